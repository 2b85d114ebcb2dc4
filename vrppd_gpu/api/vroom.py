"""Answers a request in VROOM's format, with the effort that its size and its options ask for."""

import math
import time
import warnings
from dataclasses import dataclass
from typing import Any

from vrppd_gpu.api.solve import solve
from vrppd_gpu.formats.roads.router import Router, open_router
from vrppd_gpu.formats.vroom.options import MOST_EXPLORATION, VroomOptions
from vrppd_gpu.formats.vroom.reply import reply
from vrppd_gpu.formats.vroom.request import read_request
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules import Rule, rules_of
from vrppd_gpu.runtime.threads import usable_cores


@dataclass(frozen=True)
class EffortParameters:
    # A small request counts its steps, so that it always gets the same reply.
    most_counted: int = 50  # tasks
    iterations: int = 4
    steps: float = 3  # in an iteration, for each pair of tasks
    easy_below: int = 22  # tasks; a smaller request needs proportionally fewer for each pair
    fewest_steps: int = 250
    # A larger one gets a time that grows with the square of its tasks, and at last with the tasks.
    seconds: float = 0.9  # for 100 tasks
    tour_seconds: float = 0.01  # likewise, for one route on which any order is feasible
    least_seconds: float = 0.2
    seconds_per_task: float = 0.02  # openrouteservice's client waits for 60 s


EFFORT = EffortParameters()
SHORTEST = 1e-3  # seconds; a limit of 0 asks for the first plan
_TOUR_RULES = {Rule.FLEET_LIMIT, Rule.ONE_WAY, Rule.OWN_PLACES, Rule.VEHICLE_COSTS, Rule.TIME_COSTS}


def solve_vroom(
    request: Any,
    *,
    osrm: Any = None,
    valhalla: Any = None,
    map: Any = None,
    router: Router | None = None,
    whole_time: bool = False,
    **keywords: Any,
) -> dict[str, Any]:
    """Answers a request in VROOM's format, and returns VROOM's reply as a dict.

    The request's `options` are obeyed, and its size decides how long the search takes. Up to 50
    tasks get a fixed number of steps, so the same request gets the same reply. A larger request
    gets 0.9 s for 100 tasks, growing with the square of the tasks, but at least 0.2 s and at most 1
    s for every 50 tasks. One vehicle with no loads or times gets far less. Each level of
    `options.x` below 5 halves the effort.

    A faulty request, or a failure to find its roads, raises `InputError`.

    Args:
        request: The request, as decoded JSON.
        osrm: The URL of an OSRM server, as for `read`.
        valhalla: The URL of a Valhalla server, as for `read`.
        map: The path of an .osm.pbf map, as for `read`.
        router: For the package's own use. It is a source of roads that is already open.
        whole_time: If true, the search uses all of `options.l` or `seconds`.
        **keywords: Any keywords of `solve`. `seconds` and `threads` are upper limits on what the
            request asks for. With `iterations`, `patience`, `method` or `parameters`, the request's
            size no longer sets the effort.
    """
    started, options = time.perf_counter(), VroomOptions.of(request)
    router = router or open_router(osrm, map, valhalla=valhalla)
    if options.plan_mode:
        from vrppd_gpu.formats.vroom.plan_mode import plan_mode_reply

        return plan_mode_reply(request, router=router)
    problem = read_request(request, router=router)
    loading = time.perf_counter() - started
    for warning in problem.source.warnings:
        warnings.warn(warning, RuntimeWarning, stacklevel=2)
    if options.seconds is not None:
        _lower(keywords, "seconds", max(options.seconds - loading, SHORTEST))
    if options.threads is not None:
        _lower(keywords, "threads", min(max(int(options.threads), 1), usable_cores()))
    has_own_budget = keywords.keys() & {"iterations", "patience", "method", "parameters"}
    if not (has_own_budget or (whole_time and keywords.get("seconds"))):
        level = MOST_EXPLORATION if options.exploration is None else options.exploration
        _set_budget(keywords, problem, 2 ** (level - MOST_EXPLORATION))
    answer = reply(solve(problem, **keywords))
    answer["summary"]["computing_times"]["loading"] = round(1000 * loading)
    return answer


def _lower(keywords: dict[str, Any], name: str, most: float) -> None:
    keywords[name] = min(keywords.get(name) or most, most)


def _set_budget(keywords: dict[str, Any], problem: Problem, share: float) -> None:
    """Gives the search this share of the usual effort for a problem of its size."""
    tasks = len(problem.customers)
    if tasks <= EFFORT.most_counted and keywords.get("device") != "cuda":
        usual = EFFORT.steps * tasks**2 * min(tasks / EFFORT.easy_below, 1)
        steps = math.ceil(share * max(usual, EFFORT.fewest_steps))
        keywords |= {"iterations": EFFORT.iterations, "parameters": {"steps": steps}}
        keywords.setdefault("ants", 1)
        return
    seconds = (EFFORT.tour_seconds if _is_tour(problem) else EFFORT.seconds) * (tasks / 100) ** 2
    seconds = min(max(seconds, EFFORT.least_seconds), EFFORT.seconds_per_task * tasks)
    _lower(keywords, "seconds", share * seconds)


def _is_tour(problem: Problem) -> bool:
    has_loads = problem.delivery.any() or problem.pickup.any()
    has_one_vehicle = [one.count for one in problem.fleet] == [1]
    return has_one_vehicle and not has_loads and rules_of(problem) <= _TOUR_RULES

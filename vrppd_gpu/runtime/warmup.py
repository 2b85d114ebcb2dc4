"""Gets the engine compiled before the clock starts, by running it on a tiny problem."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from numba.core import event

from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules import Rule, rules_of
from vrppd_gpu.runtime.budget import Budget
from vrppd_gpu.runtime.run import Method, Run

_POINTS = np.array([(0, 0), (3, 1), (4, 4), (1, 5), (-3, 2), (-4, -3), (2, -4)], float)
_DELIVERY = np.array([0, 4, 3, 0, 5, 2, 0])
_PICKUP = np.array([0, 1, 4, 3, 2, 5, 0])

_warmed: set[object] = set()


def warm_up(method: Method, run: Run) -> None:
    """Runs the method on a tiny problem that reaches the same compiled code as the real one."""
    problem = (
        method.stand_in(run.problem) if method.stand_in else tiny_problem(rules_of(run.problem))
    )
    parameters = {
        name: value if isinstance(value, bool | str) else method.parameters[name].default
        for name, value in run.parameters.items()
    } | dict(method.stand_in_parameters)
    device = run.device and (run.device.name, run.device.backend)
    key = (
        method.name,
        device,
        rules_of(problem),
        problem.pickup.any(),
        run.allow_unserved,
        run.local_search is None,
        *parameters.values(),
    )
    if key in _warmed:
        return
    budget = Budget(iterations=2)
    tiny = Run(problem, parameters, run.seed, budget, run.thread_pool, run.device)
    if run.local_search:  # the user's own must never see the tiny problem
        tiny = replace(tiny, local_search=lambda _, routes: routes)
    search = method.begin(replace(tiny, allow_unserved=run.allow_unserved))
    while not (search.finished or budget.spent()):
        search.step()
        budget.iteration += 1
    search.best_plan()
    _warmed.add(key)


def tiny_problem(rules: frozenset[Rule]) -> Problem:
    """Makes a tiny problem with those of these rules that the segments of a route can hold."""
    size, units = len(_POINTS), 2 if Rule.LOAD_UNITS in rules else 1
    limit = 100 if Rule.DURATION_LIMIT in rules else None
    capacities = (10, 12) if Rule.MIXED_FLEET in rules else (10,)
    arguments: dict[Rule, dict[str, Any]] = {
        Rule.BACKHAULS: {"backhauls": [3]},
        Rule.EXACT_FLEET: {"exact_vehicles": 2},
        Rule.SEVERAL_DEPOTS: {"depots": (0, size - 1)},
        Rule.TIME_WINDOWS: {"time_windows": [(0, 100)] * size},
        Rule.ONE_WAY: {"distances": np.arange(size * size).reshape(size, size) % 5 + 1},
    }
    return Problem(
        coordinates=_POINTS,
        delivery=np.column_stack([_DELIVERY] * units),
        pickup=np.column_stack([_PICKUP] * units),
        fleet=[
            VehicleType(
                [capacity] * units,
                count=3 if Rule.FLEET_LIMIT in rules else None,
                max_duration=limit,
            )
            for capacity in capacities
        ],
        **{key: value for rule in rules for key, value in arguments.get(rule, {}).items()},
    )


@contextmanager
def on_first_compile(announce: Callable[[bool], None]) -> Iterator[None]:
    """Calls `announce` when numba first compiles code that it did not find on disk.

    `announce` is told whether the code will be kept there.
    """

    class Listener(event.Listener):
        heard = False

        def on_start(self, compiling: Any) -> None:
            if not self.heard:
                self.heard = True
                announce(compiling.data["dispatcher"].stats.cache_path is not None)

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield

"""Alternatives: of the stops with the same text in `either`, exactly one is served."""

from collections.abc import Iterable, Iterator, Sequence

from vrppd_gpu.model.plan import Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.relations import NO_SET
from vrppd_gpu.model.rules.definition import Definition, Misplaced


def passed_over(problem: Problem, routes: Iterable[Route]) -> set[int]:
    """The rows that are on none of the routes, since an alternative to them is on one."""
    if not problem.either:
        return set()
    served = {stop for route in routes for stop in route.stops}
    chosen = {problem.either[stop] for stop in served} - {""}
    return {row for row, label in enumerate(problem.either) if label in chosen} - served


def _repeated(
    problem: Problem, stops: Iterable[int], served: dict[int, int]
) -> Iterator[Misplaced]:
    """Judges stops in turn. `served` has the row that is served already, by set."""
    for stop in stops if problem.either else ():
        own = int(problem.alternative_of[stop])
        if own != NO_SET and (other := served.setdefault(own, stop)) != stop:
            name = problem.labels.node
            yield Misplaced(stop, f"only one of {name(other)} and {name(stop)} may be served")


def _twice_on_route(problem: Problem, route: Route) -> Iterator[Misplaced]:
    return _repeated(problem, route.stops_ahead, {})


def _twice_in_plan(problem: Problem, routes: Sequence[Route]) -> Iterator[Misplaced]:
    if not problem.either:
        return
    sets = problem.alternative_of
    served = {int(sets[stop]): stop for route in routes for stop in route.stops_fixed}
    for number, route in enumerate(routes, start=1):
        firsts = {int(sets[stop]): stop for stop in reversed(route.stops_ahead)}
        for stop, text in _repeated(problem, firsts.values(), served):
            yield Misplaced(stop, f"route {number}: {text}")


ALTERNATIVES = Definition(
    "alternative stops",
    lambda problem: problem.either,
    misplaced_on_route=_twice_on_route,
    misplaced_in_plan=_twice_in_plan,
)

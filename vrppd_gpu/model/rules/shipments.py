"""Shipments: one vehicle collects the goods at one stop, and then delivers them to another."""

from collections.abc import Iterator, Sequence

from vrppd_gpu.model.plan import Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules.definition import Definition
from vrppd_gpu.model.schedule import DrivenRoute


def broken_shipments(problem: Problem, routes: Sequence[Route]) -> set[int]:
    """The stops of the shipments that some routes serve, but not whole and in order on one."""
    places = {
        stop: (index, position)
        for index, route in enumerate(routes if problem.shipments else ())
        for position, stop in enumerate(route.stops)
    }
    broken: set[int] = set()
    for first, last in problem.shipments:
        (index, position), (other, later) = places.get(first, (-1, 0)), places.get(last, (-1, 0))
        if index != other or position > later:
            broken.update((first, last))
    return broken


def _violations(driven: DrivenRoute) -> Iterator[str]:
    problem, route = driven.problem, driven.route
    if not problem.shipments:
        return
    name = problem.labels.node
    position = {stop: at for at, stop in enumerate(route.stops)}
    stops = route.stops_ahead
    for stop, partner in zip(stops, problem.partner[list(stops)].tolist(), strict=True):
        if partner < 0:
            continue
        if stop in problem.shipment_pickups:
            if partner not in position:
                yield f"it collects at {name(stop)}, but does not deliver that to {name(partner)}"
        elif partner not in position:
            yield f"it delivers to {name(stop)}, but does not collect that at {name(partner)}"
        elif position[partner] > position[stop]:
            yield f"it delivers to {name(stop)} before it collects that at {name(partner)}"


SHIPMENTS = Definition("paired shipments", lambda problem: problem.shipments, _violations)

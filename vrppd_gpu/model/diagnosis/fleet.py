"""Proofs that the fleet as a whole cannot serve all customers."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cache

import numpy as np

from vrppd_gpu.model.causes import Cause
from vrppd_gpu.model.diagnosis.customers import with_allowances
from vrppd_gpu.model.diagnosis.paths import Paths, bases, hours
from vrppd_gpu.model.fleet import ANYWHERE, VehicleType, one_for_each_roads
from vrppd_gpu.model.labels import counted, some_of
from vrppd_gpu.model.naming import vehicle_type_names
from vrppd_gpu.model.numbers import Floats, Ints
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.relations import NO_SET
from vrppd_gpu.model.rules import DEFINITIONS
from vrppd_gpu.model.rules.capacity import load_shortages
from vrppd_gpu.model.rules.definition import MARGIN, Workload, is_surely_past
from vrppd_gpu.model.rules.groups import impossible_groups
from vrppd_gpu.model.rules.on_board import overloads_on_board
from vrppd_gpu.model.timetable import TIME_TOLERANCE

MOST_ROADS_FOR_DRIVING = 2000**2  # past this, the bound on working time counts service only
MOST_STOPS_FOR_PAIRS = 1000  # past this, windows are not compared in pairs
MOST_GROUPS = 20  # of vehicle types that alone may serve some customers


_PROOFS = [one.fleet_proof for one in DEFINITIONS if one.fleet_proof]


def idle_vehicles(problem: Problem, left_out: Collection[int]) -> list[Cause]:
    """Proofs that `exact_vehicles` cannot be met, even with customers left unserved."""
    wanted = problem.exact_vehicles or 0
    demand = f"exactly {counted(wanted, 'vehicle')} must be used"
    if wanted > (size := _fleet_size(problem.fleet)):
        return [Cause(f"{demand}, but the fleet has {size}", "exact_vehicles")]
    orders = set(problem.customers.tolist()).difference(problem.backhauls, left_out)
    orders -= {last for first, last in problem.shipments if first in orders}
    if wanted > len(orders):
        need = "a delivery" if problem.backhauls else "a customer"
        need += " or a whole shipment" if problem.shipments else ""
        text = f"{demand}, but each needs {need}, and the problem has only {len(orders)} to serve"
        return [Cause(text, "exact_vehicles")]
    return []


def shortages(problem: Problem) -> list[Cause]:
    """Proofs that the fleet lacks capacity or time, given that each customer alone is feasible.

    They count only the customers that have no prize and no alternative.
    """
    given, problem = problem, problem.hardened
    required = _required(problem)
    least_work = cache(lambda: _least_work(problem))

    def of(workload: Workload) -> list[Cause]:
        if not 0 < workload.routes < len(workload.rows):
            return []
        causes = [cause for proof in _PROOFS for cause in proof(problem, workload)]
        return [*causes, *_time_shortages(problem, workload, least_work)]

    workload = _workload(problem, required, problem.fleet)
    causes = [*of(workload), *_window_conflicts(problem, workload), *overloads_on_board(problem)]
    causes += impossible_groups(problem, required)
    for types, rows in () if causes else _restricted(problem, required):
        names = some_of(np.array(vehicle_type_names(problem))[types].tolist())
        whose = f"only {names} may serve {counted(len(rows), 'stop')}, and for those"
        found = of(_workload(problem, rows, [problem.fleet[index] for index in types]))
        causes += [Cause(f"{whose} {cause}", cause.code) for cause in found]
    return [with_allowances(given, cause) for cause in causes]


def _required(problem: Problem) -> Ints:
    rows = problem.customers
    return rows[np.isinf(problem.prizes[rows]) & (problem.alternative_of[rows] == NO_SET)]


def shortages_under_any_division(problem: Problem) -> list[Cause]:
    """The proofs about the fleet that hold however the orders are divided into parts."""
    if (problem.exact_vehicles or 0) > _fleet_size(problem.fleet):
        return idle_vehicles(problem, ())
    workload = _workload(problem, _required(problem), problem.fleet)
    if not 0 < workload.routes < len(workload.rows) or problem.backhauls:
        return []
    return list(load_shortages(problem, workload, totals_only=True))


def _workload(problem: Problem, rows: Ints, vehicles: Sequence[VehicleType]) -> Workload:
    limit = min(problem.vehicles or problem.exact_vehicles or math.inf, _fleet_size(vehicles))
    linehauls = len(problem.customers) - len(problem.backhauls)
    routes = int(min(limit, linehauls))
    why = "" if limit <= linehauls else " (each route needs a delivery; see --mixed)"
    return Workload(rows, vehicles, routes, counted(routes, "vehicle") + why)


def _fleet_size(vehicles: Sequence[VehicleType]) -> float:
    return sum(math.inf if vehicle.count is None else vehicle.count for vehicle in vehicles)


def _restricted(problem: Problem, rows: Ints) -> Iterator[tuple[Ints, Ints]]:
    """The commonest groups of vehicle types, each with the rows that no other type may serve."""
    if not problem.is_restricted:
        return
    may_serve = problem.may_serve[:, rows]
    packed = np.packbits(may_serve, axis=0).T
    _, examples, counts = np.unique(packed, axis=0, return_index=True, return_counts=True)
    for example in examples[np.argsort(-counts)[:MOST_GROUPS]]:
        if not (group := may_serve[:, example]).all():
            yield np.flatnonzero(group), rows[~(packed & ~packed[example]).any(axis=1)]


def _least_work(problem: Problem) -> tuple[Floats, Floats]:
    """The least time that any vehicle spends at each row, and on its way there."""
    rows, vehicles = np.arange(problem.size), one_for_each_roads(problem.fleet)
    counts_driving = len(vehicles) * problem.size**2 <= MOST_ROADS_FOR_DRIVING
    stays, ways_in = np.full((2, problem.size), math.inf)
    for paths in (Paths(problem, vehicle) for vehicle in vehicles):
        stays = np.minimum(stays, paths.stays)
        if counts_driving:
            times = paths.direct(rows[:, None], rows)
            np.fill_diagonal(times, math.inf)
            ways_in = np.minimum(ways_in, times.min(axis=0))
    return stays, np.nan_to_num(ways_in, posinf=0)


def _time_shortages(
    problem: Problem, workload: Workload, least_work: Callable[[], tuple[Floats, Floats]]
) -> Iterator[Cause]:
    shifts = workload.largest([_longest_route(problem, vehicle) for vehicle in workload.vehicles])
    if (available := math.fsum(shifts)) == math.inf:
        return
    stays, ways_in = (times[workload.rows] for times in least_work())
    starts_anywhere = [one.start == ANYWHERE for one in workload.vehicles]
    from_anywhere = np.count_nonzero(workload.largest(starts_anywhere))
    work = math.fsum(stays) + math.fsum(np.sort(ways_in)[::-1][from_anywhere:])
    if work > available * MARGIN + 2 * TIME_TOLERANCE * workload.routes:
        span = problem.labels.span
        text = (
            f"driving and service take at least {span(work)}, but {workload.text} can work "
            f"{span(available)} in all: the fleet is {span(work - available)} short"
        )
        yield Cause(text, "fleet_time")


def _longest_route(problem: Problem, vehicle: VehicleType) -> float:
    spans = (hours(problem, vehicle, depot) for depot in bases(problem, vehicle))
    return min(vehicle.max_duration, max(0.0, *(ends - begins for begins, ends in spans)))


def _window_conflicts(problem: Problem, workload: Workload) -> Iterator[Cause]:
    """Looks for more customers than routes, no two of which can share a route."""
    rows, routes = workload.rows, workload.routes
    opens, closes = problem.time_windows[rows].T
    vehicle, *others = one_for_each_roads(problem.fleet)
    if others or problem.size > MOST_STOPS_FOR_PAIRS or not 0 < routes < np.isfinite(closes).sum():
        return
    paths = Paths(problem, vehicle)
    begins: dict[int | None, float] = {}  # by start
    for one in problem.fleet:
        for depot in bases(problem, one):
            start = one.ends(depot)[0]
            begins[start] = min(begins.get(start, math.inf), hours(problem, one, depot)[0])

    def departures(detours: bool) -> Floats:
        arrivals = [time + paths.out(row, rows, detours=detours) for row, time in begins.items()]
        return np.maximum(np.min(arrivals, axis=0), opens) + paths.stays[rows]

    # Direct roads find the candidates quickly, and the quickest paths then prove the conflict.
    late = is_surely_past(departures(False)[:, None] + paths.direct(rows[:, None], rows), closes)
    if len(group := _clique(late & late.T, routes + 1)) <= routes:
        return
    leaves, among = departures(True), np.searchsorted(paths.passable, rows)
    for at in group:
        arrivals = paths.arrivals(rows[[at]], leaves[[at]], paths.passable, detours=True)[among]
        rivals = [other for other in group if other != at]
        if not is_surely_past(arrivals[rivals], closes[rivals]).all():
            return
    names = problem.labels.nodes(np.sort(rows[group]).tolist())
    text = (
        f"the time windows let no two of these {len(group):,} stops share a route, "
        f"which is one more than {workload.text} can serve: {names}"
    )
    yield Cause(text, "window_conflict")


def _clique(adjacent: np.ndarray, wanted: int) -> list[int]:
    """Up to `wanted` nodes that are all adjacent, chosen greedily by degree."""
    np.fill_diagonal(adjacent, False)
    chosen: list[int] = []
    candidates = np.flatnonzero(adjacent.sum(axis=1) >= wanted - 1)
    while len(candidates) and len(chosen) < wanted:
        degrees = adjacent[np.ix_(candidates, candidates)].sum(axis=1)
        chosen.append(int(candidates[degrees.argmax()]))
        candidates = candidates[adjacent[chosen[-1], candidates]]
    return chosen

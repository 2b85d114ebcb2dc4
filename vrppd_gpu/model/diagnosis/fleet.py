"""Proofs that the fleet as a whole cannot serve all customers."""

import math
from collections.abc import Callable, Collection, Iterator

import numpy as np

from vrppd_gpu.model.check import TIME_TOLERANCE
from vrppd_gpu.model.diagnosis.customers import MARGIN, is_past
from vrppd_gpu.model.diagnosis.paths import Legs, Paths, road_time
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.numbers import Floats
from vrppd_gpu.model.problem import Problem

MOST_STOPS_FOR_DRIVING = 2000  # past this, the bound on working time counts service only
MOST_STOPS_FOR_PAIRS = 1000  # past this, windows are not compared in pairs


def idle_vehicles(problem: Problem, left_out: Collection[int]) -> list[str]:
    """Proofs that `exact_vehicles` cannot be met, even with customers left unserved."""
    wanted = problem.exact_vehicles or 0
    demand = f"exactly {_vehicles(wanted)} must be used"
    if wanted > _fleet_size(problem):
        return [f"{demand}, but the fleet has {_fleet_size(problem)}"]
    linehauls = len(set(problem.customers.tolist()).difference(problem.backhauls, left_out))
    if wanted > linehauls:
        need = "a delivery" if problem.backhauls else "a customer"
        return [f"{demand}, but each needs {need}, and the problem has only {linehauls} to serve"]
    return []


def shortages(problem: Problem) -> list[str]:
    """Proofs that the fleet lacks capacity or time, given that each customer alone is feasible."""
    routes, fleet = _most_routes(problem)
    if routes >= len(problem.customers):
        return []
    causes = []
    for unit in range(problem.delivery.shape[1]):
        capacities = _largest(
            problem, routes, [vehicle.capacity[unit] for vehicle in problem.fleet]
        )
        for what, loads in (("deliveries", problem.delivery), ("pickups", problem.pickup)):
            amounts = loads[problem.customers, unit]
            causes += [*_capacity_shortages(problem, what, amounts, unit, capacities, fleet)][:1]
    return [
        *causes,
        *_time_shortages(problem, routes, fleet),
        *_window_conflicts(problem, routes, fleet),
    ]


def _most_routes(problem: Problem) -> tuple[int, str]:
    """The most routes that a plan can have, as a number and as text."""
    limit = min(problem.vehicles or problem.exact_vehicles or math.inf, _fleet_size(problem))
    linehauls = len(problem.customers) - len(problem.backhauls)
    if limit <= linehauls:
        return int(limit), _vehicles(int(limit))
    return linehauls, f"{_vehicles(linehauls)} (each route needs a delivery; see --mixed)"


def _fleet_size(problem: Problem) -> float:
    return sum(math.inf if vehicle.count is None else vehicle.count for vehicle in problem.fleet)


def _largest(problem: Problem, routes: int, by_type: list[float]) -> Floats:
    """The values of the best `routes` vehicles, the largest first."""
    chosen: list[float] = []
    for index in np.argsort(by_type)[::-1]:
        count, wanted = problem.fleet[index].count, routes - len(chosen)
        chosen += [by_type[index]] * (wanted if count is None else min(count, wanted))
    return np.array(chosen)


def _capacity_shortages(
    problem: Problem, what: str, amounts: Floats, unit: int, capacities: Floats, fleet: str
) -> Iterator[str]:
    def load(amount: float) -> str:
        return problem._labels.load(amount, unit)

    total, room, routes = math.fsum(amounts), math.fsum(capacities), len(capacities)
    if total > room * MARGIN:
        yield (
            f"the {what} total {load(total)}, but {fleet} can carry {load(room)}: "
            f"the fleet is {load(float(f'{total - room:.9g}'))} short"
        )
    # Of the largest k * routes + 1 loads, some vehicle takes k + 1: at best the smallest of them.
    falling = np.sort(amounts)[::-1]
    sums = np.concatenate([[0.0], np.cumsum(falling)])
    shared = np.arange(1, (len(falling) - 1) // routes + 1)
    ends = shared * routes + 1
    for k in shared[sums[ends] - sums[ends - shared - 1] > capacities[0] * MARGIN][:1]:
        end = k * routes + 1
        if (least := math.fsum(falling[end - k - 1 : end])) > capacities[0] * MARGIN:
            yield (
                f"with {fleet}, one must take {k + 1} of the {end} largest {what}, which come to "
                f"at least {load(least)}: more than the capacity of {load(capacities[0])}"
            )


def _time_shortages(problem: Problem, routes: int, fleet: str) -> Iterator[str]:
    shifts = _largest(problem, routes, [_shift(problem, vehicle) for vehicle in problem.fleet])
    if (available := math.fsum(shifts)) == math.inf:
        return
    work = math.fsum(problem.service)
    if problem.size <= MOST_STOPS_FOR_DRIVING:
        ways_in = road_time(problem, np.arange(problem.size)[:, None], problem.customers)
        ways_in[problem.customers, np.arange(len(problem.customers))] = math.inf
        work += math.fsum(ways_in.min(axis=0))
    if work > available * MARGIN + 2 * TIME_TOLERANCE * routes:
        span = problem._labels.span
        yield (
            f"driving and service take at least {span(work)}, but {fleet} can work "
            f"{span(available)} in all: the fleet is {span(work - available)} short"
        )


def _window_conflicts(problem: Problem, routes: int, fleet: str) -> Iterator[str]:
    """Looks for more customers than routes, no two of which can share a route."""
    rows, paths = problem.customers, Paths(problem)
    opens, closes = problem.time_windows[rows].T
    if problem.size > MOST_STOPS_FOR_PAIRS or np.isfinite(closes).sum() <= routes:
        return

    def departures(legs_from: Callable[[int], Legs]) -> Floats:
        arrivals = [problem.time_windows[one, 0] + legs_from(one).out for one in problem.depots]
        return np.maximum(np.min(arrivals, axis=0), opens) + problem.service[rows]

    # Direct roads find the candidates quickly, and the quickest paths then prove the conflict.
    late = is_past(
        departures(paths.direct)[:, None] + road_time(problem, rows[:, None], rows), closes
    )
    if len(group := _clique(late & late.T, routes + 1)) <= routes:
        return
    leaves = departures(paths.quickest)
    for at in group:
        arrivals = paths.arrivals(rows[[at]], leaves[[at]], rows, detours=True)
        if not all(is_past(arrivals[other], closes[other]) for other in group if other != at):
            return
    names = ", ".join(map(problem._labels.node, np.sort(rows[group])[:5].tolist()))
    more = f" and {len(group) - 5:,} more" if len(group) > 5 else ""
    yield (
        f"the time windows let no two of these {len(group):,} stops share a route, "
        f"which is one more than {fleet} can serve: {names}{more}"
    )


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


def _shift(problem: Problem, vehicle: VehicleType) -> float:
    bases = problem.depots if vehicle.depot is None else [vehicle.depot]
    opens, closes = problem.time_windows[list(bases)].T
    return min(vehicle.max_duration, float((closes - opens).max()))


def _vehicles(count: int) -> str:
    return f"{count:,} vehicle{'s' * (count != 1)}"

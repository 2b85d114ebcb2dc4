"""Proofs that a customer cannot be served by any route."""

import math
from collections.abc import Callable, Collection, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from vrppd_gpu.model.check import TIME_TOLERANCE
from vrppd_gpu.model.diagnosis.paths import MOST_ROADS, Legs, Paths
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.numbers import Floats
from vrppd_gpu.model.problem import Problem

# A proof must not rest on rounding error, nor refuse what the check lets pass.
MARGIN = 1 + 1e-11


class Obstacle(IntEnum):
    """What prevents a visit, in the order in which they are tested."""

    TOO_LARGE = 0
    NO_WAY_THERE = 1
    NO_WAY_BACK = 2
    CLOSED = 3
    DEPOT_CLOSED = 4
    TOO_LONG = 5
    NONE = 6


def is_past(time: Floats | float, limit: Floats | float) -> np.ndarray:
    """Whether a time is past a limit by more than the check allows."""
    return np.greater(time, np.multiply(limit, MARGIN) + 2 * TIME_TOLERANCE)


class _Attempts(NamedTuple):
    """By customer: what stops a vehicle from this depot, at what time and against what limit."""

    obstacle: np.ndarray
    depot: np.ndarray
    time: Floats
    limit: Floats


def impossible_customers(problem: Problem) -> dict[int, str]:
    """The reason, by row. Each is proved; a customer that is not here may still be impossible."""
    customers = problem.customers.tolist()
    fleet = [vehicle for vehicle in problem.fleet if vehicle.count != 0]
    if not fleet:
        return dict.fromkeys(customers, "the fleet has no vehicles")
    paths = Paths(problem)
    best = _best_attempts(problem, fleet, paths.direct)
    if not np.isin(best.obstacle, (Obstacle.NONE, Obstacle.TOO_LARGE)).all():
        best = _best_attempts(problem, fleet, paths.quickest)
    reasons = {
        customers[index]: _reason(problem, fleet, best, index)
        for index in np.flatnonzero(best.obstacle != Obstacle.NONE).tolist()
    }
    if len(reasons.keys() | problem.backhauls) == len(customers):
        alone = "no route may have pickups only, and there is no delivery to join (see --mixed)"
        return dict.fromkeys(problem.backhauls, alone) | reasons
    if problem.backhauls and problem.size**2 <= MOST_ROADS:
        stranded = _stranded_backhauls(problem, paths, reasons, detours=False)
        reasons |= stranded and _stranded_backhauls(problem, paths, reasons, detours=True)
    return reasons


def _stranded_backhauls(
    problem: Problem, paths: Paths, impossible: Collection[int], *, detours: bool
) -> dict[int, str]:
    """Backhauls that no route can serve after a delivery. Only with `detours` is it a proof."""
    labels, customers = problem._labels, problem.customers
    opens, closes = problem.time_windows.T
    out, reached, back = np.full((3, problem.size), math.inf)
    for depot in problem.depots:
        legs = paths.quickest(depot) if detours else paths.direct(depot)
        for least, times in (
            (out, legs.out),
            (reached, opens[depot] + legs.out),
            (back, legs.back),
        ):
            least[customers] = np.minimum(least[customers], times)
    possible = np.setdiff1d(customers, list(impossible)).astype(int)
    firsts, rows = (
        np.setdiff1d(possible, problem.backhauls),
        np.intersect1d(possible, problem.backhauls),
    )

    def after_a_delivery(starts: Floats) -> Floats:
        return paths.arrivals(firsts, (starts + problem.service)[firsts], rows, detours=detours)

    arrivals, rest = after_a_delivery(np.maximum(reached, opens)), (problem.service + back)[rows]
    homes, durations = np.maximum(arrivals, opens[rows]) + rest, after_a_delivery(out) + rest
    last_closing = closes[list(problem.depots)].max()
    longest = max(vehicle.max_duration for vehicle in problem.fleet)
    reasons = {}
    for row, arrival, home, duration in zip(rows.tolist(), arrivals, homes, durations, strict=True):
        if arrival == math.inf:
            cause = "no road leads to it from one"
        elif is_past(arrival, closes[row]):
            cause = (
                f"then no vehicle can reach it before {labels.moment(arrival)}, "
                f"and it closes at {labels.moment(closes[row])}"
            )
        elif is_past(home, last_closing):
            cause = (
                f"then no vehicle can be back before {labels.moment(home)}, "
                f"and no depot is open after {labels.moment(last_closing)}"
            )
        elif is_past(duration, longest):
            cause = (
                f"such a route takes at least {labels.span(duration)}, "
                f"and the duration limit is {labels.span(longest)}"
            )
        else:
            continue
        reasons[row] = f"by the backhaul rule it must follow a delivery, but {cause} (see --mixed)"
    return reasons


def _best_attempts(
    problem: Problem, fleet: Sequence[VehicleType], legs_from: Callable[[int], Legs]
) -> _Attempts:
    """For each customer, the attempt that gets furthest and then misses by least."""
    load = np.maximum(problem.delivery, problem.pickup)[problem.customers]

    def longest_shift(depot: int | None) -> Floats:
        """Of the vehicles based there that hold each customer's load; -inf where none does."""
        longest = np.full(len(load), -math.inf)
        for vehicle in (one for one in fleet if one.depot == depot):
            fits = (load <= np.multiply(vehicle.capacity, MARGIN)).all(axis=1)
            longest[fits] = np.maximum(longest[fits], vehicle.max_duration)
        return longest

    anywhere = longest_shift(None)
    attempts = (
        _attempts(problem, depot, legs_from(depot), np.maximum(anywhere, longest_shift(depot)))
        for depot in problem.depots
    )
    best = next(attempts)
    for other in attempts:
        closer = other.time - other.limit < best.time - best.limit
        better = (other.obstacle > best.obstacle) | ((other.obstacle == best.obstacle) & closer)
        best = _Attempts(*(np.where(better, *pair) for pair in zip(other, best, strict=True)))
    return best


def _attempts(problem: Problem, depot: int, legs: Legs, shift: Floats) -> _Attempts:
    opens, closes = problem.time_windows[problem.customers].T
    depot_opens, depot_closes = problem.time_windows[depot]
    service = problem.service[problem.customers]
    arrival = depot_opens + legs.out
    home = np.maximum(arrival, opens) + service + legs.back
    timed = {
        Obstacle.CLOSED: (arrival, closes),
        Obstacle.DEPOT_CLOSED: (home, depot_closes),
        Obstacle.TOO_LONG: (legs.out + service + legs.back, shift),
    }
    stopped = [shift < 0, np.isinf(legs.out), np.isinf(legs.back)]
    stopped += [is_past(time, limit) for time, limit in timed.values()]
    obstacle = np.select(stopped, list(Obstacle)[:-1], Obstacle.NONE)
    cases = [obstacle == kind for kind in timed]
    times, limits = zip(*timed.values(), strict=True)
    depots = np.full(len(obstacle), depot)
    return _Attempts(obstacle, depots, np.select(cases, times), np.select(cases, limits))


def _reason(problem: Problem, fleet: Sequence[VehicleType], best: _Attempts, index: int) -> str:
    labels = problem._labels
    obstacle, row = best.obstacle[index], int(problem.customers[index])
    time, limit = float(best.time[index]), float(best.limit[index])
    several = len(problem.depots) > 1
    any_depot = "a depot that could serve it" if several else "the depot"
    depot = f"depot {labels.node(int(best.depot[index]))}" if several else "the depot"
    load = np.maximum(problem.delivery[row], problem.pickup[row])
    all_hold_it = (load <= np.min([vehicle.capacity for vehicle in fleet], axis=0)).all()
    nobody = "no vehicle" if all_hold_it else "no vehicle that holds its load"
    match obstacle:
        case Obstacle.TOO_LARGE:
            return _too_large(problem, fleet, row)
        case Obstacle.NO_WAY_THERE:
            return f"no road leads to it from {any_depot}"
        case Obstacle.NO_WAY_BACK:
            return f"no road leads back from it to {any_depot}"
        case Obstacle.CLOSED:
            return (
                f"it closes at {labels.moment(limit)}, "
                f"but {nobody} can reach it before {labels.moment(time)}"
            )
        case Obstacle.DEPOT_CLOSED if several:
            return (
                f"{nobody} can serve it and be back before its depot closes; at best, "
                f"it is at {depot} at {labels.moment(time)}, which closes at {labels.moment(limit)}"
            )
        case Obstacle.DEPOT_CLOSED:
            return (
                f"no vehicle can be back from it before {labels.moment(time)}, "
                f"but {depot} closes at {labels.moment(limit)}"
            )
    return (
        f"a route that serves it takes at least {labels.span(time)}, "
        f"but the duration limit is {labels.span(limit)}"
    )


def _too_large(problem: Problem, fleet: Sequence[VehicleType], row: int) -> str:
    load = problem._labels.load
    largest = np.max([vehicle.capacity for vehicle in fleet], axis=0)
    holder = "the capacity of" if len(fleet) == 1 else "the largest capacity,"
    for what, amounts in (("delivery", problem.delivery[row]), ("pickup", problem.pickup[row])):
        for unit in np.flatnonzero(amounts > largest * MARGIN).tolist():
            return (
                f"its {what} of {load(amounts[unit], unit)} "
                f"is more than {holder} {load(largest[unit], unit)}"
            )
    needs = np.maximum(problem.delivery[row], problem.pickup[row])
    together = " and ".join(load(amount, unit) for unit, amount in enumerate(needs))
    return f"no one vehicle holds its load of {together}"

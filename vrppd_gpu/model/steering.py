"""The charges that steer a search towards usual drivers and its start plan, but are no cost."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from vrppd_gpu.model.kept import NEW_OPTIONAL
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.relations import rows_by_label
from vrppd_gpu.model.schedule import drive_route

SAMPLED = 100  # rows
NEAR = 3  # a leg typically goes to about this near an address
USUAL_LEGS = 1.8  # the default `usual_cost`, in typical legs


class Preferences(NamedTuple):
    """Where a vehicle is not the usual one, and what the search charges for that."""

    is_unusual: np.ndarray  # [vehicle type, row]
    cost: float


_PREFERENCES: WeakKeyDictionary[Problem, Preferences] = WeakKeyDictionary()


def has_preferences(problem: Problem) -> bool:
    """Whether some stop has a usual vehicle, or an area that some vehicle may lack."""
    has_areas = problem.areas and any(vehicle.areas for vehicle in problem.fleet)
    return bool(has_areas or any(problem.usual_vehicles.values()))


def preferences_of(problem: Problem) -> Preferences:
    """Works out a problem's preferences once. A stop's usual vehicles overrule its area."""
    if problem not in _PREFERENCES:
        is_unusual = np.zeros((len(problem.fleet), problem.size), np.bool_)
        for area, rows in rows_by_label(problem.areas).items():
            is_unusual[:, rows] = [[bool(v.areas) and area not in v.areas] for v in problem.fleet]
        for row, usual in problem.usual_vehicles.items():
            if usual:
                is_unusual[:, row] = True
                is_unusual[list(usual), row] = False
        cost = problem.usual_cost
        if cost is None:
            cost = USUAL_LEGS * typical_leg(problem).cost
        _PREFERENCES[problem] = Preferences(is_unusual, cost)
    return _PREFERENCES[problem]


def unusual_stops(problem: Problem, plan: Plan) -> int:
    """Counts the stops that a plan gives to another vehicle than their usual one."""
    is_unusual = preferences_of(problem).is_unusual
    return sum(int(is_unusual[one.vehicle_type, list(one.stops)].sum()) for one in plan.routes)


def steering_cost(problem: Problem, route: Route) -> float:
    """What the search charges for a route's unusual stops, and for its changes."""
    stops, cost = list(route.stops), 0.0
    if has_preferences(problem):
        is_unusual, charge = preferences_of(problem)
        cost += charge * is_unusual[route.vehicle_type, stops].sum()
    if kept := problem.kept:
        types = kept.vehicle_types[stops]
        has_changed = (types != route.vehicle_type) & (types != NEW_OPTIONAL)
        if kept.times is not None:
            shifts = np.abs(policy_starts(problem, route) - kept.times[stops])
            has_changed |= (types == route.vehicle_type) & (shifts > kept.most_shift)
        cost += kept.change_cost * has_changed.sum()
    return cost


def policy_starts(problem: Problem, route: Route) -> np.ndarray:
    """When each of a route's services starts, by the timetable policy."""
    visits = drive_route(problem, route, by_policy=True).schedule.visits
    return np.array([visit.start for visit in visits])


class TypicalLeg(NamedTuple):
    """A leg between two customers that are near each other."""

    cost: float
    time: float


def typical_leg(problem: Problem) -> TypicalLeg:
    """Estimates a leg, so that a default charge suits any units. Neither figure is 0."""
    # Closed orders count too, so that the estimate holds all day.
    targets, vehicle, legs = np.arange(problem.size), problem.fleet[-1], []
    for row in targets[:: len(targets) // SAMPLED + 1]:
        lengths, first = np.unique(problem.distance(row, targets, vehicle), return_index=True)
        usable = first[(lengths > 0) & (lengths < np.inf)]
        if len(usable):
            near = targets[usable[:NEAR][-1]]
            legs.append(
                [way(row, near, vehicle) for way in (problem.distance, problem.travel_time)]
            )
    length, time = np.median(legs, axis=0) if legs else (0.0, 0.0)
    costs = [
        v.distance_cost * length + (v.time_cost + v.driving_cost) * time for v in problem.fleet
    ]
    return TypicalLeg(float(np.median(costs)) or 1.0, float(time) or 1.0)

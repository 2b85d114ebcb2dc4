"""The weight that `balance=True` gives to the squares of the routes' durations."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from vrppd_gpu.model.fields import ProblemFields
from vrppd_gpu.model.numbers import Floats, Ints

Measure = Callable[[ArrayLike, ArrayLike], Floats]  # of the ways between rows
SAMPLED = 300  # customers
NEAR = 3  # a leg typically goes to about this near a customer
STRENGTH = 1.0  # at a typical route's duration, its square costs this many times the route


def balance_weight(
    problem: ProblemFields, customers: Ints, distance: Measure, travel_time: Measure
) -> float:
    """Estimates a typical route's cost and duration, so that the weight suits any units."""
    vehicle = problem.fleet[0]
    if not len(customers):
        return 0.0
    sample = customers[:: len(customers) // SAMPLED + 1]
    order = np.argsort(distance(sample[:, None], customers), axis=1)
    near = customers[order[:, min(NEAR, len(customers) - 1)]]
    home = problem.depots[0] if vehicle.depot is None else vehicle.depot

    loads = np.maximum(problem.delivery.sum(axis=0), problem.pickup.sum(axis=0))
    trips = max(float((loads / np.maximum(vehicle.capacity, 1e-300)).max()), 1.0)
    counts = sum(len(customers) if one.count is None else one.count for one in problem.fleet)
    fleet = min(problem.exact_vehicles or problem.vehicles or counts, counts)
    routes = max(fleet if fleet < len(customers) else min(trips, len(customers)), 1)

    def of_a_route(legs: np.ndarray, ways_out: np.ndarray) -> float:
        leg, way_out = (_finite_mean(values) for values in (legs, ways_out))
        return (leg * len(customers) + 2 * way_out * max(trips, routes)) / routes

    length = of_a_route(distance(sample, near), distance(home, sample))
    driving = of_a_route(travel_time(sample, near), travel_time(home, sample))
    duration = driving + float(problem.service.sum()) / routes
    cost = vehicle.distance_cost * length + vehicle.driving_cost * driving
    return STRENGTH * ((cost + vehicle.wages(duration)) or 1.0) / (duration**2 or 1.0)


def _finite_mean(values: np.ndarray) -> float:
    finite = values[np.isfinite(values)]
    return float(finite.mean()) if len(finite) else 0.0

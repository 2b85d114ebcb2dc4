"""Combines two plans, by taking the better one's routes wherever they differ."""

import numpy as np

from vrppd_gpu.core.evaluate import EvaluatedRoutes
from vrppd_gpu.core.tours import stops_of


def best_of_both(
    one: EvaluatedRoutes, other: EvaluatedRoutes, is_required: np.ndarray, links: np.ndarray
) -> EvaluatedRoutes:
    """Groups the routes that share customers, and takes each group from the better plan.

    Better is to serve more required customers, then to break less, then to cost less. Customers
    with the same entry in `links` count as shared.
    """
    both = one + other
    routes, stops = both.route_at[both.tour >= 0], stops_of(both.tour)

    # SciPy's connected components would add a slow import to every solve.
    # Each route takes the lowest label among those that it shares a stop with, until none changes.
    group = np.arange(len(both.costs))
    while True:
        by_stop = np.full(len(is_required), len(group))
        np.minimum.at(by_stop, links[stops], group[routes])
        lowered = group.copy()
        np.minimum.at(lowered, routes, by_stop[links[stops]])
        if np.array_equal(lowered, group):
            break
        group = lowered[lowered]

    is_other = np.arange(len(group)) >= len(one.costs)
    sign = np.where(is_other, 1.0, -1.0)
    served, breach, cost = (
        np.bincount(group, sign * values, len(group))
        for values in (
            np.bincount(routes, is_required[stops], len(group)),
            both.violations,
            both.costs,
        )
    )
    cheaper = (breach < 0) | ((breach == 0) & (cost < 0))
    other_wins = (served > 0) | ((served == 0) & cheaper)
    return both.only(other_wins[group] == is_other)

"""Changes to single routes: 2-opt, and cheapest insertion."""

import numpy as np

from vrppd_gpu.methods.savings.data import SavingsData
from vrppd_gpu.model.plan import Route

_NOISE = 1e-12  # a gain below this share of the route's length is rounding error


def two_opt(data: SavingsData, route: Route) -> Route:
    """Makes the best reversal that fits, until none shortens the route."""
    while shorter := _best_reversal(data, route):
        route = shorter
    return route


def _best_reversal(data: SavingsData, route: Route) -> Route | None:
    stops, distance = route.stops, data.distance
    tails, heads = np.array([route.depot, *stops]), np.array([*stops, route.depot])
    legs = distance[tails, heads]
    change = distance[np.ix_(tails, tails)] + distance[np.ix_(heads, heads)]
    gain = np.triu(legs[:, None] + legs - change, 2)
    starts, ends = np.nonzero(gain > _NOISE * legs.sum())
    for move in np.argsort(-gain[starts, ends], kind="stable"):
        start, end = starts[move], ends[move]
        changed = stops[:start] + stops[start:end][::-1] + stops[end:]
        if data.is_feasible(changed, route.depot):
            return data.route(changed, route.depot)
    return None


def insert(data: SavingsData, routes: list[Route], customer: int) -> None:
    """Puts the customer where it adds least, or on a route of its own if it fits nowhere."""
    distance = data.distance
    places = [
        (distance[before, customer] + distance[customer, after] - distance[before, after], r, at)
        for r, route in enumerate(routes)
        for at, (before, after) in enumerate(
            zip((route.depot, *route.stops), (*route.stops, route.depot), strict=True)
        )
    ]
    for _, index, at in sorted(places):
        route = routes[index]
        stops = (*route.stops[:at], customer, *route.stops[at:])
        if data.is_feasible(stops, route.depot):
            routes[index] = data.route(stops, route.depot)
            return
    routes.append(data.own_route(customer))

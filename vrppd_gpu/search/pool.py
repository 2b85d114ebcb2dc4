"""Routes from good plans, from which set partitioning may put together a better one."""

from typing import NamedTuple

import numpy as np

from vrppd_gpu.core.evaluate import EvaluatedRoutes
from vrppd_gpu.core.tours import GiantTour, split_routes, stops_of

MOST_ROUTES = 4000


class Pooled(NamedTuple):
    merit: float  # the cost of the best plan that it was part of
    cost: int
    vehicle_class: int
    stops: GiantTour


class RoutePool:
    """Keeps the cheapest order of each set of stops. When full, it keeps the best plans' routes."""

    def __init__(self) -> None:
        self._routes: dict[tuple[int, bytes], Pooled] = {}

    def add(self, routes: EvaluatedRoutes, merit: float | np.ndarray) -> None:
        """The routes must keep every rule."""
        merits, costs = np.broadcast_to(merit, routes.costs.shape).tolist(), routes.costs.tolist()
        for plan_cost, cost, route in zip(merits, costs, split_routes(routes.tour), strict=True):
            new = Pooled(plan_cost, cost, *route)
            key = (new.vehicle_class, np.sort(stops_of(new.stops)).tobytes())
            old = self._routes.get(key, new)
            cheaper = new if new.cost < old.cost else old
            self._routes[key] = cheaper._replace(merit=min(old.merit, new.merit))
        if len(self._routes) > MOST_ROUTES:
            ranked = sorted(self._routes.items(), key=lambda entry: entry[1].merit)
            self._routes = dict(ranked[: MOST_ROUTES * 3 // 4])

    def routes(self) -> list[Pooled]:
        return list(self._routes.values())

"""The best plan so far, for the methods that have no colony."""

import math
from collections import Counter
from collections.abc import Mapping

import numpy as np

from vrppd_gpu.model.check import check_plan
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem


class Incumbent:
    """Prefers fewer broken rules, then more customers served by priority, then less cost."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.plan: Plan | None = None
        self.cost = math.inf  # while the plan breaks a rule
        self._rank: tuple[float, ...] = (math.inf,)
        self._levels = np.unique(problem.priority[problem.customers])[::-1].tolist()

    def offer(self, plan: Plan) -> float:
        """Keep the plan if it is the best yet. Returns its cost."""
        checked = check_plan(self.problem, plan)
        unserved = Counter(self.problem.priority[list(plan.unserved)].tolist())
        rank = (len(checked.violations), *(unserved[level] for level in self._levels), checked.cost)
        if rank < self._rank:
            self.plan, self._rank = plan, rank
            self.cost = checked.cost if checked.feasible else math.inf
        return checked.cost

    def state(self) -> dict[str, np.ndarray]:
        if self.plan is None:
            return {}
        routes = self.plan.routes
        columns = {
            "stops": [stop for route in routes for stop in route.stops],
            "sizes": [len(route.stops) for route in routes],
            "depots": [route.depot for route in routes],
            "vehicle_types": [route.vehicle_type for route in routes],
            "unserved": list(self.plan.unserved),
        }
        return {name: np.array(values, dtype=np.int64) for name, values in columns.items()}

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        if "stops" not in state:
            return
        stops = np.split(state["stops"], np.cumsum(state["sizes"]))[:-1]
        routes = tuple(
            Route(tuple(part.tolist()), int(depot), int(vehicle_type))
            for part, depot, vehicle_type in zip(
                stops, state["depots"], state["vehicle_types"], strict=True
            )
        )
        self.offer(Plan(routes, tuple(state["unserved"].tolist())))

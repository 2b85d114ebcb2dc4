"""The best plan so far, for the methods that have no colony."""

import math
from collections.abc import Mapping

import numpy as np

from vrppd_gpu.core.cost import Objective
from vrppd_gpu.core.objective import objective_of
from vrppd_gpu.model.check import check_plan
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem


class CheckedIncumbent:
    """Keeps the offered plan with the least `Objective`."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.plan: Plan | None = None
        self.cost = math.inf  # inf while the plan is infeasible
        self._objective: Objective | None = None

    def offer(self, plan: Plan) -> float:
        """Keeps the plan if it is the best yet, and returns its cost, or inf if infeasible."""
        checked = check_plan(self.problem, plan)
        objective = objective_of(self.problem, plan, checked)
        cost = checked.cost if checked.feasible else math.inf
        if self._objective is None or objective < self._objective:
            self.plan, self._objective = plan, objective
            self.cost = cost
        return cost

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

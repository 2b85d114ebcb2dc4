"""A problem scaled to integers, as every peer needs, and the result of a peer."""

import math
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules import Rule, rules_of

COMMON_RULES = frozenset(
    {Rule.SEVERAL_DEPOTS, Rule.DURATION_LIMIT, Rule.TIME_WINDOWS, Rule.ONE_WAY}
)
_FINE = 1000  # the scale where any number is fractional
_TOLERANCE = 1e-6  # the error of a product of floats, which must not be rounded up


class Found(NamedTuple):
    plan: Plan
    seconds: float  # of search, without building the model
    iterations: int
    history: list[tuple[float, float]]  # (seconds, cost)


class Integers:
    """Loads and times are rounded so that a plan that fits them fits the real ones.

    Loads are scaled as distances are, which keeps PyVRP's penalties within their range.
    """

    def __init__(self, peer: str, problem: Problem, rules: Collection[Rule]) -> None:
        present = rules_of(problem)
        if lacking := [rule.caption for rule in Rule if rule in present and rule not in rules]:
            raise InputError(f"the model for {peer} does not cover {', nor '.join(lacking)}")
        self.problem = problem
        self.has_windows = Rule.TIME_WINDOWS in present
        self.is_timed = self.has_windows or bool(
            {Rule.DURATION_LIMIT, Rule.RELEASE_TIMES} & present
        )
        rows = np.arange(problem.size)
        lengths = np.array([problem.distance(row, rows) for row in rows])
        np.fill_diagonal(lengths, 0)
        amounts = [lengths, problem.delivery, problem.pickup, problem.service]
        amounts += [problem.release, problem.prizes]
        self.scale = _FINE if any((values != np.floor(values)).any() for values in amounts) else 1
        self.distance: Any = np.rint(lengths * self.scale).astype(np.int64)
        self.travel: Any = self.distance
        if self.is_timed:
            self.travel = np.array(self.up(problem.travel_time(rows[:, None], rows)))
            np.fill_diagonal(self.travel, 0)
        self.delivery, self.pickup = self.up(problem.delivery), self.up(problem.pickup)
        self.service = self.up(problem.service)
        self.bases = [  # (vehicle type, depot)
            (index, depot)
            for index, vehicle in enumerate(problem.fleet)
            for depot in problem.depots
            if vehicle.depot in (None, depot)
        ]

    def up(self, values: ArrayLike) -> Any:
        return np.ceil(np.multiply(values, self.scale) - _TOLERANCE).astype(np.int64).tolist()

    def down(self, values: ArrayLike) -> Any:
        return np.floor(np.multiply(values, self.scale) + _TOLERANCE).astype(np.int64).tolist()

    def window(self, row: int, horizon: int) -> tuple[int, int]:
        opens, closes = self.problem.time_windows[row]
        return self.up(opens), self.limit(closes, horizon)

    def limit(self, time: float, horizon: int) -> int:
        return self.down(time) if time < math.inf else horizon

    def ample_fleet(self) -> list[tuple[int, int]]:
        """A base for each vehicle. A vehicle per customer would slow OR-Tools and VROOM down."""
        problem = self.problem
        load = np.maximum(problem.delivery, problem.pickup).sum() / problem.fleet[0].capacity[0]
        ample = 2 * load + 15 if self.is_timed else 1.25 * load + 3
        return self.bases * min(math.ceil(ample), len(problem.customers))

"""The statistics of one generation's costs, which a search reports after each iteration."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class GenerationCosts(NamedTuple):
    """The least, the mean and the standard deviation of a generation's feasible costs.

    Each is inf if no plan of the generation is feasible.
    """

    best: float = math.inf
    mean: float = math.inf
    spread: float = math.inf

    @classmethod
    def of(cls, costs: Sequence[float] | np.ndarray) -> "GenerationCosts":
        """Summarises costs, among which inf stands for an infeasible plan."""
        feasible = np.extract(np.isfinite(costs), costs)
        if not len(feasible):
            return cls()
        return cls(float(feasible.min()), float(feasible.mean()), float(feasible.std()))

"""Keeps the ants' penalty weights by customer, so that they outlast a partition."""

import numpy as np

from vrppd_gpu.colony.goals import Goal
from vrppd_gpu.colony.partition import Partition
from vrppd_gpu.model.numbers import Floats, Ints
from vrppd_gpu.rebuild.state import MOST_WEIGHT

RESET_FACTOR = 50  # a weight is reset at this times the first; at its square, as the run ends


class PenaltyWeights:
    def __init__(self, first: Floats, nodes: int) -> None:
        self.first = np.rint(first).astype(np.int64)
        self.logarithms = np.tile(np.log(first), (nodes, 1))  # [node, kind of violation]

    def of(self, partition: Partition, goal: Goal) -> Ints:
        """The penalty weights with which each region's ants begin, by kind of violation."""
        weights = np.rint(np.exp(partition.mean(self.logarithms))).astype(np.int64)
        return np.full_like(weights, MOST_WEIGHT) if goal.is_optional else weights

    def record(self, partition: Partition, weights: Ints) -> None:
        """Takes in some ants' weights, by region and ant."""
        by_region = np.log(weights).mean(axis=1)
        self.logarithms[partition.customers] = by_region[partition.region_of[partition.customers]]

    def are_stuck(self, weights: Ints, progress: float) -> np.ndarray:
        """Whether each ant's weights are so high, for want of a plan, that it cannot move."""
        most = np.minimum(self.first * RESET_FACTOR ** (1 + progress), MOST_WEIGHT / 2)
        return (weights > most).any(axis=-1)

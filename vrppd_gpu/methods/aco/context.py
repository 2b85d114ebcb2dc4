"""The scaled problem and the nearest-neighbour tour, from which a colony is configured."""

from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from vrppd_gpu.ants.ant import UNSERVED_PENALTY
from vrppd_gpu.ants.construct import CERTAIN, MAX_WEIGHT, STANDARD_ANT, Weights
from vrppd_gpu.colony.pheromone import Columns, Visibility, evaluate_visibility
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.devices.cpu import CpuDevice
from vrppd_gpu.devices.device import ConstructionTask, Device
from vrppd_gpu.runtime.run import Run

CANDIDATES = 25  # for the standard ant


class CostedTour(NamedTuple):
    cost: int
    tour: GiantTour


class ColonyContext:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.device: Device = run.device
        self.parameters = SimpleNamespace(**run.parameters)
        self.scaled = ScaledProblem(run.problem, CANDIDATES)
        self.instance = self.scaled.instance
        self.customers = len(run.problem.customers)
        self.first_tour, cost = self._nearest_neighbour()
        self.first_cost = (cost % UNSERVED_PENALTY or 1) / self.scaled.cost_scale

    def share(self, of_customers: float) -> int:
        """That share of the customers, as a count of at least 1."""
        return max(round(of_customers * self.customers), 1)

    def log_visibility(self, usual: Visibility) -> np.ndarray:
        """[from, to]: the logarithm of the user's own visibility, or else of the usual one."""
        everyone = np.arange(self.scaled.size)
        visibility = self.run.visibility or usual
        return np.log(evaluate_visibility(visibility, self.scaled, everyone[:, None], everyone))

    def neighbours(self, count: int) -> np.ndarray:
        """[node, rank]: the nearest other customers, by the shorter of the two directions."""
        depots = self.scaled.depots
        distance = np.minimum(self.instance.distance, self.instance.distance.T)
        np.fill_diagonal(distance, np.iinfo(np.int64).max)
        nearest = np.argsort(distance[:, depots:], axis=1, kind="stable")
        return depots + nearest[:, : min(count, self.customers - 1)]

    def _nearest_neighbour(self) -> tuple[GiantTour, int]:
        """With q0 = 1 an ant takes the first of equal choices, and its candidates are sorted."""
        scaled, instance = self.scaled, self.instance
        from_depot = instance.distance[scaled.nearest_depot, np.arange(scaled.size)]
        ranks = np.argsort(np.argsort(from_depot, kind="stable"))
        weights = Weights(
            candidate=np.ones(scaled.candidates.shape, np.int32),
            non_candidate=np.ones(scaled.size, np.int32),
            last=np.ones(scaled.size, np.int32),
            first=(MAX_WEIGHT - ranks).astype(np.int32),
            vehicle_class=np.ones((scaled.size, len(Columns(scaled).depots)), np.int32),
            q0=CERTAIN,
        )
        task = ConstructionTask(STANDARD_ANT, instance, weights, np.uint64(0))
        batch = CpuDevice(self.run.thread_pool).build(task, 1, self.run.budget.interrupted)
        return batch.tours([0])[0], int(batch.costs[0])

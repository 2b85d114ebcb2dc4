"""The scaled problem and the nearest-neighbour tour, from which a colony is configured."""

from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from vrppd_gpu.ants.launch import UNSERVED_PENALTY
from vrppd_gpu.colony.visibility import Visibility, evaluate_visibility
from vrppd_gpu.core.rng import CERTAIN
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.devices.batch import AntBatch
from vrppd_gpu.devices.cpu import CpuDevice
from vrppd_gpu.devices.device import Device
from vrppd_gpu.devices.standard_tasks import MAX_WEIGHT, StandardTasks, Weights
from vrppd_gpu.methods.aco.trails import Columns
from vrppd_gpu.runtime.run import Run

CANDIDATES = 25  # of the standard ant, by default


class CostedTour(NamedTuple):
    cost: int
    tour: GiantTour


class ColonyContext:
    def __init__(self, run: Run, candidates: int = CANDIDATES) -> None:
        self.run = run
        self.device: Device = run.device
        self.parameters = SimpleNamespace(**run.parameters)
        self.scaled = ScaledProblem(run.problem, candidates)
        self.instance = self.scaled.instance
        self.customers = len(run.problem.customers)
        self._cpu = CpuDevice(run.thread_pool)
        self.tasks_on_cpu = StandardTasks(self._cpu, self.instance)
        self.first_tour, cost = self._nearest_neighbour()
        self.first_cost = (cost % UNSERVED_PENALTY or 1) / self.scaled.cost_scale

    def share(self, of_customers: float) -> int:
        """Returns that share of the customers, as a count of at least 1."""
        return max(round(of_customers * self.customers), 1)

    def log_visibility(self, usual: Visibility) -> np.ndarray:
        """Returns the logarithm of each arc's visibility: the user's own, or else the usual."""
        everyone = np.arange(self.scaled.size)
        visibility = self.run.visibility or usual
        return np.log(evaluate_visibility(visibility, self.scaled, everyone[:, None], everyone))

    def neighbours(self, count: int) -> np.ndarray:
        """Lists each node's nearest other customers, by the shorter of the two directions."""
        depots = self.scaled.depots
        distance = np.minimum(self.instance.distance, self.instance.distance.T)
        np.fill_diagonal(distance, np.iinfo(np.int64).max)
        nearest = np.argsort(distance[:, depots:], axis=1, kind="stable")
        return depots + nearest[:, : min(count, self.customers - 1)]

    def _nearest_neighbour(self) -> tuple[GiantTour, int]:
        """Builds the nearest-neighbour tour. A greedy ant takes the nearest of equal choices."""
        scaled, instance = self.scaled, self.instance
        from_depot = instance.distance[scaled.nearest_depot, np.arange(scaled.size)]
        ranks = np.argsort(np.argsort(from_depot, kind="stable"))
        weights = Weights(
            candidate=np.ones(scaled.candidates.shape, np.int32),
            non_candidate=np.ones(scaled.size, np.int32),
            last=np.ones(scaled.size, np.int32),
            first=(MAX_WEIGHT - ranks).astype(np.int32),
            vehicle_class=np.ones((scaled.size, len(Columns(scaled).depots)), np.int32),
        )
        task = self.tasks_on_cpu.task(weights, CERTAIN, np.uint64(0))
        batch = AntBatch(self._cpu).build(task, 1)
        return batch.tours([0])[0], int(batch.costs[0])

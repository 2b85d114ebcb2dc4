"""Selection rules, which turn pheromone and visibility into the weights that ants draw by."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np

from vrppd_gpu.ants.deposit import TrailLayout
from vrppd_gpu.colony.visibility import Visibility, evaluate_visibility
from vrppd_gpu.core.rng import CERTAIN
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.devices.device import ConstructionTask
from vrppd_gpu.devices.standard_tasks import MAX_WEIGHT, Weights
from vrppd_gpu.methods.aco.context import ColonyContext
from vrppd_gpu.methods.aco.trails import Columns
from vrppd_gpu.model.rules import Rule


@dataclass
class Selection(ABC):
    """A rule by which a choice's weight is pheromone^alpha * visibility^beta."""

    context: ColonyContext
    visibility: Visibility  # unless the user gives their own
    alpha: float
    beta: float

    @abstractmethod
    def layout(self) -> TrailLayout:
        """Returns the layout in which `task` reads the trails."""

    @abstractmethod
    def task(
        self, trails: Any, key: np.uint64, first_ant: int, best: GiantTour
    ) -> ConstructionTask:
        """Makes the task of a generation's ants from `first_ant` on.

        `best` is the best tour so far, and at first the nearest-neighbour tour.
        """


@dataclass
class NeighbourSelection(Selection):
    """The standard ant's rule. Depot arcs weigh least, so a route ends when nothing fits."""

    q0: float = 0.0  # the chance that a step takes its heaviest choice

    def __post_init__(self) -> None:
        context, device = self.context, self.context.device
        table = log_visibility(context.scaled, context.run.visibility or self.visibility)
        self._log_visibility = device.upload(table)
        self._columns = Columns(context.scaled)
        self._last = device.upload(np.ones(context.scaled.size, np.int32))
        self._tasks = context.tasks_on_cpu.on(device)

    def layout(self) -> TrailLayout:
        return self._columns.layout(symmetric=Rule.ONE_WAY not in self.context.scaled.rules)

    def task(
        self, trails: Any, key: np.uint64, first_ant: int, best: GiantTour
    ) -> ConstructionTask:
        xp = self.context.device.xp
        log_weights = log_weights_of(xp, trails, self._log_visibility, self.alpha, self.beta)
        weights = standard_weights(xp, log_weights, self._columns)._replace(last=self._last)
        return self._tasks.task(weights, round(self.q0 * CERTAIN), key)


def log_visibility(scaled: ScaledProblem, visibility: Visibility) -> np.ndarray:
    """Returns the logarithm of a visibility, in the standard ant's table of choices."""
    columns, everyone = Columns(scaled), np.arange(scaled.size)
    origins = np.repeat(everyone[:, None], columns.count, axis=1)
    targets = origins.copy()
    targets[:, : columns.non_candidate] = scaled.candidates
    targets[:, columns.non_candidate] = scaled.candidates[:, -1]  # no other customer is nearer
    targets[:, columns.last] = origins[:, columns.first] = scaled.nearest_depot
    origins[:, columns.vehicle_classes :] = columns.depots
    return np.log(evaluate_visibility(visibility, scaled, origins, targets))


def log_weights_of(
    xp: ModuleType, trails: Any, log_visibility: Any, alpha: float, beta: float
) -> Any:
    """Returns the logarithm of trail^alpha * visibility^beta, which cannot overflow."""
    return xp.log(trails) * float(alpha) + log_visibility * float(beta)


def to_integers(xp: ModuleType, log_weights: Any) -> Any:
    """Scales so that the heaviest along the last axis is MAX_WEIGHT, and none is below 1."""
    relative = xp.exp(log_weights - log_weights.max(axis=-1, keepdims=True))
    return xp.maximum(relative * float(MAX_WEIGHT), 1.0).astype(np.int32)


def standard_weights(xp: ModuleType, log_weights: Any, columns: Columns) -> Weights:
    """Returns whole weights, in which the choices that are drawn together share a scale."""
    onward = to_integers(xp, log_weights[:, : columns.first])
    return Weights(
        candidate=onward[:, : columns.non_candidate],
        non_candidate=onward[:, columns.non_candidate],
        last=onward[:, columns.last],
        first=to_integers(xp, log_weights[:, columns.first]),
        vehicle_class=to_integers(xp, log_weights[:, columns.vehicle_classes :]),
    )

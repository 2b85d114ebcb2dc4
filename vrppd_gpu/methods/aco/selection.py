"""Selection rules: from pheromone and visibility to the integer weights that ants draw by."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any

import numpy as np

from vrppd_gpu.ants.construct import CERTAIN, MAX_WEIGHT, STANDARD_ANT, Weights
from vrppd_gpu.colony.pheromone import Columns, Pheromone, Visibility, log_visibility
from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.devices.device import AntBatch, ConstructionTask
from vrppd_gpu.methods.aco.batches import build_and_keep
from vrppd_gpu.methods.aco.context import ColonyContext
from vrppd_gpu.methods.aco.pheromone import ArcPheromone
from vrppd_gpu.methods.aco.roulette import CHOICE_BITS, STEP_BITS
from vrppd_gpu.model.rules import Rule


@dataclass
class Selection(ABC):
    """A choice's weight is pheromone^alpha * visibility^beta."""

    context: ColonyContext
    visibility: Visibility  # unless the user gives their own
    alpha: float
    beta: float

    @abstractmethod
    def pheromone(self, level: float) -> Pheromone:
        """New trails, laid out as `task` reads them."""

    @abstractmethod
    def task(
        self, trails: Any, key: np.uint64, first_ant: int, best: GiantTour
    ) -> ConstructionTask:
        """For the ants from `first_ant` on. `best` is the nearest-neighbour tour at first."""

    def build(self, task: ConstructionTask, ants: int) -> AntBatch:
        return self.context.device.build(task, ants, self.context.run.budget.interrupted)


@dataclass
class NeighbourSelection(Selection):
    """For the standard ant. Depot arcs get the least weight, so a route ends when nothing fits."""

    q0: float = 0.0  # the chance that a step takes its heaviest choice

    def __post_init__(self) -> None:
        context = self.context
        table = log_visibility(context.scaled, context.run.visibility or self.visibility)
        self._log_visibility = context.device.upload(table)
        self._columns = Columns(context.scaled)
        self._last = context.device.upload(np.ones(context.scaled.size, np.int32))

    def pheromone(self, level: float) -> Pheromone:
        scaled = self.context.scaled
        return Pheromone(scaled, self.context.device, level, Rule.ONE_WAY not in scaled.rules)

    def task(
        self, trails: Any, key: np.uint64, first_ant: int, best: GiantTour
    ) -> ConstructionTask:
        xp = self.context.device.xp
        log_weights = log_weights_of(xp, trails, self._log_visibility, self.alpha, self.beta)
        weights = standard_weights(xp, log_weights, self._columns)
        weights = weights._replace(last=self._last, q0=round(self.q0 * CERTAIN))
        return ConstructionTask(STANDARD_ANT, self.context.instance, weights, key)


@dataclass
class DenseSelection(Selection):
    """For ants that weigh every arc, as packed weights (see roulette.py)."""

    symmetric: bool = field(default=False, kw_only=True)  # whether i to j and j to i share a trail

    def __post_init__(self) -> None:
        device = self.context.device
        self._log_visibility = device.upload(self.context.log_visibility(self.visibility))
        self._numbers = device.upload(np.arange(self.context.scaled.size))

    def pheromone(self, level: float) -> ArcPheromone:
        return ArcPheromone(self.context.scaled, self.context.device, level, self.symmetric)

    def build(self, task: ConstructionTask, ants: int) -> AntBatch:
        return build_and_keep(self.context.device, task, ants, self.context.run.budget.interrupted)

    def packed_weights(self, trails: Any) -> Any:
        """[from, to]"""
        xp = self.context.device.xp
        log_weights = log_weights_of(xp, trails, self._log_visibility, self.alpha, self.beta)
        return pack(xp, log_weights) + self._numbers


def pack(xp: ModuleType, log_weights: Any) -> Any:
    """Packed weights whose choice is 0. Adding one to another multiplies their weights."""
    steps = xp.rint(log_weights * (-(2**STEP_BITS) / math.log(2)))
    return steps.astype(np.int64) * 2**CHOICE_BITS


def power(values: np.ndarray, exponent: float) -> np.ndarray:
    """values^exponent as packed weights. A value of 0 gets a tiny weight."""
    return pack(np, np.log(np.maximum(values, 1e-9)) * exponent)


def log_weights_of(
    xp: ModuleType, trails: Any, log_visibility: Any, alpha: float, beta: float
) -> Any:
    """The logarithm of trail^alpha * visibility^beta, which can neither overflow nor underflow."""
    return xp.log(trails) * float(alpha) + log_visibility * float(beta)


def to_integers(xp: ModuleType, log_weights: Any) -> Any:
    """Scale so that the heaviest along the last axis is MAX_WEIGHT, and none is below 1."""
    relative = xp.exp(log_weights - log_weights.max(axis=-1, keepdims=True))
    return xp.maximum(relative * float(MAX_WEIGHT), 1.0).astype(np.int32)


def standard_weights(xp: ModuleType, log_weights: Any, columns: Columns) -> Weights:
    """Choices that are drawn against each other share a scale."""
    onward = to_integers(xp, log_weights[:, : columns.first])
    return Weights(
        candidate=xp.ascontiguousarray(onward[:, : columns.non_candidate]),
        non_candidate=xp.ascontiguousarray(onward[:, columns.non_candidate]),
        last=xp.ascontiguousarray(onward[:, columns.last]),
        first=to_integers(xp, log_weights[:, columns.first]),
        vehicle_class=to_integers(xp, log_weights[:, columns.vehicle_classes :]),
    )

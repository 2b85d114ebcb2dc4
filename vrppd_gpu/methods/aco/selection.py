"""What a whole-problem colony asks of a selection rule."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any

import numpy as np

from vrppd_gpu.ants.construct import CERTAIN, STANDARD_ANT
from vrppd_gpu.colony.pheromone import Columns, Pheromone, Visibility, log_visibility
from vrppd_gpu.colony.weights import standard_weights, weigh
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
        """For the ants from `first_ant` on. Before there is a best tour, the first stands in."""

    def build(self, task: ConstructionTask, ants: int) -> AntBatch:
        return self.context.device.build(task, ants, self.context.run.budget.interrupted)


@dataclass
class Nearby(Selection):
    """An ant goes home once nothing fits: it is all but blind to the way there."""

    greed: float = 0.0  # the chance that a step takes its heaviest choice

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
        log_weights = weigh(xp, trails, self._log_visibility, self.alpha, self.beta)
        weights = standard_weights(xp, log_weights, self._columns)
        weights = weights._replace(last=self._last, greed=round(self.greed * CERTAIN))
        return ConstructionTask(STANDARD_ANT, self.context.instance, weights, key)


@dataclass
class Ticketed(Selection):
    both_ways: bool = field(default=False, kw_only=True)  # whether i to j and j to i share a trail

    def __post_init__(self) -> None:
        device = self.context.device
        self._log_visibility = device.upload(self.context.log_visibility(self.visibility))
        self._numbers = device.upload(np.arange(self.context.scaled.size))

    def pheromone(self, level: float) -> ArcPheromone:
        return ArcPheromone(self.context.scaled, self.context.device, level, self.both_ways)

    def build(self, task: ConstructionTask, ants: int) -> AntBatch:
        return build_and_keep(self.context.device, task, ants, self.context.run.budget.interrupted)

    def tickets(self, trails: Any) -> Any:
        """[from, to]"""
        xp = self.context.device.xp
        log_weights = weigh(xp, trails, self._log_visibility, self.alpha, self.beta)
        return faintness(xp, log_weights) + self._numbers


def faintness(xp: ModuleType, log_weights: Any) -> Any:
    """Tickets with no choice on them yet, or what to add to tickets to multiply their weights."""
    steps = xp.rint(log_weights * (-(2**STEP_BITS) / math.log(2)))
    return steps.astype(np.int64) * 2**CHOICE_BITS


def power(values: np.ndarray, exponent: float) -> np.ndarray:
    """What to add to tickets to multiply their weights by values^exponent. 0 stays possible."""
    return faintness(np, np.log(np.maximum(values, 1e-9)) * exponent)

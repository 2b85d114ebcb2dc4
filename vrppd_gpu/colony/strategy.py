"""What the colony asks of its two ways of putting ants to work, and what those have in common."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from vrppd_gpu.colony.goals import Goal, Goals
from vrppd_gpu.colony.partition import Partition
from vrppd_gpu.colony.plans import EvaluatedPlan
from vrppd_gpu.colony.population import Leaders, Population
from vrppd_gpu.colony.schedule import Annealing
from vrppd_gpu.colony.sizing import ColonyLayout, Sizing
from vrppd_gpu.colony.subproblems import Subproblems
from vrppd_gpu.colony.weights import PenaltyWeights
from vrppd_gpu.runtime.run import Run


class Span(NamedTuple):
    """The shares of the budget that are spent before and after a generation."""

    start: float
    end: float

    def since(self, share: float) -> "Span":
        """The same span, in shares of the budget that is left after this one."""
        return Span._make(max(progress - share, 0) / (1 - share) for progress in self)

    def passes(self, marks: int) -> bool:
        """Whether it passes one of so many marks, which are spread evenly over the run."""
        return int(self.end * marks) > int(self.start * marks)


class Assignment(NamedTuple):
    """The ants of one generation, and what they are to do."""

    population: Population
    layout: ColonyLayout
    annealing: Annealing
    goal: Goal
    span: Span


@dataclass(eq=False)
class Strategy(ABC):
    """A way of giving a generation's ants their work, and of combining their results."""

    leaders: ClassVar[int]  # how many of each region's best ants it needs on the host

    _run: Run
    _goals: Goals
    _sizing: Sizing
    _subproblems: Subproblems
    _weights: PenaltyWeights
    _logs_routes: bool

    @abstractmethod
    def assign(self, plan: EvaluatedPlan, goal: Goal, span: Span) -> Assignment:
        """Prepares the ants of a generation."""

    @abstractmethod
    def combine(self, done: Assignment, leaders: Leaders) -> EvaluatedPlan:
        """The colony's next plan, from the generation's best ants."""

    @abstractmethod
    def returns_to_best(self, done: Assignment) -> bool:
        """Whether the ants go on from the best plan after this generation."""

    @abstractmethod
    def state(self) -> dict[str, np.ndarray]: ...

    @abstractmethod
    def restore(self, state: Mapping[str, np.ndarray], plan: EvaluatedPlan) -> None: ...

    def _populate(self, partition: Partition, goal: Goal, ants: int) -> Population:
        regions = self._subproblems.arrays(partition, goal)
        weights = self._weights.of(partition, goal)
        return Population(self._run.device, partition, regions, weights, ants, self._logs_routes)

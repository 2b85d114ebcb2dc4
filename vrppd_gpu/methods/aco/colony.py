"""The colony of the published methods, in which every ant builds a whole plan."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vrppd_gpu.ants.launch import UNSERVED_PENALTY
from vrppd_gpu.colony.generation import Generation, Solution
from vrppd_gpu.colony.pheromone import PheromoneRule
from vrppd_gpu.core.rng import make_key
from vrppd_gpu.core.tours import EMPTY, GiantTour
from vrppd_gpu.devices.batch import AntBatch
from vrppd_gpu.devices.device import ConstructionTask
from vrppd_gpu.methods.aco.context import ColonyContext, CostedTour
from vrppd_gpu.methods.aco.local_search import LocalSearch
from vrppd_gpu.methods.aco.selection import Selection
from vrppd_gpu.methods.aco.trails import ArcTrails
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.runtime.costs import GenerationCosts
from vrppd_gpu.runtime.records import Facts


class LocalUpdate(NamedTuple):
    """The local update: each ant that takes a trail moves it towards the initial level."""

    rate: float
    batch: int  # ants that are built between two updates; 1 is the sequential rule, 0 the default
    paper_batch: int  # in a colony of the paper's size

    def batch_for(self, ants: int, paper_ants: int) -> int:
        """Returns the size of a batch. By default a larger colony has no more of them."""
        batches = math.ceil(paper_ants / self.paper_batch)
        return self.batch or (math.ceil(ants / batches) if ants > paper_ants else self.paper_batch)


@dataclass(frozen=True, kw_only=True)
class ColonyConfig:
    ants: int | Callable[[GiantTour], int]  # or a function of the best tour
    selection: Selection
    initial_pheromone: float
    local_update: LocalUpdate | None = None
    pheromone_rule: PheromoneRule
    search: LocalSearch
    elite: int = 1  # how many of the best plans so far the rule sees
    # A run that was given no limit ends once the elite has not changed for this many generations.
    patience: int | None = None
    rounds: int | None = None  # or it drops the elite then, and ends after doing so this often


class Elite:
    """The cheapest feasible plans with distinct costs, the cheapest first."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.members: list[CostedTour] = []

    def admit(self, costs: np.ndarray, fetch: Callable[[Sequence[int]], list[GiantTour]]) -> bool:
        """Adds the ants that are cheap enough, and returns whether there were any."""
        limit = self.members[-1].cost if len(self.members) == self.size else UNSERVED_PENALTY
        known = {member.cost for member in self.members}
        least = np.unique(costs[costs < limit])[: self.size].tolist()
        ants = [int(np.argmax(costs == cost)) for cost in least if cost not in known]
        if ants:
            self.members += map(CostedTour, costs[ants].tolist(), fetch(ants))
            self.members = sorted(self.members, key=lambda member: member.cost)[: self.size]
        return bool(ants)


NOTHING_YET = CostedTour(np.iinfo(np.int64).max, EMPTY)


class AntColony:
    """A running colony. An ant's cost has UNSERVED_PENALTY for each thing that its tour lacks."""

    def __init__(self, context: ColonyContext, config: ColonyConfig) -> None:
        self.run, self.context, self.config = context.run, context, config
        layout = config.selection.layout()
        self.pheromone = ArcTrails(self.run, context.scaled, layout, config.initial_pheromone)
        self._batch = AntBatch(context.device)
        self.pheromone_rule: PheromoneRule = self.run.pheromone_rule or config.pheromone_rule
        self.best = NOTHING_YET  # while no plan is feasible, the closest
        self.elite = Elite(config.elite)
        self.ants = self._colony_size()
        self.best_cost = np.inf
        self.generation_costs = GenerationCosts()
        self.stalled = self.rounds = 0
        self.finished = False

    def step(self) -> None:
        """Runs one generation: construction, local search, and the pheromone update."""
        run = self.run
        self.ants = self._colony_size()
        key = make_key(run.seed, run.budget.iteration, 0)
        batch = self.build(key)
        improved = self.config.search.improve(batch, key, self._paper_size())
        generation = self._accept(batch, improved)
        self.generation_costs = GenerationCosts.of(generation.costs)
        if 0 < generation.best.cost < np.inf:  # a rule may divide by it
            self.pheromone_rule(self.pheromone, generation)
        if run.observe:
            run.observe(self.pheromone._read_only(), generation)

    def task(self, key: np.uint64, first_ant: int = 0) -> ConstructionTask:
        """Works out the weights that ants choose by, from the current pheromone."""
        with self.run.profile.phase("pheromone"):
            trails = self.pheromone._table
            return self.config.selection.task(trails, key, first_ant, self._leading_tour)

    def build(self, key: np.uint64) -> AntBatch:
        """Builds all the ants at once or, with a local update, a batch at a time."""
        update, interrupted = self.config.local_update, self.run.budget.interrupted
        if update and not update.rate:
            update = None
        size = update.batch_for(self.ants, self._paper_size()) if update else self.ants
        self._batch.release()  # a user may have kept the last generation
        built = self._batch = AntBatch(self.context.device)
        for first in range(0, self.ants, size):
            if first and interrupted():
                break
            key = make_key(int(key), size) if first else key
            task = self.task(key, first)
            with self.run.profile.phase("construction"):
                built.build(task, min(size, self.ants - first), interrupted)
            if update:
                level = self.config.initial_pheromone
                self.pheromone._local_update(built, len(built) - first, level, update.rate)
        return built

    def _accept(self, batch: AntBatch, searched: dict[int, CostedTour]) -> Generation:
        """Updates the best plan and the elite, and describes the ants to the pheromone rule."""
        costs = batch.costs
        costs[list(searched)] = [result.cost for result in searched.values()]

        def tours(ants: Sequence[int]) -> list[GiantTour]:
            raw = [ant for ant in ants if ant not in searched]
            as_built = dict(zip(raw, batch.tours(raw), strict=True)) if raw else {}
            return [searched[ant].tour if ant in searched else as_built[ant] for ant in ants]

        def solutions(ants: Sequence[int]) -> list[Solution]:
            return list(map(self._solution, costs[list(ants)].tolist(), tours(ants)))

        if costs[leader := int(costs.argmin())] < self.best.cost:
            self._keep(CostedTour(int(costs[leader]), tours([leader])[0]))
        self._update_stagnation(changed=self.elite.admit(costs, tours))
        return Generation(
            number=self.run.budget.iteration,
            costs=np.where(
                costs < UNSERVED_PENALTY, costs / self.context.scaled.cost_scale, np.inf
            ),
            best=self._solution(*self.best),
            _fetch=solutions,
            elite=[self._solution(*member) for member in self.elite.members],
            stalled=self.stalled,
            _batch=batch,
            _searched=list(searched),
        )

    def best_plan(self) -> Plan | None:
        return None if self.best is NOTHING_YET else self.context.scaled.plan(self.best.tour)

    def facts(self) -> Facts:
        return {"ants": self.ants}

    def state(self) -> dict[str, np.ndarray]:
        plans = [self.best, *self.elite.members]
        return {
            "pheromone": self.context.device.download(self.pheromone._table).copy(),
            "counts": np.array([self.ants, self.stalled, self.rounds]),
            "costs": np.array([plan.cost for plan in plans]),
            "lengths": np.array([len(plan.tour) for plan in plans]),
            "tours": np.concatenate([plan.tour for plan in plans]),
        }

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        self.pheromone._table = self.context.device.upload(state["pheromone"].copy())
        self.ants, self.stalled, self.rounds = state["counts"].tolist()
        tours = np.split(state["tours"], np.cumsum(state["lengths"])[:-1])
        best, *self.elite.members = map(CostedTour, state["costs"].tolist(), tours)
        self._keep(best)
        self.finished = self._is_done()

    @property
    def _leading_tour(self) -> GiantTour:
        return self.best.tour if self.best.cost < UNSERVED_PENALTY else self.context.first_tour

    def _colony_size(self) -> int:
        return self.context.run.ants or self._paper_size()

    def _paper_size(self) -> int:
        ants = self.config.ants
        return ants if isinstance(ants, int) else ants(self._leading_tour)

    def _solution(self, cost: int, tour: GiantTour) -> Solution:
        scaled = self.context.scaled
        return Solution(
            scaled, tour, scaled.true_cost(tour, cost) if cost < UNSERVED_PENALTY else np.inf
        )

    def _keep(self, best: CostedTour) -> None:
        self.best, self.best_cost = best, self._solution(*best).cost

    def _update_stagnation(self, changed: bool) -> None:
        self.stalled = 0 if changed else self.stalled + 1
        if self.config.rounds and self.stalled == self.config.patience:
            self.elite.members, self.stalled, self.rounds = [], 0, self.rounds + 1
        self.finished = self._is_done()

    def _is_done(self) -> bool:
        config, budget = self.config, self.run.budget
        if self.best.cost == 0:
            return True
        if config.patience is None or budget.seconds is not None or budget.iterations is not None:
            return False
        return self.rounds >= config.rounds if config.rounds else self.stalled >= config.patience

"""A colony whose every ant builds a whole plan, as in the published methods."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from vrppd_gpu.ants.ant import UNSERVED_PENALTY
from vrppd_gpu.colony.loop import Colony
from vrppd_gpu.colony.pheromone import Generation, PheromoneRule, Solution
from vrppd_gpu.core.rng import make_key
from vrppd_gpu.core.tours import EMPTY, GiantTour
from vrppd_gpu.devices.device import AntBatch, ConstructionTask
from vrppd_gpu.methods.aco.batches import JoinedBatches
from vrppd_gpu.methods.aco.context import ColonyContext, CostedTour
from vrppd_gpu.methods.aco.local_search import LocalSearch
from vrppd_gpu.methods.aco.selection import Selection
from vrppd_gpu.model.plan import Plan

MOST_SEARCHED = 1000  # of a larger colony, the cheapest get local search


class LocalUpdate(NamedTuple):
    """The local update: each ant that takes a trail moves it towards the initial level."""

    rate: float
    batch: int  # ants that are built between two updates; 1 is the sequential rule


@dataclass(frozen=True, kw_only=True)
class ColonyConfig:
    ants: int | Callable[[GiantTour], int]  # or how many the best tour calls for
    selection: Selection
    initial_pheromone: float
    wear: LocalUpdate | None = None
    pheromone_rule: PheromoneRule
    search: LocalSearch | None = None
    searched: int = MOST_SEARCHED  # how many of the cheapest ants
    elite: int = 1  # how many of the best plans so far the rule sees
    # A run that was given no limit ends once the elite has not changed for this many generations.
    patience: int | None = None
    rounds: int | None = None  # or it drops the elite then, and ends after doing so this often


class Elite:
    """The cheapest plans that keep every rule, the cheapest first. Equal costs count as one."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.members: list[CostedTour] = []

    def admit(self, costs: np.ndarray, fetch: Callable[[Sequence[int]], list[GiantTour]]) -> bool:
        """Take in the ants that are good enough. Returns whether there were any."""
        bar = self.members[-1].cost if len(self.members) == self.size else UNSERVED_PENALTY
        hopefuls = np.flatnonzero(costs < bar)
        if not len(hopefuls):
            return False
        known = {member.cost for member in self.members}
        firsts = hopefuls[np.unique(costs[hopefuls], return_index=True)[1]][: self.size]
        ants = [ant for ant in firsts.tolist() if costs[ant] not in known]
        if ants:
            self.members += map(CostedTour, costs[ants].tolist(), fetch(ants))
            self.members = sorted(self.members, key=lambda member: member.cost)[: self.size]
        return bool(ants)


NOTHING_YET = CostedTour(np.iinfo(np.int64).max, EMPTY)


class WholeColony(Colony[None, CostedTour | None]):
    def __init__(self, context: ColonyContext, recipe: ColonyConfig) -> None:
        self.context, self.recipe = context, recipe
        self.best = NOTHING_YET  # while no plan keeps every rule, the closest
        self.best_cost = np.inf
        self.elite = Elite(recipe.elite)
        self.stalled = self.rounds = 0
        pheromone = recipe.selection.pheromone(recipe.initial_pheromone)
        super().__init__(context.run, self._colony_size(), pheromone, recipe.pheromone_rule)

    def sites(self) -> Iterable[None]:
        self.ants = self._colony_size()
        return [None]

    def weigh(self, site: None, key: np.uint64, first_ant: int = 0) -> ConstructionTask:
        trails = self.pheromone._table
        return self.recipe.selection.task(trails, key, first_ant, self._leading_tour)

    def build(self, site: None, task: ConstructionTask) -> AntBatch:
        selection, wear = self.recipe.selection, self.recipe.wear
        if wear is None or wear.rate == 0:
            return selection.build(task, self.ants)
        batches = []
        for first in range(0, self.ants, wear.batch):
            if first and self.run.budget.interrupted():
                break
            if first:
                task = self.weigh(site, make_key(int(task.key), wear.batch), first)
            batches.append(batch := selection.build(task, min(wear.batch, self.ants - first)))
            tours = batch.tours(range(len(batch.costs)))
            self.pheromone._local_update(tours, self.recipe.initial_pheromone, wear.rate)
        return batches[0] if len(batches) == 1 else JoinedBatches(batches, wear.batch)

    def choose(self, site: None, costs: np.ndarray) -> list[int]:
        if self.recipe.search is None or self.run.budget.interrupted():
            return []
        order = np.argsort(costs, kind="stable")[: self.recipe.searched]
        return order[costs[order] < UNSERVED_PENALTY].tolist()

    def improve(self, site: None, tour: GiantTour, rng: np.uint64) -> CostedTour | None:
        assert self.recipe.search
        return None if self.run.budget.interrupted() else self.recipe.search(tour, rng)

    def adopt(
        self, site: None, batch: AntBatch, improved: dict[int, CostedTour | None]
    ) -> Generation:
        searched = {ant: result for ant, result in improved.items() if result}
        costs = batch.costs.copy()
        costs[list(searched)] = [result.cost for result in searched.values()]

        def tours(ants: Sequence[int]) -> list[GiantTour]:
            raw = [ant for ant in ants if ant not in searched]
            as_built = dict(zip(raw, batch.tours(raw), strict=True)) if raw else {}
            return [searched[ant].tour if ant in searched else as_built[ant] for ant in ants]

        def solutions(ants: Sequence[int]) -> list[Solution]:
            return list(map(self._solution, costs[list(ants)].tolist(), tours(ants)))

        if costs[leader := int(costs.argmin())] < self.best.cost:
            self._keep(CostedTour(int(costs[leader]), tours([leader])[0]))
        self._take_stock(changed=self.elite.admit(costs, tours))
        return Generation(
            number=self.run.budget.iteration,
            costs=np.where(
                costs < UNSERVED_PENALTY, costs / self.context.scaled.cost_scale, np.inf
            ),
            best=self._solution(*self.best),
            _fetch=solutions,
            elite=[self._solution(*member) for member in self.elite.members],
            stalled=self.stalled,
        )

    def best_plan(self) -> Plan | None:
        return None if self.best is NOTHING_YET else self.context.scaled.plan(self.best.tour)

    def stats(self) -> dict[str, Any]:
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
        ants = self.context.run.ants or self.recipe.ants
        return ants if isinstance(ants, int) else ants(self._leading_tour)

    def _solution(self, cost: int, tour: GiantTour) -> Solution:
        scaled = self.context.scaled
        return Solution(
            scaled, tour, scaled.true_cost(tour, cost) if cost < UNSERVED_PENALTY else np.inf
        )

    def _keep(self, best: CostedTour) -> None:
        self.best, self.best_cost = best, self._solution(*best).cost

    def _take_stock(self, changed: bool) -> None:
        self.stalled = 0 if changed else self.stalled + 1
        if self.recipe.rounds and self.stalled == self.recipe.patience:
            self.elite.members, self.stalled, self.rounds = [], 0, self.rounds + 1
        self.finished = self._is_done()

    def _is_done(self) -> bool:
        recipe, budget = self.recipe, self.run.budget
        if self.best.cost == 0:
            return True
        if recipe.patience is None or budget.seconds is not None or budget.iterations is not None:
            return False
        return self.rounds >= recipe.rounds if recipe.rounds else self.stalled >= recipe.patience

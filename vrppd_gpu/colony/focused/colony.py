"""Ants rebuild a few routes of a kept plan, and the best ant gets local search round them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from vrppd_gpu.ants.ant import UNSERVED_PENALTY
from vrppd_gpu.ants.construct import STANDARD_ANT
from vrppd_gpu.colony.focused.archive import Archive
from vrppd_gpu.colony.focused.bearings import focused_visibility
from vrppd_gpu.colony.focused.briefing import Briefer
from vrppd_gpu.colony.focused.kept_plan import KeptPlan, opening_plans
from vrppd_gpu.colony.focused.pace import pace_of
from vrppd_gpu.colony.focused.scout import Scout, Site
from vrppd_gpu.colony.loop import Colony
from vrppd_gpu.colony.pheromone import Columns, Generation, Pheromone, PheromoneRule, Solution
from vrppd_gpu.colony.weights import standard_weights, weigh
from vrppd_gpu.core.evaluate import EvaluatedRoutes, evaluate
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.devices.device import AntBatch, ConstructionTask
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.runtime.run import Run
from vrppd_gpu.search.polish import polish
from vrppd_gpu.search.state import Penalties

DIRECTED = {Rule.ONE_WAY, Rule.TIME_WINDOWS, Rule.BACKHAULS}
ROUNDING = 8  # costs this close belong to the same routes


class Rebuilt(NamedTuple):
    routes: EvaluatedRoutes  # of the region
    penalties: Penalties | None  # those with which local search kept the rules


class FocusedColony(Colony[Site, Rebuilt]):
    def __init__(self, run: Run, ants: int, faintest: float, rule: PheromoneRule) -> None:
        self.scaled = scaled = ScaledProblem(run.problem, run.parameters["candidates"])
        both_ways = not scaled.rules & DIRECTED
        super().__init__(run, ants, Pheromone(scaled, run.device, faintest, both_ways), rule)
        self._visibility = run.device.upload(focused_visibility(scaled, run.visibility))
        pace = pace_of(run, scaled.size)
        self._briefer = Briefer(run, scaled, pace)
        self._scout = Scout(run, self._briefer, pace.sites)
        self._archive = Archive(run, *opening_plans(run, scaled), pace.plans)
        self.pheromone.deposit(self._solution(self._archive.plans[0]), 1.0)

    def sites(self) -> Iterator[Site]:
        self._archive.review()
        return self._scout.sites(self._archive.plans)

    def weigh(self, site: Site, key: np.uint64) -> ConstructionTask:
        device, settings = self.run.device, self.run.parameters
        core, columns = site.focus.core, Columns(self.scaled)
        # A stop that stands for several customers is left from its last, and begun at its first.
        column = np.arange(columns.count)
        nodes = np.where(column < columns.first, core.lasts[:, None], core.firsts[:, None])
        places = device.upload(nodes * columns.count + column)
        trails = self.pheromone._table.reshape(-1)[places]
        visibility = self._visibility.reshape(-1)[places]
        log_weights = weigh(device.xp, trails, visibility, settings["alpha"], settings["beta"])
        weights = standard_weights(device.xp, log_weights, columns)
        return ConstructionTask(STANDARD_ANT, core.instance, weights, key)

    def choose(self, site: Site, costs: np.ndarray) -> list[int]:
        """The best ant that did not just retrace the plan."""
        retraced = np.abs(costs - site.focus.core_cost) <= ROUNDING
        return [int(np.argmin(np.where(retraced, np.iinfo(np.int64).max, costs)))]

    def improve(self, site: Site, tour: GiantTour, rng: np.uint64) -> Rebuilt:
        region, core = site.focus.region, site.focus.core
        start = region.contract(np.concatenate([site.focus.rim, core.expand(tour)]))
        polished = polish(region.instance, start, site.brief, rng, self.run.budget.interrupted)
        routes = evaluate(self.scaled, region.expand(polished.tour))
        is_sound = routes.violations == 0
        penalties = polished.penalties if site.brief.penalties and is_sound.all() else None
        return Rebuilt(routes.only(is_sound) if site.plan.optional else routes, penalties)

    def adopt(self, site: Site, batch: AntBatch, improved: dict[int, Rebuilt]) -> Generation:
        ((ant, (routes, penalties)),) = improved.items()
        customers = site.focus.region.customers
        offspring = site.plan.with_routes(site.plan.without(customers) + routes)
        self._scout.learn(site, offspring)
        if penalties:
            self._briefer.learn(penalties)
        # Another site may have changed the plan since. Its routes stay, if the two go together.
        if (latest := self._archive.plans[site.number]) is not site.plan:
            merged = latest.with_routes(latest.without(customers) + routes)
            if merged.fits_fleet and merged.beats(offspring, site.tolerance):
                offspring = merged
        self._archive.offer(site.number, offspring, routes, site.tolerance)
        self.pheromone._restrict_to(customers)
        return self._generation(site, batch, ant, offspring)

    def _generation(self, site: Site, batch: AntBatch, polished: int, plan: KeptPlan) -> Generation:
        """An ant stands for the whole plan, with its own routes in place of the core's."""
        core, others = site.focus.core, site.plan.standing.cost - site.focus.core_cost
        is_whole = (batch.costs < UNSERVED_PENALTY) & site.plan.is_lawful
        costs = np.where(is_whole, (others + batch.costs) / self.scaled.cost_scale, np.inf)
        costs[polished] = plan.cost

        def solution_of(ant: int) -> Solution:
            if ant == polished:
                return self._solution(plan)
            parts = site.plan.without(core.customers).tour, core.expand(batch.tours([ant])[0])
            return Solution(self.scaled, np.concatenate(parts), float(costs[ant]))

        def fetch(ants: Sequence[int]) -> list[Solution]:
            return [solution_of(ant) for ant in ants]

        best, kept = map(self._solution, (self.best, self._archive.plans[site.number]))
        return Generation(self.run.budget.iteration, costs, best, fetch, elite=(kept,))

    def _solution(self, plan: KeptPlan) -> Solution:
        return Solution(self.scaled, plan.routes.tour, plan.cost)

    @property
    def best(self) -> KeptPlan:
        return self._archive.best

    @property
    def best_cost(self) -> float:
        return self.best.cost

    def best_plan(self) -> Plan:
        return self.scaled.plan(self.best.routes.tour)

    def stats(self) -> dict[str, Any]:
        return {"ants": self.ants}

    def emigrants(self) -> list[GiantTour]:
        return [self._archive.leader.routes.tour, self.best.routes.tour]

    def receive(self, tours: Sequence[GiantTour]) -> None:
        self._archive.receive(tours)

    def state(self) -> dict[str, np.ndarray]:
        return self._archive.state() | {
            "pheromone": self.run.device.download(self.pheromone._table).copy(),
            "penalties": np.array(self._briefer.penalties),
            "hope": np.array(self._scout.hope),
        }

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        self.pheromone._table = self.run.device.upload(state["pheromone"].copy())
        self._archive.restore(state)
        self._briefer.penalties = Penalties(*state["penalties"].tolist())
        self._scout.hope = float(state["hope"])

"""The default method: ants that each anneal a plan, and pass whole routes on as pheromone.

In a generation, every ant takes some ruin-and-recreate steps (`rebuild/`), a few of which lay
routes from the trails in its plan. Then the trails evaporate, the better half of the ants deposit,
and the worst ants become copies of good ones. A problem that is large for its budget is cut into
regions, each with its own ants, and is cut anew every few generations.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from vrppd_gpu.colony.archive import Archive
from vrppd_gpu.colony.cuts import Cut
from vrppd_gpu.colony.cutter import Cutter
from vrppd_gpu.colony.layout import Pace
from vrppd_gpu.colony.opening import opening_plans
from vrppd_gpu.colony.pheromone import Generation, Solution
from vrppd_gpu.colony.plans import EvaluatedPlan
from vrppd_gpu.colony.schedule import ends_round, heat_at, schedule_of
from vrppd_gpu.colony.subproblems import features_for
from vrppd_gpu.colony.trails import RegionPheromone
from vrppd_gpu.core.rng import make_key
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.tours import EMPTY, GiantTour
from vrppd_gpu.devices.rebuilding import Shallow, runner_for
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.rebuild.state import Schedule
from vrppd_gpu.runtime.run import Run

TURNOVER = 2.5  # how often selection replaces the whole colony, in a run or between two cuts
LEADERS = 4  # the ants whose plans the CPU takes in, in each generation
DESCENTS = 6  # in a run
DESCEND_BELOW_DEPTH = 200  # with less, every generation has a descent


class FocusedColony:
    finished = False

    def __init__(self, run: Run) -> None:
        self.run = run
        self.scaled = ScaledProblem(run.problem, max(run.parameters["candidates"], 16), coarse=True)
        features = features_for(run, self.scaled)
        with run.budget.paused():
            self._runner = runner_for(run.device, self.scaled.tables, features)
        self.plan, best = opening_plans(run, self.scaled)  # `plan` has each region's best ant
        self.mean_cost = np.inf
        self._archive = Archive(run, best)
        self._pace = Pace(run, best, self._runner)
        self._cutter = Cutter(run, self.plan, self._pace, self._runner)
        self._leaders: list[GiantTour] = []  # the last generation's best feasible plans
        self._progress = 0.0
        self._most_ants = self._steps = 0  # that have run

    def step(self) -> None:
        """One generation."""
        run = self.run
        start, end = self._advance()
        with run.profile.phase("regions"):
            cut = self._cutter.current(self.plan, self.best, start)
        if not cut.population.generations:
            self.plan = cut.plan
        steps, few = self._pace.generation_steps(cut.layout, len(cut.population.regions))
        schedule = schedule_of(run, cut, steps, start, end, self.plan.is_feasible)
        shallow = Shallow(cut.layout.deep_ants, few, run.budget.iteration)
        is_partitioned = self._run_ants(cut, schedule, shallow, start, end)
        self._collect(cut, heat_at(run, cut, end))
        if cut.population.region_ants > 1 and not run.budget.interrupted():
            with run.profile.phase("pheromone"):
                self._update_pheromone(cut, schedule.subcolony)
                share = 1 / cut.generations if cut.generations else end - start
                self._select(cut, schedule.subcolony, share)
        # The best plan has the better routes of many, which no ant would come upon by itself.
        is_due = is_partitioned or (ends_round(cut, start, end) and self.best.is_feasible)
        if is_due and len(self.best.vehicle_types) <= cut.most_routes:
            self._adopt(self.best)

    def _advance(self) -> tuple[float, float]:
        """The shares of the budget that are spent before and after this generation."""
        budget, start = self.run.budget, self._progress
        ahead = self._pace.generation_seconds / (budget.seconds or 1) if budget.is_timed else 0
        self._progress = min(budget.progress + ahead, 1.0)
        return min(start, self._progress), self._progress

    def _run_ants(
        self, cut: Cut, schedule: Schedule, shallow: Shallow, start: float, end: float
    ) -> bool:
        """Meanwhile, the CPU makes the next cut, and works on the last generation's best ants.

        Returns whether set partitioning has found a better plan.
        """
        run, population, found = self.run, cut.population, []
        descends = cut.layout.depth < DESCEND_BELOW_DEPTH or int(end * DESCENTS) > int(
            start * DESCENTS
        )

        def improve() -> None:
            with run.profile.phase("regions"):
                self._cutter.look_ahead(self.plan)
            found.append(self._archive.improve(self._leaders, start, descends))

        with run.profile.phase("pheromone"):
            trails = population.trails.weighted(run.parameters["alpha"])
        phase = partial(run.profile.phase, "construction")
        work = self._runner.run(
            population.ants, trails, schedule, shallow, run.budget.interrupted, improve, phase
        )
        if run.budget.is_timed:
            self._pace.measure(work, population.width)
        self._steps += work.steps
        population.generations += 1
        population.fetch_objectives()
        self._most_ants = max(self._most_ants, population.count_run())
        return found[0]

    def _collect(self, cut: Cut, heat: float) -> None:
        """Put each region's best ant in the plan."""
        population = cut.population
        ranked = population.by_region()
        others = ranked[0, 1:LEADERS] if not cut.generations else ranked[0, :0]
        others = others[population.is_feasible[others]]
        tours = population.best_tours(np.concatenate([ranked[:, 0], others]))
        self.plan = cut.merge(self.plan, ranked[:, 0], tours[: len(ranked)], heat)
        self._archive.offer(self.plan)
        self._leaders = [self.plan.tour] * self.plan.is_feasible + tours[len(ranked) :]
        costs = cut.costs(self.plan)
        self.mean_cost = (
            float(np.mean(costs[np.isfinite(costs)])) if costs.min() < np.inf else np.inf
        )

    def _update_pheromone(self, cut: Cut, subcolony: int) -> None:
        population, trails = cut.population, cut.population.trails
        if self.run.pheromone_rule:
            self._apply_own_rule(cut)
            return
        trails.evaporate(self.run.parameters["evaporation"], self.run.parameters["floor"])
        ants, starts, sizes = population.ranked(subcolony)
        ranks, half = np.arange(population.count) - starts, (sizes + 1) // 2
        oldest = (population.generations * half + ranks) % (sizes * trails.rows_per_ant)
        rows = starts * trails.rows_per_ant + oldest
        trails.deposit(rows[ranks < half], population.best_plans(ants[ranks < half]))

    def _select(self, cut: Cut, subcolony: int, share: float) -> None:
        """The worst ants of each sub-colony become copies of ants from its best quarter."""
        ants, starts, sizes = cut.population.ranked(subcolony)
        rng = np.random.default_rng(make_key(self.run.seed, self.run.budget.iteration, 1))
        replaced = np.floor(sizes * min(TURNOVER * share, 0.5) + rng.random())
        is_replaced = starts + sizes - np.arange(len(ants)) <= np.minimum(replaced, sizes - 1)
        is_replaced &= ants % cut.population.region_ants >= cut.layout.deep_ants
        sources = starts + rng.integers((sizes + 3) // 4)
        if is_replaced.any():
            cut.population.copy(ants[sources[is_replaced]], ants[is_replaced])

    def _apply_own_rule(self, cut: Cut) -> None:
        """For each region. An ant stands for the whole plan, with its own routes in that region."""
        population, costs = cut.population, cut.costs(self.plan)
        count, rows = (
            population.region_ants,
            population.region_ants * population.trails.rows_per_ant,
        )
        best, plan = (Solution(self.scaled, one.tour, one.cost) for one in (self.best, self.plan))

        def fetch(first: int, ants: Sequence[int]) -> list[Solution]:
            numbers = first + np.array(ants, np.int64)
            rest = cut.outside(self.plan, first // count).tour
            tours = (np.append(rest, tour) for tour in population.best_tours(numbers))
            return list(map(partial(Solution, self.scaled), tours, costs[numbers].tolist()))

        for number, region in enumerate(population.regions if 0 < best.cost < np.inf else ()):
            own = costs[number * count : (number + 1) * count]
            generation = Generation(
                self.run.budget.iteration, own, best, partial(fetch, number * count), (plan,)
            )
            own_rows = slice(number * rows, (number + 1) * rows)
            self.run.pheromone_rule(
                RegionPheromone(population.trails, region, own_rows), generation
            )

    def _adopt(self, plan: EvaluatedPlan) -> None:
        """Go on from a plan that no ant made."""
        self.plan = plan
        self._cutter.adopt(plan)

    @property
    def best(self) -> EvaluatedPlan:
        return self._archive.best

    @property
    def best_cost(self) -> float:
        return self.best.cost

    def best_plan(self) -> Plan:
        return self.scaled.plan(self.best.tour)

    def stats(self) -> dict[str, Any]:
        return {"ants": self._most_ants, "steps": self._steps}

    def emigrants(self) -> list[GiantTour]:
        return [self.plan.tour, self.best.tour]

    def receive(self, tours: Sequence[GiantTour]) -> None:
        """Take in the better routes of another colony's plans."""
        plan = self.plan
        for foreign in map(plan.with_tour, tours):
            plan = plan.improved_by(foreign)
            self._archive.offer(foreign)
            self._leaders += [foreign.tour] * foreign.is_feasible
        if plan is not self.plan:
            self._adopt(plan)

    def state(self) -> dict[str, np.ndarray]:
        own = {
            "plan": self.plan.tour,
            "leaders": np.concatenate([EMPTY, *self._leaders]),
            "leader_ends": np.cumsum([len(tour) for tour in self._leaders], dtype=np.int64),
            "progress": np.array(self._progress),
            "work": np.array([self._most_ants, self._steps]),
        }
        return own | self._archive.state() | self._cutter.state()

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        self.plan = self.plan.with_tour(state["plan"])
        self._leaders = np.split(state["leaders"], state["leader_ends"])[:-1]
        self._progress = float(state["progress"])
        self._most_ants, self._steps = state["work"].tolist()
        self._archive.restore(state)
        self._cutter.restore(state, self.plan)

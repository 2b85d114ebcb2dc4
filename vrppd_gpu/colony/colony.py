"""The default method: ants that anneal routes, and pass whole routes on as pheromone.

In a generation, every ant takes some ruin-and-recreate steps (`rebuild/`), a few of which lay
routes from the trails. The best ants make the colony's next plan, the trails evaporate, and those
ants deposit. docs/algorithm.md explains it.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from vrppd_gpu.colony.decomposition import Decomposition
from vrppd_gpu.colony.generation import Generation, Solution
from vrppd_gpu.colony.goals import Goal, Goals, Phase
from vrppd_gpu.colony.incumbent import Incumbent
from vrppd_gpu.colony.initial_solution import initial_solutions
from vrppd_gpu.colony.plans import EvaluatedPlan
from vrppd_gpu.colony.population import Leaders, Population
from vrppd_gpu.colony.probes import Probes
from vrppd_gpu.colony.schedule import schedule_of
from vrppd_gpu.colony.sizing import Sizing, most_whole
from vrppd_gpu.colony.strategy import Assignment, Span, Strategy
from vrppd_gpu.colony.subproblems import Subproblems, features_for
from vrppd_gpu.colony.trails import RouteTrails
from vrppd_gpu.colony.units import Units
from vrppd_gpu.colony.user_search import apply_user_search
from vrppd_gpu.colony.weights import PenaltyWeights
from vrppd_gpu.colony.whole_problem import WholeProblem
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.devices.runners import ByDevice, Runners
from vrppd_gpu.model.numbers import Floats
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.runtime.costs import GenerationCosts
from vrppd_gpu.runtime.records import Facts
from vrppd_gpu.runtime.run import Run


@dataclass(frozen=True)
class ColonyParameters:
    trails: int = 16
    depositors: int = 8  # the most ants of a region that deposit in a generation
    # While there is no feasible plan, the run is divided into periods.
    repair_periods: int = 20
    first_whole_periods: int = 5  # in these the plan is mended whole,
    whole_every: int = 4  # and then in one of so many
    most_dropped: int = 2  # infeasible routes, which a period begins by dropping if roads are few


COLONY = ColonyParameters()


class FocusedColony:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.scaled = ScaledProblem(run.problem, max(run.parameters["candidates"], 16), coarse=True)
        tables, features = self.scaled.tables, features_for(run, self.scaled)
        with run.budget.paused():
            self._runners = Runners(run.device, run.thread_pool, tables, features)
        self.plan, best = initial_solutions(run, self.scaled)  # the ants work on `plan`
        self.generation_costs = GenerationCosts()
        self._incumbent, self._goals = Incumbent(run, best), Goals(run, self.scaled)
        self._sizing, units = Sizing(run, best, self._runners), Units(self.plan)
        self._weights = PenaltyWeights(units.first_weights, self.scaled.size)
        subproblems, wants_logs = Subproblems(run, self.scaled, units), self._incumbent.wants_logs
        shared = run, self._goals, self._sizing, subproblems, self._weights, wants_logs
        self._whole, self._decomposition = WholeProblem(*shared), Decomposition(*shared)
        self._trails = RouteTrails(run, self.scaled, self.plan.tour, COLONY.trails)
        self._probes = Probes(run)
        self._progress = 0.0  # the share of the budget that is spent
        self._most_ants = self._steps = 0  # that have run

    def step(self) -> None:
        """Runs one generation."""
        span, phase = self._advance(), self.run.profile.phase
        goal, plan, span = self._choose_goal(span)
        strategy, before = self._strategy(plan, goal, span), self.best
        is_probe = strategy is self._whole and self._probes.is_due(goal)
        with phase("regions"):
            assignment = strategy.assign(plan, goal, span)
            assignment = self._probes.probe(assignment) if is_probe else assignment
        is_recombined = self._run_ants(assignment)  # by the CPU's local search, meanwhile
        with phase("regions"):
            leaders = assignment.population.leaders(strategy.leaders)
            self.plan = strategy.combine(assignment, leaders)
            tours = self._tours_of(assignment.population, leaders)
            self._incumbent.offer(self.plan, tours if strategy is self._whole else ())
            self._incumbent.pool_logs(assignment.population, self.plan)
        if is_probe:
            self._probes.count(assignment, before, self.best)
        self._update_pheromone(assignment.population, tours)
        self._choose_next_plan(goal, is_recombined, strategy.returns_to_best(assignment))
        if self.run.local_search and self.plan.is_feasible and not self.run.budget.interrupted():
            with phase("local search"):
                self._apply_own_search()

    def _choose_next_plan(self, goal: Goal, is_recombined: bool, returns_to_best: bool) -> None:
        """Lets the ants go on from a restart or from the best plan, where that is due."""
        if restart := self._incumbent.restart:
            if is_recombined:
                self.plan = restart.plan
                self._whole.forget()
            return
        # The best plan has the better routes of many, which no ant would come upon by itself.
        suits_goal = self.best.is_feasible and len(self.best.vehicle_types) <= goal.most_routes
        if is_recombined or (returns_to_best and suits_goal):
            self.plan = self.best

    def _apply_own_search(self) -> None:
        """Calls a user's local search on the colony's plan, and takes a better answer."""
        answer = self.plan.with_tour(apply_user_search(self.run, self.scaled, self.plan.tour))
        if answer.objective < self.plan.objective:
            self.plan = answer
            self._incumbent.offer(answer)

    def _advance(self) -> Span:
        start = self._progress
        self._progress = min(self.run.budget.progress + self._sizing.generation_share, 1.0)
        return Span(min(start, self._progress), self._progress)

    def _choose_goal(self, span: Span) -> tuple[Goal, EvaluatedPlan, Span]:
        """The generation's goal, the plan that it begins with, and its span of the annealing."""
        goal, plan = self._goals.choose(self.plan, self.best, span.start)
        if restart := self._incumbent.restart:
            goal = goal._replace(most_routes=min(goal.most_routes, restart.most_routes))
        # With few roads, no small change may lead from the last infeasible routes to a plan.
        is_sparse = goal.phase is Phase.SERVE_ALL and Rule.MISSING_ROADS in self.scaled.rules
        has_few = 0 < np.count_nonzero(plan.routes.violations) <= COLONY.most_dropped
        if is_sparse and has_few and span.passes(COLONY.repair_periods):
            plan = plan.feasible_routes()
        return goal, plan, span if goal.counts_absences else span.since(self._goals.shrunk_at)

    def _strategy(self, plan: EvaluatedPlan, goal: Goal, span: Span) -> Strategy:
        """Chooses the strategy.

        A plan is mended both whole, as room may be anywhere, and in regions, each of which has the
        penalty weights that it needs.
        """
        scaled, period = self.scaled, int(span.start * COLONY.repair_periods)
        if plan.is_feasible and not len(self._goals.possible(plan.unassigned)):
            divides = self._decomposition.pays(plan, span.start)
        else:
            is_due = period >= COLONY.first_whole_periods and period % COLONY.whole_every > 0
            divides = is_due and goal.phase is Phase.SERVE_ALL and self._decomposition.pays(plan, 1)
        stays = not divides and scaled.size - scaled.depots <= most_whole(scaled)
        if not stays or plan is not self.plan:
            self._whole.forget()
        return self._whole if stays else self._decomposition

    def _run_ants(self, assignment: Assignment) -> bool:
        """Runs the ants, and returns whether set partitioning has left them another plan."""
        run, (population, layout, annealing, goal, span) = self.run, assignment
        trails, found, alpha = None, [], run.parameters["alpha"]
        if alpha and self._trails.deposits and population.count > population.partition.count:
            trails = self._trails.for_ants(population.partition, alpha)
        schedule = partial(schedule_of, run, population, goal, annealing, layout.depth, span.start)
        following = {"trails": trails.plans.shape[1]} if trails else {"follow_rate": 0}
        schedules = (schedule(steps)._replace(**following) for steps in self._sizing.steps(layout))
        improve = partial(self._incumbent.improve, span, layout.depth, self._sizing.has_many_ants)
        started = run.budget.elapsed
        done = self._runners.run(
            population.regions,
            population.ants,
            trails,
            layout.ants,
            ByDevice(*schedules),
            run.budget.interrupted,
            lambda: found.append(not goal.counts_absences and improve()),
            partial(run.profile.phase, "construction"),
        )
        self._sizing.measure(layout, done, population.partition.width, started)
        population.fetch_objectives()
        self._steps += done.cpu.steps + done.gpu.steps
        self._most_ants = max(self._most_ants, int(population.has_run.sum()))
        return found[0]

    def _tours_of(self, population: Population, leaders: Leaders) -> list[GiantTour]:
        """Whole plans from the better half of the ants: each region's best, its second, etc."""
        partition, regions = population.partition, np.arange(population.partition.count)
        ranks = range(min(math.ceil(population.count / partition.count) // 2, COLONY.depositors))
        rest = partition.outside(self.plan).tour
        rebuilt = (partition.decode(leaders.plans[:, rank], regions) for rank in ranks)
        return [np.append(rest, routes) for routes in rebuilt]

    def _update_pheromone(self, population: Population, tours: Sequence[GiantTour]) -> None:
        run, costs = self.run, self._costs_of(population)
        self.generation_costs = GenerationCosts.of(costs)
        if run.pheromone_rule:
            if 0 < self.best.cost < np.inf and not run.budget.interrupted():
                run.pheromone_rule(self._trails, self._generation(population, costs))
        elif tours:
            self._trails.update(tours, run.parameters["evaporation"], run.parameters["floor"])
        if run.observe:
            run.observe(self._trails._read_only(), self._generation(population, costs))

    def _costs_of(self, population: Population) -> Floats:
        """The cost of the plan with each ant's routes in it, or inf where that is infeasible."""
        plan = self.plan
        fleet_weight = self.scaled.costs.fleet_weight
        rest = plan.objective.cost - fleet_weight * len(plan.vehicle_types)
        rest -= population.partition.total(plan, plan.routes.costs - fleet_weight)
        costs = np.resize(rest, population.count) + population.objectives[:, -1]
        is_feasible = population.is_feasible & plan.is_feasible
        return np.where(is_feasible, costs / self.scaled.cost_scale, np.inf)

    def _generation(self, population: Population, costs: Floats) -> Generation:
        """Describes each ant as the whole plan with that ant's routes, as they all are now."""
        plan, partition, best_tour = self.plan, population.partition, population.best_tours()
        solution = partial(Solution, self.scaled)

        def fetch(ants: Sequence[int]) -> list[Solution]:
            rests = (partition.outside(plan, ant % partition.count).tour for ant in ants)
            tours = map(np.append, rests, map(best_tour, ants))
            return list(map(solution, tours, costs[list(ants)].tolist()))

        best, current = (solution(one.tour, one.cost) for one in (self.best, plan))
        return Generation(self.run.budget.iteration, costs.copy(), best, fetch, (current,))

    @property
    def finished(self) -> bool:
        return self._probes.have_agreed

    @property
    def best(self) -> EvaluatedPlan:
        return self._incumbent.best

    @property
    def best_cost(self) -> float:
        return self.best.cost

    def best_plan(self) -> Plan:
        return self.scaled.plan(self.best.tour)

    def facts(self) -> Facts:
        return {"ants": self._most_ants, "steps": self._steps}

    def emigrants(self) -> list[GiantTour]:
        return [self.plan.tour, self.best.tour]

    def receive(self, tours: Sequence[GiantTour]) -> None:
        """Takes in the better routes of another colony's plans."""
        for foreign in map(self.plan.with_tour, tours):
            self.plan = self.plan.improved_by(foreign)
            self._incumbent.offer(foreign)

    def state(self) -> dict[str, np.ndarray]:
        state = {
            "plan": self.plan.tour,
            "progress": np.array(self._progress),
            "work": np.array([self._most_ants, self._steps]),
            "weights": self._weights.logarithms.copy(),
        }
        for part in (self._incumbent, self._goals, self._sizing, self._trails, self._probes):
            state |= part.state()
        return state | self._whole.state() | self._decomposition.state()

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        self.plan = self.plan.with_tour(state["plan"])
        self._progress = float(state["progress"])
        self._most_ants, self._steps = state["work"].tolist()
        self._incumbent.restore(state)
        if "weights" not in state:  # a migration has kept the plans alone
            return
        self._weights.logarithms[:] = state["weights"]
        for part in (self._goals, self._sizing, self._trails, self._probes):
            part.restore(state)
        for strategy in (self._whole, self._decomposition):
            strategy.restore(state, self.plan)

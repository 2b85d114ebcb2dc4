"""Decides when a plan is cut into regions anew, and puts the ants' results back into it."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from vrppd_gpu.colony.layout import Layout, Pace
from vrppd_gpu.colony.plans import EvaluatedPlan
from vrppd_gpu.colony.population import NOT_RUN, Population
from vrppd_gpu.colony.regions import Region, select_regions
from vrppd_gpu.colony.subproblems import Filling, Subproblems
from vrppd_gpu.core.evaluate import EvaluatedRoutes, evaluate
from vrppd_gpu.core.rng import make_key
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.tours import EMPTY, GiantTour
from vrppd_gpu.devices.rebuilding import Runner
from vrppd_gpu.model.diagnosis.customers import impossible_customers
from vrppd_gpu.model.diagnosis.fleet import shortages
from vrppd_gpu.model.numbers import Floats, Ints
from vrppd_gpu.rebuild.routes import MOST_PRICE
from vrppd_gpu.runtime.run import Run

NO_CUSTOMERS = np.zeros(0, np.int64)
SETTLED_AFTER = 3  # generations; by then, the rate of steps is known
RESET_FACTOR = 50  # a price is reset at this times the first; at its square, as the run ends
AHEAD_SHARE = 1 / 3  # the next cut is made ahead if this one has no more of the customers
TOLERANCE = 8  # the loss that is accepted from a region, in temperatures
GIVE_UP_VIOLATION = 0.03  # for each stop, in typical loads and times
# These are shares of the budget.
WHOLE_UNTIL = 0.5  # a problem of moderate size is not cut before
REPAIR_UNTIL = 0.4  # the ants try to fit everyone in, though customers may be left out
GIVE_UP_FROM = 0.1  # but rich ants give up from here on, if they are far from it
SHRINK_UNTIL = 0.6  # with `fewest_vehicles`, they try to do with one route less


class Cut(NamedTuple):
    plan: EvaluatedPlan  # that was cut
    iteration: int
    avoided: Ints  # the customers of the cut before, if this one was made while that was in work
    layout: Layout
    optional: bool  # whether its ants leave stops out, and do not break rules
    most_routes: int  # of the whole plan
    population: Population
    info: np.ndarray  # [region] of REGION
    is_repairing: bool = False  # whether its ants seek a plan that serves everyone, or fewer routes

    @property
    def generations(self) -> int:
        return self.layout.generations

    @property
    def customers(self) -> Ints:
        return np.concatenate([region.customers for region in self.population.regions])

    def is_over(self, plan: EvaluatedPlan) -> bool:
        """The whole problem is taken anew only if its ants have no room for another route."""
        if self.generations:
            return self.population.generations >= self.generations
        data = plan.scaled.node_data
        most = min(self.most_routes, data.vehicles.sum(), self.population.width - data.depots)
        return bool(len(plan.vehicle_types) >= self.info["max_routes"][0] < most)

    def outside(self, plan: EvaluatedPlan, *regions: int) -> EvaluatedRoutes:
        """A later plan's routes that are not in these regions."""
        return plan.routes.only(~np.isin(self._region_of(plan)[plan.routes.first_stops], regions))

    def merge(
        self, plan: EvaluatedPlan, ants: Ints, tours: Sequence[GiantTour], heat: float
    ) -> EvaluatedPlan:
        """With one ant's tour in each region. Of one that loses much, the better routes count."""
        population = self.population
        if not self.generations:
            return plan.with_tour(tours[0])
        objectives = population.objectives[ants]
        is_unfinished = np.zeros(len(ants) + 1, np.bool_)
        is_unfinished[self._region_of(plan)[plan.to_repair]] = True
        is_unfinished = is_unfinished[:-1] & (objectives[:, 0] != NOT_RUN)
        is_usable = population.is_feasible[ants] | is_unfinished
        loss = objectives[:, -1] - self._region_costs(plan)
        is_accepted = is_usable & (
            is_unfinished | (loss <= TOLERANCE * heat * self.info["temperature"])
        )

        def with_regions(is_taken: np.ndarray) -> EvaluatedPlan:
            taken = np.flatnonzero(is_taken).tolist()
            new = evaluate(plan.scaled, np.concatenate([EMPTY, *(tours[n] for n in taken)]))
            return plan.with_routes(self.outside(plan, *taken) + new)

        accepted = with_regions(is_accepted)
        if np.array_equal(is_accepted, is_usable):
            return accepted
        return accepted.improved_by(with_regions(is_usable))

    def costs(self, plan: EvaluatedPlan) -> Floats:
        """By ant: the cost of the plan with that ant's routes in it; inf if that is infeasible."""
        population = self.population
        surcharges = plan.scaled.costs.surcharge * len(plan.vehicle_types)
        rest = plan.objective.cost - surcharges - self._region_costs(plan)
        costs = rest.repeat(population.region_ants) + population.objectives[:, -1]
        is_feasible = population.is_feasible & (plan.is_feasible or not self.generations)
        return np.where(is_feasible, costs / plan.scaled.cost_scale, np.inf)

    def _region_of(self, plan: EvaluatedPlan) -> Ints:
        """By node. It is one past the last for a node in none."""
        region_of = np.full(plan.scaled.size, len(self.population.regions))
        for number, region in enumerate(self.population.regions):
            region_of[region.customers] = number
        return region_of

    def _region_costs(self, plan: EvaluatedPlan) -> np.ndarray:
        regions = self._region_of(plan)[plan.routes.first_stops]
        costs = plan.routes.costs - plan.scaled.costs.surcharge  # as the ants count them
        return np.bincount(regions, costs, len(self.population.regions) + 1)[:-1]


class Draft(NamedTuple):
    """A cut that has no ants yet."""

    iteration: int
    avoided: Ints
    filling: Filling


class Cutter:
    def __init__(self, run: Run, first: EvaluatedPlan, pace: Pace, runner: Runner) -> None:
        self._run, self._pace, self._runner = run, pace, runner
        scaled = first.scaled
        self._subproblems = Subproblems(run, scaled, first)
        self._cut: Cut | None = None
        self._next: Draft | None = None
        self._is_stale = False
        self._generations, self._rate = 0, 0.0  # `_rate` is that on which the layout rests
        self._has_fallen_back = False
        # By customer, as of the last cut.
        self._visits = np.zeros(scaled.size, np.int64)
        self._prices = np.tile(self._subproblems.first_prices, (scaled.size, 1))
        impossible = impossible_customers(run.problem) if run.allow_unserved else {}
        self._is_possible = ~np.isin(scaled.rows, list(impossible))
        self._has_shortage = bool(run.allow_unserved and not impossible and shortages(run.problem))
        is_served = self._is_possible & scaled.is_required
        self._least_routes = _least_routes(scaled, is_served) if run.problem.fewest_vehicles else 0

    def current(self, plan: EvaluatedPlan, best: EvaluatedPlan, progress: float) -> Cut:
        """The cut for the next generation: the last one, if that still serves."""
        if self._generations < SETTLED_AFTER:
            self._rate = self._pace.rate
        # Whether the best plan leaves out a customer that might be served.
        lacks = self._run.allow_unserved and bool(self._is_possible[best.unassigned].any())
        # The first generation gives a plan to fall back on. Then the ants try to fit everyone in.
        is_trying = self._generations > 0 and not (self._has_fallen_back or self._has_shortage)
        self._generations += 1
        if not self._has_fallen_back and self._gives_up(plan, lacks, progress):
            self._has_fallen_back, is_trying = True, False
            if best.is_feasible and plan.objective[:3] > best.objective[:3]:  # all but the cost
                plan, self._is_stale = best, True
        optional = lacks and not is_trying
        most_routes = self._most_routes(best, lacks, progress)
        is_shrinking = most_routes < len(best.vehicle_types)
        if len(plan.vehicle_types) > most_routes:
            plan, self._is_stale = best.without_smallest_routes() if is_shrinking else best, True
        layout, cut = self._layout(plan, progress), self._cut
        wanted = layout[:3], optional, most_routes
        is_current = cut and (cut.layout[:3], cut.optional, cut.most_routes) == wanted
        if not cut or not is_current or self._is_stale or cut.is_over(plan):
            draft = self.look_ahead() if is_current and not self._is_stale else None
            self._close()
            plan = plan.feasible_routes() if optional and not plan.is_feasible else plan
            iteration = self._run.budget.iteration
            draft = draft or self._draft(plan, iteration, NO_CUSTOMERS, layout, optional)
            cut = self._open(plan, draft, layout, optional, most_routes)
        is_repairing = not optional and (lacks or is_shrinking or not best.is_feasible)
        if is_repairing:
            self._reset_prices(cut.population, progress)
        self._cut, self._is_stale = cut._replace(layout=layout, is_repairing=is_repairing), False
        return self._cut

    def look_ahead(self) -> Draft | None:
        """Begins the next cut, from routes that no ant has, so that it is ready when this one ends.

        There is none if the ants have too much of the plan, or if they run one at a time.
        """
        cut = self._cut
        if self._next or not cut or not cut.generations or self._pace.lanes == 1:
            return self._next
        plan, busy = cut.plan, cut.customers
        is_complete = plan.is_feasible and not self._is_possible[plan.unserved].any()
        if is_complete and len(busy) <= AHEAD_SHARE * (plan.scaled.size - len(plan.unserved)):
            iteration = cut.iteration + cut.generations
            self._next = self._draft(plan, iteration, busy, cut.layout, cut.optional)
        return self._next

    def adopt(self, plan: EvaluatedPlan) -> None:
        """The ants are to go on from this plan, or some of them are."""
        cut = self._cut
        if cut and not cut.generations and len(plan.vehicle_types) <= cut.most_routes:
            cut.population.replace_worst(plan.tour, cut.layout.deep_ants)
        else:
            self._is_stale = True

    def _gives_up(self, plan: EvaluatedPlan, lacks: bool, progress: float) -> bool:
        """Whether the ants stop seeking a plan that serves everyone, or one with fewer routes."""
        is_far = plan.objective.violation > GIVE_UP_VIOLATION * plan.scaled.size
        if plan.scaled.is_rich and lacks and is_far and progress >= GIVE_UP_FROM:
            return True
        is_shrinking = self._run.problem.fewest_vehicles and not lacks
        return progress >= (SHRINK_UNTIL if is_shrinking else REPAIR_UNTIL)

    def _most_routes(self, best: EvaluatedPlan, lacks: bool, progress: float) -> int:
        routes = len(best.vehicle_types)
        if not self._run.problem.fewest_vehicles or lacks or not best.is_feasible:
            return best.scaled.node_data.max_routes
        return routes - (progress < SHRINK_UNTIL and routes > self._least_routes)

    def _reset_prices(self, population: Population, progress: float) -> None:
        """Ants that find no feasible plan raise their prices until they can no longer move."""
        first = self._subproblems.first_prices
        most = np.minimum(first * RESET_FACTOR ** (1 + progress), MOST_PRICE / 2)
        leaders = population.by_region()[:, 0]
        is_too_high = (population.prices(leaders) > most).any(axis=1)
        if is_too_high.any():
            population.set_prices(np.flatnonzero(is_too_high.repeat(population.region_ants)), first)

    def _layout(self, plan: EvaluatedPlan, progress: float) -> Layout:
        """A plan takes shape, and is repaired, as a whole if it can: spare room may be anywhere."""
        layout, customers = self._pace.layout(self._rate), plan.scaled.size - plan.scaled.depots
        is_complete = plan.is_feasible and not self._is_possible[plan.unassigned].any()
        is_open = progress < WHOLE_UNTIL or not is_complete
        if layout.generations and self._pace.may_be_whole and is_open:
            return Layout(layout.ants, 1, customers, 0, 0, layout.depth / layout.regions)
        return layout

    def _draft(
        self, plan: EvaluatedPlan, iteration: int, avoided: Ints, layout: Layout, optional: bool
    ) -> Draft:
        rng = np.random.default_rng(make_key(self._run.seed, iteration, 0))
        unassigned = plan.unserved[self._is_possible[plan.unserved]]
        if len(avoided):
            plan = plan.with_routes(plan.routes.only(~np.isin(plan.routes.first_stops, avoided)))
        chosen = select_regions(plan, unassigned, layout.size, layout.regions, self._visits, rng)
        regions = [Region(plan, selection, layout.size) for selection in chosen]
        return Draft(iteration, avoided, self._subproblems.begin(regions, optional))

    def _open(
        self, plan: EvaluatedPlan, draft: Draft, layout: Layout, optional: bool, most_routes: int
    ) -> Cut:
        iteration, avoided, filling = draft
        regions = filling.regions
        prices = np.exp([np.log(self._prices[r.customers]).mean(axis=0) for r in regions])
        prices = np.rint(np.full_like(prices, MOST_PRICE) if optional else prices).astype(np.int64)
        population = Population(self._run.device, regions, prices, layout.ants // len(regions))
        arrays = self._subproblems.finish(filling, plan, most_routes)
        self._runner.load(arrays, population.count)
        return Cut(plan, iteration, avoided, layout, optional, most_routes, population, arrays.info)

    def _close(self) -> None:
        if not self._cut:
            return
        population = self._cut.population
        prices = population.prices(population.by_region()[:, 0])
        for region, own in zip(population.regions, prices, strict=True):
            self._visits[region.customers] += 1
            if not self._cut.optional:
                self._prices[region.customers] = own
        self._cut = self._next = None

    def state(self) -> dict[str, np.ndarray]:
        cut = self._cut
        assert cut is not None
        counts = (
            self._generations,
            self._is_stale,
            self._has_fallen_back,
            cut.iteration,
            cut.optional,
        )
        return cut.population.state() | {
            "cut_plan": cut.plan.tour,
            "cut_counts": np.array(counts),
            "cut_avoided": cut.avoided,
            "most_routes": np.array(cut.most_routes),
            "layout": np.array(cut.layout[:5]),
            "depth": np.array(cut.layout.depth),
            "rates": np.array([self._rate, self._pace.rate]),
            "visits": self._visits.copy(),
            "prices": self._prices.copy(),
        }

    def restore(self, state: Mapping[str, np.ndarray], plan: EvaluatedPlan) -> None:
        if "cut_plan" not in state:  # migrated from version 1, which kept only plans
            return
        self._generations, stale, fallen_back, iteration, optional = state["cut_counts"].tolist()
        self._is_stale, self._has_fallen_back = bool(stale), bool(fallen_back)
        self._rate, self._pace.rate = state["rates"].tolist()
        self._visits, self._prices = state["visits"].copy(), state["prices"].copy()
        ants, regions, size, generations, deep_ants = state["layout"].tolist()
        layout = Layout(ants, regions, size, generations, deep_ants, float(state["depth"]))
        most_routes = int(state.get("most_routes", plan.scaled.node_data.max_routes))
        plan = plan.with_tour(state["cut_plan"])
        avoided = state.get("cut_avoided", NO_CUSTOMERS)
        draft = self._draft(plan, iteration, avoided, layout, bool(optional))
        self._cut = self._open(plan, draft, layout, bool(optional), most_routes)
        self._cut.population.restore(state)


def _least_routes(scaled: ScaledProblem, is_served: np.ndarray) -> int:
    """A lower bound, from the goods that leave the depots and those that return."""
    data, problem = scaled.node_data, scaled.problem
    is_served = is_served & (np.arange(scaled.size) >= scaled.depots)
    nodes = data.nodes[is_served & (problem._partner[scaled.rows] < 0)]
    totals = np.maximum(nodes["delivery"].sum(axis=0), nodes["pickup"].sum(axis=0))
    capacity = np.maximum(data.classes["capacity"][:, : len(totals)].max(axis=0), 1)
    trips = int((-(-totals // capacity)).max())
    most_trips = max(vehicle.trips for vehicle in problem.fleet)
    return max(math.ceil(trips / most_trips), int(is_served.any()), data.min_routes)

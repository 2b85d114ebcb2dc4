"""Decides when a plan is cut into regions anew, and what their ants are to seek."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from vrppd_gpu.colony.cuts import Cut
from vrppd_gpu.colony.layout import VISIT_GENERATIONS, Layout, Pace
from vrppd_gpu.colony.plans import EvaluatedPlan
from vrppd_gpu.colony.population import Population
from vrppd_gpu.colony.regions import Region, select_regions
from vrppd_gpu.colony.subproblems import Filling, Subproblems
from vrppd_gpu.core.rng import make_key
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.devices.rebuilding import Runner
from vrppd_gpu.model.diagnosis.customers import impossible_customers
from vrppd_gpu.model.diagnosis.fleet import shortages
from vrppd_gpu.model.numbers import Ints
from vrppd_gpu.rebuild.state import MOST_WEIGHT
from vrppd_gpu.runtime.run import Run

NO_CUSTOMERS = np.zeros(0, np.int64)
SETTLED_AFTER = 3  # generations; by then, the rate of steps is known
RESET_FACTOR = 50  # a price is reset at this times the first; at its square, as the run ends
AHEAD_SHARE = 1 / 3  # of the customers; if a cut has no more, the next is chosen from the others
GIVE_UP_VIOLATION = 0.03  # for each stop, in typical loads and times
# These are shares of the budget.
WHOLE_UNTIL = 0.5  # a problem of moderate size is not cut before
REPAIR_UNTIL = 0.4  # the ants try to fit everyone in, though customers may be left out
GIVE_UP_FROM = 0.1  # but under the harder rules they give up from here on, if they are far from it
SHRINK_UNTIL = 0.6  # with `fewest_vehicles`, they try to do with one route less


class Draft(NamedTuple):
    """A cut that has no ants yet."""

    plan: EvaluatedPlan  # from which its regions were chosen
    iteration: int
    avoided: Ints
    filling: Filling


class Goal(NamedTuple):
    """What the ants seek. The fields are as in `Cut`."""

    optional: bool
    most_routes: int
    is_repairing: bool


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
        plan, goal = self._goal(plan, best, progress)
        self._generations += 1
        layout, cut = self._layout(plan, progress), self._cut
        wanted = layout[:3], goal.optional, goal.most_routes
        if not cut or self._is_stale or (cut.layout[:3], cut.optional, cut.most_routes) != wanted:
            cut = self._replace_cut(plan, None, layout, goal)
        elif cut.is_over(plan):
            cut = self._replace_cut(plan, self._next, layout, goal)
        if goal.is_repairing:
            self._reset_prices(cut.population, progress)
        self._cut = cut._replace(layout=layout, is_repairing=goal.is_repairing)
        return self._cut

    def look_ahead(self, plan: EvaluatedPlan) -> None:
        """Begins the next cut while the ants run, so that it is ready when this one ends.

        It takes routes that no ant has or, if those are too few, any routes as they are before the
        ants' last generation. That generation's results then count only for the best plan.
        """
        cut = self._cut
        if self._next or not cut or not cut.generations or self._pace.lanes == 1:
            return
        if cut.is_repairing or not plan.is_feasible:  # no repair must be lost
            return
        busy, served = cut.customers, plan.scaled.size - len(plan.unserved)
        if len(busy) <= AHEAD_SHARE * served and not self._is_possible[plan.unserved].any():
            self._next = self._draft_after(cut, plan, busy)
        elif VISIT_GENERATIONS <= cut.generations == cut.population.generations + 1:
            self._next = self._draft_after(cut, plan, NO_CUSTOMERS)

    def adopt(self, plan: EvaluatedPlan) -> None:
        """The ants are to go on from this plan, or some of them are."""
        cut = self._cut
        if cut and not cut.generations and len(plan.vehicle_types) <= cut.most_routes:
            cut.population.replace_worst(plan.tour, cut.layout.deep_ants)
        else:
            self._is_stale = True

    def _goal(
        self, plan: EvaluatedPlan, best: EvaluatedPlan, progress: float
    ) -> tuple[EvaluatedPlan, Goal]:
        """The plan to go on from, and the goal. A new goal may need another plan."""
        # Whether the best plan leaves out a customer that might be served.
        lacks = self._run.allow_unserved and bool(self._is_possible[best.unassigned].any())
        # The first generation gives a plan to fall back on. Then the ants try to fit everyone in.
        is_trying = self._generations > 0 and not (self._has_fallen_back or self._has_shortage)
        if not self._has_fallen_back and self._gives_up(plan, lacks, progress):
            self._has_fallen_back, is_trying = True, False
            if best.is_feasible and plan.objective[:3] > best.objective[:3]:  # all but the cost
                plan, self._is_stale = best, True
        optional = lacks and not is_trying
        most_routes = self._most_routes(best, lacks, progress)
        is_shrinking = most_routes < len(best.vehicle_types)
        if len(plan.vehicle_types) > most_routes:
            plan, self._is_stale = best.without_smallest_routes() if is_shrinking else best, True
        is_repairing = not optional and (lacks or is_shrinking or not best.is_feasible)
        return plan, Goal(optional, most_routes, is_repairing)

    def _gives_up(self, plan: EvaluatedPlan, lacks: bool, progress: float) -> bool:
        """Whether the ants stop seeking a plan that serves everyone, or one with fewer routes."""
        is_far = plan.objective.violation > GIVE_UP_VIOLATION * plan.scaled.size
        if not plan.scaled.tables.can_contract and lacks and is_far and progress >= GIVE_UP_FROM:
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
        most = np.minimum(first * RESET_FACTOR ** (1 + progress), MOST_WEIGHT / 2)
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

    def _replace_cut(
        self, plan: EvaluatedPlan, draft: Draft | None, layout: Layout, goal: Goal
    ) -> Cut:
        self._close()
        if draft and not len(draft.avoided):  # it was made before the ants' last generation
            if plan.objective[:3] < draft.plan.objective[:3]:  # better in more than cost
                draft = None
            else:
                plan = draft.plan
        if not draft:
            plan = plan.feasible_routes() if goal.optional and not plan.is_feasible else plan
            iteration = self._run.budget.iteration
            draft = self._draft(plan, iteration, NO_CUSTOMERS, layout, goal.optional, self._visits)
        return self._open(plan, draft, layout, goal.optional, goal.most_routes)

    def _draft_after(self, cut: Cut, plan: EvaluatedPlan, avoided: Ints) -> Draft:
        visits = self._visits.copy()
        visits[cut.customers] += 1
        iteration = cut.iteration + cut.generations
        return self._draft(plan, iteration, avoided, cut.layout, cut.optional, visits)

    def _draft(
        self,
        plan: EvaluatedPlan,
        iteration: int,
        avoided: Ints,
        layout: Layout,
        optional: bool,
        visits: Ints,
    ) -> Draft:
        rng = np.random.default_rng(make_key(self._run.seed, iteration, 0))
        unassigned = plan.unserved[self._is_possible[plan.unserved]]
        free = plan
        if len(avoided):
            free = plan.with_routes(plan.routes.only(~np.isin(plan.routes.first_stops, avoided)))
        chosen = select_regions(free, unassigned, layout.size, layout.regions, visits, rng)
        regions = [Region(free, selection, layout.size) for selection in chosen]
        return Draft(plan, iteration, avoided, self._subproblems.begin(regions, optional))

    def _open(
        self, plan: EvaluatedPlan, draft: Draft, layout: Layout, optional: bool, most_routes: int
    ) -> Cut:
        _, iteration, avoided, filling = draft
        regions = filling.regions
        prices = np.exp([np.log(self._prices[r.customers]).mean(axis=0) for r in regions])
        prices = np.rint(np.full_like(prices, MOST_WEIGHT) if optional else prices).astype(np.int64)
        population = Population(self._run.device, regions, prices, layout.ants // len(regions))
        arrays = self._subproblems.finish(filling, plan, most_routes)
        self._runner.load(arrays, population.count)
        return Cut(plan, iteration, avoided, layout, optional, most_routes, population, arrays.info)

    def _close(self) -> None:
        self._is_stale = False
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
        own = {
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
        if self._next:
            own |= {"next_plan": self._next.plan.tour, "next_avoided": self._next.avoided}
        return cut.population.state() | own

    def restore(self, state: Mapping[str, np.ndarray], plan: EvaluatedPlan) -> None:
        if "cut_plan" not in state:  # a migration has left the ants to begin anew
            return
        self._generations, stale, fallen_back, iteration, optional = state["cut_counts"].tolist()
        self._is_stale, self._has_fallen_back = bool(stale), bool(fallen_back)
        self._rate, self._pace.rate = state["rates"].tolist()
        self._visits, self._prices = state["visits"].copy(), state["prices"].copy()
        ants, regions, size, generations, deep_ants = state["layout"].tolist()
        layout = Layout(ants, regions, size, generations, deep_ants, float(state["depth"]))
        most_routes = int(state["most_routes"])
        plan = plan.with_tour(state["cut_plan"])
        avoided = state["cut_avoided"]
        draft = self._draft(plan, iteration, avoided, layout, bool(optional), self._visits)
        self._cut = self._open(plan, draft, layout, bool(optional), most_routes)
        self._cut.population.restore(state)
        if "next_plan" in state:
            plan = plan.with_tour(state["next_plan"])
            self._next = self._draft_after(self._cut, plan, state["next_avoided"])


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

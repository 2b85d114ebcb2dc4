"""Decides where the ants work next."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from vrppd_gpu.colony.focused.briefing import Briefer
from vrppd_gpu.colony.focused.focus import FEWEST_ROUTES, Focus, Surroundings
from vrppd_gpu.colony.focused.kept_plan import KeptPlan
from vrppd_gpu.core.rng import make_key
from vrppd_gpu.core.tours import stops_of
from vrppd_gpu.runtime.run import Run
from vrppd_gpu.search.polish import Brief

WIDEST = 1000  # stops in a region
# The chances, as a run begins, that a generation's regions are wider, or must give up routes.
WIDEN, SQUEEZE = 0.35, 0.15
HOPE_FADES = 0.7  # with each squeeze that loses
# The mean loss that is accepted, in first temperatures: for each plan that is kept, and at most.
TOLERANCE, MOST_TOLERANCE = 0.6, 4.0


class Site(NamedTuple):
    number: int  # of the plan, among those kept
    plan: KeptPlan
    focus: Focus
    brief: Brief
    is_squeezed: bool  # whether it must do with fewer routes
    tolerance: float  # the loss that is accepted


class Scout:
    def __init__(self, run: Run, briefer: Briefer, sites: int) -> None:
        self._run, self._settings = run, run.parameters
        self._briefer, self._sites = briefer, sites
        self.hope = 1.0  # the chance of trying to do with fewer routes

    def sites(self, plans: Sequence[KeptPlan]) -> Iterator[Site]:
        """One for each thread. They share no route, for as long as their plan has enough."""
        budget, count = self._run.budget, self._sites
        chance = np.random.default_rng(make_key(self._run.seed, budget.iteration))
        # The threads wait for each other, so a generation's regions are all of one size.
        youth = (1 - budget.progress) ** 2
        squeeze = chance.random() < max(self.hope, SQUEEZE * youth)
        as_int64 = squeeze or chance.random() < WIDEN * youth or not plans[0].is_lawful
        size = self._settings["region"] << int(chance.integers(4) * as_int64)
        daring = min(TOLERANCE * len(plans) ** 1.3, MOST_TOLERANCE)

        open_routes = [np.ones(len(plan.routes.costs), np.bool_) for plan in plans]
        for turn in range(budget.iteration * count, (budget.iteration + 1) * count):
            number = turn % len(plans)
            plan, is_open = plans[number], open_routes[number]
            around = Surroundings(plan, _centre(plan, is_open, size, chance), is_open)
            wanted, fewer = min(size, WIDEST), 0
            if squeeze and plan.is_lawful and not len(plan.loose):
                wanted, fewer = self._squeeze(around, wanted, chance)
            focus = around.focus(wanted, self._settings["core"], fewer)
            is_open &= ~np.isin(plan.routes.first_stops, focus.routes.first_stops)
            brief = self._briefer.brief(plan, focus, chance)
            tolerance = daring * brief.schedule.first_temperature * chance.exponential()
            yield Site(number, plan, focus, brief, fewer > 0, tolerance)

    def learn(self, site: Site, offspring: KeptPlan) -> None:
        if site.is_squeezed:
            self.hope = 1.0 if offspring.beats(site.plan) else self.hope * HOPE_FADES

    def _squeeze(
        self, around: Surroundings, size: int, chance: np.random.Generator
    ) -> tuple[int, int]:
        """Local search opens routes easily, but closes one only if it is made to.

        Returns a size of region whose spare room adds up to whole trucks, and how many are to go.
        """
        for wider in sorted({min(size << doublings, WIDEST) for doublings in range(4)}):
            spare = around.spare_trucks(around.routes_for(wider, FEWEST_ROUTES))
            if spare > 0:
                return wider, int(np.ceil(spare * np.sqrt(1 - chance.random())))
        self.hope = 0.0
        return size, 0


def _centre(plan: KeptPlan, is_open: np.ndarray, size: int, chance: np.random.Generator) -> int:
    """A customer on an open route, or one in trouble. Too few open routes are all opened again."""
    stops = stops_of(plan.routes.only(is_open).tour)
    if len(stops) < 2 * size or not plan.is_lawful:
        is_open[:], stops = True, stops_of(plan.routes.tour)
    # A few customers that nobody can serve must not keep the ants from all the others.
    urgency = size * len(plan.troubled) / plan.scaled.size if plan.is_lawful else 1.0
    if len(plan.troubled) and (not len(stops) or chance.random() < 0.75 * min(urgency, 1.0)):
        stops = plan.troubled
    return int(chance.choice(stops))

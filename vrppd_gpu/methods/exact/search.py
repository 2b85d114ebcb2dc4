"""The mixed-integer model, solved with HiGHS: an optimal plan, or a plan and a lower bound."""

import math
import weakref
from collections.abc import Mapping

import numpy as np

from vrppd_gpu.methods.exact.formulation import Formulation
from vrppd_gpu.methods.exact.mip import MipThread
from vrppd_gpu.methods.incumbent import CheckedIncumbent
from vrppd_gpu.methods.savings.clarke_wright import from_one_depot
from vrppd_gpu.methods.savings.data import SavingsData
from vrppd_gpu.methods.savings.variants import SAVINGS
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.model.rules import SEGMENT_RULES, Rule, rules_of
from vrppd_gpu.runtime.costs import GenerationCosts
from vrppd_gpu.runtime.records import Facts
from vrppd_gpu.runtime.run import Method, Run

_POLL_SECONDS = 0.01


class ExactSearch:
    """A search whose iterations each wait for HiGHS's next plan. It stores its plan and bound."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._model = Formulation(run.problem, run.allow_unserved)
        self._incumbent = CheckedIncumbent(run.problem)
        self._mip: MipThread | None = None
        self._earlier_bound = 0.0
        self.finished = self._proved = False
        self.best_cost = math.inf
        self.generation_costs = GenerationCosts()
        if run.start and (run.allow_unserved or not run.start.unserved):
            self._offer(run.start)
        if rules_of(run.problem) <= SAVINGS.rules:
            self._offer(Plan(tuple(from_one_depot(SavingsData(run.problem), run.budget))))

    def step(self) -> None:
        mip = self._mip or self._start_mip()
        with self._run.profile.phase("integer program"):
            while mip.messages.empty() and not self._run.budget.interrupted():
                mip.join(_POLL_SECONDS)
        while not mip.messages.empty():
            self._take_message(mip)
            if not self._run.budget.interrupted():  # at the end, take all that is left
                break

    def best_plan(self) -> Plan | None:
        return self._incumbent.plan

    def facts(self) -> Facts:
        bound = self._lower_bound()
        facts = Facts(lower_bound=bound if bound < math.inf else None, optimal=self._proved)
        if self._mip and self._mip.failure:
            facts["highs_failure"] = self._mip.failure
        return facts

    def state(self) -> dict[str, np.ndarray]:
        return {**self._incumbent.state(), "proof": np.array([self._lower_bound(), self._proved])}

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        self._incumbent.restore(state)
        self.best_cost = self._incumbent.cost
        self._earlier_bound = float(state["proof"][0])
        self.finished = self._proved = bool(state["proof"][1])

    def _lower_bound(self) -> float:
        bound = max(self._earlier_bound, self._mip.lower_bound if self._mip else 0.0)
        return self.best_cost if self._proved else float(min(bound, self.best_cost))

    def _take_message(self, mip: MipThread) -> None:
        message = mip.messages.get()
        if isinstance(message, Exception):
            raise message
        if message:
            self._offer(message)
        else:
            self._proved = mip.proved
            self.finished = mip.proved or bool(mip.failure)

    def _start_mip(self) -> MipThread:
        start = self._incumbent.plan if self.best_cost < math.inf else None
        self._mip = MipThread(self._model, self._run.budget, self._run.allow_unserved, start)
        weakref.finalize(self, self._mip.cancelled.set)
        self._run.thread_pool.start(self._mip)
        return self._mip

    def _offer(self, plan: Plan) -> None:
        self.generation_costs = GenerationCosts.of([self._incumbent.offer(plan)])
        self.best_cost = self._incumbent.cost


METHOD = Method(
    name="exact",
    summary="the mixed-integer model, solved with HiGHS; proves small problems optimal",
    source="Çatay (2009), Ant colony optimization and its application to the vehicle routing "
    "problem with pickups and deliveries, section 3.2",
    begin=ExactSearch,
    rules=(SEGMENT_RULES - {Rule.FEWEST_VEHICLES}) | {Rule.UNSERVED},
    max_customers=100,
    has_ants=False,
    takes_start=True,
)

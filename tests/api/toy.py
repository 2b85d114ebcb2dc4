"""A method that needs no compiler, and lets a test act in the middle of an iteration."""

import math
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from vrppd_gpu import Problem
from vrppd_gpu.methods import registry
from vrppd_gpu.model.check import check_plan
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.runtime.costs import GenerationCosts
from vrppd_gpu.runtime.run import Method, Parameter

TOUR = Problem(coordinates=[(k * 7 % 13, k * 5 % 11) for k in range(13)], capacity=1, name="tour")


class Swaps:
    """Drives one route, and keeps each random swap that shortens it. It ignores any start."""

    finished = False

    def __init__(self, run, during_step):
        self.run, self.during_step = run, during_step
        self.order, self.draws = run.problem.customers.copy(), 0
        self.best_cost = math.inf
        self.generation_costs = GenerationCosts()

    def step(self):
        self.draws += 1
        if self.run.problem.name:  # the problem that warms up has none
            self.during_step(self.run)
        if self.run.budget.interrupted():
            return
        pair = np.random.default_rng([self.run.seed, self.draws]).integers(len(self.order), size=2)
        before = self._cost()
        self.order[pair] = self.order[pair[::-1]]
        after = self._cost()
        self.generation_costs = GenerationCosts.of([after])
        if after > before:
            self.order[pair] = self.order[pair[::-1]]
        self.best_cost = min(before, after)

    def best_plan(self):
        return Plan((Route(tuple(self.order.tolist())),))

    def facts(self):
        return {"ants": self.run.ants or 3}

    def state(self):
        return {"order": self.order, "draws": np.array(self.draws)}

    def restore(self, state):
        self.order, self.draws = state["order"], int(state["draws"])

    def _cost(self):
        return check_plan(self.run.problem, self.best_plan()).cost


def install(monkeypatch, during_step=lambda run: None, **changes):
    """Makes `method="toy"` work."""
    method = Method(
        name="toy",
        summary="random swaps",
        begin=lambda run: Swaps(run, during_step),
        parameters={
            "heat": Parameter(0.5, "a share", most=1),
            "long_name": Parameter(2, "a count", least=1),
            "eager": Parameter(True, "a switch"),
            "shape": Parameter("round", "a choice", choices=("round", "flat")),
        },
        rules=frozenset(Rule),
        takes_start=True,
        default_iterations=lambda problem: 2 * len(problem.customers),
    )
    monkeypatch.setattr(registry, "NAMES", (*dict.fromkeys((*registry.NAMES, "toy")),))
    monkeypatch.setitem(registry.LOCATIONS, "toy", "toy:METHOD")
    module = SimpleNamespace(METHOD=replace(method, **changes), __spec__=None)
    monkeypatch.setitem(sys.modules, "vrppd_gpu.methods.toy", module)

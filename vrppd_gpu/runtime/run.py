"""The interface between a run and a method."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from vrppd_gpu.model.causes import Cause
from vrppd_gpu.model.diagnosis.customers import impossible_customers
from vrppd_gpu.model.limits import MAX_STOPS
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.runtime.budget import Budget, Profiler
from vrppd_gpu.runtime.costs import GenerationCosts
from vrppd_gpu.runtime.records import Facts
from vrppd_gpu.runtime.threads import ThreadPool


@dataclass(frozen=True)
class Run:
    problem: Problem  # it has at least one customer
    parameters: Mapping[str, Any]  # every parameter of the method, resolved
    seed: int
    budget: Budget
    thread_pool: ThreadPool
    device: Any = None  # where ants are built; None for a method that has none
    ants: int | None = None  # None leaves it to the method
    start: Plan | None = None  # it may be infeasible; its unserved customers are yet to be placed
    allow_unserved: bool = False
    visibility: Any = None  # the user's own, in place of the method's
    pheromone_rule: Any = None  # likewise
    observe: Any = None  # the user's function, which sees each generation after its update
    initial_pheromone: Any = None  # the user's matrix of levels
    local_search: Any = None  # the user's own; only the thread that steps the search calls it
    profile: Profiler = field(default_factory=Profiler)

    @cached_property
    def impossible(self) -> dict[int, Cause]:
        """The customers that no plan can serve, each with the proof."""
        return impossible_customers(self.problem)

    @property
    def is_on_gpu(self) -> bool:
        return self.device is not None and self.device.name == "cuda"


class Search(Protocol):
    """A running method. The caller steps it, and counts the iterations in the run's budget."""

    generation_costs: GenerationCosts  # of the last iteration's plans

    @property
    def finished(self) -> bool:
        """Whether the method's own stopping rule is met, or it has nothing left to try."""

    @property
    def best_cost(self) -> float:
        """The cost of the best feasible plan, which is inf while there is none."""

    def step(self) -> None:
        """Runs one iteration, and returns early when the budget is interrupted."""

    def best_plan(self) -> Plan | None:
        """Returns the best plan or, while none is feasible, the closest."""

    def facts(self) -> Facts:
        """Returns what the result should record, such as `ants` or `lower_bound`."""

    def state(self) -> dict[str, np.ndarray]:
        """Returns all that `restore` needs to go on exactly as this search would."""

    def restore(self, state: Mapping[str, np.ndarray]) -> None: ...


@dataclass(frozen=True)
class Parameter:
    """A value of a method that `--set NAME=VALUE` may change. It has the type of its default."""

    default: bool | int | float | str
    meaning: str
    least: float = 0
    most: float = 1e9
    choices: tuple[str, ...] = ()
    is_list: bool = False  # the value is some of the choices, with commas between, or "none"


@dataclass(frozen=True)
class Method:
    name: str
    summary: str
    begin: Callable[[Run], Search]
    rules: frozenset[Rule]  # those that it supports; a problem with any other is refused
    source: str = ""  # the paper
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    max_customers: int = MAX_STOPS
    has_ants: bool = True
    takes_start: bool = False
    # A tiny problem that reaches the same compiled code as this one, if its rules alone do not.
    stand_in: Callable[[Problem], Problem] | None = None
    stand_in_parameters: Mapping[str, Any] = field(default_factory=dict)  # that it needs for that
    # The iterations of a run that was given no limit. None leaves the end to the search.
    default_iterations: Callable[[Problem], int] | None = None
    iteration_seconds: Callable[[Run], float] | None = None  # about how long one takes on the CPU

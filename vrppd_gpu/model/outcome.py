"""A checked plan with the record of its search: all that a writer needs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal, NamedTuple

from vrppd_gpu.model.causes import LEFT_OUT
from vrppd_gpu.model.check import CheckReport
from vrppd_gpu.model.naming import distance_text
from vrppd_gpu.model.numbers import Floats, show
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.record import RouteRecord

# Why a search has ended: the option of that name, the method's own rule, or a device's failure.
Ending = Literal["seconds", "iterations", "patience", "target", "stop", "method", "failure"]


class Progress(NamedTuple):
    """The state of a search after an iteration."""

    iteration: int
    seconds: float
    best_cost: float  # inf while no plan is feasible
    # These three are of the iteration's feasible plans, and are inf if it has none.
    mean_cost: float
    generation_best: float = math.nan  # nan where a checkpoint did not record it
    spread: float = math.nan  # the standard deviation of the costs; nan likewise


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Outcome:
    problem: Problem
    plan: Plan
    audit: CheckReport
    unserved: Mapping[int, str] = field(default_factory=dict)  # the reason, by row
    settings: Mapping[str, Any] = field(default_factory=dict)  # as resolved, the seed included
    versions: Mapping[str, str] = field(default_factory=dict)
    facts: Mapping[str, Any] = field(default_factory=dict)  # the method's own, such as a bound
    history: tuple[Progress, ...] = ()
    profile: Mapping[str, float] = field(default_factory=dict)  # seconds by phase
    iterations: int = 0
    seconds: float = 0.0
    ended_by: Ending | None = None  # None if there was no search
    made: datetime = field(default_factory=datetime.now)
    # From a start plan: the earlier route of each route's vehicle, and then of each idle vehicle.
    earlier: tuple[RouteRecord | None, ...] = ()
    # By route, and by each of its legs: the road driven, as an array of (latitude, longitude).
    shapes: tuple[tuple[Floats, ...], ...] = ()


def unserved_reasons(outcome: Outcome) -> dict[int, str]:
    """The reason for each customer that the plan leaves out, by row."""
    return {row: outcome.unserved.get(row) or LEFT_OUT for row in outcome.plan.unserved}


def plan_totals(outcome: Outcome) -> dict[str, str]:
    """The plan's headline figures, by caption."""
    problem, audit = outcome.problem, outcome.audit
    figures = {
        "Vehicles": str(len(audit.schedules)),
        "Stops": str(sum(len(one.visits) for one in audit.schedules)),
        "Distance": distance_text(problem, audit.distance),
    }
    if audit.cost != audit.distance:
        figures["Cost"] = show(round(audit.cost, 2))
    if problem.labels.clock:
        figures["Time"] = problem.labels.span(sum(one.duration for one in audit.schedules))
    if outcome.plan.unserved:
        figures["Unserved"] = str(len(outcome.plan.unserved))
    return figures

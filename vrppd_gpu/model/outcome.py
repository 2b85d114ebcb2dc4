"""A checked plan with the record of its search: all that a writer needs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal, NamedTuple

from vrppd_gpu.model.causes import LEFT_OUT
from vrppd_gpu.model.check import CheckReport
from vrppd_gpu.model.labels import counted, some_of
from vrppd_gpu.model.naming import distance_text, estimates_caveat
from vrppd_gpu.model.numbers import Floats, show
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.record import RouteRecord
from vrppd_gpu.model.rules.alternatives import passed_over

# Why a search has ended: the option of that name, the method's own rule, or a device's failure.
Ending = Literal["seconds", "iterations", "patience", "target", "stop", "method", "failure"]


class Progress(NamedTuple):
    """The state of a search after an iteration.

    The last three figures describe the feasible plans of that iteration, and are `inf` if it has
    none. A method with no colony has one plan in each iteration. On a cluster, they describe the
    last iteration that a worker has reported. A checkpoint of version 3 or earlier gives NaN for
    `generation_best` and `spread`.

    Attributes:
        iteration: The number of iterations so far.
        seconds: The time that the search has taken so far.
        best_cost: The cost of the best plan so far, or `inf` while no plan is feasible.
        mean_cost: The mean cost of the iteration's plans.
        generation_best: The least cost among the iteration's plans.
        spread: The standard deviation of the costs of the iteration's plans.
    """

    iteration: int
    seconds: float
    best_cost: float
    mean_cost: float
    generation_best: float = math.nan
    spread: float = math.nan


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
    # From a start plan, or the first plan of a comparison: the earlier route of each route's
    # vehicle, and then of each idle vehicle.
    earlier: tuple[RouteRecord | None, ...] = ()
    # By route, and by each of its legs: the road driven, as an array of (latitude, longitude).
    shapes: tuple[tuple[Floats, ...], ...] = ()


def unserved_reasons(outcome: Outcome) -> dict[int, str]:
    """The reason for each customer that the plan leaves out, by row."""
    return {row: outcome.unserved.get(row) or LEFT_OUT for row in outcome.plan.unserved}


def alternatives_passed_over(outcome: Outcome) -> dict[int, list[int]]:
    """The alternatives that are on no route, by the row that is served in their place."""
    problem, routes = outcome.problem, outcome.plan.routes
    if not (passed := passed_over(problem, routes)):
        return {}
    sets = problem.alternative_of.tolist()
    served = {sets[stop]: stop for route in routes for stop in route.stops}
    found: dict[int, list[int]] = {}
    for row in sorted(passed):
        # A plan that breaks the rules may serve one stop of a shipment, and not the other.
        if sets[row] in served:
            found.setdefault(served[sets[row]], []).append(row)
    return found


def late_stops(outcome: Outcome) -> dict[int, float]:
    """By how long each stop is late at a price, by row."""
    visits = (visit for schedule in outcome.audit.schedules for visit in schedule.visits)
    return {visit.node: visit.late for visit in visits if visit.late}


def late_span(problem: Problem, lateness: float) -> str:
    """Writes a lateness so that even a slight one does not read as 0."""
    is_slight = lateness < 1
    return problem.labels.span(float(f"{lateness:.2g}") if is_slight else round(lateness, 2))


def lateness_text(problem: Problem, lateness: float, stops: int) -> str:
    return f"{late_span(problem, lateness)} at {counted(stops, 'stop')}" if stops else "none"


def caveats(outcome: Outcome) -> list[str]:
    """Sentences on which figures are estimates, and on any traffic or margin behind the times."""
    return list(filter(None, [estimates_caveat(outcome.problem), *time_caveats(outcome)]))


def time_caveats(outcome: Outcome) -> list[str]:
    """A sentence on the traffic in the plan's hours, and one on the margin, if it has those."""
    problem, labels, sentences = outcome.problem, outcome.problem.labels, []
    if problem.traffic:
        schedules = outcome.audit.schedules
        first = min((one.departure for one in schedules), default=math.inf)
        last = max((one.arrival for one in schedules), default=0.0)
        periods = [
            f"{show(factor)} times as long from {labels.moment(begins)}"
            + (f" to {labels.moment(ends)}" if ends < math.inf else "")
            for begins, ends, factor in problem.traffic
            if begins < last and ends > first
        ]
        details = f": driving takes {some_of(periods)}" if periods else ""
        sentences.append(f"The times allow for traffic{details}.")
    if problem.margin:
        lateness = "" if problem.late_cost is None else ", and lateness counts from then"
        sentences.append(
            f"Windows and shifts are planned to close {labels.span(problem.margin)} earlier than "
            f"given{lateness}."
        )
    return sentences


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
    if problem.late_cost is not None:
        late = late_stops(outcome)
        figures["Lateness"] = lateness_text(problem, math.fsum(late.values()), len(late))
    if outcome.plan.unserved:
        figures["Unserved"] = str(len(problem.orders_missed(outcome.plan.unserved)))
    return figures

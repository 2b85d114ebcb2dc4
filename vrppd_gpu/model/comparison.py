"""The figures by which plans of one problem are set side by side."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from vrppd_gpu.model.changes import stop_changes
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.model.timetable import is_past


@dataclass(frozen=True, kw_only=True)
class ComparedPlan:
    """One plan's figures, and how it differs from the first plan. Stops are rows."""

    name: str
    cost: float
    saving: float | None  # None if the two plans do not serve the same required stops
    distance: float
    duration: float  # of all routes
    vehicles: int
    stops: int
    lateness: float  # unlike a result's, it includes lateness that breaks a rule
    late_stops: list[int]
    unserved: list[int]  # a set of alternatives counts once
    violations: list[str]
    changed_vehicle: list[int]
    moved_in_time: list[int]
    gained: list[str]  # the names of the required stops that it serves, and the first plan does not
    lost: list[str]  # likewise, of those that only the first plan serves
    notes: list[str]  # on how its file was understood
    outcome: Outcome = field(repr=False)


def compared_plan(
    name: str, outcome: Outcome, first: Outcome, notes: Sequence[str]
) -> ComparedPlan:
    """Sets a plan beside the first one, whose routes must be its `earlier` records."""
    problem, audit = outcome.problem, outcome.audit
    visits = [visit for schedule in audit.schedules for visit in schedule.visits]
    late = {
        visit.node: visit.start - float(problem.due[visit.node])
        for visit in visits
        if is_past(visit.start, problem.due[visit.node])
    }
    changes, missed, missed_first = stop_changes(outcome), _missed(outcome), _missed(first)
    return ComparedPlan(
        name=name,
        cost=audit.cost,
        saving=first.audit.cost - audit.cost if missed == missed_first else None,
        distance=audit.distance,
        duration=math.fsum(schedule.duration for schedule in audit.schedules),
        vehicles=len(audit.schedules),
        stops=len(visits),
        lateness=math.fsum(late.values()),
        late_stops=list(late),
        unserved=problem.orders_missed(outcome.plan.unserved),
        violations=list(audit.violations),
        changed_vehicle=[one.row for one in changes if one.changed_vehicle],
        moved_in_time=[one.row for one in changes if one.moved_in_time],
        gained=[stop for _, stop in sorted(missed_first - missed)],
        lost=[stop for _, stop in sorted(missed - missed_first)],
        notes=list(notes),
        outcome=outcome,
    )


def _missed(outcome: Outcome) -> set[tuple[int, str]]:
    """The row and the name of each stop that a plan leaves out without paying a prize."""
    problem = outcome.problem
    rows = problem.orders_missed(outcome.plan.unserved)
    return {(row, problem.labels.node(row)) for row in rows if problem.prizes[row] == math.inf}

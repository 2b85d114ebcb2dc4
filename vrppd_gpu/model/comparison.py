"""The figures by which plans of one problem are set side by side."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from vrppd_gpu.model.changes import stop_changes
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.model.timetable import is_past


@dataclass(frozen=True, kw_only=True)
class ComparedPlan:
    """One plan's figures, and how it differs from the first plan of a comparison.

    Attributes:
        name: The plan's name in the table.
        cost: The cost of the plan.
        saving: The first plan's cost less this plan's. It is None if the two do not serve the same
            required stops.
        distance: The distance of all routes together.
        duration: The duration of all routes together.
        vehicles: The number of routes.
        stops: The number of stops that are served.
        lateness: How late the stops are in all. Unlike a result's `lateness`, it includes lateness
            that breaks a rule.
        late_stops: The rows of the stops that are late.
        unserved: The rows of the stops that are left out. A set of alternatives counts once.
        violations: Each rule that the plan breaks, in words.
        changed_vehicle: The rows of the stops that have another vehicle than in the first plan.
        moved_in_time: The rows of the stops whose time differs from the first plan's by over half
            an hour.
        gained: The names of the required stops that this plan serves and the first plan does not.
        lost: The names of the required stops that the first plan serves and this plan does not.
        notes: Remarks on how the plan's file was understood.
        outcome: The checked plan from which these figures come.
    """

    name: str
    cost: float
    saving: float | None
    distance: float
    duration: float
    vehicles: int
    stops: int
    lateness: float
    late_stops: list[int]
    unserved: list[int]
    violations: list[str]
    changed_vehicle: list[int]
    moved_in_time: list[int]
    gained: list[str]
    lost: list[str]
    notes: list[str]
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

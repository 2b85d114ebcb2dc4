"""What the pages say about the differences between a plan and an earlier one."""

from typing import NamedTuple

from vrppd_gpu.model.changes import Placement, placements, placements_before, stop_changes
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.model.record import Entry, RouteRecord
from vrppd_gpu.model.rules.alternatives import passed_over

MOST_UNFOLDED = 20  # a longer list of changes starts folded


class Changes(NamedTuple):
    """The differences between a vehicle's earlier route and its present one."""

    added: list[str]
    dropped: list[tuple[str, str]]  # each stop's name, and what has become of it
    moved: list[tuple[str, str, str]]  # each stop's name, its earlier time and its present one
    is_reordered: bool


class ChangeRow(NamedTuple):
    """A line of the list of changed stops. The vehicle and the time before may be empty."""

    stop: str
    summary: str
    vehicle_before: str
    time_before: str
    vehicle_now: str
    time_now: str


def change_rows(outcome: Outcome) -> list[ChangeRow]:
    """The stops that have changed their vehicle or their time, or are off their usual driver."""
    name = outcome.problem.labels.node
    return [
        ChangeRow(
            stop=name(one.row),
            summary=one.summary,
            vehicle_before=one.before.caption if one.before else "",
            time_before=_time(outcome, one.before),
            vehicle_now=one.after.caption,
            time_now=_time(outcome, one.after),
        )
        for one in stop_changes(outcome)
    ]


def service_changes(before: Outcome, after: Outcome) -> list[ChangeRow]:
    """The stops that only one of two plans for the same orders serves, the lost ones first."""
    old, new, name = placements(before), placements(after), after.problem.labels.node
    lost = [
        ChangeRow(name(row), "no longer served", one.caption, _time(before, one), "", "")
        for row, one in old.items()
        if row not in new
    ]
    gained = [
        ChangeRow(name(row), "now served", "", "", one.caption, _time(after, one))
        for row, one in new.items()
        if row not in old
    ]
    return lost + gained


def route_changes(outcome: Outcome) -> list[Changes]:
    """The changes to each route of `Outcome.earlier`. There are none without a start plan."""
    problem, routes = outcome.problem, outcome.plan.routes
    name, fates = problem.labels.node, fates_of_orders(outcome)
    earlier = placements_before(outcome)
    moved = {
        one.row: (name(one.row), _time(outcome, one.before), _time(outcome, one.after))
        for one in stop_changes(outcome)
        if one.moved_in_time
    }

    def changes(index: int, record: RouteRecord | None, stops: tuple[int, ...]) -> Changes:
        entries = [e for e in (record.entries if record else ()) if e.row not in problem.depots]
        kept = [row for row in stops if row in earlier and earlier[row].vehicle == index]
        is_kept = set(kept)
        return Changes(
            added=[name(row) for row in stops if row not in is_kept],
            dropped=[dropped(one) for one in entries if one.row not in is_kept and is_news(one)],
            moved=[moved[row] for row in kept if row in moved],
            is_reordered=kept != [entry.row for entry in entries if entry.row in is_kept],
        )

    def is_news(entry: Entry) -> bool:
        """Whether to report a dropped stop. Another day's plan has many that today never had."""
        return entry.row is not None or outcome.plan.now is not None

    def dropped(entry: Entry) -> tuple[str, str]:
        if entry.row is None:
            return entry.name, "no longer among the orders"
        return name(entry.row), fates.get(entry.row, "now on another vehicle")

    return [
        changes(index, record, routes[index].stops if index < len(routes) else ())
        for index, record in enumerate(outcome.earlier)
    ]


def fates_of_orders(outcome: Outcome) -> dict[int, str]:
    """What has become of each order that no route serves, by row."""
    orders, passed = outcome.problem.orders, passed_over(outcome.problem, outcome.plan.routes)
    return (
        dict.fromkeys(outcome.plan.unserved, "cannot be served")
        | dict.fromkeys(passed, "an alternative is served instead")
        | dict.fromkeys(set(orders.done).intersection(outcome.problem.places), "done")
        | dict.fromkeys(orders.cancelled, "cancelled")
        | dict.fromkeys(orders.failed, "failed")
    )


def _time(outcome: Outcome, placement: Placement | None) -> str:
    if placement is None or placement.start is None:
        return ""
    labels = outcome.problem.labels
    return labels.moment(placement.start if labels.clock else round(placement.start, 1))

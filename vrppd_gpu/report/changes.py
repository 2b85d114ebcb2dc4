"""How each driver's route differs from the one that the start plan gave them."""

from typing import NamedTuple

from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.model.record import Entry, RouteRecord


class Changes(NamedTuple):
    """The differences between a vehicle's earlier route and its present one."""

    added: list[str]
    dropped: list[tuple[str, str]]  # each stop's name, and what has become of it
    is_reordered: bool


def route_changes(outcome: Outcome) -> list[Changes]:
    """The changes to each route of `Outcome.earlier`. There are none without a start plan."""
    problem, routes = outcome.problem, outcome.plan.routes
    name, fates = problem.labels.node, fates_of_orders(outcome)

    def changes(record: RouteRecord | None, stops: tuple[int, ...]) -> Changes:
        entries = [e for e in (record.entries if record else ()) if e.row not in problem.depots]
        before, now = {entry.row for entry in entries}, set(stops)
        kept = [entry.row for entry in entries if entry.row in now]
        return Changes(
            added=[name(row) for row in stops if row not in before],
            dropped=[dropped(one) for one in entries if one.row not in now and is_news(one)],
            is_reordered=kept != [row for row in stops if row in before],
        )

    def is_news(entry: Entry) -> bool:
        """Whether to report a dropped stop. Another day's plan has many that today never had."""
        return entry.row is not None or outcome.plan.now is not None

    def dropped(entry: Entry) -> tuple[str, str]:
        if entry.row is None:
            return entry.name, "no longer among the orders"
        return name(entry.row), fates.get(entry.row, "now on another vehicle")

    return [
        changes(record, routes[index].stops if index < len(routes) else ())
        for index, record in enumerate(outcome.earlier)
    ]


def fates_of_orders(outcome: Outcome) -> dict[int, str]:
    """What has become of each order that no route serves, by row."""
    orders = outcome.problem.orders
    return (
        dict.fromkeys(outcome.plan.unserved, "cannot be served")
        | dict.fromkeys(set(orders.done).intersection(outcome.problem.places), "done")
        | dict.fromkeys(orders.cancelled, "cancelled")
        | dict.fromkeys(orders.failed, "failed")
    )

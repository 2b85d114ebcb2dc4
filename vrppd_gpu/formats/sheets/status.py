"""Orders that are done, cancelled or failed. Their rows stay in the problem, as places."""

import math
from dataclasses import replace

from vrppd_gpu.formats.files import short_list
from vrppd_gpu.formats.sheets.words import OrderStatus
from vrppd_gpu.model.draft import Draft
from vrppd_gpu.model.labels import counted
from vrppd_gpu.model.problem import Problem

_CLOSED = (OrderStatus.DONE, OrderStatus.CANCELLED, OrderStatus.FAILED)


def close_orders(problem: Problem, statuses: list[OrderStatus]) -> Problem:
    """The problem in which the customers with a status other than open are places."""
    closed = {row: statuses[row] for row in problem.customers.tolist() if statuses[row] in _CLOSED}
    if not closed:
        return problem
    draft, on_board = Draft(problem), []
    for first, second in problem.shipments:
        if second in closed:
            is_tried = closed[second] is OrderStatus.FAILED
            closed.setdefault(first, OrderStatus.DONE if is_tried else closed[second])
        elif closed.get(first) is OrderStatus.DONE:
            on_board.append(second)
        elif first in closed:
            closed[second] = OrderStatus.CANCELLED
    draft.close(closed)
    draft["prizes"][on_board] = math.inf  # goods that are on board must be dropped

    rows = {one: tuple(row for row in sorted(closed) if closed[row] is one) for one in _CLOSED}
    done, cancelled, failed = rows.values()
    draft["orders"] = replace(draft["orders"], done=done, cancelled=cancelled, failed=failed)
    if on_board:
        names = short_list([problem.labels.node(row) for row in on_board])
        draft.note(
            f"Collected, but not yet dropped: the goods for {names}. They leave from the depot, "
            "unless --start and --now say which vehicle has them."
        )
    counts = [counted(len(own), f"{one.name.lower()} order") for one, own in rows.items() if own]
    draft.note(f"Not planned: {' and '.join(counts)}.")
    return draft.build()

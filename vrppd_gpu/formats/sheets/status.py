"""Orders that are done, cancelled or failed. Their rows stay in the problem, as places."""

import math
from dataclasses import replace

from vrppd_gpu.formats.files import short_list
from vrppd_gpu.formats.sheets.words import OrderStatus
from vrppd_gpu.model.draft import Draft
from vrppd_gpu.model.labels import counted
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.relations import rows_by_label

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
    passed_over = _passed_over(problem, closed, on_board)
    closed |= dict.fromkeys(passed_over, OrderStatus.CANCELLED)
    draft.close(closed)
    if problem.either:
        for row in on_board:
            draft["either"][row] = ""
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
    if passed_over:
        names = short_list([problem.labels.node(row) for row in passed_over])
        draft.note(f"Cancelled, as an alternative is done: {names}.")
    counts = [counted(len(own), f"{one.name.lower()} order") for one, own in rows.items() if own]
    draft.note(f"Not planned: {' and '.join(counts)}.")
    return draft.build()


def _passed_over(
    problem: Problem, closed: dict[int, OrderStatus], on_board: list[int]
) -> list[int]:
    """The open stops that are no longer needed, since one of their alternatives is done."""
    settled = {*closed, *on_board}
    return [
        row
        for rows in rows_by_label(problem.either).values()
        if any(closed.get(row) is OrderStatus.DONE for row in rows)
        for row in rows
        if row not in settled
    ]

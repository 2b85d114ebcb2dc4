"""Infers the order of stops in an edited plan sheet.

Moving rows and editing Order cells both make the rows disagree with the cells. The As planned
column shows which was done. If both were, and they conflict, the sheet is rejected.
"""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable
from itertools import groupby, pairwise
from typing import NamedTuple

from vrppd_gpu.formats.plans.builder import PlanBuilder
from vrppd_gpu.formats.plans.columns import ORDER, UNSERVED, VEHICLE
from vrppd_gpu.formats.plans.resolver import StopRef

GAPS_BY_HAND = 6  # moving one row separates up to three pairs of neighbours


class Position(NamedTuple):
    vehicle: str
    order: float | None


class PlanRow(NamedTuple):
    """A stop's row in the sheet."""

    line: int  # counts the stops' rows only
    stop: StopRef
    now: Position
    planned: Position | None  # None in a sheet that was made by hand
    depot: str
    vehicle_type: str
    driver: str
    trip: float | None = None  # in a sheet that was made by hand
    by_name: bool = False  # its Vehicle cell held a name from the fleet

    @property
    def kept_vehicle(self) -> bool:
        """Whether the row still has the vehicle that it was written with."""
        return self.planned is not None and self.planned.vehicle == self.now.vehicle

    @property
    def renumbered(self) -> bool:
        return self.planned is None or self.now.order not in (None, self.planned.order)


def arrange(entries: list[PlanRow], builder: PlanBuilder) -> dict[str, list[PlanRow]]:
    """Each vehicle's entries, in the order of driving."""
    unmoved = [entry for entry in entries if entry.kept_vehicle]
    for entry in unmoved:
        if entry.now.vehicle == UNSERVED and entry.renumbered:
            builder.reject(entry.stop.place, f"this stop was given an {ORDER}, but no {VEHICLE}")
    resorted = _is_resorted(unmoved)
    if resorted:
        builder.note(f"the rows are sorted another way, so the {VEHICLE} and {ORDER} cells decide")
    else:
        _require_together(unmoved, builder)
    vehicles: dict[str, list[PlanRow]] = {}
    for entry in entries:
        vehicles.setdefault(entry.now.vehicle, []).append(entry)
    lines = [entry.line for entry in unmoved]
    for vehicle, own in vehicles.items():
        if vehicle != UNSERVED:
            between = bisect_right(lines, own[-1].line) - bisect_left(lines, own[0].line)
            together = between == sum(entry.kept_vehicle for entry in own)
            vehicles[vehicle] = _in_order(own, builder, together, resorted)
    return vehicles


def _is_resorted(unmoved: list[PlanRow]) -> bool:
    """Whether the sheet was sorted by another column, which separates most neighbouring rows."""
    blocks = [vehicle for vehicle, _ in groupby(entry.now.vehicle for entry in unmoved)]
    gaps = sum(not _were_neighbours(one, other) for one, other in pairwise(unmoved))
    vehicles = len(set(blocks))
    return len(blocks) > vehicles + 2 and gaps - vehicles > max(GAPS_BY_HAND, len(unmoved) / 2)


def _were_neighbours(one: PlanRow, other: PlanRow) -> bool:
    return one.now.vehicle == other.now.vehicle and 0 <= _planned(other) - _planned(one) <= 1


def _planned(entry: PlanRow) -> float:
    return (entry.planned and entry.planned.order) or 0


def _require_together(unmoved: list[PlanRow], builder: PlanBuilder) -> None:
    """Rejects a row that was moved among another vehicle's but kept its Vehicle cell."""
    blocks = [list(block) for _, block in groupby(unmoved, key=lambda entry: entry.now.vehicle)]
    times = Counter(block[0].now.vehicle for block in blocks)
    if len(blocks) == len(times):
        return
    splitting = [
        middle
        for before, middle, after in zip(blocks, blocks[1:], blocks[2:], strict=False)
        if _were_neighbours(before[-1], after[0])
    ]
    stray = min([*splitting, *(b for b in blocks if times[b[0].now.vehicle] > 1)], key=len)[0]
    builder.reject(
        stray.stop.place,
        f"this row stands among another vehicle's, but its {VEHICLE} cell says "
        f"{stray.now.vehicle}; change that cell, or sort the sheet by {VEHICLE} and {ORDER}",
    )


def _in_order(
    own: list[PlanRow], builder: PlanBuilder, together: bool, resorted: bool
) -> list[PlanRow]:
    """One vehicle's rows in driving order. With `together`, no other's rows lie among them."""
    vehicle = own[0].now.vehicle
    orders = [entry.now.order for entry in own if entry.now.order is not None]
    if not orders or (len(orders) == len(own) and all(a < b for a, b in pairwise(orders))):
        return own
    unmoved = [entry for entry in own if entry.kept_vehicle]
    moved = not resorted and any(_planned(a) > _planned(b) for a, b in pairwise(unmoved))
    arranged = together and not resorted and (moved or len(unmoved) < len(own))
    if arranged and (orders == sorted(orders) or not any(entry.renumbered for entry in own)):
        builder.note(f"vehicle {vehicle} follows its rows as they stand, not its {ORDER} cells")
        return own
    by_cells = sorted(own, key=_by_cells)
    # A row that names its vehicle is always read: a doubt about its place is only a note.
    reject = builder.doubt if any(entry.by_name for entry in own) else builder.reject
    _require_unambiguous(by_cells, reject)
    if moved and by_cells != own:
        reject(
            next(a for a, b in zip(own, by_cells, strict=True) if a != b).stop.place,
            f"vehicle {vehicle} has both moved rows and edited cells, and they disagree; "
            f"sort the sheet by {VEHICLE} and {ORDER}, or empty the {ORDER} cells to keep the rows",
        )
    if not resorted:
        builder.note(f"vehicle {vehicle} follows its {ORDER} cells, not its rows as they stand")
    return by_cells


def _by_cells(entry: PlanRow) -> tuple[float, int]:
    """The key that sorts rows by their Order cells. On a tie, the edited stop takes the place."""
    order = math.inf if entry.now.order is None else entry.now.order
    if not entry.kept_vehicle or order < _planned(entry):
        return order, -1
    return order, 1 if order > _planned(entry) else 0


def _require_unambiguous(by_cells: list[PlanRow], reject: Callable[[str, str], None]) -> None:
    typed: dict[float, PlanRow] = {}
    for entry in by_cells:
        order = entry.now.order
        if order is None:
            reject(entry.stop.place, f"this stop has no {ORDER}, but others of its vehicle do")
        elif entry.renumbered and (first := typed.setdefault(order, entry)) is not entry:
            reject(
                entry.stop.place,
                f"vehicle {entry.now.vehicle} has the {ORDER} {order:g} twice: "
                f"also at {first.stop.place}",
            )

"""Works out the order that a planner means, who may have moved rows or edited cells.

Both leave a sheet whose rows disagree with its Order cells. The As planned column tells which
happened. Where both did and they disagree, nothing is guessed.
"""

from bisect import bisect_left, bisect_right
from collections import Counter
from itertools import groupby, pairwise
from typing import NamedTuple

from vrppd_gpu.formats.plans.finder import Mention
from vrppd_gpu.formats.plans.roster import Roster
from vrppd_gpu.formats.plans.table import ORDER, UNSERVED, VEHICLE

BREAKS_BY_HAND = 6  # moving one row parts up to three pairs of neighbours


class Position(NamedTuple):
    vehicle: str
    order: float | None


class Entry(NamedTuple):
    """A stop's row in the sheet."""

    line: int  # counts the stops' rows only
    stop: Mention
    now: Position
    planned: Position | None  # None in a sheet that was made by hand
    depot: str
    vehicle_type: str

    @property
    def stayed(self) -> bool:
        """Whether it has the vehicle that it was written with."""
        return self.planned is not None and self.planned.vehicle == self.now.vehicle

    @property
    def renumbered(self) -> bool:
        return self.planned is None or self.now.order not in (None, self.planned.order)


def arrange(entries: list[Entry], roster: Roster) -> dict[str, list[Entry]]:
    """Each vehicle's entries, in the order of driving."""
    stayers = [entry for entry in entries if entry.stayed]
    for entry in stayers:
        if entry.now.vehicle == UNSERVED and entry.renumbered:
            roster.object_to(entry.stop.place, f"this stop was given an {ORDER}, but no {VEHICLE}")
    resorted = _is_resorted(stayers)
    if resorted:
        roster.note(f"the rows are sorted another way, so the {VEHICLE} and {ORDER} cells decide")
    else:
        _require_together(stayers, roster)
    vehicles: dict[str, list[Entry]] = {}
    for entry in entries:
        vehicles.setdefault(entry.now.vehicle, []).append(entry)
    lines = [entry.line for entry in stayers]
    for vehicle, own in vehicles.items():
        if vehicle != UNSERVED:
            between = bisect_right(lines, own[-1].line) - bisect_left(lines, own[0].line)
            together = between == sum(entry.stayed for entry in own)
            vehicles[vehicle] = _in_order(own, roster, together, resorted)
    return vehicles


def _is_resorted(stayers: list[Entry]) -> bool:
    """A sort by name or by time mixes the vehicles, and parts more neighbours than a hand does."""
    blocks = [vehicle for vehicle, _ in groupby(entry.now.vehicle for entry in stayers)]
    breaks = sum(not _were_neighbours(one, other) for one, other in pairwise(stayers))
    vehicles = len(set(blocks))
    return len(blocks) > vehicles + 2 and breaks - vehicles > max(BREAKS_BY_HAND, len(stayers) / 2)


def _were_neighbours(one: Entry, other: Entry) -> bool:
    return one.now.vehicle == other.now.vehicle and _planned(other) - _planned(one) in (0, 1)


def _planned(entry: Entry) -> float:
    return (entry.planned and entry.planned.order) or 0


def _require_together(stayers: list[Entry], roster: Roster) -> None:
    """A row that was only dragged among another vehicle's may be meant for either."""
    blocks = [list(block) for _, block in groupby(stayers, key=lambda entry: entry.now.vehicle)]
    times = Counter(block[0].now.vehicle for block in blocks)
    if len(blocks) == len(times):
        return
    splitting = [
        middle
        for before, middle, after in zip(blocks, blocks[1:], blocks[2:], strict=False)
        if _were_neighbours(before[-1], after[0])
    ]
    stray = min([*splitting, *(b for b in blocks if times[b[0].now.vehicle] > 1)], key=len)[0]
    roster.object_to(
        stray.stop.place,
        f"this row stands among another vehicle's, but its {VEHICLE} cell says "
        f"{stray.now.vehicle}; change that cell, or sort the sheet by {VEHICLE} and {ORDER}",
    )


def _in_order(own: list[Entry], roster: Roster, together: bool, resorted: bool) -> list[Entry]:
    """`own` is in the order of the rows. `together`: no other vehicle's rows lie between."""
    vehicle = own[0].now.vehicle
    orders = [entry.now.order for entry in own if entry.now.order is not None]
    if not orders or (len(orders) == len(own) and all(a < b for a, b in pairwise(orders))):
        return own
    stayers = [entry for entry in own if entry.stayed]
    moved = not resorted and any(_planned(a) > _planned(b) for a, b in pairwise(stayers))
    arranged = together and not resorted and (moved or len(stayers) < len(own))
    if arranged and (orders == sorted(orders) or not any(entry.renumbered for entry in own)):
        roster.note(f"vehicle {vehicle} follows its rows as they stand, not its {ORDER} cells")
        return own
    by_cells = sorted(own, key=_by_cells)
    _require_clear(by_cells, roster)
    if moved and by_cells != own:
        roster.object_to(
            next(a for a, b in zip(own, by_cells, strict=True) if a != b).stop.place,
            f"vehicle {vehicle} has both moved rows and edited cells, and they disagree; "
            f"sort the sheet by {VEHICLE} and {ORDER}, or empty the {ORDER} cells to keep the rows",
        )
    if not resorted:
        roster.note(f"vehicle {vehicle} follows its {ORDER} cells, not its rows as they stand")
    return by_cells


def _by_cells(entry: Entry) -> tuple[float, int]:
    """A stop that is given another's number takes that place, and the other gives way."""
    order = entry.now.order or 0
    if not entry.stayed:
        return order, -1
    return order, (order > _planned(entry)) - (order < _planned(entry))


def _require_clear(by_cells: list[Entry], roster: Roster) -> None:
    typed: dict[float, Entry] = {}
    for entry in by_cells:
        order = entry.now.order
        if order is None:
            roster.object_to(
                entry.stop.place, f"this stop has no {ORDER}, but others of its vehicle do"
            )
        elif entry.renumbered and (first := typed.setdefault(order, entry)) is not entry:
            roster.object_to(
                entry.stop.place,
                f"vehicle {entry.now.vehicle} has the {ORDER} {order:g} twice: "
                f"also at {first.stop.place}",
            )

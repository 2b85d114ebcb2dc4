"""Where each vehicle is based, starts and ends: at a row of the stops, at a point, or anywhere."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

from vrppd_gpu.formats.files import short_list
from vrppd_gpu.formats.options import UNLIMITED
from vrppd_gpu.formats.sheets.fleet import Fleet, FleetRow
from vrppd_gpu.formats.sheets.names import find_row
from vrppd_gpu.formats.sheets.places import Point, read_point
from vrppd_gpu.formats.sheets.stops import StopRow, Stops
from vrppd_gpu.formats.sheets.words import Role
from vrppd_gpu.formats.tables.headers import fold
from vrppd_gpu.formats.tables.numbers import CellError
from vrppd_gpu.model.fleet import ANYWHERE
from vrppd_gpu.model.labels import Labels
from vrppd_gpu.model.numbers import show

_ANYWHERE = (ANYWHERE, "any", "open", "firststop", "laststop")
_OWN_DEPOT = ("depot", "base")

T = TypeVar("T")
End = int | str | None  # a row, ANYWHERE, or the route's depot


class Ends(NamedTuple):
    """A vehicle's depot, start and end, as `VehicleType` takes them."""

    depot: int | None
    start: End
    end: End


class AddedPlace(NamedTuple):
    """A start or an end that needs a row after those of the stops."""

    stop: StopRow
    same_as: int | None  # the row of the customer at whose position it is


class RouteEnds:
    """Finds the vehicles' ends among the stops, and collects the rows that are no customers."""

    def __init__(self, stops: Stops, fleet: Fleet | None) -> None:
        self._stops, self._depots = stops, stops.depots
        self._ids = tuple(stop.id for stop in stops.rows)
        self._names = tuple(stop.name for stop in stops.rows)
        self._label = Labels(names=self._names, ids=self._ids).node
        self.added: list[AddedPlace] = []
        self.named: list[int] = []  # the rows of the stops that are only a start or an end
        self.by_vehicle = self._ends(fleet) if fleet else []
        if any(ends.start is not None for ends in self.by_vehicle):
            stops.notes.append("A vehicle has its first trip's goods on board wherever it starts.")

    def _ends(self, fleet: Fleet) -> list[Ends]:
        def each(meaning: str, find: Callable[[FleetRow], T]) -> Iterator[T]:
            for vehicle in fleet.rows:
                try:
                    yield find(vehicle)
                except CellError as error:
                    column = fleet.sheet.columns(meaning)[0]
                    raise fleet.sheet.error(vehicle.row, column, str(error)) from None

        depots = list(each("depot", lambda one: self._depot(one.depot)))
        starts = list(each("start place", lambda one: self._end(one.start_place)))
        ends = each("end place", lambda one: self._end(one.end_place, one.returns))
        return list(map(self._based, depots, starts, ends))

    def _based(self, depot: int | None, start: End, end: End) -> Ends:
        """A vehicle's ends. It is based at a depot where it starts, and its own depot is None."""
        if depot is None and self._depots[1:] and isinstance(start, int) and start in self._depots:
            depot = start
        base = depot if self._depots[1:] else self._depots[0]
        return Ends(depot, None if start == base else start, None if end == base else end)

    def _depot(self, cell: str) -> int | None:
        row = find_row(cell, self._depots, self._ids, self._names) if cell else None
        if row is None and cell and cell.lower() not in UNLIMITED:
            names = short_list([self._label(row) for row in self._depots])
            raise CellError(f"is none of the depots: {names}")
        return row

    def _end(self, place: str | Point, returns: bool = True) -> End:
        rows = self._stops.rows
        if not isinstance(place, str):
            return self._at(place, ", ".join(map(show, place)))
        if not place:
            return None if returns else ANYWHERE
        if (row := find_row(place, range(len(rows)), self._ids, self._names)) is not None:
            return self._row(row)
        if fold(place) in (*_ANYWHERE, *_OWN_DEPOT):
            return ANYWHERE if fold(place) in _ANYWHERE else None
        try:
            if rows[0].point:
                return self._at(read_point(place, self._stops.is_geographic), place)
        except CellError:
            pass
        pair = "a pair of coordinates, " if rows[0].point else ""
        raise CellError(f"is not 'anywhere', {pair}or the name or id of a row of the stops")

    def _row(self, row: int) -> int:
        """The row for an end at a stop. An order stays a customer, so the end gets a new row."""
        stop = self._stops.rows[row]
        if stop.type is Role.DEPOT:
            return row
        is_typed = stop.type not in (None, Role.HOME, Role.OTHER)
        if stop.has_load or stop.service or stop.shipment or is_typed:
            return self._add(f"At {self._label(row)}", stop.point, row)
        if row not in self.named:
            self._stops.notes.append(f"{self._label(row)} is a start or an end, and no stop.")
            self.named.append(row)
        return row

    def _at(self, point: Point, name: str) -> int:
        same = [row for row, stop in enumerate(self._stops.rows) if stop.point == point]
        depots = [row for row in same if row in self._depots]
        return depots[0] if depots else self._add(name, point, same[0] if same else None)

    def _add(self, name: str, point: Point | None, same_as: int | None) -> int:
        known = [(place.stop.point, place.same_as) for place in self.added]
        if (point, same_as) not in known:
            self.added.append(AddedPlace(self._stops.new_row(name, point, Role.HOME), same_as))
        return len(self._stops.rows) + [*known, (point, same_as)].index((point, same_as))

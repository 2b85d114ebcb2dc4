"""OSRM's table and route services, whether a server or a local map gives them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from vrppd_gpu.formats.files import FileError, quote
from vrppd_gpu.model.limits import MAX_MAGNITUDE
from vrppd_gpu.model.numbers import Floats, Ints

WARNED_METRES, REFUSED_METRES = 250, 5_000  # from a point to its road
OFF_THE_MAP_METRES = 50_000  # past this, even VROOM's format has a point refused
LonLat = tuple[float, float]  # OSRM's order. Arrays of points have the latitude first.


class RoutingError(FileError):
    """The server or the map gives no usable answer, or a point is far from all its roads."""


class Refusal(RoutingError):
    """OSRM's own error, with a `code` such as TooBig or NoRoute."""

    def __init__(self, engine: str, code: str, message: str) -> None:
        super().__init__(f"{engine} refused the request: {quote(message or code)}")
        self.code = code


class OsrmTable(NamedTuple):
    values: Floats  # [source, target]: metres and seconds; inf is no road
    snapped: Floats  # where on a road each target was put


class Engine(ABC):
    """The roads of one profile. A request that is too big for it is asked again in halves."""

    name: str  # for messages
    block: int  # the most sources, targets or legs of one request
    cache_key: str | None = None  # with none, answers are not kept

    @abstractmethod
    def _table(self, points: Sequence[LonLat], sources: int) -> Any:
        """Asks OSRM for the table from the first `sources` points to the others. Raises Refusal."""

    @abstractmethod
    def _route(self, points: Sequence[LonLat]) -> Any:
        """Asks OSRM for a route with steps in GeoJSON. It may turn at a point, as tables assume."""

    def table(self, sources: Floats, targets: Floats) -> OsrmTable:
        longest = max(len(sources), len(targets))
        if longest <= self.block:
            try:
                return self._whole_table(sources, targets)
            except Refusal as refusal:
                if refusal.code != "TooBig" or longest == 1:
                    raise
                self.block = (longest + 1) // 2
        if len(sources) == longest:
            top, bottom = (self.table(half, targets) for half in np.array_split(sources, 2))
            return OsrmTable(np.vstack([top.values, bottom.values]), top.snapped)
        left, right = (self.table(sources, half) for half in np.array_split(targets, 2))
        values = np.hstack([left.values, right.values])
        return OsrmTable(values, np.vstack([left.snapped, right.snapped]))

    def legs(self, points: Floats, roads_only: bool) -> list[Floats]:
        """The road from each point to the next. With none, `roads_only` refuses a straight line."""
        try:
            reply = self._route(_lon_lat(points))
        except Refusal as refusal:
            if refusal.code == "NoRoute" and len(points) == 2 and not roads_only:
                return [points]
            if refusal.code not in ("NoRoute", "TooBig") or len(points) == 2:
                raise
            middle = len(points) // 2
            halves = points[: middle + 1], points[middle:]
            return [leg for half in halves for leg in self.legs(half, roads_only)]
        with self._understanding():
            legs = [_shape(leg) for leg in reply["routes"][0]["legs"]]
            if len(legs) != len(points) - 1:
                raise ValueError
            return legs

    def _whole_table(self, sources: Floats, targets: Floats) -> OsrmTable:
        reply = self._table(_lon_lat(np.vstack([sources, targets])), len(sources))
        with self._understanding():
            tables = [[list(row) for row in reply[key]] for key in ("distances", "durations")]
            values = np.dstack([*np.array(tables, float)])  # null becomes NaN
            snapped = _points([one["location"] for one in reply["destinations"]])
            if values.shape != (len(sources), len(snapped), 2) or len(snapped) != len(targets):
                raise ValueError
            if (np.abs(values) > MAX_MAGNITUDE).any():
                raise ValueError
        values[np.isnan(values).any(axis=2)] = np.inf
        return OsrmTable(values.round(1), snapped)

    @contextmanager
    def _understanding(self) -> Iterator[None]:
        try:
            yield
        except (LookupError, OverflowError, TypeError, ValueError):
            raise RoutingError(f"{self.name} gave an incomplete or damaged answer") from None


def repair_negatives(matrix: Floats) -> tuple[Ints, Ints]:
    """Repairs the negative values that OSRM gives between close points on one road.

    Each such leg takes the value of the way back, or else loses its sign. Returns those legs.
    """
    matrix[(matrix < 0) & (matrix > -1)] = 0  # mere rounding
    origins, targets = np.nonzero((matrix < 0) & np.isfinite(matrix))
    back = matrix[targets, origins]
    usable = (back > 0) & np.isfinite(back)
    matrix[origins, targets] = np.where(usable, back, -matrix[origins, targets])
    return origins, targets


def _shape(leg: Any) -> Floats:
    line = _points([point for step in leg["steps"] for point in step["geometry"]["coordinates"]])
    line = line[np.r_[True, np.diff(line, axis=0).any(axis=1)]]  # steps share their ends
    return line if len(line) > 1 else line[[0, 0]]


def _lon_lat(points: Floats) -> list[LonLat]:
    return [(longitude, latitude) for latitude, longitude in points.tolist()]


def _points(lon_lats: list[Any]) -> Floats:
    points = np.array([(latitude, longitude) for longitude, latitude in lon_lats], float)
    if not (np.abs(points) <= (90, 180)).all():
        raise ValueError
    return points.round(6)

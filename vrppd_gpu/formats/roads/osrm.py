"""OSRM's table and route services, whether a server or a local map gives them."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from vrppd_gpu.formats.roads.engine import Engine, answered_points
from vrppd_gpu.model.limits import MAX_MAGNITUDE
from vrppd_gpu.model.numbers import Floats, Ints

LonLat = tuple[float, float]  # OSRM's order. Arrays of points have the latitude first.


class Osrm(Engine):
    @abstractmethod
    def _table(self, points: Sequence[LonLat], sources: int) -> Any:
        """Asks OSRM for the table from the first `sources` points to the others. Raises Refusal."""

    @abstractmethod
    def _route(self, points: Sequence[LonLat]) -> Any:
        """Asks OSRM for a route with steps in GeoJSON. It may turn at a point, as tables assume."""

    def _whole_snapped(self, points: Floats) -> Floats:
        return self._table_and_targets(points[:1], points)[1]

    def _whole_table(self, sources: Floats, targets: Floats) -> Floats:
        return self._table_and_targets(sources, targets)[0]

    def _whole_route(self, points: Floats) -> list[Floats]:
        reply = self._route(_lon_lat(points))
        with self._understanding():
            return [_shape(leg) for leg in reply["routes"][0]["legs"]]

    def _table_and_targets(self, sources: Floats, targets: Floats) -> tuple[Floats, Floats]:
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
        return values.round(1), snapped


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
    return _points([point for step in leg["steps"] for point in step["geometry"]["coordinates"]])


def _lon_lat(points: Floats) -> list[LonLat]:
    return [(longitude, latitude) for latitude, longitude in points.tolist()]


def _points(lon_lats: list[Any]) -> Floats:
    return answered_points((latitude, longitude) for longitude, latitude in lon_lats)

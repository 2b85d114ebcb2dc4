"""Valhalla's matrix, route and locate services, whether a server or a local map gives them."""

import math
from abc import abstractmethod
from typing import Any

import numpy as np

from vrppd_gpu.formats.roads.engine import NO_ROUTE, TOO_BIG, Engine, Refusal, answered_points
from vrppd_gpu.formats.roads.replies import valhalla_tables, valhalla_unit
from vrppd_gpu.formats.tables.units import KILOMETRES
from vrppd_gpu.model import geometry
from vrppd_gpu.model.limits import MAX_MAGNITUDE
from vrppd_gpu.model.numbers import Floats

TOO_FAR = "TooFar"  # the points are farther apart than the service allows
_CODES = {150: TOO_BIG, 154: TOO_FAR, 170: NO_ROUTE, 442: NO_ROUTE}  # by Valhalla's error_code
_MOST_ROUTE_POINTS = 20  # Valhalla's default limit for cars and lorries
_SHAPE_DECIMALS = 6


class Valhalla(Engine):
    block = 50  # a matrix has at most 2,500 pairs by default
    costing: str  # Valhalla's name for the profile

    @abstractmethod
    def _send(self, service: str, request: dict[str, Any]) -> Any:
        """Valhalla's decoded answer to a request. Raises what `_refusal` gives."""

    def _whole_snapped(self, points: Floats) -> Floats:
        reply = self._ask("locate", locations=_locations(points))
        with self._understanding():
            found = zip(points, reply, strict=True)
            return np.array([_road_for(point, one["edges"]) for point, one in found])

    def _whole_table(self, sources: Floats, targets: Floats) -> Floats:
        sides = {"sources": _locations(sources), "targets": _locations(targets)}
        try:
            reply = self._ask("sources_to_targets", **sides, verbose=False)
        except Refusal as refusal:
            # One pair that is too far apart, or in unconnected regions, fails the whole matrix.
            if refusal.code not in (TOO_FAR, NO_ROUTE):
                raise
            if len(sources) == len(targets) == 1:
                return self._pair(sources[0], targets[0]).reshape(1, 1, 2)
            return self._table_in_halves(sources, targets)
        with self._understanding():
            tables = valhalla_tables(reply["sources_to_targets"])
            values = _metres_and_seconds(tables["distances"], tables["durations"], reply)
            if values.shape != (len(sources), len(targets), 2):
                raise ValueError
        # A matrix gives up on some roads that a route, which tries harder, does find.
        for row, column in np.argwhere(np.isinf(values[..., 0])):
            values[row, column] = self._pair(sources[row], targets[column])
        return values

    def _pair(self, source: Floats, target: Floats) -> Floats:
        """The metres and seconds from the route service, which reaches farther than a matrix."""
        try:
            reply = self._route(np.array([source, target]))
        except Refusal as refusal:
            if refusal.code != NO_ROUTE:
                raise
            return np.full(2, math.inf)
        with self._understanding():
            trip = reply["trip"]
            length, time = float(trip["summary"]["length"]), float(trip["summary"]["time"])
            return _metres_and_seconds(length, time, trip)

    def _whole_route(self, points: Floats) -> list[Floats]:
        import polyline

        legs = []
        for first in range(0, len(points) - 1, _MOST_ROUTE_POINTS - 1):
            reply = self._route(points[first : first + _MOST_ROUTE_POINTS])
            with self._understanding():
                for leg in reply["trip"]["legs"]:
                    legs.append(answered_points(polyline.decode(leg["shape"], _SHAPE_DECIMALS)))
        return legs

    def _may_pass_in_halves(self, refusal: Refusal) -> bool:
        return refusal.code == TOO_FAR or super()._may_pass_in_halves(refusal)

    def _route(self, points: Floats) -> Any:
        return self._ask("route", locations=_locations(points), directions_type="none")

    def _ask(self, service: str, **request: Any) -> Any:
        return self._send(service, request | {"costing": self.costing, "units": "kilometers"})

    def _refusal(self, code: int, message: str) -> Refusal:
        return Refusal(self.name, _CODES.get(code, str(code)), message)


def _locations(points: Floats) -> list[dict[str, float]]:
    return [{"lat": latitude, "lon": longitude} for latitude, longitude in points.tolist()]


def _road_for(point: Floats, edges: Any) -> Floats:
    """Where a point joins the roads. Valhalla lists nearer ones too, if they are cut off."""
    if not edges:
        return np.full(2, np.nan)
    found = answered_points((edge["correlated_lat"], edge["correlated_lon"]) for edge in edges)
    return found[np.argmax(geometry.km_between(found, point))]


def _metres_and_seconds(lengths: Any, times: Any, reply: Any) -> Floats:
    """Pairs each length with its time, and makes both `inf` if either is null."""
    metres = np.array(lengths, float) * 1000 * KILOMETRES[valhalla_unit(reply)]
    values = np.stack([metres, np.array(times, float)], axis=-1)
    values[np.isnan(values).any(axis=-1)] = np.nan
    if (np.abs(values) > MAX_MAGNITUDE).any():
        raise ValueError
    return np.where(np.isnan(values), math.inf, values).round(1)

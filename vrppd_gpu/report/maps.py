"""The shapes on the report's maps, in the units of an SVG view box."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vrppd_gpu.model.numbers import Floats
from vrppd_gpu.model.plan import Route

OVERVIEW_SIDE = 1000
SHEET_MAP_SIZE = (360, 220)
MOST_NUMBERED_STOPS = 60
MOST_SHRINKING_FOR_DEPOT = 2.5
MOST_WITH_FULL_DEPOT_LEGS = 25  # routes; the legs of more hide the stops


@dataclass(frozen=True)
class Frame:
    """Fits points into a box, with y downwards."""

    origin: Floats  # the point at the top left corner
    scale: float

    @classmethod
    def around(cls, points: Floats, size: tuple[float, float], margin: float) -> "Frame":
        low, high = points.min(axis=0), points.max(axis=0)
        box = np.array(size, dtype=float)
        crowding = float(((high - low) / (box - 2 * margin)).max())
        scale = 1 / crowding if crowding > 1e-300 else 1e7  # a single point is shown at town scale
        return cls((low + high) / 2 + box * (-1, 1) / (2 * scale), scale)

    def place(self, points: Floats) -> Floats:
        return (points - self.origin) * (self.scale, -self.scale)


class RouteShapes(NamedTuple):
    line: str  # from the first stop to the last
    depot_legs: str
    dots: str


class SheetMap(NamedTuple):
    shapes: RouteShapes
    depot: str
    numbered: list[list[float]]  # empty where the numbers would hide each other


def route_shapes(frame: Frame, points: Floats, route: Route) -> RouteShapes:
    stops = frame.place(points[list(route.stops)])
    legs = frame.place(points[[route.stops[-1], route.depot, route.stops[0]]])
    return RouteShapes(polyline(stops), polyline(legs), dots(stops))


def sheet_map(points: Floats, route: Route) -> SheetMap:
    """A far depot stays off the map, so that the driver can tell the stops apart."""
    stops = points[list(route.stops)]
    frame = Frame.around(points[[route.depot, *route.stops]], SHEET_MAP_SIZE, margin=16)
    close = Frame.around(stops, SHEET_MAP_SIZE, margin=24)
    if len(stops) > 3 and np.ptp(stops, axis=0).any():
        frame = close if close.scale > MOST_SHRINKING_FOR_DEPOT * frame.scale else frame
    numbered = frame.place(stops).round(1).tolist() if len(stops) <= MOST_NUMBERED_STOPS else []
    depot = dots(frame.place(points[[route.depot]]))
    return SheetMap(route_shapes(frame, points, route), depot, numbered)


def polyline(points: Floats) -> str:
    return " ".join(f"{x},{y}" for x, y in points.round(3).tolist())


def dots(points: Floats) -> str:
    """Lines of no length, whose caps keep their size at any zoom. One path holds thousands."""
    return "".join(f"M{x},{y}h0" for x, y in points.round(3).tolist())

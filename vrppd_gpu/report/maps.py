"""The shapes on the maps that need no script, in the units of an SVG view box."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vrppd_gpu.model.numbers import Floats
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.model.palette import route_colour
from vrppd_gpu.report.figures import not_served
from vrppd_gpu.report.layout import PlanLayout, RouteLayout

PLAN_MAP_SIZE = (600, 480)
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
    lines: str
    outer_legs: str
    dots: str


class SheetMap(NamedTuple):
    shapes: RouteShapes
    depots: str
    places: str
    numbered: list[list[float]]  # empty where the numbers would hide each other


class PlanMap(NamedTuple):
    routes: list[tuple[str, RouteShapes]]  # with their colours
    dots: dict[str, str]  # those on no route, by kind
    is_dense: bool
    size: tuple[int, int] = PLAN_MAP_SIZE


def plan_map(outcome: Outcome, layout: PlanLayout, extent: Floats) -> PlanMap:
    """The map of all routes, in a frame around the points of `extent`."""
    frame = Frame.around(extent, PLAN_MAP_SIZE, margin=20)
    problem = outcome.problem
    required, optional = not_served(outcome)
    marks = {
        "depots": problem.depots,
        "places": layout.places,
        "unserved": required,
        "left_out": optional,
    }
    return PlanMap(
        routes=[
            (route_colour(number), _route_shapes(frame, route))
            for number, route in enumerate(layout.routes, start=1)
        ],
        dots={kind: dots(frame.place(layout.points[list(rows)])) for kind, rows in marks.items()},
        is_dense=len(layout.routes) > MOST_WITH_FULL_DEPOT_LEGS or problem.size > 1000,
    )


def _route_shapes(frame: Frame, route: RouteLayout) -> RouteShapes:
    lines, outer_legs = (
        "".join(_path(frame.place(line).round(1)) for line in group)
        for group in (route.lines, route.outer_legs)
    )
    return RouteShapes(lines, outer_legs, dots(frame.place(route.stops)))


def sheet_map(route: RouteLayout) -> SheetMap:
    """The map on a driver's sheet. A far depot stays off it, so that the stops lie apart."""
    stops = route.stops
    inner = np.vstack([stops, *route.lines] if len(stops) else [route.depots, route.places])
    frame = Frame.around(np.vstack([inner, *route.outer_legs]), SHEET_MAP_SIZE, margin=16)
    close = Frame.around(inner, SHEET_MAP_SIZE, margin=24)
    if len(stops) > 3 and np.ptp(stops, axis=0).any():
        frame = close if close.scale > MOST_SHRINKING_FOR_DEPOT * frame.scale else frame
    numbered = frame.place(stops).round(1).tolist() if len(stops) <= MOST_NUMBERED_STOPS else []
    depots, places = dots(frame.place(route.depots)), dots(frame.place(route.places))
    return SheetMap(_route_shapes(frame, route), depots, places, numbered)


def _path(points: Floats) -> str:
    """An SVG path through the points, less those that rounding has made equal to the last."""
    return "M" + polyline(points[np.r_[True, np.diff(points, axis=0).any(axis=1)]])


def polyline(points: Floats) -> str:
    return " ".join(f"{x},{y}" for x, y in points.round(3).tolist())


def dots(points: Floats) -> str:
    """An SVG path of dots: lines of no length, whose caps keep their size at any scale."""
    return "".join(f"M{x},{y}h0" for x, y in points.round(3).tolist())

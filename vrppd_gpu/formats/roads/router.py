"""Road distances, travel times and shapes from OSRM, for points of (latitude, longitude)."""

from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from vrppd_gpu.model.check import CheckReport
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.numbers import Floats
from vrppd_gpu.model.problem import Problem


class RoutingError(InputError):
    """The server or the map gives no usable answer, or a point is far from all its roads."""


class Router:
    """The roads for one profile, which at first is the car's. Threads may share it."""

    def for_profile(self, profile: str) -> "Router":
        """The router for a vehicle's profile. Raises InputError where it has no roads."""
        raise NotImplementedError

    def tables(self, points: ArrayLike) -> tuple[Floats, Floats]:
        """The metres and the seconds from each point to each. `inf` is no road."""
        raise NotImplementedError

    def off_road_warnings(self, points: ArrayLike, name: Callable[[int], str]) -> list[str]:
        """Names the points that are far from a road. Raises RoutingError for the very far.

        OSRM moves each point to a road, however far, so call this with every `tables`.
        """
        raise NotImplementedError

    def shapes(self, points: ArrayLike) -> tuple[Floats, ...]:
        """The road from each point to the next. A leg with no road is a straight line."""
        raise NotImplementedError


def open_router(osrm: Any = None, map: Any = None) -> Router | None:
    """None without a server or a map. A map is prepared here, unless it has been before.

    `osrm` is a URL, which serves cars, or "PROFILE=URL", or a list of these, or a dict.
    """
    if osrm is None and map is None:
        return None
    raise NotImplementedError


def route_shapes(problem: Problem, report: CheckReport) -> tuple[tuple[Floats, ...], ...]:
    """By route, and by each of its `leg_distances`, the road driven. Empty with no router.

    A leg from or to anywhere is its one known point, twice. Raises RoutingError.
    """
    if problem._labels.router is None:
        return ()
    raise NotImplementedError

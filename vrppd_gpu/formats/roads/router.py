"""Road distances, travel times and shapes from an engine, for points of (latitude, longitude)."""

from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrppd_gpu.formats.files import FileError, quote, short_list
from vrppd_gpu.formats.options import parse_flag, positive
from vrppd_gpu.formats.roads.cache import AnswerCache, place_keys
from vrppd_gpu.formats.roads.engine import (
    OFF_THE_MAP_METRES,
    REFUSED_METRES,
    WARNED_METRES,
    Engine,
    RoutingError,
)
from vrppd_gpu.formats.roads.maps import map_path
from vrppd_gpu.formats.roads.osrm import repair_negatives
from vrppd_gpu.formats.roads.osrm_map import OsrmMap
from vrppd_gpu.formats.roads.profiles import (
    CAR,
    MAP_PROFILES,
    TRUCK,
    profile_meant,
    standard_name,
)
from vrppd_gpu.formats.roads.valhalla_map import ValhallaMap
from vrppd_gpu.model import geometry
from vrppd_gpu.model.check import CheckReport
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.labels import counted
from vrppd_gpu.model.limits import MAX_MATRIX_STOPS
from vrppd_gpu.model.numbers import Floats, Ints, show
from vrppd_gpu.model.problem import Problem


class UnknownProfile(InputError):
    """A profile for which no server and no map has roads."""

    profile = ""
    known: tuple[str, ...] = ()  # the profiles that have some


class Router:
    """The roads for one profile, which at first is the car's. Threads may share it."""

    def __init__(
        self, engines: dict[str, Engine], map: Path | None, days: float = 0, profile: str = CAR
    ) -> None:
        """Takes the engines by profile. With a map, each is added when it is first used.

        A server's answers are reused for so many `days`.
        """
        self._days = days
        self._engines, self._map, self._profile = engines, map, profile

    @property
    def name(self) -> str:
        return self._engine.name

    @property
    def map(self) -> Path | None:
        """The OpenStreetMap file that the roads are from, or None for a server's."""
        return self._map

    @property
    def profiles(self) -> tuple[str, ...]:
        """The profiles that it has roads for, by their standard names."""
        return MAP_PROFILES if self._map else tuple(self._engines)

    def profile_called(self, word: str) -> str:
        """The profile that a sheet's word means. A server that is named so comes first."""
        own = (one for one in self.profiles if one.casefold() == word.casefold())
        return word if word in self.profiles else next(own, profile_meant(word) or word)

    def for_profile(self, profile: str) -> "Router":
        """The router for a vehicle's profile. Raises UnknownProfile where it has no roads."""
        profile = standard_name(profile)
        self._engine_for(profile)
        return Router(self._engines, self._map, self._days, profile)

    def tables(self, points: ArrayLike) -> tuple[Floats, Floats]:
        """The metres and the seconds from each point to each. `inf` is no road."""
        points = _as_points(points)
        self.off_road_warnings(points, lambda row: _position(points[row]), OFF_THE_MAP_METRES)
        places, firsts, rows = np.unique(place_keys(points), True, True)
        table = self._table(places, points[firsts])
        for matrix in (table[..., 0], table[..., 1]):
            repair_negatives(matrix)
        return table[rows[:, None], rows, 0], table[rows[:, None], rows, 1]

    def off_road_warnings(
        self, points: ArrayLike, name: Callable[[int], str], most_metres: float = REFUSED_METRES
    ) -> list[str]:
        """Names the points that are far from a road. Raises RoutingError past `most_metres`.

        An engine moves each point to a road, however far, so call this before `tables`.
        """
        points = _as_points(points)
        if len(points) > MAX_MATRIX_STOPS:
            raise InputError(f"roads are limited to {MAX_MATRIX_STOPS:,} places")
        metres = self._off_road(points)

        def named(limit: float) -> list[str]:
            rows = sorted(np.flatnonzero(metres > limit).tolist(), key=lambda row: -metres[row])
            return [f"{name(row)} ({_length(metres[row])})" for row in rows]

        if far := named(most_metres):
            raise RoutingError(
                f"{self.name} has no road near {short_list(far, 20)}. Check that it covers the "
                "region, and that no latitude and longitude are swapped"
            )
        far = named(WARNED_METRES)
        return [f"Far from any road, and served from the nearest: {', '.join(far)}."] if far else []

    def shapes(self, points: ArrayLike, roads_only: bool = False) -> tuple[Floats, ...]:
        """The road from each point to the next. With none, `roads_only` refuses a straight line."""
        points = _as_points(points)
        places, legs, block = place_keys(points), max(len(points) - 1, 0), self._engine.block
        shapes = self._cache.shapes(places)
        for first in range(0, legs, block):
            if not shapes.keys() >= set(range(first, min(first + block, legs))):
                part = slice(first, first + block + 1)
                found = self._engine.legs(points[part], roads_only)
                self._cache.keep_shapes(places[part], found)
                shapes.update(enumerate(found, first))
        return tuple(shapes[leg] for leg in range(legs))

    @property
    def _engine(self) -> Engine:
        return self._engine_for(self._profile)

    def _engine_for(self, profile: str) -> Engine:
        if profile not in self.profiles:
            error = UnknownProfile(
                f"there are no roads for the profile {quote(profile)}, only for "
                f"{', '.join(self.profiles)}; --osrm PROFILE=URL names a server for each"
            )
            error.profile, error.known = profile, self.profiles
            raise error
        if self._map and profile not in self._engines:
            self._engines[profile] = _map_engine(self._map, profile)
        return self._engines[profile]

    @cached_property
    def _cache(self) -> AnswerCache:
        return AnswerCache(self._engine.cache_key, self._days)

    def _off_road(self, points: Floats) -> Floats:
        """The metres from each point to where the engine puts it, or `inf` if it finds no road."""
        places = place_keys(points)
        metres = self._cache.off_road(places)
        unknown = np.flatnonzero(np.isnan(metres))
        for rows in _blocks(unknown, self._engine.block):
            km = geometry.km_between(self._engine.snapped(points[rows]), points[rows])
            metres[rows] = np.where(np.isnan(km), np.inf, 1000 * km)
        # After a refusal, the server may be given another map.
        if len(unknown) and metres.max() <= REFUSED_METRES:
            self._cache.keep_off_road(places[unknown], metres[unknown])
        return metres

    def _table(self, places: Ints, points: Floats) -> Floats:
        from tqdm import tqdm

        table = self._cache.table(places)
        table[np.diag_indices(len(places))] = 0
        missing = np.isnan(table[..., 0])
        requests = list(_requests(missing, self._engine.block))
        title = f"Roads between {counted(len(places), 'place')}"
        try:
            for sources, targets in tqdm(requests, title, leave=False, disable=None, delay=1):
                answer = self._engine.table(points[sources], points[targets])
                table[np.ix_(sources, targets)] = answer
        finally:  # after a failure too, so that the next run goes on from here
            self._cache.keep_table(places, table, missing & ~np.isnan(table[..., 0]))
        table[np.diag_indices(len(places))] = 0
        return table


def open_router(
    osrm: Any = None, map: Any = None, reuse_roads: Any = None, valhalla: Any = None
) -> Router | None:
    """The router for a server or a map, or None. A map is prepared, unless it has been before.

    `osrm` is a URL, which serves cars, or "PROFILE=URL", or a list of these, or a dict. So is
    `valhalla`, whose plain URL serves each of Valhalla's profiles that has no other server.
    """
    if osrm is not None or valhalla is not None:
        if map is not None:
            raise FileError(f"give --{'valhalla' if osrm is None else 'osrm'} or --map, not both")
        from vrppd_gpu.formats.roads.servers import named_servers  # here, since it loads urllib3

        days = 0 if reuse_roads is None else parse_flag("reuse-roads", reuse_roads, positive)
        return Router(named_servers(osrm, valhalla), None, days)
    if map is None:
        return None
    path = map_path(map)
    return Router({CAR: _map_engine(path, CAR)}, path.absolute())


def route_shapes(problem: Problem, report: CheckReport) -> tuple[tuple[Floats, ...], ...]:
    """The road driven on each leg of each route, or () if the problem has no router.

    A leg from or to anywhere is its one known point, twice. Raises RoutingError.
    """
    router, vroom = problem.source.router, problem.source.vroom
    if router is None or problem.coordinates is None or not problem.geographic:
        return ()
    shapes = []
    for schedule in report.schedules:
        route = schedule.route
        ends = [schedule.start, *route.rows, schedule.end]
        known = [row for row in ends if row is not None] or [route.depot]
        path = [known[0], *route.rows, known[-1]]
        profile = problem.fleet[route.vehicle_type].profile
        if vroom:
            own = router.for_profile(vroom.vehicles[route.vehicle_type][0].profile)
        else:  # a profile from Python may have any name
            own = router.for_profile(profile) if profile in router.profiles else router
        shapes.append(own.shapes(problem.coordinates[path], bool(vroom and vroom.geometry)))
    return tuple(shapes)


def _map_engine(path: Path, profile: str) -> Engine:
    """OSRM comes with no profile for lorries, so Valhalla gives their roads."""
    return ValhallaMap(path, profile) if profile == TRUCK else OsrmMap(path, profile)


def _requests(missing: np.ndarray, block: int) -> Iterator[tuple[Ints, Ints]]:
    """Yields sources and targets that cover the missing pairs, and few others."""
    counts = missing.sum(axis=1)
    order = np.argsort(counts, kind="stable")[np.count_nonzero(counts == 0) :]
    is_new = counts[order] == len(missing) - 1  # the others need fewer targets
    for group in (order[is_new], order[~is_new]):
        for sources in _blocks(group, block):
            for targets in _blocks(np.flatnonzero(missing[sources].any(axis=0)), block):
                yield sources, targets


def _blocks(rows: Ints, most: int) -> list[Ints]:
    return np.array_split(rows, -(-len(rows) // most)) if len(rows) else []


def _as_points(points: ArrayLike) -> Floats:
    array = np.asarray(points, float).reshape(-1, 2).round(6)
    if not (is_valid := (np.abs(array) <= (90, 180)).all(axis=1)).all():
        raise InputError(f"{_position(array[is_valid.argmin()])} is not on the globe")
    return array


def _position(point: Floats) -> str:
    return f"latitude {show(point[0])}, longitude {show(point[1])}"


def _length(metres: float) -> str:
    if metres == np.inf:
        return "off the map"
    return f"{metres:.0f} m" if metres < 1000 else f"{metres / 1000:,.1f} km"

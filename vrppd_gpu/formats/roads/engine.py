"""What the router needs of a routing engine, such as OSRM or Valhalla."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from vrppd_gpu.formats.files import FileError, quote
from vrppd_gpu.model.numbers import Floats

WARNED_METRES, REFUSED_METRES = 250, 5_000  # from a point to its road
OFF_THE_MAP_METRES = 50_000  # past this, even VROOM's format has a point refused
TOO_BIG, NO_ROUTE = "TooBig", "NoRoute"  # OSRM's codes, which the other engines give too


class RoutingError(FileError):
    """The server or the map gives no usable answer, or a point is far from all its roads."""


class Refusal(RoutingError):
    """An engine's own error, with a `code` such as TOO_BIG or NO_ROUTE."""

    def __init__(self, engine: str, code: str, message: str) -> None:
        super().__init__(f"{engine} refused the request: {quote(message or code)}")
        self.code = code


class Engine(ABC):
    """The roads of one profile. A request that is too big for it is asked again in halves.

    Points are rows of (latitude, longitude).
    """

    name: str  # for messages
    block: int  # the most sources, targets or legs of one request
    cache_key: str | None = None  # with none, answers are not kept

    @abstractmethod
    def _whole_snapped(self, points: Floats) -> Floats:
        """Asks where the points are put in one request. Raises Refusal."""

    @abstractmethod
    def _whole_table(self, sources: Floats, targets: Floats) -> Floats:
        """Asks for a table in one request. Raises Refusal."""

    @abstractmethod
    def _whole_route(self, points: Floats) -> list[Floats]:
        """Asks for each leg's shape in one request. It may turn at a point, as tables assume."""

    def snapped(self, points: Floats) -> Floats:
        """Where on a road each point is put, or NaN if the engine finds none near it."""
        if len(points) <= self.block:
            try:
                return self._whole_snapped(points)
            except Refusal as refusal:
                self._shrink_block(refusal, len(points))
        return np.vstack([self.snapped(half) for half in np.array_split(points, 2)])

    def table(self, sources: Floats, targets: Floats) -> Floats:
        """The metres and the seconds by [source, target]. `inf` is no road."""
        longest = max(len(sources), len(targets))
        if longest <= self.block:
            try:
                return self._whole_table(sources, targets)
            except Refusal as refusal:
                self._shrink_block(refusal, longest)
        return self._table_in_halves(sources, targets)

    def legs(self, points: Floats, roads_only: bool) -> list[Floats]:
        """The road from each point to the next. With none, `roads_only` refuses a straight line."""
        try:
            legs = self._whole_route(points)
        except Refusal as refusal:
            if refusal.code == NO_ROUTE and len(points) == 2 and not roads_only:
                return [points]
            if not self._may_pass_in_halves(refusal) or len(points) == 2:
                raise
            middle = len(points) // 2
            halves = points[: middle + 1], points[middle:]
            return [leg for half in halves for leg in self.legs(half, roads_only)]
        with self._understanding():
            if len(legs) != len(points) - 1:
                raise ValueError
            return [_without_repeats(leg) for leg in legs]

    def _shrink_block(self, refusal: Refusal, size: int) -> None:
        """Halves the requests if one of this size was too big, and else raises the refusal."""
        if refusal.code != TOO_BIG or size == 1:
            raise refusal
        self.block = (size + 1) // 2

    def _may_pass_in_halves(self, refusal: Refusal) -> bool:
        return refusal.code in (NO_ROUTE, TOO_BIG)

    def _table_in_halves(self, sources: Floats, targets: Floats) -> Floats:
        if len(sources) >= len(targets):
            return np.vstack([self.table(half, targets) for half in np.array_split(sources, 2)])
        return np.hstack([self.table(sources, half) for half in np.array_split(targets, 2)])

    @contextmanager
    def _understanding(self) -> Iterator[None]:
        try:
            yield
        except (AttributeError, LookupError, OverflowError, TypeError, ValueError):
            raise RoutingError(f"{self.name} gave an incomplete or damaged answer") from None


def answered_points(pairs: Iterable[Any]) -> Floats:
    """An answer's pairs of (latitude, longitude). Raises ValueError if one is not on the globe."""
    points = np.array(list(pairs), float)
    if not (np.abs(points) <= (90, 180)).all():
        raise ValueError
    return points.round(6)


def _without_repeats(line: Floats) -> Floats:
    line = line[np.r_[True, np.diff(line, axis=0).any(axis=1)]]
    return line if len(line) > 1 else line[[0, 0]]

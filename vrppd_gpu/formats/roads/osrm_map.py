"""Runs OSRM in this process, through osrm-bindings, on a map that is prepared once."""

import atexit
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from vrppd_gpu.formats.roads.engine import Refusal, RoutingError
from vrppd_gpu.formats.roads.maps import Bindings, Command, prepared
from vrppd_gpu.formats.roads.osrm import LonLat, Osrm

_BINDINGS = Bindings("OSRM", "osrm-bindings", "osrm")
_BASE = "map.osrm"
# Kept apart, since they cannot be pickled, and the bindings complain of any that is left at exit.
_loaded: "WeakKeyDictionary[OsrmMap, Any]" = WeakKeyDictionary()
atexit.register(_loaded.clear)


class OsrmMap(Osrm):
    block = 250  # a request holds the GIL, so it must be short

    def __init__(self, path: Path, profile: str) -> None:
        self.name = f"the map {path.name}"
        self._folder = prepared(path, profile, _BINDINGS, lambda _: _commands(path, profile))

    @property
    def _osrm(self) -> Any:
        if self not in _loaded:
            base = str(self._folder / _BASE)
            try:
                _loaded[self] = _BINDINGS.load().OSRM(
                    storage_config=base, algorithm="CH", use_shared_memory=False
                )
            except RuntimeError:
                raise RoutingError(
                    f"{self.name} was prepared in {self._folder}, which is damaged; "
                    "delete that folder"
                ) from None
        return _loaded[self]

    def _table(self, points: Sequence[LonLat], sources: int) -> Any:
        parameters = _BINDINGS.load().TableParameters(
            coordinates=points,
            sources=range(sources),
            destinations=range(sources, len(points)),
            annotations=["distance", "duration"],
            generate_hints=False,
        )
        return self._ask(self._osrm.Table, parameters)

    def _route(self, points: Sequence[LonLat]) -> Any:
        parameters = _BINDINGS.load().RouteParameters(
            coordinates=points,
            steps=True,
            geometries="geojson",
            overview="false",
            continue_straight=False,
            generate_hints=False,
        )
        return self._ask(self._osrm.Route, parameters)

    def _ask(self, service: Callable[[Any], Any], parameters: Any) -> Any:
        try:
            return service(parameters)
        except RuntimeError as error:
            code, _, message = str(error).partition(" - ")
            raise Refusal(self.name, code, message) from None


def _commands(path: Path, profile: str) -> list[Command]:
    package = _BINDINGS.folder
    script, source = _argument(package / f"share/profiles/{profile}.lua"), _argument(path)
    return [
        [package / "bin/osrm-extract", "--profile", script, "--output", _BASE, source],
        [package / "bin/osrm-contract", _BASE],
    ]


def _argument(path: Path) -> str:
    """A path for OSRM's programs, which take one with a space only in C++'s quotes."""
    text = str(path.absolute())
    return '"' + re.sub(r'["\\]', r"\\\g<0>", text) + '"' if re.search(r"\s", text) else text

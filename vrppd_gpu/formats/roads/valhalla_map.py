"""Runs Valhalla in this process, through pyvalhalla, on a map that is prepared once."""

import atexit
import copy
import json
import tempfile
import threading
from functools import partial
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from vrppd_gpu.formats.roads.engine import RoutingError
from vrppd_gpu.formats.roads.maps import Bindings, Command, prepared
from vrppd_gpu.formats.roads.profiles import COSTINGS
from vrppd_gpu.formats.roads.valhalla import Valhalla

_BINDINGS = Bindings("Valhalla", "pyvalhalla", "valhalla")
_METHODS = {"sources_to_targets": "matrix"}  # where the bindings have another name for a service
# By default, Valhalla reads these from a folder of the system.
_OTHER_DATA = ("traffic_extract", "landmarks", "timezone", "transit_dir", "transit_feeds_dir")
_asking = threading.Lock()  # an actor serves one request at a time
_actors: "WeakKeyDictionary[ValhallaMap, Any]" = WeakKeyDictionary()  # they cannot be pickled
atexit.register(_actors.clear)


class ValhallaMap(Valhalla):
    def __init__(self, path: Path, profile: str) -> None:
        self.name, self.costing = f"the map {path.name}", COSTINGS[profile]
        self._folder = prepared(path, profile, _BINDINGS, partial(_commands, path))

    def _send(self, service: str, request: dict[str, Any]) -> Any:
        valhalla = _BINDINGS.load()
        try:
            with _asking:
                if self not in _actors:
                    with tempfile.TemporaryDirectory() as scratch:
                        settings = _write_settings(Path(scratch), self._folder, verbose=False)
                        _actors[self] = valhalla.Actor(settings)
                return getattr(_actors[self], _METHODS.get(service, service))(request)
        except valhalla.ValhallaError as error:
            raise self._refusal(error.code, error.message) from None
        except (OSError, RuntimeError):
            raise RoutingError(
                f"{self.name} was prepared in {self._folder}, which is damaged; delete that folder"
            ) from None


def _commands(path: Path, draft: Path) -> list[Command]:
    """The first finds the countries, which say on which side one drives and who may use a road."""
    settings = _write_settings(draft, draft, verbose=True)
    return [
        [_BINDINGS.folder / "bin" / program, "--config", settings, path.absolute()]
        for program in ("valhalla_build_admins", "valhalla_build_tiles")
    ]


def _write_settings(folder: Path, tiles: Path, verbose: bool) -> Path:
    """Writes Valhalla's configuration for the prepared map in `tiles` into `folder`."""
    settings = copy.deepcopy(_BINDINGS.load().get_config(tile_extract="", tile_dir=""))
    for key in (*_OTHER_DATA, "tile_extract"):
        settings["mjolnir"].pop(key, None)
    settings["mjolnir"] |= {"tile_dir": str(tiles), "admin": str(tiles / "countries.sqlite")}
    settings["additional_data"] = {}
    settings["logging"] = {"type": "std_out" if verbose else "", "color": False}
    for limits in (settings["service_limits"][costing] for costing in COSTINGS.values()):
        limits["max_matrix_distance"] = limits["max_distance"]
    file = folder / "valhalla.json"
    file.write_text(json.dumps(settings), encoding="utf-8")
    return file

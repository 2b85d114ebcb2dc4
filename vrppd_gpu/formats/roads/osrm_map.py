"""Runs OSRM in this process, through osrm-bindings, on a map that is prepared once."""

import atexit
import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from vrppd_gpu.formats.files import FileError, InputFile, error_source
from vrppd_gpu.formats.roads.cache import roads_folder
from vrppd_gpu.formats.roads.osrm import Engine, LonLat, Refusal, RoutingError

PROFILES = ("car", "bicycle", "foot")  # those that come with OSRM
_SUFFIXES = (".pbf", ".osm", ".osm.bz2", ".osm.gz")
_BASE = "map.osrm"
_LOG_PREFIX = re.compile(r"^(\[[^]]*\] )+")
_CAUSE = re.compile(r"(?:\[error\]|what\(\):) +(.+?)(?:\.?src/\S+)?$")
_DAY = 24 * 3600  # an older draft was abandoned, and a newer one may be another process's
_preparing = threading.Lock()
# Kept apart, since they cannot be pickled, and the bindings complain of any that is left at exit.
_loaded: "WeakKeyDictionary[OsrmMap, Any]" = WeakKeyDictionary()
atexit.register(_loaded.clear)


class OsrmMap(Engine):
    block = 250  # a request holds the GIL, so it must be short

    def __init__(self, path: Path, profile: str) -> None:
        self.name = f"the map {path.name}"
        self._folder = _prepared(path, profile)

    @property
    def _osrm(self) -> Any:
        if self not in _loaded:
            base = str(self._folder / _BASE)
            try:
                _loaded[self] = _bindings().OSRM(
                    storage_config=base, algorithm="CH", use_shared_memory=False
                )
            except RuntimeError:
                raise RoutingError(
                    f"{self.name} was prepared in {self._folder}, which is damaged; "
                    "delete that folder"
                ) from None
        return _loaded[self]

    def _table(self, points: Sequence[LonLat], sources: int) -> Any:
        parameters = _bindings().TableParameters(
            coordinates=points,
            sources=range(sources),
            destinations=range(sources, len(points)),
            annotations=["distance", "duration"],
            generate_hints=False,
        )
        return self._ask(self._osrm.Table, parameters)

    def _route(self, points: Sequence[LonLat]) -> Any:
        parameters = _bindings().RouteParameters(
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


def _bindings() -> Any:
    if sys.version_info < (3, 12):
        raise FileError(
            f"--map needs Python 3.12 or later, and this is {sys.version_info[0]}."
            f"{sys.version_info[1]}; --osrm URL works with any"
        )
    try:
        metadata.version("osrm-bindings")  # other packages have a module called osrm too
        import osrm
    except ImportError:
        raise FileError('--map needs osrm-bindings: pip install "vrppd-gpu[roads]"') from None
    return osrm


def _prepared(path: Path, profile: str) -> Path:
    """The folder of the prepared map. It replaces that of an earlier version of the file."""
    package = Path(_bindings().__file__).parent
    with error_source(path):
        InputFile(path, most_bytes=sys.maxsize).open().close()
        status = path.stat()
    if not path.name.endswith(_SUFFIXES):
        raise FileError(f"{path}: a map must be an OpenStreetMap file: .osm.pbf or .osm")
    digest = hashlib.sha256(os.fsencode(path.resolve())).hexdigest()[:16]
    versions = roads_folder() / f"map-{profile}-{digest}"
    folder = versions / f"{metadata.version('osrm-bindings')}-{status.st_size}-{status.st_mtime_ns}"
    if folder.is_dir():
        return folder
    try:
        versions.mkdir(parents=True, exist_ok=True)
        with _preparing, tempfile.TemporaryDirectory(prefix=".", dir=versions) as scratch:
            if not folder.is_dir():
                draft = Path(scratch, "draft")
                draft.mkdir()
                _prepare(path, package, profile, draft)
                draft.rename(folder)
    except OSError as error:
        if not folder.is_dir():  # or else another process was quicker
            raise FileError(
                f"{path}: cannot be prepared in {versions}: {error.strerror or error}; "
                "VRPPD_ROADS_DIR names another folder"
            ) from None
    for other in set(versions.iterdir()) - {folder}:
        with suppress(OSError):
            if not other.name.startswith(".") or other.stat().st_mtime < time.time() - _DAY:
                shutil.rmtree(other)
    return folder


def _prepare(path: Path, package: Path, profile: str, draft: Path) -> None:
    from tqdm import tqdm

    script, source = _argument(package / f"share/profiles/{profile}.lua"), _argument(path)
    steps: list[list[str | Path]] = [
        [package / "bin/osrm-extract", "--profile", script, "--output", _BASE, source],
        [package / "bin/osrm-contract", _BASE],
    ]
    libraries = package.with_name("osrm_bindings.libs")  # Windows looks for them on the PATH
    environment = os.environ | {"PATH": f"{libraries}{os.pathsep}{os.environ.get('PATH', '')}"}
    layout = "{desc}, step {n} of {total}{postfix}"
    title = f"Preparing {path.name}, once only"
    with tqdm(desc=title, total=len(steps), bar_format=layout, leave=False, disable=None) as bar:
        for command in steps:
            bar.update()
            cause = "it was stopped, perhaps for lack of memory"
            # Should we be killed, the broken pipe ends the program too.
            with subprocess.Popen(
                command,
                cwd=draft,
                env=environment,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                encoding="utf-8",
                errors="replace",
            ) as process:
                for line in process.stdout or ():
                    if found := _CAUSE.search(line):
                        cause = found[1]
                    if news := _LOG_PREFIX.sub("", line).strip(" .\n"):
                        bar.set_postfix_str(news)
            if process.returncode:
                raise FileError(f"{path}: OSRM cannot prepare this map: {cause}")


def _argument(path: Path) -> str:
    """A path for OSRM's programs, which take one with a space only in C++'s quotes."""
    text = str(path.absolute())
    return '"' + re.sub(r'["\\]', r"\\\g<0>", text) + '"' if re.search(r"\s", text) else text

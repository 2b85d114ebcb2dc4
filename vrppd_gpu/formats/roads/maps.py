"""Prepares an OpenStreetMap file for an engine or an index once, and keeps the result on disk."""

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
from importlib import import_module, metadata
from pathlib import Path
from typing import Any, NamedTuple

from vrppd_gpu.formats.files import FileError, InputFile, error_source
from vrppd_gpu.formats.roads.cache import roads_folder

Command = Sequence[str | Path]
INSTALL = 'pip install "vrppd-gpu[roads]"'
_SUFFIXES = (".pbf", ".osm", ".osm.bz2", ".osm.gz")
_LOG_PREFIX = re.compile(r"^([\d/:. -]+ )?(\[[^]]*\] )+")
_CAUSE = re.compile(r"(?:\[error\]|what\(\):) +(.+?)(?:\.?src/\S+)?$")
_DAY = 24 * 3600  # an older draft was abandoned, and a newer one may be another process's
_preparing = threading.Lock()


class Bindings(NamedTuple):
    """The package that has an engine's library and its programs."""

    engine: str
    distribution: str
    module: str

    def load(self) -> Any:
        if sys.version_info < (3, 12):
            raise FileError(
                f"--map needs Python 3.12 or later, and this is {sys.version_info[0]}."
                f"{sys.version_info[1]}; --{self.engine.lower()} URL works with any"
            )
        try:
            metadata.version(self.distribution)  # other packages have modules of these names too
            return import_module(self.module)
        except ImportError:
            raise FileError(f"--map needs {self.distribution}: {INSTALL}") from None

    @property
    def folder(self) -> Path:
        return Path(self.load().__file__).parent


def map_path(map: object) -> Path:
    """The value of --map as a path."""
    if not isinstance(map, str | os.PathLike):
        raise FileError(f"--map must be the path of a file, not {type(map).__name__}")
    return Path(map)


def prepared(
    path: Path, profile: str, bindings: Bindings, commands: Callable[[Path], list[Command]]
) -> Path:
    """The folder of the map as it is prepared for an engine.

    `commands` gives the programs that fill the empty folder that it is given, and run there.
    """
    bindings.load()
    version = metadata.version(bindings.distribution)
    return kept_folder(
        path, profile, version, lambda draft: _prepare(path, bindings, commands(draft), draft)
    )


def kept_folder(path: Path, purpose: str, version: str, fill: Callable[[Path], None]) -> Path:
    """The folder that `fill` makes of a map. It replaces that of an earlier file or version."""
    with error_source(path):
        InputFile(path, most_bytes=sys.maxsize).open().close()
        status = path.stat()
    if not path.name.endswith(_SUFFIXES):
        raise FileError(f"{path}: a map must be an OpenStreetMap file: .osm.pbf or .osm")
    digest = hashlib.sha256(os.fsencode(path.resolve())).hexdigest()[:16]
    versions = roads_folder() / f"map-{purpose}-{digest}"
    folder = versions / f"{version}-{status.st_size}-{status.st_mtime_ns}"
    if folder.is_dir():
        return folder
    try:
        versions.mkdir(parents=True, exist_ok=True)
        with _preparing, tempfile.TemporaryDirectory(prefix=".", dir=versions) as scratch:
            if not folder.is_dir():
                draft = Path(scratch, "draft")
                draft.mkdir()
                fill(draft)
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


def _prepare(path: Path, bindings: Bindings, steps: list[Command], draft: Path) -> None:
    from tqdm import tqdm

    # Windows looks for the programs' libraries on the PATH.
    libraries = bindings.folder.with_name(f"{bindings.distribution.replace('-', '_')}.libs")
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
                raise FileError(f"{path}: {bindings.engine} cannot prepare this map: {cause}")

"""The disk cache of compiled code, in place of numba's own.

numba's cache misses a change in a callee's file, cannot read from a read-only folder, and crashes
on a damaged file. Here each compiled signature is one checksummed file, in a folder named by the
fingerprint of its sources.
"""

import hashlib
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

_PACKAGE = Path(__file__).parents[1]
_OWN_IMPORT = re.compile(r"^from vrppd_gpu\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_CHECKSUM_BYTES = hashlib.sha256().digest_size


class DiskCache(NullCache):
    """One function's compiled code, with the interface that a numba dispatcher expects."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._fingerprint = fingerprint(function.__module__)

    @property
    def cache_path(self) -> str | None:
        """The folder where new code is saved, or None if no folder is writable."""
        root = writable_root()
        return str(root / self._fingerprint) if root else None

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Loads compiled code. Returns None, so that numba compiles, if no sound file has it."""
        target_context.refresh()
        name = self._file_name(sig, target_context.codegen())
        for root in _roots():
            with suppress(OSError):
                content = (root / self._fingerprint / name).read_bytes()
                checksum, body = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
                if checksum == hashlib.sha256(body).digest():
                    return CompileResult._rebuild(target_context, *pickle.loads(body))
            if root == writable_root():
                break
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        """Saves compiled code. A partial file fails its checksum, so this need not be atomic."""
        if self.cache_path is None or cres.library.has_dynamic_globals:  # addresses do not last
            return
        path = Path(self.cache_path, self._file_name(sig, cres.codegen))
        body = dumps(cres._reduce())
        with suppress(OSError):  # such as a full disk
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(hashlib.sha256(body).digest() + body)

    def _file_name(self, sig: Any, codegen: Any) -> str:
        function, code = self._function, self._function.__code__
        closure = [cell.cell_contents for cell in function.__closure__ or ()]
        identity = function.__module__, code.co_firstlineno, code.co_code, dumps(closure)
        target = sys.implementation.cache_tag, codegen.magic_tuple()  # the Python and the CPU
        digest = hashlib.sha256(repr((identity, str(sig), target)).encode()).hexdigest()
        return f"{code.co_name}-{digest[:16]}.bin"


def _roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield platformdirs.user_cache_path("vrppd-gpu")


@cache
def writable_root() -> Path | None:
    """The first writable one of NUMBA_CACHE_DIR and the user's cache folder, or None."""
    for root in _roots():
        with suppress(OSError):
            root.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
            return root
    return None


@cache
def fingerprint(module: str) -> str:
    """A hash of a module and of all that it imports from this package."""
    sources: dict[str, str] = {}
    waiting = [module.removeprefix("vrppd_gpu.")]
    while waiting:
        name = waiting.pop()
        if name not in sources:
            sources[name] = _source(name)
            for parent, members in _OWN_IMPORT.findall(sources[name]):
                waiting += [parent, *(f"{parent}.{one}" for one in re.findall(r"\w+", members))]
    text = numba.__version__ + "".join(source for _, source in sorted(sources.items()))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@cache
def _source(name: str) -> str:
    path = _PACKAGE.joinpath(*name.split(".")).with_suffix(".py")
    return path.read_text(encoding="utf-8") if path.is_file() else ""

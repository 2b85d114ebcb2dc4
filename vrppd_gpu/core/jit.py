"""How the engine's hot code is compiled, and where the compiled code is kept."""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numba
import numpy as np
import platformdirs
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]
_OWN_IMPORT = re.compile(r"^from vrppd_gpu\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_njit: Any = numba.njit  # its type hints lack the options used here
_config: Any = numba.config
# Without numba's runtime, passing arrays costs no reference counts; nor can code allocate.
_LEAN: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


# For what is read from an int32 array: numba compiles a function again for each width it meets.
as_int64 = cast(Callable[[Any], int], np.int64)


@overload
def device_function(function: Function, /) -> Function: ...
@overload
def device_function(*, inline: bool) -> Callable[[Function], Function]: ...
def device_function(function: Any = None, /, *, inline: bool = True) -> Any:
    """Plain Python that compiled code can call, on the CPU and in a numba.cuda kernel."""
    decorate = register_jitable(_nrt=False, forceinline=inline)
    return decorate(function) if function else decorate


@overload
def cpu_function(function: Function, /) -> Function: ...
@overload
def cpu_function(*, inline: bool) -> Callable[[Function], Function]: ...
def cpu_function(function: Any = None, /, *, inline: bool = True) -> Any:
    """A function that only compiled CPU code can call. It cannot allocate."""
    options = {"forceinline": True} if inline else {}
    decorate = _njit(no_cpython_wrapper=True, **options, **_LEAN)
    return decorate(function) if function else decorate


def compiled(function: Function) -> Function:
    """A function that Python calls. It frees the GIL, is kept on disk, and cannot allocate."""
    return _cached(function, _LEAN)


def allocating(function: Function) -> Function:
    """Like `compiled`, but it may make and return arrays."""
    return _cached(function, {"_nrt": True, "error_model": "numpy"})


def _cached(function: Function, options: dict[str, Any]) -> Function:
    # numba misses a change in a callee's file, so each state of the sources gets its own folder.
    folder = _cache_folder(fingerprint(function.__module__))
    usual, _config.CACHE_DIR = _config.CACHE_DIR, str(folder)
    try:
        return cast(Function, _njit(nogil=True, cache=bool(folder), **options)(function))
    finally:
        _config.CACHE_DIR = usual


@cache
def _cache_folder(name: str) -> Path | None:
    roots = [os.environ.get("NUMBA_CACHE_DIR"), platformdirs.user_cache_dir("vrppd-gpu")]
    for root in filter(None, roots):
        folder = Path(root, name)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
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

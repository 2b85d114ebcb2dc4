"""The decorators that compile the engine with numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast, overload

import numba
import numpy as np
from numba import extending

from vrppd_gpu.core.cache import DiskCache

Function = TypeVar("Function", bound=Callable[..., Any])

_njit: Any = numba.njit  # its type hints lack the options used here
# Without numba's runtime, passing arrays costs no reference counts; nor can code allocate.
_LEAN: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


# Cast values from int32 arrays with this, or numba compiles each callee once per integer width.
as_int64 = cast(Callable[[Any], int], np.int64)


@overload
def device_function(function: Function, /) -> Function: ...
@overload
def device_function(*, inline: bool) -> Callable[[Function], Function]: ...
def device_function(function: Any = None, /, *, inline: bool = True) -> Any:
    """Plain Python that compiled code can call, on the CPU and in a numba.cuda kernel."""
    decorate = extending.register_jitable(_nrt=False, forceinline=inline)
    return decorate(function) if function else decorate


def by_variant(plain: Function, rich: Callable[..., Any], inline: bool = True) -> Function:
    """A device function that is `rich` if its first argument's last field is not the empty tuple.

    The choice is made by type, so neither variant compiles or pays for the other's code.
    """

    def chosen(*arguments: Any) -> Callable[..., Any]:
        return rich if len(arguments[0][-1]) else plain

    def call(*arguments: Any) -> Any:
        return chosen(*arguments)(*arguments)

    options: Any = {"_nrt": False, "forceinline": inline}
    extending.overload(call, jit_options=options, strict=False)(chosen)
    return cast(Function, call)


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
    """A function that Python calls. It releases the GIL, is cached on disk, and cannot allocate."""
    return _cached(function, _LEAN)


def allocating(function: Function) -> Function:
    """Like `compiled`, but it may make and return arrays."""
    return _cached(function, {"_nrt": True, "error_model": "numpy"})


def _cached(function: Function, options: dict[str, Any]) -> Function:
    dispatcher = _njit(nogil=True, **options)(function)
    dispatcher._cache = DiskCache(function)
    return cast(Function, dispatcher)

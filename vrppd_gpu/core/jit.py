"""The decorators that compile the engine with numba."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast, overload

import numba
import numpy as np
from numba import extending, types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing import templates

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
def device_function(*, inline: bool, stand_in: Any = None) -> Callable[[Function], Function]: ...
def device_function(function: Any = None, /, *, inline: bool = True, stand_in: Any = None) -> Any:
    """Marks plain Python that compiled code can call, on the CPU and in a numba.cuda kernel.

    `stand_in` takes the arguments' types, and may return a function of none to call instead.
    """

    def register(function: Function) -> Function:
        def for_gpu(*arguments: Any) -> Callable[..., Any]:
            other = stand_in and stand_in(*arguments)
            return (lambda *_: other()) if other else function

        @cache
        def for_cpu(*arguments: Any) -> Any:
            other = stand_in and stand_in(*arguments)
            return _callee(other, (), inline) if other else _callee(function, arguments, inline)

        options: Any = {"_nrt": False, "forceinline": inline}
        extending.overload(function, options, strict=False, target="cuda")(for_gpu)
        return lowered(for_cpu, target="cpu")(function)

    return register(function) if function else register


class _UnoptimisedLibrary(JITCodeLibrary):
    """A device function's code, which is optimised only as part of a function that Python calls.

    numba would optimise and assemble it again at each level of the calls, which takes most of a
    compilation's time.
    """

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """Links the code with its callees, callers first, or LLVM would drop the callees."""
        callees_first: dict[Any, Any] = {}

        def add(library: Any) -> None:
            if library not in callees_first:
                is_linked = not isinstance(library, _UnoptimisedLibrary)
                for callee in () if is_linked else library._linking_libraries:
                    add(callee)
                callees_first[library] = JITCodeLibrary._get_module_for_linking(library)

        add(self)
        whole = callees_first.popitem()[1].clone()
        for module in reversed(callees_first.values()):
            whole.link_in(module, preserve=True)
        return whole


def _callee(function: Callable[..., Any], arguments: tuple[Any, ...], inline: bool) -> Any:
    """Compiles a device function for the CPU. Its result is as `lowered` asks."""
    flags: Any = compiler.Flags()
    target = cpu_target.target_context
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.forceinline, flags.error_model = inline, "numpy"
    library = _UnoptimisedLibrary(target.codegen(), function.__qualname__)
    result = compiler.compile_extra(
        cpu_target.typing_context, target, function, arguments, None, flags, {}, library
    )

    def generate(context: Any, builder: Any, values: Any) -> Any:
        context.add_linking_libs([library])
        return context.call_internal(
            builder, result.fndesc, result.signature, values[: len(arguments)]
        )

    return result.signature.return_type, generate


def lowered(
    lower: Callable[..., Any], literals: bool = False, target: str = "generic"
) -> Callable[[Function], Function]:
    """Gives a Python function its own machine code, by default on the CPU and in numba.cuda alike.

    `lower` takes the arguments' types. It returns the result's type, and a function that takes
    numba's context, LLVM's builder and the arguments' values, and emits the code.
    """

    def register(function: Function) -> Function:
        class Template(templates.AbstractTemplate):
            key = staticmethod(function)
            prefer_literal = literals
            metadata = {"target": target}  # noqa: RUF012

            def generic(self, arguments: Any, _: Any) -> Any:
                return lower(*arguments)[0](*arguments)

        templates.infer_global(function, types.Function(Template))

        @extending.lower_builtin(function, types.VarArg(types.Any))
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return lower(*signature.args)[1](context, builder, values)

        return function

    return register


@overload
def cpu_function(function: Function, /) -> Function: ...
@overload
def cpu_function(*, inline: bool) -> Callable[[Function], Function]: ...
def cpu_function(function: Any = None, /, *, inline: bool = True) -> Any:
    """Marks a function that only compiled CPU code can call. It cannot allocate."""
    options = {"forceinline": True} if inline else {}
    decorate = _njit(no_cpython_wrapper=True, **options, **_LEAN)
    return decorate(function) if function else decorate


def compiled(function: Function) -> Function:
    """Compiles a function for Python to call. It frees the GIL, is cached, and cannot allocate."""
    return _cached(function, _LEAN)


def allocating(function: Function) -> Function:
    """Compiles a function as `compiled` does, but lets it make and return arrays."""
    return _cached(function, {"_nrt": True, "error_model": "numpy"})


def _cached(function: Function, options: dict[str, Any]) -> Function:
    dispatcher = _njit(nogil=True, **options)(function)
    dispatcher._cache = DiskCache(function)
    return cast(Function, dispatcher)

"""Makes a function that handles one ant into a loop for the CPU, and a kernel for a GPU."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any

from vrppd_gpu.core.jit import compiled, device_function
from vrppd_gpu.core.views import with_views


class AntKernel:
    """Code that runs once for each ant of a launch, on every back end.

    `function(index, fixed, varying, launch)` is a device function that the translator knows. It
    takes an ant's place in the launch and three named tuples, of which the last counts its `ants`.
    It must return at once for a place past that count. Its CUDA C is kernels/NAME.cu.
    """

    def __init__(self, function: Callable[..., None], name: str) -> None:
        self.function, self.name = function, name

        def on_cpu(fixed: Any, varying: Any, launch: Any) -> None:
            views = with_views(fixed), with_views(varying), with_views(launch)
            for index in range(launch.ants):
                function(index, *views)

        def on_gpu(index: int, fixed: Any, varying: Any, launch: Any) -> None:
            function(index, with_views(fixed), with_views(varying), with_views(launch))

        on_cpu.__module__ = function.__module__  # whose sources decide when the cache is stale
        self.on_cpu, self.on_gpu = compiled(on_cpu), device_function(on_gpu)

    def __reduce__(self) -> Any:
        """Lets pickle find a kernel by its constant's name, in the module of its function."""
        return resolve_name, (f"{self.function.__module__}:{self.name.upper()}",)

"""Vehicle routing with pickups and deliveries, by a GPU-parallel ant colony."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from vrppd_gpu.version import __version__ as __version__

if TYPE_CHECKING:
    from vrppd_gpu import pheromone_rules as pheromone_rules
    from vrppd_gpu.api.check import check as check
    from vrppd_gpu.api.compare import Comparison as Comparison
    from vrppd_gpu.api.compare import compare as compare
    from vrppd_gpu.api.places import places as places
    from vrppd_gpu.api.read import read as read
    from vrppd_gpu.api.result import Result as Result
    from vrppd_gpu.api.solve import solve as solve
    from vrppd_gpu.api.vroom import solve_vroom as solve_vroom
    from vrppd_gpu.colony.generation import Generation as Generation
    from vrppd_gpu.colony.pheromone import Pheromone as Pheromone
    from vrppd_gpu.colony.user_search import RouteRows as RouteRows
    from vrppd_gpu.model.errors import DeviceError as DeviceError
    from vrppd_gpu.model.errors import InputError as InputError
    from vrppd_gpu.model.errors import NoPlanError as NoPlanError
    from vrppd_gpu.model.fleet import Break as Break
    from vrppd_gpu.model.fleet import Profile as Profile
    from vrppd_gpu.model.fleet import VehicleType as VehicleType
    from vrppd_gpu.model.outcome import Progress as Progress
    from vrppd_gpu.model.problem import Problem as Problem

# Imported on first use, so that `vrppd --help` loads neither NumPy nor numba.
_EXPORTS = {
    "Break": "model.fleet",
    "Comparison": "api.compare",
    "DeviceError": "model.errors",
    "Generation": "colony.generation",
    "InputError": "model.errors",
    "NoPlanError": "model.errors",
    "Pheromone": "colony.pheromone",
    "Problem": "model.problem",
    "Profile": "model.fleet",
    "Progress": "model.outcome",
    "Result": "api.result",
    "RouteRows": "colony.user_search",
    "VehicleType": "model.fleet",
    "check": "api.check",
    "compare": "api.compare",
    "places": "api.places",
    "read": "api.read",
    "solve": "api.solve",
    "solve_vroom": "api.vroom",
}
__all__ = sorted(_EXPORTS)


def __getattr__(name: str) -> Any:
    if name == "pheromone_rules":
        return import_module(f"{__name__}.{name}")
    if name not in _EXPORTS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_EXPORTS[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

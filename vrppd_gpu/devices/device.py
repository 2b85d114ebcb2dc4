"""What the colony asks of a device."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import Any, Protocol

import numpy as np

from vrppd_gpu.ants.ant import Ant
from vrppd_gpu.core.instance import Instance
from vrppd_gpu.core.tours import GiantTour


@dataclass(frozen=True)
class ConstructionTask:
    """All that decides the tours: with the same mission, ant number k always builds the same."""

    ant: Ant
    instance: Instance  # on the host; a GPU keeps copies of its arrays, so they must not change
    choice_info: Any  # a named tuple, whose arrays are on the device
    key: np.uint64


class AntBatch(Protocol):
    """Ants that have built their tours."""

    costs: np.ndarray  # int64, on the host

    def tours(self, ants: Sequence[int]) -> list[GiantTour]:
        """Fetch some of the tours, without their closing 0."""


class Device(Protocol):
    name: str  # "cpu" or "cuda"
    backend: str  # "numba" or "cupy"
    description: str
    xp: ModuleType  # NumPy or CuPy

    def upload(self, array: np.ndarray) -> Any: ...

    def download(self, array: Any) -> np.ndarray: ...

    def build(self, task: ConstructionTask, ants: int, interrupted: Callable[[], bool]) -> AntBatch:
        """Build ants 0 to `ants` - 1: once interrupted, only the first few, and at least one."""

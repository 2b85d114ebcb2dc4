"""Reports and records the progress of a run."""

import warnings
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Self

from vrppd_gpu.model.outcome import Progress
from vrppd_gpu.runtime.records import RunSettings

if TYPE_CHECKING:
    from vrppd_gpu.api.result import Result

MOST_POINTS = 1000


class LiveProgress(Progress):
    """The `Progress` that the `progress` function of `solve` is given.

    Attributes:
        result: Call it to get the best plan so far as a checked `Result`. It returns None while
            there is no plan.
    """

    result: Callable[[], "Result | None"]

    @classmethod
    def of(cls, progress: Progress, result: Callable[[], "Result | None"]) -> Self:
        live = cls(*progress)
        live.result = result
        return live

    def __reduce__(self) -> tuple[type[Progress], tuple[Any, ...]]:
        return Progress, tuple(self)


class Observer:
    """Receives a run's events. This one passes progress to a callback, and issues warnings."""

    def __init__(self, callback: Callable[[LiveProgress], object] | None = None) -> None:
        self._callback = callback

    def compiling(self, cached: bool) -> None:
        """Reports that compiling has begun, and whether the code will be saved for later runs."""

    def starting(self, settings: RunSettings, resumed: Progress | None) -> None:
        """Reports that the search begins or resumes, and again if the CPU takes over from a GPU."""

    def progress(self, progress: LiveProgress) -> None:
        if self._callback:
            self._callback(progress)

    def warn(self, message: str) -> None:
        warnings.warn(message, RuntimeWarning, stacklevel=2)


class History:
    """Keeps the first and the latest iteration, and about MOST_POINTS evenly spaced others."""

    def __init__(self, points: Iterable[Progress] = ()) -> None:
        self.points: list[Progress] = []
        self._spacing = 1
        for point in points:
            self.add(point)

    def add(self, point: Progress) -> None:
        while point.iteration > self._spacing * MOST_POINTS:
            self._spacing *= 2
            self.points = [kept for kept in self.points if self._keeps(kept)]
        if self.points and not self._keeps(self.points[-1]):
            self.points.pop()
        self.points.append(point)

    def _keeps(self, point: Progress) -> bool:
        return (point.iteration - 1) % self._spacing == 0

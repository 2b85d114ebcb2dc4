"""The progress bar of a search, for a terminal or a notebook."""

import math
import sys
import threading
import time

from tqdm.auto import tqdm

from vrppd_gpu.api.progress import Observer
from vrppd_gpu.model.outcome import Progress
from vrppd_gpu.report.figures import amount
from vrppd_gpu.runtime.records import RunSettings

SECONDS_BETWEEN_FRAMES = 0.2
_WITH_LIMIT = "{percentage:3.0f}% |{bar}| {desc:48}"
_WITHOUT = "{desc}"  # for a run whose length is not known


class _Line(tqdm):
    """A tqdm that leaves no thread behind, and does not fix multiprocessing's start method."""

    monitor_interval = 0
    _lock = threading.RLock()


class ProgressBar:
    """A progress bar with a thread of its own, so that it moves during a long iteration."""

    def __init__(self, settings: RunSettings, resumed: Progress | None, *, leave: bool) -> None:
        seconds, iterations = settings["seconds"], settings["iterations"]
        self.latest = resumed or Progress(0, 0.0, math.inf, math.inf)
        self._seconds, self._iterations = seconds or math.inf, iterations or math.inf
        self._began = time.perf_counter() - self.latest.seconds
        self._line = _Line(
            total=1.0,
            desc="searching",
            bar_format=_WITH_LIMIT if seconds or iterations else _WITHOUT,
            file=sys.stderr,
            leave=leave,
            dynamic_ncols=True,
        )
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._animate, name="vrppd-bar", daemon=True)
        self._thread.start()

    def clear(self) -> None:
        """Erases the bar, for a message, until the next frame."""
        self._line.clear()

    def close(self, *, is_complete: bool = False) -> None:
        """Ends the bar, which is full if the search is complete, whatever has ended that."""
        self._closed.set()
        self._thread.join()
        if is_complete:
            self._draw(1.0, self.latest.seconds)
        self._line.close()

    def _animate(self) -> None:
        while not self._closed.wait(SECONDS_BETWEEN_FRAMES):
            seconds = time.perf_counter() - self._began
            share = max(seconds / self._seconds, self.latest.iteration / self._iterations)
            self._draw(min(share, 1.0), seconds)

    def _draw(self, share: float, seconds: float) -> None:
        best, iteration = self.latest.best_cost, self.latest.iteration
        found = f"best cost {amount(best)}" if best < math.inf else "no plan yet"
        self._line.n = share
        self._line.set_description_str(f"{found}, iteration {iteration:,}, {seconds:.0f} s")


class BarObserver(Observer):
    """Draws the bar of `solve(progress=True)`. Leaving its `with` block ends the bar."""

    def __init__(self) -> None:
        self._bar: ProgressBar | None = None

    def starting(self, settings: RunSettings, resumed: Progress | None) -> None:
        if self._bar:
            self._bar.close()
        self._bar = ProgressBar(settings, resumed, leave=True)

    def progress(self, progress: Progress) -> None:
        if self._bar:
            self._bar.latest = progress

    def __enter__(self) -> "BarObserver":
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if self._bar:
            self._bar.close(is_complete=error is None)

"""The progress bar and the messages that `vrppd solve` shows while it works."""

import math
import sys
import threading
import time
from collections.abc import Callable

from vrppd_gpu.api.progress import Observer
from vrppd_gpu.cli import console, printout, process
from vrppd_gpu.model.outcome import Progress
from vrppd_gpu.runtime.records import RunSettings

SECONDS_BETWEEN_FRAMES = 0.2
_WITH_LIMIT = "{percentage:3.0f}% |{bar:24}| {desc}"
_WITHOUT = "{desc}"  # for a method that decides for itself when to stop


class Display(Observer):
    """Shows a run's messages and, on a terminal, its progress bar."""

    def __init__(
        self, heading: list[str], signals: process.Signals, show: Callable[..., None]
    ) -> None:
        self._heading, self._signals, self._show = heading, signals, show
        self._bar: ProgressBar | None = None

    def compiling(self, cached: bool) -> None:
        self._clear()
        when = "on the first run only" if cached else "on every run"
        console.tell(f"Compiling the engine. This takes up to a minute, {when}.")
        if not cached:
            console.warn("there is nowhere to keep it; set NUMBA_CACHE_DIR to a writable folder")

    def starting(self, settings: RunSettings, resumed: Progress | None) -> None:
        process.tune_for_searching()
        self._signals.searching = True
        self.close()
        self._show(*self._heading, printout.settings(settings))
        self._heading = []
        if resumed:
            console.tell(f"Resuming from the checkpoint, after iteration {resumed.iteration:,}.")
        if console.is_terminal():
            self._bar = ProgressBar(settings["seconds"], settings["iterations"], resumed)

    def progress(self, progress: Progress) -> None:
        if self._bar:
            self._bar.latest = progress

    def warn(self, message: str) -> None:
        self._clear()
        console.warn(message)

    def explain(self) -> None:
        """Prints the assumptions if no search began, since they may be why no plan exists."""
        if self._heading[1:]:
            console.tell(*self._heading)

    def close(self) -> None:
        if self._bar:
            self._bar.close()
            self._bar = None

    def _clear(self) -> None:
        if self._bar:
            self._bar.clear()


class ProgressBar:
    """A progress bar with a thread of its own, so that it moves during a long iteration."""

    def __init__(
        self, seconds: float | None, iterations: int | None, resumed: Progress | None
    ) -> None:
        from tqdm import tqdm  # only a terminal needs it

        self.latest = resumed or Progress(0, 0.0, math.inf, math.inf)
        self._seconds, self._iterations = seconds or math.inf, iterations or math.inf
        self._began = time.perf_counter() - self.latest.seconds
        self._line = tqdm(
            total=1.0,
            desc="searching",
            bar_format=_WITH_LIMIT if seconds or iterations else _WITHOUT,
            file=sys.stderr,
            leave=False,
            dynamic_ncols=True,
        )
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._draw, name="vrppd-bar", daemon=True)
        self._thread.start()

    def clear(self) -> None:
        """Erases the bar, for a message, until the next frame."""
        self._line.clear()

    def close(self) -> None:
        self._closed.set()
        self._thread.join()
        self._line.close()

    def _draw(self) -> None:
        while not self._closed.wait(SECONDS_BETWEEN_FRAMES):
            iteration, _, best, _ = self.latest
            seconds = time.perf_counter() - self._began
            found = f"best cost {printout.amount(best)}" if best < math.inf else "no plan yet"
            self._line.n = min(max(seconds / self._seconds, iteration / self._iterations), 1.0)
            self._line.set_description_str(f"{found}, iteration {iteration:,}, {seconds:.0f} s")

"""The progress bar and the messages that `vrppd solve` shows while it works."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from vrppd_gpu.api.progress import Observer
from vrppd_gpu.cli import console, printout, process
from vrppd_gpu.model.outcome import Progress
from vrppd_gpu.runtime.records import RunSettings

if TYPE_CHECKING:
    from vrppd_gpu.api.progress_bar import ProgressBar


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
        console.tell(f"Compiling the engine. This takes a minute or two, {when}.")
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
            from vrppd_gpu.api.progress_bar import ProgressBar  # only a terminal needs tqdm

            self._bar = ProgressBar(settings, resumed, leave=False)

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

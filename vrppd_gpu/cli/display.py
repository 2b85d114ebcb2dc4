"""What the command shows while it works."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from vrppd_gpu.api.progress import Observer
from vrppd_gpu.cli import console, interpreter, printout
from vrppd_gpu.cli.signals import Signals
from vrppd_gpu.model.outcome import Progress

if TYPE_CHECKING:
    from vrppd_gpu.cli.bar import Bar


class Display(Observer):
    """The progress bar is for terminals only."""

    def __init__(self, heading: list[str], signals: Signals) -> None:
        self._heading, self._signals = heading, signals
        self._bar: Bar | None = None

    def compiling(self, kept: bool) -> None:
        self._clear()
        when = "on the first run only" if kept else "on every run"
        console.tell(f"Compiling the engine. This takes up to a minute, {when}.")
        if not kept:
            console.warn("there is nowhere to keep it; set NUMBA_CACHE_DIR to a writable folder")

    def starting(self, settings: Mapping[str, Any], resumed: Progress | None) -> None:
        interpreter.tune_for_searching()
        self._signals.searching = True
        console.show(*self._heading, printout.settings(settings))
        self._heading = []
        if resumed:
            console.tell(f"Resuming from the checkpoint, after iteration {resumed.iteration:,}.")
        if console.is_terminal():
            from vrppd_gpu.cli.bar import Bar

            self._bar = Bar(settings["seconds"], settings["iterations"], resumed)

    def progress(self, progress: Progress) -> None:
        if self._bar:
            self._bar.latest = progress

    def warn(self, message: str) -> None:
        self._clear()
        console.warn(message)

    def explain(self) -> None:
        """What was assumed may be why no plan exists, so it is told even without a search."""
        if self._heading[1:]:
            console.tell("\n".join(self._heading))

    def close(self) -> None:
        if self._bar:
            self._bar.close()

    def _clear(self) -> None:
        if self._bar:
            self._bar.clear()

"""Steps a search until its budget is spent."""

from vrppd_gpu.api.checkpoint import Checkpoint, Snapshot
from vrppd_gpu.api.history import History
from vrppd_gpu.api.observer import Observer
from vrppd_gpu.devices.failures import cuda_failures
from vrppd_gpu.model.errors import DeviceError, InputError
from vrppd_gpu.model.outcome import Progress
from vrppd_gpu.runtime.run import Run, Search


class Stepper:
    """Keeps the history, the checkpoint and the observer up to date."""

    def __init__(
        self, run: Run, search: Search, checkpoint: Checkpoint | None, observer: Observer
    ) -> None:
        self.history = History()
        self.failure: DeviceError | None = None
        self._run, self._search = run, search
        self._checkpoint, self._observer = checkpoint, observer
        self._warned = False

    def resume(self, snapshot: Snapshot) -> None:
        self._search.restore(snapshot.state)
        self.history = History(snapshot.history)
        self._run.profile.seconds.update(snapshot.profile)
        self._run.budget.iteration = snapshot.history[-1].iteration
        self._run.budget.start_clock(snapshot.history[-1].seconds)

    def finish(self) -> None:
        """Even the smallest budget gets one iteration, so that there is a plan."""
        budget = self._run.budget
        try:
            with cuda_failures():
                while not (self._search.finished or (budget.iteration and budget.spent())):
                    self._step()
        except DeviceError as error:
            self.failure = error
        except MemoryError:
            self.failure = DeviceError("this machine ran out of memory")
        finally:
            budget.seconds = 0.0  # calls off any work that other threads have in hand

    def _step(self) -> None:
        budget, search = self._run.budget, self._search
        search.step()
        cut_short = budget.stop.is_set()
        budget.iteration += 1
        progress = Progress(
            budget.iteration, budget.elapsed, float(search.best_cost), float(search.mean_cost)
        )
        self.history.add(progress)
        self._observer.progress(progress)
        # An unbroken run never is in the state that half an iteration leaves behind.
        must_repeat = budget.iterations is not None or budget.seconds is None
        if self._checkpoint and not (cut_short and must_repeat):
            self._save(self._checkpoint)

    def _save(self, checkpoint: Checkpoint) -> None:
        if not (checkpoint.is_due() or self._search.finished or self._run.budget.spent()):
            return
        profile = dict(self._run.profile.seconds)
        try:
            checkpoint.save(Snapshot(self.history.points, profile, self._search.state()))
        except InputError as error:
            if not self._warned:
                self._observer.warn(f"the search goes on, but its checkpoint failed: {error}")
            self._warned = True

"""Limits how long a search runs, and measures where its time goes."""

import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

OTHER = "the rest"  # the time that belongs to no phase


class Budget:
    """The limits of a search, which ends when its seconds or iterations run out, or on `stop`.

    In a budget that `repeats`, the iterations are no limit. They are the length of the method's
    schedule, which then begins again. One that `is_default` is the method's own, since the user
    gave no limit, and the method may end it sooner.
    """

    def __init__(
        self,
        seconds: float | None = None,
        iterations: int | None = None,
        stop: threading.Event | None = None,
        *,
        repeats: bool = False,
        is_default: bool = False,
    ) -> None:
        self.seconds = seconds
        self.iterations = iterations
        self.repeats = repeats
        self.is_default = is_default
        self.stop = stop or threading.Event()
        self.iteration = 0  # how many are done
        self.uncounted = 0  # iterations that a cluster has reported, and that are yet to be counted
        self.start_clock()

    def start_clock(self, elapsed: float = 0.0) -> None:
        self._started = time.perf_counter() - elapsed

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stops the clock, as for compiling. No other thread may read it meanwhile."""
        elapsed = self.elapsed
        try:
            yield
        finally:
            self.start_clock(elapsed)

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def is_timed(self) -> bool:
        """Whether only the clock ends the run. Any other must repeat, so no clock may shape it."""
        return bool(self.seconds and not self.iterations)

    @property
    def iteration_limit(self) -> int | None:
        """The number of iterations that ends the search, if there is one."""
        return None if self.repeats else self.iterations

    @property
    def scheduled_iteration(self) -> int:
        """How many iterations are done since the method's schedule last began."""
        if self.repeats and self.iterations:
            return self.iteration % self.iterations
        return self.iteration

    @property
    def progress(self) -> float:
        """The share of the budget that is spent once the current iteration is done."""
        by_count = (self.scheduled_iteration + 1) / self.iterations if self.iterations else 0.0
        by_time = self.elapsed / self.seconds if self.seconds else 0.0
        return min(max(by_count, by_time), 1.0)

    def interrupted(self) -> bool:
        """Says whether work must end now, even within an iteration."""
        return self.stop.is_set() or (self.seconds is not None and self.elapsed >= self.seconds)

    def spent(self) -> bool:
        limit = self.iteration_limit
        return (limit is not None and self.iteration >= limit) or self.interrupted()


class Profiler:
    """Measures the seconds of each phase, summed over threads.

    Phases overlap on several threads, so OTHER cannot be found by subtraction. It is the CPU time
    that the thread which called `start` spends outside any phase.
    """

    def __init__(self) -> None:
        self.seconds: dict[str, float] = defaultdict(float)
        self._lock = threading.Lock()
        self._between: int | None = None  # that thread, while it is in no phase

    def start(self) -> None:
        self._between, self._since = threading.get_ident(), time.thread_time()

    def stop(self) -> None:
        with self._lock:
            self.seconds[OTHER] += time.thread_time() - self._since
        self._between = None

    def phase(self, name: str) -> "_Phase":
        """Returns a context whose time is booked under this name."""
        return _Phase(self, name)


class _Phase:
    """One stay in a phase. A small colony enters so many that a generator would be slow."""

    def __init__(self, profiler: Profiler, name: str) -> None:
        self._profiler, self._name = profiler, name

    def __enter__(self) -> None:
        self._was_between = self._profiler._between == threading.get_ident()
        if self._was_between:
            self._profiler.stop()
        self._started = time.perf_counter()

    def __exit__(self, *_: object) -> None:
        with self._profiler._lock:
            self._profiler.seconds[self._name] += time.perf_counter() - self._started
        if self._was_between:
            self._profiler.start()

"""The CPU threads of a run, and how many cores the process may use."""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from pathlib import Path, PurePosixPath
from threading import Thread
from typing import Any, Self, TypeVar

T = TypeVar("T")

WAIT_SECONDS = 0.1  # the longest that a waiting thread delays a signal


class ThreadPool:
    """The threads of a run. If there is only one, each task runs at once in the caller."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._pool = ThreadPoolExecutor(threads, "vrppd") if threads > 1 else None
        self._started: list[Thread] = []

    def submit(self, task: Callable[..., T], *arguments: Any) -> Future[T]:
        if self._pool:
            return self._pool.submit(task, *arguments)
        done: Future[T] = Future()
        done.set_result(task(*arguments))
        return done

    def map(self, task: Callable[[Any], T], items: Sequence[Any]) -> list[T]:
        """Shares the items among the threads, and waits for all. A lone one runs in the caller."""
        return [*(self._pool.map if self._pool and len(items) > 1 else map)(task, items)]

    def start(self, thread: Thread) -> None:
        """Starts one more thread, which must end once the run's budget is spent."""
        thread.start()
        self._started.append(thread)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
        for thread in self._started:
            thread.join()


def result_of(future: Future[T]) -> T:
    """Waits in short spells, since Ctrl-C does not end a wait on Windows, or beside polars."""
    while not wait([future], timeout=WAIT_SECONDS).done:
        pass
    return future.result()


def usable_cores() -> int:
    """Counts the cores that affinity and a container's CPU quota allow.

    `os.process_cpu_count` and psutil ignore the quota, and joblib reads only the root group's.
    """
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    else:
        cores = os.cpu_count() or 1
    return max(math.floor(min(cores, cpu_quota(Path("/"))) + 0.5), 1)


def cpu_quota(root: Path) -> float:
    """Returns the tightest quota, in cores, of the control groups above this process, or inf."""
    return min(map(_quota_of, _control_groups(root)), default=math.inf)


def _control_groups(root: Path) -> Iterator[Path]:
    for line in _read(root / "proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            group = PurePosixPath(path.lstrip("/"))
            for level in (group, *group.parents):
                yield root / "sys/fs/cgroup" / controllers / level


def _quota_of(group: Path) -> float:
    version_2 = _read(group / "cpu.max")
    version_1 = f"{_read(group / 'cpu.cfs_quota_us')} {_read(group / 'cpu.cfs_period_us')}"
    match (version_2 or version_1).split():
        case [quota, period] if quota.isdigit():  # "max" and -1 mean no limit
            return int(quota) / int(period)
    return math.inf


def _read(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""

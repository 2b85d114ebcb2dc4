"""Runs jobs in long-lived processes, so that each pays for its start-up once."""

import multiprocessing
import os
import signal
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any

from benchmarks.harness.attempt import attempt
from benchmarks.harness.job import Job, Record
from benchmarks.harness.solvers import PEERS

_SPAWN = multiprocessing.get_context("spawn")


class _Process:
    def __init__(self, verifier: Path | None) -> None:
        self.pipe, theirs = _SPAWN.Pipe()
        self.process = _SPAWN.Process(target=_serve, args=(theirs, verifier), daemon=True)
        self.process.start()
        theirs.close()

    def receive(self) -> Record:
        try:
            record: Record = self.pipe.recv()
        except (EOFError, OSError):
            self.process.join()
            return Record("error", fault=f"its process died, with status {self.process.exitcode}")
        return record

    def close(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


class Pool:
    """One-thread jobs run in order, side by side, a core to each lane. Any other runs alone."""

    def __init__(self, lanes: int, verifier: Path | None) -> None:
        self._lanes, self._verifier = range(lanes), verifier
        self._workers: dict[tuple[int, str], _Process] = {}
        self._busy: dict[int, tuple[Job, _Process]] = {}

    def run(self, jobs: Iterable[Job]) -> Iterator[tuple[Job, Record]]:
        waiting = deque(jobs)
        while waiting or self._busy:
            while waiting and self._has_room_for(waiting[0]):
                self._start(waiting.popleft())
            ready = wait([worker.pipe for _, worker in self._busy.values()])
            for lane, (job, worker) in list(self._busy.items()):
                if worker.pipe in ready:
                    del self._busy[lane]
                    yield job, worker.receive()

    def close(self) -> None:
        while self._workers:
            self._workers.popitem()[1].close()

    def _has_room_for(self, job: Job) -> bool:
        together = [job, *(other for other, _ in self._busy.values())]
        return not self._busy or (
            len(together) <= len(self._lanes) and not any(map(_runs_alone, together))
        )

    def _start(self, job: Job) -> None:
        lane = next(lane for lane in self._lanes if lane not in self._busy)
        # Each peer gets its own process: OR-Tools and highspy bring different builds of HiGHS.
        key = (
            lane,
            "measured" if job.measure_memory else job.solver if job.solver in PEERS else "methods",
        )
        if job.measure_memory:
            self.close()
        if key not in self._workers or not self._workers[key].process.is_alive():
            self._workers[key] = _Process(self._verifier)
        pinned = len(self._lanes) > 1 and not _runs_alone(job)
        self._workers[key].pipe.send((job, lane if pinned else None))
        self._busy[lane] = job, self._workers[key]


def _runs_alone(job: Job) -> bool:
    return job.threads > 1 or job.measure_memory


def _serve(pipe: Any, verifier: Path | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the runner decides
    cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
    with suppress(EOFError, ConnectionError):
        while True:
            job, lane = pipe.recv()
            if cores:
                os.sched_setaffinity(0, cores if lane is None else [cores[lane]])
            pipe.send(attempt(job, verifier))

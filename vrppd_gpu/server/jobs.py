"""Searches that go on after their request has its answer. The routes call them jobs."""

import asyncio
import secrets
from collections.abc import Callable
from enum import StrEnum

from vrppd_gpu.formats import strict_json
from vrppd_gpu.server.body import MEGABYTE
from vrppd_gpu.server.errors import Failure, RequestError
from vrppd_gpu.server.settings import ServerSettings
from vrppd_gpu.server.workers import Pool, Task


class Status(StrEnum):
    WAITING = "waiting"
    RUNNING = "running"
    DONE = "done"
    CANCELLED = "cancelled"
    FAILED = "failed"


class Job:
    """One search in the background, and its best plan so far."""

    def __init__(self, pool: Pool, task: Task, request_bytes: int) -> None:
        self.id = secrets.token_urlsafe(24)
        self.status = Status.WAITING
        self.is_collected = False  # whether a client has read it since it ended
        self._plan = b"null"  # VROOM's reply, as JSON
        self._error: dict[str, object] | None = None
        self._request_bytes = request_bytes
        self._stop: Callable[[], None] | None = None
        self._is_cancelled = False
        self.search = asyncio.create_task(pool.run(task, self))
        self.search.add_done_callback(self._end)

    @property
    def has_ended(self) -> bool:
        return self.status not in (Status.WAITING, Status.RUNNING)

    @property
    def size(self) -> int:
        """The bytes that it counts for: its request's, or its plan's once that is all it holds."""
        return max(self._request_bytes, len(self._plan))

    def started(self, stop: Callable[[], None]) -> None:
        self.status, self._stop = Status.RUNNING, stop

    def reported(self, plan: bytes) -> None:
        self._plan = plan

    async def cancel(self) -> None:
        """Ends the search, and waits for the best plan that it has."""
        if not (self.search.done() or self._is_cancelled):
            self._is_cancelled = True
            (self._stop or self.search.cancel)()
        if not self.has_ended:
            await asyncio.wait([self.search])

    def read(self) -> bytes:
        """Returns its state as JSON. The plan is put in as it is, since it may be large."""
        self.is_collected = self.has_ended
        state = strict_json.encode({"id": self.id, "status": self.status, "error": self._error})
        return b'%s, "plan": %s}\n' % (state.rstrip().removesuffix(b"}"), self._plan.rstrip())

    def _end(self, search: asyncio.Task[bytes]) -> None:
        self.status = Status.CANCELLED if self._is_cancelled else Status.DONE
        self._request_bytes, self._stop = 0, None
        if search.cancelled():
            return
        error = search.exception()
        if error is None:
            self._plan = search.result()
        elif not self._is_cancelled:
            assert isinstance(error, RequestError)
            self.status, self._error = Status.FAILED, error.reply()
        if error:
            error.__traceback__ = None  # its frames hold the request


class Jobs:
    """The jobs that the server holds. Their number, their bytes and their lifetime are bounded."""

    def __init__(self, settings: ServerSettings, pool: Pool) -> None:
        self._settings, self._pool = settings, pool
        self._jobs: dict[str, Job] = {}

    def start(self, task: Task, request_bytes: int) -> Job:
        self._make_room(request_bytes)
        job = Job(self._pool, task, request_bytes)
        self._jobs[job.id] = job
        loop, seconds, key = asyncio.get_running_loop(), 60 * self._settings.job_minutes, job.id
        job.search.add_done_callback(lambda _: loop.call_later(seconds, self._jobs.pop, key, None))
        return job

    def find(self, key: str) -> Job:
        if key not in self._jobs:
            raise RequestError(Failure.NOT_FOUND, "there is no such job, or it is no longer kept")
        return self._jobs[key]

    def count(self, status: Status) -> int:
        return sum(job.status is status for job in self._jobs.values())

    def _make_room(self, size: int) -> None:
        """Forgets the oldest jobs whose last state has been read, as far as a new one needs."""
        collected = (job for job in list(self._jobs.values()) if job.is_collected)
        while not self._has_room(size):
            if (oldest := next(collected, None)) is None:
                message = f"the server is full: it holds {len(self._jobs):,} of its jobs already"
                raise RequestError(Failure.UNAVAILABLE, message)
            del self._jobs[oldest.id]

    def _has_room(self, size: int) -> bool:
        held = sum(job.size for job in self._jobs.values())
        fits = held + size <= self._settings.held_mb * MEGABYTE
        return fits and len(self._jobs) < self._settings.max_jobs

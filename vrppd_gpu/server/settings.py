"""What an operator chooses: where to listen, how to search, and the limits on requests."""

from dataclasses import dataclass, replace
from typing import Self

# A request within these takes a fraction of a second, so it is a small request.
SMALL_TASKS = 50
SMALL_PLACES_TASKS = 500  # for /places, which makes no search
SMALL_VEHICLES = 500
SMALL_MB = 4


@dataclass(frozen=True, kw_only=True)
class ServerSettings:
    host: str = "127.0.0.1"
    port: int = 3000
    allow_origin: list[str] | None = None  # the sites whose pages may call the server; "*" is all
    osrm: list[str] | None = None
    valhalla: list[str] | None = None
    map: str | None = None
    reuse_roads: float | None = None  # days
    device: str = "auto"
    searches: int = 1  # at a time, each in a process of its own
    small_searches: int = 1  # likewise, and only for small requests
    threads: int | None = None  # for each search; by default they share the cores
    queue: int = 512  # requests that may wait; each holds one of the usual 1,024 open files
    queue_mb: float = 512
    max_tasks: int = 2000  # and as many vehicles
    max_mb: float = 64
    max_seconds: float = 300
    max_jobs: int = 100
    job_minutes: float = 60  # for which a job is kept once it has ended

    @property
    def held_mb(self) -> float:
        """The most that open requests hold together, and the most that jobs do. Any one fits."""
        return max(self.queue_mb, self.max_mb)

    def for_small_requests(self) -> Self:
        """Returns the settings of the workers for small requests, which need one core each."""
        return replace(self, device="cpu", threads=1)

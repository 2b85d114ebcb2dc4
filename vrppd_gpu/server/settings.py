"""What an operator chooses: where to listen, how to search, and the limits on requests."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class ServerSettings:
    host: str = "127.0.0.1"
    port: int = 3000
    allow_origin: list[str] | None = None  # the sites whose pages may call the server; "*" is all
    osrm: list[str] | None = None
    map: str | None = None
    reuse_roads: float | None = None  # days
    device: str = "auto"
    searches: int = 1  # at a time, each in a process of its own
    threads: int | None = None  # for each search; by default they share the cores
    queue: int = 16  # requests that may wait for a search
    max_tasks: int = 2000  # and as many vehicles
    max_mb: float = 64
    max_seconds: float = 300

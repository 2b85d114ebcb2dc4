"""The messages between the coordinator and the workers."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from vrppd_gpu.cluster.exchange import Emigrants
from vrppd_gpu.core.cost import Objective
from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.model.errors import DeviceError, InputError
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.runtime.records import Facts
from vrppd_gpu.runtime.run import Method, Run


class RunConfig(NamedTuple):
    """The settings of a run, sent to each worker once."""

    problem: Problem
    method: str
    parameters: Mapping[str, Any]
    device: str
    backend: str | None
    threads: int | None  # None means as many as the worker has
    ants: int | None
    allow_unserved: bool
    visibility: Any
    pheromone_rule: Any
    local_search: Any

    @classmethod
    def of(
        cls, method: Method, run: Run, device: str, backend: str | None, threads: int | None
    ) -> "RunConfig":
        own = {"method": method.name, "device": device, "backend": backend, "threads": threads}
        return cls._make((vars(run) | own)[name] for name in cls._fields)


class RunClock(NamedTuple):
    """The whole run's limits, and how far it has come."""

    seconds: float | None
    iterations: int | None
    elapsed: float
    iteration: int
    islands: int


class IslandStart(NamedTuple):
    seed: int
    start: Plan | None


class Migration(NamedTuple):
    """What an island is sent at each poll."""

    clock: RunClock
    immigrants: list[GiantTour]
    to_beat: Objective | None  # of the best plan on any island
    start: IslandStart | None  # in the first migration only


class Hardware(NamedTuple):
    description: str
    backend: str


class WorkerStatus(NamedTuple):
    """A worker's reply to a poll: what has happened since the last."""

    hardware: Hardware | None  # None until the engine is ready
    compiling: bool | None  # if it has begun: whether the code will be cached
    iterations: int
    emigrants: Emigrants | None  # None if there was no iteration
    facts: Facts
    profile: Mapping[str, float]
    warnings: list[str]
    failure: InputError | DeviceError | None

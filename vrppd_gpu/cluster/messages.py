"""All that passes between a run and its workers."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from vrppd_gpu.cluster.exchange import News, Standing
from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.model.errors import DeviceError, InputError
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.model.problem import Problem


class Charter(NamedTuple):
    """What a worker is sent once."""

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


class Clock(NamedTuple):
    """The whole run's limits, and how far it has come."""

    seconds: float | None
    iterations: int | None
    elapsed: float
    iteration: int
    islands: int


class Founding(NamedTuple):
    seed: int
    start: Plan | None


class Letter(NamedTuple):
    """What an island is sent after each stretch."""

    clock: Clock
    immigrants: list[GiantTour]
    to_beat: Standing | None
    founding: Founding | None  # in the first letter only


class Hardware(NamedTuple):
    description: str
    backend: str


class Report(NamedTuple):
    """What has happened on a worker since its last report."""

    hardware: Hardware | None  # None until the engine is ready
    compiling: bool | None  # if it has had to start: whether the code will be kept
    iterations: int
    news: News | None  # None if there was no iteration
    facts: Mapping[str, Any]
    profile: Mapping[str, float]
    warnings: list[str]
    failure: InputError | DeviceError | None

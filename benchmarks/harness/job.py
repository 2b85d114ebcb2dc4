"""The settings of one run, and its outcome."""

import math
from dataclasses import dataclass, field
from typing import Any

from benchmarks.harness.sets import InstanceFile


@dataclass(frozen=True)
class Job:
    instance: InstanceFile
    solver: str
    seed: int = 1
    seconds: float | None = None
    iterations: int | None = None
    threads: int = 1
    until_first_plan: bool = False
    measure_memory: bool = False  # in a new process, with the machine to itself


@dataclass
class Record:
    status: str  # ok, no plan, invalid, refused or error
    cost: float = math.inf  # finite only for a plan that passed every check
    routes: int = 0
    seconds: float = 0.0  # of search
    iterations: int = 0
    first_plan_seconds: float = math.inf
    peak_megabytes: float = 0.0
    verified: bool = False  # by the outside checker too
    fault: str = ""
    facts: dict[str, Any] = field(default_factory=dict)
    profile: dict[str, float] = field(default_factory=dict)
    history: list[tuple[float, float]] = field(default_factory=list)  # (seconds, best cost)
    memory: list[tuple[float, float]] = field(default_factory=list)  # (seconds, megabytes)

    @property
    def is_final(self) -> bool:
        """False for a refusal or a crash, which a resumed benchmark runs again."""
        return self.status not in ("refused", "error")


Records = dict[Job, Record]

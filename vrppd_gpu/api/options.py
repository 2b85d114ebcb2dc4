"""The options of `solve` and `check`."""

from __future__ import annotations

import datetime as dt
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Integral
from threading import Event
from typing import TYPE_CHECKING, Any

from vrppd_gpu.formats.options import ProblemOptions, RuleOptions
from vrppd_gpu.methods import registry
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.limits import MAX_ANTS, MAX_THREADS
from vrppd_gpu.options import (
    PROBLEM,
    SEARCH,
    SWITCH,
    Kind,
    amount,
    choice,
    count,
    one_of,
    option,
    requiring,
)

if TYPE_CHECKING:
    from distributed import Client
    from numpy.typing import ArrayLike

    from vrppd_gpu.api.progress import LiveProgress
    from vrppd_gpu.colony.generation import Generation
    from vrppd_gpu.colony.pheromone import Pheromone, PheromoneRule
    from vrppd_gpu.colony.user_search import UserSearch
    from vrppd_gpu.colony.visibility import Visibility
    from vrppd_gpu.formats.atomic import FilePath
    from vrppd_gpu.planning.start_plans import PlanLike

MAX_WORKERS = 256  # processes on one machine
CLUSTER = "cluster (--threads is then for each worker)"


def _seed(name: str, seed: Any) -> int:
    if not isinstance(seed, Integral) or not 0 <= int(seed) < 2**63:
        raise InputError(f"{name} must be a whole number from 0 to 2^63 - 1, not {seed!r}")
    return int(seed)


def _parameters(name: str, given: Any) -> Mapping[str, Any]:
    if isinstance(given, Mapping):
        return given
    if not isinstance(given, list):
        raise InputError(f"{name} must be a dict of values by name")
    values = {}
    for text in given:
        key, equals, value = str(text).partition("=")
        if not equals:
            raise InputError(f"--set: expected NAME=VALUE, not {text!r}")
        values[key.strip()] = value.strip()
    return values


def _cost(name: str, value: Any) -> float:
    from vrppd_gpu.model.numbers import as_amount  # here, since it loads NumPy

    return as_amount(name, value)


def _is_address(text: object) -> bool:
    return isinstance(text, str) and bool(re.fullmatch(r"(\w+://)?[^\s/]+:\d{1,5}", text))


DEVICE = choice("auto", "cuda", "cpu")
_METHOD = Kind("NAME", check=lambda name, value: one_of(name, value, registry.NAMES))
_COST = Kind("C", float, _cost)
_PATH = Kind("FILE", check=requiring(lambda one: isinstance(one, str | os.PathLike), "a path"))
_ADDRESS = Kind("ADDRESS", check=requiring(_is_address, "an address like tcp://host:8786"))
_FUNCTION = Kind(flag_type=None, check=requiring(callable, "a function"))
_PROGRESS = Kind(
    flag_type=None,
    check=requiring(lambda one: callable(one) or isinstance(one, bool), "a function or True"),
)
_EVENT = Kind(flag_type=None, check=requiring(lambda one: hasattr(one, "is_set"), "an Event"))


@dataclass(frozen=True, kw_only=True)
class CheckOptions(RuleOptions):
    """The options of `check`, which `solve` takes too."""

    allow_unserved: bool = option(
        PROBLEM, "serve as many customers as possible, by priority, and list the rest", SWITCH
    )
    now: float | str | dt.time | None = option(
        PROBLEM,
        "keep what the given plan has done by then, and plan or check the rest",
        Kind("TIME"),
    )


@dataclass(frozen=True, kw_only=True)
class SolveOptions(CheckOptions, ProblemOptions):
    """The options of `solve`."""

    seconds: float | None = option(SEARCH, "stop after this long", amount("S"))
    iterations: int | None = option(SEARCH, "stop after this many; such a run repeats", count())
    patience: int | None = option(
        SEARCH,
        "stop after this many in a row with no better plan",
        count()._replace(metavar="GENERATIONS"),
    )
    target: float | None = option(SEARCH, "stop at a plan that costs no more", amount("COST"))
    method: str = option(SEARCH, "one of `vrppd methods`", _METHOD, registry.DEFAULT)
    parameters: Mapping[str, bool | float | str] | None = option(
        SEARCH,
        "change the method's parameters",
        Kind("NAME=VALUE", list, _parameters),
        flag="--set",
    )
    device: str = option(SEARCH, "where ants run", DEVICE, "auto")
    backend: str | None = option(SEARCH, "what drives the GPU", choice("cupy", "numba"))
    ants: int | None = option(SEARCH, "the colony's size (default: by device)", count(1, MAX_ANTS))
    threads: int | None = option(SEARCH, "CPU cores to use (default: all)", count(1, MAX_THREADS))
    seed: int = option(SEARCH, "another seed gives another search", Kind("N", int, _seed), 1)
    start: PlanLike | None = option(
        SEARCH, "begin from an earlier plan, even if the stops changed", Kind("PLAN")
    )
    keep: str | None = option(
        SEARCH,
        "what stays of that plan (default: most with --now, or else nothing)",
        choice("nothing", "most", "vehicles", "order"),
    )
    change_cost: float | None = option(
        SEARCH, "what a stop must save to change its vehicle or its time", _COST
    )
    checkpoint: FilePath | None = option(SEARCH, "save the search here, and resume from it", _PATH)
    visibility: Visibility | None = option(SEARCH, "your own, in place of the method's", _FUNCTION)
    pheromone_rule: PheromoneRule | None = option(SEARCH, "your own, likewise", _FUNCTION)
    local_search: UserSearch | None = option(
        SEARCH, "your own, which takes the problem and routes, and returns routes", _FUNCTION
    )
    progress: Callable[[LiveProgress], object] | bool | None = option(
        SEARCH, "True draws a bar, and a function is called after each iteration", _PROGRESS
    )
    observe: Callable[[Pheromone, Generation], object] | None = option(
        SEARCH, "a function that sees each generation's ants and pheromone", _FUNCTION
    )
    initial_pheromone: ArrayLike | None = option(
        SEARCH, "the first level of each arc, from row to column", Kind(flag_type=None)
    )
    stop: Event | None = option(SEARCH, "set it to end the search with its best plan", _EVENT)
    workers: int | None = option(
        CLUSTER, "run so many colonies on this machine, one for each GPU", count(1, MAX_WORKERS)
    )
    scheduler: str | None = option(CLUSTER, "run a colony on each worker of this cluster", _ADDRESS)
    client: Client | None = option(CLUSTER, "use this Dask client's cluster", Kind(flag_type=None))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.now is not None and self.start is None:
            raise InputError("now needs the plan that the vehicles follow: give --start")
        if self.keep not in (None, "nothing") and self.start is None:
            raise InputError("keep needs the plan that is to be kept: give --start")
        if self.change_cost is not None and self.kept_part != "most":
            raise InputError("change_cost goes only with --keep most")
        if len(ways := self._clusters()) > 1:
            raise InputError(f"{ways[0]} cannot go with a {ways[1]}: each names a whole cluster")

    @property
    def kept_part(self) -> str:
        """What `keep` says, or else its default."""
        if self.keep:
            return self.keep
        asks_for_most = self.now is not None or self.change_cost is not None
        return "most" if asks_for_most and self.start is not None else "nothing"

    @property
    def is_for_cluster(self) -> bool:
        return bool(self._clusters())

    def _clusters(self) -> list[str]:
        return [way for way in ("workers", "scheduler", "client") if getattr(self, way) is not None]

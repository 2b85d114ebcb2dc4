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
    """The options of `check`, which `solve` takes too.

    Args:
        allow_unserved: Lets a plan leave customers out. A search then serves as many as it can, by
            priority, and the result's `unserved` lists the rest.
        now: Keeps what the given plan has done by this time, and plans or checks the rest of the
            day. A number is in the problem's own unit, which for a spreadsheet is minutes from
            midnight. A spreadsheet's problem also takes "10:30" or a `datetime.time`.
    """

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
    """The options of `solve`.

    Args:
        seconds: Ends the search after this many seconds. Compiling does not count, and a first plan
            is always finished.
        iterations: Ends the search after this many iterations. On the same device and version, with
            the same seed, threads and other options, such a search always gives the same plan.
        patience: Ends the search after this many iterations in a row with no better plan.
        target: Ends the search at the first plan that costs no more than this.
        method: The name of the search method. The command `vrppd methods` lists the names.
        parameters: A dict of values for the method's parameters, by name. Its flag is `--set`.
        device: Where the ants run: "cpu", "cuda" or "auto". "auto" takes a GPU that works, unless
            the search is too short to gain from one.
        backend: The library that drives the GPU, "cupy" or "numba". The default depends on the
            method.
        ants: The number of ants in each iteration. The default depends on the device and the time.
        threads: The number of CPU cores to use, on each worker if there is a cluster. By default
            all are used.
        seed: The seed of the random numbers. Another seed gives another search.
        start: An earlier plan from which the search begins, even if the stops have changed since.
            It is a path, a `Result`, the dict of `Result.to_dict`, or routes as lists of rows. In
            such a list, the depot's row stands for a reload.
        keep: What stays of the start plan. With "nothing", all may change. With "most", a stop
            changes only if that saves `change_cost`. With "vehicles", every stop keeps its vehicle,
            and with "order" the stops also keep their order. The default is "most" if `now` or
            `change_cost` is given, and otherwise "nothing".
        change_cost: What the plan must save before a stop of the start plan changes its vehicle or
            its time. The default depends on the problem's costs.
        checkpoint: A file in which the search is saved as it runs. If the file exists, the search
            resumes from it.
        progress: True draws a progress bar, which in a notebook is a widget if ipywidgets is
            installed. A function is called with a `LiveProgress` after each iteration.
        stop: A `threading.Event`. Set it from any thread to end the search with its best plan.
        visibility: Your own function that says how attractive each arc is to an ant, in place of
            the method's.
        pheromone_rule: Your own function that updates the pheromone, in place of the method's. It
            takes a `Pheromone` and a `Generation`.
        local_search: Your own function that improves routes. It takes the problem and a list of
            `RouteRows`, and returns routes, which are then checked.
        observe: A function that watches the search. It is called with the `Pheromone` and each
            `Generation`.
        initial_pheromone: A matrix with the first level of pheromone on each arc, from row to
            column.
        workers: Runs this many colonies on this machine, each in a process of its own. While they
            run, Dask sets a few environment variables, such as `OMP_NUM_THREADS`.
        scheduler: The address of a Dask scheduler. A colony runs on each of its workers.
        client: A `dask.distributed.Client`. A colony runs on each worker of its cluster.
    """

    seconds: float | None = option(SEARCH, "end the search after this long", amount("S"))
    iterations: int | None = option(
        SEARCH, "end after this many generations; the same seed then gives the same plan", count()
    )
    patience: int | None = option(
        SEARCH,
        "end after this many generations in a row with no better plan",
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
        "what stays of the start plan (default: most with --now, or else nothing)",
        choice("nothing", "most", "vehicles", "order"),
    )
    change_cost: float | None = option(
        SEARCH, "what a stop must save to change its vehicle or its time", _COST
    )
    checkpoint: FilePath | None = option(SEARCH, "save the search here, and resume from it", _PATH)
    visibility: Visibility | None = option(SEARCH, "your own, in place of the method's", _FUNCTION)
    pheromone_rule: PheromoneRule | None = option(
        SEARCH, "your own, in place of the method's", _FUNCTION
    )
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

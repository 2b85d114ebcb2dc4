"""The settings of a search, validated on their own and against the method."""

import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

import numpy as np

from vrppd_gpu.methods import registry
from vrppd_gpu.model import limits
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.numbers import as_amount, as_count, show
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules import Rule, rules_of
from vrppd_gpu.runtime.run import Method, Parameter

DEFAULT_SEED = 1
MAX_WORKERS = 256  # processes on one machine
_ADDRESS = re.compile(r"(\w+://)?[^\s/]+:\d{1,5}")
_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}


@dataclass(kw_only=True)
class Request:
    """The keywords of `solve` that control the search. Each error starts with the keyword."""

    method: str = registry.DEFAULT
    parameters: Mapping[str, Any] = field(default_factory=dict)
    device: str = "auto"
    backend: str | None = None
    seconds: float | None = None
    iterations: int | None = None
    ants: int | None = None
    threads: int | None = None
    seed: int = DEFAULT_SEED
    allow_unserved: bool = False
    start: Any = None
    now: Any = None
    checkpoint: str | os.PathLike[str] | None = None
    visibility: Any = None
    pheromone_rule: Any = None
    workers: int | None = None
    scheduler: str | None = None
    client: Any = None

    def __post_init__(self) -> None:
        _require_among("method", self.method, registry.NAMES)
        _require_among("device", self.device, ("auto", "cuda", "cpu"))
        if self.backend is not None:
            _require_among("backend", self.backend, ("cupy", "numba"))
        if not isinstance(self.parameters, Mapping):
            raise InputError("parameters must be a dict of values by name")
        if not isinstance(self.checkpoint, str | os.PathLike | None):
            raise InputError(f"checkpoint must be a path, not {self.checkpoint!r}")
        if self.now is not None and self.start is None:
            raise InputError("now needs the plan that the vehicles follow: give --start")
        for name in ("visibility", "pheromone_rule"):
            if not (getattr(self, name) is None or callable(getattr(self, name))):
                raise InputError(f"{name} must be a function, not {getattr(self, name)!r}")
        if self.seconds is not None:
            self.seconds = as_amount("seconds", self.seconds, positive=True)
        if self.iterations is not None:
            self.iterations = as_count("iterations", self.iterations, least=1)
        if self.ants is not None:
            self.ants = as_count("ants", self.ants, least=1, most=limits.MAX_ANTS)
        if self.threads is not None:
            self.threads = as_count("threads", self.threads, least=1, most=limits.MAX_THREADS)
        if not isinstance(self.seed, Integral) or not 0 <= int(self.seed) < 2**63:
            raise InputError(f"seed must be a whole number from 0 to 2^63 - 1, not {self.seed!r}")
        self.seed, self.allow_unserved = int(self.seed), bool(self.allow_unserved)
        self._check_cluster()

    @property
    def is_for_cluster(self) -> bool:
        return bool(self._clusters())

    def _clusters(self) -> list[str]:
        ways = ("workers", "scheduler", "client")
        return [way for way in ways if getattr(self, way) is not None]

    def _check_cluster(self) -> None:
        if len(ways := self._clusters()) > 1:
            raise InputError(f"{ways[0]} cannot go with a {ways[1]}: each names a whole cluster")
        if self.workers is not None:
            self.workers = as_count("workers", self.workers, least=1, most=MAX_WORKERS)
        address = self.scheduler
        if address is not None and not (isinstance(address, str) and _ADDRESS.fullmatch(address)):
            raise InputError(f"scheduler must be an address like tcp://host:8786, not {address!r}")


def resolve_parameters(method: Method, given: Mapping[str, Any]) -> dict[str, Any]:
    """Every parameter of the method. Values may come as text, and `-` in a name stands for `_`."""
    resolved = {name: parameter.default for name, parameter in method.parameters.items()}
    names = {name.replace("-", "_"): name for name in resolved}
    for typed, value in given.items():
        name = names.get(str(typed).replace("-", "_"))
        if name is None:
            known = f"it has {', '.join(resolved)}" if resolved else "it has none"
            raise InputError(f"method {method.name} has no parameter {typed!r}; {known}")
        resolved[name] = _value(f"parameter {name}", method.parameters[name], value)
    return resolved


def with_problems_defaults(request: Request, method: Method, problem: Problem) -> Request:
    """Takes the problem's `allow_unserved`, and the start plan in its file, if the method can."""
    if problem.allow_unserved and Rule.UNSERVED in method.rules:
        request = replace(request, allow_unserved=True)
    if problem.source.vroom and request.start is None and method.takes_start:
        request = replace(request, start=problem.source.vroom.start)
    return request


def require_supported(method: Method, problem: Problem, request: Request) -> None:
    """Raises InputError naming any rule or setting that the method would have to ignore."""
    needed = rules_of(problem) | ({Rule.UNSERVED} if request.allow_unserved else set())
    instead = f"; {registry.DEFAULT} can" if method.name != registry.DEFAULT else ""
    if request.now is not None and Rule.ON_BOARD not in method.rules:
        raise InputError(f"method {method.name} cannot re-plan a day that has begun{instead}")
    if lacking := [rule.caption for rule in Rule if rule in needed - method.rules]:
        raise InputError(f"method {method.name} cannot handle {', nor '.join(lacking)}{instead}")
    if len(problem.customers) > method.max_customers:
        raise InputError(
            f"method {method.name} takes at most {method.max_customers:,} customers, "
            f"and this problem has {len(problem.customers):,}"
        )
    if request.start is not None and not method.takes_start:
        raise InputError(f"method {method.name} cannot start from a plan{instead}")
    if request.is_for_cluster and method.name != registry.DEFAULT:
        raise InputError(f"method {method.name} cannot run on a cluster{instead}")
    for_ants = {
        "number of ants": request.ants,
        "CUDA device": request.device if request.device == "cuda" else None,
        "back end": request.backend,
        "visibility": request.visibility,
        "pheromone rule": request.pheromone_rule,
    }
    for what, value in for_ants.items():
        if value is not None and not method.has_ants:
            raise InputError(f"method {method.name} builds no ants, so it takes no {what}")


def _value(what: str, parameter: Parameter, value: Any) -> bool | int | float | str:
    if isinstance(parameter.default, bool):
        _require_among(what, str(value).lower(), tuple(_TRUTH))
        return _TRUTH[str(value).lower()]
    if isinstance(parameter.default, str):
        if parameter.choices:
            _require_among(what, value, parameter.choices)
        return str(value)
    try:
        number = math.nan if isinstance(value, bool | np.bool_) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    whole = isinstance(parameter.default, int)
    if not parameter.least <= number <= parameter.most or (whole and number % 1):
        raise InputError(
            f"{what} must be a {'whole ' * whole}number from {show(parameter.least)} "
            f"to {show(parameter.most)}, not {value!r}"
        )
    return int(number) if whole else number


def _require_among(what: str, value: Any, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{what} must be one of {', '.join(choices)}; not {value!r}")

"""One run from end to end: refuse or prepare, search, and check what comes back."""

import platform
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from importlib import metadata
from pathlib import Path
from typing import Any

from vrppd_gpu import __version__
from vrppd_gpu.api.checkpoint import Checkpoint, Snapshot
from vrppd_gpu.api.observer import Observer
from vrppd_gpu.api.plans import as_plan
from vrppd_gpu.api.request import Request, require_able, resolve_parameters
from vrppd_gpu.api.result import Result
from vrppd_gpu.api.salvage import salvage
from vrppd_gpu.api.stepping import Stepper
from vrppd_gpu.api.verdict import best_sound_plan, no_plan_found, require_possible
from vrppd_gpu.devices.choice import open_device
from vrppd_gpu.devices.failures import cuda_failures
from vrppd_gpu.methods import registry
from vrppd_gpu.model.diagnosis.customers import impossible_customers
from vrppd_gpu.model.diagnosis.unserved import reasons_for_unserved
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.runtime.budget import Budget, Profiler
from vrppd_gpu.runtime.run import Method, Run, Search
from vrppd_gpu.runtime.threads import ThreadPool, usable_cores
from vrppd_gpu.runtime.warmup import on_first_compile, warm_up

_PACKAGES = ("numpy", "numba", "scipy", "highspy")
_CUDA_PACKAGES = ("cupy-cuda12x", "cupy-cuda13x", "numba-cuda")


def carry_out(
    problem: Problem, request: Request, observer: Observer, stop: threading.Event | None
) -> Result:
    method = registry.find(request.method)
    with _prepared(method, problem, request, observer, stop) as run:
        settings = _settings(method, run)
        if request.is_for_cluster:
            settings |= {"device": "cluster", "threads": request.threads}
        impossible = impossible_customers(problem)
        require_possible(method, run, impossible)
        found: Plan | None = Plan((), tuple(sorted(impossible)))
        record: dict[str, Any] = {}
        if len(impossible) < len(problem.customers):
            checkpoint = None
            if request.checkpoint is not None:
                checkpoint = Checkpoint(Path(request.checkpoint), problem, settings)
            snapshot = checkpoint.load() if checkpoint else None
            with _warmed(method, run, request, observer) as (begin, decided):
                settings |= decided
                observer.starting(settings, snapshot.history[-1] if snapshot else None)
                found, record = _search(begin, run, checkpoint, snapshot, observer)
        else:
            observer.starting(settings, None)

    failure, facts = record.pop("failure", None), record.get("facts", {})
    plans = [plan for plan in (found, run.start) if plan]
    if run.allow_unserved:
        plans = [salvage(problem, plan) for plan in plans]
    best = best_sound_plan(run, plans)
    if best is None:
        raise failure or no_plan_found(method, run, found, facts)
    if failure:
        observer.warn(f"the search ended early, with its best plan so far: {failure}")
    plan, audit = best
    backend = run.device.backend if run.device else settings["backend"]
    settled = {"ants": facts.get("ants", run.ants), "backend": backend}
    return Result(
        problem=problem,
        plan=plan,
        audit=audit,
        unserved=reasons_for_unserved(problem, plan, audit, searched=True, impossible=impossible),
        settings=settings | settled,
        versions=_versions(on_gpu=settings["device"] == "cuda"),
        **record,
    )


@contextmanager
def _prepared(
    method: Method,
    problem: Problem,
    request: Request,
    observer: Observer,
    stop: threading.Event | None,
) -> Iterator[Run]:
    """The run, with its threads and its device open, unless a cluster's workers have those."""
    parameters = resolve_parameters(method, request.parameters)
    require_able(method, problem, request)
    start = None if request.start is None else as_plan(request.start, problem, lenient=True)
    iterations = request.iterations
    if request.seconds is None and iterations is None and method.default_iterations:
        iterations = method.default_iterations(problem)
    with (
        ThreadPool(1 if request.is_for_cluster else request.threads or usable_cores()) as workers,
        on_first_compile(observer.compiling),
        cuda_failures(),
    ):
        device = None
        if method.has_ants and not request.is_for_cluster:
            device = open_device(request.device, request.backend, workers, observer.warn)
        yield Run(
            problem,
            parameters,
            request.seed,
            Budget(request.seconds, iterations, stop),
            workers,
            device,
            ants=request.ants,
            start=start,
            allow_unserved=request.allow_unserved,
            visibility=request.visibility,
            pheromone_rule=request.pheromone_rule,
        )


@contextmanager
def _warmed(
    method: Method, run: Run, request: Request, observer: Observer
) -> Iterator[tuple[Callable[[Run], Search], dict[str, Any]]]:
    """What begins the search with nothing left to compile, and the settings that it decides."""
    if request.is_for_cluster:
        from vrppd_gpu.api.islands import open_islands  # Dask is optional, and slow to import

        with open_islands(request, run, observer) as islands:
            yield islands.begin, islands.muster(run)
    else:
        warm_up(method, run)
        yield method.begin, {}


def _search(
    begin: Callable[[Run], Search],
    run: Run,
    checkpoint: Checkpoint | None,
    snapshot: Snapshot | None,
    observer: Observer,
) -> tuple[Plan | None, dict[str, Any]]:
    """The search's best plan, and the record of how it went."""
    profiler = Profiler()
    run = replace(run, profile=profiler)
    profiler.start()
    run.budget.start_clock()
    search = begin(run)
    stepper = Stepper(run, search, checkpoint, observer)
    if snapshot:
        stepper.resume(snapshot)
    stepper.finish()
    profiler.stop()
    seconds = run.budget.elapsed
    return search.best_plan(), {
        "failure": stepper.failure,
        "facts": search.stats(),
        "history": tuple(stepper.history.points),
        "profile": dict(profiler.seconds),
        "iterations": run.budget.iteration,
        "seconds": seconds,
    }


def _settings(method: Method, run: Run) -> dict[str, Any]:
    return {
        "method": method.name,
        "parameters": dict(run.parameters),
        "device": run.device.name if run.device else "cpu",
        "backend": run.device.backend if run.device else None,
        "hardware": run.device.description if run.device else "CPU",
        "seconds": run.budget.seconds,
        "iterations": run.budget.iterations,
        "ants": run.ants,
        "threads": run.thread_pool.threads,
        "seed": run.seed,
        "allow_unserved": run.allow_unserved,
        "from_start": run.start is not None,
        "visibility": _name_of(run.visibility),
        "pheromone_rule": _name_of(run.pheromone_rule),
    }


def _name_of(custom: object) -> str | None:
    return None if custom is None else getattr(custom, "__name__", type(custom).__name__)


def _versions(on_gpu: bool) -> dict[str, str]:
    versions = {"vrppd-gpu": __version__, "python": platform.python_version()}
    for package in _PACKAGES + _CUDA_PACKAGES * on_gpu:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions

"""`solve`, and the run that it starts: prepare, search, and check the plan."""

import math
import os
import platform
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from importlib import metadata
from pathlib import Path
from typing import Any

from vrppd_gpu import __version__
from vrppd_gpu.api.check import require_problem
from vrppd_gpu.api.checkpoint import Checkpoint, Snapshot
from vrppd_gpu.api.progress import History, Observer
from vrppd_gpu.api.request import (
    DEFAULT_SEED,
    Request,
    require_supported,
    resolve_parameters,
    with_problems_defaults,
)
from vrppd_gpu.api.result import Result, with_shapes
from vrppd_gpu.api.selection import best_feasible_plan, no_plan_found, repair, require_possible
from vrppd_gpu.api.spare_vehicles import serve_with_spare_vehicles
from vrppd_gpu.api.split import split_orders
from vrppd_gpu.devices.choice import is_too_short_for_a_gpu, with_device
from vrppd_gpu.devices.device import cuda_failures
from vrppd_gpu.formats.options import Options
from vrppd_gpu.methods import registry
from vrppd_gpu.methods.registry import DEFAULT
from vrppd_gpu.model.check import check_plan
from vrppd_gpu.model.diagnosis.customers import impossible_customers
from vrppd_gpu.model.diagnosis.unserved import reasons_for_unserved
from vrppd_gpu.model.errors import DeviceError, InputError
from vrppd_gpu.model.outcome import Progress
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.planning.continuity import earlier_records, keep_vehicles, stops_changed_vehicle
from vrppd_gpu.planning.replanning.day import Day
from vrppd_gpu.planning.replanning.rest import RestOfDay
from vrppd_gpu.planning.start_plans import as_plan, as_start
from vrppd_gpu.runtime.budget import Budget, Profiler
from vrppd_gpu.runtime.run import Method, Run, Search
from vrppd_gpu.runtime.threads import ThreadPool, usable_cores
from vrppd_gpu.runtime.warmup import on_first_compile, warm_up

_PACKAGES = ("numpy", "numba", "scipy", "highspy")
_CUDA_PACKAGES = ("cupy-cuda12x", "cupy-cuda13x", "numba-cuda")


def solve(
    problem: Problem,
    *,
    method: str = DEFAULT,
    parameters: Mapping[str, Any] | None = None,
    device: str = "auto",
    backend: str | None = None,
    seconds: float | None = None,
    iterations: int | None = None,
    ants: int | None = None,
    threads: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    capacity: float | Sequence[float] | None = None,
    vehicles: int | None = None,
    exact_vehicles: int | None = None,
    mixed: bool = False,
    rounding: str | None = None,
    trips: float | str | None = None,
    reload: float | str | None = None,
    split: bool = False,
    fewest_vehicles: bool = False,
    balance: bool | float = False,
    allow_unserved: bool = False,
    start: Any = None,
    now: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    visibility: Any = None,
    pheromone_rule: Any = None,
    progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Search for the cheapest plan that keeps every rule. Keywords mirror `vrppd solve`'s flags.

    method, parameters: as `vrppd methods` lists them.
    device: "auto", "cuda" or "cpu". backend: "cupy" or "numba", on a GPU.
    seconds, iterations: the first one reached ends the search. With neither, the method decides.
    ants, threads, seed: by default, what suits the device; every usable core; and 1.
    workers, scheduler, client: run an island on each worker of a Dask cluster: a new local one of
        this size, the one at this address, or this client's. `threads` is then for each worker.
    capacity, vehicles, exact_vehicles, mixed, rounding, trips, reload, split, fewest_vehicles,
        balance: change the problem for this run, as in `read`. The result has that problem.
    allow_unserved: serve as many customers as possible, by priority, and list the rest.
    start: an earlier plan, as a path, a result, or routes as lists of rows.
    now: a time, such as "10:30". What `start` has done by then stays, and the rest is re-planned.
    checkpoint: a file that is saved to as the search goes, and resumed from if it exists.
    visibility, pheromone_rule: your own, in place of the method's.
    progress: called after each iteration. stop: set it to end the search with its best plan.

    Raises InputError, DeviceError, or NoPlanError if no plan exists or none was found.
    """
    require_problem(problem)
    if not (progress is None or callable(progress)):
        raise InputError("progress must be a function that takes a Progress")
    if not (stop is None or hasattr(stop, "is_set")):
        raise InputError("stop must be a threading.Event")
    request = Request(
        method=method,
        parameters={} if parameters is None else parameters,
        device=device,
        backend=backend,
        seconds=seconds,
        iterations=iterations,
        ants=ants,
        threads=threads,
        seed=DEFAULT_SEED if seed is None else seed,
        allow_unserved=allow_unserved,
        start=start,
        now=now,
        checkpoint=checkpoint,
        visibility=visibility,
        pheromone_rule=pheromone_rule,
        workers=workers,
        scheduler=scheduler,
        client=client,
    )
    flags = {
        "capacity": capacity,
        "vehicles": vehicles,
        "exact_vehicles": exact_vehicles,
        "rounding": rounding,
        "backhauls": False if mixed else None,
    }
    options = Options(trips=trips, reload=reload, fewest_vehicles=fewest_vehicles, balance=balance)
    flags |= options.trip_rules(in_minutes=problem.labels.clock) | options.objectives()
    if changes := {name: value for name, value in flags.items() if value is not None}:
        problem = problem.replace(**changes)
    if split:
        problem = split_orders(problem, start)
    return run_request(problem, request, Observer(progress), stop)


def run_request(
    problem: Problem, request: Request, observer: Observer, stop: threading.Event | None
) -> Result:
    """What `solve` does once its keywords are read."""
    method = registry.find(request.method)
    request = with_problems_defaults(request, method, problem)
    if request.now is None:
        return with_shapes(_search(method, problem, request, observer, stop), observer.warn)
    require_supported(method, problem, request)
    day = Day(problem, as_plan(request.start, problem, lenient=True, is_same_day=True), request.now)
    for warning in day.warnings:
        observer.warn(warning)
    rest = RestOfDay(day)
    if not request.allow_unserved:
        rest.require_nothing_stranded()
    found = _search(method, rest.problem, replace(request, start=rest.start), observer, stop)
    return with_shapes(rest.whole(found), observer.warn)


def _search(
    method: Method,
    problem: Problem,
    request: Request,
    observer: Observer,
    stop: threading.Event | None,
) -> Result:
    """With device "auto", a GPU that fails before there is a plan hands the run to the CPU."""
    with _prepared(method, problem, request, observer, stop) as run:
        try:
            with cuda_failures():
                return _run(method, run, request, observer)
        except DeviceError as error:
            if not _may_fall_back(request, run):
                raise
            observer.warn(f"using the CPU, since {error}")
    return _search(method, problem, replace(request, device="cpu", backend=None), observer, stop)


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
    require_supported(method, problem, request)
    start = None if request.start is None else as_start(request.start, problem)
    iterations = request.iterations
    if request.seconds is None and iterations is None and method.default_iterations:
        iterations = method.default_iterations(problem)
    threads = 1 if request.is_for_cluster else request.threads or usable_cores()
    with ThreadPool(threads) as thread_pool, on_first_compile(observer.compiling):
        run = Run(
            problem,
            parameters,
            request.seed,
            Budget(request.seconds, iterations, stop),
            thread_pool,
            ants=request.ants,
            start=start,
            allow_unserved=request.allow_unserved,
            visibility=request.visibility,
            pheromone_rule=request.pheromone_rule,
        )
        if method.has_ants and not request.is_for_cluster:
            # A checkpoint is bound to its device, and may be taken further with another limit.
            is_free = request.device == "auto" and not request.backend and not request.checkpoint
            device = "cpu" if is_free and is_too_short_for_a_gpu(method, run) else request.device
            run = with_device(method, run, device, request.backend, observer.warn)
        try:
            yield run
        finally:
            if _is_on_gpu(run):
                with suppress(DeviceError):  # a GPU that has failed has been reported
                    run.device.release_memory()


def _run(method: Method, run: Run, request: Request, observer: Observer) -> Result:
    problem, settings = run.problem, _settings(method, run)
    if request.is_for_cluster:
        settings |= {"device": "cluster", "threads": request.threads}
    impossible = impossible_customers(problem)
    require_possible(method, run, impossible)
    found: Plan | None = Plan((), tuple(sorted(impossible)))
    record: dict[str, Any] = {}
    failure = None
    if len(impossible) < len(problem.customers):
        checkpoint = None
        if request.checkpoint is not None:
            checkpoint = Checkpoint(Path(request.checkpoint), problem, settings)
        snapshot = checkpoint.load() if checkpoint else None
        with _warmed(method, run, request, observer) as (begin, cluster_settings):
            settings |= cluster_settings
            observer.starting(settings, snapshot.history[-1] if snapshot else None)
            loop = _SearchLoop(begin, run, checkpoint, observer)
            if snapshot:
                loop.resume(snapshot)
            failure = loop.finish()
            if failure and not run.budget.iteration and _is_on_gpu(run):
                raise failure
            record, found = loop.record(), loop.search.best_plan()
    else:
        observer.starting(settings, None)

    stats = record.get("facts", {})
    plans = [plan for plan in (found, run.start) if plan]
    if run.allow_unserved or problem.prizes.min() < math.inf:
        plans = [repair(problem, plan) for plan in plans]
        plans = [serve_with_spare_vehicles(problem, plan, impossible) for plan in plans]
    best = best_feasible_plan(run, plans)
    if best is None:
        raise failure or no_plan_found(method, run, found, stats)
    if failure:
        observer.warn(f"the search ended early, with its best plan so far: {failure}")
    plan, report = best
    if run.start is not None:
        plan = keep_vehicles(problem, plan, run.start)
        report = check_plan(problem, plan)
        changed = stops_changed_vehicle(problem, plan, run.start)
        record["facts"] = {**stats, "stops_changed_vehicle": changed}
        record["earlier"] = earlier_records(problem, plan, run.start.records, {})
    backend = run.device.backend if run.device else settings["backend"]
    return Result(
        problem=problem,
        plan=plan,
        audit=report,
        unserved=reasons_for_unserved(problem, plan, searched=True, impossible=impossible),
        settings=settings | {"ants": stats.get("ants", run.ants), "backend": backend},
        versions=package_versions(cuda=_is_on_gpu(run)),
        **record,
    )


@contextmanager
def _warmed(
    method: Method, run: Run, request: Request, observer: Observer
) -> Iterator[tuple[Callable[[Run], Search], dict[str, Any]]]:
    """Compiles everything. Yields the search's constructor, and any settings of a cluster."""
    if not request.is_for_cluster:
        warm_up(method, run)
        yield method.begin, {}
        return
    # Dask is optional, and slow to import.
    from vrppd_gpu.cluster.connection import open_client
    from vrppd_gpu.cluster.coordinator import Coordinator
    from vrppd_gpu.cluster.island_model import IslandModel
    from vrppd_gpu.cluster.messages import RunConfig

    config = RunConfig.of(method, run, request.device, request.backend, request.threads)
    cluster = request.workers, request.scheduler, request.client
    with (
        open_client(*cluster, request.threads, use_gpus=request.device != "cpu") as client,
        closing(Coordinator(client, config, run)) as coordinator,
    ):
        islands = IslandModel(coordinator, observer.warn, observer.compiling)
        yield islands.begin, islands.wait_for_workers(run)


class _SearchLoop:
    """Steps a search until its budget is spent, and updates history, checkpoint and observer."""

    def __init__(
        self,
        begin: Callable[[Run], Search],
        run: Run,
        checkpoint: Checkpoint | None,
        observer: Observer,
    ) -> None:
        self._run = replace(run, profile=Profiler())
        self._checkpoint, self._observer = checkpoint, observer
        self._history = History()
        self._warned = False
        if _is_on_gpu(run):
            run.device.busy_seconds = 0.0
        self._run.profile.start()
        run.budget.start_clock()
        self.search = begin(self._run)

    def resume(self, snapshot: Snapshot) -> None:
        self.search.restore(snapshot.state)
        self._history = History(snapshot.history)
        self._run.profile.seconds.update(snapshot.profile)
        self._run.budget.iteration = snapshot.history[-1].iteration
        self._run.budget.start_clock(snapshot.history[-1].seconds)

    def finish(self) -> DeviceError | None:
        """Runs at least one iteration, so that there is a plan. Returns what ended it early."""
        budget = self._run.budget
        try:
            with cuda_failures():
                while not (self.search.finished or (budget.iteration and budget.spent())):
                    self._step()
        except DeviceError as error:
            return error
        except MemoryError:
            return DeviceError("this machine ran out of memory")
        finally:
            budget.seconds = 0.0  # interrupts any work on other threads
            self._run.profile.stop()
        return None

    def record(self) -> dict[str, Any]:
        """The fields of the result that describe the search."""
        run, stats = self._run, self.search.stats()
        if _is_on_gpu(run):
            stats = stats | {"gpu_seconds": run.device.busy_seconds}
        return {
            "facts": stats,
            "history": tuple(self._history.points),
            "profile": dict(run.profile.seconds),
            "iterations": run.budget.iteration,
            "seconds": run.budget.elapsed,
        }

    def _step(self) -> None:
        budget, search = self._run.budget, self.search
        search.step()
        stopped = budget.stop.is_set()
        budget.iteration += 1
        progress = Progress(
            budget.iteration, budget.elapsed, float(search.best_cost), float(search.mean_cost)
        )
        self._history.add(progress)
        self._observer.progress(progress)
        # A run that resumed from a partial iteration would differ from an uninterrupted one.
        must_repeat = budget.iterations is not None or budget.seconds is None
        if self._checkpoint and not (stopped and must_repeat):
            self._save(self._checkpoint)

    def _save(self, checkpoint: Checkpoint) -> None:
        if not (checkpoint.is_due() or self.search.finished or self._run.budget.spent()):
            return
        profile = dict(self._run.profile.seconds)
        try:
            checkpoint.save(Snapshot(self._history.points, profile, self.search.state()))
        except InputError as error:
            if not self._warned:
                self._observer.warn(f"the search goes on, but its checkpoint failed: {error}")
            self._warned = True


def _may_fall_back(request: Request, run: Run) -> bool:
    return request.device == "auto" and _is_on_gpu(run)


def _is_on_gpu(run: Run) -> bool:
    return run.device is not None and run.device.name == "cuda"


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


def package_versions(*, cuda: bool) -> dict[str, str]:
    versions = {"vrppd-gpu": __version__, "python": platform.python_version()}
    for package in _PACKAGES + _CUDA_PACKAGES * cuda:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions

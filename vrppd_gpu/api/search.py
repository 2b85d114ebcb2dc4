"""The search stage of `solve`: it compiles a method, steps it, and records how that went."""

import platform
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from vrppd_gpu.api.checkpoint import Checkpoint, Snapshot
from vrppd_gpu.api.options import SolveOptions
from vrppd_gpu.api.progress import History, LiveProgress, Observer
from vrppd_gpu.api.result import Result
from vrppd_gpu.api.stopping import StoppingRules
from vrppd_gpu.devices.device import cuda_failures
from vrppd_gpu.model.errors import DeviceError, InputError
from vrppd_gpu.model.outcome import Ending, Progress
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.runtime.budget import Profiler
from vrppd_gpu.runtime.records import Facts, RunSettings
from vrppd_gpu.runtime.run import Method, Run, Search
from vrppd_gpu.runtime.warmup import warm_up
from vrppd_gpu.version import __version__

_PACKAGES = ("numpy", "numba", "scipy", "highspy")
_CUDA_PACKAGES = ("cupy-cuda12x", "cupy-cuda13x", "numba-cuda")


class SearchRecord(NamedTuple):
    """What a search has found, and what the result says about that search."""

    plan: Plan | None  # the best or, if none is feasible, the closest
    settings: RunSettings
    facts: Facts
    profile: dict[str, float]
    history: tuple[Progress, ...] = ()
    iterations: int = 0
    seconds: float = 0.0
    ended_by: Ending | None = None
    failure: DeviceError | None = None  # what ended the search early


# Makes a result of what a search has found so far, unless that is no feasible plan.
Interim = Callable[[SearchRecord], Result | None]


def search(
    method: Method, run: Run, options: SolveOptions, observer: Observer, interim: Interim
) -> SearchRecord:
    """Runs the method here or on a cluster, and resumes from the checkpoint if there is one."""
    settings = settings_of(method, run, options)
    checkpoint = snapshot = None
    if options.checkpoint is not None:
        checkpoint = Checkpoint(Path(options.checkpoint), run.problem, settings)
        snapshot = checkpoint.load()
    with ExitStack() as stack:
        begin = method.begin
        if options.is_for_cluster:
            # Dask is optional, and slow to import.
            from vrppd_gpu.cluster.connection import open_client
            from vrppd_gpu.cluster.coordinator import Coordinator
            from vrppd_gpu.cluster.island_model import IslandModel
            from vrppd_gpu.cluster.messages import RunConfig

            config = RunConfig.of(method, run, options.device, options.backend, options.threads)
            cluster = open_client(options.workers, options.scheduler, options.client, config)
            coordinator = Coordinator(stack.enter_context(cluster), config, run)
            stack.enter_context(closing(coordinator))
            islands = IslandModel(coordinator, observer.warn, observer.compiling)
            settings["hardware"], settings["backend"] = islands.wait_for_workers(run)
            begin = islands.begin
        else:
            warm_up(method, run)
        observer.starting(settings, snapshot.history[-1] if snapshot else None)
        loop = _SearchLoop(begin, run, options, checkpoint, observer)
        if snapshot:
            loop.resume(snapshot)
        return loop.finish(settings, interim)


class _SearchLoop:
    """Steps a search until it ends, and updates history, checkpoint and observer."""

    def __init__(
        self,
        begin: Callable[[Run], Search],
        run: Run,
        options: SolveOptions,
        checkpoint: Checkpoint | None,
        observer: Observer,
    ) -> None:
        self._run = replace(run, profile=Profiler())
        self._checkpoint, self._observer = checkpoint, observer
        self._history = History()
        self._has_warned = False
        if run.is_on_gpu:
            run.device.busy_seconds = 0.0
        self._run.profile.start()
        run.budget.start_clock()
        self._search = begin(self._run)
        self._stopping = StoppingRules(self._run, self._search, options.patience, options.target)

    def resume(self, snapshot: Snapshot) -> None:
        self._search.restore(snapshot.state)
        self._stopping.update(snapshot.last_improvement)
        self._history = History(snapshot.history)
        self._run.profile.seconds.update(snapshot.profile)
        self._run.budget.iteration = snapshot.history[-1].iteration
        self._run.budget.start_clock(snapshot.history[-1].seconds)

    def finish(self, settings: RunSettings, interim: Interim) -> SearchRecord:
        """Runs at least one iteration, so that there is a plan."""
        run, budget, failure = self._run, self._run.budget, None
        ended_by: Ending | None = None
        try:
            with cuda_failures():
                while not (ended_by := self._stopping.ending()):
                    self._step(lambda: interim(self._record(settings)))
        except DeviceError as error:
            failure = error
        except MemoryError:
            failure = DeviceError("this machine ran out of memory")
        finally:
            budget.seconds = 0.0  # interrupts any work on other threads
            run.profile.stop()
        if failure and not budget.iteration and run.is_on_gpu:
            raise failure
        return self._record(settings)._replace(ended_by=ended_by or "failure", failure=failure)

    def _record(self, settings: RunSettings) -> SearchRecord:
        run, budget = self._run, self._run.budget
        facts = self._search.facts().copy()
        if run.is_on_gpu:
            facts["gpu_seconds"] = run.device.busy_seconds
        backend = run.device.backend if run.device else settings["backend"]
        return SearchRecord(
            seconds=budget.elapsed,
            iterations=budget.iteration,
            plan=self._search.best_plan(),
            settings={**settings, "ants": facts.get("ants", run.ants), "backend": backend},
            facts=facts,
            profile=dict(run.profile.seconds),
            history=tuple(self._history.points),
        )

    def _step(self, best_so_far: Callable[[], Result | None]) -> None:
        budget, search = self._run.budget, self._search
        search.step()
        stopped = budget.stop.is_set()
        budget.iteration += 1
        # Any of the iterations that a cluster has reported may have found its best plan.
        self._stopping.update(budget.iteration + budget.uncounted)
        costs = search.generation_costs
        progress = Progress(
            iteration=budget.iteration,
            seconds=budget.elapsed,
            best_cost=float(search.best_cost),
            mean_cost=costs.mean,
            generation_best=costs.best,
            spread=costs.spread,
        )
        self._history.add(progress)
        self._observer.progress(LiveProgress.of(progress, best_so_far))
        # A run that resumed from a partial iteration would differ from an uninterrupted one.
        must_repeat = budget.iterations is not None or budget.seconds is None
        if self._checkpoint and not (stopped and must_repeat):
            self._save(self._checkpoint)

    def _save(self, checkpoint: Checkpoint) -> None:
        if not (checkpoint.is_due() or self._stopping.ending()):
            return
        profile = dict(self._run.profile.seconds)
        improved = self._stopping.last_improvement
        try:
            checkpoint.save(Snapshot(self._history.points, improved, profile, self._search.state()))
        except InputError as error:
            if not self._has_warned:
                self._observer.warn(f"the search goes on, but its checkpoint failed: {error}")
            self._has_warned = True


def settings_of(method: Method, run: Run, options: SolveOptions) -> RunSettings:
    """Returns the settings of a run, as far as they are known before its search."""
    device = run.device.name if run.device else "cpu"
    return RunSettings(
        method=method.name,
        parameters=dict(run.parameters),
        device="cluster" if options.is_for_cluster else device,
        backend=run.device.backend if run.device else None,
        hardware=run.device.description if run.device else "CPU",
        seconds=run.budget.seconds,
        iterations=run.budget.iteration_limit,
        patience=options.patience,
        target=options.target,
        ants=run.ants,
        threads=options.threads if options.is_for_cluster else run.thread_pool.threads,
        seed=run.seed,
        allow_unserved=run.allow_unserved,
        from_start=run.start is not None,
        keep=options.kept_part,
        visibility=_name_of(run.visibility),
        pheromone_rule=_name_of(run.pheromone_rule),
        local_search=_name_of(run.local_search),
    )


def _name_of(custom: object) -> str | None:
    return None if custom is None else getattr(custom, "__name__", type(custom).__name__)


def package_versions(*, cuda: bool) -> dict[str, str]:
    """Returns the versions of this package, of Python, and of the packages that a search uses."""
    versions = {"vrppd-gpu": __version__, "python": platform.python_version()}
    for package in (*_PACKAGES, *_CUDA_PACKAGES) if cuda else _PACKAGES:
        if version := _version(package):
            versions[package] = version
    return versions


@cache  # reading one takes as long as a small search
def _version(package: str) -> str | None:
    with suppress(metadata.PackageNotFoundError):
        return metadata.version(package)
    return None

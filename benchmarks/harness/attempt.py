"""Makes one run, and checks its plan."""

import math
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

import vrppd_gpu
from benchmarks.harness import memory, solvers
from benchmarks.harness.job import Job, Record
from benchmarks.harness.sets import InstanceFile
from vrppd_gpu.api.result import Result
from vrppd_gpu.model.errors import InputError, NoPlanError
from vrppd_gpu.model.outcome import Progress
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.model.problem import Problem

_HISTORY_STEP = 1.1  # the history keeps a point each time the clock has grown by this factor


def attempt(job: Job, verifier: Path | None) -> Record:
    try:
        problem = job.instance.read()
        plan, record = (_by_peer if job.solver in solvers.PEERS else _by_method)(job, problem)
        if job.measure_memory:
            record.peak_megabytes = memory.peak_megabytes()
        record_check(record, job.instance, problem, plan, verifier)
    except NoPlanError as error:
        return Record("no plan", fault=str(error))
    except InputError as error:
        return Record("refused", fault=str(error))
    except Exception:
        return Record("error", fault=traceback.format_exc(limit=-3))
    return record


def record_check(
    record: Record, instance: InstanceFile, problem: Problem, plan: Plan, verifier: Path | None
) -> None:
    """Checks the plan, and sets the record's cost or its fault."""
    try:
        checked = vrppd_gpu.check(problem, plan)
        faults = checked.violations
    except InputError as error:
        faults = [str(error)]
    if not faults and verifier:
        faults = _verifier_faults(verifier, instance, checked)
        record.verified = not faults
    if faults:
        record.status, record.fault, record.history = "invalid", faults[0], []
    else:
        record.cost, record.routes = checked.cost, len(plan.routes)


def _by_method(job: Job, problem: Problem) -> tuple[Plan, Record]:
    stop, samples = threading.Event(), memory.Samples()

    def watch(progress: Progress) -> None:
        if job.until_first_plan and progress.best_cost < math.inf:
            stop.set()
        if job.measure_memory:
            samples.sample(progress.seconds)

    result = vrppd_gpu.solve(
        problem,
        seconds=job.seconds,
        iterations=job.iterations,
        threads=job.threads,
        seed=job.seed,
        progress=watch,
        stop=stop,
        **solvers.keywords(job.solver),
    )
    history = [(point.seconds, point.best_cost) for point in result.history]
    record = _record(result.seconds, result.iterations, history)
    record.facts, record.profile = dict(result.facts), dict(result.profile)
    record.memory = samples.points
    return result.plan, record


def _by_peer(job: Job, problem: Problem) -> tuple[Plan, Record]:
    if job.seconds is None:
        raise InputError("a peer needs a limit in seconds")
    found = import_module(f"benchmarks.peers.{job.solver}").solve(problem, job.seconds, job.seed)
    return found.plan, _record(found.seconds, found.iterations, found.history)


def _record(seconds: float, iterations: int, history: Iterable[tuple[float, float]]) -> Record:
    kept: list[tuple[float, float]] = []
    for time, cost in history:
        if cost < (kept[-1][1] if kept else math.inf):
            if len(kept) > 1 and time < kept[-2][0] * _HISTORY_STEP:
                kept.pop()
            kept.append((round(time, 4), round(cost, 4)))
    first = kept[0][0] if kept else math.inf
    return Record(
        "ok", seconds=seconds, iterations=iterations, first_plan_seconds=first, history=kept
    )


def _verifier_faults(verifier: Path, instance: InstanceFile, checked: Result) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        checked.save(solution := Path(folder, "plan.sol"))
        command = [sys.executable, verifier, instance.path, solution]
        if instance.mixed:
            command.append("--mixed")
        answer = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    if answer.returncode:
        return [f"{verifier.name}: {answer.stderr.strip()}"]
    if not math.isclose(float(answer.stdout), checked.cost, rel_tol=1e-9, abs_tol=1e-3):
        return [f"{verifier.name} gives the cost {answer.stdout.strip()}, not {checked.cost}"]
    return []

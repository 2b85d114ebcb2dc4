"""Runs the default method with another machine's layout and a virtual clock. Results are estimates.

Every ant really takes its steps, on one thread of this machine. The clock counts the host's serial
work as it was measured, the threads' work as if they ran side by side, and a GPU's steps at the
rate that the GPU model gives.
"""

import argparse
import heapq
import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from statistics import fmean
from types import SimpleNamespace
from typing import Any, NamedTuple
from unittest import mock

import vrppd_gpu
from benchmarks.gpu_model import launches
from benchmarks.gpu_model.kernel import CLOCK
from benchmarks.gpu_model.multiprocessor import MODELS
from benchmarks.harness.bench import amount, count
from benchmarks.harness.tables import table
from vrppd_gpu.core.features import Features
from vrppd_gpu.core.problem_tables import ProblemTables
from vrppd_gpu.devices.cpu import CpuDevice
from vrppd_gpu.devices.gpu_rebuilding import CORES_PER_MULTIPROCESSOR, MOST_WARPS
from vrppd_gpu.devices.rebuilding import NO_WORK, STOPS_PER_STEP, Work
from vrppd_gpu.devices.runners import ByDevice, no_trails
from vrppd_gpu.devices.workspaces import bytes_per_stop, host_workspaces
from vrppd_gpu.methods.focused_ants import METHOD
from vrppd_gpu.model.check import check_plan
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.rebuild.anneal import ant_runner
from vrppd_gpu.rebuild.state import Ants, Regions, Schedule, Trails
from vrppd_gpu.runtime.budget import Budget
from vrppd_gpu.runtime.parameters import resolve_parameters
from vrppd_gpu.runtime.run import Run
from vrppd_gpu.runtime.threads import ThreadPool
from vrppd_gpu.runtime.warmup import warm_up

# These are assumed.
THREAD_SECONDS = 100e-6  # of serial work to start a thread on a task
LAUNCH_SECONDS = 1e-3  # for all of a generation's launches, small transfers and waits
BYTES_PER_SECOND = 10e9  # to the GPU
GPU_BYTES = 80 * 2**30
SAMPLES, MODELLED_STEPS = 4, 1500  # the generations that the model runs, and their length


@dataclass(frozen=True)
class Machine:
    cores: int
    multiprocessors: int = 0  # of its GPU; each takes one ant
    gpu_rate: float = 0.0  # the steps a second of such an ant


class Replayed(NamedTuple):
    cost: float  # inf if there is no plan
    generations: int
    steps: int
    host_share: float  # of the time, in which no ant runs


class VirtualBudget(Budget):
    """Its clock is this thread's CPU time, but for the work whose time is charged instead."""

    def start_clock(self, elapsed: float = 0.0) -> None:
        self._started = time.thread_time() - elapsed

    @property
    def elapsed(self) -> float:
        return time.thread_time() - self._started

    @contextmanager
    def charging(self) -> Iterator[list[float]]:
        """The block takes as long as the sum of what it adds to the list."""
        before, charges = self.elapsed, list[float]()
        yield charges
        self.start_clock(before + sum(charges))


class VirtualPool(ThreadPool):
    """Runs tasks one after another, and charges the time that its threads would take."""

    def __init__(self, threads: int, budget: VirtualBudget) -> None:
        super().__init__(1)
        self.threads, self._budget = threads, budget

    def map(self, task: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        with self._budget.charging() as charges:
            timed = [_timed(task, item) for item in items]
            charges.append(self.makespan([seconds for _, seconds in timed]))
        return [result for result, _ in timed]

    def makespan(self, tasks: Sequence[float]) -> float:
        """How long tasks of so many seconds take, if each goes to the first thread that is free."""
        if self.threads == 1 or len(tasks) == 1:
            return sum(tasks)
        ends = [THREAD_SECONDS * (thread + 1) for thread in range(min(self.threads, len(tasks)))]
        for seconds in tasks:
            heapq.heapreplace(ends, ends[0] + seconds)
        return max(ends)


class VirtualRunners:
    """Stands in for the colony's `Runners`."""

    def __init__(
        self, machine: Machine, pool: VirtualPool, tables: ProblemTables, features: Features
    ) -> None:
        self._machine, self._pool, self._budget, self._tables = machine, pool, pool._budget, tables
        self._step_seconds = 0.0  # of a generation, for each step of a CPU's ant
        self.busy_seconds = 0.0
        self.gpu = None
        if machine.multiprocessors:
            self.gpu = SimpleNamespace(
                usual_ants=machine.multiprocessors,
                free_bytes=GPU_BYTES,
                bytes_per_stop=MOST_WARPS * bytes_per_stop(features, len(tables.nodes.amounts)),
                guessed_cores=lambda n: min(n, machine.multiprocessors) * CORES_PER_MULTIPROCESSOR,
            )

    def run(
        self,
        regions: Regions,
        ants: Ants,
        trails: Trails | None,
        counts: ByDevice[int],
        schedules: ByDevice[Schedule],
        interrupted: Callable[[], bool],
        meanwhile: Callable[[], None],
        phase: object,
    ) -> ByDevice[Work]:
        left = (self._budget.seconds or math.inf) - self._budget.elapsed
        share = min(left / max(self._step_seconds * schedules.cpu.end_step, 1e-9), 1.0)
        on_cpu, on_gpu = (
            one._replace(end_step=max(int(one.end_step * share), 2)) for one in schedules
        )
        with self._budget.charging():
            arrays = regions, ants, trails or no_trails(len(regions.info)), host_workspaces(regions)
            run_ants = ant_runner(self._tables.variant)
            run_ants(0, counts.gpu, *arrays, on_gpu)
            cpu_ants = range(counts.gpu, sum(counts))
            seconds = [_timed(run_ants, ant, ant + 1, *arrays, on_cpu)[1] for ant in cpu_ants]
            cpu = Work(counts.cpu, counts.cpu * (on_cpu.end_step - 1), sum(seconds))
            gpu = self._gpu_work(counts.gpu, on_gpu.end_step - 1, regions)
        before = self._budget.elapsed
        meanwhile()
        other = self._budget.elapsed - before
        tasks = [*seconds, other] if counts.cpu == self._pool.threads else [other, *seconds]
        busy = max(self._pool.makespan(tasks), gpu.seconds)
        sent = sum(array.nbytes for array in launches.arrays_in((regions, trails)))
        overhead = LAUNCH_SECONDS + sent / BYTES_PER_SECOND if counts.gpu else 0
        self._budget.start_clock(before + busy + overhead)
        self._step_seconds = max(self._pool.makespan(seconds or [0]), gpu.seconds) / on_cpu.end_step
        self.busy_seconds += busy
        return ByDevice(cpu, gpu)

    def _gpu_work(self, ants: int, steps: int, regions: Regions) -> Work:
        if not ants:
            return NO_WORK
        loading = regions.reach.shape[1] / STOPS_PER_STEP
        waves = max(ants / self._machine.multiprocessors, 1)
        return Work(ants, ants * steps, waves * (steps + loading) / self._machine.gpu_rate)


def _timed(task: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    started = time.thread_time()
    return task(*arguments), time.thread_time() - started


def replay(
    problem: Problem, machine: Machine, seconds: float, seed: int, **parameters: Any
) -> Replayed:
    """What a run of so many seconds would give on a machine."""
    budget, real = VirtualBudget(seconds), ThreadPool(1)
    run = Run(problem, resolve_parameters(METHOD, parameters), seed, budget, real, CpuDevice(real))
    warm_up(METHOD, run)
    pool, made = VirtualPool(machine.cores, budget), list[VirtualRunners]()

    def runners(_: object, __: object, tables: ProblemTables, features: Features) -> VirtualRunners:
        made.append(VirtualRunners(machine, pool, tables, features))
        return made[0]

    budget.start_clock()
    with mock.patch("vrppd_gpu.colony.colony.Runners", runners):
        colony = METHOD.begin(replace(run, thread_pool=pool))
    while not (budget.iteration and budget.spent()):
        colony.step()
        budget.iteration += 1
    host_share, plan = 1 - made[0].busy_seconds / budget.elapsed, colony.best_plan()
    report = check_plan(problem, plan) if plan else None
    cost = report.cost if report and report.feasible else math.inf
    return Replayed(cost, budget.iteration, colony.facts()["steps"], host_share)


def modelled_rate(problem: Problem) -> float:
    """The model's estimate of an ant's steps a second, in generations spread over a wide run."""
    settings: dict[str, Any] = {
        "ants": 16,
        "iterations": 2 * SAMPLES + 4,
        "parameters": {"steps": MODELLED_STEPS},
    }
    with launches.recording(problem) as recorded:
        vrppd_gpu.solve(problem, device="cpu", threads=1, **settings)
    cycles = []
    for launch in recorded[2:-2:2]:
        one = launches.with_copies(launch, 1)
        _, report = launches.in_model(one, MOST_WARPS, 1, {"middle": MODELS["middle"]})
        cycles.append(report.last_cycle["middle"])
    return CLOCK * MODELLED_STEPS / fmean(cycles)


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.replay", description=__doc__)
    add = parser.add_argument
    add("instance", metavar="FILE")
    add("--rounding", help="as for vrppd solve")
    add("--seconds", type=amount, default=1.0, help="on the virtual clock (default: 1)")
    add("--seeds", type=count, default=3)
    add("--cores", type=count, default=16)
    add("--multiprocessors", type=int, default=132, help="of the GPU; 0 for none (default: 132)")
    add("--gpu-rate", type=amount, help="an ant's steps a second (default: the GPU model's)")
    flags = parser.parse_args(argv)
    problem = vrppd_gpu.read(flags.instance, rounding=flags.rounding)
    machines = {f"{flags.cores} cores": Machine(flags.cores)}
    if flags.multiprocessors:
        rate = flags.gpu_rate or modelled_rate(problem)
        name = f"With {flags.multiprocessors} ants on a GPU, at {rate:,.0f} steps a second each"
        machines[name] = Machine(flags.cores, flags.multiprocessors, rate)
    rows = []
    for name, machine in machines.items():
        runs = [replay(problem, machine, flags.seconds, n + 1) for n in range(flags.seeds)]
        cost, generations, steps, host = map(fmean, zip(*runs, strict=True))
        rows.append([name, f"{cost:,.1f}", f"{generations:,.0f}", f"{steps:,.0f}", f"{host:.0%}"])
    print(f"{problem.name}: estimates for {flags.seconds:g} s, as means over {flags.seeds} seeds\n")
    print(table(["Machine", "Cost", "Generations", "Steps", "Time on the host"], rows))


if __name__ == "__main__":
    main()

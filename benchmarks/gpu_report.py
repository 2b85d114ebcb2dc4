"""Checks and measures this machine's GPU against its CPU, in under eight minutes."""

import argparse
import multiprocessing
import os
import platform
import sys
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import ExitStack, closing, suppress
from functools import cache
from pathlib import Path
from typing import Any

import psutil

import vrppd_gpu
from benchmarks.harness import scores, sets, workload
from benchmarks.harness.bench import amount, processor
from benchmarks.harness.generated import (
    dispatchers_day,
    problem_with_many_rules,
    problem_with_trips,
)
from benchmarks.harness.tables import number, percent, table
from vrppd_gpu.api.search import package_versions
from vrppd_gpu.api.throughput import standard_tours_per_second, steps_per_second, uniform_problem
from vrppd_gpu.devices.choice import BACKENDS, open_gpu
from vrppd_gpu.devices.cpu import CpuDevice
from vrppd_gpu.devices.device import Device
from vrppd_gpu.devices.driver import Driver, find_driver
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.runtime.threads import ThreadPool, usable_cores

TOTAL_SECONDS = 465
CALL_SECONDS = 200  # a back end that takes longer for one answer is taken to hang
COMPARED_CUSTOMERS, COMPARED_ANTS = 100, 200
RATE_CUSTOMERS, RATE_ANTS, RATE_SECONDS = (100, 1000), (32, 128, 1024, 8192), 1.0
TOUR_CUSTOMERS, TOUR_ANTS = 1000, 262_144  # of the standard ant
FULL_ANTS = 128
SOLVED_CUSTOMERS, SOLVE_SECONDS = (200, 400, 1000), 10.0
LARGE_CUSTOMERS, DAY_STOPS = 10_000, 500
SOLVED_SETS = ("x-cvrp", "montane-galvao")  # with --data

Maker = Callable[[int], Problem]  # of a problem with so many customers
Rate = Callable[[Device, Problem, int, float], float]  # of so many ants, over so many seconds


class Backend:
    """Runs in a process of its own, since a GPU's fault can spoil, end or hang a process."""

    def __init__(self, driver: Driver | None, gpu: str | None, deadline: float) -> None:
        self.name = f"GPU, {gpu}" if gpu else "CPU"
        self.gpu = gpu  # "cupy" or "numba"; None for the CPU
        self._driver, self._deadline = driver, deadline
        self._executor: ProcessPoolExecutor | None = None
        self._pid = 0

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        if self._executor is None:
            self._executor = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
            self._pid = self._executor.submit(os.getpid).result()
        return self._executor.submit(function, self._driver, self.gpu, *arguments)

    def result(self, future: Future[Any], failures: list[str]) -> Any:
        """None if it failed. The cause is then added to `failures`, and the process replaced."""
        try:
            return future.result(min(CALL_SECONDS, self._deadline - time.monotonic()))
        except Exception as error:
            cause = "".join(traceback.format_exception(error.__cause__ or error, limit=0))
            cause = "no answer in time" if isinstance(error, TimeoutError) else cause[-3000:]
            failures.append(f"**{self.name} failed:**\n\n```\n{cause.strip()}\n```")
            self.close()
            return None

    def close(self) -> None:
        if self._executor:
            with suppress(psutil.NoSuchProcess):
                psutil.Process(self._pid).kill()
            self._executor.shutdown()
            self._executor = None


def main(argv: list[str] | None = None) -> int:
    """The status is 1 if anything failed or differed from the CPU."""
    parser = argparse.ArgumentParser("python -m benchmarks.gpu_report", description=__doc__)
    add = parser.add_argument
    add("--out", type=Path, required=True, metavar="DIR", help="where to write report.md")
    add("--data", type=Path, metavar="DIR", help="the public sets (default: generated problems)")
    add("--time-scale", type=amount, default=1.0, metavar="F", help="multiply every budget")
    flags = parser.parse_args(argv)
    deadline = time.monotonic() + TOTAL_SECONDS * max(flags.time_scale, 1)
    try:
        problems = _problems(flags.data)
        flags.out.mkdir(parents=True, exist_ok=True)
        report = (flags.out / "report.md").open("w", encoding="utf-8")
    except (InputError, OSError) as error:
        parser.error(str(error))

    def say(paragraph: str) -> None:
        for stream in (report, sys.stdout):
            print(paragraph, end="\n\n", file=stream, flush=True)

    driver, status = find_driver(), 0
    gpus = BACKENDS if driver and (driver.gpus or driver.is_broken) else ()
    with report, ExitStack() as stack:
        backends = [
            stack.enter_context(closing(Backend(driver, gpu, deadline))) for gpu in (None, *gpus)
        ]
        failures: list[str] = []
        for part in (
            hardware(backends, failures, driver),
            throughput(backends, failures, RATE_SECONDS * flags.time_scale),
            equal_time(backends, failures, SOLVE_SECONDS * flags.time_scale, problems),
            # numba.cuda takes minutes to compile the full variant.
            full_variant(
                [one for one in backends if one.gpu != "numba"], failures, flags.time_scale
            ),
        ):
            try:
                for paragraph in part:
                    say(paragraph)
            except Exception:
                failures.append(f"**This part failed:**\n\n```\n{traceback.format_exc()}```")
            while failures:
                say(failures.pop(0))
                status = 1
    return status


def hardware(backends: list[Backend], failures: list[str], driver: Driver | None) -> Iterator[str]:
    yield "## 1. Hardware, and whether each back end equals the CPU"
    facts = {
        "Processor": f"{processor()}, {usable_cores()} cores",
        "Driver": f"{driver or 'none'}" + ("" if backends[1:] else ", so no GPU"),
        "System": platform.platform(),
        "Versions": ", ".join(map(" ".join, package_versions(cuda=True).items())),
    }
    yield "\n".join(f"- {name}: {text}" for name, text in facts.items())
    yield _compare(backends, failures, uniform_problem, problem_with_many_rules)


def _compare(backends: list[Backend], failures: list[str], *makers: Maker) -> str:
    futures = [one.submit(_results, makers) for one in backends]  # they compile side by side
    answers = [one.result(future, failures) for one, future in zip(backends, futures, strict=True)]
    rows = []
    for backend, answer in zip(backends, answers, strict=True):
        device, seconds, results = answer or ("failed", None, None)
        equal = ""
        if backend.gpu and answer and answers[0]:
            equal = "yes" if results == answers[0][2] else "no"
        if equal == "no":
            failures.append(f"**{backend.name} gives other results than the CPU.**")
        rows.append([backend.name, device, number(seconds, ".1f"), equal])
    return table(["Back end", "Device", "Seconds, with compiling", "Equals the CPU"], rows)


def throughput(backends: list[Backend], failures: list[str], seconds: float) -> Iterator[str]:
    yield "## 2. Throughput"
    yield "Steps a second, of the default method's ant:"
    sizes = [(customers, ants) for customers in RATE_CUSTOMERS for ants in RATE_ANTS]
    yield _rate_table(backends, failures, steps_per_second, sizes, seconds)
    yield "Tours a second, of the standard ant:"
    sizes = [(TOUR_CUSTOMERS, TOUR_ANTS)]
    yield _rate_table(backends, failures, standard_tours_per_second, sizes, 2 * seconds)


def _rate_table(
    backends: list[Backend],
    failures: list[str],
    rate_of: Rate,
    sizes: list[tuple[int, int]],
    seconds: float,
) -> str:
    def measure(backend: Backend, threads: int) -> list[float | None]:
        future = backend.submit(_rates, threads, rate_of, uniform_problem, sizes, seconds)
        return backend.result(future, failures) or [None] * len(sizes)

    cpu, *gpus = backends
    one_core, all_cores = measure(cpu, 1), measure(cpu, usable_cores())
    columns = {"1 core": one_core, f"All {usable_cores()} cores": all_cores}
    columns |= {gpu.name: measure(gpu, 1) for gpu in gpus}
    rows = [
        [f"{customers:,}", f"{ants:,}", name, number(rate, ",.0f")]
        + [number(rate / base if base else None) for base in (one_core[row], all_cores[row])]
        for row, (customers, ants) in enumerate(sizes)
        for name, rates in columns.items()
        if (rate := rates[row])
    ]
    return table(["Customers", "Ants", "Back end", "Rate", "Times 1 core", "Times all cores"], rows)


def equal_time(
    backends: list[Backend],
    failures: list[str],
    seconds: float,
    problems: list[tuple[Problem, float | None]],
) -> Iterator[str]:
    yield f"## 3. Cost after {seconds:g} s, each run with all {usable_cores()} cores"
    yield from _costs(backends, failures, seconds, problems)


def _costs(
    backends: list[Backend],
    failures: list[str],
    seconds: float,
    problems: list[tuple[Problem, float | None]],
) -> Iterator[str]:
    header = ["Back end", "Ants", "Iterations", "Cost", "Gap", "Against the CPU", "GPU busy"]
    working = list(backends)
    for problem, best_known in problems:
        rows, on_cpu = [], None
        for backend in list(working):
            if not (run := backend.result(backend.submit(_solve, problem, seconds), failures)):
                working.remove(backend)
                continue
            ants, iterations, cost, busy = run
            on_cpu = on_cpu if backend.gpu else cost
            rows.append(
                [
                    backend.name,
                    *(number(figure, ",.0f") for figure in (ants, iterations, cost)),
                    percent(best_known and scores.above(cost, best_known)),
                    percent(scores.above(cost, on_cpu) if backend.gpu and on_cpu else None, True),
                    number(busy, ".1%"),
                ]
            )
        yield f"{problem.name or 'Uniform'}, {len(problem.customers):,} customers:"
        yield table(header, rows)


def full_variant(backends: list[Backend], failures: list[str], time_scale: float) -> Iterator[str]:
    """Last, since it is the slowest to compile."""
    yield "## 4. The full variant: trips, shipments, skills, prizes, breaks and wages"
    yield _compare(backends, failures, problem_with_trips)
    rows, sizes = [], [(COMPARED_CUSTOMERS, FULL_ANTS)]
    for backend in backends:
        threads = 1 if backend.gpu else usable_cores()
        future = backend.submit(
            _rates, threads, steps_per_second, problem_with_trips, sizes, RATE_SECONDS * time_scale
        )
        if rates := backend.result(future, failures):
            rows.append([backend.name, number(rates[0], ",.0f")])
    yield table(["Back end", f"Steps per second, with {FULL_ANTS:,} ants"], rows)
    seconds = SOLVE_SECONDS * time_scale
    yield f"Cost after {seconds:g} s, as in part 3."
    yield from _costs(backends, failures, seconds, [(dispatchers_day(DAY_STOPS), None)])


def _problems(data: Path | None) -> list[tuple[Problem, float | None]]:
    """Each with its best-known cost, if it has one."""
    large = uniform_problem(LARGE_CUSTOMERS), None
    if data is None:
        return [*((uniform_problem(customers), None) for customers in SOLVED_CUSTOMERS), large]
    instances = [
        one for name, each in sets.load(data).items() if name in SOLVED_SETS for one in each
    ]
    if not instances:
        raise InputError(f"{data} has neither of the sets {' and '.join(SOLVED_SETS)}")
    nearest = (min(instances, key=lambda one: abs(one.customers - n)) for n in SOLVED_CUSTOMERS)
    return [*((one.read(), one.best_known) for one in dict.fromkeys(nearest)), large]


# The rest runs in a back end's process.


@cache
def _device(driver: Driver | None, gpu: str | None, threads: int) -> Device:
    return open_gpu(driver, gpu) if gpu else CpuDevice(ThreadPool(threads))


def _results(
    driver: Driver | None, gpu: str | None, makers: tuple[Maker, ...]
) -> tuple[str, float, list[object]]:
    started, device = time.perf_counter(), _device(driver, gpu, 1)
    problems = (make(COMPARED_CUSTOMERS) for make in makers)
    results: list[object] = [workload.results(device, one, COMPARED_ANTS) for one in problems]
    return device.description, time.perf_counter() - started, results


def _rates(
    driver: Driver | None,
    gpu: str | None,
    threads: int,
    rate_of: Rate,
    make: Maker,
    sizes: list[tuple[int, int]],
    seconds: float,
) -> list[float]:
    device = _device(driver, gpu, threads)
    return [rate_of(device, make(n), ants, seconds) for n, ants in sizes]


def _solve(
    _: Driver | None, gpu: str | None, problem: Problem, seconds: float
) -> tuple[int, int, float, float | None]:
    """The ants, the iterations, the cost, and the share of the time in the GPU's kernels."""
    device = "cuda" if gpu else "cpu"
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "the search ended early")
        run = vrppd_gpu.solve(problem, seconds=seconds, device=device, backend=gpu)
    busy = run.facts["gpu_seconds"] / run.seconds if gpu else None
    return run.facts["ants"], run.iterations, run.cost, busy


if __name__ == "__main__":
    sys.exit(main())

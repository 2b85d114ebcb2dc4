"""Runs `vrppd bench`, which prints the throughput of each back end against the CPU's."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import partial
from typing import Any

from vrppd_gpu.api import throughput
from vrppd_gpu.cli import console
from vrppd_gpu.cli.flags import BenchFlags
from vrppd_gpu.cli.process import ExitStatus
from vrppd_gpu.devices.device import Device, cuda_failures
from vrppd_gpu.formats.problems import read_problem
from vrppd_gpu.methods import registry
from vrppd_gpu.model.diagnosis.customers import impossible_customers
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.labels import counted, one_line
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules import rules_of
from vrppd_gpu.runtime.threads import usable_cores
from vrppd_gpu.runtime.warmup import on_first_compile

CUSTOMERS = 200, 1000  # of the generated problems, where no file is given
STANDARD_ANTS = 65_536
DEVICES_OWN: list[int | None] = [None]  # the default method's colony, where no size is given


def run(**given: Any) -> ExitStatus:
    """Measures both kinds of ant on each problem, and prints each rate as soon as it is known."""
    flags = BenchFlags.of(given)
    problems = [(path, _read(path, flags)) for path in flags.files]
    problems = problems or [("Generated", throughput.uniform_problem(n)) for n in CUSTOMERS]
    announce = partial(console.tell, "Compiling the ants for this machine...")
    with ExitStack() as stack, on_first_compile(lambda _: announce()), cuda_failures():
        devices = throughput.open_devices(stack, {1, usable_cores()}, console.tell)
        for hardware in {one.description for one in devices.values() if one.name == "cuda"}:
            console.show(f"The GPU is {hardware}.")
        for name, problem in problems:
            console.show(f"{one_line(name)}, {counted(len(problem.customers), 'customer')}")
            _measure_standard_ant(problem, devices, flags)
            for ants in flags.ants or DEVICES_OWN:
                size = counted(ants, "ant") if ants else "each device's own number of ants"
                console.show(f"  {registry.DEFAULT}, {size}")
                rate = partial(
                    throughput.steps_per_second, problem=problem, ants=ants, seconds=flags.seconds
                )
                _compare(devices, rate, "steps")
    return ExitStatus.DONE


def _read(path: str, flags: BenchFlags) -> Problem:
    problem = read_problem(path, flags)
    for warning in problem.source.warnings:
        console.warn(warning)
    if len(impossible_customers(problem)) == len(problem.customers):
        raise InputError(f"{path}: no vehicle can serve any customer, so there is nothing to time")
    return problem


def _measure_standard_ant(
    problem: Problem, devices: Mapping[str, Device], flags: BenchFlags
) -> None:
    method = registry.find("ant-system")
    if not rules_of(problem) <= method.rules or len(problem.customers) > method.max_customers:
        console.show("  The standard ant cannot handle this problem's size or rules.")
        return
    rate = partial(throughput.standard_tours_per_second, problem=problem, seconds=flags.seconds)
    for ants in flags.ants or [STANDARD_ANTS]:
        console.show(f"  The standard ant, {counted(ants, 'ant')}")
        _compare(devices, partial(rate, ants=ants), "tours")


def _compare(devices: Mapping[str, Device], rate_of: Callable[[Device], float], unit: str) -> None:
    """Prints each device's rate, with its ratio to the CPU on one thread and on all."""
    on_cpu: dict[str, float] = {}
    for name, device in devices.items():
        rate = rate_of(device)
        ratios = "".join(f"; {rate / base:,.2f} times {other}" for other, base in on_cpu.items())
        console.show(f"    {name:16}{rate:14,.0f} {unit} a second{ratios}")
        if device.name == "cpu":
            on_cpu[name.removeprefix("CPU, ")] = rate

"""The default method's ants, whose results and speed `gpu_report` compares across back ends."""

import threading
import time

from vrppd_gpu.devices.cpu import CpuDevice
from vrppd_gpu.devices.device import Device
from vrppd_gpu.methods.focused_ants import METHOD
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.runtime.budget import Budget
from vrppd_gpu.runtime.parameters import resolve_parameters
from vrppd_gpu.runtime.run import Run
from vrppd_gpu.runtime.threads import ThreadPool
from vrppd_gpu.runtime.warmup import warm_up

UNIT = "steps"
COMPARED_GENERATIONS, COMPARED_STEPS = 3, 40
TIMED_STEPS = 1000  # of each ant in a generation


def results(device: Device, problem: Problem, ants: int) -> list[object]:
    """Every ant's best plan, after each generation. They must be equal on every back end."""
    run = _run(device, problem, ants, COMPARED_STEPS, COMPARED_GENERATIONS)
    colony, plans = METHOD.begin(run), list[object]()
    while not run.budget.spent():
        colony.step()
        run.budget.iteration += 1
        plans.append(colony.state()["ant_best"].tolist())
    return plans


def rate(device: Device, problem: Problem, ants: int, seconds: float) -> float:
    """UNIT per second, with the work between generations but without the set-up."""
    run = _run(device, problem, ants, TIMED_STEPS, iterations=10**6)
    colony, stop = METHOD.begin(run), run.budget.stop
    stop.set()
    colony.step()
    stop.clear()
    started, before = time.perf_counter(), colony.facts()["steps"]
    threading.Timer(seconds, stop.set).start()
    while colony.facts()["steps"] == before or not stop.is_set():
        run.budget.iteration += 1
        colony.step()
    return float(colony.facts()["steps"] - before) / (time.perf_counter() - started)


def _run(device: Device, problem: Problem, ants: int, steps: int, iterations: int) -> Run:
    threads = device.thread_pool if isinstance(device, CpuDevice) else ThreadPool(1)
    parameters = resolve_parameters(METHOD, {"steps": steps, "hot": 0.5})
    run = Run(problem, parameters, 1, Budget(iterations=iterations), threads, device, ants)
    warm_up(METHOD, run)
    return run

"""Measures how fast a device runs the standard ant, and the default method's ant."""

import threading
import time
from collections.abc import Callable
from contextlib import ExitStack

import numpy as np

from vrppd_gpu.colony.visibility import closeness
from vrppd_gpu.core.rng import make_key
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.devices.batch import AntBatch, never
from vrppd_gpu.devices.choice import BACKENDS, open_gpu
from vrppd_gpu.devices.cpu import CpuDevice
from vrppd_gpu.devices.device import ConstructionTask, Device
from vrppd_gpu.devices.driver import find_driver
from vrppd_gpu.devices.standard_tasks import StandardTasks, Weights
from vrppd_gpu.methods.aco.selection import log_visibility, standard_weights
from vrppd_gpu.methods.aco.trails import Columns
from vrppd_gpu.methods.focused_ants import METHOD
from vrppd_gpu.model.errors import DeviceError
from vrppd_gpu.model.labels import counted
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.runtime.budget import Budget
from vrppd_gpu.runtime.parameters import resolve_parameters
from vrppd_gpu.runtime.run import Run
from vrppd_gpu.runtime.threads import ThreadPool
from vrppd_gpu.runtime.warmup import warm_up

CANDIDATES, BETA = 16, 2  # of the standard ant
KEY = make_key(1, 0)
TIMED_STEPS = 1000  # of each of the default method's ants in a generation
MOST_LOAD, CAPACITY = 100, 600  # which make routes of about 12 stops

# It builds a colony, or its first ants if interrupted, and returns their costs.
Build = Callable[[int, Callable[[], bool]], np.ndarray]


def uniform_problem(customers: int) -> Problem:
    """Makes a problem with pickups and deliveries that are spread evenly over a square."""
    rng = np.random.default_rng(customers)
    delivery, pickup = rng.integers(1, MOST_LOAD, (2, customers + 1))
    delivery[0] = pickup[0] = 0
    points = rng.uniform(0, 1000, (customers + 1, 2))
    return Problem(coordinates=points, delivery=delivery, pickup=pickup, capacity=CAPACITY)


def on_threads(threads: int) -> str:
    """Names the CPU with so many threads."""
    return f"CPU, {counted(threads, 'thread')}"


def on_gpu(backend: str) -> str:
    """Names the GPU with this back end."""
    return f"GPU, {backend}"


def open_devices(
    stack: ExitStack, thread_counts: set[int], tell: Callable[[str], None]
) -> dict[str, Device]:
    """Opens the CPU with each number of threads, and each GPU back end that works, by name."""
    devices: dict[str, Device] = {
        on_threads(threads): CpuDevice(stack.enter_context(ThreadPool(threads)))
        for threads in sorted(thread_counts)
    }
    for backend in BACKENDS:
        try:
            devices[on_gpu(backend)] = open_gpu(find_driver(), backend)
        except DeviceError as error:
            tell(f"Leaving out {on_gpu(backend)}: {error}.")
    return devices


class FirstGeneration:
    """The standard ant's inputs with even pheromone, and routes that fill up."""

    def __init__(self, problem: Problem) -> None:
        scaled = ScaledProblem(problem, CANDIDATES)
        self.instance = scaled.instance
        log_weights = BETA * log_visibility(scaled, closeness)
        self.weights = standard_weights(np, log_weights, Columns(scaled))
        self.weights.last[:] = 1

    def task(self, device: Device) -> ConstructionTask:
        """Puts the inputs on a device."""
        weights = Weights._make(map(device.upload, self.weights))
        return StandardTasks(device, self.instance).task(weights, 0, KEY)

    def build_on(self, device: Device) -> Build:
        """Returns a function that builds a colony there, and fetches its best tour."""
        task = self.task(device)

        def build(ants: int, interrupted: Callable[[], bool]) -> np.ndarray:
            batch = AntBatch(device).build(task, ants, interrupted)
            batch.tours([int(batch.costs.argmin())])
            return batch.costs

        return build


def tours_per_second(build: Build, ants: int, seconds: float) -> float:
    """Times colonies of the standard ant, after one that gets it compiled."""
    build(1, never)
    started = time.perf_counter()

    def is_over() -> bool:
        return time.perf_counter() - started >= seconds

    tours = len(build(ants, is_over))
    while not is_over():
        tours += len(build(ants, is_over))
    return tours / (time.perf_counter() - started)


def standard_tours_per_second(device: Device, problem: Problem, ants: int, seconds: float) -> float:
    """Times the standard ant's first generation of a problem on a device."""
    return tours_per_second(FirstGeneration(problem).build_on(device), ants, seconds)


def steps_per_second(device: Device, problem: Problem, ants: int | None, seconds: float) -> float:
    """Times the default method, with the work between generations but without the set-up."""
    run = default_run(device, problem, ants, TIMED_STEPS, iterations=10**6)
    colony, stop = METHOD.begin(run), run.budget.stop
    stop.set()
    colony.step()
    before = colony.facts()["steps"]
    while True:
        stop.clear()
        started = time.perf_counter()
        threading.Timer(seconds, stop.set).start()
        while not stop.is_set():
            run.budget.iteration += 1
            colony.step()
        if colony.facts()["steps"] > before:
            break
        seconds *= 2  # a slow device was stopped while it loaded the plans
    return float(colony.facts()["steps"] - before) / (time.perf_counter() - started)


def default_run(
    device: Device, problem: Problem, ants: int | None, steps: int, iterations: int
) -> Run:
    """Prepares and compiles a run of the default method, in which each ant takes so many steps."""
    threads = device.thread_pool if isinstance(device, CpuDevice) else ThreadPool(1)
    parameters = resolve_parameters(METHOD, {"steps": steps, "hot": 0.5})
    run = Run(problem, parameters, 1, Budget(iterations=iterations), threads, device, ants)
    warm_up(METHOD, run)
    return run

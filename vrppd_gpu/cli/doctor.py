"""`vrppd doctor`: which back ends work on this machine, and how to get the others."""

import platform

from vrppd_gpu.api.request import resolve_parameters
from vrppd_gpu.api.solve import package_versions
from vrppd_gpu.cli import console
from vrppd_gpu.cli.printout import wrapped
from vrppd_gpu.cli.process import Status
from vrppd_gpu.devices.choice import BACKENDS, open_gpu
from vrppd_gpu.devices.cpu import CpuDevice
from vrppd_gpu.devices.device import cuda_failures
from vrppd_gpu.devices.driver import Driver, find_driver, what_is_missing
from vrppd_gpu.devices.gpu import GpuDevice
from vrppd_gpu.devices.selfcheck import check_device
from vrppd_gpu.methods import registry
from vrppd_gpu.model.errors import DeviceError
from vrppd_gpu.runtime.budget import Budget
from vrppd_gpu.runtime.run import Run
from vrppd_gpu.runtime.threads import ThreadPool, usable_cores
from vrppd_gpu.runtime.warmup import on_first_compile, tiny_problem, warm_up


def doctor() -> Status:
    """The status is an error only if a back end is installed and fails."""
    driver = find_driver()
    _show("Versions", ", ".join(map(" ".join, package_versions(cuda=True).items())))
    _show("System", platform.platform())
    _show("Driver", str(driver or "none"))
    with ThreadPool(usable_cores()) as thread_pool:
        cpu = CpuDevice(thread_pool)
        with on_first_compile(lambda _: console.tell("Compiling the ant for this machine...")):
            check_device(cpu)
    _show("CPU, numba", f"works: {cpu.description}")

    works = {}
    if missing := what_is_missing(driver):
        _show("GPU", f"not available: {missing}")
    else:
        for backend in BACKENDS:
            if missing := what_is_missing(driver, backend):
                _show(f"GPU, {backend}", f"not available: {missing}")
            else:
                works[backend] = _try_gpu(driver, backend)
    _show("Verdict", f"--device auto uses the {'GPU' if works.get('cupy') else 'CPU'}")
    return Status.DONE if all(works.values()) else Status.BAD_INPUT


def _try_gpu(driver: Driver | None, backend: str) -> bool:
    try:
        gpu = open_gpu(driver, backend)
        _run_default_method(gpu)
    except DeviceError as error:
        _show(f"GPU, {backend}", f"FAILS: {error}")
        return False
    _show(f"GPU, {backend}", f"works: {gpu.description} makes the same plans as the CPU")
    return True


def _run_default_method(gpu: GpuDevice) -> None:
    """Its first generation checks its kernels."""
    method = registry.find(registry.DEFAULT)
    parameters, problem = resolve_parameters(method, {}), tiny_problem(frozenset())
    with cuda_failures(), on_first_compile(lambda _: console.tell("Compiling the engine...")):
        warm_up(method, Run(problem, parameters, 0, Budget(), ThreadPool(1), gpu))


def _show(label: str, text: str) -> None:
    console.show(wrapped(text, f"{label:12}"))

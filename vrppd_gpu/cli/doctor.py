"""Runs `vrppd doctor`, which says which back ends work here, and how to get the others."""

import platform
from dataclasses import replace

from vrppd_gpu.api.search import package_versions
from vrppd_gpu.api.variants import tiny_run
from vrppd_gpu.cli import console
from vrppd_gpu.cli.printout import wrapped
from vrppd_gpu.cli.process import ExitStatus
from vrppd_gpu.devices.choice import BACKENDS, open_gpu
from vrppd_gpu.devices.cpu import CpuDevice
from vrppd_gpu.devices.device import cuda_failures
from vrppd_gpu.devices.driver import Driver, find_driver, what_is_missing
from vrppd_gpu.devices.selfcheck import check_device
from vrppd_gpu.methods import registry
from vrppd_gpu.model.errors import DeviceError
from vrppd_gpu.runtime.threads import ThreadPool, usable_cores
from vrppd_gpu.runtime.warmup import on_first_compile, warm_up


def run() -> ExitStatus:
    """Tests every back end. The status is an error only if one is installed and fails."""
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
    return ExitStatus.DONE if all(works.values()) else ExitStatus.BAD_INPUT


def _try_gpu(driver: Driver | None, backend: str) -> bool:
    try:
        gpu = open_gpu(driver, backend)
        with cuda_failures(), on_first_compile(lambda _: console.tell("Compiling the engine...")):
            warm_up(registry.find(registry.DEFAULT), replace(tiny_run(), device=gpu))
    except DeviceError as error:
        _show(f"GPU, {backend}", f"FAILS: {error}")
        return False
    _show(f"GPU, {backend}", f"works: {gpu.description} makes the same plans as the CPU")
    return True


def _show(label: str, text: str) -> None:
    console.show(wrapped(text, f"{label:12}"))

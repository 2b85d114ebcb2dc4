"""`vrppd doctor`: which back ends work on this machine, and how to get the others."""

import platform
from collections.abc import Iterator
from contextlib import suppress
from importlib import metadata

from vrppd_gpu import __version__
from vrppd_gpu.cli import console
from vrppd_gpu.cli.printout import wrapped
from vrppd_gpu.cli.status import Status
from vrppd_gpu.devices.choice import open_gpu
from vrppd_gpu.devices.cpu import CpuDevice
from vrppd_gpu.devices.driver import Driver, find_driver, what_is_missing
from vrppd_gpu.devices.selfcheck import check_device
from vrppd_gpu.model.errors import DeviceError
from vrppd_gpu.runtime.threads import ThreadPool, usable_cores
from vrppd_gpu.runtime.warmup import on_first_compile

_PACKAGES = ("numpy", "numba", "scipy", "highspy", "cupy-cuda12x", "cupy-cuda13x", "numba-cuda")
_GPU_BACKENDS = {"cupy": "GPU, cupy", "numba": "GPU, numba"}


def doctor() -> Status:
    """Having no GPU is no fault. A back end that is there and fails is one."""
    driver = find_driver()
    _show("Versions", ", ".join(_versions()))
    _show("System", platform.platform())
    _show("Driver", _describe(driver))
    with ThreadPool(usable_cores()) as workers:
        cpu = CpuDevice(workers)
        with on_first_compile(lambda _: console.tell("Compiling the ant for this machine...")):
            check_device(cpu)
    _show("CPU, numba", f"works: {cpu.description}")

    if missing := what_is_missing(driver):
        _show("GPU", f"not available: {missing}")
        works = {}
    else:
        works = {backend: _try_gpu(driver, backend) for backend in _GPU_BACKENDS}
    _show("Verdict", f"--device auto uses the {'GPU' if works.get('cupy') else 'CPU'}")
    return Status.DONE if all(works.values()) else Status.BAD_INPUT


def _try_gpu(driver: Driver | None, backend: str) -> bool:
    try:
        gpu = open_gpu(driver, backend)
    except DeviceError as error:
        _show(_GPU_BACKENDS[backend], f"FAILS: {error}")
        return False
    _show(_GPU_BACKENDS[backend], f"works: {gpu.description} builds the same tours as the CPU")
    return True


def _describe(driver: Driver | None) -> str:
    if driver is None:
        return "none"
    major, minor = driver.cuda
    gpus = f"{driver.gpus} GPU{'s' * (driver.gpus != 1)}"
    extra = f"; the {driver.extra} extra fits it" if driver.extra else ""
    return f"CUDA {major}.{minor}, {gpus}{extra}"


def _versions() -> Iterator[str]:
    yield f"vrppd-gpu {__version__}"
    yield f"Python {platform.python_version()}"
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            yield f"{package} {metadata.version(package)}"


def _show(label: str, text: str) -> None:
    console.show(wrapped(text, f"{label:12}"))

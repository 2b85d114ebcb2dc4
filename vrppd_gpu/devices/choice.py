"""From `--device` and `--backend` to a device that works."""

from collections.abc import Callable
from importlib import import_module

from vrppd_gpu.devices.cpu import CpuDevice
from vrppd_gpu.devices.device import Device
from vrppd_gpu.devices.driver import Driver, find_driver, what_is_missing
from vrppd_gpu.devices.failures import failure
from vrppd_gpu.model.errors import DeviceError, InputError
from vrppd_gpu.runtime.threads import ThreadPool

DEVICES = ("auto", "cuda", "cpu")
BACKENDS = ("cupy", "numba")


def open_device(
    device: str, backend: str | None, thread_pool: ThreadPool, warn: Callable[[str], None]
) -> Device:
    """With no `backend`, a GPU runs an ant's CUDA C twin if it has one, and numba.cuda if not."""
    if device not in DEVICES:
        raise InputError(f"device must be auto, cuda or cpu, not {device!r}")
    if backend not in (None, *BACKENDS):
        raise InputError(f"backend must be cupy or numba, not {backend!r}")
    if device == "cpu":
        if backend == "cupy":
            raise InputError("the cupy back end runs on a GPU, so it cannot go with device cpu")
        return CpuDevice(thread_pool)

    driver = find_driver()
    try:
        return open_gpu(driver, backend)
    except DeviceError as error:
        if device == "cuda":
            raise DeviceError(f"cannot use a GPU: {error}") from error
        if backend == "cupy" or (driver and (driver.gpus or driver.is_broken)):
            warn(f"using the CPU, since {error}")
    return CpuDevice(thread_pool)


def open_gpu(driver: Driver | None, backend: str | None) -> Device:
    """A GPU that has passed the self-check."""
    if missing := what_is_missing(driver):
        raise DeviceError(missing)
    from vrppd_gpu.devices.gpu import GpuDevice
    from vrppd_gpu.devices.selfcheck import check_device

    try:
        gpu = GpuDevice(import_module("cupy"), backend)
        check_device(gpu)
    except Exception as error:  # a broken install can fail in any way
        raise failure(error) from error
    return gpu

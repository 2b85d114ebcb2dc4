"""Chooses the device for `--device` and `--backend`, and falls back to the CPU."""

import math
import os
import tempfile
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from types import ModuleType

import numpy as np

from vrppd_gpu.core.cache import writable_root
from vrppd_gpu.devices.cpu import CpuDevice
from vrppd_gpu.devices.device import as_device_error, cuda_failures
from vrppd_gpu.devices.driver import Driver, find_driver, what_is_missing
from vrppd_gpu.devices.gpu import GpuDevice
from vrppd_gpu.devices.selfcheck import check_device
from vrppd_gpu.model.errors import DeviceError, InputError
from vrppd_gpu.runtime.run import Method, Run
from vrppd_gpu.runtime.warmup import warm_up

BACKENDS = ("cupy", "numba")
START_SECONDS = 2.0  # assumed, for loading CuPy, opening a GPU and checking it

# Whether the GPU has passed the self-check, for each CuPy and back end that have been opened.
_has_passed: dict[tuple[ModuleType, str | None], bool] = {}


def is_too_short_for_a_gpu(method: Method, run: Run) -> bool:
    """Whether the CPU would finish the search before a GPU had started."""
    seconds = run.budget.seconds or math.inf
    if run.budget.iterations and method.iteration_seconds:
        seconds = min(seconds, run.budget.iterations * method.iteration_seconds(run))
    return seconds < START_SECONDS


def with_device(
    method: Method, run: Run, device: str, backend: str | None, warn: Callable[[str], None]
) -> Run:
    """Puts a run on its device. A GPU must pass the self-check, and run the method's kernels."""
    on_cpu = replace(run, device=CpuDevice(run.thread_pool))
    if device == "cpu":
        if backend == "cupy":
            raise InputError("the cupy back end runs on a GPU, so it cannot go with device cpu")
        return on_cpu

    driver = find_driver()
    try:
        on_gpu = replace(run, device=open_gpu(driver, backend))
        with cuda_failures():
            warm_up(method, on_gpu)
    except DeviceError as error:
        if device == "cuda":
            raise DeviceError(f"cannot use a GPU: {error}") from error
        if backend == "cupy" or (driver and (driver.gpus or driver.is_broken)):
            warn(f"using the CPU, since {error}")
        return on_cpu
    return on_gpu


def open_gpu(driver: Driver | None, backend: str | None) -> GpuDevice:
    """Opens a GPU, and raises DeviceError unless it passes the self-check, or has before."""
    if missing := what_is_missing(driver, backend):
        raise DeviceError(missing)
    if not os.access(os.path.expanduser("~"), os.W_OK):  # CuPy would keep its kernels there
        folder = writable_root() or Path(tempfile.mkdtemp())
        os.environ.setdefault("CUPY_CACHE_DIR", str(folder / "cupy"))
    try:
        key = import_module("cupy"), backend
        has_passed = _has_passed.get(key)
        _has_passed[key] = False
        gpu = GpuDevice(*key)
        if not has_passed:
            check_device(gpu)
        _has_passed[key] = True
    except Exception as error:  # a broken install can fail in any way
        raise as_device_error(error) from error
    return gpu


def has_gpu_failed() -> bool:
    """Whether a GPU that this process has opened no longer answers. It launches no kernel.

    After a fault in a kernel, CUDA fails every later call, and only a new process can use the GPU.
    """
    try:
        for key in _has_passed:
            gpu = GpuDevice(*key)
            gpu.download(gpu.upload(np.zeros(1)))
    except Exception:  # a broken install can fail in any way
        return True
    return False

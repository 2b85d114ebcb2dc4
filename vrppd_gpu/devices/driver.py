"""Queries the NVIDIA driver through ctypes, since the CUDA packages are slow to import."""

import ctypes
import os
import sys
from dataclasses import dataclass
from importlib.util import find_spec

from vrppd_gpu.model.errors import DeviceError
from vrppd_gpu.model.labels import counted

OLDEST_CUDA, NEWEST_CUDA = 12, 13  # the package has an extra for each
CUDA_13_CAPABILITY = (7, 5)  # CUDA 13 cannot compile for older GPUs, such as the V100 and P100
_LIBRARY = "nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1"
_NO_DEVICE = 100  # the driver's CUDA_ERROR_NO_DEVICE
_CAPABILITY_MAJOR, _CAPABILITY_MINOR = 75, 76  # values of CUdevice_attribute


@dataclass(frozen=True)
class Driver:
    cuda: tuple[int, int]  # the newest CUDA version that it runs
    gpus: int  # how many this process may use
    status: int = 0  # the driver's error code, if it did not start
    capability: tuple[int, int] | None = None  # the lowest compute capability among the GPUs

    @property
    def is_broken(self) -> bool:
        return self.status not in (0, _NO_DEVICE)

    @property
    def has_old_gpu(self) -> bool:
        return self.capability is not None and self.capability < CUDA_13_CAPABILITY

    @property
    def extra(self) -> str | None:
        """The pip extra that suits both the driver and the GPUs."""
        newest = OLDEST_CUDA if self.has_old_gpu else NEWEST_CUDA
        return f"cuda{min(self.cuda[0], newest)}" if self.cuda[0] >= OLDEST_CUDA else None

    @property
    def install_command(self) -> str:
        return f'pip install "vrppd-gpu[{self.extra}]"'

    def __str__(self) -> str:
        text = f"CUDA {self.cuda[0]}.{self.cuda[1]}, {counted(self.gpus, 'GPU')}"
        if self.capability:
            text += f", compute capability {self.capability[0]}.{self.capability[1]}"
        return text + (f"; the {self.extra} extra fits it" if self.extra else "")


def find_driver() -> Driver | None:
    try:
        library = ctypes.CDLL(_LIBRARY)
    except OSError:
        return None
    version, gpus = ctypes.c_int(), ctypes.c_int()
    library.cuDriverGetVersion(ctypes.byref(version))
    status = library.cuInit(0) or library.cuDeviceGetCount(ctypes.byref(gpus))
    cuda = version.value // 1000, version.value % 1000 // 10
    capability = min((_capability(library, index) for index in range(gpus.value)), default=None)
    return Driver(cuda, gpus.value, status, capability)


def _capability(library: ctypes.CDLL, index: int) -> tuple[int, int]:
    gpu, major, minor = ctypes.c_int(), ctypes.c_int(), ctypes.c_int()
    library.cuDeviceGet(ctypes.byref(gpu), index)
    library.cuDeviceGetAttribute(ctypes.byref(major), _CAPABILITY_MAJOR, gpu)
    library.cuDeviceGetAttribute(ctypes.byref(minor), _CAPABILITY_MINOR, gpu)
    return major.value, minor.value


def what_is_missing(driver: Driver | None, backend: str | None = None) -> str | None:
    """Why this back end cannot run on a GPU here, and how to fix that; None if it can."""
    if driver is None:
        return (
            "no NVIDIA driver was found. A GPU run needs an NVIDIA GPU, its driver for CUDA "
            f"{OLDEST_CUDA} or later, and then the cuda{OLDEST_CUDA} or cuda{NEWEST_CUDA} extra, "
            "which `vrppd doctor` chooses. In Docker, start the container with --gpus all"
        )
    if driver.is_broken:
        return (
            f"the NVIDIA driver does not start (CUDA error {driver.status}). Try nvidia-smi; "
            "after a driver update, restart the machine"
        )
    if not driver.gpus:
        visible = os.environ.get("CUDA_VISIBLE_DEVICES")
        reason = "" if visible is None else f", with CUDA_VISIBLE_DEVICES set to {visible!r}"
        return f"the NVIDIA driver finds no GPU{reason}. nvidia-smi lists the machine's GPUs"
    if driver.extra is None:
        return (
            f"the NVIDIA driver runs CUDA {driver.cuda[0]}.{driver.cuda[1]} at most. "
            f"Update it to one for CUDA {OLDEST_CUDA} or later"
        )
    if not find_spec("cupy"):  # it holds the arrays of both back ends
        return f"the CUDA packages are not installed. Get them with: {driver.install_command}"
    if backend == "numba" and not find_spec("numba_cuda"):
        return f"the numba back end needs numba-cuda. Get it with: {driver.install_command}"
    return None


def pin_to_gpu(index: int) -> None:
    """Lets this process see only one of the GPUs that it may use. Call it before `open_gpu`.

    The driver reads the choice once, when it starts, and then it holds for every thread.
    """
    visible = os.environ.get("CUDA_VISIBLE_DEVICES")
    allowed = None if visible is None else [name for name in visible.split(",") if name.strip()]
    if index < 0 or (allowed is not None and index >= len(allowed)):
        raise DeviceError(f"there is no GPU number {index} (CUDA_VISIBLE_DEVICES is {visible!r})")
    os.environ["CUDA_VISIBLE_DEVICES"] = str(index) if allowed is None else allowed[index].strip()

"""Runs a generation of the default method's ants on a GPU, in launches that can be interrupted.

With CuPy, an ant is a block of warps, and the kernel is compiled for just the problem's features.
With numba.cuda, an ant is a thread, and there is a kernel for each of the CPU's variants.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar, get_args

import numpy as np

from vrppd_gpu.core.features import Features, features_of
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.problem_tables import ProblemTables
from vrppd_gpu.core.structs import dtype_of
from vrppd_gpu.core.tables import TableArrays
from vrppd_gpu.devices.device import Kernel
from vrppd_gpu.devices.rebuilding import Interrupted, Phase, Work
from vrppd_gpu.devices.uploads import DeviceRecords
from vrppd_gpu.devices.workspaces import bytes_per_stop, host_workspaces, new_workspaces
from vrppd_gpu.model.errors import DeviceError
from vrppd_gpu.rebuild.anneal import ant_runner, run_ant
from vrppd_gpu.rebuild.state import CERTAIN, Ants, Regions, Schedule, Trails, Workspaces

if TYPE_CHECKING:
    from vrppd_gpu.devices.gpu import GpuDevice

Arguments = TypeVar("Arguments", Regions, TableArrays)

WARP = 32  # threads
MOST_WARPS = 16  # on one plan; a thread then has up to 128 registers
THREADS_PER_MULTIPROCESSOR = 32  # ants, where each is a thread
# About how many cores take as many steps, until that is measured.
CORES_PER_THREAD, CORES_PER_MULTIPROCESSOR = 0.02, 1.0
LAUNCH_SECONDS = 0.1  # a GPU that drives a display ends a kernel after about 2 s
LAUNCHES_PER_WAIT = 5
PROBE_STEPS = CHECKED_STEPS = 16
CHECKED_ANTS = 8

_checked: set[tuple[str, str | None, Kernel]] = set()  # with the GPU's name and the back end


@cache
def thread_kernel(variant: int) -> Callable[..., None]:
    """The ant for one thread of numba.cuda, with the features that have these bits."""

    @device_function
    def run_thread(
        number: int,
        regions: Regions,
        ants: Ants,
        trails: Trails,
        workspaces: Workspaces,
        schedule: Schedule,
    ) -> None:
        features = features_of(regions.tables.features, variant)
        run_ant(number, features, regions, ants, trails, workspaces, schedule)

    return run_thread


def kernel_for(features: Features, narrow: frozenset[str], variant: int) -> Kernel:
    """The ant's kernel. In CUDA C, the types that are named in `narrow` have 32 bits."""
    widths = ((f"{name.upper()}_BITS", 32 if name in narrow else 64) for name in ("Load", "Time"))
    macros = ("FEATURES", features.bits), *widths, ("MOST_WARPS", MOST_WARPS)
    return Kernel(thread_kernel(variant), "rebuild", macros)


def narrowed(arguments: Arguments, narrow: frozenset[str]) -> Arguments:
    """The same named tuple of arrays, where the types that are named in `narrow` have 32 bits."""
    changes: dict[str, Any] = {}
    for name, annotation in type(arguments).__annotations__.items():
        own = getattr(arguments, name)
        if isinstance(own, np.ndarray):
            changes[name] = own.astype(dtype_of(get_args(annotation)[0], narrow), copy=False)
        elif isinstance(own, TableArrays):
            changes[name] = narrowed(own, narrow)
    return arguments._replace(**changes)


class GpuRunner:
    def __init__(self, gpu: "GpuDevice", tables: ProblemTables, features: Features) -> None:
        """Compiles the kernel for these features."""
        self._gpu, self._variant = gpu, tables.variant
        self._has_warps = gpu.backend == "cupy"
        self._narrow = tables.narrow_types if self._has_warps else frozenset()
        # The warm-up has compiled numba's kernel, which is the same for all features.
        own = features if self._has_warps else Features()
        self._kernel = kernel_for(own, self._narrow, tables.variant)
        self._step_seconds = 0.0  # of all ants together; 0 until it is measured
        self._host_regions: Regions | None = None
        self._ants, self.free_bytes = 0, gpu.free_bytes
        self.usual_ants = gpu.multiprocessors * THREADS_PER_MULTIPROCESSOR
        self.bytes_per_stop = bytes_per_stop(features, len(tables.nodes.amounts))
        if self._has_warps:
            self._blocks = {
                warps: gpu.resident_blocks(self._kernel, warps * WARP)
                for warps in range(1, MOST_WARPS + 1)
            }
            self.usual_ants = self._blocks[self._warps_for(1)]
            self.bytes_per_stop *= self._warps_for(self.usual_ants)

    def _warps_for(self, ants: int) -> int:
        """The most warps for each ant with which all the ants are resident at once, or else 1."""
        return max((warps for warps, blocks in self._blocks.items() if blocks >= ants), default=1)

    def guessed_cores(self, ants: int) -> float:
        if not self._has_warps:
            return ants * CORES_PER_THREAD
        return min(ants, self._gpu.multiprocessors) * CORES_PER_MULTIPROCESSOR

    def load(self, regions: Regions, ants: int) -> None:
        """Uploads the regions and makes room for so many ants, unless that has been done."""
        if regions is self._host_regions and ants == self._ants:
            return
        self._step_seconds *= max(ants / max(self._ants, 1), 1)
        self._host_regions, self._ants = regions, ants
        self._narrowed = narrowed(regions, self._narrow)  # its copy lasts only as long as it does
        self._regions = self._gpu.upload_once(self._narrowed)
        self._warps = self._warps_for(ants) if self._has_warps else 1
        self._workspaces: Workspaces | None = None  # free the old ones first
        self._workspaces = new_workspaces(regions, ants, self._warps, self._empty, self._narrow)

    def launch(self, ants: Ants, trails: Trails, schedule: Schedule) -> None:
        """Queues the schedule's steps on the regions that are loaded."""
        arguments = self._regions, ants, trails, self._workspaces, schedule
        threads = self._warps * WARP if self._has_warps else 1
        self._gpu.launch(self._kernel, schedule.ants, arguments, threads)

    def run(
        self,
        regions: Regions,
        ants: Ants,
        trails: Trails,
        schedule: Schedule,
        interrupted: Interrupted,
        meanwhile: Callable[[], None],
        phase: Phase,
    ) -> Work:
        """Takes the schedule's steps on the GPU, and calls `meanwhile` while the ants run."""
        gpu, step, end = self._gpu, 0, schedule.end_step
        self.load(regions, schedule.ants)
        if (key := (gpu.description, gpu.backend, self._kernel)) not in _checked:
            self._check(regions, ants, trails, schedule)
            _checked.add(key)
        pending, busy_before = [meanwhile], gpu.busy_seconds

        def launch(steps: int) -> None:
            nonlocal step
            until = min(step + steps, end)
            part = schedule._replace(first_step=step, end_step=until, stores=int(until == end))
            self.launch(ants, trails, part)
            step = until

        while step < end:
            first, busy = step, gpu.busy_seconds
            if not self._step_seconds:
                launch(PROBE_STEPS if step else 1)
            for _ in range(LAUNCHES_PER_WAIT if self._step_seconds else 0):
                if step < end:
                    launch(max(int(LAUNCH_SECONDS / self._step_seconds), 1))
            if pending:
                pending.pop()()
            with phase():
                gpu.wait()
            # Loading the plans takes longer than a step, so that launch does not count.
            if step > 1:
                self._step_seconds = max(gpu.busy_seconds - busy, 1e-6) / (step - first)
            if step < end and interrupted():
                end = step
                launch(0)
        return Work(schedule.ants, schedule.ants * (end - 1), gpu.busy_seconds - busy_before)

    def _check(self, regions: Regions, ants: Ants, trails: Trails, schedule: Schedule) -> None:
        """Raises DeviceError unless the kernel takes some ants' first steps as the CPU does."""
        gpu = self._gpu
        checked = np.unique(np.linspace(0, schedule.ants - 1, CHECKED_ANTS).astype(np.int64))
        # At this temperature, every step changes the plan.
        short = schedule._replace(end_step=CHECKED_STEPS, best_from=0, temperature=2**24, cooling=0)
        short = short._replace(follow_rate=CERTAIN // 4 if schedule.trails else 0)
        start = [gpu.download(array) for array in ants]
        expected = Ants._make(array.copy() for array in start)
        host_trails = Trails._make(map(gpu.download, trails))
        arrays = regions, expected, host_trails, host_workspaces(regions)
        for ant in checked.tolist():
            ant_runner(self._variant)(ant, ant + 1, *arrays, short)
        copies = Ants._make(map(gpu.upload, start))
        self.launch(copies, trails, short)
        for one, other in zip(map(gpu.download, copies), expected, strict=True):
            if not np.array_equal(one[checked], other[checked]):
                raise DeviceError(f"{gpu.description} made a wrong plan in a self-check")

    def _empty(self, shape: tuple[int, ...], dtype: np.dtype) -> Any:
        xp = self._gpu.xp
        if not dtype.names:
            return xp.empty(shape, dtype)
        return DeviceRecords(xp.empty(math.prod(shape) * dtype.itemsize, np.uint8), dtype, shape)

"""Shares a generation of the default method's ants between a GPU and the CPU's threads."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

import numpy as np

from vrppd_gpu.core.features import Features
from vrppd_gpu.core.problem_tables import ProblemTables
from vrppd_gpu.devices.rebuilding import NO_WORK, CpuRunner, Interrupted, Phase, Work
from vrppd_gpu.rebuild.state import Ants, Regions, Schedule, Trails
from vrppd_gpu.runtime.threads import ThreadPool

if TYPE_CHECKING:
    from vrppd_gpu.devices.gpu_rebuilding import GpuRunner

T = TypeVar("T")


class ByDevice(NamedTuple, Generic[T]):
    cpu: T
    gpu: T


class Runners:
    """Runs the first ants on a GPU, and the rest on the CPU. All are stored on the run's device."""

    def __init__(
        self, device: Any, thread_pool: ThreadPool, tables: ProblemTables, features: Features
    ) -> None:
        """Makes a runner for each device. A GPU's may compile a kernel for these features."""
        self._device, self.cpu = device, CpuRunner(thread_pool, tables)
        self.gpu: GpuRunner | None = None
        if device.name != "cpu":
            from vrppd_gpu.devices import gpu_rebuilding

            self.gpu = gpu_rebuilding.GpuRunner(device, tables, features)

    def run(
        self,
        regions: Regions,
        ants: Ants,
        trails: Trails | None,
        counts: ByDevice[int],
        schedules: ByDevice[Schedule],
        interrupted: Interrupted,
        meanwhile: Callable[[], None],
        phase: Phase,
    ) -> ByDevice[Work]:
        """Runs so many ants on each device, and calls `meanwhile` beside them."""
        device = self._device
        trails = trails or Trails._make(map(device.upload, no_trails(len(regions.info))))
        on_cpu = schedules.cpu._replace(ants=counts.cpu, first_ant=counts.gpu)
        on_gpu = schedules.gpu._replace(ants=counts.gpu)
        if not self.gpu:
            work = self.cpu.run(regions, ants, trails, on_cpu, interrupted, meanwhile, phase)
            return ByDevice(work, NO_WORK)
        if not counts.cpu:
            work = self.gpu.run(regions, ants, trails, on_gpu, interrupted, meanwhile, phase)
            return ByDevice(NO_WORK, work)

        own = Ants._make(device.download(array[counts.gpu :]) for array in ants)
        arrays, done = (regions, own, Trails._make(map(device.download, trails))), []

        def run_on_cpu() -> None:
            done.append(self.cpu.run(*arrays, on_cpu, interrupted, meanwhile, phase))

        work = self.gpu.run(regions, ants, trails, on_gpu, interrupted, run_on_cpu, phase)
        for array, on_host in zip(ants, own, strict=True):
            array[counts.gpu :] = device.upload(on_host)
        return ByDevice(done[0], work)


def no_trails(regions: int) -> Trails:
    """The trails of ants that follow none."""
    return Trails(np.zeros((regions, 1, 1), np.int32), np.ones((1, 1), np.int64))

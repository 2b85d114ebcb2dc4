"""Launching a kernel other than an ant's: its own structs, macros, and a warp for each item."""

from typing import NamedTuple

import numpy as np
import pytest

from tests.gpu_rig import checks
from tests.gpu_rig.strict_cupy import StrictCupy
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.devices import cuda_c
from vrppd_gpu.devices.device import Kernel
from vrppd_gpu.devices.gpu import GpuDevice
from vrppd_gpu.model.errors import DeviceError

TYPES = """
constexpr int LANES = 32;
using int16 = short;
using int64 = long long;
template <typename Item, int dimensions> struct Array { Item* data; int64 shape[dimensions]; };
"""
# Each row is scaled in place, and then summed from its other end.
SOURCE = """
#include "types.cuh"
#include "types.cuh"
struct Table { int64 offset; Array<int16, 2> rows; };
extern "C" __global__ void row_sums(const Table table, const Array<int64, 1> sums) {
    const int item = (blockIdx.x * blockDim.x + threadIdx.x) / LANES, lane = threadIdx.x % LANES;
    if (item >= sums.shape[0]) return;
    const int width = table.rows.shape[1];
    int16* row = table.rows.data + item * width;
    for (int at = lane; at < width; at += LANES) row[at] *= FACTOR;
    __syncwarp();
    int64 sum = 0;
    for (int at = lane; at < width; at += LANES) sum += row[width - 1 - at];
    for (int by = 16; by; by /= 2) sum += __shfl_xor_sync(~0u, sum, by);
    sum += __ballot_sync(~0u, lane < 2) - 3;
    if (lane == 0) sums.data[item] = sum + table.offset;
}
"""
ROWS = np.arange(70 * 45, dtype=np.int16).reshape(70, 45)
SUMS = (3 * ROWS.sum(axis=1) + 5).tolist()


class Table(NamedTuple):
    offset: int
    rows: np.ndarray


@device_function
def row_sums(item, table, sums):
    if item < len(sums):
        sums[item] = table.offset
        for value in table.rows[item]:
            sums[item] += 3 * value


def sums_on(device):
    sums = device.xp.empty(len(ROWS), np.int64)
    kernel = Kernel(row_sums, "row_sums", (("FACTOR", 3),))
    threads = 1 if device.backend == "numba" else 32
    device.launch(kernel, len(ROWS), (Table(5, device.upload(ROWS)), sums), threads)
    return device.download(sums).tolist()


@pytest.fixture
def source(need, monkeypatch, tmp_path):
    checks.need_compiler(need)
    monkeypatch.setattr(cuda_c, "SOURCES", tmp_path)
    (tmp_path / "types.cuh").write_text(TYPES)
    (tmp_path / "row_sums.cu").write_text(SOURCE)
    return tmp_path / "row_sums.cu"


@pytest.mark.parametrize("order", range(3))
def test_a_warp_gives_the_same_in_whatever_order_its_lanes_run(source, order):
    cupy = StrictCupy()
    cupy.lane_order = order
    assert sums_on(GpuDevice(cupy, "cupy")) == SUMS


def test_a_missing_barrier_changes_the_result_and_a_shuffle_is_none(source):
    source.write_text(SOURCE.replace("__syncwarp();", "__shfl_sync(~0u, 0, 31);"))
    assert sums_on(GpuDevice(StrictCupy(), "cupy")) != SUMS


def test_a_barrier_that_only_some_lanes_reach_is_an_error(source):
    source.write_text(SOURCE.replace("__syncwarp();", "if (lane) __syncwarp();"))
    with pytest.raises(DeviceError, match="not all lanes of a warp take part"):
        sums_on(GpuDevice(StrictCupy(), "cupy"))


def test_warps_run_under_the_sanitizers(need, source):
    def work(device):
        cuda_c.SOURCES = source.parent
        return sums_on(device)

    assert checks.under_sanitizers(need, work) == SUMS


def test_the_python_source_gives_the_same(need, monkeypatch):
    assert sums_on(GpuDevice(checks.plug_in(monkeypatch, StrictCupy()), "numba")) == SUMS
    assert checks.in_simulator(need, sums_on) == SUMS


def test_busy_time_counts_every_launch(source):
    device = GpuDevice(StrictCupy(), "cupy")
    busy = [device.busy_seconds for _ in range(3) if sums_on(device)]
    assert 0 < busy[0] < busy[1] < busy[2]


def test_the_first_launch_through_numba_is_not_booked_as_taking_no_time(monkeypatch):
    device = GpuDevice(checks.plug_in(monkeypatch, StrictCupy()), "numba")
    assert sums_on(device) and device.busy_seconds > 0


def test_the_stand_in_counts_launches_and_waits(source):
    cupy = StrictCupy()
    device = GpuDevice(cupy, "cupy")
    sums_on(device)
    assert (cupy.counts["launches"], cupy.counts["waits"]) == (1, 1)
    numbers = cupy.arange(6).reshape(2, 3)[1]  # one launch, since views take none
    numbers += numbers * 2  # two
    numbers[0] = 1  # one
    device.download(numbers), device.download(numbers)  # the second finds the GPU idle
    assert (cupy.counts["launches"], cupy.counts["waits"]) == (5, 2)

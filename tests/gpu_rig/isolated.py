"""The proofs that need a process of their own. A pickled job comes in, and its answer goes out."""

import os
import pickle
import sys
from contextlib import nullcontext
from types import SimpleNamespace

from tests.gpu_rig.missions import built_by, on_device
from tests.gpu_rig.strict_cupy import StrictCupy
from vrppd_gpu.devices import uploads
from vrppd_gpu.devices.gpu import GpuDevice


def sanitize(missions, ants):
    del os.environ["LD_PRELOAD"]  # g++ itself is not under test
    uploads.BUNDLED_BYTES = 0  # the sanitizer sees only the ends of whole allocations
    flags = "-O1", "-g1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"
    device = GpuDevice(StrictCupy(flags=flags), "cupy")
    return [built_by(device, task, ants) for task in missions]


def simulate(missions, ants):
    from numba import cuda

    def as_cuda_array(array, sync):  # the simulator has no such function
        if isinstance(array, uploads.DeviceRecords):
            return array.buffer.raw.view(array.dtype).reshape(array.shape)
        return array.raw

    cuda.as_cuda_array = as_cuda_array
    device = GpuDevice(StrictCupy(), "numba")
    return [built_by(device, task, ants) for task in missions]


def launch_up_to_the_driver(missions, ants):
    """numba.cuda types, compiles and lays out a real launch. Returns each kernel's PTX."""
    from numba import cuda
    from numba.cuda import api, codegen, dispatcher
    from numba.cuda.cudadrv import devicearray, devices, driver

    from vrppd_gpu.runtime.warmup import on_first_compile

    gpu = SimpleNamespace(compute_capability=(8, 0), id=0)
    context = SimpleNamespace(device=gpu)
    dispatcher.get_current_device = cuda.get_current_device = lambda: gpu
    api.current_context = devices.get_context = lambda *_: context
    devices._runtime.ensure_context = nullcontext
    driver._to_core_stream = lambda stream: stream
    dispatcher._Kernel.bind = lambda _: None
    kernels, launches = set(), []

    def load(library):
        kernels.add(library.get_asm_str(cc=gpu.compute_capability))
        return SimpleNamespace(kernel=None)

    def view(array, **options):
        assert isinstance(array, devicearray.DeviceNDArray), "a host array would be copied"
        assert array._numba_type_.layout == "C"
        return real_view(array, **options)

    codegen.CUDACodeLibrary.get_cufunc = load
    real_view, devicearray._to_strided_memory_view = devicearray._to_strided_memory_view, view
    dispatcher.LaunchConfig = SimpleNamespace
    dispatcher.launch = lambda stream, config, *_: launches.append(config.grid[0] * config.block[0])

    device = GpuDevice(StrictCupy(), "numba")
    with on_first_compile(lambda _: None):
        for task in missions:
            device.build(on_device(device, task), ants, lambda: False)
    assert len(launches) == len(missions) and min(launches) >= ants
    return list(kernels)


if __name__ == "__main__":
    job, *arguments = pickle.load(sys.stdin.buffer)
    pickle.dump(globals()[job](*arguments), sys.stdout.buffer)

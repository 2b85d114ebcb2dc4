"""The checks that need a process of their own. A pickled job comes in, and its result goes out."""

import ctypes
import os
import pickle
import re
import sys
from contextlib import nullcontext
from functools import cache
from types import SimpleNamespace

import numpy as np

from tests.gpu_rig.strict_cupy import StrictCupy, host_view
from vrppd_gpu.devices import uploads
from vrppd_gpu.devices.gpu import GpuDevice


def sanitize(work):
    del os.environ["LD_PRELOAD"]  # g++ itself is not under test
    uploads.BUNDLED_BYTES = 0  # the sanitizer sees only the ends of whole allocations
    flags = "-O1", "-g1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"
    return work(GpuDevice(StrictCupy(flags=flags), "cupy"))


def simulate(work):
    from numba import cuda

    cuda.as_cuda_array = lambda array, sync: host_view(array)  # the simulator lacks this function
    return work(GpuDevice(StrictCupy(), "numba"))


def launch_in_model(work):
    """numba.cuda compiles each launch, and the model runs it. Returns the PTX and the result."""
    from benchmarks.gpu_model.kernel import Kernel
    from benchmarks.gpu_model.multiprocessor import MODELS, Multiprocessor

    kernel_of = cache(Kernel)

    def run(config, code, arguments, arrays):
        models = {"middle": MODELS["middle"]}
        model = Multiprocessor(kernel_of(*code), config.block[0], config.grid[0], models=models)
        words = np.array([getattr(one, "value", one) % 2**64 for one in arguments], np.uint64)
        model.launch(words.tobytes(), arrays)

    return _through_numba(work, run)


def _through_numba(work, run):
    from numba import cuda
    from numba.cuda import api, codegen, dispatcher
    from numba.cuda.cudadrv import devicearray, devices, driver

    from vrppd_gpu.runtime.warmup import on_first_compile

    gpu = SimpleNamespace(compute_capability=(9, 0), id=0)
    context = SimpleNamespace(device=gpu)
    dispatcher.get_current_device = cuda.get_current_device = lambda: gpu
    api.current_context = devices.get_context = lambda *_: context
    devices._runtime.ensure_context = nullcontext
    driver._to_core_stream = lambda stream: stream
    dispatcher._Kernel.bind = lambda _: None
    kernels, launches, arrays = set(), [], []

    def load(library):
        kernels.add(ptx := library.get_asm_str(cc=gpu.compute_capability))
        cubin = bytes(library.get_cubin(cc=gpu.compute_capability).code)
        return SimpleNamespace(kernel=(cubin, re.search(r"\.entry (\w+)", ptx)[1]))

    def launch(stream, config, code, *arguments):
        launches.append(config.grid[0] * config.block[0])
        run(config, code, arguments, arrays)
        arrays.clear()

    def view(array, **options):
        assert isinstance(array, devicearray.DeviceNDArray), "a host array would be copied"
        assert array._numba_type_.layout == "C"
        memory = (ctypes.c_uint8 * array.alloc_size).from_address(array.device_ctypes_pointer.value)
        arrays.append(np.ctypeslib.as_array(memory))
        return real_view(array, **options)

    codegen.CUDACodeLibrary.get_cufunc = load
    real_view, devicearray._to_strided_memory_view = devicearray._to_strided_memory_view, view
    dispatcher.LaunchConfig = SimpleNamespace
    dispatcher.launch = launch

    with on_first_compile(lambda _: None):
        result = work(GpuDevice(StrictCupy(), "numba"))
    assert launches and min(launches) > 0
    return list(kernels), result


if __name__ == "__main__":
    job, work = pickle.load(sys.stdin.buffer)
    pickle.dump(globals()[job](work), sys.stdout.buffer)

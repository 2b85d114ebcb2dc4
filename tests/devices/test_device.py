from importlib import import_module

import pytest

from tests.gpu_rig import checks
from vrppd_gpu.devices.device import cuda_failures
from vrppd_gpu.model.errors import DeviceError


@pytest.mark.parametrize(
    ("module", "name", "arguments"),
    [
        ("cupy.cuda.runtime", "CUDARuntimeError", [719]),
        ("cupy.cuda.memory", "OutOfMemoryError", [1, 2]),
        ("cupy.cuda.compiler", "CompileException", ["a long log\n" * 999, "", "k.cu", ()]),
        ("numba.cuda.cudadrv.driver", "CudaAPIError", [719, "launch failed"]),
    ],
)
def test_the_real_packages_errors_become_one_line(need, module, name, arguments):
    checks.need_cuda_packages(need)
    error = getattr(import_module(module), name)(*arguments)
    with pytest.raises(DeviceError, match=f"^the GPU failed .{name}: .{{5,400}}$"), cuda_failures():
        raise error


def test_other_errors_pass():
    with pytest.raises(KeyError), cuda_failures():
        raise KeyError

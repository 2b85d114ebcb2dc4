"""The stand-in proves something only while it is no more lenient than CuPy."""

from importlib import import_module

import numpy as np
import pytest

from tests.gpu_rig import checks
from tests.gpu_rig.strict_cupy import FUNCTIONS, METHODS, UFUNCS, StrictCupy


def test_cupy_has_all_that_the_stand_in_offers(need):
    checks.need_cuda_packages(need)
    cupy = import_module("cupy")
    for name, dtypes in UFUNCS.items():
        loops = [np.dtype(loop[0]) for loop in getattr(cupy, name).types]
        for dtype in map(np.dtype, dtypes):
            assert any(one.kind == dtype.kind and np.can_cast(dtype, one) for one in loops), name
    assert {*FUNCTIONS, "empty", "asarray", "asnumpy", "RawKernel"} <= set(dir(cupy))
    assert callable(cupy.get_default_memory_pool().free_all_blocks)
    assert set(METHODS) <= set(dir(cupy.ndarray))
    assert set(vars(StrictCupy().cuda)) <= set(dir(cupy.cuda))
    assert set(vars(StrictCupy().cuda.runtime)) <= set(dir(cupy.cuda.runtime))


@pytest.mark.parametrize(
    ("misuse", "error"),
    [
        (lambda xp, a: a + np.ones(3), TypeError),
        (lambda xp, a: np.ones(3) * a, TypeError),
        (lambda xp, a: np.asarray(a), TypeError),
        (lambda xp, a: np.concatenate([a, a]), TypeError),
        (lambda xp, a: xp.maximum(a, np.ones(3)), TypeError),
        (lambda xp, a: a[np.arange(2)], TypeError),
        (lambda xp, a: xp.log(a), TypeError),
        (lambda xp, a: xp.maximum.accumulate(a), AttributeError),
        (lambda xp, a: a[a + 1], IndexError),
        (lambda xp, a: a.__setitem__(a * 0, a), IndexError),
        (lambda xp, a: xp.zeros(2**10), MemoryError),
    ],
)
def test_it_refuses(misuse, error):
    xp = StrictCupy(memory=2**10)
    with pytest.raises(error):
        misuse(xp, xp.arange(3))

import warnings

import pytest

import vrppd_gpu
from tests.api import toy
from tests.api.toy import TOUR
from tests.gpu_rig import checks
from tests.gpu_rig.strict_cupy import StrictCupy
from tests.problems import random_problem
from vrppd_gpu.core.cache import writable_root
from vrppd_gpu.devices import choice, cuda_c, driver
from vrppd_gpu.devices.driver import Driver
from vrppd_gpu.model.errors import DeviceError, InputError
from vrppd_gpu.runtime import warmup


def opened(device, backend=None, **settings):
    """The device that a run gets, and its warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = vrppd_gpu.solve(
            TOUR, method="toy", device=device, backend=backend, iterations=1, **settings
        )
    return result.settings["device"], [str(one.message) for one in caught]


@pytest.fixture(autouse=True)
def _toy(monkeypatch):
    toy.install(monkeypatch)


def assert_falls_back(cause):
    name, (warning,) = opened("auto")
    assert name == "cpu"
    assert warning.startswith("using the CPU") and cause in warning
    with pytest.raises(DeviceError, match=r"^cannot use a GPU") as caught:
        opened("cuda")
    assert cause in str(caught.value)


@pytest.fixture
def cupy(need, monkeypatch):
    checks.need_compiler(need)
    return checks.plug_in(monkeypatch, StrictCupy())


@pytest.mark.parametrize("is_writable", [False, True])
def test_cupys_cache_goes_beside_ours_if_the_home_folder_is_read_only(
    cupy, monkeypatch, is_writable
):
    monkeypatch.setattr(choice.os, "environ", {})
    monkeypatch.setattr(choice.os, "access", lambda *_: is_writable)
    monkeypatch.setattr(choice, "check_device", lambda _: None)
    choice.open_gpu(Driver((13, 0), gpus=1), None)
    expected = {} if is_writable else {"CUPY_CACHE_DIR": str(writable_root() / "cupy")}
    assert choice.os.environ == expected


def test_auto_takes_a_gpu_that_works_after_one_small_launch(cupy):
    assert opened("auto") == ("cuda", [])
    assert len(cupy.launches) == 1


def test_a_gpu_that_builds_other_tours_is_not_used(cupy, monkeypatch):
    wrong = cuda_c.kernel_source("standard_ant").replace("bits >> uint64(31)", "bits >> uint64(30)")
    monkeypatch.setattr(cuda_c, "kernel_source", lambda _: wrong)
    assert_falls_back("built a wrong tour")


def test_a_gpu_that_fails_is_not_used(cupy):
    cupy.fails_after = 0
    assert_falls_back("unspecified launch failure")


def test_a_broken_install_is_not_used(cupy, monkeypatch):
    def broken(_):
        raise ImportError("\nlibcudart.so.13:\ncannot open shared object file")

    monkeypatch.setattr(choice, "import_module", broken)
    assert_falls_back("libcudart.so.13: cannot open")


@pytest.mark.parametrize(
    ("found", "advice"),
    [
        (Driver((12, 4), 1), 'pip install "vrppd-gpu[cuda12]"'),
        (Driver((13, 1), 2), 'pip install "vrppd-gpu[cuda13]"'),
        (Driver((14, 0), 1), 'pip install "vrppd-gpu[cuda13]"'),
        (Driver((13, 0), 1, capability=(7, 0)), 'pip install "vrppd-gpu[cuda12]"'),
        (Driver((13, 0), 1, capability=(7, 5)), 'pip install "vrppd-gpu[cuda13]"'),
        (Driver((11, 8), 1), "Update it"),
        (Driver((13, 0), 0, status=803), "CUDA error 803"),
    ],
)
def test_a_gpu_that_cannot_be_used_comes_with_advice(monkeypatch, found, advice):
    monkeypatch.setattr(choice, "find_driver", lambda: found)
    monkeypatch.setattr(driver, "find_spec", lambda _: None)
    assert_falls_back(advice)


@pytest.mark.parametrize("found", [None, Driver((13, 0), 0, status=100)])
def test_with_no_gpu_auto_is_quiet_and_cuda_explains(monkeypatch, found):
    monkeypatch.setattr(choice, "find_driver", lambda: found)
    assert opened("auto") == ("cpu", [])
    with pytest.raises(DeviceError, match=r"no NVIDIA driver|finds no GPU"):
        opened("cuda")


def test_cupy_cannot_go_with_the_cpu():
    with pytest.raises(InputError, match="runs on a GPU"):
        opened("cpu", "cupy")


def test_the_cupy_back_end_does_not_need_numba_cuda(cupy, monkeypatch):
    monkeypatch.setattr(choice, "what_is_missing", driver.what_is_missing)
    monkeypatch.setattr(driver, "find_spec", lambda name: name == "cupy")
    assert opened("auto") == opened("cuda", "cupy") == ("cuda", [])
    with pytest.raises(DeviceError, match="the numba back end needs numba-cuda"):
        opened("cuda", "numba")


def test_a_numba_kernel_that_does_not_compile_hands_the_run_to_the_cpu(cupy, monkeypatch, tmp_path):
    def fail(*_):
        raise AttributeError("module 'numpy' has no attribute 'row_stack'")

    monkeypatch.setattr(checks.HostLauncher, "bind", fail)
    monkeypatch.setattr(warmup, "_warmed", set())
    problem = random_problem(1, 9, ())
    settings = {"method": "rank-ants", "iterations": 2, "checkpoint": tmp_path / "run"}
    settings["backend"] = "numba"
    for _ in range(2):  # the second resumes
        with pytest.warns(RuntimeWarning, match="^using the CPU, since .*row_stack"):
            assert vrppd_gpu.solve(problem, **settings).settings["device"] == "cpu"
    with pytest.raises(DeviceError, match="row_stack"):
        vrppd_gpu.solve(problem, device="cuda", **settings)


@pytest.mark.parametrize("start", [None, [TOUR.customers.tolist()]])
def test_a_gpu_that_fails_in_the_first_iteration_hands_the_run_to_the_cpu(cupy, monkeypatch, start):
    def fail(run):
        cupy.fails_after = 0
        run.device.upload(TOUR.coordinates)

    toy.install(monkeypatch, fail)
    name, (warning,) = opened("auto", start=start)
    assert name == "cpu" and "unspecified launch failure" in warning

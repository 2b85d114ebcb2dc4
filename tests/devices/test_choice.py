import pytest

from tests.gpu_rig import proofs
from tests.gpu_rig.strict_cupy import StrictCupy
from vrppd_gpu.devices import choice, cuda_c, driver
from vrppd_gpu.devices.driver import Driver
from vrppd_gpu.model.errors import DeviceError, InputError
from vrppd_gpu.runtime.threads import ThreadPool


def opened(device, backend=None):
    warnings = []
    return choice.open_device(device, backend, ThreadPool(1), warnings.append).name, warnings


def assert_falls_back(cause):
    name, (warning,) = opened("auto")
    assert name == "cpu"
    assert warning.startswith("using the CPU") and cause in warning
    with pytest.raises(DeviceError, match=r"^cannot use a GPU") as caught:
        opened("cuda")
    assert cause in str(caught.value)


@pytest.fixture
def cupy(need, monkeypatch):
    proofs.need_compiler(need)
    return proofs.plug_in(monkeypatch, StrictCupy())


def test_auto_takes_a_gpu_that_works_after_one_small_launch(cupy):
    assert opened("auto") == ("cuda", [])
    assert len(cupy.launches) == 1


def test_a_gpu_that_builds_other_tours_is_not_used(cupy, monkeypatch):
    wrong = cuda_c.kernel_source("standard_ant").replace("bits >> 31", "bits >> 30")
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

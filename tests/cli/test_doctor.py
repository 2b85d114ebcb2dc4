import pytest

from tests.gpu_rig import checks
from tests.gpu_rig.strict_cupy import StrictCupy
from vrppd_gpu.cli import doctor
from vrppd_gpu.devices import choice, driver, gpu
from vrppd_gpu.model.errors import DeviceError
from vrppd_gpu.runtime import warmup


@pytest.fixture
def examine(capsys):
    return lambda: (doctor.run(), " ".join(capsys.readouterr().out.split()))


@pytest.fixture
def cupy(need, monkeypatch):
    checks.need_compiler(need)
    cupy = checks.plug_in(monkeypatch, StrictCupy())
    monkeypatch.setattr(doctor, "find_driver", choice.find_driver)
    monkeypatch.setattr(doctor, "what_is_missing", choice.what_is_missing)
    monkeypatch.setattr(warmup, "_warmed", set())
    return cupy


def test_having_no_gpu_is_no_fault(examine, monkeypatch):
    monkeypatch.setattr(doctor, "find_driver", lambda: None)
    status, text = examine()
    assert status == 0
    assert "CPU, numba works" in text and "no NVIDIA driver" in text
    assert text.endswith("--device auto uses the CPU")


def test_it_names_the_extra_that_fits_the_driver(examine, monkeypatch):
    monkeypatch.setattr(doctor, "find_driver", lambda: driver.Driver((12, 6), gpus=1))
    monkeypatch.setattr(driver, "find_spec", lambda _: None)
    assert 'pip install "vrppd-gpu[cuda12]"' in examine()[1]


def test_it_runs_each_back_end(examine, cupy):
    status, text = examine()
    assert status == 0 and len(cupy.launches) > 2  # the self-checks, then the default method
    assert "GPU, cupy works" in text and "GPU, numba works" in text
    assert text.endswith("--device auto uses the GPU")


def test_a_back_end_that_fails_is_a_fault(examine, cupy, monkeypatch):
    def broken(*_):
        raise DeviceError("it does not compile")

    monkeypatch.setattr(gpu, "_numba_launcher", broken)
    status, text = examine()
    assert status == 2
    assert "GPU, cupy works" in text and "GPU, numba FAILS" in text

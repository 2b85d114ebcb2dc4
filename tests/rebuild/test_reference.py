"""The Python ant against the plain one, on the CPU and through numba.cuda."""

from functools import partial

import pytest

from cpu_reference.rebuild import Ant
from tests.gpu_rig import checks
from tests.gpu_rig.generations import on_cpu, on_gpu, rich_launches, varied_launches
from vrppd_gpu.core.rich import VEHICLE


def test_the_launches_cover_every_kind_of_region():
    launches = varied_launches()
    assert {launch.schedule.optional for launch in launches} == {0, 1}
    for field in ("timed", "use_segments", "reversible", "min_routes"):
        assert {bool(launch.regions.info[field][0]) for launch in launches} == {False, True}
    assert any(len(launch.regions.info) > 1 for launch in launches)
    assert any(launch.regions.nodes["distance"].any() for launch in launches)  # contracted stops


def test_the_rich_launches_cover_every_kind_of_region_and_vehicle():
    launches = rich_launches()
    assert {launch.schedule.optional for launch in launches} == {0, 1}
    assert any(len(launch.regions.info) > 1 for launch in launches)
    for field in ("has_trips", "has_prizes", "min_routes"):
        assert {bool(launch.regions.info[field][0]) for launch in launches} == {False, True}
    rules = [launch.regions.rich for launch in launches]
    flags = [name for name in VEHICLE.names if name.startswith("has_")]
    for field in (*flags, "breaks", "table", "max_reloads"):
        assert {bool(one.vehicles[field].any()) for one in rules} == {False, True}, field
    assert {bool(one.stops["partner"].any()) for one in rules} == {False, True}


@pytest.mark.parametrize("part", range(8))
def test_the_compiled_ant_makes_the_references_plans(part):
    for launch in varied_launches()[part::8]:
        assert on_cpu(launch) == [Ant(ant, *launch).run() for ant in range(launch.schedule.ants)]


def test_the_simulator_makes_the_cpus_plans(need):
    launches = varied_launches()[::4] + rich_launches()[1::12]
    assert checks.in_simulator(need, partial(on_gpu, launches, 1)) == list(map(on_cpu, launches))


@pytest.mark.parametrize("variant", [varied_launches, rich_launches])
def test_numba_cuda_compiles_one_kernel_of_integers_for_each_variant(need, variant):
    (ptx,) = checks.numba_ptx(need, partial(on_gpu, variant(), 1))
    assert ".entry" in ptx
    assert ".f64" not in ptx  # which numba would use for a signed and an unsigned integer

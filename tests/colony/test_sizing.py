"""How a budget is spent."""

from types import SimpleNamespace

import pytest

from tests.colony.focused import colony_of, stepped
from tests.colony.test_colony import short_routes
from vrppd_gpu.colony.sizing import ColonyLayout
from vrppd_gpu.devices.rebuilding import NO_WORK, Work
from vrppd_gpu.devices.runners import ByDevice

LARGE = short_routes(800)


def measured(seconds, threads=1, gpu_rate=0, host_seconds=0.0, **settings):
    """A colony whose threads each take a million steps a second."""
    colony = colony_of(LARGE, seconds=seconds, threads=threads, **settings)
    if gpu_rate:
        gpu = {"usual_ants": 100, "free_bytes": 2**34, "bytes_per_stop": 1}
        colony._runners.gpu = SimpleNamespace(**gpu)
    done = ByDevice(Work(0, 10**6, 1.0), Work(0, gpu_rate, 1.0) if gpu_rate else NO_WORK)
    sizing = colony._sizing
    sizing.measure(ColonyLayout(ByDevice(1, 0), 1, 1.0, 1.0), done, 100, 0.0)
    sizing.measure(
        ColonyLayout(ByDevice(1, 0), 1, 1.0, 1.0), done, 100, sizing._idle_since + host_seconds
    )
    return colony


def test_a_whole_problem_gets_depth_first_and_then_width():
    short, long, longer = (measured(seconds)._sizing.whole(None) for seconds in (5, 100, 1000))
    assert 1 == short.ants.cpu < long.ants.cpu < longer.ants.cpu and long.depth < longer.depth


def test_one_thread_takes_several_regions_in_turn_and_many_share_them():
    layouts = [
        colony._sizing.decomposed(colony.plan, 100, 250)
        for colony in (measured(10), measured(10, threads=16))
    ]
    assert [(one.ants.cpu, one.regions) for one in layouts] == [(8, 8), (16, 8)]


def test_generations_are_longer_where_the_work_between_them_is():
    colonies = [measured(1, threads=16, host_seconds=host) for host in (0.0, 0.006)]
    quick, slow = (one._sizing.decomposed(one.plan, 100, 250).work for one in colonies)
    assert (quick, slow) == (pytest.approx(4000), pytest.approx(14_000))


@pytest.mark.parametrize("gpu_rate", [10**6, 10**8])
def test_a_gpu_adds_its_ants_and_takes_no_step_from_a_threads(gpu_rate):
    def of(colony):
        layout = colony._sizing.decomposed(colony.plan, 100, 250)
        return layout.ants, colony._sizing.steps(layout)

    (_, alone), (ants, steps) = of(measured(10, 16)), of(measured(10, 16, gpu_rate))
    assert ants == (16, 100) and steps.cpu == alone.cpu
    assert steps.gpu == pytest.approx(steps.cpu * gpu_rate / 10**8, abs=1)


def test_depth_falls_as_the_ants_grow_unless_steps_are_given():
    def steps(ants, **parameters):
        sizing = colony_of(ants=ants, **parameters)._sizing
        return sizing.steps(sizing.whole(None)).cpu

    assert steps(10) == 10 * steps(100) and steps(10, steps=600) == steps(100, steps=600) == 600


def test_every_ant_of_a_very_wide_colony_takes_its_steps():
    stepped(colony := colony_of(ants=2000, effort=20))
    assert colony.facts() == {"ants": 2000, "steps": 2000 * 32}

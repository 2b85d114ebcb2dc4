"""Generations of the default method's ants, as a real colony launches them."""

import contextlib
from copy import deepcopy
from functools import cache
from typing import NamedTuple

import pytest

import vrppd_gpu
from tests.problems import FEATURES, RICH_FEATURES, random_problem, random_rich_problem
from vrppd_gpu.colony import layout
from vrppd_gpu.devices import rebuilding
from vrppd_gpu.model.errors import NoPlanError
from vrppd_gpu.rebuild.state import Ants, Regions, Schedule, Trails


class Launch(NamedTuple):
    regions: Regions
    ants: Ants
    trails: Trails
    schedule: Schedule


def launches_of(problem, steps=25, whole=True, **settings):
    """Those of a short run. Far more steps than usual follow the pheromone."""
    launches, run = [], rebuilding.CpuRunner.run

    def record(runner, ants, trails, schedule, *rest):
        changed = schedule._replace(follow_rate=300, end_step=steps, best_from=5, price_period=7)
        launches.append(deepcopy(Launch(runner._regions, ants, trails, changed)))
        return run(runner, ants, trails, schedule, *rest)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rebuilding.CpuRunner, "run", record)
        if not whole:
            patch.setattr(layout, "MOST_WHOLE", 12)
        parameters = {"steps": 8} | settings.pop("parameters", {})
        settings = {"device": "cpu", "threads": 1, "iterations": 4, "ants": 3} | settings
        with contextlib.suppress(NoPlanError):
            vrppd_gpu.solve(problem, parameters=parameters, **settings)
    return launches[-4:]  # the others warmed it up


@cache
def varied_launches(mixes=25):
    """Each rule alone, all together and random mixes; then unserved stops, regions, long routes."""
    rules = [(), *([feature] for feature in FEATURES), FEATURES, *[None] * mixes]
    runs = [launches_of(random_problem(seed, 14, has)) for seed, has in enumerate(rules)]
    launches = [run[seed % 4] for seed, run in enumerate(runs) if len(run) == 4]
    for seed in range(mixes // 3 + 1):
        short = random_problem(seed, 14).replace(vehicles=2)
        launches += launches_of(short, allow_unserved=True)[:: 2 + seed % 2]
        small = {"parameters": {"region": 6, "core": 1}, "ants": 4, "allow_unserved": True}
        launches += launches_of(random_problem(seed, 50), whole=False, **small)[-1:]
    return launches


@cache
def rich_launches(mixes=25):
    """As `varied_launches`, for the rich variant."""
    rules = [*([feature] for feature in RICH_FEATURES), RICH_FEATURES, FEATURES + RICH_FEATURES]
    problems = [random_problem(seed, 14, has) for seed, has in enumerate(rules)]
    problems += [random_rich_problem(seed, 14) for seed in range(mixes)]
    runs = [launches_of(problem, steps=60) for problem in problems]
    launches = [run[seed % 4] for seed, run in enumerate(runs) if len(run) == 4]
    for seed in range(mixes // 3 + 1):
        short = random_rich_problem(100 + seed, 14).replace(vehicles=2)
        launches += launches_of(short, steps=60, allow_unserved=True)[:: 2 + seed % 2]
        small = {"parameters": {"region": 6, "core": 1}, "ants": 4, "allow_unserved": True}
        launches += launches_of(random_rich_problem(200 + seed, 50), whole=False, **small)[-1:]
    return [launch for launch in launches if launch.regions.rich]


def outcome(ants):
    """By ant: its plan, its prices, its best plan and that one's objective."""
    return list(zip(*(array.tolist() for array in ants), strict=True))


def on_cpu(launch):
    ants, workspaces = deepcopy(launch.ants), rebuilding.host_workspaces(launch.regions)
    arrays = launch.regions, ants, launch.trails, workspaces
    rebuilding.run_ants(0, launch.schedule.ants, *arrays, launch.schedule)
    return outcome(ants)


def on_gpu(launches, lanes, device):
    """Each is launched in two parts, since an ant must be able to pause."""
    outcomes = []
    for regions, ants, trails, schedule in launches:
        runner = rebuilding.GpuRunner(device)
        runner.load(regions, schedule.ants)
        ants, trails = (arrays._make(map(device.upload, arrays)) for arrays in (ants, trails))
        for part in (schedule._replace(end_step=3, stores=0), schedule._replace(first_step=3)):
            arguments = runner._regions, ants, trails, runner._workspaces, part
            kernel = rebuilding.kernel_for(bool(regions.rich), lanes)
            device.launch(kernel, schedule.ants, arguments)
        outcomes.append(outcome(map(device.download, ants)))
    return outcomes

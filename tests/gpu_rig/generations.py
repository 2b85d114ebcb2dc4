"""Generations of the default method's ants, as a real colony launches them."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import vrppd_gpu
from benchmarks.gpu_model import launches as recorded
from tests.problems import (
    DISPATCH_FEATURES,
    FEATURES,
    RICH_FEATURES,
    at_the_limits,
    random_dispatch_problem,
    random_problem,
    random_rich_problem,
)
from vrppd_gpu.colony import sizing
from vrppd_gpu.core.features import Features
from vrppd_gpu.devices.gpu_rebuilding import GpuRunner
from vrppd_gpu.model.labels import Labels
from vrppd_gpu.planning.keep import KeptPlan
from vrppd_gpu.rebuild.state import MOST_WEIGHT

REGIONS = {"parameters": {"region": 3, "core": 1}, "ants": 4, "allow_unserved": True}


def launches_of(problem, steps=40, whole=True, **settings):
    """Those of a short run. Far more steps than usual follow the pheromone."""
    parameters = {"steps": 8} | settings.pop("parameters", {})
    settings = {"device": "cpu", "threads": 1, "iterations": 4, "ants": 3} | settings
    with pytest.MonkeyPatch.context() as patch, recorded.recording(problem) as launches:
        if not whole:
            patch.setattr(sizing, "MOST_WHOLE", 12)
        vrppd_gpu.solve(problem, parameters=parameters, **settings)
    changes = {"follow_rate": 300, "end_step": steps, "best_from": 5, "weight_period": 7}
    return [_with_a_trail(one, changes) for one in launches]


def _with_a_trail(launch, changes):
    """Ants that have no trail yet follow the plan that they start from."""
    schedule = launch.schedule
    if not schedule.trails:
        plans = launch.ants.plans[: schedule.regions, None].copy()
        launch = launch._replace(trails=launch.trails._replace(plans=plans))
    return launch._replace(schedule=schedule._replace(trails=schedule.trails or 1, **changes))


def _with_absences(launch):
    """Ants that leave stops out and count that, even if the fleet is as small as it can be."""
    launch.ants.weights[:] = MOST_WEIGHT
    return launch._replace(schedule=launch.schedule._replace(optional=1, counts_absences=1))


def _with_logs(launch, size=60):
    ants = launch.ants._replace(logs=np.zeros((len(launch.ants.logs), size), np.int32))
    return launch._replace(ants=ants, schedule=launch.schedule._replace(log_size=size))


def _dispatch_launches():
    """A dispatcher's rules in mixes, all together and in regions; then plans that are kept."""
    every = random_problem(1, 14, ["time_windows", "trips", "shipments", *DISPATCH_FEATURES])
    problems = [every, *(random_dispatch_problem(seed, 14) for seed in range(10))]
    launches = [launches_of(one, allow_unserved=True)[n % 4] for n, one in enumerate(problems)]
    launches += launches_of(random_problem(2, 50, DISPATCH_FEATURES), whole=False, **REGIONS)[-1:]
    day = random_problem(3, 14, ["time_windows", "breaks"]).replace(labels=Labels(clock=True))
    start = vrppd_gpu.solve(
        day.replace(allowed_vehicles={5: []}), iterations=1, allow_unserved=True
    )
    for keep in ("most", "order"):
        kept = KeptPlan(day, start.plan, keep, None)
        launches += launches_of(kept.problem, start=kept.start, allow_unserved=True)[-1:]
    return launches


@cache
def varied_launches(mixes=20):
    """Each rule alone, all together and random mixes; then unserved stops, regions, long routes."""
    every = FEATURES + RICH_FEATURES
    rules = [(), *([feature] for feature in every), FEATURES, RICH_FEATURES, every]
    problems = [random_problem(seed, 14, has) for seed, has in enumerate(rules)]
    makers = random_problem, random_rich_problem
    problems += [make(seed, 14) for seed in range(mixes) for make in makers]
    runs = [launches_of(problem) for problem in problems]
    launches = [run[seed % 4] for seed, run in enumerate(runs) if len(run) == 4]
    for seed in range(mixes // 3):
        for make in makers:
            short = make(100 + seed, 14).replace(vehicles=2)
            launches += launches_of(short, allow_unserved=True)[:: 2 + seed % 2]
            launches += launches_of(make(200 + seed, 50), whole=False, **REGIONS)[-1:]
    for seed, has in enumerate([(), ["time_windows"], ["trips"], ["shipments"]]):
        problem = random_problem(seed, 80, has)
        roomy = [
            replace(one, capacity=[20 * most for most in one.capacity]) for one in problem.fleet
        ]
        launches += launches_of(problem.replace(fleet=roomy, vehicles=1), ants=1)[-1:]
        tight = random_problem(300 + seed, 30, has).replace(fewest_vehicles=True)
        launches.append(_with_absences(launches_of(tight)[1]))
    launches += _dispatch_launches()
    launches[::3] = map(_with_logs, launches[::3])
    return launches + launches_of(at_the_limits(), ants=2)[-1:]


def features_of(launch):
    return Features.from_bits(launch.regions.tables.features)


def outcome(ants):
    """By ant: its row of each array of `Ants`."""
    return list(zip(*(array.tolist() for array in ants), strict=True))


def on_cpu(launch):
    return outcome(recorded.on_cpu(launch))


def on_gpu(launches, device):
    """Each is launched in two parts, since an ant must be able to pause."""
    outcomes = []
    for launch in launches:
        regions, ants, trails, schedule, tables = launch
        runner = GpuRunner(device, tables, features_of(launch))
        runner.load(regions, schedule.ants)
        ants, trails = (arrays._make(map(device.upload, arrays)) for arrays in (ants, trails))
        for part in (schedule._replace(end_step=3, stores=0), schedule._replace(first_step=3)):
            runner.launch(ants, trails, part)
        outcomes.append(outcome(map(device.download, ants)))
    return outcomes

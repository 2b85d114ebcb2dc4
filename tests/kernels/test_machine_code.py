"""The kernels' sm_90 machine code, in the model of an H100's multiprocessor."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest

import vrppd_gpu
from benchmarks.gpu_model import launches as model
from benchmarks.gpu_model.multiprocessor import MODELS
from benchmarks.gpu_model.tours import tours_in_model
from tests.gpu_rig import checks
from tests.gpu_rig.generations import launches_of, on_cpu, outcome
from tests.gpu_rig.tasks import built_on_cpu
from tests.problems import FEATURES, RICH_FEATURES, at_the_limits, random_problem
from vrppd_gpu.api.throughput import FirstGeneration
from vrppd_gpu.devices.cpu import CpuDevice
from vrppd_gpu.devices.gpu_rebuilding import MOST_WARPS
from vrppd_gpu.runtime.threads import ThreadPool

INSTANCES = Path(__file__).parents[2] / "instances"
FLAGS = {"stops.csv": {"capacity": 1200}}
# The most instructions and round trips in a warp's step. They are a tenth above those reached.
COUNTS = {"clusters-100.vrpspd": (6400, 195), "stops.csv": (7400, 215), "day.xlsx": (37_400, 1660)}
ANTS, WARM_STEPS, STEPS = 4, 10, 100
MIDDLE = {"middle": MODELS["middle"]}


@pytest.fixture(autouse=True)
def tools(need):
    checks.need_model(need)


@cache
def mid_run(name):
    return model.from_mid_run(vrppd_gpu.read(INSTANCES / name, **FLAGS.get(name, {})), steps=2000)


def checked_report(launch, warps, models=MIDDLE):
    ants, report = model.in_model(launch, warps, WARM_STEPS, models)
    assert outcome(ants) == on_cpu(launch)
    assert not np.array_equal(ants.plans, launch.ants.plans)
    return report


@pytest.mark.parametrize("name", COUNTS)
def test_a_warp_shares_a_step_and_makes_the_cpus_plans(name):
    launch = model.with_copies(mid_run(name), ANTS, end_step=WARM_STEPS + STEPS, follow_rate=10)
    report = checked_report(launch, warps=1)
    instructions, round_trips = COUNTS[name]
    assert report.instructions / (ANTS * STEPS) <= instructions
    assert report.round_trips / (ANTS * STEPS) <= round_trips
    assert report.one_lane_share < 0.15


@pytest.mark.parametrize("name", COUNTS)
def test_many_warps_make_the_same_plan_in_fewer_cycles(name):
    cool = {"temperature": 2**14, "cooling": 0}  # the more steps are kept, the less the warps gain
    steps = WARM_STEPS + 2 * STEPS
    launch = model.with_copies(mid_run(name), 1, end_step=steps, follow_rate=10, **cool)
    one, many = (checked_report(launch, warps).last_cycle["middle"] for warps in (1, MOST_WARPS))
    assert many < one / 1.5


def test_the_plan_does_not_depend_on_how_fast_each_warp_runs():
    launch = model.with_copies(mid_run("stops.csv"), 1, end_step=WARM_STEPS + STEPS)
    for name, latencies in MODELS.items():
        checked_report(launch, MOST_WARPS, {name: latencies})


@pytest.mark.parametrize(
    "problem", [random_problem(34, 14, FEATURES + RICH_FEATURES), at_the_limits()]
)
def test_all_rules_together_give_the_cpus_plans(problem):
    checked_report(launches_of(problem, ants=2, allow_unserved=True)[-1], warps=3)


def test_a_real_day_gives_a_checked_plan_and_the_same_through_the_kernel(shared, need):
    problem = vrppd_gpu.read(shared / "data/jd/200_1.vrpsdptw")
    settings = {"ants": 2, "iterations": 4, "parameters": {"steps": 150}}
    assert vrppd_gpu.solve(problem, device="cpu", **settings).feasible
    checks.check_solve_on_stand_in(need, problem, **settings)
    checked_report(launches_of(problem, ants=1)[-1], MOST_WARPS)


def test_the_standard_ant_builds_the_cpus_tours_in_few_instructions():
    generation = FirstGeneration(vrppd_gpu.read(INSTANCES / "clusters-100.vrpspd"))
    task = generation.task(CpuDevice(ThreadPool(1)))
    costs, report = tours_in_model(task, blocks=1)
    assert costs.tolist() == [cost for cost, _ in built_on_cpu(task, len(costs))]
    assert report.instructions / (2 * 100) <= 3000  # for two warps and 100 stops

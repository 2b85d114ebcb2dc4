"""What holds for every format that is read back."""

import csv
import io
import random
import zipfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.formats.plans.day_example import DAY_PLAN, day, without_the_inn
from tests.plan_examples import (
    BAKERY_PLAN,
    TWO_YARDS_PLAN,
    awkward_outcome,
    bakery,
    bakery_outcome,
    in_a_row,
    outcome_of,
    random_plan,
    two_yards,
)
from tests.problems import random_rich_problem
from vrppd_gpu import check, solve
from vrppd_gpu.api.outputs import write
from vrppd_gpu.formats.plans.reader import read_plan
from vrppd_gpu.model.check import check_plan
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.orders import OrderStates
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.planning.split.orders import split_orders

SAMPLES = Path(__file__).parent / "samples"
BY_NAME = [".json", ".csv", ".xlsx"]
READABLE = [*BY_NAME, ".sol"]
PROBLEMS = {
    "bakery": bakery(),
    "awkward names": awkward_outcome().problem,
    "no customers": Problem(coordinates=[(0, 0)], capacity=1),
    "one name at one address": in_a_row(["Shop"] * 6).replace(coordinates=[(1, 1)] * 6),
    "some ids": in_a_row(["D", "A", "A", "", "B", "B"], ids=("", "1", "", "01", "", "")),
    "headers like ours": in_a_row("DAB", extras=dict.fromkeys(["vehicle_type", "ID"], ("x",) * 3)),
    "depots in the middle": Problem(
        distances=[[1] * 9] * 9,
        depots=(4, 2),
        fleet=[VehicleType(5, count=2, depot=2), VehicleType(5, count=3), VehicleType(7, count=4)],
    ),
}
JUNK = [
    *(b"", b" ", b"\n", b",", b";", b":", b'"', b"[", b"{}", b"null", b"\x00", b"\xff", b"-1"),
    *(b"0", b"7", b"1.5", b"1e999", b"nan", b"9" * 5000, "²".encode(), "٣".encode(), b"unserved"),
]


@pytest.mark.parametrize("suffix", READABLE)
@pytest.mark.parametrize("lenient", [False, True])
def test_each_format_opens_as_the_first_release_wrote_it(suffix, lenient):
    """The samples were written by commit 95bfbfb, and must never be written anew."""
    assert read_plan(SAMPLES / f"plan-v1{suffix}", bakery(), lenient=lenient) == BAKERY_PLAN
    assert read_plan(SAMPLES / f"yards-v1{suffix}", two_yards(), lenient=lenient) == TWO_YARDS_PLAN


@pytest.mark.parametrize("suffix", READABLE)
@pytest.mark.parametrize("lenient", [False, True])
def test_each_format_opens_as_version_2_was_first_written(suffix, lenient):
    """These samples must never be written anew either."""
    plan = read_plan(SAMPLES / f"day-v2{suffix}", day(), lenient=lenient)
    assert plan == DAY_PLAN
    assert arrivals(plan) == ({} if suffix == ".sol" else {1: 490, 2: 505, 3: 605, 4: 510, 5: 525})


def arrivals(plan):
    entries = (entry for record in plan.records for entry in record.entries)
    return {one.row: one.arrival for one in entries if one.row and one.arrival is not None}


@pytest.mark.parametrize("suffix", READABLE)
def test_each_format_opens_with_its_state_as_version_3_was_first_written(suffix):
    """Nor must these. At 08:20 Inn was cancelled, and Anna was driving there."""
    result = check(without_the_inn(), SAMPLES / f"later-v3{suffix}")
    expected = check(without_the_inn(), DAY_PLAN, now=500)
    assert (result.plan, result.cost) == (expected.plan, expected.cost)
    assert [goods.name for goods in result.plan.routes[0].state.on_board] == ["Inn"]


def with_reloads(problem, route, rng):
    vehicle = problem.fleet[route.vehicle_type]
    positions = range(vehicle.on_board is None, len(route.stops) * (vehicle.trips > 1))
    reloads = [(at, rng.choice(problem.depots)) for at in positions if rng.random() < 0.5]
    return replace(route, reloads=tuple(reloads))


@pytest.mark.parametrize("suffix", READABLE)
def test_a_plan_under_any_mix_of_rules_comes_back(tmp_path, suffix):
    path, reloads = tmp_path / f"plan{suffix}", 0
    for seed in range(15 if suffix == ".xlsx" else 40):
        problem, rng = random_rich_problem(seed, customers=7), random.Random(seed)
        plan = random_plan(problem, seed)
        plan = replace(plan, routes=tuple(with_reloads(problem, r, rng) for r in plan.routes))
        write(outcome_of(problem, plan), path)
        back = read_plan(path, problem)
        assert (Counter(back.routes), back.unserved) == (Counter(plan.routes), plan.unserved), seed
        reloads += sum(len(route.reloads) for route in plan.routes)
    assert reloads > 3


@pytest.mark.parametrize("suffix", BY_NAME)
def test_a_reload_finds_its_depot_among_others_of_that_name(tmp_path, suffix):
    problem = in_a_row(["Yard", "A", "Yard", "B"]).replace(depots=(0, 2), trips=2)
    plan = Plan((Route((1, 3), 0, 0, ((1, 2),)),))
    write(outcome_of(problem, plan), path := tmp_path / f"plan{suffix}")
    assert read_plan(path, problem) == plan


@pytest.mark.parametrize("suffix", READABLE)
def test_a_reload_needs_a_vehicle_that_may_reload(suffix):
    problem, path = day().replace(trips=1), SAMPLES / f"day-v2{suffix}"
    with pytest.raises(InputError, match=r"Yard is a depot, .* give --trips"):
        read_plan(path, problem)
    assert read_plan(path, problem, lenient=True).routes[0] == Route((1, 2, 3))


@pytest.mark.parametrize("suffix", READABLE)
def test_done_stops_stay_in_their_routes_and_cancelled_ones_go(suffix):
    orders = OrderStates(done=(1,), cancelled=(2, 6))
    later = day(places=[1, 2, 6, 7], several_windows=None, orders=orders)
    plan = read_plan(SAMPLES / f"day-v2{suffix}", later)
    assert plan == Plan((Route((1, 3), 0, 0, ((1, 0),)), DAY_PLAN.routes[1]))


@pytest.mark.parametrize("suffix", BY_NAME)
def test_the_parts_of_a_divided_order_come_back_with_split(tmp_path, suffix):
    problem = in_a_row(["Depot", "Mill"], ids=("D", "M"), delivery=[0, 20])
    plan = Plan((Route((3,)), Route((1,)), Route((2,))))
    write(outcome_of(split_orders(problem), plan), path := tmp_path / f"plan{suffix}")
    assert check(problem, path, split=True).plan == plan
    with pytest.raises(InputError, match=r"the id 'M \(3/3\)'; .* give --split"):
        check(problem, path)


@pytest.mark.parametrize("suffix", BY_NAME)
def test_a_stated_arrival_keeps_its_day(tmp_path, suffix):
    write(outcome_of(day(speed=0.01), DAY_PLAN), path := tmp_path / f"plan{suffix}")
    assert arrivals(read_plan(path, day()))[4] == 480 + 3000


@pytest.mark.parametrize("suffix", READABLE)
@pytest.mark.parametrize("case", PROBLEMS)
def test_a_plan_comes_back_as_it_was_written(tmp_path, case, suffix):
    problem, path = PROBLEMS[case], tmp_path / f"plan{suffix}"
    for seed in range(6):
        plan = random_plan(problem, seed)
        write(outcome_of(problem, plan), path)
        back = read_plan(path, problem)
        arranged = Counter if suffix == ".sol" else tuple  # which goes by the fleet's order
        assert (arranged(back.routes), back.unserved) == (arranged(plan.routes), plan.unserved)


@pytest.mark.parametrize("suffix", BY_NAME)
@settings(max_examples=40)
@given(names=st.lists(st.text("aA0'=;,\" \n\x01_é", max_size=3), min_size=2, max_size=6))
def test_any_names_come_back(tmp_path_factory, suffix, names):
    problem, path = in_a_row(names), tmp_path_factory.getbasetemp() / f"names{suffix}"
    plan = random_plan(problem, seed=1)
    write(outcome_of(problem, plan), path)
    assert read_plan(path, problem) == plan


@pytest.mark.parametrize("suffix", BY_NAME)
def test_a_start_survives_stops_that_came_and_went(tmp_path, suffix):
    monday = in_a_row(["Depot", "Café", "Mill", "Café", "Inn"])
    tuesday = in_a_row(["Depot", "Café", "Farm", "Inn", "Café"]).replace(
        coordinates=[(0, 0), (3, 0), (9, 0), (4, 0), (1, 0)]  # the cafés have changed rows
    )
    path, notes = tmp_path / f"plan{suffix}", []
    write(outcome_of(monday, Plan((Route((1, 4, 3)), Route((2,))))), path)
    plan = read_plan(path, tuesday, lenient=True, note=notes.append)
    assert plan == Plan((Route((4, 3, 1)),), unserved=(2,))
    assert "lacks 1 stop: Farm" in notes[0]
    assert "dropped 1 stop" in notes[1]


def test_a_start_of_another_problem_is_refused():
    with pytest.raises(InputError, match="none of this problem's stops"):
        read_plan(SAMPLES / "plan-v1.json", in_a_row(["Port", "Pier"]), lenient=True)


def test_a_picture_is_not_read_back():
    with pytest.raises(InputError, match=r"plan\.html: only an \.xlsx, \.csv, \.json or \.sol"):
        read_plan("plan.html", bakery())


def damaged(data, rng):
    if zipfile.is_zipfile(io.BytesIO(data)) and rng.random() < 0.9:
        copy = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(copy, "w") as new:
            for name in old.namelist():
                part = old.read(name)
                new.writestr(name, damaged(part, rng) if name.endswith("sheet1.xml") else part)
        return copy.getvalue()
    digits = [at for at, byte in enumerate(data) if chr(byte).isdigit()]
    for _ in range(rng.randint(1, 3)):
        at = rng.choice([rng.choice(digits), rng.randrange(len(data) + 1)])
        piece = rng.choice([*JUNK, data[rng.randrange(len(data) + 1) :][:40]])
        data = data[:at] + piece + data[at + rng.choice([0, 1, 1, 8]) :]
    return data


@pytest.mark.parametrize(("name", "problem"), [("plan-v1", bakery()), ("day-v2", day())])
@pytest.mark.parametrize("lenient", [False, True])
@pytest.mark.parametrize("suffix", READABLE)
def test_a_damaged_file_gives_a_whole_plan_or_a_clear_error(
    tmp_path, suffix, lenient, name, problem
):
    path, rng = tmp_path / f"plan{suffix}", random.Random(1)
    sample, endings = (SAMPLES / f"{name}{suffix}").read_bytes(), set()
    for _ in range(40 if suffix == ".xlsx" else 250):
        path.write_bytes(damaged(sample, rng))
        try:
            plan = read_plan(path, problem, lenient=lenient)
        except InputError as error:
            assert str(error).startswith(f"{path}: ")
            assert "\n" not in str(error) and len(str(error)) < len(str(path)) + 400
            endings.add("error")
        else:
            check_plan(problem, plan)  # raises unless the plan has each customer once
            endings.add("plan")
    assert endings == {"error", "plan"}


@pytest.mark.parametrize("suffix", [".csv", ".sol"])
def test_a_plan_keeps_every_column_and_line_of_the_first_release(tmp_path, suffix):
    write(bakery_outcome(), path := tmp_path / f"plan{suffix}")
    first, today = (one.read_text("utf-8-sig") for one in (SAMPLES / f"plan-v1{suffix}", path))
    if suffix == ".sol":
        assert today.startswith(first)
    else:
        old, new = (list(csv.DictReader(io.StringIO(text))) for text in (first, today))
        assert old == [{header: row[header] for header in old[0]} for row in new]


def test_a_solved_day_prices_the_same_from_every_file(tmp_path):
    result = solve(day(), iterations=2, seed=1)
    for suffix in READABLE:
        result.save(path := tmp_path / f"plan{suffix}")
        back = check(day(), path)
        assert (back.feasible, back.cost) == (True, pytest.approx(result.cost))

from pathlib import Path

import pytest

from instances import generate
from tests.sheet_examples import assert_same
from vrppd_gpu import read, solve

FOLDER = Path(generate.__file__).parent


@pytest.mark.parametrize("name", ["stops.csv", "stops.xlsx", "day.xlsx", "clusters-100.vrpspd"])
def test_a_bundled_instance_is_what_the_generator_makes(tmp_path, name):
    generate.main(tmp_path)
    capacity = None if name == "day.xlsx" else 1200
    bundled = read(FOLDER / name, capacity=capacity)
    assert_same(bundled, read(tmp_path / name, capacity=capacity))
    assert not bundled.source.warnings


def test_the_workbook_and_the_csv_file_are_one_problem():
    assert_same(*(read(FOLDER / name, capacity=1200) for name in ("stops.xlsx", "stops.csv")))


def test_every_van_of_the_day_must_reload():
    day = read(FOLDER / "day.xlsx")
    from_depot = day.delivery.sum() - sum(day.delivery[row].sum() for _, row in day.shipments)
    for van in day.fleet:
        others = sum(one.trips * one.capacity[0] for one in day.fleet if one is not van)
        assert from_depot > others + van.capacity[0]


def test_the_day_has_a_plan_in_which_every_van_reloads():
    result = solve(read(FOLDER / "day.xlsx"), iterations=3, threads=1, seed=1)
    assert [bool(route.reloads) for route in result.plan.routes] == [True] * 4
    assert [route.vehicle_type for route in result.plan.routes] == [0, 1, 2, 3]

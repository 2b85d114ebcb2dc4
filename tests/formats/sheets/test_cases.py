"""Planners' files that come with the benchmark data, whose rules must be read and kept."""

import warnings

import pytest

import vrppd_gpu


@pytest.fixture
def case(shared):
    def read(name, **flags):
        folder = shared / "cases/sheets"
        flags |= {"fleet": folder / flags["fleet"]} if "fleet" in flags else {}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            return vrppd_gpu.read(folder / name, **flags)

    return read


def test_every_column_of_a_dispatchers_day_is_kept_or_refused(case):
    doubtful = ["Collect from", "Overtime per hour"]
    with pytest.raises(vrppd_gpu.InputError, match=".*".join(doubtful)):
        case("day.xlsx")
    day = case("day.xlsx", columns={"ignore": doubtful})
    labels, vans, lorries = day.labels, day.fleet[:4], day.fleet[4:]
    assert (len(day.orders.done), len(day.orders.cancelled), len(day.customers)) == (12, 5, 183)
    for row in day.customers:
        may_serve = [one for one, may in zip(day.fleet, day.may_serve[:, row], strict=True) if may]
        assert labels.extras["Vehicle"][row] != "Van" or may_serve == list(vans)
        assert not (day.needs[row] and may_serve != list(lorries))
    closed = day.orders.originals.values()
    assert (
        len(day.several_windows) + sum(bool(one.values["several_windows"]) for one in closed) == 31
    )
    assert 0 < sum(map(bool, day.needs)) <= 13
    alan = day.fleet[0]
    assert (alan.driver, alan.shift, alan.trips, alan.max_stops) == ("Alan", (360, 900), 2, 25)
    assert (alan.time_cost, alan.speed, alan.max_distance) == (15 / 60, 45 / 60, 150)
    assert (alan.breaks[0].duration, day.coordinates[alan.end].tolist()) == (45, [53.86, -1.66])
    regular = labels.extras["Regular driver"]
    assert sorted(day.usual_vehicles) == [row for row in day.customers if regular[row]]
    assert all(day.fleet[own[0]].driver == regular[row] for row, own in day.usual_vehicles.items())
    assert not day.source.warnings


def test_a_long_day_has_its_break_after_the_hours_of_driving(case):
    day = case("../reading/break-after.csv", fleet="../reading/break-after.fleet.csv")
    assert (day.fleet[0].break_after, day.fleet[0].breaks) == (270, ())
    (schedule,) = vrppd_gpu.check(day, [day.customers.tolist()]).audit.schedules
    assert schedule.breaks


def solved(problem, **options):
    return vrppd_gpu.solve(problem, iterations=3, threads=1, seed=1, **options)


def test_one_van_takes_two_full_loads_in_two_trips(case):
    (route,) = solved(case("two-full-loads.csv", capacity=1000, vehicles=1, trips=2)).plan.routes
    assert (len(route.stops), route.reloads) == (2, ((1, 0),))


def test_each_van_keeps_to_its_own_hours(case):
    result = solved(case("vehicle-hours.csv", fleet="vehicle-hours.fleet.csv", speed=60))
    assert result.cost == pytest.approx(2 * 5 + 2 * 26**0.5)
    assert sorted(zip(result.vehicle_types, result.routes, strict=True)) == [(0, [1]), (1, [2])]


@pytest.mark.parametrize("name", ["two-windows.csv", "two-windows-columns.csv"])
def test_a_shop_is_served_in_its_second_window(case, name):
    result = solved(case(name, capacity=9))
    assert (result.cost, result.audit.schedules[0].visits[0].start) == (10, 14 * 60)


def test_a_transfer_is_collected_and_then_dropped(case):
    assert solved(case("transfer.csv", capacity=100)).routes == [[1, 2]]


def test_li_and_lims_format_is_no_sheet(case):
    assert solved(case("li-lim.txt")).cost == 20


def test_an_oversize_order_is_split(case):
    result = solved(case("oversize.csv", capacity=1000, split=True))
    names = [result.problem.labels.names[stop] for route in result.routes for stop in route]
    assert sum(name.startswith("Arena") for name in names) == 3

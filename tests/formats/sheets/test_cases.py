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


def test_every_column_of_a_dispatchers_day_is_kept_or_gets_a_warning(case):
    day = case("day.xlsx")
    labels, vans, lorries = day._labels, day.fleet[:4], day.fleet[4:]
    assert (len(labels.done), len(labels.cancelled), len(day.customers)) == (12, 5, 183)
    for row in day.customers:
        may_serve = [one for one, may in zip(day.fleet, day._may_serve[:, row], strict=True) if may]
        assert labels.extras["Vehicle"][row] != "Van" or may_serve == list(vans)
        assert not (day.needs[row] and may_serve != list(lorries))
    closed = labels.closed_orders.values()
    assert len(day.several_windows) + sum(len(one.windows) == 2 for one in closed) == 31
    assert 0 < sum(map(bool, day.needs)) <= 13
    alan = day.fleet[0]
    assert (alan.driver, alan.shift, alan.trips, alan.max_stops) == ("Alan", (360, 900), 2, 25)
    assert (alan.time_cost, alan.speed, alan.max_distance) == (15 / 60, 45 / 60, 150)
    assert (alan.breaks[0].duration, day.coordinates[alan.end].tolist()) == (45, [53.86, -1.66])
    overtime, regular, collect = labels.warnings
    assert "'Overtime per hour'" in overtime and "add a column 'overtime after'" in overtime
    assert "'Regular driver'" in regular and "under 'Vehicle'" in regular
    assert "'Collect from'" in collect and "a column 'shipment'" in collect

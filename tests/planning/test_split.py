import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vrppd_gpu
from vrppd_gpu import InputError, NoPlanError, Problem, Profile, VehicleType
from vrppd_gpu.model.numbers import as_decimal
from vrppd_gpu.planning.split.orders import split_orders

LINE = [(0, 0), (10, 0), (20, 0)]


def test_an_order_becomes_full_loads_and_a_remainder():
    problem = Problem(
        coordinates=LINE,
        delivery=[0, 2500, 100],
        capacity=1000,
        service=[0, 50, 5],
        setup=3,
        prizes=[0, 100, None],
        several_windows={1: [(0, 10), (20, 99)]},
        ids=["D", "A17", "B"],
        names=["Depot", "Arena", "Bakery"],
    )
    split = split_orders(problem)
    assert split.labels.ids == ("D", "A17 (1/3)", "B", "A17 (2/3)", "A17 (3/3)")
    assert split.labels.names == ("Depot", "Arena", "Bakery", "Arena", "Arena")
    assert split.delivery[:, 0].tolist() == [0, 1000, 100, 1000, 500]
    assert split.service.tolist() == [0, 20, 5, 20, 10]
    assert split.setup.tolist() == [0, 3, 3, 3, 3]
    assert split.prizes.tolist() == [math.inf, 40, math.inf, 40, 20]
    assert split.several_windows.keys() == {1, 3, 4}
    assert split.address_of[1] == split.address_of[3] == split.address_of[4]
    assert split_orders(split) is split


def test_matrices_and_profiles_gain_the_rows():
    roads = np.array([[0, 1, 2], [3, 0, 4], [5, 6, 0]])
    split = split_orders(
        Problem(
            distances=roads,
            pickup=[0, 15, 1],
            backhauls=True,
            fleet=[VehicleType(10, profile="slow")],
            profiles={"slow": Profile(durations=2 * roads, service=[0, 30, 7])},
        )
    )
    assert split.distances.tolist() == [[0, 1, 2, 1], [3, 0, 4, 0], [5, 6, 0, 6], [3, 0, 4, 0]]
    assert np.array_equal(split.profiles["slow"].durations, 2 * split.distances)
    assert split.profiles["slow"].service.tolist() == [0, 20, 7, 10]
    assert split.backhauls == (1, 2, 3)
    assert split.labels.node(3) == "node 1 (2/2)"


def test_the_parts_of_a_shipment_are_shipments():
    loads = {"pickup": [0, 25, 0], "delivery": [0, 0, 25]}
    split = split_orders(Problem(coordinates=LINE, capacity=10, shipments=[(1, 2)], **loads))
    assert split.shipments == ((1, 2), (3, 5), (4, 6))
    assert split.pickup[[1, 3, 4], 0].tolist() == [10, 10, 5]


@pytest.mark.parametrize(
    ("truck", "rules", "parts"),
    [
        (VehicleType(30), {}, [25]),
        (VehicleType(30), {"needs": [None, "narrow", None]}, [10, 10, 5]),
        (VehicleType(30), {"allowed_vehicles": {1: [1]}}, [10, 10, 5]),
        (VehicleType(30, count=0), {}, [10, 10, 5]),
        (VehicleType(12), {}, [12, 12, 1]),
        (VehicleType(12, count=1), {}, [12, 10, 3]),  # the truck has one trip to give
    ],
)
def test_parts_suit_the_vehicles_that_may_take_them(truck, rules, parts):
    fleet = [truck, VehicleType(10, skills="narrow")]
    split = split_orders(Problem(coordinates=LINE, delivery=[0, 25, 0], fleet=fleet, **rules))
    assert split.delivery[[1, *range(3, split.size)], 0].tolist() == parts


@settings(max_examples=60)
@given(
    st.lists(st.integers(0, 400), min_size=4, max_size=4),
    st.lists(st.integers(1, 60), min_size=2, max_size=2),
    st.sampled_from([1, 10, 1000]),
)
def test_the_parts_fit_keep_the_ratio_and_add_up_exactly(amounts, room, scale):
    delivery, pickup = np.array(amounts).reshape(2, 2) / scale
    capacity = np.array(room) / scale
    split = split_orders(
        Problem(
            coordinates=LINE[:2],
            delivery=[(0, 0), delivery],
            pickup=[(0, 0), pickup],
            capacity=capacity,
        )
    )
    # A part that takes whole things may leave almost half of a vehicle empty.
    fewest = max(1, *np.ceil(np.array(amounts) / (room * 2)))
    assert fewest <= split.size - 1 <= 2 * fewest + 1
    for loads, totals in ((split.delivery, delivery), (split.pickup, pickup)):
        assert (loads <= capacity).all()
        assert [sum(map(as_decimal, unit)) for unit in loads.T] == list(map(as_decimal, totals))
        if totals.all():
            shares = loads[1:] / totals
            assert np.array_equal(shares[:, 0] > 0, shares[:, 1] > 0)
            assert np.ptp(shares, axis=1).max() <= 1 / (totals.max() * scale) or scale > 1


def test_what_cannot_be_divided_is_named():
    with pytest.raises(InputError, match="node 1 into more than 1,000 parts"):
        split_orders(Problem(coordinates=LINE, delivery=[0, 2e6, 0], capacity=2))
    with pytest.raises(InputError, match="another stop has that id"):
        split_orders(
            Problem(coordinates=LINE, delivery=[0, 3, 0], capacity=2, ids=["D", "A", "A (2/2)"])
        )


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx", ".sol"])
def test_check_reads_a_split_plan_back(tmp_path, suffix):
    stops = {"name": ["Depot", "Arena", "B"], "x": [0, 10, 20], "y": [0] * 3}
    stops["delivery"] = [None, 2500, 100]
    problem = vrppd_gpu.read(stops, capacity=1000)
    result = vrppd_gpu.solve(problem, method="savings", split=True)
    assert result.cost == 20 + 20 + 40  # the remainder goes with B
    result.save(path := tmp_path / f"plan{suffix}")
    assert vrppd_gpu.check(problem, path, split=True).routes == result.routes
    assert vrppd_gpu.check(vrppd_gpu.read(stops, capacity=1000, split=True), path).feasible


def order(kg, other, unit="pallets", room=10):
    stops = {"name": ["Depot", "Site"], "x": [0, 9], "y": [0, 0]}
    stops |= {"delivery (kg)": [None, kg], f"delivery ({unit})": [None, other]}
    return vrppd_gpu.read(stops, capacity={"kg": 900, unit: room})


@pytest.mark.parametrize(
    ("problem", "parts"),
    [
        (order(2000, 4), [[500, 1]] * 4),
        (order(2001, 5), [[801, 2], [800, 2], [400, 1]]),
        (order(1200, 1), [[840, 0.7], [360, 0.3]]),  # no vehicle takes the pallet whole
        (order(1800, 3, "m3"), [[900, 1.5]] * 2),
        (order(600, 15), [[400, 10], [200, 5]]),
    ],
)
def test_each_part_has_the_ratio_of_its_order(problem, parts):
    assert split_orders(problem).delivery[1:].tolist() == parts


def tight(loads, **rules):
    points = [(0, 0), *((10, row) for row in range(len(loads)))]
    names = ["Depot", *"ABCDE"[: len(loads)]]
    return Problem(coordinates=points, delivery=[0, *loads], capacity=40, names=names, **rules)


def loads_of(result):
    return sorted(sorted(result.problem.delivery[route, 0].tolist()) for route in result.routes)


@pytest.mark.parametrize(
    ("loads", "routes"),
    [
        ([60, 30, 30], [[10, 30], [10, 30], [40]]),
        ([48, 24, 24, 24], [[8, 8, 24]] * 3),  # a full load would leave no vehicle for D
    ],
)
def test_a_tight_fleet_gets_smaller_parts(loads, routes):
    result = vrppd_gpu.solve(tight(loads), vehicles=3, split=True, iterations=5, threads=1)
    assert loads_of(result) == routes


@pytest.mark.parametrize(
    ("problem", "code"),
    [
        # Loading takes a minute a unit, so parts of 30 and 30 would be back in time.
        (tight([60], service=[0, 60], max_duration=55), "division"),
        (tight([60, 30, 31], vehicles=3), "fleet_capacity"),
        (tight([60, 1], time_windows=[(0, 99), (0, 99), (0, 1)]), "time_window"),
    ],
)
def test_only_what_holds_for_any_parts_is_a_proof(problem, code):
    with pytest.raises(NoPlanError) as caught:
        vrppd_gpu.solve(problem, split=True, method="exact")
    assert {cause.code for cause in caught.value.causes} == {code}
    assert ("no plan exists" in str(caught.value)) == (code != "division")


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_a_plan_keeps_its_parts_when_other_orders_change(tmp_path, suffix):
    morning = vrppd_gpu.solve(tight([60, 30, 30], vehicles=3), split=True, iterations=5, threads=1)
    morning.save(path := tmp_path / f"plan{suffix}")
    later = tight([60, 30, 5], vehicles=3)
    assert split_orders(later).labels.names[1] == "A (1/2)"
    for plan in (path, morning):
        assert split_orders(later, plan).delivery[[1, 4, 5], 0].tolist() == [40, 10, 10]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("plan.csv", "Vehicle,Order,Name\n1,1,Site (1/3)\n2,1,Site (2/3)\n3,1,Site (3/3)\n"),
        ("plan.sol", "Route #1: 1\nRoute #2: 2\nRoute #3: 3\nCost 54\n"),
    ],
)
def test_a_stored_plan_of_full_loads_opens_with_those(tmp_path, name, text):
    (path := tmp_path / name).write_text(text)
    result = vrppd_gpu.check(split_orders(order(2000, 4), path), path)
    assert result.feasible and loads_of(result) == [[200], [900], [900]]

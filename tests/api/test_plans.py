import pytest

import vrppd_gpu
from vrppd_gpu import Break, InputError, Problem, VehicleType
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.planning.continuity import keep_vehicles
from vrppd_gpu.planning.start_plans import as_start

POINTS = [(10 * k, 0) for k in range(5)]
TRIPS = Problem(
    coordinates=POINTS, delivery=[0, 1, 1, 1, 1], capacity=2, trips=3, ids=["D", "a", "b", "c", "d"]
)
SHIPMENT = Problem(coordinates=POINTS, shipments=[(1, 2)])


def test_in_lists_of_rows_the_depot_is_a_reload():
    result = vrppd_gpu.check(TRIPS, [[1, 2, 0, 3, 4]])
    assert (result.routes, result.reloads) == ([[1, 2, 3, 4]], [[(2, 0)]])
    assert (result.cost, result.feasible) == (40 + 80, True)
    with pytest.raises(InputError, match="that is a depot"):
        vrppd_gpu.check(TRIPS.replace(trips=1), [[1, 2, 0, 3, 4]])


@pytest.mark.parametrize(
    ("ids", "trips", "rows"),
    [
        ("D d c b a", 3, (4, 0, 3, 2, 0, 1)),
        ("D a x y d", 3, (1, 0, 4)),  # the second trip is gone
        ("D x b c y", 3, (2, 3)),  # the first and the last are
        ("D a b c d", 1, (1, 2, 3, 4)),
    ],
)
def test_a_start_keeps_the_reloads_that_still_lie_between_stops(ids, trips, rows):
    earlier = vrppd_gpu.check(TRIPS, [[1, 0, 2, 3, 0, 4]])
    assert as_start(earlier, TRIPS.replace(ids=ids.split(), trips=trips)).routes[0].rows == rows


@pytest.mark.parametrize("routes", [[[1, 3, 4]], [[3, 2, 4]], [[2, 3, 1, 4]], [[1, 3, 4], [2]]])
def test_a_start_has_a_shipment_whole_or_not_at_all(routes):
    assert as_start(routes, SHIPMENT) == Plan((Route((3, 4)),), (1, 2))
    assert as_start([[1, 3, 2]], SHIPMENT) == Plan((Route((1, 3, 2)),), (4,))


def test_a_stop_that_is_left_out_for_its_prize_breaks_no_rule():
    problem = Problem(coordinates=POINTS[:3], prizes=[None, None, 7])
    result = vrppd_gpu.check(problem, [[1]])
    assert (result.feasible, result.cost, list(result.unserved)) == (True, 20 + 7, [2])
    with pytest.raises(InputError, match="leaves out node 1"):
        vrppd_gpu.check(problem, [[2]])


def test_places_are_no_customers():
    van = VehicleType(9, start=4, end="anywhere", breaks=[Break(5, (15, 15))], shift=(0, 35))
    problem = Problem(coordinates=POINTS, places=[4], fleet=[van])
    assert as_start([[4, 3, 2]], problem) == Plan((Route((3, 2)),), (1,))
    result = vrppd_gpu.check(problem, [[3, 2, 1]])
    assert (result.starts, result.ends, result.breaks) == ([4], [None], [[(15, 20)]])


@pytest.mark.parametrize("rule", ["needs", "allowed_vehicles"])
def test_a_route_goes_back_only_to_a_vehicle_that_may_drive_it(rule):
    skills = ["cold"] if rule == "needs" else []
    fleet = [VehicleType(9, count=1), VehicleType(9, count=1, skills=skills)]
    rules = {"needs": [None, "cold", None], "allowed_vehicles": {1: [1]}}
    problem = Problem(coordinates=POINTS[:3], fleet=fleet)
    start, plan = (Plan((Route((1,), 0, one), Route((2,), 0, 1 - one))) for one in (0, 1))
    assert keep_vehicles(problem, plan, start) == start
    restricted = problem.replace(**{rule: rules[rule]})
    assert set(keep_vehicles(restricted, plan, start).routes) == set(plan.routes)


def test_a_result_names_its_stops_and_becomes_a_dict():
    problem = TRIPS.replace(names=["Yard", "Ann", "Bo", "Cy", "Di"])
    result = vrppd_gpu.check(problem, [[1, 2, 3, 0, 4]])
    assert "Yard (D)" in result.violations[0]
    stops = result.to_dict()["routes"][0]["stops"]
    assert [(stop["id"], stop["name"]) for stop in stops[:2]] == [("a", "Ann"), ("b", "Bo")]
    assert result.service_starts == result.arrivals == [[10, 20, 30, 100]]

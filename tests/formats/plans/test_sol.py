import pytest
import vrplib

import vrppd_gpu
from tests.plan_examples import BAKERY_PLAN, bakery, bakery_outcome, outcome_of
from vrppd_gpu.api.outputs import write
from vrppd_gpu.formats.plans.reader import read_plan
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem

LINE = Problem(coordinates=[(x, 0) for x in range(5)], capacity=9)
TWO_DEPOTS = LINE.replace(depots=(0, 4))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "plan.sol"


def test_a_plain_plan_is_written_as_on_cvrplib(path):
    write(outcome_of(LINE, Plan((Route((2, 1)), Route((3, 4))))), path)
    assert path.read_text() == "Route #1: 2 1\nRoute #2: 3 4\nCost 12\n"  # out to 2, and out to 4


def test_several_depots_get_a_line(path):
    write(outcome_of(TWO_DEPOTS, Plan((Route((3, 2), 4), Route((1,), 0)))), path)
    assert vrplib.read_solution(path) == {"routes": [[3, 2], [1]], "depots": "4 0", "cost": 6}


def test_route_k_belongs_to_vehicle_k_of_a_counted_fleet(path):
    write(bakery_outcome(), path)  # two vans, of which one stays at home, and a truck
    routes = [[1, 2, 3], [], [4, 5, 6]]
    assert vrplib.read_solution(path) == {"routes": routes, "unserved": 7, "cost": 142}
    notes = []
    assert read_plan(path, bakery(), note=notes.append) == BAKERY_PLAN
    assert "vehicle 3 is route 2" in notes[0]


def test_a_fleet_without_counts_gets_a_line_of_types(path):
    write(bakery_outcome(fleet=[VehicleType((20, 5)), VehicleType((40, 8))]), path)
    assert vrplib.read_solution(path)["types"] == "0 1"


@pytest.mark.parametrize(
    "text",
    [
        "Route #1: 2 1\r\nRoute #2: 3 4\r\nCost: 12\r\nOptimal: True",
        "\ufeff# by hand\n\nROUTE 1 :\t2  1 # first\nroute #2:3 4\n",
        "Route: 2 1\nRoute:\nRoute: 3 4",
    ],
)
def test_other_programs_spellings_are_read(path, text):
    path.write_bytes(text.encode())
    assert read_plan(path, LINE) == Plan((Route((2, 1)), Route((3, 4))))


@pytest.mark.parametrize(
    ("problem", "text", "words"),
    [
        (LINE, "Route #1: 1 2 3", "the plan leaves out node 4"),
        (LINE, "Route #1: 1 2\nRoute #2: 3 4 2", "line 2: node 2 .* twice: also at line 1"),
        (LINE, "Route #1: 1 2 3 4 5", "line 1: there is no stop 5"),
        (LINE, "Route #1: 1 2 3 -1", "line 1: there is no stop -1"),
        (LINE, "Route #1: 0 1 2 3 4", "line 1: node 0 is a depot"),
        (LINE, "Route #1: 1 2.5", "line 1: '2.5' is not a whole number"),
        (LINE, "Route #1 1 2 3 4", "line 1: a route must look like"),
        (LINE, "Route #1: 1 2\nRoute #1: 3 4", "line 2: route 1 is also at line 1"),
        (LINE, "Cost 12", "there is no line like"),
        (LINE, "", "the file is empty"),
        (TWO_DEPOTS, "Route #1: 1 2 3", "line 1: .* from which depot route 1 starts"),
        (TWO_DEPOTS, "Route #1: 1 2 3\nDepots: 0 4", "line 2: 2 depots for 1 route"),
        (TWO_DEPOTS, "Route #1: 1 2 3\nDepots: 1", "line 2: the problem has no depot 1"),
        (bakery(), "Route #4: 1 2 3 4 5 6 7", "line 1: .* vehicle 4, which the fleet does not"),
    ],
)
def test_a_bad_plan_is_refused_with_its_place_and_cause(path, problem, text, words):
    path.write_text(text)
    with pytest.raises(InputError, match=rf"plan\.sol: {words}"):
        read_plan(path, problem)


def test_published_mixed_fleet_plans_keep_their_price_and_their_vehicles(shared, path):
    solutions = sorted((shared / "data" / "x-mixed-fleet").glob("*.sol"))
    assert solutions
    for solution in solutions:
        problem = vrppd_gpu.read(solution.with_suffix(".vrp"), rounding="none")
        outcome = outcome_of(problem, read_plan(solution, problem))
        published = vrplib.read_solution(solution)
        assert outcome.audit.feasible
        assert outcome.audit.cost / 100 == pytest.approx(published["cost"], abs=0.01)
        write(outcome, path)
        assert read_plan(path, problem) == outcome.plan
        assert len(vrplib.read_solution(path)["routes"]) == len(published["routes"])

import pytest

from tests.sheet_examples import said, suggested_columns
from vrppd_gpu import VehicleType

FLEET = """id,Type,driver,capacity,skills,Has tail lift
Van 1,small,Ann Lee,9,Fridge,no
Van 10,small,Bo,9,"fridge, ADR",yes
7.5t,Lorry,Zoë,9,,yes
"""


def served_by(problem, row):
    return problem._may_serve[:, row].nonzero()[0].tolist()


@pytest.mark.parametrize(
    ("header", "cell", "vehicles"),
    [
        ("needs", "FRIDGE.", [0, 1]),
        ("Required skills", "adr; fridge", [1]),
        ("needs", "Tail-lift", [1, 2]),
        ("needs", "none", [0, 1, 2]),
        ("needs", "crane", []),
        ("Tail lift needed (Y/N)", "Y", [1, 2]),
        ("ADR", "x", [1]),
        ("vehicle", "van 1", [0]),
        ("vehicle", "Van10", [1]),
        ("vehicle", "Vans only", [0, 1]),
        ("vehicle", "lorry", [2]),
        ("vehicle", "Ann or 7.5t", [0, 2]),
        ("vehicle", "any", [0, 1, 2]),
        ("Driver", '"Bo, Zoe\u0308"', [1, 2]),
    ],
)
def test_a_stop_limits_its_vehicles(day, header, cell, vehicles):
    problem = day(header, "", cell, fleet=FLEET)
    assert (served_by(problem, 1), served_by(problem, 2)) == (vehicles, [0, 1, 2])
    assert all(warning.startswith("fleet.csv") for warning in problem._labels.warnings)


@pytest.mark.parametrize(("header", "cell"), [("Requirements", "Ring first"), ("needs", "yes")])
def test_remarks_and_ticks_are_not_taken_for_skills(day, header, cell):
    problem = day(header, "", cell, fleet=FLEET)
    assert problem.needs is None and "names none of the fleet's skills" in said(problem)


def test_a_name_that_is_no_vehicles_binds_nothing(day):
    problem = day("vehicle", "", "Dee", "Bo; Eve", "not Bo", fleet=FLEET)
    assert problem.allowed_vehicles == {2: (1,)}
    assert "bind nothing: 'Dee', 'Eve', 'not Bo'" in said(problem)


def test_a_column_of_drivers_under_another_header_gets_a_flag_that_works(day):
    sheet = {"fleet": "driver,capacity\nAnn,9\nBo,9\n"}
    problem = day("Usually", "", "Bo", **sheet)
    assert not problem.allowed_vehicles
    advised = day("Usually", "", "Bo", columns=suggested_columns(problem), strict=True, **sheet)
    assert advised.allowed_vehicles == {1: (1,)}


def test_needs_match_the_skills_of_a_fleet_from_python(day):
    fleet = [VehicleType(9), VehicleType(9, skills=["Cold Box"])]
    assert served_by(day("needs", "", "cold box", fleet=fleet), 1) == [1]


def test_a_skill_that_only_one_sheet_has_is_told_how_to_state_it(day):
    problem = day("Crane", "", "yes", fleet="type,capacity,Fridge\nVan,9,yes\n")
    assert problem.needs is None
    assert "give the fleet a column of the same name" in said(problem)
    assert "give the stops a column of the same name" in said(problem)

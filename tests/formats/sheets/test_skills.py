import pytest

from tests.sheet_examples import suggestions
from vrppd_gpu import InputError, VehicleType

FLEET = """id,Type,driver,capacity,skills,Has tail lift
Van 1,small,Ann Lee,9,Fridge,no
Van 10,small,Bo,9,"fridge, ADR",yes
7.5t,Lorry,Zoë,9,,yes
"""


def served_by(problem, row):
    return problem.may_serve[:, row].nonzero()[0].tolist()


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
    assert not problem.source.warnings


@pytest.mark.parametrize(("header", "cell"), [("Requirements", "Ring first"), ("needs", "yes")])
def test_remarks_and_ticks_are_not_taken_for_skills(day, header, cell):
    assert day(header, "", cell, fleet=FLEET).needs is None


def test_a_name_that_is_no_vehicles_is_refused_unless_its_order_is_closed(day):
    with pytest.raises(InputError, match="is called 'Dee', 'Eve', 'not Bo'"):
        day("vehicle", "", "Dee", "Bo; Eve", "not Bo", fleet=FLEET)
    assert day("vehicle,status", ",", "Dee,done", fleet=FLEET).orders.done == (1,)


@pytest.mark.parametrize(("cell", "vehicles"), [("Bo", [1]), ("Fridge", [0, 1])])
def test_names_and_skills_under_another_header_are_refused_with_a_flag(day, cell, vehicles):
    with pytest.raises(InputError, match="'Usually' names") as caught:
        day("Usually", "", cell, fleet=FLEET)
    problem = day("Usually", "", cell, fleet=FLEET, columns=suggestions(str(caught.value))[0])
    assert served_by(problem, 1) == vehicles


def test_a_fleets_skills_under_another_header_are_refused_with_a_flag(day):
    fleet = "capacity,Kit\n9,crane\n9,\n"
    with pytest.raises(InputError, match="--column skills=Kit"):
        day("needs", "", "crane", fleet=fleet)
    assert served_by(day("needs", "", "crane", fleet=fleet, columns=["skills=Kit"]), 1) == [0]


def test_needs_match_the_skills_of_a_fleet_from_python(day):
    fleet = [VehicleType(9), VehicleType(9, skills=["Cold Box"])]
    assert served_by(day("needs", "", "cold box", fleet=fleet), 1) == [1]


def test_a_skill_that_only_one_sheet_has_is_harmless(day):
    problem = day("Crane", "", "yes", fleet="type,capacity,Fridge\nVan,9,yes\n", strict=True)
    assert problem.needs is None

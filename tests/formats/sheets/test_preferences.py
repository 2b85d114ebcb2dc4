"""Usual drivers and areas."""

import pytest

from tests.sheet_examples import said, suggestions
from vrppd_gpu import InputError, VehicleType

FLEET = "name,driver,capacity,available\nVan 1,Alan,9,yes\nVan 2,José,9,yes\n7,Tim,9,no\n"


@pytest.mark.parametrize("header", ["usual driver", "Regular driver", "Stammfahrer"])
def test_a_usual_driver_is_a_driver_or_a_vehicle_and_binds_nothing(day, header):
    problem = day(header, "Alan", " alan", "VAN 2", "Alan; José", fleet=FLEET)
    assert problem.usual_vehicles == {1: (0,), 2: (1,), 3: (0, 1)}
    assert problem.may_serve[:2, 1:].all()


@pytest.mark.parametrize("name", ["Tim", "7.0", "Tom", "Van 3", "Zoe"])
def test_a_usual_driver_who_is_off_gets_a_note(day, name):
    problem = day("usual driver", "", name, "Alan", fleet=FLEET)
    assert problem.usual_vehicles == {2: (0,)}
    assert f"may take their stops: '{name.removesuffix('.0')}'" in said(problem)


@pytest.mark.parametrize("name", ["Allan", "Alna", "Alen", "Jose", "Vna 1"])
def test_a_misspelt_driver_is_refused_with_a_flag_that_works(day, name):
    with pytest.raises(InputError, match=r"cell E3, .* is not in the fleet, which has") as caught:
        day("usual driver", "", name, fleet=FLEET)
    flags = suggestions(str(caught.value))[0]
    assert not day("usual driver", "", name, fleet=FLEET, columns=flags).usual_vehicles


def test_usual_drivers_need_a_fleet_with_names(day):
    with pytest.raises(InputError, match=r"cell E3, .* no vehicle has a name or a driver"):
        day("usual driver", "", "Alan")
    assert "'Regular driver' is not used" in said(day("Regular driver", "", "Alan"))


@pytest.mark.parametrize(
    ("cell", "areas"),
    [
        ("north; 7.0", ("7", "North")),
        ("North and 7", ("7", "North")),
        ("NORTH 7", ("7", "North")),
        ("tyne and wear", ("Tyne and Wear",)),
        ("all", ()),
    ],
)
def test_areas_have_one_spelling_in_both_sheets(day, cell, areas):
    problem = day("area", "", "North", "7", "Tyne and Wear", fleet=f"capacity,areas\n9,{cell}\n")
    assert (problem.areas, problem.fleet[0].areas) == (("", "North", "7", "Tyne and Wear"), areas)


def test_an_area_that_no_vehicle_lists_gets_a_note(day):
    problem = day("area", "", "north", "Moor", fleet=[VehicleType(9, areas=["North"])])
    assert problem.areas[1] == "North" and "lists the area 'Moor'." in said(problem)


def test_looser_headers_are_areas_only_where_both_sheets_share_words(day):
    cells = (",", "Wales,A", "Wales,B")
    assert day("Region,Zone", *cells, fleet="capacity,Territory\n9,b\n").areas == ("", "A", "B", "")
    problem = day("Region,Zone", *cells, fleet="capacity,Region\n9,UK\n")
    assert problem.areas is None and not problem.fleet[0].areas


def test_columns_may_be_chosen(day):
    columns = ["area=Patch", "areas=Beat", "usual driver=Who"]
    fleet = "driver,capacity,Beat\nAda,9,Moor\n"
    problem = day("Patch,Who", ",", "moor,Ada", fleet=fleet, columns=columns)
    assert (problem.fleet[0].areas, problem.usual_vehicles) == (("moor",), {1: (0,)})

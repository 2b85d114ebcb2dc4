"""Sheets whose rows have addresses in place of positions."""

import pytest

from tests.sheet_examples import load, refusal, said
from tests.vroom_examples import GridRouter
from vrppd_gpu.formats.roads import sources

PLACES = [[47.001, 9.05], [47.002, 9.05], [47.006, 9.15]]
ONE_COLUMN = """name,address,delivery
Works,"Hauptstr. 12, Aach",0
Bar,12a Hauptstrasse 9001 Aach,1
Total,"hauptstrasse 12, buehl",2
"""
SHEETS = [
    ONE_COLUMN,
    "Kunde;Straße;Nr.;PLZ;Ort;kg\n"
    "Works;Hauptstr.;12;9001;Aach;0\nBar;Hauptstr.;12a;;Aach;1\nInn;Hauptstr.;12;;Bühl;2\n",
    "No,Street,City\n12,Hauptstr.,Aach\n12a,Hauptstr.,Aach\n12,Hauptstr.,Bühl\n",
    "Town,Hausnummer,Zusatz,Street\n"
    "Aach,12.0,,Hauptstr.\nAach,12.0,a,Hauptstr.\nBühl,12.0,,Hauptstr.\n",
    "name,Address,City,Delivery address,Delivery city,lat,lon\n"
    "Works,Mühlweg 3,Aach,Hauptstr. 12,Aach,,\nBar,Mühlweg 3,Aach,Hauptstr. 12a,Aach,,\n"
    "Inn,Mühlweg 3,Aach,Hauptstr. 12,Bühl,,\n",
]


class StandIn(GridRouter):
    name = "the stand-in"

    def profile_called(self, word):
        return word

    def off_road_warnings(self, points, name):
        return []

    def for_profile(self, profile):
        return self


@pytest.fixture(autouse=True)
def router(monkeypatch):
    monkeypatch.setattr(sources, "open_router", lambda *_: StandIn())


@pytest.mark.parametrize("sheet", SHEETS)
def test_addresses_in_one_column_or_several_place_the_rows(tmp_path, village_map, sheet):
    problem = load(tmp_path, sheet, map=village_map)
    assert problem.geographic and problem.coordinates.tolist() == PLACES
    assert "Placed by address: 3 rows" in said(problem)


def test_the_drivers_get_every_part_of_the_address(tmp_path, village_map):
    kinds = load(tmp_path, SHEETS[1], map=village_map).labels.extra_kinds
    assert kinds == dict.fromkeys(["Straße", "Nr.", "PLZ", "Ort"], "address")


def test_a_position_goes_before_the_address(tmp_path, village_map):
    sheet = "name,address,lat,lon\nWorks,Mühlweg 3,47.03,9.06\nBar,Oberhof 1,,\n"
    problem = load(tmp_path, sheet, map=village_map)
    assert problem.coordinates.tolist() == [[47.03, 9.06], [47.008, 9.15]]
    assert "Placed by address: 1 row," in said(problem)


def test_one_refusal_names_every_row_with_no_position(tmp_path, village_map):
    more = "".join(f'Shop {at},"Hauptstr. 14, Aach",1\n' for at in range(30))
    lines = refusal(tmp_path, f"{ONE_COLUMN}Kiosk,,1\n{more}", map=village_map).splitlines()
    assert len(lines) == 32 and lines[1] == "  'Kiosk' (row 5): it has no address."
    assert "'Shop 29' (row 35): 'Hauptstr. 14, Aach': the map has no number 14" in lines[-1]
    assert "Nearest: 'Hauptstraße 14a, 9001 Aach' at 47.00300,9.05000" in lines[-1]


def test_a_count_of_the_rows_is_no_house_number(tmp_path, village_map):
    sheet = "No,Street\n1,Oberhof\n2,Schulweg\n3,Mühlweg\n"
    assert refusal(tmp_path, sheet, map=village_map).count("no house number") == 3


def test_a_cancelled_order_need_not_be_found(tmp_path, village_map):
    sheet = "name,address,status\nWorks,Mühlweg 3,\nBar,Oberhof 1,\nInn,Nowhere 1,cancelled\n"
    assert "Placed by address: 2 rows" in said(load(tmp_path, sheet, map=village_map))


def test_a_pickup_with_only_an_address_is_not_dropped(tmp_path, village_map):
    sheet = "name,pickup address,delivery address\nWorks,,Mühlweg 3\nBar,Mühlweg 3,Oberhof 1\n"
    assert "a pickup's address, which is not" in refusal(tmp_path, sheet, map=village_map)


def test_addresses_with_no_map_ask_for_one(tmp_path):
    assert "With --map FILE" in refusal(tmp_path, ONE_COLUMN)

import pytest

from benchmarks import addresses
from vrppd_gpu import InputError
from vrppd_gpu.formats.addresses import index
from vrppd_gpu.formats.addresses.lookup import look_up

LATITUDES = {
    "Hauptstraße 12, 9001 Aach": 47.001,
    "HAUPTSTR.12 AACH": 47.001,
    "12 Haupt-Strasse, Aach": 47.001,
    "Hauptstr. Nr. 12, CH-9001 Aach, Schweiz": 47.001,
    "Hauptstr. 12, CH 9001 Aach": 47.001,
    "Hauptstr. 12 - 9001 Aach": 47.001,
    "Bakery Ltd, Hauptstrasse 12, 2nd floor, Aach": 47.001,
    "Aach, Hauptstrasse 12": 47.001,
    "Hauptstrasse 12, 9001": 47.001,
    "Hauptstrasse 12a, Aach": 47.002,
    "hauptstrasse 12 a 9001 aach": 47.002,
    "Hauptstrasse 22, Aach": 47.004,
    "Hauptstrasse 30 - 32, Aach": 47.005,
    "Hauptstrasse 12, Buehl": 47.006,
    "Hauptstrasse 12, 9002 Buhl": 47.006,
    "muehlweg 3": 47.007,
    "Muhlweg, 3, 9001": 47.007,
    "Oberhof 1, Bühl": 47.008,
    "7, Church Rd., Aach": 47.009,
}
CAUSES = {
    "Hauptstrasse 14, Aach": "no number 14 ",
    "Hauptstrasse 20a, Aach": "no number 20a",
    "Hauptstrasse 20 a 9001 Aach": "no number 20a",
    "Hauptstrasse 30, Aach": "no number 30",
    "Hauptstrasse 12/1, Aach": "no number 12/1",
    "Hauptstrasse 12, 14, Aach": "'14' is not understood",
    "Hauptstrasse 20, Bühl": "no number 20",
    "Hauptstrasse 12, 9001 Bühl": "not with that town or postcode",
    "Hauptstrasse 12, 9002 Aach": "not with that town or postcode",
    "Mühlweg 3, Bühl": "not with that town or postcode",
    "Mühlweg 3, 8000": "not with that town or postcode",
    "Mühlweg 3, Zürich": "no town",
    "Mühlweg 3, Bad Aach": "not understood",
    "Hauptstrasse 20": "needs a town",
    "Schulweg 2": "needs a town",  # the one in Bühl has no house numbers
    "Ringweg 5, Aach": "several places",
    "Hauptstrasse, 9001, Aach": "no house number",
    "Alte Hauptstrasse 12, Aach": "no such street",
    "Haupstrasse 12, Aach": "no such street",
    "Neuweg, 1, Oberhof, Bühl": "",
    "7 Church Road North, Aach": "not understood",
    "Mühlweg 3, Hauptstrasse 12, Aach": "two streets",
    "?": "no address",
}


def test_addresses_are_found_as_people_type_them(village_map):
    found = look_up(LATITUDES, village_map)
    assert (
        dict(zip(LATITUDES, [one.house and one.house.lat for one in found], strict=True))
        == LATITUDES
    )


def test_an_address_that_is_not_sure_is_refused_with_its_cause(village_map):
    for (text, cause), found in zip(CAUSES.items(), look_up(CAUSES, village_map), strict=True):
        assert found.house is None and cause in found.cause, text


def test_the_nearest_candidates_come_with_their_positions(village_map):
    texts = ["Hauptstr. 14, Aach", "Haupstrasse 12, Bühl", "Ringweg 5, Aach"]
    number, street, twice = (one.candidates for one in look_up(texts, village_map))
    assert (str(number[0]), number[0].lat) == ("Hauptstraße 14a, 9001 Aach", 47.003)
    assert (str(street[0]), street[0].lon) == ("Hauptstrasse 12, Bühl", 9.15)
    assert [house.lat for house in twice] == [47.01, 47.02]


def test_the_index_is_kept_until_the_map_or_its_version_changes(village_map, monkeypatch):
    reads, read_map = [], index.read_map
    monkeypatch.setattr(index, "read_map", lambda path: reads.append(path) or read_map(path))
    assert all(look_up(["Mühlweg 3"], village_map)[0].house for _ in range(2)) and len(reads) == 1
    village_map.write_bytes(village_map.read_bytes().replace(b"hlweg", b"hlgasse"))
    assert look_up(["Mühlgasse 3"], village_map)[0].house and len(reads) == 2
    monkeypatch.setattr(index, "VERSION", "next")
    assert look_up(["Mühlgasse 3"], village_map)[0].house and len(reads) == 3


def test_a_map_with_no_houses_finds_none(village_map):
    village_map.write_text('<osm version="0.6"></osm>')
    assert look_up(["Mühlweg 3"], village_map)[0].cause == "the map has no such street"


def test_a_damaged_map_is_named(village_map):
    village_map.write_bytes(village_map.read_bytes()[:500])
    with pytest.raises(InputError, match=r"villages\.osm: cannot read the addresses"):
        look_up(["Mühlweg 3"], village_map)


def test_the_benchmark_misplaces_nothing(village_map, capsys):
    assert addresses.main([str(village_map)]) == 0
    assert "not in the map: another town" in capsys.readouterr().out

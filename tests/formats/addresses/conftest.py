from importlib.util import find_spec
from itertools import count

import pytest


def villages():
    """Aach is west of longitude 9.1 and Bühl east of it. Only the boundaries say so."""
    ids, nodes, ways, relations = count(1), [], [], []

    def tags(**pairs):
        keys = {key: key.replace("addr_", "addr:") for key in pairs}
        return "".join(f'<tag k="{keys[key]}" v="{text}"/>' for key, text in pairs.items())

    def node(lat, lon, text=""):
        nodes.append(f'<node id="{(at := next(ids))}" lat="{lat}" lon="{lon}">{text}</node>')
        return at

    def box(lat, lon, half, text=""):
        steps = (-half, -half), (-half, half), (half, half), (half, -half)
        corners = [node(round(lat + north, 6), round(lon + east, 6)) for north, east in steps]
        refs = "".join(f'<nd ref="{at}"/>' for at in (*corners, corners[0]))
        ways.append(f'<way id="{(at := next(ids))}">{refs}{text}</way>')
        return at

    def relation(kind, member, text):
        link = f'<member type="{kind}" ref="{member}" role=""/>'
        relations.append(f'<relation id="{next(ids)}">{link}{text}</relation>')

    def house(street, number, **more):
        return tags(addr_street=street, addr_housenumber=number, **more)

    aach = {"addr_city": "Aach", "addr_postcode": "9001"}
    node(47.001, 9.05, house("Hauptstraße", "12", **aach))
    box(47.002, 9.05, 0.0001, house("Hauptstraße", "12 A", **aach))
    node(47.003, 9.05, house("Hauptstraße", "14a", **aach))
    node(47.004, 9.05, house("Hauptstraße", "20;22", **aach))
    node(47.005, 9.05, house("Hauptstraße", "30-32", **aach))
    node(47.006, 9.15, house("Hauptstrasse", "12"))
    relation("way", box(47.007, 9.05, 0.0001), house("Mühlweg", "3", type="multipolygon"))
    node(47.008, 9.15, tags(addr_place="Oberhof", addr_housenumber="1"))
    street = tags(type="associatedStreet", name="Church Road")
    relation("node", node(47.009, 9.05, tags(addr_housenumber="7")), street)
    for lat in (47.010, 47.020):
        node(lat, 9.05, house("Ringweg", "5", **aach))
    node(47.011, 9.05, house("Schulweg", "2", **aach))
    box(47.012, 9.15, 0.0001, tags(highway="residential", name="Schulweg"))
    for name, lon in (("Aach", 9.05), ("Bühl", 9.15)):
        boundary = tags(boundary="administrative", admin_level="8", name=name)
        relation("way", box(47.0, lon, 0.05), boundary)
    relation("way", 999, tags(boundary="administrative", admin_level="2", name="Schweiz"))
    return "\n".join(['<osm version="0.6">', *ways, *nodes, *relations, "</osm>"])


@pytest.fixture
def village_map(tmp_path, monkeypatch, need):
    need(find_spec("osmium") and find_spec("rapidfuzz"), "needs the extra roads")
    monkeypatch.setenv("VRPPD_ROADS_DIR", str(tmp_path / "my roads"))
    (tmp_path / "villages.osm").write_text(villages(), encoding="utf-8")
    return tmp_path / "villages.osm"

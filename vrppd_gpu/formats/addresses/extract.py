"""Reads the houses, the streets and the towns' boundaries from an OpenStreetMap file."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from vrppd_gpu.model.numbers import Floats, Ints

Line = list[tuple[float, float]]  # of latitudes and longitudes
_NUMBER = "addr:housenumber"
# Values of admin_level. A city that is a state or a district has no boundary of a municipality.
_COUNTRY, _STATE, _MUNICIPALITY, _QUARTER = 2, 4, 8, 10


class House(NamedTuple):
    """An address in the map. A text that the map lacks is ""."""

    street: str
    number: str  # it is "" for a piece of the street itself
    postcode: str
    town: str  # as the house's own address has it
    lat: float
    lon: float
    municipality: str = ""  # whose boundary it lies within
    quarter: str = ""  # a suburb or a village within the town

    def __str__(self) -> str:
        place = f"{self.postcode} {self.town or self.municipality}".strip()
        return ", ".join(filter(None, (f"{self.street} {self.number}".strip(), place)))


@dataclass
class _Relations:
    """What the map's relations say. A house or a boundary has its tags and its ways' ids."""

    houses: list[tuple[dict[str, str], list[int]]] = field(default_factory=list)
    boundaries: list[tuple[int, str, list[int]]] = field(default_factory=list)
    streets: dict[tuple[str, int], str] = field(default_factory=dict)  # by a house's type and id
    countries: set[str] = field(default_factory=set)


def read_map(path: Path) -> tuple[list[House], set[str]]:
    """The map's houses with the pieces of its streets, and the names of its countries."""
    import osmium
    from osmium.filter import IdFilter, KeyFilter

    relations = _read_relations(osmium.FileProcessor(path, osmium.osm.RELATION))
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()  # an extract cuts the ways at its edge

    def read(kind: Any, *filters: Any) -> Iterator[Any]:
        # Each kind has a pass of its own, as some exports have the nodes after the ways.
        processor = osmium.FileProcessor(path, kind)
        for one in filters:
            processor.with_filter(one)
        return iter(processor)

    houses: list[House] = []
    for node in read(osmium.osm.NODE, locations, KeyFilter(_NUMBER)):
        line = [(node.lat, node.lon)] if node.location.valid() else []
        houses += _houses(node.tags, line, relations.streets.get(("n", node.id), ""))
    for way in read(osmium.osm.WAY, KeyFilter(_NUMBER, "highway"), locations):
        if _NUMBER in way.tags:
            houses += _houses(way.tags, _line(way), relations.streets.get(("w", way.id), ""))
        elif "name" in way.tags and (line := _line(way)):
            houses.append(House(way.tags["name"], "", "", "", *line[len(line) // 2]))
    outlines = [ids for _, ids in relations.houses] + [ids for _, _, ids in relations.boundaries]
    members = [at for ids in outlines for at in ids if at > 0]
    lines = {way.id: _line(way) for way in read(osmium.osm.WAY, IdFilter(members), locations)}
    for tags, ids in relations.houses:
        houses += _houses(tags, [point for at in ids for point in lines.get(at, [])], "")
    return _with_boundaries(houses, relations, lines), relations.countries


def _read_relations(relations: Any) -> _Relations:
    found = _Relations()
    for relation in relations:
        tags = relation.tags
        name, level = tags.get("name", ""), tags.get("admin_level", "")
        if _NUMBER in tags:
            found.houses.append((dict(tags), _ways(relation)))
        elif tags.get("type") == "associatedStreet":
            found.streets |= {(member.type, member.ref): name for member in relation.members}
        elif tags.get("boundary") == "administrative" and name and level.isdecimal():
            if int(level) == _COUNTRY:
                found.countries |= {text for key, text in tags if re.match("name|ISO3166", key)}
            elif _STATE <= int(level) <= _QUARTER:
                found.boundaries.append((int(level), name, _ways(relation)))
    return found


def _ways(relation: Any) -> list[int]:
    return list(dict.fromkeys(member.ref for member in relation.members if member.type == "w"))


def _line(way: Any) -> Line:
    return [(node.lat, node.lon) for node in way.nodes if node.location.valid()]


def _houses(tags: Any, outline: Line, street: str) -> Iterator[House]:
    """Yields a house for each of an object's numbers, at the middle of its outline."""
    street = tags.get("addr:street") or tags.get("addr:place") or street
    if not (street and outline):
        return
    lat, lon = (round((min(axis) + max(axis)) / 2, 7) for axis in zip(*outline, strict=True))
    postcode, town = tags.get("addr:postcode", ""), tags.get("addr:city", "")
    for number in filter(None, map(str.strip, re.split("[;,]", tags[_NUMBER]))):
        yield House(street, number, postcode, town, lat, lon, quarter=tags.get("addr:suburb", ""))


def _with_boundaries(
    houses: list[House], relations: _Relations, lines: dict[int, Line]
) -> list[House]:
    """Gives each house the smallest municipality and quarter that it lies in."""
    houses.sort(key=lambda house: house.lat)
    lats, lons = np.array([one.lat for one in houses]), np.array([one.lon for one in houses])
    municipalities, quarters = np.full((2, len(houses)), "", object)
    for level, name, ids in sorted(relations.boundaries):
        outline = [lines.get(at, []) for at in ids]
        if outline and all(outline) and _is_closed(outline):
            names = municipalities if level <= _MUNICIPALITY else quarters
            names[_inside(outline, lats, lons)] = name
    return [
        house._replace(municipality=municipality, quarter=house.quarter or quarter)
        for house, municipality, quarter in zip(houses, municipalities, quarters, strict=True)
    ]


def _is_closed(outline: list[Line]) -> bool:
    ends = Counter(end for line in outline for end in (line[0], line[-1]))
    return all(count % 2 == 0 for count in ends.values())


def _inside(outline: list[Line], lats: Floats, lons: Floats) -> Ints:
    """The points that have an odd number of the outline's edges to their east. `lats` ascends."""
    corners = np.concatenate(outline)
    first, last = np.searchsorted(lats, [corners[:, 0].min(), corners[:, 0].max()])
    band = lons[first:last]
    near = first + np.flatnonzero((band >= corners[:, 1].min()) & (band <= corners[:, 1].max()))
    lats, lons, is_inside = lats[near], lons[near], np.zeros(len(near), bool)
    for line in outline:
        cuts = np.searchsorted(lats, [lat for lat, _ in line])
        for at in np.flatnonzero(np.diff(cuts)):
            (lat, lon), (next_lat, next_lon) = line[at : at + 2]
            level = slice(*sorted(cuts[at : at + 2]))
            crossing = lon + (lats[level] - lat) * (next_lon - lon) / (next_lat - lat)
            is_inside[level] ^= lons[level] < crossing
    return near[is_inside]

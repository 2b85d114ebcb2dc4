"""Finds the house of a typed address where that is sure, and else the nearest candidates."""

import os
import re
from collections.abc import Iterable
from contextlib import closing
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from vrppd_gpu.formats.addresses.extract import House
from vrppd_gpu.formats.addresses.index import AddressIndex
from vrppd_gpu.formats.addresses.parsing import Address, parse_address
from vrppd_gpu.formats.addresses.spelling import key_of, number_key, postcode_key, words_of
from vrppd_gpu.formats.files import quote
from vrppd_gpu.formats.roads.maps import map_path
from vrppd_gpu.model.geometry import km_between
from vrppd_gpu.model.numbers import Floats

_ONE_SITE_KM = 0.1  # a building, its doors and its shops often have one address
_ONE_STREET_KM = 2.0  # further away, a street of the same name may be another one
_MOST_CANDIDATES = 3
_SIMILAR_STREETS, _LEAST_SIMILARITY = 5, 75  # the latter is in per cent
_key = lru_cache(maxsize=2**14)(key_of)


class Lookup(NamedTuple):
    """The house of an address, or else why none is sure, and the houses that may be meant."""

    house: House | None
    cause: str = ""
    candidates: tuple[House, ...] = ()


def look_up(addresses: Iterable[str], map: str | os.PathLike[str]) -> list[Lookup]:
    """Looks each address up in an OpenStreetMap file. Raises InputError if that cannot be read."""
    with closing(AddressIndex(map_path(map))) as index:
        return [_look_up(text, index) for text in addresses]


def _look_up(text: str, index: AddressIndex) -> Lookup:
    addresses = parse_address(text, index)
    if not addresses:
        return Lookup(None, "this is no address")
    address = addresses[0]
    street = index.on_street(address.street)
    found = _sure_house(address, street, index)
    if isinstance(found, House) and any(_is_rival(one, address, index) for one in addresses):
        found = "it names two streets"
    if isinstance(found, House):
        return Lookup(found)
    if not any(_is_in_place(house, address, street, index) for house in street):
        address = address if street else next((one for one in addresses if one.number), address)
        street = _on_similar_streets(address.street, index)
    return Lookup(None, found, _candidates(address, street))


def _is_rival(other: Address, address: Address, index: AddressIndex) -> bool:
    """Whether what an address takes for a remark is a further street with a number."""
    is_street = other.street in index.streets and other.street not in {
        address.street,
        *address.towns,
    }
    has_number = other.number and other.number not in address.postcodes
    return bool(is_street and has_number and address.remarks and not other.unclear)


def _sure_house(address: Address, street: list[House], index: AddressIndex) -> House | str:
    """The one house that an address can mean, or else the cause for which there is none."""
    if not street:
        return "the map has no such street"
    if address.unclear:
        return f"{quote(' '.join(address.unclear))} is not understood"
    if address.remarks and not address.towns:
        return f"the map has no town {quote(address.remarks[-1])}"
    if not address.number or (address.number in index.postcodes and not _numbered(address, street)):
        return "it has no house number"
    houses = [
        one for one in _numbered(address, street) if _is_in_place(one, address, street, index)
    ]
    if not houses:
        if any(_is_in_place(house, address, street, index) for house in street):
            return f"the map has no number {address.number} in that street"
        return "the map has that street, but not with that town or postcode"
    if not (address.towns or address.postcodes) and _has_namesake(houses[0], street):
        return "several places have such a street, so it needs a town or a postcode"
    spreads = [_km_from(house, houses).max() for house in houses]
    if max(spreads) > _ONE_SITE_KM:
        return "the map has that address at several places"
    return houses[int(np.argmin(spreads))]


def _numbered(address: Address, street: list[House]) -> list[House]:
    return [house for house in street if _number(house.number) == address.number]


def _is_in_place(house: House, address: Address, street: list[House], index: AddressIndex) -> bool:
    """Whether the map shows a house to be in the towns and the postcode of an address."""
    town = _key(house.town or house.municipality)
    if address.towns:
        own = {town, _key(house.quarter)}
        if not (address.towns & own and address.towns <= own | {_key(house.municipality)}):
            return False
    if not address.postcodes:
        return True
    if house.postcode:
        return address.postcodes == {postcode_key(words_of(house.postcode))}
    coded = [one for one in street if one.postcode and one.municipality == house.municipality]
    if coded and (km := _km_from(house, coded)).min() <= _ONE_STREET_KM:
        return address.postcodes == {postcode_key(words_of(coded[km.argmin()].postcode))}
    known = [index.postcodes[one] for one in address.postcodes if one in index.postcodes]
    if address.towns:
        return all(town in towns for towns in known)
    return bool(town and known) and all(towns - {""} == {town} for towns in known)


def _has_namesake(house: House, street: list[House]) -> bool:
    """Whether another place has a street of this name, even one with no house numbers."""
    for other, km in zip(street, _km_from(house, street), strict=True):
        pairs = (house.municipality, other.municipality), (house.town, other.town)
        if km > _ONE_STREET_KM or any(a and b and _key(a) != _key(b) for a, b in pairs):
            return True
    return False


def _on_similar_streets(key: str, index: AddressIndex) -> list[House]:
    from rapidfuzz import fuzz, process

    similar = process.extract(
        key,
        index.sorted_streets,
        scorer=fuzz.ratio,
        limit=_SIMILAR_STREETS,
        score_cutoff=_LEAST_SIMILARITY,
    )
    return [house for street, *_ in similar for house in index.on_street(street)]


def _candidates(address: Address, houses: list[House]) -> tuple[House, ...]:
    """The houses that are most like an address: by town, then by street, and then by number."""
    streets = list(dict.fromkeys(_key(house.street) for house in houses))
    wanted = _digits(address.number)

    def unlikeness(house: House) -> tuple[float, ...]:
        places = {_key(house.town), _key(house.municipality), _key(house.postcode)}
        return (
            places.isdisjoint(address.towns | address.postcodes),
            streets.index(_key(house.street)),
            not house.number,
            _number(house.number) != address.number,
            abs(_digits(house.number) - wanted),
        )

    def label(house: House) -> tuple[str, ...]:
        return _key(house.street), _number(house.number), _key(house.town or house.municipality)

    found: list[House] = []
    for house in sorted(houses, key=unlikeness):
        same = [one for one in found if label(one) == label(house)]
        if not same or (house.number and _km_from(house, same).min() > _ONE_SITE_KM):
            found.append(house)
        if len(found) == _MOST_CANDIDATES:
            break
    return tuple(found)


@lru_cache(maxsize=2**14)
def _number(text: str) -> str:
    return number_key(words_of(text))


def _digits(number: str) -> int:
    digits = re.match(r"\d+", number)
    return int(digits[0]) if digits else 0


def _km_from(house: House, others: list[House]) -> Floats:
    points = np.array([(one.lat, one.lon) for one in others])
    return km_between(points, np.array([(house.lat, house.lon)]))

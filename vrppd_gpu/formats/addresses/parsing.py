"""Splits a typed address into its street, number, postcode and town, by the names in a map."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from vrppd_gpu.formats.addresses.index import AddressIndex
from vrppd_gpu.formats.addresses.spelling import name_key, number_key, postcode_key, words_of

Words = list[str]
_LONGEST_ADDRESS = 300  # characters
_LONGEST_NAME = 8  # words
_BETWEEN_PARTS = re.compile(r"[,;|\n]|\s[-/\u2013]\s(?=\d{4}|[^\W\d]{2})")
_NOISE = re.compile(  # as in "FL-9490" and "Nr. 12"
    r"(?<![^\s,])[a-z]{1,3}-(?=\d{4,5}\b)|\b(?:nr|no|nº)\b\.? ?(?=\d)", re.IGNORECASE
)
_ADDITION = re.compile(r"[^\W\d]|bis|ter|quater")  # to a house number
_POSTCODE = re.compile(r"[a-z]{1,2}\d[a-z\d]?\d[a-z]{2}|([a-z]\d){3}|\d{4,6}|\d{2,5}-\d{3,4}")


@dataclass
class Address:
    """One way to read a typed address. Its names are keys."""

    street: str
    number: str
    towns: set[str] = field(default_factory=set)
    postcodes: set[str] = field(default_factory=set)
    remarks: list[str] = field(default_factory=list)  # a firm, a floor, or a town off the map
    unclear: list[str] = field(default_factory=list)  # words that may belong to the house or town


def parse_address(text: str, index: AddressIndex) -> list[Address]:
    """The ways to read an address, the likeliest first. Their streets need not be in the map."""
    if len(text) > _LONGEST_ADDRESS:
        return []
    parts = list(filter(None, map(words_of, _BETWEEN_PARTS.split(_NOISE.sub(" ", text)))))
    addresses = []
    for street, number, tail, others in _splits(parts):
        address = Address(index.street(name_key(street)) or name_key(street), number_key(number))
        address.unclear += _take_places(tail, address, index)
        for part in others:
            known = len(address.towns)
            has_country = len(part[0]) == 2 and part[0].isalpha() and _is_postcode(part[1:2])
            if rest := _take_places(part[1:] if has_country else part, address, index):
                is_number = all(one[0].isdecimal() or _ADDITION.fullmatch(one) for one in rest)
                is_unclear = is_number or len(address.towns) > known
                (address.unclear if is_unclear else address.remarks).append(" ".join(rest))
        addresses.append(address)
    return sorted(
        addresses,
        key=lambda one: (
            one.street not in index.streets,
            one.street in index.towns and bool(one.remarks),
            bool(one.unclear),
            one.number in index.postcodes,
            not one.number,
            -len(one.towns),
            -len(one.street),
        ),
    )


def _splits(parts: list[Words]) -> Iterator[tuple[Words, Words, Words, list[Words]]]:
    """Yields each possible street and number, the rest of their part, and the other parts.

    A street is never the end of a longer name, so Alte Landstrasse is not Landstrasse.
    """
    for at, part in enumerate(parts):
        following = parts[at + 1] if at + 1 < len(parts) else []
        others, but_two = parts[:at] + parts[at + 1 :], parts[:at] + parts[at + 2 :]
        for number, rest in _numbers(part):
            words = rest or (following if at == 0 else [])  # as in "12, rue Basse"
            for end in range(1, min(len(words), _LONGEST_NAME) + 1):
                yield words[:end], number, words[end:], others if rest else but_two
        for end in range(1, min(len(part), _LONGEST_NAME) + 1):
            street, words = part[:end], part[end:]
            yield street, [], words, others
            for number, tail in _numbers(words or following):  # as in "Via Roma, 12"
                yield street, number, tail, others if words else but_two


def _numbers(words: Words) -> Iterator[tuple[Words, Words]]:
    """Yields the house numbers with which some words may begin, each with the words after it."""
    if words and words[0][0].isdecimal():
        yield words[:1], words[1:]
        if words[1:] and _ADDITION.fullmatch(words[1]):
            yield words[:2], words[2:]


def _take_places(words: Words, address: Address, index: AddressIndex) -> Words:
    """Gives the address the towns and postcodes among some words, and returns the other words."""
    rest: Words = []
    at, follows_town = 0, False
    while at < len(words):
        spans = [words[at : at + count] for count in range(_LONGEST_NAME, 0, -1)]
        if span := next((one for one in spans if index.town(name_key(one))), None):
            address.towns.add(index.town(name_key(span)))
            follows_town = True
        elif span := _postcode(spans, index):
            address.postcodes.add(postcode_key(span))
        elif not (span := next((one for one in spans if _is_country(one, index)), None)):
            span = words[at : at + 1]
            is_state = follows_town and len(span[0]) == 2 and span[0].isalpha()
            rest += [] if is_state else span
        at += len(span)
    return rest


def _postcode(spans: list[Words], index: AddressIndex) -> Words | None:
    known = (span for span in spans if postcode_key(span) in index.postcodes)
    likely = (span for span in reversed(spans) if _is_postcode(span))
    return next(known, None) or next(likely, None)


def _is_postcode(words: Words) -> bool:
    return bool(_POSTCODE.fullmatch("".join(words)))


def _is_country(words: Words, index: AddressIndex) -> bool:
    return len(key := name_key(words)) > 1 and key in index.countries

"""The links by which a driver calls a stop, and navigates to it."""

import re
from typing import NamedTuple
from urllib.parse import urlencode

DIRECTIONS = "https://www.google.com/maps/dir/?"  # opens the app, or else a browser, on any phone
FEWEST_DIGITS, MOST_DIGITS = 6, 15

_NUMBER = re.compile(r"\(?\+?\(?\d[\d ()./\u00a0\u2010-\u2013-]*\d", re.ASCII)


class Phone(NamedTuple):
    text: str
    link: str


def phones(cell: str) -> list[Phone]:
    """The phone numbers in a cell. A link takes only their digits, so no text can steer it."""
    found = []
    for number in _NUMBER.findall(cell):
        # A slash parts two numbers, or else an area code from the rest.
        parts = number.split("/")
        for text in (
            parts if all(len(_digits(part)) > FEWEST_DIGITS for part in parts) else [number]
        ):
            sign = "+" if "+" in text else ""
            digits = _digits(text.replace("(0)", "") if sign else text)
            if FEWEST_DIGITS <= len(digits) <= MOST_DIGITS:
                found.append(Phone(text.strip(), f"tel:{sign}{digits}"))
    return found


def directions(destination: str) -> str:
    """A link that navigates to an address, or to "LATITUDE,LONGITUDE"."""
    return DIRECTIONS + urlencode({"api": 1, "destination": destination}, errors="replace")


def _digits(text: str) -> str:
    return re.sub("[^0-9]", "", text)

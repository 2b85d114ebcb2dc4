"""Finds the columns that hold a sheet's addresses, and joins each row's cells into one address."""

import re
from dataclasses import replace
from itertools import pairwise

from vrppd_gpu.formats.sheets.content import mostly
from vrppd_gpu.formats.sheets.words import NO_VALUE
from vrppd_gpu.formats.tables.grid import Row
from vrppd_gpu.formats.tables.headers import Column, columns_called, fold
from vrppd_gpu.formats.tables.table import BLANKS, Table

_STREET = "street(name)?|strasse|str|straat(naam)?|rue|calle|road"
_BARE_NUMBER = "no|nr|num|number|nummer|numero"
_NUMBER = f"(house|street|building|haus|huis|h)({_BARE_NUMBER})"
_POSTCODE = "post(al)?code|zip(code)?|plz|postleitzahl|codepostal|cp|npa"
_TOWN = "city|town|village|locality|suburb|ort|ortschaft|wohnort|stadt|gemeinde|ville|(woon)?plaats"
# The parts of an address in their order, each with a pattern for `fold` of its header.
_PARTS = {
    "street": rf"(full|street)?(address?e?|addr|adresse|adres|anschrift|direccion|indirizzo)"
    rf"(line|zeile)?\d?|({_STREET})(\d|(and|und|u)?({_NUMBER}|{_BARE_NUMBER}))?",
    "number": _NUMBER,
    "addition": f"({_NUMBER})n?(suffix|addition|zusatz|toevoeging)|zusatz|toevoeging",
    "postcode": f"({_POSTCODE})(and|und)?({_TOWN})?",
    "town": f"({_TOWN})({_TOWN}|{_POSTCODE})?",
}
_OF_DELIVERY = "delivery|shipping|shipto|dropoff|drop|destination|to|liefer|aflever"
_OF_STOP = "(customer|client|stop|site|kunden?)?"
_OF_PICKUP = "pickup|collection|from|origin|abhol"


def address_columns(table: Table, ignored: set[int], street: str = "") -> tuple[Column, ...]:
    """The columns of the stops' addresses, each with its part as its meaning, or none at all.

    Where some columns are those of a delivery, the customer's own address is not used.
    `street` is the header of the addresses, where --column gives one.
    """
    columns = [Column(at, str(header)) for at, header in enumerate(table.header.cells)]
    columns = [one for one in columns if one.index not in ignored and table.filled(one)]
    found, plain = _parts(columns, _OF_DELIVERY), _parts(columns, _OF_STOP)
    if not any(one.meaning == "street" for one in found):
        found += plain
    elif not any(one.meaning == "street" for one in plain):
        found += [one for one in plain if one.meaning not in {own.meaning for own in found}]
    chosen = [one for one in columns if one.index in columns_called(table.header, street)]
    if chosen:
        found = [one for one in found if one.meaning != "street" and one.index != chosen[0].index]
        found.append(replace(chosen[0], meaning="street"))
    streets = [one for one in found if one.meaning == "street"]
    if streets and not mostly(table.filled(streets[0]), re.compile(r"\d").search):
        beside = [one for one in columns if abs(one.index - streets[0].index) == 1]
        numbers = [one for one in beside if re.fullmatch(_BARE_NUMBER, fold(one.header))]
        numbers = [one for one in numbers if not _counts_rows(table.filled(one))]
        if numbers and all(one.meaning != "number" for one in found):
            found.append(replace(numbers[-1], meaning="number"))
    return tuple(sorted(found, key=lambda one: [*_PARTS].index(one.meaning))) if streets else ()


def pickup_streets(columns: list[Column]) -> list[Column]:
    """The columns that hold the addresses at which goods are fetched."""
    return [one for one in _parts(columns, _OF_PICKUP) if one.meaning == "street"]


def address_in(row: Row, columns: tuple[Column, ...]) -> str:
    """A row's address as one text, or "" if it has no street."""
    cells: dict[str, list[str]] = {part: [] for part in _PARTS}
    for column in columns:
        cell = str(row.cell(column.index))
        if cell not in BLANKS and cell.lower() not in NO_VALUE:
            cells[column.meaning].append(re.sub(r"^(\d+)\.0$", r"\1", cell))
    if not cells["street"]:
        return ""
    first, *lines = cells["street"]
    house = ", ".join(filter(None, (first, " ".join(cells["number"] + cells["addition"]))))
    return ", ".join([house, *lines, *cells["postcode"], *cells["town"]])


def _counts_rows(cells: list[str]) -> bool:
    if not all(re.fullmatch(r"\d{1,9}", cell) for cell in cells):
        return False
    return all(int(second) == int(first) + 1 for first, second in pairwise(cells))


def _parts(columns: list[Column], prefix: str) -> list[Column]:
    def part(column: Column) -> str:
        header = fold(column.words)
        parts = reversed(_PARTS.items())  # "Street number" is no street
        found = (name for name, one in parts if re.fullmatch(f"({prefix})({one})", header))
        return next(found, "")

    found = [replace(column, meaning=name) for column in columns if (name := part(column))]
    if all(one.meaning != "street" for one in found):  # unless it is alone, as "Street, number" is
        both = [one for one in found if re.search(r"^street\b", one.words)]
        found = [replace(one, meaning="street") if one in both else one for one in found]
    return found

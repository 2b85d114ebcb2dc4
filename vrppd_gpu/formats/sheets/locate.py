"""Looks up the addresses of a sheet's rows, and says why some are not found."""

from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vrppd_gpu.formats.files import file_version, quote
from vrppd_gpu.formats.sheets.addresses import address_in, pickup_streets
from vrppd_gpu.formats.sheets.places import Point
from vrppd_gpu.formats.sheets.sheet import Sheet
from vrppd_gpu.formats.tables.grid import Row
from vrppd_gpu.formats.tables.table import BLANKS
from vrppd_gpu.model.labels import counted

if TYPE_CHECKING:
    from vrppd_gpu.formats.addresses.lookup import Lookup


def look_up_rows(sheet: Sheet, rows: list[Row], map: Any) -> dict[int, "Lookup"]:
    """What the map has for each row with an address, by row number."""
    addresses = {row.number: text for row in rows if (text := address_in(row, sheet.address))}
    known = _earlier_lookups(file_version(map))
    if texts := [text for text in dict.fromkeys(addresses.values()) if text not in known]:
        from vrppd_gpu.formats.addresses.lookup import look_up  # here, since it loads sqlite3

        known.update(zip(texts, look_up(texts, map), strict=True))
    return {number: known[text] for number, text in addresses.items()}


@lru_cache(maxsize=1)
def _earlier_lookups(map_version: tuple[object, ...]) -> dict[str, "Lookup"]:
    """The results so far in one map, by address, since a sheet is read again after each edit."""
    return {}


def locate(sheet: Sheet, rows: list[Row], map: Any) -> tuple[dict[int, Point], dict[int, str]]:
    """The positions of the rows whose house is sure, and the others' causes, by row number."""
    addresses = {row.number: address_in(row, sheet.address) for row in rows}
    causes = {number: "it has no address." for number, text in addresses.items() if not text}
    points: dict[int, Point] = {}
    for number, (house, cause, candidates) in look_up_rows(sheet, rows, map).items():
        if house:
            points[number] = house.lat, house.lon
            continue
        nearest = "; ".join(f"{quote(one)} at {one.lat:.5f},{one.lon:.5f}" for one in candidates)
        text = quote(addresses[number])
        causes[number] = f"{text}: {cause}." + (nearest and f" Nearest: {nearest}.")
    return points, causes


def located_note(sheet: Sheet, count: int, map: Any) -> str:
    headers = ", ".join(str(column) for column in sheet.address)
    return f"Placed by address: {counted(count, 'row')}, from {headers} and {Path(map).name}."


def refuse_pickup_addresses(sheet: Sheet, rows: list[Row]) -> None:
    """Refuses a pickup that has only an address, since the plan would leave it out."""
    for column in pickup_streets([one for one in sheet.unused if one.index not in sheet.ignored]):
        for row in (row for row in rows if row.cell(column.index) not in BLANKS):
            cause = (
                "is a pickup's address, which is not looked up. Add the columns pickup lat and "
                "pickup lon, or give the pickup a row of its own, with the same 'shipment'"
            )
            raise sheet.error(row, column, cause)

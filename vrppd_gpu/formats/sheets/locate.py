"""Looks up the addresses of a sheet's rows, and says why some are not found."""

from pathlib import Path
from typing import Any

from vrppd_gpu.formats.files import quote
from vrppd_gpu.formats.sheets.addresses import address_in, pickup_streets
from vrppd_gpu.formats.sheets.places import Point
from vrppd_gpu.formats.sheets.sheet import Sheet
from vrppd_gpu.formats.tables.grid import Row
from vrppd_gpu.formats.tables.table import BLANKS
from vrppd_gpu.model.labels import counted


def locate(sheet: Sheet, rows: list[Row], map: Any) -> tuple[dict[int, Point], dict[int, str]]:
    """The positions of the rows whose house is sure, and the others' causes, by row number."""
    addresses = {row.number: address_in(row, sheet.address) for row in rows}
    causes = {number: "it has no address." for number, text in addresses.items() if not text}
    points: dict[int, Point] = {}
    if texts := list(dict.fromkeys(filter(None, addresses.values()))):
        from vrppd_gpu.formats.addresses.lookup import look_up  # here, since it loads sqlite3

        lookups = dict(zip(texts, look_up(texts, map), strict=True))
        for number, text in filter(all, addresses.items()):
            house, cause, candidates = lookups[text]
            if house:
                points[number] = house.lat, house.lon
                continue
            nearest = "; ".join(
                f"{quote(one)} at {one.lat:.5f},{one.lon:.5f}" for one in candidates
            )
            causes[number] = f"{quote(text)}: {cause}." + (nearest and f" Nearest: {nearest}.")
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

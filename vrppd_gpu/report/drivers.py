"""A page for each driver's phone. It has no script, and names only that driver's customers."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from vrppd_gpu.model.labels import Labels
from vrppd_gpu.model.naming import GENERATOR
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.report import templates
from vrppd_gpu.report.changes import Changes, route_changes
from vrppd_gpu.report.figures import vehicle_captions
from vrppd_gpu.report.layout import PlanLayout, lay_out_plan
from vrppd_gpu.report.sheets import DriverSheet, SheetRow, driver_sheets

LONGEST_NAME = 50  # characters; at four bytes each, that fits any file system
_WINDOWS_DEVICES = {"con", "prn", "aux", "nul"}
_WINDOWS_DEVICES |= {f"{port}{number}" for port in ("com", "lpt") for number in range(10)}


def render_driver_pages(outcome: Outcome) -> dict[str, bytes]:
    """Each driver's page by file name. Named vehicles that lost their routes come last."""
    layout = lay_out_plan(outcome)
    pages = driver_pages(outcome, layout, driver_sheets(outcome, layout))
    captions, count = vehicle_captions(outcome.problem), len(outcome.plan.routes)
    for record, changes in zip(
        outcome.earlier[count:], route_changes(outcome)[count:], strict=True
    ):
        assert record is not None
        vehicle = outcome.problem.fleet[record.vehicle_type]
        name, driver, caption = vehicle.name, vehicle.driver, captions[record.vehicle_type]
        if record.missing and vehicle.count:  # its type is a guess, and another driver's
            name, driver = record.missing
            caption = driver or name
        stem = _stem(driver) or _stem(name)
        taken = {"", *_WINDOWS_DEVICES, *(file.removesuffix(".html").casefold() for file in pages)}
        if vehicle.count in (0, 1) and stem.casefold() not in taken:
            pages[f"{stem}.html"] = _page(outcome, layout, name=caption, changes=changes)
    return pages


def driver_pages(
    outcome: Outcome, layout: PlanLayout, sheets: list[DriverSheet]
) -> dict[str, bytes]:
    labels = outcome.problem.labels
    orders = (*outcome.problem.customers.tolist(), *outcome.problem.orders.closed)
    customers = _names_and_ids(labels, orders)
    sheets = [
        _without_others(sheet, customers, own=_names_and_ids(labels, route.stops))
        for sheet, route in zip(sheets, outcome.plan.routes, strict=True)
    ]
    changes: Sequence[Changes | None] = (
        route_changes(outcome) if outcome.earlier else [None] * len(sheets)
    )
    return {
        name: _page(outcome, layout, sheet.vehicle or f"Vehicle {sheet.number}", own, sheet)
        for name, sheet, own in zip(_file_names(outcome), sheets, changes, strict=False)
    }


def _page(
    outcome: Outcome,
    layout: PlanLayout,
    name: str,
    changes: Changes | None,
    sheet: DriverSheet | None = None,
) -> bytes:
    return templates.render(
        "driver.html",
        **templates.about_plan(outcome, layout),
        generator=GENERATOR,
        style=templates.assets("base.css", "drawings.css", "driver.css"),
        name=name,
        changes=changes,
        sheet=sheet,
    )


def _names_and_ids(labels: Labels, rows: Sequence[int]) -> set[str]:
    """The names and ids of these rows, but for plain numbers, which may mean anything."""
    texts = (column[row] for column in (labels.names, labels.ids) if column for row in rows)
    return {text for text in texts if not text.isdecimal()}


def _without_others(sheet: DriverSheet, customers: set[str], own: set[str]) -> DriverSheet:
    """Drops the user's own cells that name another customer, as a column Collect from may."""

    def cleared(row: SheetRow) -> SheetRow:
        if row.place is None:
            return row
        details = [cell for cell in row.place.details if cell[1] in own or cell[1] not in customers]
        return replace(row, place=row.place._replace(details=details))

    return sheet._replace(rows=list(map(cleared, sheet.rows)))


def _file_names(outcome: Outcome) -> list[str]:
    """Each page's file name: its driver's or vehicle's, with the route's number if shared."""
    vehicles = [outcome.problem.fleet[route.vehicle_type] for route in outcome.plan.routes]
    stems = [_stem(vehicle.driver) or _stem(vehicle.name) for vehicle in vehicles]
    taken = Counter(["", *_WINDOWS_DEVICES, *(stem.casefold() for stem in stems)])
    return [
        f"{stem}.html" if taken[stem.casefold()] == 1 else f"{stem or 'vehicle'}_{number}.html"
        for number, stem in enumerate(stems, start=1)
    ]


def _stem(name: str) -> str:
    """A name's letters and digits, in any script, with a hyphen between its words."""
    characters = unicodedata.normalize("NFKC", name)
    kept = "".join(one if unicodedata.category(one)[0] in "LMN" else " " for one in characters)
    return "-".join(kept.strip()[:LONGEST_NAME].split())

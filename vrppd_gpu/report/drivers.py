"""A page for each driver's phone. It has no script, and nothing of any other route."""

import unicodedata
from collections import Counter

from vrppd_gpu.formats.driver_folder import GENERATOR
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.report import templates
from vrppd_gpu.report.layout import Layout, lay_out_plan
from vrppd_gpu.report.sheets import DriverSheet, driver_sheets

LONGEST_NAME = 50  # characters; at four bytes each, that fits any file system
_WINDOWS_DEVICES = {"con", "prn", "aux", "nul"}
_WINDOWS_DEVICES |= {f"{port}{number}" for port in ("com", "lpt") for number in range(10)}


def render_driver_pages(outcome: Outcome) -> dict[str, bytes]:
    """By file name, in the order of the routes."""
    layout = lay_out_plan(outcome)
    return driver_pages(outcome, layout, driver_sheets(outcome, layout))


def driver_pages(outcome: Outcome, layout: Layout, sheets: list[DriverSheet]) -> dict[str, bytes]:
    shared = templates.about_plan(outcome, layout)
    style = templates.assets("base.css", "drawings.css", "driver.css")
    return {
        name: templates.render(
            "driver.html", **shared, generator=GENERATOR, style=style, sheet=sheet
        )
        for name, sheet in zip(_file_names(outcome), sheets, strict=True)
    }


def _file_names(outcome: Outcome) -> list[str]:
    """After the driver, or else the vehicle. A shared name gains the route's number."""
    vehicles = [outcome.problem.fleet[route.vehicle_type] for route in outcome.plan.routes]
    stems = [_stem(vehicle.driver) or _stem(vehicle.name) for vehicle in vehicles]
    taken = Counter(["", *_WINDOWS_DEVICES, *(stem.casefold() for stem in stems)])
    return [
        f"{stem}.html" if taken[stem.casefold()] == 1 else f"{stem or 'vehicle'}_{number}.html"
        for number, stem in enumerate(stems, start=1)
    ]


def _stem(name: str) -> str:
    """Its letters and digits, in any script, with a hyphen between words."""
    characters = unicodedata.normalize("NFKC", name)
    kept = "".join(one if unicodedata.category(one)[0] in "LMN" else " " for one in characters)
    return "-".join(kept.strip()[:LONGEST_NAME].split())

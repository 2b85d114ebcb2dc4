"""Writes an outcome in the format that a path's suffix names, or as a folder of drivers' pages."""

import os
from collections.abc import Iterable
from pathlib import Path
from pkgutil import resolve_name

from vrppd_gpu.api.streets import streets_around
from vrppd_gpu.formats import driver_folder
from vrppd_gpu.formats.atomic import FilePath, require_replaceable, write_atomically
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.report.tiles import TileServer

# Each turns an Outcome into bytes. They are imported on use, since some load large libraries.
_RENDERERS = {
    ".html": "report.page:render_html",
    ".xlsx": "formats.plans.xlsx:render_xlsx",
    ".csv": "formats.plans.csv:render_csv",
    ".geojson": "formats.plans.geojson:render_geojson",
    ".png": "report.picture:render_png",
    ".svg": "report.picture:render_svg",
    ".json": "formats.plans.json:render_json",
    ".sol": "formats.plans.sol:render_sol",
}
SUFFIXES = tuple(_RENDERERS)


def write(outcome: Outcome, path: FilePath, *, tiles: TileServer | None = None) -> list[str]:
    """Writes an outcome, and returns any warnings. `tiles` puts streets under an .html report."""
    if driver_folder.is_folder(path):
        from vrppd_gpu.report.drivers import render_driver_pages

        return driver_folder.write_pages(path, render_driver_pages(outcome))
    suffix = _suffix(path)
    render = resolve_name(f"vrppd_gpu.{_RENDERERS[suffix]}")
    options: dict[str, object] = {}
    warnings = []
    if suffix == ".html":
        options["tiles"] = tiles
        router = outcome.problem.source.router
        try:
            options["streets"] = streets_around(outcome.problem, router.map if router else None)
        except InputError as error:  # the plan is worth more than its background
            warnings.append(f"the report has no streets: {error}")
    try:
        data = render(outcome, **options)
    except OSError as error:  # libraries keep temporary files, and the disk may be full
        raise InputError(f"cannot write {os.fspath(path)}: {error}") from error
    write_atomically(path, data)
    return warnings


def require_writable(path: FilePath, inputs: Iterable[FilePath | None] = ()) -> None:
    """Raises InputError if the path cannot be written. Call it before the search."""
    if driver_folder.is_folder(path):
        driver_folder.require_usable(path)
    else:
        require_replaceable(path, inputs)
        _suffix(path)


def _suffix(path: FilePath) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(
            f"cannot write {os.fspath(path)}: its name must end in "
            f"{', '.join(SUFFIXES[:-1])} or {SUFFIXES[-1]}, or in / for a page for each driver"
        )
    return suffix

"""Writes the files that a planner hands out, into the workbook's own folder."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from vrppd_gpu.api import outputs
from vrppd_gpu.api.result import Result
from vrppd_gpu.formats import driver_folder
from vrppd_gpu.formats.atomic import require_replaceable, write_atomically
from vrppd_gpu.formats.plans.reader import read_plan
from vrppd_gpu.planning.continuity import earlier_records
from vrppd_gpu.report.drivers import render_driver_pages
from vrppd_gpu.ui.folder import Folder
from vrppd_gpu.ui.snapshot import Snapshot

DRIVERS = "drivers"
RECORD = "plan.json"  # the plan that the drivers have, against which their next pages show changes
ORDERS = "orders.xlsx"
FLEET = "fleet.xlsx"  # only where the fleet has a file of its own


class HandOut(NamedTuple):
    """A file to hand out. Its path is relative to the plan's folder."""

    kind: str
    caption: str
    path: str


_PLANS = (
    HandOut("workbook", "The plan as a workbook", "plan.xlsx"),
    HandOut("report", "The report, with the sheets to print", "plan.html"),
)
_ORDERS = HandOut("orders", "The orders, with your corrections", ORDERS)
_FLEET = HandOut("fleet", "The fleet, with your corrections", FLEET)


def hand_out(snapshot: Snapshot, folder: Folder, target: Path) -> None:
    """Writes all the files. Pages of drivers who are no longer in the plan are removed."""
    result = _with_changes(snapshot, folder.inside(target / RECORD))
    source, pages = result.problem.source, render_driver_pages(result)
    for name in (*(one.path for one in _PLANS), ORDERS, FLEET, RECORD):
        require_replaceable(folder.inside(target / name), [source.path, *source.other_files])
    for name in pages:
        folder.inside(target / DRIVERS / name)
    for one in _PLANS:
        outputs.write(result, target / one.path)
    write_atomically(target / ORDERS, snapshot.orders.workbook())
    if fleet := snapshot.orders.fleet_workbook():
        write_atomically(target / FLEET, fleet)
    else:
        (target / FLEET).unlink(missing_ok=True)
    for stale in driver_folder.replace_pages(folder.inside(target / DRIVERS), pages):
        stale.unlink()
    outputs.write(result, target / RECORD)


def handed_out(target: Path) -> list[HandOut]:
    """Lists the files that were handed out last."""
    pages = [
        HandOut("driver", _caption(page), f"{DRIVERS}/{page.name}")
        for page in driver_folder.pages_in(target / DRIVERS)
    ]
    return [one for one in (*_PLANS, _ORDERS, _FLEET, *pages) if (target / one.path).is_file()]


def _caption(page: Path) -> str:
    return page.stem.replace("vehicle_", "Vehicle ").replace("-", " ").replace("_", " ")


def is_current(target: Path, sources: Iterable[Path]) -> bool:
    """Whether the last hand-out is newer than all the files that it is made from."""
    made = (target / RECORD).stat().st_mtime_ns if (target / RECORD).is_file() else 0
    return all(path.stat().st_mtime_ns < made for path in sources if path.exists())


def _with_changes(snapshot: Snapshot, record: Path) -> Result:
    """Returns the result. During the day, its changes are those since the last hand-out."""
    result = snapshot.required_result
    if snapshot.state.now is None or not record.is_file():
        return replace(result, earlier=())
    before = read_plan(record, result.problem, lenient=True, is_same_day=True)
    return replace(result, earlier=earlier_records(result.problem, result.plan, before.records, {}))

"""A workbook with sheets for the stops, the vehicles, any changes and a summary."""

import io
import math
import re
import textwrap
from collections.abc import Iterator
from functools import partial
from itertools import groupby
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break

from vrppd_gpu.formats.plans.columns import STATE, Cell, TimeOfDay
from vrppd_gpu.formats.plans.table import OutputTable, change_table, route_table, stop_table
from vrppd_gpu.model.labels import MINUTES_PER_DAY, writable
from vrppd_gpu.model.naming import estimates_caveat, plan_title
from vrppd_gpu.model.numbers import show
from vrppd_gpu.model.outcome import Outcome, plan_totals, time_caveats

MOST_PAGE_BREAKS = 1023  # Excel calls a workbook with more damaged
NARROWEST, WIDEST, PADDING = 8, 48, 4  # columns, in characters
LINE_POINTS = 15
HOW_TO_EDIT = (
    "On the Stops sheet, move whole rows, or edit Vehicle and Order (2.5 goes between 2 and 3). "
    "Leave As planned alone. Times and loads do not follow: vrppd check works them out."
)
HOW_TO_RELOAD = (
    'Move or delete a reload as you would a stop. To add one, insert a row with the Name "reload" '
    "and the Vehicle. Starts, breaks and ends are worked out anew."
)

_LOOKS_ESCAPED = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")


def text_cell(sheet: Any, text: str) -> Any:
    """A cell for a write-only sheet that shows a text as it is."""
    cell = WriteOnlyCell(sheet, _LOOKS_ESCAPED.sub("_x005F_", writable(text)))
    cell.data_type = "s"  # openpyxl takes =1+1 for a formula, and #N/A for an error
    return cell


def render_xlsx(outcome: Outcome) -> bytes:
    book = Workbook(write_only=True)
    book.properties.creator = "vrppd"
    for style in _styles():
        book.add_named_style(style)
    stops = stop_table(outcome)
    _add_sheet(book, "Stops", stops, page_ends=_last_row_of_each_vehicle(stops))
    _add_sheet(book, "Vehicles", route_table(outcome))
    if (changes := change_table(outcome)).rows:
        _add_sheet(book, "Changes", changes)
    _add_sheet(book, "Summary", _summary(outcome), wrap=True)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _styles() -> Iterator[NamedStyle]:
    style = partial(NamedStyle, font=Font(name="Calibri", size=11), border=Border())
    left = Alignment("left", "top", indent=1, wrap_text=True)
    # The text format keeps a name from turning into a formula or a number when it is edited.
    yield style("text", number_format="@", alignment=Alignment("left", indent=1))
    yield style("prose", alignment=left)
    yield style("time", number_format="hh:mm")
    yield style("late time", number_format="[h]:mm")
    header = partial(
        NamedStyle,
        font=Font(name="Calibri", size=11, bold=True),
        fill=PatternFill("solid", fgColor="E4EAF0"),
        border=Border(bottom=Side("thin")),
        number_format="@",
    )
    yield header("header", alignment=left)
    yield header("figures header", alignment=Alignment("right", "top", wrap_text=True))


def _summary(outcome: Outcome) -> OutputTable:
    source = outcome.problem.source
    has_trips = any(vehicle.trips > 1 for vehicle in outcome.problem.fleet)
    rows: list[list[Cell]] = [list(pair) for pair in plan_totals(outcome).items()]
    if outcome.audit.uncollected:
        rows.append(["Prizes forgone, within the cost", show(round(outcome.audit.uncollected, 2))])
    if late_cost := math.fsum(one.late_cost for one in outcome.audit.schedules):
        rows.append(["Lateness, within the cost", show(round(late_cost, 2))])
    remarks = {
        "Breaks a rule": outcome.audit.violations,
        "Estimates": [estimates_caveat(outcome.problem)],
        "Planned with": time_caveats(outcome),
        "Warning": source.warnings,
        "Note": source.notes,
        "To change it": [HOW_TO_EDIT, HOW_TO_RELOAD] if has_trips else [HOW_TO_EDIT],
    }
    rows += [[caption, text] for caption, texts in remarks.items() for text in texts if text]
    return OutputTable(["Summary", plan_title(outcome.problem)], rows)


def _last_row_of_each_vehicle(stops: OutputTable) -> list[int]:
    ends = [1]  # the header
    for _, rows in groupby(stops.rows, key=lambda row: row[0]):
        ends.append(ends[-1] + len(list(rows)))
    return ends[1:-1]


def _add_sheet(
    book: Any,
    name: str,
    table: OutputTable,
    *,
    page_ends: list[int] | None = None,
    wrap: bool = False,
) -> None:
    sheet = book.create_sheet(name)
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    for row_number in (page_ends or [])[:MOST_PAGE_BREAKS]:
        sheet.row_breaks.append(Break(id=row_number))
    if table.headers[-1] == STATE:  # it is no use on paper
        last_row = 1 + sum(row[0] is not None for row in table.rows)
        sheet.print_area = f"A1:{get_column_letter(len(table.headers) - 1)}{last_row}"
    _add_header(sheet, table, widest=2 * WIDEST if wrap else WIDEST)
    for row in table.rows:
        sheet.append([_cell(sheet, value, "prose" if wrap else "text") for value in row])


def _add_header(sheet: Any, table: OutputTable, widest: int) -> None:
    """Adds the header row, and makes each column wide enough that only its header may wrap."""
    headers, lines = [], 1
    for column, header in enumerate(table.headers):
        cells = [row[column] for row in table.rows]
        texts = [*header.split(), *(cell for cell in cells if isinstance(cell, str))]
        characters = min(max([NARROWEST, *map(len, texts)]), widest)
        sheet.column_dimensions[get_column_letter(column + 1)].width = characters + PADDING
        lines = max(lines, len(textwrap.wrap(header, characters)))
        has_figures = any(isinstance(cell, int | float | TimeOfDay) for cell in cells)
        headers.append(_cell(sheet, header, "figures header" if has_figures else "header"))
    sheet.row_dimensions[1].height = LINE_POINTS * lines  # not every program fits it by itself
    sheet.append(headers)


def _cell(sheet: Any, value: Cell, text_style: str) -> Any:
    if value is None or value == "" or value == math.inf:
        return None
    if isinstance(value, TimeOfDay):
        minutes = round(value.minutes)
        cell = WriteOnlyCell(sheet, minutes / MINUTES_PER_DAY)
        cell.style = "time" if minutes < MINUTES_PER_DAY else "late time"
    elif isinstance(value, str):
        cell = text_cell(sheet, value)
        cell.style = text_style
    else:
        return value
    return cell

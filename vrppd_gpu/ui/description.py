"""Describes a workbook for the Open step: its columns, its doubts, its faults and its edits."""

import re
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from vrppd_gpu.cli.flags import SolveFlags
from vrppd_gpu.formats.sheets.addresses import address_in
from vrppd_gpu.formats.sheets.days import listed_days
from vrppd_gpu.formats.sheets.locate import look_up_rows
from vrppd_gpu.formats.sheets.places import Point
from vrppd_gpu.formats.sheets.sheet import Doubt, Flags, Sheet
from vrppd_gpu.formats.sheets.stops import MissingPositions
from vrppd_gpu.formats.tables.grid import column_letters
from vrppd_gpu.formats.tables.headers import Column, columns_called, typed_name
from vrppd_gpu.formats.tables.table import Fault, FaultyCells
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.ui.captions import caption_of
from vrppd_gpu.ui.edits import CELL, LOCK, ORDER, POSITION, Edit, Edits
from vrppd_gpu.ui.fields import FIELDS
from vrppd_gpu.ui.messages import FLAG, in_plain_words
from vrppd_gpu.ui.reading import Reading
from vrppd_gpu.ui.row_keys import RowKeys

_EXAMPLES = 3
_NOT_FOR_NEW_ORDERS = ("status", "done", "cancelled", "locked", "is depot")
Json = dict[str, Any]


def describe(reading: Reading, flags: SolveFlags, edits: Edits, points: list[Point]) -> Json:
    """The description as JSON. `points` are the positions that are known so far."""
    problem, stops, failure = reading.problem, reading.sheets.get("stops"), reading.failure
    questions = [_question(one, doubt) for one in reading.sheets.values() for doubt in one.doubts]
    faults = _faults(reading)
    is_explained = questions or isinstance(failure, FaultyCells | MissingPositions)
    named = (name for name in FLAG.findall(str(failure)) if name in FIELDS)
    named = (name for name in named if name != "distances" or flags.distances)
    plain = partial(in_plain_words, workbook=Path(flags.file))
    return {
        "error": plain(str(failure)) if failure else None,
        "field": None if is_explained else next(named, None),  # the option that may mend it
        "map": flags.map and Path(flags.map).name,
        "titles": [grid.title for grid in reading.grids if grid.title],
        "days": _days(stops) if stops else [],
        "sheets": [_sheet(reading, name, faults) for name in reading.sheets],
        "questions": [one | {"text": plain(one["text"])} for one in questions],
        "unplaced": unplaced(reading, flags),
        "edits": [_edit(reading, at, edit) for at, edit in enumerate(edits.items)],
        "is_geographic": stops is None or stops.is_geographic,
        "points": points,
        "orders": len(problem.customers) if problem else None,
        "notes": list(map(plain, problem.source.notes)) if problem else [],
    }


def _days(sheet: Sheet) -> list[str]:
    table = replace(sheet.table, rows=[*sheet.table.rows, *sheet.other_days])
    return list(listed_days(replace(sheet, table=table)).values())


def _faults(reading: Reading) -> list[Fault]:
    """The cells that the error is about, and all others that cannot be read."""
    faults = list(reading.failure.faults) if isinstance(reading.failure, FaultyCells) else []
    for sheet in reading.sheets.values() if reading.failure and reading.overlays else ():
        try:
            sheet.parse()
        except FaultyCells as error:
            faults += error.faults
    return faults


def _sheet(reading: Reading, name: str, faults: list[Fault]) -> Json:
    sheet, overlay = reading.sheets[name], reading.overlays.get(name)
    table, vocabulary = sheet.table, sheet.vocabulary
    own = (overlay.sheet if overlay else sheet).table  # without the columns that edits add
    width = max(len(row.cells) for row in (own.header, *own.rows))
    columns = {one.index: one for one in (*sheet.unused, *sheet.understood) if one.index < width}
    causes = {(one.row, one.column): one.cause for one in faults if one.grid is table.grid}
    numbers = {row.number for row in table.rows} if overlay else set()
    return {
        "name": name,
        "title": table.grid.title,
        "meanings": [
            {"name": one, "caption": caption_of(one), "per_unit": meaning.per_unit}
            for one, meaning in vocabulary.meanings.items()
        ],
        "columns": [_column(sheet, columns[index]) for index in sorted(columns)],
        "rows": [[row.number, row.cells[:width]] for row in table.rows] if overlay else [],
        "faults": [
            {"row": row, "column": column, "cause": cause}
            for (row, column), cause in sorted(causes.items())
            if row in numbers and column < width
        ],
    }


def _column(sheet: Sheet, column: Column) -> Json:
    """`theirs` is the column's name in a --column flag, and `choice` is that whole flag's value."""
    part = next((one.meaning for one in sheet.address if one.index == column.index), "")
    is_doubtful = any(one.index == column.index for doubt in sheet.doubts for one in doubt.columns)
    use = f"address: {part}" if part else "ignore" if column.index in sheet.ignored else ""
    return {
        "index": column.index,
        "letters": column_letters(column.index),
        "header": column.header,
        "key": typed_name(sheet.table.header, column.index),
        "theirs": sheet.ignoring(column)[1].partition("=")[2],
        "choice": sheet.flags(column)[1] if column.meaning else None,
        "meaning": column.name or use,
        "caption": caption_of(column.name or use),
        "unit": column.unit,
        "is_chosen": column.is_chosen,
        "is_doubtful": is_doubtful,
        "is_for_orders": column.meaning not in _NOT_FOR_NEW_ORDERS and use != "ignore",
        "examples": list(dict.fromkeys(sheet.table.filled(column)))[:_EXAMPLES],
    }


def _question(sheet: Sheet, doubt: Doubt) -> Json:
    answers = [_answer(sheet, doubt, flags) for flags in doubt.answers]
    if doubt.answers and doubt.answers[0][0] == "--date":
        answers = [{"caption": f"Plan {day}", "date": day} for day in _days(sheet)]
    if doubt.may_be_ignored:
        ignoring = sheet.ignoring(*doubt.columns)[1::2]
        answers.append({"caption": "Plan without this column", "columns": ignoring})
    cause = re.sub(r", or name it by --.*", ", or choose it among the columns", doubt.cause)
    return {
        "sheet": sheet.vocabulary.title,
        "text": f"{' and '.join(map(str, doubt.columns))} {cause}.",
        "examples": list(dict.fromkeys(sheet.table.filled(doubt.columns[0])))[:_EXAMPLES],
        "answers": answers,
    }


def _answer(sheet: Sheet, doubt: Doubt, flags: Flags) -> Json:
    """An answer's values of --column, and a caption that says the same in plain words."""
    parts = []
    for ours, _, theirs in (value.partition("=") for value in flags[1::2]):
        found = columns_called(sheet.table.header, theirs)
        header = sheet.table.header.cell(found[0]) if found else ""
        lead = f"{header or theirs}: " if flags[2:] or len(doubt.columns) > 1 else ""
        parts.append(lead + caption_of(ours) if theirs else "Types of vehicle")
    return {"caption": "; ".join(parts), "columns": flags[1::2]}


def unplaced(reading: Reading, flags: SolveFlags) -> list[Json]:
    """The rows that have no position, each with the houses that it may mean."""
    if not isinstance(reading.failure, MissingPositions):
        return []
    sheet, rows = reading.sheets["stops"], list(reading.failure.rows)
    keys, lookups = RowKeys(sheet), {}
    with suppress(InputError):
        lookups = look_up_rows(sheet, rows, flags.map) if sheet.address else {}
    return [
        {
            "row": row.number,
            "name": keys.name(row),
            "address": address_in(row, sheet.address) or keys.place(row),
            "cause": lookup.cause if lookup else "",
            "candidates": [
                {"caption": str(house), "point": (house.lat, house.lon)}
                for house in (lookup.candidates if lookup else ())
            ],
        }
        for row in rows
        for lookup in [lookups.get(row.number)]
    ]


def _edit(reading: Reading, index: int, edit: Edit) -> Json:
    overlay = reading.overlays.get(edit.sheet)
    texts = {
        CELL: f"{edit.column}: {edit.value or 'empty'}, in place of {edit.was or 'an empty cell'}",
        POSITION: f"placed at {edit.value.replace(' ', ', ')}",
        LOCK: "locked" if edit.value == "yes" else "unlocked",
        ORDER: "added as a new order",
    }
    return {
        "index": index,
        "kind": edit.kind,
        "name": edit.key.name or edit.key.place,
        "row": overlay.targets.get(index) if overlay else None,
        "text": texts.get(edit.kind, f"marked as {edit.value}"),
        "unused": overlay.unused.get(index) if overlay else None,
    }

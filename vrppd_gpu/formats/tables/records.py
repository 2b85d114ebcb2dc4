"""Tables in Python's own types: a list of records, a dict of columns, or a dict of sheets."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

from vrppd_gpu.formats.files import is_file, quote
from vrppd_gpu.formats.tables.frames import frame_grid, is_frame, memory_grid
from vrppd_gpu.formats.tables.grid import MAX_ROWS, Grid, require_size
from vrppd_gpu.model.errors import InputError


def is_table(source: object) -> bool:
    """Whether `table_grids` takes a source. It takes no array, and no open file."""
    if is_frame(source) or isinstance(source, Mapping):
        return True
    return _is_list(source) and not (is_file(source) or hasattr(source, "ndim"))


def table_grids(source: Any) -> list[Grid]:
    """One grid for a table, or one for each sheet in a dict of tables."""
    if isinstance(source, Mapping) and any(map(_is_sheet, source.values())):
        grids = [_sheet_grid(str(title), table) for title, table in source.items()]
    else:
        grids = [_grid(source)]
    if not any(grid.rows for grid in grids):
        raise InputError("it is empty")
    return [grid for grid in grids if grid.rows]


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _is_sheet(value: object) -> bool:
    if isinstance(value, Mapping):
        return any(map(_is_list, value.values()))
    if isinstance(value, list | tuple):
        return any(isinstance(first, Mapping) for first in value[:1])
    return is_frame(value)


def _sheet_grid(title: str, table: Any) -> Grid:
    try:
        return replace(_grid(table), title=title)
    except InputError as error:
        raise InputError(f"sheet {quote(title)}: {error}") from None


def _grid(table: Any) -> Grid:
    if is_frame(table):
        return frame_grid(table)
    if isinstance(table, Mapping):
        return _from_columns(table)
    if _is_list(table):
        return _from_records(list(islice(table, MAX_ROWS)))
    raise InputError(f"a table is a list of records or a dict of columns, not {quote(table)}")


def _from_columns(table: Mapping[Any, Any]) -> Grid:
    columns = {}
    for header, values in table.items():
        if not _is_list(values):
            raise InputError(
                f"column {quote(header)} must be a list, with a value for each row; "
                "a dict holds either columns or sheets"
            )
        columns[header] = list(islice(values, MAX_ROWS))
    longest = max(map(len, columns.values()), default=0)
    require_size(longest + 1, longest * len(columns), MAX_ROWS)
    for header, values in columns.items():
        if len(values) < longest:
            raise InputError(
                f"column {quote(header)} has {len(values)} values, but another has {longest}"
            )
    return memory_grid(columns.items())


def _from_records(records: list[Any]) -> Grid:
    """A grid with a row for each record. A key that a record lacks is an empty cell."""
    for at, record in enumerate(records):
        if not isinstance(record, Mapping):
            raise InputError(
                f"row {at} must be a dict of its cells, by header, not {type(record).__name__}; "
                "for arrays, use vrppd_gpu.Problem"
            )
    headers = dict.fromkeys(header for record in records for header in record)
    require_size(len(records) + 1, len(records) * len(headers), MAX_ROWS)
    return memory_grid((header, [one.get(header) for one in records]) for header in headers)

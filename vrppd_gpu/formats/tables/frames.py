"""Reads pandas and Polars tables, which it knows by their methods, so it imports neither."""

from collections.abc import Iterable
from typing import Any

from vrppd_gpu.formats.tables.grid import MAX_ROWS, Grid, Row, require_size
from vrppd_gpu.formats.tables.values import as_cell

_HEADER_ROW = -1  # so that the data's rows count from 0, as they do in the table


def is_frame(source: object) -> bool:
    return hasattr(type(source), "get_columns") or hasattr(type(source), "itertuples")


def frame_grid(frame: Any, *, labelled: bool = False) -> Grid:
    """A data frame as a grid. In a `labelled` matrix, even an index of numbers holds labels."""
    if labelled and hasattr(type(frame), "iloc") and frame.shape[0] == frame.shape[1]:
        frame = frame.rename_axis(frame.index.name or "from")
    require_size(len(frame) + 1, len(frame) * len(frame.columns), MAX_ROWS)
    columns = _pandas_columns(frame) if hasattr(type(frame), "iloc") else frame.get_columns()
    return memory_grid((column.name, _values(column)) for column in columns)


def memory_grid(columns: Iterable[tuple[Any, Iterable[Any]]]) -> Grid:
    """A grid made from each column's header and values."""
    cells = [[as_cell(header), *map(_cell, values)] for header, values in columns]
    rows = (Row(at, list(row)) for at, row in enumerate(zip(*cells, strict=True), _HEADER_ROW))
    return Grid([row for row in rows if any(row.cells)], in_memory=True)


def _cell(value: object) -> str:
    """A value as a cell. A list, such as one of skills, is written as a planner would write it."""
    if isinstance(value, set | frozenset):
        value = sorted(map(as_cell, value))
    return ", ".join(map(as_cell, value)) if isinstance(value, list | tuple) else as_cell(value)


def _pandas_columns(frame: Any) -> list[Any]:
    """A pandas table's columns, with its index if that holds labels and not just row numbers."""
    index = frame.index
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    labels = [
        level.rename(level.name or "name")
        for level in levels
        if (level.name or level.dtype.kind not in "iu")
        and (level.name or "name") not in frame.columns
    ]
    return [*labels, *(column for _, column in frame.items())]


def _values(column: Any) -> Any:
    """A column's values. Floats of 32 bits stay so, or 0.1 would not print as 0.1."""
    return column.to_numpy() if str(column.dtype).lower() == "float32" else column.to_list()

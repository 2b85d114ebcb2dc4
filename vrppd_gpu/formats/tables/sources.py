"""From a file to its grids. The content tells the format, since suffixes are often wrong."""

from pathlib import Path

from vrppd_gpu.formats.files import error_source, open_binary
from vrppd_gpu.formats.tables.delimited import DelimitedFile
from vrppd_gpu.formats.tables.grid import MAX_ROWS, Grid
from vrppd_gpu.formats.tables.workbook import workbook_grids
from vrppd_gpu.model.errors import InputError

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def read_grids(path: Path, *, most_rows: int = MAX_ROWS) -> list[Grid]:
    """One grid for a text file, or one for each sheet of a workbook. None is empty."""
    with error_source(path):
        if is_workbook(path):
            grids = workbook_grids(path, most_rows)
        else:
            grids = [DelimitedFile(path).grid(most_rows)]
        if not any(grid.rows for grid in grids):
            raise InputError("the file is empty")
        return [grid for grid in grids if grid.rows]


def is_workbook(path: Path) -> bool:
    with open_binary(path) as file:
        start = file.read(4)
    if start == _OLD_OFFICE:
        raise InputError(
            "this is an old .xls workbook, or one with a password; "
            "save it as .xlsx or .csv, with no password"
        )
    return start == _ZIP

"""Reads a file's grids. Its content gives the format, since suffixes are often wrong."""

from dataclasses import dataclass
from pathlib import Path

from vrppd_gpu.formats.files import InputFile, error_source
from vrppd_gpu.formats.tables.delimited import DelimitedFile
from vrppd_gpu.formats.tables.grid import MAX_ROWS, Grid
from vrppd_gpu.formats.tables.workbook import workbook_grids
from vrppd_gpu.model.errors import InputError

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class FileGrids:
    """A file that has been read already, and whose grids may have been changed since."""

    path: Path
    grids: list[Grid]

    def __fspath__(self) -> str:
        return str(self.path)


def read_grids(file: InputFile, *, most_rows: int = MAX_ROWS) -> list[Grid]:
    """One grid for a text file, or one for each sheet of a workbook that is not empty."""
    with error_source(file.path):
        if is_workbook(file):
            grids = workbook_grids(file, most_rows)
        else:
            grids = [DelimitedFile(file).grid(most_rows)]
        if not any(grid.rows for grid in grids):
            raise InputError("the file is empty")
        return [grid for grid in grids if grid.rows]


def is_workbook(file: InputFile) -> bool:
    with file.open() as content:
        return content.read(4) in (_ZIP, _OLD_OFFICE)

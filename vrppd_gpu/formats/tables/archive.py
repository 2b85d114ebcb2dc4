"""A quick scan of a workbook's XML, so that a huge one is refused before it is parsed."""

import re
import zipfile
from dataclasses import dataclass, field
from functools import partial
from typing import IO, BinaryIO

from vrppd_gpu.formats.tables.grid import MAX_COLUMNS, require_size
from vrppd_gpu.model import limits
from vrppd_gpu.model.errors import InputError

MAX_PARTS = 10_000
_CHUNK = 2**20
_OVERLAP = 1100  # longer than any mark that we look for
_FORMULA = (b"<f>", b"<f ", b":f>", b":f ")
_HIDDEN_ROW = re.compile(rb'row [^>]{0,150}hidden="(?:1|true)"')
_COLUMNS = re.compile(rb"<(?:\w+:)?col\s([^>]{0,1000})>")
_ATTRIBUTE = re.compile(rb"""(\w+)=["']([^"']*)""")
_MERGED_ROWS = re.compile(rb'mergeCell ref="([A-Z]+(\d+):[A-Z]+(?!\2")\d+)"')


@dataclass
class WorkbookInfo:
    has_formulas: bool = False
    was_never_calculated: bool = False  # some programs then save 0 for every formula
    hidden_rows: set[str] = field(default_factory=set)  # the parts that have any
    hidden_columns: dict[str, set[int]] = field(default_factory=dict)  # by part, counted from 0
    merged_rows: dict[str, str] = field(default_factory=dict)  # each part's first such range


def scan_archive(file: BinaryIO, most_rows: int) -> WorkbookInfo:
    found = WorkbookInfo()
    with zipfile.ZipFile(file) as archive:
        parts = archive.infolist()
        if len(parts) > MAX_PARTS:
            raise InputError(f"the workbook is past the limit of {MAX_PARTS:,} parts")
        if sum(part.file_size for part in parts) > limits.MAX_UNPACKED_BYTES:
            megabytes = limits.MAX_UNPACKED_BYTES // 2**20
            raise InputError(f"the workbook unpacks to more than the limit of {megabytes} MB")
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError("this is not an .xlsx workbook; save it as .xlsx or .csv")
        for part in parts:
            if part.filename.endswith((".xml", ".rels")):
                with archive.open(part) as content:
                    _scan(content, part.filename, found, most_rows)
    return found


def _scan(content: IO[bytes], part: str, found: WorkbookInfo, most_rows: int) -> None:
    rows = cells = 0
    tail, open_row_has_value = b"", False
    for chunk in iter(partial(content.read, _CHUNK), b""):
        filled = [b"v>" in row or b"is>" in row for row in chunk.split(b"row>")]
        filled[0] |= open_row_has_value
        open_row_has_value = filled.pop()
        rows, cells = rows + sum(filled), cells + chunk.count(b"c>")
        require_size(rows, cells, most_rows)
        _note_marks(tail + chunk, part, found)
        tail = chunk[-_OVERLAP:]


def _note_marks(text: bytes, part: str, found: WorkbookInfo) -> None:
    if b"<!DOCTYPE" in text:  # its entities could unpack to any size
        raise InputError("the workbook holds a document type, which no spreadsheet program writes")
    found.has_formulas = found.has_formulas or any(mark in text for mark in _FORMULA)
    found.was_never_calculated |= b'fullCalcOnLoad="1"' in text
    if b'hidden="' in text and _HIDDEN_ROW.search(text):
        found.hidden_rows.add(part)
    for columns in (dict(_ATTRIBUTE.findall(one)) for one in _COLUMNS.findall(text)):
        if columns.get(b"hidden") in (b"1", b"true") or float(columns.get(b"width", 1)) == 0:
            first, end = max(int(columns[b"min"]) - 1, 0), min(int(columns[b"max"]), MAX_COLUMNS)
            found.hidden_columns.setdefault(part, set()).update(range(first, end))
    if merged := _MERGED_ROWS.search(text):
        found.merged_rows.setdefault(part, merged[1].decode())

"""What a workbook says beside its values: hidden and merged cells, formulas and leading zeros.

The library that reads the values reports none of these. This scan comes first, so it also refuses
a huge workbook before that is loaded.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from io import StringIO
from typing import IO, BinaryIO
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile, is_zipfile

from vrppd_gpu.formats.tables.grid import MAX_COLUMNS, column_index, require_cells, require_size
from vrppd_gpu.model import limits
from vrppd_gpu.model.errors import InputError

MAX_PARTS = 10_000
_CHUNK = 2**20
_DIGITS = "0123456789"
_TRUE = ("1", "true")
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ODS_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_PADDED = re.compile(r"0\d+")

Address = tuple[int, int]  # a row's number, from 1, and a column's index, from 0


@dataclass
class Marks:
    """The marks of one sheet."""

    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merged: dict[Address, int] = field(
        default_factory=dict
    )  # the last row of the range at each cell
    unsaved: set[Address] = field(default_factory=set)  # formulas whose value the file lacks
    digits: dict[Address, int] = field(default_factory=dict)  # 5 where 123 is shown as 00123


def read_marks(file: BinaryIO, most_rows: int) -> dict[str, Marks]:
    """The marks of an .xlsx, .ods or .xls workbook, by the title of each sheet."""
    if not is_zipfile(file):
        return dict(_xls_marks(file))
    with ZipFile(file) as archive:
        _require_small(archive, most_rows)
        if "content.xml" in archive.namelist():
            return dict(_ods_marks(archive.open("content.xml")))
        if "xl/workbook.xml" in archive.namelist():
            return dict(_xlsx_marks(archive))
    raise InputError("this is not an .xlsx, .xls or .ods workbook; save it as .xlsx or .csv")


def _require_small(archive: ZipFile, most_rows: int) -> None:
    """Refuses a huge workbook. It counts rows and cells in the bytes, which beats parsing."""
    parts = archive.infolist()
    if len(parts) > MAX_PARTS:
        raise InputError(f"the workbook is past the limit of {MAX_PARTS:,} parts")
    if sum(part.file_size for part in parts) > limits.MAX_UNPACKED_BYTES:
        megabytes = limits.MAX_UNPACKED_BYTES // 2**20
        raise InputError(f"the workbook unpacks to more than the limit of {megabytes} MB")
    for part in (part for part in parts if part.filename.endswith((".xml", ".rels"))):
        rows = cells = 0
        tail, open_row_has_value = b"", False
        for chunk in iter(partial(archive.open(part).read, _CHUNK), b""):
            if b"<!DOCTYPE" in tail + chunk and not part.filename.startswith("META-INF"):
                raise InputError("the workbook holds a document type, which could be of any size")
            filled = [b"v>" in row or b"is>" in row for row in chunk.split(b"row>")]
            filled[0] |= open_row_has_value
            tail, open_row_has_value = chunk[-10:], filled.pop()
            rows += filled.count(True)
            cells += chunk.count(b"c>")
            require_size(rows, cells, most_rows)


def _xlsx_marks(archive: ZipFile) -> Iterator[tuple[str, Marks]]:
    book = fromstring(archive.read("xl/workbook.xml"))
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {link.get("Id"): link.attrib["Target"] for link in links}
    # Programs that do not calculate ask for this, and save 0 for every formula.
    is_stale = any(one.get("fullCalcOnLoad") in _TRUE for one in book.iterfind("{*}calcPr"))
    digits = _digits_by_style(archive)
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        if sheet.get("state", "visible") == "visible":
            part = next(parts[link] for key, link in sheet.items() if key.endswith("}id"))
            content = archive.open(part[1:] if part.startswith("/") else f"xl/{part}")
            yield sheet.attrib["name"], _xlsx_sheet(content, digits, is_stale)


def _digits_by_style(archive: ZipFile) -> dict[str, int]:
    """The styles that pad a number with zeros, each with its number of digits."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = fromstring(archive.read("xl/styles.xml"))
    formats = styles.iterfind("{*}numFmts/{*}numFmt")
    codes = {one.get("numFmtId"): one.get("formatCode", "") for one in formats}
    used = (codes.get(one.get("numFmtId"), "") for one in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(at): len(code) for at, code in enumerate(used) if set(code) == {"0"}}


def _xlsx_sheet(content: IO[bytes], digits: dict[str, int], is_stale: bool) -> Marks:
    marks, number, width = Marks(), 0, 0
    for _, element in iterparse(content):
        tag = element.tag
        if tag.endswith("}row"):
            number, column = int(element.get("r", number + 1)), -1
            if element.get("hidden") in _TRUE:
                marks.hidden_rows.add(number)
            for cell in element:
                address = cell.get("r")
                column = column_index(address.rstrip(_DIGITS)) if address else column + 1
                if len(cell):
                    width = max(width, column + 1)
                    if cell[0].tag.endswith("}f") and _lacks_value(cell, is_stale):
                        marks.unsaved.add((number, column))
                    if (style := cell.get("s")) in digits:
                        marks.digits[number, column] = digits[style]
            if any(map(len, element)):
                require_cells(number * width)  # the gaps are loaded too
            element.clear()
        elif tag.endswith("}col"):
            if element.get("hidden") in _TRUE or float(element.get("width", 1)) == 0:
                first, last = int(element.attrib["min"]), int(element.attrib["max"])
                marks.hidden_columns.update(range(max(first - 1, 0), min(last, MAX_COLUMNS)))
        elif tag.endswith("}mergeCell"):
            (letters, top), *rest = re.findall(r"([A-Z]+)(\d+)", element.attrib["ref"])
            marks.merged[int(top), column_index(letters)] = int(rest[0][1] if rest else top)
    return marks


def _lacks_value(formula: Element, is_stale: bool) -> bool:
    value = formula.findtext("{*}v")
    if not value:
        return formula.get("t") != "str"  # which is a formula that came to ""
    return is_stale and value == "0"


def _ods_marks(content: IO[bytes]) -> Iterator[tuple[str, Marks]]:
    marks, number, columns, width = Marks(), 1, 0, 0
    for _, element in iterparse(content):
        tag = element.tag.removeprefix(_ODS_TABLE)
        is_hidden = element.get(f"{_ODS_TABLE}visibility", "visible") != "visible"
        if tag == "table-column":
            end = min(columns + _ods_count(element, "columns-repeated"), MAX_COLUMNS)
            if is_hidden:
                marks.hidden_columns.update(range(columns, end))
            columns = end
        elif tag == "table-row":
            end = number + _ods_count(element, "rows-repeated")
            if filled := _note_ods_cells(element, number, marks):
                width = max(width, filled)
                require_cells((end - 1) * width)
                if is_hidden:
                    marks.hidden_rows.update(range(number, end))
            number = end
            element.clear()
        elif tag == "table":
            yield element.attrib[f"{_ODS_TABLE}name"], marks
            marks, number, columns, width = Marks(), 1, 0, 0


def _note_ods_cells(row: Element, number: int, marks: Marks) -> int:
    """Adds a row's marks. Returns its width, up to the last cell with a value."""
    column = width = 0
    for cell in row:
        if (spanned := _ods_count(cell, "rows-spanned")) > 1:
            marks.merged[number, column] = number + spanned - 1
        if cell.get(f"{_ODS_TABLE}formula") and not cell.get(_ODS_TYPE) and not len(cell):
            marks.unsaved.add((number, column))
        if _PADDED.fullmatch(shown := "".join(cell.itertext())):
            marks.digits[number, column] = len(shown)
        column += _ods_count(cell, "columns-repeated")
        if cell.get(_ODS_TYPE) or cell.get(f"{_ODS_TABLE}formula"):
            width = column
    return width


def _ods_count(element: Element, what: str) -> int:
    return int(element.get(f"{_ODS_TABLE}number-{what}", 1))


def _xls_marks(file: BinaryIO) -> Iterator[tuple[str, Marks]]:
    """Yields the marks of an .xls workbook. That format is too small to need a limit."""
    import xlrd

    file.seek(0)
    book = xlrd.open_workbook(file_contents=file.read(), formatting_info=True, logfile=StringIO())
    codes = [book.format_map[style.format_key].format_str or "" for style in book.xf_list]
    digits = {at: len(code) for at, code in enumerate(codes) if set(code) == {"0"}}
    for sheet in book.sheets():
        marks = Marks(
            hidden_rows={at + 1 for at, row in sheet.rowinfo_map.items() if row.hidden},
            hidden_columns={
                at for at, column in sheet.colinfo_map.items() if column.hidden or not column.width
            },
            merged={(top + 1, left): end for top, end, left, _ in sheet.merged_cells},
            digits={
                (at + 1, column): digits[cell.xf_index]
                for at, row in enumerate(sheet.get_rows())
                for column, cell in enumerate(row)
                if cell.xf_index in digits
            },
        )
        yield sheet.name, marks

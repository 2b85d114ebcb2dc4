"""Reads CSV and TSV files, with any usual separator."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from vrppd_gpu.formats.files import InputFile
from vrppd_gpu.formats.tables.grid import MAX_COLUMNS, MAX_ROW_NUMBER, Grid, Row, require_size
from vrppd_gpu.model.errors import InputError

_SEPARATORS = "\t;|,"  # a comma comes last, since decimal commas can split each row evenly too
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\s]*', re.IGNORECASE)  # Excel's own first line
_SAMPLE_LINES = 60
_SAMPLE_WIDTH = 2000


class DelimitedFile:
    def __init__(self, file: InputFile) -> None:
        self.file = file
        sample = [line[:_SAMPLE_WIDTH] for line in islice(file.lines(), _SAMPLE_LINES)]
        declared = _DECLARATION.fullmatch(sample[0]) if sample else None
        self._skipped = 1 if declared and declared[1] in _SEPARATORS else 0
        self.separator = (
            declared[1]
            if declared and self._skipped
            else max(_SEPARATORS, key=lambda separator: _score(sample, separator))
        )
        self._last_line = ""

    def grid(self, most_rows: int) -> Grid:
        rows = cells = 0
        for record in self._records():  # count first, so that a refusal needs no memory
            if "".join(record).strip():
                rows, cells = rows + 1, cells + len(record)
                require_size(rows, cells, most_rows)
        return Grid(
            list(self.rows()),
            separator=self.separator,
            ends_in_mid_line=self.ends_in_mid_line,
            notes=self.file.encoding_notes(),
        )

    @property
    def ends_in_mid_line(self) -> bool:
        """Whether the last line has no line break. That is known once all the rows are read."""
        return not self._last_line.endswith("\n")

    def rows(self) -> Iterator[Row]:
        for number, record in enumerate(self._records(), start=1):
            cells = list(map(str.strip, record))
            if any(cells):
                yield Row(number, cells)

    def _records(self) -> Iterator[list[str]]:
        pending: list[str] = []  # the lines of the record being read
        reader = _parse(self._lines(pending), self.separator)
        try:
            for record in reader:
                if len(pending) > 1:  # a stray quote would swallow the rows after it
                    list(_parse(pending, self.separator, strict=True))
                yield record
                pending.clear()
        except csv.Error:
            first = self._line_number - len(pending) + 1
            raise InputError(
                f'line {first} has a quote (") that is never closed, '
                f"or a cell past the limit of {csv.field_size_limit():,} characters"
            ) from None

    def _lines(self, pending: list[str]) -> Iterator[str]:
        for number, line in enumerate(self.file.lines(), start=1):
            if number > MAX_ROW_NUMBER:
                raise InputError(f"the file is past the limit of {MAX_ROW_NUMBER:,} lines")
            if line.count(self.separator) >= MAX_COLUMNS:
                raise InputError(f"line {number} is past the limit of {MAX_COLUMNS:,} columns")
            self._line_number, self._last_line = number, line
            if number > self._skipped:
                pending.append(line)
                yield line.rstrip("\x1a")  # DOS's end-of-file mark


def _parse(lines: Iterable[str], separator: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _score(sample: list[str], separator: str) -> int:
    """How well a separator fits: it should split many lines, and into equally many cells."""
    widths = Counter(len(record) for record in _parse(sample, separator) if len(record) > 1)
    return widths.total() + max(widths.values(), default=0)

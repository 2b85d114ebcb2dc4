"""The columns of a dispatcher's rules, which are looked for among those that are left unused.

A cell that cannot be read refuses the sheet, unless the column may well hold no rule.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import quote
from vrppd_gpu.formats.sheets.vocabulary import ANSWERS, STOP_RULES, STOPS, WINDOW_PARTS
from vrppd_gpu.formats.tables.headers import Column, Headers, column_flag
from vrppd_gpu.formats.tables.table import Table
from vrppd_gpu.model.errors import InputError

T = TypeVar("T")
_NUMBER = re.compile(r"(?<![\d.])(\d\d?)(?:st|nd|rd|th)?(?!\d)")


class StopRuleHeaders(Headers):
    """Also knows any header of a window with a number in it, such as "TW2 start", as `opens 2`."""

    def __init__(self, chosen: Mapping[str, str], ignored: Sequence[str] = ()) -> None:
        self._unnumbered = Headers(STOPS, {})
        super().__init__(STOP_RULES, chosen, ignored)

    def recognise(self, header: str) -> tuple[str, str, int] | None:
        if number := _NUMBER.search(header):
            found = self._unnumbered.recognise_loosely(_NUMBER.sub(" ", header, count=1))
            if found and found[0] in WINDOW_PARTS:
                meaning = f"{found[0]} {number[1]}"
                return (meaning, *found[1:]) if meaning in STOP_RULES else None
        return super().recognise(header)


class RuleColumns:
    def __init__(self, table: Table, headers: Headers, builder: ProblemBuilder) -> None:
        headers.require_chosen(table.header)
        self.table, self._builder = table, builder
        table.explained |= headers.left_out(table.header)
        free = {column.index for column in table.unexplained_columns()}
        self._columns = sorted(
            (c for c in headers.candidates(table.header) if c.is_chosen or c.index in free),
            key=lambda column: column.rank,
        )

    def has(self, meaning: str) -> bool:
        """Whether there is such a column, though it may be empty."""
        return any(column.meaning == meaning for column in self._columns)

    def column(self, meaning: str) -> Column | None:
        """The likeliest that is not empty."""
        found = (column for column in self._columns if column.meaning == meaning)
        return next(filter(self.table.filled, found), None)

    def sort_out(self, meaning: str, other: str, is_other: Callable[[Column], bool]) -> None:
        """For headers that have either meaning, by their cells. "" is no meaning."""
        self._columns = [
            replace(column, meaning=other)
            if column.meaning == meaning and not column.is_chosen and is_other(column)
            else column
            for column in self._columns
        ]

    def get(self, meaning: str, read: Callable[[Column], T]) -> T | None:
        column = self.column(meaning)
        return self.read(lambda: read(column), column) if column else None

    def read(self, read: Callable[[], T], *columns: Column) -> T | None:
        """Uses the columns if `read` raises no error."""
        try:
            values = read()
        except InputError as error:
            if any(column.is_chosen for column in columns):
                raise
            if not all(map(self._may_be_no_rule, columns)):
                raise InputError(f"{error}. {self.how_to_leave_out(*columns)}") from None
            self.reject(str(error).removeprefix(f"sheet {self.table.grid.title!r}, "), *columns)
            return None
        for column in columns:
            self.table.columns.setdefault(column.meaning, []).append(column)
        return values

    def _may_be_no_rule(self, column: Column) -> bool:
        """Exports have such headers over a carrier's numbers, or over the ticks of a workflow."""
        cells = self.table.filled(column)
        if column.meaning == "shipment" and len(set(cells)) == len(cells):
            return True
        is_ticked = all(cell.lower() in ANSWERS for cell in cells)
        return column.is_guess or (is_ticked and column.meaning in ("released", "setup", "needs"))

    def how_to_leave_out(self, *columns: Column) -> str:
        flags = (column_flag("ignore", self.table.header, column.index) for column in columns)
        return f"To plan without that rule, give {' '.join(flags)}"

    def reject(self, cause: str, *columns: Column) -> None:
        names = " and ".join(quote(column.header) for column in columns)
        subject = f"columns {names} are" if columns[1:] else f"column {names} is"
        self._builder.warnings.append(f"The {subject} not used: {cause}.")
        self.table.explained |= {column.index for column in columns}

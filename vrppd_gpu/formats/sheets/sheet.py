"""A sheet whose columns are matched: the result of the first stage."""

from dataclasses import dataclass, replace
from typing import Any, TypeVar

from vrppd_gpu.formats.files import FileError, short_list
from vrppd_gpu.formats.sheets.vocabulary import Vocabulary
from vrppd_gpu.formats.tables.grid import Row, column_letters
from vrppd_gpu.formats.tables.headers import (
    Column,
    columns_called,
    for_shell,
    header_unit,
    typed_name,
)
from vrppd_gpu.formats.tables.table import Fault, FaultyCells, Table

T = TypeVar("T")
Flags = tuple[str, ...]  # arguments of the command, such as ("--column", "closes=Time")
Values = dict[Column, list[Any]]  # each row's value, or None for a blank cell
_ESSENTIAL = ("id", "lat", "lon", "position", "x", "y", "delivery", "pickup", "capacity")
_MOST_DOUBTS = 100  # in one message


@dataclass(frozen=True)
class Doubt:
    """Columns that could change the plan, in a way that the sheet does not settle."""

    columns: tuple[Column, ...]
    cause: str  # it follows their headers, as in "holds times"
    answers: tuple[Flags, ...] = ()  # any one of these settles it
    may_be_ignored: bool = True  # whether leaving the columns out settles it too

    def __str__(self) -> str:
        flags = f"; give {', or '.join(map(as_typed, self.answers))}" if self.answers else ""
        return f"{' and '.join(map(str, self.columns))} {self.cause}{flags}."


@dataclass(frozen=True)
class Sheet:
    """A table whose every column is understood, doubtful, ignored, or else harmless."""

    table: Table
    vocabulary: Vocabulary
    understood: tuple[Column, ...]
    doubts: tuple[Doubt, ...] = ()
    ignored: frozenset[int] = frozenset()
    settled: frozenset[int] = frozenset()  # the unused columns that need no further judgement
    declined: frozenset[str] = frozenset()  # the meanings that --column says it lacks
    other_header: Row | None = None  # of the other sheet, in which --column looks too
    notes: tuple[str, ...] = ()
    address: tuple[Column, ...] = ()  # the parts of the addresses, where a map can look them up
    other_days: tuple[Row, ...] = ()  # the rows that --date leaves out

    @property
    def is_geographic(self) -> bool:
        return bool(self.columns("lat", "position") or (self.address and not self.columns("x")))

    def columns(self, *meanings: str) -> list[Column]:
        return [column for column in self.understood if column.meaning in meanings]

    def column(self, meaning: str, number: int = 0) -> Column | None:
        return next((one for one in self.columns(meaning) if one.number == number), None)

    def cells(self, *meanings: str) -> list[str]:
        """The cells under these meanings that are not blank."""
        return [cell for column in self.columns(*meanings) for cell in self.table.filled(column)]

    @property
    def unused(self) -> list[Column]:
        header, rows = self.table.header, self.table.rows
        used = {column.index for column in self.understood}
        columns = (
            Column(index, str(header.cell(index)), unit=header_unit(header.cell(index)))
            for index in range(max(len(row.cells) for row in (header, *rows)))
            if index not in used
        )
        return [column for column in columns if column.header or self.table.filled(column)]

    @property
    def unexplained(self) -> list[Column]:
        """The unused columns that hold anything, and that are not yet judged."""
        judged = self.ignored | self.settled
        judged |= {column.index for doubt in self.doubts for column in doubt.columns}
        return [one for one in self.unused if one.index not in judged and self.table.filled(one)]

    @property
    def harmless(self) -> list[Column]:
        """The columns that only travel to the outputs: not those that are hidden or ignored."""
        others = self.ignored | self.table.grid.hidden_columns
        others |= {column.index for doubt in self.doubts for column in doubt.columns}
        return [column for column in self.unused if column.index not in others]

    def taking(self, *columns: Column) -> "Sheet":
        """A copy in which these columns have their new meanings, or none."""
        indexes = {column.index for column in columns}
        kept = [column for column in self.understood if column.index not in indexes]
        return replace(self, understood=(*kept, *(one for one in columns if one.meaning)))

    def flags(self, *columns: Column) -> Flags:
        """The --column flags that give these columns their meanings and units."""
        flags: list[str] = []
        for column in columns:
            theirs = typed_name(self.table.header, column.index)
            if self.other_header and columns_called(self.other_header, theirs):
                theirs = f"{self.vocabulary.title} column {column_letters(column.index)}"
            ours = f"{column.name} ({column.unit})" if column.unit else column.name
            flags += ["--column", f"{ours}={theirs}"]
        return tuple(flags)

    def ignoring(self, *columns: Column) -> Flags:
        return self.flags(*(Column(one.index, one.header, "ignore") for one in columns))

    def error(self, row: Row, column: Column, cause: str) -> FileError:
        """An error about a cell, with the flag that leaves its column out."""
        error = self.table.error(row, column, cause)
        return FaultyCells(f"{error}{self._way_out(column)}", error.faults)

    def parse(self) -> Values:
        """Reads every understood column. One error lists those that cannot be read."""
        values, faults = {}, []
        cells: list[Fault] = []
        for column in self.understood:
            try:
                values[column] = self.vocabulary[column.meaning].kind.parse(self.table, column)
            except FaultyCells as error:
                cells += error.faults
                faults.append(f"{error}{self._way_out(column)}")
        if faults:
            further = [one.removeprefix(f"{self.table.source}: ") for one in faults[1:]]
            more = f". Also {short_list(further, 4)}" if further else ""
            raise FaultyCells(faults[0] + more, cells)
        return values

    def records(self, record: type[T], values: Values) -> list[T]:
        """A record for each row, in which each field takes the cell of the column of its name."""
        records = [record(row) for row in self.table.rows]  # type: ignore[call-arg]
        for column, cells in values.items():
            if (field := column.meaning.replace(" ", "_")) in record.__annotations__:
                for one, value in zip(records, cells, strict=True):
                    if value is not None:
                        setattr(one, field, value)
        return records

    def describe(self, lead: str, unused: str) -> list[str]:
        """The notes that say which column was taken for what, and how unclear numbers were read."""
        order, of_sheet = list(self.vocabulary.meanings), self.table.of_sheet
        taken = ", ".join(
            column.name if column.header.lower() == column.name else f"{column.name} = {column}"
            for column in sorted(self.understood, key=lambda one: order.index(one.meaning))
        )
        notes = [f"{lead}{of_sheet}: {taken}."]
        if harmless := [str(column) for column in self.harmless]:
            notes.append(f"{unused}: {short_list(harmless, 30)}.")
        for column, reading in self.table.ambiguous.items():
            notes.append(f"Under {column}{of_sheet}, {reading}, going by other numbers.")
        return [*notes, *self.table.grid.notes, *self.notes]

    def has_times(self) -> bool:
        kinds = (self.vocabulary[one.meaning].kind for one in self.understood)
        return any(kind.is_time for kind in kinds)

    def _way_out(self, column: Column) -> str:
        if column.meaning in _ESSENTIAL or column.is_chosen:
            return ""
        return f". To plan without that column, give {as_typed(self.ignoring(column))}"


def refuse_doubts(*sheets: Sheet | None) -> None:
    """Raises one error that lists every doubtful column, with the flags that settle it."""
    parts, ignoring = [], []
    for sheet in (sheet for sheet in sheets if sheet and sheet.doubts):
        doubts = sorted(sheet.doubts, key=lambda doubt: doubt.columns[0].index)[:_MOST_DOUBTS]
        parts.append(str(sheet.table.refusal(" ".join(map(str, doubts)))))
        ignoring += [as_typed(sheet.ignoring(*one.columns)) for one in doubts if one.may_be_ignored]
    if ignoring:
        parts.append(f"To plan without such a column, leave it out: {' '.join(ignoring)}")
    if parts:
        raise FileError(" ".join(parts))


def as_typed(flags: Flags) -> str:
    return " ".join(map(for_shell, flags))

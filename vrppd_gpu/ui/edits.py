"""What the planner has changed on the screen, as data that lies over the workbook's own cells."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from vrppd_gpu.model.errors import InputError
from vrppd_gpu.ui.row_keys import Cells, RowKey

CELL, POSITION, STATUS, LOCK, ORDER = KINDS = "cell", "position", "status", "lock", "order"


class Edit(NamedTuple):
    """One change to one row."""

    kind: str
    key: RowKey
    # The cell's text, the two coordinates with a space between them, the status, or yes or no.
    value: str = ""
    was: str = ""  # what the workbook itself had there; the edit lapses when that changes
    column: str = ""  # of a corrected cell, as --column names it
    cells: Cells = ()  # of a new order
    sheet: str = "stops"  # or "fleet"
    title: str = ""  # of that sheet, since a workbook may have one for each day
    day: str = ""  # as `planned_day` gives it


@dataclass(frozen=True)
class Edits:
    """All edits of one workbook, the oldest first."""

    items: tuple[Edit, ...] = ()

    def changed(self, removed: Iterable[int] = (), added: Iterable[Edit] = ()) -> Self:
        """A copy without the edits at these indexes, and with further ones."""
        gone = set(removed)
        return type(self)((*(one for at, one in enumerate(self.items) if at not in gone), *added))

    def to_json(self) -> list[dict[str, Any]]:
        return [_changed_fields(one) | {"key": _changed_fields(one.key)} for one in self.items]

    @classmethod
    def from_json(cls, value: Any) -> Self:
        try:
            items = tuple(
                _record(Edit, one | {"key": _record(RowKey, one["key"])}) for one in value
            )
        except (TypeError, KeyError, ValueError, AttributeError):
            raise InputError("the edits are damaged") from None
        if any(one.kind not in KINDS for one in items):
            raise InputError("the edits are of a kind that this vrppd does not know")
        return cls(items)


def _changed_fields(record: Edit | RowKey) -> dict[str, Any]:
    defaults = record._field_defaults
    return {
        name: [list(pair) for pair in value] if name == "cells" else value
        for name, value in record._asdict().items()
        if value != defaults.get(name)
    }


def _record(kind: Any, fields: dict[str, Any]) -> Any:
    cells = tuple((str(header), str(text)) for header, text in fields.get("cells", ()))
    record = kind(**fields | {"cells": cells})
    for name, default in kind._field_defaults.items():
        if not isinstance(getattr(record, name), type(default)):
            raise TypeError(name)
    return record

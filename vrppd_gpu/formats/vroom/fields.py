"""Typed access to a request's JSON. Each error names its place, as in jobs[3].service."""

import reprlib
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from vrppd_gpu.formats.files import quote
from vrppd_gpu.model.errors import InputError

LARGEST = 2**32 - 1  # of VROOM's times, amounts and costs
LARGEST_ID = 2**64 - 1


class Fields:
    """A JSON object. A key whose value is null is absent."""

    def __init__(self, place: str, values: Any, opened: list["Fields"] | None = None) -> None:
        if not isinstance(values, Mapping):
            raise wrong(place or "the request", "an object", values)
        self.place, self._values = place, values
        self._read: set[str] = set()
        self._sought: set[str] = set()  # the keys that were looked for, present or not
        self._opened = [] if opened is None else opened  # this object and all within it
        self._opened.append(self)

    def __contains__(self, key: str) -> bool:
        self._sought.add(key)
        return self._values.get(key) is not None

    def names(self) -> list[str]:
        return [key for key in self._values if isinstance(key, str) and key in self]

    def at(self, key: str) -> str:
        shown = key if key.replace("-", "_").isidentifier() and len(key) < 40 else quote(key)
        return f"{self.place}.{shown}" if self.place else shown

    def get(self, key: str, *, required: bool = False) -> Any:
        self._read.add(key)
        self._sought.add(key)
        if required and key not in self:
            raise InputError(f"{self.at(key)} is missing")
        return self._values.get(key)

    def id(self) -> int:
        return whole(self.at("id"), self.get("id", required=True), LARGEST_ID)

    def whole(self, key: str, default: Any = 0, most: int = LARGEST) -> Any:
        return whole(self.at(key), self.get(key), most) if key in self else default

    def wholes(self, key: str) -> tuple[int, ...]:
        place = self.at(key)
        return tuple(whole(f"{place}[{n}]", one) for n, one in enumerate(self.items(key)))

    def text(self, key: str) -> str:
        if key in self and not isinstance(self.get(key), str):
            raise wrong(self.at(key), "text", self.get(key))
        return self.get(key) or ""

    def items(self, key: str, most: int = LARGEST) -> Sequence[Any]:
        values = as_list(self.at(key), self.get(key)) if key in self else ()
        if len(values) > most:
            raise InputError(f"{self.at(key)} has {len(values):,} items; the limit is {most:,}")
        return values

    def child(self, key: str, *, required: bool = False) -> "Fields":
        values = self.get(key, required=required)
        return Fields(self.at(key), {} if values is None else values, self._opened)

    def children(self, key: str, most: int) -> list["Fields"]:
        place, items = self.at(key), self.items(key, most)
        return [Fields(f"{place}[{n}]", one, self._opened) for n, one in enumerate(items)]

    def unread(self) -> list[str]:
        """The place of each key that was never read, here or in an object within."""
        return [one.at(key) for one in self._opened for key in one.unread_keys()]

    def objects(self) -> list["Fields"]:
        """All the objects of the request that have been opened."""
        return self._opened

    def unread_keys(self) -> list[str]:
        return [key for key in self.names() if key not in self._read]

    def absent_keys(self) -> frozenset[str]:
        """The keys that this object could have had."""
        return frozenset(key for key in self._sought if self._values.get(key) is None)


def wrong(place: str, kind: str, value: Any) -> InputError:
    is_huge = isinstance(value, int) and abs(value) > LARGEST_ID**2
    try:
        shown = "a huge number" if is_huge else "null" if value is None else reprlib.repr(value)
    except ValueError:  # it holds a number too long to print
        shown = "this"
    return InputError(f"{place} must be {kind}, not {shown[:80]}")


def is_number(value: Any) -> bool:
    return type(value) is int or (isinstance(value, Real) and not isinstance(value, bool))


def whole(place: str, value: Any, most: int = LARGEST) -> int:
    """Takes 300.0 too, since some programs write every number with a point."""
    if not (is_number(value) and 0 <= value <= most and value % 1 == 0):
        raise wrong(place, f"a whole number from 0 to {most:,}", value)
    return int(value)


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def as_list(place: str, value: Any) -> Sequence[Any]:
    if not is_list(value):
        raise wrong(place, "a list", value)
    return value

"""The kinds of field that a problem or a vehicle type can have."""

import dataclasses
from collections.abc import Callable
from enum import Enum, auto
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

Given = TypeVar("Given")
Kept = TypeVar("Kept")
UNCHANGED: Any = object()  # in place of a field's value for a place


class Checked(Generic[Given, Kept]):
    """The annotation of a field that is given as one type, and kept as another."""

    if TYPE_CHECKING:

        def __get__(self, instance: object, owner: object) -> Kept: ...

        def __set__(self, instance: object, value: Given) -> None: ...


class Shape(Enum):
    """How a field's value refers to the problem's rows."""

    OTHER = auto()
    BY_NODE = auto()  # an entry for each row
    BY_PAIR = auto()  # a matrix from row to column
    BY_SOME = auto()  # a dict with an entry for some rows
    ROWS = auto()  # the rows that have some property


class Spec(NamedTuple):
    """What is known about a field, beyond its name and its default."""

    check: Callable[..., Any]  # returns the value to keep, or raises InputError
    shape: Shape
    for_place: Any  # a row's entry, once its order is closed; None if it then has none


def checked(
    check: Callable[..., Any],
    default: Any = None,
    shape: Shape = Shape.OTHER,
    for_place: Any = UNCHANGED,
    kw_only: bool = True,
) -> Any:
    """Declares a field of a dataclass."""
    spec = Spec(check, shape, for_place)
    return dataclasses.field(default=default, kw_only=kw_only, metadata={"spec": spec})


def specs_of(table: Any) -> dict[str, Spec]:
    """The fields of a dataclass by name, in their order."""
    return {one.name: one.metadata["spec"] for one in dataclasses.fields(table)}

"""The C types of annotations, and the rules by which numbers of different widths combine."""

from typing import Any, NamedTuple, TypeVar, get_args, get_origin

import numpy as np

from vrppd_gpu.core.structs import Array1, Array2, Array3, Matrix, Struct, Vector, number_name

WIDE = ("Cost", "int64")
SMALL = ("int8", "int16")
_OTHER_TYPES = {bool: "bool", type(None): "void", np.uint64: "uint64"}
_CONTAINERS = {Vector: "Vector", Matrix: "Matrix", Array1: "1", Array2: "2", Array3: "3"}


class RefusedError(Exception):
    """Python that the translator does not know, or whose C would mean something else."""


class Container(NamedTuple):
    """A vector, a matrix, or a kernel's argument whose `kind` is its number of dimensions."""

    kind: str
    item: Any


def type_of(annotation: Any) -> Any:
    """A number's name in C, a container, or a record's class."""
    if (origin := get_origin(annotation)) in _CONTAINERS:
        return Container(_CONTAINERS[origin], type_of(get_args(annotation)[0]))
    if isinstance(annotation, TypeVar):
        return annotation.__name__
    if name := number_name(annotation) or _OTHER_TYPES.get(annotation):
        return name
    if is_struct(annotation) or hasattr(annotation, "_fields"):
        return annotation
    raise RefusedError(f"the type {annotation}")


def is_struct(own: Any) -> bool:
    """Whether a name of this type refers to memory."""
    return isinstance(own, type) and issubclass(own, Struct)


def spelled(own: Any) -> str:
    """A type as C writes it."""
    if not isinstance(own, Container):
        return own if isinstance(own, str) else own.__name__
    item = spelled(own.item)
    return f"Array<{item}, {own.kind}>" if own.kind.isdigit() else f"{own.kind}<{item}>"


def promoted(own: Any) -> Any:
    """The type of a value that has been read from memory."""
    return "int" if own in SMALL else own


def joined(one: Any, other: Any) -> Any:
    """The type of the sum of two numbers. "natural" is that of a constant that is not negative."""
    if one == other and one != "natural":
        return one
    # numba would turn a uint64 into a float, where it meets any other integer.
    is_number = all(isinstance(own, str) and own not in ("bool", "uint64") for own in (one, other))
    for first, second in ((one, other), (other, one)):
        if is_number and (first == "Cost" or (first == "int64" and second != "Cost")):
            return first
        if is_number and (second == "natural" or (second == "int" and first != "uint32")):
            return "int" if first == "natural" else first
    raise RefusedError(f"combining {spelled(one)} with {spelled(other)}")


def require_fit(target: Any, value: Any) -> None:
    """Refuses a value that may have more bits than its target."""
    both = joined(target, value)
    if both != target and not (target in WIDE and both in WIDE):
        raise RefusedError(f"narrowing {spelled(value)} to {spelled(target)}")

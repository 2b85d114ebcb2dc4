"""The types of the ant's data, which NumPy, numba and the generated CUDA C all lay out alike.

In Python and numba, every number is a 64-bit integer once it has been read. In CUDA C it has the
width of its annotation, where a plain `int` has 32 bits. A `NamedTuple` is a value, which is copied
when it is read or written. A `Struct` stays in memory, and a name that is bound to it refers to it.
"""

from functools import cache
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    Generic,
    Protocol,
    TypeVar,
    get_args,
    get_type_hints,
)

import numpy as np

int8 = Annotated[int, "int8"]
int16 = Annotated[int, "int16"]
int64 = Annotated[int, "int64"]
uint32 = Annotated[int, "uint32"]
Cost = Annotated[int, "Cost"]  # 64 bits
# A kernel gives these 32 bits where the problem's bounds prove that they fit, and otherwise 64.
Load = Annotated[int, "Load"]
Time = Annotated[int, "Time"]

Number = TypeVar("Number", bound=int)  # of any width
Item = TypeVar("Item")

LARGEST_ALIGNMENT = 16  # bytes, which is the most that a GPU's thread loads at once
_DTYPES = {"int": np.int32, "Cost": np.int64, "Load": np.int64, "Time": np.int64}
_CLASSES: dict[tuple[str, ...], type] = {}  # by the names of their fields


class Struct:
    """The base of a record that lives in memory. Its annotations are its fields."""


class Vector(Protocol[Item]):
    """Items in memory. An index is never negative, and nothing checks it."""

    def __getitem__(self, index: int) -> Item: ...

    def __setitem__(self, index: int, item: Item) -> None: ...


class Matrix(Protocol[Item]):
    """Rows of items in memory. An index is never negative, and nothing checks it."""

    def __getitem__(self, index: tuple[int, int]) -> Item: ...

    def __setitem__(self, index: tuple[int, int], item: Item) -> None: ...


if TYPE_CHECKING:  # where any NumPy array will do
    from typing_extensions import TypeAliasType

    Array1 = TypeAliasType("Array1", np.ndarray, type_params=(Item,))
    Array2 = TypeAliasType("Array2", np.ndarray, type_params=(Item,))
    Array3 = TypeAliasType("Array3", np.ndarray, type_params=(Item,))
else:

    class Array1(Generic[Item]):
        """The annotation of a kernel's argument with one dimension. `view` gives access to it."""

    class Array2(Generic[Item]):
        """The annotation of a kernel's argument with two dimensions."""

    class Array3(Generic[Item]):
        """The annotation of a kernel's argument with three dimensions."""


@cache
def fields_of(record: Any) -> dict[str, Any]:
    """The annotations of a struct, a named tuple or a function."""
    return get_type_hints(record, include_extras=True)


def number_name(annotation: Any) -> str | None:
    """The name of an integer type in CUDA C, or None for any other annotation."""
    if annotation is int:
        return "int"
    arguments = get_args(annotation)
    return arguments[1] if len(arguments) == 2 and arguments[0] is int else None


def alignment_of(record: type) -> int:
    """The bytes to which a record is aligned, so that a GPU loads it in few parts."""
    fields = fields_of(record).values()
    return 8 if len(fields) <= 2 and all(map(number_name, fields)) else LARGEST_ALIGNMENT


@cache
def dtype_of(item: Any, narrow: frozenset[str] = frozenset()) -> np.dtype:
    """The dtype of an integer type or a record. The types named in `narrow` get 32 bits."""
    if name := number_name(item):
        return np.dtype(np.int32 if name in narrow else _DTYPES.get(name, name))
    fields = {name: dtype_of(one, narrow) for name, one in fields_of(item).items()}
    offsets, size = [], 0
    for dtype in fields.values():
        alignment = alignment_of(class_of(dtype)) if dtype.names else dtype.itemsize
        offsets.append(size + -size % alignment)
        size = offsets[-1] + dtype.itemsize
    if _CLASSES.setdefault(tuple(fields), item) is not item:
        raise TypeError(f"{item.__name__} has the same fields as another record")
    layout = {"names": [*fields], "formats": [*fields.values()], "offsets": offsets}
    return np.dtype(layout | {"itemsize": size + -size % alignment_of(item)})  # type: ignore[call-overload]


def class_of(dtype: np.dtype) -> type:
    """The record that `dtype_of` made this dtype for."""
    return _CLASSES[dtype.names or ()]

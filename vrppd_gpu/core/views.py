"""Teaches numba the types of `structs.py`, for the CPU and for numba.cuda alike.

A view is a bare pointer. Unlike numba's arrays it does not test each index for a negative one, and
it is one word where those are seven or more, which makes a step and its compilation much faster.
Every number that is read through a view is an int64, so no function is compiled twice.
"""

import operator
from typing import Any, TypeVar, cast

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils, imputils
from numba.core.datamodel import models
from numba.core.typing import templates
from numba.np.numpy_support import as_dtype

from vrppd_gpu.core.jit import lowered
from vrppd_gpu.core.structs import (
    LARGEST_ALIGNMENT,
    Item,
    Matrix,
    Struct,
    Vector,
    class_of,
    dtype_of,
    fields_of,
)

StructType = TypeVar("StructType", bound=type[Struct])

_BYTE, _WORD = ir.IntType(8), ir.IntType(64)


class _Reference(types.Type):
    """The address of a struct."""

    def __init__(self, dtype: np.dtype) -> None:
        self.item = dtype
        super().__init__(f"Reference[{class_of(dtype).__name__}]")


class _View(types.Type):
    """The address of a vector or a matrix, and the bytes from one row to the next."""

    def __init__(self, dtype: np.dtype, dimensions: int) -> None:
        self.item, self.dimensions = dtype, dimensions
        name = class_of(dtype).__name__ if dtype.names else dtype.name
        super().__init__(f"View{dimensions}[{name}]")


extending.register_model(_Reference)(models.OpaqueModel)


@extending.register_model(_View)
class _ViewModel(models.StructModel):
    def __init__(self, manager: Any, view: _View) -> None:
        members = [("address", types.voidptr), ("stride", types.int64)]
        super().__init__(manager, view, members[: view.dimensions])


def _type_of(dtype: np.dtype) -> Any:
    if not dtype.names:
        return types.int64
    record = class_of(dtype)
    if issubclass(record, Struct):
        return _Reference(dtype)
    return types.BaseTuple.from_types([_type_of(dtype[name]) for name in dtype.names], record)


def _offset(builder: Any, address: Any, offset: Any) -> Any:
    return builder.gep(address, [offset], inbounds=True)


def _field(builder: Any, address: Any, dtype: np.dtype, name: str) -> tuple[Any, np.dtype]:
    field, offset = cast(Any, dtype.fields)[name][:2]
    return _offset(builder, address, _WORD(offset)), field


def _load(context: Any, builder: Any, address: Any, dtype: np.dtype) -> Any:
    if not dtype.names:
        pointer = builder.bitcast(address, ir.IntType(8 * dtype.itemsize).as_pointer())
        return (builder.zext if dtype.kind == "u" else builder.sext)(builder.load(pointer), _WORD)
    if isinstance(numba_type := _type_of(dtype), _Reference):
        return address
    fields = [_load(context, builder, *_field(builder, address, dtype, n)) for n in dtype.names]
    return context.make_tuple(builder, numba_type, fields)


def _store(builder: Any, value: Any, address: Any, dtype: np.dtype) -> None:
    for index, name in enumerate(dtype.names or ()):
        _store(builder, builder.extract_value(value, index), *_field(builder, address, dtype, name))
    if not dtype.names:
        integer = ir.IntType(8 * dtype.itemsize)
        builder.store(builder.trunc(value, integer), builder.bitcast(address, integer.as_pointer()))


@templates.infer_getattr
class _Fields(templates.AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:  # type: ignore[override]
        return _type_of(reference.item[name]) if name in (reference.item.names or ()) else None


@imputils.lower_getattr_generic(_Reference)
def _get_field(context: Any, builder: Any, reference: _Reference, address: Any, name: str) -> Any:
    return _load(context, builder, *_field(builder, address, reference.item, name))


@imputils.lower_setattr_generic(_Reference)
def _set_field(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    address, dtype = _field(builder, values[0], signature.args[0].item, name)
    value = context.cast(builder, values[1], signature.args[1], _type_of(dtype))
    _store(builder, value, address, dtype)


def _index_type(view: _View) -> Any:
    return types.int64 if view.dimensions == 1 else types.UniTuple(types.int64, 2)


def _item_address(builder: Any, view: _View, value: Any, index: Any) -> Any:
    address = builder.extract_value(value, 0)
    if view.dimensions == 2:
        row, index = cgutils.unpack_tuple(builder, index)
        address = _offset(builder, address, builder.mul(row, builder.extract_value(value, 1)))
    return _offset(builder, address, builder.mul(index, _WORD(view.item.itemsize)))


@templates.infer_global(operator.getitem)
class _GetItem(templates.AbstractTemplate):
    def generic(self, arguments: Any, _: Any) -> Any:
        view = arguments[0]
        return _type_of(view.item)(view, _index_type(view)) if isinstance(view, _View) else None


@templates.infer_global(operator.setitem)
class _SetItem(templates.AbstractTemplate):
    def generic(self, arguments: Any, _: Any) -> Any:
        view = arguments[0]
        if isinstance(view, _View):
            return types.none(view, _index_type(view), _type_of(view.item))
        return None


@extending.lower_builtin(operator.getitem, _View, types.Any)
def _get_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    view = signature.args[0]
    return _load(context, builder, _item_address(builder, view, *values), view.item)


@extending.lower_builtin(operator.setitem, _View, types.Any, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, values: Any) -> None:
    view = signature.args[0]
    _store(builder, values[2], _item_address(builder, view, *values[:2]), view.item)


def _item_dtype(array: Any) -> np.dtype:
    dtype = as_dtype(array.dtype)
    return dtype_of(class_of(dtype)) if dtype.names else dtype


def _address_and_strides(context: Any, builder: Any, array: Any, value: Any) -> tuple[Any, Any]:
    own = context.make_array(array)(context, builder, value)
    return builder.bitcast(own.data, _BYTE.as_pointer()), cgutils.unpack_tuple(builder, own.strides)


def _view(array: Any, index: Any) -> Any:
    dtype = _item_dtype(array)

    def generate(context: Any, builder: Any, values: Any) -> Any:
        address, strides = _address_and_strides(context, builder, array, values[0])
        row = context.cast(builder, values[1], index, types.int64)
        address = _offset(builder, address, builder.mul(row, strides[0]))
        if array.ndim == 1:
            return _load(context, builder, address, dtype)
        return cgutils.make_anonymous_struct(builder, [address, *strides[1:-1]])

    return _View(dtype, array.ndim - 1) if array.ndim > 1 else _type_of(dtype), generate


@lowered(_view)
def view(array: np.ndarray, index: int) -> Any:
    """Gives `array[index]` of a kernel's argument, as a record, a vector or a matrix."""
    return array[index]


def _with_views(argument: Any) -> Any:
    """Returns an argument's type with views for arrays, and the code that converts its value."""
    if isinstance(argument, types.Array):

        def convert_array(context: Any, builder: Any, values: Any) -> Any:
            address, strides = _address_and_strides(context, builder, argument, values[0])
            return cgutils.make_anonymous_struct(builder, [address, *strides[:-1]])

        return _View(_item_dtype(argument), argument.ndim), convert_array
    if not hasattr(argument, "instance_class"):
        return argument, lambda context, builder, values: values[0]
    fields, converters = zip(*map(_with_views, argument), strict=True)
    result = types.BaseTuple.from_types(fields, argument.instance_class)

    def convert_tuple(context: Any, builder: Any, values: Any) -> Any:
        pairs = zip(converters, cgutils.unpack_tuple(builder, values[0]), strict=True)
        converted = [convert(context, builder, [value]) for convert, value in pairs]
        return context.make_tuple(builder, result, converted)

    return result, convert_tuple


@lowered(_with_views)
def with_views(argument: Item) -> Item:
    """Gives a named tuple whose contiguous arrays have become vectors and matrices."""
    return argument


def _row(matrix: _View, index: Any) -> Any:
    def generate(context: Any, builder: Any, values: Any) -> Any:
        first = cgutils.pack_array(builder, [values[1], _WORD(0)])
        return cgutils.make_anonymous_struct(
            builder, [_item_address(builder, matrix, values[0], first)]
        )

    return _View(matrix.item, 1), generate


@lowered(_row)
def row(matrix: Matrix[Item], index: int) -> Vector[Item]:
    """Gives one row of a matrix."""
    return matrix[index]  # type: ignore[index, return-value]


def _allocate(builder: Any, size: int) -> Any:
    """Reserves memory that lasts until the calling function returns."""
    pointer = cgutils.alloca_once(builder, ir.ArrayType(_BYTE, size))
    pointer.align = LARGEST_ALIGNMENT
    return builder.bitcast(pointer, _BYTE.as_pointer())


def _local_vector(record: Any, length: Any) -> Any:
    dtype = dtype_of(record.instance_class)

    def generate(context: Any, builder: Any, values: Any) -> Any:
        address = _allocate(builder, dtype.itemsize * length.literal_value)
        return cgutils.make_anonymous_struct(builder, [address])

    return _View(dtype, 1), generate


@lowered(_local_vector, literals=True)
def local_vector(record: type[Item], length: int) -> Vector[Item]:
    """Makes an unset vector of a constant length, which each lane has to itself."""
    return [None] * length  # type: ignore[list-item]


def allocatable(struct: StructType) -> StructType:
    """Lets compiled code call a struct's class, for an unset one that each lane has to itself."""
    dtype = dtype_of(cast(type, struct))

    def generate(context: Any, builder: Any, values: Any) -> Any:
        return _allocate(builder, dtype.itemsize)

    return lowered(lambda: (_Reference(dtype), generate))(struct)


def _copy_struct(target: Any, source: Any) -> Any:
    def generate(context: Any, builder: Any, values: Any) -> Any:
        words = ir.VectorType(_WORD, 2).as_pointer()
        for offset in map(_WORD, range(0, target.item.itemsize, LARGEST_ALIGNMENT)):
            to, origin = (builder.bitcast(_offset(builder, one, offset), words) for one in values)
            builder.store(builder.load(origin, align=8), to, align=8)
        return context.get_dummy_value()

    return types.none, generate


@lowered(_copy_struct)
def copy_struct(target: Item, source: Item) -> None:
    """Copies a struct of 16 bytes or more. A warp's lanes share the work, and wait for it."""
    for name in fields_of(cast(type, type(source))):
        setattr(target, name, getattr(source, name))

"""Load units, and the capacities that match them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

from vrppd_gpu.formats.files import FileError, quote
from vrppd_gpu.formats.options import parse_flag, positive
from vrppd_gpu.formats.tables.headers import Column
from vrppd_gpu.formats.tables.units import is_same_load, split_unit
from vrppd_gpu.model.errors import InputError

T = TypeVar("T")


def load_units(columns: Sequence[Column]) -> tuple[str, ...]:
    """The first spelling of each load unit in these columns, or ("",) if none names one."""
    units: list[str] = []
    for column in columns:
        if column.unit and find_unit(column.unit, units) is None:
            units.append(column.unit)
    return tuple(units) or ("",)


def find_unit(unit: str, units: Sequence[str]) -> int | None:
    return next((at for at, other in enumerate(units) if is_same_load(unit, other)), None)


def given_capacities(value: Any, has_several: bool) -> list[tuple[str, Any]]:
    """The units and amounts of --capacity. With `has_several` load units, "900,8" is two."""
    if isinstance(value, Mapping):
        return [(str(unit), amount) for unit, amount in value.items()]
    if not isinstance(value, str):
        is_list = isinstance(value, Iterable) and getattr(value, "ndim", None) != 0
        return [("", amount) for amount in (value if is_list else [value])]
    if "=" in value:
        pairs = (part.rpartition("=") for part in re.split(r"[,;](?=[^,;]*=)", value))
        return [(unit.strip(), amount.strip()) for unit, _, amount in pairs]
    separator = r"[,;\s]+(?=[\d.])" if has_several else r";|(?<=[^\W\d])[,\s]+(?=\d)"
    return [split_unit(part.strip())[::-1] for part in re.split(separator, value.strip())]


def capacity_flag(value: Any, units: Sequence[str]) -> list[float]:
    """Reads --capacity: 1200, "1200kg", "kg=1200,pallets=30", a mapping, or a list of numbers."""
    given = given_capacities(value, has_several=len(units) > 1)
    amounts = [(unit, parse_flag("capacity", amount, positive)) for unit, amount in given]
    try:
        return by_unit(amounts, units)
    except InputError as error:
        raise FileError(f"--capacity: {error}; write --capacity {quote(example(units))}") from None


def example(units: Sequence[str]) -> str:
    """The form of --capacity for these units."""
    return ",".join(f"{unit}=N" if unit else "N" for unit in units)


def by_unit(given: list[tuple[str, T]], units: Sequence[str]) -> list[T]:
    """Orders (unit, item) pairs as `units`: by name if both sides have names, else by position."""
    names = [name for name, _ in given]
    loads = f"the loads are in {' and '.join(map(quote, units))}"
    if not any(names) or not all(units):
        if len(given) != len(units):
            loads = loads if all(units) else f"the loads have {len(units)} unit(s)"
            raise InputError(f"{loads}, and each unit needs one capacity")
        return [item for _, item in given]
    ordered = []
    for unit in units:
        if (at := find_unit(unit, names)) is None:
            raise InputError(f"{loads}, but no capacity is in {quote(unit)}")
        ordered.append(given[at][1])
    return ordered

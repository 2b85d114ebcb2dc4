"""Matches capacities to load units."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

from vrppd_gpu.formats.files import FileError, quote
from vrppd_gpu.formats.options import parse_flag, positive
from vrppd_gpu.formats.tables.units import split_unit, unit_key
from vrppd_gpu.model.errors import InputError

T = TypeVar("T")


def capacity_flag(value: Any, units: Sequence[str]) -> list[float]:
    """From 1200, "1200kg", "kg=1200,pallets=30", a mapping, or a number for each unit in turn."""
    if isinstance(value, Mapping):
        given = [(str(unit), amount) for unit, amount in value.items()]
    elif isinstance(value, str):
        separator = (
            r"[,;](?=[^,;]*=)" if "=" in value else r"[,;\s]+(?=[\d.])" if units[1:] else ";"
        )
        given = [_named(part.strip()) for part in re.split(separator, value.strip())]
    else:
        is_list = isinstance(value, Iterable) and getattr(value, "ndim", None) != 0
        given = [("", amount) for amount in (value if is_list else [value])]
    amounts = [(unit, parse_flag("capacity", amount, positive)) for unit, amount in given]
    try:
        return by_unit(amounts, units)
    except InputError as error:
        example = ",".join(f"{unit}=N" if unit else "N" for unit in units)
        raise FileError(f"--capacity: {error}; write --capacity {quote(example)}") from None


def by_unit(given: list[tuple[str, T]], units: Sequence[str]) -> list[T]:
    """One of the given for each unit: by name where both sides have names, else in turn."""
    named = {unit_key(unit): item for unit, item in given}
    loads = f"the loads are in {' and '.join(map(quote, units))}"
    if len(given) != len(units):
        loads = loads if all(units) else f"the loads have {len(units)} unit(s)"
        raise InputError(f"{loads}, and each unit needs one capacity")
    if not any(named) or not all(units):
        return [item for _, item in given]
    for unit in units:
        if unit_key(unit) not in named:
            raise InputError(f"{loads}, but no capacity is in {quote(unit)}")
    return [named[unit_key(unit)] for unit in units]


def _named(text: str) -> tuple[str, str]:
    unit, equals, amount = text.rpartition("=")
    return (unit, amount) if equals else split_unit(text)[::-1]

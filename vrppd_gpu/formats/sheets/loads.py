"""Load units: a sheet's deliveries and pickups in each, and the capacities that match them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from vrppd_gpu.formats.files import FileError, quote
from vrppd_gpu.formats.options import parse_flag, positive
from vrppd_gpu.formats.tables.headers import Column
from vrppd_gpu.formats.tables.table import Table
from vrppd_gpu.formats.tables.units import VOLUMES, WEIGHTS, split_unit, unit_key
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.limits import MAX_LOAD_UNITS
from vrppd_gpu.model.numbers import Floats

T = TypeVar("T")


class Loads(NamedTuple):
    units: tuple[str, ...]  # ("",) where no header names one
    delivery: Floats
    pickup: Floats

    @property
    def has_load(self) -> np.ndarray:
        """For each row."""
        return np.asarray(self.delivery.any(axis=1) | self.pickup.any(axis=1))


def load_columns(table: Table) -> list[Column]:
    return [*table.columns.get("delivery", []), *table.columns.get("pickup", [])]


def read_loads(table: Table) -> Loads:
    columns = load_columns(table)
    units = _units(table, columns)
    loads = {key: np.zeros((len(table.rows), len(units))) for key in ("delivery", "pickup")}
    for column in columns:
        unit = list(units).index(unit_key(column.unit)) if len(units) > 1 else 0
        loads[column.meaning][:, unit] = table.amounts(column)
    return Loads(tuple(units.values()), **loads)


def _units(table: Table, columns: list[Column]) -> dict[str, str]:
    """Each unit's first spelling, by its key. A column with no unit shares the only other one."""
    units: dict[str, str] = {}
    for column in columns:
        if column.unit:
            units.setdefault(unit_key(column.unit), column.unit)
    if len(units) > MAX_LOAD_UNITS:
        raise InputError(f"the loads are past the limit of {MAX_LOAD_UNITS} units")
    for column in columns:
        if not column.unit and (len(units) > 1 or len(table.columns[column.meaning]) > 1):
            others = " and ".join(map(quote, units.values()))
            raise table.error(table.header, column, f"needs a unit, as other loads are in {others}")
    for family in (WEIGHTS, VOLUMES):
        if len(clash := [quote(units[key]) for key in units if key in family]) > 1:
            raise InputError(f"the loads are in both {' and '.join(clash)}; convert them to one")
    return units or {"": ""}


def capacity_flag(value: Any, units: Sequence[str]) -> list[float]:
    """From 1200, "1200kg", "kg=1200,pallets=30", a mapping, or a number for each unit in turn."""
    if isinstance(value, Mapping):
        given = [(str(unit), amount) for unit, amount in value.items()]
    elif isinstance(value, str):
        separator = (
            r"[,;](?=[^,;]*=)" if "=" in value else r"[,;\s]+(?=[\d.])" if units[1:] else ";"
        )
        given = [_unit_and_amount(part.strip()) for part in re.split(separator, value.strip())]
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
    """Orders (unit, item) pairs as `units`: by name if both sides have names, else by position."""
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


def _unit_and_amount(text: str) -> tuple[str, str]:
    unit, equals, amount = text.rpartition("=")
    return (unit, amount) if equals else split_unit(text)[::-1]

"""Deliveries and pickups, with a column for each load unit."""

from typing import NamedTuple

import numpy as np

from vrppd_gpu.formats.files import quote
from vrppd_gpu.formats.tables.headers import Column
from vrppd_gpu.formats.tables.table import Table
from vrppd_gpu.formats.tables.units import VOLUMES, WEIGHTS, unit_key
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.limits import MAX_LOAD_UNITS
from vrppd_gpu.model.numbers import Floats


class Loads(NamedTuple):
    units: tuple[str, ...]  # ("",) where no header names one
    delivery: Floats
    pickup: Floats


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

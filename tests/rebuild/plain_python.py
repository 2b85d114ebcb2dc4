"""Runs the ant's source as plain Python, on memory that checks every index.

Numbers are Python's, so nothing overflows, and a test can patch any of the ant's functions.
"""

from unittest import mock

import numpy as np

from vrppd_gpu.core.features import Features
from vrppd_gpu.core.structs import Struct, class_of, dtype_of
from vrppd_gpu.devices.workspaces import new_workspaces
from vrppd_gpu.rebuild import anneal
from vrppd_gpu.rebuild.drafts import value_of
from vrppd_gpu.rebuild.state import Turn


class Memory:
    """An array as nested lists."""

    def __init__(self, items):
        self.items = items

    def __getitem__(self, index):
        *rows, last = index if isinstance(index, tuple) else [index]
        return self._row(rows, last).items[last]

    def __setitem__(self, index, item):
        *rows, last = index if isinstance(index, tuple) else [index]
        self._row(rows, last).items[last] = item

    def _row(self, rows, last):
        assert min([*rows, last]) >= 0, "a negative index"
        return self.items[rows[0]] if rows else self

    def tolist(self):
        return [one.tolist() if isinstance(one, Memory) else one for one in self.items]


def in_python(value):
    """A kernel's argument, with its arrays as Memory and its records as their own classes."""
    if hasattr(value, "_fields"):
        return value._make(map(in_python, value))
    if not isinstance(value, np.ndarray):
        return int(value)
    if value.ndim > 1:
        return Memory([*map(in_python, value)])
    return Memory([_item(one, value.dtype) for one in value.tolist()])


def _item(value, dtype):
    if not dtype.names:
        return value
    record = class_of(dtype)
    fields = {name: _item(one, dtype[name]) for name, one in zip(dtype.names, value, strict=True)}
    if not issubclass(record, Struct):
        return record(**fields)
    struct = record()
    vars(struct).update(fields)
    return struct


def poisoned(shape, dtype):
    """A new array is not cleared, on a GPU or by NumPy."""
    return np.full(int(np.prod(shape)) * dtype.itemsize, 0x5A, np.uint8).view(dtype).reshape(shape)


def run_in_python(launch):
    """By ant: its row of each array of `Ants`."""
    regions, ants, trails, schedule = map(in_python, launch[:4])
    workspaces = in_python(new_workspaces(launch.regions, 1, 1, poisoned))
    features = Features.from_bits(regions.tables.features)
    with mock.patch.object(anneal, "Turn", lambda: in_python(np.zeros(1, dtype_of(Turn)))[0]):
        for number in range(schedule.ants):
            anneal.run_ant(number, features, regions, ants, trails, workspaces, schedule)
    return list(zip(*(array.tolist() for array in ants), strict=True))


def nodes_of(ant, route):
    return [ant.routes.visits[route.first + position].node for position in range(route.size)]


def routes_of(ant):
    """The records of the routes that are in use, as the step has left them."""
    keys = range(ant.offsets.first_route_key + 1, ant.offsets.first_type_key)
    records = [ant.routes.records[value_of(ant, key)] for key in keys]
    drafts = (ant.routes.records[index] for index in range(ant.first_draft, ant.step.draft_end))
    return [one for one in records + [d for d in drafts if not d.number] if one.size > 2]

"""Sizes the memory in which the default method's ants work."""

from collections.abc import Callable
from typing import Any

import numpy as np

from vrppd_gpu.core.dimensions.load import Loads
from vrppd_gpu.core.features import Features
from vrppd_gpu.core.routes import EMPTY_SIZE, AntRoute, AntVisit
from vrppd_gpu.core.structs import dtype_of
from vrppd_gpu.core.tables import Times
from vrppd_gpu.rebuild.best_place import NEIGHBOURS_TRIED
from vrppd_gpu.rebuild.drafts import SPARE_SLOTS
from vrppd_gpu.rebuild.places import CLASSES_TRIED
from vrppd_gpu.rebuild.state import FIRST_TEMPLATE_SLOT, AntPlan, Edit, Offsets, Regions, Workspaces

MOST_TEMPLATES = 1024  # with more vehicle classes, each ant can open routes with only some
GROWTH = 5  # a draft doubles its slots when they are full, so it takes this many times its visits
SLOTS_PER_VISIT = 26  # in the plan's two halves and in one warp's drafts together

NewArray = Callable[[tuple[int, ...], np.dtype], Any]


def new_workspaces(
    regions: Regions, count: int, warps: int, new: NewArray, narrow: frozenset[str] = frozenset()
) -> Workspaces:
    """Allocates memory for some ants, each with so many warps. `narrow` is as for `dtype_of`."""
    sizes, features = regions.tables.sizes, Features.from_bits(regions.tables.features)
    nodes = sizes.width
    loads, times = features.summaries(sizes.units)
    routes = int(regions.info["max_routes"].max()) + 1
    visits = nodes * features.visits_per_stop
    records = 2 * routes  # a step may empty routes and open others
    templates = min(sizes.classes, MOST_TEMPLATES)
    padded = visits + (EMPTY_SIZE + SPARE_SLOTS) * records
    reserved = 3 * (visits + EMPTY_SIZE + SPARE_SLOTS)
    offsets = Offsets(
        first_template=1 + records,
        templates=templates,
        tried_templates=min(templates, CLASSES_TRIED),
        warp_records=records,
        first_plan_slot=FIRST_TEMPLATE_SLOT + EMPTY_SIZE * templates,
        half_slots=visits + padded,
        warp_slots=(GROWTH - 1) * visits + 2 * padded + reserved,
        reserved_slots=reserved,
        first_route_key=nodes,
        first_type_key=nodes + 1 + records,
        keys=nodes + 1 + records + regions.vehicles.shape[1],
    )
    slots = offsets.first_plan_slot + 2 * offsets.half_slots + warps * offsets.warp_slots
    near = 2 * (NEIGHBOURS_TRIED + regions.candidates.shape[2] + CLASSES_TRIED + 2)
    listed = visits + padded + near  # a route that is reversed is listed twice

    def array(item: Any, *shape: int) -> Any:
        return new(shape if all(shape) else (1,) * len(shape), dtype_of(item, narrow))

    return Workspaces(
        offsets,
        count,
        plans=array(AntPlan, count),
        records=array(AntRoute, count, offsets.first_template + templates + warps * records),
        visits=array(AntVisit, count, slots),
        loads=array(Loads, count, loads, slots),
        times=array(Times, count, times, slots),
        values=array(int, count, offsets.keys),
        edits=array(Edit, count * warps, offsets.keys),
        queues=array(int, count * warps, 4 * visits),  # a stop may be queued more than once
        lists=array(int, count * warps, listed),
    )


def bytes_per_stop(features: Features, units: int) -> int:
    """Estimates the bytes of one warp's workspace for each stop, with five stops on a route."""
    loads, times = features.summaries(units)
    slot = dtype_of(AntVisit).itemsize
    slot += loads * dtype_of(Loads).itemsize + times * dtype_of(Times).itemsize
    return features.visits_per_stop * SLOTS_PER_VISIT * slot + dtype_of(AntRoute).itemsize


def host_workspaces(regions: Regions) -> Workspaces:
    """Allocates memory for one ant at a time, on the CPU."""
    return new_workspaces(regions, 1, 1, np.empty)

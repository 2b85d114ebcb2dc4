"""A hash that identifies a problem in a checkpoint."""

import hashlib
import json
from dataclasses import asdict

import numpy as np

from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.problem import Problem

# Version 1 of the checkpoint hashed these fields in this order, which therefore must not change.
_TRAVEL = ("geographic", "rounding", "detour", "speed")
_RULES = ("vehicles", "exact_vehicles", "depots", "backhauls")
_ARRAYS = (
    *("coordinates", "distances", "durations", "delivery", "pickup"),
    *("service", "time_windows", "priority"),
)
_VEHICLE = ("capacity", "count", "depot", "fixed_cost", "distance_cost", "max_duration", "name")
_USED_EVEN_AT_0 = ("late_by", "usual_cost")


def fingerprint(problem: Problem) -> str:
    """A hash of every argument of a problem and of its vehicle types, except the names.

    A field that is not listed above counts only where it is used, so a problem that does not use
    it keeps its version 1 hash.
    """
    fields = problem.arguments()
    for name in ("name", "labels", "source", "orders", "allow_unserved"):  # the last is a setting
        del fields[name]
    vehicles = [asdict(vehicle) | {"name": "", "driver": ""} for vehicle in fields.pop("fleet")]
    plain = asdict(VehicleType(1))
    fleet = [
        {name: value for name, value in vehicle.items() if name in _VEHICLE or value != plain[name]}
        for vehicle in vehicles
    ]
    travel, rules = ([fields.pop(name) for name in group] for group in (_TRAVEL, _RULES))
    digest = hashlib.sha256(json.dumps([fleet, travel, rules]).encode())
    for array in map(fields.pop, _ARRAYS):
        digest.update(b"none" if array is None else _bytes_of(array))
    if np.isinf(problem.prizes).all():
        del fields["prizes"]
    for name, value in sorted(fields.items()):
        is_used = value.any() if isinstance(value, np.ndarray) else value
        if is_used or (name in _USED_EVEN_AT_0 and value is not None):
            digest.update(json.dumps([name, value], default=_as_json).encode())
    return digest.hexdigest()


def _bytes_of(array: np.ndarray) -> memoryview:
    return np.ascontiguousarray(array, "<f8").data


def _as_json(value: object) -> object:
    if isinstance(value, np.ndarray):
        return hashlib.sha256(_bytes_of(value)).hexdigest()
    return vars(value)

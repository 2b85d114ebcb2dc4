"""Turns the weights of a generation into the inputs of the standard ant."""

import copy
from typing import Any, NamedTuple, Self

import numpy as np

from vrppd_gpu.ants.nearest import stop_index
from vrppd_gpu.ants.standard import STANDARD_ANT, WEIGHT_SHIFT, StandardChoices
from vrppd_gpu.ants.tables import WORD_BITS, tour_tables
from vrppd_gpu.core.instance import Instance
from vrppd_gpu.devices.device import ConstructionTask, Device

MAX_WEIGHT = 2**22


class Weights(NamedTuple):
    """The weight of each choice, as int32 from 1 to MAX_WEIGHT, on the device."""

    candidate: Any  # [node, rank]: to go on to that candidate
    non_candidate: Any  # [node]: to go on to the nearest stop, when no candidate fits
    last: Any  # [node]: to end the route there
    first: Any  # [node]: to begin a route there
    vehicle_class: Any  # [node, vehicle class]: to do so with it; or [node, depot], if fewer


class StandardTasks:
    """Holds what the standard ant needs of one problem on one device."""

    def __init__(self, device: Device, instance: Instance) -> None:
        self.tables = tour_tables(instance)
        self._host_index = stop_index(self.tables)
        self._host_bits = np.asarray(self._host_index.bit_of)[instance.candidates]
        self._upload(device)

    def on(self, device: Device) -> Self:
        """Returns the same for another device, without indexing the problem again."""
        other = copy.copy(self)
        other._upload(device)
        return other

    def _upload(self, device: Device) -> None:
        self._xp = device.xp
        self._index = device.upload_once(self._host_index)
        self._candidate_bits = device.upload(self._host_bits)

    def task(self, weights: Weights, q0: int, key: np.uint64) -> ConstructionTask:
        """Makes a task in which a step takes its heaviest choice with the chance `q0`."""
        xp, tables = self._xp, self.tables
        weights = Weights._make(map(xp.ascontiguousarray, weights))
        heaviest_first = weights.first
        if q0:  # a GPU's sort would make the host wait
            heaviest_first = xp.argsort(-weights.first, kind="stable").astype(np.int32)
        blocks, ranks = -(-tables.nodes // WORD_BITS), weights.candidate.shape[1]
        choices = StandardChoices(
            stop_index=self._index,
            blocks=blocks,
            ranks=ranks,
            by_depot=int(weights.vehicle_class.shape[1] < tables.classes),
            q0=q0,
            candidates=(weights.candidate.astype(np.int64) << WEIGHT_SHIFT) + self._candidate_bits,
            non_candidate=weights.non_candidate,
            last=weights.last,
            first=weights.first,
            heaviest_first=heaviest_first,
            vehicle_class=weights.vehicle_class,
        )
        return ConstructionTask(STANDARD_ANT, tables, choices, key, blocks + ranks)

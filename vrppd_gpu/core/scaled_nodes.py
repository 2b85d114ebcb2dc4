"""The part of a `ScaledProblem` from which its tables are made."""

from typing import Protocol

import numpy as np

from vrppd_gpu.core.instance import Instance
from vrppd_gpu.core.scales import CostScale, LoadScale, TimeScale
from vrppd_gpu.model.numbers import Ints
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules import Rule


class ScaledNodes(Protocol):
    """A problem's nodes, arcs and scales in integers. `ScaledProblem` describes each member."""

    problem: Problem
    rules: frozenset[Rule]
    size: int
    depots: int
    anywhere: int
    rows: Ints
    nodes: Ints
    node_data: Instance
    candidates: np.ndarray
    prizes: Ints
    is_required: np.ndarray
    costs: CostScale
    cost_scale: float
    time_scale: TimeScale
    load_scales: list[LoadScale]

    @property
    def distance_shift(self) -> int: ...

    @property
    def time_shift(self) -> int: ...

    @property
    def load_shift(self) -> Ints: ...

    def distance(self, origins: np.ndarray, targets: np.ndarray) -> Ints: ...

    def is_forbidden(self, origins: np.ndarray, targets: np.ndarray) -> np.ndarray: ...

"""Each paper's local search, as a cycle of operators that repeats until none of them gains.

Each makes at most `cycles` cycles, and returns whether more are needed.
"""

from typing import NamedTuple

import numpy as np

from vrppd_gpu.core.instance import Instance
from vrppd_gpu.core.jit import compiled
from vrppd_gpu.methods.aco.operators.insertion import insertion_sweep
from vrppd_gpu.methods.aco.operators.interchange import interchange_sweep
from vrppd_gpu.methods.aco.operators.subpaths import subpath_sweep
from vrppd_gpu.methods.aco.operators.swap import swap_sweep
from vrppd_gpu.methods.aco.operators.sweeps import Sweeps
from vrppd_gpu.methods.aco.operators.two_opt import crossing_sweep, two_opt_sweep
from vrppd_gpu.search.state import Routes


class Neighbourhoods(NamedTuple):
    """The neighbourhoods of Gajpal's search."""

    interchange: np.ndarray  # [node, rank]: the neighbours whose routes a customer may join
    subpath: np.ndarray  # [node, rank]: those at which the other sub-path may begin
    step: int  # 1 if a customer begins its own sub-path, and -1 if it ends it
    two_opt_again: bool  # in every cycle, and not only before any other move
    is_backhaul: np.ndarray  # [node]


@compiled
def swap_and_move(instance: Instance, routes: Routes, sweeps: Sweeps, cycles: int) -> bool:
    """A cycle swaps until no swap gains, and then moves until no move does."""
    for _ in range(cycles):
        before, seen = sweeps.now[0], -1
        while seen < sweeps.now[0]:
            seen = sweeps.now[0]
            swap_sweep(instance, routes, sweeps, 0, True)
        seen = -1
        while seen < sweeps.now[0]:
            seen = sweeps.now[0]
            insertion_sweep(instance, routes, sweeps, 1, True)
        if sweeps.now[0] == before:
            return False
    return True


@compiled
def insert_swap_two_opt(instance: Instance, routes: Routes, sweeps: Sweeps, cycles: int) -> bool:
    for _ in range(cycles):
        before = sweeps.now[0]
        insertion_sweep(instance, routes, sweeps, 0, False)
        swap_sweep(instance, routes, sweeps, 1, False)
        two_opt_sweep(instance, routes, sweeps, 2)
        crossing_sweep(instance, routes, sweeps, 3)
        if sweeps.now[0] == before:
            return False
    return True


@compiled
def interchange_and_subpaths(
    instance: Instance, routes: Routes, sweeps: Sweeps, cycles: int, near: Neighbourhoods
) -> bool:
    for _ in range(cycles):
        before = sweeps.now[0]
        if near.two_opt_again or before == 0:
            two_opt_sweep(instance, routes, sweeps, 0)
        interchange_sweep(instance, routes, sweeps, 1, near.interchange, near.is_backhaul)
        subpath_sweep(instance, routes, sweeps, 2, near.subpath, near.is_backhaul, near.step)
        if sweeps.now[0] == before:
            return False
    return True

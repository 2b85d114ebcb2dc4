"""The local search of the published colonies: a cycle of operators, repeated until none gains."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from vrppd_gpu.core.instance import Instance
from vrppd_gpu.core.jit import compiled, cpu_function
from vrppd_gpu.core.rng import fold_in
from vrppd_gpu.methods.aco.operators.insertion import insertion_sweep
from vrppd_gpu.methods.aco.operators.interchange import interchange_sweep
from vrppd_gpu.methods.aco.operators.subpaths import subpath_sweep
from vrppd_gpu.methods.aco.operators.swap import swap_sweep
from vrppd_gpu.methods.aco.operators.sweeps import Sweeps, reset_sweeps
from vrppd_gpu.methods.aco.operators.two_opt import two_opt_star_sweep, two_opt_sweep
from vrppd_gpu.search.state import Routes, load_tour, write_tour


class Operator(IntEnum):
    """The operators, as compiled code knows them. names.py has their names and meanings."""

    SWAP = 0
    MOVE = 1
    EXCHANGE = 2
    INSERT = 3
    TWO_OPT = 4
    TWO_OPT_ONCE = 5
    TWO_OPT_STAR = 6
    INTERCHANGE = 7
    SUBPATH = 8


class SearchSettings(NamedTuple):
    """The operators of a search, and what they need beside the problem."""

    operators: np.ndarray  # those of one cycle, in order
    cycles: int  # the most for one tour; 0 is no limit
    interchange_neighbours: np.ndarray  # [node, rank]: those whose routes a customer may join
    subpath_neighbours: np.ndarray  # [node, rank]: those at which the other sub-path may begin
    subpath_step: int  # 1 if a customer begins its own sub-path, and -1 if it ends it
    is_backhaul: np.ndarray  # [node]


class Tours(NamedTuple):
    """Feasible tours that are improved in place. None grows, since no operator adds a route."""

    entries: np.ndarray  # the giant tours, one after another
    starts: np.ndarray  # [tour]: where it begins in `entries`
    lengths: np.ndarray  # [tour]
    costs: np.ndarray  # [tour]
    ants: np.ndarray  # [tour]: the ant that built it
    key: np.uint64  # with a tour's ant, it seeds the random numbers of that tour's search


@cpu_function
def _sweep(
    instance: Instance, routes: Routes, sweeps: Sweeps, settings: SearchSettings, operator: int
) -> None:
    if operator == Operator.SWAP or operator == Operator.EXCHANGE:
        swap_sweep(instance, routes, sweeps, operator, operator == Operator.SWAP)
    elif operator == Operator.MOVE or operator == Operator.INSERT:
        insertion_sweep(instance, routes, sweeps, operator, operator == Operator.MOVE)
    elif operator == Operator.TWO_OPT or operator == Operator.TWO_OPT_ONCE:
        two_opt_sweep(instance, routes, sweeps, operator)
    elif operator == Operator.TWO_OPT_STAR:
        two_opt_star_sweep(instance, routes, sweeps, operator)
    elif operator == Operator.INTERCHANGE:
        near = settings.interchange_neighbours
        interchange_sweep(instance, routes, sweeps, operator, near, settings.is_backhaul)
    else:
        near, step = settings.subpath_neighbours, settings.subpath_step
        subpath_sweep(instance, routes, sweeps, operator, near, settings.is_backhaul, step)


@cpu_function
def _run_cycle(
    instance: Instance, routes: Routes, sweeps: Sweeps, settings: SearchSettings, cycle: int
) -> bool:
    """Applies each operator in turn, and returns whether any of them gained."""
    before_cycle = sweeps.now[0]
    for operator in settings.operators:
        is_due = cycle == 0 or operator != Operator.TWO_OPT_ONCE
        repeats = operator == Operator.SWAP or operator == Operator.MOVE
        while is_due:
            before_sweep = sweeps.now[0]
            _sweep(instance, routes, sweeps, settings, operator)
            is_due = repeats and sweeps.now[0] > before_sweep
    return sweeps.now[0] > before_cycle


@compiled
def search_tours(
    instance: Instance,
    routes: Routes,
    sweeps: Sweeps,
    settings: SearchSettings,
    tours: Tours,
    index: int,
    end: int,
    cycle: int,
    most_cycles: int,
) -> tuple[int, int]:
    """Searches the tours from `index` to before `end`, for at most `most_cycles` in all.

    Returns the `index` and the `cycle` with which a further call goes on, in the same `routes`.
    """
    for left in range(most_cycles - 1, -1, -1):
        tour = tours.entries[tours.starts[index] : tours.starts[index] + tours.lengths[index]]
        if cycle == 0:
            load_tour(instance, routes, tour)
            reset_sweeps(sweeps, fold_in(tours.key, tours.ants[index]))
        has_gained = _run_cycle(instance, routes, sweeps, settings, cycle)
        cycle += 1
        is_finished = not has_gained or cycle == settings.cycles
        if is_finished or left == 0:  # an interrupted search keeps what it has gained
            tours.lengths[index], tours.costs[index] = write_tour(routes, tour)
        if is_finished:
            index, cycle = index + 1, 0
            if index == end:
                break
    return index, cycle

"""Rounded capacity cuts: a group of customers is entered by as many vehicles as its load needs."""

from collections.abc import Iterator

import numpy as np

from vrppd_gpu.methods.exact.formulation import Formulation
from vrppd_gpu.model.numbers import Floats

_SHORTFALL = 0.02  # of a vehicle; a cut that is broken by less is not worth its row


def add_capacity_cuts(model: Formulation, values: Floats) -> int:
    """Adds cuts that a fractional solution breaks, and counts them. All customers are served."""
    arcs, count = model.arcs, model.customers
    flow = np.zeros((count + 1, count + 1))  # all depots are the last row
    np.add.at(flow, (arcs.out_of, arcs.into), values[model.driven])
    shares = _shares_of_a_vehicle(model)
    cuts: dict[tuple[int, ...], int] = {}
    for seed in range(count):
        shortfall, group, vehicles = max(_grow(seed, (flow + flow.T)[:-1, :-1], shares))
        if shortfall > _SHORTFALL:
            cuts[group] = vehicles
    for group, vehicles in cuts.items():
        entering = np.isin(arcs.into, group) & ~np.isin(arcs.out_of, group)
        model.program.require_sum(model.driven[entering], least=vehicles)
    return len(cuts)


def _shares_of_a_vehicle(model: Formulation) -> Floats:
    """Each customer's deliveries and pickups, as shares of the largest capacity."""
    problem = model.problem
    largest = np.tile(np.max([vehicle.capacity for vehicle in problem.fleet], axis=0), 2)
    loads = np.hstack([problem.delivery, problem.pickup])[problem.customers]
    return np.divide(loads, largest, out=np.zeros_like(loads), where=largest > 0)


def _grow(seed: int, flows: Floats, shares: Floats) -> Iterator[tuple[float, tuple[int, ...], int]]:
    """Yields (shortfall, group, vehicles needed) as each most connected customer joins a group."""
    group: list[int] = []
    connection, load, entering, joining = np.zeros(len(flows)), np.zeros(shares.shape[1]), 0.0, seed
    for _ in flows:
        group.append(joining)
        entering += 1 - connection[joining]
        load += shares[joining]
        vehicles = max(1, int(np.ceil(load.max() - 1e-9)))
        yield vehicles - entering, tuple(sorted(group)), vehicles
        connection += flows[joining]
        connection[joining] = -np.inf
        joining = int(connection.argmax())

"""The state and the tests that the operators share.

A sweep is one pass of an operator over a plan. It skips the routes that have not changed since that
operator last tried them.
"""

from typing import NamedTuple

import numpy as np

from vrppd_gpu.core.instance import Instance
from vrppd_gpu.core.jit import cpu_function
from vrppd_gpu.core.rng import GOLDEN, mix
from vrppd_gpu.search.moves import Move, gain_of
from vrppd_gpu.search.proposals import apply_proposals
from vrppd_gpu.search.state import Routes


class Sweeps(NamedTuple):
    """Records when routes were changed and tried. Time is the number of moves made so far."""

    now: np.ndarray  # one number: the moves made so far
    changed: np.ndarray  # [route]: the time of its last change
    tried: np.ndarray  # [operator, stop or route]: the time at which its last try began
    rng: np.ndarray  # one uint64: the state of the random numbers
    order: np.ndarray  # room to shuffle the stops


def new_sweeps(routes: Routes, operators: int) -> Sweeps:
    nodes = len(routes.route_of)
    return Sweeps(
        now=np.zeros(1, np.int64),
        changed=np.zeros(nodes, np.int64),
        tried=np.zeros((operators, nodes), np.int64),
        rng=np.zeros(1, np.uint64),
        order=np.empty(nodes, np.int64),
    )


@cpu_function
def reset_sweeps(sweeps: Sweeps, rng: np.uint64) -> None:
    sweeps.now[0], sweeps.rng[0] = 0, rng
    for index in range(len(sweeps.changed)):
        sweeps.changed[index] = 0
        for operator in range(len(sweeps.tried)):
            sweeps.tried[operator, index] = -1


@cpu_function
def randint(sweeps: Sweeps, bound: int) -> int:
    """Draws a whole number from 0 to below `bound`."""
    sweeps.rng[0] += GOLDEN
    return int((np.int64(mix(sweeps.rng[0]) >> np.uint64(12)) + 0.5) * 2.0**-52 * bound)


@cpu_function
def begin_try(sweeps: Sweeps, operator: int, subject: int) -> int:
    """Notes that an operator tries a stop or a route now, and returns when it last did so."""
    since = sweeps.tried[operator, subject]
    sweeps.tried[operator, subject] = sweeps.now[0]
    return since


@cpu_function
def is_new(routes: Routes, sweeps: Sweeps, route: int, other: int, since: int) -> bool:
    """Says whether two routes are in use, and either has changed after the time `since`."""
    in_use = routes.info[route].size > 0 and routes.info[other].size > 0
    return in_use and max(sweeps.changed[route], sweeps.changed[other]) > since


@cpu_function
def has_room(instance: Instance, routes: Routes, route: int, delivery: int, pickup: int) -> bool:
    """Says whether a route's total loads can grow by this much. Most moves fail this test."""
    info = routes.info[route]
    return (
        max(info.delivery + delivery, info.pickup + pickup)
        <= instance.classes[info.vehicle_class].capacity[0]
    )


@cpu_function
def can_trade(instance: Instance, routes: Routes, stop: int, partner: int) -> bool:
    """Says whether the total loads allow two stops on different routes to trade routes."""
    delivery = instance.nodes[partner, 0].delivery - instance.nodes[stop, 0].delivery
    pickup = instance.nodes[partner, 0].pickup - instance.nodes[stop, 0].pickup
    return has_room(instance, routes, routes.route_of[stop], delivery, pickup) and has_room(
        instance, routes, routes.route_of[partner], -delivery, -pickup
    )


@cpu_function
def gains(instance: Instance, routes: Routes, move: Move) -> bool:
    return gain_of(instance, routes, move) > 0


@cpu_function
def apply_move(instance: Instance, routes: Routes, sweeps: Sweeps, move: Move) -> None:
    apply_proposals(instance, routes, move.one, move.other)
    sweeps.now[0] += 1
    sweeps.changed[move.one.route] = sweeps.changed[move.other.route] = sweeps.now[0]

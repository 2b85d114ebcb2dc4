"""What the focused colony works out once about a problem, so that one tuning suits them all."""

import numpy as np

from vrppd_gpu.colony.pheromone import Columns, Visibility, closeness, log_visibility
from vrppd_gpu.core.instance import NO_ARC, RATE_BITS
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.search.state import Penalties

NEAR = 8  # the neighbours that show how far apart customers are
TOP_WORTH = 2.0**30


def spacing(scaled: ScaledProblem) -> np.ndarray:
    """By node: what it costs to drive to a near customer. It is the unit of temperature."""
    everyone = np.arange(scaled.size)[:, None]
    legs = scaled.distance(everyone, scaled.candidates[:, :NEAR])
    usable = (legs > 0) & (legs < NO_ARC)
    if not usable.any():
        return np.ones(scaled.size)
    means = np.where(usable, legs, np.median(legs[usable])).mean(axis=1)
    return np.maximum(
        means * scaled.node_data.classes["unit_distance_cost"].mean() * 2.0**-RATE_BITS, 1.0
    )


def first_penalties(scaled: ScaledProblem, typical_leg: float, share: float = 1.0) -> Penalties:
    speed = scaled.problem.speed * scaled.distance_scale / scaled.time_scale.factor
    return Penalties(load=3 * typical_leg * share, time=speed * share)


def focused_visibility(scaled: ScaledProblem, own: Visibility | None) -> np.ndarray:
    """The logarithm of a user's own, or of closeness that does not hold the depot's against it."""
    if own:
        return log_visibility(scaled, own)
    columns, table = Columns(scaled), log_visibility(scaled, closeness)
    near = table[:, : min(NEAR, columns.non_candidate)].mean(axis=1, keepdims=True)
    table = np.minimum(table - near, 1.0)  # or customers at one address would outweigh any trail
    table[:, columns.last] = table[:, columns.first] = table[:, columns.non_candidate]
    return table


def worth(scaled: ScaledProblem) -> np.ndarray:
    """By node. As far as whole numbers allow, a customer outweighs all of lower priority."""
    _, level, counts = np.unique(
        scaled.problem.priority[scaled.rows], return_inverse=True, return_counts=True
    )
    steps = np.append(0.0, np.log2(counts[:-1] + 1.0).cumsum())
    steps *= min(np.log2(TOP_WORTH) / max(steps[-1], 1.0), 1.0)
    return (np.rint(2.0**steps).astype(np.int64) + np.arange(len(steps)))[level]


def needs_summaries(scaled: ScaledProblem) -> bool:
    """Whether the order of a route's stops bears on a rule, other than through its roads."""
    node_data = scaled.node_data
    if node_data.timed or node_data.nodes.shape[1] > 1:
        return True
    delivers, collects = node_data.nodes["delivery"][:, 0] > 0, node_data.nodes["pickup"][:, 0] > 0
    if Rule.BACKHAULS in scaled.rules:
        return bool((delivers & scaled.is_backhaul).any() or (collects & ~scaled.is_backhaul).any())
    return bool(delivers.any() and collects.any())

"""A problem's typical costs, in which the colony's settings are stated so as to suit any scale."""

import numpy as np

from vrppd_gpu.colony.partition import Partition
from vrppd_gpu.colony.plans import EvaluatedPlan
from vrppd_gpu.core.dimensions.violation import TYPICAL_BITS
from vrppd_gpu.core.instance import NO_ARC
from vrppd_gpu.core.scaled import NEAR, ScaledProblem
from vrppd_gpu.core.tours import stops_of
from vrppd_gpu.model.numbers import Floats
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.rebuild.state import MOST_WEIGHT, WEIGHT_BITS

LOAD_WEIGHT, FAULT_WEIGHT = 3, 30  # at first, in legs for a typical violation
LEAST_WEIGHT = 0.01  # as a share of the first, were all legs to near customers
ORDERED_FACTOR = 2.1  # on the temperature, where time windows or loads bind the order of a route


class Units:
    """The costs of typical legs, and the first penalty weights that follow from them."""

    def __init__(self, first: EvaluatedPlan) -> None:
        self._scaled = scaled = first.scaled
        self.speed = _speed(scaled)
        self.cost_per_length = scaled.tables.cost_per_length
        self.surcharge_sign = _surcharge_sign(first)
        self._spacing = np.maximum(_spacing(scaled) * self.cost_per_length, 1.0)

        near = float(self._spacing[scaled.depots :].mean())
        forgone = float(scaled.prizes[first.unserved].sum() / scaled.size)
        leg = max(near, _driving_costs(first).sum() / max(len(first.tour), 1), forgone)
        # Time costs what driving for as long does.
        time = max(2.0**scaled.time_shift * self.speed * self.cost_per_length, leg)
        weights = np.array([LOAD_WEIGHT * leg, time, FAULT_WEIGHT * leg])
        weights *= 2.0 ** (WEIGHT_BITS - TYPICAL_BITS)
        self.first_weights: Floats = np.clip(weights, 2**WEIGHT_BITS, MOST_WEIGHT)
        least = np.ceil(self.first_weights * LEAST_WEIGHT * near / leg)
        self.least_weights: Floats = np.maximum(least, 2**WEIGHT_BITS)

    def of_regions(self, partition: Partition) -> tuple[Floats, Floats]:
        """Each region's mean leg, and its unit of temperature."""
        plan, features = partition.plan, self._scaled.tables.features
        near = partition.mean(self._spacing)
        legs = np.maximum(partition.total(plan, np.bincount(plan.routes.route_at)), 1)
        leg = np.maximum(partition.total(plan, _driving_costs(plan)) / legs, near)
        factor = ORDERED_FACTOR if features.load_segments or features.windows else 1.0
        return leg, near * factor


def _driving_costs(plan: EvaluatedPlan) -> np.ndarray:
    """Each route's cost without its prizes and the fleet weight."""
    scaled, routes = plan.scaled, plan.routes
    prizes = scaled.prizes[stops_of(plan.tour)]
    earned = np.bincount(routes.route_at[plan.tour >= 0], prizes, len(routes.costs))
    return routes.costs - scaled.costs.fleet_weight + earned


def _speed(scaled: ScaledProblem) -> float:
    """The typical length that a vehicle drives in a unit of time."""
    if scaled.node_data.timed:
        distance, travel = scaled.near_legs
        if (usable := (travel > 0) & (distance > 0) & (distance < NO_ARC)).any():
            return float(np.median(distance[usable] / travel[usable]))
    return scaled.problem.speed * scaled.distance_scale / scaled.time_scale.factor


def _surcharge_sign(first: EvaluatedPlan) -> int:
    """The sign of the surcharge: 1 to close routes early in a run, and -1 to open more.

    Under time windows more routes are often shorter, but a new one pays only once it has several
    stops. The harder rules and a mixed fleet get 0, since a closed route then seldom reopens.
    So does a fleet that is too tight for the first plan, and a plan that forgoes prizes, since a
    bonus would spend its fleet on routes of one stop.
    """
    scaled = first.scaled
    if len(first.unserved) > len(first.unassigned):
        return 0
    if Rule.TIME_WINDOWS in scaled.rules and scaled.tables.features.windows:
        has_fixed_costs = scaled.node_data.classes["fixed_cost"].any()
        return 0 if has_fixed_costs or scaled.problem.fewest_vehicles else -1
    is_tight = not first.is_feasible and Rule.FLEET_LIMIT in scaled.rules
    is_hard = not scaled.tables.can_contract or Rule.MIXED_FLEET in scaled.rules
    return 0 if is_tight or is_hard else 1


def _spacing(scaled: ScaledProblem) -> Floats:
    """The typical distance from each node to a near customer."""
    legs = scaled.distance(np.arange(scaled.size)[:, None], scaled.candidates[:, :NEAR])
    usable = (legs > 0) & (legs < NO_ARC)
    if not usable.any():
        return np.ones(scaled.size)
    typical = np.median(legs[usable])
    usable &= legs < 1000 * typical  # a huge number that stands for "no road"
    return np.where(usable, legs, typical).mean(axis=1)

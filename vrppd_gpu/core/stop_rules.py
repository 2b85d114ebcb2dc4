"""Scales a dispatcher's rules into each node's `StopRules`, and traffic into its periods."""

import math

import numpy as np

from vrppd_gpu.core.scaled_nodes import ScaledNodes
from vrppd_gpu.core.scales import scaled_rate
from vrppd_gpu.core.structs import dtype_of
from vrppd_gpu.core.tables import (
    FROM_DEPOT,
    RIDE_DELIVERY,
    RIDE_PICKUP,
    TO_DEPOT,
    AntPeriod,
    StopRules,
)
from vrppd_gpu.model.kept import NEW_OPTIONAL
from vrppd_gpu.model.numbers import Floats, Ints
from vrppd_gpu.model.relations import FIRST, LAST, NO_SET
from vrppd_gpu.model.rides import is_return
from vrppd_gpu.model.traffic import FACTOR_UNIT, factor_range

LAST_PERIOD = 8  # it ends after so many horizons, which no clock reaches


def stop_rules(scaled: ScaledNodes, dropped_bits: int) -> np.ndarray:
    """The whole problem's rules by node. Only a region has rings, which `link_rings` makes."""
    problem, time = scaled.problem, scaled.time_scale
    rules = np.zeros(scaled.size, dtype_of(StopRules))
    rules["due"], rules["kept_type"] = time.deadline(problem.due[scaled.rows]), NEW_OPTIONAL
    stops, rows = rules[scaled.depots :], scaled.rows[scaled.depots :]
    if problem.late_cost is not None:
        costs, where = np.unique(
            np.nan_to_num(problem.late_cost[rows], posinf=0), return_inverse=True
        )
        factor = scaled.cost_scale / time.factor * 2**dropped_bits
        rates = [scaled_rate(cost * factor) for cost in costs]
        stops["late_rate"] = np.array(rates, stops["late_rate"].dtype)[where]
    if problem.max_ride is not None:
        stops["max_ride"] = time.deadline(problem.max_ride[rows])
        stops["ride"] = _ride_parts(scaled, rows) * (problem.max_ride[rows] < math.inf)
        stops["shipment"] = np.minimum(rows, problem.partner[rows])
    if problem.sequence is not None:
        _set_sequence(stops, problem.sequence[rows])
    if problem.visits:
        labels = np.array(problem.visits)[rows]
        stops["visit"] = (np.unique(labels, return_inverse=True)[1] + 1) * (labels != "")
    if problem.goods and problem.apart:
        _set_goods(stops, [problem.goods[row] for row in rows], problem.apart)
    if kept := problem.kept:
        stops["kept_type"], stops["kept_rank"] = kept.vehicle_types[rows], kept.ranks[rows]
        stops["kept_time"] = 0 if kept.times is None else time.span(kept.times[rows])
    return rules


def _ride_parts(scaled: ScaledNodes, rows: Ints) -> Ints:
    problem = scaled.problem
    is_pickup = np.isin(rows, list(problem.shipment_pickups))
    cases = [is_pickup, problem.partner[rows] >= 0, is_return(problem, rows)]
    return np.select(cases, [RIDE_PICKUP, RIDE_DELIVERY, TO_DEPOT], FROM_DEPOT)


def _set_sequence(stops: np.ndarray, sequence: Floats) -> None:
    stops["end"] = np.select([sequence == FIRST, sequence == LAST], [-1, 1])
    has_number = np.isfinite(sequence)
    stops["sequence"][has_number] = np.unique(sequence[has_number], return_inverse=True)[1] + 1


def _set_goods(
    stops: np.ndarray, goods: list[tuple[str, ...]], apart: tuple[tuple[str, str], ...]
) -> None:
    bits = {kind: 1 << place for place, kind in enumerate(sorted(set().union(*apart)))}
    opposed = dict.fromkeys(bits, 0)
    for one, other in apart:
        opposed[one] |= bits[other]
        opposed[other] |= bits[one]
    for name, masks in (("kinds", bits), ("opposed", opposed)):
        by_goods = {
            own: np.bitwise_or.reduce([0, *(masks.get(kind, 0) for kind in own)])
            for own in set(goods)
        }
        stops[name] = [by_goods[own] for own in goods]


def link_rings(rules: np.ndarray, groups: Ints, alternatives: Ints) -> None:
    """Links the groups and the alternatives in some regions. Each array is by region and node."""
    width = rules.shape[1]
    rules["first_alternative"] = np.arange(width)
    for name, labels in (("next_in_group", groups), ("next_alternative", alternatives)):
        regions, nodes = np.nonzero(labels != NO_SET)
        keys = regions * (labels.max() + 1) + labels[regions, nodes]
        order = np.argsort(keys, kind="stable")
        regions, nodes, keys = regions[order], nodes[order], keys[order]
        firsts, is_last = np.searchsorted(keys, keys), np.diff(keys, append=-1) != 0
        following = nodes[np.where(is_last, firsts, np.arange(len(keys)) + 1)]
        rules[name][regions, nodes] = np.where(following == nodes, 0, following)
        if labels is alternatives:
            rules["first_alternative"][regions, nodes] = nodes[firsts]


def traffic_periods(scaled: ScaledNodes) -> np.ndarray:
    """The periods up to the horizon. The tables have the travel times of the fastest."""
    time, traffic = scaled.time_scale, scaled.problem.traffic
    fast = round(factor_range(traffic)[0] * FACTOR_UNIT)
    factors: dict[int, float] = {}  # by the end of each period
    for begins, ends, factor in (one for one in traffic if one.begins < time.horizon):
        factors.setdefault(round(begins * time.factor), 1.0)
        factors.setdefault(round(min(ends, time.horizon) * time.factor), factor)
    factors[math.ceil(LAST_PERIOD * time.horizon * time.factor)] = 1.0
    periods = [(ends, round(factor * FACTOR_UNIT), fast) for ends, factor in factors.items()]
    return np.array(periods, dtype_of(AntPeriod))

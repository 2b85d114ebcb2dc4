"""The list of rules. Each is defined in a file of this folder."""

from enum import Enum
from typing import Any
from weakref import WeakKeyDictionary

from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules import (
    alternatives,
    backhauls,
    breaks,
    capacity,
    continuity,
    costs,
    fleet,
    goods,
    groups,
    limits,
    on_board,
    rides,
    roads,
    sequence,
    shipments,
    skills,
    trips,
    windows,
)
from vrppd_gpu.model.rules.definition import Definition


class Rule(Enum):
    """A rule that only some problems have, and that a method may refuse."""

    BACKHAULS = backhauls.BACKHAULS
    FLEET_LIMIT = fleet.FLEET_LIMIT
    EXACT_FLEET = fleet.EXACT_FLEET
    SEVERAL_DEPOTS = fleet.SEVERAL_DEPOTS
    TIME_WINDOWS = windows.TIME_WINDOWS
    ONE_WAY = roads.ONE_WAY
    MISSING_ROADS = roads.MISSING_ROADS
    MIXED_FLEET = fleet.MIXED_FLEET
    VEHICLE_COSTS = costs.VEHICLE_COSTS
    LOAD_UNITS = capacity.LOAD_UNITS
    FEWEST_VEHICLES = costs.FEWEST_VEHICLES
    TRIPS = trips.TRIPS
    RELEASE_TIMES = windows.RELEASE_TIMES
    ON_BOARD = on_board.ON_BOARD
    SHIPMENTS = shipments.SHIPMENTS
    SKILLS = skills.SKILLS
    PRIZES = costs.PRIZES
    SHIFTS = windows.SHIFTS
    OWN_PLACES = roads.OWN_PLACES
    OWN_ROADS = roads.OWN_ROADS
    BREAKS = breaks.BREAKS
    SEVERAL_WINDOWS = windows.SEVERAL_WINDOWS
    SETUP = windows.SETUP
    TIME_COSTS = costs.TIME_COSTS
    DURATION_LIMIT = limits.DURATION_LIMIT
    ROUTE_LIMITS = limits.ROUTE_LIMITS
    BALANCE = costs.BALANCE
    MARGIN = windows.MARGIN
    LATENESS = windows.LATENESS
    TRAFFIC = roads.TRAFFIC
    BREAK_AFTER = breaks.BREAK_AFTER
    RIDES = rides.RIDES
    SEQUENCE = sequence.SEQUENCE
    GROUPS = groups.GROUPS
    VISITS = groups.VISITS
    ALTERNATIVES = alternatives.ALTERNATIVES
    GOODS_APART = goods.GOODS_APART
    USUAL_DRIVERS = continuity.USUAL_DRIVERS
    LOCKED = continuity.LOCKED
    KEPT = continuity.KEPT
    UNSERVED = costs.UNSERVED

    def __reduce_ex__(self, _: object) -> tuple[Any, ...]:
        return getattr, (Rule, self.name)  # its value holds functions that cannot be pickled

    @property
    def caption(self) -> str:
        return self.value.caption


DEFINITIONS: tuple[Definition, ...] = (capacity.CAPACITY, *(rule.value for rule in Rule))
# The rules that an `Instance` holds. The savings start, the descent and `exact` know no others.
SEGMENT_RULES = frozenset(
    {
        Rule.BACKHAULS,
        Rule.FLEET_LIMIT,
        Rule.EXACT_FLEET,
        Rule.SEVERAL_DEPOTS,
        Rule.DURATION_LIMIT,
        Rule.TIME_WINDOWS,
        Rule.ONE_WAY,
        Rule.MISSING_ROADS,
        Rule.MIXED_FLEET,
        Rule.VEHICLE_COSTS,
        Rule.LOAD_UNITS,
        Rule.FEWEST_VEHICLES,
    }
)
_FOUND: WeakKeyDictionary[Problem, frozenset[Rule]] = WeakKeyDictionary()


def rules_of(problem: Problem) -> frozenset[Rule]:
    """The rules that a problem has. They are found once, since that reads all its matrices."""
    if problem not in _FOUND:
        _FOUND[problem] = frozenset(rule for rule in Rule if rule.value.is_present(problem))
    return _FOUND[problem]

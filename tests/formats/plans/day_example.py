"""A small day with a reload, a break, a shipment, a home, wages and a prize."""

import math
from dataclasses import replace

from tests.plan_examples import outcome_of, with_done_stops
from vrppd_gpu.model.causes import Cause
from vrppd_gpu.model.draft import Draft
from vrppd_gpu.model.fleet import Break, VehicleType
from vrppd_gpu.model.labels import Labels
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem

NAMES = ("Yard", "Mill", "Inn", "Farm", "Lab", "Clinic", "Castle", "Ben's home")
DAY_PLAN = Plan((Route((1, 2, 3), 0, 0, ((2, 0),)), Route((4, 5), 0, 1)), unserved=(6,))


def day(**changes):
    """Row k lies at (10 k, 0), and a kilometre takes a minute."""
    lunch = Break(30, (545, 545))
    arguments = {
        "coordinates": [(10 * row, 0) for row in range(8)],
        "delivery": [0, 4, 5, 8, 0, 2, 1, 0],
        "pickup": [0, 1, 0, 0, 2, 0, 0, 0],
        "shipments": [(4, 5)],
        "places": [7],
        "service": 5,
        "setup": [0, 0, 0, 3, 0, 0, 0, 0],
        "several_windows": {1: [(0, 490)], 3: [(420, 450), (600, 700)]},
        "prizes": [*[math.inf] * 6, 25, math.inf],
        "fleet": [
            VehicleType(
                10, count=1, name="Van", driver="Anna", shift=(480, 900), trips=3,
                reload_time=15, breaks=[lunch], time_cost=0.5,
            ),
            VehicleType(
                10, count=1, name="Car", driver="Ben", shift=(480, 900), start=7, end="anywhere"
            ),
        ],
        "name": "Tuesday",
        "labels": Labels(names=NAMES, distance_unit="km", clock=True),
    }  # fmt: skip
    return Problem(**arguments | changes)


def day_outcome(plan=DAY_PLAN, **record):
    """Anna drives 40 + 60 km and Ben 30 + 10.

    Anna works 100 + 3 * 5 + 3 + 15 + 30 = 163 minutes, for 81.5. The prize of 25 makes it 246.5.
    """
    return outcome_of(day(), plan, unserved={6: Cause("it is too far", "prize")}, **record)


def partly_done(stops, **record):
    """Anna has served that many."""
    return with_done_stops(day_outcome(**record), stops)


def without_the_inn():
    """The day, with the Inn's order cancelled."""
    draft = Draft(day())
    draft.close([2])
    draft["orders"] = replace(draft["orders"], cancelled=(2,))
    return draft.build()

"""A small day with every rule that the pages show, and times that can be worked out by hand."""

import math
from dataclasses import replace

import numpy as np

from tests.plan_examples import outcome_of, with_done_stops
from vrppd_gpu.model.fleet import Break, VehicleType
from vrppd_gpu.model.labels import Labels
from vrppd_gpu.model.orders import OrderStates
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.source import Source

PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
NAMES = ("Yard", "Anchor", "Bell", "Crown", "Dolphin", "Eagle", "Fox", "George", "Home", "Gone")
ANNS, BOBS, LEFT_OUT = NAMES[1:5], NAMES[5:7], "George"
PLAN = Plan((Route((1, 2, 3, 4), 0, 0, reloads=((2, 0),)), Route((5, 6), 0, 1)), unserved=(7,))


def day(**changes):
    """Every leg is 5 km and 10 minutes. Ann takes a shipment from Bell, past a reload, to Dolphin.

    Ann: Yard 08:00, Anchor 08:10-08:20, Bell 08:30-08:45 with its set-up, Yard 08:55-09:15,
    a break 09:20-09:50 on the way, Crown 09:55 and 10:30-10:40, Dolphin 10:50-11:00, Home 11:10.
    Bob starts anywhere: Eagle 09:00-09:10, Fox 09:20-09:30, Yard 09:40.
    """
    size = len(NAMES)
    labels = Labels(
        names=NAMES,
        ids=tuple(f"SO{row}00" for row in range(size)),
        extras={
            "Street": tuple(f"{row} {name} Lane" for row, name in enumerate(NAMES)),
            "Postcode": tuple(f"LS{row} 1AB" for row in range(size)),
            "Phone": tuple(f"0113 496 000{row}" for row in range(size)),
            "Notes": ("", "Ring ahead", *[""] * (size - 2)),
        },
        extra_kinds={"Street": "address", "Postcode": "address", "Phone": "phone", "Notes": "note"},
        load_units=("kg",),
        distance_unit="km",
        clock=True,
    )
    windows = np.tile((0, math.inf), (size, 1))
    windows[1], windows[3] = (490, 490), (630, 700)
    ann = VehicleType(
        100,
        count=1,
        name="Van",
        driver="Ann",
        end=8,
        shift=(480, 720),
        trips=2,
        reload_time=20,
        breaks=[Break(30, (560, 560))],
        fixed_cost=50,
        time_cost=0.5,
    )
    bob = VehicleType(
        100, count=1, name="Truck Bob", driver="Bob", start="anywhere", shift=(540, 900)
    )
    offsets = [
        (0, 0),
        (1, -1),
        (2, 1),
        (-1, 2),
        (-2, 3),
        (-1, -3),
        (-2, -1),
        (3, 3),
        (-3, 4),
        (90, 90),
    ]
    arguments = {
        "name": "Friday",
        "coordinates": np.array(offsets) / 100 + (53.8, -1.5),
        "geographic": True,
        "distances": 5 * (1 - np.eye(size)),
        "durations": 10 * (1 - np.eye(size)),
        "places": (8, 9),
        "delivery": [0, 80, 0, 70, 15, 40, 30, 5, 0, 0],
        "pickup": [0, 8, 15, 0, 0, 0, 3, 0, 0, 0],
        "shipments": [(2, 4)],
        "service": 10,
        "setup": [0, 0, 5, 0, 0, 0, 0, 0, 0, 0],
        "time_windows": windows,
        "several_windows": {6: [(540, 600), (840, 900)]},
        "prizes": [None] * 7 + [4, None, None],
        "fleet": [ann, bob],
        "labels": labels,
        "orders": OrderStates(cancelled=(9,)),
        "source": Source(notes=("Fox has a second window.",)),
    }
    return Problem(**arguments | changes)


def day_outcome(plan=PLAN, done=0, **changes):
    """`done` counts Ann's stops."""
    outcome = outcome_of(day(**changes), plan, unserved={7: "it costs more than its prize"})
    return with_done_stops(outcome, done)


def with_roads(outcome):
    """Each road goes by a point 0.1 degrees to the north of its origin."""
    points = outcome.problem.coordinates

    def road(origin, target):
        if None in (origin, target):
            return points[[target if origin is None else origin] * 2]
        return np.array([points[origin], points[origin] + (0.1, 0), points[target]])

    paths = [(one.start, *one.route.rows, one.end) for one in outcome.audit.schedules]
    return replace(outcome, shapes=tuple(tuple(map(road, path, path[1:])) for path in paths))

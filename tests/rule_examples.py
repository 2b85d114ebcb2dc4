"""A day with a late stop, rests and alternatives. A kilometre takes a minute, and costs 1."""

import math

from vrppd_gpu import Problem, VehicleType, check
from vrppd_gpu.model.labels import Labels

NAMES = ("Yard", "Mill", "Quay", "<b>Locker", "Home", "Inn")
MILL, QUAY, LOCKER, HOME, INN = range(1, 6)
ROUTES = [[MILL, QUAY], [LOCKER, INN]]


def long_day(**changes):
    """Vans leave at 08:00, and rest for 15 minutes after each hour of driving.

    The Mill is 150 km out, so the van rests at 09:00 and 10:15, and is there at 11:00. That is 20
    minutes late, at 2 a minute. The Locker and the Home are alternatives.
    """
    windows = [(0, math.inf)] * 6
    windows[MILL] = (0, 640)
    van = VehicleType(10, shift=(480, 1400), break_after=60, break_length=15)
    arguments = {
        "coordinates": [(0, 0), (150, 0), (160, 0), (0, 10), (0, -10), (0, 20)],
        "delivery": [0, 1, 1, 1, 1, 1],
        "time_windows": windows,
        "service": 5,
        "late_cost": 2,
        "either": ["", "", "", "parcel", "parcel", ""],
        "fleet": [van],
        "labels": Labels(names=NAMES, distance_unit="km", clock=True),
    }
    return Problem(**arguments | changes)


def long_day_result(**changes):
    """The routes are 320 and 40 km long, and the lateness costs 40."""
    return check(long_day(**changes), ROUTES)

import math

import numpy as np
import pytest

from vrppd_gpu import InputError, Problem, VehicleType

SOUND = {"coordinates": [(0, 0), (3, 4), (6, 8)], "delivery": [0, 1, 2], "capacity": 5}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"coordinates": None}, "needs coordinates, distances or durations"),
        ({"coordinates": [(0, 0), (math.nan, 1), (1, 1)]}, "a coordinate of"),
        ({"coordinates": [(0, 0), (91, 1), (1, 1)], "geographic": True}, "not on Earth"),
        ({"delivery": [1, 2]}, "a row for each node"),
        ({"delivery": [0, -1, 2]}, "the delivery of"),
        ({"pickup": [1, 0, 0]}, "is a depot"),
        ({"capacity": None}, "a capacity or a fleet"),
        ({"capacity": (5, 5)}, "load units"),
        ({"fleet": [VehicleType(5)]}, "belong to its vehicle types"),
        ({"time_windows": [(0, 9), (5, 4), (0, 9)]}, "before it opens"),
        ({"depots": (0, 0)}, "twice"),
        ({"vehicles": 1, "exact_vehicles": 1}, "not both"),
    ],
)
def test_a_bad_argument_is_named(change, message):
    with pytest.raises(InputError, match=message):
        Problem(**SOUND | change)


def test_it_keeps_its_own_copy_of_the_arrays():
    delivery = np.array([0.0, 1, 2])
    problem = Problem(**SOUND | {"delivery": delivery})
    delivery[1] = 9
    assert problem.delivery[1, 0] == 1


def test_a_changed_copy_keeps_the_rest():
    problem = Problem(**SOUND, vehicles=2).replace(capacity=7, exact_vehicles=1)
    assert (problem.fleet[0].capacity, problem.vehicles, problem.distance(0, 2)) == ((7,), None, 10)


def test_dimacs_rounding_cuts_distances_and_travel_times_to_one_decimal():
    problem = Problem(coordinates=[(0, 0), (2.3, 0), (2, 2)], capacity=1, rounding="dimacs")
    assert problem.distance(0, [1, 2]).tolist() == [2.3, 2.8]  # the square root of 8 is 2.83
    assert problem.travel_time(0, [1, 2]).tolist() == [2.3, 2.8]
    assert problem.replace(speed=3).travel_time(0, [1, 2]).tolist() == [0.7, 0.9]
    assert problem.replace(durations=[[1.99] * 3] * 3).travel_time(0, 1) == 1.9

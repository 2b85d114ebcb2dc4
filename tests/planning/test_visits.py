import math

import pytest

from tests.problems import random_dispatch_problem
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.relations import rows_by_label
from vrppd_gpu.planning.visits import with_one_visit, with_possible_visits

ALWAYS = (0, math.inf)


def four_orders(**arguments):
    """Four orders at one address, and one elsewhere."""
    coordinates = [(0, 0), *[(10, 0)] * 4, (20, 0)]
    return Problem(**{"coordinates": coordinates, "fleet": [VehicleType(10)], **arguments})


def visits_of(problem):
    return sorted(rows_by_label(problem.visits).values())


@pytest.mark.parametrize(
    ("arguments", "visits"),
    [
        ({"delivery": [0, 1, 2, 3, 4, 5]}, [[1, 2, 3, 4]]),
        # Together they are 20, and a van holds 10.
        ({"delivery": [0, 6, 7, 4, 3, 5]}, [[1, 3], [2, 4]]),
        ({"delivery": [0, 6, 6, 6, 6, 5]}, []),
        # The van holds the return of 10 only after it has made the delivery.
        ({"pickup": [0, 10, 0, 0, 0, 0], "delivery": [0, 0, 10, 0, 0, 0]}, [[1, 2, 3, 4]]),
        ({"groups": ["", "a", "b", "a", "b", ""]}, [[1, 3], [2, 4]]),
        ({"either": ["", "a", "", "", "", "a"]}, [[2, 3, 4]]),
        ({"shipments": [(1, 5)]}, [[2, 3, 4]]),
        ({"pickup": [0, 1, 1, 0, 0, 0], "backhauls": True}, [[1, 2], [3, 4]]),
        ({"sequence": [None, "first", "first", None, None, None]}, [[1, 3, 4]]),
        (
            {"goods": [None, "food", "soap", "food", "soap", None], "apart": [("food", "soap")]},
            [[1, 3], [2, 4]],
        ),
        (
            {
                "time_windows": [ALWAYS, (0, 20), (200, 220), (0, 20), (200, 220), ALWAYS],
                "fleet": [VehicleType(10, max_duration=100)],
            },
            [[1, 3], [2, 4]],
        ),
    ],
)
def test_orders_at_an_address_are_joined_as_far_as_one_vehicle_can_serve_them(arguments, visits):
    assert visits_of(with_one_visit(four_orders(**arguments))) == visits


def test_a_visit_is_divided_once_the_vehicles_are_too_small_for_it():
    joined = with_one_visit(four_orders(delivery=[0, 2, 2, 2, 2, 0]))
    assert visits_of(with_possible_visits(joined)) == [[1, 2, 3, 4]]
    assert visits_of(with_possible_visits(joined.replace(capacity=4))) == [[1, 2], [3, 4]]


def test_a_given_visit_stays_when_the_others_are_joined():
    problem = four_orders(visits=["", "", "", "", "1", "1"])
    assert visits_of(with_one_visit(problem)) == [[1, 2, 3], [4, 5]]
    problem = four_orders(visits=["", "a", "", "", "a", ""], delivery=[0, 5, 5, 5, 5, 5])
    assert visits_of(with_one_visit(problem)) == [[1, 4], [2, 3]]


def test_joining_is_never_refused_and_parts_no_visit(seeds=range(33)):
    count = 0
    for seed in seeds:
        problem = random_dispatch_problem(seed, 7)
        joined = with_one_visit(problem.replace(addresses=[r % 3 for r in range(problem.size)]))
        for visit in (visit for visit in visits_of(problem) if len(visit) > 1):
            assert any(set(visit) <= set(one) for one in visits_of(joined)), problem.name
        count += len(visits_of(joined))
    assert count > len(seeds) / 2

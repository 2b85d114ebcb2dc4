"""Patches, on one region whose routes and costs are written out."""

import numpy as np
import pytest

from vrppd_gpu.colony.splice import Terms, splice
from vrppd_gpu.rebuild.encoding import pack
from vrppd_gpu.rebuild.state import INFEASIBLE

WIDTH = 10
OLD = {(1, 2): 100, (3, 4): 100, (5, 6): 100, (7, 8): 100}  # by route, its cost


def encoded(routes, vehicles):
    plan, costs = np.zeros(WIDTH, np.int32), np.zeros(WIDTH, np.int64)
    for stops, cost in routes.items():
        links = (~vehicles.get(stops, 0), *stops, 0)
        for previous, stop, following in zip(links, links[1:], links[2:], strict=False):
            plan[stop], costs[stop] = pack(previous, following), cost
    return plan, costs


def changed(*gone, new):
    return {stops: cost for stops, cost in OLD.items() if stops[0] not in gone} | new


def assert_spliced(ants, expected, vehicles=None, optional=(9,), **changes):
    """`vehicles` has the type of each route that has another than 0."""
    old, old_costs = encoded(OLD, {})
    plans, costs = map(np.array, zip(*(encoded(one, vehicles or {}) for one in ants), strict=True))
    terms = {"spare": [9, 9, 9], "closable": 9, "surcharge": 0.0, "bonus": 0.0, "tolerance": 0.0}
    terms |= {"old_costs": old_costs, "is_required": ~np.isin(np.arange(WIDTH), (0, *optional))}
    terms["linked"] = np.arange(WIDTH)
    terms = Terms(np.arange(2), **{name: np.array([x]) for name, x in (terms | changes).items()})
    (plan,) = splice(old[None], plans[None], costs[None], np.ones((1, len(ants)), np.bool_), terms)
    assert plan.tolist() == encoded(expected, vehicles or {})[0].tolist()


FIRST, SECOND = {(1, 3): 90, (2, 4): 90}, {(5, 7): 90, (6, 8): 90}


def test_each_ant_gives_its_good_patch_and_not_its_bad_one():
    ants = [FIRST | {(5, 8): 150, (6, 7): 150}, SECOND | {(1, 4): 150, (2, 3): 150}]
    assert_spliced(ants, FIRST | SECOND)


@pytest.mark.parametrize(("cost", "wins"), [(85, False), (75, True)])
def test_a_patch_displaces_two_only_if_it_gains_more_than_both(cost, wins):
    middle = changed(3, 5, new={(3, 5): cost, (4, 6): cost})
    ants = [changed(1, 3, new=FIRST), middle, changed(5, 7, new=SECOND)]
    assert_spliced(ants, middle if wins else FIRST | SECOND)


@pytest.mark.parametrize(("tolerance", "is_taken"), [(2.0, False), (3.0, True)])
def test_a_loss_is_accepted_within_the_tolerance_for_each_stop(tolerance, is_taken):
    worse = changed(1, 3, new={(1, 3): 105, (2, 4): 105})
    assert_spliced([worse], worse if is_taken else OLD, tolerance=tolerance)


def test_a_patch_that_breaks_a_rule_or_drops_a_required_stop_is_refused():
    assert_spliced([SECOND | {(1, 3): 1, (2, 4): INFEASIBLE}], changed(5, 7, new=SECOND))
    dropping = changed(1, new={(1,): 10})
    assert_spliced([dropping], OLD)
    assert_spliced([dropping], dropping, optional=(2, 9))


def test_an_unserved_stop_goes_to_one_route_alone():
    ants = [changed(1, new={(1, 2, 9): 80}), changed(3, new={(3, 4, 9): 70})]
    assert_spliced(ants, ants[1])


def test_two_patches_cannot_take_the_same_spare_vehicle():
    ants = [changed(1, new={(2, 1): 80}), changed(3, new={(4, 3): 70})]
    assert_spliced(ants, ants[1], {(2, 1): 1, (4, 3): 1}, spare=[9, 1, 9])


def test_a_route_closes_and_another_opens_together_under_an_exact_fleet():
    merged = changed(1, 3, new={(1, 2, 3, 4): 150})
    assert_spliced([merged], OLD, closable=0)
    both = changed(1, 3, 5, new={(1, 2, 3, 4): 150, (5,): 60, (6,): 60})
    assert_spliced([both], both, closable=0, spare=[9, 9, 0])


def test_the_surcharge_counts_for_each_route():
    longer = changed(1, 3, new={(1, 2, 3, 4): 220})
    assert_spliced([longer], OLD, surcharge=10.0)
    assert_spliced([longer], longer, surcharge=30.0)

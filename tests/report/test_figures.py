from dataclasses import replace

import numpy as np

from tests.plan_examples import town
from tests.report.days import day, day_outcome
from vrppd_gpu.model.fleet import Profile
from vrppd_gpu.report.figures import cost_sentence, totals


def test_the_parts_of_the_cost_add_up():
    ann, bob = day().fleet
    fleet = [ann, replace(bob, profile="lorry", driving_cost=1, service_cost=0.1)]
    outcome = day_outcome(fleet=fleet, profiles={"lorry": Profile(tolls=np.full((10, 10), 3))})
    # Ann has 190 minutes at 0.5. Bob drives for 20 on two tolled roads, and serves for 20.
    assert outcome.audit.cost == 50 + 40 + 95 + 22 + 6 + 4
    assert cost_sentence(outcome) == (
        "The cost is 50 for vehicles, 40 for distance, 95 for wages, 22 for driving and service "
        "time, 6 for tolls and 4 for prizes not collected."
    )


def test_a_cost_that_is_all_distance_needs_no_sentence():
    assert cost_sentence(town(5, 5)) == ""


def test_a_stop_with_a_prize_is_left_out_and_not_unserved():
    figures = totals(day_outcome(done=1))
    assert [figures.get(key) for key in ("Trips", "Done", "Left out", "Unserved")] == [
        "3",
        "1",
        "1",
        None,
    ]
    assert totals(day_outcome(prizes=None))["Unserved"] == "1"

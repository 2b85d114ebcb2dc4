from dataclasses import replace

from tests.plan_examples import outcome_of
from tests.report.days import day, day_outcome
from vrppd_gpu.cli import printout
from vrppd_gpu.model.fleet import Break
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.model.problem import Problem


def test_a_day_is_printed_with_its_trips_breaks_ends_and_prizes():
    assert list(printout.plan(day_outcome(done=1))) == [
        "Route 1 (Ann, Van): 4 stops in 2 trips, 1 done, 1 shipment, 30 km, cost 175, "
        "peak load 85 of 100 kg, 08:00 to 11:10 (3 h 10 min), set-up 5 min",
        "  Yard > Anchor [done] > Bell",
        "    > Yard [reload] > [break at 09:20] > Crown > Dolphin > Home",
        "Route 2 (Truck Bob): 2 stops, 10 km, peak load 70 of 100 kg, 09:00 to 09:40 (40 min)",
        "  anywhere > Eagle > Fox > Yard",
        "",
        "Left out: 1 optional customer, with prizes of 4",
        "  - George (SO700): it costs more than its prize",
        "",
        "Cost 189: 2 routes, 3 trips, 6 stops, 40 km, 3 h 50 min",
        "The cost is 50 for vehicles, 40 for distance, 95 for wages "
        "and 4 for prizes not collected.",
    ]


def test_breaks_outside_a_route_stand_outside_its_ends():
    ann, bob = day().fleet
    bob = replace(bob, breaks=[Break(10, (540, 540)), Break(10, (800, 810))])
    path = "  [break at 09:00] > anywhere > Eagle > Fox > Yard > [break at 13:20]"
    assert path in printout.plan(day_outcome(fleet=[ann, bob]))


def test_places_are_no_customers():
    assert printout.heading(day(), [])[0] == "Friday: 7 customers, 1 depot"


def test_many_customers_that_are_left_out_for_one_reason_share_a_line():
    problem = Problem(coordinates=[(row, 0) for row in range(31)], prizes=[None] + [1] * 30)
    text = " ".join(printout.plan(outcome_of(problem, Plan((), unserved=tuple(range(1, 31))))))
    assert "node 20 and 10 more: the plan leaves it out" in " ".join(text.split())
    assert "Not served" not in text

import math

import pytest

from tests.sheet_examples import load, said


def test_done_and_cancelled_orders_become_places(day):
    headers = "Status,service,window,setup,released"
    problem = day(headers, "", "Delivered,7,9-10;11-12,2,8:30", "CANCELED", "open", strict=True)
    orders = problem.orders
    assert (orders.done, orders.cancelled, problem.customers.tolist()) == ((1,), (2,), [3])
    asked = orders.originals[1].values
    assert [asked[name] for name in ("delivery", "service", "setup", "release")] == [1, 7, 2, 510]
    assert asked["several_windows"] == ((540, 600), (660, 720))
    assert problem.delivery.sum() == 3 and problem.time_windows[1].tolist() == [0, math.inf]
    assert "Not planned: 1 done order and 1 cancelled order" in said(problem)


def test_ticks_may_say_which_are_done_or_cancelled(day):
    orders = day("Done,Cancelled", "", "x,", "no,yes", strict=True).orders
    assert (orders.done, orders.cancelled) == ((1,), (2,))


def test_a_done_order_still_counts_for_the_usual_departure(day):
    morning, later = (day("window,status", "", f"6:00-7:00,{word}") for word in ("open", "done"))
    assert morning.time_windows[0, 0] == later.time_windows[0, 0] == 5 * 60 + 45


def shipment(folder, first, second):
    head = "x,y,shipment,delivery,pickup,prize,status\n0,0,,,,,\n"
    return load(folder, f"{head}1,1,T,,5,20,{first}\n2,2,T,5,,,{second}\n")


@pytest.mark.parametrize(
    ("first", "second", "done", "cancelled"),
    [
        ("cancelled", "", (), (1, 2)),
        ("", "cancelled", (), (1, 2)),
        ("", "done", (1, 2), ()),
        ("done", "cancelled", (1,), (2,)),
    ],
)
def test_one_row_of_a_shipment_closes_the_other(tmp_path, first, second, done, cancelled):
    problem = shipment(tmp_path, first, second)
    assert (problem.orders.done, problem.orders.cancelled) == (done, cancelled)
    assert not problem.shipments


def test_goods_that_were_collected_must_still_be_dropped(tmp_path):
    problem = shipment(tmp_path, "done", "")
    assert (problem.customers.tolist(), problem.delivery[2, 0]) == ([2], 5)
    assert (problem.prizes[2], problem.orders.originals[1].shipment) == (math.inf, (1, 2))
    assert "--start and --now" in said(problem)

"""Re-planning from sheets and stored plans, along a road on which a kilometre takes a minute."""

import re

import pytest

import vrppd_gpu
from vrppd_gpu import InputError, NoPlanError

FORMATS = [".json", ".csv", ".xlsx", ".sol"]
ADA = {"name": "Van 1", "driver": "Ada", "capacity": 100, "trips": 3, "reload": 10}
ADA |= {"shift start": "8:00", "shift end": "18:00", "available": "yes"}
BEN = ADA | {"name": "Van 2", "driver": "Ben"}
COLUMNS = {
    "type": "",
    "y": 0,
    "delivery": 0,
    "pickup": 0,
    "service": 10,
    "closes": "",
    "status": "",
}


def sheet(orders, fleet=(ADA,), prefix="SO-"):
    rows = [COLUMNS | {"id": "D", "name": "Depot", "type": "depot", "x": 0, "service": 0}]
    rows += [COLUMNS | {"id": prefix + name, "name": name} | own for name, own in orders.items()]
    return vrppd_gpu.read(rows, fleet=list(fleet), speed=60, detour=1)


def stored(problem, rounds, path):
    """The morning's plan, from each driver's stops."""
    lines = [f"{driver},{name}" for driver, names in rounds.items() for name in names.split()]
    (by_hand := path.with_name("rounds.csv")).write_text("\n".join(["Vehicle,Name", *lines]))
    vrppd_gpu.check(problem, by_hand).save(path)
    return path


def replan(problem, start, now, out=None, **more):
    result = vrppd_gpu.solve(problem, start=start, now=now, iterations=3, threads=1, **more)
    assert result.violations == []
    if out:
        result.save(out)
    return result


def names(result):
    """Each route's stops and reloads, by its driver."""
    return {
        result.problem.fleet[route.vehicle_type].driver: " ".join(
            result.problem.labels.names[row] for row in route.rows
        )
        for route in result.plan.routes
    }


def unserved(result):
    return {result.problem.labels.names[row]: why for row, why in result.unserved.items()}


SMALL, BIG = {"x": 10, "delivery": 10}, {"x": 40, "delivery": 70}
RETURNS = {"x": 11, "pickup": 90}


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("fate", ["cancelled", "failed", "deleted"])
def test_goods_that_stay_on_board_take_up_room_in_every_later_plan(tmp_path, suffix, fate):
    orders = {"Big": BIG | {"x": 5}, "A": SMALL, "B": SMALL | {"x": 30}}
    plan = stored(sheet(orders), {"Ada": "Big A B"}, tmp_path / f"0{suffix}")
    orders["Big"] |= {"status": fate}
    if fate == "deleted":
        del orders["Big"]
    replan(sheet(orders), plan, "8:04", later := tmp_path / f"1{suffix}")
    result = replan(sheet(orders | {"New": RETURNS}), later, "8:22")
    assert names(result) == {"Ada": "A B Depot New"}


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_failed_stop_is_tried_again_only_when_it_is_reopened(tmp_path, suffix):
    orders = {"A": SMALL, "B": SMALL | {"x": 30}}
    plan = stored(sheet(orders), {"Ada": "A B"}, tmp_path / f"0{suffix}")
    failed = sheet(orders | {"A": SMALL | {"status": "failed"}})
    result = replan(failed, plan, "8:25", later := tmp_path / f"1{suffix}")
    assert (names(result), result.audit.schedules[0].final_load) == ({"Ada": "B"}, (10,))
    again = replan(sheet(orders), later, "8:30")
    assert (names(again), again.distance, again.arrivals) == ({"Ada": "B A"}, 60, [[520, 550]])


def test_the_goods_of_an_unserved_stop_leave_no_room_for_pickups(tmp_path):
    orders = {"A": SMALL, "Big": {"x": 40, "delivery": 90}}
    plan = stored(sheet(orders), {"Ada": "A Big"}, tmp_path / "0.csv")
    pickup = {"x": 11, "pickup": 45, "closes": "8:40"}
    problem = sheet(orders | {"N1": pickup, "N2": pickup})
    result = replan(problem, plan, "8:15", later := tmp_path / "1.csv", allow_unserved=True)
    assert (names(result), sorted(unserved(result))) == ({"Ada": "A Big"}, ["N1", "N2"])

    text = later.read_text("utf-8-sig").replace("1,2,Big", "unserved,,Big")
    later.write_text(text.replace("unserved,,N1", "1,2,N1"))
    [overload] = vrppd_gpu.check(problem, later, allow_unserved=True).violations
    assert "the load on leaving N1 (SO-N1) is 135" in overload


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_later_plan_knows_of_a_delay_and_of_the_goods_on_their_way_back(tmp_path, suffix):
    orders = {"A": {"x": 60, "delivery": 10}, "B": {"x": 65, "delivery": 10, "closes": "9:30"}}
    plan = stored(sheet(orders, [ADA, BEN]), {"Ada": "A B"}, tmp_path / f"0{suffix}")
    orders["A"] |= {"status": "done"}
    later = tmp_path / f"1{suffix}"
    replan(sheet(orders, [ADA, BEN]), plan, "10:15", later, allow_unserved=True)
    orders["B"] |= {"closes": ""}
    # Ada is back at 11:15. Until then, Ben cannot take the goods of B.
    result = replan(sheet(orders, [ADA, BEN]), later, "10:16")
    assert (names(result), result.arrivals[0][1]) == ({"Ada": "A Depot B"}, 11 * 60 + 15 + 10 + 65)
    result = replan(sheet(orders, [ADA | {"trips": 1}, BEN]), later, "11:16")
    assert names(result) == {"Ada": "A", "Ben": "B"}
    with pytest.raises(InputError, match="--now is 10:00, but the plan was made at 10:15"):
        replan(sheet(orders, [ADA, BEN]), later, "10:00")


TWO_ROUNDS = {
    "N1": SMALL,
    "N2": SMALL | {"x": 20},
    "S1": SMALL | {"x": -10},
    "S2": SMALL | {"x": -20},
}


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize(
    ("fleet", "why"),
    [
        ([ADA, BEN | {"available": "no"}], "Van 2, which is out of service"),
        ([ADA, ADA | {"name": "Van 3", "driver": "Cy"}], "Van 2, which is out of service"),
        ([ADA, BEN | {"shift end": "8:25"}], "Van 2, whose shift ends at 08:25"),
    ],
)
@pytest.mark.filterwarnings("ignore:Van 2 can only go")
def test_a_van_that_is_gone_gets_no_more_stops_and_keeps_its_goods(tmp_path, suffix, fleet, why):
    rounds = {"Ada": "N1 N2", "Ben": "S1 S2"}
    plan = stored(sheet(TWO_ROUNDS, [ADA, BEN]), rounds, tmp_path / f"0{suffix}")
    problem = sheet(TWO_ROUNDS, fleet)
    result = replan(problem, plan, "8:25", later := tmp_path / f"1{suffix}", allow_unserved=True)
    assert names(result) == {"Ada": "N1 N2", "Ben": "S1"}
    assert unserved(result) == {"S2": f"its goods are on {why}"}
    assert vrppd_gpu.check(problem, later, allow_unserved=True).violations == []
    with pytest.raises(NoPlanError, match=why):
        replan(problem, plan, "8:25")


def test_a_smaller_count_that_does_not_say_which_van_is_gone_is_refused():
    vans = {"name": "Van", "capacity": 100, "shift start": "8:00"}
    with pytest.raises(
        InputError, match="2 vehicles of type Van are under way, but the fleet has 1"
    ):
        replan(sheet(TWO_ROUNDS, [vans | {"count": 1}]), [[1, 2], [3, 4]], "8:25")


def test_a_drivers_page_says_when_it_was_made_what_changed_and_what_to_bring_back(tmp_path):
    late_ben = BEN | {"shift start": "12:00"}
    rounds = {"Ada": "N1 S1 N2", "Ben": "S2"}
    plan = stored(sheet(TWO_ROUNDS, [ADA, late_ben]), rounds, tmp_path / "0.csv")
    changed = {name: TWO_ROUNDS[name] | {"status": "cancelled"} for name in ("N2", "S2")}
    problem = sheet(TWO_ROUNDS | changed | {"<New>": {"x": -5, "pickup": 5}}, [ADA, late_ben])
    result = replan(problem, plan, "8:15", f"{tmp_path}/drivers/")
    ada, ben = (
        " ".join(re.sub("<[^>]*>", "", (tmp_path / "drivers" / name).read_text("utf-8")).split())
        for name in ("Ada.html", "Ben.html")
    )
    assert f"Made on {result.made:%Y-%m-%d %H:%M}, for the day from 08:15" in ada
    assert "Dropped: N2 (SO-N2), cancelled" in ada and "Added: &lt;New&gt;" in ada
    assert "Bring back: N2 (SO-N2), 10 (cancelled)" in ada and "S2" not in ada
    assert "You have no route in this plan." in ben and "Dropped: S2 (SO-S2), cancelled" in ben


@pytest.mark.parametrize("suffix", FORMATS)
def test_orders_with_new_numbers_are_found_by_name_and_position(tmp_path, suffix):
    plan = stored(sheet(TWO_ROUNDS), {"Ada": "N1 N2 S1 S2"}, tmp_path / f"0{suffix}")
    renumbered = sheet(dict(reversed(TWO_ROUNDS.items())), prefix="X")
    assert names(replan(renumbered, plan, "9:05"))["Ada"] == "N1 N2 S1 S2"


def test_during_the_day_a_new_order_at_an_old_address_is_not_taken_for_done(tmp_path):
    plan = stored(sheet(TWO_ROUNDS), {"Ada": "N1 N2 S1 S2"}, tmp_path / "0.csv")
    problem = sheet(TWO_ROUNDS | {"N1": SMALL | {"id": "another"}})
    assert names(replan(problem, plan, "8:45"))["Ada"].endswith("Depot N1")


@pytest.mark.parametrize(("now", "done"), [("0:30", 2), ("24:30", 2), ("21:00", 0)])
def test_a_time_after_midnight_belongs_to_the_night_of_the_plan(tmp_path, now, done):
    orders = {name: SMALL | {"x": 50 * k} for k, name in enumerate("ABC", start=1)}
    problem = sheet(orders, [ADA | {"shift start": "22:00", "shift end": "30:00"}])
    assert replan(problem, stored(problem, {"Ada": "A B C"}, tmp_path / "0.csv"), now).done == [
        done
    ]


def test_six_hundred_vans_may_be_under_way():
    points = [(0, 0)] + [(20 + k % 25, k // 25) for k in range(600)]
    problem = vrppd_gpu.Problem(coordinates=points, delivery=[0] + [1] * 600, capacity=1)
    routes = [[k] for k in range(1, 601)]
    assert vrppd_gpu.solve(problem, start=routes, now=5, iterations=1).routes == routes


def test_a_state_that_was_damaged_in_a_sheet_is_refused(tmp_path):
    problem = sheet(TWO_ROUNDS)
    replan(problem, [[1, 2, 3, 4]], "8:25", plan := tmp_path / "1.csv")
    *lines, last = plan.read_text("utf-8-sig").splitlines()
    for ending, words in (("", "was deleted or copied"), (last[:90] + '"', "changed or cut off")):
        plan.write_text("\n".join([*lines, ending]))
        with pytest.raises(InputError, match=words):
            vrppd_gpu.check(problem, plan)


def test_a_state_that_is_too_long_for_a_cell_goes_on_beside_it(tmp_path):
    points = [(k, 0) for k in range(400)]
    problem = vrppd_gpu.Problem(coordinates=points, names=[f"Shop {k}; =1" for k in range(400)])
    result = vrppd_gpu.check(problem, [range(1, 400)], now=390.5)
    for name in ("plan.xlsx", "plan.csv"):
        result.save(tmp_path / name)
        assert vrppd_gpu.check(problem, tmp_path / name).plan == result.plan


@pytest.mark.parametrize("header", ["Vehicle,Trip,Name", "Vehicle,Trip,Name,Order"])
def test_a_plan_made_by_hand_may_number_its_trips(tmp_path, header):
    rows = ["Ada,1,N1,1", "Ada,2,S1,1", "Ada,1,N2,2", "Ada,2,S2,2"]
    (plan := tmp_path / "plan.csv").write_text("\n".join([header, *rows]))
    assert names(vrppd_gpu.check(sheet(TWO_ROUNDS), plan)) == {"Ada": "N1 N2 Depot S1 S2"}

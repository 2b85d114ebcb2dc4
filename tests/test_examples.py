"""Each script in examples/ runs, and shows what it says."""

import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"
BAKERY, CAFE, SCHOOL, HOTEL = 1, 2, 3, 4


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a script in an empty folder, and returns its variables and what it has printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(EXAMPLES)

    def run_script(name, *arguments):
        path = str(EXAMPLES / f"{name}.py")
        monkeypatch.setattr("sys.argv", [path, *arguments])
        variables = runpy.run_path(path, run_name="__main__")
        return SimpleNamespace(**variables, printed=capsys.readouterr().out)

    return run_script


def stops_by_route(result):
    return sorted(sorted(route) for route in result.routes)


def stops_by_type(result):
    return dict(zip(result.vehicle_types, map(sorted, result.routes), strict=True))


def printed_costs(example):
    return [float(cost) for cost in re.findall(r"cost ([\d.]+)", example.printed)]


def test_every_script_is_listed_and_tested():
    scripts = {path.stem for path in EXAMPLES.glob("*.py")}
    listed = re.findall(r"\]\((\w+)\.py\)", (EXAMPLES / "README.md").read_text(encoding="utf-8"))
    tested = re.findall(r'run\("(\w+)"', Path(__file__).read_text(encoding="utf-8"))
    assert scripts == set(listed) == {*tested, "printing"}


def test_each_rule_on_goods_changes_the_plan(run):
    example = run("goods")
    # The loop is 12 + 5 + 12 + 5, the crossed one 5 + 13 + 5 + 13, and two loops 10 + 30.
    assert printed_costs(example) == [34, 36, 40, 36, 34, 40]
    assert example.tight.routes[0][-1] == example.backhaul.routes[0][-1] == CAFE
    assert len(example.two_trips.reloads[0]) == example.printed.count("(reload)") == 1
    assert example.shipment.routes == [[SCHOOL, CAFE, BAKERY]]
    assert stops_by_route(example.kept_apart) == [[BAKERY, CAFE], [SCHOOL]]


def test_each_rule_on_vehicles_changes_the_plan(run):
    example = run("vehicles")
    van, truck = 0, 1
    assert example.cheapest.vehicle_types == [van]
    assert example.with_skill.vehicle_types == [truck]
    assert stops_by_type(example.narrow_gate) == {van: [SCHOOL], truck: [BAKERY, CAFE]}
    assert stops_by_route(example.limited) == [[BAKERY, CAFE], [SCHOOL]]
    assert example.open_route.cost == 5 + 12 + 5


def test_each_rule_on_times_changes_the_plan(run):
    example = run("times")
    assert example.on_time.routes == [[BAKERY, SCHOOL, CAFE]]
    assert "break: 10:00 to 10:30" in example.printed
    assert example.late.routes == [[BAKERY, CAFE, SCHOOL]]
    assert example.late.late_stops == {SCHOOL: 110}  # 11:00, 10 of service and 40 of driving
    assert len(example.rush_hour.routes) == 2
    assert stops_by_route(example.short_ride) == [[BAKERY, SCHOOL], [CAFE]]


def test_each_relation_between_stops_changes_the_plan(run):
    example = run("relations")
    assert stops_by_route(example.free) == [[BAKERY, CAFE], [SCHOOL, HOTEL]]
    assert stops_by_route(example.grouped) == [[BAKERY, HOTEL], [CAFE, SCHOOL]]
    assert example.shortest.cost == 12 + 5 + 24 + 5 + 12
    assert example.in_sequence.routes[0][0] == CAFE
    [route] = example.visit.routes
    assert abs(route.index(BAKERY) - route.index(SCHOOL)) == 1
    assert stops_by_route(example.either) == [[BAKERY, SCHOOL, HOTEL]]


def test_costs_add_up_and_decide_who_is_served(run):
    example = run("costs")
    distance, farm = example.by_distance.cost, 3
    assert example.with_wages.cost == pytest.approx(100 + distance + 0.5 * (distance + 3 * 10))
    assert example.optional.cost == 3 + 4 + 5 + 30
    assert "unserved: Farm (prize)" in example.printed
    assert stops_by_route(example.by_priority) == [[BAKERY, farm]]


def test_plans_hold_still_when_asked_to(run):
    example = run("holding_still")
    yesterday = stops_by_route(example.yesterday)
    assert stops_by_route(example.afresh) == [[BAKERY, CAFE], [SCHOOL, HOTEL]] != yesterday
    assert stops_by_route(example.kept) == stops_by_route(example.cautious) == yesterday
    assert "Bakery" in re.search(r"  Ben: .*", example.printed)[0]


def test_the_new_plan_keeps_the_quoted_time(run):
    example = run("replanning")
    # The van is back at 10:00, reloads for 15 minutes, and drives for 30.
    assert "served at 10:45, for 60.0 more" in example.printed
    assert "Bakery 8:40 > Cafe 9:10 > (reload) > School 10:45" in example.printed
    assert example.later.done == [1]


def test_the_picture_has_the_loads_and_times_that_concepts_describes(run):
    example = run("one_route")
    assert example.result.feasible and example.result.cost == 100
    assert example.on_board == [9, 3, 5, 8, 0]
    assert (example.route["departure"], example.route["arrival"]) == (8 * 60 + 10, 11 * 60 + 10)
    assert "<svg" in Path("route.svg").read_text(encoding="utf-8")


def test_the_larger_colony_finds_the_cheaper_plan(run):
    example = run("large_colony", "512")
    small, large = printed_costs(example)
    assert "512 ants" in example.printed
    assert large < small


def test_a_pheromone_rule_of_ones_own_steers_the_search(run):
    built_in, own = printed_costs(run("pheromone_rule"))
    assert own != built_in

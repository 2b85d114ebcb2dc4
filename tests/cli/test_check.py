from pathlib import Path

import pytest

from tests.cli.files import write_problem


@pytest.fixture
def check(vrppd):
    write_problem("two.vrp", [(0, 6, 7, 0), (8, 0, 7, 0)])

    def run(plan, flags=""):
        Path("plan.sol").write_text(plan)
        return vrppd(f"check two.vrp plan.sol {flags}")

    return run


def test_a_feasible_plan_is_priced_from_scratch(check):
    status, out, _ = check("Route #1: 1\nRoute #2: 2\nCost 1\n")
    assert status == 0
    assert "Cost 28: 2 routes, 2 stops" in out  # 6 + 6 + 8 + 8
    assert out.endswith("The plan keeps every rule.\n")


def test_a_broken_rule_is_status_1_and_the_flags_change_the_rules(check):
    status, out, _ = check("Route #1: 1 2\n")
    assert status == 1
    assert "route 1: the load on leaving node 3 is 14, 4 over the capacity of 10" in out
    assert check("Route #1: 1 2\n", "--capacity 14").status == 0
    assert check("Route #1: 1\nRoute #2: 2\n", "--vehicles 1").status == 1


def test_a_checked_plan_is_written_even_if_it_breaks_a_rule_but_not_over_itself(check):
    assert check("Route #1: 1 2\n", "--out plan.json").status == 1
    assert "4 over the capacity" in Path("plan.json").read_text(encoding="utf-8")
    assert "would overwrite the input" in check("Route #1: 1 2\n", "--out plan.sol").err


@pytest.mark.parametrize("stops", ["1", "1 2 1", "1 2 9"])
def test_a_missing_repeated_or_unknown_stop_is_status_2(check, stops):
    status, out, err = check(f"Route #1: {stops}\n")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith("error: plan.sol: ")


def test_stops_with_only_ids_are_printed_by_them(vrppd):
    Path("stops.csv").write_text("id,x,y,delivery\n10,0,0,\n30,3,4,1\n")
    Path("plan.sol").write_text("Route #1: 1\n")
    assert "  10 > 30 > 10\n" in vrppd("check stops.csv plan.sol --capacity 1").out


def test_a_warning_is_printed_once_and_strict_refuses_it(vrppd):
    Path("stops.csv").write_text("x,y,delivery\n0,0,\n3,4,1\n")
    Path("plan.sol").write_text("Route #1: 1\n")
    for flag, status in (("", 0), ("--strict", 2)):
        ran = vrppd(f"check stops.csv plan.sol --capacity 1 --reload 5 {flag}")
        assert (ran.status, ran.err.count("--reload is not used")) == (status, 1)


def test_out_with_a_slash_writes_a_page_for_each_driver_and_warns_of_old_ones(check):
    status, out, err = check("Route #1: 1\nRoute #2: 2\n", "--out drivers/")
    assert (status, err) == (0, "") and "Wrote drivers/." in out
    assert "node 3" in Path("drivers/vehicle_2.html").read_text()
    status, _, err = check("Route #1: 1 2\n", "--capacity 14 --out drivers/")
    assert status == 0 and "should not be sent: vehicle_2.html" in err

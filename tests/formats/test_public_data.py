import csv
import importlib.util
import runpy

import pytest

from vrppd_gpu import InputError, check, read


def listed(shared):
    with (shared / "data/best_known.csv").open() as file:
        return {shared / "data" / row["file"]: row for row in csv.DictReader(file)}


def test_every_solution_prices_to_its_best_known_value(shared):
    rows = {path: row for path, row in listed(shared).items() if row["best_known"]}
    assert len(rows) > 300
    for path, row in rows.items():
        problem = read(path)
        result = check(problem, path.with_suffix(".sol"))
        assert len(problem.customers) == int(row["customers"]), path
        assert result.cost == pytest.approx(float(row["best_known"]), abs=0.006), path
        assert not result.violations, path


def test_every_file_with_no_solution_reads(shared):
    paths = [*shared.glob("data/*/*.vrp*"), *shared.glob("data/cordeau/*"), *shared.glob("*/*.vrp")]
    paths = [p for p in paths if not p.with_suffix(".sol").exists() and p.parent.name != "broken"]
    assert len(paths) > 80
    for path in paths:
        assert len(read(path).customers), path


def test_mixed_fleet_solutions_price_to_their_stated_cost(shared):
    paths = list(shared.glob("data/x-mixed-fleet/*.sol"))
    assert paths
    for path in paths:
        result = check(read(path.with_suffix(".vrp"), rounding="none"), path)
        assert result.cost / 100 == pytest.approx(float(path.read_text().split()[-1]), abs=0.01)
        assert not result.violations


# The rounding, and what a solution's Cost line is multiplied by.
FURTHER_RULES = {
    "multi-trip": ("dimacs", 10),
    "site-dependent": ("none", 1000),
    "prizes": ("dimacs", 10),
    "li-lim": ("none", None),
}


def best_known(shared, name):
    for solution in sorted((shared / "data" / name).glob("*.sol")):
        path = solution.with_suffix(".txt" if name == "li-lim" else ".vrp")
        yield path, solution, check(read(path, rounding=FURTHER_RULES[name][0]), solution)


@pytest.mark.parametrize("name", ["multi-trip", "site-dependent", "prizes"])
def test_solutions_with_further_rules_price_to_their_stated_cost(shared, name):
    solved = list(best_known(shared, name))
    assert len(solved) >= 6
    for _, solution, result in solved:
        stated = float(solution.read_text().partition("Cost:")[2].split()[0])
        # The site-dependent costs are sums of legs that were rounded to thousandths.
        error = 0.03 if name == "site-dependent" else 1e-6
        assert result.cost == pytest.approx(stated / FURTHER_RULES[name][1], abs=error), solution
        assert not result.violations, solution


@pytest.mark.parametrize("name", FURTHER_RULES)
def test_pyvrp_prices_those_solutions_the_same_as_we_write_them(shared, name, tmp_path, need):
    need(importlib.util.find_spec("pyvrp"), "needs pyvrp")
    price = runpy.run_path(shared / "tools/referee.py")["price"]
    solved = list(best_known(shared, name))
    assert solved
    for path, _, result in solved:
        result.save(ours := tmp_path / "ours.sol")
        assert not result.violations, path
        assert price(path, ours) == pytest.approx(result.cost, abs=0.002), path


def test_cordeaus_file_has_the_stops_that_were_derived_from_it(shared):
    own = read(shared / "data/cordeau/p01")
    derived = read(shared / "data/gillett-johnson/GJ1X.vrpspd")
    assert (own.coordinates[own.customers] == derived.coordinates[derived.customers]).all()
    assert (own.coordinates[list(own.depots)] == derived.coordinates[:4]).all()


def test_a_published_file_with_a_broken_row_is_refused(shared):
    with pytest.raises(InputError, match=r"CON3-0.vrpspd: line 63: a row of PICKUP_AND_DELIVERY"):
        read(shared / "data/broken/CON3-0.vrpspd")


@pytest.mark.parametrize(
    ("name", "cost"),
    [("200_1", 64083.37), ("200_3", 65547.45), ("400_1", 115875.60), ("400_3", 115540.44)],
)
def test_jds_published_plans_have_their_cost(shared, name, cost):
    path = shared / f"data/jd/{name}.vrpsdptw"
    result = check(read(path), path.with_suffix(".sol"))
    assert (result.cost, result.feasible) == (pytest.approx(cost, abs=0.01), True)

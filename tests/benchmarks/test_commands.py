import csv

import pytest

from benchmarks import colony, compare, growth, papers, targets
from benchmarks.harness import sets, solvers
from benchmarks.harness.job import Record
from benchmarks.harness.pool import Pool
from tests.formats import test_li_lim as li_lim


def test_compare_resumes_and_runs_only_what_is_new(command, tmp_path):
    words = "savings generalized-savings --sets x-spd --rows --runs"
    status, output, ran = command(compare, f"{words} 1")
    assert (status, len(ran)) == (0, 4)
    assert "p (Holm)" in output and (tmp_path / "out/compare.png").is_file()
    assert {job.seed for job in command(compare, f"{words} 2")[2]} == {2}
    with (tmp_path / "out/compare.csv").open() as file:
        assert [row["status"] for row in csv.DictReader(file)] == ["ok"] * 8


def test_compare_sweeps_a_parameter(command, tmp_path):
    _, _, ran = command(compare, "generalized-savings --sets x-spd --runs 1 --sweep shape=0.5,2")
    assert {job.solver for job in ran} == {f"generalized-savings,shape={v}" for v in (0.5, 2)}
    assert (tmp_path / "out/compare-sweep.png").is_file()


@pytest.mark.parametrize(
    "words, message",
    [
        ("saving --sets x-spd", "no method or peer 'saving'"),
        ("savings,alpha=1 --sets x-spd", "no parameter 'alpha'"),
        ("savings,alpha --sets x-spd", "KEY=VALUE"),
        ("savings,visibility=nowhere:f --sets x-spd", "cannot load 'nowhere:f'"),
        ("savings --sets y-spd", "no set 'y-spd'"),
        ("savings --sets x-spd --instances z", "nothing to run"),
        ("pyvrp --sets x-spd --iterations 5", "--seconds"),
    ],
)
def test_a_mistake_is_refused_before_any_run(command, words, message):
    status, output, ran = command(compare, words)
    assert (status, ran) == (2, [])
    assert message in output


def test_papers_runs_a_deterministic_method_once(command):
    status, output, ran = command(papers, "--methods savings --sets dethloff --runs 3 --rows")
    assert (status, len(ran)) == (0, 2)
    assert "Table 6.3" in output


def test_papers_reruns_the_ablations(command, data):
    index = data / "best_known.csv"
    rows = index.read_text().replace("dethloff,SCA3-0", "salhi-nagy,CMT3X")
    index.write_text(rows.replace("x-spd,a", "toth-vigo,a"))
    status, output, ran = command(papers, "--ablations --sets salhi-nagy toth-vigo --runs 1")
    assert (status, len(ran)) == (0, 2 * 4 + 4)  # two searches at four lengths, and four variants
    assert "Figure 3" in output and "710.73" in output and "12 plans passed" in output
    assert len({job.seconds for job in ran if job.solver.startswith("macs,")} - {None}) == 1


def test_a_solvers_operators_may_have_commas_between_them():
    given = solvers.keywords("macs,search=swap,2-opt*,beta=2")["parameters"]
    assert given == {"search": "swap+2-opt*", "beta": "2"}


def test_targets_runs_a_repeated_row_once(command):
    status, output, ran = command(
        targets, "dethloff dethloff x-spd first-plans --method savings --peers"
    )
    assert (status, len(ran)) == (0, 2 + 2 + 4)
    assert "Worst gap" in output and "| 4 of 4 " in output


def test_targets_holds_li_and_lims_fleets_against_their_records(command, data, monkeypatch):
    (data / "li-lim").mkdir()
    for name, routes in {"a": "Route 1 : 3 1 2 4", "b": "Route 1 : 3 1\nRoute 2 : 2 4"}.items():
        (data / f"li-lim/{name}.txt").write_text(li_lim.TEXT)
        (data / f"li-lim/{name}.sol").write_text(f"Solution\n{routes}\n")
    one = sets.load(data)["li-lim-fleet"][0]
    assert one.read().fewest_vehicles and one.best_known == pytest.approx(21.09, abs=0.01)

    def two_routes(pool, jobs):
        return ((job, Record("ok", cost=25.09, routes=2, history=[(1, 25.09)])) for job in jobs)

    monkeypatch.setattr(Pool, "run", two_routes)
    status, output, _ = command(targets, "li-lim-100 li-lim-large li-lim-fleet --each --peers")
    assert status == 0 and "or a smaller one, on 1 of 2." in output
    assert "li-lim, 100 tasks" in output and "200 tasks" not in output


def test_growth_measures_each_size_and_one_long_route(command):
    words = "--method generalized-savings --customers 20 40 --one-route 30 --long 5 --threads 1"
    status, output, ran = command(growth, words)
    assert (status, [job.instance.customers for job in ran]) == (0, [20, 40, 30, 20])
    assert "| 30        | 1 " in output


def test_colony_varies_only_the_ants_and_shares_runs_between_its_parts(command):
    words = "--sets x-spd --ants 4 8 --huge 16 --generations 2 --steps 5 --customers 1 99"
    status, output, ran = command(colony, words)
    settings = [job.solver.partition("steps=5,")[2] for job in ran if job.instance.name == "a"]
    assert (status, settings) == (0, ["ants=4", "ants=8", "ants=16", "ants=8,alpha=0"])
    assert "construction" in output and "no plan" not in output

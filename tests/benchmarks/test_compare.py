import sys

import pytest

from benchmarks import compare
from benchmarks.harness import solvers
from benchmarks.harness.generated import random_instance
from benchmarks.harness.job import Record
from benchmarks.harness.pool import Pool
from benchmarks.harness.tables import Table


def test_own_files_need_no_data_folder_and_get_deviations_and_latex(tmp_path, monkeypatch, capsys):
    def by_seed(pool, jobs):
        return ((job, Record("ok", 10 * job.seed, history=[(1, 10)])) for job in jobs)

    monkeypatch.setattr(Pool, "run", by_seed)
    path = random_instance(tmp_path, 8, 2, 0).path.rename(tmp_path / "my_day.vrpspd")
    words = ["savings", "--files", str(path), "--runs", "3", "--rows", "--out", str(tmp_path)]
    assert compare.main(words) == 0
    # The costs are 10, 20 and 30.
    assert "20.00 ± 10.00" in capsys.readouterr().out
    latex = (tmp_path / "compare.tex").read_text()
    assert r"my\_day & 20.00 $\pm$ 10.00 \\" in latex and "3 of 3 & 20.00 & 10.00 &" in latex


def test_a_changed_instance_is_run_again_and_namesakes_are_kept_apart(command, tmp_path):
    one, two = (random_instance(tmp_path / name, 8, 2, 0).path for name in "ab")
    words = f"savings --runs 1 --files {one} --files {two}"
    assert len(command(compare, words)[2]) == 2
    two.write_bytes(random_instance(tmp_path, 8, 2, 1).path.read_bytes())
    assert [job.instance.path for job in command(compare, words)[2]] == [two]


def test_two_sweeps_give_every_combination(command, monkeypatch, tmp_path):
    ran = []

    def at_once(pool, jobs):
        ran.extend(job.solver for job in jobs)
        return ((job, Record("ok", 5, history=[(1, 5)])) for job in jobs)

    monkeypatch.setattr(Pool, "run", at_once)
    words = "max-min --sets x-spd --runs 1 --sweep alpha=1,2 --sweep beta=3 --sweep beta=4"
    assert command(compare, words)[0] == 0
    assert set(ran) == {f"max-min,alpha={a},beta={b}" for a in (1, 2) for b in (3, 4)}
    assert len(list(tmp_path.glob("out/compare-sweep-*.png"))) == 2


@pytest.mark.parametrize(
    "words, message",
    [
        ("max-min,beta=1 --sets x-spd --sweep beta=2,3", "beta is set twice"),
        ("savings", "name the instances"),
        ("savings --files nowhere.vrp", "nowhere.vrp"),
    ],
)
def test_a_mistake_is_refused(command, words, message):
    status, output, ran = command(compare, words)
    assert (status, ran) == (2, []) and message in output


def test_a_flag_with_one_value_cannot_be_given_twice(command, capsys):
    with pytest.raises(SystemExit):
        command(compare, "savings --sets x-spd --seconds 1 --seconds 2")
    assert "--seconds: is given twice" in capsys.readouterr().err


@pytest.mark.parametrize(
    "line",
    [
        "import own_rules.tuning.rates",
        "from own_rules.tuning import rates",
        "from .tuning.rates import RATE",
        "importlib.import_module('own_rules.tuning.rates')",
    ],
)
def test_a_solvers_version_changes_with_all_that_its_rule_imports(line, tmp_path, monkeypatch):
    (tmp_path / "own_rules/tuning").mkdir(parents=True)
    (tmp_path / "own_rules/rule.py").write_text(f"def rule(pheromone, generation):\n    {line}\n")
    (tmp_path / "own_rules/tuning/rates.py").write_text("from own_constants import RATE")
    monkeypatch.syspath_prepend(tmp_path)
    versions = []
    for rate in (1, 1, 2):
        (tmp_path / "own_constants.py").write_text(f"RATE = {rate}")
        versions.append(solvers.version.__wrapped__("max-min,pheromone_rule=own_rules.rule:rule"))
    del sys.modules["own_rules"], sys.modules["own_rules.rule"]
    assert versions[0] == versions[1] != versions[2]


def test_text_stays_text_in_latex():
    latex = Table("5%", ["a"], [[r"[\input{x}&"]]).latex()
    assert r"\caption{5\%}" in latex and r"{[}\textbackslash{}input\{x\}\& \\" in latex

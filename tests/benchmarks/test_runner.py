import math
import multiprocessing
import sys
from contextlib import closing
from dataclasses import replace

import pytest

from benchmarks.harness import sets, solvers
from benchmarks.harness.attempt import attempt, record_check
from benchmarks.harness.job import Job, Record
from benchmarks.harness.pool import Pool
from benchmarks.harness.results import ResultsFile
from vrppd_gpu import InputError
from vrppd_gpu.model.plan import Plan, Route


@pytest.fixture
def job(data):
    return Job(sets.load(data)["x-spd"][0], "savings")


def test_a_record_comes_back_from_the_file_as_it_went_in(job, tmp_path):
    record = Record("no plan", fault='a, "b"', facts={"optimal": True}, history=[[0.5, 7.0]])
    ResultsFile(tmp_path / "runs.csv").add(job, record)
    results = ResultsFile(tmp_path / "runs.csv")
    assert results.find(job) == record
    for change in ({"seed": 2}, {"seconds": 1}, {"iterations": 1}, {"threads": 2}):
        assert results.find(replace(job, **change)) is None


def test_a_row_torn_by_a_kill_is_dropped_and_the_others_are_kept(job, tmp_path):
    path, jobs = tmp_path / "runs.csv", [replace(job, seed=seed) for seed in (1, 2, 3)]
    for one in jobs[:2]:
        ResultsFile(path).add(one, Record("ok", 5.0))
    path.write_bytes(path.read_bytes()[:-4])
    ResultsFile(path).add(jobs[2], Record("ok", 5.0))
    assert [bool(ResultsFile(path).find(one)) for one in jobs] == [True, False, True]


def test_some_other_file_is_refused_and_left_alone(tmp_path):
    (path := tmp_path / "runs.csv").write_text("mine")
    with pytest.raises(InputError, match="other columns"):
        ResultsFile(path)
    assert path.read_text() == "mine"


def test_a_run_by_earlier_code_is_stale(job, tmp_path, monkeypatch):
    results = ResultsFile(tmp_path / "runs.csv")
    results.add(job, Record("ok", 5.0))
    monkeypatch.setattr(solvers, "version", lambda solver: "newer")
    assert results.find(job) is None
    assert results.find(job, any_version=True).cost == 5


def test_a_solver_is_a_method_with_settings():
    assert solvers.keywords("max-min,alpha=2,ants=64,pheromone-rule=math:sqrt") == {
        "method": "max-min",
        "device": "cpu",
        "parameters": {"alpha": "2"},
        "ants": 64,
        "pheromone_rule": math.sqrt,
    }


@pytest.mark.parametrize("stops", [range(1, 9), range(1, 3)], ids=["overload", "missing stops"])
def test_a_plan_that_breaks_a_rule_gets_no_cost(job, stops):
    record = Record("ok")
    record_check(record, job.instance, job.instance.read(), Plan((Route(tuple(stops)),)), None)
    assert (record.status, record.cost) == ("invalid", math.inf)
    assert record.fault


@pytest.mark.parametrize(
    "script, status",
    [("print({cost})", "ok"), ("print({cost} + 1)", "invalid"), ("raise SystemExit(1)", "invalid")],
)
def test_the_outside_checker_must_agree(job, tmp_path, script, status):
    (checker := tmp_path / "verify.py").write_text(script.format(cost=attempt(job, None).cost))
    record = attempt(job, checker)
    assert (record.status, record.verified) == (status, status == "ok")


def test_the_pool_outlives_a_worker_that_dies_and_leaves_no_process(job, tmp_path, monkeypatch):
    (tmp_path / "fatal.py").write_text("import os\nos._exit(9)")
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    fatal, measured = (
        replace(job, solver="savings,visibility=fatal:f"),
        replace(job, measure_memory=True),
    )
    before = multiprocessing.active_children()
    with closing(Pool(1, None)) as pool:
        records = dict(pool.run([job, fatal, measured]))
    assert [record.status for record in records.values()] == ["ok", "error", "ok"]
    assert records[job].cost == attempt(job, None).cost
    assert 10 < records[measured].peak_megabytes < 1000
    assert multiprocessing.active_children() == before

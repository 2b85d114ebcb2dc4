from benchmarks import islands
from benchmarks.harness.simulation import simulate
from tests.problems import random_problem


def test_only_exchanging_islands_are_sent_plans():
    problem = random_problem(1, customers=20, features=())
    apart, joined = (simulate(problem, 2, 3, interval, seed=1, threads=1) for interval in (None, 2))
    assert apart.bytes_in == 0 and joined.bytes_in > 4 * 20
    assert len(apart.finals) == len(joined.finals) == 2


def test_the_simulation_writes_its_tables(data, tmp_path):
    words = "--only simulated --simulate a --islands 2 --iterations 2 --stretch 1"
    assert islands.main([*words.split(), "--data", str(data), "--out", str(tmp_path)]) == 0
    report = (tmp_path / "islands.md").read_text(encoding="utf-8")
    assert "2 exchanging" in report and "Workers at 1 Gbit/s" in report

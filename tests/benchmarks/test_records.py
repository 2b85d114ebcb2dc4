from pathlib import Path

import vrppd_gpu

RECORDS = Path(__file__).parents[2] / "benchmarks" / "records"


def test_each_record_is_feasible_and_beats_the_published_plan(shared):
    plans, listed = list(RECORDS.glob("jd/*.sol")), (RECORDS / "README.md").read_text()
    assert plans
    for plan in plans:
        published = shared / "data" / "jd" / plan.name
        problem = vrppd_gpu.read(published.with_suffix(".vrpsdptw"))
        ours, theirs = (vrppd_gpu.check(problem, path) for path in (plan, published))
        assert ours.feasible and ours.cost < theirs.cost
        assert f"{ours.cost:,.2f} | {theirs.cost:,.2f}" in listed

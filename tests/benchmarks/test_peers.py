import importlib.util
from contextlib import closing

import pytest

from benchmarks.harness.attempt import attempt
from benchmarks.harness.generated import lkh_text
from benchmarks.harness.job import Job
from benchmarks.harness.pool import Pool
from benchmarks.harness.sets import InstanceFile
from benchmarks.harness.solvers import PEERS

POINTS = [(0, 0), (9, 9), (4, 1), (7, 3), (6, 7), (1, 5), (-3, 4)]
LOADS = [(0, 0), (0, 0), (6.5, 1), (1, 5), (4, 2.5), (0.5, 6), (3, 3)]


@pytest.fixture(scope="module")
def instances(tmp_path_factory):
    keys = {"TYPE": "VRPSPD", "CAPACITY": 15, "EDGE_WEIGHT_TYPE": "EXACT_2D"}
    windows = lkh_text(keys | {"TYPE": "VRPSPDTW"}, POINTS, LOADS).replace(" 10000000 0", " 16 2")
    texts = {
        "loads": lkh_text(keys, POINTS, LOADS),
        "depots": lkh_text(keys | {"CAPACITY": 8}, POINTS, LOADS, depots=2),
        "duration": lkh_text(keys | {"DISTANCE": 26}, POINTS, LOADS),
        "windows": windows.replace("\n1 0 0 16 2", "\n1 0 0 99 0"),
    }
    folder = tmp_path_factory.mktemp("peers")
    for name, text in texts.items():
        (folder / name).with_suffix(".vrp").write_text(text)
    return [InstanceFile("tiny", name, folder / f"{name}.vrp", 6) for name in texts]


@pytest.mark.parametrize("peer", PEERS)
def test_a_peer_finds_the_optimum_under_each_rule(peer, instances, need):
    need(importlib.util.find_spec(peer), f"needs {peer}")
    optima = [attempt(Job(instance, "exact"), None).cost for instance in instances]
    assert len(set(optima)) == len(optima)  # so each rule binds
    with closing(Pool(1, None)) as pool:
        records = [record for _, record in pool.run(Job(one, peer, 1, 0.4) for one in instances)]
    assert [record.fault for record in records] == [""] * len(records)
    assert [record.cost for record in records] == pytest.approx(optima)
    assert [record.history[-1][1] for record in records] == pytest.approx(optima, abs=0.01)

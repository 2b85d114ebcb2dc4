import importlib.util
import math
from contextlib import closing

import pytest

from benchmarks.harness.attempt import attempt
from benchmarks.harness.generated import lkh_text
from benchmarks.harness.job import Job
from benchmarks.harness.pool import Pool
from benchmarks.harness.sets import InstanceFile
from benchmarks.harness.solvers import PEERS
from tests.formats import test_li_lim as li_lim
from tests.formats.vrplib import test_rules as rules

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


# The depot is at (0, 0). Nodes 2, 3 and 4 are at (0, 4.5), (4, 3) and (4, 0), and want 4, 5 and 6.
ONE_VAN = rules.BARE + "VEHICLES_RELOAD_DEPOT_SECTION\n1 1\n"
WINDOWS = "TIME_WINDOW_SECTION\n1 0 99\n2 0 99\n3 0 20\n4 0 99\n"
FURTHER_RULES = {
    "trips": (ONE_VAN, (5 + 4 + 5) + (4 + 4)),  # 2 and 3, then 4
    # Node 2's goods come too late to go with 3's, so it is 3, then 2 and 4.
    "releases": (ONE_VAN + rules.RELEASES + WINDOWS, (5 + 5) + (5 + 6 + 4)),
    "skills": (rules.BARE + "VEHICLES_ALLOWED_CLIENTS_SECTION\n1 3\n2 2 4\n", 25),  # likewise
    "prizes": (rules.BARE + rules.PRIZES.replace("3 4", "3 3"), 5 + 5 + 3 + 2.5),  # 2 alone
    # In the order 3, 1, 2, 4: the shipments do not fit together.
    "shipments": (li_lim.TEXT, 4 + 5 + 4 + math.hypot(5.5, 1) + 2.5),
}


def test_pyvrp_finds_the_optimum_under_each_further_rule(tmp_path, need):
    need(importlib.util.find_spec("pyvrp"), "needs pyvrp")
    jobs = []
    for name, (text, _) in FURTHER_RULES.items():
        (path := tmp_path / f"{name}.txt").write_text(text)
        jobs.append(Job(InstanceFile("tiny", name, path, 3), "pyvrp", 1, 0.2))
    with closing(Pool(1, None)) as pool:
        records = [record for _, record in pool.run(jobs)]
    assert [record.fault for record in records] == [""] * len(records)
    assert [one.cost for one in records] == pytest.approx([c for _, c in FURTHER_RULES.values()])

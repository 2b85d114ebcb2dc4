from copy import deepcopy

import pytest

from benchmarks.harness.requests import faults, make_day
from vrppd_gpu.api.vroom import solve_vroom

DAY = make_day(1, 10, 0.05)  # tasks 1 and 2 are a shipment


@pytest.fixture(scope="module")
def sound():
    return solve_vroom(DAY, device="cpu", iterations=2)


def swap_the_shipments_ends(reply):
    for route in reply["routes"]:
        for step in route["steps"][1:-1]:
            step["id"] = {1: 2, 2: 1}.get(step["id"], step["id"])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda reply: reply["summary"].update(cost=1), "the cost is"),
        (lambda reply: reply["routes"][0]["steps"].pop(1), "not each served once"),
        (lambda reply: reply["routes"][0]["steps"][1].update(arrival=-1), "not reached when"),
        (lambda reply: reply["routes"].append(reply["routes"][0]), "has two routes"),
        (swap_the_shipments_ends, "does not follow its pickup"),
    ],
)
def test_the_check_finds_a_spoiled_reply(sound, spoil, message):
    spoil(reply := deepcopy(sound))
    assert faults(DAY, sound) == [] and message in " ".join(faults(DAY, reply))


def test_the_check_finds_an_overload(sound):
    smaller = DAY | {"vehicles": [DAY["vehicles"][0] | {"capacity": [4]}]}
    assert "overloaded" in " ".join(faults(smaller, sound))

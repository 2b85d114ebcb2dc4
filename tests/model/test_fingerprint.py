import numpy as np
import pytest

from vrppd_gpu.model.fingerprint import fingerprint
from vrppd_gpu.model.fleet import Profile, VehicleType
from vrppd_gpu.model.kept import Kept
from vrppd_gpu.model.problem import Problem

PROBLEM = Problem(coordinates=[(0, 0), (1, 2), (3, 1)], delivery=[0, 1, 0], capacity=5)
UNHASHED = {"name", "labels", "source", "orders", "allow_unserved"}
CHANGES = {
    "coordinates": np.eye(3, 2),
    "distances": np.ones((3, 3)),
    "durations": np.ones((3, 3)),
    "geographic": True,
    "rounding": "dimacs",
    "detour": 2,
    "speed": 2,
    "delivery": [0, 2, 0],
    "pickup": [0, 2, 0],
    "fleet": [VehicleType(5, fixed_cost=1)],
    "vehicles": 1,
    "exact_vehicles": 1,
    "depots": [2],
    "service": 1,
    "time_windows": [(0, 9)] * 3,
    "backhauls": [2],
    "priority": 1,
    "places": [2],
    "several_windows": {1: [(0, 1), (2, 3)]},
    "setup": 1,
    "addresses": [0, 1, 1],
    "release": 1,
    "shipments": [(2, 1)],
    "needs": [None, "lift", None],
    "allowed_vehicles": {1: []},
    "prizes": 0,
    "profiles": {"bike": Profile(tolls=np.ones((3, 3)))},
    "sum_priorities": True,
    "fewest_vehicles": True,
    "balance": True,
    "margin": 1,
    "late_cost": 0,
    "late_by": 0,
    "traffic": [(0, 1, 2)],
    "max_ride": 0,
    "groups": [None, "a", "a"],
    "visits": [None, "a", "a"],
    "either": [None, "a", "a"],
    "sequence": [None, 0, 0],
    "apart": [("food", "chemicals")],
    "goods": [None, "food", None],
    "usual_vehicles": {1: [0]},
    "areas": [None, "north", None],
    "usual_cost": 0,
    "locked": [1],
    "kept": Kept(np.zeros(3, int), np.ones(3, bool), np.zeros(3, int), change_cost=1),
}


def test_it_has_the_value_that_version_1_stored():
    assert (
        fingerprint(PROBLEM) == "9644b6cb897fe98ac6bd09c1035b5bd7b965a839627178e11bb54fb5fa9a780f"
    )


@pytest.mark.parametrize("field", sorted(PROBLEM.arguments().keys() - UNHASHED))
def test_every_field_counts_and_survives_replace(field):
    before = PROBLEM.replace(pickup=[0, 0, 1]) if field == "shipments" else PROBLEM
    changed = before.replace(**{field: CHANGES[field]})
    assert fingerprint(before) != fingerprint(changed) == fingerprint(changed.replace(name="b"))


@pytest.mark.parametrize(
    "changes", [{"areas": ["north"]}, {"break_after": 9, "break_length": 1}, {"driven": 1}]
)
def test_a_later_field_of_a_vehicle_counts(changes):
    assert fingerprint(PROBLEM.replace(fleet=[VehicleType(5, **changes)])) != fingerprint(PROBLEM)


def test_a_later_field_counts_only_where_it_is_used(monkeypatch):
    before, arguments = fingerprint(PROBLEM), PROBLEM.arguments()
    monkeypatch.setattr(Problem, "arguments", lambda _: arguments | {"later": None})
    assert fingerprint(PROBLEM) == before
    monkeypatch.setattr(Problem, "arguments", lambda _: arguments | {"later": np.ones(3)})
    assert fingerprint(PROBLEM) != before

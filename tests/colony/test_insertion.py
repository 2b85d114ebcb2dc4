import numpy as np
import pytest

from benchmarks.harness.generated import dispatchers_day
from vrppd_gpu import Problem, VehicleType, solve
from vrppd_gpu.colony import sizing
from vrppd_gpu.colony.insertion import _FleetShares
from vrppd_gpu.core.scaled import ScaledProblem

LINE = [(x, 0) for x in (0, 100, 1, 99)]


def share_for(centre, fleet, share):
    scaled = ScaledProblem(Problem(coordinates=LINE, depots=(0, 1), fleet=fleet), 1)
    spare = np.array([vehicle.count or 2 for vehicle in fleet])
    return _FleetShares(scaled).share(spare, share, centre).tolist()


def test_a_group_gets_an_even_mix_of_the_vehicles_whatever_their_order():
    fleet = [VehicleType(9, count=1, skills=[] if n % 3 else ["fridge"]) for n in range(18)]
    chosen = share_for(2, fleet, 1 / 3)
    assert (sum(chosen), sum(chosen[::3])) == (6, 2)


@pytest.mark.parametrize(("centre", "chosen"), [(2, [4, 0, 2]), (3, [0, 4, 2])])
def test_a_group_gets_the_nearest_vehicles_and_all_of_an_unlimited_type(centre, chosen):
    fleet = [VehicleType(9, count=8, depot=0), VehicleType(9, count=8, depot=1), VehicleType(5)]
    assert share_for(centre, fleet, 1 / 4) == chosen


def test_a_day_of_several_groups_has_a_plan_after_one_short_generation(monkeypatch):
    monkeypatch.setattr(sizing, "MOST_WHOLE", 400)
    result = solve(dispatchers_day(800), iterations=1, threads=1, allow_unserved=True)
    assert len(result.unserved) <= 8

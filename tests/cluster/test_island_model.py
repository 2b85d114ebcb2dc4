from types import SimpleNamespace

from vrppd_gpu import Problem
from vrppd_gpu.cluster.island_model import IslandModel
from vrppd_gpu.model.plan import Plan, Route


def test_a_checkpoint_keeps_the_reloads_of_the_best_plan():
    run = SimpleNamespace(problem=Problem(coordinates=[(0, 0), (1, 0), (2, 0), (3, 0), (4, 0)]))
    saved, restored = (IslandModel(None, print, print).begin(run) for _ in range(2))
    saved._plan = Plan((Route((1, 2), reloads=((1, 0),)), Route((3,))), unserved=(4,))
    restored.restore(saved.state())
    assert restored.best_plan() == saved.best_plan()

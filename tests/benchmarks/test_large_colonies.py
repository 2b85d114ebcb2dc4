import re
from pathlib import Path

from benchmarks import large_colonies

INSTANCE = Path(__file__).parents[2] / "instances/clusters-100.vrpspd"


def test_it_gives_the_share_of_the_time_that_a_gpu_would_take_over(capsys):
    large_colonies.main(["--methods", "ranked", "--ants", "30", "--generations", "1"])
    share = re.search(r"([\d.]+)% +\| missed", capsys.readouterr().out)
    assert 0 < float(share[1]) < 95  # so small a colony mostly searches


def test_a_colony_of_the_papers_size_changes_nothing(capsys):
    large_colonies.main([str(INSTANCE), "--methods", "max-min", "--ants", "25", "--runs", "1"])
    assert "+0.00%" in capsys.readouterr().out

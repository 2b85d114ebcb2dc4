import numpy as np

from benchmarks import days


def test_it_prints_a_row_for_each_kind_with_its_gap_to_the_long_run(capsys):
    flags = ["--stops=20", "--kinds", *days.KINDS, "--seconds=0.1", "--long=0.2", "--runs=1"]
    assert days.main(flags) == 0
    assert capsys.readouterr().out.count("%") == len(days.KINDS)


def test_the_kinds_have_nearer_stops_or_fewer_vans():
    even, towns, fewer = (days.day(400, kind) for kind in days.KINDS)
    rows = np.arange(1, 401)
    nearest = [np.sort(one.distance(rows[:, None], rows))[:, 1].mean() for one in (even, towns)]
    assert nearest[1] < 0.8 * nearest[0]
    assert (len(even.fleet), len(fewer.fleet)) == (20, 18)

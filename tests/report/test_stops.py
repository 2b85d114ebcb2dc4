from dataclasses import replace

from tests.report.days import day
from vrppd_gpu.report.stops import StopWriter


def test_a_need_is_shown_once():
    labels = replace(day().labels, extras={"Tail lift": ("", "yes", *[""] * 8)})
    text = StopWriter(day(labels=labels, needs=[None, "tail lift", "fridge", *[None] * 7]))
    assert text.stop(1).details == [("Tail lift", "yes")]
    assert text.stop(2).details == [("Needs", "fridge")]


def test_all_of_a_stops_windows_are_shown():
    windows = StopWriter(day()).stop(6).windows
    assert windows == ["09:00\N{EN DASH}10:00", "14:00\N{EN DASH}15:00"]

"""Lateness, rests, alternatives and changes in the report and on the drivers' pages."""

import re
from dataclasses import replace

import pytest

from tests.rule_examples import INN, LOCKER, MILL, QUAY, long_day, long_day_result
from vrppd_gpu import Profile, compare
from vrppd_gpu.cli import printout
from vrppd_gpu.report.drivers import render_driver_pages
from vrppd_gpu.report.figures import cost_sentence
from vrppd_gpu.report.page import render_html
from vrppd_gpu.report.timeline import activities


def text_of(page):
    return " ".join(re.sub("<[^>]*>", " ", page.decode().partition("<body")[2]).split())


def test_the_printout_marks_the_late_stop_and_each_rest():
    text = "\n".join(printout.plan(long_day_result()))
    assert "Yard > [break at 09:00] > [break at 10:15] > Mill [20 min late]" in text
    assert "Lateness: 20 min at 1 stop." in text and "Home" not in text


def test_lateness_is_not_taken_for_tolls():
    van = replace(long_day().fleet[0], profile="van")
    result = long_day_result(fleet=[van], profiles={"van": Profile(tolls=[[1] * 6] * 6)})
    assert cost_sentence(result) == "The cost is 360 for distance, 40 for lateness and 6 for tolls."


def test_the_timeline_has_no_gap_and_no_false_wait_under_traffic():
    schedule = long_day_result(traffic=[(480, 500, 2)]).audit.schedules[0]
    assert [one[:3] for one in activities(schedule)[:6]] == [
        ("driving", 480, 540),
        ("break", 540, 555),
        ("driving", 555, 615),
        ("break", 615, 630),
        ("driving", 630, 670),  # 150 km, and 10 minutes lost
        ("service", 670, 675),
    ]


@pytest.mark.parametrize(("margin", "late"), [(None, "20 min late"), (10, "30 min late, counting")])
def test_the_report_and_the_driver_s_page_show_the_lateness_and_the_rests(margin, late):
    result = long_day_result(margin=margin)
    report, (driver, other) = render_html(result), render_driver_pages(result).values()
    for text in (text_of(report), text_of(driver)):
        assert late in text and "by 10:40" in text
        assert "Break from driving, on the way 09:00\N{EN DASH}09:15" in text
    assert text_of(driver).count("planned to close 10 min earlier") == bool(margin)
    assert "late stop" not in text_of(other)
    assert b" min late at Mill</title>" in report


def test_the_report_names_the_chosen_alternative_and_calls_none_unserved():
    text = text_of(render_html(long_day_result()).partition(b"<script")[0])
    assert "Served In place of &lt;b&gt;Locker Home" in text and "nserved" not in text


def test_the_report_and_the_driver_s_page_list_the_changes():
    plans = [[MILL, QUAY], [LOCKER, INN]], [[INN, MILL, QUAY], [LOCKER]]
    result = compare(long_day(), plans).results[1]
    text = text_of(render_html(result))
    assert "Inn another vehicle 2 08:25 1 08:20" in text
    # The Mill is 26 minutes later. The Quay is too, and now lies past a third rest.
    assert "Changes at 2 stops" in text and "Quay another time 1 11:15 1 11:56" in text
    assert "Added: Inn" in text_of(render_driver_pages(result)["vehicle_1.html"])

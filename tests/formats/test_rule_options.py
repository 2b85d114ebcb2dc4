import math

import pytest

from vrppd_gpu.formats.files import FileError
from vrppd_gpu.formats.options import RuleOptions
from vrppd_gpu.formats.rule_options import with_rule_options
from vrppd_gpu.model.labels import Labels
from vrppd_gpu.model.problem import Problem

PLAIN = Problem(
    coordinates=[(0, 0), (10, 0), (20, 0)], speed=0.5, goods=[None, "Food", "chemicals"]
)
DAY = PLAIN.replace(labels=Labels(clock=True))
RUSH_HOURS = ((420, 540, 1.5), (960, 1110, 1.3))


def given(problem=DAY, **options):
    return with_rule_options(problem, RuleOptions(**options))


@pytest.mark.parametrize(
    "text",
    [
        "7:00-9:00=1.5,16:00-18:30=1.3",
        "16:00-18:30=1.3,7:00-9:00=1.5",
        "7:00-9:00=1,5,16:00-18:30=1,3",
        " 7:00 - 9:00 = 1,5; 16:00 - 18:30 = 1,3; ",
        "7:00-9:00=1.5 16:00-18:30=1.3",
        "7-9=1.5,1600-1830=1.3",
        "7am-9am=1.5, 4pm-6:30pm=1.3",
    ],
)
def test_traffic_is_read_as_people_type_it_and_holds_on_every_day(text):
    traffic = given(traffic=text).traffic
    assert traffic[:3] == (*RUSH_HOURS, (1440 + 420, 1440 + 540, 1.5))


def test_a_whole_factor_before_a_bare_hour_is_no_decimal():
    assert given(traffic="7-9=2,16-18=3").traffic[:2] == ((420, 540, 2), (960, 1080, 3))


@pytest.mark.parametrize(
    ("text", "periods"),
    [
        ("22:00-5:00=0.8", ((0, 300, 0.8), (1320, 1740, 0.8))),
        ("22:00-0:00=0.8", ((1320, 1440, 0.8), (2760, 2880, 0.8))),
        ("0:00-24:00=1.2", ((0, 1440, 1.2), (1440, 2880, 1.2))),
    ],
)
def test_traffic_may_reach_or_pass_midnight(text, periods):
    assert given(traffic=text).traffic[:2] == periods


def test_traffic_in_plain_numbers_holds_once():
    assert given(PLAIN, traffic="0-50.5=2").traffic == ((0, 50.5, 2),)
    assert given(PLAIN, traffic=[(0, 50, 2)]).traffic == ((0, 50, 2),)


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (DAY, {"traffic": "7:00-9:00=1.5,8:30-10:00=2"}, "--traffic: .* overlap at 08:30"),
        (DAY, {"traffic": "22:00-7:30=0.8,7:00-9:00=2"}, "--traffic: .* overlap at 07:00"),
        (DAY, {"traffic": "7:00-9:00"}, "--traffic: .* must be hours with factors"),
        (DAY, {"traffic": "7:00-9:00=50%"}, "--traffic: .* must be hours with factors"),
        (DAY, {"traffic": ""}, "--traffic: .* must be hours with factors"),
        (DAY, {"traffic": "7:00=2"}, "--traffic: .* is not a time window"),
        (DAY, {"traffic": "7.30-9.00=2"}, "--traffic: .* write a time as in 8:30"),
        (DAY, {"traffic": "7:00-=2"}, "--traffic: "),
        (DAY, {"traffic": "7:00-7:00=2"}, "--traffic: .* must end after it begins"),
        (DAY, {"traffic": "7:00-9:00=0"}, "--traffic: .* not from 0.01 to 100"),
        (PLAIN, {"traffic": "7:00-9:00=2"}, "--traffic: .* times are plain numbers"),
        (DAY, {"late_cost": "-1"}, "--late-cost: .* is negative"),
        (DAY, {"late_by": "soon"}, "--late-by: "),
        (DAY, {"margin": "-5"}, "--margin: "),
        (DAY, {"apart": ["food"]}, "--apart: .* must be two kinds"),
        (DAY.replace(goods=None), {"apart": "food,chemicals"}, "a column named goods"),
    ],
)
def test_a_bad_value_is_refused_with_its_flag(problem, options, message):
    with pytest.raises(FileError, match=message):
        given(problem, **options)


def test_the_late_cost_is_by_the_hour_and_a_stop_keeps_its_own():
    assert given(late_cost="30").late_cost.tolist() == [math.inf, 0.5, 0.5]
    assert given(PLAIN, late_cost="1,5").late_cost.tolist() == [math.inf, 1.5, 1.5]
    with_own = DAY.replace(late_cost=[None, 2, None])
    assert given(with_own, late_cost=30).late_cost.tolist() == [math.inf, 2, 0.5]


def test_late_by_alone_costs_twice_as_much_as_driving():
    problem = given(late_by="15")  # an hour's driving covers 30, at 1 each
    assert (problem.late_by, problem.late_cost[1]) == (15, 1)
    assert problem.source.notes == ("Lateness costs 60 an hour; --late-cost changes that.",)


@pytest.mark.parametrize("text", ["90", "90min", "1.5h", "1:30", 90])
def test_a_margin_and_late_by_are_lengths_of_time(text):
    problem = given(margin=text, late_by=text)
    assert problem.margin == problem.late_by == 90


@pytest.mark.parametrize(
    "apart",
    ["food,chemicals", [" Food , CHEMICALS"], ["food", "chemicals"], [("food", "chemicals")]],
)
def test_apart_takes_a_text_or_a_list(apart):
    assert given(apart=apart).apart == (("chemicals", "food"),)


def test_apart_may_be_repeated_and_warns_of_a_kind_that_no_stop_has():
    problem = given(apart=["food,chemicals", "food,pets"])
    assert problem.apart == (("chemicals", "food"), ("food", "pets"))
    assert problem.source.warnings == ("--apart names 'pets', but no stop has such goods.",)

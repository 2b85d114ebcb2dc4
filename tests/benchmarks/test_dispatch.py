from benchmarks import dispatch
from benchmarks.harness.generated import dispatchers_day
from vrppd_gpu.model.rules import rules_of


def test_each_rule_is_one_that_the_day_lacks():
    day = dispatchers_day(60)
    added = [
        rules_of(day.replace(**own)) - rules_of(day) for own in dispatch.rules_for(day).values()
    ]
    assert [len(rules) for rules in added] == [1] * 10 and len(set(added)) == 10


def test_it_prints_both_tables(capsys):
    assert dispatch.main(["--stops=60", "--seconds=0.15"]) == 0
    out = capsys.readouterr().out
    assert "keep order" in out and out.count("%") == 3

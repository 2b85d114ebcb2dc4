import pytest

import vrppd_gpu
from benchmarks import slack_rules
from benchmarks.harness.generated import random_instance
from vrppd_gpu.model.rules import rules_of


@pytest.mark.parametrize("rule", [name for name in slack_rules.RULES if name != "none"])
def test_a_slack_rule_is_present_and_leaves_the_optimum_alone(rule, tmp_path):
    plain = vrppd_gpu.read(random_instance(tmp_path, 8, 2, 0).path)
    problems = plain, slack_rules.RULES[rule](plain)
    without, with_rule = (vrppd_gpu.solve(one, device="cpu", iterations=10) for one in problems)
    assert with_rule.cost == pytest.approx(without.cost)
    assert rules_of(problems[1]) > rules_of(plain)

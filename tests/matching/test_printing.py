"""Objectives, rules and recipes print as one would type them, and markets print briefly."""

from dataclasses import replace

import numpy as np
import pytest

import market_sim as ms


@pytest.mark.parametrize(
    "typed",
    [
        "Scores()",
        "Scores(h=sqrt)",
        "Linear({'A': 2}, h='log')",
        "Target({'A': 0.5}, weight={'A': 20}, curvature=3, weight_above=0)",
        "Power({'A': 1}, exponent=0.5, h=0.5)",
        "Schedule({'A': [(0.25, 8), (1, 4)]})",
        "Custom({'A': sqrt})",
        "General(max)",
        "Overlapping({'poor': ['A']}, over=Linear({'poor': 1}, h='log'))",
        "Merit()",
        "Priority({'A': 5})",
        "Priority({'A': 5}, h='log')",
        "APM(Target({'A': 0.5}, weight=20))",
        "BestClass(Scores())",
        "Quota([Slot(seats=0, groups=['A']), Slot(order=[], rest=True)])",
        "Slot(share=0.5, where={'zone': ['near']}, order=['-km'], round='up')",
        "Synthetic()",
        "Synthetic(applicants=10, groups={'rural': 1})",
    ],
)
def test_it_prints_as_it_was_typed(typed):
    public = {name: getattr(ms, name) for name in ms.__all__ if f"{name}(" in typed}
    assert repr(eval(typed, public | {"sqrt": np.sqrt})) == typed


def test_a_copy_prints_with_plain_numbers_and_without_defaults():
    target = replace(ms.Target({"A": 0.5}, 1, h="log"), weight=np.float64(7))
    assert repr(target) == "Target({'A': 0.5}, weight=7.0, h='log')"
    assert repr(ms.Slot(seats=1, order=["score"])) == "Slot(seats=1)"


def test_a_users_rule_prints_what_it_kept_of_its_arguments():
    class Nobody(ms.Rule):
        def choose(self, pool, seats):
            return []

    class Few(Nobody):
        def __init__(self, most, floor=0):
            self.most, self.floor = most, floor

    class Secretive(Nobody):
        def __init__(self, most, floor=0):
            self._most, self.floor = most, floor

    rules = [Nobody(), Few(3), Few(3, 50), Secretive(3, 50)]
    assert repr(rules) == "[Nobody(), Few(3), Few(3, floor=50), Secretive(floor=50, ...)]"


def test_pools_and_scenarios_print_briefly_however_large():
    assert repr(ms.Pool.of([], [])) == "Pool(no applicants)"
    assert repr(ms.Pool.of(range(2600), "abcdefghijklmnopqrstuvwxyz" * 100)) == (
        "Pool(2,600 applicants: 100 a, 100 b, 100 c, 100 d, 100 e, 100 f, ...; scores 0 to 2599)"
    )
    scenario = ms.Synthetic(applicants=2, authorities=50).scenario(rule={"School 2": ms.Merit()})
    assert repr(scenario) == (
        "Scenario(2 applicants, 2 groups, 50 authorities, 1 seat; objective: Scores; "
        "rules: APM, Merit)"
    )

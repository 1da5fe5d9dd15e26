"""The TOML that we write loads to what was written, whatever the names in it."""

import tomllib

import pytest
from hypothesis import given, strategies as st

import market_sim as ms
from market_sim.io.settings.schema import ScenarioFile
from market_sim.io.settings.sections import inline, rule_from, rule_sections

AWKWARD = 'St. "Mary\'s" \\ é\x7f,\n]'
TEXTS = st.text(st.sampled_from([*AWKWARD, "[", "#", "=", "\t", "\r", "\u2028"]), max_size=6)
VALUES = st.recursive(
    TEXTS | st.booleans() | st.integers(-99, 99) | st.floats(allow_nan=False),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXTS, inner, max_size=3),
    max_leaves=6,
)


@given(VALUES)
def test_a_value_takes_one_line_and_loads_again(value):
    assert "\n" not in inline(value)
    assert tomllib.loads(f"value = {inline(value)}  # a comment") == {"value": value}


def loaded_again(rule):
    file = ScenarioFile.model_validate(tomllib.loads(rule_sections({AWKWARD: rule})))
    return rule_from(file.authority[AWKWARD].rule, [AWKWARD, "b"])


@pytest.mark.parametrize("h", ["identity", "log", 0.5])
def test_a_bonus_keeps_every_digit(h):
    rule = loaded_again(ms.Priority({AWKWARD: 0.1 + 0.2, "b": -1e-9}, h))
    assert rule.bonus == {AWKWARD: 0.1 + 0.2, "b": -1e-9}
    assert tomllib.loads(rule_sections(rule))["rule"].get("h", "identity") == h


def test_slots_keep_their_lists_and_their_order():
    slots = [
        ms.Slot(share=1 / 3, groups=[AWKWARD], name=AWKWARD, order=[]),
        ms.Slot(share=0.25, groups=[AWKWARD, "b"], where={AWKWARD: [True], "zone": ["x", 2]}),
        ms.Slot(rest=True, order=["-distance"]),
    ]
    assert list(loaded_again(ms.Quota(slots)).slots) == slots


def test_a_plain_slot_takes_one_line():
    quota = ms.Quota([ms.Slot(share=0.3, groups=["rural"], name="rural"), ms.Slot(rest=True)])
    assert rule_sections(quota).splitlines() == [
        "[rule]",
        'kind = "quota"',
        "slots = [",
        '    { name = "rural", share = 0.3, groups = "rural" },',
        "    { rest = true },",
        "]",
    ]

"""Rules and numbers in a few words, for a table or a sentence."""

import math
from collections.abc import Iterable, Mapping, Sequence

from market_sim.markets.columns import as_shown
from market_sim.rounding import beyond_rounding
from market_sim.rules.base import Rule
from market_sim.rules.priority import Merit, Priority
from market_sim.rules.quota import Quota, Slot

SCORE_ALONE, TODAY, BONUS, QUOTA = "score alone", "today's rule", "bonus", "quota"
#: The note under a table that `in_own_numbers` has changed.
LOWER_IS_BETTER = (
    "Lower scores are better. They are shown here as you gave them; the result's own tables and "
    "files have them negated."
)
_LABELS = {
    "apm": "APM",
    "merit": SCORE_ALONE,
    "priority": BONUS,
    "scenario": TODAY,
    "current": TODAY,
    "reserves_first": "reserves first",
    "open_first": "open seats first",
}


def rule_label(name: str) -> str:
    """What a reader sees for one of our names for a rule. Files keep the name itself."""
    return _LABELS.get(name, name)


def in_a_sentence(label: str) -> str:
    """A rule's label with its article, if it takes one: 'the bonus', but 'APM'."""
    return f"the {label}" if label in (BONUS, QUOTA, "planner") else label


def menu_labels(menu: Mapping[str, Iterable[Rule | None]]) -> dict[str, str]:
    """What a reader sees for each name on a menu, given the rules that the name stands for.

    A user's alternative keeps its name, unless it is a bonus named "priority" after its kind.
    """
    labels = {}
    for name, rules in menu.items():
        kind = {"merit": Merit, "priority": Priority, "scenario": Rule}.get(name)
        is_ours = kind is not None and all(isinstance(rule, kind) for rule in rules)
        labels[name] = rule_label(name) if is_ours and rule_label(name) not in menu else str(name)
    return labels


def described(rule: Rule, lower_is_better: bool = False) -> str:
    """A built-in rule with its kind and numbers, and any other by its name."""
    words = numbers(rule, lower_is_better)
    kind = {Priority: "bonus: ", Quota: "seats: "}.get(type(rule), "")
    return words if words == SCORE_ALONE else kind + words


def numbers(rule: Rule, lower_is_better: bool = False) -> str:
    """A built-in rule's numbers without its kind, such as 'rural +5'; or another rule's name.

    A bonus has all its digits, since ties can depend on the last.
    """
    if type(rule) is Merit:
        return SCORE_ALONE
    if type(rule) is Priority:
        given = {group: float(points) for group, points in rule.bonus.items() if points}
        bonuses = [f"{group} {points:+}".removesuffix(".0") for group, points in given.items()]
        unit = "" if rule._scale.is_identity else ", added to h(score)"
        return ", ".join(bonuses) + unit if bonuses else SCORE_ALONE
    if type(rule) is Quota:
        slots = [slot for slot in rule.slots if not slot._has_no_seats or not slot._is_plain]
        reserves = any(slot.groups or not slot._is_plain for slot in slots)
        return (
            ", ".join(_slot(slot, lower_is_better) for slot in slots) if reserves else SCORE_ALONE
        )
    return rule.name


def joined(items: Sequence[str], word: str = "and") -> str:
    """A list as a sentence has it: 'a', 'a and b', 'a, b and c'."""
    return f"{', '.join(items[:-1])} {word} {items[-1]}" if len(items) > 1 else "".join(items)


def capitalised(words: str) -> str:
    """The words with a capital first, and any other capitals left as they are."""
    return words[:1].upper() + words[1:]


def count_or(count: float, zero: str) -> str:
    """'1,200', or the word for `zero`, such as 'none'."""
    return f"{count:,}" if count else zero


def figure(number: float) -> str:
    """A number to four significant digits, for a sentence."""
    return f"{number:,.0f}" if abs(number) >= 1000 else f"{number + 0:.4g}"


def with_margin(number: float, margin: float) -> str:
    """'0.214 ± 0.031', to the margin's second digit; the number alone if there is no margin."""
    if not beyond_rounding(margin, abs(number)) > 0:
        return figure(number)
    decimals = max(1 - math.floor(math.log10(margin)), 0)
    return " ± ".join(f"{round(each, decimals) + 0:,.{decimals}f}" for each in (number, margin))


def rounded(number: float, digits: int) -> float:
    """The number to so many significant digits."""
    return float(f"{number:.{digits}g}")


def rough(number: float) -> str:
    """To two significant digits, or to a whole number if it has more: '0.046', '2.3', '1,234'."""
    return f"{number:,.0f}" if 10 <= abs(number) < 1e15 else f"{number + 0:.2g}"


def signed(change: float) -> str:
    """A change with its sign, to about two digits: '+2.3', '−0.046'."""
    return f"{'−' if change < 0 else '+'}{rough(abs(change))}"


def percent(share: float, decimals: int = 1) -> str:
    """A share as a percentage, with no trailing zero: '40%', '36.7%'."""
    return f"{100 * share:.{decimals}f}".rstrip("0").rstrip(".") + "%"


def from_to(before: float, after: float) -> str:
    """Two different shares, with the decimals that it takes to tell them apart."""
    decimals = next((n for n in range(1, 9) if percent(before, n) != percent(after, n)), 9)
    return f"{percent(before, decimals)} → {percent(after, decimals)}"


def _slot(slot: Slot, lower_is_better: bool) -> str:
    """'35% for rural (rounded up)', or 'the rest open'."""
    who = [" or ".join(map(str, slot.groups))] if slot.groups else []
    who += [f"{name} {' or '.join(map(as_shown, values))}" for name, values in slot._conditions]
    words = f"{_size(slot)} for {' and '.join(who)}" if who else f"{_size(slot)} open"
    terms = _unusual_terms(slot, lower_is_better)
    return f"{words} ({'; '.join(terms)})" if terms else words


def _size(slot: Slot) -> str:
    if slot.share is not None:
        return f"{100 * slot.share:.6g}%"
    if slot.rest:
        return "the rest"
    return slot.seats_column or f"{slot.seats or 0:,}"


def _unusual_terms(slot: Slot, lower_is_better: bool) -> list[str]:
    terms = []
    if slot.round != "down":
        terms.append(f"rounded {slot.round}")
    if slot.min_score is not None and lower_is_better:
        terms.append(f"up to {as_shown(-slot.min_score)}")
    elif slot.min_score is not None:
        terms.append(f"from {as_shown(slot.min_score)}")
    if not slot._ranks_by_score:
        terms.append(f"by {' then '.join(slot.order) or 'lottery'}")
    if slot.unfilled is not None:
        terms.append(f"unfilled: {slot.unfilled}")
    return terms

"""A rule in a few words, for a table or a sentence."""

from collections.abc import Sequence

from market_sim.rules.base import Rule
from market_sim.rules.priority import Merit, Priority
from market_sim.rules.quota import Quota, Slot

SCORE_ALONE = "score alone"


def described(rule: Rule) -> str:
    """A built-in rule with its kind and numbers, and any other by its name."""
    words = numbers(rule)
    kind = {Priority: "bonus: ", Quota: "seats: "}.get(type(rule), "")
    return words if words == SCORE_ALONE else kind + words


def numbers(rule: Rule) -> str:
    """The same without the kind. A bonus has all its digits, since ties can depend on the last."""
    if type(rule) is Merit:
        return SCORE_ALONE
    if type(rule) is Priority:
        given = {group: float(points) for group, points in rule.bonus.items() if points}
        bonuses = [f"{group} {points:+}".removesuffix(".0") for group, points in given.items()]
        unit = "" if rule._scale.is_identity else ", added to h(score)"
        return ", ".join(bonuses) + unit if bonuses else SCORE_ALONE
    if type(rule) is Quota:
        slots = [slot for slot in rule.slots if slot.seats or slot.share]
        reserves = any(slot.groups for slot in slots)
        return ", ".join(map(_slot, slots)) if reserves else SCORE_ALONE
    return rule.name


def joined(items: Sequence[str], word: str = "and") -> str:
    """'a', 'a and b', 'a, b and c'."""
    return f"{', '.join(items[:-1])} {word} {items[-1]}" if len(items) > 1 else "".join(items)


def _slot(slot: Slot) -> str:
    size = f"{slot.seats:,}" if slot.share is None else f"{100 * slot.share:.6g}%"
    return f"{size} open" if slot.groups is None else f"{size} for {' or '.join(slot.groups)}"

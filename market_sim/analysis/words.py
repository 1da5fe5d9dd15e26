"""A rule in a few words, for a table."""

from market_sim.rules.base import Rule
from market_sim.rules.priority import Merit, Priority
from market_sim.rules.quota import Quota, Slot

_SCORE_ALONE = "score alone"


def described(rule: Rule) -> str:
    """A built-in rule with its numbers, and any other by its name."""
    if type(rule) is Merit:
        return _SCORE_ALONE
    if type(rule) is Priority:
        bonuses = [f"{group} {points:+.6g}" for group, points in rule.bonus.items() if points]
        return f"bonus: {', '.join(bonuses)}" if bonuses else _SCORE_ALONE
    if type(rule) is Quota:
        slots = [slot for slot in rule.slots if slot.seats or slot.share]
        reserves = any(slot.groups for slot in slots)
        return f"seats: {', '.join(map(_slot, slots))}" if reserves else _SCORE_ALONE
    return rule.name


def _slot(slot: Slot) -> str:
    size = f"{slot.seats:,}" if slot.share is None else f"{100 * slot.share:.6g}%"
    return f"{size} open" if slot.groups is None else f"{size} for {' or '.join(slot.groups)}"

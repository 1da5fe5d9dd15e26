"""The groups that the authorities care about, and how their shares stand against their targets."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from market_sim.analysis.outcome import Outcome, match
from market_sim.analysis.standing import targets_of
from market_sim.arrays import Floats, Ints, Mask
from market_sim.errors import counted, listing
from market_sim.markets.market import Market
from market_sim.objectives.separable import Target
from market_sim.rules.base import Rule
from market_sim.rules.priority import Priority
from market_sim.rules.quota import Quota
from market_sim.scenario import Scenario


def targets(scenario: Scenario) -> Floats:
    """(C, G) each authority's target for each group, as a share of its seats; NaN for none."""
    return targets_of(scenario.objectives, scenario.market.groups)


def market_targets(scenario: Scenario) -> Floats:
    """(G,) the targets' mean by seats; NaN unless every authority with seats has one."""
    seats = scenario.market.capacity.astype(float)
    if not seats.any():
        return np.full(len(scenario.market.groups), np.nan)
    return np.average(targets(scenario)[seats > 0], axis=0, weights=seats[seats > 0]).round(12)


def need(outcome: Outcome) -> Floats:
    """(G,) what a member of each group is worth to the mix, in points, as the classes stand.

    It is the mean, by seats, of what one more would add and what one fewer would take away.
    """
    groups = outcome.market.groups
    total, one_of_each = np.zeros(len(groups)), np.eye(len(groups), dtype=int)
    terms = outcome.scenario.objectives, outcome.market.capacity.tolist(), outcome.counts
    for aim, seats, counts in zip(*terms, strict=True):
        if seats and aim.named_groups:
            more, fewer = (counts + one_of_each).clip(max=seats), (counts - one_of_each).clip(min=0)
            high, low = (aim.worth(np.zeros(1), each, groups, seats) for each in (more, fewer))
            total += seats * (high - low) / (more - fewer).diagonal()
    return total / max(outcome.market.seats, 1)


def groups_in_focus(by_score: Outcome, rules: Iterable[Rule] = ()) -> list[int]:
    """The groups that a reader will ask about, with the one most wanted under `by_score` first.

    They are those that an objective names; or else those that the `rules` name; or else all. The
    order goes by `need`, and not by the gap to a target as `standings` does, since it must hold for
    objectives without targets and follow each group's weight.
    """
    groups = by_score.market.groups
    wanted = {name for aim in set(by_score.scenario.objectives) for name in aim.named_groups}
    favoured = {name for rule in rules for name in _favoured_by(rule)}
    of_interest = wanted or favoured or set(groups)
    needs, members = need(by_score), np.bincount(by_score.market.group, minlength=len(groups))

    def most_wanted_first(m: int) -> tuple[bool, float, bool]:
        return members[m] == 0, -needs[m], groups[m] not in favoured

    return sorted(
        (m for m, name in enumerate(groups) if name in of_interest), key=most_wanted_first
    )


def _favoured_by(rule: Rule) -> list[str]:
    if isinstance(rule, Priority):
        return [group for group, points in rule.bonus.items() if points]
    if isinstance(rule, Quota):
        return [group for slot in rule.slots for group in slot.groups or ()]
    return []


def out_of_reach(scenario: Scenario) -> list[str]:
    """A sentence for each group whose target no rule could reach, for want of applicants."""
    market, shares = scenario.market, np.nan_to_num(targets(scenario))
    wanted = np.ceil(shares * market.capacity[:, None] - 0.5)  # the nearest whole number of seats
    listed = np.array([market.group_counts(each) for each in market.listed])
    available = _available(market, wanted > 0)
    found = []
    for m, group in enumerate(market.groups):
        applicants, seats = int(available[m]), int(wanted[:, m].sum())
        short = [market.authorities[c] for c in np.flatnonzero(listed[:, m] < wanted[:, m])]
        if applicants < seats:
            found.append(
                f"the target for '{group}' cannot be reached: it asks for "
                f"{counted(seats, 'seat')}, and the group has {counted(applicants, 'applicant')} "
                "for them"
            )
        elif short:
            found.append(
                f"the target for '{group}' cannot be reached at {listing(short, 4)}: too few of "
                "the group apply there"
            )
    if crowded := [market.authorities[c] for c in np.flatnonzero(shares.sum(axis=1) > 1 + 1e-9)]:
        where = "" if len(crowded) == len(market.authorities) else f" at {listing(crowded, 4)}"
        found.append(f"the targets cannot all be reached{where}: they add up to over 100%")
    return found


def _available(market: Market, is_wanted: Mask) -> Ints:
    """(G,) how many of each group list an authority at which the group `is_wanted` (C, G)."""
    to_such_an_authority = is_wanted[market.authority, market.application_group]
    is_available = np.zeros(len(market.applicants), bool)
    is_available[market.applicant[to_such_an_authority]] = True
    return np.bincount(market.group[is_available], minlength=len(market.groups))


class Cap(NamedTuple):
    """What a group loses under APM because its boost turns negative past its target."""

    group: int
    places: int  # how many fewer of it are placed
    choices: int  # how many more of it move down their list than up


def caps(adaptive: Outcome) -> list[Cap]:
    """The caps that bind under APM, found by clearing the market again without them."""
    scenario, market = adaptive.scenario, adaptive.market
    is_capped = _has_no_room(adaptive)
    if not is_capped.any():
        return []
    floors = {
        aim: replace(aim, weight_above=0) if isinstance(aim, Target) else aim
        for aim in dict.fromkeys(scenario.objectives)
    }
    free = match(Scenario(market, [floors[aim] for aim in scenario.objectives]))
    places = (free.counts - adaptive.counts).sum(axis=0)
    choices = _moved_down(free, adaptive)
    return [
        Cap(m, int(places[m]), int(choices[m]))
        for m in np.flatnonzero(is_capped).tolist()
        if places[m] > 0 or (places[m] == 0 and choices[m] > 0)
    ]


def _has_no_room(outcome: Outcome) -> Ints:
    """(G,) at how many authorities one more of the group would be over a target that minds it."""
    market, aims = outcome.market, outcome.scenario.objectives
    minds = [
        [isinstance(aim, Target) and aim._weights.get(g, [0, 0])[1] > 0 for g in market.groups]
        for aim in aims
    ]
    is_over = outcome.counts + 1 > targets(outcome.scenario) * market.capacity[:, None]
    return (is_over & minds).sum(axis=0)


def _moved_down(before: Outcome, after: Outcome) -> Ints:
    """(G,) those placed in both who end at a lower rank, less those who end at a higher one."""
    market, both = before.market, before.matching.matched & after.matching.matched
    was, now = (market.rank[each.matching.held[both]] for each in (before, after))
    return np.bincount(market.group[both], np.sign(now - was), len(market.groups)).astype(int)

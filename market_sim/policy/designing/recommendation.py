"""The finding of one authority's design: which rule to use, how sure that is, and what it gains."""

from collections.abc import Mapping, Sequence

from market_sim.analysis.standing import Standing, rough_percent
from market_sim.analysis.words import SCORE_ALONE, joined, numbers
from market_sim.errors import counted
from market_sim.policy.designing.ranking import Ranking
from market_sim.rules.base import Rule
from market_sim.tuning.families import FAMILIES

#: Each contender in a sentence. Of those that are worth the same, the earliest is recommended.
WORDS = {"current": "today's rule", "merit": SCORE_ALONE} | {
    family: f"a {name}" for family, name in FAMILIES.items()
}
_MOST_LETTERS = 160  # of a rule's numbers in a sentence


def recommendation(
    ranking: Ranking, rules: Mapping[str, Rule], cohorts: int, *, is_tested: bool, is_averse: bool
) -> str:
    """Which rule to use, in words. `is_tested` says if `ranking` is from cohorts left out."""
    named = {name: _with_numbers(name, rules[name]) for name in WORDS if name in rules}
    found = _tested(ranking, named, cohorts) if is_tested else _untested(ranking, named, cohorts)
    found += _gains(ranking, named)
    if is_tested and "current" in (ranking.leader, *ranking.rivals):
        found += " These cohorts give no clear reason to swap today's rule for a tuned one."
    return found + (" Differences are in certainty equivalents." if is_averse else "")


def _with_numbers(name: str, rule: Rule) -> str:
    """A rule's name in a sentence, with its numbers if they are short enough."""
    if name == "merit":
        return SCORE_ALONE
    words = numbers(rule)
    if len(words) > _MOST_LETTERS:
        return WORDS[name] if name == "current" else f"{WORDS[name]} (see rule_{name}.toml)"
    return f"{WORDS[name]} ({words})"


def who_gains(standings: Mapping[str, Sequence[Standing]], name: str, today: str) -> str:
    """What the rule of this `name` does for the neediest group under `today`'s, if there is one."""
    before = standings[today][0]
    if len(standings[today]) == 1 or not before.is_cared_for:
        return ""
    after = next(each for each in standings[name] if each.group == before.group)
    found = f"Under {WORDS[name]}, group {before.group} has on average {after.in_words()}."
    if name == today:
        return found
    if rough_percent(before.share) == rough_percent(after.share):
        return f"{found} It has about as many under {WORDS[today]}."
    return f"{found} Under {WORDS[today]} it has {rough_percent(before.share)}."


def _tested(ranking: Ranking, named: Mapping[str, str], cohorts: int) -> str:
    where = f"On {counted(cohorts, 'cohort')}, each left out of the tuning in turn,"
    leader = named[ranking.leader]
    if ranking.leader == "current":
        found = f"{where} no tuned rule did better than {leader}."
    elif ranking.rivals or ranking.equals:
        found = f"{where} no fixed rule is clearly best. Recommended, as none did better: {leader}."
    else:
        found = f"{where} the best fixed rule is {leader}, and every other is clearly worse."
    return found + ranking.doubts(WORDS)


def _untested(ranking: Ranking, named: Mapping[str, str], cohorts: int) -> str:
    found = (
        "No cohort was left out of the tuning, so no rule is recommended. On the "
        f"{counted(cohorts, 'cohort')} used for it, where tuned rules look better than they are, "
        f"no fixed rule did better than {named[ranking.leader]}."
    )
    equals = [WORDS[name] for name in ranking.equals]
    return found + (f" It was worth the same as {joined(equals)}." if equals else "")


def _gains(ranking: Ranking, named: Mapping[str, str]) -> str:
    """The leader against score alone, today's rule and APM."""
    gains = [
        f"{ranking.behind[name].size()} more than {named[name]}"
        for name in ("merit", "current")
        if name in named and name != ranking.leader and name not in ranking.equals
    ]
    found = f" In points per seat it is worth {joined(gains)}." if gains else ""
    apm = ranking.behind["apm"]
    unit = "" if gains else " points per seat"
    return found + (" APM adds nothing." if apm.is_nil else f" APM adds {apm.size()}{unit}.")

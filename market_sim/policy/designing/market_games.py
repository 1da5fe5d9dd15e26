"""The games behind a market's design: one to tune on, and one for each set of rules."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import count

from market_sim.analysis.years import Years, year_by_year
from market_sim.cohorts.timeline import Scenarios, Timeline, timeline_of
from market_sim.errors import InputError, listing, warn
from market_sim.game.applying.strategies import Behaviour
from market_sim.game.years import YearsModel
from market_sim.policy.designing.market_design import APM, CURRENT, RESIZED, MarketDesign
from market_sim.policy.designing.market_tuning import Terms, Tuned, in_shares, pools_faced, tuned_on
from market_sim.rules.base import Rule
from market_sim.tuning.families import FAMILIES, family_of, groups_to_reserve_for
from market_sim.tuning.risk import RiskAversion, as_option
from market_sim.workers.runner import Progress
from market_sim.year_plan import DrawnYears


def design_market(
    scenario: Scenarios,
    years: int | DrawnYears | None,
    order: Sequence[str] | None,
    applicants: Behaviour,
    risk_aversion: RiskAversion,
    reserve_for: Sequence[str] | None,
    progress: Progress | None,
) -> MarketDesign:
    """`design` for a market: tune on the first half of the years, then play each set of rules."""
    timeline = _at_least_two_years(scenario, years)
    reserve_for = groups_to_reserve_for(reserve_for, timeline.groups)
    terms, varied = _latest_terms(timeline)
    game = partial(_game, timeline, order, applicants)
    games_to_play = len([APM, CURRENT, RESIZED, *FAMILIES])
    done = _counting(progress, total=len(terms) + games_to_play * len(timeline.labels))

    adaptive = game(None)
    tuning = _tuning_years(len(timeline.labels), applicants_learn=bool(adaptive._roster.learners))
    tuned: dict[str, Tuned] = {}
    for name, pools in pools_faced(adaptive, terms, tuning, done).items():
        if found := tuned_on(pools, terms[name], risk_aversion, reserve_for):
            tuned[name] = in_shares(found, terms[name].capacity) if name in varied else found
        done()
    if untuned := [name for name in terms if name not in tuned]:
        warn(f"nobody applied to {listing(untuned)} in the tuning years; today's rule stays there")

    rules = _sets_of_rules(tuned, terms)
    games = {CURRENT: _played(game({}), done)}
    for name, chosen in rules.items():
        games[name] = _played(game(chosen), done)
    games[APM] = Years(adaptive)
    options = dict(games[APM].options)
    del options["authorities"], options["strategies"]
    return MarketDesign(
        timeline.scenario.source,
        games,
        rules,
        {name: each.guarantees for name, each in tuned.items()},
        tuning,
        **options,
        risk_aversion=as_option(risk_aversion),
        reserve_for=reserve_for,
    )


def _counting(progress: Progress | None, total: int) -> Callable[[], None]:
    """A function to call after each step, which tells `progress` how many are done."""
    steps = count(1)

    def done() -> None:
        if progress:
            progress(next(steps), total)

    return done


def _tuning_years(years: int, *, applicants_learn: bool) -> range:
    """The first half of the years, less its first third if applicants' beliefs must form."""
    half = (years + 1) // 2
    return range(half // 3 if applicants_learn else 0, half)


def _at_least_two_years(scenario: Scenarios, years: int | DrawnYears | None) -> Timeline:
    """The years to play. If there is just one real year, others are drawn by resampling it."""
    whole = timeline_of(scenario)
    if not whole.drawn and len(whole.labels) == 1:
        only = whole.year(0, whole.scenario.seed)
        only.source = replace(whole.scenario.source, years=only.source.years)
        scenario = only
    timeline = timeline_of(scenario, years)
    if len(timeline.labels) < 2:
        raise InputError("design needs at least 2 years: one to tune on, and one to test on")
    return timeline


def _latest_terms(timeline: Timeline) -> tuple[dict[str, Terms], set[str]]:
    """The terms of each authority that ever has seats, and the names whose capacity varies."""
    terms: dict[str, Terms] = {}
    capacities: dict[str, set[int]] = {}
    for year in timeline.terms():
        for c, name in enumerate(year.market.authorities):
            if seats := int(year.market.capacity[c]):
                terms[name] = Terms(year.rules[c], year.objectives[c], seats)
                capacities.setdefault(name, set()).add(seats)
    if not terms:
        raise InputError("design needs an authority with seats")
    return terms, {name for name, seen in capacities.items() if len(seen) > 1}


def _sets_of_rules(tuned: dict[str, Tuned], terms: dict[str, Terms]) -> dict[str, dict[str, Rule]]:
    """The tuned rules, by the name of their set and then by authority."""
    families = {name: family_of(terms[name].rule) for name in tuned}
    resized = {name: tuned[name].rules[family] for name, family in families.items() if family}
    return {RESIZED: resized} | {
        family: {name: each.rules[family] for name, each in tuned.items()} for family in FAMILIES
    }


def _game(
    timeline: Timeline,
    order: Sequence[str] | None,
    applicants: Behaviour,
    rules: dict[str, Rule] | None,
) -> YearsModel:
    """A game in which these `rules` replace today's, or in which all use APM if they are None.

    Every authority keeps its rule, whatever strategy the scenario names for it.
    """
    fixed = dict.fromkeys(timeline.authorities, "fixed")
    return YearsModel(timeline.with_rules(rules), None, order, applicants, fixed, alternatives={})


def _played(model: YearsModel, done: Callable[[], None]) -> Years:
    for _ in year_by_year(model):
        done()
    return Years(model)

"""The pages about the choice of a rule."""

import math
from collections.abc import Iterator, Mapping

import pandas as pd

from market_sim.analysis.words import capitalised, joined, rule_label, with_margin
from market_sim.errors import counted
from market_sim.io.settings.sections import rule_sections
from market_sim.policy.designing.design import Design
from market_sim.policy.designing.market_design import MarketDesign
from market_sim.rules.base import Rule
from market_sim.viz import style
from market_sim.viz.charts.boosts import plot_boosts
from market_sim.viz.charts.comparison import plot_tradeoff
from market_sim.viz.charts.policy import plot_design, plot_ranking, plot_shares
from market_sim.viz.pages.parts import Block, Listing, Picture, blocks
from market_sim.viz.pages.years import where_from

_MOST_PASTED = 20  # beyond this many authorities, the rules are left to their files
_MOST_BOOSTS = 20  # rows
_BEHIND = {"behind": "points per seat behind", "margin": "margin of the gap"}
_NEEDS_NO_APM = {
    "risk-neutral": "Under this objective a bonus can match APM, whoever applies.",
    "extremely risk-averse": "Under this objective a quota can match APM, whoever applies.",
}


@blocks.register
def _design(design: Design) -> Iterator[Block]:
    if len(design.study.groups) > 1:
        text = "These shares are from the cohorts that the rules were tuned on."
        yield Picture("Who would get the seats", text, [plot_shares(design)])
    yield _worth(design)
    yield Listing("", _labelled(design.ranking), "ranking.csv", for_reference=True)
    if len(design.study.groups) > 1:
        neediest = design._standings[design._today][0]
        plots = [plot_boosts(design, group=neediest.group if neediest.is_short else None)]
        if len(design.table[["score_per_seat", "diversity_per_seat"]].drop_duplicates()) > 1:
            plots.append(plot_tradeoff(design))
        yield Picture("How the rules differ", "", plots)
    tuned = {name: rule for name, rule in design.rules.items() if name not in ("merit", "current")}
    yield from _to_paste(design, tuned, design.recommended, "which is recommended")
    yield from _apm_to_publish(design)
    table = design.table
    if not design.options.get("risk_aversion"):
        table = table.drop(columns="certainty_equivalent")
    text = _searches(design.guarantees)
    yield Listing("Means over cohorts", _labelled(table), "design.csv", text, for_reference=True)


def _apm_to_publish(design: Design) -> Iterator[Block]:
    """Some rows of APM's boosts, unless all of them are 0."""
    boosts = design.boosts
    if boosts is None or not boosts.drop(columns="seats_filled").to_numpy().any():
        return
    text = (
        "Add the boost to the score of each group's best remaining applicant, admit the highest, "
        "and repeat."
    )
    every = math.ceil(len(boosts) / _MOST_BOOSTS)
    some = boosts.iloc[::every].rename(columns={"seats_filled": "seats that the group has"})
    yield Listing("The APM to publish", some, "boosts.csv", text, for_reference=True)


def _worth(design: Design) -> Picture:
    text = (
        "A fixed rule is tuned to past cohorts, and tends to do worse on one that it has not seen."
    )
    if design.recommended:
        text += " So each cohort is judged by the rule tuned without it."
    text += " APM has nothing to tune."
    if design.options.get("risk_aversion"):
        text += " Under risk aversion, the values compared are certainty equivalents."
    text += f" {_NEEDS_NO_APM.get(design.classification.kind, '')}"
    return Picture("What each rule is worth", text.rstrip(), [plot_design(design)])


def _searches(guarantees: Mapping[str, str]) -> str:
    """What is sure of each family's numbers."""
    families: dict[str, list[str]] = {}
    for name, promise in guarantees.items():
        words = "no other numbers do better on these cohorts" if promise == "exact" else promise
        families.setdefault(words, []).append(rule_label(name))
    return " ".join(f"For {joined(names)}, {words}." for words, names in families.items())


@blocks.register
def _market_design(design: MarketDesign) -> Iterator[Block]:
    tuned, tested = (design.summary()[name] for name in ("tuning_years", "tested_years"))
    text = (
        f"{where_from(design.games['apm'])} Each authority's bonus and reserves were tuned on "
        f"{counted(tuned, 'year')}. Then the whole market played each set of rules on the same "
        f"{counted(tested, 'later year')}, with {joined(list(design.options['applicants']))} "
        "applicants."
    )
    yield Picture("Who would get the seats", text, [plot_shares(design)])
    against_apm = plot_design(design)
    yield Picture("What each set of rules is worth", "", [against_apm])
    if not style.said(against_apm):
        yield Picture("Which family is best", "", [plot_ranking(design)])
        ranking = _labelled(design.ranking, design)
        yield Listing("", ranking, "ranking.csv", for_reference=True)
    if design.rules["resized"] and design.split["gain"].any():
        text = "The total is APM's gain over today's rules, in points per seat."
        gains = map(with_margin, design.split["gain"], design.split["margin"])
        split = design.split[["part"]].assign(gain=list(gains))
        yield Listing("Where APM's gain comes from", split, "split.csv", text, for_reference=True)
    yield from _to_paste(design, design.rules, design._ranking.leader, "which no family beat")
    yield from _market_tables(design)


def _market_tables(design: MarketDesign) -> Iterator[Block]:
    text = (
        "A gain is over today's rules, in points per seat. It counts an empty seat at the lowest "
        "score of anyone who listed the authority."
    )
    table = _labelled(design.table, design)
    yield Listing("The whole market", table, "design.csv", text, for_reference=True)
    text = (
        "All the authorities change their rules together, so one of them can lose by it. A swing "
        "is the standard deviation of a share over the years."
    )
    figures = "authority", "rule", "description", "gain", "gain_margin", "share: ", "swing: "
    table = design.by_authority.loc[:, design.by_authority.columns.str.startswith(figures)]
    table = _labelled(table, design)
    yield Listing("Each authority", table, "by_authority.csv", text, for_reference=True)


def _to_paste(
    design: Design | MarketDesign,
    rules: Mapping[str, Rule | Mapping[str, Rule]],
    leader: str | None,
    praise: str,
) -> Iterator[Block]:
    """The rules as sections of a scenario, the leader's first and the others' folded."""
    heading = "To paste into a scenario"
    for name in sorted(rules, key=lambda name: name != leader):
        given, is_leader = rules[name], name == leader
        sections = rule_sections(given, design.source.lower_is_better)
        if not sections:
            continue
        label = capitalised(rule_label(name))
        text = f"{label}, {praise}" if is_leader else label
        text += f": rule_{name}.toml."
        if isinstance(given, Mapping) and len(given) > _MOST_PASTED:
            yield Picture(heading, text)
        else:
            yield Listing(heading, sections, text=text, for_reference=not is_leader)
        heading = ""


def _labelled(table: pd.DataFrame, market: MarketDesign | None = None) -> pd.DataFrame:
    """The table with a reader's names, less any set of a `market`'s that repeats today's rules."""
    if market:
        table = table[table["rule"].isin(market._distinct_sets)]
    return table.assign(rule=table["rule"].map(rule_label)).rename(columns=_BEHIND)

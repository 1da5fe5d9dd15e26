"""The part of a comparison's page that lets the reader try other weights."""

import textwrap

import pandas as pd

from market_sim.analysis.comparing.frontier import Frontier, Point
from market_sim.analysis.comparing.rows import APM
from market_sim.analysis.words import TODAY
from market_sim.viz.charts.frontier import place_of, plot_frontier
from market_sim.viz.colours import rule_style
from market_sim.viz.pages.parts import Mark, Picture, Slider, Step

_HEADING = "What each weight would buy"
_LONGEST_RULE = 100
_TEXT = (
    "A higher weight gives up more score for the mix of groups. Move the slider to see what each "
    "weight gives, or type a share to find its weight. Beside APM are the best bonus and the best "
    "quota found for that weight. Each of those is one rule for all the authorities, with "
    "reserves filled first and rounded to the nearest seat. They were tuned on these very "
    "applicants, so on next year's they would tend to do worse. Gains and losses are against "
    f"{TODAY}. Every figure is in frontier.csv."
)


def weights_to_try(frontier: Frontier, groups: list[int]) -> Slider | Picture:
    """A slider over the weights, with a plot for each of these groups."""
    if frontier.is_flat:
        return Picture(_HEADING, "No weight changes the shares or the mean score under APM.")
    names = frontier.today.market.groups
    text = _TEXT
    if len(names) > max(len(groups), 2):  # of two groups, one tells of the other
        text += f" {len(groups)} of the {len(names)} groups are drawn."
    return Slider(
        _HEADING,
        text,
        [plot_frontier(frontier, m) for m in groups],
        [_step(frontier, at, groups) for at in range(len(frontier.weights))],
        frontier.weights.index(frontier.weight),
        {names[m]: frontier.holds_back(m) for m in groups},
    )


def _step(frontier: Frontier, at: int, groups: list[int]) -> Step:
    """What the slider shows at the weight with index `at`."""
    weight = frontier.weights[at]
    points = {rule: each[at] for rule, each in frontier.points.items()}
    marks = [
        Mark(plot, *place_of(frontier, point, m), rule_style(rule)[0])
        for plot, m in enumerate(groups)
        for rule, point in points.items()
    ]
    rows = {TODAY: frontier.at_present} | points
    table = pd.DataFrame([_row(frontier, rule, point, groups) for rule, point in rows.items()])
    label = frontier.weight_in_words(weight)
    if weight == frontier.weight:
        label += " (yours)"
    note = " ".join(_the_best(rule, point) for rule, point in points.items() if rule != APM)
    return Step(label, table, note, marks, points[APM].shares[groups].tolist())


def _the_best(rule: str, point: Point) -> str:
    """A sentence with the numbers of the best bonus or quota at one weight."""
    terms = textwrap.shorten(f"{rule}: {point.description}", _LONGEST_RULE, placeholder=" …")
    return f"The best {terms}."


def _row(frontier: Frontier, rule: str, point: Point, groups: list[int]) -> dict[str, object]:
    """One rule's row in a step's table. What a phone has no room for comes last."""
    shares = [(f"share: {frontier.today.market.groups[m]}", point.shares[m]) for m in groups]
    score = "mean_score", place_of(frontier, point, 0)[1]
    people = [(name, point.figures[name]) for name in ("gain_a_place", "lose_a_place")]
    return dict([("rule", rule), *shares[:1], score, *people, *shares[1:]])

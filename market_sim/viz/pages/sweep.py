"""The page about a sweep: each outcome that moved, against the settings that moved it."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.axes import Axes

from market_sim.analysis.sweeps import words
from market_sim.analysis.sweeps.effects import Effect, Response
from market_sim.analysis.sweeps.measures import VALUE
from market_sim.analysis.sweeps.result import Sweep
from market_sim.analysis.sweeps.summary import Summary
from market_sim.analysis.words import capitalised, joined
from market_sim.errors import counted
from market_sim.viz.charts.sweep import MOST_LEVELS, plot_curve, plot_heat, plot_rows
from market_sim.viz.pages.parts import Block, Listing, Picture, blocks

_MOST_SHARES, _MOST_SETTINGS, _MOST_HEAT_MAPS = 3, 3, 3  # that are drawn
_MOST_NUMBERS_IN_ROWS = 8


@blocks.register
def _sweep(sweep: Sweep) -> Iterator[Block]:
    summary = sweep._summary
    yield Picture("What was swept", _what_was_swept(sweep))
    drawn = _to_draw(summary)
    with_heat_maps = _to_map(drawn)
    for response in drawn:
        yield _outcome(summary, response, response in with_heat_maps)
    if text := _not_drawn(summary, drawn):
        yield Picture("The other outcomes" if drawn else "The outcomes", text)
    if summary.settings and summary.responses:
        text = "by_setting.csv has these means with their intervals, and sweep.csv has every cell."
        yield Listing("The means", sweep.means, text=text, for_reference=True)
    for setting in summary.settings:
        if levels := [f"#{at}: {level}" for at, level in setting.cut_short.items()]:
            text = f"The levels of {setting.name} whose names are cut short above:"
            yield Listing("", "\n".join(levels), text=text, for_reference=True)
    if len(sweep.failed):
        failed = f"{counted(len(sweep.failed), 'cell')} failed. No mean includes a failed cell."
        text = f"{failed} The column “error” of sweep.csv says why."
        yield Listing("The cells that failed", _failures(sweep), text=text)


def _failures(sweep: Sweep) -> pd.DataFrame:
    """How many cells failed at each level of each setting.

    The messages are left out, since they can name applicants and private folders.
    """
    has_failed = (sweep.table["error"] != "").to_numpy()
    rows = []
    for setting in sweep._summary.settings:
        for at, label in enumerate(setting.labels):
            at_this_level = has_failed[setting.level_of_row == at]
            if at_this_level.any():
                rows.append((setting.name, label, int(at_this_level.sum()), len(at_this_level)))
    everywhere = [("none", "every cell", int(has_failed.sum()), len(has_failed))]
    return pd.DataFrame(rows or everywhere, columns=["setting", "level", "failed", "cells"])


def _what_was_swept(sweep: Sweep) -> str:
    summary = sweep._summary
    swept = [f"{counted(len(each.levels), 'level')} of {each.name}" for each in summary.settings]
    if summary.averages_orders:
        swept.append("several orders of admission")
    does = f"crosses {joined(swept)}" if swept else "plays the scenario"
    found = [
        f"The sweep {does} with {counted(summary.seeds, 'seed')}.",
        "Each combination is a cell. A seed fixes all that is left to chance:",
        _what_a_seed_draws(sweep),
    ]
    if summary.seeds > 1:
        found.append(
            "A 95% interval shows how far a mean might be from the mean over all possible seeds."
        )
    if summary.seeds > 1 and summary.settings:
        found.append(
            "It is the pale bar or band in a chart. A change is called clear if its own interval "
            "leaves out zero. Changes are taken seed by seed, so one can be clear where bars "
            "overlap."
        )
    if len(summary.settings) > 1:
        found.append("The mean at one level of a setting is taken over all the other settings.")
    if any(each.leaves_out_cells for outcome in summary.told for each in outcome.effects.values()):
        found.append(
            "So that levels can be compared, a mean leaves out a cell whose like at another level "
            "has no result."
        )
    return " ".join(found)


def _what_a_seed_draws(sweep: Sweep) -> str:
    if sweep.source.synthetic:
        return "here each seed draws a new market."
    if sweep._summary.has_years:
        return "the lotteries, and the applicants of any years that are drawn."
    return (
        "here that is the lotteries and any other draws, on the same applicants. So the seeds say "
        "nothing of what other applicants would do."
    )


def _to_draw(summary: Summary) -> list[Response]:
    """The outcomes that move. Of many groups, those whose shares move most."""
    moving = [each for each in summary.told if _movement(each)]
    shares = sorted((each for each in moving if each.measure.is_share), key=_movement, reverse=True)
    return [each for each in moving if each not in shares[_MOST_SHARES:]]


def _movement(response: Response) -> float:
    """How far the settings move an outcome: its largest effect, or else an interaction.

    Two settings may move an outcome between them, though neither does on average.
    """
    if not response.varies_with:
        return 0.0
    largest = max(effect.size for effect in response.effects.values())
    return largest or (response.interplay.interaction if response.interplay else 0.0)


def _to_map(drawn: list[Response]) -> list[Response]:
    """The outcomes that get a heat map.

    They are a few whose means hide an interaction, with one share at most, or else the first that
    varies with two settings. An outcome that has no other chart gets one too.
    """
    pairs = {each: each.interplay for each in drawn if each.interplay}
    hiding = [each for each, pair in pairs.items() if pair.interaction]
    shares = [each for each in hiding if each.measure.is_share]
    shares.sort(key=_movement, reverse=True)
    hiding = [each for each in hiding if each not in shares[1:]]
    first = sorted(pairs, key=lambda each: len(each.varies_with) < 2)[:1]
    with_no_other_chart = [each for each in pairs if not _drawn_effects(each)]
    return (hiding[:_MOST_HEAT_MAPS] or first) + with_no_other_chart


def _drawn_effects(response: Response) -> list[Effect]:
    """The effects to draw for an outcome: those with a clear or a large change, largest first."""
    moving = [
        effect
        for setting, effect in response.effects.items()
        if effect.is_clear.any() or setting in response.main_effects
    ]
    moving.sort(key=lambda effect: effect.size, reverse=True)
    return moving[:_MOST_SETTINGS]


def _outcome(summary: Summary, response: Response, has_heat_map: bool) -> Picture:
    """One outcome's section: what moves it, in words and in charts."""
    effects = _drawn_effects(response)
    plots = _plots(effects)
    text = [_about_value(summary, response), *_verdicts(response, effects)]
    pair = response.interplay
    if pair and has_heat_map:
        plots.append(plot_heat(pair))
        if others := summary.averaged_over(response, *pair.settings):
            text.append(f"The heat map is averaged over {joined(others)}.")
        if not pair.known.all():
            text.append("The heat map's empty places have no result.")
    elif pair and pair.interaction:
        text.append(f"{words.dependence(pair)}, which these means do not show.")
    heading = capitalised(response.measure.name)
    return Picture(heading, " ".join(filter(None, text)), plots)


def _plots(effects: list[Effect]) -> list[Axes]:
    """The charts of some effects. Settings with few levels share one."""

    def needs_its_own(effect: Effect) -> bool:
        most_numbers = 2 if len(effects) == 1 else _MOST_NUMBERS_IN_ROWS
        is_a_curve = effect.setting.numbers is not None and effect.known.sum() > most_numbers
        return is_a_curve or len(effect.mean) > MOST_LEVELS

    in_rows = [effect for effect in effects if not needs_its_own(effect)]
    curves = [plot_curve(effect) for effect in effects if needs_its_own(effect)]
    return [*curves, plot_rows(in_rows)] if in_rows else curves


def _verdicts(response: Response, drawn: list[Effect]) -> Iterator[str]:
    """What each setting does to the outcome."""
    compared = [response.effects[setting] for setting in response.compared_over]
    clear = [each for each in compared if each.is_clear.any()]
    still = [each for each in compared if each.setting not in response.varies_with]
    level = [each for each in compared if not each.spread and each not in still]
    unclear = [each for each in compared if each.spread and each not in clear]
    if clear:
        yield f"It moves with {_names(clear, 'and')}."
    if unclear:
        whose = "Averaged over the other settings, it" if len(response.settings) > 1 else "It"
        yield f"{whose} shows no clear change with {_names(unclear, 'or')}."
    if level:
        yield f"Its mean does not change with {_names(level, 'or')}, though single cells do."
    if still:
        yield f"It does not move with {_names(still, 'or')}."
    if left_out := [each for each in clear if each not in drawn]:
        yield f"For {_names(left_out, 'and')}, see by_setting.csv."


def _names(effects: list[Effect], word: str) -> str:
    return joined([effect.setting.name for effect in effects], word)


def _about_value(summary: Summary, response: Response) -> str:
    """A caution, if the value is shown for only one level of a setting."""
    if not response.held:
        return ""
    return f"{words.not_comparable(summary)} Here it is shown with {words.held(response)} alone."


def _not_drawn(summary: Summary, drawn: list[Response]) -> str:
    """What there is to say of the outcomes that have no chart."""
    rest = [each for each in summary.told if each not in drawn]
    found = []
    still = [each for each in rest if not each.varies_with and not each.held]
    if levels := [_with_its_level(each) for each in still if each.compared_over]:
        found.append(f"No setting moves {joined(levels, 'or')}.")
    if levels := [_with_its_level(each) for each in still if not each.compared_over]:
        why = "Too few cells give these to compare them" if summary.settings else "The figures"
        found.append(f"{why}: {joined(levels)}.")
    varying = [each for each in rest if each.varies_with and not each.held]
    if levels := [_with_its_level(each) for each in varying if not _movement(each)]:
        found.append(f"Cells differ in {joined(levels)}, but no setting clearly moves the mean.")
    if names := [each.measure.name for each in varying if _movement(each)]:
        found.append(f"The table of means also has {joined(names)}, which moved less.")
    for value in (each for each in rest if each.measure.column == VALUE and each.held):
        found.append(words.not_comparable(summary))
        if value.compared_over:
            found.append(f"With {words.held(value)}, no other setting clearly moves it.")
    return " ".join(found)


def _with_its_level(response: Response) -> str:
    if not response.overall.known:
        return response.measure.name
    return f"{response.measure.name} ({words.level_of(response.overall)})"

"""What a sweep found, in sentences that claim no more than its intervals allow."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from market_sim.analysis.sweeps.effects import Effect, Interplay, Means, Response
from market_sim.analysis.sweeps.settings import Setting
from market_sim.analysis.sweeps.summary import Summary
from market_sim.analysis.words import capitalised, joined, with_margin
from market_sim.errors import counted

_MOST_SETTINGS, _MOST_OUTCOMES, _MOST_SHARES = 3, 4, 2  # in a finding

AnyMeans = TypeVar("AnyMeans", bound=Means)


def paragraphs(summary: Summary) -> list[str]:
    """What moved with what; then what did not, and what the figures rest on."""
    if not summary.responses:
        return []
    if not summary.settings:
        return [f"{_without_a_grid(summary)} {basis(summary)}"]
    moving = [setting for setting in summary.settings if _main_effects(summary, setting)]
    moving = sorted(moving, key=lambda setting: _prominence(summary, setting))[:_MOST_SETTINGS]
    found = [_what_moves_with(summary, setting) for setting in moving]
    rest = [_the_other_settings(summary, moving), _an_interaction(summary), basis(summary)]
    return [*found, " ".join(filter(None, [*rest, not_comparable(summary)]))]


def basis(summary: Summary) -> str:
    """What the means are taken over."""
    is_averaged = {
        "the other settings": len(summary.settings) > 1,
        "the orders": summary.averages_orders,
        "the years": summary.has_years,
    }
    within = [what for what, is_so in is_averaged.items() if is_so]
    if summary.seeds == 1:
        means = f"Figures are means over {joined(within)}. " if within else ""
        return f"{means}There is one seed, and so no interval: another seed might differ."
    first = f", each averaged first over {joined(within)}" if within else ""
    return f"Figures are means over {summary.seeds:,} seeds{first}; ± gives a 95% interval."


def not_comparable(summary: Summary) -> str:
    """A caveat if the sweep varies the objective, and otherwise nothing."""
    names = [setting.name for setting in summary.settings if setting.changes_the_objective]
    if not names:
        return ""
    return (
        "Values under different objectives are not comparable, so value is not set against "
        f"{joined(names, 'or')}."
    )


def held(response: Response) -> str:
    """The settings that are held for this outcome: 'objective.weight at 60', or nothing."""
    return joined([f"{each.name} at {each.labels[at]}" for each, at in response.held.items()])


def movement(effect: Effect) -> str:
    """A notable effect, as a title."""
    setting, end = effect.setting, effect.furthest
    before, after = effect.measure.written(effect.mean[[effect.first, end]])
    doubt = "" if effect.is_clear[end] else ", but that could be chance"
    return capitalised(
        f"{effect.measure.name} is {after} with {setting.name} = {setting.labels[end]}, against "
        f"{before} with {setting.labels[effect.first]}{doubt}"
    )


def dependence(pair: Interplay) -> str:
    """That one setting's effect depends on another, as a title."""
    one, other = pair.settings
    return f"The effect of {one.name} on {pair.measure.name} depends on {other.name}"


def level_of(means: Means) -> str:
    """An overall mean, with its margin if the seeds differed."""
    mean, margin = float(means.mean), float(means.margin)
    if not margin > 0:
        return means.measure.written([mean])[0]
    if means.measure.is_share:
        return with_margin(100 * mean, 100 * margin).replace(" ±", "% ±") + "%"
    return with_margin(mean, margin)


def _without_a_grid(summary: Summary) -> str:
    known = [each.overall for each in summary.told if each.overall.known]
    levels = [
        f"{each.measure.name} is {level_of(each)}" for each in _the_first_few(known, lambda _: 0)
    ]
    return f"No setting was varied. {capitalised(joined(levels))}." if levels else ""


def _main_effects(summary: Summary, setting: Setting) -> list[Effect]:
    found = [each.main_effects[setting] for each in summary.told if setting in each.main_effects]
    return _the_first_few(found, lambda effect: effect.size)


def _prominence(summary: Summary, setting: Setting) -> tuple[bool, int, float]:
    """First come settings with a clear effect; then those that move an early outcome, and far."""
    effects = _main_effects(summary, setting)
    leading, measures = effects[0], [each.measure for each in summary.told]
    place = 0 if leading.measure.is_share else measures.index(leading.measure)
    return not any(each.is_clear.any() for each in effects), place, -leading.size


def _the_first_few(found: Sequence[AnyMeans], size: Callable[[AnyMeans], float]) -> list[AnyMeans]:
    """As many outcomes as a sentence can hold, led by the shares with the largest `size`."""
    shares = [each for each in found if each.measure.is_share]
    shares.sort(key=lambda each: -round(size(each), 9))
    others = [each for each in found if not each.measure.is_share]
    return [*shares[:_MOST_SHARES], *others][:_MOST_OUTCOMES]


def _what_moves_with(summary: Summary, setting: Setting) -> str:
    """What changes between the two levels at which the leading outcome differs most."""
    effects = _main_effects(summary, setting)
    start, end = effects[0].first, effects[0].furthest
    told = [each for each in effects if each.first == start and each.is_worth_telling[end]]
    changes = "; ".join(_change(summary, effect, end) for effect in told)
    found = f"With {setting.name} = {setting.labels[end]} instead of {setting.labels[start]}"
    if exact := [effect for effect in told if effect.change_margin[end] == 0]:
        which = "Each change" if len(exact) == len(told) else "A change with no ±"
        return f"{found}: {changes}. {which} was the same in {_every(exact[0].seeds)}."
    return f"{found}: {changes}."


def _change(summary: Summary, effect: Effect, end: int) -> str:
    measure, margin = effect.measure, effect.change_margin[end]
    before, after = measure.written(effect.mean[[effect.first, end]])
    found = f"{measure.name.removeprefix('the ')} {before} → {after}"
    if margin > 0:
        doubt = "" if effect.is_clear[end] else ", which could be chance"
        found += f" ({measure.written_change(effect.change[end], margin)}{doubt})"
    if effect.seeds < summary.seeds:
        found += f" in the {counted(effect.seeds, 'seed')} with results"
    if objective := held(summary.response_of(measure)):
        found += f", with {objective}"
    return found


def _every(seeds: int) -> str:
    return "both seeds" if seeds == 2 else f"all {counted(seeds, 'seed')}"


def _the_other_settings(summary: Summary, told: list[Setting]) -> str:
    """A sentence for each kind of setting that has no paragraph of its own."""
    varying = {each for response in summary.responses for each in response.varies_with}
    compared = {each for response in summary.responses for each in response.compared_over}
    effects = [each for response in summary.responses for each in response.effects.values()]
    clear = {effect.setting for effect in effects if effect.is_clear.any()}
    moving, unclear, flat, unknown = [], [], [], []
    for setting in summary.settings:
        if setting in told:
            continue
        if setting in clear:
            moving.append(setting.name)
        elif setting not in compared:
            unknown.append(setting.name)
        elif setting in varying:
            unclear.append(setting.name)
        else:
            flat.append(setting.name)
    found = []
    if moving:
        found.append(f"Outcomes also move with {joined(moving)}.")
    if unclear:
        how = "No mean changes" if summary.seeds == 1 else "No mean changes clearly"
        found.append(f"{how} with {joined(unclear, 'or')}, though single cells differ.")
    if flat:
        found.append(f"None of the outcomes moves with {joined(flat, 'or')}.")
    if unknown:
        names = joined(unknown, "or")
        found.append(f"Too few cells have a result to compare the levels of {names}.")
    return " ".join(found)


def _an_interaction(summary: Summary) -> str:
    """A sentence on the interaction that is largest for its outcome, if any is clear."""
    pairs = [each.interplay for each in summary.told if len(each.varies_with) > 1]
    found = [pair for pair in pairs if pair and pair.interaction]
    if not found:
        return ""
    strongest = max(found, key=lambda pair: round(min(pair.interaction / pair.spread, 1), 1))
    return f"{dependence(strongest)}."

"""The words around the scene: titles, what is sampled or left out, and the key."""

from collections.abc import Sequence

import numpy as np

from market_sim.analysis.recording.filling import ADAPTIVE, BONUS, QUOTA
from market_sim.analysis.recording.records import RecordedSeason, Recording
from market_sim.analysis.words import capitalised, joined
from market_sim.viz.scene.frames import Look

_MOST_IN_AN_ORDER = 6
_RULES = {
    ADAPTIVE: "APM, the adaptive priority mechanism, gives a group a boost in points, which "
    "shrinks as it takes seats and can turn negative.",
    BONUS: "A bonus gives a group the same points however many seats it has.",
    QUOTA: "A quota reserves seats.",
}


def titles(games: Sequence[Recording]) -> list[tuple[str, str]]:
    """For each game, its rule and whatever else sets it apart; then its other settings."""
    settings = [_settings(game) for game in games]
    differing = [key for key in settings[0] if len({each[key] for each in settings}) > 1]
    if len({game.order for game in games}) > 1 and "order" not in differing:
        differing.append("order")  # the part that differs is too far down to be written out
    found = []
    for game, own in zip(games, settings, strict=True):
        title = ", ".join([_rule_of(game), *(own[key] for key in differing)])
        alike = [words for key, words in own.items() if key not in (*differing, "order")]
        found.append((title, "; ".join(filter(None, [game.terms, *alike]))))
    return found


def _rule_of(game: Recording) -> str:
    rules = capitalised(game.rules)
    if game.choosers not in ("", "fixed"):
        rules += " at first"
    has_own_name = game.name.casefold() not in ("", game.rules.casefold())
    return f"{rules} (“{game.name}”)" if has_own_name else rules


def _settings(game: Recording) -> dict[str, str]:
    """How a game was played, in words, by the name of each setting."""
    order = list(game.order[:_MOST_IN_AN_ORDER])
    if len(order) < len(game.order):
        order.append("…")
    return {
        "applicants": f"{game.applicants} applicants",
        "authorities": f"{game.choosers} authorities" if game.choosers else "",
        "order": f"order {' → '.join(order)}",
    }


def caveats(
    games: Sequence[Recording], seasons: Sequence[RecordedSeason], numbers: Sequence[int]
) -> list[str]:
    """What must be known before looking: what is synthetic, sampled or left out."""
    game = games[0]
    found = []
    if any(each.synthetic for each in games):
        found.append("The data are synthetic.")
    if len(game.authorities) < game.authority_count:
        found.append(
            f"{len(game.authorities)} of {game.authority_count:,} authorities have a row: a sample "
            "of those with enough dots to see. The others are pooled."
        )
    if sampled := [each for each in seasons if len(each.dots.group) < each.applicants.sum()]:
        found.append(_sample(sampled[-1], game.unit))
    if 1 < len(numbers) < numbers[-1]:
        labels = dict.fromkeys(max(games, key=_length).season(n).label for n in numbers)
        found.append(f"Of {numbers[-1]:,} {game.unit}s, these are shown: {joined(list(labels))}.")
    return found


def hints(seasons: Sequence[RecordedSeason]) -> list[str]:
    """How to read whatever is unusual in this market."""
    found = []
    if any(each.dots.scores_differ for each in seasons):
        found.append("Scores differ by authority, so one who waits stands at their mean score.")
    if any(np.isnan(each.dots.score).any() for each in seasons):
        found.append("One who can apply nowhere has no score, and waits at the far left.")
    fillings = [each for season in seasons for each in season.fillings.values()]
    if any(each.reads_columns for each in fillings):
        found.append(
            "Some seats go by more than group and score. A cutoff is then the score that is "
            "enough for anyone in the group, and some get in below it."
        )
    if any(each.boosts is not None and not each.in_points for each in fillings):
        found.append("Boosts and bonuses are added to the rescaled score, h(score).")
    return found


def _length(game: Recording) -> int:
    return game.seasons[-1].number


def _sample(season: RecordedSeason, unit: str) -> str:
    """Which applicants have a dot, where not all of them do."""
    dots, drawn_from = len(season.dots.group), season.dots.drawn_from
    everyone = f"{season.applicants.sum():,} applicants"
    if drawn_from == season.applicants.sum():
        who = f"{dots:,} of the {everyone}, drawn at random"
    else:
        some = f"{dots:,}, drawn at random, of " if dots < drawn_from else ""
        who = f"{some}the {drawn_from:,} among {everyone} who list an authority with a row"
    when = f" (in year {season.label})" if unit == "year" else ""
    return f"The dots are a sample: {who}{when}. Every number counts the whole market."


def key(seasons: Sequence[RecordedSeason]) -> dict[Look, str]:
    """What each look of a dot means. A reserved seat is there only if a dot takes one."""
    words = {
        Look.WAITING: "waits",
        Look.APPLYING: "applies",
        Look.SEATED: "has a seat",
        Look.RESERVED: "has a reserved seat",
        Look.TURNED_AWAY: "is turned away",
    }
    if not any(stage.is_reserved.any() for season in seasons for stage in season.stages):
        del words[Look.RESERVED]
    return words


def headline(titles: Sequence[tuple[str, str]]) -> str:
    """'Replay: APM beside Quota'. Titles that hold a whole order are too long for it."""
    words = " beside ".join(title for title, _ in titles)
    return f"Replay: {words}" if len(words) <= 60 else "Replay of the admissions game"


def introduction(unit: str) -> str:
    """How to read the scene. `unit` is "season" or "year"."""
    who = "the same applicants try again" if unit == "season" else "new applicants come"
    return (
        "Each dot is an applicant, further right for a better score. Authorities admit in turn, "
        f"one at each stage, and a cutoff is the score needed to get in. "
        f"Each {unit}, {who}."
    )


def rules_explained(seasons: Sequence[RecordedSeason]) -> str:
    """What each kind of rule does that is used in these seasons."""
    used = {each.rule for season in seasons for each in season.fillings.values()}
    return " ".join(words for kind, words in _RULES.items() if kind in used)

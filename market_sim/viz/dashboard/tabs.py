"""What each tab shows of a game: pictures, and sentences where there is nothing to draw."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from market_sim.analysis.words import figure
from market_sim.analysis.years import Years
from market_sim.viz import style
from market_sim.viz.charts.game import plot_blocking, plot_cutoffs
from market_sim.viz.charts.marks import alike, authority_named, group_line, in_place_of_data
from market_sim.viz.charts.seats import plot_seats
from market_sim.viz.charts.years import label_years, plot_misplaced, plot_rules_from, plot_targets
from market_sim.viz.dashboard.live import LiveGame
from market_sim.viz.labels import label_lines
from market_sim.viz.pages.terms import Glossary, Term
from market_sim.viz.scene import Scene, draw
from market_sim.viz.svg import as_address

CUTOFFS = "Cutoffs"
_NO_YEAR_YET = "No year has ended yet."


class Image(NamedTuple):
    address: str
    description: str


#: From a game and the authority that is chosen, to a figure or a plot each, or words.
Tab = Callable[[LiveGame, str], Iterator[tuple[Figure, str] | Axes | str]]


def names(game: LiveGame) -> list[str]:
    return list(_tabs(game))


def contents(game: LiveGame, tab: str, authority: str) -> list[Image | str]:
    with game.lock, style.own_settings():
        if game.problem:
            return []
        return [_rendered(each) for each in _tabs(game)[tab](game, authority)]


def terms(game: LiveGame) -> list[Term]:
    """Those that the page uses."""
    status = [f"{name}: {value}" for name, value in game.status().items()]
    words = [f"{game.choices.applicants} applicants", *status, *names(game), "boost"]
    return Glossary().new_in(" | ".join(words))


def _tabs(game: LiveGame) -> dict[str, Tab]:
    tabs: dict[str, Tab] = {"Applicants": _scene, "Seats": _seats, CUTOFFS: _cutoffs}
    tabs["Misplaced"] = _misplaced
    return tabs | {"Shares": _shares, "Rules": _rules} if game.choices.plays_years else tabs


def _scene(game: LiveGame, _authority: str) -> Iterator[tuple[Figure, str]]:
    scene = Scene([game.recorder.recording()], most_seasons=1)
    frame = scene.moments[-1].frames[0]
    yield draw(scene), f"{frame.heading}. {frame.caption}"


def _seats(game: LiveGame, _authority: str) -> Iterator[Axes | str]:
    yield plot_seats(game.history) if game.model.stage else "No seat has been filled yet."


def _cutoffs(game: LiveGame, authority: str) -> Iterator[Axes | str]:
    if not game.choices.plays_years:
        yield plot_cutoffs(game.history, authority=authority)
    else:
        yield plot_yearly_cutoffs(years, authority) if (years := game.years) else _NO_YEAR_YET


def _misplaced(game: LiveGame, _authority: str) -> Iterator[Axes | str]:
    if not game.choices.plays_years:
        yield plot_blocking(game.history)
    else:
        yield plot_misplaced(years) if (years := game.years) else _NO_YEAR_YET


def _shares(game: LiveGame, _authority: str) -> Iterator[Axes | str]:
    yield plot_targets(years) if (years := game.years) else _NO_YEAR_YET


def _rules(game: LiveGame, _authority: str) -> Iterator[Axes | str]:
    first = "their first rule" if game.choices.own_rules else game.choices.rule
    yield plot_rules_from(first, years) if (years := game.years) else _NO_YEAR_YET


def plot_yearly_cutoffs(years: Years, authority: str) -> Axes:
    """One authority's cutoffs by year. Groups with the same cutoffs share a line."""
    heading = f"Cutoffs at {authority_named(authority)}"
    own = years.cutoffs[years.cutoffs["authority"] == authority]
    table = own.pivot(index="year", columns="group", values="entry_threshold")
    cutoffs = table.reindex(index=years.by_year["year"], columns=years.groups).to_numpy(float)
    is_finite = np.isfinite(cutoffs)
    if not is_finite.any():
        words = f"No year so far has given a cutoff at {authority_named(authority)}."
        why = "It was closed, had seats to spare, or goes by more than scores and groups."
        return in_place_of_data(None, heading, f"{words} {why}")
    drawn = np.where(is_finite, -cutoffs if years.source.lower_is_better else cutoffs, np.nan)
    lowest, highest = figure(np.nanmin(drawn)), figure(np.nanmax(drawn))
    if lowest == highest:
        return in_place_of_data(None, heading, f"{heading} have so far been {lowest}.")
    ax, lines = style.new_axes(), []
    for members in alike(np.nan_to_num(drawn, nan=np.inf)):
        years_played = np.arange(len(drawn))
        lines.append(group_line(ax, years.groups, members, years_played, drawn[:, members[0]]))
    label_years(ax, years)
    span = f"run from {lowest} to {highest}"
    gaps = "" if is_finite.all() else " (a gap means that there was no cutoff)"
    keys = label_lines(ax, lines)
    return style.finish(ax, f"{heading} {span}", f"year{gaps}", "cutoff (points)", keys)


def _rendered(shown: tuple[Figure, str] | Axes | str) -> Image | str:
    if isinstance(shown, str):
        return shown
    if isinstance(shown, Axes):
        title = " ".join(shown.get_title("left").split())
        return style.said(shown) or Image(as_address(shown), title)
    drawn, description = shown
    return Image(as_address(drawn), description)

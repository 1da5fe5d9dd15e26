"""Which seasons a scene shows, and how two games keep pace with each other."""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from market_sim.analysis.recording.records import Recording
from market_sim.viz.scene import notes
from market_sim.viz.scene.captions import season_name
from market_sim.viz.scene.frames import Acts, Frame, acts_of
from market_sim.viz.scene.layout import Layout

MOST_SEASONS = 30
_FIRST_IN_A_ROW = 3  # most is learnt in the first seasons


class Ends(IntEnum):
    """What a moment is the end of."""

    MOVE = 0
    STAGE = 1
    SEASON = 2


class Moment(NamedTuple):
    """What the scene shows at one time."""

    season: int  # its number
    ends: Ends
    frames: tuple[Frame, ...]  # one for each game


class Scene:
    """One recording, or two on the same applicants, as moments to draw.

    Args:
        games: The recordings. If one game ends first, it plays its last season again.
        most_seasons: How many seasons or years to lay out. The first and the last are always
            among them, but 1 gives the last alone, which is all that a live view needs.

    Attributes:
        moments: In order. The last is the game as it stands.
        labels: The name of each season that is laid out, by its number.
        titles: For each game, a title and a line below it, which say how the games differ.
        key: What each look of a dot means.
        notes: What a reader must know: what is sampled or left out, and if the data are synthetic.
        hints: How to read whatever is unusual, such as scores that differ by authority.

    Raises:
        InputError: If two games have different applicants.
    """

    def __init__(self, games: Sequence[Recording], most_seasons: int = MOST_SEASONS) -> None:
        for other in games[1:]:
            games[0].require_same_applicants(other)
        self.games, self.unit = tuple(games), games[0].unit
        longest = max(games, key=lambda game: game.seasons[-1].number)
        self.numbers = _selection([each.number for each in longest.seasons], most_seasons)
        self.seasons = [game.season(number) for number in self.numbers for game in games]
        self.layout = Layout(games, self.seasons)
        self.moments = [moment for number in self.numbers for moment in self._moments(number)]
        self.labels = {n: season_name(longest, longest.season(n)) for n in self.numbers}
        self.titles = notes.titles(games)
        self.hints = notes.hints(self.seasons)
        self.key = notes.key(self.seasons)
        self.has_earlier_cutoffs = any(s.earlier_cutoffs.keys() & s.fillings for s in self.seasons)
        self.notes = notes.caveats(games, self.seasons, self.numbers)

    def _moments(self, number: int) -> Iterator[Moment]:
        games = [self._acts(game, number) for game in self.games]
        frames = tuple(game.opening for game in games)
        yield Moment(number, Ends.MOVE, frames)
        for acts in zip_longest(*(game.stages for game in games)):
            # A game with nothing to show in this act stays as it was.
            length = max(len(act or ()) for act in acts)
            padded = [_padded(act or [was], length) for act, was in zip(acts, frames, strict=True)]
            for at in range(length):
                frames = tuple(act[at] for act in padded)
                yield Moment(number, Ends.STAGE if at == length - 1 else Ends.MOVE, frames)
        if any(game.closing for game in games):
            closings = (game.closing or was for game, was in zip(games, frames, strict=True))
            yield Moment(number, Ends.SEASON, tuple(closings))

    def _acts(self, game: Recording, number: int) -> Acts:
        season = game.season(number)
        acts = acts_of(self.layout, game, season)
        if season.number == number:
            return acts
        again = f"This game ended with season {season.number:,}, which is shown again."
        return acts._replace(opening=acts.opening._replace(caption=again))


def _padded(act: list[Frame], length: int) -> list[Frame]:
    """An act made longer by waiting before its last frame, so that both games decide together."""
    waiting = act[-2] if len(act) > 1 else act[0]
    return [*act[:-1], *[waiting] * (length - len(act)), act[-1]]


def _selection(numbers: list[int], most: int) -> list[int]:
    """At `most` so many seasons: the first few, and then evenly spread ones up to the last."""
    if most == 1 or len(numbers) <= most:
        return numbers[-most:]
    early = min(_FIRST_IN_A_ROW, most - 1)
    spread = np.linspace(early - 1, len(numbers) - 1, most - early + 1).round().astype(int)
    return numbers[: early - 1] + [numbers[at] for at in spread]

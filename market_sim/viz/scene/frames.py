"""One season of one game as frames: where every dot is, and what each row says."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from market_sim.analysis.recording.filling import BONUS
from market_sim.analysis.recording.records import Filling, RecordedSeason, RecordedStage, Recording
from market_sim.arrays import Floats, Ints
from market_sim.errors import counted
from market_sim.viz.scene.captions import ONE_BY_ONE_UP_TO, Captions
from market_sim.viz.scene.layout import Layout

# How long a frame stays when the scene is played, in milliseconds.
_TO_READ, _TO_GLANCE, _TO_FILL_A_CLASS = 2200, 1300, 3600


class Look(IntEnum):
    """What a dot is doing."""

    WAITING = 0
    APPLYING = 1
    SEATED = 2
    RESERVED = 3  # seated too, in a reserved seat
    TURNED_AWAY = 4


class Row(NamedTuple):
    """What is written in a row. Each tuple has an entry for each lane, or is empty."""

    name: str
    note: str = ""
    is_active: bool = False
    counts: tuple[str, ...] = ()
    gauge: str = ""  # the heading of the last column: boost, bonus or reserved
    readings: tuple[str, ...] = ()  # its texts
    bars: tuple[tuple[float, float] | None, ...] = ()  # and its bars, each from and to
    cutoffs: tuple[tuple[float, str] | None, ...] = ()  # where each is, and its number
    earlier_cutoffs: tuple[float | None, ...] = ()


class Frame(NamedTuple):
    """One game at one moment. Each array has an entry for each of the D dots."""

    heading: str
    caption: str
    milliseconds: int
    lanes: Ints  # (D,)
    across: Floats  # (D,)
    down: Floats  # (D,)
    looks: Ints  # (D,)
    rows: tuple[Row, ...]


class Acts(NamedTuple):
    """A season's frames, in the parts by which two games keep pace with each other."""

    opening: Frame
    #: Two for each shown authority, and one more: the pooled stages before it, which may be
    #: none, then its own stage, and at last the pooled stages after them all.
    stages: list[list[Frame]]
    closing: Frame | None  # None until the season is over


def acts_of(layout: Layout, game: Recording, season: RecordedSeason) -> Acts:
    """Lay out one season of one game."""
    stagehand = _Stagehand(layout, game, season)
    opening = stagehand.opening()
    stages: list[list[Frame]] = []
    for stage in season.stages:
        if stage.authority is None:
            stages.append([stagehand.pooled(stage)])
            continue
        if len(stages) % 2 == 0:
            stages.append([])
        stages.append(stagehand.shown(stage, stage.authority))
    return Acts(opening, stages, None if season.misplaced is None else stagehand.closing())


class _Stagehand:
    """Moves the dots and rewrites the rows as a season goes on, and takes a frame each time."""

    def __init__(self, layout: Layout, game: Recording, season: RecordedSeason) -> None:
        self._layout, self._season = layout, season
        self._words, self._lanes = Captions(layout, game, season), layout.lanes_of(season.dots)
        self._home = layout.across(season.dots.score), layout.down(season.dots, layout.WAITING)
        self._across, self._down = (each.copy() for each in self._home)
        self._looks = np.full(len(self._lanes), Look.WAITING, np.int8)
        self._waiting, self._pooled = season.applicants.copy(), np.zeros_like(season.applicants)
        self._rows = [self._waiting_row(), *map(self._authority_row, layout.row_of)]
        if layout.pooled_row:
            self._rows.append(self._pooled_row())

    def opening(self) -> Frame:
        """The frame in which everyone waits."""
        return self._frame(None, self._words.opening(), _TO_GLANCE)

    def shown(self, stage: RecordedStage, name: str) -> list[Frame]:
        """The frames of an authority with a row: they apply, take seats, or are turned away."""
        row, filling, words = self._layout.row_of[name], self._season.fillings[name], self._words
        self._bring(stage, row, Look.APPLYING)
        self._set_waiting(self._waiting - stage.applied)
        frames = [self._frame(stage, words.applying(stage, filling), _TO_GLANCE, row)]

        steps = len(filling.counts) - 1
        pace = _TO_GLANCE if steps <= ONE_BY_ONE_UP_TO else _TO_FILL_A_CLASS // steps
        seat = np.where(stage.is_reserved, Look.RESERVED, Look.SEATED)
        for step in range(1, steps + 1):
            self._looks[stage.dots[stage.step == step]] = seat[stage.step == step]
            self._rows[row] = self._authority_row(name, step)
            frames.append(self._frame(stage, words.seating(stage, filling, step), pace, row))

        refused = stage.dots[stage.step == 0]
        self._looks[refused] = Look.TURNED_AWAY
        self._rows[row] = self._authority_row(name, steps, stage.cutoffs)
        frames.append(self._frame(stage, words.decided(stage, filling), _TO_READ, row))
        self._send_back(refused)
        self._set_waiting(self._waiting + stage.applied - stage.admitted)
        return frames

    def pooled(self, stage: RecordedStage) -> Frame:
        """The one frame of some authorities that have no row of their own."""
        row = self._layout.pooled_row
        assert row is not None
        self._bring(stage, row, Look.SEATED)
        self._set_waiting(self._waiting - stage.admitted)
        self._pooled = self._pooled + stage.admitted
        self._rows[row] = self._pooled_row()
        return self._frame(stage, self._words.pooled(stage), _TO_GLANCE, row)

    def closing(self) -> Frame:
        """The frame in which the season is over."""
        self._rows[Layout.WAITING] = self._waiting_row()._replace(name="Without a seat")
        frame = self._frame(None, self._words.closing(), _TO_READ)
        return frame._replace(heading=f"{frame.heading} is over")

    # The dots.

    def _bring(self, stage: RecordedStage, row: int, look: Look) -> None:
        self._across[stage.dots] = self._layout.across(stage.scores)
        self._down[stage.dots] = self._layout.down(self._season.dots, row)[stage.dots]
        self._looks[stage.dots] = look

    def _send_back(self, dots: Ints) -> None:
        self._across[dots], self._down[dots] = (each[dots] for each in self._home)
        self._looks[dots] = Look.WAITING

    def _frame(
        self, stage: RecordedStage | None, caption: str, pace: int, active: int | None = None
    ) -> Frame:
        rows = list(self._rows)
        if active is not None:
            rows[active] = rows[active]._replace(is_active=True)
        dots = self._across.copy(), self._down.copy(), self._looks.copy()
        return Frame(self._words.heading(stage), caption, pace, self._lanes, *dots, tuple(rows))

    # The rows.

    def _set_waiting(self, counts: Ints) -> None:
        self._waiting = counts
        self._rows[Layout.WAITING] = self._waiting_row()

    def _waiting_row(self) -> Row:
        names = tuple(lane.name for lane in self._layout.lanes)
        return Row("Waiting", counts=self._counts(self._waiting), gauge="group", readings=names)

    def _pooled_row(self) -> Row:
        count = self._season.stage_count - len(self._season.fillings)
        name = counted(count, "other authority", "other authorities")
        return Row(name, counts=self._counts(self._pooled))

    def _authority_row(self, name: str, step: int = 0, cutoffs: Floats | None = None) -> Row:
        """An authority's row after so many steps of filling its seats."""
        if name not in self._season.fillings:
            return Row(name, "not open this year")
        filling, layout = self._season.fillings[name], self._layout
        earlier = self._marks(self._season.earlier_cutoffs.get(name))
        row = Row(
            name,
            note=f"{filling.counts[step].sum():,} of {counted(filling.seats, 'seat')}",
            counts=self._counts(filling.counts[step]),
            cutoffs=self._marks(cutoffs),
            earlier_cutoffs=tuple(mark[0] if mark else None for mark in earlier),
        )
        if filling.boosts is not None:
            boosts = self._of_each_lane(filling.boosts[step])
            return row._replace(
                gauge="bonus" if filling.rule == BONUS else "boost",
                readings=tuple("" if b is None else layout.boost_text(b) for b in boosts),
                bars=tuple(None if b is None else layout.boost_bar(b) for b in boosts),
            )
        return self._with_reserves(row, filling, step) if filling.reserved.any() else row

    def _with_reserves(self, row: Row, filling: Filling, step: int) -> Row:
        taken, seats = map(self._of_each_lane, (filling.in_reserved[step], filling.reserved))
        pairs = list(zip(taken, seats, strict=True))
        return row._replace(
            gauge="reserved",
            readings=tuple(f"{some:,} of {all_:,}" if all_ else "" for some, all_ in pairs),
            bars=tuple((0.0, (some or 0) / all_) if all_ else None for some, all_ in pairs),
        )

    def _counts(self, counts: Ints) -> tuple[str, ...]:
        return tuple(f"{count:,}" for count in self._layout.by_lane(counts))

    def _of_each_lane(self, by_group: Floats | Ints) -> list[float | None]:
        lanes = self._layout.lanes
        return [None if lane.group is None else by_group[lane.group].item() for lane in lanes]

    def _marks(self, cutoffs: Floats | None) -> tuple[tuple[float, str] | None, ...]:
        """Each lane's cutoff. No mark stands where any score would get in, or none would."""
        if cutoffs is None:
            return ()
        return tuple(map(self._mark, self._of_each_lane(cutoffs)))

    def _mark(self, score: float | None) -> tuple[float, str] | None:
        if score is None or not np.isfinite(score):
            return None
        return float(self._layout.across(np.array(score))), self._layout.score_text(score)

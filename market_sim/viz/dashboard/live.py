"""One visitor's game, played a stage at a time."""

import threading
from collections import Counter

import numpy as np

from market_sim.analysis.outcome import Outcome
from market_sim.analysis.play import History, YearSoFar
from market_sim.analysis.recording import Recorder
from market_sim.analysis.recording.filling import kind_of
from market_sim.analysis.years import Years
from market_sim.errors import InputError
from market_sim.game.ending import Ending
from market_sim.game.years import YearsModel
from market_sim.viz.dashboard.board import Board, Choices, weight_in_words

_ENDINGS = {
    Ending.STABLE: "yes, at a stable matching",
    Ending.BLOCKED: "stuck with blocking pairs, so not stable; try aiming applicants",
    Ending.CYCLING: "no, in a cycle of about {lap} seasons; try aiming applicants",
    Ending.UNFINISHED: "not yet",
}


class LiveGame:
    """A model with its recorder. Hold `lock` to read them, since another thread may be playing.

    If a step fails, the game stops, and `problem` says why.
    """

    def __init__(self, board: Board, choices: Choices) -> None:
        self.choices, self.scenario = choices, board.scenario(choices.seed)  # not yet steered
        self.model = board.model(self.scenario, choices)
        self.recorder = Recorder(self.model, board.base.source)
        self.unit = "year" if choices.plays_years else "season"
        self.lock, self.problem = threading.RLock(), ""

    @property
    def can_go_on(self) -> bool:
        return self.model.running and not self.problem

    @property
    def authorities(self) -> tuple[str, ...]:
        """Over years, those of any year."""
        model = self.model
        return (model._timeline if isinstance(model, YearsModel) else model.market).authorities

    def step(self) -> None:
        with self.lock:
            if not self.can_go_on:
                return
            try:
                self.model.step()
            except InputError as error:
                self.problem = f"The game has stopped: {error}"
            else:
                self.recorder.watch()

    def finish(self) -> None:
        """Play the rest of the season or year; or, if that is over, all of the next."""
        with self.lock:
            self.step()
            while self.can_go_on and not self.model.season_is_over:
                self.step()

    @property
    def history(self) -> History:
        """Over years it holds the present year alone, since the others had other applicants."""
        model = self.model
        stages, seasons = list(model.stage_records), list(model.season_records)
        if self.choices.plays_years:
            stages = [each for each in stages if each.season == model.season]
            seasons = [each for each in seasons if each.season == model.season]
        kind = YearSoFar if self.choices.plays_years else History
        return kind(model.market, model.order, stages, seasons, self._stable())

    @property
    def years(self) -> Years | None:
        """Those that have ended, if any have."""
        model = self.model
        return Years(model) if isinstance(model, YearsModel) and model.year_records else None

    def status(self) -> dict[str, str]:
        if self.problem:
            return {}
        with self.lock:
            return self._the_present() | self._the_last_to_end()

    def _stable(self) -> Outcome:
        return Outcome(self.model.setup, self.model.stable)

    def _the_present(self) -> dict[str, str]:
        model, when = self.model, str(self.model.season)
        if isinstance(model, YearsModel):
            label = "" if model.year == model.season else f" ({model.year})"
            when = f"{model.season:,} of {model.most_seasons:,}{label}"
        kinds = Counter(kind_of(model.setup, c) for c in range(len(model.order)))
        rules = list(kinds) if len(kinds) == 1 else [f"{k} at {n:,}" for k, n in kinds.items()]
        return {
            self.unit.capitalize(): when,
            "Stage": f"{model.stage} of {len(model.order)}",
            "Placed": f"{np.count_nonzero(model.held >= 0):,} of {len(model.held):,}",
            "Rules": ", ".join(rules),
            "Weight": weight_in_words(model.setup.objectives) or "none",
            "Value of the stable matching": f"{self._stable().total_value:,.2f}",
        }

    def _the_last_to_end(self) -> dict[str, str]:
        model = self.model
        if not model.season_records:
            return {}
        last = model.season_records[-1]
        when = f"in {self.unit} {last.season:,}"
        found = {
            f"Misplaced {when}": f"{last.distance:,}",
            f"Blocking pairs {when}": f"{last.blocking_pairs:,}",
            f"Value {when}": f"{last.total_value:,.2f}",
        }
        if not self.choices.plays_years:
            found["Settled"] = _ENDINGS[model.ending].format(lap=model.cycle_length)
        return found

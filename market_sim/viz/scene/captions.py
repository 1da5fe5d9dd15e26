"""What is happening, in words. Every number is of the whole market, and not of the sample."""

import numpy as np

from market_sim.analysis.recording.filling import ADAPTIVE, BEST_CLASS, BONUS, QUOTA
from market_sim.analysis.recording.records import Filling, RecordedSeason, RecordedStage, Recording
from market_sim.analysis.words import SCORE_ALONE, joined
from market_sim.arrays import Floats
from market_sim.errors import counted
from market_sim.viz.scene.layout import Layout

ONE_BY_ONE_UP_TO = 10  # in a class this small, each seat gets its own sentence
_MOST_GROUPS_NAMED = 4


def season_name(game: Recording, season: RecordedSeason) -> str:
    """'Season 2' or 'Year 2031'. A year whose label has words goes by that alone."""
    return season.label if " " in season.label else f"{game.unit.capitalize()} {season.label}"


class Captions:
    """The sentences of one season of one game."""

    def __init__(self, layout: Layout, game: Recording, season: RecordedSeason) -> None:
        self._layout, self._game, self._season = layout, game, season

    def heading(self, stage: RecordedStage | None = None) -> str:
        """'Season 2, stage 3 of 5'."""
        when, count = season_name(self._game, self._season), self._season.stage_count
        if stage is None or count == 1:
            return when
        if stage.first == stage.last:
            return f"{when}, stage {stage.first:,} of {count:,}"
        return f"{when}, stages {stage.first:,} to {stage.last:,} of {count:,}"

    def opening(self) -> str:
        """Before the first stage."""
        season, seats = self._season, counted(self._season.seats, "seat")
        everyone = int(season.applicants.sum())
        if season.number > 1 and self._game.unit == "season":
            return "The same applicants start again, and last season's cutoffs are known."
        who = counted(everyone, "new applicant" if season.number > 1 else "applicant")
        return f"{who} {_verb(everyone, 'waits', 'wait')} for {seats}. Authorities admit in turn."

    def applying(self, stage: RecordedStage, filling: Filling) -> str:
        """When applicants come to an authority."""
        count, seats = int(stage.applied.sum()), counted(filling.seats, "seat")
        who = f"{count:,} {_verb(count, 'applies', 'apply')}" if count else "Nobody applies"
        words = f"{who} to {stage.authority}, which has {seats}."
        if held := stage.held_back:
            words += f" {held:,} {_verb(held, 'lists it but holds', 'list it but hold')} back."
        return words

    def seating(self, stage: RecordedStage, filling: Filling, step: int) -> str:
        """While it fills its seats."""
        sentences = [f"{stage.authority} {_how_seats_go(filling, step)}"]
        if stage.admitted.sum() <= ONE_BY_ONE_UP_TO:
            sentences.append(self._one_seat(stage, filling, step))
        elif filling.rule == ADAPTIVE and _shrinks(filling):
            sentences.append("A group's boost shrinks as it takes seats.")
        return " ".join([*sentences, self._negative_boosts(filling, step)]).strip()

    def decided(self, stage: RecordedStage, filling: Filling) -> str:
        """When it has decided."""
        admitted, refused = int(stage.admitted.sum()), int((stage.applied - stage.admitted).sum())
        words = f"{stage.authority} admits {_some(admitted)} and turns away {_some(refused)}."
        if empty := filling.seats - admitted:
            words += f" {counted(empty, 'seat')} {_verb(empty, 'stays', 'stay')} empty."
        assert stage.cutoffs is not None
        if np.isneginf(stage.cutoffs).all():  # a rule that ignores scores may still refuse some
            return words if refused else f"{words} Any score that it accepts would have got in."
        return f"{words} {self._cutoffs(stage.cutoffs)}".strip()

    def pooled(self, stage: RecordedStage) -> str:
        """When authorities that have no row of their own admit."""
        count = stage.last - stage.first + 1
        who = counted(count, "other authority admits", "other authorities admit")
        return f"{who} {_some(int(stage.admitted.sum()))}."

    def closing(self) -> str:
        """After the last stage."""
        season, game = self._season, self._game
        placed = np.sum([stage.admitted for stage in season.stages], axis=0)
        words = f"{placed.sum():,} of {counted(int(season.applicants.sum()), 'applicant')} placed"
        if placed.any() and 1 < len(game.groups) <= _MOST_GROUPS_NAMED:
            by_group = zip(placed.tolist(), game.groups, strict=True)
            words += f": {joined([f'{count:,} {group}' for count, group in by_group])}"
        if season.misplaced:
            who = f"{season.misplaced:,} {_verb(season.misplaced, 'is', 'are')}"
            words += f". {who} misplaced: not where a clearing house would put them."
        else:
            words += ". A clearing house would place everyone the same."
        if game.settled and season is game.seasons[-1]:
            words += " The game has stopped changing."
        return words

    def _one_seat(self, stage: RecordedStage, filling: Filling, step: int) -> str:
        group = int((filling.counts[step] - filling.counts[step - 1]).argmax())
        # Only a dot's score is known.
        facts = [f"score {self._layout.score_text(s)}" for s in stage.scores[stage.step == step]]
        if filling.boosts is not None:
            boost = self._layout.boost_text(filling.boosts[step - 1, group])
            facts.append(f"{'bonus' if filling.rule == BONUS else 'boost'} {boost}")
        return f"Seat {step}: {', '.join([self._game.groups[group], *facts])}."

    def _negative_boosts(self, filling: Filling, step: int) -> str:
        if filling.rule != ADAPTIVE or filling.boosts is None:
            return ""
        groups = [self._game.groups[m] for m in np.flatnonzero(filling.boosts[step] < 0)]
        if not groups:
            return ""
        who = joined(groups) if len(groups) <= 2 else f"{len(groups):,} groups"
        why = "one more would be past the target" if filling.has_targets else "it holds them back"
        return f"For {who} the boost is now negative: {why}."

    def _cutoffs(self, cutoffs: Floats) -> str:
        if not np.isfinite(cutoffs).any():
            return ""
        texts = [self._cutoff(each) for each in cutoffs]
        lead = "The cutoff, the score needed to get in, is"
        if len(set(texts)) == 1:
            return f"{lead} {texts[0]}."
        if len(texts) > _MOST_GROUPS_NAMED:
            return "Each line is a group's cutoff: the score needed to get in."
        by_group = zip(texts, self._game.groups, strict=True)
        return f"{lead} {joined([f'{text} for {group}' for text, group in by_group])}."

    def _cutoff(self, score: float) -> str:
        if np.isfinite(score):
            return self._layout.score_text(score)
        return "any score" if score < 0 else "out of reach"


def _how_seats_go(filling: Filling, step: int) -> str:
    if filling.rule == QUOTA:
        return f"fills {filling.slots[step - 1]}."
    return {
        ADAPTIVE: "gives each seat to the best score, boost included.",
        BONUS: "gives each seat to the best score, bonus included.",
        SCORE_ALONE: "gives each seat to the best score.",
        BEST_CLASS: "picks the class that it values most, shown best score first.",
    }.get(filling.rule, f"picks its class by the {filling.rule}, shown best score first.")


def _shrinks(filling: Filling) -> bool:
    return filling.boosts is not None and bool((filling.boosts[-1] < filling.boosts[0]).any())


def _verb(count: int, one: str, many: str) -> str:
    return one if count == 1 else many


def _some(count: int) -> str:
    return f"{count:,}" if count else "nobody"

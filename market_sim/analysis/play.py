"""Playing the admissions game, season after season, until it settles."""

import copy
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from market_sim.analysis.outcome import Outcome
from market_sim.analysis.recording.on_request import OnRequest, Recordings
from market_sim.arguments import checked
from market_sim.arrays import Ints
from market_sim.errors import InputError, counted
from market_sim.game.applying.strategies import Behaviour, Equilibrium
from market_sim.game.ending import Ending
from market_sim.game.model import AdmissionsModel
from market_sim.game.records import SeasonRecord, StageRecord
from market_sim.game.yardstick import Yardstick
from market_sim.markets.market import Market
from market_sim.scenario import Scenario
from market_sim.workers.runner import Progress


class History(NamedTuple):
    """A game so far. A `Run` has the same attributes, so the plots of a game take either.

    Attributes:
        market: The market.
        order: The authorities' indices, in the order in which they admit.
        stage_records: A record of each stage that has been played.
        season_records: A record of each season that has ended.
        stable: The `Outcome` of the stable matching that applicants like best.
    """

    market: Market
    order: tuple[int, ...]
    stage_records: list[StageRecord]
    season_records: list[SeasonRecord]
    stable: Outcome


class YearSoFar(History):
    """The history of the present year, in a game over years."""


@checked
class Run(Outcome):
    """The outcome of a game's last season, with the record of every stage and season before it.

    `run` returns it, and it has everything that an `Outcome` has. `Run(model)` makes one from an
    `AdmissionsModel` that you have stepped to the end of a season.

    Args:
        model: A model that has finished a season, and has not begun the next.

    Attributes:
        order: The authorities' indices, in the order in which they admitted.
        seasons: How many seasons were played.
        settled: Whether the game had stopped changing, which one with blocking pairs can do too.
        ending: "stable" or "blocked" if it settled, and otherwise "cycling" or "unfinished".
        cycle_length: The seasons that one lap takes if it is cycling, and otherwise None.
        stable: The `Outcome` of the stable matching that applicants like best, for comparison.
        stage_records: The records behind `by_stage`, one for each stage.
        season_records: The records behind `by_season`, one for each season.
        pools: For each authority, the indices of the applications made to it in the last season.
        strategy_names: The names of the applicants' strategies.
        strategy_of: For each applicant, an index into `strategy_names`.
        expectations: For each strategy, whether it expected each application to succeed in the last
            season; or None if it holds no such beliefs.

    Raises:
        InputError: If the model is not at the end of a season.

    Examples:
        >>> lists = {"ann": ["North", "South"], "bo": ["South"]}
        >>> scores = {"ann": 90, "bo": 60}
        >>> market = ms.market_from_dicts(lists, {"North": 1, "South": 1}, scores=scores)
        >>> played = ms.run(ms.Scenario(market), ["South", "North"], "myopic")
        >>> played.to_dict()
        {'ann': 'South', 'bo': None}
        >>> played.stable.to_dict()
        {'ann': 'North', 'bo': 'South'}
        >>> played.distance, played.blocking_pairs
        (2, 1)
    """

    command = "run"
    title = "The admissions game"
    _how_to_get = "Get one from run(scenario)"
    _recordings: Recordings = None
    _applicants: Behaviour | None = None  # as `run` was given them

    def __init__(self, model: AdmissionsModel) -> None:
        is_recorded = model.season_records and model.season_records[-1].season == model.season
        if not (model.season_is_over and is_recorded and model.intakes):
            raise InputError(
                "a Run is made from a model that has finished a season, and not begun the next"
            )
        scenario, stable = model._at_close
        super().__init__(
            scenario,
            model.matching,
            order=[model.market.authorities[c] for c in model.order],
            applicants=model.shares,
            seasons=model.most_seasons,
            **model._reseeding(scenario),
        )
        self.order, self.seasons, self.settled = model.order, model.season, bool(model.settled)
        self.ending, self.cycle_length = model.ending, model.cycle_length
        self.stage_records = list(model.stage_records)
        self.season_records = list(model.season_records)
        self.stable = Outcome(scenario, stable)
        self.pools = [model.pools[c] for c in range(len(model.order))]
        self.strategy_names = [strategy.name for strategy in model.strategies]
        self.strategy_of, self.expectations = model.strategy_of.copy(), model.expectations

    def __getstate__(self) -> dict[str, Any]:
        """Instances of strategies are left out of a pickle, since a user's own may not allow it."""
        given = self._applicants if isinstance(self._applicants, Mapping) else [self._applicants]
        are_names = all(isinstance(each, str) for each in given)
        return vars(self) if are_names else vars(self) | {"_applicants": None}

    def _played_again(self, scenario: Scenario) -> "Run":
        """The same game, in a scenario that has the same market and other rules."""
        if self._applicants is None:
            raise InputError(
                "this Run cannot be played again, as it was made from a model or has lost its "
                "strategies in a copy; play the game on scenario.with_rules(rule), and explain that"
            )
        applicants = _for_another_game(self._applicants, scenario)
        return run(scenario, self.options["order"], applicants, self.options["seasons"])

    @property
    def distance(self) -> int:
        """How many applicants are misplaced: they end otherwise than in `stable`."""
        return self.season_records[-1].distance

    @cached_property
    def by_season(self) -> pd.DataFrame:
        """A row for each season.

        The columns are `season`, the number placed (`matched`), `total_value`, `blocking_pairs`,
        and the number misplaced (`distance`).
        """
        return pd.DataFrame(self.season_records).drop(columns="believed")

    @cached_property
    def by_stage(self) -> pd.DataFrame:
        """A row for each season, stage and group.

        The columns are `season`, `stage`, the `authority` that admitted then, `group`, how many
        `applied` and were `admitted`, and the cutoff (`entry_threshold`).
        """
        market, groups = self.market, len(self.market.groups)
        season, stage, authority, *by_group = map(np.array, zip(*self.stage_records, strict=True))
        applied, admitted, cutoffs = (each.ravel() for each in by_group)
        return pd.DataFrame(
            {
                "season": season.repeat(groups),
                "stage": stage.repeat(groups),
                "authority": np.array(market.authorities, dtype=object)[authority].repeat(groups),
                "group": market.groups * len(stage),
                "applied": applied,
                "admitted": admitted,
                "entry_threshold": cutoffs,
            }
        )

    @checked
    def until(self, stages: int) -> History:
        """Return the game as it stood part of the way through, for the plots of a game to draw.

        Args:
            stages: How many stages to keep, counted from the start over all seasons.

        Returns:
            A named tuple of `market`, `order`, `stage_records`, `season_records` and `stable`.
        """
        seasons = self.season_records[: stages // len(self.order)]
        return History(self.market, self.order, self.stage_records[:stages], seasons, self.stable)

    def _why_not_made(self, application: int) -> str:
        market = self.market
        applicant, c = market.applicant[application], market.authority[application]
        if self.matching.withdrawn is not None and self.matching.withdrawn[applicant]:
            return "they had left the market"
        if application in self.pools[c]:
            return ""
        stage = np.argsort(self.order)
        seated_at = self.matching.authority[applicant]
        if self.matching.matched[applicant] and stage[seated_at] < stage[c]:
            return f"already admitted by {market.authorities[seated_at]}, which moved earlier"
        kind = self.strategy_of[applicant]
        expected = self.expectations[kind]
        for better in range(market.start[applicant], application):
            hoped_for = market.authority[better]
            if expected is not None and expected[better] and stage[hoped_for] > stage[c]:
                return f"held out for {market.authorities[hoped_for]}, expecting to get in there"
        if expected is not None and not expected[application]:
            return "did not expect to get in"
        return f"their strategy ({self.strategy_names[kind]}) chose not to"

    def _rivals(self, application: int) -> Ints:
        """The others who applied at that stage."""
        return np.setdiff1d(self.pools[self.market.authority[application]], [application])

    def summary(self) -> dict[str, Any]:
        """Return the figures of an `Outcome`, and those of the game.

        These are `seasons`, `settled`, `distance`, `ending` and `cycle_length`.
        """
        game = {"seasons": self.seasons, "settled": self.settled, "distance": self.distance}
        ending = {"ending": self.ending.value, "cycle_length": self.cycle_length}
        return super().summary() | game | ending

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return an `Outcome`'s tables, `by_season` as "seasons" and `by_stage` as "stages"."""
        return super().tables() | {"seasons": self.by_season, "stages": self.by_stage}

    def finding(self) -> str:
        """Say how the game ended, and then what its last season gave."""
        return f"{self.course()} {super().finding()}"

    def course(self) -> str:
        """Say how the game ended and, if that was not at a stable matching, what to try."""
        seasons, away = counted(self.seasons, "season"), counted(self.distance, "applicant")
        last = f"Its last season left {away} misplaced, against the stable matching."
        if not self.distance and not self.blocking_pairs:
            last = "Its last season gave the stable matching."
        match self.ending:
            case Ending.STABLE if not self.distance:
                return f"The market settled after {seasons}, at the stable matching."
            case Ending.STABLE:
                return (
                    f"The market settled after {seasons} at a stable matching, but not the one "
                    f"that applicants like best: it differs for {away}."
                )
            case Ending.BLOCKED:
                elsewhere = f", with {away} misplaced" if self.distance else ""
                return (
                    f"The market is not stable: after {seasons} it had stopped changing"
                    f"{elsewhere}. {self._what_to_try()}"
                )
            case Ending.CYCLING:
                return (
                    f"The market had not settled after {seasons}: it was going round a cycle of "
                    f"about {self.cycle_length:,} seasons, so more may not help. {last} "
                    f"{self._what_to_try()}"
                )
        return f"The market had not settled after {seasons}. {last} Allow more seasons."

    def _what_to_try(self) -> str:
        if self.options["applicants"].keys() in ({"aiming"}, {"equilibrium"}):
            return "See whether the rules are substitutable, and stayed the same all through."
        return "Try aiming applicants, who reach the stable matching under substitutable rules."


@checked
def run(
    scenario: Scenario,
    order: Sequence[str] | None = None,
    applicants: Behaviour = "learning",
    seasons: int = 300,
    *,
    replay: bool = False,
    progress: Progress | None = None,
) -> Run:
    """Play the admissions game until it settles, or until the seasons run out.

    In a *season* the authorities admit one after another, each in its own *stage*, and admissions
    are final. So an applicant must decide whether to apply now or to hold out for a later
    authority. After each season the cutoffs are published, and the same applicants start again.
    To step through a game or to change it on the way, use `AdmissionsModel`.

    Args:
        scenario: The market, with each authority's objective and rule.
        order: Every authority's name, in the order in which they admit. By default, the market's.
        applicants: How applicants decide where to apply. "learning" ones adjust their beliefs to
            the published cutoffs, "aiming" ones aim at the best authority whose cutoff they clear,
            "equilibrium" ones know the stable cutoffs, and "myopic" ones apply everywhere on their
            list until admitted. Or give a `Strategy`, or a dictionary from any of these to shares.
        seasons: The most seasons to play.
        replay: Whether to record the game, so that `save` also writes replay.html. The result is
            the same either way.
        progress: A function to call after each season, with the seasons played and `seasons`.

    Returns:
        The `Run`. Its `settled` and `ending` say how the game ended.

    Raises:
        InputError: If the order does not name every authority once, a strategy is unknown, the
            shares do not add up to 1, or `seasons` is out of range.

    Examples:
        Ann prefers North, which admits last. She does better if she holds out for it.

        >>> lists = {"ann": ["North", "South"], "bo": ["South"]}
        >>> scores = {"ann": 90, "bo": 60}
        >>> market = ms.market_from_dicts(lists, {"North": 1, "South": 1}, scores=scores)
        >>> ms.run(ms.Scenario(market), ["South", "North"], "myopic").to_dict()
        {'ann': 'South', 'bo': None}
        >>> ms.run(ms.Scenario(market), ["South", "North"], "learning").to_dict()
        {'ann': 'North', 'bo': 'South'}
    """
    model = AdmissionsModel(scenario, order, applicants, seasons)
    recorder = OnRequest(model, replay)
    while model.running:
        model.step()
        recorder.watch()
        if progress and model.season_is_over:
            progress(model.season, seasons)
    played = Run(model)
    played._recordings = recorder.recordings()
    played._applicants = dict(applicants) if isinstance(applicants, Mapping) else applicants
    return played


def _for_another_game(applicants: Any, scenario: Scenario) -> Any:
    """The same behaviour, with copies of its strategies so that they keep what they have learnt."""
    if isinstance(applicants, Mapping):
        return {_for_another_game(each, scenario): share for each, share in applicants.items()}
    strategy = copy.copy(applicants)
    if isinstance(strategy, Equilibrium):  # it must know the cutoffs under the other rules
        strategy._given = Yardstick(scenario)
    return strategy

"""Watching a game from outside its loop. The recorder only reads the model."""

from collections.abc import Iterator, Mapping
from itertools import groupby

import numpy as np

from market_sim.analysis.recording import sample
from market_sim.analysis.recording.filling import BONUS, QUOTA, Seated, kind_of, seat_by_seat
from market_sim.analysis.recording.records import Dots, RecordedSeason, RecordedStage, Recording
from market_sim.analysis.words import joined, numbers
from market_sim.arrays import Floats, Ints, Mask
from market_sim.game.model import AdmissionsModel
from market_sim.game.years import YearsModel
from market_sim.scenario import Source

_NOBODY = np.empty(0, np.int64)
_ALL_KEPT_UP_TO, _KEPT_PER_DOUBLING = 32, 8


def is_kept(number: int) -> bool:
    """Every early season is kept, and ever fewer later ones: the same in any two games."""
    spacing = 2 ** (number.bit_length() - 1) // _KEPT_PER_DOUBLING
    return number <= _ALL_KEPT_UP_TO or number % spacing == 0


class Recorder:
    """Follows an `AdmissionsModel` or a `YearsModel`, and changes nothing in it.

    Call `watch` after every step, and `recording` at any time, also in the middle of a season.
    A season that ended unwatched is left out. If the model starts again, so does the recorder.

    Args:
        model: The game, at any stage.
        source: What says whether the data are synthetic, and whether lower scores are better. By
            default it is that of the model's scenario.

    >>> model = ms.AdmissionsModel(ms.Synthetic(applicants=50).scenario(), applicants="myopic")
    >>> recorder = Recorder(model)
    >>> for _ in range(2):
    ...     model.step()
    ...     recorder.watch()
    >>> [stage.authority for stage in recorder.recording().seasons[-1].stages]
    ['School 1', 'School 2']
    """

    _cutoffs: dict[int, dict[str, Floats]]  # of the last two seasons, by shown authority

    def __init__(self, model: AdmissionsModel, source: Source | None = None) -> None:
        self._model = model
        if isinstance(model, YearsModel):
            timeline = model._timeline
            self._source = source or timeline.scenario.source
            markets = [each.market for each in timeline.terms()]
        else:
            self._source, markets = source or model.setup.source, [model.market]
        self._shown = sample.shown_authorities(markets)
        self._authority_count = len({name for each in markets for name in each.authorities})
        self._start()

    def watch(self) -> None:
        """Take note of the season, if the last step ended it."""
        self._keep_up()
        model = self._model
        if not model.season_is_over:
            return
        if is_kept(model.season):
            self._seasons[model.season] = self._present_season()
        earlier = self._cutoffs.get(model.season - 1, {})
        cutoffs = {name: model.intakes[c].thresholds.score for name, c in self._open().items()}
        self._cutoffs = {model.season - 1: earlier, model.season: cutoffs}

    def recording(self) -> Recording:
        """The game so far. Later steps do not change it."""
        self._keep_up()
        model, is_yearly = self._model, isinstance(self._model, YearsModel)
        seasons = self._seasons | {model.season: self._present_season()}
        return Recording(
            unit="year" if is_yearly else "season",
            groups=model.market.groups,
            authorities=self._shown,
            authority_count=self._authority_count,
            seasons=tuple(seasons.values()),
            settled=bool(model.settled),
            rules=self._rules,
            terms=self._terms,
            order=self._order(),
            applicants=_mix(model._options()["applicants"] if is_yearly else model.shares),
            choosers=self._choosers() if is_yearly else "",
            synthetic=self._source.synthetic,
            lower_is_better=self._source.lower_is_better,
        )

    def _start(self) -> None:
        scenario = self._model.setup
        self._stage_records = self._model.stage_records  # a model that starts again has new ones
        self._seasons: dict[int, RecordedSeason] = {}
        self._cutoffs = {}
        self._cohort: tuple[int, Dots, Ints] | None = None
        kinds = list(dict.fromkeys(kind_of(scenario, c) for c in range(len(scenario.rules))))
        terms = set()
        if kinds in ([BONUS], [QUOTA]):
            terms = {numbers(rule, self._source.lower_is_better) for rule in scenario.rules}
        self._rules = joined(kinds)
        self._terms = terms.pop() if len(terms) == 1 else ""

    def _keep_up(self) -> None:
        if self._model.stage_records is not self._stage_records:
            self._start()

    def _choosers(self) -> str:
        """How the authorities choose their rules, with any that the scenario names one by one."""
        dealer = self._model._dealer
        if not dealer.named:
            return _mix(dealer.shares)
        others = dealer.shares if len(dealer.named) < self._authority_count else {}
        named = [strategy.name for strategy in dealer.named.values()]
        return joined(list(dict.fromkeys([*others, *named])))

    def _order(self) -> tuple[str, ...]:
        model = self._model
        if isinstance(model, YearsModel):
            return model._named_order or model._timeline.authorities
        return tuple(model.market.authorities[c] for c in model.order)

    def _open(self) -> dict[str, int]:
        """The index of each shown authority that is open, in the order in which they admit."""
        names = self._model.market.authorities
        return {names[c]: c for c in self._model.order if names[c] in self._shown}

    def _followed(self) -> tuple[Dots, Ints]:
        """This cohort's dots, and (N,) each applicant's index among them, or −1."""
        model = self._model
        cohort = model.season if isinstance(model, YearsModel) else 1
        if self._cohort is None or self._cohort[0] != cohort:
            self._cohort = cohort, *sample.followed(model.market, self._shown)
        return self._cohort[1:]

    def _present_season(self) -> RecordedSeason:
        model, market = self._model, self._model.market
        dots, dot_of = self._followed()
        classes = {}
        for name, c in self._open().items():
            if intake := model.intakes.get(c):
                classes[name] = seat_by_seat(intake.scenario, c, intake.admitted, dot_of)
            else:
                classes[name] = seat_by_seat(model.setup, c, _NOBODY, dot_of)
        return RecordedSeason(
            number=model.season,
            label=str(model.year if isinstance(model, YearsModel) else model.season),
            applicants=np.bincount(market.group, minlength=len(market.groups)),
            seats=market.seats,
            stage_count=len(model.order),
            dots=dots,
            stages=tuple(self._stages(classes)),
            fillings={name: each.filling for name, each in classes.items()},
            earlier_cutoffs=self._cutoffs.get(model.season - 1, {}),
            misplaced=model.season_records[-1].distance if model.season_is_over else None,
        )

    def _stages(self, classes: Mapping[str, Seated]) -> Iterator[RecordedStage]:
        model, market = self._model, self._model.market
        has_seat, played = np.zeros(len(market.applicants), bool), 0

        def shown_name(c: int) -> str | None:
            return market.authorities[c] if market.authorities[c] in classes else None

        for name, neighbours in groupby(model.order[: model.stage], shown_name):
            authorities = list(neighbours)
            if name is None:
                yield self._pooled_stages(played + 1, authorities)
            else:
                yield self._shown_stage(played + 1, authorities[0], classes[name], has_seat)
            for c in authorities:
                has_seat[market.applicant[model.intakes[c].admitted]] = True
            played += len(authorities)

    def _shown_stage(self, number: int, c: int, seated: Seated, has_seat: Mask) -> RecordedStage:
        model, market = self._model, self._model.market
        pool = model.pools[c]
        dots, applications = self._dots_among(pool)
        seats = zip(seated.step.tolist(), seated.is_reserved.tolist(), strict=True)
        seat_of = dict(zip(seated.applications.tolist(), seats, strict=True))
        taken = [seat_of.get(each, (0, False)) for each in applications.tolist()]
        could_apply = np.count_nonzero(~has_seat[market.applicant[market.listed[c]]])
        return RecordedStage(
            first=number,
            last=number,
            authority=market.authorities[c],
            applied=market.group_counts(pool),
            admitted=market.group_counts(seated.applications),
            held_back=int(could_apply) - len(pool),
            cutoffs=model.intakes[c].thresholds.score,
            dots=dots,
            scores=market.score[applications],
            step=np.array([step for step, _ in taken], int),
            is_reserved=np.array([is_reserved for _, is_reserved in taken], bool),
        )

    def _pooled_stages(self, first: int, authorities: list[int]) -> RecordedStage:
        model, market = self._model, self._model.market
        admitted = np.concatenate([model.intakes[c].admitted for c in authorities])
        dots, applications = self._dots_among(admitted)
        return RecordedStage(
            first=first,
            last=first + len(authorities) - 1,
            authority=None,
            applied=market.group_counts(np.concatenate([model.pools[c] for c in authorities])),
            admitted=market.group_counts(admitted),
            held_back=0,
            cutoffs=None,
            dots=dots,
            scores=market.score[applications],
            step=np.ones(len(dots), int),
            is_reserved=np.zeros(len(dots), bool),
        )

    def _dots_among(self, applications: Ints) -> tuple[Ints, Ints]:
        """The dots who made any of these applications, in their own order, and which they made."""
        dots = self._followed()[1][self._model.market.applicant[applications]]
        in_order = np.argsort(dots)[np.count_nonzero(dots < 0) :]
        return dots[in_order], applications[in_order]


def _mix(shares: Mapping[str, float]) -> str:
    """'myopic', or '80% learning and 20% myopic'."""
    if len(shares) == 1:
        return next(iter(shares))
    return joined([f"{share:.0%} {name}" for name, share in shares.items()])

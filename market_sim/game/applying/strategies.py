"""How applicants decide whether to apply at a stage. Admission is final, so applying has a cost."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from numbers import Real
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from market_sim.arguments import checked
from market_sim.arrays import Ints, Mask, read_only
from market_sim.errors import InputError, unknown
from market_sim.game.applying.stage import Published, Stage
from market_sim.game.describing import Named
from market_sim.game.yardstick import Yardstick
from market_sim.markets.market import Market
from market_sim.rules.pool import Pool
from market_sim.scenario import Scenario

Beliefs = Literal["optimistic", "pessimistic", "random"]


class Strategy(Named, ABC):
    """Decides for all of its applicants at once. Subclass it and write `apply`."""

    #: Whether one more season would change nothing. If a strategy learns and leaves this as None,
    #: it has settled once a season repeats the one before.
    settled: bool | None = None

    #: (E,) the applications that are expected to succeed, for a strategy that has expectations.
    expected: Mask | None = None

    def start(self, market: Market, rng: np.random.Generator) -> None:
        """Forget everything. Called before the first season, and on every replay."""

    def meet(self, market: Market, rng: np.random.Generator) -> None:
        """Called with the applicants of each later year. By default the strategy starts afresh."""
        self.start(market, rng)

    @abstractmethod
    def apply(self, stage: Stage) -> ArrayLike:
        """True for each of `stage.applications` that is made."""

    def learn(self, published: Published) -> None:
        """Called after each season, or year."""

    @property
    def learns(self) -> bool:
        return type(self).learn is not Strategy.learn


class Myopic(Strategy):
    """Apply to every listed authority until admitted."""

    def apply(self, stage: Stage) -> Mask:
        return np.ones(len(stage.applications), bool)


@checked
class Equilibrium(Strategy):
    """Know the stable cutoffs, and wait only for a preferred authority whose cutoff is cleared."""

    _given: Yardstick | None = None  # from the scenario that it was made with
    _known: Yardstick | None = None  # from the market as it is now

    def __init__(self, scenario: Scenario) -> None:
        self._given = self._known = Yardstick(scenario)

    def __repr__(self) -> str:
        return super().__repr__().replace("(scenario=...", "(scenario", 1)

    @cached_property
    def expected(self) -> Mask | None:  # type: ignore[override]
        return None if self._known is None else self._known.clears

    def start(self, market: Market, rng: np.random.Generator) -> None:
        if self._known is not self._given:
            self._foresee(self._given)

    def _foresee(self, yardstick: Yardstick | None) -> None:
        """The model calls this when the market has changed, and its stable cutoffs with it."""
        self._known = yardstick
        vars(self).pop("expected", None)

    def apply(self, stage: Stage) -> Mask:
        assert self.expected is not None
        return ~stage.prefers_later(self.expected)


@checked
class Learning(Strategy):
    """The same decision on believed cutoffs, which move towards the published ones.

    After season t a belief moves ``1 / (1 + (t − 1) / patience)`` of the way; constant steps cycle
    more often. Beliefs are closing ranks, which stay exact when scores tie. At first `beliefs` are
    "optimistic" (everyone gets in), "pessimistic" (nobody does) or "random". The strategy has
    settled when every belief was borne out. Some markets never settle; `Aiming` always does.

    A slot that reads columns has a merit list of its own, and a belief from when it is published.
    """

    expected: Mask

    def __init__(self, beliefs: Beliefs = "optimistic", patience: float = 10.0) -> None:
        if beliefs not in get_args(Beliefs):
            raise InputError(unknown("kind of starting beliefs", beliefs, get_args(Beliefs)))
        if not patience > 0:
            raise InputError(f"patience must be positive, not {patience}")
        self.beliefs, self.patience = beliefs, patience

    def start(self, market: Market, rng: np.random.Generator) -> None:
        groups = len(market.groups)
        self._standing = market.standing
        self._cell = market.authority.astype(np.intp) * groups + market.application_group
        listed = np.bincount(self._cell, minlength=len(market.authorities) * groups)
        hope = rng.random(len(listed)) if self.beliefs == "random" else self.beliefs == "optimistic"
        self._slots: dict[tuple[int, int], tuple[Ints, float]] = {}  # each list, and its rank
        self._believe(listed.astype(float) * hope)
        self.settled = False

    def apply(self, stage: Stage) -> Mask:
        return ~stage.prefers_later(self.expected)

    def learn(self, published: Published) -> None:
        actual = published.closing_ranks.ravel()
        was_right = np.array_equal(self._ranks.round(), actual)
        step = 1 / (1 + (published.season - 1) / self.patience)
        believed, self._slots = self._slots, {}
        for key, applications, closing_rank in published._slot_lists:
            rank = believed[key][1] if key in believed else closing_rank
            was_right &= key in believed and round(rank) == closing_rank
            self._slots[key] = applications, rank + step * (closing_rank - rank)
        before = self.expected
        self._believe(self._ranks + step * (actual - self._ranks))
        # A list can change with its rule, though its closing rank does not.
        self.settled = was_right and np.array_equal(self.expected, before)

    def _believe(self, ranks: np.ndarray) -> None:
        self._ranks = ranks
        expected = self._standing <= ranks.round().astype(np.int32)[self._cell]
        for applications, rank in self._slots.values():
            expected[applications[: round(rank)]] = True
        self.expected = read_only(expected)


class Aiming(Strategy):
    """Apply only to the best authority whose published cutoffs one has always cleared.

    A season is then a round of deferred acceptance. If every applicant aims and the rules are
    substitutable, the game ends at the applicant-optimal stable matching in every order. The price
    is that applicants keep no safe option on the way. It takes no arguments.

    >>> import market_sim as ms
    >>> town = ms.Synthetic(applicants=50).scenario()
    >>> ms.run(town, applicants=ms.Aiming()).to_dict() == ms.match(town).to_dict()
    True
    """

    expected: Mask

    def start(self, market: Market, rng: np.random.Generator) -> None:
        self._market = market
        self._listers = [Pool.from_market(market, listed) for listed in market.listed]
        self._believe(np.ones(len(market.score), bool))
        self.settled = False

    def apply(self, stage: Stage) -> Mask:
        return self._aims[stage.applications]

    def learn(self, published: Published) -> None:
        expected, aims = self.expected.copy(), self._aims
        cutoffs = zip(self._market.listed, self._listers, published._thresholds, strict=True)
        for listed, listers, thresholds in cutoffs:
            expected[listed] &= thresholds.cleared_by(listers)
        for admitted in published._classes:  # a cutoff is a newcomer's, and may be above their own
            expected[admitted] = self.expected[admitted]
        self._believe(expected)
        self.settled = np.array_equal(self._aims, aims)

    def _believe(self, expected: Mask) -> None:
        """Lists are stored best first, so an applicant aims at the first one that they expect."""
        hopes = np.flatnonzero(expected)
        is_first = np.diff(self._market.applicant[hopes], prepend=-1) > 0
        self.expected, self._aims = read_only(expected), np.zeros_like(expected)
        self._aims[hopes[is_first]] = True


Behaviour = str | Strategy | Mapping[str, float] | Mapping[Strategy, float]
Mix = list[tuple[Strategy, float]]  # strategies and their shares
NAMES = ("learning", "aiming", "equilibrium", "myopic")
YEARLY_NAMES = ("forecasting", "last-year", "equilibrium", "myopic")


def strategy_mix(scenario: Scenario, applicants: Behaviour) -> Mix:
    """The strategies in use and their shares, from a name, a strategy or a mapping to shares."""
    shares = shares_in(applicants, "applicants")
    return [(strategy_from(scenario, given), share) for given, share in shares]


def need_years(applicants: object) -> bool:
    """Whether any of these applicants are named for a game of years alone."""
    named = applicants if isinstance(applicants, Mapping) else [applicants]
    return any(each in YEARLY_NAMES and each not in NAMES for each in named)


def shares_in(given: object, whose: str) -> list[tuple[object, float]]:
    """The entries of a mapping to shares that have any; or else what was given, with all of it."""
    shares = list(given.items()) if isinstance(given, Mapping) else [(given, 1.0)]
    are_shares = all(isinstance(share, Real) and float(share) >= 0 for _, share in shares)
    if not are_shares or abs(sum(share for _, share in shares) - 1) > 1e-6:
        raise InputError(f"the shares of the {whose}' strategies must be 0 or more and add to 1")
    return [(each, share) for each, share in shares if share]


def shares_by_name(mix: Sequence[tuple[Any, float]]) -> dict[str, float]:
    totals: dict[str, float] = {}
    for strategy, share in mix:
        totals[strategy.name] = totals.get(strategy.name, 0) + share
    return totals


def strategy_from(scenario: Scenario, given: object) -> Strategy:
    match given:
        case Strategy():
            return given
        case "learning":
            return Learning()
        case "aiming":
            return Aiming()
        case "equilibrium":
            return Equilibrium(scenario)
        case "myopic":
            return Myopic()
        case "forecasting" | "last-year":
            raise InputError(f"'{given}' applicants belong to a new year each time; use `years`")
        case str():
            raise InputError(unknown("applicant behaviour", given, NAMES))
    raise InputError(f"expected the name of a behaviour or an instance of Strategy, not {given!r}")

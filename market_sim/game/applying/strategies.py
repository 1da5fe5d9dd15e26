"""How applicants decide whether to apply at a stage.

Admission is final. So an applicant who applies may lose the chance of a better authority that
admits later, and one who waits may end with nothing. A strategy is a way to make that choice.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from numbers import Real
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from market_sim.arguments import checked
from market_sim.arrays import Floats, Ints, Mask, read_only
from market_sim.errors import InputError, unknown
from market_sim.game.applying.stage import Published, Stage
from market_sim.game.describing import Named
from market_sim.game.yardstick import Yardstick
from market_sim.markets.market import Market
from market_sim.rules.pool import Pool
from market_sim.scenario import Scenario

Beliefs = Literal["optimistic", "pessimistic", "random"]


class Strategy(Named, ABC):
    """How applicants decide where to apply, written for all of them at once with arrays.

    Subclass it, write `apply`, and pass an instance as `applicants` to `run`, `years`, `orders`
    or a model. A subclass may have any constructor, and need not call this class's. To decide for
    one applicant at a time, which is simpler and slower, subclass `AgentStrategy`.

    A strategy that does not write `learn` has nothing to change, so it plays one season.

    Attributes:
        settled: Whether one more season would change nothing. A strategy that learns can set it.
            If it stays None, the strategy has settled once a season repeats the one before.
        expected: One flag for each application in the market, True where the applicant expects
            to get in; or None. A strategy can set it for `explain` and the plot of beliefs.

    Examples:
        These applicants apply only to their first few choices. South admits first, so `a` gets
        the better seat by being choosy:

        >>> class TopChoices(ms.Strategy):
        ...     def __init__(self, count):
        ...         self.count = count
        ...
        ...     def apply(self, stage):
        ...         return stage.market.rank[stage.applications] <= self.count
        >>> market = ms.market_from_dicts(
        ...     preferences={"a": ["North", "South"], "b": ["South"]},
        ...     capacities={"South": 1, "North": 1},
        ...     scores={"a": 90, "b": 80},
        ... )
        >>> for strategy in TopChoices(1), TopChoices(2):
        ...     print(strategy, ms.run(ms.Scenario(market), applicants=strategy).to_dict())
        TopChoices(count=1) {'a': 'North', 'b': 'South'}
        TopChoices(count=2) {'a': 'South', 'b': None}
    """

    _how_to_get = "A strategy of your own is a subclass of Strategy or AgentStrategy"

    settled: bool | None = None
    expected: Mask | None = None

    def start(self, market: Market, rng: np.random.Generator) -> None:
        """Forget everything. The model calls this before the first season, and on every replay.

        Args:
            market: The market that is about to be played.
            rng: The generator to draw from. Use no other, so that the seed fixes the result.
        """

    def meet(self, market: Market, rng: np.random.Generator) -> None:
        """Take on the applicants of a later year. By default the strategy starts afresh.

        Write it to remember something from year to year.

        Args:
            market: The new year's market.
            rng: The generator to draw from in that year.
        """
        self.start(market, rng)

    @abstractmethod
    def apply(self, stage: Stage) -> ArrayLike:
        """Decide who applies to the authority whose turn it is.

        Args:
            stage: The authority's turn. Its `applications` are those that could be made, by this
                strategy's applicants who list the authority and have no seat yet.

        Returns:
            True or False for each of `stage.applications`, where True means that it is made.
        """

    def learn(self, published: Published) -> None:
        """Revise beliefs after a season or a year. By default nothing is learnt.

        Args:
            published: The cutoffs that the authorities have just announced.
        """

    @property
    def learns(self) -> bool:
        """Whether the strategy has its own `learn`, and so may play differently next season."""
        return type(self).learn is not Strategy.learn


class Myopic(Strategy):
    """Apply to every listed authority in its turn, until admitted.

    Myopic applicants never wait for a better offer, so the result depends on the order in which
    the authorities admit, and need not be stable. The name "myopic" stands for `Myopic()`.

    Examples:
        >>> market = ms.market_from_dicts(
        ...     preferences={"a": ["North", "South"], "b": ["South"]},
        ...     capacities={"North": 1, "South": 1},
        ...     scores={"a": 90, "b": 80},
        ... )
        >>> ms.run(ms.Scenario(market), ["North", "South"], ms.Myopic()).to_dict()
        {'a': 'North', 'b': 'South'}
        >>> ms.run(ms.Scenario(market), ["South", "North"], ms.Myopic()).to_dict()
        {'a': 'South', 'b': None}
    """

    def apply(self, stage: Stage) -> Mask:
        return np.ones(len(stage.applications), bool)


@checked
class Equilibrium(Strategy):
    """Know the stable cutoffs, and wait only for a preferred authority whose cutoff is cleared.

    The cutoffs are those of the stable matching that applicants like best. If all play this way,
    and the rules are substitutable, one season gives that matching in every order. They are handed
    the answer, so this is the benchmark of full information; `Learning` and `Aiming` must find it.
    The name "equilibrium" stands for this strategy, made with the game's own scenario.

    Args:
        scenario: The scenario whose stable cutoffs the applicants know, which must have the
            applications of the game that they play. If that game's market changes, by hand or with
            a new year, they are told the new cutoffs.

    Raises:
        InputError: If `scenario` is not a `Scenario`.

    Examples:
        South admits first, but `a` knows that North will take them, and waits:

        >>> market = ms.market_from_dicts(
        ...     preferences={"a": ["North", "South"], "b": ["South"]},
        ...     capacities={"North": 1, "South": 1},
        ...     scores={"a": 90, "b": 80},
        ... )
        >>> scenario = ms.Scenario(market)
        >>> ms.run(scenario, ["South", "North"], ms.Equilibrium(scenario)).to_dict()
        {'a': 'North', 'b': 'South'}
    """

    _given: Yardstick | None = None  # from the scenario that it was made with
    _known: Yardstick | None = None  # from the market as it is now

    def __init__(self, scenario: Scenario) -> None:
        self._given = self._known = Yardstick(scenario)

    def __repr__(self) -> str:
        return super().__repr__().replace("(scenario=...", "(scenario", 1)

    @cached_property
    def expected(self) -> Mask | None:  # type: ignore[override]
        """One flag for each application in the market: whether it clears the stable cutoff."""
        return None if self._known is None else self._known.clears

    def start(self, market: Market, rng: np.random.Generator) -> None:
        if self._known is not self._given:
            self._foresee(self._given)

    def _foresee(self, yardstick: Yardstick | None) -> None:
        """The model calls this when the market has changed, and its stable cutoffs with it."""
        self._known = yardstick
        vars(self).pop("expected", None)

    def apply(self, stage: Stage) -> Mask:
        if self.expected is None or len(self.expected) != len(stage.market.score):
            raise InputError(
                f"strategy {self.name} does not know this market's stable cutoffs; "
                "give Equilibrium the scenario that is played"
            )
        return ~stage.prefers_later(self.expected)


@checked
class Learning(Strategy):
    """Wait for a preferred authority if one believes in getting in, and learn from the cutoffs.

    The decision is that of `Equilibrium`, on believed cutoffs. After season t each belief moves
    towards what was published, by this part of the way:

        1 / (1 + (t − 1) / patience)

    The steps shrink because constant ones cycle more often. Beliefs are closing ranks (see
    `Published`), which stay exact when scores tie. A slot that reads columns has a merit list of
    its own, and a belief from when it is first published.

    The strategy has settled when every belief was borne out. Some markets never settle, whereas
    under `Aiming` they all do. The name "learning" stands for `Learning()`.

    Args:
        beliefs: What applicants believe at first: "optimistic" (everyone gets in), "pessimistic"
            (nobody does) or "random".
        patience: How slowly the steps shrink. They have halved after this many more seasons.

    Raises:
        InputError: If `beliefs` is none of those, or `patience` is not positive.

    Examples:
        In the first season `b` waits for North in vain. They learn to take South:

        >>> market = ms.market_from_dicts(
        ...     preferences={"a": ["North"], "b": ["North", "South"]},
        ...     capacities={"South": 1, "North": 1},
        ...     scores={"a": 90, "b": 80},
        ... )
        >>> ms.run(ms.Scenario(market), applicants=ms.Learning(), seasons=1).to_dict()
        {'a': 'North', 'b': None}
        >>> ms.run(ms.Scenario(market), applicants=ms.Learning()).to_dict()
        {'a': 'North', 'b': 'South'}
    """

    expected: Mask
    # A subclass that does not call this constructor has its defaults.
    beliefs: Beliefs = "optimistic"
    patience: float = 10.0

    def __init__(self, beliefs: Beliefs = beliefs, patience: float = patience) -> None:
        if beliefs not in get_args(Beliefs):
            raise InputError(unknown("kind of starting beliefs", beliefs, get_args(Beliefs)))
        if not patience > 0:
            raise InputError(f"patience must be positive, not {patience}")
        self.beliefs, self.patience = beliefs, patience

    def start(self, market: Market, rng: np.random.Generator) -> None:
        groups = len(market.groups)
        self._standing = market.standing
        # There is a merit list for each authority and group. This says which an application is on.
        self._list_of = market.authority.astype(np.intp) * groups + market.application_group
        lengths = np.bincount(self._list_of, minlength=len(market.authorities) * groups)
        # By slot, its own merit list and the closing rank that is believed.
        self._slots: dict[tuple[int, int], tuple[Ints, float]] = {}
        self._believe(lengths * self._first_hopes(len(lengths), rng))
        self.settled = False

    def _first_hopes(self, lists: int, rng: np.random.Generator) -> Floats:
        """The part of each merit list that is at first believed to get in."""
        if self.beliefs == "random":
            return rng.random(lists)
        return np.ones(lists) if self.beliefs == "optimistic" else np.zeros(lists)

    def apply(self, stage: Stage) -> Mask:
        return ~stage.prefers_later(self.expected)

    def learn(self, published: Published) -> None:
        step = 1 / (1 + (published.season - 1) / self.patience)
        actual, expected_before = published.closing_ranks.ravel(), self.expected
        was_right = np.array_equal(self._ranks.round(), actual)
        was_right &= self._learn_of_slots(published, step)
        self._believe(self._ranks + step * (actual - self._ranks))
        # A list can change with its rule, though its closing rank does not.
        self.settled = was_right and np.array_equal(self.expected, expected_before)

    def _learn_of_slots(self, published: Published, step: float) -> bool:
        """Move the beliefs about slots that read columns, and say whether all had been right."""
        believed, self._slots = self._slots, {}
        was_right = True
        for key, applications, closing_rank in published._slot_lists:
            rank = believed[key][1] if key in believed else closing_rank
            was_right &= key in believed and round(rank) == closing_rank
            self._slots[key] = applications, rank + step * (closing_rank - rank)
        return was_right

    def _believe(self, ranks: Floats) -> None:
        self._ranks = ranks
        expected = self._standing <= ranks.round().astype(np.int32)[self._list_of]
        for applications, rank in self._slots.values():
            expected[applications[: round(rank)]] = True
        self.expected = read_only(expected)


class Aiming(Strategy):
    """Apply only to the best authority whose published cutoffs one has always cleared.

    A season is then a round of deferred acceptance. If every applicant aims and the rules are
    substitutable, the game ends, in every order, at the stable matching that applicants like best.
    The price is that they keep no safe option on the way. The name "aiming" stands for `Aiming()`.

    Examples:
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
        expected, aims_before = self.expected.copy(), self._aims
        cutoffs = zip(self._market.listed, self._listers, published._thresholds, strict=True)
        for listed, listers, thresholds in cutoffs:
            expected[listed] &= thresholds.cleared_by(listers)
        for admitted in published._classes:  # a cutoff is a newcomer's, and may be above their own
            expected[admitted] = self.expected[admitted]
        self._believe(expected)
        self.settled = np.array_equal(self._aims, aims_before)

    def _believe(self, expected: Mask) -> None:
        """Lists are stored best first, so an applicant aims at the first one that they expect."""
        hopes = np.flatnonzero(expected)
        is_first = np.diff(self._market.applicant[hopes], prepend=-1) > 0
        self.expected = read_only(expected)
        self._aims = np.zeros_like(expected)
        self._aims[hopes[is_first]] = True


# From what a user passes as `applicants` to the strategies that play.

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
    named = as_dictionary(applicants) or [applicants]
    return any(
        isinstance(each, str) and each in YEARLY_NAMES and each not in NAMES for each in named
    )


def as_dictionary(given: Any) -> dict[Any, Any] | None:
    """A mapping or a pandas Series as a dictionary, and None for anything else."""
    return dict(given) if isinstance(given, Mapping | pd.Series) else None


def shares_in(given: object, whose: str) -> list[tuple[object, float]]:
    """Each strategy that has a share, with that share. One that is given alone has all."""
    mapping = as_dictionary(given)
    shares = [(given, 1.0)] if mapping is None else list(mapping.items())
    are_shares = all(isinstance(share, Real) and float(share) >= 0 for _, share in shares)
    if not are_shares or abs(sum(share for _, share in shares) - 1) > 1e-6:
        raise InputError(f"the shares of the {whose}' strategies must be 0 or more and add to 1")
    return [(each, share) for each, share in shares if share]


def shares_by_name(mix: Sequence[tuple[Any, float]]) -> dict[str, float]:
    """The total share of the strategies of each name."""
    totals: dict[str, float] = {}
    for strategy, share in mix:
        totals[strategy.name] = totals.get(strategy.name, 0) + share
    return totals


def strategy_from(scenario: Scenario, given: object) -> Strategy:
    """A strategy for a game of seasons, from its name or as it is."""
    if isinstance(given, Strategy):
        return given
    if not isinstance(given, str):
        raise InputError(
            f"expected the name of a behaviour or an instance of Strategy, not {given!r}"
        )
    match given:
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
    raise InputError(unknown("applicant behaviour", given, NAMES))

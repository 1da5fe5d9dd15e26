"""How applicants decide whether to apply at a stage. Admission is final, so applying has a cost."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from market_sim.arrays import Mask, read_only
from market_sim.errors import InputError, unknown
from market_sim.game.stage import Published, Stage
from market_sim.market import Market
from market_sim.matching.deferred_acceptance import solve
from market_sim.matching.intake import Intake
from market_sim.scenario import Scenario

Beliefs = Literal["optimistic", "pessimistic", "random"]


class Strategy(ABC):
    """Decides for all of its applicants at once. Subclass it and write `apply`."""

    #: Whether one more season would change nothing. If a strategy learns and leaves this as None,
    #: it has settled once a season repeats the one before.
    settled: bool | None = None

    #: (E,) the applications that are expected to succeed, for a strategy that has expectations.
    expected: Mask | None = None

    @property
    def name(self) -> str:
        return type(self).__name__.lower()

    def start(self, market: Market, rng: np.random.Generator) -> None:  # noqa: B027
        """Forget everything. Called before the first season, and on every replay."""

    @abstractmethod
    def apply(self, stage: Stage) -> ArrayLike:
        """True for each of `stage.applications` that is made."""

    def learn(self, published: Published) -> None:  # noqa: B027
        """Called after each season."""

    @property
    def learns(self) -> bool:
        return type(self).learn is not Strategy.learn


class Myopic(Strategy):
    """Apply to every listed authority until admitted."""

    def apply(self, stage: Stage) -> Mask:
        return np.ones(len(stage.applications), bool)


class Equilibrium(Strategy):
    """Know the stable cutoffs, and wait only for a preferred authority whose cutoff is cleared."""

    expected: Mask

    def __init__(self, scenario: Scenario) -> None:
        stable = solve(scenario)
        clears = np.zeros(len(scenario.market.score), bool)
        clears[stable.applications] = True
        for authority, admitted in enumerate(stable.classes):
            clears[Intake(scenario, authority, admitted).cleared] = True
        self.expected = read_only(clears)

    def apply(self, stage: Stage) -> Mask:
        return ~stage.prefers_later(self.expected)


class Learning(Strategy):
    """The same decision on believed cutoffs, which move towards the published ones.

    After season t a belief moves ``1 / (1 + (t − 1) / patience)`` of the way; constant steps can
    cycle. Beliefs are closing ranks, which stay exact when scores tie. At first `beliefs` are
    "optimistic" (everyone gets in), "pessimistic" (nobody does) or "random". The strategy has
    settled when every belief was borne out.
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
        self._believe(listed.astype(float) * hope)
        self.settled = False

    def apply(self, stage: Stage) -> Mask:
        return ~stage.prefers_later(self.expected)

    def learn(self, published: Published) -> None:
        actual = published.closing_ranks.ravel()
        self.settled = np.array_equal(self._ranks.round(), actual)
        step = 1 / (1 + (published.season - 1) / self.patience)
        self._believe(self._ranks + step * (actual - self._ranks))

    def _believe(self, ranks: np.ndarray) -> None:
        self._ranks = ranks
        self.expected = read_only(self._standing <= ranks.round().astype(np.int32)[self._cell])


Behaviour = str | Strategy | Mapping[str, float] | Mapping[Strategy, float]
NAMES = ("learning", "equilibrium", "myopic")


def strategy_mix(scenario: Scenario, applicants: Behaviour) -> list[tuple[Strategy, float]]:
    """The strategies in use and their shares, from a name, a strategy or a mapping to shares."""
    shares = applicants.items() if isinstance(applicants, Mapping) else [(applicants, 1.0)]
    if not all(share >= 0 for _, share in shares) or abs(sum(s for _, s in shares) - 1) > 1e-6:
        raise InputError("the shares of the applicants' strategies must be 0 or more and add to 1")
    return [(_strategy(scenario, given), share) for given, share in shares if share]


def shares_by_name(mix: list[tuple[Strategy, float]]) -> dict[str, float]:
    return {a.name: sum(share for b, share in mix if b.name == a.name) for a, _ in mix}


def _strategy(scenario: Scenario, given: object) -> Strategy:
    match given:
        case Strategy():
            return given
        case "learning":
            return Learning()
        case "equilibrium":
            return Equilibrium(scenario)
        case "myopic":
            return Myopic()
        case str():
            raise InputError(unknown("applicant behaviour", given, NAMES))
    raise InputError(f"expected the name of a behaviour or an instance of Strategy, not {given!r}")

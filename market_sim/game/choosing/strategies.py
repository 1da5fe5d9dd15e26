"""The built-in ways for an authority to choose its rule."""

from collections.abc import Mapping

import numpy as np

from market_sim.errors import InputError, unknown
from market_sim.game.choosing.experience import OWN, AuthorityStrategy, Experience
from market_sim.rounding import TOLERANCE
from market_sim.rules.base import Rule
from market_sim.tuning.families import Tuner, family_of


class _BuiltIn(AuthorityStrategy):
    """A strategy that users ask for by its name."""

    def __repr__(self) -> str:
        return f"<AuthorityStrategy {self.name!r}>"


class Fixed(_BuiltIn):
    """The same rule every year."""

    needs_every_year = False

    def choose(self, experience: Experience) -> str:
        return experience.rule_name


class Hindsight(_BuiltIn):
    """The rule on the menu with the highest value, summed over all the pools that have applied."""

    needs_every_year = False

    def choose(self, experience: Experience) -> str:
        # The notes keep a running total, so that earlier pools need not be kept.
        has_totals = self.name in experience.notes
        uncounted = experience.past[-1:] if has_totals else experience.past
        totals = experience.notes.setdefault(self.name, dict.fromkeys(experience.menu, 0.0))
        for name, rule in experience.menu.items():
            totals[name] += sum(year.filled_value(rule) for year in uncounted)
        return _first_best(totals)


class Retuning(_BuiltIn):
    """The best bonus, or the best reserves, on all the pools that have applied.

    It keeps the family of its rule in the scenario, and keeps a rule that has no size to tune.
    """

    def choose(self, experience: Experience) -> str | tuple[str, Rule]:
        family = family_of(experience.menu[OWN])
        if not family:
            return OWN
        pools = [year.pool for year in experience.past]
        tuner = Tuner.on_pools(pools, experience.capacity, experience.objective)
        return ("retuned", tuner.best(family)) if tuner else OWN


class Trial(_BuiltIn):
    """Try each rule on the menu once, in random order, and then mostly keep to the best so far.

    It sees only the value per seat that it got. After t years, with k rules on the menu, it tries
    one at random with probability k / t.
    """

    needs_every_year = False

    def choose(self, experience: Experience) -> str:
        last, rng = experience.past[-1], experience.rng
        results = experience.notes.setdefault(self.name, {name: [] for name in experience.menu})
        if last.rule_name in results and last.capacity:
            results[last.rule_name].append(last.filled_value() / last.capacity)
        if untried := [name for name, values in results.items() if not values]:
            return str(untried[rng.integers(len(untried))])
        years_so_far = sum(len(values) for values in results.values())
        if rng.random() < len(results) / years_so_far:
            return str(list(results)[rng.integers(len(results))])
        return _first_best({name: float(np.mean(values)) for name, values in results.items()})


class Committing(_BuiltIn):
    """The rule on the menu that is best to announce, once this year's applicants react to it.

    It foresees the stable matching under the rules that the others have announced, and changes
    its own only for a gain.
    """

    needs_every_year = False

    def choose(self, experience: Experience) -> str:
        assert experience._foresee is not None
        # Its present rule comes first, and so wins a tie.
        names = sorted(experience.menu, key=lambda name: name != experience.rule_name)
        return _first_best({name: experience._foresee(experience.menu[name]) for name in names})


def _first_best(values: Mapping[str, float]) -> str:
    """The name of the highest value; of those that are equal but for rounding, the earliest."""
    highest = max(values.values())
    enough = highest - TOLERANCE * abs(highest)
    return next(name for name, value in values.items() if value >= enough)


_BY_NAME = {each.name: each for each in (Fixed(), Hindsight(), Retuning(), Trial(), Committing())}


def authority_strategy(given: object) -> AuthorityStrategy:
    """A strategy from its name, or as it is."""
    if isinstance(given, AuthorityStrategy):
        return given
    if not isinstance(given, str):
        raise InputError(
            f"expected the name of a strategy or an instance of AuthorityStrategy, not {given!r}"
        )
    if given not in _BY_NAME:
        raise InputError(unknown("authority strategy", given, list(_BY_NAME)))
    return _BY_NAME[given]

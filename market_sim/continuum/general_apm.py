"""The APM of one authority in the continuum, for objectives that need not be separable or concave.

When the groups hold the shares y of the seats, an applicant of group m with score s has priority

    h(s) + b_m(y),

where the boost b_m is the rate at which the objective trades scores for that group's share (see
`marginal_boosts`). The paper applies h⁻¹ to this, which changes no ranking. The APM *implements*
y, or has a *fixed point* there, if the seats are full and, with the boosts that y itself gives, no
rejected applicant outranks an admitted one.

Those are the first-order conditions for the best class. So a smooth, concave objective has
one fixed point, the optimum. One that is not concave has the optimum among its fixed points, and
may have more.

At a kink the paper gives everyone the left derivative, and then there may be no fixed point. Here
the boost may be anything from the right derivative up to the left. That restores the optimum if the
kink is in one group's or one trait's share, but not always if `General` has one across groups.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from market_sim import limits
from market_sim.arguments import checked
from market_sim.arrays import Floats, Mask
from market_sim.continuum.applicants import Applicants
from market_sim.continuum.distributions import Groups
from market_sim.continuum.level_priorities import WINDOWS, lattice, level_shares, nearest_feasible
from market_sim.continuum.marginal_boosts import (
    depends_on_state,
    marginal_boosts,
    off_the_ends,
    per_seat,
)
from market_sim.errors import InputError, listing, warn
from market_sim.objectives.base import Objective
from market_sim.rules.base import require_groups

MOST_GROUPS = 20
MOST_STARTS = 10_000
MOST_SLICES = 1_000_000
_WINDOW = WINDOWS[-1]
_PAST_A_KINK = 3 * _WINDOW


@dataclass(frozen=True, repr=False)
class Admitted:
    """A class made of the top of each group.

    Attributes:
        shares: Each group's share of the seats.
        cutoffs: The score of each group's last member who is admitted.
        boosts: What the APM adds to each group's h(score) at these shares. At a kink in the
            objective it is the left derivative.
        value_per_seat: What the class is worth.
    """

    shares: dict[str, float]
    cutoffs: dict[str, float]
    boosts: dict[str, float]
    value_per_seat: float

    def __repr__(self) -> str:
        shares = ", ".join(f"{group!r} {share:.3f}" for group, share in self.shares.items())
        return f"<Admitted: worth {self.value_per_seat:.6g} a seat, with shares {shares}>"


@checked
class GeneralAPM:
    """The APM for any objective, at one authority with a continuum of applicants.

    An APM ranks applicants by h(score) plus a boost for their group, which depends on the shares
    admitted. A fixed point is a class that this ranking admits, under the boosts that the class
    itself gives. A smooth, concave objective has one, the best class. Others may have several.

    Each method gives classes with `shares`, `cutoffs` and `boosts`, which are dictionaries by
    group, and `value_per_seat`.

    Args:
        objective: Any objective. Its value must rise with the score.
        groups: The state of the world: for each of up to 20 groups, by name, a pair of its mass and
            its distribution of scores.
        capacity: The mass of seats, which the applicants must be able to fill.
        designed_for: The groups that the authority expected when it set its boosts, if they were
            not `groups`. It matters only if scores and diversity are not separable.

    Raises:
        InputError: If a mass is not positive, scores are tied, the seats cannot be filled, or the
            objective or `designed_for` names other groups.

    Examples:
        An authority that wants a critical mass of one group has three fixed points. Admitting
        greedily ends at one that is not the best:

        >>> groups = {"rural": (1, ms.Uniform(20, 60)), "urban": (1, ms.Uniform(50, 90))}
        >>> apm = ms.GeneralAPM(ms.Power({"rural": 40}, exponent=3), groups, capacity=1)
        >>> for point in apm.fixed_points(starts=20):
        ...     print(point)
        <Admitted: worth 80 a seat, with shares 'rural' 1.000, 'urban' 0.000>
        <Admitted: worth 70.7407 a seat, with shares 'rural' 0.167, 'urban' 0.833>
        <Admitted: worth 70 a seat, with shares 'rural' 0.500, 'urban' 0.500>
        >>> round(apm.greedy(slices=100).shares["rural"], 2)
        0.17
    """

    def __init__(
        self,
        objective: Objective,
        groups: Mapping[str, Any],
        capacity: float,
        *,
        designed_for: Mapping[str, Any] | None = None,
    ) -> None:
        self.objective = objective
        self._actual = self._expected = Applicants(dict(groups), capacity, objective.scale)
        limits.require_within(len(groups), MOST_GROUPS, "groups under a general APM")
        require_groups(objective.named_groups, self._actual.names)
        if designed_for is not None:
            self._expected = self._designed_for(dict(designed_for), capacity)

    def _designed_for(self, groups: Groups, capacity: float) -> Applicants:
        names = self._actual.names
        if set(groups) != set(names):
            raise InputError(f"designed_for must have the same groups: {listing(names)}")
        in_order = {name: groups[name] for name in names}
        try:
            return Applicants(in_order, capacity, self.objective.scale)
        except InputError as error:
            raise error.at("designed_for") from None

    def __repr__(self) -> str:
        objective = type(self.objective).__name__
        return f"<GeneralAPM: objective {objective}, groups {listing(self._actual.names)}>"

    @checked
    def fixed_points(self, starts: int = 500) -> list[Admitted]:
        """Find the classes that the APM implements.

        They are found from the priorities alone, and each is checked against the definition. No
        search of an arbitrary function can promise them all. It warns if the best class is plainly
        missing.

        Args:
            starts: About how many evenly spread classes to search from, up to 10,000. Raise it if
                the boosts wiggle, or if there are over six groups and the objective is not concave.

        Returns:
            The classes, best first, with shares good to about 0.00001.

        Raises:
            InputError: If none is found, or the objective has no boosts that can be worked out.
        """
        _require_count(starts, MOST_STARTS, "starts")
        points = lattice(self._actual.most, starts)
        found = level_shares(self._priorities, self._actual.most, points)
        if len(found):
            found = found[self._is_implemented(found)]
        if not len(found):
            raise InputError(
                "no fixed point was found; check that the objective is continuous, and that its "
                "boosts are not millions of times the spread of the scores"
            )
        self._require_precision(found)
        classes = sorted(map(self._admit, found), key=lambda each: -each.value_per_seat)
        if self._expected is self._actual or not depends_on_state(self.objective):
            self._warn_if_beaten(found, nearest_feasible(points, self._actual.most))
        return classes

    @checked
    def greedy(self, slices: int = 2000) -> Admitted:
        """Fill the seats slice by slice, each from the group whose next member now ranks highest.

        Nobody is turned away again, so this may end short of the best class unless the objective
        is separable and concave.

        Args:
            slices: Into how many equal slices the seats are cut, up to a million.

        Returns:
            The class, with shares good to a slice or two.

        Raises:
            InputError: If the objective has no boosts that can be worked out.
        """
        _require_count(slices, MOST_SLICES, "slices")
        most = self._actual.most
        shares, left = np.zeros_like(most), 1.0
        while left > 1e-9 and (shares < most).any():
            middle = np.minimum(shares + 0.5 / slices, (shares + most) / 2)
            priority = self._priorities(middle, _WINDOW)[0]
            m = np.where(shares < most, priority, -np.inf).argmax()
            shares[m] = min(shares[m] + min(1 / slices, left), most[m])
            left = 1 - shares.sum()
        return self._admit(shares)

    @checked
    def at(self, shares: Mapping[str, Any]) -> Admitted:
        """Describe the class with given shares, whether or not the APM implements it.

        Args:
            shares: Each group's share of the seats. They must add up to 1.

        Returns:
            The class that the top of each group makes.

        Raises:
            InputError: If a group is left out or is too small for its share, or the shares do not
                add up to 1.
        """
        names, shares = self._actual.names, dict(shares)
        if set(shares) != set(names):
            raise InputError(f"give one share for each of the groups {listing(names)}")
        try:
            given = np.array([float(shares[name]) for name in names])
        except (TypeError, ValueError):
            raise InputError(f"shares must be numbers, not {shares!r}") from None
        if not ((given >= 0).all() and abs(given.sum() - 1) <= 1e-6):
            raise InputError("shares cannot be negative, and must add up to 1")
        if short := _too_small(self._actual, given):
            raise InputError(f"there are too few applicants in {listing(short)} for these shares")
        return self._admit(given)

    def _priorities(
        self, shares: Floats, window: float, offset: float = 0
    ) -> tuple[Floats, Floats]:
        """The priority at each group's cutoff and its rounding error, in spreads of the scores."""
        actual = self._actual
        room = np.minimum(actual.most, 1)
        merits = actual.merits(room * off_the_ends((shares + offset) / room, window))
        boosts, noise = marginal_boosts(self.objective, self._expected, shares, window, offset)
        noise = noise + 4 * np.spacing(np.abs(merits))
        return (merits + boosts) / actual.spread, noise / actual.spread

    def _is_implemented(self, shares: Floats) -> Mask:
        """The definition: no group's best rejected member outranks any group's last admitted."""

        def beside_the_cutoff(side: int) -> Floats:
            near, noise = self._priorities(shares, _WINDOW, side * _PAST_A_KINK)
            far = self._priorities(shares, _WINDOW, 2 * side * _PAST_A_KINK)[0]
            # The step past a kink also moves a smooth priority; allow for that, and for rounding.
            return near - side * (2 * np.abs(far - near) + 4 * noise + 1e-5)

        some_in = shares > _PAST_A_KINK
        some_out = shares < np.minimum(self._actual.most, 1) - _PAST_A_KINK
        last_in = np.where(some_in, beside_the_cutoff(-1), np.inf)
        first_out = np.where(some_out, beside_the_cutoff(+1), -np.inf)
        return first_out.max(axis=1) <= last_in.min(axis=1)

    def _require_precision(self, shares: Floats) -> None:
        """Refuse classes whose priorities are level only because rounding hides the gaps."""
        priority, noise = self._priorities(shares, _WINDOW)
        from_level = np.abs(priority - np.median(priority, axis=1, keepdims=True))
        if (noise > 1e-3 * (1 + from_level)).any():
            raise InputError(
                "the objective's values are so large beside the spread of the scores that "
                "rounding hides its slopes; take out any constant, or use smaller weights"
            )

    def _values(self, shares: Floats) -> Floats:
        """The value per seat of the classes with these shares."""
        index = self._actual.score_index(shares)
        with np.errstate(all="ignore"):
            return per_seat(self.objective, index, shares, self._actual.names)

    def _warn_if_beaten(self, found: Floats, others: Floats) -> None:
        """The optimum is a fixed point, so no class should beat the best one that was found."""
        best = found[self._values(found).argmax()]
        elsewhere = others[np.abs(others - best).max(axis=1) > 1e-3]
        values, value = self._values(elsewhere), float(self._values(best))
        finite = values[np.isfinite(values)]
        if len(finite) and finite.max() - value > 1e-4 * np.ptp(finite) + 1e-11 * abs(value):
            warn(
                f"the best fixed point found is worth {value:.6g} a seat, but another class is "
                f"worth {finite.max():.6g}; raise starts, and check that the objective has no jump"
            )

    def _admit(self, shares: Floats) -> Admitted:
        def by_group(values: Floats) -> dict[str, float]:
            return dict(zip(self._actual.names, values.tolist(), strict=True))

        if depends_on_state(self.objective) and (short := _too_small(self._expected, shares)):
            raise InputError(
                f"the APM admits more of {listing(short)} than designed_for has, so it has no "
                "boosts for this class"
            )
        boosts, _ = marginal_boosts(self.objective, self._expected, shares, _WINDOW, -_PAST_A_KINK)
        return Admitted(
            shares=by_group(shares),
            cutoffs=by_group(self._actual.cutoffs(shares)),
            boosts=by_group(boosts),
            value_per_seat=float(self._values(shares)),
        )


def _too_small(state: Applicants, shares: Floats) -> Sequence[str]:
    """The groups that have too few applicants to take these shares."""
    return [state.names[m] for m in np.flatnonzero(shares > state.most + 1e-9)]


def _require_count(count: int, most: int, what: str) -> None:
    if not 1 <= count <= most or count % 1:
        raise InputError(f"{what} must be a whole number from 1 to {most:,}, not {count!r}")

"""Objectives that do not split into one term for each group.

They need not make applicants substitutes, so with several authorities a stable matching may
not exist.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from market_sim.arguments import checked
from market_sim.arrays import Floats, Ints, elementwise
from market_sim.errors import InputError, unknown, warn
from market_sim.objectives.base import Objective
from market_sim.objectives.given import require_arguments, settle
from market_sim.objectives.printing import as_typed
from market_sim.objectives.scales import Scale


@checked
@dataclass(frozen=True, eq=False, repr=False)
class Overlapping(Objective):
    """An objective about traits that overlap, such as being a woman and being poor.

    Make each combination of traits a group, and say which groups carry each trait. The objective
    then counts an applicant towards every trait that they carry. Its optimal rule is `BestClass`,
    and with several authorities a stable matching may not exist.

    Args:
        traits: The groups that carry each trait, by trait.
        over: An objective, such as `Target`, that names traits in place of groups.
        h: Not used, since `over` says what a score is worth.

    Raises:
        InputError: If `over` names a trait that is not in `traits`.

    Examples:
        A poor woman counts towards both traits, and so adds 3 + 5 points.

        >>> traits = {"woman": ["poor woman", "rich woman"], "poor": ["poor woman", "poor man"]}
        >>> objective = ms.Overlapping(traits, over=ms.Linear({"woman": 3, "poor": 5}))
        >>> groups = ["poor woman", "rich woman", "poor man"]
        >>> objective.value([70], counts=[1, 0, 0], groups=groups, seats=1)
        78.0
    """

    traits: Mapping[str, Sequence[str]]
    over: Objective

    def __post_init__(self) -> None:
        settle(self, "traits")
        for trait, groups in self.traits.items():
            if not all(isinstance(group, Hashable) for group in groups):
                raise InputError(f"the trait '{trait}' needs a list of the names of groups")
        if not isinstance(self.h, Scale) and Scale(self.h) != self.over.scale:
            warn("Overlapping's own h is not used; give it to the objective in `over`")
        object.__setattr__(self, "h", self.over.scale)
        for name in self.over.named_groups:
            if name not in self.traits:
                raise InputError(unknown("trait", name, list(self.traits)))

    def __repr__(self) -> str:
        return as_typed(self, without=["h"])

    @property
    def named_groups(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(group for each in self.traits.values() for group in each))

    def worth(self, total: Floats, counts: Ints, groups: Sequence[str], seats: int) -> Floats:
        return self.over.worth(total, counts @ self.carries(groups), list(self.traits), seats)

    def carries(self, groups: Sequence[str]) -> Ints:
        """Which group carries which trait.

        Args:
            groups: The names of the groups.

        Returns:
            An array with a row for each group and a column for each trait. It holds 1 where the
            group carries the trait, and 0 elsewhere.
        """
        return np.array([[group in each for each in self.traits.values()] for group in groups], int)


@checked
@dataclass(frozen=True, eq=False, repr=False)
class General(Objective):
    """Any objective, as your own function of a class's scores and its groups' shares.

    Use it where scores and diversity do not simply add up. Its optimal rule is `BestClass`, and
    with several authorities a stable matching may not exist.

    Args:
        per_seat: A function `per_seat(score, shares)` that gives the value per seat. `score` is the
            sum of h(score) over the class, divided by the seats, and `shares` maps each group to
            its share of the seats. The value must not fall as `score` rises. The function may be
            written for arrays or for single numbers.
        h: What a score is worth: "identity" (the default), "log", a positive exponent or a rising
            function.

    Raises:
        InputError: If `per_seat` cannot be called with two arguments.

    Examples:
        Here diversity multiplies the mean score, by up to a tenth.

        >>> objective = ms.General(lambda score, shares: score * (1 + 0.2 * min(shares.values())))
        >>> round(objective.value([90, 70], counts=[1, 1], groups=["urban", "rural"], seats=2))
        176
    """

    per_seat: Callable[[Any, Mapping[str, Any]], Any]

    def __post_init__(self) -> None:
        super().__post_init__()
        require_arguments("per_seat", self.per_seat, "score", "shares")

    def worth(self, total: Floats, counts: Ints, groups: Sequence[str], seats: int) -> Floats:
        def at(score: Any, *shares: Any) -> Any:
            return self.per_seat(score, dict(zip(groups, shares, strict=True)))

        shares = [np.asarray(counts[..., m] / seats) for m in range(len(groups))]
        return seats * elementwise(at, np.asarray(total / seats), *shares)

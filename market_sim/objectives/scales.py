"""The function h, which says what a score is worth."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from market_sim.arrays import Floats, elementwise
from market_sim.errors import InputError
from market_sim.objectives.given import require_arguments


@dataclass(frozen=True)
class Scale:
    """What a score is worth, as a function of arrays. It gives NaN outside its domain.

    Attributes:
        form: What the user gave as `h`: "identity", "log", an exponent or a function.
    """

    form: str | float | Callable[[Any], Any] = "identity"

    def __post_init__(self) -> None:
        form = self.form
        is_exponent = isinstance(form, Real) and 0 < float(form) < np.inf
        is_named = isinstance(form, str) and form in ("identity", "log")
        if callable(form):
            require_arguments("h", form, "score")
        elif not (is_exponent or is_named):
            raise InputError(
                f"h must be 'identity', 'log', a positive exponent or a function, not {form!r}"
            )

    @property
    def is_identity(self) -> bool:
        return self.form == "identity"

    def __call__(self, scores: Floats) -> Floats:
        if self.is_identity:
            return scores
        with np.errstate(all="ignore"):
            if callable(self.form):
                return elementwise(self._where_defined, scores)
            if self.form == "log":
                return np.log(scores)
            return np.where(scores >= 0, np.abs(scores) ** float(self.form), np.nan)

    def _where_defined(self, scores: Any) -> Any:
        assert callable(self.form)
        try:
            return self.form(scores)
        except (ArithmeticError, ValueError):
            if np.ndim(scores):
                raise
            return np.nan

    def at(self, score: float) -> float:
        """What one score is worth."""
        return score if self.is_identity else float(self(np.array([score]))[0])

    def check(self, scores: Floats) -> None:
        """Refuse scores on which h is undefined or does not rise."""
        if self.is_identity:
            return
        levels = np.unique(scores)
        worth = self(levels)
        if not np.isfinite(worth).all():
            bad = levels[~np.isfinite(worth)][0]
            raise InputError(f"h = {self.form!r} is undefined at the score {bad:g}; choose another")
        if (np.diff(worth) < 0).any():
            raise InputError("h must rise with the score, but it falls on these scores")


IDENTITY = Scale()
ScaleLike = Scale | str | float | Callable[[Any], Any]


def as_scale(h: ScaleLike) -> Scale:
    return h if isinstance(h, Scale) else Scale(h)

"""The headline of `estimate` in words. The gain always comes with its parts and the misfit."""

from dataclasses import dataclass

import pandas as pd

from market_sim.analysis.words import figure
from market_sim.policy.estimating.fit import Fit
from market_sim.policy.estimating.gain import PARTS

FEW_COHORTS = 10
_NAMES = {
    "apm_gain": "APM's gain",
    "resizing": "from resizing",
    "adapting": "from adapting",
    "resizing_left_out": "from resizing, on cohorts left out",
    "adapting_left_out": "from adapting, on cohorts left out",
}


@dataclass(frozen=True, eq=False)
class Headline:
    """The symmetric fit of an estimate, which must be identified, with all that is said of it."""

    fit: Fit
    curvature_was_given: bool
    intervals: pd.DataFrame
    resamples: int  # how many there were
    not_identified: int  # how many of them gave no fit
    unit: str  # what a resample draws: "cohorts" or "applicants"
    drawn: int  # how many of those it draws

    def finding(self) -> str:
        return "\n".join(filter(None, [self._fit(), self._gain(), self._intervals()]))

    def table(self) -> pd.DataFrame:
        """Each figure to its own digits, since a weight and a gain are of very different sizes."""
        names = self.intervals.dropna(subset="estimate")["figure"]
        rows = [(_NAMES.get(name, name), *self._written(name)) for name in names]
        return pd.DataFrame(rows, columns=["figure", "estimate", "95% interval"])

    def _fit(self) -> str:
        shape = "at the given" if self.curvature_was_given else "and a"
        found = (
            f"The reserves are best explained by a weight of {self._stated('weight')} {shape} "
            f"curvature of {self._stated('curvature')}."
        )
        if self.fit.is_exact:
            return f"{found} The fit is exact, but with no moment to spare that is no test of it."
        return f"{found} The fit leaves {self._stated('misfit')} of the moments unexplained."

    def _gain(self) -> str:
        total, resizing, adapting, *left_out = map(self._stated, ["apm_gain", *PARTS])
        if total == "0":
            return "Under that objective APM would add nothing."
        found = f"Under that objective APM would add {total} points per seat."
        some = "none" if resizing == "0" else resizing
        found += f" Resizing the fixed reserves gets {'all' if adapting == '0' else some} of that"
        if self.unit == "applicants":
            return f"{found}; one cohort cannot show what adapting is worth."
        if "0" not in (resizing, adapting):
            found += f", and only adapting gets the other {adapting}"
        resizing, adapting = ("nothing" if each == "0" else each for each in left_out)
        return f"{found}. On cohorts left out, resizing adds {resizing} and adapting {adapting}."

    def _intervals(self) -> str:
        if not self.resamples:
            return ""
        resamples = f"{self.resamples:,} resamples of the {self.drawn:,} {self.unit}"
        if self.intervals["low"].isna().all():
            if not self.not_identified:
                return f"There are no intervals, since the {resamples} all agree."
            return f"There are no intervals: {self.not_identified:,} of {resamples} give no fit."
        found = f"In brackets are 95% intervals from {resamples}"
        if self.unit == "applicants":
            found += "; they say nothing of other years"
        elif self.drawn < FEW_COHORTS:
            found += "; with so few cohorts they are rough"
        if not self.not_identified:
            return f"{found}."
        return (
            f"{found}. No fit was identified in {self.not_identified:,} of the resamples, so the "
            "intervals may be too narrow."
        )

    def _stated(self, name: str) -> str:
        """A figure for a sentence, with its interval in brackets."""
        value, interval = self._written(name)
        return f"{value} ({interval})" if interval else value

    def _written(self, name: str) -> tuple[str, str]:
        """A figure, and its interval if it has one."""
        row = self.intervals.set_index("figure").loc[name]
        write = _percent if name == "misfit" else _roughly
        value, low, high = map(write, row[["estimate", "low", "high"]])
        return value, f"{low} to {high}" if row["low"] < row["high"] else ""


def _roughly(number: float) -> str:
    return figure(number) if 999 < abs(number) < 1e9 else f"{number + 0:.3g}"


def _percent(part: float) -> str:
    return f"{part:.1%}" if 0 < part < 0.1 else f"{part:.0%}"

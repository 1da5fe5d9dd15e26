"""What a scenario says about years: where their applicants come from, and how agents behave."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

from market_sim import limits
from market_sim.arguments import checked
from market_sim.errors import InputError
from market_sim.markets.market import Market

_RANGES = {"score_shock": (0, 10**12), "size_shock": (0, 2), "persistence": (-1, 1)}


@checked
@dataclass(frozen=True)
class DrawnYears:
    """How to draw new applicants for each of several years, and how much the years differ.

    Give it to `years` in place of a number of years. A synthetic scenario draws each year from its
    recipe. Any other draws each group's applicants, with replacement, from that group in its own
    market. The authorities and their capacities stay the same.

    Args:
        count: How many years there are.
        score_shock: The standard deviation of a yearly shift in each group's scores, in points.
        size_shock: The standard deviation of a yearly shift in the log of each group's numbers,
            from 0 to 2. So 0.1 is about a tenth more or fewer.
        persistence: The correlation of a group's shocks from one year to the next, from −1 to 1.

    Raises:
        InputError: If a setting is out of range.

    Examples:
        The groups change in size from year to year, and the 30 seats do not.

        >>> scenario = ms.Synthetic(applicants=50, authorities=2).scenario()
        >>> played = ms.years(scenario, ms.DrawnYears(3, size_shock=0.1), applicants="equilibrium")
        >>> played.by_year["matched"].tolist()
        [30, 30, 30]
    """

    count: int = 30
    score_shock: float = 0.0
    size_shock: float = 0.0
    persistence: float = 0.0

    def __post_init__(self) -> None:
        count: Any = self.count
        is_whole = isinstance(count, Integral) and not isinstance(count, bool)
        if not is_whole or not 1 <= count <= limits.YEARS:
            raise InputError(
                f"the count of years must be a whole number from 1 to {limits.YEARS:,}, "
                f"not {count!r}"
            )
        for name, (low, high) in _RANGES.items():
            given = getattr(self, name)
            if not isinstance(given, Real) or not low <= float(given) <= high:
                raise InputError(f"{name} must be from {low} to {high:,}, not {given!r}")


@dataclass(frozen=True)
class YearPlan:
    """Where a scenario's years come from. By default they are resampled from its market."""

    drawn: DrawnYears = field(default_factory=DrawnYears)
    #: Draws a synthetic year, from a seed and each group's shift in scores and factor in size.
    draw: Callable[..., Market] | None = None
    #: Reads the real years, as scenarios by label.
    read: Callable[[], Mapping[str, Any]] | None = None
    #: What `Scenario.with_rules` was given since the file was loaded, to apply to the real years.
    rule_changes: tuple[Any, ...] = ()
    #: The arguments of `Forecasting`, for applicants who are given that strategy by name.
    forecasting: Mapping[str, Any] = field(default_factory=dict)
    #: The strategies of single authorities, by name.
    strategies: Mapping[str, str] = field(default_factory=dict)

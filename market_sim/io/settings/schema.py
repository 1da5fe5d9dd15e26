"""The keys that the file of a scenario or a study may have, and the types of their values."""

from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from market_sim import limits
from market_sim.io.section import Name, Names, Section, as_list, as_name
from market_sim.io.tables.options import Tables
from market_sim.markets.ties import Ties
from market_sim.matching.mechanisms import Mechanism
from market_sim.rules.slot import Rounding

FORMAT = 1


def from_percent(value: Any) -> Any:
    """The share that text such as "17.5%" stands for. What is not text is left as it is."""
    if not isinstance(value, str):
        return value
    try:
        if value.strip().endswith("%"):
            return float(Decimal(value.strip()[:-1].strip().replace(",", ".")) / 100)
    except (InvalidOperation, ValueError):
        pass
    raise ValueError('should be a number such as 0.175, or a percentage such as "17.5%"')


def _as_cell(value: Any) -> Any:
    if not isinstance(value, str | int | float):
        raise ValueError("should be a text, a number, true or false")
    return value


Share = Annotated[float, BeforeValidator(from_percent), Field(ge=0, le=1)]
ByGroup = dict[str, float]
Cell = Annotated[Any, AfterValidator(_as_cell)]


class Population(Section):
    """Synthetic applicants. A key that is left out takes the generator's own default."""

    applicants: int | None = None
    groups: dict[str, Annotated[float, BeforeValidator(from_percent)]] | None = None
    score_gaps: ByGroup | None = None
    score_mean: float | None = None
    score_sd: float | None = None
    size_spread: float | None = None


class SyntheticMarket(Population):
    authorities: int | list[Name] | None = None
    score_decimals: int | None = None
    score_correlation: float | None = None
    taste_correlation: float | None = None
    group_taste: float | None = None
    list_length: int | None = None
    seats_per_applicant: float | None = None
    objective_spread: float | None = None


class SyntheticStudy(Population):
    cohorts: int = Field(5, ge=1)
    gap_sd: float | None = None


class _Objective(Section):
    h: Literal["identity", "log"] | float = "identity"
    traits: dict[str, Names] | None = None


class ScoresObjective(_Objective):
    kind: Literal["scores"]


class LinearObjective(_Objective):
    kind: Literal["linear"]
    bonus: ByGroup


class TargetObjective(_Objective):
    kind: Literal["target"]
    target: dict[str, Share]
    weight: float | ByGroup
    weight_above: float | ByGroup | None = None
    curvature: float = 2.0


class PowerObjective(_Objective):
    kind: Literal["power"]
    weight: ByGroup
    exponent: float


class Step(Section):
    until: Share
    boost: float


class ScheduleObjective(_Objective):
    kind: Literal["schedule"]
    steps: dict[str, list[Step]]


class _Rule(Section):
    mechanism: Mechanism | None = None  # only an alternative may have one


class PlainRule(_Rule):
    kind: Literal["merit", "apm"]


class PriorityRule(_Rule):
    kind: Literal["priority"]
    bonus: ByGroup
    h: Literal["identity", "log"] | float = "identity"


class QuotaSlot(Section):
    name: Annotated[str, BeforeValidator(as_name)] = ""
    seats: int | None = Field(None, ge=0, le=limits.CAPACITY)
    share: Share | None = None
    groups: Names | None = None
    where: (
        dict[str, Annotated[list[Cell], BeforeValidator(as_list), Field(min_length=1)]] | None
    ) = None
    min_score: float | None = None
    order: Annotated[list[Name], BeforeValidator(as_list)] | None = None
    seats_column: Name | None = None
    rest: bool = False
    round: Rounding = "down"
    unfilled: Name | None = None


class QuotaRule(_Rule):
    kind: Literal["quota"]
    slots: list[QuotaSlot]


def _of_kind(default: str) -> BeforeValidator:
    """An empty section is of the default kind, and any other must name its kind."""

    def with_kind(value: Any) -> Any:
        if isinstance(value, Mapping) and "kind" not in value and set(value) - {"h"}:
            raise ValueError('needs a kind, such as kind = "target" or kind = "quota"')
        return {"kind": default, **value} if isinstance(value, Mapping) else value

    return BeforeValidator(with_kind)


ObjectiveSection = Annotated[
    ScoresObjective | LinearObjective | TargetObjective | PowerObjective | ScheduleObjective,
    Field(discriminator="kind"),
    _of_kind("scores"),
]
RuleSection = Annotated[
    PlainRule | PriorityRule | QuotaRule, Field(discriminator="kind"), _of_kind("apm")
]


class SameRules(Section):
    """An alternative that changes the mechanism alone."""

    kind: Literal["scenario"]
    mechanism: Mechanism


def _with_the_same_rules(value: Any) -> Any:
    is_bare = isinstance(value, Mapping) and set(value) == {"mechanism"}
    return {"kind": "scenario", **value} if is_bare else value


AlternativeSection = Annotated[
    PlainRule | PriorityRule | QuotaRule | SameRules,
    Field(discriminator="kind"),
    _of_kind("apm"),
    BeforeValidator(_with_the_same_rules),
]


class AuthoritySection(Section):
    objective: ObjectiveSection | None = None
    rule: RuleSection | None = None
    strategy: str | None = None


class ForecastingSection(Section):
    memory: float | None = None
    caution: float | ByGroup | None = None
    error: float | ByGroup | None = None


class YearsSection(Section):
    folders: Names | None = None
    count: int | None = None
    score_shock: float | None = None
    size_shock: float | None = None
    persistence: float | None = None
    forecasting: ForecastingSection = Field(default_factory=ForecastingSection)


class _File(Section):
    """What a scenario and a study have in common."""

    format: int = FORMAT
    seed: int = Field(0, ge=0)
    ties: Ties = "lottery"
    groups: list[Name] = Field(default_factory=list)
    tables: Tables | None = None
    objective: ObjectiveSection | None = None
    rule: RuleSection | None = None

    @property
    def lower_is_better(self) -> bool:
        """Whether the tables' scores are negated as they are read."""
        return self.tables is not None and self.tables.lower_is_better


class ScenarioFile(_File):
    """A whole market."""

    synthetic: SyntheticMarket | None = None
    authority: dict[str, AuthoritySection] = Field(default_factory=dict)
    alternatives: dict[str, AlternativeSection] = Field(default_factory=dict)
    max_list_length: int | None = Field(None, ge=1, le=limits.AUTHORITIES)
    years: YearsSection | None = None


class StudyFile(_File):
    """One authority, and the cohorts that it might face."""

    capacity: int = Field(ge=1, le=limits.CAPACITY)
    synthetic: SyntheticStudy | None = None

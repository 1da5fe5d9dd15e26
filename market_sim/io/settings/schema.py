"""The schema of scenario files."""

from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from market_sim import limits
from market_sim.io.section import Name, Names, Section, as_name
from market_sim.io.tables.options import Tables
from market_sim.ties import Ties

FORMAT = 1


def _from_percent(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    try:
        if value.strip().endswith("%"):
            return float(Decimal(value.strip()[:-1].strip().replace(",", ".")) / 100)
    except (InvalidOperation, ValueError):
        pass
    raise ValueError('should be a number such as 0.175, or a percentage such as "17.5%"')


Share = Annotated[float, BeforeValidator(_from_percent), Field(ge=0, le=1)]
ByGroup = dict[str, float]


class Population(Section):
    applicants: int | None = None
    groups: dict[str, Annotated[float, BeforeValidator(_from_percent)]] | None = None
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


class PlainRule(Section):
    kind: Literal["merit", "apm"]


class PriorityRule(Section):
    kind: Literal["priority"]
    bonus: ByGroup
    h: Literal["identity", "log"] | float = "identity"


class QuotaSlot(Section):
    name: Annotated[str, BeforeValidator(as_name)] = ""
    seats: int | None = Field(None, ge=0, le=limits.CAPACITY)
    share: Share | None = None
    groups: Names | None = None


class QuotaRule(Section):
    kind: Literal["quota"]
    slots: list[QuotaSlot]


def _of_kind(default: str) -> BeforeValidator:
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
    format: int = FORMAT
    seed: int = Field(0, ge=0)
    ties: Ties = "lottery"
    groups: list[Name] = Field(default_factory=list)
    tables: Tables | None = None
    objective: ObjectiveSection | None = None
    rule: RuleSection | None = None


class ScenarioFile(_File):
    synthetic: SyntheticMarket | None = None
    authority: dict[str, AuthoritySection] = Field(default_factory=dict)
    alternatives: dict[str, RuleSection] = Field(default_factory=dict)
    years: YearsSection | None = None


class StudyFile(_File):
    capacity: int = Field(ge=1, le=limits.CAPACITY)
    synthetic: SyntheticStudy | None = None

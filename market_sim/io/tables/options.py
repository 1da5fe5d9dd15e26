"""The settings of tables: the `[tables]` section of a scenario."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from market_sim.io.section import Name, Names, Section, as_list, as_name


def _from_file_name(value: Any) -> Any:
    return {"file": value} if isinstance(value, str) else value


class Dialect(Section):
    encoding: str | None = None
    delimiter: Literal[",", ";", "\t", "|"] | None = None
    decimal: Literal[".", ","] | None = None


class Columns(Section):
    """The user's heading for each of our columns."""

    applicant: Name | None = None
    authority: Name | None = None
    cohort: Name | None = None
    group: Annotated[list[Name], BeforeValidator(as_list)] | None = None
    score: Annotated[str, BeforeValidator(as_name)] | None = None
    rank: Name | None = None
    rating: Name | None = None
    capacity: Name | None = None
    acceptable: Name | None = None
    min_score: Name | None = None
    choices: Names | None = None
    scores: Names | None = None


class TableFile(Dialect):
    file: str | None = None
    sheet: Name | None = None
    columns: Columns = Field(default_factory=Columns)


class ApplicationsFile(TableFile):
    layout: Literal["long", "wide", "ranks", "ratings"] | None = None
    unlisted: float | str | None = None


class ScoresFile(TableFile):
    blank: Literal["unacceptable"] | None = None


class Tables(Dialect):
    workbook: str | None = None
    applicants: Annotated[TableFile, BeforeValidator(_from_file_name)] | None = None
    applications: Annotated[ApplicationsFile, BeforeValidator(_from_file_name)] | None = None
    authorities: Annotated[TableFile, BeforeValidator(_from_file_name)] | None = None
    scores: Annotated[ScoresFile, BeforeValidator(_from_file_name)] | None = None
    cohorts: Annotated[TableFile, BeforeValidator(_from_file_name)] | None = None
    lower_is_better: bool = False
    exact_names: bool = False

"""The settings of tables: the `[tables]` section of a scenario."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from market_sim.io.section import Name, Names, Section, as_list, as_name

# An empty heading says that the table goes without that column.
Heading = Annotated[str, BeforeValidator(as_name)]
Headings = Annotated[list[Heading], BeforeValidator(as_list), Field(min_length=1)]
# What cells say instead of a value, such as "absent" or -99.
Marks = Annotated[list[float | str], BeforeValidator(as_list)]


def _from_file_name(value: Any) -> Any:
    return {"file": value} if isinstance(value, str) else value


class Dialect(Section):
    """How a file writes its cells. Under `[tables]`, these hold for every table."""

    encoding: str | None = None
    delimiter: Literal[",", ";", "\t", "|"] | None = None
    decimal: Literal[".", ","] | None = None
    missing: Marks | None = None


class Columns(Section):
    """The user's heading for each of our columns."""

    applicant: Headings | None = None
    authority: Names | None = None
    cohort: Heading | None = None
    group: Annotated[list[Name], BeforeValidator(as_list)] | None = None
    score: Heading | None = None
    rank: Name | None = None
    rating: Name | None = None
    capacity: Name | None = None
    acceptable: Heading | None = None
    min_score: Heading | None = None
    tiebreak: Name | None = None
    choices: Names | None = None
    scores: Names | None = None

    def headings(self, ours: str) -> list[str] | None:
        """The user's headings for one of our columns: None if not named, empty if done without."""
        named = getattr(self, ours)
        return None if named is None else [each for each in as_list(named) if each]


class TableFile(Dialect):
    """Where one table is, and how to read it."""

    file: str | None = None
    sheet: Name | None = None
    columns: Columns = Field(default_factory=Columns)
    header_row: Annotated[int, Field(ge=0, le=100_000)] | None = None
    last_row: Annotated[int, Field(ge=1)] | None = None
    ignore: Annotated[list[Name], BeforeValidator(as_list)] = Field(default_factory=list)


class ApplicantsFile(TableFile):
    repeated: Literal["first", "last"] | None = None
    blank: Literal["unacceptable"] | None = None


class ApplicationsFile(ApplicantsFile):
    layout: Literal["long", "wide", "ranks", "ratings"] | None = None
    unlisted: Marks | None = None


class AuthoritiesFile(TableFile):
    repeated: Literal["first", "last", "sum"] | None = None


class ScoresFile(ApplicantsFile):
    unlisted: Marks | None = None


class Tables(Dialect):
    """The whole `[tables]` section."""

    workbook: str | None = None
    applicants: Annotated[ApplicantsFile, BeforeValidator(_from_file_name)] | None = None
    applications: Annotated[ApplicationsFile, BeforeValidator(_from_file_name)] | None = None
    authorities: Annotated[AuthoritiesFile, BeforeValidator(_from_file_name)] | None = None
    scores: Annotated[ScoresFile, BeforeValidator(_from_file_name)] | None = None
    cohorts: Annotated[TableFile, BeforeValidator(_from_file_name)] | None = None
    keep: Annotated[list[Name], BeforeValidator(as_list)] = Field(default_factory=list)
    lower_is_better: bool = False
    exact_names: bool = False

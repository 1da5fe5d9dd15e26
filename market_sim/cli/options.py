"""The arguments that several commands share, and how their text is read."""

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from market_sim.errors import InputError

if TYPE_CHECKING:
    from market_sim.scenario import Scenario


class Mechanism(StrEnum):
    """The names in `matching.mechanisms`, which is too slow to import for `--help`."""

    APPLICANTS = "applicants-propose"
    AUTHORITIES = "authorities-propose"
    APM_Q = "apm-q"
    IMMEDIATE = "immediate-acceptance"
    TRADING = "top-trading-cycles"
    ADJUSTED = "efficiency-adjusted"


ScenarioPath = Annotated[
    Path, Argument(metavar="SCENARIO", help="The scenario file, such as init writes.")
]
Seed = Annotated[
    int | None,
    Option(metavar="N", min=0, help="The seed of all that is random, instead of the file's."),
]

# What is written

Out = Annotated[
    Path | None, Option(metavar="DIR", help="Where to write results; by default results/COMMAND.")
]
OptionalOut = Annotated[Path | None, Option(metavar="DIR", help="Also write the results here.")]
Report = Annotated[bool, Option("--report/--no-report", help="Write report.html.")]
IgnoredReport = Annotated[bool, Option("--report/--no-report", hidden=True)]  # for uniform scripts
Xlsx = Annotated[bool, Option("--xlsx", help="Also write the tables as results.xlsx.")]
Parquet = Annotated[bool, Option("--parquet", help="Also write the tables as Parquet files.")]
Graphs = Annotated[
    bool,
    Option("--graphs", help="Also write graphs of the flows and the blocking pairs, as GraphML."),
]
Replay = Annotated[
    bool, Option("--replay", help="Also write replay.html, in which applicants move as dots.")
]
_BESIDE = (
    "Replay a second game beside this one, with one thing changed: rule=NAME (an alternative, APM "
    "or merit), order=B,A,C or applicants=STRATEGY{}. Repeat it to change several."
)
Beside = Annotated[list[str] | None, Option(metavar="CHANGE", help=_BESIDE.format(""))]
YearlyBeside = Annotated[
    list[str] | None, Option(metavar="CHANGE", help=_BESIDE.format(", or authorities=STRATEGY"))
]

# How the market is cleared or played

Order = Annotated[
    str | None,
    Option(
        metavar="A,B,...",
        help="The order in which the authorities admit; by default that of their table.",
    ),
]
Seasons = Annotated[
    int,
    Option(metavar="N", min=1, help="The most times that the game is repeated until it settles."),
]
Years = Annotated[
    int | None,
    Option(metavar="N", help="How many years to play; by default those of the scenario, or 30."),
]
_STRATEGIES = "learning, aiming, equilibrium or myopic; or a mix, as in learning=0.8,myopic=0.2."
_YEARLY_MIX = "or a mix, as in equilibrium=0.8,myopic=0.2."
_AUTHORITY_STRATEGIES = (
    "fixed, hindsight, retuning, trial or committing; or a mix, as in fixed=0.5,trial=0.5."
)
Applicants = Annotated[
    str, Option(metavar="STRATEGY", help=f"How applicants choose where to apply: {_STRATEGIES}")
]
OptionalApplicants = Annotated[
    str | None,
    Option(metavar="STRATEGY", help=f"Explain a game instead, whose applicants are {_STRATEGIES}"),
]
YearlyApplicants = Annotated[
    str,
    Option(
        metavar="STRATEGY",
        help="How applicants judge where they would get in: forecasting, last-year, equilibrium "
        f"or myopic; {_YEARLY_MIX}",
    ),
]
Authorities = Annotated[
    str,
    Option(metavar="STRATEGY", help=f"How authorities choose their rule: {_AUTHORITY_STRATEGIES}"),
]
OptionalAuthorities = Annotated[
    str | None,
    Option(
        metavar="STRATEGY",
        help=f"Play years, in which authorities choose their rule so: {_AUTHORITY_STRATEGIES}",
    ),
]

# Where the work is done

Workers = Annotated[int, Option(metavar="N", min=1, help="How many local processes to use.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers instead.")
]


def strategies(text: str, option: str = "--applicants") -> str | dict[str, float]:
    """A strategy's name, or a mix of names and shares."""
    if "=" not in text:
        return text
    mix: dict[str, float] = {}
    try:
        for name, share in (part.split("=") for part in text.split(",")):
            mix[name.strip()] = float(share)
    except ValueError:
        wanted = _AUTHORITY_STRATEGIES if option == "--authorities" else f"one name; {_YEARLY_MIX}"
        raise InputError(f"{option} '{text}' should be {wanted}") from None
    return mix


def wanted_shares(texts: Sequence[str]) -> dict[str, float]:
    """The share for each group, from texts such as rural=40% or rural=0.4."""
    shares = {}
    for text in texts:
        group, _, number = (part.strip() for part in text.rpartition("="))
        try:
            share = float(number.removesuffix("%")) / (100 if number.endswith("%") else 1)
        except ValueError:
            share = -1
        if not group or not 0 <= share <= 1:
            raise InputError(f"--share '{text}' should be a group and a share, as in rural=40%")
        if group in shares:
            raise InputError(f"--share names '{group}' twice; give one share for each group")
        shares[group] = share
    return shares


def order_among(text: str | None, authorities: Sequence[str]) -> list[str] | None:
    """The authorities as `--order` names them, or None if it was not given."""
    from market_sim.game.order import parse_order

    return None if text is None else parse_order(text, authorities)


def game(scenario: "Scenario", order: str | None, applicants: str, seasons: int) -> dict[str, Any]:
    """The arguments for `ms.run` that these options give."""
    names = order_among(order, scenario.market.authorities)
    return {"order": names, "applicants": strategies(applicants), "seasons": seasons}


def yearly_order(text: str | None, scenario: "Scenario") -> list[str] | None:
    """An order for a game over years, which may name authorities that only earlier years have."""
    from market_sim.cohorts.timeline import timeline_of

    return None if text is None else order_among(text, timeline_of(scenario).authorities)

"""The arguments that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from market_sim.errors import InputError


class Mechanism(StrEnum):
    APPLICANTS = "applicants-propose"
    AUTHORITIES = "authorities-propose"
    APM_Q = "apm-q"


ScenarioPath = Annotated[Path, Argument(metavar="SCENARIO", help="The scenario file.")]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="Where to write results; by default results/COMMAND.")
]
OptionalOut = Annotated[Path | None, Option(metavar="DIR", help="Also write the results here.")]
Report = Annotated[bool, Option("--report/--no-report", help="Write report.html.")]
IgnoredReport = Annotated[bool, Option("--report/--no-report", hidden=True)]  # for uniform scripts
Xlsx = Annotated[bool, Option("--xlsx", help="Also write the tables as results.xlsx.")]
Graphs = Annotated[bool, Option("--graphs", help="Also write flow and blocking graphs as GraphML.")]
Seed = Annotated[int | None, Option(min=0, help="Use this seed instead of the scenario's.")]
Order = Annotated[
    str | None, Option(metavar="A,B,...", help="The order of admission; by default the table's.")
]
_BEHAVIOUR = "learning, equilibrium or myopic; or a mix, as in learning=0.8,myopic=0.2."
Applicants = Annotated[str, Option(metavar="BEHAVIOUR", help=_BEHAVIOUR)]
OptionalApplicants = Annotated[
    str | None, Option(metavar="BEHAVIOUR", help=f"Explain a game instead: {_BEHAVIOUR}")
]
Seasons = Annotated[int, Option(min=1, help="The most seasons to play.")]
Workers = Annotated[int, Option(min=1, help="How many local processes to use.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers instead.")
]


def behaviour(text: str) -> str | dict[str, float]:
    if "=" not in text:
        return text
    try:
        pairs = [part.split("=") for part in text.split(",")]
        return {name.strip(): float(share) for name, share in pairs}
    except ValueError:
        raise InputError(f"--applicants '{text}' should be {_BEHAVIOUR}") from None

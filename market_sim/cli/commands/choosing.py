"""The commands for choosing a rule: comparing rules, tuning them, and estimating an objective."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import market_sim as ms
from market_sim.cli import options as o
from market_sim.cli.console import complain, progress_bar
from market_sim.cli.results import deliver


def compare(
    scenario: o.ScenarioPath,
    lotteries: Annotated[
        int | None,
        Option(metavar="N", help="Also break the ties in N other ways, to tell policy from luck."),
    ] = None,
    frontier: Annotated[
        bool,
        Option(
            "--frontier",
            help="Also show the shares and scores that each weight on the targets gives.",
        ),
    ] = False,
    share: Annotated[
        list[str] | None,
        Option(
            metavar="GROUP=40%",
            help="Find the weight that gives a group this share. Repeat it for other groups.",
        ),
    ] = None,
    seed: o.Seed = None,
    out: o.Out = None,
    report: o.Report = True,
    xlsx: o.Xlsx = False,
    parquet: o.Parquet = False,
) -> None:
    """Say what other rules would change, for whom, at what cost.

    It places the applicants under today's rule, score alone, the scenario's alternatives and APM,
    the rule whose boost for a group shrinks as more of it is admitted. It shows who gains or loses
    a place, and how each group's share and the mean score move.

    \b
    Examples:
      market-sim compare mine/scenario.toml
      market-sim compare mine/scenario.toml --share rural=35%
    """
    wanted = o.wanted_shares(share) if share else frontier
    loaded = ms.load_scenario(scenario, seed=seed)
    steps = "steps" if wanted else "lotteries"
    with progress_bar(steps) if lotteries or wanted else nullcontext() as progress:
        result = ms.compare(loaded, lotteries=lotteries, frontier=wanted, progress=progress)
    for note in result.notes:
        complain(f"note: {note}")
    deliver(result, out, report=report, xlsx=xlsx, parquet=parquet)


def design(
    scenario: Annotated[
        Path, Argument(metavar="SCENARIO", help="The file of a study or of a scenario.")
    ],
    risk_aversion: Annotated[
        float,
        Option(
            metavar="A",
            min=0,
            help="How much more a bad cohort counts than a good one. At 0 the mean value per "
            "seat, v, is maximised; above, the mean of -exp(-A v).",
        ),
    ] = 0.0,
    reserve_for: Annotated[
        list[str] | None,
        Option(metavar="GROUP", help="Reserve seats only for this group. Repeat it for others."),
    ] = None,
    years: o.Years = None,
    order: o.Order = None,
    applicants: Annotated[
        str | None,
        Option(
            metavar="STRATEGY",
            help="How a scenario's applicants apply, as for years; by default equilibrium.",
        ),
    ] = None,
    seed: o.Seed = None,
    out: o.Out = None,
    report: o.Report = True,
    xlsx: o.Xlsx = False,
    parquet: o.Parquet = False,
) -> None:
    """Find the best bonus and quota, and compare them with APM.

    A bonus or a quota must be fixed before anyone applies, so each is tuned on several cohorts of
    applicants. Give a study to tune one authority's rule, or a scenario to tune every authority's
    over years.

    \b
    Examples:
      market-sim design mine/study.toml
      market-sim design mine/scenario.toml --years 6
    """
    from market_sim.io.settings.study_file import load_for_design

    loaded: Any = load_for_design(scenario, seed)  # design says which options each kind takes
    with progress_bar("steps") as progress:
        result = ms.design(
            loaded,
            risk_aversion,
            reserve_for or None,
            years=years,
            order=o.yearly_order(order, loaded) if isinstance(loaded, ms.Scenario) else order,
            applicants=None if applicants is None else o.strategies(applicants),
            progress=progress,
        )
    deliver(result, out, report=report, xlsx=xlsx, parquet=parquet)


def estimate(
    scenario: Annotated[
        Path, Argument(metavar="STUDY", help="The file of a study, such as init writes.")
    ],
    curvature: Annotated[
        float | None,
        Option(
            metavar="POWER",
            help="Fix how fast the loss grows with the gap to a target (2 is its square), "
            "and fit only the weights.",
        ),
    ] = None,
    step: Annotated[
        int | None,
        Option(
            metavar="SEATS",
            min=1,
            help="How many seats are moved to measure what a reserve gains; by default 1% "
            "of the capacity.",
        ),
    ] = None,
    resamples: Annotated[
        int,
        Option(
            metavar="N",
            min=0,
            help="How many bootstrap resamples give the intervals; 0 skips them.",
        ),
    ] = 100,
    seed: o.Seed = None,
    out: o.Out = None,
    report: o.Report = True,
    xlsx: o.Xlsx = False,
    parquet: o.Parquet = False,
) -> None:
    """Work out from its quota what an authority wants.

    It supposes that today's reserved seats are the authority's best choice, finds how much the
    authority must then mind missing its targets, and says what APM would add. It needs a study
    whose rule is a quota.

    \b
    Example:
      market-sim estimate mine/study.toml --curvature 2
    """
    study = ms.load_study(scenario, seed=seed, to_estimate=True)
    with progress_bar("resamples") as progress:
        result = ms.estimate(study, curvature, step, resamples=resamples, progress=progress)
    deliver(result, out, report=report, xlsx=xlsx, parquet=parquet)

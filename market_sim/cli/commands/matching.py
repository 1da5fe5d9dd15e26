"""The commands about one assignment: making it, checking it and explaining it."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import market_sim as ms
from market_sim.cli import options as o
from market_sim.cli.commands.playing import play
from market_sim.cli.console import say
from market_sim.cli.results import deliver, show_main_tables


def match(
    scenario: o.ScenarioPath,
    mechanism: Annotated[
        o.Mechanism, Option(metavar="NAME", help="One of the mechanisms above.")
    ] = o.Mechanism.APPLICANTS,
    seed: o.Seed = None,
    out: o.Out = None,
    report: o.Report = True,
    xlsx: o.Xlsx = False,
    parquet: o.Parquet = False,
    graphs: o.Graphs = False,
) -> None:
    """Place all applicants at once, as a clearing house does.

    By default it finds the stable match that applicants like best. Stable means that no applicant
    would rather be at an authority whose rule would take them.

    \b
    Mechanisms:
      applicants-propose    Deferred acceptance: that stable match.
      authorities-propose   The stable match that applicants like least.
      immediate-acceptance  First choices first, and admissions are final.
      top-trading-cycles    Applicants trade their priorities.
      efficiency-adjusted   Applicants waive priorities that gain them nothing.
      apm-q                 A central plan for the authorities' total value.

    \b
    Examples:
      market-sim match mine/scenario.toml
      market-sim match mine/scenario.toml --mechanism authorities-propose --xlsx
    """
    result = ms.match(ms.load_scenario(scenario, seed=seed), mechanism.value)
    deliver(result, out, report=report, xlsx=xlsx, parquet=parquet, graphs=graphs)


def check(
    scenario: o.ScenarioPath,
    assignment: Annotated[
        Path,
        Argument(metavar="ASSIGNMENT", help="A table with the columns applicant and authority."),
    ],
    column: Annotated[
        str, Option(metavar="HEADING", help="The heading of its column of authorities.")
    ] = "authority",
    seed: o.Seed = None,
    out: o.OptionalOut = None,
    xlsx: o.Xlsx = False,
    parquet: o.Parquet = False,
    report: Annotated[
        bool | None, Option("--report/--no-report", help="Write report.html, as --out does.")
    ] = None,
) -> None:
    """Test a given assignment against the scenario's rules.

    It finds authorities with too many applicants, and blocking pairs: an applicant who would rather
    be at an authority whose rule would take them. It also says how much of the assignment our own
    match reproduces, and why the rest may differ.

    The exit status is 1 if the assignment is impossible, or has a blocking pair under the rules.

    \b
    Examples:
      market-sim match mine/scenario.toml --out official
      market-sim check mine/scenario.toml official/assignment.csv
    """
    loaded = ms.load_scenario(scenario, seed=seed)
    audit = ms.check(loaded, ms.load_assignment(assignment, loaded, column=column))
    if out or xlsx or parquet or report:
        with_report = report is not False
        deliver(audit, out, report=with_report, xlsx=xlsx, parquet=parquet, protect=assignment)
    else:
        say(audit.finding())
        show_main_tables(audit)
        if audit._main_tables():
            say("\nFor a report and the whole tables, add --report.")
    raise Exit(0 if audit.passed else 1)


def explain(
    scenario: o.ScenarioPath,
    applicant: Annotated[str, Argument(metavar="APPLICANT", help="The applicant's id.")],
    rule: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Say what they would get under APM, merit or one of the scenario's alternatives.",
        ),
    ] = None,
    applicants: o.OptionalApplicants = None,
    order: o.Order = None,
    seasons: o.Seasons = 300,
    mechanism: Annotated[
        o.Mechanism | None,
        Option(metavar="NAME", help="How all are placed at once; match --help lists the ways."),
    ] = None,
    seed: o.Seed = None,
    out: o.OptionalOut = None,
    xlsx: o.Xlsx = False,
    parquet: o.Parquet = False,
    report: o.IgnoredReport = True,
) -> None:
    """Say why one applicant was placed where they were.

    For each authority on their list, down to their own, it shows the score that they would have
    needed. It explains the result of match; or, with --applicants or --order, that of run.

    \b
    Examples:
      market-sim explain mine/scenario.toml a7
      market-sim explain mine/scenario.toml a7 --rule quota
    """
    from market_sim.analysis.alternatives import alternative_named

    loaded = ms.load_scenario(scenario, seed=seed)
    # An unknown name is refused before a long game is played.
    loaded.market.applicant_index(applicant)
    if rule is not None:
        alternative_named(loaded, rule)
    if applicants is None and order is None:
        outcome = ms.match(loaded, (mechanism or o.Mechanism.APPLICANTS).value)
    elif mechanism is None:
        outcome = play(loaded, order, applicants or "learning", seasons)
    else:
        raise ms.InputError(
            "--mechanism is for the central match; leave out --applicants and --order"
        )
    explanation = ms.explain(outcome, applicant, rule=rule)
    if out or xlsx or parquet:
        ms.save(explanation, out or Path("results/explain"), xlsx=xlsx, parquet=parquet)
    say(explanation.finding())
    show_main_tables(explanation)

"""One function for each command: load, compute, save, show."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option, Typer

import market_sim as ms
from market_sim.cli import options as o
from market_sim.cli.beside import second_game
from market_sim.cli.console import complain, progress_bar, say
from market_sim.cli.results import deliver, show, show_main_tables

app = Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _version(asked: bool) -> None:
    if asked:
        say(f"market-sim {ms.__version__}")
        raise Exit


@app.callback()
def _program(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Simulate admissions markets under adaptive priorities, bonus points and quotas."""


def _play(
    scenario: "ms.Scenario", order: str | None, applicants: str, seasons: int, replay: bool = False
) -> "ms.Run":
    game = o.game(scenario, order, applicants, seasons)
    with progress_bar("seasons") as progress:
        played = ms.run(scenario, **game, replay=replay, progress=progress)
    if not played.settled:
        advice = "try --applicants aiming" if played.cycle_length else "allow more with --seasons"
        complain(f"warning: the market did not settle; {advice}")
    return played


@app.command()
def demo(
    out: o.Out = None,
    report: o.Report = True,
    xlsx: o.Xlsx = False,
    parquet: o.Parquet = False,
    seed: o.Seed = None,
) -> None:
    """Tell the whole story on a built-in synthetic city."""
    complain("Playing a synthetic city. The first run also compiles the solvers.")
    story = ms.demo(seed or 0)
    deliver(
        story,
        out,
        report=report,
        xlsx=xlsx,
        parquet=parquet,
        replay=report,
        animation=report,
        graphs=report,
    )


@app.command()
def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder to fill.")],
    more: Annotated[list[Path] | None, Argument(metavar="[FILE]", hidden=True)] = None,
    files: Annotated[
        list[Path] | None,
        Option("--from", metavar="FILE...", help="Write the scenario for these tables of yours."),
    ] = None,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="That of your text files, if it is not UTF-8.")
    ] = None,
) -> None:
    """Write a commented scenario to edit: for your own tables, or with small synthetic ones."""
    if folder.is_file() if files else more:
        raise ms.InputError("name the folder first, as in: market-sim init DIR --from FILE FILE")
    written = ms.init(folder, [*files, *(more or [])] if files else None, encoding=encoding)
    say(f"Wrote {', '.join(path.name for path in written)} in {folder}.")
    say(f"Next: market-sim {'inspect' if files else 'run'} {folder / 'scenario.toml'}")


@app.command()
def inspect(
    scenario: o.ScenarioPath,
    seed: o.Seed = None,
    out: o.OptionalOut = None,
    xlsx: o.Xlsx = False,
    parquet: o.Parquet = False,
    report: o.IgnoredReport = True,
) -> None:
    """Show how each table was read: its header, its columns, what was left out, every guess."""
    from market_sim.analysis.inspection import describe
    from market_sim.io.markets.files import ReadingError
    from market_sim.io.settings.study_file import load_for_design

    try:
        result = ms.inspect(load_for_design(scenario, seed, to_estimate=True))
    except ReadingError as error:
        if error.account:
            say(f"{describe(error.account)}\n\nReading stopped there.")
        raise
    if result.account:
        say(result.describe())
    show_main_tables(result)
    say(f"\n{result.finding()}")
    if out or xlsx or parquet:
        ms.save(result, out := out or Path("results/inspect"), xlsx=xlsx, parquet=parquet)
        say(f"Results are in {out}")


@app.command()
def run(
    scenario: o.ScenarioPath,
    order: o.Order = None,
    applicants: o.Applicants = "learning",
    seasons: o.Seasons = 300,
    seed: o.Seed = None,
    out: o.Out = None,
    report: o.Report = True,
    xlsx: o.Xlsx = False,
    parquet: o.Parquet = False,
    graphs: o.Graphs = False,
    animation: Annotated[bool, Option("--animation", help="Also write animation.gif.")] = False,
    replay: o.Replay = False,
    beside: o.Beside = None,
) -> None:
    """Play the sequential application game."""
    loaded = ms.load_scenario(scenario, seed=seed)
    other = second_game(beside, loaded, o.game(loaded, order, applicants, seasons))
    result = _play(loaded, order, applicants, seasons, replay or bool(beside))
    deliver(
        result,
        out,
        report=report,
        xlsx=xlsx,
        parquet=parquet,
        graphs=graphs,
        animation=animation,
        beside=other,
    )


@app.command()
def years(
    scenario: o.ScenarioPath,
    years: o.Years = None,
    order: o.Order = None,
    applicants: o.YearlyApplicants = "forecasting",
    authorities: o.Authorities = "fixed",
    assignments: Annotated[
        bool, Option("--assignments", help="Write assignments.csv for drawn years too.")
    ] = False,
    seed: o.Seed = None,
    out: o.Out = None,
    report: o.Report = True,
    xlsx: o.Xlsx = False,
    parquet: o.Parquet = False,
    replay: o.Replay = False,
    beside: o.YearlyBeside = None,
) -> None:
    """Play year after year, with new applicants and authorities that choose their rule."""
    loaded = ms.load_scenario(scenario, seed=seed)
    game: dict[str, Any] = {
        "years": years,
        "order": o.yearly_order(order, loaded),
        "applicants": o.behaviour(applicants),
        "authorities": o.behaviour(authorities, "--authorities"),
    }
    other = second_game(beside, loaded, game)
    with progress_bar("years") as progress:
        result = ms.years(
            loaded,
            **game,
            assignments=assignments or None,
            replay=replay or bool(beside),
            progress=progress,
        )
    deliver(result, out, report=report, xlsx=xlsx, parquet=parquet, beside=other)


@app.command()
def match(
    scenario: o.ScenarioPath,
    mechanism: Annotated[o.Mechanism, Option(help="How to clear it.")] = o.Mechanism.APPLICANTS,
    seed: o.Seed = None,
    out: o.Out = None,
    report: o.Report = True,
    xlsx: o.Xlsx = False,
    parquet: o.Parquet = False,
    graphs: o.Graphs = False,
) -> None:
    """Clear the market centrally."""
    result = ms.match(ms.load_scenario(scenario, seed=seed), mechanism.value)
    deliver(result, out, report=report, xlsx=xlsx, parquet=parquet, graphs=graphs)


@app.command()
def check(
    scenario: o.ScenarioPath,
    assignment: Annotated[
        Path, Argument(metavar="ASSIGNMENT", help="A table: applicant, authority.")
    ],
    column: Annotated[str, Option(help="The heading of the authorities' column.")] = "authority",
    seed: o.Seed = None,
    out: o.OptionalOut = None,
    xlsx: o.Xlsx = False,
    parquet: o.Parquet = False,
    report: Annotated[
        bool | None, Option("--report/--no-report", help="Write report.html, as --out does.")
    ] = None,
) -> None:
    """Audit an assignment, and say how much of it we reproduce.

    Exit 1 if it is infeasible, or blocked under the rules.
    """
    loaded = ms.load_scenario(scenario, seed=seed)
    audit = ms.check(loaded, ms.load_assignment(assignment, loaded, column=column))
    if out or xlsx or parquet or report:
        extras = {"report": report is not False, "xlsx": xlsx, "parquet": parquet}
        deliver(audit, out, protect=[assignment], **extras)
    else:
        say(audit.finding())
        show_main_tables(audit)
        if audit._main_tables():
            say("\nFor a report and the whole tables, add --report.")
    raise Exit(0 if audit.passed else 1)


@app.command()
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
    mechanism: Annotated[o.Mechanism | None, Option(help="How to clear it.")] = None,
    seed: o.Seed = None,
    out: o.OptionalOut = None,
    xlsx: o.Xlsx = False,
    parquet: o.Parquet = False,
    report: o.IgnoredReport = True,
) -> None:
    """Say why an applicant got what they got, in the central match or in a game."""
    from market_sim.analysis.alternatives import alternative_named

    loaded = ms.load_scenario(scenario, seed=seed)
    # An unknown name is refused before a long game is played.
    loaded.market.applicant_index(applicant)
    if rule is not None:
        alternative_named(loaded, rule)
    if applicants is None and order is None:
        outcome = ms.match(loaded, (mechanism or o.Mechanism.APPLICANTS).value)
    elif mechanism is None:
        outcome = _play(loaded, order, applicants or "learning", seasons)
    else:
        raise ms.InputError(
            "--mechanism is for the central match; leave out --applicants and --order"
        )
    explanation = ms.explain(outcome, applicant, rule=rule)
    if out or xlsx or parquet:
        ms.save(explanation, out or Path("results/explain"), xlsx=xlsx, parquet=parquet)
    say(explanation.finding())
    show_main_tables(explanation)


@app.command()
def orders(
    scenario: o.ScenarioPath,
    applicants: Annotated[
        str,
        Option(metavar="BEHAVIOUR", help="As for run; or, over years, as for years."),
    ] = "equilibrium",
    sample: Annotated[
        int | None,
        Option(min=1, help="Orders to draw; by default all, or 200 beyond 8 authorities."),
    ] = None,
    seasons: o.Seasons = 300,
    years: Annotated[
        int | None, Option(metavar="N", help="Play N years under each order, not one cohort.")
    ] = None,
    authorities: o.OptionalAuthorities = None,
    workers: o.Workers = 1,
    scheduler: o.Scheduler = None,
    seed: o.Seed = None,
    out: o.Out = None,
    report: o.Report = True,
    xlsx: o.Xlsx = False,
    parquet: o.Parquet = False,
) -> None:
    """Sweep the orders in which authorities admit."""
    loaded, mix = ms.load_scenario(scenario, seed=seed), o.behaviour(applicants)
    choosers = None if authorities is None else o.behaviour(authorities, "--authorities")
    with progress_bar("orders") as progress:
        result = ms.orders(
            loaded,
            mix,
            sample,
            seasons,
            years=years,
            authorities=choosers,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    deliver(result, out, with_tables=False, report=report, xlsx=xlsx, parquet=parquet)


@app.command()
def compare(
    scenario: o.ScenarioPath,
    lotteries: Annotated[
        int | None, Option(metavar="N", help="Also repeat it under N draws of the tie-breaks.")
    ] = None,
    frontier: Annotated[
        bool, Option("--frontier", help="Also trace shares against scores as the weight varies.")
    ] = False,
    share: Annotated[
        list[str] | None,
        Option(metavar="GROUP=40%", help="Trace it, and find the weight for this; repeatable."),
    ] = None,
    seed: o.Seed = None,
    out: o.Out = None,
    report: o.Report = True,
    xlsx: o.Xlsx = False,
    parquet: o.Parquet = False,
) -> None:
    """Say what other rules would change, for whom, and at what cost."""
    wanted = o.wanted_shares(share) if share else frontier
    loaded = ms.load_scenario(scenario, seed=seed)
    steps = "steps" if wanted else "lotteries"
    with progress_bar(steps) if lotteries or wanted else nullcontext() as progress:
        result = ms.compare(loaded, lotteries=lotteries, frontier=wanted, progress=progress)
    for note in result.notes:
        complain(f"note: {note}")
    deliver(result, out, report=report, xlsx=xlsx, parquet=parquet)


@app.command()
def design(
    scenario: o.ScenarioPath,
    risk_aversion: Annotated[
        float, Option(min=0, help="a in g(v) = -exp(-a v), where v is the value per seat.")
    ] = 0.0,
    reserve_for: Annotated[
        list[str] | None, Option(metavar="GROUP", help="Reserve only for this group; repeatable.")
    ] = None,
    years: o.Years = None,
    order: o.Order = None,
    applicants: Annotated[
        str | None,
        Option(metavar="BEHAVIOUR", help="For a market: as for years; by default equilibrium."),
    ] = None,
    seed: o.Seed = None,
    out: o.Out = None,
    report: o.Report = True,
    xlsx: o.Xlsx = False,
    parquet: o.Parquet = False,
) -> None:
    """Find the best bonus and reserves, and set them against APM: for one authority or a market."""
    from market_sim.io.settings.study_file import load_for_design

    loaded = load_for_design(scenario, seed)
    with progress_bar("steps") as progress:
        result = ms.design(
            loaded,
            risk_aversion,
            reserve_for or None,
            years=years,
            order=o.yearly_order(order, loaded) if isinstance(loaded, ms.Scenario) else order,
            applicants=None if applicants is None else o.behaviour(applicants),
            progress=progress,
        )
    deliver(result, out, report=report, xlsx=xlsx, parquet=parquet)


@app.command()
def estimate(
    scenario: o.ScenarioPath,
    curvature: Annotated[
        float | None, Option(help="Fix the curvature, and fit only weights.")
    ] = None,
    step: Annotated[
        int | None, Option(min=1, help="Seats moved for a derivative; by default 1%.")
    ] = None,
    resamples: Annotated[
        int, Option(min=0, help="Bootstrap resamples for the intervals; 0 skips them.")
    ] = 100,
    seed: o.Seed = None,
    out: o.Out = None,
    report: o.Report = True,
    xlsx: o.Xlsx = False,
    parquet: o.Parquet = False,
) -> None:
    """Find the objective that a reserve policy reveals."""
    study = ms.load_study(scenario, seed=seed, to_estimate=True)
    with progress_bar("resamples") as progress:
        result = ms.estimate(study, curvature, step, resamples=resamples, progress=progress)
    deliver(result, out, report=report, xlsx=xlsx, parquet=parquet)


@app.command()
def sweep(
    spec: Annotated[Path, Argument(metavar="SPEC", help="The sweep file.")],
    workers: o.Workers = 1,
    scheduler: o.Scheduler = None,
    restart: Annotated[bool, Option("--restart", help="Discard the cells saved so far.")] = False,
    out: o.Out = None,
    xlsx: o.Xlsx = False,
    parquet: o.Parquet = False,
    report: o.Report = True,
) -> None:
    """Run a resumable grid of settings, seeds and orders. Exit 1 if a cell fails."""
    out = out or Path("results/sweep")
    with progress_bar("cells") as progress:
        result = ms.sweep(
            spec,
            out,
            workers=workers,
            scheduler=scheduler,
            restart=restart,
            report=report,
            xlsx=xlsx,
            parquet=parquet,
            progress=progress,
        )
    for message, cells in list(result.failed.groupby("error", sort=False))[:10]:
        complain(f"failed, first in row {cells.index[0] + 2} of sweep.csv: {message}")
    show(result, out, ["report.html"] * (out / "report.html").is_file())
    raise Exit(1 if len(result.failed) else 0)


@app.command()
def dashboard(
    scenario: Annotated[
        Path | None, Argument(metavar="[SCENARIO]", help="By default the built-in city.")
    ] = None,
    port: Annotated[int, Option(min=1, max=65535, help="The port on 127.0.0.1.")] = 8765,
    browser: Annotated[bool, Option("--open/--no-open", help="Open it in a browser.")] = True,
) -> None:
    """Watch and steer the market in a browser."""
    ms.dashboard(scenario, port=port, open_browser=browser)

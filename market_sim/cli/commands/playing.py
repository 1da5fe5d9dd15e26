"""The commands that play the game: once, over years, in every order, over a grid, or live."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import market_sim as ms
from market_sim.cli import options as o
from market_sim.cli.beside import second_game
from market_sim.cli.console import complain, progress_bar
from market_sim.cli.results import deliver, show

_MOST_FAILURES = 10  # different errors of a sweep that are printed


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
    animation: Annotated[
        bool, Option("--animation", help="Also write animation.gif, a film of the game.")
    ] = False,
    replay: o.Replay = False,
    beside: o.Beside = None,
) -> None:
    """Let applicants apply while authorities admit in turn.

    The authorities admit one after another. At each stage, the applicants who are not yet placed
    decide whether to apply, and an admission is final. One pass through the authorities is a
    season, and seasons are repeated with the same applicants until nobody changes course. The
    result is set against the stable match, which the command match finds.

    \b
    Examples:
      market-sim run mine/scenario.toml --order West,North,South
      market-sim run mine/scenario.toml --replay --beside rule=quota
    """
    loaded = ms.load_scenario(scenario, seed=seed)
    other = second_game(beside, loaded, o.game(loaded, order, applicants, seasons))
    result = play(loaded, order, applicants, seasons, replay or bool(beside))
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


def play(
    scenario: "ms.Scenario", order: str | None, applicants: str, seasons: int, replay: bool = False
) -> "ms.Run":
    """Play the game that these options describe, showing progress. Warn if it does not settle."""
    game = o.game(scenario, order, applicants, seasons)
    with progress_bar("seasons") as progress:
        played = ms.run(scenario, **game, replay=replay, progress=progress)
    if not played.settled:
        advice = "try --applicants aiming" if played.cycle_length else "allow more with --seasons"
        complain(f"warning: the market did not settle; {advice}")
    return played


def years(
    scenario: o.ScenarioPath,
    years: o.Years = None,
    order: o.Order = None,
    applicants: o.YearlyApplicants = "forecasting",
    authorities: o.Authorities = "fixed",
    assignments: Annotated[
        bool,
        Option("--assignments", help="Write who went where (assignments.csv) for drawn years too."),
    ] = False,
    seed: o.Seed = None,
    out: o.Out = None,
    report: o.Report = True,
    xlsx: o.Xlsx = False,
    parquet: o.Parquet = False,
    replay: o.Replay = False,
    beside: o.YearlyBeside = None,
) -> None:
    """Play year after year, with new applicants each year.

    Applicants judge their chances from earlier years' cutoffs, and authorities may choose another
    rule between years. The years are the scenario's real ones, or else are drawn at random.

    \b
    Example:
      market-sim years mine/scenario.toml --years 5 --authorities hindsight
    """
    loaded = ms.load_scenario(scenario, seed=seed)
    game: dict[str, Any] = {
        "years": years,
        "order": o.yearly_order(order, loaded),
        "applicants": o.strategies(applicants),
        "authorities": o.strategies(authorities, "--authorities"),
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


def orders(
    scenario: o.ScenarioPath,
    applicants: Annotated[
        str,
        Option(
            metavar="STRATEGY",
            help="How applicants apply: as for run, or as for years if years are played.",
        ),
    ] = "equilibrium",
    sample: Annotated[
        int | None,
        Option(
            metavar="N",
            min=1,
            help="Draw N orders at random. By default all are played, or 200 if there "
            "are over 8 authorities.",
        ),
    ] = None,
    seasons: o.Seasons = 300,
    years: Annotated[
        int | None, Option(metavar="N", help="Play N years of new applicants under each order.")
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
    """See whether the order of the authorities matters.

    It plays the game of run once for each order in which the authorities could admit. It says how
    many different results there are, and whether an authority gains by going first.

    \b
    Example:
      market-sim orders mine/scenario.toml --applicants myopic
    """
    loaded = ms.load_scenario(scenario, seed=seed)
    how_applicants_apply = o.strategies(applicants)
    how_authorities_choose = (
        None if authorities is None else o.strategies(authorities, "--authorities")
    )
    with progress_bar("orders") as progress:
        result = ms.orders(
            loaded,
            how_applicants_apply,
            sample,
            seasons,
            years=years,
            authorities=how_authorities_choose,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    deliver(result, out, with_tables=False, report=report, xlsx=xlsx, parquet=parquet)


def sweep(
    spec: Annotated[Path, Argument(metavar="SPEC", help="The sweep file, such as init writes.")],
    workers: o.Workers = 1,
    scheduler: o.Scheduler = None,
    restart: Annotated[bool, Option("--restart", help="Discard the cells saved so far.")] = False,
    out: o.Out = None,
    xlsx: o.Xlsx = False,
    parquet: o.Parquet = False,
    report: o.Report = True,
) -> None:
    """Run every combination of some settings, seeds and orders.

    Each combination is a cell, and gives one row of sweep.csv. Cells are saved as they finish, so a
    sweep that was stopped resumes when it is run again.

    The exit status is 1 if a cell fails.

    \b
    Example:
      market-sim sweep mine/sweep.toml
    """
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
    for message, cells in list(result.failed.groupby("error", sort=False))[:_MOST_FAILURES]:
        row = cells.index[0] + 2  # as a spreadsheet counts, from 1 and with the header
        complain(f"failed, first in row {row} of sweep.csv: {message}")
    show(result, out, ["report.html"] if (out / "report.html").is_file() else [])
    raise Exit(1 if len(result.failed) else 0)


def dashboard(
    scenario: Annotated[
        Path | None,
        Argument(metavar="[SCENARIO]", help="The scenario file; by default the built-in city."),
    ] = None,
    port: Annotated[
        int, Option(metavar="N", min=1, max=65535, help="The port on 127.0.0.1.")
    ] = 8765,
    browser: Annotated[bool, Option("--open/--no-open", help="Open it in a browser.")] = True,
) -> None:
    """Watch and steer the market in a browser.

    It serves a page on this machine alone, until you press Ctrl-C. It needs the package's dashboard
    extra.

    \b
    Example:
      market-sim dashboard mine/scenario.toml --port 8800
    """
    ms.dashboard(scenario, port=port, open_browser=browser)

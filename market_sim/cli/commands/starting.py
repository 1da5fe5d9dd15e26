"""The commands to start with: the demo, writing a scenario, and seeing how it is read."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import market_sim as ms
from market_sim.cli import options as o
from market_sim.cli.console import complain, say
from market_sim.cli.results import deliver, show_main_tables


def demo(
    out: o.Out = None,
    report: o.Report = True,
    xlsx: o.Xlsx = False,
    parquet: o.Parquet = False,
    seed: Annotated[int, Option(metavar="N", min=0, help="The seed of the city.")] = 0,
) -> None:
    """Try the main analyses on a built-in synthetic city.

    It compares the city's rules, lets its applicants learn where to apply, and writes a report and
    an animated replay to open in a browser. It needs no files of yours.

    \b
    Example:
      market-sim demo --out results/city
    """
    complain("Playing a synthetic city. The first run also compiles the solvers.")
    story = ms.demo(seed)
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


def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder to write into.")],
    more: Annotated[list[Path] | None, Argument(metavar="[FILE]", hidden=True)] = None,
    files: Annotated[
        list[Path] | None,
        Option("--from", metavar="FILE...", help="Write the scenario for these tables of yours."),
    ] = None,
    encoding: Annotated[
        str | None,
        Option(metavar="NAME", help="The encoding of your text files, if it is not UTF-8."),
    ] = None,
) -> None:
    """Write a scenario to edit, for your tables or synthetic ones.

    A scenario is the file that the other commands read. It names the tables of applicants, their
    choices and the seats, and says what each authority wants and how it admits.

    With --from, it guesses what each of your tables holds, and marks its doubts CHECK. Without, it
    writes small synthetic tables to start from. Nothing is overwritten.

    \b
    Examples:
      market-sim init mine
      market-sim init ours --from mine/applicants.csv mine/applications.csv mine/authorities.csv
    """
    # An option takes one value, so the files after the first arrive as arguments, in `more`.
    lacks_folder = folder.is_file() if files else bool(more)
    if lacks_folder:
        raise ms.InputError("name the folder first, as in: market-sim init DIR --from FILE FILE")
    tables = [*files, *(more or [])] if files else None
    written = ms.init(folder, tables, encoding=encoding)
    say(f"Wrote {', '.join(path.name for path in written)} in {folder}.")
    say(f"Next: market-sim {'inspect' if files else 'run'} {folder / 'scenario.toml'}")


def inspect(
    scenario: o.ScenarioPath,
    seed: o.Seed = None,
    out: o.OptionalOut = None,
    xlsx: o.Xlsx = False,
    parquet: o.Parquet = False,
    report: o.IgnoredReport = True,
) -> None:
    """Show how each table was read.

    It says which row was taken for the header, what each column was used for, what was left out and
    what was guessed. Look at it before you trust a result on new tables. It reads a study too.

    \b
    Example:
      market-sim inspect mine/scenario.toml
    """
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
        out = out or Path("results/inspect")
        ms.save(result, out, xlsx=xlsx, parquet=parquet)
        say(f"Results are in {out}")

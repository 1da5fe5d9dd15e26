"""The program and its commands. Each is one function that loads, computes, saves and shows.

A command's docstring is its help, and its first line must fit in the list of commands. The line
with a backspace keeps the examples under it from being rewrapped. They run after `init mine`.
"""

from typing import Annotated

from typer import Exit, Option, Typer

import market_sim as ms
from market_sim.cli.commands.choosing import compare, design, estimate
from market_sim.cli.commands.matching import check, explain, match
from market_sim.cli.commands.playing import dashboard, orders, run, sweep, years
from market_sim.cli.commands.starting import demo, init, inspect
from market_sim.cli.console import say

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
    """Simulate admissions markets under adaptive priorities, bonus points and quotas.

    Applicants list the authorities that they want, such as schools, and each authority admits by
    a rule. A scenario file describes such a market. The examples in each command's help use the
    small synthetic one that init writes.

    \b
    Examples:
      market-sim init mine
      market-sim compare mine/scenario.toml
      market-sim compare --help
    """


for command in (
    *(demo, init, inspect),
    *(match, check, explain),
    *(compare, design, estimate),
    *(run, years, orders, sweep, dashboard),
):
    app.command()(command)

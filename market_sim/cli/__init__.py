"""The command line. Commands are thin, and the package loads what they need only when they run."""

import sys
import warnings

from market_sim.cli.commands import app
from market_sim.cli.console import complain, show_warnings
from market_sim.errors import InputError


def main(arguments: list[str] | None = None) -> None:
    with warnings.catch_warnings():
        show_warnings()
        try:
            app(arguments, prog_name="market-sim")
        except InputError as error:
            complain(f"error: {error}")
            sys.exit(2)
        except MemoryError:
            complain("error: this machine has too little memory for an input of this size")
            sys.exit(2)

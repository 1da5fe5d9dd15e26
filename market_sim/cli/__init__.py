"""The command line. Commands are thin, and the package loads what they need only when they run."""

import atexit
import gc
import sys
import warnings

from market_sim.cli.commands import app
from market_sim.cli.console import complain, show_warnings
from market_sim.errors import InputError


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:
        # The process is ours. Searching the libraries' many objects for garbage, while they load
        # and again at exit, would take a fifth of a short command's time.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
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

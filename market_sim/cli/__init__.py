"""The command line. Commands are thin, and the package loads what they need only when they run."""

import atexit
import gc
import sys
import traceback
import warnings
from typing import Any, NoReturn

from typer.core import TyperGroup

from market_sim.cli.commands import app
from market_sim.cli.console import complain, show_warnings
from market_sim.errors import InputError, Terminated, WorkerError

_BAD_INPUT, _WORKERS_LOST, _INTERRUPTED, _TERMINATED = 2, 3, 130, 143
_OBJECTS_OF_LIBRARIES, _OBJECTS_BETWEEN_SEARCHES = 500_000, 100_000


def main(arguments: list[str] | None = None) -> None:
    """Run one command, by default with the process's own arguments, and exit with its status."""
    if arguments is None:
        _collect_garbage_seldom()  # the process is ours
    app.info.cls = _Commands
    with warnings.catch_warnings():
        show_warnings()
        app(arguments, prog_name="market-sim")


def _collect_garbage_seldom() -> None:
    """Put off Python's searches for garbage, so that a short command ends before the first.

    Searching the libraries' many objects, while they load and again at exit, would take a fifth of
    such a command's time.
    """

    def after_loading(*_: object) -> None:
        gc.set_threshold(_OBJECTS_BETWEEN_SEARCHES)

    gc.set_threshold(_OBJECTS_OF_LIBRARIES)
    gc.callbacks.append(after_loading)
    atexit.register(gc.freeze)


class _Commands(TyperGroup):
    """Says why a command stopped, before typer can call an `EOFError` or Ctrl-C "Aborted!"."""

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            _stop(_BAD_INPUT, f"error: {error}", error)
        except MemoryError as error:
            problem = "this machine has too little memory for an input of this size"
            _stop(_BAD_INPUT, f"error: {problem}", error)
        except EOFError as error:
            reader = traceback.extract_tb(error.__traceback__)[-1]
            problem = f"a file was empty or cut short ({error!r} in {reader.filename})"
            _stop(_BAD_INPUT, f"error: {problem}; an input or a cache may be damaged", error)
        except WorkerError as error:
            _stop(_WORKERS_LOST, f"error: {error}", error)
        except KeyboardInterrupt as error:
            _stop(_INTERRUPTED, "stopped: interrupted by Ctrl-C", error)
        except Terminated as error:
            _stop(_TERMINATED, "stopped: terminated by SIGTERM", error)


def _stop(status: int, message: str, error: BaseException) -> NoReturn:
    """Print the message, then the error's notes, which say what was saved, and exit."""
    complain("\n".join([message, *getattr(error, "__notes__", ())]))
    sys.exit(status)

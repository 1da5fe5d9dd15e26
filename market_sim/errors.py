"""How the package objects to its input, and says that work was cut short."""

import difflib
import inspect
import unicodedata
import warnings
from collections.abc import Iterable

SHOWN_PROBLEMS = 20


class InputError(ValueError):
    """Input that cannot be used. Each problem names the place, the cause and the fix."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        lines = [f"- {problem}" for problem in self.problems[:SHOWN_PROBLEMS]]
        if len(self.problems) > SHOWN_PROBLEMS:
            lines.append(f"- and {len(self.problems) - SHOWN_PROBLEMS} more")
        return "\n".join(["several problems were found:", *lines])

    def at(self, place: str) -> "InputError":
        """The same problems, each led by the place where it was found."""
        return InputError(*(f"{place}: {problem}" for problem in self.problems))


class WrongKindError(InputError, TypeError):
    """An argument of the wrong kind. Code that expects Python's own error for that catches it."""


class WorkerError(RuntimeError):
    """Workers or their scheduler were lost, or could not do their part. The input may be sound.

    Its one argument is the message.

    >>> print(WorkerError("the scheduler stopped answering"))
    the scheduler stopped answering
    """


class Terminated(SystemExit):
    """SIGTERM came during a batch. Left uncaught, it ends the program with the usual status."""

    def __init__(self, status: int = 143) -> None:
        super().__init__(status)


class MarketWarning(UserWarning):
    """Input that was used, with an assumption or a lost guarantee that the user should know."""


def warn(message: str) -> None:
    """Give a `MarketWarning` that points at the user's own line, however deep the cause lies."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, MarketWarning, stacklevel=level)


def fold(name: str) -> str:
    """What is left of a name without its case, its spacing and the way its accents are stored."""
    return "".join(unicodedata.normalize("NFC", name).split()).casefold()


def listing(names: Iterable[str], most: int = 8) -> str:
    names = list(names)
    shown = ", ".join(f"'{name}'" for name in names[:most])
    return shown + (f" and {len(names) - most} more" if len(names) > most else "")


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """The message for a name that is not among `known`, with the nearest one as a suggestion."""
    known = [other for other in known if other]  # a blank is no suggestion
    plain = fold(name).lstrip("0")
    folded = {fold(other).lstrip("0"): other for other in known[:200_000]}
    near = [plain] if plain in folded else difflib.get_close_matches(plain, list(folded), n=1)
    hint = f"did you mean '{folded[near[0]]}'?" if near else f"known: {listing(known) or 'none'}"
    return f"unknown {kind} '{name}'; {hint}"


def and_then(problem: str, advice: str) -> str:
    """A problem, which may end in a question, and a sentence after it if there is one."""
    return f"{problem}{'' if problem.endswith('?') else '.'} {advice}" if advice else problem

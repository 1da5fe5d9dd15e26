"""How the package objects to its input, and says that work was cut short."""

import difflib
import inspect
import unicodedata
import warnings
from collections.abc import Iterable

SHOWN_PROBLEMS = 20
_MOST_COMPARED = 200_000  # names, in the search for the one that was meant


class InputError(ValueError):
    """Input that cannot be used, such as a faulty table, setting or argument.

    It is a `ValueError`. Each problem names the place, the cause and, where it can, the fix.

    Args:
        *problems: A sentence for each thing that is wrong.

    Attributes:
        problems: All of those sentences. The printed message shows the first twenty.

    Examples:
        >>> try:
        ...     ms.Synthetic(groups={"rural": 1, "urban": 3}, score_gaps={"rurl": -5})
        ... except ms.InputError as error:
        ...     print(error)
        unknown group 'rurl'; did you mean 'rural'?
    """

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
        """Say where the problems were found.

        Args:
            place: Such as the name of a file, or of an authority.

        Returns:
            A new error with the same problems, each led by the place.
        """
        return InputError(*(f"{place}: {problem}" for problem in self.problems))


class WrongKindError(InputError, TypeError):
    """An argument of the wrong kind. Code that expects Python's own error for that catches it."""


class UnknownKeyError(InputError, KeyError, IndexError):
    """A name or an index that was looked up in vain. Python's own errors for that catch it too."""


class WorkerError(RuntimeError):
    """Workers or their scheduler were lost, or could not do their part. The input may be sound.

    It is a `RuntimeError`, and its one argument is the message. Work that is spread over processes
    or a cluster can raise it, as in `sweep` and `map_tasks`.

    Examples:
        >>> print(ms.WorkerError("the scheduler stopped answering"))
        the scheduler stopped answering
    """


class Terminated(SystemExit):
    """SIGTERM came during a batch. Left uncaught, it ends the program with the usual status."""

    def __init__(self, status: int = 143) -> None:
        super().__init__(status)


class MarketWarning(UserWarning):
    """A warning that input was used, but under an assumption or without a guarantee.

    It is a `UserWarning`, so Python's `warnings` module can silence it or make it an error.

    Examples:
        >>> import warnings
        >>> convex = ms.Power({"A": 1}, exponent=2)
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     scenario = ms.Synthetic(applicants=20).scenario(convex)
        >>> caught[0].category is ms.MarketWarning, "stability" in str(caught[0].message)
        (True, True)
    """


def warn(message: str) -> None:
    """Give a `MarketWarning` that points at the user's own line, however deep the cause lies."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, MarketWarning, stacklevel=level)


def fold(name: str) -> str:
    """What is left of a name without its case, its spacing and the way its accents are stored."""
    return "".join(unicodedata.normalize("NFC", name).split()).casefold()


def counted(count: int, one: str, many: str | None = None) -> str:
    """A number with its noun, as in "1 season" or "1,200 seasons"."""
    noun = one if count == 1 else many or f"{one}s"
    return f"{count:,} {noun}"


def listing(names: Iterable[str], most: int = 8) -> str:
    """The first `most` names in quotes, and how many more there are."""
    names = list(names)
    shown = ", ".join(f"'{name}'" for name in names[:most])
    return shown + (f" and {len(names) - most} more" if len(names) > most else "")


def unknown(kind: str, name: object, known: Iterable[object]) -> str:
    """The message for a name that is not among `known`, with the nearest one as a suggestion."""
    written = str(name)
    names = [str(other) for other in known if other]  # a blank is no suggestion
    if not isinstance(name, str) and written in names:
        return f"unknown {kind} {written}; names are text, so write '{written}' in quotes"
    nearest = _nearest(written, names[:_MOST_COMPARED])
    hint = f"did you mean '{nearest}'?" if nearest else f"known: {listing(names) or 'none'}"
    return f"unknown {kind} '{written}'; {hint}"


def _nearest(name: str, known: list[str]) -> str | None:
    """The name that was most likely meant. Case, spacing and leading zeros do not count."""
    plain = fold(name).lstrip("0")
    by_plain = {fold(other).lstrip("0"): other for other in known}
    if plain in by_plain:
        return by_plain[plain]
    close = difflib.get_close_matches(plain, list(by_plain), n=1)
    return by_plain[close[0]] if close else None


def and_then(problem: str, advice: str) -> str:
    """A problem, which may end in a question, and a sentence after it if there is one."""
    if not advice:
        return problem
    return f"{problem} {advice}" if problem.endswith("?") else f"{problem}. {advice}"

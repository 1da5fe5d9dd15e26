"""Taking in what users give to objectives and rules: their functions, dictionaries and lists."""

import inspect
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

from market_sim.errors import WrongKindError


def require_arguments(what: str, function: Callable[..., Any], *names: str) -> None:
    """Refuse a user's function that could not be called with arguments of these names."""
    try:
        signature = inspect.signature(function, follow_wrapped=False)
    except Exception:  # many built-in functions and callable objects do not say what they take
        return
    try:
        signature.bind(*names)
    except TypeError:
        raise WrongKindError(
            f"{what} must be a function of ({', '.join(names)}), and this one takes "
            f"({', '.join(signature.parameters)})"
        ) from None


def settle(frozen: object, *fields: str) -> None:
    """Turn what only stands in for a dictionary or a list into one, in a frozen dataclass.

    A pandas Series becomes a dictionary. An iterator becomes a list, since it could be read only
    once; so does one among a dictionary's values.
    """
    for name in fields:
        object.__setattr__(frozen, name, _settled(getattr(frozen, name)))


def _settled(given: Any) -> Any:
    if not hasattr(given, "items"):
        return list(given) if _is_read_once(given) else given
    if isinstance(given, Mapping) and not any(map(_is_read_once, given.values())):
        return given
    return {key: _settled(each) for key, each in given.items()}


def _is_read_once(given: object) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, Collection) and not callable(given)

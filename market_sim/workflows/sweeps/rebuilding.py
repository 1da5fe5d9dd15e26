"""A copy of a rule, an objective or a strategy, with some of its settings changed."""

import inspect
from collections.abc import Mapping
from typing import Any

from market_sim.errors import InputError, unknown
from market_sim.io.settings.schema import from_percent
from market_sim.io.settings.sweep_file import Keys
from market_sim.workers.fingerprint import fingerprint

Changes = Mapping[Keys, Any]
_LIST_WHOLE_ONES = "list whole objects in the grid instead"


class NoSuchSetting(InputError):
    """One authority's rule may lack a setting that another's has."""


def with_settings(thing: Any, changes: Changes) -> Any:
    """A copy of what the first of each of the keys stands for, with the changes.

    Its own settings change together, since one may be valid only with another.
    """
    try:
        return _rebuilt(thing, {keys[1:]: value for keys, value in changes.items()})
    except InputError as error:
        names = ", ".join(f"grid.{'.'.join(keys)}" for keys in changes)
        raise type(error)(*error.at(names).problems) from None


def _rebuilt(thing: Any, changes: Changes) -> Any:
    if () in changes:
        thing = _as_a_number(changes[()]) if isinstance(thing, int | float) else changes[()]
    if not any(changes):
        return thing
    parts = _parts_of(thing)
    for key in dict.fromkeys(keys[0] for keys in changes if keys):
        within = {keys[1:]: value for keys, value in changes.items() if keys[:1] == (key,)}
        if key not in parts and not isinstance(thing, Mapping):
            if isinstance(thing, int | float):
                raise NoSuchSetting(f"it is one number, {thing:g}, with no part for '{key}'")
            raise NoSuchSetting(f"in {type(thing).__name__}, {unknown('setting', key, parts)}")
        parts[key] = _rebuilt(parts.get(key, 0 if () in within else {}), within)
    if isinstance(thing, Mapping):
        return parts
    return list(parts.values()) if isinstance(thing, list | tuple) else type(thing)(**parts)


def _as_a_number(value: Any) -> Any:
    """A share may be written "40%", as in a file."""
    try:
        return from_percent(value)
    except ValueError:  # other text is for the object itself to judge
        return value


def _parts_of(thing: Any) -> dict[str, Any]:
    """The entries of a mapping, the items of a list from 1, or the arguments that made an object.

    An object of the user's own must keep each argument in an attribute of the same name.
    """
    if isinstance(thing, Mapping):
        return dict(thing)
    if isinstance(thing, list | tuple):
        return {str(number): item for number, item in enumerate(thing, start=1)}
    kind = type(thing)
    if not inspect.isfunction(kind.__init__):
        return {}
    names = list(inspect.signature(kind).parameters)
    if missing := [name for name in names if not hasattr(thing, name)]:
        raise InputError(
            f"{kind.__name__} cannot be made again, as it does not keep its argument "
            f"'{missing[0]}' under that name; {_LIST_WHOLE_ONES}"
        )
    arguments = {name: getattr(thing, name) for name in names}
    is_the_users = not kind.__module__.startswith("market_sim.")
    if is_the_users and fingerprint(kind(**arguments)) != fingerprint(thing):
        raise InputError(
            f"{kind.__name__} cannot be made again from its attributes: it alters an argument, or "
            f"has been changed or played since it was made; {_LIST_WHOLE_ONES}"
        )
    return arguments

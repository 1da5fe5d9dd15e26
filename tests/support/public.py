"""The public API, as the tests walk it."""

import inspect
from functools import cached_property

import market_sim as ms

NAMES = {name: getattr(ms, name) for name in ms.__all__ if name != "plots"}
NAMES |= {f"plots.{name}": getattr(ms.plots, name) for name in ms.plots.__all__}


def is_ours(kind):
    return kind.__module__.startswith("market_sim")


def is_made_for_users(thing):
    """Whether the package alone builds it, so that its constructor is no part of the manual."""
    handed_over = (ms.Result, ms.Market, ms.Stage, ms.Published, ms.Experience)
    return inspect.isclass(thing) and issubclass(thing, (*handed_over, ms.Applicant, ms.Authority))


def members(kind):
    """The public methods and properties that our classes give `kind`, by name."""
    found = {}
    for base in filter(is_ours, reversed(kind.__mro__)):
        for name, member in vars(base).items():
            is_property = isinstance(member, property | cached_property)
            if not name.startswith("_") and (is_property or inspect.isroutine(member)):
                found[name] = getattr(kind, name)
    return found


def arguments(thing):
    """The names that a caller can pass. A class with no constructor of ours takes none."""
    if isinstance(thing, property | cached_property):
        return []
    if inspect.isclass(thing) and not inspect.isfunction(thing.__init__):
        return []
    names = inspect.signature(thing).parameters
    return [name for name in names if name != "self" and not name.startswith("_")]

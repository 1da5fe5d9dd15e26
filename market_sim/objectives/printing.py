"""Printing an objective, a rule or a recipe as one would type it."""

import dataclasses
import inspect
from collections.abc import Collection, Mapping
from inspect import Parameter
from typing import Any

import numpy as np

from market_sim.objectives.scales import Scale


def as_typed(thing: object, *, without: Collection[str] = ()) -> str:
    """The call that would make `thing`, less the arguments that have their default values.

    Each argument is read from the attribute of the same name. A user's class may keep it under
    another, and then an ellipsis stands for it.
    """
    kind = type(thing)
    parameters = [each for each in _parameters(kind) if each.name not in without]
    kept = [each for each in parameters if hasattr(thing, each.name)]
    arguments = []
    for parameter in kept:
        text = _shown(getattr(thing, parameter.name))
        if parameter is parameters[0] and _is_the_subject(parameter):
            arguments.append(text)
        elif text != _shown(_default(kind, parameter)):
            arguments.append(f"{parameter.name}={text}")
    if len(kept) < len(parameters):
        arguments.append("...")
    return f"{kind.__name__}({', '.join(arguments)})"


def _parameters(kind: Any) -> list[Parameter]:
    """Those of the class's constructor, without `self`."""
    if not inspect.isfunction(kind.__init__):
        return []
    return list(inspect.signature(kind.__init__).parameters.values())[1:]


def _is_the_subject(first: Parameter) -> bool:
    """Whether a first argument reads well without its name, as in `APM(objective)`."""
    return first.default is Parameter.empty and first.kind is not Parameter.KEYWORD_ONLY


def _default(kind: type, parameter: Parameter) -> object:
    """A dataclass makes some of its defaults with a function."""
    for field in dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ():
        if field.name == parameter.name and callable(field.default_factory):
            return field.default_factory()
    return parameter.default


def _shown(value: object) -> str:
    """Its repr, but with a function by its name and a NumPy number as a plain one."""
    if isinstance(value, Scale):
        return _shown(value.form)
    if isinstance(value, np.generic):
        return repr(value.item())
    if isinstance(value, Mapping):
        entries = (f"{_shown(key)}: {_shown(each)}" for key, each in value.items())
        return "{" + ", ".join(entries) + "}"
    if type(value) is list:
        return f"[{', '.join(map(_shown, value))}]"
    if type(value) is tuple and len(value) > 1:
        return f"({', '.join(map(_shown, value))})"
    if callable(value) and hasattr(value, "__name__"):
        return value.__name__
    return repr(value)

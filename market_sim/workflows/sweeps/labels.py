"""What a sweep's table calls the rules, objectives and strategies of a grid given in Python."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

from market_sim.io.settings.sweep_file import Keys
from market_sim.workflows.sweeps.plan import plain_label

_FOR_NONE: dict[Keys, str] = {("rule",): "APM", ("objective",): "Scores"}


def labels_for(keys: Keys, values: list[Any]) -> list[Any]:
    """Their names. Those that share one are shown in full, and numbered if that is not enough."""

    def label(value: Any, describe: Callable[[Any], str]) -> Any:
        if value is None:
            return _FOR_NONE.get(keys, "default")
        return plain_label(_with_objects_described(value, describe))

    names = [label(value, _name) for value in values]
    in_full = [label(value, _in_full) for value in values]
    uses = Counter(names)
    labels = [name if uses[name] == 1 else full for name, full in zip(names, in_full, strict=True)]
    uses = Counter(labels)
    return [
        each if uses[each] == 1 or not isinstance(each, str) else f"{each} (#{number})"
        for number, each in enumerate(labels, start=1)
    ]


def _with_objects_described(value: Any, describe: Callable[[Any], str]) -> Any:
    if isinstance(value, Mapping):
        return {
            _with_objects_described(key, describe): _with_objects_described(each, describe)
            for key, each in value.items()
        }
    if isinstance(value, list):
        return [_with_objects_described(each, describe) for each in value]
    return value if value is None or isinstance(value, str | int | float) else describe(value)


def _name(thing: Any) -> str:
    name = getattr(thing, "name", None) or getattr(thing, "__name__", None)
    return name if isinstance(name, str) else type(thing).__name__


def _in_full(thing: Any) -> str:
    """An address in memory would differ from run to run, so the name stands in for it."""
    text = repr(thing)
    return _name(thing) if " at 0x" in text else text

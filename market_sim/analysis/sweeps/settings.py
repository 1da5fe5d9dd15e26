"""The settings that a sweep varied, read from its table."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from market_sim.analysis.words import rule_label
from market_sim.arrays import Floats, Ints

MOST_ORDERS = 24  # more than these are averaged over, and not set side by side
_LONGEST_LABEL = 48  # letters
_OF_THE_OBJECTIVE = re.compile(
    r"(objective|authority\..+\.objective)(\..*)?|synthetic\.objective_spread", re.DOTALL
)


@dataclass(frozen=True, eq=False)
class Setting:
    """A column of the table that takes several *levels*. Numbers are in rising order."""

    name: str
    levels: tuple[str, ...]  # as text
    level_of_row: Ints
    numbers: Floats | None  # the levels, if they are all numbers

    @classmethod
    def of(cls, name: str, cells: pd.Series) -> "Setting":
        level_of_row, found = pd.factorize(pd.Series([_as_text(cell) for cell in cells.tolist()]))
        levels = np.array(found, dtype=object)
        numbers = np.array([_as_number(level) for level in levels])
        if not np.isfinite(numbers).all() or len(set(numbers)) < len(numbers):
            return cls(name, tuple(levels), level_of_row, None)
        rising = numbers.argsort()
        return cls(name, tuple(levels[rising]), rising.argsort()[level_of_row], numbers[rising])

    @cached_property
    def labels(self) -> list[str]:
        """The levels as a reader sees them. Long ones are numbered and cut short."""
        labels = [self._in_words(level) for level in self.levels]
        if len(set(labels)) < len(labels):
            labels = list(self.levels)
        return [
            label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 6]}… (#{number})"
            for number, label in enumerate(labels, start=1)
        ]

    @property
    def cut_short(self) -> dict[int, str]:
        """The levels whose labels are not whole, by their number."""
        numbered = enumerate(zip(self.levels, self.labels, strict=True), start=1)
        return {at: level for at, (level, label) in numbered if label.endswith(f"… (#{at})")}

    @cached_property
    def changes_the_objective(self) -> bool:
        """Also when a level is a whole table, such as an authority's, with an objective in it."""
        if _OF_THE_OBJECTIVE.fullmatch(self.name):
            return True
        objectives = [
            {
                key: value
                for key, value in _leaves(_parsed(level), self.name)
                if _OF_THE_OBJECTIVE.fullmatch(key)
            }
            for level in self.levels
        ]
        return any(each != objectives[0] for each in objectives)

    def _in_words(self, level: str) -> str:
        if self.name in ("order", "rules"):
            return level
        if self.name.endswith("rule.kind"):
            return rule_label(level)
        return _without_brackets(_parsed(level)) or level


def settings_of(table: pd.DataFrame) -> list[Setting]:
    """The grid's columns come before the seed. One with a single level is no setting."""
    columns = list(table.columns)
    names = columns[: columns.index("seed")] if "seed" in columns else []
    if "order" in columns and _has_the_same_few_orders(table):
        names.append("order")
    if "rules" in columns:
        names.append("rules")
    settings = [Setting.of(name, table[name]) for name in dict.fromkeys(names)]
    return [setting for setting in settings if len(setting.levels) > 1]


def _has_the_same_few_orders(table: pd.DataFrame) -> bool:
    """Orders that were drawn afresh for each seed cannot be followed from one seed to the next."""
    if table["order"].isna().any() or table["order"].nunique() > MOST_ORDERS:
        return False
    if "seed" not in table:
        return True
    points = table.loc[:, :"seed"].astype(str)
    orders = table["order"].groupby([cells for _, cells in points.items()]).nunique()
    return bool((orders == table["order"].nunique()).all())


def _as_text(cell: Any) -> str:
    if isinstance(cell, bool):
        return str(cell).lower()
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


def _as_number(level: str) -> float:
    try:
        return float(level[:-1]) / 100 if level.endswith("%") else float(level)
    except ValueError:
        return np.nan


def _parsed(level: str) -> Any:
    """A table or a list of the sweep's file is JSON text in its column."""
    if level.startswith(("{", "[")):
        with suppress(ValueError):
            return json.loads(level)
    return level


def _leaves(value: Any, key: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for name, each in value.items():
            yield from _leaves(each, f"{key}.{name}")
    else:
        yield key, value


def _without_brackets(value: Any) -> str:
    """A table or list in few letters.

    >>> _without_brackets({"kind": "priority", "bonus": {"rural": 5, "remote": 8}})
    'bonus: rural 5, remote 8'
    """
    if isinstance(value, list):
        has_tables = any(isinstance(each, dict) for each in value)
        return ("; " if has_tables else ", ").join(map(_without_brackets, value))
    if not isinstance(value, dict):
        return _as_text(value)
    kind = rule_label(str(value.get("kind", "")))
    parts = [
        _without_brackets(each) if key in (kind, "slots") else f"{key} {_without_brackets(each)}"
        for key, each in value.items()
        if key not in ("kind", "name")
    ]
    return ": ".join(filter(None, [kind, ", ".join(parts)]))

"""Tables in Markdown, with numbers that a person can read."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from market_sim.analysis.words import rule_label

_ROUNDING = 1e-12  # a smaller margin is only the error of floating point


def readable(table: pd.DataFrame, columns: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """The `columns` under their headings, each with its interval if the table has COLUMN_ci.

    A column's form is a format for its numbers, or the words to show for its texts, or None.
    """
    shown = {}
    for name, column in columns.items():
        form, margins = column["form"], table.get(f"{name}_ci", [0] * len(table))
        if isinstance(form, Mapping):
            cells = [form.get(text, text) for text in table[name]]
        else:
            cells = [_measure(*each, form) for each in zip(table[name], margins, strict=True)]
        shown[column["heading"]] = cells
    return pd.DataFrame(shown)


def markdown(table: pd.DataFrame) -> str:
    """Write a table of texts as Markdown. Columns of numbers are set to the right."""
    is_numeric = [table[name].str.fullmatch(r"[−\d.,%± ]*").all() for name in table]
    rule = ["---:" if each else "---" for each in is_numeric]
    # A mean and its interval stay on one line.
    rows = table.replace(" ± ", "\N{NO-BREAK SPACE}±\N{NO-BREAK SPACE}", regex=True).to_numpy()
    return "\n".join(f"| {' | '.join(row)} |" for row in [table.columns, rule, *rows])


def cell(value: Any, digits: int = 7) -> str:
    """Any value, with a number to so many significant digits and never cut short of its units."""
    if isinstance(value, list):
        return "; ".join(cell(each, digits) for each in value) or "none"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, str):
        return rule_label(value)
    if pd.isna(value):
        return ""
    form = ",.0f" if abs(value) >= 10**digits else f",.{digits}g"
    return _formatted(value, form)


def _measure(mean: Any, margin: float, form: str | None) -> str:
    """Write a mean in the given format, followed by its margin if it has one."""
    if form is None:
        return _to_the_margin(mean, margin) if margin > 0 else cell(mean)
    if pd.isna(mean):
        return ""
    if mean == 0 and not margin > 0:  # exactly nothing, unlike a small number that is rounded
        return "0%" if form.endswith("%") else "0"
    if not margin > _ROUNDING:
        return _formatted(mean, form)
    # A margin must not be written as 0, so both numbers take as many more decimals as it needs.
    decimals = int(form[-2])
    while not re.search("[1-9]", _formatted(margin, form)):
        decimals += 1
        form = re.sub(r"\d+", str(decimals), form)
    return f"{_formatted(mean, form)} ± {_formatted(margin, form)}"


def _to_the_margin(mean: float, margin: float) -> str:
    """Round a mean and its margin to the margin's first digit, or its second if the first is 1."""
    digits = -math.floor(math.log10(margin / 2))
    form = f",.{max(digits, 0)}f"
    return " ± ".join(_formatted(round(each, digits), form) for each in (mean, margin))


def _formatted(number: float, form: str) -> str:
    text = format(int(number), form) if form.endswith("d") else format(float(number), f"z{form}")
    return re.sub("^-", "−", text)

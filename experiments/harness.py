"""What every experiment shares: its command line, its claims and its output folder."""

import argparse
import json
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from scipy import stats

import market_sim as ms

OUTPUTS = Path(__file__).resolve().parent.parent / "outputs"
INK, GREY = "#222222", "#777777"
BEHAVIOUR_COLOURS = {"aiming": "#009e73", "learning": "#0072b2", "myopic": "#d55e00"}
#: How a claim starts if it only checks that the experiment is set up as described.
BY_CONSTRUCTION = "By construction"


class Experiment:
    def __init__(self, name: str, quick: bool, seed: int, workers: int) -> None:
        self.name, self.quick, self.seed, self.workers = name, quick, seed, workers
        self.claims: list[dict[str, Any]] = []
        self.tables: dict[str, tuple[pd.DataFrame, str]] = {}
        self.figures: dict[str, tuple[Axes, str]] = {}

    def size(self, full: Any, quick: Any) -> Any:
        return quick if self.quick else full

    def seeds(self, full: int, quick: int) -> list[int]:
        """Distinct for each value of --seed."""
        return [self.seed * 10_000 + number for number in range(self.size(full, quick))]

    def rows(self, what: str, function: Callable[..., Any], tasks: Sequence[tuple]) -> pd.DataFrame:
        """``function(*task)`` gives a row or a table for each task; these are joined."""
        shown = time.monotonic()

        def progress(done: int, total: int) -> None:
            nonlocal shown
            if done == total or time.monotonic() > shown + 5:
                print(f"{self.name}: {what}: {done} of {total}", file=sys.stderr)
                shown = time.monotonic()

        found = ms.map_tasks(
            lambda task: function(*task), tasks, workers=self.workers, progress=progress
        )
        if isinstance(found[0], dict):
            return pd.DataFrame(found)
        return pd.concat(found, ignore_index=True)

    def claim(self, claim: str, expected: Any, measured: Any, holds: Any) -> None:
        expected, measured = _plain(expected), _plain(measured)
        self.claims.append(
            {"claim": claim, "expected": expected, "measured": measured, "holds": bool(holds)}
        )

    def near(self, claim: str, expected: Any, measured: Any, within: Any) -> None:
        holds = np.all(np.abs(np.subtract(measured, expected)) <= within)
        self.claim(f"{claim} (within {np.max(within):.2g})", expected, measured, holds)

    def above(self, claim: str, bound: float, measured: float) -> None:
        self.claim(claim, f"above {bound:.4g}", measured, measured > bound)

    def below(self, claim: str, bound: float, measured: float) -> None:
        self.claim(claim, f"below {bound:.4g}", measured, measured < bound)

    def table(self, name: str, table: pd.DataFrame, caption: str = "") -> None:
        """A table with a caption is shown on the page of findings."""
        self.tables[name] = table, caption

    def figure(self, name: str, ax: Axes, finding: str) -> None:
        self.figures[name] = ax, finding

    def write(self, out: Path, question: str) -> None:
        out.mkdir(parents=True, exist_ok=True)
        for name, (table, _) in self.tables.items():
            table.to_csv(out / f"{name}.csv", index=False, float_format="%.8g", lineterminator="\n")
        for name, (ax, _) in self.figures.items():
            ax.figure.savefig(out / f"{name}.png", dpi=100, metadata={"Software": None})
        summary = {
            "format": 1,
            "version": ms.__version__,
            "experiment": self.name,
            "question": question,
            "seed": self.seed,
            "settings": {"quick": self.quick},
            "claims": self.claims,
            "figures": {f"{name}.png": finding for name, (_, finding) in self.figures.items()},
            "tables": {f"{name}.csv": caption for name, (_, caption) in self.tables.items()},
        }
        text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
        (out / "summary.json").write_text(text + "\n", encoding="utf-8")


def main(conduct: Callable[[Experiment], None], arguments: Sequence[str] | None = None) -> int:
    """Run an experiment from its command line. The exit status is 1 if a claim fails."""
    name, question = Path(conduct.__code__.co_filename).stem, conduct.__globals__["__doc__"]
    parser = argparse.ArgumentParser(description=question)
    parser.add_argument("--quick", action="store_true", help="small markets and few seeds")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=OUTPUTS / name, metavar="DIR")
    parser.add_argument("--workers", type=int, help="by default 2, or 1 with --quick")
    options = parser.parse_args(arguments)
    workers = (1 if options.quick else 2) if options.workers is None else options.workers
    if options.seed < 0 or workers < 1:
        parser.error("--seed must be 0 or more, and --workers 1 or more")
    experiment = Experiment(name, options.quick, options.seed, workers)
    conduct(experiment)
    experiment.write(options.out, question.strip())
    for claim in experiment.claims:
        verdict = "holds" if claim["holds"] else "FAILS"
        print(f"{verdict}  {claim['claim']}: {claim['measured']}, expected {claim['expected']}")
    return 0 if all(claim["holds"] for claim in experiment.claims) else 1


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple | np.ndarray | pd.Series):
        return [_plain(each) for each in value]
    if isinstance(value, float):
        return float(f"{value:.8g}") if np.isfinite(value) else None
    return value.item() if isinstance(value, np.generic) else value


def over_seeds(table: pd.DataFrame, by: Any, *columns: str) -> pd.DataFrame:
    """The mean of the seeds' means, with the half-width of its 95% interval as COLUMN_ci."""
    keys = [by] if isinstance(by, str) else list(by)
    grouped = (
        table.groupby([*keys, "seed"], sort=False)[list(columns)].mean().groupby(keys, sort=False)
    )
    half = grouped.sem() * stats.t.ppf(0.975, grouped.count() - 1)
    return grouped.mean().join(half.add_suffix("_ci")).reset_index()


def with_interval(row: pd.Series, column: str, form: str = ".3f") -> str:
    """A mean from `over_seeds` and its interval, for a sentence."""
    return f"{row[column]:{form}} ± {row[f'{column}_ci']:{form}}"


def canvas() -> Axes:
    return Figure(figsize=(7.2, 3.6), layout="constrained").subplots()


def band(
    ax: Axes, table: pd.DataFrame, x: str, y: str, label: str, colour: str, line: str = "o-"
) -> None:
    """A line from `over_seeds`, with its interval."""
    ax.plot(table[x], table[y], line, color=colour, ms=4, label=label)
    low, high = table[y] - table[f"{y}_ci"], table[y] + table[f"{y}_ci"]
    ax.fill_between(table[x], low, high, color=colour, alpha=0.18, linewidth=0)


def bars(table: pd.DataFrame, names: str, value: str, colours: Any) -> Axes:
    """Horizontal bars from `over_seeds`, with their intervals."""
    ax = canvas()
    ax.barh(table[names], table[value], 0.65, xerr=table[f"{value}_ci"], color=colours, capsize=3)
    ax.invert_yaxis()
    return ax


def in_percent(ax: Axes) -> None:
    ax.yaxis.set_major_formatter(PercentFormatter(1))


def colour(rule: str) -> str:
    return ms.plots.rule_style(rule)[0]

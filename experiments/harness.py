"""What every experiment shares: its command line, its claims and its output folder."""

import argparse
import json
import re
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import stats

import market_sim as ms
from market_sim.viz.style import own_settings

OUTPUTS = Path(__file__).resolve().parent.parent / "outputs"
#: How a claim starts if it only checks that the experiment is set up as described.
BY_CONSTRUCTION = "By construction"
#: A column's heading, perhaps with a format for its numbers or with the words for its texts.
Column = str | tuple[str, str | dict[str, str]]


class Experiment:
    def __init__(self, name: str, quick: bool, seed: int, workers: int) -> None:
        self.name, self.quick, self.seed, self.workers = name, quick, seed, workers
        self.claims: list[dict[str, Any]] = []
        self.tables: dict[str, tuple[pd.DataFrame, str]] = {}
        self.figures: dict[str, tuple[Axes, str]] = {}
        #: The figures and tables that the page of findings shows, in their order.
        self.exhibits: list[dict[str, Any]] = []
        #: What the experiment adds to the main results at the top of that page.
        self.headline = ""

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

    def table(self, name: str, table: pd.DataFrame) -> None:
        self.tables[name] = table, ""

    def show(self, name: str, caption: str, /, **columns: Column) -> None:
        """Put these columns of a table on the page of findings. Its file keeps all of its own."""
        self.tables[name] = self.tables[name][0], _with_minus_signs(caption)
        shown = {}
        for column, look in columns.items():
            heading, form = (look, None) if isinstance(look, str) else look
            shown[column] = {"heading": heading, "form": form}
        self.exhibits.append({"file": f"{name}.csv", "columns": shown})

    def figure(self, name: str, ax: Axes, caption: str) -> None:
        self.figures[name] = ax, _with_minus_signs(caption)
        title = ax.figure.get_suptitle() or ax.get_title("left")
        self.exhibits.append({"file": f"{name}.png", "title": " ".join(title.split())})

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
            "headline": _with_minus_signs(self.headline),
            "claims": self.claims,
            "figures": {f"{name}.png": caption for name, (_, caption) in self.figures.items()},
            "tables": {f"{name}.csv": caption for name, (_, caption) in self.tables.items()},
            "exhibits": self.exhibits,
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
    with own_settings():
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


def _with_minus_signs(text: str) -> str:
    return re.sub(r"(?<!\w)-(?=\d)", "−", text)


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


def span(values: pd.Series, form: str) -> str:
    """From the least to the most, or one number if both round to it."""
    least, most = f"{values.min():{form}}", f"{values.max():{form}}"
    return least if least == most else f"{least} to {most}"


def or_none(number: float, form: str = ",") -> str:
    return f"{number:{form}}" if number else "none"

"""What every experiment shares: its command line, its claims and its output folder.

An experiment is a script. Its docstring asks a question, and its function `conduct` answers it,
with an `Experiment` that is called `x` throughout. It runs markets with `x.rows`, checks claims
with `x.near`, `x.above` and `x.below`, and keeps tables with `x.table`. Its namesake in
`parts/exhibits` then draws the figures and writes the captions.
"""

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
    """One run of an experiment: its settings, and all that it has found so far."""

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
        """Choose between a setting's value in the full form and its value under --quick."""
        return quick if self.quick else full

    def seeds(self, full: int, quick: int) -> list[int]:
        """So many seeds in the full form, or so many under --quick. Each --seed has its own."""
        return [self.seed * 10_000 + number for number in range(self.size(full, quick))]

    def rows(self, what: str, function: Callable[..., Any], tasks: Sequence[tuple]) -> pd.DataFrame:
        """Call `function(*task)` for each task, and join the rows or tables that it returns.

        The tasks are shared among the workers. `what` names them in the reports of progress.
        """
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
        """Record a claim, and whether it holds. One that fails does not stop the experiment."""
        expected, measured = _plain(expected), _plain(measured)
        self.claims.append(
            {"claim": claim, "expected": expected, "measured": measured, "holds": bool(holds)}
        )

    def near(self, claim: str, expected: Any, measured: Any, within: Any) -> None:
        """Claim that the number, or each of several, is `within` so much of what is expected."""
        holds = np.all(np.abs(np.subtract(measured, expected)) <= within)
        self.claim(f"{claim} (within {np.max(within):.2g})", expected, measured, holds)

    def above(self, claim: str, bound: float, measured: float) -> None:
        """Claim that the number is strictly above `bound`."""
        self.claim(claim, f"above {bound:.4g}", measured, measured > bound)

    def below(self, claim: str, bound: float, measured: float) -> None:
        """Claim that the number is strictly below `bound`."""
        self.claim(claim, f"below {bound:.4g}", measured, measured < bound)

    def table(self, name: str, table: pd.DataFrame) -> None:
        """Keep a table, to be written as NAME.csv. `show` also puts it on the page."""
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
        """Keep a figure, to be written as NAME.png, and put it on the page of findings."""
        self.figures[name] = ax, _with_minus_signs(caption)
        title = ax.figure.get_suptitle() or ax.get_title("left")
        self.exhibits.append({"file": f"{name}.png", "title": " ".join(title.split())})

    def write(self, out: Path, question: str) -> None:
        """Write the tables, the figures and summary.json into the folder `out`."""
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
    # The script that defines `conduct` gives the experiment its name and its question.
    name = Path(conduct.__code__.co_filename).stem
    question = conduct.__globals__["__doc__"]
    parser = argparse.ArgumentParser(description=question)
    parser.add_argument("--quick", action="store_true", help="small markets and few seeds")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=OUTPUTS / name, metavar="DIR")
    parser.add_argument("--workers", type=int, help="by default 2, or 1 with --quick")
    options = parser.parse_args(arguments)
    workers = options.workers
    if workers is None:
        workers = 1 if options.quick else 2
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
    """The value as JSON can hold it, with floats to eight significant digits."""
    if isinstance(value, list | tuple | np.ndarray | pd.Series):
        return [_plain(each) for each in value]
    if isinstance(value, float):
        return float(f"{value:.8g}") if np.isfinite(value) else None
    return value.item() if isinstance(value, np.generic) else value


def _with_minus_signs(text: str) -> str:
    """Replace the hyphen of each negative number with a true minus sign."""
    return re.sub(r"(?<!\w)-(?=\d)", "−", text)


def over_seeds(table: pd.DataFrame, by: Any, *columns: str) -> pd.DataFrame:
    """Average `columns` over the seeds, for each value of the column or columns `by`.

    Rows of one seed are averaged first, since only seeds are independent. Each mean comes with half
    the width of its 95% interval, as COLUMN_ci.
    """
    keys = [by] if isinstance(by, str) else list(by)
    by_seed = table.groupby([*keys, "seed"], sort=False)[list(columns)].mean()
    grouped = by_seed.groupby(keys, sort=False)
    margins = grouped.sem() * stats.t.ppf(0.975, grouped.count() - 1)
    return grouped.mean().join(margins.add_suffix("_ci")).reset_index()


def with_interval(row: pd.Series, column: str, form: str = ".3f") -> str:
    """Write a mean from `over_seeds` with its interval, as in "0.28 ± 0.04"."""
    return f"{row[column]:{form}} ± {row[f'{column}_ci']:{form}}"


def span(values: pd.Series, form: str) -> str:
    """Write the range of the values as "1.8 to 3.1", or as one number if both ends round to it."""
    least, most = f"{values.min():{form}}", f"{values.max():{form}}"
    return least if least == most else f"{least} to {most}"


def or_none(number: float, form: str = ",") -> str:
    """Write the number, or "none" for zero."""
    return f"{number:{form}}" if number else "none"

"""Run every experiment, and write the page of their findings."""

import argparse
import importlib
import json
import math
from pathlib import Path

import pandas as pd

from harness import BY_CONSTRUCTION, OUTPUTS, main

NAMES = [
    "dominance",
    "admission_orders",
    "stability_convergence",
    "inefficiency",
    "single_authority",
    "priorities_vs_quotas",
    "uncertainty",
    "rule_choice",
    "commitment",
    "precedence",
    "general_objectives",
    "general_apms",
    "chicago",
]
INTRODUCTION = """# Findings

`make experiments` writes this page and the folders beside it. All the markets are synthetic.
Bands, whiskers and figures after ± are 95% intervals, over seeds unless a caption says otherwise.
Each experiment's claims, and the controls that come out the other way, are listed under its
figures. A check marked "by construction" confirms the set-up, and is no evidence for a finding.
[The paper, result by result](../docs/paper.md) says which experiment shows what.
"""


def cell(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(cell, value)) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return "" if value != value else f"{value:.7g}"
    return str(value)


def with_interval(mean: float, half: float) -> str:
    """To the interval's second digit."""
    if not half > 0:
        return cell(mean)
    digits = 1 - math.floor(math.log10(half))
    return " ± ".join(f"{round(each, digits):,.{max(digits, 0)}f}" for each in (mean, half))


def markdown(table: pd.DataFrame) -> str:
    for name in [name for name in table if f"{name}_ci" in table]:
        table[name] = list(map(with_interval, table[name], table.pop(f"{name}_ci")))
    rows = [table.columns, ["---"] * table.shape[1], *table.astype(object).to_numpy().tolist()]
    return "\n".join(f"| {' | '.join(map(cell, row))} |" for row in rows)


def tally(claims: pd.DataFrame) -> str:
    is_built_in = claims.claim.str.startswith(BY_CONSTRUCTION).astype(bool)
    holds = claims.holds.astype(bool)
    tested, built_in = holds[~is_built_in], holds[is_built_in]
    found = f"{tested.sum()} of {len(tested)} claims hold"
    if len(built_in):
        found += f"; so do {built_in.sum()} of {len(built_in)} checks by construction"
    return found


def section(folder: Path) -> str:
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    claims = pd.DataFrame(summary["claims"], dtype=object)
    parts = [f"## {folder.name}", summary["question"]]
    for file, finding in summary["figures"].items():
        parts += [f"![{Path(file).stem.replace('_', ' ')}]({folder.name}/{file})", finding]
    for file, caption in summary["tables"].items():
        parts += [caption, markdown(pd.read_csv(folder / file))] if caption else []
    heading = f"<details><summary>{tally(claims)}</summary>"
    return "\n\n".join([*parts, heading, markdown(claims), "</details>"])


def write_page(out: Path) -> None:
    sections = [section(out / name) + "\n" for name in NAMES if (out / name).is_dir()]
    (out / "README.md").write_text("\n".join([INTRODUCTION, *sections]), encoding="utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other options go to each one.")
    parser.add_argument("--out", type=Path, default=OUTPUTS, metavar="DIR")
    options, passed_on = parser.parse_known_args()
    failed = [
        name
        for name in NAMES
        if main(
            importlib.import_module(name).conduct, [*passed_on, "--out", str(options.out / name)]
        )
    ]
    write_page(options.out)
    raise SystemExit(f"claims failed in: {', '.join(failed)}" if failed else 0)

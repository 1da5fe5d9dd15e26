"""The page of findings, written from the folders that the experiments leave."""

import json
import re
from copy import copy
from pathlib import Path
from typing import Any

import pandas as pd

from market_sim.viz.pages.terms import Glossary

from harness import BY_CONSTRUCTION
from parts.tables import cell, markdown, readable
from parts.terms import page_glossary

#: The experiments, under the heading of their part of the page.
PARTS = {
    "Markets with no clearing house": ["admission_orders", "stability_convergence"],
    "What APM does for one authority, and for all": ["dominance", "inefficiency", "commitment"],
    "Bonuses against quotas": ["single_authority", "priorities_vs_quotas", "precedence"],
    "Year after year": ["uncertainty", "rule_choice"],
    "Harder objectives": ["general_objectives", "general_apms"],
    "Chicago": ["chicago"],
}
#: Each main result, and the experiments whose headlines give its figures.
MAIN_RESULTS = {
    "No tuned bonus or quota beats APM on those who apply.": ["dominance"],
    "Yet authorities that each use APM can do worse together.": ["inefficiency"],
    "A market can reach stability with no clearing house.": PARTS["Markets with no clearing house"],
    "When applicants change each year, a bonus can fall behind APM.": PARTS["Year after year"],
    "What APM adds in Chicago depends on the objective assumed.": ["chicago"],
}
INTRODUCTION = """# Findings

An *authority*, such as a school, wants high scores and a mix of groups. It can give a group a
*bonus* of fixed points (the paper calls this a priority), or a *quota* of reserved seats. Or it can
use *APM*, the adaptive priority mechanism of Çelebi and Flynn's paper, whose points shrink as more
of the group is admitted, and can turn negative. One *point per seat* is worth as much to it as a
mean score that is one point higher. Every market here is synthetic."""
#: The page explains these in its own words. Its lotteries give out visas, and do not settle ties.
NOT_FROM_THE_GLOSSARY = {"Authority", "Bonus", "Quota", "APM", "95% interval", "Lottery"}
HOW_TO_READ = """\
Bands, whiskers and figures after ± are 95% intervals over random seeds, unless a caption says
otherwise. Each section ends with the claims that its experiment checks. A *control* is a case that
should come out the other way. A check *by construction* confirms the set-up, and is no evidence for
a finding. In a claim, 1e-09 means 10⁻⁹. `make experiments` writes this page and the folders beside
it, and [The paper, result by result](../docs/explanation/paper.md) \
says which experiment shows what."""

Summary = dict[str, Any]


def write_page(out: Path) -> None:
    """Write README.md in `out`, from whichever experiments have a folder there."""
    summaries: dict[str, Summary] = {}
    parts: dict[str, list[Summary]] = {}
    for heading, names in PARTS.items():
        for name in names:
            if (out / name).is_dir():
                text = (out / name / "summary.json").read_text(encoding="utf-8")
                summaries[name] = json.loads(text)
                parts.setdefault(heading, []).append(summaries[name])
    blocks = [INTRODUCTION, *main_results(summaries), "## Contents", contents(parts), HOW_TO_READ]
    glossary = page_glossary(NOT_FROM_THE_GLOSSARY)
    for heading, present in parts.items():
        blocks.append(f"## {heading}")
        for summary in present:
            blocks += section(out / summary["experiment"], summary, glossary)
    (out / "README.md").write_text("\n\n".join(filter(None, blocks)) + "\n", encoding="utf-8")


def main_results(summaries: dict[str, Summary]) -> list[str]:
    """The list that opens the page. A result is stated only if all its experiments' claims hold."""
    items = []
    for result, names in MAIN_RESULTS.items():
        if not set(names) <= set(summaries):
            continue
        behind = [summaries[name] for name in names]
        lead = "A claim behind these figures failed." if any(map(failures, behind)) else result
        figures = " ".join(f"{each['headline']} [More]({anchor(each)})." for each in behind)
        items.append(f"{len(items) + 1}. **{lead}** {figures}")
    return ["## Main results", "\n".join(items)] if items else []


def contents(parts: dict[str, list[Summary]]) -> str:
    lines = []
    for heading, present in parts.items():
        lines.append(f"- {heading}")
        lines += [f"  - [{question(each)}]({anchor(each)})" for each in present]
    return "\n".join(lines)


def question(summary: Summary) -> str:
    return summary["question"].partition("\n")[0]


def anchor(summary: Summary) -> str:
    """The link that GitHub gives to the heading of the experiment's section."""
    return "#" + re.sub(r"[^\w -]", "", question(summary).lower()).replace(" ", "-")


def failures(summary: Summary) -> int:
    return sum(not claim["holds"] for claim in summary["claims"])


def definitions(glossary: Glossary, text: str) -> str:
    """Define those terms in `text` that the glossary has not yet defined."""
    return "\n".join(f"> - **{term.name}.** {term.meaning}" for term in glossary.new_in(text))


def section(folder: Path, summary: Summary, glossary: Glossary) -> list[str]:
    """One experiment's blocks of Markdown: its question, its exhibits and its claims."""

    def new_terms(*texts: str) -> str:
        return definitions(glossary, " ".join(texts))

    setting = summary["question"].partition("\n")[2].strip()
    blocks = [f"### {question(summary)}", setting, new_terms(summary["question"])]
    if failed := failures(summary):
        blocks.append(f"**{failed} of this experiment's claims failed: see the section's end.**")
    for exhibit in summary["exhibits"]:
        file = exhibit["file"]
        if file in summary["figures"]:
            title, caption = exhibit["title"], summary["figures"][file]
            blocks += [f"![{title}]({folder.name}/{file})", caption, new_terms(title, caption)]
        else:
            caption = f"{summary['tables'][file]} ([CSV]({folder.name}/{file}))"
            table = markdown(readable(pd.read_csv(folder / file), exhibit["columns"]))
            blocks += [caption, table, new_terms(summary["tables"][file], table)]
    claims = pd.DataFrame(summary["claims"], dtype=object)
    command = f"`python experiments/{folder.name}.py` checks these, and writes"
    return [
        *blocks,
        f"<details><summary>{tally(claims)}</summary>",
        f"{command} [its figures and tables]({folder.name}).",
        markdown(claims.map(cell, digits=5).rename(columns=str.capitalize)),
        # The claims are folded away, so a later section must explain their terms again.
        definitions(copy(glossary), " ".join(claims.claim)),
        "</details>",
    ]


def tally(claims: pd.DataFrame) -> str:
    """Say how many claims hold, counting the checks by construction apart."""
    is_built_in = claims.claim.str.startswith(BY_CONSTRUCTION).astype(bool)
    holds = claims.holds.astype(bool)
    tested, built_in = holds[~is_built_in], holds[is_built_in]
    found = f"{tested.sum()} of {len(tested)} claims hold"
    if len(built_in):
        found += f"; so do {built_in.sum()} of {len(built_in)} checks by construction"
    return found

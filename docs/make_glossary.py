"""Writes the glossary: python docs/make_glossary.py

The reports and the findings explain each term where it first appears. The glossary gathers those
same definitions, and adds a few of its own. Change one where it lives, and then run this again.
"""

import runpy
from pathlib import Path

from market_sim.viz.pages.terms import TERMS

DOCS = Path(__file__).resolve().parent
GLOSSARY = DOCS / "reference/glossary.md"

#: The findings' own notation, which means nothing away from the figure that it explains.
LOCAL_TO_THE_FINDINGS = {"κγβ", "Var", "C″ and B″"}

#: Words that only the manual needs to explain.
OF_THE_MANUAL = {
    "Applicant": "Someone who wants a seat. They have a group, scores and a list of authorities.",
    "Capacity": "The number of seats that an authority has.",
    "Cell": "One run of a sweep: one combination of its settings, with one seed and one order.",
    "Clearing house": "A central office that collects all the lists and places everyone at once.",
    "Frontier": "Each group's share and the mean score, over a range of weights.",
    "Group": "A kind of applicant, such as rural or urban. Each applicant belongs to one.",
    "Market": "The applicants with their lists and scores, and the authorities with their seats.",
    "Matching": "A placement of all the applicants, which gives each of them a seat or none.",
    "Mechanism": "The method by which a clearing house turns lists and rules into a placement.",
    "Menu": "The rules among which an authority chooses, from year to year.",
    "Priority": "A score with its boost added. In the paper, in files and in Python, also a bonus.",
    "Rule": "How an authority chooses among those who apply, such as by a bonus, a quota or APM.",
    "Scenario": "A market, together with each authority's objective and rule.",
    "Score": "How highly an authority rates an applicant, before any boost. Higher is better.",
    "Seed": "The number that fixes every random draw, so that a run can be repeated exactly.",
    "Strategy": "How an applicant decides where to apply, or how an authority picks its rule.",
    "Study": "One authority's seats and objective, with the cohorts that it may face.",
    "Sweep": "A scenario that is run for every combination of some settings and seeds.",
    "Year": "One season with new applicants, whom nobody has seen when the rules are set.",
}

OPENING = """\
# Glossary

<!-- Written by docs/make_glossary.py. Do not edit. -->

These are the terms that the manual, the reports and the findings use. If you are new, start with
[authority](#authority), [objective](#objective), [bonus](#bonus), [quota](#quota), [APM](#apm) and
[stable matching](#stable-matching). [The model](../explanation/model.md) gives the mathematics.
"""


def glossary() -> str:
    """The page. Where the reports and the findings both define a term, the reports' words stand."""
    of_findings = runpy.run_path(str(DOCS.parent / "experiments/parts/terms.py"))["MORE_TERMS"]
    meanings = OF_THE_MANUAL | {term.name: term.meaning for term in (*of_findings, *TERMS)}
    names = sorted(meanings.keys() - LOCAL_TO_THE_FINDINGS, key=alphabetical)
    return OPENING + "".join(f"\n## {name}\n\n{meanings[name]}\n" for name in names)


def alphabetical(name: str) -> str:
    return name.strip("`").lower().removeprefix("the ")


if __name__ == "__main__":
    GLOSSARY.write_text(glossary(), encoding="utf-8")

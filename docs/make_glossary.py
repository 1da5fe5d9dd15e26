"""Writes the glossary: python docs/make_glossary.py

The reports and the findings explain each term where it first appears. The glossary gathers those
same definitions, so change a definition where it lives, and then run this again.
"""

import runpy
from pathlib import Path

from market_sim.viz.pages.terms import TERMS

DOCS = Path(__file__).resolve().parent
GLOSSARY = DOCS / "reference/glossary.md"

#: The findings' own notation, which means nothing away from the figure that it explains.
LOCAL_TO_THE_FINDINGS = {"κγβ", "Var", "C″ and B″"}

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
    meanings = {term.name: term.meaning for term in (*of_findings, *TERMS)}
    names = sorted(meanings.keys() - LOCAL_TO_THE_FINDINGS, key=alphabetical)
    return OPENING + "".join(f"\n## {name}\n\n{meanings[name]}\n" for name in names)


def alphabetical(name: str) -> str:
    return name.strip("`").lower().removeprefix("the ")


if __name__ == "__main__":
    GLOSSARY.write_text(glossary(), encoding="utf-8")

"""Quick checks of the lectures' files. `make docs` is what runs them."""

import ast
import json
import re
import sys

import pytest

import market_sim as ms

from places import ROOT

LECTURES = "why_adapt", "many_authorities"
LIBRARIES = {"market_sim", "matplotlib.pyplot", "numpy", "pandas", *sys.stdlib_module_names}


@pytest.fixture(params=LECTURES)
def notebook(request):
    return json.loads((ROOT / f"docs/learning/{request.param}.ipynb").read_text(encoding="utf-8"))


def cells(notebook, kind):
    return [cell for cell in notebook["cells"] if cell["cell_type"] == kind]


def text(notebook, kind):
    return "\n".join("".join(cell["source"]) for cell in cells(notebook, kind))


def test_it_is_stored_unrun_for_the_plain_kernel(notebook):
    assert notebook["metadata"]["kernelspec"]["name"] == "python3"
    for cell in cells(notebook, "code"):
        assert (cell["outputs"], cell["execution_count"]) == ([], None), cell["id"]
    assert len({cell["id"] for cell in notebook["cells"]}) == len(notebook["cells"])


def test_it_uses_only_public_names(notebook):
    public = {"ms": ms.__all__, "ms.plots": ms.plots.__all__}
    for node in ast.walk(ast.parse(text(notebook, "code"))):
        match node:
            case ast.Import(names=names):
                assert {each.name for each in names} <= LIBRARIES
            case ast.ImportFrom(module=module):
                assert module in LIBRARIES
            case ast.Attribute(value=owner, attr=name):
                assert not name.startswith("_"), ast.unparse(node)
                if ast.unparse(owner) in public:
                    assert name in public[ast.unparse(owner)]


def test_it_opens_with_an_overview_and_ends_with_solved_exercises(notebook):
    prose = text(notebook, "markdown")
    sections = re.findall(r"^## (.*)", prose, re.MULTILINE)
    assert sections[0] == "Overview" and sections[-2:] == ["Exercises", "Solutions"]

    exercises = re.findall(r"^\*\*Exercise (\d+)\.\*\*", prose, re.MULTILINE)
    assert len(exercises) >= 3
    assert re.findall(r"^### Solution (\d+)$", prose, re.MULTILINE) == exercises
    code_ids = {cell["id"] for cell in cells(notebook, "code")}
    assert {f"solution-{number}" for number in exercises} <= code_ids

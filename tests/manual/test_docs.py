"""The examples in the README and the docs run, and print what they say."""

import re
import runpy
import shlex
import tomllib
from pathlib import Path

import pytest

import market_sim as ms
from market_sim.cli.commands import app

from places import ROOT
from public import NAMES as PUBLIC_NAMES
from run_all import NAMES

MANUAL = [ROOT / "examples/README.md", *sorted(ROOT.glob("docs/*/*.md"))]
HOME = ROOT / "docs/index.md"
PAGES = {path: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", HOME, *MANUAL]}
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
COMMAND = re.compile("^market-sim (?!demo|dashboard)(.*)", re.MULTILINE)


def unbroken(text):
    """The text on one line, as a page may wrap what it quotes."""
    return re.sub(r"\s*\n\s*", " ", text).strip()


def output_of(command, cli):
    ran = cli(*shlex.split(command))
    assert ran.status == 0 and "warning" not in ran.err, ran.err
    return ran.out


@pytest.mark.filterwarnings("ignore:The `iterations`")
@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(PAGES[p])], ids=lambda p: p.stem)
def test_examples(page, cli, capsys):
    names, printed = {}, ""
    Path("examples").symlink_to(ROOT / "examples")
    for language, title, code in BLOCK.findall(PAGES[page]):
        if title:
            Path(title).write_text(code, encoding="utf-8")
        elif language == "toml":
            tomllib.loads(code)
        elif language == "text":
            assert unbroken(code) in unbroken(printed)
        elif language == "python":
            exec(code, names)
            assert capsys.readouterr().out.splitlines() == re.findall("^# (.*)", code, re.MULTILINE)
        if commands := COMMAND.findall(code.replace("\\\n", "")):
            printed = "".join(output_of(command, cli) for command in commands)


def links(page):
    """The file and the anchor of each link within the project."""
    prose = BLOCK.sub("", PAGES[page])
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        yield (page.parent / target).resolve() if target else page, anchor


def anchors(path):
    """Those that a code host gives the page's headings."""
    prose = BLOCK.sub("", path.read_text(encoding="utf-8"))
    headings = re.findall("^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def test_links_lead_somewhere():
    broken = [
        (page.name, path.name, anchor)
        for page in PAGES
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert broken == []


def test_the_home_page_lists_every_page():
    listed = {path for path, _ in links(HOME)}
    assert [page for page in (*MANUAL, *ROOT.glob("docs/*/*.ipynb")) if page not in listed] == []


def test_the_glossary_has_the_definitions_of_the_reports_and_the_findings():
    maker = runpy.run_path(str(ROOT / "docs/make_glossary.py"))
    assert PAGES[maker["GLOSSARY"]] == maker["glossary"](), "run python docs/make_glossary.py"


def test_every_public_name_and_command_is_documented():
    api, commands = (
        PAGES[ROOT / "docs/reference/api.md"],
        PAGES[ROOT / "docs/reference/commands.md"],
    )
    table = "".join(re.findall(r"^\|.*", api, re.MULTILINE))
    assert sorted(re.findall("`(.+?)`", table)) == sorted(PUBLIC_NAMES)
    for name in (command.callback.__name__ for command in app.registered_commands):
        assert f"| `{name}" in commands and callable(getattr(ms, name))


def test_the_architecture_names_every_folder_and_only_files_that_exist():
    package, text = ROOT / "market_sim", PAGES[ROOT / "docs/explanation/architecture.md"]
    packages = [*package.glob("*/__init__.py"), *package.glob("*/*/__init__.py")]
    assert [path.parent for path in packages if f"`{path.parent.name}`" not in text] == []
    assert [
        file for file in re.findall(r"`(\S+\.pyi?)`", text) if not (package / file).exists()
    ] == []


def results_of_the_paper():
    rows = re.findall(
        r"^\| (\w+) (\d+) \|.*?\| `(.*?)` \|", PAGES[ROOT / "docs/explanation/paper.md"], re.M
    )
    return [(kind, int(number), command.split()) for kind, number, command in rows]


def test_the_page_of_results_gives_commands_that_exist():
    tests = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("tests/*/test_*.py"))
    assert results_of_the_paper()
    for _, _, (program, *_, target) in results_of_the_paper():
        assert Path(target).stem in NAMES if program == "python" else f"def test_{target}(" in tests


def test_the_page_of_results_leaves_out_nothing_in_the_paper(real_data):
    source = next(real_data.parent.glob("paper/*.tex")).read_text(encoding="utf-8")
    kinds = "thm:Theorem prop:Proposition cor:Corollary example:Example table:Table figure:Figure"
    in_the_paper = [
        (kind, number + 1)
        for environment, kind in (each.split(":") for each in kinds.split())
        for number in range(source.count(f"\\begin{{{environment}}}"))
    ]
    assert sorted(row[:2] for row in results_of_the_paper()) == sorted(in_the_paper)

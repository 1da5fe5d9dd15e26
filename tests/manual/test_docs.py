"""The examples in the README and the docs run, and print what they say."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest

import market_sim as ms
from market_sim.cli.commands import app

from places import ROOT
from run_all import NAMES

PAGES = {
    path: path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", ROOT / "examples/README.md", *sorted(ROOT.glob("docs/*/*.md"))]
}
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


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
        elif language == "text" and page.stem in ("spreadsheet", "comparing"):
            assert code in printed
        elif language == "python":
            exec(code, names)
            assert capsys.readouterr().out.splitlines() == re.findall("^# (.*)", code, re.MULTILINE)
        for command in re.findall("^market-sim (?!demo|dashboard)(.*)", code, re.MULTILINE):
            ran = cli(*shlex.split(command))
            assert ran.status == 0 and "warning" not in ran.err, ran.err
            printed += ran.out


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", text):
            path = (page.parent / target).resolve()
            assert path.exists(), (page, target)
            heading = f"# {anchor.replace('-', ' ')}\n"
            words = path.read_text(encoding="utf-8").lower().replace("-", " ") if anchor else ""
            assert not anchor or heading in words


def test_every_public_name_and_command_is_documented():
    api, commands = (
        PAGES[ROOT / "docs/reference/api.md"],
        PAGES[ROOT / "docs/reference/commands.md"],
    )
    assert [name for name in (*ms.__all__, *ms.plots.__all__) if f"`{name}`" not in api] == []
    for name in (command.callback.__name__ for command in app.registered_commands):
        assert f"| `{name}" in commands and callable(getattr(ms, name))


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

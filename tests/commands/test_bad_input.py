"""Each mistake exits 2, names its place and its cause, and leaves earlier results whole."""

import gzip
import re
import zipfile

import openpyxl
import pytest

from markets import TABLES, write

GOOD = {
    "applicants": "applicant,group,score\na,A,1\nb,B,2\n",
    "applications": "applicant,authority,rank\na,North,1\nb,North,1\n",
    "authorities": "authority,capacity\nNorth,1\nSouth,1\n",
}
QUOTA = '[rule]\nkind = "quota"\nslots = '


def refusal(cli, tmp_path, tables=None, toml=TABLES, command=("match",)):
    path = write(tmp_path, GOOD | (tables or {}), toml)
    (tmp_path / "out").mkdir()
    (tmp_path / "out/assignment.csv").write_text("earlier")
    ran = cli(command[0], path.name, *command[1:], "--out", "out")
    assert ran.status == 2 and not ran.out
    assert [each.read_text() for each in (tmp_path / "out").iterdir()] == ["earlier"]
    return ran.err


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("applicants", "b,B", "a,B", "applicants.csv, row 3: duplicate applicant 'a'; row 2"),
        ("applicants", "B,2", "B,high", "row 3: score 'high' is not a number"),
        ("applicants", "B,2", "B,inf", "row 3: score 'inf' is not a number"),
        ("applicants", "B,2", "B,NaN", "row 3: score 'NaN' is not a number"),
        ("applicants", "1\nb,B,2", "True\nb,B,False", "row 2: score 'True' is not a number"),
        ("applicants", "B,2", "B,", "'b' has no score for 'North'"),
        ("applicants", "B,2", "B,2,5", "row 3: it has more cells"),
        ("applicants", "A,1", "A,1,5", "row 2: it has more cells"),
        ("applicants", "b,B", "b,", "row 3: 'group' is empty"),
        ("applicants", "a,A", '"a,A', "row 2: a quote is opened"),
        ("applicants", "score", "Scores", "no column 'score'; did you mean 'Scores'"),
        ("applicants", "group", "grup", "did you mean 'grup'"),
        ("applicants", "group", "score", "'score' appears 2 times"),
        ("applications", "rank", "position", "applications.csv: there is no column 'rank'"),
        (
            "applications",
            "b,North",
            "b,Norht",
            "row 3: unknown authority 'Norht'; did you mean 'North'",
        ),
        ("applications", "b,North", "c,North", "row 3: unknown applicant 'c'"),
        ("applications", "b,North", "a,North", "row 3: applicant 'a' lists 'North' twice"),
        ("applications", "b,North,1", "b,North,0", "row 3: rank is 0"),
        ("authorities", "South,1", "South,-1", "authorities.csv, row 3: capacity is -1"),
        ("authorities", "South,1", "South,1.5", "row 3: capacity is 1.5"),
        ("authorities", "South,1", "South,", "row 3: 'capacity' is empty"),
        ("authorities", GOOD["authorities"], "", "authorities.csv: the file is empty"),
        ("authorities", "North,1\nSouth,1\n", "", "header and no rows"),
    ],
)
def test_tables(cli, tmp_path, table, old, new, message):
    assert message in refusal(cli, tmp_path, {table: GOOD[table].replace(old, new)})


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        (
            TABLES.replace("applicants.csv", "aplicants.csv"),
            "no such file; did you mean 'applicants.csv'",
        ),
        (f"format = 2\n{TABLES}", "reads format 1"),
        (f"sede = 1\n{TABLES}", "scenario.toml: unknown key 'sede'; did you mean 'seed'"),
        (f"seed = -1\n{TABLES}", "seed should be greater"),
        (f'ties = "coin"\n{TABLES}', "ties should be 'lottery'"),
        ("seed = 1", "needs a [tables] or a [synthetic]"),
        (TABLES.replace('"applicants.csv"', r'"C:\Users\a.csv"'), "forward slashes"),
        (TABLES + '[rule]\nkind = "qouta"', "rule: unknown kind 'qouta'; did you mean 'quota'"),
        (TABLES + "[rule]\nbonus = { A = 1 }", "rule needs a kind"),
        (
            TABLES + '[rule]\nkind = "priority"\nbonus = { a = 1 }',
            "rule: unknown group 'a'; did you mean 'A'",
        ),
        (
            TABLES + '[rule]\nkind = "priority"\nbonus = { A = nan }',
            "rule.bonus.A should be a finite number",
        ),
        (
            TABLES + '[objective]\nkind = "power"\nweight = { A = 1 }',
            "objective: the key 'exponent' is missing",
        ),
        (
            TABLES + '[objective]\nkind = "target"\nweight = 1\ntarget = { A = 40 }',
            "objective.target.A should be less",
        ),
        (TABLES + '[authority.Nort.rule]\nkind = "merit"', "unknown authority 'Nort'"),
        (
            TABLES + QUOTA + "[{ seats = 2 }]",
            "'North': the slots' 2 seats exceed the capacity of 1",
        ),
        (TABLES + QUOTA + "[{ share = 0.6 }, { share = 0.6 }]", "add up to 1.2"),
        (
            TABLES + QUOTA + '[{ seats = 1, group = "A" }]',
            "rule.slots[1]: unknown key 'group'; did you mean 'groups'",
        ),
        ('[synthetic]\nauthorities = ["a", "a"]', "scenario.toml: synthetic: duplicate"),
        ("[synthetic]\napplicants = 1_000_000_000_000", "over the limit of 20,000,000"),
    ],
)
def test_scenarios(cli, tmp_path, toml, message):
    assert message in refusal(cli, tmp_path, toml=toml)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (("run", "--order", "North"), "leaves out 'South'"),
        (("run", "--order", "North,North,South"), "repeats 'North'"),
        (("run", "--applicants", "lerning"), "did you mean 'learning'"),
        (("run", "--applicants", "myopic=0.5"), "add to 1"),
        (("orders", "--sample", "10000000000"), "over the limit"),
        (("explain", "z"), "unknown applicant 'z'"),
        (("check", "applicants.csv"), "with --column"),
        (("orders", "--scheduler", "nonsense://"), "no Dask scheduler"),
        (("estimate",), "this is a market"),
        (("match", "--mechanism", "apm-q"), "lists are short"),
    ],
)
def test_options(cli, tmp_path, command, message):
    assert message in refusal(cli, tmp_path, command=command)


def test_problems_are_reported_together(cli, tmp_path):
    tables = {name: text.replace(",1\n", ",x\n", 1) for name, text in GOOD.items()}
    assert len(re.findall(r"\.csv, row 2: ", refusal(cli, tmp_path, tables))) == 3


def test_a_file_that_expands_absurdly(cli, tmp_path):
    assert "expands beyond" in refusal(
        cli, tmp_path, {"applicants": gzip.compress(b"a" * 2**20) * 1000}
    )


@pytest.mark.parametrize("fault", ["cells in", "unzipped", "not a readable"])
def test_absurd_workbooks(cli, tmp_path, fault):
    book = openpyxl.Workbook()
    book.active.title = "authorities"
    for step in range(1, 10_002):  # a diagonal, in a square of over a hundred million cells
        book.active.cell(step, step, 1)
    book.save(tmp_path / "book.xlsx")
    if fault != "cells in":
        with zipfile.ZipFile(tmp_path / "book.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("filler", bytes(2**27 if fault == "unzipped" else 1))
    assert fault in refusal(cli, tmp_path, toml='[tables]\nworkbook = "book.xlsx"')

"""The account of reading, and a scenario written for the user's own files."""

import json

import pandas as pd
import pytest
from tiny_files import LISTS, MARKET, PEOPLE, SEATS, WIDE, alone, heard, plainly, scenario_file

import market_sim as ms

from markets import write_years

CLUTTERED = "Intake\n" + WIDE.replace("choice_2", "choice_2,Remark") + "\nCy,B,1,Elm\nSource: ann\n"
KEEP_FIRST = 'repeated = "first"'


def test_the_summary_keeps_the_account_and_nobodys_cells(cli, tmp_path):
    path = scenario_file(tmp_path, **alone(CLUTTERED, KEEP_FIRST))
    assert cli("match", path, "--out", "out", "--no-report").status == 0
    reading = json.loads((tmp_path / "out/summary.json").read_text())["reading"]
    _, people = reading
    assert (people["file"], people["header_rows"], people["rows_read"]) == (
        "applicants.dat",
        [2],
        3,
    )
    uses = [column["used_as"] for column in people["columns"]]
    assert uses == ["applicant", "group", "score", "choice 1", "choice 2", None]
    assert {each["why"]: each["first_rows"] for each in people["rows_left_out"]} == {
        "above the header": [1],
        "empty": [6],
        KEEP_FIRST: [7],
        "a note": [8],
    }
    assert [guess["warned"] for guess in people["guesses"]] == [True]
    assert not any(text in json.dumps(reading) for text in ("ann", "Cy", "71", str(tmp_path)))


def test_inspect(cli, tmp_path):
    path = scenario_file(tmp_path, "lower_is_better = true", **alone(CLUTTERED, KEEP_FIRST))
    shown = cli("inspect", path)
    assert shown.status == 0 and not (tmp_path / "results").exists()
    for text in (
        "header is row 2",
        "Left out row 8: a note",
        "1. Oak (58); 2. Elm (58)",
        "1 warning",
    ):
        assert text in shown.out
    counts = ms.inspect(heard(ms.load_scenario, path)[0]).by_group
    assert counts.to_numpy().tolist() == [["A", 2, 0, 4, 0, 58, 71], ["B", 1, 0, 1, 0, 64, 64]]


def test_inspect_shows_how_far_reading_came(cli, tmp_path):
    shown = cli("inspect", scenario_file(tmp_path, applications=LISTS.replace("rank", "place")))
    assert shown.status == 2 and "place" in shown.out and "no column 'rank'" in shown.err


def test_every_real_year_is_accounted_for(tmp_path):
    scenario = ms.load_scenario(write_years(tmp_path))
    for account in ms.inspect(scenario).account, ms.years(scenario).source.reading:
        assert {table.file.split("/")[0] for table in account} == {"2031", "2032", "2033"}


def test_the_starter_files_give_no_warning(cli):
    cli("init", "mine")
    for name in "scenario", "study":
        shown = cli("inspect", f"mine/{name}.toml")
        assert shown.status == 0 and not shown.err and "with no warning" in shown.out


def test_a_table_in_place_of_a_scenario(cli, tmp_path):
    (tmp_path / "people.txt").write_text(PEOPLE)
    pd.DataFrame({"applicant": ["ann"]}).to_excel(tmp_path / "people.xlsx")
    for name in "people.txt", "people.xlsx":
        ran = cli("match", name)
        assert ran.status == 2 and f"--from {name}" in ran.err


OWN_FILES = {
    "our headings": [PEOPLE, LISTS, SEATS],
    "other headings": [
        "Schule;Plätze\nElm;1\nOak;2\n",
        "Kind;Bezirk;Punkte;Wunsch 2;Wunsch 1\nann;A;71;Oak;Elm\nbo;B;64;;Oak\ncy;A;58;Elm;Oak\n",
    ],
    "a form": [
        "Timestamp,Email,Gender,GPA,Order [Elm],Order [Oak]\n1/1,bo,B,2,1st,\n"
        "1/2,ann,A,71,1st,2nd\n1/3,bo,B,64,,1st\n1/4,cy,A,58,2nd,1st\n",
        SEATS,
    ],
    "one cell": [
        "Student,Area,Points,Ranking\nann,A,71,Elm;Oak;\nbo,B,64,Oak;\ncy,A,58,Oak;Elm;\n",
        SEATS,
    ],
    "a merged heading": [
        "Ministry\n\nKind,Sex,Punkte,Wunsch,\n,,,Zweit,Erst\nann,A,71,Oak,Elm\nbo,B,64,,Oak\n"
        "cy,A,58,Elm,Oak\n",
        "School,Reserved seats,Total seats\nElm,0,1\nOak,1,2\n",
    ],
    "scores by choice": [
        "applicant,group,choice_1,choice_2,score_1,score_2\nann,A,Elm,Oak,71,71\nbo,B,Oak,,64,\n"
        "cy,A,Oak,Elm,58,58\n",
        SEATS,
    ],
    "no headers": [WIDE.split("\n", 1)[1], "Elm,1\nOak,2\n"],
    "two matrices": [
        "Id,Sex\nann,A\nbo,B\ncy,A\n",
        ",Elm,Oak\nann,71,71\nbo,64,64\ncy,58,58\n",
        ",Elm,Oak\nann,1,2\nbo,0,1\ncy,2,1\n",
        SEATS,
    ],
}


@pytest.mark.parametrize("kind", OWN_FILES)
def test_a_scenario_for_ones_own_files(cli, tmp_path, kind):
    names = [f"table {at}.csv" for at in range(len(OWN_FILES[kind]))]
    for name, text in zip(names, OWN_FILES[kind], strict=True):
        (tmp_path / name).write_text(text, encoding="utf-8")
    ran = cli("init", "mine", "--from", *names)
    path = tmp_path / "mine/scenario.toml"
    assert ran.status == 0 and ran.err.count("warning: check") == path.read_text().count("# CHECK")
    scenario, said = heard(ms.load_scenario, path)
    assert plainly(scenario.market) == MARKET and not said
    assert cli("init", "mine", "--from", *names).status == 2


def test_the_commented_sections_work_once_uncommented(tmp_path):
    book = tmp_path / "all.xlsx"
    scenario_file(tmp_path)
    with pd.ExcelWriter(book) as writer:
        for at, role in enumerate(["authorities", "applicants", "applications"]):
            pd.read_csv(tmp_path / f"{role}.dat").to_excel(writer, sheet_name=f"S{at}", index=False)
    (path,) = ms.init(tmp_path / "mine", book)
    lines = path.read_text(encoding="utf-8").splitlines()
    is_setting = [line.startswith("# [") or line.split()[2:3] == ["="] for line in lines]
    uncommented = [line.removeprefix("# " * s) for line, s in zip(lines, is_setting, strict=True)]
    path.write_text("\n".join(uncommented).replace("= true", "= false"), encoding="utf-8")
    scenario = ms.load_scenario(path)
    assert plainly(scenario.market) == MARKET and list(scenario.alternatives) == ["bonus"]


def test_init_takes_an_encoding(cli, tmp_path):
    (tmp_path / "a.csv").write_text(
        WIDE.replace("applicant", "生徒の氏名").replace("ann", "あん"), "cp932"
    )
    (tmp_path / "b.csv").write_text(SEATS)
    assert "--encoding" in cli("init", "other", "--from", "a.csv", "b.csv").err
    assert cli("init", "mine", "--from", "a.csv", "b.csv", "--encoding", "cp932").status == 0
    assert "あん" in ms.load_scenario(tmp_path / "mine/scenario.toml").market.applicants


def test_with_no_table_of_seats_there_is_one_to_fill_in(tmp_path):
    (tmp_path / "form.csv").write_text(WIDE)
    (_, seats), said = heard(ms.init, tmp_path / "mine", tmp_path / "form.csv")
    assert "fill them in" in said and seats.read_text() == "authority,capacity\nElm,\nOak,\n"


@pytest.mark.parametrize("year", ["2017-2018", "2018-2019"])
def test_wpi_as_matrices_with_ids_written_as_decimals(real_data, tmp_path, year):
    """That is the shape in which the data was published."""
    folder = real_data / f"wpi-{year}"
    long, said = heard(ms.load_scenario, folder / "apm.toml")
    assert not said
    lists = pd.read_csv(folder / "applications.csv").astype({"applicant": float})
    lists["rating"] = 1 / lists["rank"]
    for values, absent in ("rating", 0), ("score", 0.5):
        matrix = lists.pivot(index="applicant", columns="authority", values=values).fillna(absent)
        matrix.rename_axis("StudentID \\ ProjectID").to_csv(tmp_path / f"by {values}.csv")
    files = [folder / "applicants.csv", folder / "authorities.csv", *tmp_path.glob("by *")]
    (path,), _ = heard(ms.init, tmp_path, files)
    scenario, said = heard(ms.load_scenario, path)

    def unranked(market):
        people, seats = plainly(market)
        return {n: (g, [(c, s) for c, _, s in own]) for n, (g, own) in people.items()}, seats

    assert not said and unranked(scenario.market) == unranked(long.market)

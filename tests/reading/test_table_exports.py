"""What people have: forms, ids of every kind, and data that is already in Python."""

import pandas as pd
import pytest
from tiny_files import (
    LISTS,
    MARKET,
    PEOPLE,
    WIDE,
    alone,
    plainly,
    quietly,
    read,
    refusal,
    scenario_file,
)

import market_sim as ms

GRID = (
    "Timestamp,applicant,group,score,Your order [Elm],Your order [Oak]\n"
    "3/2/27,ann,A,71,1st choice,2nd choice\n3/2/27,bo,B,64,,First\n3/3/27,cy,A,58,Choice 2,1\n"
)
RANKS = 'layout = "ranks"'


def test_a_grid(tmp_path):
    assert quietly(tmp_path, **alone(GRID, lists=RANKS)) == MARKET
    assert quietly(tmp_path, applications=(GRID, RANKS)) == MARKET
    assert RANKS in refusal(tmp_path, **alone(GRID))
    assert "unknown authority 'Ash'" in refusal(
        tmp_path, **alone(GRID.replace("[Oak]", "[Ash]"), lists=RANKS)
    )


def test_one_of_two_grids(tmp_path):
    more = [",Distance [Elm],Distance [Oak]", ",9,4", ",3,8", ",5,6"]
    table = "\n".join(map(str.__add__, GRID.splitlines(), more))
    assert "several grids" in refusal(tmp_path, **alone(table, lists=RANKS))
    named = RANKS + ', columns.rank = "Your order", ignore = "Distance"'
    assert quietly(tmp_path, **alone(table, lists=named)) == MARKET


@pytest.mark.parametrize("heading", ["Q1", "Your name?"])
def test_three_header_rows(tmp_path, heading):
    ids = ",".join(f'"{{""ImportId"":""QID{at}""}}"' for at in range(6))
    table = (
        "Progress,Q1,group,score,Q2_1,Q2_2\n"
        "Progress,Your name?,group,score,Order - Elm,Order - Oak\n"
        f"{ids}\n100,ann,A,71,1,2\n100,bo,B,64,,1\n100,cy,A,58,2,1\n"
    )
    assert quietly(tmp_path, **alone(table, f'columns.applicant = "{heading}"', RANKS)) == MARKET


@pytest.mark.parametrize(
    "form", ["{};{};", "{}, {}", "{} > {}", "{}\n{}", '[""{}"", ""{}""]', "1. {}; 2. {}"]
)
def test_a_ranking_in_one_cell(tmp_path, form):
    table = (
        f'applicant,group,score,choices\nann,A,71,"{form.format("Elm", "Oak")}"\nbo,B,64,Oak\n'
        f'cy,A,58,"{form.format("Oak", "Elm")}"\n'
    )
    assert quietly(tmp_path, **alone(table)) == MARKET


def test_a_name_in_a_ranking_may_hold_the_separator(tmp_path):
    table = 'applicant,group,score,choices\nann,A,71,"Art, Craft, Art"\n'
    seats = 'authority,capacity\nArt,1\n"Art, Craft",1\n'
    people, _ = quietly(tmp_path, **alone(table), authorities=seats)
    assert people["ann"][1] == [("Art, Craft", 1, 71), ("Art", 2, 71)]


def test_a_form_sent_twice(tmp_path):
    header, rows = WIDE.split("\n", 1)
    early, late = f"{header}\ncy,B,1,Elm,\n{rows}", f"{WIDE}cy,B,1,Elm,\n"
    assert "repeated" in refusal(tmp_path, **alone(early))
    assert quietly(tmp_path, **alone(early, 'repeated = "last"')) == MARKET
    assert quietly(tmp_path, **alone(late, 'repeated = "first"')) == MARKET


def test_repeats_that_may_not_be_what_they_seem(tmp_path):
    newest_first = GRID.replace("3/3/27,cy", "1/1/26,ann")
    assert (
        "newest to oldest" in read(tmp_path, **alone(newest_first, 'repeated = "last"', RANKS))[1]
    )
    nameless = WIDE.replace("ann", "x").replace("bo", "x").replace("cy", "x")
    assert "different people" in read(tmp_path, **alone(nameless, 'repeated = "last"'))[1]


def test_a_preview_among_the_responses(tmp_path):
    more = [",ResponseId,Status", ",R_1,IP Address", ",R_2,Survey Preview", ",R_3,IP Address"]
    table = "\n".join(map(str.__add__, WIDE.splitlines(), more))
    assert "row 3: this response is a preview" in read(tmp_path, **alone(table))[1]


def test_numbers_in_one_cell_are_not_one_decimal(tmp_path):
    table, seats = (
        'applicant,group,score,choices\nann,A,7,"1,0"\n',
        "authority,capacity\n0,1\n1,1\n",
    )
    assert quietly(tmp_path, **alone(table), authorities=seats)[0]["ann"][1] == [
        ("1", 1, 7),
        ("0", 2, 7),
    ]


def test_ranks_in_words_and_averaged_ranks(tmp_path):
    assert (
        quietly(tmp_path, applications=LISTS.replace(",1", ",1st").replace(",2", ",2nd")) == MARKET
    )
    assert "not a number" in refusal(tmp_path, applications=LISTS.replace(",2", ",Not in top 3"))
    assert "not a number" in refusal(tmp_path, applications=LISTS.replace(",1", ",1 - Least liked"))
    averaged = LISTS.replace("Elm,1\nann,Oak,2", "Elm,1.5\nann,Oak,1.5")
    assert quietly(tmp_path, applications=averaged)[0]["ann"][1] == [("Elm", 1, 71), ("Oak", 1, 71)]
    assert "whole number" in refusal(tmp_path, applications=averaged.replace("1.5", "1.3"))


def test_ids_with_a_point_and_a_zero(tmp_path):
    tables = {
        "applicants": "applicant,group,score\n1,A,7\n10,A,9\n",
        "applications": "applicant,authority,rank\n1.0,Elm,1\n10.0,Oak,1\n",
    }
    people, _ = quietly(tmp_path, **tables)
    assert people == {"1": ("A", [("Elm", 1, 7)]), "10": ("A", [("Oak", 1, 9)])}
    assert "unknown applicant '1.0'" in refusal(tmp_path, "exact_names = true", **tables)


def test_an_id_that_a_spreadsheet_has_shortened(tmp_path):
    assert "4.56E+12" in read(tmp_path, **alone(WIDE.replace("bo", "4.56E+12")))[1]


def test_no_column_of_ids(tmp_path):
    table = "".join(row.split(",", 1)[1] for row in WIDE.splitlines(True))
    (people, _), said = read(tmp_path, **alone(table))
    assert people == dict(zip("123", MARKET[0].values(), strict=True)) and "numbered" in said
    assert quietly(tmp_path, **alone(table, 'columns.applicant = ""'))[0] == people
    assert 'applicant = "Pupil"' in refusal(tmp_path, **alone(WIDE.replace("applicant", "Pupil")))


def test_an_authority_named_by_two_columns_with_seats_on_several_rows(tmp_path):
    seats = "Site,Course,capacity\nElm,Art,1\nElm,Law,2\nElm,Art,3\n"
    columns = 'columns.authority = ["Site", "Course"]'
    lists = "applicant,Site,Course,rank\nann,Elm,Law,1\n"
    assert 'repeated = "sum"' in refusal(tmp_path, applications=lists, authorities=(seats, columns))
    people, places = quietly(
        tmp_path, applications=lists, authorities=(seats, columns + ', repeated = "sum"')
    )
    assert places == {"Elm / Art": 4, "Elm / Law": 2} and people["ann"][1] == [("Elm / Law", 1, 71)]


def test_one_file_for_applicants_and_their_applications(tmp_path):
    facts = dict(row.split(",", 1) for row in PEOPLE.splitlines())
    table = "".join(f"{row},{facts[row.split(',')[0]]}\n" for row in LISTS.splitlines())
    same = None, 'file = "applicants.dat"'
    assert quietly(tmp_path, applicants=(table, 'repeated = "first"'), applications=same) == MARKET


def test_check_takes_the_scenarios_encoding_and_headings(tmp_path):
    people = WIDE.replace("applicant", "Žák").replace("Elm", "Plzeň").encode("cp1250")
    seats = "Škola,capacity\nPlzeň,1\nOak,2\n".encode("cp1250"), 'columns.authority = "Škola"'
    tables = alone(people, 'columns.applicant = "Žák"') | {"authorities": seats}
    scenario = ms.load_scenario(scenario_file(tmp_path, 'encoding = "cp1250"', **tables))
    placed = {"ann": "Plzeň", "bo": "Oak", "cy": None}
    for header, encoding in ("Žák,Škola", "cp1250"), ("applicant,authority", "utf-8"):
        (tmp_path / "given.csv").write_text(f"{header}\nann,Plzeň\nbo,Oak\ncy,\n", encoding)
        assert ms.load_assignment(tmp_path / "given.csv", scenario) == placed


def test_dicts_take_ties_and_refuse_numbers():
    seats = {"X": 1, "Y": 1, "Z": 1}
    market = ms.market_from_dicts(
        {"a": [["X", "Y"], "Z"], "b": ["X"], "c": ["X"]}, seats, rankings={"X": ["c", ["a", "b"]]}
    )
    people, _ = plainly(market)
    assert people["a"][1] == people["b"][1] == [("X", 1, 2)] and people["c"][1] == [("X", 1, 3)]
    assert sorted(market.refused.rank) == [1, 3]
    for unordered in {"X": 2, "Y": 1}, {"X", "Y"}, pd.Series({"X": 2, "Y": 1}), 3:
        with pytest.raises(ms.InputError, match="'a'"):
            ms.market_from_dicts({"a": unordered}, seats)


def test_dicts_may_be_series():
    market = ms.market_from_dicts(
        {"a": ["X"], "b": []}, pd.Series({"X": 1}), scores=pd.Series({"a": 3, "b": 7})
    )
    assert plainly(market) == ({"a": ("all", [("X", 1, 3)]), "b": ("all", [])}, {"X": 1})


def test_frames_may_hold_names_in_their_index(tmp_path):
    scenario_file(tmp_path)
    people, lists, seats = (
        pd.read_csv(tmp_path / f"{role}.dat")
        for role in ("applicants", "applications", "authorities")
    )
    indexed = [
        people.set_index("applicant").rename_axis(None),
        lists.set_index(["applicant", "authority"]),
        seats.set_index("authority"),
    ]
    assert plainly(ms.market_from_frames(*indexed)) == MARKET
    with pytest.raises(ms.InputError, match="rename") as caught:
        ms.market_from_frames(people.rename(columns={"applicant": "id"}), lists, seats)
    assert "columns = {" not in str(caught.value)

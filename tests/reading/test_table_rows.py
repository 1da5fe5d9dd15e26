"""Which rows are the header, which are data, and which are neither."""

import pytest
from tiny_files import LISTS, MARKET, PEOPLE, SEATS, WIDE, alone, quietly, read, refusal

import market_sim as ms
from market_sim import limits
from market_sim.io.markets import files
from market_sim.io.tables.formats import delimited

NUMBERED = "authority,capacity\n1,1\n2,1\n3,1\n"


@pytest.mark.parametrize("corner", ["", "id", "applicant", "Pupil \\ School"])
def test_ranks_are_not_taken_for_the_header_of_numbered_authorities(tmp_path, corner):
    matrix = f"{corner},1,2,3\nann,3,1,2\nbo,1,2,3\ncy,2,3,1\n", 'layout = "ranks"'
    people, _ = quietly(tmp_path, applications=matrix, authorities=NUMBERED)
    assert [entries[0][0] for _, entries in people.values()] == ["2", "1", "3"]


def test_a_matrix_that_lacks_its_header_is_refused_or_declared(tmp_path):
    rows = "ann,3,1,2\nbo,1,2,3\ncy,2,3,1\n"
    tables = {"applications": (rows, 'layout = "ranks"'), "authorities": NUMBERED}
    assert "header_row = 0" in refusal(tmp_path, **tables)
    tables["applications"] = rows, 'layout = "ranks", header_row = 0'
    assert quietly(tmp_path, **tables)[0]["ann"][1][0][0] == "2"


def test_columns_by_position(tmp_path):
    rows = WIDE.split("\n", 1)[1]
    assert "header_row = 0" in refusal(tmp_path, **alone(rows))
    settings = "header_row = 0, columns = { applicant = 1, group = 2, score = 3, choices = [4, 5] }"
    assert quietly(tmp_path, **alone(rows, settings)) == MARKET


def test_pasted_exports_may_add_columns_and_may_not_reorder_them(tmp_path):
    first = "applicant,group,score,choice_1\nbo,B,64,Oak\n"
    second = WIDE.replace("bo,B,64,Oak,\n", "")
    assert quietly(tmp_path, **alone(first + second)) == MARKET
    swapped = WIDE + "applicant,group,score,choice_2,choice_1\ndi,A,5,Oak,Elm\n"
    assert "row 5: this is another header" in refusal(tmp_path, **alone(swapped))


def test_data_above_the_header_is_mentioned_and_a_title_is_not(tmp_path):
    market, said = read(tmp_path, applicants="di,B,90\n" + PEOPLE)
    assert market == MARKET and "row 1: left out" in said and "header_row" in said
    assert quietly(tmp_path, applicants=("di,B,90\n" + PEOPLE, "header_row = 2")) == MARKET
    assert quietly(tmp_path, applicants="Intake\n\n" + PEOPLE) == MARKET


def test_a_header_of_two_rows(tmp_path):
    matrix = "applicant,Ranking,\n,Elm,Oak\nann,1,2\nbo,,1\ncy,2,1\n", 'layout = "ranks"'
    assert quietly(tmp_path, applications=matrix) == MARKET


@pytest.mark.parametrize(
    "closing",
    ["\nQuelle: Schulamt", "* provisional", "\nNotes\nCounted on the first day of the term"],
)
@pytest.mark.parametrize("role", ["applicants", "applications", "authorities"])
def test_footnotes(tmp_path, role, closing):
    table = {"applicants": PEOPLE, "applications": LISTS, "authorities": SEATS}[role]
    market, said = read(tmp_path, **{role: table + closing})
    assert market == MARKET and "as a note" in said and "last_row" in said
    last = f"last_row = {len(table.splitlines())}"
    assert quietly(tmp_path, **{role: (table + closing, last)}) == MARKET


def test_a_last_row_with_only_a_name_is_an_applicant(tmp_path):
    people, _ = quietly(tmp_path, applicants=(PEOPLE + "di,,\n", "columns = { group = [] }"))
    assert people["di"] == ("all", [])


@pytest.mark.parametrize("label", ["Total places", "Insgesamt", "合計", "Kaikki koulut"])
def test_a_total_in_any_language(tmp_path, label):
    seats = f"{SEATS}{label},3\n"
    market, said = read(tmp_path, authorities=seats + "\nSource: the council\n")
    assert market == MARKET and label in said and "last_row" in said
    assert quietly(tmp_path, authorities=(seats, "last_row = 4"))[1][label] == 3
    assert quietly(tmp_path, authorities=seats, applications=f"{LISTS}bo,{label},2")[1][label] == 3


def test_a_sum_that_is_not_called_a_total_stays_and_is_mentioned(tmp_path):
    (_, seats), said = read(tmp_path, authorities=SEATS + "Ash,3\n")
    assert seats["Ash"] == 3 and "looks like a total" in said
    _, said = read(tmp_path, authorities=SEATS + "Uplands,3\nAsh,4\nFir,5\nLowlands,9\nShire,12\n")
    assert [name in said for name in ("Uplands", "Lowlands", "Shire", "Fir")] == [1, 1, 1, 0]


def test_an_authoritys_own_total_is_not_added(tmp_path):
    seats = "authority,track,capacity\nElm,a,1\nOak,a,1\nOak,b,1\nOak,Total,2\n", 'repeated = "sum"'
    market, said = read(tmp_path, authorities=seats)
    assert market == MARKET and "row 5: left out" in said


@pytest.mark.parametrize(
    "last", ["#3,B,30,Elm,", "Zed: junior,B,30,,", "Maria de la Cruz Lopez,,,,"]
)
def test_a_real_last_row_is_no_note(tmp_path, last):
    table = WIDE + last
    people, _ = quietly(tmp_path, **alone(table, "columns.group = []"))
    assert last.split(",")[0] in people


def test_a_heading_merged_over_others(tmp_path):
    seats = "Seats\nauthority,2026,,2027,\n,Girls,All,Girls,All\nElm,5,9,1,1\nOak,5,9,1,2\n"
    assert "'2027 - All'" in refusal(tmp_path, authorities=(seats, 'columns.capacity = "All"'))
    assert quietly(tmp_path, authorities=(seats, 'columns.capacity = "2027 All"')) == MARKET


def test_a_numbered_matrix_under_a_title_or_with_a_doubtful_header(tmp_path):
    rows = "ann,3,1,2\nbo,1,2,3\ncy,2,3,1\n"
    titled = "Round,1,Year,2\napplicant,1,2,3\n" + rows, 'layout = "ranks"'
    assert read(tmp_path, applications=titled, authorities=NUMBERED)[0][0]["ann"][1][0][0] == "2"
    headless = "di,2,1,3\n" + rows, 'layout = "ranks"'
    assert "header_row" in read(tmp_path, applications=headless, authorities=NUMBERED)[1]


def test_an_unlisted_authority_of_another_size_is_no_total(tmp_path):
    assert quietly(tmp_path, authorities=SEATS + "Ash,4\n")[1]["Ash"] == 4


def test_two_stray_quotes_do_not_swallow_an_applicant_in_silence(tmp_path):
    people = 'applicant,group,score,remark\nann,A,71,"tall\ndi,B,3,\nbo,B,64,5 ft"\ncy,A,58,\n'
    _, said = read(tmp_path, applicants=people, applications=LISTS.replace("bo,Oak,1\n", ""))
    assert "row 2" in said and "quote" in said


def test_too_many_rows_are_refused_before_they_are_parsed(tmp_path, monkeypatch):
    assert files._MOST_ROWS["applicants"] == limits.APPLICANTS
    monkeypatch.setitem(files._MOST_ROWS, "applicants", 3)
    broken_lines = PEOPLE.replace("score", "score,remark").replace("71", '71,"a\nb"') + "\n,,\n"
    assert quietly(tmp_path, applicants=broken_lines) == MARKET
    parse = delimited.Delimited._regular
    parsed = []
    monkeypatch.setattr(
        delimited.Delimited, "_regular", lambda *args: parsed.append(args[0]._place) or parse(*args)
    )
    with pytest.raises(ms.InputError, match=r"4 rows in .* over the limit of 3"):
        read(tmp_path, applicants=PEOPLE + "di,B,9\n")
    assert parsed and not any("applicants.dat" in place for place in parsed)

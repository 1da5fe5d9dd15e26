"""No column that looks meant is left out in silence, and no senseless market passes in silence."""

import pytest
from tiny_files import (
    LISTS,
    MARKET,
    PEOPLE,
    SEATS,
    WIDE,
    alone,
    heard,
    quietly,
    read,
    refusal,
    scenario_file,
)

import market_sim as ms

MATRIX = "applicant,Elm,Oak\nann,11,12\nbo,21,22\ncy,31,32\n"


def with_column(table, heading, *cells):
    rows = zip(table.splitlines(), [heading, *cells], strict=True)
    return "".join(f"{row},{cell}\n" for row, cell in rows)


def scores_of(market, name):
    return [score for _, _, score in market[0][name][1]]


@pytest.mark.parametrize("heading", ["Choice 2 (optional)", "2nd choice", "Second Choice"])
def test_a_choice_is_known_by_its_number(tmp_path, heading):
    assert quietly(tmp_path, **alone(WIDE.replace("choice_2", heading))) == MARKET


@pytest.mark.parametrize(
    ("heading", "cells", "why"),
    [
        ("Reserve", ["", "Elm", ""], "holds authorities' names"),
        ("Chioce 3", ["Ash", "", ""], "continues the series"),
        ("Acceptible", ["yes", "no", "yes"], "resembles 'acceptable'"),
        ("Retake score", ["7", "8", "9"], "resembles 'score'"),
        ("Oak", ["x", "", "x"], "an authority's name heads it"),
        ("min_score", ["1", "1", "1"], "resembles 'min_score'"),
    ],
)
def test_a_column_that_looks_meant(tmp_path, heading, cells, why):
    table = with_column(WIDE, heading, *cells)
    market, said = read(tmp_path, **alone(table))
    assert market == MARKET and f"'{heading}'" in said and why in said
    assert quietly(tmp_path, **alone(table, f'ignore = ["{heading}"]')) == MARKET


def test_a_gap_in_the_series_of_choices(tmp_path):
    assert "none for choice 2" in read(tmp_path, **alone(WIDE.replace("choice_2", "choice_3")))[1]


def test_a_column_that_does_not_look_meant(tmp_path):
    assert quietly(tmp_path, **alone(with_column(WIDE, "Born", 2011, 2012, 2011))) == MARKET


def test_a_heading_with_punctuation_is_used_and_mentioned(tmp_path):
    people = with_column(PEOPLE, "Acceptable?", "no", "yes", "yes")
    market, said = read(tmp_path, applicants=people)
    assert scores_of(market, "ann") == [] and "Acceptable?" in said
    assert quietly(tmp_path, applicants=(people, 'columns = { acceptable = "" }')) == MARKET
    market, said = read(tmp_path, authorities=with_column(SEATS, "Minimum score", 60, 60))
    assert scores_of(market, "cy") == [] and "Minimum score" in said


def test_an_exact_heading_beats_a_loose_one_in_any_table(tmp_path):
    retakes = with_column(LISTS, "Score (retake)", 1, 1, 7, 9, 9)
    assert "did you mean 'Score (retake)'" in refusal(tmp_path, applications=retakes)
    people = with_column(PEOPLE, "Score (retake)", 1, 7, 9)
    market, said = read(tmp_path, applicants=people, applications=retakes)
    assert market == MARKET and "Score (retake)" in said
    rated = with_column(LISTS.replace("rank", "Rank (in class)"), "rating", 2, 5, 5, 1, 3)
    assert read(tmp_path, applications=rated)[0][0]["ann"][1][0][0] == "Oak"


@pytest.mark.parametrize("heading", ["Choice 3 (last year)", "First choice?", "Score 1 (maths)"])
def test_a_column_about_something_else_is_not_used(tmp_path, heading):
    assert read(tmp_path, **alone(with_column(WIDE, heading, "", "Elm", "")))[0] == MARKET


def test_our_own_series_of_scores_stays_beside_a_named_score(tmp_path):
    table = with_column(with_column(WIDE, "score_1", 11, 21, 31), "score_2", 12, "", 32)
    market, _ = read(
        tmp_path, **alone(table.replace(",score,", ",Exam,"), 'columns.score = "Exam"')
    )
    assert scores_of(market, "cy") == [31, 32]


def test_one_tables_two_sections_keep_their_own_columns(tmp_path):
    assert quietly(tmp_path, **alone(WIDE, lists='columns.score = ""')) == MARKET
    assert "give one last_row" in refusal(tmp_path, **alone(WIDE, "last_row = 3", "last_row = 4"))


def test_stand_ins_for_no_value(tmp_path):
    assert "missing = 999" in read(tmp_path, applicants=PEOPLE.replace("64", "999"))[1]
    quietly(tmp_path, applicants=(PEOPLE.replace("64", "999"), "missing = []"))
    quietly(tmp_path, applicants=PEOPLE.replace("64", "99"))
    assert "unlisted = 99" in read(tmp_path, applications=LISTS + "bo,Elm,99\n")[1]


def test_a_named_score_beats_columns_that_look_like_a_series(tmp_path):
    table = with_column(with_column(WIDE, "Score 1", 1, 2, 4), "Score 2", 7, 7, 9)
    market, said = read(
        tmp_path, **alone(table.replace(",score,", ",Sum,"), 'columns.score = "Sum"')
    )
    assert market == MARKET and "Score 1" in said


def test_a_matrix_of_scores_is_never_unused(tmp_path):
    market, said = read(tmp_path, **alone(WIDE), scores=MATRIX)
    assert scores_of(market, "cy") == [32, 31] and "no score was taken from the column" in said
    own = with_column(LISTS, "score", 5, 6, 7, 8, 9)
    assert scores_of(read(tmp_path, applications=own, scores=MATRIX)[0], "cy") == [32, 31]
    named = own, 'columns.score = "score"'
    assert "nothing in it would be used" in refusal(tmp_path, applications=named, scores=MATRIX)


@pytest.mark.parametrize(("mark", "setting"), [("0", "0"), ("999", "999"), ("NA", '"NA"')])
def test_a_placeholder_in_a_matrix_of_scores(tmp_path, mark, setting):
    tables = {"applicants": "applicant,group\nann,A\nbo,B\ncy,A\n"}
    matrix, ranked = MATRIX.replace("31", mark), "lower_is_better = true"
    if mark == "NA":
        assert f"unlisted = {setting}" in refusal(tmp_path, ranked, **tables, scores=matrix)
    else:
        assert f"unlisted = {setting}" in read(tmp_path, ranked, **tables, scores=matrix)[1]
    market = quietly(tmp_path, ranked, **tables, scores=(matrix, f"unlisted = {setting}"))
    assert scores_of(market, "cy") == [-32]


def test_a_matrix_may_have_other_columns_and_may_not_misspell_an_authority(tmp_path):
    ranks = "applicant,Elm,Oak\nann,1,2\nbo,,1\ncy,2,1\n"
    remarks = with_column(ranks, "Remark", "late", "", "")
    assert quietly(tmp_path, applications=(remarks, 'layout = "ranks"')) == MARKET
    _, said = read(tmp_path, applications=(with_column(ranks, "Ash", 3, 2, 3), 'layout = "ranks"'))
    assert "'Ash'" in said
    misspelt = ranks.replace("Oak", "Oakk"), 'layout = "ranks"'
    assert "did you mean 'Oak'" in refusal(tmp_path, applications=misspelt)


def test_a_setting_without_effect(tmp_path):
    people = with_column(PEOPLE, "Place", 3, 1, 1), 'columns.rank = "Place"'
    assert "has no effect" in read(tmp_path, applicants=people)[1]


def test_someone_absent(tmp_path):
    people = PEOPLE.replace("64", "absent")
    assert 'missing = "absent"' in refusal(tmp_path, applicants=people)
    assert 'blank = "unacceptable"' in refusal(tmp_path, applicants=(people, 'missing = "absent"'))
    settled = people, 'missing = "absent", blank = "unacceptable"'
    assert scores_of(quietly(tmp_path, applicants=settled), "bo") == []
    refused = with_column(people, "acceptable", "yes", "no", "yes")
    assert scores_of(quietly(tmp_path, applicants=refused), "bo") == []


def test_a_mark_for_no_choice(tmp_path):
    table = WIDE.replace("Oak,\n", "Oak,N/A\n")
    assert 'unlisted = "N/A"' in refusal(tmp_path, **alone(table))
    assert quietly(tmp_path, **alone(table, lists='unlisted = "N/A"')) == MARKET


def test_three_decimals_are_not_taken_for_thousands_in_silence(tmp_path):
    people = "applicant;group;score\nann;A;71.125\nbo;B;100\ncy;A;58.250\n"
    assert "decimal" in refusal(tmp_path, applicants=people)
    assert scores_of(quietly(tmp_path, 'decimal = "."', applicants=people), "ann")[0] == 71.125
    market, said = read(tmp_path, applicants=people.replace("71.", "1.").replace("58.", "1."))
    assert scores_of(market, "ann")[0] == 1125 and "decimal" in said


def test_percentages_and_wide_digits(tmp_path):
    people = "applicant,group,score\nann,A,57.7%\nbo,B,６４％\ncy,A,58 %\n"
    market = quietly(tmp_path, applicants=people)
    assert [scores_of(market, name)[0] for name in market[0]] == [0.577, 0.64, 0.58]
    assert "mixes percentages" in read(tmp_path, applicants=people.replace("58 %", "58"))[1]


def test_scores_that_look_like_ranks(tmp_path):
    people = "applicant,group,score\nann,A,2\nbo,B,1\ncy,A,3\n"
    assert "lower_is_better" in read(tmp_path, applicants=people)[1]
    quietly(tmp_path, "lower_is_better = false", applicants=people)
    headed = PEOPLE.replace("score", "National rank"), 'columns.score = "National rank"'
    assert "lower_is_better" in read(tmp_path, applicants=headed)[1]


def test_equal_scores_no_lists_and_a_minimum_out_of_reach(tmp_path):
    equal = "applicant,group,score\nann,A,5\nbo,B,5\ncy,A,5\n"
    assert "all scores are equal" in read(tmp_path, applicants=equal)[1]
    _, said = read(tmp_path, applications="applicant,authority,rank\n")
    assert "applications.dat: no applicant lists" in said
    assert "same units" in read(tmp_path, authorities=with_column(SEATS, "min_score", 600, 650))[1]


@pytest.mark.parametrize(
    ("section", "in_scale", "out_of_scale"),
    [
        ('[rule]\nkind = "priority"\nbonus.B = {}', 5, [500, 0.005]),
        ('[objective]\nkind = "target"\ntarget.B = 0.5\nweight = {}', 60, [6000, 0.006]),
    ],
)
def test_boosts_out_of_scale(tmp_path, section, in_scale, out_of_scale):
    quietly(tmp_path, section.format(in_scale))
    for size in out_of_scale:
        assert "units of the scores" in read(tmp_path, section.format(size))[1]


def study(folder, table, settings=""):
    (folder / "past.csv").write_text(table)
    path = folder / "study.toml"
    path.write_text(f'capacity = 3\n[tables.cohorts]\nfile = "past.csv"\n{settings}')
    return heard(ms.load_study, path)


def test_a_mistyped_cohort_and_a_single_one(tmp_path):
    rows = [f"A,{score}\n" for score in range(50, 62)]
    years = "cohort,group,score\n" + "".join(f"{2030 + at % 2},{r}" for at, r in enumerate(rows))
    assert not study(tmp_path, years)[1]
    assert "cohort '2013' has only 1" in study(tmp_path, years + "2013,A,70\n")[1]
    with pytest.raises(ms.InputError, match='cohort = ""'):
        study(tmp_path, "group,score\n" + "".join(rows))
    single, said = study(tmp_path, "group,score\n" + "".join(rows), 'columns.cohort = ""')
    assert not said and [len(pool) for pool in single.cohorts.values()] == [12]


def in_groups(usual, other):
    return f"applicant,group,score\nann,{usual},70\nbo,{other},80\ncy,{usual},60\n"


@pytest.mark.parametrize(
    ("usual", "slip"),
    [
        ("urban", "urban."),
        ("urban", "\uff55\uff52\uff42\uff41\uff4e"),
        ("périurbain", "periurbain"),
        ("low income", "Low-income"),
        ("US", "U.S."),
        ("Women's", "Women\u2019s"),
        ("18-24", "18\u201324"),
        ("Tier 1", "Tier-1"),
        ("urban", "urban?"),
        ("城市", "城市。"),
    ],
)
def test_groups_that_look_alike_are_kept_apart_with_a_warning(tmp_path, usual, slip):
    market, said = read(tmp_path, applicants=in_groups(usual, slip))
    assert f"group '{slip}' looks like '{usual}'" in said
    assert market[0]["bo"][0] == slip
    exact = "exact_names = true"
    assert quietly(tmp_path, exact, applicants=in_groups(usual, slip)) == market


@pytest.mark.parametrize(
    "names", [("A", "A-"), ("A", "A*"), ("<18", ">18"), ("1.5", "15"), ("1-2", "12"), ("か", "が")]
)
def test_signs_that_tell_groups_apart_get_no_warning(tmp_path, names):
    assert quietly(tmp_path, applicants=in_groups(*names))[0]["bo"][0] == names[1]


def test_declaring_two_groups_confirms_that_pair_alone(tmp_path):
    path = scenario_file(tmp_path, applicants=in_groups("A", "A'") + "di,a,50\n")
    path.write_text(f'groups = ["A", "A\'"]\n{path.read_text()}')
    scenario, said = heard(ms.load_scenario, path)
    assert scenario.market.groups == ("A", "A'")
    assert "looks like" not in said and "read group 'a' as 'A'" in said


@pytest.mark.parametrize(
    ("declared", "areas", "warning"),
    [
        ([], ["cité", "cité", "cite"], "group 'cite' looks like 'cité'"),
        (["F / cité"], ["cite", "cite", "cite"], "group 'cite' looks like 'cité'"),
        (["F / Cité", "M / cite"], ["cité", "cité", "cite"], ""),
    ],
)
def test_each_column_of_a_group_is_searched_for_lookalikes(tmp_path, declared, areas, warning):
    people = "applicant,Sex,Area,score\nann,F,{},70\nbo,F,{},80\ncy,M,{},60\n".format(*areas)
    path = scenario_file(tmp_path, applicants=(people, 'columns.group = ["Sex", "Area"]'))
    path.write_text(f"groups = {declared}\n{path.read_text()}", encoding="utf-8")
    said = heard(ms.load_scenario, path)[1]
    assert warning in said and bool(said) == bool(warning)


@pytest.mark.parametrize(("earlier", "warnings"), [("cite", 1), ("cité", 0)])
def test_groups_that_look_alike_between_years(tmp_path, earlier, warnings):
    for year, group in ("2031", earlier), ("2032", "cité"):
        (tmp_path / year).mkdir()
        settings = scenario_file(tmp_path / year, applicants=in_groups("rural", group)).read_text()
    path = tmp_path / "years.toml"
    path.write_text(f'{settings}\n[years]\nfolders = ["2031", "2032"]')
    _, said = heard(lambda: ms.years(ms.load_scenario(path)))
    assert said.count("group 'cite' looks like 'cité'") == said.count("looks like") == warnings


def test_many_cohorts_that_look_alike(tmp_path):
    rows = "".join(f"{2030 + at // 2}{'.' * (at % 2)},A,{50 + at}\n" for at in range(14))
    said = study(tmp_path, "cohort,group,score\n" + rows)[1]
    assert "cohort '2030.' looks like '2030'" in said and "and 2 more likewise" in said


def test_a_blank_name_is_not_offered_as_a_known_one(tmp_path):
    said = refusal(tmp_path, authorities="authority,capacity\n,1\nOak,1\n")
    assert "'authority' is empty" in said and "unknown authority 'Elm'; known: 'Oak'" in said

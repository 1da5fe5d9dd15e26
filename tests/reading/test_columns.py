"""What a table's columns and cells mean: layouts, names, groups and numbers."""

import numpy as np
import pandas as pd
import pytest

import market_sim as ms

from markets import AIM, TABLES, clean_tables, facts, write

pytestmark = pytest.mark.filterwarnings("ignore::market_sim.MarketWarning")


def with_settings(role, settings):
    return TABLES.replace(f'"{role}.csv"', f'{{ file = "{role}.csv", {settings} }}') + AIM


def test_column_names_can_be_mapped(clean, tmp_path):
    table = clean_tables()["applicants"].set_axis(["Student No.", "Cycle", "Points"], axis=1)
    toml = with_settings(
        "applicants", 'columns = { applicant = "student no.", group = "Cycle", score = "Points" }'
    )
    assert facts(write(tmp_path, {"applicants": table}, toml)) == clean


def test_wide_choices(clean, tmp_path):
    tables = clean_tables()
    wide = (
        tables["applications"]
        .pivot(index="applicant", columns="rank", values="authority")
        .add_prefix("Choice ")
        .reset_index()
    )
    assert facts(write(tmp_path, {"applications": wide.iloc[:, ::-1]})) == clean
    one_table = TABLES.replace('applications = "applications.csv"\n', "") + AIM
    assert (
        facts(write(tmp_path, {"applicants": tables["applicants"].merge(wide)}, one_table)) == clean
    )
    named = with_settings("applications", 'columns = { choices = ["1st", "2nd", "3rd"] }')
    assert (
        facts(
            write(
                tmp_path,
                {"applications": wide.set_axis(["applicant", "1st", "2nd", "3rd"], axis=1)},
                named,
            )
        )
        == clean
    )


def test_matrices(clean, tmp_path):
    tables = clean_tables()
    ranks = tables["applications"].pivot(index="applicant", columns="authority", values="rank")
    assert (
        facts(
            write(
                tmp_path,
                {"applications": ranks.to_csv()},
                with_settings("applications", 'layout = "ranks"'),
            )
        )
        == clean
    )
    ratings = (9.5 - ranks).fillna(0).rename_axis(None).to_csv()
    assert (
        facts(
            write(
                tmp_path,
                {"applications": ratings},
                with_settings("applications", 'layout = "ratings", unlisted = 0'),
            )
        )
        == clean
    )
    with pytest.raises(ms.InputError, match='layout = "ranks"'):
        facts(write(tmp_path, {"applications": ranks.to_csv()}))
    people = tables["applicants"].set_index("applicant")
    scores = pd.DataFrame(dict.fromkeys(ranks.columns, people.pop("score")))
    toml = f'{TABLES}scores = {{ file = "scores.csv", blank = "unacceptable" }}\n{AIM}'
    assert (
        facts(write(tmp_path, {"applicants": people.to_csv(), "scores": scores.to_csv()}, toml))
        == clean
    )
    found = facts(
        write(
            tmp_path,
            {"applicants": people.to_csv(), "scores": scores.assign(Nord=None).to_csv()},
            toml,
        )
    )
    assert "Nord" not in found[-1].values()


def tiny(
    tmp_path,
    applicants,
    applications="a,X,1\nb,X,1",
    authorities="authority,capacity\nX,1",
    settings="",
):
    if not applications.startswith("applicant"):
        applications = f"applicant,authority,rank\n{applications}"
    tables = {"applicants": applicants, "applications": applications, "authorities": authorities}
    return ms.load_scenario(
        write(tmp_path, tables, settings if "[tables]" in settings else TABLES + settings)
    )


@pytest.mark.parametrize(
    ("tables", "winner"),
    [
        ({}, "b"),
        ({"settings": "lower_is_better = true"}, "a"),
        ({"applications": "applicant,authority,rank,score\na,X,1,3\nb,X,1,"}, "a"),
        ({"applications": "applicant,authority,rank,acceptable\na,X,1,Yes\nb,X,1,no"}, "a"),
        ({"applications": "applicant,choice_1,score_1\na,X,9\nb,X,8"}, "a"),
        ({"authorities": "authority,capacity,min_score\nX,2,2"}, "b"),
        (
            {
                "authorities": "authority,capacity,min_score\nX,2,1",
                "settings": "lower_is_better = true",
            },
            "a",
        ),
    ],
)
def test_who_scores_best_and_who_is_acceptable(tmp_path, tables, winner):
    placed = ms.match(tiny(tmp_path, "applicant,score\na,1\nb,2", **tables)).to_dict()
    assert [name for name in placed if placed[name]] == [winner]


def test_a_group_from_several_columns(tmp_path):
    toml = with_settings("applicants", 'columns = { group = ["sex", "area"] }').replace(AIM, "")
    market = tiny(
        tmp_path, "applicant,sex,area,score\na,M,rural,1\nb,F,urban,2", settings=toml
    ).market
    assert [market.groups[m] for m in market.group] == ["M / rural", "F / urban"]


def test_no_group_and_no_score_make_a_lottery_with_a_warning(tmp_path):
    with pytest.warns(ms.MarketWarning) as caught:
        market = tiny(tmp_path, "applicant\na\nb").market
    assert market.groups == ("all",) and len(caught) == 2
    winners = {
        ms.match(ms.load_scenario(tmp_path / "scenario.toml", seed=seed)).to_dict()["a"]
        for seed in range(12)
    }
    assert winners == {"X", None}


def test_case_and_spacing_are_never_silently_different(tmp_path):
    with pytest.warns(ms.MarketWarning) as caught:
        market = tiny(
            tmp_path, "applicant,group,score\na,Low income,1\nb,low  income,2", "A,x,1"
        ).market
    assert market.groups == ("Low income",) and len(market.score) == 1 and len(caught) == 3
    twins = "applicant,score\na,1\nA,2"
    with pytest.raises(ms.InputError, match=r"row 3: .*exact_names"):
        tiny(tmp_path, twins, "a,X,1")
    assert len(tiny(tmp_path, twins, "a,X,1", settings="exact_names = true").market.applicants) == 2


@pytest.mark.parametrize(
    ("delimiter", "cells", "values"),
    [
        (",", ["1.234", "987"], [1.234, 987]),
        (",", ['"1,234"', "987"], [1234, 987]),
        (";", ["1,234", "2,345"], [1.234, 2.345]),
        (";", ["1.234", "0.5"], [1.234, 0.5]),
        (";", ["1.234", "0,5"], [1234, 0.5]),
        (";", ["1.234", "987"], [1234, 987]),
        (";", ["−1,5", "2e-1"], [-1.5, 0.2]),
        (";", ["1.234", "2.345"], None),
        (";", ["1,234", "987"], None),
        (",", ['"1,234"', '"2,345"'], None),
        ("\t", ["1.234", "987"], None),
    ],
)
def test_separators_are_read_or_asked_about(tmp_path, delimiter, cells, values):
    table = "applicant|score\na|{}\nb|{}".format(*cells).replace("|", delimiter)
    if values is None:
        with pytest.raises(ms.InputError, match=r"row 2: .*could be .*decimal"):
            tiny(tmp_path, table)
        assert np.isfinite(tiny(tmp_path, table, settings='decimal = ","').market.score).all()
    else:
        assert tiny(tmp_path, table).market.score.tolist() == values


@pytest.mark.parametrize(
    "table",
    [
        'authority,capacity\nX,"1,200"',
        "authority;capacity\nX;1.200",
        "authority,capacity\nX,1200.0",
    ],
)
def test_thousands_in_a_capacity(tmp_path, table):
    assert tiny(tmp_path, "applicant,score\na,1\nb,2", authorities=table).market.seats == 1200


def test_scores_are_read_to_the_last_digit(tmp_path):
    scores = np.random.default_rng(0).random(200).tolist()
    people = "applicant,score\n" + "".join(f"a{i},{score!r}\n" for i, score in enumerate(scores))
    lists = "".join(f"a{i},X,1\n" for i in range(200))
    assert tiny(tmp_path, people, lists).market.score.tolist() == scores


def test_data_frames_give_the_same_market(clean):
    market = ms.market_from_frames(*clean_tables().values())
    assert ms.match(ms.Scenario(market, ms.Target({"aîné": 0.175}, 300))).to_dict() == clean[-1]

"""Slots, their columns and tie-break numbers, as files give them."""

import pandas as pd
import pytest
from tiny_files import alone, heard, scenario_file

import market_sim as ms
from market_sim.io.settings.sections import rule_sections

import markets
from places import ROOT

PEOPLE = "applicant,group,score,band,tiebreak\nann,A,71,1,3\nbo,B,64,2,2\ncy,A,58,2,1\n"
LISTS = "applicant,authority,rank,zone,km\nann,Elm,1,far,9\nbo,Elm,1,near,2.5\ncy,Elm,1,Near,\n"
SEATS = "authority,capacity,local\nElm,1,1\n"

EXAMPLES = sorted(ROOT.glob("examples/*/scenario.toml"))


def written(folder, slots, top="", more="", **tables):
    tables = {"applicants": PEOPLE, "applications": LISTS, "authorities": SEATS} | tables
    path = scenario_file(folder, f'{more}\n[rule]\nkind = "quota"\nslots = [{slots}]', **tables)
    ties = "" if "ties" in top else 'ties = "column"\n'
    path.write_text(f"{ties}{top}\n{path.read_text()}")
    return path


def winners(*arguments, **tables):
    scenario, said = heard(ms.load_scenario, written(*arguments, **tables))
    assert not said
    return [name for name, place in ms.match(scenario).to_dict().items() if place]


@pytest.mark.parametrize(
    ("slot", "expected"),
    [
        ('rest = true, where = { zone = "near" }', ["bo"]),
        ('rest = true, where = { Zone = "NEAR" }, order = []', ["cy"]),
        ("rest = true, where = { band = 2.0, km = 2.5 }", ["bo"]),
        ('rest = true, where = { km = "" }', ["cy"]),
        ('seats_column = "local", order = ["band"]', ["cy"]),
        ('seats = 1, order = ["band", "score"]', ["bo"]),
        ('seats = 1, groups = "B", order = "-km"', ["bo"]),  # cy needs no distance
        ('seats = 1, order = ["-score"]', ["cy"]),
        ('share = "1%", round = "up", groups = "B", min_score = 65, unfilled = "empty"', []),
        ('share = "1%", round = "up", groups = "B", min_score = 65', ["ann"]),
    ],
)
def test_each_key_is_read(tmp_path, slot, expected):
    assert winners(tmp_path, f"{{ {slot} }}") == expected


def test_a_column_of_the_applications_comes_before_the_applicants(tmp_path):
    lists = LISTS.replace("km", "band").replace(",\n", ",0\n")
    assert winners(tmp_path, '{ rest = true, order = ["band"] }', applications=lists) == ["ann"]


def test_min_score_is_in_the_units_of_the_tables(tmp_path):
    slot, more = '{ rest = true, min_score = 64, order = ["tiebreak"] }', "lower_is_better = true"
    assert winners(tmp_path, slot, more=more) == ["bo"]
    assert winners(tmp_path, '{ rest = true, order = ["Score"] }', more=more) == ["cy"]


def test_an_explanation_gives_min_score_in_the_units_of_the_tables(tmp_path):
    path = written(tmp_path, "{ rest = true, min_score = 60 }", more="lower_is_better = true")
    slots = ms.explain(ms.match(ms.load_scenario(path)), "bo").slots
    assert slots["reason"][0] == "it needs a score of 60 or lower, and theirs is 64"


@pytest.mark.parametrize(
    ("order", "result"),
    [("-score", "turned away"), ("-tiebreak", "turned away"), ("score", "below the threshold")],
)
def test_nobody_is_below_a_threshold_that_does_not_exist(tmp_path, order, result):
    outcome = ms.match(
        ms.load_scenario(written(tmp_path, f'{{ rest = true, order = ["{order}"] }}'))
    )
    refused = [name for name, place in outcome.to_dict().items() if place is None]
    assert {ms.explain(outcome, name).verdicts[0].result for name in refused} == {result}


WIDE = """applicant;score;group;Los;sibling;km;choice_1
cy;58;A;0,1;TRUE;10,5;Elm
bo;64;B;0,2;yes;9,5;Elm
"""
MATRIX = "applicant,sibling,km,Elm\ncy,y,10.5,1\nann,n,1,1\nbo,y,9.5,1\n"


@pytest.mark.parametrize(
    "tables",
    [alone(WIDE, 'columns = { tiebreak = "Los" }'), {"applications": (MATRIX, 'layout = "ranks"')}],
)
def test_other_layouts_and_ways_of_writing(tmp_path, tables):
    slot = "{ rest = true, where = { sibling = true }, order = [] }"
    assert winners(tmp_path, slot, more='keep = "km"', **tables) == ["cy"]
    assert winners(tmp_path, '{ rest = true, order = ["sibling", "-km"] }', **tables) == ["bo"]


@pytest.mark.parametrize(
    ("cells", "wanted", "eligible"),
    [
        (["Y", "TRUE", "no"], '"yes"', 2),
        (["1", "0", "1"], '"no"', 1),
        (["Y", "yes", "unknown"], "true", 2),
        (["Y", "N", "unknown"], "false", 1),
        (["Y", "yes", "unknown"], '["yes", "Y"]', 2),
        (["1.50", '"1,5"', "15"], "1.5", 2),
        (["1.10", "1.1", "x"], '"1.1"', 1),
        (['"1,000"', "1", "2"], "1", 1),
    ],
)
def test_what_a_value_matches(tmp_path, cells, wanted, eligible):
    lists = "applicant,authority,rank,k\nann,Elm,1,{}\nbo,Elm,1,{}\ncy,Elm,1,{}\n".format(*cells)
    slot = f'{{ rest = true, where = {{ k = {wanted} }}, unfilled = "empty" }}'
    seats = "authority,capacity\nElm,3\n"
    assert len(winners(tmp_path, slot, applications=lists, authorities=seats)) == eligible


def test_a_quoted_no_among_other_text_matches_itself_and_names_what_it_leaves_out(tmp_path):
    lists = "applicant,authority,rank,k\nann,Elm,1,F\nbo,Elm,1,M\ncy,Elm,1,no\n"
    path = written(tmp_path, '{ rest = true, where = { k = "no" } }', applications=lists)
    scenario, said = heard(ms.load_scenario, path)
    assert ms.match(scenario).to_dict() == {"ann": None, "bo": None, "cy": "Elm"}
    assert "leaves out 'F' in 'k'" in said


@pytest.mark.parametrize(
    ("slot", "tables", "words"),
    [
        ('order = ["-score"]', {}, "puts the worst score first"),
        ('order = ["band"]', {"applicants": (PEOPLE, 'columns = { score = "band" }')}, "worst"),
        ("min_score = 5", {}, "takes nobody"),
        (
            'where = { zone = "far" }',
            {"applications": LISTS.replace("Near", "near.")},
            "looks like",
        ),
        (
            "where = { km = 9 }",
            {"applicants": PEOPLE.replace("band", "km")},
            "does not fill the blanks",
        ),
    ],
)
def test_a_slot_that_is_probably_not_meant_gets_a_warning(tmp_path, slot, tables, words):
    path = written(tmp_path, f"{{ seats = 1, {slot} }}", more="lower_is_better = true", **tables)
    assert words in heard(ms.load_scenario, path)[1]


@pytest.mark.parametrize("heading", ["tiebreak", "Tiebreak", "Tie-break", "tie break"])
def test_a_tiebreak_that_a_slot_ranks_by_is_drawn_again(tmp_path, heading):
    slot, people = f'{{ seats = 1, order = ["-{heading}"] }}', PEOPLE.replace("tiebreak", heading)
    scenario = ms.load_scenario(written(tmp_path, slot, applicants=people))
    drawn = ms.compare(scenario, lotteries=20)
    assert (drawn.chances["scenario"] > 0).all() and "not drawn again" not in " ".join(drawn.notes)


def test_a_lottery_under_another_name_is_mentioned(tmp_path):
    def notes(*arguments, **tables):
        scenario = ms.load_scenario(written(tmp_path, *arguments, **tables))
        return " ".join(ms.compare(scenario, lotteries=2).notes)

    people = PEOPLE.replace("tiebreak", "Lot"), 'columns = { tiebreak = "Lot" }'
    said = notes('{ seats = 1, order = ["-Lot"] }', applicants=people)
    assert "'Lot', which is not drawn again. If that is the tie-break" in said
    with_blanks = "applicant,group,score,Lot\nann,A,71,\nbo,B,64,2\ncy,A,58,\n"
    slot = '{ seats = 1, groups = "B", order = ["-Lot"] }'
    said = notes(slot, top='ties = "lottery"', applicants=with_blanks)
    assert "'Lot', which is not drawn again. If that is a lottery" in said
    assert "not drawn again" not in notes('{ seats = 1, order = ["band"] }')


def test_a_rule_to_paste_has_its_min_score_as_the_tables_would(cli, starter):
    text = (
        (starter / "study.toml")
        .read_text()
        .replace('share = "30%"', 'share = "30%", min_score = 55')
    )
    (starter / "study.toml").write_text(
        text.replace("[tables]", "[tables]\nlower_is_better = true")
    )
    assert cli("design", "study.toml", "--out", "out", "--no-report").status == 0
    assert "min_score = 55" in (starter / "out/rule_current.toml").read_text()


def test_seats_follow_their_authority_through_sums_and_totals(tmp_path):
    seats = "authority,capacity,local\nOak,4,0\nElm,1,1\nElm,1,1\nTotal,6,2\n", 'repeated = "sum"'
    slot = '{ seats_column = "local", where = { zone = "near" } }'
    scenario, _ = heard(ms.load_scenario, written(tmp_path, slot, authorities=seats))
    assert ms.match(scenario).to_dict() == {"ann": None, "bo": "Elm", "cy": "Elm"}


def test_kept_columns_are_numbers_unless_they_are_codes(tmp_path):
    people = PEOPLE.replace("band", "post").replace(",1,3", ",01234,3")
    market = ms.load_scenario(
        written(tmp_path, "", applicants=people), keep=["post", "km", "local"]
    ).market
    assert market.columns["post"].tolist() == ["01234", "2", "2"]
    assert market.columns["km"][:2].tolist() == [9, 2.5] and market.authority_columns["local"] == 1
    assert "zone" not in market.columns


@pytest.mark.parametrize(
    ("slots", "tables", "words"),
    [
        (
            '{ name = "z", seats = 1, where = { zome = "near" } }',
            {},
            ["slot 'z'", "'zome'", "'zone'?"],
        ),
        ('{ seats = 1, order = ["-kms"] }', {}, ["slot 1", "unknown column 'kms'"]),
        ('{ name = "z", seats_column = "km" }', {}, ["slot 'z'", "'km' in", "authorities"]),
        (
            '{ name = "z", seats = 1, where = { zone = ["far", "neer"] } }',
            {},
            ["slot 'z'", "'neer'"],
        ),
        (
            '{ name = "a", seats = 0 }, { name = "z", seats = 1, unfilled = "a" }',
            {},
            ["slot 'z'", "later"],
        ),
        ('{ name = "z", seats = 1, unfilled = "z" }', {}, ["slot 'z'", "later"]),
        (
            '{ name = "z", seats = 1, unfilled = "opn" }, { name = "open", rest = true }',
            {},
            ["slot 'z'", "'open'?"],
        ),
        (
            '{ seats = 1, unfilled = "empty" }, { name = "empty", rest = true }',
            {},
            ["slot 1", "two things"],
        ),
        ('{ rest = true }, { name = "z", rest = true }', {}, ["slot 'z'", "only one"]),
        ('{ name = "z", rest = true, seats = 1 }', {}, ["slot 'z'", "either"]),
        ('{ name = "z", seats = 1, round = "up" }', {}, ["slot 'z'", "round"]),
        ('{ seats = 1, order = ["zone"] }', {}, ["slot 1", "holds text such as 'far'"]),
        ('{ seats = 1, order = ["km"] }', {"applications": LISTS.replace("2.5", "?")}, ["row 3"]),
        ('{ seats = 1, order = ["band-"] }', {}, ["slot 1", "one minus"]),
        (
            '{ seats = 1, order = ["km"] }',
            {"applications": (LISTS, 'ignore = "km"')},
            ["under ignore"],
        ),
        (
            '{ seats_column = "local" }',
            {"authorities": ("authority,capacity,local\nElm,1,\nElm,1,\n", 'repeated = "sum"')},
            ["slot 1", "blank"],
        ),
        (
            '{ name = "z", seats = 1, order = ["-km"] }',
            {},
            ["slot 'z'", "blank for applicant 'cy'"],
        ),
        (
            '{ seats_column = "local" }',
            {"authorities": "authority,capacity,local\nElm,1,-1\n"},
            ["row 2"],
        ),
        (
            '{ seats_column = "local" }',
            {"authorities": "authority,capacity,local\nElm,1,\n"},
            ["'Elm'", "blank"],
        ),
        ('{ seats_column = "local" }, { seats = 1 }', {}, ["'Elm'", "exceed"]),
        ("", {"applicants": PEOPLE.replace(",2,1", ",2,3")}, ["row 4", "also in row 2", "'Elm'"]),
        ("", {"applicants": PEOPLE.replace(",2,2", ",2,")}, ["row 3", "'tiebreak' is empty"]),
        ("", {"applicants": PEOPLE.replace("tiebreak", "Los")}, ["no column 'tiebreak'"]),
    ],
)
def test_bad_input_names_the_slot_or_the_row(cli, tmp_path, slots, tables, words):
    ran = cli("match", written(tmp_path, slots, **tables))
    assert ran.status == 2 and [each for each in words if each not in ran.err] == [], ran.err


@pytest.mark.filterwarnings("ignore:.*all scores are equal")
def test_tiebreaks_may_repeat_between_authorities_and_they_bind(tmp_path):
    people = "applicant,group,score\nann,A,1\nbo,A,1\ncy,A,2\n"
    lists = "applicant,authority,rank,tiebreak\nann,Oak,1,2\nann,Elm,1,1\nbo,Oak,1,1\nbo,Elm,2,2\n"
    path = written(
        tmp_path, "", applicants=people, applications=lists, authorities=SEATS + "Oak,1,0\n"
    )
    scenario = ms.load_scenario(path)
    assert scenario.market.authority.tolist() == [1, 0, 1, 0]  # equal ranks go by the file
    assert ms.match(scenario).to_dict() == {"ann": "Elm", "bo": "Oak", "cy": None}
    assert not ms.check(scenario, {"ann": "Oak", "bo": "Elm"}).passed


def test_unused_tiebreaks_are_mentioned(tmp_path):
    assert "breaks no ties" in heard(ms.load_scenario, written(tmp_path, "", 'ties = "lottery"'))[1]


def test_a_sweep_keeps_the_columns_of_each_cell_s_rule(tmp_path):
    written(tmp_path, "{ rest = true }")
    grid = """grid."rule.slots.1.order" = [["score"], ["band"], ["-tiebreak"], ["band", "score"]]"""
    (tmp_path / "sweep.toml").write_text(f'scenario = "scenario.toml"\n{grid}')
    assert ms.sweep(tmp_path / "sweep.toml").table["mean_score"].tolist() == [71, 58, 58, 64]


def test_a_sweep_warns_of_a_slot_that_is_probably_not_meant(tmp_path):
    written(tmp_path, "{ rest = true }")
    grid = 'grid."rule.slots.1.min_score" = [60, 600]'
    (tmp_path / "sweep.toml").write_text(f'scenario = "scenario.toml"\n{grid}')
    said = heard(ms.sweep, tmp_path / "sweep.toml")[1]
    assert "min_score of 600" in said and "min_score of 60," not in said


@pytest.mark.parametrize("year", ["2031", "2033"])
def test_a_value_need_occur_in_only_one_real_year(tmp_path, year):
    rule = '[rule]\nkind = "quota"\nslots = [{ name = "z", seats = 2, where = { zone = "isle" } }]'
    path = markets.write_years(tmp_path, more=rule)
    for file in tmp_path.glob("*/applicants.csv"):
        zones = ["isle" if file.parent.name == year else None, *["town"] * 29]
        pd.read_csv(file).assign(zone=zones).to_csv(file, index=False)
    cutoffs = ms.years(ms.load_scenario(path), applicants="equilibrium").slot_cutoffs
    assert cutoffs.query("slot == 'z' and admitted > 0")["year"].tolist() == [year]


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.parent.name)
def test_a_rule_is_written_as_it_was_read(path, tmp_path):
    rule = ms.load_scenario(path).rules[0]
    for table in path.parent.glob("*.csv"):
        (tmp_path / table.name).write_bytes(table.read_bytes())
    (tmp_path / "s.toml").write_text(f'ties = "file-order"\n{markets.TABLES}{rule_sections(rule)}')
    assert heard(ms.load_scenario, tmp_path / "s.toml")[0].rules[0].slots == rule.slots

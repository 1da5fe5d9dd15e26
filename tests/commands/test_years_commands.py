"""`years` from the command line, in sweeps and across orders."""

import html
from pathlib import Path

import pandas as pd
import pytest

import market_sim as ms
from market_sim import plots
from market_sim.viz.report import report

import markets
from charts import AUTHORITIES, GROUPS, drawn_text

TOWN = f"""{markets.YEARLY_AIM}
[synthetic]
applicants = 100
authorities = ["X", "Y", "Z"]
score_gaps.A = -8
[rule]
kind = "merit"
"""


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_the_same_bytes_and_assignments_on_request(cli):
    Path("town.toml").write_text(TOWN + "[years]\ncount = 4\nscore_shock = 2")
    mixes = "--applicants", "forecasting=0.5,myopic=0.5", "--authorities", "trial=0.6,retuning=0.4"
    for out in "one", "two":
        assert (
            cli("years", "town.toml", *mixes, "--assignments", "--xlsx", "--out", out).status == 0
        )
    assert contents("one") == contents("two") and len(pd.read_csv("one/assignments.csv")) == 400
    ran = cli("years", "town.toml", "--years", "2", "--no-report", "--out", "one")
    assert "assignments.csv" not in contents("one") and ran.summary("one")["years"] == 2


def test_a_years_section_changes_no_other_command(cli):
    Path("plain.toml").write_text(TOWN)
    Path("yearly.toml").write_text(TOWN + "[years]\nscore_shock = 2\nsize_shock = 0.2")
    assert markets.facts("plain.toml") == markets.facts("yearly.toml")


def test_forecasting_is_set_in_the_scenario(tmp_path):
    settings = "[years.forecasting]\nmemory = 0.5\ncaution = 1\nerror = { A = 3 }"
    (tmp_path / "town.toml").write_text(TOWN + settings)
    scenario = ms.load_scenario(tmp_path / "town.toml")
    named, made, plain = (
        ms.years(scenario, 5, applicants=each).by_group
        for each in ("forecasting", ms.Forecasting(0.5, 1, {"A": 3}), ms.Forecasting())
    )
    assert named.equals(made) and not named.equals(plain)


@pytest.mark.parametrize(
    ("more", "options", "message"),
    [
        ("[years]\nscore_shock = -1", (), "years: score_shock must be from 0 to"),
        ("[years]\nsize_shock = 50", (), "years: size_shock must be from 0 to 2, not 50"),
        ("[years]\npersistence = 1.5", (), "persistence must be from -1 to 1"),
        ("[years]\ncount = 1_000_000_000", (), "from 1 to 10,000, not 1000000000"),
        ("[years]\nfolders = []", (), "years.folders is an empty list"),
        ("[years]\nscore_shok = 1", (), "did you mean 'score_shock'"),
        ("[years]\nfolders = ['.']", (), "folders need a [tables] section"),
        ("[years.forecasting]\nmemory = 2", (), "years.forecasting: memory must be from 0 to 1"),
        ("[years.forecasting]\nerror = -1", (), "error is a standard deviation"),
        ("[years.forecasting]\ncaution.Q = 1", (), "years.forecasting: unknown group 'Q'"),
        ("[authority.X]\nstrategy = 'hindsite'", (), "X.strategy: unknown authority strategy"),
        ("[alternatives.APM]\nkind = 'merit'", (), "the name 'APM' is taken"),
        (
            "[alternatives.big]\nkind = 'quota'\nslots = [{ seats = 99 }]",
            ("--authorities", "trial"),
            "alternative 'big' at authority 'X': the slots' 99 seats exceed",
        ),
        ("", ("--years", "0"), "from 1 to 10,000, not 0"),
        ("", ("--years", "9" * 30), "from 1 to 10,000"),
        ("", ("--authorities", "hindsite"), "did you mean 'hindsight'"),
        ("", ("--authorities", "trial=0.5"), "authorities' strategies must be 0 or more and add"),
        ("", ("--authorities", "trial=half"), "--authorities 'trial=half' should be"),
        ("", ("--applicants", "last_year"), "did you mean 'last-year'"),
        ("", ("--applicants", "learning"), "over years, use 'forecasting'"),
        ("", ("--order", "X,Y"), "it leaves out 'Z'"),
    ],
)
def test_bad_input(cli, more, options, message):
    Path("town.toml").write_text(TOWN + more)
    ran = cli("years", "town.toml", *options)
    assert ran.status == 2 and message in ran.err and not Path("results").exists()


@pytest.mark.parametrize(
    ("old", "new", "options", "message"),
    [
        ("'2032'", "'2023'", (), "years.folders: there is no 2023"),
        ("'2032'", "'2031'", (), "two years are called '2031'"),
        ("'2032'", "'scenario.toml'", (), "is a file"),
        ("'2032'", "'empty'", (), "applicants.csv: "),
        ("[years]", "[years]\ncount = 5", (), "folders are real years, and 'count' would draw"),
        ("[years]", "[authority.Norht]\n[years]", (), "did you mean 'North'"),
        ("{ A =", "{ Q =", (), "unknown group 'Q'"),
        ("", "", ("--years", "4"), "4 years were asked for, but only '2031', '2032', '2033'"),
    ],
)
def test_bad_folders(cli, old, new, options, message):
    path = markets.write_years(".")
    Path("empty").mkdir()
    path.write_text(path.read_text().replace(old, new))
    ran = cli("years", path, *options)
    assert ran.status == 2 and message in ran.err and not Path("results").exists()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (("run", "scenario.toml", "--applicants", "forecasting"), "use `years`"),
        (("design", "scenario.toml", "--years", "1"), "at least 2 years"),
        (("design", "study.toml", "--years", "5"), "for a market, not one authority's study"),
        (("years", "study.toml"), "this is one authority's study"),
    ],
)
def test_the_wrong_command(cli, starter, command, message):
    ran = cli(*command)
    assert ran.status == 2 and message in ran.err


def test_a_sweep_of_years_equals_playing_each(tmp_path):
    (tmp_path / "town.toml").write_text(TOWN + "[alternatives.bonus]\nkind='priority'\nbonus.A=9")
    grid = "[grid]\nyears.score_shock = [0, 3]\nauthorities = ['fixed', 'trial']"
    (tmp_path / "grid.toml").write_text(f"scenario = 'town.toml'\nyears = 4\norders = 2\n{grid}")
    table = ms.sweep(tmp_path / "grid.toml", rules={"mine": ms.Merit()}, workers=2).table
    scenario = ms.load_scenario(tmp_path / "town.toml")
    for row in table.to_dict("records"):
        years, order = ms.DrawnYears(4, row["years.score_shock"]), row["order"].split(" > ")
        alone = ms.years(scenario, years, order, authorities=row["authorities"]).summary()
        assert row["years_played"] == alone.pop("years") and row.items() >= alone.items()
    assert len(table) == 8 and table["distance"].nunique() > 4


def test_a_sweep_may_not_count_its_years_twice(cli, starter):
    Path("grid.toml").write_text("scenario = 'scenario.toml'\nyears = 3\ngrid.years.count = [4]")
    assert "years would override grid.years.count" in cli("sweep", "grid.toml").err


def test_a_sweep_plays_the_scenarios_years_unless_told_not_to(cli):
    markets.write_years(".", {"1": ["Old", "X"], "2": ["X", "Y"]})
    for more, cells, column in ("", 6, "years_played"), ("years = false", 2, "seasons_played"):
        Path("grid.toml").write_text(f"scenario = 'scenario.toml'\norders = 'all'\n{more}")
        assert cli("sweep", "grid.toml", "--restart").status == 0
        assert pd.read_csv("results/sweep/sweep.csv")[column].count() == cells
    Path("1/authorities.csv").write_text("authority,capacity\nOld,1\nX,1\n")
    assert "a table changed" in cli("sweep", "grid.toml").err


def test_orders_over_years_equal_playing_each(cli):
    places = {"1": ["Old", "X"], "2": ["X", "Y"], "3": ["X", "Y"]}
    scenario = ms.load_scenario(markets.write_years(".", places))
    result = ms.orders(scenario, "last-year", authorities="trial", workers=2)
    for row in result.table.to_dict("records"):
        alone = ms.years(scenario, None, row["order"].split(" > "), "last-year", "trial")
        assert row.items() >= alone.summary().items()
        assert row["value: Old"] == pytest.approx(alone.rules["value"][0] / 3)
    assert len(result.table) == 6 and result.distinct_matchings > 1
    ran = cli("orders", "scenario.toml", "--years", "3", "--out", "out")
    assert ran.summary()["distinct_matchings"] == 1 and Path("out/report.html").exists()


@pytest.mark.parametrize("command", [lambda s: ms.years(s, 4, authorities="trial"), ms.design])
def test_reports_show_names_as_typed_and_no_applicant(command):
    town = ms.Synthetic(applicants=60, authorities=AUTHORITIES, groups=GROUPS)
    result = command(town.scenario(ms.Target(dict.fromkeys(GROUPS, 0.5), 30), ms.Merit()))
    page = report(result)
    assert "<script" not in page and ">a1<" not in page and drawn_text(page)
    paragraphs = result.finding().split("\n")
    assert all(name in html.unescape(page) for name in (*GROUPS, *AUTHORITIES, *paragraphs))


def test_nothing_flat_is_drawn_and_many_authorities_fit():
    calm = report(ms.years(markets.town(), 2, applicants="equilibrium"))
    assert len(drawn_text(calm)) == 1 and "Nobody was misplaced" in calm
    city = markets.town(applicants=1000, authorities=100, list_length=3).with_rules(ms.Merit())
    assert len(drawn_text(report(ms.years(city, 2, authorities="trial")))) == 3


def test_the_plots_draw_the_tables():
    played = ms.years(markets.town(), ms.DrawnYears(5, 2))
    of_a = played.by_group.query("group == 'A'")
    assert list(plots.plot_misplaced(played).lines[0].get_ydata()) == list(of_a["misplaced_share"])
    assert list(plots.plot_targets(played).lines[0].get_ydata()) == list(of_a["matched"] / 120)
    assert set(of_a["target"]) == {0.5} and played.by_group["target"].isna().sum() == 5


@pytest.mark.parametrize("lists", [{"a": []}, {"a": ["X", "Y"], "b": ["Y"]}])
@pytest.mark.parametrize("seats", [0, 10**15])
def test_degenerate_markets(lists, seats, tmp_path):
    market = ms.market_from_dicts(lists, {"X": seats, "Y": seats})
    scenario, years = ms.Scenario(market, rule=ms.Merit()), ms.DrawnYears(8, 1, 2)
    for authorities in "hindsight", "retuning", "trial", "committing":
        played = ms.years(scenario, years, authorities=authorities)
        assert (played.by_year["matched"] <= played.by_year["applicants"]).all()
    assert 0 in played.by_year["applicants"].tolist()
    assert tmp_path / "report.html" in ms.save(played, tmp_path)

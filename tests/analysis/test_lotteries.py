"""Lotteries by id, comparisons over many lotteries, and limits on the length of lists."""

import hashlib
from collections import Counter

import numpy as np
import pandas as pd
import pytest
import tiny_files
from hypothesis import given
from scipy import stats

import market_sim as ms
from market_sim.analysis.words import with_margin
from market_sim.markets.variations import redrawn, shortened

import markets
import slotted
from markets import seeds


def tied_tables(rng, people=200):
    """Scores and ranks are full of ties."""
    names, places = [f"p{i}" for i in range(people)], ["W", "X", "Y", "Z"]
    lists = [(name, place, rng.integers(1, 3)) for name in names for place in places]
    facts = {"group": rng.choice(["A", "B"], people), "score": rng.integers(3, size=people)}
    return [
        pd.DataFrame({"applicant": names} | facts),
        pd.DataFrame(lists, columns=["applicant", "authority", "rank"]),
        pd.DataFrame({"authority": places, "capacity": people // 8}),
    ]


def placed(tables, ties, seed=0):
    market = ms.market_from_frames(*tables, ties=ties, seed=seed)
    return ms.match(ms.Scenario(market, ms.Target({"A": 0.6}, 3))).to_dict()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("ties", "holds"), [("lottery-by-id", True), ("lottery", False)])
def test_under_lottery_by_id_only_rivals_matter(ties, holds, seed):
    rng = np.random.default_rng(seed)
    tables = tied_tables(rng)
    before = placed(tables, ties, seed)
    shuffled = [table.sample(frac=1, random_state=seed) for table in tables]
    assert (placed(shuffled, ties, seed) == before) == holds

    loner = [["new", "A", 1]], [["new", "Far", 1]], [["Far", 1]]
    joined = [
        pd.concat([pd.DataFrame(row, columns=table.columns), table])
        for row, table in zip(loner, tables, strict=True)
    ]
    assert (placed(joined, ties, seed) == before | {"new": "Far"}) == holds
    assert placed(tables, ties, seed + 1) != before


def test_anyone_can_repeat_the_lottery_by_id():
    names = ["Zoë", "007", "7", "ann", "bo"]
    market = ms.market_from_dicts(
        {n: ["X"] for n in names}, {"X": 1}, ties="lottery-by-id", seed=12
    )
    expected = sorted(names, key=lambda name: hashlib.sha256(f"12:{name}".encode()).digest())
    assert market.applicants[market.tiebreak.argsort()].tolist() == expected


def test_ids_that_an_export_wrote_as_decimals_draw_the_same():
    def draws(form):
        lists = {form.format(number): ["X"] for number in range(20)}
        return ms.market_from_dicts(lists, {"X": 1}, ties="lottery-by-id").tiebreak.tolist()

    assert draws("{}") == draws("{}.0") != draws("{}.5")


def test_the_lottery_by_id_favours_no_name_and_no_authority():
    def winners(seed):
        lists = {name: [["X", "Y", "Z"]] for name in "abc"}
        market = ms.market_from_dicts(
            lists, dict.fromkeys("XYZ", 1), ties="lottery-by-id", seed=seed
        )
        return market.applicant[market.tiebreak.argmin()], *market.authority[[0, 3]]

    counts = Counter(map(winners, range(270)))
    assert len(counts) == 27 and stats.chisquare(list(counts.values())).pvalue > 0.001


def test_init_writes_the_lottery_by_id(starter, tmp_path):
    ms.init(
        tmp_path / "own",
        [starter / f"{n}.csv" for n in ("applicants", "applications", "authorities")],
    )
    for folder in starter, tmp_path / "own":
        assert ms.load_scenario(folder / "scenario.toml").market.ties == "lottery-by-id"


def applications(market):
    rows = zip(market.applicant, market.authority, market.rank, market.score, strict=True)
    return [(*row, market.columns.row(e)) for e, row in enumerate(rows)]


@given(seeds)
def test_a_market_drawn_again_is_the_market_built_with_that_seed(rng):
    arrays = slotted.arrays(rng) | {"ties": slotted.TIES[rng.integers(3)]}
    again, _ = redrawn(ms.Market.from_arrays(**arrays), 1234)
    built = ms.Market.from_arrays(**arrays | {"seed": 1234})
    assert applications(again) == applications(built)
    assert again.tiebreak.tolist() == built.tiebreak.tolist()
    assert np.array_equal(again.refused, built.refused)


@pytest.mark.parametrize("ties", ["lottery", "lottery-by-id", "file-order"])
def test_chances_and_intervals_match_a_closed_form(ties):
    """Four equal applicants want X's seat, then Y's. A bonus gives X's seat to the one of B."""
    groups = {"a": "A", "b": "A", "c": "A", "d": "B"}
    lists = {name: ["X", "Y"] for name in groups}
    market = ms.market_from_dicts(lists, {"X": 1, "Y": 1}, groups=groups, ties=ties)
    found = ms.compare(ms.Scenario(market), {"bonus": ms.Priority({"B": 1})}, lotteries=150)
    chances = found.chances
    assert chances["authority"].tolist() == ["X", "Y", ""] * 4
    assert chances["scenario"].tolist() == pytest.approx([1 / 4, 1 / 4, 1 / 2] * 4, abs=0.13)
    assert chances["bonus"].tolist() == pytest.approx([0, 1 / 3, 2 / 3] * 3 + [1, 0, 0], abs=0.13)

    rows = found.differences.set_index(["rule", "against", "measure"])
    share, unplaced = rows.loc["bonus", "scenario", "share: B"], chances["scenario"].iloc[-1]
    gaps = np.arange(150) < round(150 * unplaced)  # B gains half of the seats if d had had none
    interval = stats.ttest_1samp(gaps / 2, 0).confidence_interval()
    assert (share["low"], share["high"]) == pytest.approx(interval) and share["verdict"] == "higher"
    assert (share["one_draw_low"], share["one_draw_high"]) == (0, 0.5)
    assert rows.loc[("bonus", "scenario", "matched"), "verdict"] == "the same"


def test_chances_stay_with_their_authority_when_equal_ranks_are_drawn():
    lists = {"a": [["X", "Y", "Shut"]]}
    market = ms.market_from_dicts(lists, {"X": 1, "Y": 1, "Shut": 0})
    chances = ms.compare(ms.Scenario(market), lotteries=40).chances.set_index("authority")["merit"]
    assert chances["Shut"] == chances[""] == 0 and 0.25 < chances["X"] < 0.75


def test_luck_is_not_read_as_policy():
    """Two rules that mirror each other differ under one draw, and not over many."""
    rng, verdicts, differ = np.random.default_rng(0), [], 0
    sides = {"group": ["A", "B"] * 10, "score": 1}
    people = pd.DataFrame({"applicant": range(20)} | sides)
    lists = pd.DataFrame({"applicant": range(20), "authority": "X", "rank": 1})
    people["even"] = people["applicant"] % 4 < 2
    places = pd.DataFrame({"authority": ["X"], "capacity": 5})
    for seed in rng.integers(1000, size=8).tolist():
        market = ms.market_from_frames(people, lists, places, seed=seed, keep=["even"])
        own, other = (ms.Quota([ms.Slot(rest=True, where={"even": x})]) for x in (True, False))
        found = ms.compare(ms.Scenario(market, rule=own, seed=seed), {"odd": other}, lotteries=12)
        differ += found.table.set_index("rule").loc[["scenario", "odd"], "share: A"].nunique() > 1
        row = found.differences.query("rule == 'odd' and measure == 'share: A'").iloc[0]
        verdicts.append(row["verdict"])
    assert differ >= 4 and verdicts.count("not told apart") >= 6


def test_the_command_writes_chances_and_repeats_itself(cli, tmp_path):
    tiny_files.scenario_file(
        tmp_path, applicants="applicant,group,score\nann,A,1\nbo,B,1\ncy,A,1\n"
    )
    for out in "one", "two":
        ran = cli("compare", "scenario.toml", "--lotteries", 9, "--out", out)
        assert ran.status == 0 and "Over 9 lotteries" in ran.out
    for name in "chances.csv", "differences.csv", "report.html":
        assert (tmp_path / "one" / name).read_bytes() == (tmp_path / "two" / name).read_bytes()
    cli("compare", "scenario.toml", "--out", "one", "--no-report")
    assert not (tmp_path / "one" / "chances.csv").exists()
    assert cli("compare", "scenario.toml", "--lotteries", 1).status == 2


@given(seeds)
def test_a_limit_on_lists_is_the_market_without_the_later_choices(rng):
    arrays, most = slotted.arrays(rng), int(rng.integers(1, 4))
    rank = pd.Series(rng.random(len(arrays["rank"]))).groupby(arrays["applicant"]).rank().to_numpy()
    limited = shortened(ms.Market.from_arrays(**arrays | {"rank": 2 * rank}), most)
    kept = rank <= most
    cut = {name: arrays[name][kept] for name in ("applicant", "authority", "score", "acceptable")}
    columns = {name: each[kept] for name, each in arrays["columns"].items()}
    built = ms.Market.from_arrays(**arrays | cut | {"rank": 2 * rank[kept], "columns": columns})
    assert applications(limited) == applications(built)
    assert limited.start.tolist() == built.start.tolist()
    assert np.array_equal(limited.refused, built.refused)


@pytest.mark.parametrize(
    "source", [markets.TABLES, "[synthetic]\napplicants = 60\nauthorities = 3\n"]
)
def test_the_limit_can_be_swept_and_holds_in_every_year(tmp_path, source):
    path = markets.write(tmp_path, toml=f"max_list_length = 1\n{source}")
    assert np.diff(ms.YearsModel(ms.load_scenario(path), 1).market.start).max() == 1
    (tmp_path / "sweep.toml").write_text(
        'scenario = "scenario.toml"\ngrid.max_list_length = [1, 3]'
    )
    one, three = ms.sweep(tmp_path / "sweep.toml").table["mean_rank"]
    assert one == 1 < three


def test_draws_that_differ_only_by_rounding_have_no_margin(starter):
    compared = ms.compare(ms.load_scenario(starter / "scenario.toml"), lotteries=3)
    differences = compared.differences.set_index(["rule", "against", "measure"])
    gain = differences.loc["priority", "scenario", "gain_per_seat"]
    assert (
        gain["low"] == gain["high"] == pytest.approx(compared.gain_per_seat("priority", "scenario"))
    )
    assert with_margin(-0.4683333333333343, 5.4e-15) == "-0.4683"
    assert with_margin(-0.4683333333333343, 5.4e-5) == "-0.468333 ± 0.000054"

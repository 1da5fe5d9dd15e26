"""Recordings, the scene and the replay's page, without a browser."""

import json
import re
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings

import market_sim as ms
from market_sim.analysis.recording import Recorder
from market_sim.viz.scene import Scene, draw, page
from market_sim.viz.scene.frames import Look

import markets
import slotted

SEATED = Look.SEATED, Look.RESERVED


def scene_of(*results, **options):
    return Scene([each._recordings[0] for each in results], **options)


def seated(scene, frame):
    """The seated dots by authority and group, judged by where they stand."""
    found, lanes = Counter(), scene.layout.lanes
    for row, (top, height) in zip(frame.rows, scene.layout.bands, strict=True):
        for at, lane in enumerate(lanes):
            is_inside = (frame.down - top) // height == at
            found[row.name, lane.name] = int((is_inside & np.isin(frame.looks, SEATED)).sum())
    return +found


def placed(run):
    rows = run.assignment.query("authority != ''")
    return Counter(zip(rows["authority"], rows["group"], strict=True))


def captions(scene):
    return [moment.frames[0].caption for moment in scene.moments]


def one_school(rule=None, seats=4):
    """Under APM the rural boost is 15, 5, −5 and −15, seat after seat."""
    scores = {"a": 90, "b": 85, "c": 84, "d": 70, "e": 80, "f": 78, "g": 60}
    groups = dict.fromkeys("abcd", "urban") | dict.fromkeys("efg", "rural")
    market = ms.market_from_dicts(
        {a: ["X"] for a in scores}, {"X": seats}, scores=scores, groups=groups
    )
    return ms.Scenario(market, ms.Target({"rural": 0.5}, 20), rule)


# What is shown.


@settings(max_examples=40)
@given(markets.seeds)
def test_the_dots_end_as_the_result_does_under_any_rule(rng):
    scenario = slotted.scenario(rng) if rng.random() < 0.4 else markets.scenario(rng)
    if rng.random() < 0.2:
        scenario = (slotted if scenario.market.columns else markets).plainly(scenario)
    order = rng.permutation(scenario.market.authorities).tolist()
    run = ms.run(scenario, order, seasons=3, replay=True)
    other = ms.run(scenario.with_rules(ms.Merit()), applicants="myopic", replay=True)
    scene = scene_of(run, other)
    last = scene.moments[-1].frames
    assert [seated(scene, frame) for frame in last] == [placed(run), placed(other)]
    for frame in (frame for moment in scene.moments for frame in moment.frames):
        written = Counter()
        for row in frame.rows[1:]:
            for lane, count in zip(scene.layout.lanes, row.counts, strict=True):
                written[row.name, lane.name] = int(count)
        assert +written == seated(scene, frame)
        assert sum(map(int, frame.rows[0].counts)) == (frame.looks == Look.WAITING).sum()


def test_apm_seat_by_seat():
    scene = scene_of(ms.run(one_school(), applicants="myopic", replay=True))
    seats = re.findall(r"Seat \d: (.*?)\.", " ".join(captions(scene)))
    assert seats == [
        "rural, score 80, boost +15",
        "urban, score 90, boost 0",
        "urban, score 85, boost 0",
        "urban, score 84, boost 0",
    ]
    rural = [lane.name for lane in scene.layout.lanes].index("rural")
    rows = [moment.frames[0].rows[1] for moment in scene.moments]
    assert [row.readings[rural] for row in rows[1:4]] == ["+15", "+5", "+5"]
    assert rows[-1].cutoffs[rural][1] == "79"  # with a boost of 5, against the 84
    assert not any("negative" in words for words in captions(scene))


def test_a_boost_past_its_target_is_said_to_be_negative():
    keen = ms.APM(ms.Target({"rural": 0.25}, 200))
    scene = scene_of(ms.run(one_school(keen), applicants="myopic", replay=True))
    assert "For rural the boost is now negative: one more would be past" in captions(scene)[2]
    assert "−50" in scene.moments[2].frames[0].rows[1].readings


@pytest.mark.parametrize(("open_first", "holders"), [(False, [78, 80]), (True, [60, 78])])
def test_who_holds_the_reserved_seats(open_first, holders):
    quota = ms.Quota.reserving({"rural": 2}, 6, open_first=open_first)
    run = ms.run(one_school(quota, seats=6), applicants="myopic", replay=True)
    frame = scene_of(run).moments[-1].frames[0]
    assert (
        run._recordings[0].seasons[0].dots.score[frame.looks == Look.RESERVED].tolist() == holders
    )
    assert "2 of 2" in frame.rows[1].readings


def test_cutoffs_move_from_season_to_season():
    run = ms.run(markets.town(), replay=True)
    seasons = run._recordings[0].seasons
    assert len(seasons) == run.seasons > 2
    for (season, name), rows in run.by_stage.groupby(["season", "authority"]):
        stage = next(each for each in seasons[season - 1].stages if each.authority == name)
        assert stage.cutoffs.tolist() == rows["entry_threshold"].tolist()
        if season < run.seasons:
            assert seasons[season].earlier_cutoffs[name].tolist() == stage.cutoffs.tolist()


def test_lower_is_better_shows_the_users_own_numbers(tmp_path):
    path = markets.write(tmp_path, toml=markets.TABLES + "lower_is_better = true\n" + markets.AIM)
    run = ms.run(ms.load_scenario(path), replay=True)
    scene = scene_of(run)
    numbers = [float(text.replace(",", "")) for _, text in scene.layout.ticks]
    assert numbers == sorted(numbers, reverse=True) and 950 <= numbers[-1] < numbers[0] <= 1050
    assert "lower is better" in scene.layout.axis_title


def test_authorities_open_and_close_over_real_years(tmp_path):
    places = {"2031": ["North", "South"], "2032": ["East", "North"], "2033": ["South", "East"]}
    scenario = ms.load_scenario(markets.write_years(tmp_path, places, without_a=["2032"]))
    played = ms.years(scenario, replay=True)
    scene = scene_of(played)
    for number, (label, names) in enumerate(places.items(), start=1):
        frame = [each for each in scene.moments if each.season == number][-1].frames[0]
        rows = played.cutoffs.query("year == @label and admitted > 0")
        assert seated(scene, frame) == {
            (r.authority, r.group): r.admitted for r in rows.itertuples()
        }
        assert {row.name for row in frame.rows[1:] if "not open" not in row.note} == set(names)
        assert frame.heading == f"Year {label} is over"


@pytest.mark.parametrize("lists", [{"a": []}, {"a": ["X", "Y"], "b": ["Y"], "c": []}])
@pytest.mark.parametrize("seats", [0, 10**18])
def test_degenerate_markets(lists, seats):
    market = ms.market_from_dicts(lists, {"X": seats, "Y": seats})
    run = ms.run(ms.Scenario(market, ms.Target({"all": 0.5}, 1)), replay=True)
    scene = scene_of(run)
    assert seated(scene, scene.moments[-1].frames[0]) == placed(run)
    assert page.replay_page(run._recordings) and draw(scene)


def test_many_groups_and_an_objective_that_is_not_concave():
    town = ms.Synthetic(applicants=120, authorities=1, groups={f"g{m}": m + 1 for m in range(20)})
    run = ms.run(town.scenario(ms.Power({"g19": 30}, 2)), applicants="myopic", replay=True)
    scene = scene_of(run)
    assert scene.titles[0][0] == "Best class" and scene.layout.lanes[-1].name == "5 other groups"
    assert seated(scene, scene.moments[-1].frames[0]).total() == run.matched


def test_the_figure_draws_every_dot_and_names_as_typed():
    run = ms.run(markets.town(authorities=[r"$\x$", "B"]), applicants="myopic", replay=True)
    figure = draw(scene_of(run))
    figure.draw_without_rendering()
    most = sorted(len(each.get_offsets()) for each in figure.axes[0].collections)[-2:]
    assert most == [200 - run.matched, run.matched]
    assert r"$\x$" in [text.get_text() for text in figure.axes[0].texts]


# The recorder.


def test_recording_changes_no_result():
    mix = {"learning": 0.7, "myopic": 0.3}
    for play in (
        lambda **asked: ms.run(markets.town(), applicants=mix, seasons=5, **asked),
        lambda **asked: ms.years(markets.town(), markets.SHOCKED, None, markets.BLIND, **asked),
    ):
        plain, recorded = play(), play(replay=True)
        assert plain._recordings is None and plain.options == recorded.options
        assert all(table.equals(recorded.tables()[name]) for name, table in plain.tables().items())


def test_a_recording_in_mid_season_and_after_starting_again():
    model = ms.AdmissionsModel(markets.town())
    watching = Recorder(model)
    for _ in range(6):
        model.step()
        watching.watch()
    scene = Scene([watching.recording()], most_seasons=1)
    frame = scene.moments[-1].frames[0]
    assert frame.heading == "Season 2, stage 2 of 4"
    assert seated(scene, frame) == Counter(
        (each.authority, each.group) for each in model.applicants if each.authority
    )
    model.replay()
    assert [len(season.stages) for season in watching.recording().seasons] == [0]


@pytest.mark.parametrize("rule", [None, ms.Quota([ms.Slot(seats=30, groups=["A"], order=[])])])
def test_the_page_holds_no_ids_and_no_trace_of_the_rows(rule):
    rng = np.random.default_rng(0)
    people = [f"secret{i}" for i in range(40)]
    lists = {a: rng.permutation(["X", "Y"]).tolist() for a in people}
    scores = {a: int(rng.integers(3)) for a in people}  # so that most tie
    groups = {a: "AB"[i % 2] for i, a in enumerate(people)}
    pages = []
    for rows in people, people[:2] + people[:1:-1]:
        market = ms.market_from_dicts(
            {a: lists[a] for a in rows}, {"X": 50, "Y": 50}, scores=scores, groups=groups
        )
        run = ms.run(ms.Scenario(market, rule=rule), applicants="equilibrium", replay=True)
        pages.append(page.replay_page(run._recordings).decode())
    assert pages[0] == pages[1] and "secret" not in pages[0]
    assert "holds individual scores, and no ids" in pages[0] and "synthetic" not in pages[0]


def test_a_large_market_has_a_labelled_sample_and_true_counts():
    scenario = markets.town(applicants=6000, authorities=40, list_length=3)
    run = ms.run(scenario, applicants="myopic", replay=True)
    other = ms.run(
        scenario.with_rules(ms.Merit()), scenario.market.authorities[::-1], "myopic", replay=True
    )
    scene = scene_of(run, other)
    for frame, result in zip(scene.moments[-1].frames, (run, other), strict=True):
        counts, dots = placed(result), seated(scene, frame)
        assert len(frame.looks) == 1000 and frame.rows[-1].name == "34 other authorities"
        for row in frame.rows[1:-1]:
            assert row.counts == tuple(str(counts[row.name, group]) for group in "AB")
            assert dots[row.name, "A"] + dots[row.name, "B"] >= 10
        written = [int(n.replace(",", "")) for row in frame.rows[1:] for n in row.counts]
        assert sum(written) == result.matched
    notes = " ".join(scene.notes)
    assert all(each in notes for each in ("synthetic", "6 of 40 authorities", "a sample: 1,000"))


def test_a_long_game_shows_a_labelled_selection_that_fits(monkeypatch):
    played = ms.years(markets.town(applicants=20, authorities=1), 45, replay=True)
    kept = [season.number for season in played._recordings[0].seasons]
    assert kept == [*range(1, 33), 36, 40, 44, 45]
    monkeypatch.setattr(page, "_MOST_BYTES", 50_000)
    text = page.replay_page(played._recordings).decode()
    shown = sorted(set(json.loads(re.search(r'json">(.*?)</script>', text)[1])["seasons"]))
    assert len(text) <= 50_000 and shown[:2] == [1, 2] and shown[-1] == 45
    assert f"Of 45 years, these are shown: {', '.join(map(str, shown[:-1]))} and 45." in text


class Lottery(ms.Rule):
    def choose(self, pool, seats):
        return np.argsort(pool.tiebreaks)[:seats]


def test_no_caption_says_that_any_score_would_do_where_some_are_turned_away():
    town = markets.town(authorities=1, applicants=40)
    crowded = ms.run(town.with_rules(Lottery()), applicants="myopic", replay=True)
    roomy = ms.run(markets.town(authorities=1, applicants=40, seats_per_applicant=2), replay=True)
    assert ["Any score" in str(captions(scene_of(each))) for each in (crowded, roomy)] == [
        False,
        True,
    ]


def test_the_title_counts_an_authoritys_own_strategy():
    played = ms.years(markets.town(), 2, authorities={"School 1": "hindsight"}, replay=True)
    assert "fixed and hindsight authorities" in str(scene_of(played).titles)


def test_a_caption_and_a_line_round_a_cutoff_alike():
    layout = scene_of(ms.run(markets.town(), replay=True)).layout
    assert layout.score_text(np.float64(72.65)) == layout.score_text(72.65) == "72.7"

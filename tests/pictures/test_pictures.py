import html
import io
import re

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

import market_sim as ms
from market_sim import plots
from market_sim.viz.report import report

import markets
from charts import AUTHORITIES, GROUPS, drawn_text


@pytest.fixture(scope="module")
def awkward():
    synthetic = ms.Synthetic(
        applicants=90, authorities=AUTHORITIES, groups=GROUPS, score_gaps={"_first": -5}
    )
    return synthetic.scenario(ms.Target({"_first": 0.5}, 30))


@pytest.mark.parametrize(
    "make", [lambda s: ms.run(s, seasons=2), ms.compare, lambda s: ms.match(s, "apm-q")]
)
def test_names_appear_as_typed(awkward, make):
    result = make(awkward)
    page = report(result)
    drawn = " ".join(drawn_text(page))
    assert all(name in drawn for name in (*GROUPS, *AUTHORITIES))
    assert "<script" not in page and all(name in html.unescape(page) for name in GROUPS)
    first_paragraph = result.finding().split("\n")[0]
    assert (
        html.unescape(page).index(first_paragraph) < page.index("<img") < page.rindex("To repeat")
    )
    assert not re.search(r"https?:|>a\d+<", page), "no links, and no applicant's row"


@pytest.mark.parametrize(
    "command", [("orders", "scenario.toml"), ("design", "study.toml"), ("estimate", "study.toml")]
)
def test_reports_of_the_other_commands(cli, starter, command):
    ran = cli(*command, "--out", "out")
    page = (starter / "out/report.html").read_text(encoding="utf-8")
    paragraphs = ran.summary()["finding"].split("\n")
    assert all(each in html.unescape(page) for each in paragraphs)
    assert drawn_text(page) or ran.summary()["distinct_matchings"] == 1, "so no chart of orders"


def test_the_demo_tells_the_whole_story(cli, tmp_path):
    summary = cli("demo", "--out", "out").summary()
    assert (
        summary["settled"]
        and summary["synthetic"]
        and summary["orders"]["equilibrium"]["distinct_matchings"] == 1
    )
    drawn = " ".join(drawn_text((tmp_path / "out/report.html").read_text(encoding="utf-8")))
    drawn = " ".join(drawn.split())  # a title may be wrapped
    for title in "Cutoffs at", "moving first", "APM-Q adds", "Seats that go":
        assert title in drawn
    assert Image.open("out/animation.gif").n_frames > summary["seasons"]
    assert nx.read_graphml("out/flow.graphml").size("weight") == 3000


def test_a_report_of_700_authorities_is_small():
    run = ms.run(markets.town(applicants=4000, authorities=700, list_length=4), applicants="myopic")
    assert len(report(run).encode()) < 1_000_000


@pytest.mark.parametrize("lists", [{"a": []}, {"a": ["X"]}, {"a": ["X", "Y"], "b": ["Y"]}])
@pytest.mark.parametrize("seats", [0, 10**15])
def test_degenerate_markets_have_results_and_pictures(lists, seats, tmp_path):
    scenario = ms.Scenario(
        ms.market_from_dicts(lists, {"X": seats, "Y": seats}), ms.Target({"all": 0.5}, 1)
    )
    for result in ms.run(scenario), ms.compare(scenario), ms.orders(scenario):
        assert tmp_path / "summary.json" in ms.save(
            result, tmp_path, report=len(lists) == 1 and not lists["a"]
        )
    assert ms.match(scenario).matched == (sum(map(bool, lists.values())) if seats else 0)


def test_plots_draw_the_results_own_numbers_on_the_axes_given():
    run, ax = ms.run(markets.town()), Figure().subplots()
    assert plots.plot_seats(run, ax) is ax
    assert [bar.get_width() for bar in ax.patches[:8]] == run.counts.T.ravel().tolist()
    assert (
        list(plots.plot_blocking(run).lines[0].get_ydata())
        == run.by_season["blocking_pairs"].tolist()
    )
    curve = plots.plot_boosts(run).lines[1]
    assert curve.get_ydata() == pytest.approx(
        -80 * (np.asarray(curve.get_xdata()) - 0.5 / 30 - 0.5)
    )


def test_graphs(awkward):
    run = ms.run(awkward, applicants="myopic")
    flow, blocking = plots.flow_graph(run), plots.blocking_graph(run)
    assert [flow.in_degree(name, "weight") for name in AUTHORITIES] == run.counts.sum(
        axis=1
    ).tolist()
    assert (
        sum(n for a, b, n in flow.edges(data="weight") if a == b) == run.summary()["first_choice"]
    )
    assert blocking.size("weight") == run.blocking_pairs > 0
    file = io.BytesIO()
    nx.write_graphml(blocking, file)
    assert nx.utils.edges_equal(
        nx.parse_graphml(file.getvalue()).edges(data=True), blocking.edges(data=True)
    )

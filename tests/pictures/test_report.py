"""What holds for every report: its terms, its colours, and that it asks nothing of the user."""

import html
import os
import re
import subprocess
import sys
from itertools import combinations

import matplotlib.style
import numpy as np
import pytest
from matplotlib.colors import to_rgb

import market_sim as ms
from market_sim.viz import report as reporting, style
from market_sim.viz.colours import group_fill, rule_styles
from market_sim.viz.labels import Label, label_lines, label_points
from market_sim.viz.report import report

import charts
import markets


@pytest.fixture(scope="module")
def outcome():
    return ms.match(markets.town())


def test_the_users_settings_change_nothing_and_are_put_back(outcome):
    plain = report(outcome)
    theirs = {"text.usetex": True, "font.size": 30, "savefig.transparent": True}
    with matplotlib.style.context(["dark_background", theirs]):
        assert report(outcome) == plain
        assert matplotlib.rcParams["text.usetex"]
        assert ms.plots.plot_seats(outcome).get_facecolor()[:3] == (0, 0, 0), "their own plots obey"


@pytest.mark.parametrize(("asked", "is_kept"), [("of_another_environment", False), ("pdf", True)])
def test_a_backend_that_is_not_installed_does_no_harm(asked, is_kept):
    code = "import market_sim.viz, matplotlib as m; print(m.get_backend(auto_select=False))"
    done = subprocess.run(
        [sys.executable, "-c", code],
        env=os.environ | {"MPLBACKEND": asked},
        capture_output=True,
        text=True,
        check=True,
    )
    assert (done.stdout.strip() == asked) is is_kept


@pytest.mark.drawing_may_fail
def test_a_report_that_fails_costs_only_itself(outcome, tmp_path, monkeypatch):
    (tmp_path / "report.html").write_text("of an earlier result")
    (tmp_path / "summary.json").write_text('{"files": ["report.html"]}')
    monkeypatch.setattr(reporting, "blocks", lambda result: 1 / 0)
    with pytest.warns(ms.MarketWarning, match="report.html could not be drawn .ZeroDivision"):
        written = ms.save(outcome, tmp_path)
    assert tmp_path / "assignment.csv" in written and all(path.exists() for path in written)
    assert not (tmp_path / "report.html").exists()


def test_a_term_is_explained_once_in_the_section_that_first_uses_it(outcome):
    sections = html.unescape(report(outcome)).split("<h2")
    sections[0] = re.sub("<nav.*</nav>|<style.*</style>", "", sections[0], flags=re.DOTALL)
    for term in "Boost", "Cutoff", "Value", "Blocking pair":
        explained = [at for at, text in enumerate(sections) if f"<dt>{term}.</dt>" in text]
        used = [at for at, text in enumerate(sections) if re.search(rf"\b{term}", text, re.I)]
        assert len(explained) == 1 and explained[0] <= used[0]
    assert not any("<dt>Regret" in text for text in sections), "the page does not use it"


def test_many_groups_stay_apart():
    colours = [np.array(to_rgb(ms.plots.group_colour(m))) for m in range(60)]
    assert min(np.linalg.norm(a - b) for a, b in combinations(colours[:20], 2)) > 0.18
    assert len({tuple(each) for each in colours}) == 60
    assert [bool(group_fill(m)["hatch"]) for m in (7, 8)] == [False, True]


@pytest.mark.parametrize("width", [style.WIDTH, style.NARROW])
def test_labels_of_things_that_coincide_keep_clear_of_each_other(width):
    with style.at_width(width):
        lines, points, control = (style.new_axes() for _ in range(3))
        names = [f"group number {n}" for n in range(5)]
        assert label_lines(lines, [(name, *lines.plot([0, 1], [0, 1])) for name in names]) == []
        for ax in points, control:
            ax.plot([0, 1], [0, 1], "o")
        label_points(points, [Label(name, 1, 1, "red") for name in names])
        for name in names[:2]:
            control.text(0.5, 0.5, name)
    assert charts.faults(lines) == charts.faults(points) == []
    assert charts.faults(control) == ["'group number 0' overlaps 'group number 1'"]


def test_the_animation_ignores_the_users_settings_too():
    run = ms.run(markets.town(authorities=2), applicants="myopic", seasons=1)
    plain = ms.plots.animate(run)
    with matplotlib.style.context(["dark_background", {"text.usetex": True}]):
        assert ms.plots.animate(run) == plain


def test_rules_in_one_figure_never_look_alike():
    names = ["small", "medium", "five", "ten", "low", "high", "APM", "bonus", "priority"]
    assert ms.plots.rule_style("small") == ms.plots.rule_style("medium")
    styles = rule_styles(names)
    assert len({colour for colour, _ in styles.values()}) == len(names)
    assert styles["APM"] == ms.plots.rule_style("APM")

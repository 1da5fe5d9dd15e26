"""The experiments, in their quick forms."""

import importlib
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import market_sim as ms
from market_sim.viz.colours import group_colour, rule_style

from charts import faults, has_something_to_show
from harness import OUTPUTS, Experiment, main
from parts import drawing
from parts.exhibits import uncertainty as uncertainty_exhibits
from parts.page import tally, write_page
from parts.tables import readable
from run_all import NAMES


def figures_behind_the_headline(name, folder):
    """What the first screen must quote, worked out again from the experiment's CSV files."""

    def rows(table, **where):
        found = pd.read_csv(folder / f"{table}.csv")
        return found[(found[list(where)] == pd.Series(where)).all(axis=1)]

    match name:
        case "dominance":
            tuned = rows("by_rival").query("rival.str.startswith('tuned')")
            return [f"none of {tuned.pools.sum():,} tries", f"lost in {tuned.loses.sum():,}"]
        case "inefficiency":
            limit = rows("example", market="continuum").iloc[0]
            return [f"get {limit['APM value']:.4f}", f"{limit['APM-Q value']:.4f} under APM-Q"]
        case "admission_orders":
            orders = rows("sweeps", applicants="aiming").orders.min()
            return [f"the same matching in {orders} different orders"]
        case "stability_convergence":
            learning = rows("map_totals", applicants="learning").iloc[0]
            return [f"in {learning.stable} of {learning.runs} varied markets"]
        case "uncertainty":
            loss = rows("shocks", shock=4).set_index("rule").loss
            return [f"bonus loses {loss.priority:.2f}", f"open seats first {loss.open_first:z.2f}"]
        case "rule_choice":
            early = rows("adoption", strategy="hindsight", year=3).on_apm.item()
            late = rows("last_years", strategy="trial").on_apm.item()
            return [f"{early:.0%} use APM in year 3", f"only try rules, {late:.0%}"]
        case "chicago":
            ours = rows("beside_the_paper").set_index("figure").synthetic
            others = rows("other_objectives", specification="below_only")
            below = others.set_index("figure").synthetic
            return [
                "adds {:.1f} points".format(ours["APM's gain"]),
                f"get {ours['of which resizing']:.1f} of that",
                f"{ours['of which resizing, on years left out']:.1f} on years left out",
                f"leaves {ours['moments left unexplained']:.0%} of the evidence",
                f"adds {below['apm_gain']:.2f}, and resizing gets {below['resizing']:.2f}",
            ]
    return []


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.slow
def test_the_quick_form_holds(name, tmp_path, monkeypatch):
    figures, draw = {}, Experiment.figure

    def keep(self, figure, ax, caption):
        figures[figure] = ax
        draw(self, figure, ax, caption)

    monkeypatch.setattr(Experiment, "figure", keep)
    status = main(importlib.import_module(name).conduct, ["--quick", "--out", str(tmp_path / name)])
    summary = json.loads((tmp_path / name / "summary.json").read_text(encoding="utf-8"))
    assert [claim for claim in summary["claims"] if not claim["holds"]] == [] and status == 0
    assert any("Control" in claim["claim"] for claim in summary["claims"])

    assert figures and {figure: faults(ax) for figure, ax in figures.items() if faults(ax)} == {}
    assert all(has_something_to_show(panel) for ax in figures.values() for panel in ax.figure.axes)

    quoted = figures_behind_the_headline(name, tmp_path / name)
    assert [each for each in quoted if each not in summary["headline"]] == []
    assert bool(quoted) == bool(summary["headline"])
    write_page(tmp_path)
    page = (tmp_path / "README.md").read_text(encoding="utf-8")
    assert all((tmp_path / name / file).exists() and file in page for file in summary["figures"])
    assert not re.search(r"\bnan\b", page)


@pytest.fixture
def outputs(tmp_path):
    """A copy of what the committed page is written from."""
    for file in [*OUTPUTS.glob("*/*.csv"), *OUTPUTS.glob("*/summary.json")]:
        (tmp_path / file.parent.name).mkdir(exist_ok=True)
        (tmp_path / file.parent.name / file.name).write_bytes(file.read_bytes())
    return tmp_path


def page_from(out: Path) -> str:
    write_page(out)
    return (out / "README.md").read_text(encoding="utf-8")


def first_screen(page: str) -> str:
    return page.partition("## Contents")[0]


def test_the_first_screen_has_five_results_with_the_figures_of_the_tables(outputs):
    screen = first_screen(page_from(outputs))
    assert re.findall(r"^(\d)\. \*\*", screen, re.MULTILINE) == list("12345")
    for name in NAMES:
        quoted = figures_behind_the_headline(name, outputs / name)
        assert [each for each in quoted if each not in screen] == []


def test_the_first_screen_follows_the_results_and_withdraws_one_whose_claim_fails(outputs):
    before = first_screen(page_from(outputs))
    file = outputs / "dominance/summary.json"
    summary = json.loads(file.read_text(encoding="utf-8"))
    summary["headline"] = "It gained in 17 of 23 tries."
    summary["claims"][1]["holds"] = False
    file.write_text(json.dumps(summary), encoding="utf-8")
    page = page_from(outputs)
    assert "No tuned bonus or quota beats APM" in before and "No tuned bonus or" not in page
    assert "1. **A claim behind these figures failed.** It gained in 17 of 23 tries." in page
    assert page.count("1 of this experiment's claims failed") == 1


def test_the_pages_links_lead_to_headings_and_files(outputs):
    page = page_from(outputs)
    headings = re.findall("^#+ (.*)", page, re.MULTILINE)
    anchors = {"#" + "-".join(re.sub("[?,']", "", each).lower().split()) for each in headings}
    links = re.findall(r"\]\(([^)]+)\)", page)
    assert len({link for link in links if link in anchors}) == len(NAMES)
    assert [link for link in links if link not in anchors and not (OUTPUTS / link).exists()] == []


def test_the_page_defines_its_symbols_and_uses_one_name_for_one_thing(outputs):
    page = page_from(outputs)
    for symbol in "κωγβ":
        assert page.index(symbol) == page.index(f"**{symbol}** is") + 2
    for term in "u and u′", "κγβ", "APM-Q", "Value", "Blocking pair", "Continuum", "Moment":
        assert page.count(f"**{term}.**") == 1
    words = re.sub(r"\]\([^)]*\)", "", page)  # without the links' addresses
    assert re.findall(r"\b(?:[Pp]riority(?! mechanism)|[Mm]erit)\b", words) == ["priority"]


def test_a_title_states_no_finding_that_its_table_lacks():
    def title(leads):
        table = pd.DataFrame({"weight": [5, 80], "bonus_lead": leads, "bonus_lead_ci": 0.01})
        table = table.assign(applicants="equilibrium", priority=1, reserves_first=1, open_first=1)
        x = Experiment("uncertainty", quick=True, seed=0, workers=1)
        x.table("crossing", table)
        uncertainty_exhibits.crossing(x, table, shock=2)
        return x.exhibits[0]["title"]

    assert "beats" in title([0.1, -0.1]) and "beats" not in title([-0.1, -0.2])


def test_no_two_things_share_a_colour():
    rules = "merit", "priority", "quota", "open_first", "apm", "apm-q", "current", "resized"
    colours = [rule_style(rule)[0] for rule in rules] + [group_colour(m) for m in range(8)]
    colours += [*drawing.BEHAVIOUR_COLOURS.values(), drawing.PAPER, drawing.GREEDY]
    colours += [drawing.ONE_CASE, drawing.OTHER_CASE]
    assert len(set(colours)) == len(colours)


@pytest.mark.parametrize(
    ("mean", "margin", "form", "shown"),
    [
        (0.4621, 0.0063, ".1%", "46.2% ± 0.6%"),
        (-0.08285, 0, ".3f", "−0.083"),
        (-0.0001, 0, ".3f", "0.000"),
        (4.1966, 0.0042, ".2f", "4.197 ± 0.004"),
        (0, 0, ".3f", "0"),
        (30212.81, 6120.8, None, "30,000 ± 6,000"),
        (179.11, 1.58, None, "179.1 ± 1.6"),
        (1362270, np.nan, None, "1,362,270"),
        (np.nan, np.nan, ".0%", ""),
    ],
)
def test_numbers_are_rounded_for_a_reader(mean, margin, form, shown):
    table = pd.DataFrame({"gain": [mean], "gain_ci": [margin]})
    assert readable(table, {"gain": {"heading": "Gain", "form": form}}).Gain.item() == shown


class ClaimFailed(Exception):
    pass


@pytest.mark.parametrize("name", [name for name in NAMES if name != "precedence"])  # it has no APM
@pytest.mark.slow
def test_it_fails_when_apm_gives_no_boosts(name, monkeypatch):
    def stop_at_a_failure(self, claim, expected, measured, holds):
        if not holds:
            raise ClaimFailed(claim)

    monkeypatch.setattr(
        ms.APM, "boosts", lambda self, groups, seats, depth: np.zeros((len(groups), depth))
    )
    monkeypatch.setattr(Experiment, "claim", stop_at_a_failure)
    with pytest.raises(ClaimFailed):
        importlib.import_module(name).conduct(Experiment(name, quick=True, seed=0, workers=1))


def test_checks_by_construction_are_counted_apart():
    claims = [("one", True), ("two", False), ("By construction: three", True)]
    table = pd.DataFrame(claims, columns=["claim", "holds"], dtype=object)
    assert tally(table) == "1 of 2 claims hold; so do 1 of 1 checks by construction"


def test_a_failed_claim_is_written_down_and_exits_1(tmp_path):
    def conduct(x):
        x.near("one is two", 1, 2, 0.5)

    assert main(conduct, ["--out", str(tmp_path)]) == 1
    assert json.loads((tmp_path / "summary.json").read_text())["claims"][0]["holds"] is False

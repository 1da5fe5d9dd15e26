"""What a result shows in a notebook."""

import re
from xml.etree import ElementTree

import pandas as pd
import pytest

import market_sim as ms

import markets


def parsed(result):
    return ElementTree.fromstring(result._repr_html_())


def texts(parent, tag):
    return ["".join(each.itertext()) for each in parent.iter(tag)]


def rows(result):
    return [texts(row, "th") + texts(row, "td") for row in parsed(result).iter("tr")]


class Own(ms.Result):
    command = "own"

    def __init__(self, **tables):
        self._tables = tables

    def finding(self):
        return "One paragraph.\nAnother."

    def summary(self):
        return {}

    def tables(self):
        return self._tables


@pytest.mark.parametrize("command", ["match", "run", "compare", "inspect"])
def test_a_notebook_shows_the_finding_and_the_rows_that_the_terminal_does(cli, starter, command):
    path = starter / "scenario.toml"
    result = getattr(ms, command)(ms.load_scenario(path))
    printed = cli(command, path, "--no-report").out.splitlines()
    cells = [re.split(r" {2,}", line.strip()) for line in printed]
    assert texts(parsed(result), "p")[0] == result.finding().splitlines()[0]
    filled = [[cell for cell in row if cell] for row in rows(result)]
    assert len(filled) > 2 and all(row in cells for row in filled)


def test_a_result_of_ones_own_shows_its_first_table_and_counts_the_rows_left_out():
    first = pd.DataFrame({"mean_score": [1234.56] * 14, 7: [[1, 2]] * 14})
    first["when"] = pd.Timestamp("2031-01-02")
    first["share"] = pd.array([None, *[0.5] * 13], "Float64")
    result = Own(first=first, second=pd.DataFrame({"unseen": [1]}))
    assert rows(result)[:2] == [
        ["mean score", "7", "when", "share"],
        ["1,235", "[1, 2]", "2031-01-02 00:00:00", ""],
    ]
    *words, last = texts(parsed(result), "p")
    assert len(rows(result)) == 13 and words == ["One paragraph.", "Another.", "and 2 more rows"]
    assert ".tables()" in last
    assert rows(Own()) == [] and rows(Own(empty=pd.DataFrame())) == [[]]


def test_names_stay_text():
    names = ["$5 to $10", r"<b>R&D</b> \(x\) `y`"]
    groups = dict(zip("ab", names, strict=True))
    market = ms.market_from_dicts(
        {"a": names, "b": names}, dict.fromkeys(names, 1), scores={"a": 2, "b": 1}, groups=groups
    )
    compared = ms.compare(ms.Scenario(market, ms.Linear({names[1]: 5})))
    page = parsed(compared)
    assert set(names) <= set(texts(page, "td"))
    assert {"tex2jax_ignore", "mathjax_ignore"} <= set(page.get("class").split())
    assert not {"b", "script", "style"} & {each.tag for each in page.iter()}
    assert all(len(piece) == 1 for piece in page.itertext() if "$" in piece or "\\" in piece)


def test_where_lower_is_better_the_scores_are_the_users_own(cli, tmp_path):
    path = markets.write(tmp_path, toml=markets.TABLES + "lower_is_better = true\n")
    outcome = ms.match(ms.load_scenario(path))
    negated = outcome.by_group["mean_score"].dropna().tolist()
    shown = [float(row[-1]) for row in rows(outcome)[1:] if row[-1]]
    assert min(shown) > 0 and shown == pytest.approx([-each for each in negated], abs=0.01)
    assert "Lower scores are better" in outcome._repr_html_()
    assert "Lower scores are better" in cli("run", path, "--no-report").out
    assert "shown negated" in ms.explain(outcome, outcome.market.applicants[0])._repr_html_()

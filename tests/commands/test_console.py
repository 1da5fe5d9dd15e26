"""Tables in the terminal: aligned, whole, and with users' names as plain text."""

import io
import sys

import pandas as pd
import pytest

from market_sim.cli.console import show_table


def printed(table, monkeypatch, encoding="utf-8", **options):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, newline="")
    monkeypatch.setattr(sys, "stdout", stream)
    show_table(pd.DataFrame(table), **options)
    return stream.buffer.getvalue().decode(encoding).splitlines()


def test_names_go_left_and_numbers_right_by_their_width_on_screen(monkeypatch):
    table = {"group": ["東京大学", "b", "c"], "seats": [1, 1_000_000, 2], "rule": ["APM", "", ""]}
    assert printed(table, monkeypatch, most=2) == [
        "",
        "group         seats  rule",
        "--------  ---------  ----",
        "東京大学          1  APM",
        "b         1,000,000",
        "and 1 more rows",
    ]


@pytest.mark.parametrize("terminal", ["dumb", "xterm-256color"])
def test_a_long_name_stays_whole_and_plain_in_a_narrow_terminal(monkeypatch, terminal):
    for variable, value in {"TERM": terminal, "COLUMNS": "20", "FORCE_COLOR": "1"}.items():
        monkeypatch.setenv(variable, value)
    name = " ".join(["School of Arts"] * 30)
    lines = printed({"authority": [name], "seats": [3]}, monkeypatch)
    assert lines[2:] == [f"{'-' * len(name)}  -----", f"{name}      3"]


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("[red]x[/red] [/]", "[red]x[/red] [/]"),
        (":smile:", ":smile:"),
        ("\x1b[2Jx\r\x07", r"\x1b[2Jx\r\x07"),
        ("two\nlines\tand\u2028more", r"two\nlines\tand\u2028more"),
    ],
)
def test_a_name_is_only_text_in_a_heading_and_in_a_cell(monkeypatch, name, shown):
    lines = printed({name: [name], "n": [1]}, monkeypatch)
    assert lines == ["", f"{shown}  n", f"{'-' * len(shown)}  -", f"{shown}  1"]


def test_columns_stay_aligned_on_an_old_code_page(monkeypatch):
    lines = printed({"move": ["é → Ł"], "n": [1]}, monkeypatch, "cp437")
    assert lines[1:] == ["move         n", "-----------  -", r"é -> \u0141  1"]

"""A market of a few rows, written in whatever way a test needs, and read back in plain terms."""

import warnings
from pathlib import Path

import pytest

import market_sim as ms

PEOPLE = "applicant,group,score\nann,A,71\nbo,B,64\ncy,A,58\n"
LISTS = "applicant,authority,rank\nann,Elm,1\nann,Oak,2\nbo,Oak,1\ncy,Oak,1\ncy,Elm,2\n"
SEATS = "authority,capacity\nElm,1\nOak,2\n"
WIDE = "applicant,group,score,choice_1,choice_2\nann,A,71,Elm,Oak\nbo,B,64,Oak,\ncy,A,58,Oak,Elm\n"
# What all of those say: each applicant's group, and list of (authority, rank, score); the seats.
MARKET = (
    {
        "ann": ("A", [("Elm", 1, 71), ("Oak", 2, 71)]),
        "bo": ("B", [("Oak", 1, 64)]),
        "cy": ("A", [("Oak", 1, 58), ("Elm", 2, 58)]),
    },
    {"Elm": 1, "Oak": 2},
)


def scenario_file(folder, more="", **tables):
    """Each table is its contents, or those and its settings. None leaves a usual table out."""
    lines = ["[tables]"]
    usual = {"applicants": PEOPLE, "applications": LISTS, "authorities": SEATS}
    for role, table in (usual | tables).items():
        contents, settings = table if isinstance(table, tuple) else (table, "")
        if contents is not None:
            data = contents.encode() if isinstance(contents, str) else contents
            Path(folder, f"{role}.dat").write_bytes(data)
            settings = ", ".join(filter(None, [f'file = "{role}.dat"', settings]))
        lines += [f"{role} = {{ {settings} }}"] * bool(settings)
    path = Path(folder, "scenario.toml")
    path.write_text("\n".join([*lines, more]), encoding="utf-8")
    return path


def plainly(market):
    people = {}
    for i, name in enumerate(market.applicants):
        own = range(market.start[i], market.start[i + 1])
        entries = [
            (market.authorities[market.authority[e]], int(market.rank[e]), float(market.score[e]))
            for e in own
        ]
        people[name] = market.groups[market.group[i]], sorted(entries, key=lambda e: (e[1], e[0]))
    return people, dict(zip(market.authorities, market.capacity.tolist(), strict=True))


def heard(load, *arguments):
    """What a call returns, and its warnings as one text."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        value = load(*arguments)
    return value, "\n".join(str(each.message) for each in caught)


def read(folder, more="", **tables):
    scenario, said = heard(ms.load_scenario, scenario_file(folder, more, **tables))
    return plainly(scenario.market), said


def quietly(folder, more="", **tables):
    market, said = read(folder, more, **tables)
    assert not said
    return market


def refusal(folder, more="", **tables):
    with pytest.raises(ms.InputError) as caught:
        read(folder, more, **tables)
    return str(caught.value)


def alone(table, settings="", lists=""):
    """The arguments for an applicants' table that also holds the choices."""
    return {"applicants": (table, settings), "applications": (None, lists)}

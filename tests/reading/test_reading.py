"""Every ordinary form of a table gives what the clean one gives."""

import csv
import gzip
import io
import unicodedata
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import market_sim as ms

from markets import AIM, TABLES, clean_tables, facts, seeds, write

pytestmark = pytest.mark.filterwarnings("ignore::market_sim.MarketWarning")


def export(
    frame,
    delimiter=",",
    decimal=".",
    thousands="",
    end="\n",
    encoding="utf-8",
    title=False,
    gaps=False,
    pad="",
    heading=str,
    quote=False,
    trailing=False,
    zipped=False,
    totals=False,
):
    def cell(value):
        if isinstance(value, float):
            value = f"{value:,.2f}".translate({ord(","): thousands, ord("."): decimal})
        return f"{pad}{value}{pad}"

    rows = [[heading(name) for name in frame.columns]]
    for row in frame.itertuples(index=False):
        rows += [[*map(cell, row), *[""] * trailing], *[[], [""] * len(row)] * gaps]
    rows = (
        [["Admissions, 2026; final"], []] * title
        + rows
        + [["Total", *["0"] * (frame.shape[1] - 1)]] * totals
    )
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=end, quoting=int(quote)).writerows(rows)
    data = text.getvalue().encode(encoding)
    return gzip.compress(data) if zipped else data


FORMS = {
    "delimiter": [",", ";", "\t"],
    "end": ["\n", "\r\n", "\r"],
    "encoding": ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"],
    "heading": [str, str.upper, lambda name: f" {name.title()} "],
    "pad": ["", "  ", "\xa0"],
    **{flag: [False, True] for flag in ("title", "gaps", "quote", "trailing", "zipped", "totals")},
}
MARKS = [(".", ""), (",", ""), (".", ","), (",", "."), (",", " "), (".", "'")]
EACH_FORM = [
    *({name: value} for name, values in FORMS.items() for value in values[1:]),
    *({"decimal": decimal, "thousands": thousands} for decimal, thousands in MARKS),
    {"encoding": "utf-8-sig", "delimiter": ";", "decimal": ",", "pad": " ", "end": "\r"},
]


def test_identifiers_stay_text(clean):
    assert list(clean[-1])[:5] == ["007", "7", "NA", "nan", "1e3"] and clean[2] == (
        "Nord",
        "Süd",
        "012",
    )
    assert clean[0][-1][0] == clean_tables()["applicants"]["score"][0]


@pytest.mark.parametrize("form", EACH_FORM)
def test_each_form(form, clean, tmp_path):
    assert (
        facts(
            write(tmp_path, {name: export(table, **form) for name, table in clean_tables().items()})
        )
        == clean
    )
    cohorts = (
        clean_tables()["applicants"]
        .assign(applicant=["2024", "2025"] * 12)
        .rename(columns={"applicant": "cohort"})
    )
    path = write(
        tmp_path,
        {"cohorts": export(cohorts, **form)},
        f'capacity = 5\n[tables]\ncohorts = "cohorts.csv"\n{AIM}',
    )
    assert ms.load_study(path).cohorts["2025"].scores.tolist() == cohorts["score"][1::2].tolist()


@given(rng=seeds)
def test_any_mix_of_forms(rng, clean, tmp_path):
    def form():
        marks = dict(zip(["decimal", "thousands"], MARKS[rng.integers(len(MARKS))], strict=True))
        return marks | {name: values[rng.integers(len(values))] for name, values in FORMS.items()}

    assert (
        facts(
            write(
                tmp_path, {name: export(table, **form()) for name, table in clean_tables().items()}
            )
        )
        == clean
    )


@settings(max_examples=300)
@given(
    rng=seeds,
    junk=st.sampled_from(
        [
            *(bytes([b]) for b in b'",;\t\n\r\0\xff\x81-.e[]={}#%9 '),
            b"",
            b"inf",
            b"1e999",
            b"PK\x03\x04",
            b"\x1f\x8b",
        ]
    ),
)
def test_damaged_files_are_read_or_refused(rng, junk, tmp_path):
    path = write(tmp_path)
    victim = sorted(tmp_path.iterdir())[rng.integers(4)]
    data = victim.read_bytes()
    at = rng.integers(len(data)) * (rng.random() < 0.9)
    victim.write_bytes(data[:at] + junk + data[at + rng.choice([0, 1, 5, 10**6]) :])
    try:
        outcome = ms.match(ms.load_scenario(path))
    except ms.InputError as error:
        assert str(tmp_path) in str(error)
    else:
        assert outcome.blocking_pairs == 0


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_scenarios_from_windows_editors(encoding, clean, tmp_path):
    text = (
        TABLES.replace('"applicants.csv"', r"'.\applicants.csv'") + AIM.replace("0.175", '"17.5%"')
    ).replace("\n", "\r\n")
    path = write(tmp_path, toml=text.encode(encoding))
    assert facts(path) == clean and ms.load_scenario(path).objectives[0].target == {"aîné": 0.175}


def test_a_legacy_code_page_warns_unless_it_is_named(clean, tmp_path):
    tables = {name: export(table, encoding="cp850") for name, table in clean_tables().items()}
    with warnings.catch_warnings(action="error"):
        assert facts(write(tmp_path, tables, f'{TABLES}encoding = "cp850"\n{AIM}')) == clean
    with pytest.warns(ms.MarketWarning, match="cp1252.*encoding"):
        facts(
            write(
                tmp_path, {"authorities": export(clean_tables()["authorities"], encoding="cp1252")}
            )
        )


def test_decomposed_accents_match_and_a_stray_byte_is_refused(clean, tmp_path):
    text = export(clean_tables()["applicants"]).decode()
    assert facts(write(tmp_path, {"applicants": unicodedata.normalize("NFD", text)})) == clean
    with pytest.raises(ms.InputError, match="line 2: this is not valid UTF-8"):
        facts(write(tmp_path, {"applicants": text.encode().replace(b"007", b"00\xe9")}))


def workbook(path, sheets):
    book = openpyxl.Workbook()
    book.active.title = "Notes"
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row in [
            ["A title"],
            [],
            list(table.columns),
            *table.astype(object).to_numpy().tolist(),
        ]:
            sheet.append([None, *row])
    book.save(path)


def test_workbooks(clean, tmp_path):
    workbook(tmp_path / "all.xlsx", {name.title(): table for name, table in clean_tables().items()})
    assert facts(write(tmp_path, toml=f'[tables]\nworkbook = "all.xlsx"\n{AIM}')) == clean
    workbook(tmp_path / "one.xlsx", {"Seats 2026": clean_tables()["authorities"]})
    named = TABLES.replace('"authorities.csv"', '{ file = "one.xlsx", sheet = "Seats 2026" }')
    assert facts(write(tmp_path, toml=named + AIM)) == clean
    with pytest.raises(ms.InputError, match="did you mean 'Seats 2026'"):
        facts(write(tmp_path, toml=named.replace("2026", "2025")))
    workbook(
        tmp_path / "past.xlsx",
        {"cohorts": pd.DataFrame({"cohort": [1, 1.0], "group": "A", "score": [1.5, 2]})},
    )
    study = ms.load_study(write(tmp_path, toml='capacity = 1\n[tables]\ncohorts = "past.xlsx"'))
    assert study.cohorts["1"].scores.tolist() == [1.5, 2]


def test_a_workbooks_numbers_are_ids_and_its_dates_are_refused(tmp_path):
    def sheets(name):
        return {
            "applicants": pd.DataFrame({"applicant": [name], "score": [1]}),
            "applications": pd.DataFrame({"applicant": [12.0], "authority": ["3"], "rank": [1.0]}),
            "authorities": pd.DataFrame({"authority": [3], "capacity": [1]}),
        }

    path = write(tmp_path, toml='[tables]\nworkbook = "all.xlsx"')
    workbook(tmp_path / "all.xlsx", sheets(12))
    assert facts(path)[-1] == {"12": "3"}
    workbook(tmp_path / "all.xlsx", sheets(pd.Timestamp("2026-03-01")))
    with pytest.raises(ms.InputError, match=r"sheet 'applicants', row 4: .* date"):
        facts(path)


def test_one_name_may_stand_for_a_list_and_a_number_for_a_name():
    frames = (
        pd.DataFrame({"applicant": ["a"], "group": 1, "score": 1}),
        pd.DataFrame({"applicant": ["a"], "authority": "X", "rank": 1}),
        pd.DataFrame({"authority": ["X"], "capacity": 1}),
    )
    assert ms.market_from_frames(*frames, groups="rural").groups == ("rural", "1")
    assert ms.market_from_frames(*frames, groups=iter([2, 1])).groups == ("2", "1")


def test_a_seed_from_numpy_is_a_seed(starter):
    by_numpy = ms.load_scenario(starter / "scenario.toml", seed=np.int64(3))
    assert by_numpy.seed == 3 and type(by_numpy.source.settings["seed"]) is int

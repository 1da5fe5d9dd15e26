"""Workbooks and other typed files, in and out."""

import io
import json

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt
from tiny_files import MARKET, WIDE, alone, quietly, read, refusal, scenario_file

import market_sim as ms

FRAME = pd.read_csv(io.StringIO(WIDE))
ROWS = [list(FRAME), *FRAME.astype(object).where(FRAME.notna(), None).to_numpy().tolist()]


def xlsx(rows, change=lambda sheet: None):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(content)
    return content.getvalue()


def xls(content):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet")
    for row, cells in enumerate(ROWS):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(content)


WRITERS = {
    "xls": xls,
    "ods": lambda content: FRAME.to_excel(content, engine="odf", index=False),
    "parquet": lambda content: FRAME.astype({"group": "category"}).to_parquet(content),
    "stata": lambda content: FRAME.astype({"group": "category"}).to_stata(
        content, write_index=False
    ),
    "newer stata": lambda content: FRAME.to_stata(content, write_index=False, version=118),
}


def written(kind):
    content = io.BytesIO()
    WRITERS[kind](content)
    return content.getvalue()


@pytest.mark.parametrize("kind", WRITERS)
def test_each_format_is_read_whole_or_refused_when_cut_short(tmp_path, kind):
    data = written(kind)
    assert quietly(tmp_path, **alone(data)) == MARKET
    assert "applicants.dat" in refusal(tmp_path, **alone(data[: len(data) // 3]))


def test_single_precision_keeps_the_digits_that_were_meant(tmp_path):
    data = FRAME.assign(score=pd.array([0.1, 0.7, 0.3], "float32")).to_parquet()
    assert quietly(tmp_path, **alone(data))[0]["bo"][1] == [("Oak", 1, 0.7)]


def test_parquet_with_counting_ids_in_its_index(tmp_path):
    data = (
        FRAME.drop(columns="applicant")
        .set_axis(pd.RangeIndex(7, 10, name="applicant"))
        .to_parquet()
    )
    assert list(quietly(tmp_path, **alone(data))[0]) == ["7", "8", "9"]


def test_formulas_filled_down_an_unused_column(tmp_path):
    rows = [[*ROWS[0], "Check"], *([*row, "=1+1"] for row in [*ROWS[1:], [None] * 5])]
    assert quietly(tmp_path, **alone(xlsx(rows))) == MARKET


def with_formulas(results):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate(ROWS):
            sheet.write_row(at, 0, row)
        for at, result in enumerate(results, start=1):
            sheet.write_formula(at, 2, f"={ROWS[at][2]}+0", value=result)
    return content.getvalue()


def test_formulas_count_only_once_calculated(tmp_path):
    assert quietly(tmp_path, **alone(with_formulas([71, 64, 58]))) == MARKET
    assert "formula" in refusal(tmp_path, **alone(with_formulas([0, 0, 0])))
    seats = [["authority", "capacity", "min_score"], ["Elm", 1, "=60"], ["Oak", 2]]
    assert "row 2: 'min_score' holds a formula" in refusal(tmp_path, authorities=xlsx(seats))
    assert quietly(tmp_path, authorities=(xlsx(seats), 'ignore = "min_score"')) == MARKET


def test_merged_cells(tmp_path):
    seats = [["authority", "capacity", "min_score"], ["Elm", 1, 60], ["Oak", 2]]
    (people, _), said = read(tmp_path, authorities=xlsx(seats, lambda s: s.merge_cells("C2:C3")))
    assert people["cy"][1] == [] and "merged" in said
    assert "merged" in refusal(tmp_path, authorities=xlsx(seats, lambda s: s.merge_cells("B2:B3")))


def test_percent_formats(tmp_path):
    def as_percent(sheet, rows=(2, 3, 4)):
        for row in rows:
            sheet[f"C{row}"] = sheet[f"C{row}"].value / 100
            sheet[f"C{row}"].number_format = "0.0%"

    bonus = '[rule]\nkind = "priority"\nbonus.B = 5'
    (people, _), said = read(tmp_path, bonus, **alone(xlsx(ROWS, as_percent)))
    assert people["bo"][1] == [("Oak", 1, 0.64)] and "rule.bonus" in said
    assert (
        "mixes percentages" in read(tmp_path, **alone(xlsx(ROWS, lambda s: as_percent(s, [2]))))[1]
    )


def test_an_error_value_is_mentioned_only_where_it_is_used(tmp_path):
    assert "#N/A" in read(tmp_path, **alone(xlsx(ROWS, lambda s: s.cell(3, 5, "#N/A"))))[1]
    assert quietly(tmp_path, **alone(xlsx(ROWS, lambda s: s.cell(3, 6, "#N/A")))) == MARKET


def test_a_stray_cell_in_the_last_corner(tmp_path):
    assert quietly(tmp_path, **alone(xlsx(ROWS, lambda s: s.cell(2**20, 2**14, " ")))) == MARKET
    market, said = read(tmp_path, **alone(xlsx(ROWS, lambda s: s.cell(2**20, 2**14, "x"))))
    assert market == MARKET and "row 1048576" in said


def test_parquet_out(cli, tmp_path):
    path = scenario_file(tmp_path, **alone(WIDE.replace("ann", "007").replace("bo", "=1+1")))
    assert cli("match", path, "--out", "out", "--no-report", "--parquet").status == 0
    table = tmp_path / "out/assignment.parquet"
    assert pd.read_parquet(table)["applicant"].tolist() == ["007", "=1+1", "cy"]
    assert table.name in json.loads((tmp_path / "out/summary.json").read_text())["files"]
    scenario = ms.load_scenario(path)
    assert ms.load_assignment(table, scenario) == ms.match(scenario).to_dict()
    assert cli("match", path, "--out", "out", "--no-report").status == 0 and not table.exists()

"""What an xlsx sheet's XML says and its values do not: formulas, formats, merges and extent."""

import io
import posixpath
import re
import zipfile
from dataclasses import dataclass
from xml.etree import ElementTree

from market_sim.io.tables.column import Mark

Cell = tuple[int, int]  # row and column, from 1
Range = tuple[Cell, Cell]

# The start of a cell's tag. It captures the letters and the digits of the cell's address.
_OPENING = rb'<(?:\w+:)?c\s(?=[^>]*?\br="([A-Z]{1,3})(\d+)")'
_FILLED = re.compile(_OPENING + rb"[^>]*(?<!/)>")
_ERROR = re.compile(_OPENING + rb'[^>]*?\bt="e"')
_FORMULA = re.compile(
    _OPENING + rb"([^>]*)(?<!/)>\s*<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*</[^>]*>)"
    rb"\s*(?:<(?:\w+:)?v>([^<]*))?"
)
_MERGE = re.compile(rb'<(?:\w+:)?mergeCell\s[^>]*?\bref="([A-Z]+)(\d+):([A-Z]+)(\d+)"')
_WHOLE_ROW = re.compile(rb"<(?:\w+:)?row\b[^>]*>")
_ADDRESS = re.compile(rb'(<(?:\w+:)?c\s[^>]*?\br=")([A-Z]{1,3})(\d+)"')
_PERCENT_FORMATS = {"9", "10"}


@dataclass(frozen=True)
class SheetXml:
    """One sheet's XML, which is the file `member` in the workbook's archive."""

    member: str
    xml: bytes
    percent_styles: list[int]
    awaits_calculation: bool  # the program that wrote the workbook left that to the next one

    def filled(self) -> tuple[list[int], list[int]]:
        """The rows and the columns that hold something."""
        rows, letters = set(), set()
        for cell in _FILLED.finditer(self.xml):
            letters.add(cell[1])
            rows.add(cell[2])
        return sorted(map(int, rows)), sorted(map(_column_number, letters))

    def merged(self) -> list[Range]:
        """The first and the last cell of each merged range."""
        return [(_cell(*each[:2]), _cell(*each[2:])) for each in _MERGE.findall(self.xml)]

    def marked(self) -> dict[Mark, list[Cell]]:
        """The cells that have each mark."""
        styles = b"|".join(b"%d" % each for each in self.percent_styles)
        percent = re.compile(_OPENING + rb'[^>]*?\bs="(?:' + styles + rb')"[^>]*(?<!/)>')
        errors = _ERROR.findall(self.xml) if b't="e"' in self.xml else []
        return {
            Mark.UNCALCULATED: self._uncalculated(),
            Mark.ERROR: [_cell(*each) for each in errors],
            Mark.PERCENT: [_cell(*each) for each in percent.findall(self.xml)] if styles else [],
        }

    def _uncalculated(self) -> list[Cell]:
        """The formulas without a result. Programs that write them store none, or 0 for all."""
        formulas = _FORMULA.findall(self.xml) if re.search(rb"[<:]f[ >/]", self.xml) else []
        all_zero = self.awaits_calculation and all(each[3] in (b"", b"0") for each in formulas)
        return [
            _cell(letters, row)
            for letters, row, attributes, result in formulas
            if all_zero or not (result or b't="str"' in attributes or b"inlineStr" in attributes)
        ]

    def compacted(self, workbook: bytes, rows: list[int], columns: list[int]) -> bytes:
        """The workbook with these rows and columns of the sheet moved up against each other."""
        new_row = {b"%d" % row: b"%d" % at for at, row in enumerate(rows, start=1)}
        new_column = {_letters(column): _letters(at) for at, column in enumerate(columns, start=1)}

        def moved(cell: re.Match[bytes]) -> bytes:
            return cell[1] + new_column.get(cell[2], b"A") + new_row.get(cell[3], b"1") + b'"'

        xml = _WHOLE_ROW.sub(lambda row: re.sub(rb'\s\w+="[^"]*"', b"", row[0]), self.xml)
        copy = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(copy, "w") as new:
            for member in dict.fromkeys(old.namelist()):
                is_ours = member == self.member
                new.writestr(member, _ADDRESS.sub(moved, xml) if is_ours else old.read(member))
        return copy.getvalue()


def sheet_xml(archive: zipfile.ZipFile, sheet: str) -> SheetXml | None:
    """The XML of the named sheet, or None if the archive is another kind of workbook."""
    members = set(archive.namelist())
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= members:
        return None
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    entry = next(each for each in book.iterfind(".//{*}sheet") if each.get("name") == sheet)
    link = next(value for name, value in entry.attrib.items() if name.endswith("}id"))
    target = next(each.get("Target", "") for each in links if each.get("Id") == link)
    member = posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")
    calculation = book.find("{*}calcPr")
    return SheetXml(
        member,
        archive.read(member),
        _percent_styles(archive.read("xl/styles.xml")) if "xl/styles.xml" in members else [],
        calculation is not None and calculation.get("fullCalcOnLoad") in ("1", "true"),
    )


def _percent_styles(xml: bytes) -> list[int]:
    """The numbers of the styles that show a value as a percentage."""
    styles = ElementTree.fromstring(xml)
    formats = _PERCENT_FORMATS | {
        each.get("numFmtId")
        for each in styles.iterfind(".//{*}numFmt")
        if "%" in re.sub(r'"[^"]*"|\\.', "", each.get("formatCode", ""))
    }
    cells = styles.iterfind("{*}cellXfs/{*}xf")
    return [at for at, style in enumerate(cells) if style.get("numFmtId") in formats]


def _cell(letters: bytes, row: bytes) -> Cell:
    return int(row), _column_number(letters)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**at for at, letter in enumerate(letters[::-1]))


def _letters(column: int) -> bytes:
    return _letters((column - 1) // 26) + bytes([65 + (column - 1) % 26]) if column else b""

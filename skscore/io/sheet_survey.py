"""What the XML of an xlsx sheet shows and calamine does not: its extent, and unsaved formulas."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO
from xml.etree import ElementTree

from skscore.io.compression import PIECE_BYTES
from skscore.io.options import TableError

MAX_WORKBOOK_BYTES, MAX_SHEET_CELLS = 2 * 2**30, 100_000_000
# Past the first figure, the rectangle that a sheet spans must be in proportion to the rows and
# columns that hold something, and to the number of its values.
FREELY_SPANNED_CELLS, MAX_SHEET_SPREAD, MAX_CELLS_PER_VALUE = 1_000_000, 4, 200

_CELL = rb"<(?:\w+:)?c"
_PLACE = rb"""\sr\s*=\s*["']([A-Za-z]+)(\d+)"""
# A cell that only has a style holds no element, and the reader ignores it.
_FILLED = re.compile(_CELL + rb"(?=\s)[^>]*?" + _PLACE + rb"[^>/]*>\s*<(?!/)")
_UNPLACED = re.compile(_CELL + rb"(?:>|(?![^>]*\sr\s*=)\s)")
_ROW = re.compile(rb"""row\s(?:[^>]*\s)?r\s*=\s*["'](\d+)""")
_FORMULA = re.compile(
    _CELL + rb"(\s[^>]*)>\s*<(?:\w+:)?f\b[^>]*(?:/>|>[^<]*<[^>]*>)\s*(?:<(?:\w+:)?v>([^<]*))?"
)
_LONGEST_ROW_BYTES = 2**26


@dataclass
class Survey:
    """A sheet's filled cells. `columns` has, for each filled column's letters, one of its rows."""

    n_cells: int = 0
    n_filled_rows: int = 0
    last_row: int = 0
    last_cell: str = ""
    columns: dict[bytes, bytes] = field(default_factory=dict)
    most_unplaced: int = 0
    n_formulas: int = 0
    n_zeros: int = 0
    n_unsaved: int = 0
    first_formula: str = ""
    first_unsaved: str = ""

    def add(self, rows: bytes) -> None:
        cells = _FILLED.findall(rows)
        self.n_cells += len(cells)
        self.columns.update(cells)
        letters_of_row = {number: letters for letters, number in cells}
        self.n_filled_rows += len(letters_of_row)
        if cells and int(last := max(letters_of_row, key=int)) > self.last_row:
            self.last_row, self.last_cell = int(last), (letters_of_row[last] + last).decode()
        if len(cells) != rows.count(b"c>") and _UNPLACED.search(rows):
            # A cell need not say where it is. It then follows the one before.
            sizes = [len(_UNPLACED.findall(row)) for row in rows.split(b"row>")]
            self.n_cells += sum(sizes)
            self.n_filled_rows += sum(map(bool, sizes))
            self.most_unplaced = max(self.most_unplaced, *sizes)
            self.last_row = max(self.last_row, self.n_filled_rows, *map(int, _ROW.findall(rows)))
        if b"<f" in rows or b":f" in rows:
            self._add_formulas(rows)

    def _add_formulas(self, rows: bytes) -> None:
        for attributes, value in _FORMULA.findall(rows):
            found = re.search(_PLACE, attributes)
            place = (found[1] + found[2]).decode() if found else "?"
            self.n_formulas += 1
            self.n_zeros += value == b"0"
            self.first_formula = self.first_formula or place
            # A formula may have given empty text.
            if not value and b'"str"' not in attributes:
                self.n_unsaved += 1
                self.first_unsaved = self.first_unsaved or place

    def check_extent(self, sheet: str) -> None:
        """The reader allocates the whole rectangle, so one far-off cell would fill the memory."""
        widest = max(self.columns, key=_column_number, default=b"")
        width = _column_number(widest) + self.most_unplaced
        n_filled_columns = len(self.columns) + self.most_unplaced
        in_use = min(
            MAX_SHEET_SPREAD * self.n_filled_rows * n_filled_columns,
            MAX_CELLS_PER_VALUE * self.n_cells,
        )
        limit = min(max(FREELY_SPANNED_CELLS, in_use), MAX_SHEET_CELLS)
        if self.last_row * width > limit:
            stray = self.last_cell
            if widest and width * self.n_filled_rows > self.last_row * n_filled_columns:
                stray = (widest + self.columns[widest]).decode()
            raise TableError(
                f"The sheet {sheet!r} spans {self.last_row:,} rows by {width:,} columns, past the "
                f"limit of {limit:,} cells for its {self.n_cells:,} values. Delete stray cells far "
                f"from the table, such as {stray or 'the last'}, or save the table as CSV."
            )


def members_of(archive: zipfile.ZipFile) -> dict[str, str]:
    """Members by their usual name. Some programs write backslashes, or another letter case."""
    return {name.replace("\\", "/").lower(): name for name in archive.namelist()}


def check_size(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
    if size > MAX_WORKBOOK_BYTES:
        raise TableError(
            f"{path.name!r} unpacks to {size:,} bytes, past the limit of "
            f"{MAX_WORKBOOK_BYTES:,}. Save the table as CSV or Parquet."
        )


def survey_sheet(path: Path, sheet: str) -> Survey:
    survey = Survey()
    with zipfile.ZipFile(path) as archive:
        members = members_of(archive)
        book, relations = (
            ElementTree.fromstring(archive.read(members[name]))
            for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
        )
        entry = next(found for found in book.iterfind(".//{*}sheet") if found.get("name") == sheet)
        key = next(value for name, value in entry.items() if name.endswith("}id"))
        target = next(found.attrib["Target"] for found in relations if found.get("Id") == key)
        member = "xl/" + target.replace("\\", "/").lower().lstrip("/").removeprefix("xl/")
        with archive.open(members[member]) as content:
            for rows in _whole_rows(content):
                survey.add(rows)
    # Some libraries save 0 for every formula, and ask Excel to calculate on opening.
    is_stale = any(found.get("fullCalcOnLoad") for found in book.iterfind("{*}calcPr"))
    if is_stale and survey.n_zeros == survey.n_formulas:
        survey.n_unsaved, survey.first_unsaved = survey.n_formulas, survey.first_formula
    survey.check_extent(sheet)
    return survey


def _whole_rows(content: IO[bytes]) -> Iterator[bytes]:
    rest = b""
    while piece := content.read(PIECE_BYTES):
        rows, end, rest = (rest + piece).rpartition(b"row>")
        if len(rest) > _LONGEST_ROW_BYTES:
            raise TableError("The workbook has a row past any real size. Save the table as CSV.")
        yield rows + end
    yield rest


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters.upper()[::-1]))

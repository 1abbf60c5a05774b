"""What the XML of an xlsx sheet shows and calamine does not: its extent, and unsaved formulas."""

import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from xml.etree import ElementTree

from skscore.io.decoding import PIECE_BYTES
from skscore.io.options import TableError

MAX_SHEET_CELLS = 100_000_000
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


def members_of(archive: zipfile.ZipFile) -> dict[str, str]:
    """Members by their usual name. Some programs write backslashes, or another letter case."""
    return {name.replace("\\", "/").lower(): name for name in archive.namelist()}


def survey_sheet(archive: zipfile.ZipFile, sheet: str) -> str:
    """Refuse a sheet that would fill the memory. Describe its unsaved formulas, if it has any."""
    members = members_of(archive)
    book, relations = (
        ElementTree.fromstring(archive.read(members[name]))
        for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    )
    entry = next(found for found in book.iterfind(".//{*}sheet") if found.get("name") == sheet)
    key = next(value for name, value in entry.items() if name.endswith("}id"))
    target = next(found.attrib["Target"] for found in relations if found.get("Id") == key)
    member = "xl/" + target.replace("\\", "/").lower().lstrip("/").removeprefix("xl/")
    row_of_column: dict[bytes, bytes] = {}
    column_of_row: dict[bytes, bytes] = {}
    results: Counter[str] = Counter()
    n_cells, last_row, unplaced, first_with = 0, 0, [0], {}
    for rows in _whole_rows(archive, members[member]):
        cells = _FILLED.findall(rows)
        n_cells += len(cells)
        row_of_column.update(cells)
        column_of_row.update({number: letters for letters, number in cells})
        if len(cells) != rows.count(b"c>") and _UNPLACED.search(rows):
            # A cell need not say where it is. It then follows the one before.
            unplaced += filter(None, (len(_UNPLACED.findall(row)) for row in rows.split(b"row>")))
            last_row = max(last_row, len(unplaced) - 1, *map(int, _ROW.findall(rows)))
        for attributes, value in _FORMULA.findall(rows) if b"<f" in rows or b":f" in rows else ():
            is_saved = value or b'"str"' in attributes  # a formula may have given empty text
            results[result := "0" if value == b"0" else "saved" if is_saved else "missing"] += 1
            if result not in first_with and (place := re.search(_PLACE, attributes)):
                first_with[result] = (place[1] + place[2]).decode()

    # The reader allocates the whole rectangle, so one far-off cell would fill the memory.
    widest = max(row_of_column, key=_column_number, default=b"")
    lowest = max(column_of_row, key=int, default=b"0")
    height, width = max(last_row, int(lowest)), _column_number(widest) + max(unplaced)
    n_rows, n_columns = len(column_of_row) + len(unplaced) - 1, len(row_of_column) + max(unplaced)
    n_cells += sum(unplaced)
    in_use = min(MAX_SHEET_SPREAD * n_rows * n_columns, MAX_CELLS_PER_VALUE * n_cells)
    if height * width > (limit := min(max(FREELY_SPANNED_CELLS, in_use), MAX_SHEET_CELLS)):
        stray = column_of_row[lowest] + lowest if widest else b"the last"
        if widest and width * n_rows > height * n_columns:
            stray = widest + row_of_column[widest]
        raise TableError(
            f"The sheet {sheet!r} spans {height:,} rows by {width:,} columns, past the limit of "
            f"{limit:,} cells for its {n_cells:,} values. Delete stray cells far from the table, "
            f"such as {stray.decode()}, or save the table as CSV."
        )
    # Some libraries save 0 for every formula, and ask Excel to calculate on opening.
    is_stale = any(found.get("fullCalcOnLoad") for found in book.iterfind("{*}calcPr"))
    read_as = "0" if is_stale and set(results) == {"0"} else "missing"
    first = f"the first in {first_with.get(read_as, '?')}. They were read as {read_as}"
    return (
        f"{results[read_as]:,} formula(s) with no saved result, {first}" if results[read_as] else ""
    )


def _whole_rows(archive: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    rest = b""
    with archive.open(member) as content:
        while piece := content.read(PIECE_BYTES):
            rows, end, rest = (rest + piece).rpartition(b"row>")
            if len(rest) > _LONGEST_ROW_BYTES:
                raise TableError("The sheet has a row past any real size. Save it as CSV.")
            yield rows + end
    yield rest


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters.upper()[::-1]))

"""Excel workbooks, read with calamine."""

import zipfile
from collections.abc import Generator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from skscore._core.findings import note
from skscore._core.messages import import_extra, listing, suggestion
from skscore.io.cells import to_arrow
from skscore.io.decoding import UNPACKING_ERRORS
from skscore.io.header import SAMPLE_ROWS, find_layout, is_blank
from skscore.io.options import Options, TableError, option
from skscore.io.rows import Rows, data_rows
from skscore.io.sheet_survey import members_of, survey_sheet
from skscore.io.source import Block, Source, reporting_damage
from skscore.io.spelling import name_key

MAX_WORKBOOK_BYTES = 2 * 2**30
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def is_workbook(path: Path, start: bytes) -> bool:
    if not start.startswith(b"PK\x03\x04"):
        return start.startswith(b"\xd0\xcf\x11\xe0")
    errors = (zipfile.BadZipFile, NotImplementedError, UnicodeError, OSError)
    with reporting_damage(path, "a workbook or zip file", *errors), zipfile.ZipFile(path) as packed:
        members, size = set(members_of(packed)), sum(part.file_size for part in packed.infolist())
    if "xl/workbook.bin" in members or {"mimetype", "content.xml"} <= members:
        raise TableError(f"{path.name!r} is an xlsb or OpenDocument file. Save it as xlsx or CSV.")
    if "xl/workbook.xml" in members and size > MAX_WORKBOOK_BYTES:
        raise TableError(
            f"{path.name!r} unpacks to {size:,} bytes, past the limit of {MAX_WORKBOOK_BYTES:,}. "
            f"Save the table as CSV or Parquet."
        )
    return "xl/workbook.xml" in members


def open_workbook(path: Path, options: Options, wanted: Sequence[str]) -> Source:
    sheet, grid = _read_sheet(path, options, wanted)
    filled = ((k, _as_shown(row)) for k, row in enumerate(grid, 1) if not is_blank(row))
    sample = list(islice(filled, SAMPLE_ROWS + (options.header_row or 0)))
    layout = find_layout(sample, options, wanted, "row")
    merged = [a for a in sheet.merged_cell_ranges or () if a[0][0] >= layout.last_label_row]
    _fill_down(grid, merged)

    def blocks(needed: Sequence[str] | None) -> Generator[Block, None, None]:
        # One block, so that a column whose cells differ in type is written in one way.
        first, body = layout.last_label_row + 1, grid[layout.last_label_row :]
        columns = [np.array(_as_shown(cells), object) for cells in zip(*body, strict=True)]
        columns = columns or [np.empty(0, object)] * layout.width
        texts = {str(k): to_arrow(c).cast(pa.string()).fill_null("") for k, c in enumerate(columns)}
        (rows,) = data_rows([Rows(pa.table(texts), first + np.arange(len(body)))], layout)
        block = rows.block(layout, 1.0)
        if places := [top + 1 for (top, _), _ in merged if top + 1 in block.places]:
            note(
                "reading",
                f"The table has {len(places):,} merged cell(s), the first on row "
                f"{min(places):,}. Each gave its value to all of its rows, but only in its "
                f"first column. Unmerge them if that is wrong.",
            )
        kept = {name: columns[k][rows.lines - first] for name, k in layout.columns.items()}
        yield replace(block, columns=kept)

    return Source(path, list(layout.columns), blocks)


def _read_sheet(path: Path, options: Options, wanted: Sequence[str]) -> tuple[Any, list[list[Any]]]:
    """The sheet that holds the table, and its cells."""
    calamine = import_extra("python_calamine", "files", "Reading Excel files")
    # The survey raises the last three where a part of the workbook is absent or malformed.
    errors = (calamine.CalamineError, RuntimeError, KeyError, StopIteration, SyntaxError)
    with reporting_damage(path, "a workbook", *UNPACKING_ERRORS, *errors), path.open("rb") as file:
        is_zipped = file.peek(2).startswith(b"PK")
        try:
            # Given a path, calamine would trust its ending.
            book = calamine.CalamineWorkbook.from_filelike(file)
        except calamine.CalamineError as error:
            if isinstance(error, calamine.PasswordError) or _ENCRYPTED in path.read_bytes():
                raise TableError(f"{path.name!r} has a password. Save a copy without.") from error
            raise
        shown = (calamine.SheetVisibleEnum.Visible, calamine.SheetTypeEnum.WorkSheet)
        names = [tab.name for tab in book.sheets_metadata if (tab.visible, tab.typ) == shown]
        if options.sheet is not None:
            names = [_named_sheet(book.sheet_names, options.sheet)]
        with zipfile.ZipFile(path) if is_zipped else nullcontext() as archive:
            unsaved = {name: survey_sheet(archive, name) for name in names if archive}
        sheet = _only_table([book.get_sheet_by_name(name) for name in names], wanted)
        if formulas := unsaved.get(sheet.name):
            advice = "Open the workbook in a spreadsheet program and save it, which calculates them"
            note("reading", f"{path.name!r} has {formulas}. {advice}.")
        return sheet, sheet.to_python(skip_empty_area=False)


def _fill_down(grid: list[list[Any]], merged: list[Any]) -> None:
    """Only the first cell of a merged area holds the value that all of its rows show."""
    for (top, left), (bottom, _) in merged:
        for cells in grid[top + 1 : bottom + 1]:
            # A row that is otherwise empty is no loan.
            if left < len(cells) and not is_blank(cells):
                cells[left] = grid[top][left]


def _as_shown(cells: Sequence[Any]) -> list[Any]:
    """Excel stores 7 as 7.0, but shows 7."""
    return [int(v) if type(v) is float and v.is_integer() and abs(v) < 2**53 else v for v in cells]


def _named_sheet(names: list[str], sheet: str | int) -> str:
    for name in names:
        if isinstance(sheet, str) and name_key(name) == name_key(sheet):
            return name
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise TableError(
        f"The workbook has no {option('sheet')} {sheet!r} (numbers count from 1). "
        f"{suggestion(sheet, names)}"
    )


def _only_table(sheets: list[Any], wanted: Sequence[str]) -> Any:
    """The one sheet that holds the wanted names or, failing that, more than a note."""
    sheets = [sheet for sheet in sheets if sheet.height]
    if not sheets:
        raise TableError(f"The workbook is empty, or its table is on a hidden {option('sheet')}.")
    sheets = [sheet for sheet in sheets if sheet.height > 1 and sheet.width > 1] or sheets
    if len(sheets) > 1 and (keys := set(map(name_key, wanted))):
        heads = [(sheet, sheet.to_python(nrows=SAMPLE_ROWS)) for sheet in sheets]
        named = [s for s, rows in heads if any(keys <= set(map(name_key, row)) for row in rows)]
        sheets = named or sheets
    if len(sheets) > 1:
        largest = max(sheets, key=lambda sheet: sheet.height * sheet.width)
        raise TableError(
            f"The workbook has several tables: {listing(sheet.name for sheet in sheets)}. "
            f"Choose one, as in {option('sheet', largest.name)}."
        )
    return sheets[0]

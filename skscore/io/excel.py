"""Excel workbooks, read with calamine."""

import re
import zipfile
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import IO, Any

from skscore._inputs.messages import import_extra, listing, suggestion
from skscore.io import limits
from skscore.io.compression import PIECE_BYTES, UNPACKING_ERRORS
from skscore.io.header import SAMPLE_ROWS, Record, find_layout, is_blank
from skscore.io.options import Options, TableError, option
from skscore.io.rows import body_blocks
from skscore.io.source import Block, Source, damage_reported
from skscore.io.spelling import name_key

_FAR_COLUMN = re.compile(rb'r="([A-Z]{2,4})\d')
_ROW = re.compile(rb'row r="(\d{1,10})')


def open_workbook(path: Path, options: Options, wanted: Sequence[str]) -> Source:
    calamine = import_extra("python_calamine", "files", "Reading Excel files")
    errors = (calamine.CalamineError, RuntimeError, *UNPACKING_ERRORS)
    with damage_reported(path, "a workbook", *errors), path.open("rb") as file:
        if file.peek(2).startswith(b"PK"):
            _check_size(path)
        try:
            # Given a path, calamine would trust its ending.
            book = calamine.CalamineWorkbook.from_filelike(file)
        except calamine.PasswordError as error:
            raise TableError(f"{path.name!r} has a password. Save a copy without.") from error
        if options.sheet is not None:
            sheet = book.get_sheet_by_name(_named_sheet(book.sheet_names, options.sheet))
        else:
            visible = [
                about.name
                for about in book.sheets_metadata
                if about.visible == calamine.SheetVisibleEnum.Visible
                and about.typ == calamine.SheetTypeEnum.WorkSheet
            ]
            sheet = _only_table([book.get_sheet_by_name(name) for name in visible], wanted)
        grid = sheet.to_python(skip_empty_area=False)
    filled = (record for record in _records(grid) if not is_blank(record[1]))
    sample = list(islice(filled, SAMPLE_ROWS + (options.header_row or 0)))
    layout = find_layout(sample, options.header_row, wanted, "row")

    def blocks(n_rows: int, needed: Sequence[str] | None) -> Iterator[Block]:
        # One block, so that a column whose cells differ in type is written in one way.
        for rows in body_blocks(_records(grid), layout, len(grid)):
            yield Block(rows, 1.0)

    return Source(list(layout.columns), blocks)


def _records(grid: list[list[Any]]) -> Iterator[Record]:
    """Excel stores 7 as 7.0, but shows 7."""
    for number, cells in enumerate(grid, 1):
        yield (
            number,
            [
                int(cell)
                if type(cell) is float and cell.is_integer() and abs(cell) < 2**53
                else cell
                for cell in cells
            ],
        )


def _named_sheet(names: list[str], sheet: str | int) -> str:
    if isinstance(sheet, str):
        for name in names:
            if name_key(name) == name_key(sheet):
                return name
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise TableError(
        f"The workbook has no `sheet` {sheet!r} (numbers count from 1). {suggestion(sheet, names)}"
    )


def _only_table(sheets: list[Any], wanted: Sequence[str]) -> Any:
    """The one sheet that holds the wanted names or, failing that, more than a note."""
    sheets = [sheet for sheet in sheets if sheet.height]
    if not sheets:
        raise TableError("The workbook is empty, or its table is on a hidden `sheet`.")
    sheets = [sheet for sheet in sheets if sheet.height > 1 and sheet.width > 1] or sheets
    if len(sheets) > 1 and wanted:
        sheets = [sheet for sheet in sheets if _has_header(sheet, wanted)] or sheets
    if len(sheets) > 1:
        largest = max(sheets, key=lambda sheet: sheet.height * sheet.width)
        raise TableError(
            f"The workbook has several tables: {listing(sheet.name for sheet in sheets)}. "
            f"Choose one, as in {option('sheet', largest.name)}."
        )
    return sheets[0]


def _has_header(sheet: Any, wanted: Sequence[str]) -> bool:
    keys = set(map(name_key, wanted))
    return any(keys <= set(map(name_key, cells)) for cells in sheet.to_python(nrows=SAMPLE_ROWS))


def _check_size(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > limits.MAX_WORKBOOK_BYTES:
            raise TableError(
                f"{path.name!r} unpacks to {size:,} bytes, past the limit of "
                f"{limits.MAX_WORKBOOK_BYTES:,}. Save the table as CSV or Parquet."
            )
        for name in archive.namelist():
            if "worksheets/" in name and name.endswith(".xml"):
                with archive.open(name) as content:
                    _check_extent(content, path)


def _check_extent(content: IO[bytes], path: Path) -> None:
    """The reader allocates the whole rectangle, so one cell in a far corner would exhaust it."""
    n_rows, n_columns, overlap = 1, 26, b""
    while piece := content.read(PIECE_BYTES):
        piece, overlap = overlap + piece, piece[-32:]
        n_rows = max([n_rows, *map(int, _ROW.findall(piece))])
        for letters in set(_FAR_COLUMN.findall(piece)):
            column = sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1]))
            n_columns = max(n_columns, column)
        if n_rows * n_columns > limits.MAX_SHEET_CELLS:
            raise TableError(
                f"A sheet of {path.name!r} spans {n_rows:,} rows by {n_columns:,} columns, past "
                f"the limit of {limits.MAX_SHEET_CELLS:,} cells. Delete stray cells far from the "
                f"table, or save it as CSV."
            )

"""Excel workbooks, read with calamine."""

from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from skscore._core.findings import note
from skscore._core.messages import import_extra, listing, suggestion
from skscore.io.compression import UNPACKING_ERRORS
from skscore.io.header import SAMPLE_ROWS, Record, find_layout, is_blank
from skscore.io.options import Options, TableError, option
from skscore.io.rows import body_blocks
from skscore.io.sheet_survey import check_size, survey_sheet
from skscore.io.source import Block, Source, damage_reported
from skscore.io.spelling import name_key

_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def open_workbook(path: Path, options: Options, wanted: Sequence[str]) -> Source:
    sheet, grid = _read_sheet(path, options, wanted)
    filled = (record for record in _records(grid) if not is_blank(record[1]))
    sample = list(islice(filled, SAMPLE_ROWS + (options.header_row or 0)))
    layout = find_layout(sample, options, wanted, "row")
    merged = [
        area for area in sheet.merged_cell_ranges or () if area[0][0] >= layout.last_label_row
    ]
    _fill_down(grid, merged)

    def blocks(n_rows: int, needed: Sequence[str] | None) -> Iterator[Block]:
        # One block, so that a column whose cells differ in type is written in one way.
        for rows in body_blocks(_records(grid), layout, len(grid)):
            if places := [top + 1 for (top, _), _ in merged if top + 1 in rows.index]:
                note(
                    "reading",
                    f"The table has {len(places):,} merged cell(s), the first on row "
                    f"{min(places):,}. Each gave its value to all of its rows, but only in its "
                    f"first column. Unmerge them if that is wrong.",
                )
            yield Block(rows, 1.0)

    return Source(list(layout.columns), blocks)


def _read_sheet(path: Path, options: Options, wanted: Sequence[str]) -> tuple[Any, list[list[Any]]]:
    """The sheet that holds the table, and its cells."""
    calamine = import_extra("python_calamine", "files", "Reading Excel files")
    # The survey raises the last three where a part of the workbook is absent or malformed.
    errors = (calamine.CalamineError, RuntimeError, KeyError, StopIteration, SyntaxError)
    with damage_reported(path, "a workbook", *UNPACKING_ERRORS, *errors), path.open("rb") as file:
        is_zipped = file.peek(2).startswith(b"PK")
        if is_zipped:
            check_size(path)
        try:
            # Given a path, calamine would trust its ending.
            book = calamine.CalamineWorkbook.from_filelike(file)
        except calamine.CalamineError as error:
            if isinstance(error, calamine.PasswordError) or _ENCRYPTED in path.read_bytes():
                raise TableError(f"{path.name!r} has a password. Save a copy without.") from error
            raise
        if options.sheet is not None:
            names = [_named_sheet(book.sheet_names, options.sheet)]
        else:
            names = [
                about.name
                for about in book.sheets_metadata
                if about.visible == calamine.SheetVisibleEnum.Visible
                and about.typ == calamine.SheetTypeEnum.WorkSheet
            ]
        surveys = {name: survey_sheet(path, name) for name in names if is_zipped}
        sheet = _only_table([book.get_sheet_by_name(name) for name in names], wanted)
        if (survey := surveys.get(sheet.name)) and survey.n_unsaved:
            note(
                "reading",
                f"{path.name!r} has {survey.n_unsaved:,} formula(s) with no saved result, the "
                f"first in {survey.first_unsaved}. They were read as "
                f"{'0' if survey.n_zeros == survey.n_formulas else 'missing'}. Open the workbook "
                f"in a spreadsheet program and save it, which calculates them.",
            )
        return sheet, sheet.to_python(skip_empty_area=False)


def _fill_down(grid: list[list[Any]], merged: list[Any]) -> None:
    """Only the first cell of a merged area holds the value that all of its rows show."""
    for (top, left), (bottom, _) in merged:
        for cells in grid[top + 1 : bottom + 1]:
            # A row that is otherwise empty is no loan.
            if left < len(cells) and not is_blank(cells):
                cells[left] = grid[top][left]


def _records(grid: list[list[Any]]) -> Iterator[Record]:
    """The rows that hold something. Excel stores 7 as 7.0, but shows 7."""
    for number, cells in enumerate(grid, 1):
        if cells.count("") < len(cells):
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
        f"The workbook has no {option('sheet')} {sheet!r} (numbers count from 1). "
        f"{suggestion(sheet, names)}"
    )


def _only_table(sheets: list[Any], wanted: Sequence[str]) -> Any:
    """The one sheet that holds the wanted names or, failing that, more than a note."""
    sheets = [sheet for sheet in sheets if sheet.height]
    if not sheets:
        raise TableError(f"The workbook is empty, or its table is on a hidden {option('sheet')}.")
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

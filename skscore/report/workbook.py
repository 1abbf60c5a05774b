"""A summary as a workbook: a cover, the findings, and a sheet for each kind of table."""

import datetime
import math
import re
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from skscore._core.display import EXACT, P_VALUE, format_of, is_numeric, texts_of
from skscore._core.finding_kinds import FAILURE, WARNING
from skscore.io.writing import write_sheets
from skscore.report.summary import Summary, Table, heading_of

_COVER = "Cover"
_BLUE, _WHITE = "2F5580", "FFFFFF"
_FILLS = {FAILURE: "F8D3CE", WARNING: "FFF0CC"}
# Widths are in characters, and heights in points.
_NARROWEST, _WIDEST, _WIDEST_HEADING, _PADDING = 9, 70, 14, 3
_COVER_WIDTHS = (26, 100)
_LINE_HEIGHT, _HIGHEST = 15, 400
# How much of a column's width wrapped text can be trusted to use, whatever the font.
_FILLED = 0.9
_FIXED_DECIMALS = re.compile(r"\{:(,?)\.(\d+)([f%])\}")


def write_workbook(summary: Summary, path: Path) -> None:
    """Cells hold the unrounded numbers, and show them as the page does."""
    tables = _stacked(summary)
    sheets = {name: [_in_words(table.frame)] for name, table in tables.items()}
    write_sheets(path, {_COVER: [_cover(summary, tables)]} | sheets)

    import openpyxl  # write_sheets has said what to install, if it is lacking

    with path.open("rb") as file:  # openpyxl would go by the ending of the temporary file's name
        book = openpyxl.load_workbook(file)
    _style_cover(book[_COVER], tables)
    for name, table in tables.items():
        _style_table(book[name], table)
    book.save(path)


def _stacked(summary: Summary) -> dict[str, Table]:
    """By the name of each sheet, its tables as one."""
    parts = {"Findings": [Table(summary.findings().drop(columns="anchor"))]}
    for table in summary.tables():
        if table.sheet is not None:
            parts.setdefault(table.sheet, []).append(table)
    return {
        name: Table(
            pd.concat([t.frame for t in tables], ignore_index=True), name, tables[0].formats
        )
        for name, tables in parts.items()
    }


def _in_words(frame: pd.DataFrame) -> pd.DataFrame:
    """With the page's headings, and its yes and no."""
    frame = frame.copy()
    for name in frame.select_dtypes(["bool", "boolean"]):
        frame[name] = texts_of(frame[name], name)
    headings = [heading_of(name) for name in frame]
    # A user's column may get the same heading as one of ours, and then all keep their names.
    return frame.set_axis(headings, axis=1) if len(set(headings)) == len(headings) else frame


def _cover(summary: Summary, tables: Mapping[str, Table]) -> pd.DataFrame:
    """Two columns. The title is the first one's heading, and the list of sheets comes last."""
    counts = tables["Findings"].frame["verdict"].value_counts(sort=False)
    found = ", ".join(f"{n} {severity}(s)" for severity, n in counts.items())
    rows = [("Written on", datetime.date.today().isoformat())]
    rows += [(fact.label, fact.text) for fact in summary.facts]
    rows += [("Findings", found or "None"), ("Rule", summary.rule), ("", "")]
    rows.append(("Headline", summary.subtitle))
    rows += [(figure.label, f"{figure.value} ({figure.detail})") for figure in summary.figures]
    rows += [("", ""), ("Sheets", "")]
    rows += [(name, f"{len(table.frame):,} row(s)") for name, table in tables.items()]
    return pd.DataFrame(rows, columns=[summary.title or "Report", ""])


def _style_cover(sheet: Any, tables: Mapping[str, Table]) -> None:
    from openpyxl.styles import Alignment, Font
    from openpyxl.worksheet.hyperlink import Hyperlink

    sheet.sheet_view.showGridLines = False
    sheet["A1"].font = Font(name="Calibri", size=16, bold=True, color=_BLUE)
    sheet.row_dimensions[1].height = 2 * _LINE_HEIGHT
    for letter, width in zip("AB", _COVER_WIDTHS, strict=True):
        sheet.column_dimensions[letter].width = width
    rows = list(sheet.iter_rows(min_row=2, max_col=2))
    for label, text in rows:
        label.font = Font(name="Calibri", size=11, bold=True)
        label.alignment = text.alignment = Alignment(vertical="top", wrap_text=True)
        _make_room(sheet, text, _COVER_WIDTHS[1])
    for (label, _), name in zip(rows[-len(tables) :], tables, strict=True):
        label.hyperlink = Hyperlink(label.coordinate, location=f"'{name}'!A1")
        label.font = Font(name="Calibri", size=11, underline="single", color=_BLUE)
    _fit_to_paper(sheet)


def _style_table(sheet: Any, table: Table) -> None:
    from openpyxl.styles import Alignment, Font, PatternFill

    frame, heading_lines = table.frame, 1
    for name, (heading, *cells) in zip(frame, sheet.iter_cols(), strict=False):
        column, n_characters = frame[name], len(str(heading.value))
        longest = max(map(len, texts_of(column, name, table.formats)), default=0)
        width = min(max(longest, min(n_characters, _WIDEST_HEADING), _NARROWEST), _WIDEST)
        sheet.column_dimensions[heading.column_letter].width = width + _PADDING
        heading_lines = max(heading_lines, math.ceil(n_characters / width))

        side = "right" if is_numeric(column) else "left"
        heading.font = Font(name="Calibri", size=11, bold=True, color=_WHITE)
        heading.fill = PatternFill("solid", fgColor=_BLUE)
        heading.alignment = Alignment(side, "center", wrap_text=True, indent=1)
        alignment = Alignment(side, "top", wrap_text=longest > _WIDEST, indent=1)
        number_format = "General"
        if is_numeric(column):
            number_format = _in_excel(format_of(column, name, table.formats))
        for cell in cells:
            cell.alignment = alignment
            if is_numeric(column):
                cell.number_format = number_format
            elif longest > _WIDEST:
                _make_room(sheet, cell, _WIDEST)
    for row, severity in enumerate(frame.get("verdict", ()), 2):
        if severity in _FILLS:
            for cell in sheet[row]:
                cell.fill = PatternFill("solid", fgColor=_FILLS[severity])
    sheet.row_dimensions[1].height = heading_lines * _LINE_HEIGHT + 6
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    _fit_to_paper(sheet)


def _make_room(sheet: Any, cell: Any, width: int) -> None:
    """Make the cell's row high enough for its wrapped text, which not every program does itself."""
    paragraphs = str(cell.value or "").split("\n")
    n_lines = sum(len(textwrap.wrap(text, int(width * _FILLED))) or 1 for text in paragraphs)
    row = sheet.row_dimensions[cell.row]
    row.height = min(max(row.height or 0, n_lines * _LINE_HEIGHT), _HIGHEST)


def _in_excel(form: str) -> str:
    """The number format that shows what one of the page's formats does."""
    if form == P_VALUE:
        return '[<0.000000000000001]"<1E-15";[<0.001]0.0E+00;0.000'
    if form == EXACT:
        return "General"
    fixed = _FIXED_DECIMALS.fullmatch(form)
    if fixed is None:  # a number of significant digits, which Excel has only with an exponent
        return "[<-0.001]-0.0000;[<0.001]0.000E+00;0.0000"
    thousands, decimals, kind = fixed.groups()
    pattern = "#,##0" if thousands else "0"
    if int(decimals):
        pattern += "." + "0" * int(decimals)
    return f"{pattern}%" if kind == "%" else pattern


def _fit_to_paper(sheet: Any) -> None:
    from openpyxl.worksheet.properties import PageSetupProperties

    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0

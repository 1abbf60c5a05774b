"""Writing xlsx with openpyxl, a row at a time."""

import datetime
import math
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

import pandas as pd

from skscore._core.frames.columns import is_gap
from skscore._core.messages import import_extra
from skscore.io.options import TableError

_MAX_ROWS, _MAX_COLUMNS, _MAX_CHARACTERS = 1_048_576, 16_384, 32_767
# XML cannot hold most control characters. Excel writes them as _x001B_, and so escapes that too.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write_sheets(path: Path, sheets: Mapping[str, Iterable[pd.DataFrame]]) -> None:
    """By each sheet's name, its rows in chunks."""
    openpyxl = import_extra("openpyxl", "files", "Writing Excel files")
    book = openpyxl.Workbook(write_only=True)
    try:
        for name, chunks in sheets.items():
            _fill(book.create_sheet(name), chunks)
    except BaseException:
        for sheet in book.worksheets:
            sheet.close()
        raise
    book.save(path)


def _fill(sheet: Any, chunks: Iterable[pd.DataFrame]) -> None:
    from openpyxl.cell import WriteOnlyCell

    def cell(value: Any) -> Any:
        value = _storable(value)
        if not isinstance(value, str) or value[0] not in "=#":
            return value
        # Left to itself, openpyxl would store a formula or an error.
        text = WriteOnlyCell(sheet, value)
        text.data_type = "s"
        return text

    n_rows = 1
    for position, chunk in enumerate(chunks):
        n_rows += len(chunk)
        if n_rows > _MAX_ROWS or chunk.shape[1] > _MAX_COLUMNS:
            raise TableError(
                f"A sheet holds at most {_MAX_ROWS:,} rows and {_MAX_COLUMNS:,} columns. "
                f"Write CSV or Parquet instead."
            )
        if position == 0:
            sheet.append([cell(str(name)) for name in chunk])
        for row in zip(*(chunk[name].tolist() for name in chunk), strict=True):
            sheet.append([cell(value) for value in row])


def _storable(value: Any) -> Any:
    """The value if a cell can hold it unharmed, else its text."""
    if isinstance(value, float | int | Decimal) and not is_gap(value):
        # Excel keeps 15 digits, too few for a long identifier.
        if math.isfinite(value) and (isinstance(value, float) or -1e15 < value < 1e15):
            return value
    elif is_gap(value):
        return None
    elif isinstance(value, datetime.date | datetime.time) and not getattr(value, "tzinfo", None):
        return value
    text = _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", str(value))
    if len(text) > _MAX_CHARACTERS:
        raise TableError(
            f"The text that starts {text[:30]!r} is longer than the {_MAX_CHARACTERS:,} "
            f"characters that a cell holds. Write CSV or Parquet instead."
        )
    return text or None

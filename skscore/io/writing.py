"""Writing a table a chunk at a time, so that the file is whole or untouched."""

import bz2
import datetime
import gzip
import lzma
import math
import re
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from skscore._core.frames.columns import is_gap
from skscore._core.messages import import_extra
from skscore._core.saving import atomic_path
from skscore.io.cells import TEXT, content_of, digit_patterns, to_arrow
from skscore.io.numbers import is_number
from skscore.io.options import TableError
from skscore.io.source import reporting_overflow
from skscore.io.spelling import tidy

_OPENERS: dict[str, Callable[..., Any]] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
_TEXT_ENDINGS = (".csv", ".tsv", ".txt")
_FORMULA = re.compile(r"\s*[=+\-@]")
# The first bytes of those signs, and of any kind of space before one.
_MAY_START_FORMULA = np.isin(np.arange(256), [*range(33), *b"=+-@", 0xC2, 0xE1, 0xE2, 0xE3])
_SHEET_ROWS, _SHEET_COLUMNS, _CELL_CHARACTERS = 1_048_576, 16_384, 32_767
# XML cannot hold most control characters. Excel writes them as _x001B_, and so escapes that too.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def check_ending(path: Path) -> tuple[str, str]:
    """The endings that give the format and any compression."""
    name = path.name.lower()
    compression = Path(name).suffix if Path(name).suffix in _OPENERS else ""
    ending = Path(name.removesuffix(compression)).suffix
    if ending not in _TEXT_ENDINGS and ending + compression not in (".parquet", ".pq", ".xlsx"):
        raise TableError(
            f"Cannot tell in which format to write {path.name!r}. End its name in .csv, "
            f".tsv (either may take .gz, .bz2 or .xz), .parquet or .xlsx."
        )
    return ending, compression


def write_chunks(
    path: Path, chunks: Iterable[Any], *, separator: str | None = None, decimal: str = "."
) -> None:
    """Write at least one chunk: a frame, or a dict of columns as pandas or a `Block` holds them.

    The ending of `path` gives the format. A `.tsv` file has tabs whatever the `separator`.
    """
    ending, compression = check_ending(path)
    separator = "\t" if ending == ".tsv" else separator or ","
    first = next(rest := iter(chunks))
    chunks = chain([first], rest)
    with atomic_path(path) as temporary:
        if ending == ".xlsx":
            write_sheets(temporary, {"Sheet1": chunks})
        elif ending not in _TEXT_ENDINGS:
            _write_parquet(temporary, chunks)
        else:
            with _OPENERS.get(compression, open)(temporary, "wb") as file:
                header = {name: pa.array([str(name)]) for name in first}
                for chunk in chain([header], chunks):
                    file.write(_lines(chunk, separator, decimal))


def _values(name: object, column: Any) -> list[Any]:
    with reporting_overflow("the input", name):
        return column.to_pylist() if hasattr(column, "to_pylist") else column.tolist()


def _lines(chunk: Any, separator: str, decimal: str) -> Any:
    """The rows in UTF-8. Arrow's own writer would put quotes around every text."""
    # Between spaces, or alone on its line, an empty value would vanish.
    quote_empty = separator == " " or len(list(chunk)) == 1
    texts = (_as_text(name, chunk[name], decimal) for name in chunk)
    cells = [_quoted(column, separator, quote_empty) for column in texts]
    cells[-1] = _joined(cells[-1], "\n")
    return content_of(_joined(*cells, separator=separator))[0]


def _joined(*parts: Any, separator: str = "") -> Any:
    texts = (pa.scalar(p, TEXT) if isinstance(p, str) else p for p in (*parts, separator))
    return pc.binary_join_element_wise(*texts)


def _as_text(name: object, column: Any, decimal: str) -> Any:
    if getattr(column, "dtype", None) != np.dtype(object):
        column = to_arrow(column)
        if pa.types.is_dictionary(column.type):
            column = to_arrow(column.dictionary_decode())
        if column.type == TEXT:
            return _defused(column.fill_null(""))
        if pd.ArrowDtype(column.type).kind in "iufM" or pa.types.is_decimal(column.type):
            encoded = column.dictionary_encode()  # scores and points have few distinct values
            return _stored_as_text(encoded.dictionary, decimal).take(encoded.indices).fill_null("")
    texts = [
        "" if is_gap(v) else str(v).replace(".", decimal) if type(v) is float else str(v)
        for v in _values(name, column)
    ]
    return _defused(pa.array(texts, TEXT))


def _stored_as_text(values: Any, decimal: str) -> Any:
    """Numbers and times as Python writes them: 612.0 and 14:05:00."""
    texts = values.cast(TEXT)
    if pa.types.is_temporal(values.type):
        return pc.replace_substring_regex(texts, r"\.0+(\D|$)", r"\1")
    if pa.types.is_floating(values.type):
        is_whole = pc.ascii_is_decimal(pc.ascii_ltrim(texts, "-"))
        texts = pc.if_else(pc.is_nan(values), "", pc.if_else(is_whole, _joined(texts, ".0"), texts))
    return texts if decimal == "." else pc.replace_substring(texts, ".", decimal)


def _defused(texts: Any) -> Any:
    """An apostrophe stops a spreadsheet from running a text. Numbers and dashes are harmless."""
    content, offsets = content_of(texts)
    first_bytes = content.take(offsets[:-1], mode="clip") if len(content) else offsets[1:]
    patterns = pc.unique(digit_patterns(texts.filter(_MAY_START_FORMULA[first_bytes]))).to_pylist()
    formulas = [
        p for p in patterns if _FORMULA.match(p) and p.strip("- ") and not is_number(tidy(p))
    ]
    if not formulas:
        return texts
    is_formula = pc.is_in(digit_patterns(texts), pa.array(formulas, TEXT))
    return pc.if_else(is_formula, _joined("'", texts), texts)


def _quoted(texts: Any, separator: str, quote_empty: bool) -> Any:
    content = content_of(texts)[0].tobytes()
    marks = [rf"\Q{mark}\E" for mark in f'{separator}"\r\n' if mark.encode() in content]
    if not marks and not quote_empty:
        return texts
    encoded = texts.dictionary_encode()
    texts, pattern = encoded.dictionary, "|".join([*marks, "^$"] if quote_empty else marks)
    quoted = _joined('"', pc.replace_substring(texts, '"', '""'), '"')
    return pc.if_else(pc.match_substring_regex(texts, pattern), quoted, texts).take(encoded.indices)


def _write_parquet(path: Path, chunks: Iterable[Any]) -> None:
    tables = (pa.table({str(name): to_arrow(chunk[name]) for name in chunk}) for chunk in chunks)
    first = next(tables)
    with pq.ParquetWriter(path, first.schema) as writer:
        for table in chain([first], tables):
            try:
                writer.write_table(table.cast(first.schema))
            except pa.ArrowException as error:
                raise TableError(f"A column changes its type between chunks: {error}") from error


def write_sheets(path: Path, sheets: Mapping[str, Iterable[Any]]) -> None:
    """By each sheet's name, its rows in chunks."""
    openpyxl = import_extra("openpyxl", "files", "Writing Excel files")
    book = openpyxl.Workbook(write_only=True)
    try:
        for name, chunks in sheets.items():
            _fill_sheet(book.create_sheet(name), chunks)
    except BaseException:
        for sheet in book.worksheets:
            sheet.close()
        raise
    book.save(path)


def _fill_sheet(sheet: Any, chunks: Iterable[Any]) -> None:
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
        columns = [_values(name, chunk[name]) for name in chunk]
        n_rows += max(map(len, columns), default=0)
        if n_rows > _SHEET_ROWS or len(columns) > _SHEET_COLUMNS:
            raise TableError(
                f"A sheet holds at most {_SHEET_ROWS:,} rows and {_SHEET_COLUMNS:,} columns. "
                f"Write CSV or Parquet instead."
            )
        if position == 0:
            sheet.append([cell(str(name)) for name in chunk])
        for row in zip(*columns, strict=True):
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
    if len(text) > _CELL_CHARACTERS:
        raise TableError(
            f"The text that starts {text[:30]!r} is longer than the {_CELL_CHARACTERS:,} "
            f"characters that a cell holds. Write CSV or Parquet instead."
        )
    return text or None

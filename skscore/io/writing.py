"""Writing a table a chunk at a time, so that the file is whole or untouched."""

import bz2
import csv
import gzip
import lzma
import os
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from skscore._core.messages import import_extra
from skscore._core.saving import atomic_path
from skscore.io.excel_writing import write_sheets
from skscore.io.numbers import is_number
from skscore.io.options import TableError
from skscore.io.source import range_reported
from skscore.io.spelling import tidy

_OPENERS: dict[str, Callable[..., Any]] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
_FORMULA = re.compile(r"\s*[=+\-@]")
_FORMULA_IN_ANY = re.compile(r"\0\s*[=+\-@]")


def write_chunks(
    path: str | os.PathLike[str],
    chunks: Iterable[pd.DataFrame],
    *,
    separator: str | None = None,
    decimal: str = ".",
    encoding: str = "utf-8",
) -> int:
    """Write frames with the same columns as one table, and return the number of rows.

    The ending of `path` gives the format, and is checked before the first chunk is drawn.
    The options are for text; a `.tsv` file has tabs whatever the `separator`.
    """
    name = Path(path).name.lower()
    compression = Path(name).suffix if Path(name).suffix in _OPENERS else ""
    ending = Path(name.removesuffix(compression)).suffix
    is_text = ending in (".csv", ".tsv", ".txt")
    if not is_text and ending + compression not in (".parquet", ".pq", ".xlsx"):
        raise TableError(
            f"Cannot tell in which format to write {Path(path).name!r}. End its name in .csv, "
            f".tsv (either may take .gz, .bz2 or .xz), .parquet or .xlsx."
        )
    sizes: list[int] = []
    checked = _checked(chunks, sizes)
    with atomic_path(path) as temporary:
        if is_text:
            opener = _OPENERS.get(compression, open)
            with opener(temporary, "wt", encoding=encoding, newline="") as file:
                _write_text(file, checked, "\t" if ending == ".tsv" else separator or ",", decimal)
        elif ending == ".xlsx":
            write_sheets(temporary, {"Sheet1": checked})
        else:
            _write_parquet(temporary, checked)
    return sum(sizes)


def _checked(chunks: Iterable[pd.DataFrame], sizes: list[int]) -> Iterator[pd.DataFrame]:
    names = None
    for chunk in chunks:
        names = list(chunk.columns) if names is None else names
        if list(chunk.columns) != names or not chunk.columns.is_unique:
            raise TableError("Every chunk must have the same columns, each with its own name.")
        sizes.append(len(chunk))
        yield chunk
    if names is None:
        raise TableError("There is nothing to write, not even a header.")


def _write_text(file: Any, chunks: Iterator[pd.DataFrame], separator: str, decimal: str) -> None:
    for position, chunk in enumerate(chunks):
        columns = [_as_text(chunk[name], decimal) for name in chunk]
        header = [[_defused(str(name)) for name in chunk]] if position == 0 else []
        # Older Pythons leave a lone carriage return unquoted, where it would end the row.
        has_return = any("\r" in "".join(texts) for texts in (*header, *columns))
        # Between spaces, an empty value would vanish.
        has_hidden_gap = separator == " " and any("" in texts for texts in columns)
        quoting: Any = csv.QUOTE_ALL if has_return or has_hidden_gap else csv.QUOTE_MINIMAL
        writer = csv.writer(file, delimiter=separator, lineterminator="\n", quoting=quoting)
        writer.writerows(chain(header, zip(*columns, strict=True)))


def _as_text(column: pd.Series, decimal: str) -> list[str]:
    with range_reported("the input", column.name):
        values = column.to_numpy(dtype=object)
    if pd.api.types.infer_dtype(values, skipna=False) == "string":
        texts = values.tolist()
    else:
        texts = [
            "" if gap else str(value).replace(".", decimal) if type(value) is float else str(value)
            for value, gap in zip(values, pd.isna(values).tolist(), strict=True)
        ]
    if column.dtype.kind in "iuf" or not _FORMULA_IN_ANY.search("\0" + "\0".join(texts)):
        return texts
    changed = {text: _defused(text) for text in set(texts)}
    return [changed[text] for text in texts]


def _defused(text: str) -> str:
    """An apostrophe stops a spreadsheet from running the text. Numbers and dashes are harmless."""
    if _FORMULA.match(text) and text.strip("- ") and not is_number(tidy(text)):
        return "'" + text
    return text


def _write_parquet(path: Path, chunks: Iterator[pd.DataFrame]) -> None:
    arrow = import_extra("pyarrow", "files", "Writing Parquet")
    parquet = import_extra("pyarrow.parquet", "files", "Writing Parquet")
    tables = (
        arrow.table({str(name): _as_arrow(arrow, chunk[name]) for name in chunk})
        for chunk in chunks
    )
    first = next(tables)
    with parquet.ParquetWriter(path, first.schema) as writer:
        for table in chain([first], tables):
            try:
                writer.write_table(table.cast(first.schema))
            except arrow.ArrowException as error:
                raise TableError(f"A column changes its type between chunks: {error}") from error


def _as_arrow(arrow: Any, column: pd.Series) -> Any:
    """Parquet has one type a column, so a spreadsheet's mixture of numbers and words is text."""
    if column.dtype != object:
        return arrow.array(column, from_pandas=True)
    content = pd.api.types.infer_dtype(column, skipna=True)
    if content in ("string", "empty"):
        return arrow.array(column, arrow.string(), from_pandas=True)
    filled = column.where(column != "", None)
    kinds = set(map(type, filled.dropna()))
    if len(kinds) == 1 or kinds == {int, float}:
        return arrow.array(filled, from_pandas=True)
    return arrow.array(filled.map(str, na_action="ignore"), arrow.string(), from_pandas=True)

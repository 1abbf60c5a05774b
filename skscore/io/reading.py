"""Reading a table. Its first bytes decide its format, since endings are often wrong."""

import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from skscore._core.frames.columns import ValueType
from skscore.io.conversion import Converter
from skscore.io.delimited import open_delimited
from skscore.io.excel import is_workbook, open_workbook
from skscore.io.options import Options, TableError, as_texts
from skscore.io.parquet import open_parquet
from skscore.io.source import Block, Source
from skscore.io.spelling import match_columns
from skscore.io.statistical import open_statistical, statistical_reader

_OTHER_FORMATS = {
    (b"%PDF",): "a PDF document",
    (b"\x28\xb5\x2f\xfd",): "compressed with Zstandard",
    (b"7z\xbc\xaf", b"Rar!\x1a"): "a 7z or RAR archive",
    (b"SQLite format 3",): "a SQLite database",
    (b"ARROW1", b"FEA1"): "a Feather file",
    (b"<?xml", b"<html", b"<!DOCTYPE", b"<table"): "XML or a web page",
    (b'{"', b"[{", b"{\n", b"[\n", b"{\r", b"[\r"): "JSON",
}


def read_table(
    path: str | os.PathLike[str],
    *,
    columns: Iterable[str] | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    header_row: int | None = None,
    sheet: str | int | None = None,
    missing: Iterable[object] | None = None,
    text: Iterable[str] | None = None,
    numeric: Iterable[str] | None = None,
    names: Iterable[str] | None = None,
) -> pd.DataFrame:
    """Read a CSV, TSV, Excel, Parquet, SAS, SPSS, Stata or ARFF file as people save them.

    The encoding, separator, header and number format are found from the file. Where it could
    mean two things, the error names the line, the value and the option that settles it.
    Column names in any option match whatever their letter case and stray spaces.

    Parameters
    ----------
    path : str or path
        A file, or a folder of Parquet files. Text may be compressed with gzip, bzip2, xz or zip.
        Excel, SAS, SPSS and Stata need the extra ``skscore[files]``.
    columns : list of str, optional
        Read only these, in this order and under these spellings.
    encoding : str, optional
        Of a text, SAS, SPSS or Stata file, such as ``"cp1252"``. A byte-order mark overrides it.
    separator : str, optional
        The character between values, ``"tab"``, or ``"space"`` for any run of spaces.
    decimal : {".", ","}, optional
        The decimal mark.
    thousands : {",", ".", " ", "'", ""}, optional
        The only mark between groups of digits; ``""`` for none.
    header_row : int, optional
        The line or row with the column names, counted from 1 as an editor or Excel shows it.
    sheet : str or int, optional
        The name of a workbook's sheet, or its number counted from 1.
    missing : list or dict, optional
        More codes for missing: a list for every column, or ``{"income": [-999]}`` by column.
        A number matches however the file writes it.
    text : list of str, optional
        Columns to keep as text. Only empty cells and `missing` are missing there.
    numeric : list of str, optional
        Columns to read as numbers. A unit that all values share is dropped, and words become
        missing, with a warning.
    names : list of str or "numbered", optional
        The column names of a text file or sheet that has no header. ``"numbered"`` gives
        ``column1``, ``column2`` and so on. With `header_row`, they replace the names there.

    Returns
    -------
    pandas.DataFrame
        Numbers, text, booleans and dates. ``83.7%`` is 0.837, and ``007`` stays text.

    Raises
    ------
    ValueError
        If the file is ambiguous, damaged or past a limit.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from skscore import read_table
    >>> lines = ["Loans in March", "", "Id;Income;Used", "007;1.250,50;83,7%", "012;n/a;9%"]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "loans.csv")
    ...     _ = path.write_text("\\n".join(lines))
    ...     loans = read_table(path)
    >>> loans
        Id  Income   Used
    0  007  1250.5  0.837
    1  012     NaN  0.090
    """
    options = Options(
        encoding, separator, decimal, thousands, header_row, sheet, missing, text, numeric, names
    )
    source = open_source(path, options, wanted := as_texts(columns))
    return read_source(source, dict.fromkeys(wanted), options, others=columns is None)


def open_source(path: str | os.PathLike[str], options: Options, wanted: Sequence[str]) -> Source:
    """Open a table. The `wanted` column names help to find its sheet, header and encoding."""
    path = Path(path).expanduser()
    if path.is_dir():
        return open_parquet(path)
    if not path.exists():
        raise FileNotFoundError(f"There is no file {str(path)!r}.")
    if not path.is_file():
        raise TableError(f"{str(path)!r} is a pipe or a device. Save the table to a file first.")
    with path.open("rb") as file:
        start = file.read(32)
    # A text file may begin with a column named PAR1, but no control character follows there.
    may_be_text = path.suffix.lower() in (".csv", ".tsv", ".txt") and start[4:5] not in b"\x15\0"
    if start.startswith(b"PAR1") and not may_be_text:
        return open_parquet(path)
    if is_workbook(path, start):
        return open_workbook(path, options, wanted)
    if reader := statistical_reader(start):
        return open_statistical(path, options, *reader)
    for signatures, kind in _OTHER_FORMATS.items():
        if start.startswith(signatures):
            raise TableError(f"{path.name!r} is {kind}. Save the table as CSV, xlsx or Parquet.")
    return open_delimited(path, options, wanted)


def read_source(
    source: Source,
    types: Mapping[str, ValueType | None],
    options: Options,
    *,
    levels: Mapping[str, Collection[str]] | None = None,
    others: bool = False,
    predictors: Collection[str] = (),
    show_progress: Callable[[float], None] = lambda share: None,
) -> pd.DataFrame:
    """Read the columns in `types` under those spellings, as `Converter` describes.

    With `others` the remaining columns are read too, and all are in the file's order.
    """
    if others:
        spelling = {own: name for name, own in match_columns(types, source.names).items()}
        types = {name: types.get(name) for name in map(spelling.get, source.names, source.names)}
    converter = Converter(source, types, options, levels, predictors)
    needed = list(converter.names.values())
    places: list[pd.Index] = []
    parts: dict[str, list[Any]] = {}
    for block in source.blocks(needed):
        # The first rows of the other columns are kept too, to show the decimal mark.
        for name in needed if places else block.columns:
            column = block.columns[name]
            parts.setdefault(name, []).extend(getattr(column, "chunks", None) or [column])
        places.append(block.places)
        show_progress(block.share_done / 2)
    # A column is judged whole, so that a cell far down is treated like one near the top.
    columns = {name: pa.chunked_array(p) if len(p) > 1 else p[0] for name, p in parts.items()}
    parts.clear()
    whole = Block(columns, places[0].append(places[1:]), 1)
    frame = converter.convert(whole, lambda share: show_progress((1 + share) / 2))
    columns.clear()
    pa.default_memory_pool().release_unused()
    frame.index = pd.RangeIndex(len(frame))
    return frame

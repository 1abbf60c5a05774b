"""Reading a whole table into memory."""

import os
from collections.abc import Collection, Iterable, Mapping

import pandas as pd

from skscore._core.frames.columns import ValueType
from skscore.io.conversion import Converter
from skscore.io.formats import open_source
from skscore.io.options import Options, as_texts
from skscore.io.source import Source
from skscore.io.spelling import match_columns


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
        Excel, Parquet, SAS, SPSS and Stata need the extra ``skscore[files]``.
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
        Columns to keep as text. Only empty cells and `missing` are gaps there.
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
    return read_columns(path, dict.fromkeys(as_texts(columns)), options, others=columns is None)


def read_columns(
    path: str | os.PathLike[str],
    types: Mapping[str, ValueType | None],
    options: Options,
    *,
    levels: Mapping[str, Collection[str]] | None = None,
    others: bool = False,
) -> pd.DataFrame:
    """Read the columns in `types` under those spellings, inferring a type where it is None.

    With `others` the remaining columns are read too, and all are in the file's order.
    `levels` has the known categories of text columns, which are never taken for gaps.
    """
    return read_source(open_source(path, options, list(types)), types, options, levels, others)


def read_source(
    source: Source,
    types: Mapping[str, ValueType | None],
    options: Options,
    levels: Mapping[str, Collection[str]] | None = None,
    others: bool = False,
    predictors: Collection[str] = (),
) -> pd.DataFrame:
    """As `read_columns`, from an opened table. `predictors` are the columns to be binned."""
    names = match_columns(types, source.names)
    if others:
        spelling = {own: name for name, own in names.items()}
        names = {spelling.get(own, own): own for own in source.names}
    converter = Converter(source, options, predictors)
    blocks = source.blocks(source.rows_per_block, None if others else list(names.values()))
    rows = pd.concat([block.rows for block in blocks])
    return converter.convert(rows, names, types, levels or {})

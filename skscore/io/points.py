"""A file that holds a card's table of points. Its labels are kept just as they are written."""

import os
import unicodedata
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from skscore._core.findings import collecting
from skscore.card.importing.rows import HEADINGS, NO_POINTS, find_columns
from skscore.card.importing.table import record_of_table
from skscore.card.record import CardRecord
from skscore.card.scaling import Scaling
from skscore.io.conversion import Converter
from skscore.io.options import Options, TableError, as_texts
from skscore.io.reading import open_source
from skscore.io.source import Block, Source
from skscore.io.spelling import name_key

# Where the workbook of a report has the points.
_SHEET = "Card"


def read_card(
    path: str | os.PathLike[str], scaling: Scaling | None, options: Options | None = None
) -> CardRecord:
    options = replace(options or Options(), is_points_table=True)
    source = _open(Path(path), options)
    feature, label, points = find_columns(source.names)
    texts = {"feature": feature, "bin": label}
    shown = [name for name in source.names if name_key(name) == "bin" and name != label]
    if shown:  # the label that is read is the exact one
        texts = {"feature": feature, "exact_bin": label, "bin": shown[0]}
    missing = [*as_texts(options.missing), *filter(None, NO_POINTS)]
    converter = Converter(source, {points: "number"}, replace(options, missing=missing))
    frames = [
        pd.DataFrame(
            {role: _cells(block, name) for role, name in texts.items()}, block.places
        ).assign(points=converter.convert(block, lambda share: None)[points].to_numpy())
        for block in source.blocks(None)
    ]
    mark, _ = converter.format.marks.get(points, (None, ""))
    unit = str(frames[0].index.name or "row")
    return record_of_table(pd.concat(frames), scaling, unit, options.decimal, mark == ",")


def _open(path: Path, options: Options) -> Source:
    headings = [name for names in HEADINGS.values() for name in names] + ["points"]
    if options.sheet is None and path.suffix.lower().startswith(".xls"):
        with suppress(TableError), collecting():
            open_source(path, replace(options, sheet=_SHEET), headings)
            options = replace(options, sheet=_SHEET)
    return open_source(path, options, headings)


def _cells(block: Block, name: str) -> pd.Series:
    column = block.columns[name]
    cells = column.tolist() if isinstance(column, np.ndarray) else column.to_pylist()
    # Accents are composed, as in the data that `read_table` gives. Quoted text stays exact.
    cells = [
        unicodedata.normalize("NFC", cell) if isinstance(cell, str) and '"' not in cell else cell
        for cell in cells
    ]
    return pd.Series(cells, block.places, dtype=object)

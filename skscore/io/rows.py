"""The data rows below a header: checked, without blank rows and the foot, in blocks."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.messages import listing
from skscore.io.foot import without_foot
from skscore.io.header import Layout, Record, is_blank
from skscore.io.options import TableError, option


def body_blocks(records: Iterable[Record], layout: Layout, n_rows: int) -> Iterator[pd.DataFrame]:
    """Frames of cells as they are, indexed by line. An empty table gives one empty frame."""
    below = (
        (number, row)
        for number, row in records
        if number > layout.last_label_row
        and ((row and str(row[0])[:1].isalnum()) or not is_blank(row))
    )
    return in_blocks(without_foot(below, layout), layout, n_rows)


def in_blocks(records: Iterable[Record], layout: Layout, n_rows: int) -> Iterator[pd.DataFrame]:
    """As `body_blocks`, for records that are all data."""
    numbers: list[int] = []
    # One flat list: a list per row would keep the garbage collector busy.
    cells: list[Any] = []
    for number, row in records:
        if len(row) != layout.width:
            raise _ragged(number, row, layout)
        if len(numbers) == n_rows:
            yield _frame(numbers, cells, layout)
            numbers, cells = [], []
        numbers.append(number)
        cells += row
    yield _frame(numbers, cells, layout)


def _ragged(number: int, row: list[Any], layout: Layout) -> TableError:
    origin = f" from the header on line {layout.header_row}" if layout.header_row else ""
    return TableError(
        f"Line {number:,} has {len(row):,} value(s) ({listing((cell[:30] for cell in row), 4)}) "
        f"where {layout.width:,} are expected{origin}. "
        f"Correct the line (a value that holds the separator needs quotes), or pass the right "
        f"{option('separator')} or {option('header_row')}."
    )


def _frame(numbers: list[int], cells: list[Any], layout: Layout) -> pd.DataFrame:
    grid = np.fromiter(cells, dtype=object, count=len(cells)).reshape(-1, layout.width)
    positions = list(layout.columns.values())
    for position in sorted(set(range(layout.width)) - set(positions)):
        for row in np.flatnonzero(grid[:, position] != ""):
            if not is_blank([grid[row, position]]):
                raise TableError(
                    f"{layout.unit.capitalize()} {numbers[row]:,} has {grid[row, position]!r} in "
                    f"column {position + 1}, which has no name. Name the column or clear it."
                )
    index = pd.Index(numbers, dtype=np.int64, name=layout.unit)
    return pd.DataFrame(grid.T[positions].T, index, list(layout.columns), dtype=object, copy=False)

"""The data rows below a header: checked, and without blank rows, subtotals and the foot."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from skscore._core.findings import note
from skscore._core.frames.columns import Bools, Ints
from skscore._core.messages import listing
from skscore.io.cells import trimmed
from skscore.io.foot import is_subtotal, rows_to_judge_by, start_of_foot
from skscore.io.header import Layout, Record, is_blank
from skscore.io.options import TableError, option
from skscore.io.source import Block
from skscore.io.spelling import tidy

_CELLS_PER_BLOCK = 1_000_000


@dataclass(frozen=True)
class Rows:
    """An Arrow table with the text at each position, and the line on which each row starts.

    A row with too few or too many cells may prove to be a note at the foot. Until that is known,
    the table has a stand-in for it, and `ragged` has its cells by line.
    """

    table: Any
    lines: Ints
    ragged: dict[int, list[str]] = field(default_factory=dict)

    @classmethod
    def of(cls, records: Iterable[Record], width: int) -> "Rows":
        lines, ragged, cells = [], {}, []
        for line, row in records:
            if len(row) != width:
                if is_blank(row):
                    continue
                ragged[line], row = row, ["?"] * width
            lines.append(line)
            cells += row
        columns = {str(k): pa.array(cells[k::width], pa.string()) for k in range(width)}
        return cls(pa.table(columns), np.array(lines, np.int64), ragged)

    def __len__(self) -> int:
        return len(self.lines)

    def __add__(self, other: "Rows") -> "Rows":
        table = pa.concat_tables([self.table, other.table])
        return Rows(table, np.concatenate([self.lines, other.lines]), self.ragged | other.ragged)

    def between(self, start: int, stop: int) -> "Rows":
        return Rows(self.table.slice(start, stop - start), self.lines[start:stop], self.ragged)

    def without(self, dropped: Bools) -> "Rows":
        if not dropped.any():
            return self
        return Rows(self.table.filter(~dropped), self.lines[~dropped], self.ragged)

    def records(self) -> list[Record]:
        """With each cell tidied."""
        rows = zip(self.lines.tolist(), *self.table.to_pydict().values(), strict=True)
        return [(line, list(map(tidy, self.ragged.get(line, cells)))) for line, *cells in rows]

    def block(self, layout: Layout, share_done: float) -> Block:
        """The named columns, once the rows are known to be data."""
        if self.ragged and len(self) and (line := min(self.ragged)) <= self.lines[-1]:
            row = self.ragged[line]
            origin = f" from the header on line {layout.header_row}" if layout.header_row else ""
            raise TableError(
                f"Line {line:,} has {len(row):,} value(s) ({listing((c[:30] for c in row), 4)}) "
                f"where {layout.width:,} are expected{origin}. Correct the line (a value that "
                f"holds the separator needs quotes), or pass the right {option('separator')} or "
                f"{option('header_row')}."
            )
        for position in sorted(set(range(layout.width)) - set(layout.columns.values())):
            for k in np.flatnonzero(~_is_empty(self.table[position]))[:1]:
                raise TableError(
                    f"{layout.unit.capitalize()} {self.lines[k]:,} has "
                    f"{self.table[position][k].as_py()!r} in column {position + 1}, which has no "
                    f"name. Name the column or clear it."
                )
        columns = {name: self.table[position] for name, position in layout.columns.items()}
        return Block(columns, pd.Index(self.lines, name=layout.unit), share_done)


def data_rows(parts: Iterable[Rows], layout: Layout) -> Iterator[Rows]:
    """At least one batch. The last rows are held back until the file shows whether more follow."""
    n_held = rows_to_judge_by(layout.width)
    held, n_passed, left_out = Rows.of([], layout.width), 0, []
    for part in parts:
        if (n_ready := len(held) - n_held) * layout.width >= _CELLS_PER_BLOCK:
            yield held.between(0, n_ready)
            held, n_passed = held.between(n_ready, len(held)), n_passed + n_ready
        labels = _first_filled_cells(part.table)
        is_filled = np.array(pc.not_equal(labels, ""))
        says_total = np.array(pc.match_substring(pc.ascii_lower(labels), "total"))[is_filled]
        suspects = len(held) + np.flatnonzero(says_total)
        held += part.without(~is_filled)
        if len(suspects) and not layout.is_points_table:
            subtotals = _subtotals(held, suspects, n_held)
            left_out += held.without(~subtotals).records()
            held = held.without(subtotals)
    n_sure = max(len(held) - n_held, 0)
    last = held.between(n_sure, len(held)).records()
    start = start_of_foot([cells for _, cells in last], layout.width, n_passed + n_sure)
    if layout.is_points_table:
        start = max([start, *(k for k, (_, cells) in enumerate(last, 1) if _has_points(cells))])
    yield held.between(0, n_sure + start)
    if left_out := sorted(left_out + last[start:]):
        lines, unit = [line for line, _ in left_out], layout.unit.capitalize()
        which = f"{unit} {lines[0]:,} was" if len(lines) == 1 else f"{unit}s {listing(lines)} were"
        shown = listing((text[:60] for text in left_out[0][1] if text), 3)
        note("reading", f"{which} left out as totals or notes, not data ({shown}).")


def _has_points(cells: list[str]) -> bool:
    """Whether a row of a card's table is more than a note or a total."""
    n_filled = sum(map(bool, cells))
    return n_filled > 2 or (n_filled == 2 and not is_subtotal(cells))


def _is_empty(column: Any) -> Bools:
    return np.array(pc.equal(trimmed(column), ""))


def _first_filled_cells(table: Any) -> Any:
    """Empty text for a blank row."""
    labels = trimmed(table[0])
    for column in map(table.column, range(1, table.num_columns)):
        if not pc.any(is_empty := pc.equal(labels, "")).as_py():
            break
        labels = pc.if_else(is_empty, trimmed(column), labels)
    return labels


def _subtotals(rows: Rows, suspects: Ints, n_above: int) -> Bools:
    """Which suspects have a new label such as North Total, and far less than the row above."""
    n_empty = np.sum(list(map(_is_empty, rows.table.columns)), axis=0)
    found = np.zeros(len(rows), bool)
    for row in suspects.tolist():
        above = next((k for k in range(row - 1, -1, -1) if not found[k]), row)
        if n_empty[row] <= n_empty[above] + 1:
            continue
        ((_, cells),) = rows.between(row, row + 1).records()
        position = next(k for k, cell in enumerate(cells) if cell)
        first = max(row - n_above, 0)
        labels_above = rows.table[position][first:row].filter(~found[first:row])
        is_new = cells[position] not in map(tidy, pc.unique(labels_above).to_pylist())
        found[row] = is_new and is_subtotal(cells)
    return found

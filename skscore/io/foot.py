"""Totals, notes and row counts in and below a table, told from data by the rows above them."""

import math
import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from statistics import median
from typing import Any

from skscore._core.findings import note
from skscore._core.messages import listing
from skscore.io.header import Layout, Record, cell_text, is_rule, is_value
from skscore.io.numbers import OTHER_MARK, is_number, parse_number
from skscore.io.spelling import GAPS_IN_NUMBERS, name_key

_TOTALS = {
    *("total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt", "gesamtergebnis"),
    *("totale", "totaal", "totalt", "totaux", "suma", "summa", "soma", "somme", "razem", "celkem"),
    *("toplam", "jumlah", "итого", "всего", "合计", "总计", "合計", "總計", "総計", "합계"),
    *("average", "avg", "mean", "median", "count"),
}
_LONGEST_FOOT = 30
_CELLS_HELD, _MOST_ROWS_HELD = 200_000, 1000
_FEWEST_TERMS, _MANY_TERMS = 3, 30


def without_foot(records: Iterable[Record], layout: Layout) -> Iterator[Record]:
    """The data rows. The last ones are held back until the file shows whether more follow."""
    n_held = min(_MOST_ROWS_HELD, 2 * _LONGEST_FOOT + _CELLS_HELD // layout.width)
    held: deque[Record] = deque()
    left_out: list[Record] = []
    n_passed = n_empty_before = 0
    for record in records:
        n_empty = record[1].count("")
        if n_empty > n_empty_before and held and _is_subtotal(record[1], held):
            left_out.append(record)
            continue
        n_empty_before = n_empty
        held.append(record)
        if len(held) > n_held:
            n_passed += 1
            yield held.popleft()
    last = list(held)
    rows = [[cell_text(cell) for cell in cells] for _, cells in last]
    start = _start_of_foot(rows, layout.width, n_passed)
    yield from last[:start]
    if left_out := sorted(left_out + last[start:], key=lambda record: record[0]):
        numbers, unit = [number for number, _ in left_out], layout.unit.capitalize()
        which = (
            f"{unit} {numbers[0]:,} was"
            if len(numbers) == 1
            else f"{unit}s {listing(numbers)} were"
        )
        shown = listing((text[:60] for text in map(cell_text, left_out[0][1]) if text), 3)
        note("reading", f"{which} left out as totals or notes, not data ({shown}).")


def _is_subtotal(row: list[Any], held: deque[Record]) -> bool:
    """Whether a row between loans is a new label such as North Total, gaps and a few numbers."""
    position, label = _label(row)
    if not isinstance(label, str) or "total" not in label.casefold():
        return False
    cells = list(map(cell_text, row))
    return (
        cells.count("") > 1 + held[-1][1].count("")
        and _names_a_total(label)
        and all(is_number(cell) for cell in cells[position + 1 :] if cell)
        and not any(above[position : position + 1] == [label] for _, above in held)
    )


def _start_of_foot(rows: list[list[str]], width: int, n_passed: int) -> int:
    n_wide = sum(len(cells) - cells.count("") > 1 for cells in rows)
    n_sure = max(len(rows) - _LONGEST_FOOT, min(n_wide // 2, _LONGEST_FOOT), 1)
    sure = [cells for cells in rows[:n_sure] if len(cells) == width]
    if not sure:
        return len(rows)
    usual = _Usual(sure, width)
    earliest = len(rows)
    while earliest > n_sure and usual.is_odd(rows[earliest - 1]):
        earliest -= 1
    # A row of sums may look like any other, so the one above the odd rows is tried too.
    for start in range(max(earliest - 1, n_sure), len(rows)):
        above = _Above([cells for cells in rows[:start] if len(cells) == width], n_passed, usual)
        if above.is_foot(rows[start]) and all(
            above.is_foot(cells) or not cells[0] or usual.is_sparse(cells)
            for cells in rows[start + 1 :]
        ):
            return start
    return len(rows)


@dataclass(frozen=True)
class _Usual:
    """What the data rows look like."""

    rows: list[list[str]]
    width: int

    @cached_property
    def filled(self) -> list[int]:
        """The positions at which nearly every row has something."""
        columns = enumerate(zip(*self.rows, strict=True))
        return [position for position, cells in columns if 20 * cells.count("") <= len(cells)]

    def n_lacking(self, cells: list[str]) -> int:
        return sum(position >= len(cells) or not cells[position] for position in self.filled)

    def is_sparse(self, cells: list[str]) -> bool:
        return 2 * self.n_lacking(cells) >= len(self.filled) > 0

    def is_odd(self, cells: list[str]) -> bool:
        return (
            len(cells) != self.width
            or self.n_lacking(cells) > 0
            or self.has_foreign_label(cells)
            or _names_a_total(_label(cells)[1])
            or is_rule(cells)
        )

    def has_foreign_label(self, cells: list[str]) -> bool:
        """Whether the first filled cell is a word among numbers, or a phrase among words."""
        position, label = _label(cells)
        if label in GAPS_IN_NUMBERS or is_value(label):
            return False
        column = [row[position] for row in self.rows if position < self.width]
        present = [cell for cell in column if cell not in GAPS_IN_NUMBERS][-100:]
        if label in column:
            return False
        if 2 * sum(map(is_value, present)) >= len(present):
            return True
        is_longer = len(label.split()) > max(len(cell.split()) for cell in present)
        has_no_digit = all(re.search(r"\d", cell) for cell in present) > bool(
            re.search(r"\d", label)
        )
        return is_longer or has_no_digit or len(label) > 3 * median(map(len, present)) + 10


@dataclass(frozen=True)
class _Above:
    """The rows that are held above a supposed foot, and how many came before those."""

    rows: list[list[str]]
    n_passed: int
    usual: _Usual

    def is_foot(self, cells: list[str]) -> bool:
        return is_rule(cells) or self._is_note(cells) or self._is_total(cells)

    def _is_note(self, cells: list[str]) -> bool:
        numbers = [cell for cell in cells if is_number(cell)]
        is_ragged = len(cells) != self.usual.width
        n_rows = self.n_passed + len(self.rows)
        counts = [number.lstrip("0").replace(",", "") for number in numbers]
        is_foreign = self.usual.has_foreign_label(cells)
        if not self.usual.is_sparse(cells):
            return is_ragged and is_foreign and (not numbers or str(n_rows) in counts)
        if is_foreign:
            return True
        # A count of the rows, unless it only continues the numbers of an index.
        is_index = str(n_rows - 1) == self.rows[-1][0]
        if counts == [str(n_rows)] and n_rows > _FEWEST_TERMS and cells[0] and not is_index:
            return is_ragged or sum(map(bool, cells)) == 1 or not is_number(cells[0])
        # A line with no separator is a row that was cut short, unless it reads like a note.
        words = re.findall(r"\w+", cells[0])
        return (
            len(cells) == 1
            and is_ragged
            and (len(words) > 2 or (len(words) > 1 and str(n_rows) in words))
        )

    def _is_total(self, cells: list[str]) -> bool:
        position, label = _label(cells)
        is_new = position >= self.usual.width or all(row[position] != label for row in self.rows)
        only_numbers = all(is_number(c) or c in GAPS_IN_NUMBERS for c in cells[position + 1 :])
        is_foreign, n_lacking = self.usual.has_foreign_label(cells), self.usual.n_lacking(cells)
        # Total Motors may be a customer, so a longer label needs a second sign.
        is_sure = name_key(label).rstrip(": ") in _TOTALS or is_foreign or n_lacking > 1
        if is_new and only_numbers and _names_a_total(label) and is_sure:
            return True
        n_sums = sum(map(self._is_sum, range(self.usual.width), cells))
        lacks_key = not cells[0] and 0 in self.usual.filled
        is_marked = is_foreign or lacks_key or _names_a_total(label) or self.usual.is_sparse(cells)
        return n_sums > 0 if is_marked else n_sums > 1 and 2 * n_sums >= sum(map(is_number, cells))

    def _is_sum(self, position: int, cell: str) -> bool:
        for mark in OTHER_MARK:
            total = parse_number(cell, mark)
            # The first test is only a short cut: a sum of many is well above its last term.
            last = parse_number(self.rows[-1][position], mark)
            if not total or not total[0] or (last and 0 < total[0] <= last[0]):
                continue
            parsed = (parse_number(row[position], mark) for row in self.rows)
            terms = [number[0] for number in parsed if number and number[0]]
            if self.n_passed:
                # Only the last rows are at hand, but no one loan outweighs so many.
                if len(terms) >= _MANY_TERMS and abs(total[0]) >= sum(map(abs, terms)):
                    return True
            elif len(terms) >= _FEWEST_TERMS and math.isclose(total[0], sum(terms), rel_tol=1e-3):
                return True
        return False


def _label(cells: list[Any]) -> tuple[int, Any]:
    """The first filled cell, with its position."""
    return next((position, cell) for position, cell in enumerate(cells) if cell != "")


def _names_a_total(label: str) -> bool:
    return not _TOTALS.isdisjoint(re.findall(r"\w+", name_key(label)))

"""Totals, notes and row counts in and below a table, told from data by the rows above them."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from statistics import median

from skscore.io.header import is_dashes, is_value
from skscore.io.numbers import OTHER_MARK, is_number, parse_number
from skscore.io.spelling import MISSING_NUMBERS, name_key

_TOTALS = {
    *("total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt", "gesamtergebnis"),
    *("totale", "totaal", "totalt", "totaux", "suma", "summa", "soma", "somme", "razem", "celkem"),
    *("toplam", "jumlah", "итого", "всего", "合计", "总计", "合計", "總計", "総計", "합계"),
    *("average", "avg", "mean", "median", "count"),
}
_LONGEST_FOOT = 30
_CELLS_HELD, _MOST_ROWS_HELD = 200_000, 1000
_FEWEST_TERMS, _MANY_TERMS = 3, 30


def rows_to_judge_by(width: int) -> int:
    """How many of a table's last rows `start_of_foot` needs."""
    return min(_MOST_ROWS_HELD, 2 * _LONGEST_FOOT + _CELLS_HELD // width)


def is_subtotal(cells: list[str]) -> bool:
    """Whether a row is a label such as North Total, with nothing but numbers after it."""
    position, label = _label(cells)
    return _names_a_total(label) and all(is_number(cell) for cell in cells[position + 1 :] if cell)


def start_of_foot(rows: list[list[str]], width: int, n_passed: int) -> int:
    """Where the foot starts among the last rows, which follow `n_passed` rows of data."""
    n_wide = sum(len(cells) - cells.count("") > 1 for cells in rows)
    n_sure = max(len(rows) - _LONGEST_FOOT, min(n_wide // 2, _LONGEST_FOOT), 1)
    sure = [cells for cells in rows[:n_sure] if len(cells) == width]
    if not sure:
        return len(rows)
    usual = _UsualRows(sure, width)
    earliest = len(rows)
    while earliest > n_sure and usual.is_odd(rows[earliest - 1]):
        earliest -= 1
    # A row of sums may look like any other, so the one above the odd rows is tried too.
    for start in range(max(earliest - 1, n_sure), len(rows)):
        above = _RowsAbove([row for row in rows[:start] if len(row) == width], n_passed, usual)
        if above.is_foot(rows[start]) and all(
            above.is_foot(cells) or not cells[0] or usual.is_sparse(cells)
            for cells in rows[start + 1 :]
        ):
            return start
    return len(rows)


@dataclass(frozen=True)
class _UsualRows:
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
        is_partial = len(cells) != self.width or self.n_lacking(cells) > 0 or is_dashes(cells)
        return is_partial or self.has_unusual_label(cells) or _names_a_total(_label(cells)[1])

    def has_unusual_label(self, cells: list[str]) -> bool:
        """Whether the first filled cell is a word among numbers, or a phrase among words."""
        position, label = _label(cells)
        if label in MISSING_NUMBERS or is_value(label):
            return False
        column = [row[position] for row in self.rows if position < self.width]
        present = [cell for cell in column if cell not in MISSING_NUMBERS][-100:]
        if label in column:
            return False
        if 2 * sum(map(is_value, present)) >= len(present):
            return True
        is_longer = len(label.split()) > max(len(cell.split()) for cell in present)
        has_no_digit = not re.search(r"\d", label) and all(re.search(r"\d", c) for c in present)
        return is_longer or has_no_digit or len(label) > 3 * median(map(len, present)) + 10


@dataclass(frozen=True)
class _RowsAbove:
    """The rows that are held above a supposed foot, and how many came before those."""

    rows: list[list[str]]
    n_passed: int
    usual: _UsualRows

    def is_foot(self, cells: list[str]) -> bool:
        return is_dashes(cells) or self._is_note(cells) or self._is_total(cells)

    def _is_note(self, cells: list[str]) -> bool:
        numbers = [cell for cell in cells if is_number(cell)]
        is_ragged = len(cells) != self.usual.width
        n_rows = self.n_passed + len(self.rows)
        counts = [number.lstrip("0").replace(",", "") for number in numbers]
        is_unusual = self.usual.has_unusual_label(cells)
        if not self.usual.is_sparse(cells):
            return is_ragged and is_unusual and (not numbers or str(n_rows) in counts)
        if is_unusual:
            return True
        # A count of the rows, unless it only continues the numbers of an index.
        is_index = str(n_rows - 1) == self.rows[-1][0]
        if counts == [str(n_rows)] and n_rows > _FEWEST_TERMS and cells[0] and not is_index:
            return is_ragged or sum(map(bool, cells)) == 1 or not is_number(cells[0])
        # A line with no separator is a row that was cut short, unless it reads like a note.
        words = re.findall(r"\w+", cells[0])
        is_phrase = len(words) > 2 or (len(words) > 1 and str(n_rows) in words)
        return len(cells) == 1 and is_ragged and is_phrase

    def _is_total(self, cells: list[str]) -> bool:
        position, label = _label(cells)
        is_new = position >= self.usual.width or all(row[position] != label for row in self.rows)
        only_numbers = all(is_number(c) or c in MISSING_NUMBERS for c in cells[position + 1 :])
        is_unusual, n_lacking = self.usual.has_unusual_label(cells), self.usual.n_lacking(cells)
        # Total Motors may be a customer, so a longer label needs a second sign.
        is_sure = name_key(label).rstrip(": ") in _TOTALS or is_unusual or n_lacking > 1
        if is_new and only_numbers and _names_a_total(label) and is_sure:
            return True
        n_sums = sum(map(self._is_sum, range(self.usual.width), cells))
        lacks_key = not cells[0] and 0 in self.usual.filled
        is_marked = is_unusual or lacks_key or _names_a_total(label) or self.usual.is_sparse(cells)
        return n_sums > 0 if is_marked else n_sums > 1 and 2 * n_sums >= sum(map(is_number, cells))

    def _is_sum(self, position: int, cell: str) -> bool:
        for mark in OTHER_MARK:
            total = parse_number(cell, mark)
            # The last test is only a short cut: a sum of many is well above its last terms.
            last = [(parse_number(row[position], mark) or [0])[0] for row in self.rows[-20:]]
            is_small = total and self.n_passed and abs(total[0]) < sum(map(abs, last))
            if not total or not total[0] or 0 < total[0] <= last[-1] or is_small:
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


def _label(cells: list[str]) -> tuple[int, str]:
    """The first filled cell, with its position."""
    return next((position, cell) for position, cell in enumerate(cells) if cell != "")


def _names_a_total(label: str) -> bool:
    return not _TOTALS.isdisjoint(re.findall(r"\w+", name_key(label)))

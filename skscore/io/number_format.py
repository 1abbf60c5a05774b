"""How the numbers of a file are written: decided once for each column, then held to."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from skscore._core.dates import looks_like_date
from skscore._core.frames.columns import Bools, Floats
from skscore.io.cells import Cells
from skscore.io.missing import Codes
from skscore.io.numbers import OTHER_MARK, decimal_evidence, is_number, parse_number, parse_numbers
from skscore.io.options import Options, TableError, option

_MARK_NAMES = {".": "a decimal point", ",": "a decimal comma"}
_ROWS_FOR_EVIDENCE = 20_000


@dataclass
class NumberFormat:
    """By column, the decimal mark with its reason and each unit with its first use."""

    options: Options
    separator: str | None
    missing: Mapping[str, Codes]
    marks: dict[str, tuple[str, str]] = field(default_factory=dict)
    units: dict[str, dict[str, str]] = field(default_factory=dict)
    _marks_in_file: set[str] | None = None

    def read(self, cells: Cells, present: Bools, rows: pd.DataFrame) -> Floats:
        """The value of each distinct text, with NaN for gaps and words."""
        written = present & np.isnan(cells.stored)
        texts = cells.texts[written].tolist()
        mark = self._mark(cells, texts, rows)
        values = np.where(present, cells.stored, np.nan)
        values[written], units = parse_numbers(texts, mark, self.options.thousands)
        if cells.name in self.marks:
            for text in cells.texts[present & np.isnan(values)]:
                if parse_number(text, OTHER_MARK[mark], self.options.thousands):
                    raise TableError(
                        f"Column {cells.name!r} has {cells.find(text)}, but {_MARK_NAMES[mark]} "
                        f"{self.marks[cells.name][1]}. Correct the file, or pass "
                        f"{option('decimal')} and "
                        f"{option('numeric', [cells.name])} to read what does not fit as missing."
                    )
        self._hold_to_units(cells, {unit: texts[position] for unit, position in units.items()})
        return values

    def mark_for_output(self, rows: pd.DataFrame) -> str:
        """The decimal mark of the columns read so far or, if they have none, of the others."""
        if self.options.decimal:
            return self.options.decimal
        marks = {mark for mark, _ in self.marks.values()}
        if not marks and self.separator:
            marks = self._proven_marks(rows)
        return "," if marks == {","} else "."

    def _mark(self, cells: Cells, texts: list[str], rows: pd.DataFrame) -> str:
        if self.options.decimal:
            return self.options.decimal
        if cells.name not in self.marks:
            mark, text = decimal_evidence(texts, self.options.thousands)
            if text is None:
                return "."
            mark = mark or self._mark_of_file(cells, text, rows)
            self.marks[cells.name] = mark, f"was taken from {cells.find(text)}"
        return self.marks[cells.name][0]

    def _mark_of_file(self, cells: Cells, text: str, rows: pd.DataFrame) -> str:
        """Settle a value such as 1,234 by the other columns."""
        marks = self._proven_marks(rows) | {mark for mark, _ in self.marks.values()}
        if len(marks) == 1:
            return marks.pop()
        if self.separator == "," and "." in text and "," not in marks:
            return "."
        point, comma = (parse_numbers([text], mark, None)[0][0] for mark in ".,")
        raise TableError(
            f"Column {cells.name!r} has {cells.find(text)}, which could be {point:g} or "
            f"{comma:g}. Pass {option('decimal', '.')} for the first or "
            f"{option('decimal', ',')} for the second."
        )

    def _proven_marks(self, rows: pd.DataFrame) -> set[str]:
        if self._marks_in_file is None:
            sample = rows.head(_ROWS_FOR_EVIDENCE)
            self._marks_in_file = {m for name in sample if (m := self._proven_mark(sample[name]))}
        return self._marks_in_file

    def _proven_mark(self, column: pd.Series) -> str | None:
        if column.dtype.kind not in "OU" or column.name in (self.options.text or ()):
            return None
        cells = Cells.of(column)
        gaps = cells.among(self.missing[cells.name].among_numbers)
        texts = cells.texts[~gaps & np.isnan(cells.stored)].tolist()
        if all(map(looks_like_date, texts)):
            return None
        mark, _ = decimal_evidence(texts, self.options.thousands)
        return mark if mark and 2 * sum(map(is_number, texts[:200])) > len(texts[:200]) else None

    def _hold_to_units(self, cells: Cells, examples: dict[str, str]) -> None:
        """5 beside 7% may be 5% or 500%, and dollars are not euros. A bare amount is harmless."""
        seen = self.units.setdefault(cells.name, {})
        seen.update({unit: cells.find(text) for unit, text in examples.items() if unit not in seen})
        clashing = [place for unit, place in seen.items() if unit or "%" in seen]
        if len(clashing) > 1:
            raise TableError(
                f"Column {cells.name!r} mixes units: {clashing[0]} and {clashing[1]}. "
                f"Write all of its values in one way."
            )

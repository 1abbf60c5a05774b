"""How the numbers of a file are written, decided once for each column; and their values."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from skscore._core.dates import looks_like_date
from skscore._core.frames.columns import Bools, Floats
from skscore.io.cells import TEXT, Cells, content_of, texts_from, to_arrow
from skscore.io.numbers import OTHER_MARK, Number, is_number, parse_number, split_number
from skscore.io.options import Options, TableError, option
from skscore.io.source import Block
from skscore.io.spelling import MissingCodes, tidy

_MARK_NAMES = {".": "a decimal point", ",": "a decimal comma"}
_ARROW_NUMBER = re.compile(rb"-?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")
_COMMA_TO_POINT = bytes.maketrans(b",", b".")


@dataclass
class NumberFormat:
    """By column, the decimal mark with its reason and each unit with its first use."""

    options: Options
    separator: str | None
    missing: Mapping[str, MissingCodes]
    first_block: Block
    marks: dict[str, tuple[str, str]] = field(default_factory=dict)
    units: dict[str, dict[str, str]] = field(default_factory=dict)

    def read(self, cells: Cells, chosen: Bools, drop_unit: bool) -> tuple[Floats, Bools]:
        """The value in each row of the chosen patterns, or NaN; and which patterns are numbers."""
        texts, thousands = cells.listed(chosen), self.options.thousands
        bare = _without_unit if drop_unit and _have_one_unit(texts) else str
        patterns = dict(zip(np.flatnonzero(chosen).tolist(), map(bare, texts), strict=True))
        mark, entries = self._mark(cells, patterns), np.arange(len(chosen))
        numbers = {}
        for k, pattern in patterns.items():
            if number := parse_number(pattern, mark, thousands):
                numbers[k] = number
            elif cells.name in self.marks and parse_number(pattern, OTHER_MARK[mark], thousands):
                raise TableError(
                    f"Column {cells.name!r} has {cells.first(entries == k)}, but "
                    f"{self.marks[cells.name][1]}. Correct the file, or pass {option('decimal')} "
                    f"and {option('numeric', [cells.name])} to read what does not fit as missing."
                )
        values = _values(cells, numbers, mark, lambda t: parse_number(bare(t), mark, thousands))
        # 5 beside 7% may be 5% or 500%, and dollars are not euros. A bare amount or 0 is harmless.
        seen = self.units.setdefault(cells.name, {})
        for unit in dict.fromkeys(unit for _, unit in numbers.values() if unit not in seen):
            has_unit = np.isin(entries, [k for k, (_, own) in numbers.items() if own == unit])
            if values.any(where=has_unit[cells.codes]):
                seen[unit] = cells.first(has_unit, values != 0)
        if len(clashing := [place for unit, place in seen.items() if unit or "%" in seen]) > 1:
            raise TableError(
                f"Column {cells.name!r} mixes units: {clashing[0]} and {clashing[1]}. "
                f"Write all of its values in one way."
            )
        return values, np.isin(entries, list(numbers))

    def mark_for_output(self) -> str:
        """The decimal mark of the columns read so far or, if they have none, of the others."""
        marks = {mark for mark, _ in self.marks.values()}
        if not marks and self.separator and not self.options.decimal:
            marks = self._marks_of_file
        return self.options.decimal or ("," if marks == {","} else ".")

    def _mark(self, cells: Cells, patterns: dict[int, str]) -> str:
        if not self.options.decimal and cells.name not in self.marks:
            mark, entry = self._evidence(patterns)
            if entry is None:
                return "."
            place = cells.first(np.arange(len(cells.texts)) == entry)
            mark = mark or self._mark_by_other_columns(cells, entry, place)
            self.marks[cells.name] = mark, f"{_MARK_NAMES[mark]} was taken from {place}"
        return self.options.decimal or self.marks[cells.name][0]

    def _evidence(self, patterns: dict[int, str]) -> tuple[str | None, int | None]:
        """The decimal mark and an entry that proves it; or None and one such as 1,234, if any."""
        ambiguous = None
        for k, text in patterns.items():
            point, comma = (parse_number(text, mark, self.options.thousands) for mark in ".,")
            if bool(point) != bool(comma):
                return "." if point else ",", k
            if point != comma and ambiguous is None:
                ambiguous = k
        return None, ambiguous

    def _mark_by_other_columns(self, cells: Cells, entry: int, place: str) -> str:
        marks, text = self._marks_of_file, _without_unit(cells.example(entry))
        if len(marks) == 1:
            return min(marks)
        if self.separator == "," and "." in text and not marks:
            return "."
        point, comma = ((parse_number(text, mark) or [np.nan])[0] for mark in ".,")
        raise TableError(
            f"Column {cells.name!r} has {place}, which could be {point:g} or {comma:g}. Pass "
            f"{option('decimal', '.')} for the first or {option('decimal', ',')} for the second."
        )

    @cached_property
    def _marks_of_file(self) -> set[str]:
        marks = set()
        for name, column in self.first_block.columns.items():
            if name in (self.options.text or ()) or to_arrow(column).type != TEXT:
                continue
            cells = Cells(name, column, self.first_block.places, self.missing[name].spellings)
            present = ~cells.among(self.missing[name].among_numbers)
            patterns = cells.listed(present, 1000)
            mark, _ = self._evidence(dict(enumerate(patterns)))
            n_numbers = cells.count(cells.among(list(filter(is_number, patterns))))
            are_most = 2 * n_numbers > cells.count(present)
            if mark and are_most and not all(map(looks_like_date, cells.distinct(present, 1000))):
                marks.add(mark)
        return marks


def _have_one_unit(texts: list[str]) -> bool:
    """As 36 months and 60 months have. Where units differ, none can be dropped."""
    parts = {text: found for text in texts if (found := split_number(text))}
    return len({found[1:] for found in parts.values()}) == 1 and not is_number(next(iter(parts)))


def _without_unit(text: str) -> str:
    return (split_number(text) or [text])[0]


@lru_cache(maxsize=2**13)
def _rewriting(pattern: str, number: Number, mark: str) -> tuple[bytes, str, int] | None:
    """The bytes to delete, exponent to add and sign that let Arrow parse such a number, if any.

    What gives the pattern its value does so for every number with that pattern. 83.7% becomes
    83.7e-2, which is the float nearest to 0.837, as 83.7 / 100 is not.
    """
    value, exponent = number[0], "e-2" if number[1] == "%" else ""
    for kept, sign in ((f"{mark}eE+-", 1), (mark, -1 if value < 0 else 1)):
        deleted = bytes(range(256)).translate(None, f"0123456789{kept}".encode())
        plain = pattern.encode().translate(_COMMA_TO_POINT, deleted) + exponent.encode()
        if _ARROW_NUMBER.fullmatch(plain) and sign * float(plain) == value:
            return deleted, exponent, sign
    return None


def _values(
    cells: Cells, numbers: dict[int, Number], mark: str, parse: Callable[[str], Number | None]
) -> Floats:
    """By row. Only forms such as inf, $- and Arabic digits are left to `parse`."""
    written, values = cells.written.to_pylist(), np.full(len(cells.codes), np.nan)
    rewritings = {k: _rewriting(written[k], number, mark) for k, number in numbers.items()}
    for rewriting in set(rewritings.values()):
        entries = [k for k, own in rewritings.items() if own == rewriting]
        rows = np.isin(np.arange(len(written)), entries)[cells.codes]
        texts = cells.rows.filter(rows)
        if rewriting is None:
            values[rows] = [(parse(tidy(text)) or [np.nan])[0] for text in texts.to_pylist()]
            continue
        deleted, exponent, sign = rewriting
        plain = [(text or "").encode().translate(_COMMA_TO_POINT, deleted) for text in written]
        if any(plain[k] != written[k].encode() for k in entries):
            lengths = np.array(list(map(len, plain)), np.int64)[cells.codes[rows]]
            content = content_of(texts)[0].tobytes().translate(_COMMA_TO_POINT, deleted)
            texts = texts_from(content, np.append(0, np.cumsum(lengths)))
        if exponent:
            texts = pc.binary_join_element_wise(texts, *pa.array([exponent, ""], TEXT))
        values[rows] = sign * texts.cast(pa.float64()).to_numpy()
    return values

"""CSV, TSV and their kin. The first lines settle the layout, and Arrow splits the rest.

Arrow forgives a quotation mark out of place, and cannot say on which line a row starts. So it gets
only stretches whose quotes are in order. The `csv` module, which is strict, takes any other,
such as one with a note at the foot or the inch mark in 5" pipe.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from skscore.io.arff import is_arff, open_arff
from skscore.io.decoding import PIECE_BYTES, find_encoding, unpacked_text
from skscore.io.header import SAMPLE_ROWS, Record, find_layout, is_blank
from skscore.io.numbers import is_number
from skscore.io.options import Options, TableError, option
from skscore.io.rows import Rows, data_rows
from skscore.io.source import Block, Source, check_width

# On a tie the first wins: commas turn up inside values far more often than the others do.
_SEPARATORS = "\t;|,"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;]*[\r\n]*', re.IGNORECASE)
# The characters in a stretch. Arrow has a cost for each column of each, so wide tables get more.
_LEAST_STRETCH, _STRETCH_PER_COLUMN, _MOST_STRETCH = 2**22, 2**14, 2**25


@dataclass(frozen=True)
class _Dialect:
    separator: str
    space_before_quotes: bool = False
    space_after_quotes: bool = False

    def records(self, lines: Iterable[str], first: int = 1) -> Iterator[Record]:
        """Each row with the number of its first line."""
        if self.separator == " ":
            lines = (line.rstrip().replace("\t", " ") + "\n" for line in lines)
        elif self.space_after_quotes:
            padding = re.compile(rf'" +(?={re.escape(self.separator)}|[\r\n]|$)')
            lines = (padding.sub('"', line) for line in lines)
        # Unless strict, a quote that is never closed swallows the rows after it.
        reader = csv.reader(
            lines, delimiter=self.separator, skipinitialspace=self.space_before_quotes, strict=True
        )
        line = first
        try:
            for cells in reader:
                yield line, cells
                line = first + reader.line_num
        except csv.Error as error:
            raise TableError(
                f"Line {line:,} has a quotation mark out of place or never closed, or a value "
                f"past the limit of {csv.field_size_limit():,} characters. Correct it, or pass "
                f"{option('separator')} if that is not {self.separator!r}."
            ) from error

    def sample(self, lines: list[str]) -> list[Record]:
        """The rows before the first fault, which may only be where the sample ends."""
        found: list[Record] = []
        with suppress(TableError):
            found.extend(record for record in self.records(lines) if not is_blank(record[1]))
        return found


def open_delimited(path: Path, options: Options, wanted: Sequence[str]) -> Source:
    encoding = find_encoding(path, options.encoding, wanted)
    lines = _first_lines(path, encoding, options.header_row or 0)
    if is_arff(lines):
        return open_arff(path, encoding)
    separator = options.separator
    if lines and (declared := _SEPARATOR_LINE.fullmatch(lines[0])):
        separator, lines[0] = separator or declared[1], "\n"
    dialect = _dialect(lines, separator) if separator else _likely_dialect(lines)
    sample = dialect.sample(lines)
    if len(sample) < 2:
        list(islice(dialect.records(lines), SAMPLE_ROWS))  # raises the fault that cut it short
    layout = find_layout(sample, options, wanted, "line")
    first = _line_after((layout.last_label_row, dict(sample).get(layout.last_label_row, [])))

    def blocks(needed: Sequence[str] | None) -> Generator[Block, None, None]:
        with unpacked_text(path, encoding) as (text, share_done):
            list(islice(text, first - 1))
            for rows in data_rows(_split_rows(text, dialect, layout.width, first), layout):
                yield rows.block(layout, share_done())

    return Source(path, list(layout.columns), blocks, dialect.separator)


def _split_rows(text: IO[str], dialect: _Dialect, width: int, line: int) -> Iterator[Rows]:
    """The rest of the text, whose next line has the number `line`."""
    size = min(max(_LEAST_STRETCH, _STRETCH_PER_COLUMN * width), _MOST_STRETCH)
    while stretch := text.read(size) + text.readline():
        if split := _split_by_arrow(stretch.encode(), dialect, width):
            table, last_lines = split
            yield Rows(table, line + np.append(0, last_lines[:-1]))
            line += int(last_lines[-1])
            continue
        # A value in quotes may run on past the stretch, so its last row reads on from the text.
        lines, records = io.StringIO(stretch, newline=""), []
        for record in dialect.records(chain(lines, text), line):
            records.append(record)
            if lines.tell() == len(stretch):
                break
        yield Rows.of(records, width)
        line = _line_after(records[-1])


def _line_after(record: Record) -> int:
    return record[0] + 1 + len(re.findall(r"\r\n?|\n", "|".join(record[1])))


def _split_by_arrow(stretch: bytes, dialect: _Dialect, width: int) -> tuple[Any, Any] | None:
    """The table and the last line of each of its rows, from 1; or None if it is irregular."""
    if dialect.separator in " \0" or not dialect.separator.isascii():
        return None
    stretch += b"" if stretch.endswith((b"\n", b"\r")) else b"\n"
    content, last_lines = np.frombuffer(stretch, np.uint8), None
    if b'"' in stretch:
        # Quotes open and close in turn. Outside them comes the edge of a value, or their double.
        quotes = np.flatnonzero(content == ord('"'))
        outside = content[np.append(quotes[::2] - 1, quotes[1::2] + 1)].tobytes()
        if len(quotes) % 2 or outside.translate(None, f'{dialect.separator}\r\n"'.encode()):
            return None
        is_line_end = content == ord("\n")
        if b"\r" in stretch:
            is_line_end |= (content == ord("\r")) & ~np.append(is_line_end[1:], False)
        last_lines = 1 + np.flatnonzero(quotes.searchsorted(np.flatnonzero(is_line_end)) % 2 == 0)
    # Arrow's threads may let go of a buffer late, and must not then wait for Python's lock.
    buffer = pa.allocate_buffer(len(content))
    np.frombuffer(buffer, np.uint8)[:] = content
    types = dict.fromkeys(map(str, range(width)), pa.string())
    block_size = max(len(content) // pa.cpu_count() + 1, 2**20)
    reading = pyarrow.csv.ReadOptions(column_names=list(types), block_size=block_size)
    parsing = pyarrow.csv.ParseOptions(delimiter=dialect.separator, ignore_empty_lines=False)
    parsing.newlines_in_values = last_lines is not None
    converting = pyarrow.csv.ConvertOptions(check_utf8=False, column_types=types)
    try:
        table = pyarrow.csv.read_csv(buffer, reading, parsing, converting)
    except pa.ArrowInvalid:  # a row of another width
        return None
    if last_lines is None:
        last_lines = np.arange(1, len(table) + 1)
    longest = max(pc.max(pc.binary_length(column)).as_py() for column in table.columns)
    return (table, last_lines) if longest <= csv.field_size_limit() else None


def _first_lines(path: Path, encoding: str, n_above: int) -> list[str]:
    lines: list[str] = []
    n_filled = n_characters = 0
    with unpacked_text(path, encoding) as (text, _):
        for line in text:
            lines.append(line)
            if len(lines) > n_above:
                n_filled += not line.isspace()
                n_characters += len(line)
            if n_filled >= SAMPLE_ROWS or (n_characters > PIECE_BYTES and n_filled > 2):
                break
    return lines


def _dialect(lines: list[str], separator: str) -> _Dialect:
    """Spaces are part of a value unless they stand outside its quotes."""
    text, mark = "".join(line for line in lines if '"' in line), re.escape(separator)
    has_space_before = separator == " " or re.search(f'(?:^|{mark}) +"', text, re.MULTILINE)
    dialect = _Dialect(separator, bool(has_space_before))
    if re.search(rf'" +(?:{mark}|[\r\n]|$)', text):
        lenient = replace(dialect, space_after_quotes=True)
        if len(lenient.sample(lines)) > len(dialect.sample(lines)):
            return lenient
    return dialect


@dataclass(frozen=True)
class _Table:
    """The rows of the most common width that a dialect gives, and the line of the first."""

    dialect: _Dialect
    rows: list[list[str]]
    first_line: int

    @property
    def has_names(self) -> bool:
        return not any(map(is_number, self.rows[0]))

    def covers(self, other: "_Table") -> bool:
        return self.first_line <= other.first_line and len(self.rows) >= len(other.rows)


def _likely_dialect(lines: list[str]) -> _Dialect:
    """The separator that gives a row of names and many rows as wide as it."""
    tables: list[_Table] = []
    for separator in _SEPARATORS:
        table = _table(_dialect(lines, separator), lines)
        if table and not any(earlier.covers(table) for earlier in tables):
            tables.append(table)
    best = max(tables, key=lambda table: (table.has_names, len(table.rows)), default=None)
    # Spaces are common inside values, so they separate only where they alone set numbers apart.
    spaced = _table(_dialect(lines, " "), lines)
    if spaced and len(spaced.rows) > 1 and (best is None or _is_better_spaced(spaced, best)):
        later = spaced.rows[1:]
        has_numbers = any(all(map(is_number, cells)) for cells in zip(*later[-3:], strict=True))
        is_thousands = len(later[0]) == 2 and all(is_number(" ".join(cells)) for cells in later)
        if has_numbers and not is_thousands:
            return spaced.dialect
    return best.dialect if best else _dialect(lines, ",")


def _is_better_spaced(spaced: _Table, best: _Table) -> bool:
    """Whether the other separator is only a decimal comma, or a stray tab among the spaces."""
    if best.dialect.separator == "\t":
        return not best.covers(spaced) and len(spaced.rows[0]) > len(best.rows[0])
    holding = [cell for cell in spaced.rows[-1] if best.dialect.separator in cell]
    return not best.covers(spaced) and all(map(is_number, holding))


def _table(dialect: _Dialect, lines: list[str]) -> _Table | None:
    records = dialect.sample(lines)
    rows = [cells for _, cells in records]
    if dialect.separator != " ":
        check_width(max(map(len, rows), default=0))
    widths = Counter(len(cells) for cells in rows if len(cells) > 1)
    if 2 * widths.total() < len(rows) or not widths:
        return None
    if len(rows[0]) == 1 and all(is_number(dialect.separator.join(cells)) for cells in rows[1:]):
        # One column, of numbers such as 1,5. It is read with a separator that it does not hold.
        return _Table(_Dialect("\t"), rows[:1], 1)
    width = widths.most_common(1)[0][0]
    fitting = [record for record in records if len(record[1]) == width]
    return _Table(dialect, [cells for _, cells in fitting], fitting[0][0])

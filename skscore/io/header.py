"""Where the table stands among titles, notes and empty rows of a text file or a sheet."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, takewhile, zip_longest
from typing import Any, TypeAlias

from skscore._core.dates import looks_like_date
from skscore._core.findings import note
from skscore._core.messages import listing
from skscore.io.numbers import is_currency, is_number
from skscore.io.options import NUMBERED, Options, TableError, as_texts, option
from skscore.io.source import check_width
from skscore.io.spelling import MISSING_NUMBERS, name_key, tidy

# A line or row number, and the cells there.
Record: TypeAlias = tuple[int, list[Any]]

SAMPLE_ROWS = 500
_ROWS_FOR_TYPES = 30


@dataclass(frozen=True)
class Layout:
    """Data rows come after `last_label_row` and have `width` cells; `columns` gives positions.

    `header_row` is 0 where the file has none.
    """

    columns: dict[str, int]
    width: int
    header_row: int
    last_label_row: int
    unit: str
    is_points_table: bool = False


def is_blank(cells: list[Any]) -> bool:
    return not any(map(cell_text, cells))


def find_layout(sample: list[Record], options: Options, wanted: Sequence[str], unit: str) -> Layout:
    """Find the header among the first rows that are not blank. `unit` is "line" or "row"."""
    if not sample:
        raise TableError("The file is empty.")
    check_width(max(len(cells) for _, cells in sample))
    rows = {number: [cell_text(cell) for cell in cells] for number, cells in sample}
    header_row = options.header_row
    if header_row is not None and header_row not in rows:
        raise TableError(f"{option('header_row')} is {header_row}, but that {unit} holds nothing.")
    below = [cells for number, cells in rows.items() if number > (header_row or 0)]
    body = _Body.of(below or [rows[max(rows)]])
    if options.names:
        header, above = header_row or 0, header_row or _first_wide_row(rows, body) - 1
        names = _given_names(as_texts(options.names), body)
    else:
        header = header_row or _named_row(rows, wanted) or _likely_header(rows, body, wanted, unit)
        names, above = _stacked_names(rows, header, body) or (rows[header], header)
    labels = _labels_below(rows, above, body)
    for number in labels:
        note(
            "reading",
            f"{unit.capitalize()} {number} was left out: it holds units, dashes or a second header "
            f"({listing(filter(None, rows[number]), 3)}), not data.",
        )
    last_label = max([above, *labels])
    data = [cells for number, cells in rows.items() if number > last_label]
    layout = _layout(names, data, header, last_label, unit)
    return replace(layout, is_points_table=options.is_points_table)


@dataclass(frozen=True)
class _Body:
    """Which positions the data fills, and which of them with numbers or dates."""

    filled: set[int]
    numeric: set[int]
    width: int

    @classmethod
    def of(cls, rows: list[list[str]]) -> "_Body":
        # Titles and headers are at the top, so the later rows show what data looks like.
        # Notes at the foot have one cell, and may be most of the later rows of a short file.
        rows = [cells for cells in rows if sum(map(bool, cells)) > 1] or rows
        later = rows[len(rows) // 2 :]
        width = Counter(map(len, later)).most_common(1)[0][0]
        columns = zip(*(cells for cells in later if len(cells) == width), strict=True)
        filled, numeric = set(), set()
        for position, column in enumerate(columns):
            if any(column):
                filled.add(position)
            present = [cell for cell in column if cell not in MISSING_NUMBERS][-_ROWS_FOR_TYPES:]
            if 2 * sum(map(is_value, present)) > len(present):
                numeric.add(position)
        return cls(filled, numeric, width)

    def is_spanned_by(self, cells: list[str]) -> bool:
        """Whether a row fills most columns, or all but an index with no name."""
        return 2 * sum(map(bool, cells)) > len(self.filled) or (not cells[0] and all(cells[1:]))

    def words_among_numbers(self, cells: list[str]) -> int:
        among = (cell for position, cell in enumerate(cells) if position in self.numeric)
        return sum(cell not in MISSING_NUMBERS and not is_value(cell) for cell in among)

    def is_labels(self, cells: list[str]) -> bool:
        """One word among numbers may be a slip in a data row; only words is something else."""
        has_unit = any(cell == "%" or is_currency(cell.strip("()[]")) for cell in cells)
        n_words = self.words_among_numbers(cells)
        only_words = n_words > (0 if has_unit else 1) and not any(map(is_value, cells))
        return only_words or is_dashes(cells)

    def names_every_column(self, cells: list[str]) -> bool:
        names = [cell for position, cell in enumerate(cells) if cell and position in self.filled]
        return len(set(names)) == len(self.filled)


def cell_text(cell: Any) -> str:
    return tidy(str(cell))


def is_value(text: str) -> bool:
    return is_number(text) or looks_like_date(text)


def is_dashes(cells: list[str]) -> bool:
    """Dashes, as SQL tools draw under the names and as stand for "no unit"."""
    is_long = sum(map(bool, cells)) > 1 or len(cells[0]) > 3
    return is_long and not any(cell.strip("-=+_ ") for cell in cells)


def _named_row(rows: dict[int, list[str]], wanted: Sequence[str]) -> int | None:
    """The first row with the most of the wanted names, if it has two: one may be chance."""
    keys = set(map(name_key, wanted))
    counts = {n: len(keys) > 1 and len(keys & set(map(name_key, row))) for n, row in rows.items()}
    best = max(counts, key=counts.__getitem__)
    return best if counts[best] > 1 else None


def _first_wide_row(rows: dict[int, list[str]], body: _Body) -> int:
    return next((number for number, cells in rows.items() if body.is_spanned_by(cells)), min(rows))


def _given_names(names: tuple[str, ...], body: _Body) -> list[str]:
    if names == (NUMBERED,):
        return [f"column{k + 1}" if k in body.filled else "" for k in range(body.width)]
    if len(set(names)) < len(names):
        raise TableError(f"Each of the {option('names')} must differ from the others.")
    if not max(body.filled, default=0) < len(names) <= body.width:
        raise TableError(
            f"{option('names')} has {len(names)} name(s), but the rows have {body.width} values."
        )
    return [*names, *[""] * (body.width - len(names))]


def _stacked_names(
    rows: dict[int, list[str]], header: int, body: _Body
) -> tuple[list[str], int] | None:
    """The names of a header of two rows, of which neither names every column, and its last row.

    Each name is the lowest filled cell. One that is repeated gains the name of its group.
    """
    if body.names_every_column(rows[header]):
        return None
    for top in (header, header - 1):
        upper, lower = rows.get(top, []), rows.get(top + 1, [])
        pair = list(zip_longest(upper, lower, fillvalue=""))
        if top < header and sum(map(bool, upper)) < 2:
            continue  # a title
        if any(map(is_value, upper + lower)) or not body.words_among_numbers(lower):
            continue
        repeats = Counter(low or high for high, low in pair)
        highs: list[str] = [high for high, _ in pair]
        groups: Iterable[str] = accumulate(highs, lambda left, own: own or left)
        names = [
            f"{group} {low}".strip() if low and repeats[low] > 1 else low or high
            for group, (high, low) in zip(groups, pair, strict=True)
        ]
        if body.names_every_column(names) and not is_dashes(lower):
            return names, top + 1
    return None


def _likely_header(
    rows: dict[int, list[str]], body: _Body, wanted: Sequence[str], unit: str
) -> int:
    """The first row that spans most of the table, or a fuller row of names right below it."""
    first = _first_wide_row(rows, body)
    candidates = [first, *(n for n in _labels_below(rows, first, body) if not is_dashes(rows[n]))]
    complete = [number for number in candidates if body.names_every_column(rows[number])]
    if not complete and _stacked_names(rows, first, body):
        return first
    keys = set(map(name_key, wanted))
    complete = [n for n in complete if not keys.isdisjoint(map(name_key, rows[n]))] or complete
    if len(candidates) > 1 and len(complete) != 1:
        one, other = (complete or candidates)[:2]
        raise TableError(
            f"The header could be {unit} {one} ({listing(rows[one], 3)}) or {unit} {other} "
            f"({listing(rows[other], 3)}). Pass {option('header_row', one)} or "
            f"{option('header_row', other)}."
        )
    header = complete[0] if complete else first
    cells = rows[header]
    values = [cell for position, cell in enumerate(cells) if position in body.numeric]
    if any(map(is_value, values)) and not body.words_among_numbers(cells):
        raise TableError(
            f"{unit.capitalize()} {header} ({listing(cells, 4)}) looks like data, not like column "
            f"names. If the file has no header, pass {option('names')} with a name for each "
            f"column, or {option('names', NUMBERED)}. If these are the names, pass "
            f"{option('header_row', header)}."
        )
    return header


def _labels_below(rows: dict[int, list[str]], header: int, body: _Body) -> list[int]:
    below = (number for number in rows if number > header)
    labels = list(takewhile(lambda number: body.is_labels(rows[number]), below))
    # More than a few are data whose first values happen to be words.
    return labels if len(labels) <= 3 else []


def _layout(
    names: list[str], data: list[list[str]], header: int, last_label: int, unit: str
) -> Layout:
    width = len(names)
    usual = Counter(map(len, data)).most_common(1)[0][0] if data else width
    # The header or the rows, but not both, may end in a spare separator.
    if not any(names[usual:]) and not any(any(row[width:]) for row in data if len(row) == usual):
        width = usual
    columns: dict[str, int] = {}
    for position, name in enumerate(names[:width]):
        if name in columns:
            raise TableError(
                f"The header on {unit} {header} has {name!r} more than once. Give each column its "
                f"own name or, if that is not the header, pass {option('header_row')}."
            )
        if name or any(len(row) == width and row[position] for row in data):
            # Named as by pandas, so that a card fitted on `read_csv` finds the column.
            columns[name or f"Unnamed: {position}"] = position
    return Layout(columns, width, header, last_label, unit)

"""The rows of one feature as a term, whose effects are its points."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from decimal import Decimal

import numpy as np

from skscore._core.findings import note
from skscore._core.frames.columns import ValueType, level_key, number_text
from skscore._core.messages import listing
from skscore.binning.bins import MISSING, NO_RANGE, OTHER, UNKNOWN, Bins, Special
from skscore.card.importing import labels
from skscore.card.importing.intervals import Piece, partition
from skscore.card.importing.labels import MISSING_WORDS, OTHER_WORDS, UNKNOWN_WORDS, Span, Word
from skscore.card.importing.numbers import LabelError
from skscore.card.importing.rows import Row
from skscore.card.term import Term, stored


@dataclass(frozen=True)
class Style:
    """What the whole table shows of how it was written.

    A table that `is_printed` by a program has its intervals in brackets, so there "25-34" and
    "Other" are categories. `mark` is the decimal mark, if it is known.
    """

    is_printed: bool
    mark: str | None


@dataclass
class _Rest:
    """The rows for values outside the ordinary bins, by MISSING, OTHER and UNKNOWN.

    In our tables and MATLAB's, a bin called <missing> `takes_others` too, unless a row does.
    """

    rows: dict[str, Row] = field(default_factory=dict)
    takes_others: bool = False

    def add(self, row: Row, word: Word) -> None:
        kind = UNKNOWN if word.is_among(UNKNOWN_WORDS) else OTHER
        if word.is_among({MISSING, *MISSING_WORDS}):
            kind, self.takes_others = MISSING, word.is_among({MISSING})
        if self.rows.setdefault(kind, row) is not row:
            raise _overlap(self.rows[kind], row, f"the {kind.strip('<>')} values")


def read_feature(rows: Sequence[Row], style: Style) -> Term:
    parts = [labels.read_spans(row.label, row.feature) for row in rows]
    rest = _Rest()
    if _is_numeric(rows, parts, style):
        bins, by_slot = _intervals(rows, parts, style, rest)
    else:
        bins, by_slot = _categories(rows, style, rest)
    for row in by_slot:
        if math.isnan(row.points):
            raise ValueError(f"In {row.feature!r}, {row} has no points.")
    return _with_the_rest(bins, by_slot, rest)


def _is_numeric(
    rows: Sequence[Row], parts: Sequence[list[Span | Word] | None], style: Style
) -> bool:
    spans = [[p for p in own or () if isinstance(p, Span) and not p.is_number] for own in parts]
    n_unread = sum(own is None for own in parts)
    if any(span.brackets for own in spans for span in own):
        return True
    if not any(spans):
        return False
    if style.is_printed:  # only what was plainly typed into it, with a first bin such as "< 25"
        is_plain = not n_unread and not any(labels.units_in(row.label) for row in rows)
        return is_plain and bool(spans[0]) and spans[0][0].low is None and max(map(len, spans)) == 1
    # Among many words, a label such as 10-20 is one more. Among intervals, a word is a slip.
    return sum(map(bool, spans)) >= n_unread


def _intervals(
    rows: Sequence[Row], parts: Sequence[list[Span | Word] | None], style: Style, rest: _Rest
) -> tuple[Bins, list[Row]]:
    name, pieces, units = rows[0].feature, [], set()
    called_none = []
    for row, own in zip(rows, parts, strict=True):
        with _naming(row):
            if own is None:
                raise LabelError(
                    "is no interval or number, unlike the feature's other bins. If it names "
                    "special codes, write the codes, as in -9, -8. If the bins are categories, "
                    "put each in double quotes"
                )
            units |= labels.units_in(row.label)
            if len(units) > 1:
                raise LabelError("is in another unit than the rows above. Use that of the column")
            for part in own:
                if part == Word("none"):
                    called_none.append(row)
                elif isinstance(part, Word):
                    rest.add(row, part)
                else:
                    pieces.append(Piece.of(row, part, style.mark))
    for row in called_none:
        with _naming(row):
            if not any(map(_plainly_holds_zero, pieces)):
                raise LabelError("has two readings: zero, or no value. Write 0 or Missing")
        rest.add(row, Word("missing"))
    if any("%" in f"{piece.span.low}{piece.span.high}" for piece in pieces):
        note(
            "percentages",
            f"Percentages in the bins of {name!r} were read as fractions: 50% is 0.5. If the "
            f"column holds 50, leave the % signs out of the table.",
            [name],
        )
    found = partition(pieces)
    by_slot, specials, pooled = [piece.row for piece in found.bins], [], []
    for code in sorted(found.codes, key=pieces.index):
        special = Special(number_text(code.interval.low), (code.interval.low,))
        if code.row in by_slot:
            pooled.append((by_slot.index(code.row), special))
        else:
            by_slot.append(code.row)
            specials.append(special)
    low, *cuts, high = found.edges
    bins = Bins(
        name,
        cuts=tuple(cuts),
        specials=tuple(specials),
        valid_range=(low, high),
        pooled=tuple(sorted(pooled, key=lambda pair: pair[0])),
        whole_numbers=found.is_counted,
        flipped_edges=found.flipped_edges,
    )
    return bins, by_slot


def _plainly_holds_zero(piece: Piece) -> bool:
    """By hand, "under 3" may be meant to start above a row for none."""
    return 0 in piece.interval and (piece.span.brackets or piece.span.low is not None)


def _as_people_mean(rows: Sequence[Row], by_row: Sequence[list[Word]]) -> list[list[Word]]:
    """Each row's words, with what else they may stand for. The words as written stay too."""
    written = {word.text for words in by_row for word in words}
    has_missing = any(word.is_among(MISSING_WORDS) for words in by_row for word in words)
    listed = Counter(p.text for words in by_row for w in words for p in labels.alternatives(w))
    extended = []
    for row, words in zip(rows, by_row, strict=True):
        extended.append(list(words))
        for word in words:
            parts, reading = labels.alternatives(word), None
            # A part that stands in another label too shows that this one is a single name.
            if parts and not any(p.text in written or listed[p.text] > 1 for p in parts):
                extended[-1] += parts
                reading = f"that category and also {listing(part.text for part in parts)}"
            elif parts:
                reading = "one category"
            elif word.is_among({"null", "nan"}) and not has_missing:
                extended[-1].append(Word("missing"))
                reading, has_missing = "that category and also missing values", True
            elif word.is_among({"n/a", "blank", "empty", "no value"}) and not has_missing:
                reading = "a category, and not as missing values"
            if reading:
                note(
                    "categories",
                    f"In {row.feature!r}, {row} has {word.text!r}, which is read as {reading}. "
                    f"Put one category in double quotes, divide several by commas, and write "
                    f"Missing for missing values.",
                    [row.feature],
                )
    return extended


def _categories(rows: Sequence[Row], style: Style, rest: _Rest) -> tuple[Bins, list[Row]]:
    by_row = []
    for row in rows:
        with _naming(row):
            by_row.append(labels.read_words(row.label))
    marks = {MISSING, OTHER, *UNKNOWN_WORDS}
    # Where the table has our own marks, a plain Missing or Other is a category of that name.
    has_marks = any(word.is_among({MISSING, UNKNOWN}) for words in by_row for word in words)
    if not (has_marks or style.is_printed):
        by_row = _as_people_mean(rows, by_row)
    listed: list[tuple[Row, Word]] = []
    for row, words in zip(rows, by_row, strict=True):
        n_named = sum(not word.is_among(MISSING_WORDS) for word in words)
        may_be_other = n_named == 1 and not style.is_printed
        plain = set() if has_marks else MISSING_WORDS | (OTHER_WORDS if may_be_other else set())
        for word in words:
            if word.is_among(marks | plain):
                rest.add(row, word)
            else:
                listed.append((row, word))
    value_type = _value_type([word for _, word in listed])
    row_of_key: dict[str, Row] = {}
    groups: dict[Row, dict[str, None]] = {}
    for row, word in listed:
        key = _category_key(word.text, value_type)
        if row_of_key.setdefault(key, row) is not row:
            raise _overlap(
                row_of_key[key], row, f"{key!r}. Put a category that has a comma in double quotes"
            )
        groups.setdefault(row, {})[key] = None
    for row, keys in groups.items():
        # We print a group of one without quotes, so "yes, by post" may be one category or two.
        # No value is both, and so the bin takes either.
        whole = ", ".join(keys)
        is_phrase = len(keys) > 1 and any(" " in key for key in keys)
        if (
            style.is_printed
            and is_phrase
            and row.label.startswith(whole)
            and whole not in row_of_key
        ):
            keys[whole] = None
    bins = Bins(rows[0].feature, value_type, (), tuple(map(tuple, groups.values())), ordered=False)
    return bins, list(groups)


def _value_type(words: Sequence[Word]) -> ValueType:
    if not words or any(word.is_quoted for word in words):
        return "text"
    if all(word.is_among({"true", "false"}) for word in words):
        return "bool"
    return "number" if all(labels.is_plain_number(word.text) for word in words) else "text"


def _category_key(text: str, value_type: ValueType) -> str:
    if value_type == "number":
        return level_key(Decimal(text))
    return text.capitalize() if value_type == "bool" else text


def _with_the_rest(bins: Bins, by_slot: list[Row], rest: _Rest) -> Term:
    """A value that no row holds, or whose row has no points, has no score."""
    specials = list(bins.specials)

    def slot_of(kind: str) -> int | None:
        row = rest.rows.get(kind)
        if row is None or math.isnan(row.points):
            return None
        if row not in by_slot:
            by_slot.append(row)
            specials.append(Special(kind, ()))
        elif kind == OTHER:
            raise ValueError(
                f"In {row.feature!r}, {row} must give other values a row of their own."
            )
        return by_slot.index(row)

    other_slot, gap_slot, unknown = slot_of(OTHER), slot_of(MISSING), rest.rows.get(UNKNOWN)
    if not by_slot:
        raise ValueError(f"{bins.name!r} has no bin with points.")
    if unknown in by_slot:
        raise ValueError(f"In {bins.name!r}, {unknown} must give {UNKNOWN} a row of its own.")
    has_no_others = other_slot is not None or (bins.is_numeric and bins.valid_range == NO_RANGE)
    follow_missing = unknown is None and (rest.takes_others or has_no_others)
    zeros = (0.0,) * (len(by_slot) + 1)
    bins = replace(
        bins,
        specials=tuple(specials),
        good=zeros,
        bad=zeros,
        gap_slot=gap_slot,
        other_slot=other_slot,
        unknown_apart=gap_slot is not None and not follow_missing,
    )
    points = [*(row.points for row in by_slot), math.nan if unknown is None else unknown.points]
    return Term(bins.name, bins, stored(np.array(points)))


@contextmanager
def _naming(row: Row) -> Iterator[None]:
    try:
        yield
    except LabelError as error:
        raise ValueError(f"In {row.feature!r}, {row} {error}.") from None


def _overlap(first: Row, second: Row, what: str) -> ValueError:
    return ValueError(
        f"The bins of {first.feature!r} overlap: {first} and {second} both hold {what}."
    )

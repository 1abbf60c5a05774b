"""Columns as the file has them, turned into numbers, text, booleans or dates."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.dates import looks_like_date, parse_dates
from skscore._core.findings import note
from skscore._core.frames.columns import PADDING, Bools, Floats, ValueType, level_key
from skscore._core.messages import listing
from skscore.io import doubts
from skscore.io.cells import Cells
from skscore.io.missing import missing_codes
from skscore.io.number_format import NumberFormat
from skscore.io.numbers import is_number, is_plain, parse_numbers, split_number
from skscore.io.options import Options, TableError, as_texts, option
from skscore.io.source import Source, range_reported
from skscore.io.spelling import GAPS_IN_NUMBERS, GAPS_IN_TEXT, match_columns, tidy

_TRUTHS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "1.0"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0", "0.0"), False),
}
# Read as a number, it would lose its leading zeros or its last digits.
_IDENTIFIER = re.compile(r"\n(?:0\d+|\d{16,})\n")
_FEW_WORDS, _MANY_NUMBERS = 5, 10


class Converter:
    """Converts the blocks of one file, and remembers what it has decided about them.

    `predictors` are the columns that will be binned as they are read, where that is known.
    """

    def __init__(self, source: Source, options: Options, predictors: Collection[str] = ()) -> None:
        self._missing = missing_codes(options.missing, source.names)
        self._file_name, self._predictors = source.file_name, predictors
        # In the other formats, a gap is written as empty text.
        self._is_parquet = bool(source.file_name)
        self._text = set(match_columns(as_texts(options.text), source.names).values())
        self._numeric = set(match_columns(as_texts(options.numeric), source.names).values())
        if both := self._text & self._numeric:
            raise TableError(
                f"{listing(sorted(both))} cannot be both {option('text')} and {option('numeric')}."
            )
        self.format = NumberFormat(options, source.separator, self._missing)
        self._gaps_among_numbers: set[str] = set()
        self._kept_as_category: dict[str, frozenset[str]] = {}
        self._warned: set[str] = set()

    def convert(
        self,
        rows: pd.DataFrame,
        names: Mapping[str, str],
        types: Mapping[str, ValueType | None],
        levels: Mapping[str, Collection[str]],
    ) -> pd.DataFrame:
        """`names` maps the caller's names to the file's. A type that is not set is inferred."""
        columns = {
            name: self._column(rows, own, types.get(name), levels.get(name, ()))
            for name, own in names.items()
        }
        self._warn_of_kept_gaps()
        return pd.DataFrame(columns, index=pd.RangeIndex(len(rows)))

    def _column(
        self, rows: pd.DataFrame, name: str, kind: ValueType | None, levels: Collection[str]
    ) -> Any:
        with range_reported(repr(self._file_name), name):
            column = _without_arrow(rows[name])
        kind = kind or (
            "text" if name in self._text else "number" if name in self._numeric else None
        )
        if column.dtype.kind in "iuf" and kind in (None, "number"):
            return self._stored_numbers(column, kind)
        if kind is None and column.dtype.kind in "bmM":
            return column.array
        if kind is None and column.dtype == "category":
            return self._stored_categories(column)
        cells = Cells.of(column)
        present = ~cells.among(self._missing[name].among_numbers)
        if kind == "text":
            return self._texts(cells, levels)
        if kind == "bool":
            return self._booleans(cells, present)
        if kind == "number":
            cells = _without_common_unit(cells, present) if name in self._numeric else cells
            return self._numbers(cells, present, rows)
        return self._inferred(cells, present, rows)

    def _inferred(self, cells: Cells, present: Bools, rows: pd.DataFrame) -> Any:
        texts = cells.texts[present].tolist()
        if not texts:
            gaps = self._missing[cells.name].spellings | GAPS_IN_TEXT | {"NA", "."}
            has_category = not cells.among(gaps).all()
            return self._texts(cells) if has_category else np.full(len(cells.codes), np.nan)
        if all(text.lower() in ("true", "false") for text in texts):
            return self._booleans(cells, present)
        if _are_dates(cells, present):
            return self._dates(cells, present)
        if not _mostly_numbers(cells, present):
            doubts.warn_of_twins(cells.name, texts)
            doubts.warn_of_numbers_in_text(cells, present)
            return self._texts(cells)
        if _are_identifiers(texts):
            doubts.warn_of_padded_digits(
                cells, present, to_be_binned=cells.name in self._predictors
            )
            return self._texts(cells)
        values = self._numbers(cells, present, rows, inferred=True)
        whole = (np.abs(values) < 2**53).all() and (values == np.trunc(values)).all()
        return values.astype(np.int64) if whole else values

    def _stored_numbers(self, column: pd.Series, kind: ValueType | None) -> Any:
        if codes := self._missing[str(column.name)].numbers:
            # In single precision, -999.9 is another number.
            stored = np.array(codes, np.float32) if column.dtype == np.float32 else codes
            column = column.mask(column.isin(stored))
        return column.array if kind is None else column.to_numpy(np.float64, na_value=np.nan)

    def _stored_categories(self, column: pd.Series) -> Any:
        codes = self._missing[str(column.name)].spellings - {""}
        levels = column.cat.categories
        return column.array.remove_categories([v for v in levels if level_key(v) in codes])

    def _numbers(
        self, cells: Cells, present: Bools, rows: pd.DataFrame, *, inferred: bool = False
    ) -> Floats:
        values = self.format.read(cells, present, rows)
        self._gaps_among_numbers.update(cells.texts[~present])
        words = present & np.isnan(values)
        if words.any():
            self._report_words(cells, words, inferred)
        codes, units = self._missing[cells.name], set(self.format.units[cells.name])
        if doubt := doubts.doubt_of_dashes(cells, values, units, codes.given):
            self._warn_once(f"dashes in {cells.name}", doubt)
        return np.where(np.isin(values, codes.numbers), np.nan, values)[cells.codes]

    def _report_words(self, cells: Cells, words: Bools, inferred: bool) -> None:
        name, count = cells.name, cells.count(words)
        others = f" and {count - 1:,} more that are not" if count > 1 else ""
        cause = f"Column {name!r} should hold numbers, but has {cells.first(words)}{others}."
        if name in self._numeric:
            self._warn_once(name, f"{cause} Such values were read as missing.")
            return
        distinct = list(dict.fromkeys(cells.texts[words]))
        if is_number(distinct[0]):
            raise TableError(
                f"{cause} It does not fit the {option('decimal')} or {option('thousands')} given. "
                f"Change those, or "
                f"pass {option('numeric', [name])} to read such values as missing."
            )
        as_gaps = option("numeric", [name])
        if len(distinct) <= 3 and max(map(len, distinct)) <= 30:
            as_gaps = f"{option('missing', distinct)} or {as_gaps}"
        as_text = f", or {option('text', [name])} to read it as categories" if inferred else ""
        raise TableError(f"{cause} Pass {as_gaps} to read such values as missing{as_text}.")

    def _texts(self, cells: Cells, levels: Collection[str] = ()) -> Any:
        missing = self._missing[cells.name].spellings
        gaps = missing if cells.name in self._text else missing | GAPS_IN_TEXT
        # A known category stays one, in the caller's spelling, whatever it looks like.
        tidied = {level: tidy(level) for level in levels}
        n_alike = Counter(tidied.values())
        known = {text: level if n_alike[text] == 1 else text for level, text in tidied.items()}
        for spelling in missing:
            known.pop(spelling, None)
        values = np.array(
            [known.get(text, np.nan if text in gaps else text) for text in cells.texts], object
        )
        values[-1] = np.nan
        if levels or cells.name in self._predictors:
            self._respect_card(cells, values, tidied.keys())
        if cells.name not in self._text and not known:
            self._kept_as_category[cells.name] = GAPS_IN_NUMBERS.intersection(cells.texts) - gaps
        return values[cells.codes]

    def _respect_card(self, cells: Cells, values: Any, levels: Collection[str]) -> None:
        """Put back in `values` what a card tells apart but tidying does not."""
        has_blank = any(not level.strip(PADDING) for level in levels)
        for k, written in enumerate(cells.written.tolist()):
            if not isinstance(written, str):
                continue
            if not isinstance(values[k], str):
                if has_blank and not written.strip(PADDING) and (written or self._is_parquet):
                    values[k] = written
                elif self._is_parquet and cells.texts[k] not in self._missing[cells.name].spellings:
                    self._warn_of_stored_gap(cells.name, written)
            elif written in levels:
                values[k] = written
            elif written.strip(PADDING) != values[k].strip(PADDING):
                self._warn_of_respelling(cells.name, written, values[k])

    def _warn_of_respelling(self, name: str, written: str, read: str) -> None:
        self._warn_once(
            f"spelling in {name}",
            f"Column {name!r} has {written!a}, which was read as {read!a}. A card ignores only "
            f"the spaces around a text, so in Python and in its exports these two differ. Correct "
            f"the text where it is stored.",
        )

    def _warn_of_stored_gap(self, name: str, written: str) -> None:
        self._warn_once(
            f"gap in {name}",
            f"Column {name!r} stores the text {written!a}, which was read as missing. In Python "
            f"and in a card's exports it is an unseen category. Store it as a null, or pass "
            f"{option('text', [name])} to make it a category everywhere.",
        )

    def _booleans(self, cells: Cells, present: Bools) -> Any:
        truths = [_TRUTHS.get(text.lower()) for text in cells.texts]
        words = present & np.array([truth is None for truth in truths])
        if words.any():
            raise TableError(
                f"Column {cells.name!r} should hold true or false, but has {cells.first(words)}. "
                f"Correct it, or pass {option('missing', [cells.texts[words][0]])}."
            )
        values, gaps = np.array(truths, dtype=bool)[cells.codes], ~present[cells.codes]
        return pd.arrays.BooleanArray(values, gaps) if gaps.any() else values

    def _dates(self, cells: Cells, present: Bools) -> Any:
        dates = parse_dates(cells.texts[present].tolist())
        if dates is None:
            note(
                "reading",
                f"Column {cells.name!r} was left as text: its dates, such as "
                f"{cells.first(present)}, do not have one certain reading. Write them as "
                f"2024-01-31, or confirm with {option('text', [cells.name])}.",
            )
            return self._texts(cells)
        positions = np.where(present, np.cumsum(present) - 1, -1)
        return dates.array.take(positions[cells.codes], allow_fill=True)

    def _warn_of_kept_gaps(self) -> None:
        """NA may be Namibia, but less likely in a file that writes it for missing numbers."""
        doubtful = {
            name: spellings
            for name, kept in self._kept_as_category.items()
            if (spellings := kept & self._gaps_among_numbers)
        }
        if doubtful:
            found = sorted(set().union(*doubtful.values()))
            self._warn_once(
                "",
                f"{listing(found)} marks missing numbers in this file, but was kept as a category "
                f"in {listing(doubtful)}. Pass {option('missing', found)} if it is missing there "
                f"too, or {option('text', list(doubtful))} if not.",
            )

    def _warn_once(self, topic: str, message: str) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            note("reading", message)


def _are_dates(cells: Cells, present: Bools) -> bool:
    """06.2021 is a number too, so it is a month only as text and among others like it."""
    texts = cells.texts[present]
    if not np.isnan(cells.stored[present]).all() or not all(map(looks_like_date, texts)):
        return False
    return len(texts) > 2 or not is_number(texts[0])


def _are_identifiers(texts: list[str]) -> bool:
    """Whether a number would damage these digits, and no amount such as 1.5 is among them."""
    if not _IDENTIFIER.search("\n".join(["", *texts, ""])):
        return False
    return not any(is_number(text) for text in texts if not text.isalnum())


def _without_common_unit(cells: Cells, present: Bools) -> Cells:
    """36 months and 60 months as 36 and 60. Where units differ, none can be dropped."""
    texts = cells.texts.tolist()
    chosen = [k for k in np.flatnonzero(present).tolist() if re.search(r"\d", texts[k])]
    if not chosen or is_number(texts[chosen[0]]):
        return cells
    parts = {k: found for k in chosen if (found := split_number(texts[k]))}
    if len({found[1:] for found in parts.values()}) != 1:
        return cells
    bare = [parts[k][0] if k in parts else text for k, text in enumerate(texts)]
    return replace(cells, texts=np.array(bare, dtype=object))


def _mostly_numbers(cells: Cells, present: Bools) -> bool:
    """Whether any words are strays: in the minority, or a few codes among many numbers."""
    numbers = ~np.isnan(cells.stored)
    written = present & ~numbers
    texts = cells.texts[written].tolist()
    # A quick pass for plain numbers leaves few texts for the slow, general test.
    for mark in ".,":
        if is_plain(texts, mark):
            numbers[written] = ~np.isnan(parse_numbers(texts, mark, None)[0])
            break
    doubtful = written & ~numbers
    numbers[doubtful] = [is_number(text) for text in cells.texts[doubtful]]
    numbers &= present
    words = present & ~numbers
    few_codes = words.sum() <= _FEW_WORDS and numbers.sum() > _MANY_NUMBERS
    return bool(few_codes) or cells.count(numbers) >= cells.count(words)


def _without_arrow(column: pd.Series) -> pd.Series:
    """The NumPy types that the same column has when it is read from text."""
    if not isinstance(column.dtype, pd.ArrowDtype):
        return column
    import pyarrow

    plain = pyarrow.array(column).to_pandas(date_as_object=False)
    if column.dtype.kind in "iu" and plain.dtype.kind == "f" and plain.abs().max() >= 2**53:
        return column.astype("Int64" if column.dtype.kind == "i" else "UInt64")
    return plain.set_axis(column.index).rename(column.name)

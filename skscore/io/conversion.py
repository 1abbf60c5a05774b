"""Columns as the file has them, turned into numbers, text, booleans or dates."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from skscore._core.dates import looks_like_date, parse_dates
from skscore._core.findings import Finding, collecting, note, pass_on
from skscore._core.frames.columns import PADDING, Bools, Floats, ValueType, level_key
from skscore._core.frames.threads import thread_count, thread_map
from skscore._core.messages import listing
from skscore.io import misreadings
from skscore.io.cells import TEXT, Cells, to_arrow
from skscore.io.number_format import NumberFormat
from skscore.io.numbers import is_number, numbers_among
from skscore.io.options import Options, TableError, as_texts, option
from skscore.io.source import Block, Source, reporting_overflow
from skscore.io.spelling import MISSING_NUMBERS, MISSING_TEXTS, match_columns, missing_codes, tidy

_TRUE, _FALSE = ("true", "t", "yes", "y", "1", "1.0"), ("false", "f", "no", "n", "0", "0.0")
_NULLABLE_INTEGERS = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}
_FEW_WORDS, _MANY_NUMBERS = 5, 10
# More than the patterns of any column of numbers, and than the months that 06.2021 could be.
_MOST_TRIED = 5000
# Past this many separate arrays, pandas warns of each column that is added to a frame.
_MOST_ARRAYS = 90


class Converter:
    """Converts the blocks of one file, and remembers what it has decided about them.

    `types` has the type of each column to read, or None to infer it. `levels` has the known
    categories of text columns, and `predictors` the columns that will be binned as they are read.
    """

    format: NumberFormat

    def __init__(
        self,
        source: Source,
        types: Mapping[str, ValueType | None],
        options: Options,
        levels: Mapping[str, Collection[str]] | None = None,
        predictors: Collection[str] = (),
    ) -> None:
        self.names = match_columns(types, source.names)
        self._source, self._types, self._options = source, types, options
        self._levels, self._predictors = levels or {}, set(predictors)
        self._missing = missing_codes(options.missing, source.names)
        self._text = set(match_columns(as_texts(options.text), source.names).values())
        self._numeric = set(match_columns(as_texts(options.numeric), source.names).values())
        if both := self._text & self._numeric:
            raise TableError(
                f"{listing(sorted(both))} cannot be both {option('text')} and {option('numeric')}."
            )
        self._missing_among_numbers: set[str] = set()
        self._kept_as_category: dict[str, set[str]] = {}
        self._warned: set[tuple[str, str]] = set()

    def convert(self, block: Block, show: Callable[[float], None]) -> pd.DataFrame:
        """Columns do not depend on each other, so they share the cores. `show` gets progress."""
        if not hasattr(self, "format"):
            self.format = NumberFormat(self._options, self._source.separator, self._missing, block)

        def convert_one(name: str) -> tuple[str, Any, list[Finding]]:
            with collecting() as found:  # to be passed on in the order of the columns
                return name, self._column(block, name), found

        columns, n_threads = {}, min(thread_count(-1, len(block.places)), pa.cpu_count())
        for name, column, found in thread_map(convert_one, list(self.names), n_threads):
            columns[name] = column
            pass_on(found)
            show(len(columns) / len(self.names))
        self._warn_of_na_as_category()
        return pd.DataFrame(columns, block.places, copy=len(columns) > _MOST_ARRAYS)

    def _column(self, block: Block, wanted: str) -> Any:
        name, kind = self.names[wanted], self._types[wanted]
        if kind is None and name in self._text | self._numeric:
            kind = "text" if name in self._text else "number"
        column, codes = block.columns[name], self._missing[name]
        may_be_numbers = kind in (None, "number")
        with reporting_overflow(repr(self._source.path.name), name):
            stored = _as_stored(column) if may_be_numbers else None
            if stored is not None and (kind is None or stored.dtype.kind in "iuf"):
                return self._without_codes(name, stored, kind)
            cells = Cells(name, column, block.places, codes.spellings if may_be_numbers else None)
        present = ~cells.among(codes.among_numbers)
        if kind == "text":
            return self._texts(cells, self._levels.get(wanted, ()))
        if kind == "bool":
            return _booleans(cells, present)
        return self._numbers(cells, present) if kind else self._inferred(cells, present)

    def _without_codes(self, name: str, column: pd.Series, kind: ValueType | None) -> Any:
        codes = self._missing[name]
        if column.dtype == "category":
            dropped = [v for v in column.cat.categories if level_key(v) in codes.spellings - {""}]
            return column.array.remove_categories(dropped)
        if codes.numbers and column.dtype.kind in "iuf":
            # In single precision, -999.9 is another number.
            precision = np.float32 if column.dtype == np.float32 else np.float64
            column = column.mask(column.isin(np.array(codes.numbers, precision)))
        # Copied, since Arrow's memory cannot be written to.
        return column.to_numpy(np.float64, True, np.nan) if kind else column.array.copy()

    def _inferred(self, patterns: Cells, present: Bools) -> Any:
        name, codes = patterns.name, self._missing[patterns.name]
        if not present.any():
            if patterns.among(codes.spellings | MISSING_TEXTS | {"NA", "."}).all():
                return np.full(len(patterns.codes), np.nan)
            return self._texts(patterns.by_value())
        if patterns.among(("true", "false"), any_case=True)[present].all():
            return _booleans(patterns, present)
        are_dates, numbers = _are_dates(patterns, present), _which_are_numbers(patterns, present)
        are_numbers = not are_dates and _are_mostly_numbers(patterns, numbers, present & ~numbers)
        if are_numbers and not _are_identifiers(patterns.listed(numbers)):
            values = self._numbers(patterns, present, numbers)
            # The text is let go, but for a row of each pattern to show its mark to other columns.
            is_first = np.diff(np.maximum.accumulate(patterns.codes), prepend=-1) > 0
            self.format.first_block.columns[name] = patterns.rows.filter(is_first)
            is_whole = (values == np.trunc(values)).all() and (np.abs(values) < 2**53).all()
            return values.astype(np.int64) if is_whole else values
        cells = patterns.by_value()
        present = ~cells.among(codes.among_numbers)
        if are_dates:
            return self._dates(cells, present)
        if are_numbers:
            misreadings.warn_of_padded_digits(cells, present, to_be_binned=name in self._predictors)
        else:
            misreadings.warn_of_case_variants(cells, present)
            misreadings.warn_of_numbers_in_text(cells, present)
        return self._texts(cells)

    def _numbers(self, patterns: Cells, present: Bools, inferred: Bools | None = None) -> Floats:
        """Where the column's type was not given, `inferred` has the patterns that are numbers."""
        name, tried = patterns.name, present if inferred is None else inferred
        values, numbers = self.format.read(patterns, tried, drop_unit=name in self._numeric)
        self._missing_among_numbers.update(patterns.listed(~present))
        if (words := present & ~numbers).any():
            self._report_words(patterns, words, tried, inferred is not None)
        codes, units = self._missing[name], set(self.format.units[name])
        if warning := misreadings.warning_of_dashes(patterns, values, units, codes.given):
            self._warn_once("dashes", name, warning)
        for code in codes.numbers:
            values[values == code] = np.nan
        return values

    def _report_words(self, cells: Cells, words: Bools, tried: Bools, inferred: bool) -> None:
        name, count = cells.name, cells.count(words)
        others = f" and {count - 1:,} more that are not" if count > 1 else ""
        cause = f"Column {name!r} should hold numbers, but has {cells.first(words)}{others}."
        if name in self._numeric:
            self._warn_once("words", name, f"{cause} Such values were read as missing.")
            return
        distinct = cells.distinct(words, 10)
        if tried[np.argmax(words)] and is_number(distinct[0]):
            raise TableError(
                f"{cause} It does not fit the {option('decimal')} or {option('thousands')} given. "
                f"Change those, or pass {option('numeric', [name])} to read such values as missing."
            )
        as_missing = option("numeric", [name])
        if len(distinct) <= 3 and max(map(len, distinct)) <= 30:
            as_missing = f"{option('missing', distinct)} or {as_missing}"
        as_text = f", or {option('text', [name])} to read it as categories" if inferred else ""
        raise TableError(f"{cause} Pass {as_missing} to read such values as missing{as_text}.")

    def _texts(self, cells: Cells, levels: Collection[str] = ()) -> Any:
        name, codes = cells.name, self._missing[cells.name].spellings
        missing = codes if name in self._text else codes | MISSING_TEXTS
        # A known category stays one, in the caller's spelling, whatever it looks like.
        n_alike = Counter(tidied := [tidy(level) for level in levels])
        pairs = zip(tidied, levels, strict=True)
        known = {text: v if n_alike[text] == 1 else text for text, v in pairs if text not in codes}
        # All other entries are read as they are written.
        special = cells.among(missing | known.keys())
        special |= np.array(pc.not_equal(cells.written, cells.texts).fill_null(True))
        read = [known.get(t, None if t in missing else t) for t in cells.listed(special)]
        if levels or name in self._predictors:
            self._respect_card(name, cells.written.filter(special).to_pylist(), read, set(levels))
        if name not in self._text and not known:
            kept = cells.among(MISSING_NUMBERS - missing)
            self._kept_as_category[name] = set(cells.listed(kept))
        categories = pc.replace_with_mask(cells.texts, special, pa.array(read, TEXT))
        if (kind := pd.Series(["text"]).dtype) != np.dtype(object):
            return pd.array(categories.take(cells.codes), kind)
        return np.where(categories.is_null(), np.nan, np.array(categories))[cells.codes]  # pandas 2

    def _respect_card(self, name: str, texts: list[Any], read: list[Any], levels: set[str]) -> None:
        """Put back in `read` what a card tells apart but tidying does not."""
        has_blank, has_nulls = any(not v.strip(PADDING) for v in levels), self._source.has_nulls
        for k, written in enumerate(texts):
            if written is None:
                continue
            if read[k] is None:
                if has_blank and not written.strip(PADDING) and (written or has_nulls):
                    read[k] = written
                elif has_nulls and tidy(written) not in self._missing[name].spellings:
                    warning = (
                        f"Column {name!r} stores the text {written!a}, which was read as missing. "
                        f"In Python and in a card's exports it is an unseen category. Store it as "
                        f"a null, or pass {option('text', [name])} to keep it as a category."
                    )
                    self._warn_once("stored", name, warning)
            elif written in levels:
                read[k] = written
            elif written.strip(PADDING) != read[k].strip(PADDING):
                warning = (
                    f"Column {name!r} has {written!a}, which was read as {read[k]!a}. A card "
                    f"ignores only the spaces around a text, so in Python and in its exports these "
                    f"two differ. Correct the text where it is stored."
                )
                self._warn_once("spelling", name, warning)

    def _dates(self, cells: Cells, present: Bools) -> Any:
        dates = parse_dates(cells.listed(present))
        if dates is None:
            cause = f"its dates, such as {cells.first(present)}, do not have one certain reading"
            misreadings.warn(cells, f"was left as text: {cause}. Write them as 2024-01-31")
            return self._texts(cells)
        positions = np.where(present, np.cumsum(present) - 1, -1)
        return dates.array.take(positions[cells.codes], allow_fill=True)

    def _warn_of_na_as_category(self) -> None:
        """NA may be Namibia, but less likely in a file that writes it for missing numbers."""
        marks, kept = self._missing_among_numbers, self._kept_as_category
        if names := [name for name in self._source.names if marks & kept.get(name, set())]:
            found = sorted(marks & set().union(*kept.values()))
            warning = (
                f"{listing(found)} marks missing numbers in this file, but was kept as a category "
                f"in {listing(names)}. Pass {option('missing', found)} if it is missing there "
                f"too, or {option('text', names)} if not."
            )
            self._warn_once("NA", "", warning)

    def _warn_once(self, topic: str, name: str, message: str) -> None:
        if (topic, name) not in self._warned:
            self._warned.add((topic, name))
            note("reading", message)


def _as_stored(column: Any) -> pd.Series | None:
    """The column, if the file stores it as numbers, times or categories."""
    is_sheet = isinstance(column, np.ndarray)
    column = to_arrow(column) if is_sheet else column
    if pa.types.is_decimal(column.type) and column.type.scale > 0:
        # By way of text, for the nearest float. Longer ones may be identifiers.
        floats = column.cast(pa.string()).cast(pa.float64()).to_pandas()
        return None if floats.abs().max() >= 1e15 else floats
    kind = pd.ArrowDtype(column.type).kind
    if kind not in ("iuf" if is_sheet else "iufmM") and not pa.types.is_dictionary(column.type):
        return None
    stored = column.to_pandas(date_as_object=False)
    if kind in "iu" and column.null_count and stored.abs().max() >= 2**53:
        return column.to_pandas(types_mapper=_NULLABLE_INTEGERS.get)
    return stored


def _booleans(cells: Cells, present: Bools) -> Any:
    if (words := present & ~cells.among(_TRUE + _FALSE, any_case=True)).any():
        raise TableError(
            f"Column {cells.name!r} should hold true or false, but has {cells.first(words)}. "
            f"Correct it, or pass {option('missing', cells.listed(words, 1))}."
        )
    values, is_missing = cells.among(_TRUE, any_case=True)[cells.codes], ~present[cells.codes]
    return pd.arrays.BooleanArray(values, is_missing) if is_missing.any() else values


def _are_dates(patterns: Cells, present: Bools) -> bool:
    """06.2021 is a number too, so it is a month only among others like it."""
    examples = map(patterns.example, np.flatnonzero(present)[:_MOST_TRIED])
    if not all(map(looks_like_date, examples)):
        return False
    texts = patterns.distinct(present, _MOST_TRIED)
    return all(map(looks_like_date, texts)) and (len(texts) > 2 or not is_number(texts[0]))


def _which_are_numbers(patterns: Cells, present: Bools) -> Bools:
    """Names and notes have a pattern each, too many to try, so the rarest go with the majority."""
    tried = np.flatnonzero(present)
    if len(tried) > _MOST_TRIED:
        tried = tried[np.argsort(-np.bincount(patterns.codes)[tried])[:_MOST_TRIED]]
    found = numbers_among(patterns.texts.take(tried).to_pylist())
    numbers = present & (2 * sum(found) > len(found))
    numbers[tried] = found
    return numbers


def _are_mostly_numbers(patterns: Cells, numbers: Bools, words: Bools) -> bool:
    """Whether any words are strays: in the minority, or a few codes among many numbers."""
    if not words.any() or patterns.count(numbers) >= patterns.count(words):
        return True
    has_many = len(patterns.distinct(numbers, _MANY_NUMBERS + 1)) > _MANY_NUMBERS
    return has_many and len(patterns.distinct(words, _FEW_WORDS + 1)) <= _FEW_WORDS


def _are_identifiers(patterns: list[str]) -> bool:
    """Whether a number would lose first zeros or last digits, and none is an amount such as 1.5."""
    is_harmed = any(p.isdigit() and (len(p) > 15 or p.startswith("01")) for p in patterns)
    return is_harmed and all(map(str.isalnum, patterns))

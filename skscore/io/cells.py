"""A column as a few entries that stand for all of its rows, so that no rule need see each row.

For text, the entries are the distinct values. For numbers they are the distinct patterns of digits:
1,250.50 and 9,999.99 both have the pattern 1,111.11. A million amounts have a few dozen patterns,
and whether a text is a number, with which marks and in which unit, follows from its pattern alone.
"""

from collections.abc import Collection
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from skscore._core.frames.columns import Bools, Ints, is_gap, level_key
from skscore.io.spelling import SURROUNDING_SPACE, tidy

TEXT = pa.large_string()  # a column may hold more than 2 GiB


class Cells:
    """Row i has the text `rows[i]`, and belongs to the entry `codes[i]`.

    `written` has the entries as in the file, in the order of their first rows, and `texts` has
    them tidied. They are values or, if the column's `missing` codes are given, patterns.
    """

    def __init__(
        self, name: str, column: Any, places: pd.Index, missing: Collection[str] | None = None
    ) -> None:
        self.name, self.column, self.places = name, column, places
        self.rows = entries = _as_text(column, as_numbers=missing is not None)
        if missing is not None:
            entries = digit_patterns(self.rows)
            # A code such as -999 must not pass for the number -111.
            if codes := [code for code in missing if any(map(str.isdigit, code))]:
                is_code = pc.is_in(trimmed(self.rows), pa.array(codes, TEXT))
                entries = pc.if_else(is_code, "", entries)
        encoded = entries.dictionary_encode(null_encoding="encode")
        self.codes: Ints = encoded.indices.to_numpy().astype(np.intp)
        self.written, texts = encoded.dictionary, trimmed(encoded.dictionary.fill_null(""))
        is_foreign = pc.invert(pc.string_is_ascii(texts))
        tidied = pa.array(map(tidy, texts.filter(is_foreign).to_pylist()), TEXT)
        self.texts = pc.replace_with_mask(texts, is_foreign, tidied)

    def by_value(self) -> "Cells":
        return Cells(self.name, self.column, self.places)

    def among(self, spellings: Collection[str], *, any_case: bool = False) -> Bools:
        texts = pc.ascii_lower(self.texts) if any_case else self.texts
        return np.array(pc.is_in(texts, pa.array(list(spellings), TEXT)))

    def count(self, chosen: Bools) -> int:
        """How many rows belong to the chosen entries."""
        return int(np.count_nonzero(chosen[self.codes]))

    def listed(self, chosen: Bools, limit: int | None = None) -> list[str]:
        return self.texts.take(np.flatnonzero(chosen)[:limit]).to_pylist()

    def distinct(self, chosen: Bools, limit: int | None = None) -> list[str]:
        """The first distinct values in the rows of the chosen entries."""
        values = pc.unique(trimmed(self.rows.filter(chosen[self.codes])))
        return list(map(tidy, values[:limit].to_pylist()))

    def example(self, entry: Any) -> str:
        return tidy(self.rows[int(np.argmax(self.codes == entry))].as_py())

    def first(self, chosen: Bools, among_rows: Any = True) -> str:
        """The first value of the chosen entries and its place, for a message."""
        row = int(np.argmax(chosen[self.codes] & among_rows))
        return f"{tidy(self.rows[row].as_py())[:60]!r} on {self.places.name} {self.places[row]:,}"


def trimmed(texts: Any) -> Any:
    return pc.utf8_trim(texts, SURROUNDING_SPACE)


def content_of(texts: Any) -> tuple[Any, Ints]:
    """The bytes of an array of TEXT, end to end, and the offsets at which its values start."""
    _, offset_buffer, content = texts.buffers()
    offsets = np.frombuffer(offset_buffer, np.int64, len(texts) + 1, 8 * texts.offset)
    return np.frombuffer(content, np.uint8)[offsets[0] : offsets[-1]], offsets - offsets[0]


def texts_from(content: Any, offsets: Ints) -> Any:
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(content)]
    return pa.Array.from_buffers(TEXT, len(offsets) - 1, buffers)


def digit_patterns(texts: Any) -> Any:
    """Every digit becomes 1, but for a zero that follows no digit: 007 becomes 011."""
    content, offsets = content_of(texts.fill_null(""))
    patterns = np.empty_like(content)
    for first in range(0, len(texts), 2**14):  # a few rows at a time stay in the processor's cache
        starts = offsets[first : first + 2**14 + 1]
        own = content[starts[0] : starts[-1]]
        is_digit = own - ord("0") < 10  # lower bytes wrap round to high ones
        follows_digit = np.append(False, is_digit)
        follows_digit[starts - starts[0]] = False
        is_changed = is_digit & (follows_digit[:-1] | (own != ord("0")))
        patterns[starts[0] : starts[-1]] = own - (own - ord("1")) * is_changed.view(np.uint8)
    return texts_from(patterns, offsets)


def to_arrow(column: Any) -> Any:
    """Any column in one piece. A sheet's mixture of numbers and words becomes text."""
    if isinstance(column, pd.Series | np.ndarray) and column.dtype == object:
        cells = [None if type(cell) is str and not cell else cell for cell in column.tolist()]
        kinds = set(map(type, cells)) - {type(None)}
        if kinds != {int, float} and len(kinds) != 1:
            cells = [None if is_gap(cell) else str(cell) for cell in cells]
        column = pa.array(cells, from_pandas=True)
    elif isinstance(column, pd.Series):
        column = pa.array(column, from_pandas=True)
    if column.type in (pa.string(), pa.string_view(), pa.null()):
        column = column.cast(TEXT)
    return column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column


def _as_text(column: Any, as_numbers: bool) -> Any:
    if isinstance(column, np.ndarray):
        return pa.array([_value_as_text(value, as_numbers) for value in column.tolist()], TEXT)
    if pa.types.is_dictionary(column.type):
        column = to_arrow(column).dictionary_decode()
    column = to_arrow(column)
    if column.type == TEXT or pa.types.is_integer(column.type):
        return column.cast(TEXT)
    if pa.types.is_nested(column.type) or isinstance(column.type, pa.BaseExtensionType):
        return _as_text(np.fromiter(column.to_pylist(), object), as_numbers)
    encoded = column.dictionary_encode()
    distinct = np.fromiter(encoded.dictionary.to_pylist(), object)
    return _as_text(distinct, as_numbers).take(encoded.indices)


def _value_as_text(value: Any, as_numbers: bool) -> str | None:
    text = value if type(value) is str else None if is_gap(value) else level_key(value)
    if as_numbers and type(value) in (float, Decimal) and text and "." in text:
        # As 1234e-3, a stored 1.234 is the same under either decimal mark.
        whole, fraction = format(Decimal(text), "f").split(".")
        return f"{whole}{fraction}e-{len(fraction)}"
    return text

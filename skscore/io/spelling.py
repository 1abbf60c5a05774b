"""Text as it was meant: stray spaces, names in any letter case, and what stands for missing."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from skscore._core.findings import note
from skscore._core.frames.columns import level_key
from skscore._core.messages import listing, suggestion
from skscore.io.numbers import is_number
from skscore.io.options import TableError, as_texts, option

_SPREADSHEET_ERRORS = {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"}

# Nobody names a category so. The letter case counts: Nan is a province and Null a surname.
MISSING_TEXTS = frozenset(
    {"", "n/a", "N/A", "NULL", "null", "NaN", "nan", "<NA>", "\\N", *_SPREADSHEET_ERRORS}
)
_MISSING_IN_ANY_CASE = {
    *(spelling.lower() for spelling in MISSING_TEXTS),
    *("na", "n.a.", "n.a", "nat", "(null)", "missing", "?", ".", "-", "--"),
    *("\N{EN DASH}", "\N{EM DASH}"),
}
# Among numbers these can only mean missing. "none" is not one of them, since it often means zero.
MISSING_NUMBERS = frozenset(
    {"None"}
    | {case(text) for text in _MISSING_IN_ANY_CASE for case in (str.lower, str.upper, str.title)}
    | MISSING_TEXTS
)

SURROUNDING_SPACE = " \t\r\n\0\u3000\xa0\u2009\u202f\u200b\ufeff"
_INVISIBLE = {0xA0: " ", 0x2009: " ", 0x202F: " ", 0x200B: None, 0xFEFF: None}


def tidy(text: str) -> str:
    """Without surrounding spaces or padding, and with one spelling for each accented letter."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
    return text.strip(SURROUNDING_SPACE)


def name_key(name: object) -> str:
    return " ".join(tidy(str(name)).split()).casefold()


def match_columns(wanted: Iterable[str], names: Sequence[str]) -> dict[str, str]:
    """For each wanted name the file's own, ignoring letter case and stray spaces."""
    by_key: dict[str, list[str]] = {}
    for name in names:
        by_key.setdefault(name_key(name), []).append(name)
    matched, absent = {}, []
    for name in wanted:
        found = by_key.get(name_key(name), [])
        found = [own for own in found if tidy(own) == tidy(name)] or found
        if len(found) > 1:
            raise TableError(f"{name!r} could be any of the columns {listing(found)}.")
        if found:
            matched[name] = found[0]
        else:
            absent.append(name)
    if absent:
        advice = suggestion(absent[0], names)
        if len(names) == 1 and name_key(absent[0]) in name_key(names[0]):
            advice = f"It is the one column {names[0][:60]!r}. Pass its {option('separator')}."
        raise TableError(f"The file has no column {listing(absent)}. {advice}")
    if len(set(matched.values())) < len(matched):
        owns = list(matched.values())
        rivals = [name for name, own in matched.items() if owns.count(own) > 1]
        raise TableError(f"{listing(rivals)} name the same column of the file.")
    return matched


@dataclass(frozen=True)
class MissingCodes:
    """The codes of one column."""

    given: frozenset[str]

    @cached_property
    def numbers(self) -> list[float]:
        texts = pd.Series(sorted(self.given), dtype=object)
        return pd.to_numeric(texts, errors="coerce").dropna().tolist()

    @cached_property
    def spellings(self) -> frozenset[str]:
        """Also -999.0 for -999, so that it is known as missing before a decimal mark is chosen."""
        keys = [level_key(number) for number in self.numbers]
        # Three zeros are left out, since 1.000 may be a thousand.
        endings = [mark + "0" * n_zeros for mark in ".," for n_zeros in (1, 2, 4, 5, 6)]
        written = {key + ending for key in keys if "." not in key for ending in endings}
        shortest = {text.removesuffix(".0") for text in written & self.given}
        return self.given | written | shortest | {""}

    @cached_property
    def among_numbers(self) -> frozenset[str]:
        return self.spellings | MISSING_NUMBERS


def missing_codes(missing: object, names: Sequence[str]) -> dict[str, MissingCodes]:
    """By column. `missing` maps columns to codes, or lists codes and texts like "income=-9"."""
    by_column: dict[str | None, set[str]] = {None: set()}
    if isinstance(missing, Mapping):
        for name, codes in missing.items():
            own = match_columns([str(name)], names)[str(name)]
            by_column.setdefault(own, set()).update(map(tidy, as_texts(codes)))
    else:
        for text in as_texts(missing):
            column, code = _column_and_code(text, names)
            by_column.setdefault(column, set()).update(_split(tidy(code)))
    shared = MissingCodes(frozenset(by_column[None]))
    own_codes = {name: MissingCodes(shared.given | codes) for name, codes in by_column.items()}
    return {name: own_codes.get(name, shared) for name in names}


def _column_and_code(text: str, names: Sequence[str]) -> tuple[str | None, str]:
    column, _, code = text.rpartition("=")
    if column and name_key(column) in map(name_key, names):
        return match_columns([column], names)[column], code
    if re.search(r"\w", column):
        cause = f"The file has no column {column!r}, so all of {text!r} was taken as a spelling"
        note("reading", f"{cause} of missing. {suggestion(column, names)}")
    return None, text


def _split(code: str) -> list[str]:
    """-9,-8 is two codes, but -9,5 is one."""
    parts = [part.strip() for part in code.split(",")]
    return parts if all(map(is_number, parts)) and not is_number(code) else [code]

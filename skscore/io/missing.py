"""The codes that the user calls missing, for every column or for one."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from skscore._core.findings import note
from skscore._core.frames.columns import level_key
from skscore._core.messages import suggestion
from skscore.io.numbers import is_number
from skscore.io.options import as_texts
from skscore.io.spelling import GAPS_IN_NUMBERS, match_columns, name_key, tidy


@dataclass(frozen=True)
class Codes:
    """The codes of one column."""

    given: frozenset[str]

    @cached_property
    def numbers(self) -> list[float]:
        texts = pd.Series(sorted(self.given), dtype=object)
        return pd.to_numeric(texts, errors="coerce").dropna().tolist()

    @cached_property
    def spellings(self) -> frozenset[str]:
        """Also -999.0 for -999, so that it is known as a gap before a decimal mark is chosen."""
        keys = [level_key(number) for number in self.numbers]
        # Three zeros are left out, since 1.000 may be a thousand.
        endings = [mark + "0" * n_zeros for mark in ".," for n_zeros in (1, 2, 4, 5, 6)]
        written = {key + ending for key in keys if "." not in key for ending in endings}
        shortest = {text.removesuffix(".0") for text in written & self.given}
        return self.given | written | shortest | {""}

    @cached_property
    def among_numbers(self) -> frozenset[str]:
        return self.spellings | GAPS_IN_NUMBERS


def missing_codes(missing: Iterable[object] | None, names: Sequence[str]) -> dict[str, Codes]:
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
    shared = Codes(frozenset(by_column[None]))
    return {
        name: Codes(shared.given | by_column[name]) if name in by_column else shared
        for name in names
    }


def _column_and_code(text: str, names: Sequence[str]) -> tuple[str | None, str]:
    column, _, code = text.rpartition("=")
    if column and name_key(column) in map(name_key, names):
        return match_columns([column], names)[column], code
    if re.search(r"\w", column):
        note(
            "reading",
            f"The file has no column {column!r}, so all of {text!r} was taken as a spelling of "
            f"missing. {suggestion(column, names)}",
        )
    return None, text


def _split(code: str) -> list[str]:
    """-9,-8 is two codes, but -9,5 is one."""
    parts = [part.strip() for part in code.split(",")]
    return parts if all(map(is_number, parts)) and not is_number(code) else [code]

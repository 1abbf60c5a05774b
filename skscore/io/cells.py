"""A column as its distinct values, so that each is tidied and parsed only once."""

from collections.abc import Set
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skscore._core.frames.columns import Bools, Floats, Ints, level_key, value_type_of
from skscore.io.spelling import tidy, tidy_all


@dataclass(frozen=True)
class Cells:
    """Row i holds `texts[codes[i]]`. The last text is empty, and stands for code -1.

    `stored` has the value where the file holds a real number rather than text, and NaN elsewhere.
    `written` has the values as they were before they were tidied, and nothing for code -1.
    """

    name: str
    codes: Ints
    texts: NDArray[np.object_]
    stored: Floats
    places: pd.Index
    written: NDArray[Any]

    @classmethod
    def of(cls, column: pd.Series) -> "Cells":
        values = column.to_numpy(dtype=object)
        content = pd.api.types.infer_dtype(values, skipna=True)
        if content.startswith("mixed"):
            # Hashing would take True for 1, and fails on lists.
            values = _objects([value if _is_plain(value) else str(value) for value in values])
        codes, uniques = pd.factorize(values)
        stored = np.full(len(uniques) + 1, np.nan)
        if content == "string":
            texts = tidy_all(uniques.tolist())
        else:
            texts = [tidy(level_key(value)) for value in uniques]
            stored[:-1] = [v if value_type_of(v) == "number" else np.nan for v in uniques]
        return cls(str(column.name), codes, _objects([*texts, ""]), stored, column.index, uniques)

    def among(self, spellings: Set[str]) -> Bools:
        return np.fromiter(map(spellings.__contains__, self.texts.tolist()), bool, len(self.texts))

    def count(self, chosen: Bools) -> int:
        """How many rows hold one of the chosen texts."""
        return int(chosen[self.codes].sum())

    def first(self, chosen: Bools) -> str:
        """The first of the chosen texts and its place, for a message."""
        row = int(np.argmax(chosen[self.codes]))
        return f"{self.texts[self.codes[row]][:60]!r} on {self.places.name} {self.places[row]:,}"

    def find(self, text: str) -> str:
        return self.first(self.among({text}))


def _is_plain(value: Any) -> bool:
    return value is None or value is pd.NA or type(value) in (str, int, float)


def _objects(values: list[Any]) -> NDArray[np.object_]:
    return np.fromiter(values, dtype=object, count=len(values))

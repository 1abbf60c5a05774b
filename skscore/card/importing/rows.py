"""A table of points as rows of feature, bin and points, whatever its columns are called."""

import datetime
import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

from skscore._core.frames.columns import PADDING, is_gap, level_key, value_type_of
from skscore._core.messages import listing
from skscore.card.importing.labels import Span, read_spans
from skscore.card.importing.numbers import NUMBER, LabelError, decimal_mark, read_number

# What each column may be called, the likeliest name first.
HEADINGS = {
    "feature": (
        *("feature", "variable", "predictor", "characteristic", "feature name", "variable name"),
        *("factor", "field", "name"),
    ),
    "bin": (
        *("exact bin", "bin", "attribute", "band", "range", "interval", "category", "label"),
        *("value", "class", "group"),
    ),
    "points": ("point", "scorecard point", "score point", "partial score", "score"),
}
_BASE_NAMES = {
    *("base point", "basepoint", "base score", "basescore", "base", "initial score"),
    *("intercept", "constant", "offset"),
}
NO_POINTS = ("", "no score", "n/a", "na", "nan")


@dataclass(frozen=True)
class Row:
    """`place` is as the table's owner would count, such as "line 5". NaN is no points."""

    place: str
    feature: str
    label: str
    points: float

    @property
    def is_base(self) -> bool:
        is_no_bin = self.label in ("", "-") or _key(self.label) in (*_BASE_NAMES, "all", "n/a")
        if _key(self.feature) in _BASE_NAMES:
            return is_no_bin
        return _key(self.label) in ("base point", "basepoint", "base score")

    def __str__(self) -> str:
        return f"{self.place} ({self.label or self.feature!r})"


def find_columns(names: Sequence[Any]) -> list[Any]:
    """The columns of the feature, the bin and the points."""
    by_key = {_key(name): name for name in reversed(names)}
    found = {
        role: next((by_key[key] for key in map(_key, keys) if key in by_key), None)
        for role, keys in HEADINGS.items()
    }
    if len(names) == 3 and all(found[r] in (None, n) for r, n in zip(found, names, strict=True)):
        return list(names)
    if lacking := [role for role, name in found.items() if name is None]:
        raise ValueError(
            f"The table has no column {listing(lacking)} among {listing(names)}. Call its columns "
            f"feature, bin and points, or give only those three, in that order."
        )
    return list(found.values())


def as_frame(table: Any) -> pd.DataFrame:
    if isinstance(table, pd.DataFrame):
        is_indexed = any(_key(name) in map(_key, HEADINGS["feature"]) for name in table.index.names)
        return table.reset_index() if is_indexed else table
    if isinstance(table, Mapping) and all(isinstance(v, pd.DataFrame) for v in table.values()):
        return pd.concat(table.values(), ignore_index=True) if table else pd.DataFrame()
    if isinstance(table, Mapping | list | tuple):
        return pd.DataFrame(table)
    frame = nw.from_native(table, eager_only=True, pass_through=True)
    if not isinstance(frame, nw.DataFrame):
        raise TypeError(
            f"table must be a frame of feature, bin and points, or the path of a file, not "
            f"{type(table).__name__}."
        )
    return pd.DataFrame(frame.to_dict(as_series=False))


def read_rows(frame: pd.DataFrame, unit: str) -> list[Row]:
    """The index numbers the rows, as so many of `unit`. An empty feature is the one above."""
    positions = [list(frame.columns).index(name) for name in find_columns(list(frame.columns))]
    features, labels, points = (frame.iloc[:, k].tolist() for k in positions)
    mark = decimal_mark(cell.strip() for cell in points if isinstance(cell, str))
    numbers = frame.index if frame.index.is_unique else range(len(frame))
    if shown := [name for name in frame if _key(name) == "bin"]:
        for number, exact, label in zip(numbers, labels, frame[shown[0]], strict=True):
            if _has_other_ends(str(label), str(exact)):
                raise ValueError(
                    f"{unit.capitalize()} {number} has the bin {label!r}, but the exact bin "
                    f"{exact!r}. Change both, or remove one of the two columns."
                )
    rows, feature = [], ""
    for number, name, label, worth in zip(numbers, features, labels, points, strict=True):
        place = f"{unit} {number}"
        feature = ("" if is_gap(name) else level_key(name).strip(PADDING)) or feature
        try:
            row = Row(place, feature, _label_text(label), _points(worth, mark))
        except LabelError as error:
            raise ValueError(f"{place.capitalize()} {error}.") from None
        is_named_base = row.is_base and not is_gap(name) and bool(str(name).strip())
        if not row.label and math.isnan(row.points) and not is_named_base:
            continue  # a heading, a note or an empty row
        if not (row.is_base or (row.feature and row.label)):
            raise ValueError(
                f"{place.capitalize()} has no {'bin' if row.feature else 'feature'}. Call the "
                f"bin of missing values Missing, and the feature of base points Base points. If "
                f"pandas read a label such as NA as missing, pass the file's path instead."
            )
        rows.append(row)
    return rows


def _has_other_ends(label: str, exact: str) -> bool:
    """Whether someone changed an interval but not its exact bin, which is the one that is read."""
    if label == exact or not exact.startswith(("[", "(")):
        return False
    shown, meant = (next(iter(read_spans(text, "") or ()), None) for text in (label, exact))
    if not (isinstance(shown, Span) and isinstance(meant, Span)) or shown.is_number:
        return False
    for ours, theirs in ((shown.low, meant.low), (shown.high, meant.high)):
        if not (ours and theirs):
            continue
        end, cut = read_number(ours, "."), read_number(theirs, ".")
        # In plain words, a column of whole numbers has [1, 3) as 1 to 2.
        is_in_words = not shown.brackets and end == end.to_integral_value()
        if end != cut and not (is_in_words and abs(end - cut) <= 1):
            return True
    return False


def _label_text(cell: Any) -> str:
    if isinstance(cell, datetime.date | datetime.time):
        raise LabelError(
            f"has the date {cell} as its bin. A spreadsheet turns a label such as 1-2 into a "
            f"date: type it again as 1 to 2"
        )
    if isinstance(cell, Iterable) and not isinstance(cell, str):  # optbinning's categories
        return ", ".join(map(_category_text, cell))
    return "" if is_gap(cell) else level_key(cell).strip(PADDING)


def _category_text(value: Any) -> str:
    return json.dumps(str(value)) if value_type_of(value) == "text" else level_key(value)


def _points(cell: Any, mark: str | None) -> float:
    if is_gap(cell):
        return math.nan
    if value_type_of(cell) == "number" and np.isfinite(float(cell)):
        return float(cell)
    text = str(cell).strip(PADDING).replace("\u2212", "-")
    if text.casefold() in NO_POINTS:
        return math.nan
    if re.fullmatch(NUMBER, text) and math.isfinite(value := float(read_number(text, mark or "."))):
        return value
    raise LabelError(f"has the points {cell!r}, which must be a finite number")


def _key(name: Any) -> str:
    """The same for Base points, (base_points) and BASE POINT."""
    return " ".join(re.sub(r"[_()]", " ", str(name)).casefold().split()).removesuffix("s")

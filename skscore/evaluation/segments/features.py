"""The columns that a tree may split on: numbers, dates and categories, in one form."""

import datetime
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from skscore._core.findings import note
from skscore._core.frames.columns import (
    Bools,
    Column,
    DateColumnError,
    Floats,
    Levels,
    number_text,
)
from skscore._core.frames.table import Table
from skscore._core.messages import listing

Kind: TypeAlias = Literal["numbers", "text", "booleans", "dates", "zoned dates", "durations"]

_KINDS: dict[str, Kind] = {"number": "numbers", "text": "text", "bool": "booleans"}


@dataclass(frozen=True)
class Feature:
    """What is kept of a column: enough to word a rule, and to read new rows the same way.

    Its values are floats with NaN for gaps (microseconds, for dates and durations) or, if it has
    `keys`, positions in them, with `len(keys)` for gaps.
    """

    name: str
    kind: Kind
    has_gaps: bool
    keys: tuple[str, ...] | None = None
    ordered: bool = True
    time_zone: datetime.tzinfo | None = None

    @property
    def is_temporal(self) -> bool:
        return self.kind in ("dates", "zoned dates", "durations")

    def is_gap(self, values: np.ndarray) -> Bools:
        return np.asarray(np.isnan(values) if self.keys is None else values == len(self.keys))

    def text(self, cut: float) -> str:
        """A cut point as the user would write it."""
        if not self.is_temporal:
            return number_text(cut)
        if self.kind == "durations":
            return str(pd.Timedelta(np.timedelta64(int(cut), "us"))).removesuffix(" 00:00:00")
        moment = pd.Timestamp(np.datetime64(int(cut), "us"))
        if self.time_zone is not None:
            return str(moment.tz_localize("UTC").tz_convert(self.time_zone))
        return str(moment).removesuffix(" 00:00:00")


def read_feature(table: Table, name: str, kept: Bools | None) -> tuple[Feature, np.ndarray]:
    """Describe a column by its `kept` rows, and give their values."""
    column, kind, time_zone = _read(table, name, as_levels=False)
    if not isinstance(column, Levels):
        values = np.ascontiguousarray(column if kept is None else column[kept])
        has_gaps = bool(np.isnan(values).any())
        return Feature(name, kind, has_gaps, time_zone=time_zone), _without_infinities(values)
    codes = column.codes if kept is None else column.codes[kept]
    held = _rows_by_level(codes, len(column.keys))
    keys = [key for key, rows in zip(column.keys, held, strict=False) if rows]
    if not column.ordered:
        keys.sort(key=float if kind == "numbers" else None)
    feature = Feature(name, kind, bool(held[-1]), tuple(keys), column.ordered)
    return feature, _positions(column.keys, keys)[codes]


def read_again(table: Table, features: list[Feature]) -> dict[str, np.ndarray]:
    """The values of new rows. Categories not seen before count as gaps, with one warning."""
    values, unseen = {}, []
    for feature in features:
        values[feature.name], unseen_categories = _read_again(table, feature)
        if unseen_categories:
            rows = sum(unseen_categories.values())
            unseen.append(f"{feature.name!r} in {rows:,} row(s) ({listing(unseen_categories, 3)})")
    if unseen:
        note(
            "unseen",
            f"Categories unseen in validation are treated as missing: {'; '.join(unseen)}.",
        )
    return values


def _read_again(table: Table, feature: Feature) -> tuple[np.ndarray, dict[str, int]]:
    column, kind, _ = _read(table, feature.name, as_levels=feature.keys is not None)
    if not isinstance(column, Levels):
        if kind == feature.kind:
            return column, {}
        if not np.isnan(column).all():
            raise _changed_type(feature, kind)
        return np.full(len(column), np.nan if feature.keys is None else len(feature.keys)), {}
    known = set(feature.keys or ())
    held = _rows_by_level(column.codes, len(column.keys)).tolist()
    unseen_categories = {
        k: n for k, n in zip(column.keys, held, strict=False) if n and k not in known
    }
    if unseen_categories and kind != feature.kind:
        # They may be known values spelt differently, so they are never just "unseen".
        raise _changed_type(feature, kind)
    if feature.keys is not None:
        return _positions(column.keys, list(feature.keys))[column.codes], unseen_categories
    numbers = [float(key) if key in unseen_categories else np.nan for key in column.keys]
    return np.array([*numbers, np.nan])[column.codes], {}


def _changed_type(feature: Feature, kind: Kind) -> TypeError:
    return TypeError(
        f"Column {feature.name!r} held {feature.kind} in validation but now holds {kind}. "
        f"Convert it to the earlier type."
    )


def _read(table: Table, name: str, as_levels: bool) -> tuple[Column, Kind, datetime.tzinfo | None]:
    try:
        column = table.column(name, as_levels=as_levels)
    except DateColumnError:
        return _read_temporal(table.raw(name), name)
    return column, _KINDS[column.value_type] if isinstance(column, Levels) else "numbers", None


def _read_temporal(raw: Any, name: str) -> tuple[Floats, Kind, datetime.tzinfo | None]:
    index = _temporal_index(raw, name)
    # Microseconds are exact in a float64 for 285 years either side of 1970.
    values = np.where(index.isna(), np.nan, index.as_unit("us").asi8)
    if isinstance(index, pd.TimedeltaIndex):
        return values, "durations", None
    return values, "dates" if index.tz is None else "zoned dates", index.tz


def _temporal_index(raw: Any, name: str) -> Any:
    index = pd.Index(raw)
    if not isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex | pd.PeriodIndex):
        codes, uniques = pd.factorize(index)
        distinct = pd.Index([_as_moment(value) for value in uniques.tolist()] or [pd.NaT])
        if not isinstance(distinct, pd.DatetimeIndex | pd.TimedeltaIndex):
            raise TypeError(
                f"Column {name!r} mixes dates with other values, or with dates of another time "
                f"zone. Convert it with pandas.to_datetime, or leave it out of `features`."
            )
        index = distinct.take(codes, fill_value=pd.NaT)
    return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index


def _as_moment(value: Any) -> Any:
    if isinstance(value, datetime.time):
        return pd.Timedelta(value.replace(tzinfo=None).isoformat())
    if isinstance(value, pd.Period):
        return value.to_timestamp()
    return pd.Timestamp(value) if isinstance(value, datetime.date) else value


def _without_infinities(values: Floats) -> Floats:
    """Infinities stay with the outermost finite values, so that none becomes a cut point."""
    if not np.isinf(values).any():
        return values
    finite = values[np.isfinite(values)]
    return values.clip(finite.min(), finite.max()) if len(finite) else values.clip(0, 0)


def _rows_by_level(codes: np.ndarray, n_keys: int) -> np.ndarray:
    """Rows that hold each key, then rows that hold a gap."""
    return np.roll(np.bincount(codes.astype(np.intp) + 1, minlength=n_keys + 1), -1)


def _positions(keys: list[str], known: list[str]) -> np.ndarray:
    """Where each key is among the known ones; the last entry is for the code -1."""
    position = {key: at for at, key in enumerate(known)}
    found = [position.get(key, len(known)) for key in keys]
    return np.array([*found, len(known)], dtype=np.min_scalar_type(len(known)))

"""Rows by period or segment, and periods in the order of time however they are spelt."""

import re
from collections.abc import Iterable
from datetime import date, datetime
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.findings import note
from skscore._core.frames.columns import Ints, is_gap
from skscore._core.frames.table import column_or_values, schema_of
from skscore._core.messages import flag_name
from skscore._core.parameters import column_name
from skscore._core.target import as_vector
from skscore._core.weights import Ids

NO_KEY = "<missing>"

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:[\d.]+)?)?")
_SPELLINGS = ("%b", "%B", "%m %Y", "%b %Y", "%B %Y", "%b %y", "%Y %b", "%d %m %Y", "%m %d %Y")

_FEW_GROUPS = 30


def codes_and_keys(values: Any, name: str, dates_by: str | None = None) -> tuple[Ints, list[Any]]:
    """Each row's position among the keys, in which gaps are NO_KEY.

    With `dates_by`, a pandas frequency such as "M", dates count as the period that holds them.
    """
    codes, distinct = pd.factorize(as_vector(values, name))
    keys = pd.Index(distinct).tolist()
    if dates_by and keys and all(map(_is_date, keys)):
        keys = pd.DatetimeIndex(keys).tz_localize(None).to_period(dates_by).tolist()
    # A partition with a gap holds its whole numbers as floats.
    keys = [int(k) if isinstance(k, float) and k.is_integer() else k for k in keys]
    keys = [NO_KEY if is_gap(key) else key for key in keys] + [NO_KEY] * bool((codes < 0).any())
    merged, distinct = pd.factorize(pd.Series(keys, dtype=object))
    return merged[codes], distinct.tolist()


def in_order(keys: Iterable[Any], dtype: Any = None) -> list[Any]:
    """Sorted, with NO_KEY last. Text such as "Feb 2024" goes by date, and "m10" follows "m9"."""
    given = list(keys)
    known = [key for key in given if key != NO_KEY]
    return sorted(known, key=_ranks(known, dtype).__getitem__) + [NO_KEY] * (NO_KEY in given)


def _is_date(key: Any) -> bool:
    return isinstance(key, date) or (isinstance(key, str) and bool(_ISO_DATE.fullmatch(key)))


def _ranks(keys: list[Any], dtype: Any) -> dict[Any, Any]:
    if isinstance(dtype, pd.CategoricalDtype) and dtype.ordered:
        ranks = {key: rank for rank, key in enumerate(dtype.categories)}
        if all(key in ranks for key in keys):
            return ranks
    if not any(isinstance(key, str) for key in keys):
        return {key: key for key in keys}
    for spelling in _SPELLINGS:
        try:
            return {k: datetime.strptime(re.sub(r"[-/.]", " ", str(k)), spelling) for k in keys}
        except ValueError:
            continue
    # The year leads, also in "Q1 2024".
    texts = {key: re.sub(r"^([QH]\d)\W*(\d{4})$", r"\2 \1", str(key)) for key in keys}
    return {k: re.sub(r"\d+", lambda digits: digits[0].zfill(20), t) for k, t in texts.items()}


def groups_from(X: Any, groups: Any) -> Any:
    """The groups themselves, if they were given as the name of a column of X."""
    if isinstance(groups, int):  # an array's column, by its position
        groups = str(groups) if X is None else column_name("groups", groups, schema_of(X).names)
    return column_or_values("groups", groups, X)


def shared_column(groups: Any, X_reference: Any) -> str | None:
    """A validation sample's groups for `stability`, which needs them for the reference too."""
    return groups if isinstance(groups, str) and groups in schema_of(X_reference).names else None


def read_ids(groups: Any, n_rows: int) -> Ids | None:
    """A hash of each row's group, which is the same in every partition."""
    if groups is None:
        return None
    codes, distinct = pd.factorize(as_vector(groups, "groups"))
    if len(codes) != n_rows:
        raise ValueError(f"{flag_name('groups')} has {len(codes):,} values for {n_rows:,} rows.")
    if (codes < 0).any():
        raise ValueError(
            f"{flag_name('groups')} has {np.count_nonzero(codes < 0):,} missing value(s). Give "
            f"each such row its loan's identifier, or one of its own."
        )
    values = np.asarray(distinct)
    if values.dtype.kind in "iu" or (values.dtype.kind == "f" and (values % 1 == 0).all()):
        values = values.astype(np.int64)
    elif values.dtype.kind == "U":
        values = values.astype(object)
    return np.asarray(pd.util.hash_array(values, categorize=False)[codes])


def note_few_groups(n_groups: int) -> None:
    if n_groups < _FEW_GROUPS:
        note(
            "few_groups",
            f"{flag_name('groups')} has only {n_groups} distinct value(s), and clustered tests and "
            f"intervals need about {_FEW_GROUPS} or more. It is meant for the loan or customer; "
            f"to compare years or regions, use {flag_name('group_by')} or "
            f"{flag_name('segment_by')}.",
        )

"""Columns that divide the rows: segments to measure apart, and the groups of one loan or customer.

Periods, which also have an order in time, are in `periods`.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from skscore._core.findings import note
from skscore._core.frames.columns import Ints, level_key
from skscore._core.frames.table import column_or_values, is_column_name, is_frame, schema_of
from skscore._core.messages import flag_name, listing
from skscore._core.parameters import column_name
from skscore._core.periods import spans_of
from skscore._core.target import as_vector
from skscore._core.weights import Ids

Key: TypeAlias = tuple[Hashable, ...]

# The label of the rows whose period or segment is missing.
NO_KEY = "<missing>"

_FEW_GROUPS = 30


@dataclass(frozen=True)
class Grouping:
    """Segments by one or more columns or arrays. A missing value is a segment like any other.

    `names` has the columns' names in results, and `arguments` their names among a sample's keys.
    """

    names: tuple[str, ...]
    arguments: tuple[str, ...]
    dtypes: tuple[Any, ...]

    @classmethod
    def of(cls, parameter: str, given: Any, X: Any) -> tuple["Grouping", dict[str, Any]]:
        """The grouping, and its columns, which are to be paired with the rows."""
        items = _items(given, X)
        if not items:
            raise ValueError(f"{parameter} is empty. Name a column of X, or pass an array.")
        names: list[str] = []
        arrays = {}
        for number, (label, item) in enumerate(items, 1):
            values = column_or_values(parameter, item, X)
            if is_column_name(item):
                label = label or column_name(parameter, item, schema_of(X).names)
            name = str(label or getattr(values, "name", None) or "group")
            names.append(f"{name}_{number}" if name in names else name)
            arrays[parameter if len(items) == 1 else f"{parameter}[{number - 1}]"] = values
        dtypes = tuple(getattr(values, "dtype", None) for values in arrays.values())
        return cls(tuple(names), tuple(arrays), dtypes), arrays

    def split(self, arrays: Mapping[str, Any], n_rows: int) -> tuple[Ints, list[Key]]:
        """Each row's segment, and each segment's key with None for a missing value."""
        codes, levels = np.zeros(n_rows, dtype=np.intp), []
        for argument in self.arguments:
            own, uniques = pd.factorize(as_vector(arrays[argument], argument))
            codes, _ = pd.factorize(codes * (len(uniques) + 1) + own + 1)
            levels.append((own, [*pd.Index(uniques).tolist(), None]))
        example = np.empty(codes.max(initial=-1) + 1, dtype=np.intp)
        example[codes] = np.arange(len(codes))
        return codes, [tuple(uniques[own[row]] for own, uniques in levels) for row in example]

    def frame(self, keys: Sequence[Key], reserved: Sequence[str] = ()) -> pd.DataFrame:
        """The keys as sorted columns, missing values last, indexed by their position in `keys`."""
        columns = {}
        for k, (name, dtype) in enumerate(zip(self.names, self.dtypes, strict=True)):
            is_ordered = isinstance(dtype, pd.CategoricalDtype) and dtype.ordered
            column = pd.Series([key[k] for key in keys], dtype=dtype if is_ordered else None)
            columns[f"{name}_group" if name in reserved else name] = column
        frame = pd.DataFrame(columns)
        ranks = [_ranks(frame[name]) for name in frame]
        return frame.iloc[np.lexsort(ranks[::-1])]

    def in_order(self, keys: Sequence[Key]) -> list[Key]:
        return [keys[position] for position in self.frame(keys).index]


def label_of(key: Key) -> str:
    return ", ".join(NO_KEY if value is None else level_key(value) for value in key)


def _items(given: Any, X: Any) -> list[tuple[Any, Any]]:
    """Pairs of a label, or None, and a column's name or its values."""
    if isinstance(given, Mapping):
        return list(given.items())
    if is_frame(given):
        return [(name, column_or_values("", name, given)) for name in schema_of(given).names]
    if isinstance(given, np.ndarray) and given.ndim == 2:
        return [(None, column) for column in given.T]
    schema = None if X is None else schema_of(X)
    if isinstance(given, np.ndarray | pd.Index) and schema and len(given) != schema.n_rows:
        is_names = len(given) <= len(schema.names) and given.dtype.kind in "OU"
        given = given.tolist() if is_names else given
    if not isinstance(given, list | tuple):
        return [(None, given)]
    # A list is of keys, unless it has a plain value for each row and these are not all columns.
    if given and all(pd.api.types.is_scalar(item) or item is None for item in given):
        all_columns = schema is not None and all(str(item) in schema.names for item in given)
        if schema is None or (len(given) == schema.n_rows and not all_columns):
            return [(None, given)]
    return [(None, item) for item in given]


def _ranks(column: pd.Series) -> Ints:
    """Text such as "Feb 2024" is in the order of time, and all else in its own."""
    codes, uniques = pd.factorize(column, sort=True)
    ranks = np.arange(len(uniques))
    if not isinstance(column.dtype, pd.CategoricalDtype) and uniques.inferred_type == "string":
        spans = spans_of(uniques.tolist())
        if spans is not None:
            ranks = np.argsort(np.argsort([span.ordinal for span in spans], kind="stable"))
    return np.append(ranks, len(uniques))[codes]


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


def in_order_of(labels: Sequence[Any], parameter: str, given: Any, absent: Any = None) -> Any:
    """The values of a dict or a labelled Series in the order of `labels`; anything else as it is.

    1, 1.0 and "1" are one label. A label that is not given gets `absent`, or is an error without
    it. A Series that is merely numbered from 0 has no labels, and goes by position.
    """
    if not isinstance(given, Mapping | pd.Series):
        return given
    by_label = {level_key(label): value for label, value in given.items()}
    wanted = [level_key(label) for label in labels]
    if others := [label for label in by_label if label not in wanted]:
        if isinstance(given, pd.Series) and _is_numbered(given.index):
            return given.tolist()
        raise ValueError(
            f"{parameter} names {listing(others)}, which is not one of {listing(wanted)}."
        )
    if len(by_label) < len(given):
        raise ValueError(f"{parameter} has a label more than once. Give each one value.")
    if absent is None and (lacking := [label for label in wanted if label not in by_label]):
        raise ValueError(f"{parameter} has no value for {listing(lacking)}.")
    return [by_label.get(label, absent) for label in wanted]


def _is_numbered(index: pd.Index) -> bool:
    return index.name is None and index.equals(pd.RangeIndex(len(index)))

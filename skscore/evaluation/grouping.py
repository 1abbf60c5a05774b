"""Groups of rows, by columns of X or by arrays. A gap is a group like any other."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from skscore._core.frames.columns import Ints, is_polars
from skscore._core.frames.partitions import is_dask
from skscore._core.frames.table import Table, schema_of
from skscore._core.parameters import column_name
from skscore._core.target import as_vector
from skscore.evaluation.sample import Scored

T = TypeVar("T")
Key: TypeAlias = tuple[Hashable, ...]


@dataclass(frozen=True)
class Grouping:
    """The keys' names; the column of X that each is, or None for an array; and their types."""

    names: tuple[str, ...]
    columns: tuple[str | None, ...]
    dtypes: tuple[Any, ...]

    def split(self, scored: Scored) -> tuple[Ints, list[Key]]:
        """Each row's group, and each group's key with None for a gap."""
        arrays = iter(scored.keys)
        codes, levels = np.zeros(len(scored.is_bad), dtype=np.intp), []
        for name, column in zip(self.names, self.columns, strict=True):
            values = next(arrays) if column is None else Table(scored.X).raw(column)
            own, uniques = pd.factorize(as_vector(values, name))
            own = own if scored.kept is None else own[scored.kept]
            codes, _ = pd.factorize(codes * (len(uniques) + 1) + own + 1)
            levels.append((own, [*pd.Index(uniques).tolist(), None]))
        example = np.empty(codes.max(initial=-1) + 1, dtype=np.intp)
        example[codes] = np.arange(len(codes))
        return codes, [tuple(uniques[own[row]] for own, uniques in levels) for row in example]

    def frame(self, keys: Sequence[Key], reserved: Sequence[str] = ()) -> pd.DataFrame:
        """The keys as sorted columns, gaps last, indexed by their position in `keys`."""
        columns = {}
        for k, (name, dtype) in enumerate(zip(self.names, self.dtypes, strict=True)):
            is_ordered = isinstance(dtype, pd.CategoricalDtype) and dtype.ordered
            column = pd.Series([key[k] for key in keys], dtype=dtype if is_ordered else None)
            columns[f"{name}_group" if name in reserved else name] = column
        frame = pd.DataFrame(columns)
        ranks = [_ranks(frame[name]) for name in frame]
        return frame.iloc[np.lexsort(ranks[::-1])]


def read_grouping(parameter: str, given: Any, X: Any) -> tuple[Grouping, dict[str, Any]]:
    """The grouping, and those of its keys that are arrays, for `read_scored`."""
    schema = None if X is None else schema_of(X)
    names: list[str] = []
    columns: list[str | None] = []
    dtypes, arrays = [], {}
    items = _items(given, schema)
    if not items:
        raise ValueError(f"{parameter} is empty. Name a column of X, or pass an array.")
    for number, (label, item) in enumerate(items, 1):
        column = None
        if isinstance(item, str | int):
            if schema is None:
                raise ValueError(f"{parameter} names {item!r}, but X is None.")
            column = column_name(parameter, item, schema.names)
            item = schema.raw(column)
        else:
            arrays[parameter if len(items) == 1 else f"{parameter}[{number - 1}]"] = item
        name = str(label or column or getattr(item, "name", None) or "group")
        names.append(f"{name}_{number}" if name in names else name)
        columns.append(column)
        dtypes.append(getattr(item, "dtype", None))
    return Grouping(tuple(names), tuple(columns), tuple(dtypes)), arrays


def _items(given: Any, schema: Table | None) -> list[tuple[Any, Any]]:
    if isinstance(given, Mapping):
        return list(given.items())
    if hasattr(given, "columns") and (
        isinstance(given, pd.DataFrame) or is_polars(given) or is_dask(given)
    ):
        return [(name, given[name]) for name in given.columns]
    if isinstance(given, np.ndarray) and given.ndim == 2:
        return [(None, column) for column in given.T]
    if not isinstance(given, list | tuple):
        return [(None, given)]
    # A list is of keys, unless it has a plain value for each row and these are not all columns.
    if given and all(pd.api.types.is_scalar(item) or item is None for item in given):
        all_columns = schema is not None and all(str(item) in schema.names for item in given)
        if schema is None or (len(given) == schema.n_rows and not all_columns):
            return [(None, given)]
    return [(None, item) for item in given]


def _ranks(column: pd.Series) -> Ints:
    codes, uniques = pd.factorize(column, sort=True)
    return np.where(codes < 0, len(uniques), codes)

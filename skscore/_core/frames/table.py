"""Any frame or array as named columns, and how those are matched to the columns of a fit."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd
from scipy import sparse

from skscore._core.findings import note
from skscore._core.frames.columns import (
    Column,
    Floats,
    Ints,
    Precision,
    as_array,
    pandas_column,
    precision_of,
    read_column,
    read_numbers,
)
from skscore._core.frames.partitions import empty_like, is_dask
from skscore._core.messages import flag_name, listing, suggestion
from skscore._core.parameters import column_name

_PRECISIONS: dict[str, Precision] = {"Float16": "float16", "Float32": "float32"}


class NamedArray(np.ndarray):
    """An array whose columns keep the names that they had before some were left out.

    Without it the next step would number them afresh, and x1 would mean two different columns.
    Slices and copies have no names, since their columns may be others.
    """

    names: tuple[str, ...] | None = None

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        """Results of arithmetic are plain arrays, or scalars."""
        return array[()] if return_scalar else np.asarray(array)


class Table:
    """Read-only access to the columns of X by name. Nothing is converted until asked for.

    Names are always text: a frame's label 3 is "3", and an array's columns are x0, x1, ...
    Frames other than pandas, such as polars and pyarrow, are read and made through narwhals, and
    only here: their columns come out as pandas Series.
    """

    def __init__(self, X: Any, names: Sequence[str] | None = None) -> None:
        if is_dask(X):
            raise TypeError(
                "This step does not run on Dask, and will not collect the rows by itself. "
                "Pass a sample that fits in memory, such as X.sample(frac=0.1).compute()."
            )
        self._frame = _other_frame(X)
        self.is_frame = isinstance(X, pd.DataFrame) or self._frame is not None
        self.data: Any = X if self.is_frame else _as_matrix(X)
        self.n_rows: int = self.data.shape[0]
        self.labels: list[Any]
        if isinstance(X, pd.DataFrame):
            self.labels = X.columns.tolist()
        elif self._frame is not None:
            self.labels = self._frame.columns
        elif isinstance(X, NamedArray) and X.names is not None:
            self.labels = list(X.names)
        else:
            self.labels = positional_names(self.data.shape[1])
        self.names = names = [str(label) for label in self.labels] if names is None else list(names)
        self._positions = {name: position for position, name in enumerate(names)}
        self._repeated = {name for name, count in Counter(names).items() if count > 1}

    def named_by_position(self, names: Sequence[str], owner: str) -> "Table":
        """The same data under the names that `owner` was fitted on."""
        if len(names) != len(self.names):
            raise ValueError(
                f"X has {len(self.names)} features, but {owner} is expecting {len(names)} "
                f"features as input: {listing(names)}."
            )
        return Table(self.data, names)

    def require(self, names: Sequence[str]) -> None:
        """Raise unless each of these columns is there exactly once."""
        absent = [name for name in names if name not in self._positions]
        if absent:
            spare = [name for name in self.names if name not in names]
            raise ValueError(
                f"X has no column {listing(absent)}. {suggestion(absent[0], spare)}".strip()
            )
        repeated = [name for name in names if name in self._repeated]
        if repeated:
            raise ValueError(f"X has more than one column {listing(repeated)}. Keep one of each.")

    def raw(self, name: str) -> Any:
        """The column of a frame as a pandas Series, or that of an array as an array."""
        if name not in self._positions or name in self._repeated:
            self.require([name])
        position = self._positions[name]
        if isinstance(self.data, pd.DataFrame):
            return self.data[self.labels[position]]
        if self._frame is not None:
            return pandas_column(self._frame.get_column(self.labels[position]))
        return self.data[:, position]

    def column(self, name: str, *, as_levels: bool = False) -> Column:
        return read_column(self.raw(name), name, as_levels=as_levels)

    def precisions(self) -> dict[str, Precision]:
        """The floating-point type of each column."""
        if self._frame is not None:
            found = [_PRECISIONS.get(str(kind), "float64") for kind in self._frame.schema.dtypes()]
            return dict(zip(self.names, found, strict=True))
        dtypes = self.data.dtypes if self.is_frame else [self.data.dtype] * len(self.names)
        return dict(zip(self.names, map(precision_of, dtypes), strict=True))

    def numbers(self, name: str, advice: str = "") -> Floats:
        return read_numbers(self.raw(name), name, advice)

    def float_matrix(self) -> Floats | None:
        """All of X with a row per column, if it is float64 already. WOEBinner's is not copied."""
        data = self.data
        if isinstance(data, pd.DataFrame):
            return data.to_numpy().T if all(kind == np.float64 for kind in data.dtypes) else None
        return data.T if type(data) is np.ndarray and data.dtype == np.float64 else None

    def number_columns(self, names: Sequence[str], advice: str = "") -> Iterator[Floats]:
        """`numbers` of each of these columns, without the cost of a Series for each."""
        self.require(names)
        matrix = self.float_matrix() if 2 * len(names) > len(self.names) else None
        for name in names:
            yield self.numbers(name, advice) if matrix is None else matrix[self._positions[name]]

    def like(self, values: Any, names: Sequence[str]) -> Any:
        """A matrix with one row per row of X, as the same kind of table, index kept."""
        if isinstance(self.data, pd.DataFrame):
            return pd.DataFrame(values, index=self.data.index, columns=list(names), copy=False)
        if self._frame is None:
            if list(names) == positional_names(len(names)):
                return values
            named = values.view(NamedArray)
            named.names = tuple(names)
            return named
        if values.dtype == object:  # labels, which are text even if there is no row to show it
            return self.own_frame(pd.DataFrame(values, columns=list(names), dtype="string"))
        columns = dict(zip(names, values.T, strict=True))
        return nw.from_dict(columns, backend=self._frame.implementation).to_native()

    def own_frame(self, results: pd.DataFrame) -> Any:
        """Results for the rows of X, as its own kind of frame. For an array they stay pandas."""
        if isinstance(self.data, pd.DataFrame):
            return results.set_axis(self.data.index)
        if self._frame is None:
            return results
        import pyarrow

        arrow = pyarrow.Table.from_pandas(results, preserve_index=False)
        return nw.from_arrow(arrow, backend=self._frame.implementation).to_native()

    def own_categories(self, values: pd.Categorical, name: str) -> Any:
        """Ordered categories for the rows of X, as a column of its own library."""
        if self._frame is None:
            return values
        column = nw.from_native(self.own_frame(pd.DataFrame({name: values})))[name]
        if self._frame.implementation.is_polars():  # only its Enum keeps an order
            column = column.cast(nw.String).cast(nw.Enum(values.categories.tolist()))
        return column.to_native()

    def take(self, rows: Ints) -> Any:
        """These rows, as the same kind of table."""
        if isinstance(self.data, pd.DataFrame):
            return self.data.iloc[rows]
        return self.data[rows] if self._frame is None else self._frame[rows].to_native()

    def select(self, names: Sequence[str]) -> Any:
        """These columns, as the same kind of table."""
        self.require(names)
        positions = [self._positions[name] for name in names]
        if isinstance(self.data, pd.DataFrame):
            return self.data.iloc[:, positions]
        if self._frame is not None:
            return self._frame[:, positions].to_native()
        return self.data[:, positions]

    def with_columns(self, columns: Mapping[str, Any]) -> Any:
        """A frame in which these arrays replace columns, or are added."""
        if self._frame is not None:
            backend = self._frame.implementation
            added = [nw.new_series(name, v, backend=backend) for name, v in columns.items()]
            return self._frame.with_columns(added).to_native()
        frame, labels = self.data.copy(deep=False), dict(zip(self.names, self.labels, strict=True))
        for name, values in columns.items():
            frame[labels.get(name, name)] = values
        return frame


def is_frame(data: Any) -> bool:
    """Whether this has named columns: a frame of any library, in memory or on Dask."""
    if isinstance(data, pd.DataFrame) or is_dask(data):
        return bool(data.ndim == 2 and hasattr(data, "columns"))
    return _other_frame(data) is not None


def stacked(tables: Sequence[Any]) -> Any:
    """Tables of one kind and with the same columns, one below the other and numbered afresh."""
    if isinstance(tables[0], pd.DataFrame):
        return pd.concat(tables, ignore_index=True)
    frames = [frame for table in tables if (frame := _other_frame(table)) is not None]
    if not frames:
        return np.concatenate(tables)
    import pyarrow

    # Arrow finds a common type where, say, one table has whole numbers and another fractions.
    joined = pyarrow.concat_tables([f.to_arrow() for f in frames], promote_options="permissive")
    return nw.from_arrow(joined, backend=frames[0].implementation).to_native()


def n_rows_of(data: Any) -> int:
    if hasattr(data, "shape"):
        return int(data.shape[0])
    _other_frame(data)  # a lazy frame has no length, and this says what to do about it
    return len(data) if hasattr(data, "__len__") else len(np.asarray(data, dtype=object))


def _other_frame(X: Any) -> Any:
    """X in narwhals, if it is a frame in memory but not one of pandas; and otherwise None."""
    if isinstance(X, pd.DataFrame | pd.Series | np.ndarray | list | None):
        return None
    frame = nw.from_native(X, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        if frame.implementation.is_polars():
            raise TypeError("X is a polars LazyFrame. Call X.collect() first.")
        raise TypeError(
            f"X is a lazy {frame.implementation} frame. Bring its rows into memory as a pandas, "
            f"polars or pyarrow frame, or use a Dask DataFrame."
        )
    return frame if isinstance(frame, nw.DataFrame) else None


def positional_names(n_columns: int) -> list[str]:
    return [f"x{position}" for position in range(n_columns)]


def schema_of(X: Any) -> Table:
    """The names and types of X, without reading a row of a Dask frame."""
    if not is_dask(X):
        return Table(X)
    return Table(empty_like(X))


def _as_matrix(X: Any) -> Any:
    if sparse.issparse(X):
        raise TypeError("Sparse input is not supported. Pass a frame, or X.toarray().")
    if isinstance(X, Mapping):
        raise TypeError(
            "X must be a frame or an array, not a dict. Use pandas.DataFrame(X), or a card's "
            "score_one for one applicant."
        )
    matrix = as_array(X)
    if matrix.ndim != 2:
        raise ValueError(
            f"X must be a frame or a 2D array, but has {matrix.ndim} dimension(s). Reshape your "
            f"data: X[['name']] keeps one column a frame, and X.iloc[[0]] keeps one row a frame."
        )
    return matrix


def is_column_name(given: Any) -> bool:
    """Text, or a whole number as an array's position or a frame's label."""
    return isinstance(given, str | Integral) and not isinstance(given, bool)


def column_or_values(parameter: str, given: Any, X: Any) -> Any:
    """The column of X that a parameter names, lazily on Dask; or else its own values."""
    if not is_column_name(given):
        return given
    if X is None:
        raise ValueError(f"{flag_name(parameter)} names the column {given!r}, but X is None.")
    schema = schema_of(X)
    name = column_name(parameter, given, schema.names)
    return X[schema.labels[schema.names.index(name)]] if is_dask(X) else schema.raw(name)


@dataclass(frozen=True)
class Features:
    """Names of the training columns, and whether the user gave them (a frame) or not (an array)."""

    names: tuple[str, ...]
    from_frame: bool

    def matches_by_name(self, names: Sequence[str], is_frame: bool, needed: Sequence[str]) -> bool:
        """Whether input with these columns is read by name, as opposed to by position."""
        return is_frame and (self.from_frame or set(needed) <= set(names))

    def match(self, X: Any, needed: Sequence[str], owner: str) -> Table:
        """View X by these names: frames match by name, arrays by position."""
        table = Table(X)
        if self.matches_by_name(table.names, table.is_frame, needed):
            table.require(needed)
            return table
        renamed = table.named_by_position(self.names, owner)
        if self.from_frame:
            note(
                "matched_by_position",
                f"X does not have valid feature names, but {owner} was fitted with feature "
                f"names. Its columns are taken in the training order.",
            )
        elif table.is_frame and table.labels != list(range(len(table.labels))):
            note(
                "matched_by_position",
                f"X has feature names, but {owner} was fitted without feature names. Its columns "
                f"are taken in their order, whatever they are called.",
            )
        return renamed


def record_features(estimator: Any, X: Any) -> Features:
    """Start a fit: forget the last one, and set `n_features_in_` and `feature_names_in_`.

    A fit that then fails leaves no mixture of old and new results behind.
    """
    for name in [name for name in vars(estimator) if name.endswith("_") and name[0] != "_"]:
        delattr(estimator, name)
    table = schema_of(X)
    if not table.names:
        raise ValueError(
            f"X has 0 feature(s) (shape=({table.n_rows}, 0)) while a minimum of 1 is required."
        )
    table.require(table.names)
    estimator.n_features_in_ = len(table.names)
    if table.is_frame and all(isinstance(label, str) for label in table.labels):
        estimator.feature_names_in_ = np.array(table.names, dtype=object)
    return Features(tuple(table.names), table.is_frame)

"""Rows in one piece or in many: the only place that knows how Dask is driven.

Code that reads rows is written as a function of one partition whose results can be merged.
In memory there is a single partition, and the function is simply called.
"""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from functools import reduce as fold
from typing import Any, Generic, TypeVar

import pandas as pd

from skscore._core.frames.threads import GLOBAL_SETTINGS, thread_map

T = TypeVar("T", covariant=True)
U = TypeVar("U")

_FAN_IN = 8


def is_dask(data: Any) -> bool:
    return hasattr(type(data), "__dask_graph__") and hasattr(data, "npartitions")


class Partitions(Generic[T]):
    """Data in memory: one partition, or several for threads to share."""

    distributed = False

    def __init__(self, *parts: Any, n_threads: int = 1) -> None:
        self.parts, self.n_threads = parts, n_threads

    def map(self, function: Callable[[T], U]) -> "Partitions[U]":
        """Apply a function to each partition; on Dask, lazily."""
        return Partitions(*map(function, self.parts), n_threads=self.n_threads)

    def enumerate(self) -> "Partitions[tuple[int, T]]":
        """Pair each partition with its number."""
        return Partitions(*enumerate(self.parts))

    def reduce(self, function: Callable[[T], U], merge: Callable[[U, U], U] = operator.add) -> U:
        """One pass over the rows: summarise each partition, and merge in a fixed order."""
        return fold(merge, thread_map(function, self.parts, self.n_threads))

    def persist(self) -> "Partitions[T]":
        """Keep the partitions where they are computed, for repeated passes."""
        return self

    def joined(self, join: Callable[[Sequence[T]], U]) -> "Partitions[T | U]":
        """One partition of all rows, for work that is no sum; on Dask, lazily and on a worker."""
        return self if len(self.parts) == 1 else Partitions(join(self.parts))


class _DaskPartitions(Partitions[T]):
    distributed = True

    def map(self, function: Callable[[T], U]) -> Partitions[U]:
        from dask import delayed

        # As a node of its own, the function and its arguments are sent once, not per task.
        shared = delayed(_Opaque(function), traverse=False)
        return _DaskPartitions(*(delayed(_apply)(shared, part) for part in self.parts))

    def enumerate(self) -> Partitions[tuple[int, T]]:
        from dask import delayed

        return _DaskPartitions(*(delayed(_pack)(*pair) for pair in enumerate(self.parts)))

    def reduce(self, function: Callable[[T], U], merge: Callable[[U, U], U] = operator.add) -> U:
        from dask import delayed

        level, merge_all = self.map(function).parts, delayed(partial(_merge, merge))
        while len(level) > 1:
            level = tuple(merge_all(*level[i : i + _FAN_IN]) for i in range(0, len(level), _FAN_IN))
        result: U = level[0].compute()
        return result

    def persist(self) -> Partitions[T]:
        from dask import persist

        return _DaskPartitions(*persist(*self.parts))

    def joined(self, join: Callable[[Sequence[T]], U]) -> Partitions[T | U]:
        from dask import delayed

        return _DaskPartitions(delayed(join)(list(self.parts)))


def partitions_of(**inputs: Any) -> Partitions[tuple[Any, ...]]:
    """Tuples of the inputs' matching pieces, in the order given. None stays None."""
    given = {name: data for name, data in inputs.items() if data is not None}
    lazy = [name for name, data in given.items() if is_dask(data)]
    if not lazy:
        return Partitions(tuple(inputs.values()))
    from dask import delayed

    for name, data in given.items():
        if not is_dask(data):
            raise TypeError(
                f"{lazy[0]} is a Dask collection but {name} is not. Take both from one Dask "
                f"DataFrame, so that their rows pair up."
            )
        if data.npartitions != given[lazy[0]].npartitions:
            raise ValueError(
                f"{name} has {data.npartitions} partitions but {lazy[0]} has "
                f"{given[lazy[0]].npartitions}. Take both from one Dask DataFrame."
            )
    # Optimised one by one, the inputs could be repartitioned differently and lose their pairing.
    pieces = {name: _delayed_pieces(data, len(given) == 1) for name, data in given.items()}
    return _DaskPartitions(
        *(
            delayed(_pack)(*(pieces[name][i] if name in pieces else None for name in inputs))
            for i in range(len(pieces[lazy[0]]))
        )
    )


def map_rows(function: Callable[[Any], Any], X: Any, name: str | None = None) -> Any:
    """Apply a row-wise function to X; on Dask, lazily, giving a Dask frame or Series.

    The function must accept a frame of no rows. On Dask a matrix of results becomes a Dask
    array, as scikit-learn's callers index it by position.
    """
    if not is_dask(X):
        return function(X)
    X = with_whole_keys_as_numbers(X)
    empty = empty_like(X)
    as_pandas = partial(_as_pandas, function, name)
    lazy = X.map_partitions(as_pandas, meta=as_pandas(empty))
    is_matrix = lazy.ndim == 2 and not isinstance(function(empty), pd.DataFrame)
    return lazy.to_dask_array() if is_matrix else lazy


def empty_like(X: Any) -> pd.DataFrame:
    """A pandas frame of no rows with the columns of a Dask frame."""
    if not hasattr(X, "columns"):
        raise TypeError(f"X must be a Dask DataFrame, not a Dask {type(X).__name__}.")
    kinds = with_whole_keys_as_numbers(X).dtypes
    columns = {label: pd.Series(dtype=kind) for label, kind in kinds.items()}
    return pd.DataFrame(columns).set_axis(pd.Index([], X.index.dtype, name=X.index.name))


class _Opaque:
    """Hides a function from Dask, which would otherwise look inside it for tasks."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.function = function


def _delayed_pieces(data: Any, optimise: bool) -> list[Any]:
    from dask import config

    data = with_whole_keys_as_numbers(data)
    # Tuning merges the partitions of narrow Parquet reads, and then fails on filtered frames.
    with GLOBAL_SETTINGS, config.set({"optimization.tune.active": False}):
        pieces = data.to_delayed(optimize_graph=optimise)
    return list(pieces.ravel()) if hasattr(pieces, "ravel") else list(pieces)


def _apply(shared: _Opaque, part: Any) -> Any:
    return shared.function(part)


def _pack(*pieces: Any) -> tuple[Any, ...]:
    return pieces


def _merge(merge: Callable[[U, U], U], *results: U) -> U:
    return fold(merge, results)


def _as_pandas(function: Callable[[Any], Any], name: str | None, frame: pd.DataFrame) -> Any:
    result = function(frame)
    if isinstance(result, pd.DataFrame):
        return result
    if result.ndim == 1:
        return pd.Series(result, index=frame.index, name=name)
    return pd.DataFrame(result, index=frame.index)


def with_whole_keys_as_numbers(data: Any) -> Any:
    """Dask types such keys as categories, though they were saved from numbers.

    They differ from categories that the files store in being known before any row is read, and in
    Arrow's type for them, int32.
    """
    if not isinstance(getattr(data, "dtypes", None), pd.Series) or not data.columns.is_unique:
        return data
    keys = [
        name
        for name, kind in data.dtypes.items()
        if isinstance(kind, pd.CategoricalDtype)
        and not kind.ordered
        and kind.categories.dtype == "int32"
        and data[name].cat.known
    ]
    if keys and any("ReadParquet" in type(step).__name__ for step in data.expr.walk()):
        return data.astype(dict.fromkeys(keys, "Int32"))
    return data


def add_by_key(left: Mapping[Any, Any], right: Mapping[Any, Any]) -> dict[Any, Any]:
    return {**left, **{key: left[key] + v if key in left else v for key, v in right.items()}}

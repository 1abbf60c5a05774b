"""Saving files whole, and estimators so that later releases can open them."""

import inspect
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from skscore._core.frames.table import Features
from skscore._core.weights import Weighting

# skops saves a dict that has the key None, but cannot load it again.
_NONE_KEY = "skscore: the key None"


@dataclass(frozen=True)
class PlainTable:
    """A frame or Series as lists and arrays, since skops cannot save pandas objects."""

    columns: list[Any]
    values: list[Any]
    index: list[Any] | int
    axis_names: tuple[Any, Any]
    is_series: bool

    @classmethod
    def of(cls, table: pd.DataFrame | pd.Series) -> Self:
        is_series = isinstance(table, pd.Series)
        frame = table.to_frame(table.name) if is_series else table
        values = [
            column.tolist() if column.dtype.kind == "O" else column.to_numpy()
            for _, column in frame.items()
        ]
        is_range = frame.index.name is None and frame.index.equals(pd.RangeIndex(len(frame)))
        index = len(frame) if is_range else frame.index.tolist()
        axis_names = frame.index.name, frame.columns.name
        return cls(frame.columns.tolist(), values, index, axis_names, is_series)

    def restored(self) -> pd.DataFrame | pd.Series:
        index = pd.RangeIndex(self.index) if isinstance(self.index, int) else pd.Index(self.index)
        columns = [
            v if len(v) or isinstance(v, np.ndarray) else np.empty(0, object) for v in self.values
        ]
        frame = pd.DataFrame(dict(enumerate(columns)), index.rename(self.axis_names[0]))
        frame.columns = pd.Index(self.columns, name=self.axis_names[1])
        return frame.iloc[:, 0] if self.is_series else frame


class ReleasedEstimator(BaseEstimator):
    """An estimator that skops can save, and whose pickles stay readable as it gains parameters.

    A parameter that the pickle lacks takes its default, which always means the earlier behaviour.
    A subclass whose fitted state has changed converts it in `_upgrade`.
    """

    _features: Features
    _weighting: Weighting | None = None  # release 0.1.0 did not keep it

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: PlainTable.of(value)
            if _is_fitted_table(name, value)
            else _rekeyed(value, None, _NONE_KEY)
            for name, value in super().__getstate__().items()
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        parameters = inspect.signature(type(self)).parameters.values()
        defaults = {p.name: p.default for p in parameters if p.default is not p.empty}
        is_fitted = "classes_" in state
        if is_fitted:
            defaults["findings_"] = []
        restored = {
            name: value.restored()
            if isinstance(value, PlainTable)
            else _rekeyed(value, _NONE_KEY, None)
            for name, value in state.items()
        }
        super().__setstate__(defaults | restored)
        if is_fitted:
            self._upgrade()

    def __skscore_inputs__(self) -> Features:
        check_is_fitted(self)
        return self._features

    def __skscore_weighting__(self) -> Weighting | None:
        return self._weighting

    def __copy__(self) -> Self:
        """A shallow copy, without the conversions that saving needs."""
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin

    def _upgrade(self) -> None:
        """Bring the fitted state of an earlier release up to date."""


def _rekeyed(value: Any, old: Any, new: Any) -> Any:
    """A dict by column of dicts, such as `pool`, with one inner key replaced. Else the value."""
    if type(value) is not dict:
        return value
    holders = [name for name, inner in value.items() if type(inner) is dict and old in inner]
    if not holders:
        return value
    return value | {
        name: {new if key == old else key: item for key, item in value[name].items()}
        for name in holders
    }


def _is_fitted_table(name: str, value: Any) -> bool:
    is_fitted = name.startswith("_") or name.endswith("_")
    return is_fitted and isinstance(value, pd.DataFrame | pd.Series)


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path beside `path`, which takes its place only if the block succeeds."""
    target = Path(path).resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"Cannot write {str(path)!r}: its folder does not exist.")
    if target.is_dir():
        raise IsADirectoryError(f"Cannot write {str(path)!r}: it is a folder.")
    # The name keeps its ending, from which writers take the format.
    temporary = target.with_name(f".{uuid.uuid4().hex[:8]}.{target.name}")
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)

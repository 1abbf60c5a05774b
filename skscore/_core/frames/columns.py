"""One column of any type, as float64 numbers or as coded levels."""

import datetime
import math
from dataclasses import dataclass
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, Literal, TypeAlias

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api import types

from skscore._core.messages import flag_name

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]
ValueType: TypeAlias = Literal["number", "text", "bool"]
Precision: TypeAlias = Literal["float16", "float32", "float64"]

# What may stand around a category without changing it. The last two are the no-break space and
# the ideographic space.
PADDING = " \t\r\n\xa0\u3000"

_NUMBERS = {"integer", "floating", "mixed-integer-float", "decimal"}
_DATES = (datetime.date, datetime.time, datetime.timedelta, np.datetime64, np.timedelta64)


class DateColumnError(TypeError):
    """A column of dates or durations stands where numbers or categories are needed."""

    @classmethod
    def of(cls, name: str) -> "DateColumnError":
        return cls(
            f"Column {name!r} holds dates or durations, which are not binned. Derive a number "
            f"from it, such as the months before the application, or add it to "
            f"`{flag_name('exclude')}`."
        )


@dataclass(frozen=True)
class Levels:
    """A column of categories: row i holds `keys[codes[i]]`, or a gap where the code is -1.

    Keys are distinct texts (see `level_key`). Some may be held by no row.
    """

    codes: Ints
    keys: list[str]
    value_type: ValueType
    ordered: bool = False
    mixed: bool = False

    def rows_by_level(self) -> Ints:
        return np.bincount(self.codes.astype(np.intp) + 1, minlength=len(self.keys) + 1)[1:]


Column: TypeAlias = Floats | Levels


def is_gap(value: Any) -> bool:
    """Whether a single value is one of the many spellings of missing."""
    return value is None or value is pd.NA or (types.is_scalar(value) and bool(value != value))


def value_type_of(value: Any) -> ValueType:
    if isinstance(value, bool | np.bool_):
        return "bool"
    return "number" if isinstance(value, Real | Decimal) else "text"


def number_text(value: float) -> str:
    """The shortest text that reads back as this very number."""
    return repr(float(value) + 0.0).removesuffix(".0")


def level_key(value: Any) -> str:
    """The text that identifies a category, the same for 1, 1.0 and Decimal(1)."""
    if value_type_of(value) != "number":
        return str(value)
    if isinstance(value, Integral) or (math.isfinite(value) and value == int(value)):
        return str(int(value))
    return number_text(value)


def telling_example(keys: list[str]) -> str:
    """The key to show where numbers were expected: "n/a" explains more than "25"."""
    reads_as_number = pd.notna(pd.to_numeric(np.array(keys, dtype=object), errors="coerce"))
    return keys[int(reads_as_number.argmin())]


def precision_of(dtype: Any) -> Precision:
    """The floating-point type of a column of this dtype; float64 for all else."""
    if isinstance(dtype, pd.CategoricalDtype):
        dtype = dtype.categories.dtype
    size = getattr(dtype, "subtype", dtype).itemsize if dtype.kind == "f" else 8
    return "float16" if size == 2 else "float32" if size == 4 else "float64"


def as_array(data: Any) -> NDArray[Any]:
    """Like np.asarray, but masked values become gaps, and numbers beside text stay numbers."""
    if isinstance(data, np.ma.MaskedArray) and data.mask.any():
        return np.where(data.mask, np.array(None), data.data.astype(object))
    array = np.asarray(data)
    if isinstance(data, list | tuple) and array.dtype.kind == "U":
        return np.array(data, dtype=object)
    return array


def pandas_column(series: Any) -> pd.Series:
    """A narwhals Series as pandas. Numbers and text are not copied, and keep their type."""
    dtype = series.dtype
    if dtype == nw.Object or dtype.is_nested():
        return pd.Series(series.to_list(), dtype=object)
    if dtype.is_float() or (dtype.is_integer() and not series.null_count()):
        return pd.Series(series.to_numpy(), copy=False)
    # The order of a polars Enum is only that of its definition, so it counts as text.
    if dtype == nw.Enum:
        series, dtype = series.cast(nw.String), nw.String
    if dtype.is_integer() or dtype in (nw.String, nw.Boolean):
        return pd.Series(pd.arrays.ArrowExtensionArray(series.to_arrow()), copy=False)
    return series.to_arrow().to_pandas(date_as_object=False)


def read_column(values: Any, name: str, *, as_levels: bool = False) -> Column:
    """A pandas Series or an array: numbers as float64 with NaN for missing values, and anything
    else, or all if `as_levels`, as Levels."""
    dtype = values.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        coded = pd.Categorical(values)
        return _levels(coded.codes, coded.categories.tolist(), name, ordered=bool(dtype.ordered))
    if dtype.kind in "mM":
        return _only_gaps(np.asarray(pd.isna(values)), name)
    if dtype.kind == "c":
        raise ValueError(f"Complex data not supported: column {name!r}.")
    content = types.infer_dtype(values, skipna=True) if dtype.kind == "O" else None
    if not as_levels and (dtype.kind in "iuf" or content in _NUMBERS):
        return _floats(values)
    if content in ("mixed", "mixed-integer"):
        return _read_mixed(np.asarray(values, dtype=object), name, as_levels)
    is_extension = isinstance(values, pd.Series) and not isinstance(dtype, np.dtype)
    codes, uniques = values.array.factorize() if is_extension else pd.factorize(values)
    return _levels(codes, uniques.tolist(), name)


def read_numbers(values: Any, name: str, advice: str = "") -> Floats:
    """A column that must hold numbers. Booleans count as 0 and 1."""
    column = read_column(values, name)
    if not isinstance(column, Levels):
        return column
    if column.value_type == "text" and (column.codes >= 0).any():
        example = telling_example([column.keys[k] for k in np.unique(column.codes) if k >= 0])
        raise ValueError(f"{name!r} must hold numbers, but holds the text {example!r}. {advice}")
    if column.value_type == "number":
        lookup = [float(key) for key in column.keys]
    else:
        lookup = [float(key == "True") for key in column.keys]
    return np.array([*lookup, np.nan])[column.codes]


def _only_gaps(gaps: Bools, name: str) -> Levels:
    """A column of nothing but NaT is typed as dates, though it holds none."""
    if not (len(gaps) and gaps.all()):
        raise DateColumnError.of(name)
    return Levels(np.full(len(gaps), -1, np.int8), [], "text")


def _floats(values: Any) -> Floats:
    if isinstance(values.dtype, np.dtype) and values.dtype.kind != "O":
        return np.asarray(getattr(values, "values", values), dtype=np.float64)
    if values.dtype.kind != "O":
        return np.asarray(values.to_numpy(dtype=np.float64, na_value=np.nan))
    objects = np.asarray(values, dtype=object)
    return np.where(pd.isna(objects), np.nan, objects).astype(np.float64)


def _read_mixed(objects: NDArray[Any], name: str, as_levels: bool) -> Column:
    """Go value by value, since hashing would take True for 1."""
    gaps = pd.isna(objects)
    present = objects[~gaps].tolist()
    if not as_levels and all(value_type_of(value) == "number" for value in present):
        return _floats(objects)
    codes = np.full(len(objects), -1)
    if all(type(value) is str for value in present):  # only the gaps were of another type
        codes[~gaps], uniques = pd.factorize(objects[~gaps])
        return _levels(codes, uniques.tolist(), name)
    codes[~gaps] = np.arange(len(present))
    return _levels(codes, present, name)


def _levels(codes: Ints, uniques: list[Any], name: str, *, ordered: bool = False) -> Levels:
    if len(uniques) < 127:
        codes = codes.astype(np.int8, copy=False)
    if all(type(value) is str for value in uniques):
        return Levels(codes, uniques, "text", ordered)
    for value in uniques:
        if isinstance(value, (*_DATES, pd.Period)) and not is_gap(value):
            raise DateColumnError.of(name)
        if isinstance(value, dict | list | set | np.ndarray):
            raise TypeError(
                f"Column {name!r} holds a {type(value).__name__}, but each argument must be "
                f"a string or a number."
            )
    found = {value_type_of(value) for value in uniques if not is_gap(value)}
    position: dict[str, int] = {}
    recode = [
        -1 if is_gap(value) else position.setdefault(level_key(value), len(position))
        for value in uniques
    ]
    if recode != list(range(len(uniques))):
        codes = np.array([*recode, -1])[codes]
    mixed = len(found) > 1
    return Levels(codes, list(position), found.pop() if len(found) == 1 else "text", ordered, mixed)

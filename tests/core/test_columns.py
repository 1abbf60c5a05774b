"""The same values in any container give the same bins."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from skscore import ScorecardWarning, WOEBinner
from tests.binning.samples import counts_of, encoded, fit_counts

# Three values and a gap, which hold 1, 2, 3 and 4 goods among 5 rows each.
Y = (np.arange(20) % 5 > np.arange(20) // 5).astype(int)
COUNTS = [(1, 4), (2, 3), (3, 2), (4, 1)]
WOE = np.log([1 / 4, 2 / 3, 3 / 2, 4]).repeat(5)


def spread(*values):
    return [value for value in values for _ in range(5)]


def in_pandas(dtype):
    return lambda values: pd.DataFrame({"x0": pd.Series(values, dtype=dtype)})


def in_polars(dtype):
    return lambda values: pl.DataFrame({"x0": pl.Series(values).cast(dtype)})


def in_numpy(dtype):
    return lambda values: np.array(values, dtype=dtype)[:, None]


def converted(kind, container):
    return lambda values: container([None if value is None else kind(value) for value in values])


TEXT = {
    "object": in_pandas(object),
    "inferred": in_pandas(None),
    "string[python]": in_pandas("string[python]"),
    "string[pyarrow]": in_pandas("string[pyarrow]"),
    "arrow": in_pandas(pd.ArrowDtype(pa.string())),
    "arrow dictionary": in_pandas(pd.ArrowDtype(pa.dictionary(pa.int8(), pa.string()))),
    "categorical": in_pandas(pd.CategoricalDtype(["c", "unused", "b", "a"])),
    "np.str_": converted(np.str_, in_pandas(object)),
    "polars": in_polars(pl.String),
    "polars enum": in_polars(pl.Enum(["c", "unused", "b", "a"])),
    "polars categorical": in_polars(pl.Categorical),
    "numpy object": in_numpy(object),
    "list": lambda values: [[value] for value in values],
}
NUMBERS = {
    **{kind: in_pandas(kind) for kind in ("Int64", "UInt8", "Float32", "float64", "float16")},
    **{kind: in_pandas(kind) for kind in ("int64[pyarrow]", "double[pyarrow]", "object")},
    "sparse": in_pandas(pd.SparseDtype(float)),
    "Decimal": converted(Decimal, in_pandas(object)),
    "arrow decimal": converted(Decimal, in_pandas(pd.ArrowDtype(pa.decimal128(5, 2)))),
    "int, float and Decimal": lambda v: in_pandas(object)([Decimal(v[0]), float(v[1]), *v[2:]]),
    "polars": in_polars(pl.Int64),
    "polars float32": in_polars(pl.Float32),
    "polars decimal": in_polars(pl.Decimal(5, 2)),
    "numpy": in_numpy(float),
    "numpy object": in_numpy(object),
    "numpy masked": lambda v: np.ma.masked_equal([[-1 if x is None else x] for x in v], -1),
}
BOOLEANS = {
    **{kind: in_pandas(kind) for kind in ("boolean", "bool[pyarrow]", "object", "category")},
    "polars": in_polars(pl.Boolean),
}


def assert_bins(X, labels, **parameters):
    binner = WOEBinner(**parameters).fit(X, Y)
    assert counts_of(binner) == dict(zip(labels, COUNTS, strict=True))
    np.testing.assert_allclose(np.asarray(binner.transform(X))[:, 0], WOE)


@pytest.mark.parametrize("kind", TEXT)
def test_text(kind):
    assert_bins(TEXT[kind](spread("a", "b", "c", None)), ["a", "b", "c", "<missing>"])


def test_numpy_unicode_and_int64():
    assert_bins(in_numpy(str)(spread(*"abcd")), "abcd")
    labels = ["[-inf, 2)", "[2, 3)", "[3, 4)", "[4, inf]"]
    assert_bins(in_pandas("int64")(spread(1, 2, 3, 4)), labels)


@pytest.mark.parametrize("kind", NUMBERS)
def test_numbers(kind):
    X = NUMBERS[kind](spread(1, 2, 3, None))
    assert_bins(X, ["[-inf, 2)", "[2, 3)", "[3, inf]", "<missing>"])
    assert_bins(X, ["1", "2", "3", "<missing>"], categorical=["x0"])


def test_long_whole_numbers_stay_distinct_as_categories():
    codes = [2**60 + k for k in range(3)]
    for container in (in_pandas("Int64"), in_pandas(object), in_polars(pl.Int64)):
        X = container(spread(*codes, None))
        assert_bins(X, [*map(str, codes), "<missing>"], categorical=["x0"])


@pytest.mark.parametrize("kind", BOOLEANS)
def test_booleans(kind):
    binner = WOEBinner().fit(BOOLEANS[kind](spread(True, True, False, None)), Y)
    assert counts_of(binner) == {"True": (3, 7), "False": (3, 2), "<missing>": (4, 1)}
    binner.fit(in_pandas(bool)(spread(True, True, False, False)), Y)
    assert counts_of(binner) == {"True": (3, 7), "False": (7, 3)}
    woe = binner.transform(BOOLEANS[kind]([True, None]))
    np.testing.assert_allclose(np.asarray(woe)[:, 0], [np.log(3 / 7), 0])


GAPS = [None, np.nan, pd.NA, pd.NaT, Decimal("NaN"), np.datetime64("NaT", "s")]


@pytest.mark.parametrize("values", [(1, 2, 3), (0.5, 1.5, 2.5), "abc"], ids=str)
@pytest.mark.parametrize("gap", GAPS, ids=repr)
def test_every_gap_takes_the_one_missing_bin(gap, values):
    binner = WOEBinner().fit(in_pandas(object)(spread(*values, gap)), Y)
    assert list(counts_of(binner).values()) == COUNTS
    later = [in_pandas(object)([*GAPS, values[0]]), in_pandas(None)([gap])]
    later += [in_polars(dtype)([None]) for dtype in (pl.Null, pl.String, pl.Boolean, pl.Date)]
    for X in later:
        assert np.asarray(binner.transform(X))[0, 0] == pytest.approx(np.log(4))


@pytest.mark.parametrize(
    ("trained", "later"),
    [
        ([0, 1], [0.0, 1.0]),
        ([0, 1], ["0", "1"]),
        (["0", "1"], [0, 1]),
        (["0", "1"], [0.0, 1.0]),
        ([False, True], ["False", "True"]),
        (["False", "True"], [False, True]),
    ],
    ids=str,
)
def test_a_changed_type_that_finds_its_category(trained, later):
    binner = fit_counts([1, 3], [3, 1], trained, categorical=["x"], output="index")
    assert encoded(binner, later) == [0, 1]


@pytest.mark.parametrize(
    ("trained", "later", "message"),
    [
        ([0, 1], ["0", "1"], "numbers in training but now holds text"),
        ([0, 1], [1, "n/a"], "numbers in training but now holds text, such as 'n/a'"),
        ([0, 1], [False, True], "numbers in training but now holds booleans"),
        ([False, True], [0, 1], "booleans in training but now holds numbers"),
        ([False, True], ["false", "true"], "booleans in training but now holds text"),
        (["0.0", "1.0"], [0.0, 1.0], "text in training but now holds numbers"),
        (["00", "01"], [0, 1], "text in training but now holds numbers"),
    ],
    ids=str,
)
def test_a_changed_type_that_is_refused(trained, later, message):
    with pytest.raises(TypeError, match=f"Column 'x' held {message}"):
        encoded(fit_counts([1, 3], [3, 1], trained), later)


def test_a_numeric_feature_may_arrive_as_a_categorical():
    assert encoded(fit_counts([1, 3], [3, 1], output="index"), pd.Categorical([7, -7])) == [1, 0]


def test_mixed_types_warn_and_true_is_not_one():
    X = in_pandas(object)(spread(1, True, "a", None))
    with pytest.warns(ScorecardWarning, match="'x0' mixes text, numbers or booleans"):
        assert_bins(X, ["1", "True", "a", "<missing>"])


DAYS = [datetime.date(2024, 1, day) for day in range(1, 21)]
STAMPS = pd.to_datetime(DAYS)


@pytest.mark.parametrize(
    "X",
    [
        *map(in_pandas(None), [DAYS, STAMPS, STAMPS.tz_localize("UTC"), STAMPS - STAMPS[0]]),
        in_pandas(None)(STAMPS.to_period("D")),
        in_pandas("category")(STAMPS),
        in_pandas(pd.ArrowDtype(pa.date32()))(DAYS),
        in_polars(pl.Date)(DAYS),
        in_numpy("datetime64[ns]")(DAYS),
    ],
)
def test_dates_are_refused_unless_excluded(X):
    for parameters in ({}, {"categorical": ["x0"]}):
        with pytest.raises(TypeError, match="'x0' holds dates.*Derive a number.*`exclude`"):
            WOEBinner(**parameters).fit(X, Y)
    if isinstance(X, pd.DataFrame):
        assert list(WOEBinner(exclude="x0").fit_transform(X.assign(n=1), Y)) == ["n"]


@pytest.mark.parametrize("library", [pd, pl])
def test_nested_values_are_refused(library):
    with pytest.raises(TypeError, match="Column 'x' holds a list"):
        WOEBinner().fit(library.DataFrame({"x": [[1], [2]]}), [0, 1])

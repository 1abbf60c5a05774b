"""Rows pair by position, and columns match by name."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from pandas.testing import assert_frame_equal
from scipy import sparse

from skscore import ScorecardWarning, WOEBinner, validate
from tests.binning.samples import assert_same_bins, portfolio

X, Y = portfolio(600)


@pytest.fixture(scope="module")
def binner():
    return WOEBinner().fit(X, Y)


@pytest.mark.filterwarnings("ignore:Too few rows decide")
@pytest.mark.parametrize("index", [np.arange(600)[::-1], np.zeros(600), [*"abc"] * 200])
def test_the_index_is_kept_and_never_aligned(index):
    weights = pd.Series(np.arange(600) % 3 + 1, index=np.arange(600) + 7)
    frame = X.set_axis(index)
    before = frame.copy(deep=True)
    woe = WOEBinner().fit_transform(frame, pd.Series(Y), weights)
    assert_frame_equal(woe, WOEBinner().fit_transform(X, Y, weights.to_numpy()).set_axis(index))
    assert_frame_equal(frame, before)


def test_reordered_extra_and_absent_excluded_columns(binner):
    assert_frame_equal(binner.transform(X.iloc[:, ::-1].assign(extra=1)), binner.transform(X))
    without = WOEBinner(exclude=["age"]).fit(X, Y)
    assert_frame_equal(without.transform(X.iloc[:, 1:]), binner.transform(X).iloc[:, 1:])


def test_integer_names_are_names_and_not_positions(binner):
    frame = X[["age", "income", "housing"]].set_axis([2, 0, 1], axis=1)
    numbered = WOEBinner(exclude=[0]).fit(frame, Y)
    assert numbered.cuts_[2].tolist() == binner.cuts_["age"].tolist()
    assert numbered.bin_table(1)["bin"].tolist() == binner.bin_table("housing")["bin"].tolist()
    np.testing.assert_array_equal(
        numbered.transform(frame[[0, 1, 2]]), binner.transform(X)[["age", "housing"]]
    )


def test_arrays_go_by_position(binner):
    array = X.to_numpy()
    woe = WOEBinner(exclude=[0, "x1"]).fit_transform(array, Y)
    assert isinstance(woe, np.ndarray)
    np.testing.assert_array_equal(woe, binner.transform(X).iloc[:, 2:])
    with pytest.warns(ScorecardWarning, match="taken in the training order"):
        np.testing.assert_array_equal(binner.transform(array), binner.transform(X))
    with pytest.raises(ValueError, match="X has 11 features, but WOEBinner is expecting 12"):
        binner.transform(array[:, 1:])


def test_polars_in_gives_polars_out(binner):
    frame = pl.from_pandas(X)
    assert_same_bins(WOEBinner().fit(frame, pl.Series(Y), pl.Series(np.ones(600))), binner)
    assert_frame_equal(binner.transform(frame[:, ::-1]).to_pandas(), binner.transform(X))


def test_an_absent_or_repeated_column(binner):
    with pytest.raises(ValueError, match="no column 'income'. Did you mean 'Income '"):
        binner.transform(X.rename(columns={"income": "Income "}))
    doubled = pd.concat([X, X[["age"]]], axis=1)
    for use in (binner.transform, lambda frame: WOEBinner().fit(frame, Y)):
        with pytest.raises(ValueError, match="more than one column 'age'"):
            use(doubled)


@pytest.mark.parametrize("output", ["woe", "index", "label"])
def test_one_row_no_rows_and_a_row_of_gaps(output):
    binner = WOEBinner(output=output).fit(X, Y)
    batch = binner.transform(X.reindex([0, 1, -1]))
    assert_frame_equal(binner.transform(X[1:2]), batch[1:2])
    for gap in (None, np.nan, pd.NA, pd.NaT):
        alone = binner.transform(pd.DataFrame([dict.fromkeys(X, gap)], index=[-1]))
        assert_frame_equal(alone, batch[2:])
    for empty in (X[:0], pd.DataFrame(columns=X.columns), pl.from_pandas(X[:0])):
        assert binner.transform(empty).shape == (0, 12)
    in_polars = binner.transform(pl.from_pandas(X))
    assert binner.transform(pl.from_pandas(X[:0])).schema == in_polars.schema


@pytest.mark.parametrize(
    ("data", "error", "message"),
    [
        (X["age"], ValueError, "keeps one column a frame"),
        ({"age": [1]}, TypeError, "not a dict"),
        (sparse.eye_array(600), TypeError, "toarray"),
        (pl.LazyFrame({"age": [1]}), TypeError, "collect"),
        (X[[]], ValueError, "0 feature"),
        (X[:5], ValueError, "X has 5 rows and y has 600"),
    ],
)
def test_what_is_not_a_table_of_these_rows(data, error, message):
    with pytest.raises(error, match=message):
        WOEBinner().fit(data, Y)


def test_a_lazy_frame_is_told_to_collect():
    with pytest.raises(TypeError, match="X.collect"):
        validate([0.1, 0.2], pl.LazyFrame({"x": [1, 2]}), [0, 1])

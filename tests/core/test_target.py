"""Which label is bad, and what is refused as a target or as weights."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.exceptions import DataConversionWarning

from skscore import ScorecardWarning, WOEBinner

X = pd.DataFrame({"x": [1.0] * 5})


def n_bad(binner):
    return binner.bin_table()["bad"].sum()


@pytest.mark.parametrize(
    "container",
    [list, np.array, pd.Series, pd.Categorical, pd.array, pl.Series, lambda y: np.array(y, object)],
)
@pytest.mark.parametrize(
    ("good", "bad"),
    [
        *[(0, 1), (0.0, 1.0), (-1, 1), (False, True), ("0", "1"), ("False", "True")],
        *[("good", "bad"), ("Good", "BAD "), ("Fully Paid", "Charged Off")],
        *[("no_default", "default"), ("performing", "non-performing")],
    ],
)
def test_a_plain_label_is_bad_even_as_the_majority(good, bad, container):
    binner = WOEBinner().fit(X, container([bad, good, bad, good, bad]))
    assert binner.bad_label_ == bad
    assert binner.classes_.tolist() == sorted([good, bad])
    assert n_bad(binner) == 3


@pytest.mark.parametrize(
    ("common", "rare"), [(1, 2), (2, 1), ("yes", "no"), ("no", "yes"), (0, -1)]
)
def test_otherwise_the_rarer_label_is_bad_with_a_warning(common, rare):
    y = [common] * 3 + [rare] * 2
    with pytest.warns(ScorecardWarning, match=f"the rarer one, {rare!r}.*Set bad_label"):
        assert n_bad(WOEBinner().fit(X, y)) == 2
    with pytest.warns(ScorecardWarning, match=f"the rarer one, {common!r}"):
        assert n_bad(WOEBinner().fit(X, y, [1, 1, 1, 5, 5])) == 3
    assert n_bad(WOEBinner(bad_label=common).fit(X, y)) == 3


def test_bad_label_overrides_the_convention_and_must_be_in_y():
    assert n_bad(WOEBinner(bad_label=0).fit(X, [0, 0, 0, 0, 1])) == 4
    with pytest.raises(ValueError, match="bad_label='1' is not in y, which holds 0, 1"):
        WOEBinner(bad_label="1").fit(X, [0, 0, 0, 0, 1])


@pytest.mark.parametrize(
    ("y", "message"),
    [
        ([0, 1, np.nan, 1, np.nan], "2 missing value"),
        (["good", "bad", np.nan, "bad", None], "2 missing value"),
        (pd.array([True, False, None, True, True]), "1 missing value"),
        (pl.Series([True, False, None, True, True]), "1 missing value"),
        (np.ma.masked_array([0, 1, 0, 1, 1], [0, 0, 0, 0, 1]), "1 missing value"),
        ([1] * 5, "only one class, 1"),
        ([0, 1, 2, 1, 0], "3 classes: 0, 1, 2"),
        ([0.1, 0.2, 0.1, 0.2, 0.1], "continuous"),
        (np.zeros((5, 2)), r"not shape \(5, 2\)"),
        ("default", "y='default' must hold one value a row. Pass the column itself"),
        (None, "requires y"),
    ],
)
def test_bad_targets(y, message):
    with pytest.raises(ValueError, match=message):
        WOEBinner().fit(X, y)


def test_no_rows():
    with pytest.raises(ValueError, match="no rows"):
        WOEBinner().fit(X[:0], [])


def test_a_frame_of_one_column_is_flattened():
    with pytest.warns(DataConversionWarning):
        assert n_bad(WOEBinner().fit(X, pd.DataFrame({"y": [0, 1, 1, 0, 0]}))) == 2


@pytest.mark.parametrize(
    ("weights", "expected"),
    [
        ([0.5, 0.25, 0, 1, 1], 1.25),
        (pd.array([1, 2, 3, 4, 5]), 6),
        (np.array([True, False, True, True, True]), 1),
        (3, 6),
    ],
)
def test_weights_follow_their_rows(weights, expected):
    assert n_bad(WOEBinner().fit(X, [0, 1, 0, 1, 0], weights)) == expected


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, 1, -2, 1, 1], "the first -2.0 at position 2"),
        ([1, np.nan, 1, 1, np.inf], "2 negative, infinite or NaN"),
        ([1, None, 1, 1, 1], "the first nan at position 1"),
        ([1, 1], "2 values for 5 rows"),
        ([0] * 5, "Every sample_weight is zero"),
        ([1, 0, 1, 0, 1], "only one class among rows of non-zero weight"),
        ([1, "heavy", 1, 1, 1], "holds the text 'heavy'"),
        ("exposure", "Pass the column itself"),
    ],
)
def test_bad_weights(weights, message):
    with pytest.raises(ValueError, match=message):
        WOEBinner().fit(X, [0, 1, 0, 1, 0], weights)

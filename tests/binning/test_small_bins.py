"""Round cuts, and missing and special bins that are shrunk, pooled or kept apart."""

from math import log

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from skscore import JointScorecard, Scorecard, ScorecardWarning, WOEBinner
from tests.binning.samples import (
    METHODS,
    counts_of,
    cuts_of,
    encoded,
    fit_counts,
    portfolio,
    rows_from_counts,
)

X, Y = portfolio(3000)
# Bad rates of 30%, 10% and 5%, then 12% for the code -9 and 40% for gaps.
GOOD, BAD, VALUES = [70, 90, 190, 44, 30], [30, 10, 10, 6, 20], [10, 20, 30, -9, np.nan]


@pytest.mark.parametrize("method", METHODS)
def test_round_cuts_hold_the_counts_and_limits(method):
    rng = np.random.default_rng(0)
    x = rng.lognormal(3.4, 0.4, 5000)
    y = rng.random(5000) < 0.5 / (1 + x / 10)
    binner = WOEBinner(method, round_cuts=True, min_bin_size=0.07).fit(pd.DataFrame({"x": x}), y)
    cuts, table = cuts_of(binner), binner.bin_table()
    assert len(cuts) > 1
    assert all(round(cut, 1) == cut for cut in cuts)
    assert table["bad"].tolist() == np.bincount(np.digitize(x, cuts), y).tolist()
    assert (table["good"] + table["bad"]).min() >= 350


@given(st.integers(-8, 12), st.floats(-2, 2), st.sampled_from(["float32", "float64"]))
def test_rounding_moves_few_rows_at_any_scale(exponent, centre, dtype):
    x = ((np.random.default_rng(0).normal(size=1000) + centre) * 10.0**exponent).astype(dtype)
    binner = WOEBinner("quantile", n_prebins=5, round_cuts=True).fit(
        pd.DataFrame({"x": x}), np.arange(1000) % 3 == 0
    )
    assert_allclose(
        binner.bin_table().eval("good + bad").cumsum(), [200, 400, 600, 800, 1000], atol=20
    )
    assert all(float(f"{cut:.3g}") == cut for cut in cuts_of(binner))


def test_rounding_leaves_short_common_values_alone():
    assert cuts_of(fit_counts([90, 70, 50], [10, 30, 50], [12, 24, 36], round_cuts=True)) == [
        24,
        36,
    ]
    assert cuts_of(fit_counts([90, 70], [10, 30], [0.0, 0.3183], round_cuts=True)) == [0.3]


def test_shrinkage_by_hand():
    binner = fit_counts(GOOD, BAD, VALUES, special_codes=[-9], shrinkage=4)
    odds = 424 / 76
    expected = [log(70 / 30), log(9), log(19), log((44 + 4 * odds) / 10), log((30 + 4 * odds) / 24)]
    assert_allclose(binner.bin_table()["woe"], np.array(expected) - log(odds))
    assert_array_equal(encoded(binner, VALUES), binner.bin_table()["woe"])


@pytest.mark.parametrize(("n_good", "n_bad"), [(0, 1), (8, 0)])
def test_a_few_gaps_that_set_extreme_points_warn_unless_shrunk(n_good, n_bad):
    rows = rows_from_counts([900, 930, n_good], [120, 90, n_bad], [20, 50, np.nan])
    with pytest.warns(ScorecardWarning, match="Too few rows decide.*'<missing>' of 'x'"):
        WOEBinner().fit(*rows)
    assert abs(WOEBinner(shrinkage=5).fit(*rows).bin_table()["woe"].iloc[-1]) < 0.2
    assert len(WOEBinner(pool={"x": {None: "nearest"}}).fit(*rows).bin_table()) == 2
    assert JointScorecard(keep=["x"]).fit(*rows).findings_ == []


@pytest.mark.parametrize("apart", [False, True])
@pytest.mark.parametrize(
    ("pool", "expected"),
    [
        (
            {None: "nearest", -9: "nearest"},
            {"[-inf, 20), <missing>": (100, 50), "[20, 30), -9": (134, 16), "[30, inf]": (190, 10)},
        ),
        (
            {np.nan: 35, -9: "riskiest"},
            {"[-inf, 20), -9": (114, 36), "[20, 30)": (90, 10), "[30, inf], <missing>": (220, 30)},
        ),
        (
            {-9: 20},
            {
                "[-inf, 20)": (70, 30),
                "[20, 30), -9": (134, 16),
                "[30, inf]": (190, 10),
                "<missing>": (30, 20),
            },
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:The WOE of .* with the rows that pool adds")
def test_pooling(pool, expected, apart, tmp_path):
    binner = fit_counts(GOOD, BAD, VALUES, pool={"x": pool}, separate_unknown=apart)
    assert counts_of(binner) == expected
    rows = rows_from_counts(GOOD, BAD, VALUES)
    assert binner.bin_table("x", *rows).equals(clone(binner).fit(*rows).bin_table())
    assert binner.summary()["missing_share"].item() == 0.1
    card = Scorecard.from_coefficients(binner, [1], 0)
    card.save(tmp_path / "card.json")
    assert Scorecard.load(tmp_path / "card.json") == card
    assert [card.score_one({"x": value}) for value in VALUES] == encoded(binner, VALUES)
    assert set(encoded(binner, VALUES, output="label")) == set(expected)


def test_none_in_a_group_pools_the_gaps():
    rows = [90, 70, 20], [10, 30, 5], ["nearest", "rent", None]
    binner = fit_counts(*rows, bins={"x": [["rent"], [None, "nearest"]]})
    assert counts_of(binner) == {"rent": (70, 30), "nearest, <missing>": (110, 15)}
    assert len(counts_of(fit_counts(*rows, bins={"x": [["rent"], ["nearest"], [None]]}))) == 3


@pytest.mark.parametrize(
    ("pool", "message"),
    [
        ("nearest", "must be a dict by code"),
        ({None: "neerest"}, "in no ordinary bin"),
        ({None: [-9]}, "in no ordinary bin"),
        ({None: 1, np.nan: 2}, "more than once"),
    ],
)
def test_impossible_pools(pool, message):
    with pytest.raises(ValueError, match=message):
        fit_counts(GOOD, BAD, VALUES, pool={"x": pool}, special_codes=[-9])


@pytest.mark.parametrize(("unknown", "woe"), [("neutral", 0), ("riskiest", log(1.5 / (424 / 76)))])
def test_unknown_values_apart_from_gaps(unknown, woe):
    rules = {"valid_range": {"x": (0, 99)}, "separate_unknown": True, "unknown": unknown}
    binner = fit_counts(GOOD, BAD, VALUES, **rules)
    assert list(counts_of(binner).items())[-2:] == [("<missing>", (30, 20)), ("<unknown>", (44, 6))]
    assert_allclose(encoded(binner, [np.nan, -5, 100]), [log(1.5 / (424 / 76)), woe, woe])
    assert binner.bin_table()["woe"].iloc[-1] == pytest.approx(woe)


def test_unseen_categories_apart_from_gaps():
    binner = fit_counts([90, 70, 20], [10, 30, 20], ["own", "rent", None], separate_unknown=True)
    with pytest.warns(ScorecardWarning, match="treated as unknown"):
        assert_allclose(encoded(binner, ["boat", None]), [0, log(1 / 3)])
    with pytest.raises(ValueError, match="the first 'boat'"):
        encoded(binner, [None, "boat"], unknown="error")
    complete = fit_counts([90, 70], [10, 30], ["own", "rent"], separate_unknown=True)
    assert encoded(complete, [None], output="label") == ["<unknown>"]


@pytest.mark.parametrize("method", METHODS)
def test_sampling_weights_have_no_scale_and_tables_show_rows(method):
    weights = np.where(Y == 1, 1.0, 10.0)
    binner = WOEBinner(method, max_p_value=0.1, screen=True, shrinkage=5, weight_type="sampling")
    first, scaled = clone(binner).fit(X, Y, weights), clone(binner).fit(X, Y, weights * 1000)
    pd.testing.assert_frame_equal(first.summary(), scaled.summary())
    for table in (first.bin_table(), first.bin_table(None, X, Y, weights)):
        assert_array_equal(table["rows"], table["good"] / 10 + table["bad"])


def test_weights_by_class_add_no_evidence():
    binner = WOEBinner(screen=True, max_p_value=0.01, weight_type="sampling")
    rows = rows_from_counts([400, 300, 300], [40, 45, 90], ["a", "b", "c"])
    plain, weighted = clone(binner).fit(*rows), clone(binner).fit(*rows, np.where(rows[1], 1, 20))
    assert weighted.summary()["p_value"].item() == pytest.approx(plain.summary()["p_value"].item())
    assert weighted.groups_ == plain.groups_ == {"x": [["c"], ["a", "b"]]}

"""What each method does, and the limits that all of them keep."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2_contingency
from sklearn.tree import DecisionTreeClassifier

from skscore import WOEBinner
from tests.binning.samples import (
    METHODS,
    SUPERVISED,
    cuts_of,
    fit_counts,
    portfolio,
    rows_from_counts,
)

X, Y = portfolio(3000)
NUMERIC = ["age", "income", "amount", "utilisation", "inquiries"]


def ordinary_bins(binner):
    table = binner.bin_table()
    return table[table["bin"] != "<missing>"].groupby("feature")


@pytest.mark.parametrize("seed", range(5))
def test_tree_splits_as_scikit_learn_does(seed):
    rng = np.random.default_rng(seed)
    x, y = rows_from_counts(rng.integers(20, 200, 20), rng.integers(5, 80, 20))
    tree = DecisionTreeClassifier(max_leaf_nodes=5, min_samples_leaf=0.08).fit(x, y).tree_
    binner = WOEBinner("tree", max_bins=5, min_bin_size=0.08, trend=None).fit(x, y)
    assert cuts_of(binner) == sorted(np.ceil(tree.threshold[tree.feature == 0]))


@pytest.mark.parametrize("seed", range(5))
def test_chimerge_merges_the_pair_that_scipy_tells_apart_least(seed):
    counts = np.random.default_rng(seed).integers(10, 100, (10, 2))
    binner = fit_counts(*counts.T, method="chimerge", max_bins=4, min_bin_size=0, trend=None)
    cuts = list(range(1, 10))
    while len(cuts) > 3:
        pooled = np.add.reduceat(counts, [0, *cuts])
        pairs = [pooled[k : k + 2] for k in range(len(cuts))]
        del cuts[np.argmin([chi2_contingency(pair, correction=False)[0] for pair in pairs])]
    assert cuts_of(binner) == cuts


def test_quantile_and_uniform_ignore_the_target():
    x, y = pd.DataFrame({"x": np.arange(101) ** 2}), np.arange(101) % 3 == 0
    assert cuts_of(WOEBinner("quantile", max_bins=4).fit(x[:100], y[:100])) == [625, 2500, 5625]
    assert cuts_of(WOEBinner("uniform", max_bins=4).fit(x, y)) == [2500, 5000, 7500]
    tenths = cuts_of(WOEBinner("uniform").fit(x / 10_000, y))
    assert tenths == [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]


@pytest.mark.filterwarnings("ignore:.*is a strong predictor")
def test_monotone_pools_violators():
    # Bad rates 50, 30, 40, 20, 25, 5%.
    good, bad = [50, 70, 60, 80, 75, 95], [50, 30, 40, 20, 25, 5]
    assert cuts_of(fit_counts(good, bad, method="monotone")) == [1, 3, 5]
    assert cuts_of(fit_counts(bad, good, method="monotone")) == [1, 3, 5]
    assert cuts_of(fit_counts(good, bad, method="monotone", trend="descending")) == []


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.filterwarnings("ignore:.*is a strong predictor")
def test_size_and_number_of_bins(method):
    binner = WOEBinner(method, max_bins=3, min_bin_size=0.12).fit(X, Y)
    for _, table in ordinary_bins(binner):
        assert len(table) <= 3
        assert (table["good"] + table["bad"]).min() >= 0.12 * len(X)
    assert len(binner.cuts_["utilisation"]) == 2


@pytest.mark.parametrize("method", METHODS)
def test_neighbours_differ(method):
    binner = WOEBinner(method, max_p_value=0.02, min_rate_gap=0.04).fit(X, Y)
    for _, table in ordinary_bins(binner):
        assert (np.abs(np.diff(table["bad_rate"])) >= 0.04).all()
        for k in range(len(table) - 1):
            pair = table[["good", "bad"]].iloc[k : k + 2]
            assert chi2_contingency(pair, correction=False).pvalue <= 0.02
    assert len(binner.cuts_["utilisation"]) >= 1


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("trend", "sign"), [("ascending", 1), ("descending", -1)])
@pytest.mark.filterwarnings("ignore:.*is a strong predictor")
def test_trend(method, trend, sign):
    binner = WOEBinner(method, trend=trend).fit(X[NUMERIC], Y)
    for _, table in ordinary_bins(binner):
        assert (sign * np.diff(table["woe"]) >= 0).all()
    assert binner.summary().loc["income" if sign > 0 else "utilisation", "trend"] == trend


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"monotone"}))
def test_one_turn(method):
    assert WOEBinner(method, trend="peak").fit(X, Y).summary().loc["age", "trend"] == "peak"
    assert (
        WOEBinner(method, trend="valley", bad_label=0).fit(X, Y).summary().loc["age", "trend"]
        == "valley"
    )


@pytest.mark.parametrize("method", METHODS)
def test_cuts_are_edges_of_the_prebins(method):
    x = pd.DataFrame({"x": np.arange(400)})
    y = np.random.default_rng(0).random(400) < x["x"] / 400
    expected = [99.75, 199.5, 299.25] if method == "uniform" else [100, 200, 300]
    assert cuts_of(WOEBinner(method, n_prebins=4).fit(x, y)) == expected


@pytest.mark.filterwarnings("ignore:.*is a strong predictor")
def test_limits_by_column_leave_the_others_at_their_defaults():
    plain = WOEBinner().fit(X, Y)
    binner = WOEBinner(
        max_bins={"utilisation": 2},
        trend={"age": "ascending"},
        min_bin_size={"amount": 0.4},
        n_prebins={"months_with_bank": 2},
        min_rate_gap={"term": 0.5},
        max_p_value={"inquiries": 1e-300},
        min_level_size={"purpose": 1},
    ).fit(X, Y)
    summary = binner.summary()
    assert summary.loc[["utilisation", "amount", "months_with_bank"], "n_bins"].tolist() == [2] * 3
    assert summary.loc[["term", "inquiries", "purpose"], "n_bins"].tolist() == [1] * 3
    assert summary.loc["age", "trend"] == "ascending"
    assert cuts_of(binner, "income") == cuts_of(plain, "income")


@pytest.mark.parametrize("method", METHODS)
def test_three_values_keep_their_risks(method):
    binner = fit_counts([800, 80, 30], [40, 20, 30], method=method)
    assert binner.bin_table().query("flag != 'empty'")["bad"].tolist() == [40, 20, 30]


@pytest.mark.parametrize("method", [*SUPERVISED, "quantile"])
@pytest.mark.parametrize(("n_tail", "n_gaps"), [(50, 0), (20, 30)])
def test_a_risky_tail_beside_95_percent_zeros(method, n_tail, n_gaps):
    x = np.concatenate([np.zeros(950), np.arange(1, n_tail + 1), np.full(n_gaps, np.nan)])
    y = np.append(np.arange(950) % 20 == 0, np.arange(50) % 2 == 0)
    binner = WOEBinner(method).fit(x[:, None], y)
    zero, tail = binner.transform([[0.0], [n_tail / 2]])[:, 0]
    assert tail < zero - 2


@pytest.mark.parametrize("method", METHODS)
def test_infinities_take_the_outer_bins_and_are_never_cuts(method):
    values = [-np.inf, 1, 2, 3, np.inf]
    binner = fit_counts([10, 30, 50, 70, 90], [90, 70, 50, 30, 10], values, method=method)
    cuts = cuts_of(binner)
    assert cuts
    assert np.isfinite(cuts).all()
    slots = binner.set_params(output="index").transform(pd.DataFrame({"x": [-np.inf, np.inf]}))
    assert slots["x"].tolist() == [0, len(cuts)]


@pytest.mark.parametrize("method", METHODS)
def test_columns_that_cannot_be_split(method):
    n, y = 500, np.arange(500) % 4 == 0
    x = pd.DataFrame(
        {
            "constant": 7.0,
            "word": "same",
            "nan": np.nan,
            "none": [None] * n,
            "sparse": np.where(np.arange(n) < 40, np.arange(n), np.nan),
            "coded": -9,
        }
    )
    binner = WOEBinner(method, min_bin_size=0.05, special_codes=[-9]).fit(x, y)
    totals = binner.bin_table().groupby("feature")[["good", "bad"]].sum()
    assert totals.to_numpy().tolist() == [[375, 125]] * 6
    assert binner.summary()["note"].tolist() == [
        *["constant"] * 2,
        *["all values are missing or special"] * 2,
        "too few rows for two bins of min_bin_size",
        "all values are missing or special",
    ]
    np.testing.assert_allclose(binner.transform(x), 0, atol=1e-12)


def test_other_reasons_for_no_split():
    def note(bad, **parameters):
        return fit_counts([50, 50], bad, **parameters).summary().loc["x", "note"]

    assert note([10, 10]) == "no split separates risk within the trend and limits"
    assert note([10, 40], max_bins=1) == "max_bins is 1"
    assert note([10, 40], bins={"x": []}) == "fixed by hand"
    assert note([10, 40]) == ""


def test_values_at_the_ends_of_float64():
    values = [-1.7e308, -5e-324, 0.0, 5e-324, 1.7e308]
    for method in METHODS:
        binner = fit_counts([10, 30, 50, 70, 90], [90, 70, 50, 30, 10], values, method=method)
        assert binner.bin_table()["good"].sum() == 250
        assert np.isfinite(cuts_of(binner)).all()
        if method != "uniform":
            assert cuts_of(binner) == values[1:]


@pytest.mark.parametrize("n_gaps", [0, 1500, 12_000])
def test_gaps_do_not_hide_a_rare_flag(n_gaps):
    binner = fit_counts([8000, 200, n_gaps], [200, 200, n_gaps // 15], [0, 1, np.nan])
    assert cuts_of(binner) == [1]


@pytest.mark.parametrize("offset", [0, 1.7e15, -4e14])
def test_equal_widths_far_from_zero(offset):
    x = np.arange(600.0)
    binner = WOEBinner("uniform").fit(pd.DataFrame({"x": x + offset}), x % 3 == 0)
    assert binner.cuts_["x"] - offset == pytest.approx(59.9 * np.arange(1, 10), abs=0.5)

"""The dynamic programme against brute force and optbinning, and how "auto" picks a trend."""

from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from skscore import WOEBinner
from tests.binning.samples import cuts_of, fit_counts, portfolio, rows_from_counts

TRENDS = [None, "ascending", "descending", "monotonic", "peak", "valley"]


def follows(woe, trend):
    steps = np.diff(woe)
    up, down = steps >= -1e-12, steps <= 1e-12
    turns = range(len(woe))
    return {
        None: True,
        "ascending": up.all(),
        "descending": down.all(),
        "monotonic": up.all() or down.all(),
        "peak": any(up[:k].all() and down[k:].all() for k in turns),
        "valley": any(down[:k].all() and up[k:].all() for k in turns),
    }[trend]


def iv_if_allowed(good, bad, cuts, trend, max_bins, min_bin_size, max_p_value, min_rate_gap):
    """The definitions, spelt out. The last count is of the gaps."""
    spans = list(pairwise([0, *cuts, len(good) - 1]))
    g, b = (np.array([counts[i:j].sum() for i, j in spans]) for counts in (good, bad))
    size, half = g + b, 0.5 * (g * b == 0)
    woe = np.log((g + half) / good.sum()) - np.log((b + half) / bad.sum())
    if cuts:
        if len(spans) > max_bins or size.min() < min_bin_size * (good + bad).sum() - 1e-9:
            return -np.inf
        gaps = np.abs(np.diff(b / size))
        if not follows(woe, trend) or gaps.min() < (min_rate_gap or 0) - 1e-12:
            return -np.inf
        if max_p_value:
            pooled = (b[1:] + b[:-1]) / (size[1:] + size[:-1])
            spread = np.sqrt(pooled * (1 - pooled) * (1 / size[1:] + 1 / size[:-1]))
            if not spread.all() or (2 * norm.sf(gaps / spread) > max_p_value).any():
                return -np.inf
    return (g / good.sum() - b / bad.sum()) @ woe


@pytest.mark.parametrize("weights", ["none", "one-class pre-bins", "fractional"])
@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.filterwarnings("ignore:.*is a strong predictor")
def test_equals_brute_force(trend, weights):
    rng = np.random.default_rng([TRENDS.index(trend), len(weights)])
    n_split = 0
    for _ in range(25):
        n = int(rng.integers(2, 8))
        good, bad = rng.integers(8, 60, n + 1), rng.integers(8, 60, n + 1)
        if weights == "one-class pre-bins":
            side = rng.integers(0, 4, n)
            good[:n][side == 0], bad[:n][side == 1] = 0, 0
        limits = {
            "trend": trend,
            "max_bins": int(rng.integers(2, 8)),
            "min_bin_size": float(rng.choice([0, 0.1, 0.2])),
            "max_p_value": [None, None, 0.05, 0.4][rng.integers(4)],
            "min_rate_gap": [None, None, 0.03, 0.15][rng.integers(4)],
        }
        values = [*range(n), np.nan]
        if weights == "fractional":
            good, bad = good * rng.uniform(0.5, 2, n + 1), bad * rng.uniform(0.5, 2, n + 1)
            rows = rows_from_counts([1] * (n + 1), [1] * (n + 1), values)
            binner = WOEBinner(**limits).fit(*rows, sample_weight=[*good, *bad])
        else:
            binner = fit_counts(good, bad, values, **limits)
        best = max(
            iv_if_allowed(good, bad, cuts, **limits)
            for k in range(n)
            for cuts in combinations(range(1, n), k)
        )
        found = [int(cut) for cut in cuts_of(binner)]
        assert iv_if_allowed(good, bad, found, **limits) == pytest.approx(best, abs=1e-8)
        n_split += bool(found)
    assert n_split >= 8


@pytest.mark.parametrize(
    "limits",
    [{}, {"max_p_value": 0.05}, {"min_rate_gap": 0.02}, {"max_bins": 3, "min_bin_size": 0.15}],
    ids=str,
)
@pytest.mark.parametrize(
    ("feature", "trend", "by_event_rate"),
    [
        ("utilisation", "descending", "ascending"),
        ("months_with_bank", "ascending", "descending"),
        ("age", "peak", "valley"),
        ("amount", "valley", "peak"),
        ("amount", None, None),
    ],
)
@pytest.mark.filterwarnings("ignore:Setting an item of incompatible dtype")  # in optbinning
def test_reaches_the_iv_of_optbinning(feature, trend, by_event_rate, limits):
    from optbinning import OptimalBinning

    X, y = portfolio(4000)
    X, limits = X[[feature]], {"max_bins": 6, "min_bin_size": 0.05} | limits
    theirs = OptimalBinning(
        user_splits=WOEBinner("quantile", n_prebins=10).fit(X, y).cuts_[feature],
        monotonic_trend=by_event_rate,
        max_n_bins=limits["max_bins"],
        min_bin_size=limits["min_bin_size"],
        max_pvalue=limits.get("max_p_value"),
        min_event_rate_diff=limits.get("min_rate_gap", 0),
    ).fit(X[feature], y)
    theirs.binning_table.build()
    iv = {
        solver: WOEBinner(n_prebins=10, trend=trend, solver=solver, **limits)
        .fit(X, y)
        .summary()
        .loc[feature, "iv"]
        for solver in ("dp", "optbinning")
    }
    assert iv["dp"] >= theirs.binning_table.iv - 1e-9
    assert iv["optbinning"] == pytest.approx(theirs.binning_table.iv, abs=1e-9)


@pytest.mark.parametrize("solver", ["dp", "optbinning"])
@pytest.mark.parametrize(
    "limits",
    [{"max_p_value": 0.01}, {"min_rate_gap": 0.03}, {"max_p_value": 0}, {"min_bin_size": 0.6}],
    ids=str,
)
@pytest.mark.parametrize("trend", [None, "peak"])
@pytest.mark.filterwarnings("ignore:.*is a strong predictor")
def test_both_solvers_keep_the_limits(solver, trend, limits):
    good = np.array([300, 340, 345, 370, 360, 365, 330, 300, 200])
    bad = np.array([100, 60, 55, 30, 40, 35, 70, 100, 30])
    limits = {"max_p_value": None, "min_rate_gap": None, "min_bin_size": 0.05} | limits
    binner = fit_counts(good, bad, [*range(8), np.nan], solver=solver, trend=trend, **limits)
    cuts = [int(cut) for cut in cuts_of(binner)]
    assert bool(cuts) == (limits["max_p_value"] != 0 and limits["min_bin_size"] < 0.5)
    assert iv_if_allowed(good, bad, cuts, trend, 10, **limits) > -np.inf


def test_optbinning_solver_takes_fractional_weights_one_class_bins_and_categories():
    X, y = rows_from_counts([50, 60, 80, 90], [50, 30, 10, 0])
    X["text"] = X["x"].map(dict(enumerate("dacb")))
    binner = WOEBinner(solver="optbinning").fit(X, y, np.full(len(y), 0.001))
    # optbinning joins a pre-bin that lacks a class to its neighbour before it solves.
    assert cuts_of(binner) == [1, 2]
    assert binner.groups_["text"] == [["d"], ["a"], ["b", "c"]]


def test_optbinning_solver_tests_neighbours_on_the_true_weights():
    X, y = rows_from_counts([1, 1], [1, 1])
    # p is 0.021 once these are rounded to 5, 1, 1, 5, but 0.081 as they are.
    binner = WOEBinner(solver="optbinning", max_p_value=0.05)
    assert cuts_of(binner.fit(X, y, [5, 1, 1, 5])) == [1]
    assert cuts_of(binner.fit(X, y, [4.51, 1.49, 1.49, 4.51])) == []
    assert cuts_of(binner.fit(X, y, [0.1] * 4)) == []


@pytest.mark.parametrize(("trend", "sign"), [("concave", -1), ("convex", 1)])
def test_curved_trends_bend_the_woe(trend, sign):
    X, y = portfolio(6000)
    y = y if trend == "concave" else 1 - y
    binner = WOEBinner(trend=trend, n_prebins=12, bad_label=1).fit(
        X[["age", "amount", "utilisation"]], y
    )
    for _, table in binner.bin_table().groupby("feature"):
        assert (sign * np.diff(table["woe"], 2) >= -1e-12).all()
    assert len(binner.cuts_["age"]) >= 3
    assert binner.summary().loc["age", "trend"] == ("peak" if sign < 0 else "valley")


@pytest.mark.parametrize(
    ("bad", "expected"),
    [
        ([30, 20, 10, 5, 10, 20, 30], "peak"),
        ([5, 15, 25, 35, 25, 15, 5], "valley"),
        ([40, 30, 20, 12, 8, 5, 6], "ascending"),
        ([6, 5, 8, 12, 20, 30, 40], "descending"),
    ],
)
def test_auto_turns_only_when_clearly_better(bad, expected):
    binner = fit_counts([100 - n for n in bad], bad)
    assert binner.summary().loc["x", "trend"] == expected


def test_auto_seldom_turns_on_noise():
    rng = np.random.default_rng(0)
    y = rng.random(2000) < 0.2
    X = pd.DataFrame(rng.normal(size=(2000, 60)) + 0.3 * y[:, None])
    assert WOEBinner().fit(X, y).summary()["trend"].isin(["peak", "valley"]).sum() <= 6


@pytest.mark.parametrize("scale", [None, 0.001, 1000])
@pytest.mark.parametrize(
    ("good", "bad"), [([3001, 9002, 1000], [701, 502, 0]), ([50, 250, 50], [100, 50, 0])]
)
def test_a_bin_without_bads_is_kept_apart_when_counts_are_large_or_round(good, bad, scale):
    X, y = rows_from_counts(good, bad)
    weights = None if scale is None else np.full(len(y), scale)
    assert cuts_of(WOEBinner(trend="ascending").fit(X, y, weights)) == [1, 2]

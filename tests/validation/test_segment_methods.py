"""The two methods against published results, independent libraries and simulation."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit
from sklearn.tree import DecisionTreeRegressor
from statsmodels.stats.multitest import multipletests

from benchmarks.segments import (
    LEVEL_FAULTS,
    detection_rate,
    false_alarm_rate,
    invention_rate,
    simulate,
)
from skscore import SegmentValidator
from skscore.evaluation.segments.features import Feature
from skscore.evaluation.segments.node_rows import NodeRows
from skscore.evaluation.segments.splits import ValueSplitter
from tests.data import PORTFOLIOS, load_portfolio, reference

NUMBER = re.compile(r"(?<![\w.])\d+\.?\d*")


@pytest.mark.parametrize("portfolio", ["credit_card", "german", "taiwan", "hmeq"])
def test_in_sample_reproduces_pdtoolkit(portfolio):
    file, _, bad_label, _ = PORTFOLIOS[portfolio]
    case, (X, y) = reference("segments")[file], load_portfolio(portfolio)
    slopes = pd.Series(case["logit"])
    intercept = slopes.pop("(Intercept)")
    has_values = X.drop(columns=slopes.index).notna().any(axis=1)  # PDtoolkit stops on the others
    X, y = X[has_values], y[has_values]
    pds = expit(intercept + X[slopes.index] @ slopes)

    validator = SegmentValidator("in_sample", features=X.columns.drop(slopes.index))
    result = validator.validate(pds, X, y == bad_label)

    expected = pd.DataFrame(case["segments"], columns=reference("segments")["columns"])
    found = result.segments
    for column in ("count", "defaults", "verdict"):
        assert found[column].tolist() == expected[column].tolist()
    np.testing.assert_allclose(found["expected_defaults"], expected["expected_defaults"], 1e-7)
    np.testing.assert_allclose(found["p_value"], expected["p_value"], rtol=1e-5)
    assert np.bincount(result.assign(X)).tolist() == expected["count"].tolist()
    if portfolio == "hmeq":  # its published rules are in another notation
        cuts = [f"{float(n):.4g}" for n in NUMBER.findall(found["rule"][0])]
        assert cuts == NUMBER.findall(case["rules"][0])
        return
    for ours, theirs in zip(found["rule"], case.get("rules", []), strict=False):
        # The published rules are rounded to four digits.
        assert NUMBER.sub(lambda number: f"{float(number[0]):.4g}", ours) == theirs


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("cp", [0.0, 0.003, 0.01])
def test_in_sample_leaves_are_those_of_a_scikit_learn_tree(seed, cp):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(1500, 3)).round(2)
    pds = rng.uniform(0.1, 0.4, len(X))
    y = rng.random(len(X)) < pds + 0.3 * (X[:, 0] * X[:, 1] > 0.3) + 0.1 * (X[:, 2] > 0)
    tree = DecisionTreeRegressor(min_samples_leaf=45, ccp_alpha=cp * np.var(y - pds))
    theirs = tree.fit(X, y - pds).apply(X)

    ours = SegmentValidator("in_sample", cp=cp).validate(pds, X, y).assign(X)

    np.testing.assert_array_equal(pd.factorize(ours)[0], pd.factorize(theirs)[0])


@pytest.mark.parametrize("seed", range(4))
def test_cuts_are_exact_on_many_weighted_rows_with_ties(seed):
    rng, n_rows = np.random.default_rng(seed), 30_000
    X = (rng.permutation(4 * n_rows).reshape(-1, 4) - 2 * n_rows).astype(float)
    X[:, 1] = X[:, 1].clip(0)
    X[:, 2] = X[:, 2] // 3000
    pds = rng.uniform(0.05, 0.3, n_rows)
    y, weights = rng.random(n_rows) < pds, rng.integers(1, 4, n_rows)
    rows = np.repeat(np.arange(n_rows), weights)
    tree = DecisionTreeRegressor(min_samples_leaf=round(0.03 * len(rows)))
    theirs = tree.fit(X[rows], (y - pds)[rows]).apply(X)

    validator = SegmentValidator("in_sample", features=range(4), cp=0)
    ours = validator.validate(pds, X, y, weights).assign(X)

    np.testing.assert_array_equal(pd.factorize(ours)[0], pd.factorize(theirs)[0])


@pytest.mark.parametrize("seed", range(4))
def test_the_cut_and_the_side_of_the_gaps_are_exact_on_many_rows(seed):
    rng, n_rows = np.random.default_rng(seed), 30_000
    x = np.where(rng.random(n_rows) < 0.1, np.nan, rng.permutation(n_rows))
    residuals, ones = rng.normal(size=n_rows), np.ones(n_rows)
    terms = np.array([ones, ones, residuals, np.abs(residuals)])
    node = NodeRows(np.arange(n_rows), terms, terms.sum(axis=1), 899.5)
    splitter = ValueSplitter(Feature("x", "numbers", True), x, terms, short_cuts=False)
    ours = splitter.propose(node, ones > 0).split.goes_first(x)
    stump = DecisionTreeRegressor(max_depth=1, min_samples_leaf=900).fit(x[:, None], residuals)
    np.testing.assert_array_equal(pd.factorize(ours)[0], pd.factorize(stump.apply(x[:, None]))[0])


@pytest.mark.parametrize(
    ("stand_in", "condition"),
    [
        ([9, 1], "other < 5"),
        (["b", "a"], "other = a"),
        (pd.Categorical(["b", "a"], ordered=True), "other = a"),
    ],
)
def test_in_sample_sends_gaps_by_a_surrogate_and_then_to_the_larger_side(stand_in, condition):
    # x parts 400 safe rows from 200 risky ones, and `other` agrees with it on 560 of them.
    sizes = [380, 20, 180, 20, 10, 10, 5]
    x = np.repeat([0, 0, 1, 1, np.nan, np.nan, np.nan], sizes)
    other = pd.Series(stand_in).reindex(np.repeat([0, 1, 1, 0, 0, 1, -1], sizes))
    X = pd.DataFrame({"x": x, "other": other.reset_index(drop=True)})
    result = SegmentValidator("in_sample", cp=0.1).validate(np.full(len(x), 0.3), X, x == 1)
    assert result.segments["rule"].tolist() == ["x < 0.5", "x >= 0.5"]
    assert result.assign(X).tolist() == np.repeat([0, 0, 1, 1, 0, 1, 0], sizes).tolist()
    assert result.tree["takes_gaps"].tolist() == [True, True, False]
    assert result.tree["surrogates"].iloc[-1] == condition


def test_in_sample_z_test_clips_the_rate():
    X = pd.DataFrame({"x": np.repeat([1, 2], 100)})
    y = np.r_[np.zeros(100), np.ones(30), np.zeros(70)]
    table = SegmentValidator("in_sample").validate(np.full(200, 0.001), X, y).segments
    z = [(0.001 - 1e-5) / np.sqrt(1e-5 * (1 - 1e-5) / 100), 0.299 / np.sqrt(0.21 / 100)]
    assert table["rule"].tolist() == ["x < 1.5", "x >= 1.5"]
    np.testing.assert_allclose(table["p_value"], stats.norm.sf(z))
    assert table["verdict"].tolist() == ["overestimate", "underestimate"]


@pytest.mark.parametrize("method", ["holdout", "in_sample"])
@pytest.mark.parametrize(("min_leaf", "fewest"), [(0.001, 30), (0.1, 300)])
def test_leaves_are_no_smaller_than_the_limit(method, min_leaf, fewest):
    pds, X, y, _ = simulate(3000, seed=0)
    y |= X["z0"].to_numpy() > (2.6 if fewest == 30 else 1.6)
    table = SegmentValidator(method, min_leaf).validate(pds, X, y).segments
    assert len(table) > 1
    assert table["count"].min() >= fewest
    assert table["count"].sum() == 3000


@pytest.mark.parametrize("chance", [0.002, 0.1, 0.9])
def test_holdout_p_values_are_binomial_tails_adjusted_by_holm(chance):
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"group": rng.integers(3, size=12_000), "noise": rng.random(12_000)})
    shifts = np.array([-0.3, 0, 0.3] if chance > 0.01 else [0, 0, 1.5])[X["group"]]
    y = rng.random(len(X)) < expit(np.log(chance / (1 - chance)) + shifts)
    result = SegmentValidator().validate(np.full(len(X), chance), X, y)

    held, whole = result.holdout, result.segments
    grown_rate = (whole["defaults"] - held["defaults"]) / (whole["count"] - held["count"])
    law = stats.binom(held["count"], chance)
    exact = np.where(grown_rate > chance, law.sf(held["defaults"] - 1), law.cdf(held["defaults"]))
    assert len(whole) > 1
    np.testing.assert_allclose(held["unadjusted_p_value"], exact, rtol=0.02)
    adjusted = multipletests(held["unadjusted_p_value"], method="holm")[1]
    np.testing.assert_allclose(whole["p_value"], adjusted)


def test_holdout_test_uses_each_row_s_own_pd():
    # Two grades far apart: the variance is a ninth of what the mean PD would suggest.
    pds = np.repeat([0.02, 0.97], 500)
    y = np.r_[np.arange(500) < 22, np.arange(500) < 492]
    held = SegmentValidator().validate(pds, pd.DataFrame({"x": np.zeros(1000)}), y).holdout
    count, defaults, expected = held.loc[0, ["count", "defaults", "expected_defaults"]]
    n_risky = round((expected - 0.02 * count) / 0.95)
    masses = [
        stats.binom.pmf(np.arange(n + 1), n, p)
        for n, p in [(n_risky, 0.97), (int(count) - n_risky, 0.02)]
    ]
    exact = np.convolve(*masses)[int(defaults) :].sum()
    assert held.loc[0, "unadjusted_p_value"] == pytest.approx(exact, rel=0.02)


@pytest.mark.parametrize(("n_rows", "runs", "intercept"), [(1000, 50, -2.5), (2000, 25, -6)])
def test_holdout_seldom_flags_a_correct_model(n_rows, runs, intercept):
    alarms = runs * false_alarm_rate("holdout", n_rows, runs, intercept)
    assert alarms <= stats.binom.ppf(0.99, runs, 0.05)


def test_holdout_finds_doubled_odds():
    assert detection_rate("holdout", 10_000, 10, "one category") >= 0.7
    assert detection_rate("holdout", 50_000, 3, "a range within three categories") == 1


def test_a_table_of_counts_has_power_and_few_false_alarms():
    cells = pd.DataFrame({"grade": list("AABB"), "region": ["north", "south"] * 2})
    X, y, pds = pd.concat([cells, cells]), np.repeat([1, 0], 4), np.tile([0.02, 0.02, 0.1, 0.1], 2)

    def flagged(seed, true_pds):
        bads = np.random.default_rng(seed).binomial(5000, true_pds)
        weights = np.r_[bads, 5000 - bads]
        return SegmentValidator(random_state=seed).validate(pds, X, y, weights).flagged

    assert sum(not flagged(seed, pds[:4]).empty for seed in range(60)) <= 7
    assert flagged(0, [0.02, 0.02, 0.1, 0.16])["rule"].tolist() in (
        ["grade = B and region = south"],
        ["region = south and grade = B"],
    )


def test_copies_of_a_row_do_not_confirm_their_own_noise():
    # Were copies on both sides, the held-out rows would repeat whatever the tree had fitted.
    alarms = 0
    for seed in range(20):
        pds, X, y, _ = simulate(4000, seed)
        alarms += not SegmentValidator().validate(pds, X, y, np.full(4000, 2)).flagged.empty
    assert alarms <= 10


def test_a_column_of_many_levels_does_not_hide_the_segment():
    pds, X, y, _ = simulate(20_000, seed=0, shape="one category")
    X["branch"] = np.random.default_rng(0).integers(500, size=len(X)).astype(str)
    assert "c0 = a" in SegmentValidator().validate(pds, X, y).flagged["rule"].tolist()


def test_a_model_that_is_wrong_everywhere_is_flagged_as_a_whole():
    pds, X, y, _ = simulate(5000, seed=0)
    result = SegmentValidator(features="c0").validate(pds / 2, X.assign(c0="a"), y)
    assert result.flagged[["rule", "verdict"]].to_numpy().tolist() == [
        ["all rows", "underestimate"]
    ]
    assert "too low over all rows" in repr(result)


@pytest.mark.parametrize("fault", list(LEVEL_FAULTS))
def test_a_fault_of_the_level_brings_no_segments_even_where_the_pd_can_be_searched(fault):
    named = []
    for seed in range(6):
        pds, X, y, _ = simulate(20_000, seed)
        result = SegmentValidator().validate(LEVEL_FAULTS[fault](pds), X.assign(risk=pds), y)
        assert result.level["verdict"] == result.flagged["verdict"].iloc[0]
        assert "the level is too" in repr(result)
        named.append(result.flagged["rule"].tolist())
    assert named.count(["all rows"]) >= 5  # each run may err, with a chance of about 2%


def test_a_segment_is_still_named_when_the_level_is_off_too():
    pds, X, y, _ = simulate(30_000, seed=0, shape="one category")
    result = SegmentValidator().validate(pds / 2, X.assign(risk=pds), y)
    assert result.segments["rule"].tolist() == ["c0 != a", "c0 = a"]


def test_a_split_on_noise_is_undone_where_both_sides_fail_for_the_level():
    assert invention_rate("PDs halved", 3000, 40) <= 0.05


def test_the_level_is_a_two_sided_binomial_test_on_all_rows():
    X, y = pd.DataFrame({"x": np.zeros(1000)}), np.arange(1000) < 35
    level = SegmentValidator().validate(np.full(1000, 0.05), X, y).level
    assert level["p_value"] == pytest.approx(2 * stats.binom.cdf(35, 1000, 0.05), rel=0.01)
    assert level[["count", "defaults", "verdict"]].tolist() == [1000, 35, "overestimate"]


@pytest.mark.parametrize("method", ["holdout", "in_sample"])
def test_no_segment_found_is_a_normal_result(method):
    pds, X, y, _ = simulate(20_000, seed=0)
    result = SegmentValidator(method).validate(pds, X[["c0", "c1"]], y)
    assert result.flagged.empty
    assert result.segments["rule"].tolist() == ["all rows"]
    assert (result.assign(X) == 0).all()
    assert repr(result).startswith("No segment found")
    assert result.plot().ax_.get_title() == "No segment found"

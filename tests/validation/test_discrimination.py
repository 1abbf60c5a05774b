import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import ks_2samp, norm
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score, roc_curve
from sklearn.pipeline import make_pipeline

from skscore import (
    PointsOddsPDO,
    Scorecard,
    ScorecardClassifier,
    ScorecardWarning,
    WOEBinner,
    validate,
)
from skscore.datasets import make_portfolio
from skscore.metrics import accuracy_ratio, auroc_score, ks_statistic
from tests.data import load_portfolio, reference
from tests.models.problems import assert_as_printed, ridge_logistic


@pytest.fixture(scope="module")
def loans():
    return make_portfolio(3000)


@pytest.fixture(scope="module")
def card(loans):
    model = make_pipeline(WOEBinner(), ScorecardClassifier(scaling=PointsOddsPDO(600, 50, 20)))
    return Scorecard.from_estimator(
        model.fit(loans.data[["age", "utilisation", "housing"]], loans.target)
    )


@given(st.lists(st.tuples(st.booleans(), st.integers(-3, 5), st.integers(0, 3)), max_size=40))
def test_metrics_agree_with_scikit_learn_and_scipy(rows):
    y, risk, weights = map(np.array, zip(*rows, (True, 1, 1), (False, 2, 1), strict=True))
    many_y, many_risk = y.repeat(weights), risk.repeat(weights)
    area = roc_auc_score(y, risk, sample_weight=weights)
    gap = ks_2samp(many_risk[many_y], many_risk[~many_y], method="exact").statistic
    for metric, expected in (
        (auroc_score, area),
        (accuracy_ratio, 2 * area - 1),
        (ks_statistic, gap),
    ):
        assert metric(many_y, many_risk) == pytest.approx(expected)
        assert metric(y, risk, sample_weight=weights / 7) == pytest.approx(expected)
    stats = validate((risk + 3) / 8, None, y, sample_weight=weights).stats
    assert_allclose(stats[["auroc", "ks"]], [area, gap], atol=1e-12)


@given(st.lists(st.tuples(st.booleans(), st.floats(allow_nan=False)), max_size=30), st.floats(0, 9))
def test_metrics_rank_floats_of_any_size(rows, shared):
    y, risk = map(np.array, zip(*rows, (True, shared), (False, shared), strict=True))
    ranks = np.unique(risk, return_inverse=True)[1]
    gap = ks_2samp(ranks[y], ranks[~y], method="exact").statistic
    assert auroc_score(y, risk) == pytest.approx(roc_auc_score(y, ranks))
    assert ks_statistic(y, risk) == pytest.approx(gap)


def test_metrics_on_many_rows_and_other_labels():
    rng = np.random.default_rng(0)
    risk, weights = rng.normal(size=20_000), rng.random(20_000)
    y = rng.logistic(size=20_000) < risk + 1
    labels = pl.Series(np.where(y, "x", "y"))
    found = auroc_score(labels, pd.Series(risk, index=risk), sample_weight=weights, bad_label="x")
    assert found == pytest.approx(roc_auc_score(y, risk, sample_weight=weights))
    assert auroc_score(np.where(y, "Bad", "Good"), risk) == pytest.approx(roc_auc_score(y, risk))


def test_published_statistics_and_table():
    published, (X, y) = reference("scorecard")["validation"], load_portfolio("credit_card")
    model = make_pipeline(
        WOEBinner("monotone"), ScorecardClassifier(scaling=PointsOddsPDO(500, 2, 50))
    )
    for scorer in (model.fit(X, y), Scorecard.from_estimator(model)):
        result, names = validate(scorer, X, y), ["accuracy_ratio", "auroc", "ks", "ks_score"]
        assert_as_printed(result.stats[names], [published[name] for name in names])
        assert list(result.table) == published["columns"]
        for row, expected in zip([0, 1, 12, 13, 14], published["rows_1_2_13_14_15"], strict=True):
            assert_as_printed(result.table.iloc[row], expected)


def test_delong_matches_proc():
    published, (X, y) = reference("calibration")["delong"], load_portfolio("credit_card")
    a, b = (
        ridge_logistic(1e-30, solver="newton-cholesky", tol=1e-12).fit(Z, y).predict_proba(Z)[:, 1]
        for Z in (X[["CustAge"]], X[["CustAge", "CustIncome", "TmWBank"]] / [1, 1000, 1])
    )
    for name, pds in (("a", a), ("b", b)):
        found = validate(pds, X, y).stats[["auroc_lower", "auroc", "auroc_upper"]]
        assert_allclose(found, published[f"{name}_lower_auroc_upper"], rtol=1e-6)
    stats = validate(a, X, y, reference=b).stats
    assert_allclose(
        stats[["delong_z", "delong_p_value"]],
        [published["z_a_minus_b"], published["p_value"]],
        rtol=1e-6,
    )


def test_weighted_delong_matches_the_pairwise_definition():
    rng = np.random.default_rng(0)
    y, weights, pds = (
        rng.random(80) < 0.4,
        rng.integers(4, size=80),
        rng.integers(9, size=(2, 80)) / 10,
    )
    bad, many = y.repeat(weights), pds.repeat(weights, axis=1)
    wins = (np.sign(many[:, bad, None] - many[:, None, ~bad]) + 1) / 2
    covariance = np.cov(wins.mean(axis=2)) / bad.sum() + np.cov(wins.mean(axis=1)) / (~bad).sum()
    areas = wins.mean(axis=(1, 2))
    stats = validate(pds[0], None, y, sample_weight=weights, reference=pds[1], confidence=0.9).stats
    upper = areas[0] + norm.ppf(0.95) * np.sqrt(covariance[0, 0])
    assert stats["accuracy_ratio_upper"] == pytest.approx(2 * upper - 1)
    assert stats["delong_z"] == pytest.approx(
        (areas[0] - areas[1]) / np.sqrt([1, -1] @ covariance @ [1, -1])
    )
    assert validate(pds[0], None, y, reference=pds[0]).stats["delong_p_value"] == 1


def test_riskiest_come_first_also_when_low_scores_are_safe(loans, card):
    X, y = loans.data, loans.target
    usual = validate(card, X, y)
    inverted = validate(card.with_points(scaling=PointsOddsPDO(600, 50, -20)), X, y)
    assert usual.table["score"].is_monotonic_increasing
    assert_allclose(inverted.table["score"], 1200 - usual.table["score"])
    assert_allclose(inverted.table.iloc[:, 1:], usual.table.iloc[:, 1:])
    assert inverted.stats["ks_score"] == pytest.approx(1200 - usual.stats["ks_score"])


def test_rounded_scores_tie(loans, card):
    rounded = card.with_points(scaling=PointsOddsPDO(10, 1, 2), rounding="score")
    scores, result = rounded.score_samples(loans.data), validate(rounded, loans.data, loans.target)
    false_alarm, sensitivity, _ = roc_curve(loans.target, -scores, drop_intermediate=False)
    assert result.table["score"].tolist() == sorted(set(scores))
    assert_allclose(
        result.table[["false_alarm", "sensitivity"]].T, [false_alarm[1:], sensitivity[1:]]
    )


def test_deciles():
    pds = np.arange(1, 101) / 100
    table = validate(pds, None, pds > 0.75, level="deciles").table
    assert_allclose(table["pct_obs"], np.arange(1, 11) / 10)
    assert_allclose(table.iloc[2], [0.71, 0.755, 25, 5, 70, 0, 1, 5 / 75, 0.3])


def test_unscored_rows_are_left_out_counted_and_warned_about(loans, card):
    X, y = loans.data.assign(age=loans.data["age"].mask(loans.data.index < 7)), loans.target
    with pytest.warns(ScorecardWarning, match="7 row.* no score"):
        stats = validate(card.with_points(missing="no_score"), X, y).stats
    assert stats[["unscored", "count"]].tolist() == [7, 2993]
    assert stats["auroc"] == pytest.approx(roc_auc_score(y[7:], card.predict_pd(X[7:])))


def test_segments_are_measured_apart_with_gaps_as_one(loans, card):
    X, y = loans.data, loans.target
    result = validate(card, X, y, segment_by="employment", reference=loans.true_pd)
    assert result.segments.index[:-1].tolist() == sorted(X["employment"].dropna().unique())
    for position, rows in ((0, X["employment"] == "retired"), (-1, X["employment"].isna())):
        areas = [roc_auc_score(y[rows], p[rows]) for p in (card.predict_pd(X), loans.true_pd)]
        assert_allclose(result.segments.iloc[position][["auroc", "reference_auroc"]], areas)
    one_class = validate(card, X, y, segment_by=[y, "year"], reference=loans.true_pd).segments
    assert one_class.shape[0] == 8
    assert one_class["auroc"].isna().all()


def test_a_plain_classifier_and_a_column_of_pds(loans):
    X, y = loans.data[["age", "utilisation"]], loans.target.map({0: "good", 1: "bad"})
    model = LogisticRegression().fit(X, y)
    pds = model.predict_proba(X)[:, 0]
    expected = roc_auc_score(loans.target, pds)
    assert validate(model, X, y).stats["auroc"] == pytest.approx(expected)
    assert validate("pd", pl.from_pandas(X.assign(pd=pds)), y).stats["auroc"] == pytest.approx(
        expected
    )


@pytest.mark.parametrize(
    ("model", "settings", "message"),
    [
        ([500, 600, 700], {}, "PDs from 0 to 1"),
        ([[0.9, 0.1]] * 3, {}, "a column for each class"),
        ([0.1, 0.2], {}, "model has 2 rows and y has 3"),
        ([np.nan] * 3, {}, "No row has a score"),
        ([0.1, 0.2, 0.3], {"segment_by": "yeer"}, "Did you mean 'year'"),
        ([0.1, 0.2, 0.3], {"level": "bands"}, "level='bands'"),
    ],
)
def test_mistakes_are_named(model, settings, message):
    with pytest.raises(ValueError, match=message):
        validate(model, pd.DataFrame({"year": [1, 2, 3]}), [0, 1, 0], **settings)


def test_plots_draw_the_table_and_text_stays_text():
    segments = ["$a_$ <b>"] * 4
    result = validate([0.1, 0.3, 0.2, 0.4], None, [0, 0, 1, 1], segment_by=segments)
    roc, cap = result.plot("roc"), result.plot("cap")
    assert roc.ax_.lines[0].get_xydata().tolist() == [
        [0, 0],
        [0, 0.5],
        [0.5, 0.5],
        [0.5, 1],
        [1, 1],
    ]
    assert cap.ax_.lines[0].get_xdata().tolist() == [0, 0.25, 0.5, 0.75, 1]
    cap.figure_.canvas.draw()
    assert "&lt;b&gt;" in result._repr_html_()
    assert "<b></" not in result._repr_html_()


def test_the_ks_plot_may_be_spelt_with_a_hyphen():
    result = validate([0.1, 0.3, 0.2, 0.4], None, [0, 0, 1, 1])
    assert type(result.plot("K-S")).__name__ == "KSDisplay"

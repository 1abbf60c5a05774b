"""calibrated, for_population and the baseline that a card keeps."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.special import logit
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline

from skscore import (
    ConstrainedScorecard,
    JointScorecard,
    PointsOddsPDO,
    Scorecard,
    ScorecardClassifier,
    ScorecardWarning,
    WOEBinner,
    WorstBest,
)
from skscore.datasets import make_portfolio
from tests.data import reference

RATINGS = reference("ratings")
LOANS = make_portfolio(4000, random_state=0)
X, Y = LOANS.data[["age", "income", "utilisation"]], LOANS.target
WEIGHTS = np.random.default_rng(0).integers(0, 4, len(X))


@pytest.fixture(scope="module")
def card():
    classifier = ScorecardClassifier(scaling=PointsOddsPDO(600, 50, 20))
    return Scorecard.from_estimator(make_pipeline(WOEBinner(), classifier).fit(X, Y))


def reference_card():
    """A card whose six bins have the PDs of the reference scale."""
    rows, pds = pd.DataFrame({"grade": list("abcdef")}), np.array(RATINGS["scale"]["pd"])
    binner = WOEBinner(bins={"grade": [[name] for name in "abcdef"]})
    binner.fit(pd.concat([rows, rows]), [0] * 6 + [1] * 6, np.append(1 - pds, pds) * 1000)
    return Scorecard.from_coefficients(binner, [1], -logit(pds.mean())), rows


@pytest.mark.parametrize(
    ("ratio", "expected"),
    [
        (None, RATINGS["central_tendency"]["plain"]["exact"]["log_odds"]),
        (0.65, RATINGS["moment_matching"]["log_odds_and_slope"]),
    ],
)
def test_reference_pds(ratio, expected):
    card, rows = reference_card()
    moved = card.calibrated(
        rows, default_rate=0.045, accuracy_ratio=ratio, sample_weight=RATINGS["scale"]["count"]
    )
    assert_allclose(moved.predict_pd(rows), expected["pd"], rtol=1e-9)
    assert moved.calibrations["slope"].item() == pytest.approx(expected.get("b", 1))
    assert moved.calibrations["mean_pd_before"].item() == pytest.approx(0.0334)


def test_outcomes_give_the_logistic_regression_on_the_score(card):
    later = make_portfolio(3000, random_state=1)
    rows, weights = later.data, WEIGHTS[:3000]
    design = sm.add_constant(logit(card.predict_pd(rows)))
    fit = sm.GLM(later.target, design, sm.families.Binomial(), freq_weights=weights).fit(tol=1e-12)
    moved = card.calibrated(rows, later.target, sample_weight=weights)
    assert_allclose(moved.predict_pd(rows), fit.predict(design), rtol=1e-8)
    both = card.calibrated(rows, later.target, default_rate=0.01, sample_weight=weights)
    assert both.calibrations["slope"].item() == pytest.approx(fit.params.iloc[1])
    assert np.average(both.predict_pd(rows), weights=weights) == pytest.approx(0.01)


def test_scores_keep_the_meaning_of_their_scaling(card):
    moved = card.calibrated(X, default_rate=0.03, accuracy_ratio=0.6)
    odds = 1 / moved.predict_pd(X) - 1
    assert_allclose(moved.score_samples(X), 600 + 20 * np.log2(odds / 50))
    ranged = card.with_points(scaling=WorstBest(300, 850))
    assert ranged.calibrated(X, default_rate=0.03).score_range == pytest.approx((300, 850))


def test_edits_and_lowest_points_move_with_the_card_and_reload(card, tmp_path):
    label = card.table()["bin"].iloc[1]
    edited = card.with_points(lowest=0, rounding="points").with_edits({"age": {label: 77}})
    moved = edited.calibrated(X, default_rate=0.02, accuracy_ratio=0.5)
    shift, slope = moved.calibrations.loc[0, ["shift", "slope"]]
    assert_allclose(-logit(moved.predict_pd(X)), shift - slope * logit(edited.predict_pd(X)))
    assert (moved.table()[1:].groupby("feature")["points"].min() == 0).all()
    moved.save(tmp_path / "card.json")
    assert Scorecard.load(tmp_path / "card.json") == moved


def test_for_population_is_the_prior_correction(card):
    odds = card.predict_pd(X) / (1 - card.predict_pd(X)) * (0.02 / 0.98) / (0.5 / 0.5)
    corrected = card.for_population(0.5, 0.02)
    assert_allclose(corrected.predict_pd(X), odds / (1 + odds))
    with pytest.warns(ScorecardWarning, match="already moved by for_population"):
        corrected.for_population(0.5, 0.02)


@pytest.mark.parametrize("targets", [{}, {"default_rate": 0.03, "accuracy_ratio": 0.5}])
def test_dask_gives_the_same_card(card, targets):
    frame = X.assign(y=Y, w=WEIGHTS)
    lazy = dd.from_pandas(frame, npartitions=3)
    cards = [card.calibrated(f, f["y"], sample_weight="w", **targets) for f in (frame, lazy)]
    assert_allclose(cards[0].predict_pd(X), cards[1].predict_pd(X), rtol=1e-9)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "nothing to calibrate to"),
        ({"default_rate": 3}, "between 0 and 1"),
        ({"y": 0.03}, "write default_rate=0.03"),
        ({"y": 1 - Y}, "does not rank risk"),
        ({"y": Y * 0}, "only one class"),
        ({"y": Y * 2}, "bad_label=1 is not in y"),
        ({"y": Y.where(Y.index > 0)}, "1 missing value"),
        ({"default_rate": 0.1, "sample_weight": 0}, "No row has both"),
    ],
)
def test_refusals(card, arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        card.calibrated(X, **arguments)


def test_what_no_line_can_reach_is_refused(card):
    with pytest.raises(ValueError, match="separates these goods"):
        card.calibrated(X, (card.predict_pd(X) > 0.1).astype(int))
    few, rows = reference_card()
    with pytest.raises(ValueError, match="cannot be reached"):
        few.calibrated(rows, default_rate=0.01, accuracy_ratio=0.99)


@pytest.mark.parametrize("final", [ScorecardClassifier, ConstrainedScorecard, JointScorecard])
@pytest.mark.parametrize("weight_type", ["frequency", "sampling"])
def test_the_baseline_counts_the_training_rows_by_their_log_odds(final, weight_type):
    model = final(weight_type=weight_type)
    if final is JointScorecard:
        model.fit(X, Y, WEIGHTS)
    else:
        binner = WOEBinner().fit(X, Y, WEIGHTS)
        model = make_pipeline(binner, model.fit(binner.transform(X), Y, WEIGHTS))
    card = Scorecard.from_estimator(model).calibrated(X, default_rate=0.02, accuracy_ratio=0.4)
    baseline, pds = card._record.baseline, card.predict_pd(X)
    bands = np.searchsorted(baseline.cuts, -logit(pds))
    assert_allclose(baseline.good, np.bincount(bands, WEIGHTS * (1 - Y)))
    assert_allclose(baseline.bad, np.bincount(bands, WEIGHTS * Y))
    assert len(baseline.good) >= 9
    area = roc_auc_score(Y, pds, sample_weight=WEIGHTS)
    assert baseline.accuracy_ratio == pytest.approx(2 * area - 1, abs=1e-4)
    bads = WEIGHTS[Y == 1]
    kish = bads.sum() ** 2 / (bads**2).sum()
    assert baseline.observations[1] == pytest.approx(
        kish if weight_type == "sampling" else bads.sum()
    )


def test_no_baseline_where_the_training_scores_are_not_known():
    foreign = make_pipeline(WOEBinner(), LogisticRegression()).fit(X, Y)
    assert Scorecard.from_estimator(foreign)._record.baseline is None
    edited = make_pipeline(WOEBinner(), ScorecardClassifier()).fit(X, Y)
    edited[-1].coef_[0, 0] *= 2
    assert Scorecard.from_estimator(edited)._record.baseline is None


@pytest.mark.parametrize("pdo", [20, -20])
@pytest.mark.parametrize("lowest", [None, 0])
def test_a_shift_moves_all_rounded_scores_by_one_whole_number(pdo, lowest, tmp_path):
    rng = np.random.default_rng(0)
    rows = pd.DataFrame(rng.normal(size=(600, 5)), columns=list("abcde"))
    binner = WOEBinner().fit(rows, rows.sum(axis=1) + rng.logistic(size=600) > 2)
    card = Scorecard.from_coefficients(binner, [1] * 5, 1.5)
    card = card.with_points(scaling=PointsOddsPDO(600, 50, pdo), rounding="points", lowest=lowest)
    moved = card
    for rate in (0.03, 0.4, 0.11):
        moved = moved.calibrated(rows, default_rate=rate)
        exact = pdo / np.log(2) * (moved.intercept - card.intercept)
        assert set(moved.score_samples(rows) - card.score_samples(rows)) == {round(exact)}
    label = moved.table().query("feature == 'b'")["bin"].iloc[0]
    edited = moved.with_edits({"b": {label: 7}})
    assert edited.changes["after"].tolist() == [7]
    edited.save(tmp_path / "card.json")
    assert Scorecard.load(tmp_path / "card.json") == edited
    unrounded = moved.with_points(rounding=None)
    assert_allclose(moved.score_samples(rows), unrounded.score_samples(rows), atol=3)

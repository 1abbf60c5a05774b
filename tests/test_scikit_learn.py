"""The estimators and scorers together, inside scikit-learn's own tools."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.compose import make_column_transformer
from sklearn.feature_selection import RFE
from sklearn.frozen import FrozenEstimator
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV, KFold, StratifiedKFold, cross_val_score
from sklearn.pipeline import make_pipeline

from skscore import (
    ConstrainedScorecard,
    JointScorecard,
    LifetimePD,
    PointsOddsPDO,
    Scorecard,
    ScorecardClassifier,
    SegmentValidator,
    ShortScorecard,
    WOEBinner,
    ar,
    auroc,
    ks,
    rmse_grouped,
    validate,
)
from skscore.datasets import make_portfolio
from tests.common_checks import common_checks
from tests.data import load_portfolio

FEATURES = ["age", "income", "utilisation", "housing"]


@pytest.fixture(scope="module")
def loans():
    generated = make_portfolio(4000)
    return generated.data[FEATURES], generated.target


def pipeline():
    return make_pipeline(WOEBinner(), ScorecardClassifier(scaling=PointsOddsPDO(600, 50, 20)))


@pytest.mark.filterwarnings("ignore::skscore.ScorecardWarning")
@common_checks(
    [
        ScorecardClassifier(),
        ScorecardClassifier(selection=None),
        ConstrainedScorecard(),
        ConstrainedScorecard(lower=-5, upper=5),
        JointScorecard(),
        ShortScorecard(),
        LifetimePD(),
        LifetimePD("probit"),
    ]
)
def test_common_checks(estimator, check):
    check(estimator)


def test_from_search_to_validated_card():
    loans = make_portfolio(4000)
    X, y = loans.data, loans.target
    model = pipeline().set_params(woebinner__exclude=["loan_id", "application_date", "year"])
    scoring = {"ks": ks, "rmse": rmse_grouped.by("year"), "segments": SegmentValidator()}
    search = GridSearchCV(model, {"woebinner__max_bins": [2, 6]}, refit="ks", scoring=scoring)
    card = Scorecard.from_estimator(search.set_params(n_jobs=2, error_score="raise").fit(X, y))
    assert search.best_params_ == {"woebinner__max_bins": 6}
    assert (search.cv_results_["mean_test_rmse"] < 0).all()
    assert_array_equal(card.score_samples(X), search.score_samples(X))
    assert validate(card, X, y).stats["auroc"] == pytest.approx(
        roc_auc_score(y, -card.score_samples(X))
    )


@pytest.mark.parametrize("routing", [False, True])
def test_weights_reach_every_step_and_scorer(loans, routing):
    X, y = loans
    weights = np.random.default_rng(0).integers(4, size=len(y))
    expected = []
    for train, test in KFold(2).split(X):
        rows = train.repeat(weights[train])
        risk = pipeline().fit(X.iloc[rows], y[rows]).predict_proba(X.iloc[test])[:, 1]
        expected.append(
            roc_auc_score(y[test], risk, sample_weight=weights[test] if routing else None)
        )
    with sklearn.config_context(enable_metadata_routing=routing):
        model = pipeline()
        if routing:
            for step in model:
                step.set_fit_request(sample_weight=True)
            params = {"sample_weight": weights}
        else:
            params = {f"{name}__sample_weight": weights for name in model.named_steps}
        found = cross_val_score(model, X, y, scoring=ar, cv=KFold(2), params=params, n_jobs=2)
    assert_allclose(found, 2 * np.array(expected) - 1)


@pytest.mark.parametrize(
    "model", [pipeline(), JointScorecard(), ShortScorecard()], ids=["woe", "joint", "short"]
)
def test_clones_pickles_and_other_frames_score_alike(loans, model):
    X, y = loans
    scores = model.fit(X, y).score_samples(X)
    assert_array_equal(pickle.loads(pickle.dumps(model)).score_samples(X), scores)
    assert_allclose(clone(model).fit(pl.from_pandas(X), y).score_samples(pl.from_pandas(X)), scores)
    assert_allclose(clone(model).fit(X.to_numpy(), y).score_samples(X.to_numpy()), scores)
    numbered = X.set_axis([3, 2, 1, 0], axis=1)
    assert_allclose(clone(model).fit(numbered, y).score_samples(numbered[[0, 1, 2, 3]]), scores)


@pytest.mark.parametrize("output", ["default", "pandas", "polars"])
def test_inside_a_column_transformer(loans, output):
    X, y = loans
    columns = make_column_transformer((WOEBinner(), FEATURES[:2]), (WOEBinner(), FEATURES[2:]))
    model = make_pipeline(columns, ScorecardClassifier()).set_output(transform=output).fit(X, y)
    assert_allclose(model.predict_proba(X), pipeline().fit(X, y).predict_proba(X))


def test_frozen_bins_are_not_refitted(loans):
    X, y = loans
    binner = WOEBinner().fit(X[:2000], y[:2000])
    before = binner.bin_table()
    model = make_pipeline(FrozenEstimator(binner), ScorecardClassifier()).fit(X[2000:], y[2000:])
    pd.testing.assert_frame_equal(binner.bin_table(), before)
    assert_array_equal(Scorecard.from_estimator(model).score_samples(X), model.score_samples(X))


@pytest.mark.parametrize("labels", [{0: 0, 1: 1}, {0: "good", 1: "bad"}])
def test_calibration_keeps_the_direction_of_risk(loans, labels):
    X, y = loans[0], loans[1].map(labels)
    model = pipeline().fit(X, y)
    calibrated = CalibratedClassifierCV(FrozenEstimator(model)).fit(X, y)
    assert_allclose(calibrated.predict_proba(X), model.predict_proba(X), atol=0.01)
    assert auroc(CalibratedClassifierCV(pipeline(), cv=2).fit(X, y), X, y) > 0.7


def test_recursive_elimination_reads_the_coefficients():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(3000, 3))
    y = rng.logistic(size=3000) > X @ [2, 0.3, 1]
    assert RFE(ScorecardClassifier(None), n_features_to_select=2).fit(X, y).ranking_.tolist() == [
        1,
        2,
        1,
    ]


# 5-fold AUROC of optbinning's bins under scikit-learn's LogisticRegression, on the same folds.
OPTBINNING = {"german": 0.798, "hmeq": 0.910, "heloc": 0.795, "taiwan": 0.769}


@pytest.mark.filterwarnings("ignore::skscore.ScorecardWarning")
@pytest.mark.parametrize("name", OPTBINNING)
def test_defaults_are_within_a_standard_error_of_optbinning(name):
    X, y = load_portfolio(name)
    folds = StratifiedKFold(5, shuffle=True, random_state=0)
    found = cross_val_score(pipeline(), X, y, scoring=auroc, cv=folds).mean()
    # Hanley and McNeil's standard error of an AUROC on a sample of this size.
    area, (more, fewer) = OPTBINNING[name], y.value_counts()
    spread = (fewer - 1) * (area / (2 - area) - area**2) + (more - 1) * (
        2 * area**2 / (1 + area) - area**2
    )
    assert found > area - np.sqrt((area * (1 - area) + spread) / (more * fewer))

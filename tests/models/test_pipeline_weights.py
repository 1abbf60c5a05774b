"""Weights reach every step of scorecard_pipeline, and it saves and nests as any Pipeline does."""

import pickle

import dask.dataframe as dd
import numpy as np
import polars as pl
import pytest
import sklearn
import skops.io
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from skscore import (
    ConstrainedScorecard,
    JointScorecard,
    ScorecardClassifier,
    ScorecardWarning,
    WOEBinner,
    auroc,
    infer_rejects,
    scorecard_pipeline,
)
from skscore.datasets import make_portfolio

LOANS = make_portfolio(3000)
X, Y = LOANS.data[["age", "income", "utilisation"]], LOANS.target
WEIGHTS = np.where(Y == 1, 1, np.random.default_rng(0).integers(1, 5, len(Y)))


@pytest.fixture(params=[False, True], ids=["unrouted", "routed"])
def routing(request):
    with sklearn.config_context(enable_metadata_routing=request.param):
        yield request.param


@pytest.mark.parametrize("by_name", [False, True])
def test_weights_count_as_repeated_rows(routing, by_name):
    rows = X.index.repeat(WEIGHTS)
    expected = scorecard_pipeline().fit(X.loc[rows], Y.loc[rows])
    frame, weights = (X.assign(w=WEIGHTS), "w") if by_name else (X, WEIGHTS)
    model = scorecard_pipeline().fit(frame, Y, sample_weight=weights)
    assert_allclose(model.card_.predict_pd(X), expected.predict_proba(X)[:, 1], rtol=1e-6)
    assert list(model[0].summary().index) == list(X)
    assert model.score(frame, Y, weights) == pytest.approx(expected.score(X.loc[rows], Y.loc[rows]))


def test_a_column_of_weights_in_polars_and_dask():
    expected = scorecard_pipeline().fit(X, Y, WEIGHTS).card_.score_samples(X)
    frame = X.assign(w=WEIGHTS)
    lazy = dd.from_pandas(frame.assign(y=Y), npartitions=2)
    for rows in ((pl.from_pandas(frame), Y.to_numpy()), (lazy[list(frame)], lazy["y"])):
        assert_allclose(scorecard_pipeline().fit(*rows, "w").card_.score_samples(X), expected)


def test_a_search_weighs_both_steps_and_the_scorer(routing):
    if not routing and sklearn.__version__.startswith("1.6."):
        pytest.xfail("Without routing, scikit-learn 1.6 gives scorers no weights.")
    train, test = next(StratifiedKFold(2).split(X, Y))
    search = GridSearchCV(scorecard_pipeline(), {}, scoring=auroc, cv=[(train, test)])
    search.fit(X, Y, sample_weight=WEIGHTS)
    rows = train.repeat(WEIGHTS[train])
    pds = scorecard_pipeline().fit(X.iloc[rows], Y.iloc[rows]).predict_proba(X.iloc[test])[:, 1]
    expected = roc_auc_score(Y.iloc[test], pds, sample_weight=WEIGHTS[test])
    assert search.best_score_ == pytest.approx(expected)


@pytest.mark.parametrize(
    "model",
    [
        make_pipeline(WOEBinner(), ScorecardClassifier()),
        make_pipeline(WOEBinner(), ConstrainedScorecard(lower=0)),
        make_pipeline(JointScorecard()),
    ],
)
def test_estimators_ask_for_weights_by_default(model):
    with sklearn.config_context(enable_metadata_routing=True):
        pds = clone(model).fit(X, Y, sample_weight=WEIGHTS).predict_proba(X)[:, 1]
    assert np.average(pds, weights=WEIGHTS) == pytest.approx(np.average(Y, weights=WEIGHTS), 1e-4)


@pytest.mark.parametrize("step", ["woebinner", "scorecardclassifier"])
@pytest.mark.parametrize(
    "model", [scorecard_pipeline(), make_pipeline(WOEBinner(), ScorecardClassifier())]
)
def test_weights_for_one_step_alone_warn_in_the_fit(model, step):
    with pytest.warns(ScorecardWarning, match="was fitted with weights, but"):
        clone(model).fit(X, Y, **{f"{step}__sample_weight": WEIGHTS})


def test_inferred_rejects_can_be_fitted():
    first = scorecard_pipeline().fit(X[:2000], Y[:2000])
    frame, y, weights = infer_rejects(first, X[:2000], Y[:2000], X[2000:])
    pds = scorecard_pipeline().fit(frame, y, weights).predict_proba(frame)[:, 1]
    assert np.average(pds, weights=weights) == pytest.approx(np.average(y, weights=weights))


def test_it_saves_slices_and_nests():
    with pytest.raises(NotFittedError):
        _ = scorecard_pipeline().card_
    model = scorecard_pipeline().fit(X, Y)
    saved = skops.io.dumps(model)
    trusted = skops.io.get_untrusted_types(data=saved)
    for again in (skops.io.loads(saved, trusted=trusted), pickle.loads(pickle.dumps(model))):
        assert_array_equal(again.card_.score_samples(X), model.score_samples(X))
    assert not hasattr(model[:1], "card_")
    assert list(make_pipeline(FunctionTransformer(), model).named_steps)[1] == "pipeline"

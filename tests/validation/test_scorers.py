import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.svm import LinearSVC

from skscore import WOEBinner, ar, auroc, ks, rmse_grouped
from skscore.datasets import make_portfolio

SEARCHES_WEIGH_SCORERS = tuple(map(int, sklearn.__version__.split(".")[:2])) >= (1, 7)


@pytest.fixture(scope="module")
def loans():
    generated = make_portfolio(1500)
    X = generated.data[["utilisation", "inquiries"]]
    return X, generated.target, np.random.default_rng(0).uniform(0, 3, len(X))


def by_hand(X, y, weights, groups, *, weigh_scores=True):
    """For each fold, the AUROC and minus the grouped RMSE."""
    results = []
    for train, test in KFold(2).split(X):
        model = LogisticRegression().fit(X.iloc[train], y[train], sample_weight=weights[train])
        pds, w = model.predict_proba(X.iloc[test])[:, 1], weights[test] ** weigh_scores
        sizes = np.bincount(groups[test], w)
        gaps = np.bincount(groups[test], w * (y[test] - pds))[sizes > 0] / sizes[sizes > 0]
        rmse = np.sqrt(np.average(gaps**2, weights=sizes[sizes > 0]))
        results.append([roc_auc_score(y[test], pds, sample_weight=w), -rmse])
    return np.array(results)


@pytest.mark.parametrize("routing", [False, True])
def test_a_weighted_search_with_several_scorers(loans, routing):
    X, y, weights = loans
    scoring = {"auroc": auroc, "rmse": rmse_grouped.by("inquiries"), "ks": ks, "bare": rmse_grouped}
    with sklearn.config_context(enable_metadata_routing=routing):
        model = LogisticRegression()
        if routing:
            model.set_fit_request(sample_weight=True)
        search = GridSearchCV(
            model, {"max_iter": [100]}, scoring=scoring, refit=False, cv=KFold(2), n_jobs=2
        )
        results = search.fit(X, y, sample_weight=weights).cv_results_
    weighed = routing or SEARCHES_WEIGH_SCORERS
    expected = by_hand(X, y, weights, X["inquiries"], weigh_scores=weighed).mean(axis=0)
    assert_allclose([results["mean_test_auroc"][0], results["mean_test_rmse"][0]], expected)


def test_groups_are_routed_and_weights_can_be_declined(loans):
    X, y, weights = loans
    groups = np.arange(len(y)) % 3
    with sklearn.config_context(enable_metadata_routing=True):
        found = cross_val_score(
            LogisticRegression().set_fit_request(sample_weight=True),
            X,
            y,
            scoring=rmse_grouped.set_score_request(sample_weight=False),
            cv=KFold(2),
            params={"sample_weight": weights, "group_by": groups},
        )
    assert_allclose(found, by_hand(X, y, weights, groups, weigh_scores=False)[:, 1])


def test_the_binner_says_which_label_is_bad(loans):
    X, y = loans[0], loans[1].map({0: "B", 1: "A"})
    model = make_pipeline(WOEBinner(bad_label="A"), LogisticRegression()).fit(X, y)
    assert ar(model, X, y) == pytest.approx(
        2 * roc_auc_score(loans[1], model.predict_proba(X)[:, 0]) - 1
    )
    with pytest.raises(ValueError, match="disagree"):
        ar(model, X, y, bad_label="B")


@pytest.mark.parametrize(
    ("scorer", "metric"),
    [
        (ar, "accuracy_ratio"),
        (auroc, "auroc_score"),
        (ks, "ks_statistic"),
        (rmse_grouped, "grouped_rmse"),
    ],
)
def test_called_with_arrays_a_scorer_points_to_its_metric(scorer, metric):
    with pytest.raises(TypeError, match=f"skscore.metrics.{metric}"):
        scorer([0, 1], [0.2, 0.7])


def test_a_model_without_probabilities_is_refused(loans):
    X, y, _ = loans
    with pytest.raises(TypeError, match="predict_proba, which LinearSVC lacks"):
        ar(LinearSVC().fit(X, y), X, y)

"""Selection under limits, by score tests and with sampling weights; scorecard_pipeline."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import sklearn
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.special import expit
from scipy.stats import binom
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline, make_pipeline
from statsmodels.stats.outliers_influence import variance_inflation_factor

from skscore import (
    ConstrainedScorecard,
    PointsOddsPDO,
    Scorecard,
    ScorecardClassifier,
    ScorecardWarning,
    Screen,
    WOEBinner,
    auroc,
    scorecard_pipeline,
)
from skscore.datasets import make_portfolio
from tests.data import load_portfolio
from tests.models.problems import regression

SELECTIONS = ["stepwise", "score", None]
LOANS = make_portfolio(4000, n_noise=24, n_duplicates=2)
X, Y = LOANS.data.drop(columns="application_date"), LOANS.target


def with_noise(n_rows, seed, n_noise=20):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(n_rows, 5 + n_noise))
    y = rng.random(n_rows) < expit(-2.6 + values[:, :5] @ np.linspace(0.6, 0.2, 5))
    return pd.DataFrame(values), y.astype(int)


def inflation(frame):
    design = sm.add_constant(frame).to_numpy()
    return [variance_inflation_factor(design, k) for k in range(1, design.shape[1])]


@pytest.mark.parametrize("start", ["constant", "full"])
@pytest.mark.parametrize("selection", SELECTIONS)
def test_positive_admits_no_negative_coefficient(selection, start):
    X, y = regression(n=3000, slopes=(1.2, -0.7, 0.8, -0.5, 0.6), correlation=0.6)
    model = ScorecardClassifier(selection, start=start, positive=True).fit(X, y)
    assert {"a", "c"} <= set(model.selected_features_) <= {"a", "c", "e"}
    expected = sm.Logit(1 - y, sm.add_constant(X[model.selected_features_])).fit(disp=0).params
    assert_allclose(model.summary()["estimate"], expected, rtol=1e-7)
    assert (expected > 0).all()


@pytest.mark.parametrize("start", ["constant", "full"])
@pytest.mark.parametrize("selection", SELECTIONS)
def test_max_vif(selection, start):
    X, y = regression(n=6000, slopes=(0.6,) * 6, correlation=0.8, intercept=2)
    free = ScorecardClassifier(selection, start=start).fit(X, y)
    assert_allclose(free.summary()["vif"][1:], inflation(X[free.selected_features_]))
    assert free.summary()["vif"].max() > 3.6
    model = clone(free).set_params(max_vif=3.6).fit(X, y)
    assert len(model.selected_features_) == 3
    assert max(inflation(X[model.selected_features_])) <= 3.6


@pytest.mark.parametrize("selection", SELECTIONS)
def test_keep_outranks_the_limits(selection):
    X, y = regression(n=3000, slopes=(1.2, -0.7, 0.8), correlation=0.7)
    with pytest.warns(ScorecardWarning, match="'b' has the wrong sign"):
        model = ScorecardClassifier(selection, keep=["a", "b"], positive=True, max_vif=1.2).fit(
            X, y
        )
    assert model.selected_features_ == ["a", "b"]


@pytest.mark.parametrize("n_columns", [8, 150])
def test_score_selection_ends_where_statsmodels_tests_say(n_columns):
    rng = np.random.default_rng(1)
    X = pd.DataFrame(
        rng.normal(size=(2500, n_columns)) + 0.5 * rng.normal(size=(2500, 1))
    ).add_prefix("v")
    y = (rng.logistic(size=2500) > 2 + X.iloc[:, -4:] @ [0.8, 0.5, 0.3, 0.2]).astype(int)
    model = ScorecardClassifier("score", p_enter=0.01, p_remove=0.02, positive=True).fit(X, y)
    assert set(X.columns[-3:-1]) < set(model.selected_features_)
    fit = sm.GLM(1 - y, sm.add_constant(X[model.selected_features_]), sm.families.Binomial()).fit()
    assert (fit.pvalues[1:] <= 0.02).all()
    assert model.steps_["deviance"].iloc[-1] == pytest.approx(fit.deviance)
    for name in X.columns.drop(model.selected_features_):
        if fit.resid_response @ X[name] > 0:
            p_value = fit.score_test(exog_extra=X[[name]].to_numpy())[1]
            assert p_value >= 0.01


def test_the_bin_penalty_reaches_its_optimum():
    woe = WOEBinner().fit_transform(X[["utilisation", "housing", "noise_1"]], Y)
    model = ScorecardClassifier(None, positive=True, bin_penalty=4).fit(woe, Y)
    assert model.selected_features_ == ["utilisation", "housing"]
    # At the optimum, the slope of the likelihood pays each coefficient's penalty exactly.
    pds = model.predict_proba(woe)[:, 1]
    slopes, penalties = (pds - Y) @ woe, 4 * (woe.nunique() - 1)
    assert_allclose(slopes[:2], penalties[:2], rtol=1e-6)
    assert slopes["noise_1"] < penalties["noise_1"]
    assert model.deviance_ == pytest.approx(2 * sklearn.metrics.log_loss(Y, pds, normalize=False))
    assert list(model.summary()) == ["estimate", "std_error", "vif"]
    with pytest.raises(ValueError, match="Set positive=True"):
        ScorecardClassifier(bin_penalty=1).fit(woe, Y)


def sampled_goods(seed, n=12_000, slopes=(0.8, 0.5, 0.0, 0.0)):
    X, y = regression(seed, n, slopes, intercept=3)
    kept = (y == 1) | (np.random.default_rng(seed + 1000).random(n) < 0.1)
    return X[kept], y[kept], np.where(y[kept] == 1, 1.0, 10.0)


@pytest.mark.parametrize("model", [ScorecardClassifier(None), ConstrainedScorecard()])
def test_sandwich_errors_match_statsmodels(model):
    X, y, weights = sampled_goods(0, slopes=(0.8, 0.5))
    expected = sm.GLM(1 - y, sm.add_constant(X), sm.families.Binomial(), var_weights=weights).fit(
        cov_type="HC0"
    )
    lazy = dd.from_pandas(X.assign(y=y, w=weights), npartitions=3)
    for rows in ((X, y, weights), (lazy[list(X)], lazy["y"], lazy["w"])):
        summary = clone(model).set_params(weight_type="sampling").fit(*rows).summary()
        assert_allclose(summary["estimate"], expected.params, rtol=1e-7)
        assert_allclose(summary["std_error"], expected.bse, rtol=1e-5)


def test_the_bootstrap_of_sampled_rows_spreads_as_the_sandwich_says():
    X, y, weights = sampled_goods(1, slopes=(0.8, 0.5))
    model = ConstrainedScorecard(n_bootstrap=300, random_state=0, weight_type="sampling").fit(
        X, y, weights
    )
    assert_allclose(model.bootstrap_.std(), model.summary()["std_error"], rtol=0.15)
    assert_allclose(clone(model).fit(X, y, weights * 1000).bootstrap_, model.bootstrap_, atol=1e-6)


@pytest.mark.parametrize("selection", ["stepwise", "score"])
def test_noise_enters_at_its_level_under_sampling_weights(selection):
    model, n_entered = (
        ScorecardClassifier(selection, weight_type="sampling", positive=True, p_enter=0.1),
        0,
    )
    for seed in range(8):
        X, y, weights = sampled_goods(seed, slopes=(1.5,))
        noise = pd.DataFrame(np.random.default_rng(seed).normal(size=(len(y), 25)), X.index)
        model.fit(X.join(noise.add_prefix("n")), y, weights)
        n_entered += len(model.selected_features_) - 1
    # Half of the two-sided 10% have a positive sign.
    assert 2 <= n_entered <= binom.ppf(0.995, 200, 0.05)


@pytest.mark.parametrize("weights", [np.where(Y, 1.0, 10.0), np.full(len(Y), 1 / len(Y))])
def test_weights_that_are_not_frequencies_warn_once(weights):
    model = make_pipeline(WOEBinner(), ScorecardClassifier(None))
    with pytest.warns(ScorecardWarning, match="weight_type='sampling'") as said:
        model.fit(
            X[["age"]],
            Y,
            woebinner__sample_weight=weights,
            scorecardclassifier__sample_weight=weights,
        )
    assert len(said) == 1


@pytest.mark.filterwarnings("ignore:The coefficient of")
@pytest.mark.parametrize("n_rows", [1000, 10_000])
def test_the_plain_pipeline_warns_of_the_noise_that_it_selects(n_rows):
    with pytest.warns(ScorecardWarning, match=r"no better than noise.*scorecard_pipeline\(\)"):
        make_pipeline(WOEBinner(), ScorecardClassifier()).fit(*with_noise(n_rows, 0))


@pytest.mark.parametrize("method", ["monotone", "optimal"])
def test_matlabs_example_stays_quiet(method):
    model = make_pipeline(WOEBinner(method), ScorecardClassifier()).fit(
        *load_portfolio("credit_card")
    )
    assert model[-1].findings_ == []


def test_scorecard_pipeline_keeps_noise_out():
    test, n_noise, areas = with_noise(20_000, 99), [], []
    for seed in range(8):
        model = scorecard_pipeline().fit(*with_noise(1000, seed))
        n_noise.append(sum(int(name) >= 5 for name in model[-1].selected_features_))
        areas.append(auroc(model, *test))
    assert np.mean(n_noise) <= 1.5
    assert np.mean(areas) >= 0.68


def test_scorecard_pipeline_gives_a_card_that_can_be_defended():
    model = scorecard_pipeline().fit(X, Y)
    assert isinstance(model, Pipeline)
    assert list(model.named_steps) == ["woebinner", "scorecardclassifier"]
    card = Scorecard.from_estimator(model)
    assert card.scaling == PointsOddsPDO(600, 50, 20)
    assert {"age", "months_since_arrears"} <= set(card.features)
    assert sum(name.startswith("noise") for name in card.features) <= 2
    assert (model[-1].summary()["estimate"] > 0).all()
    assert "p_value" not in {*model[-1].summary(), *model[-1].steps_}
    assert all(float(f"{cut:.3g}") == cut for cut in model[0].cuts_["income"])
    assert_allclose(card.score_samples(X), model.score_samples(X))
    assert card.predict_pd(X).mean() == pytest.approx(Y.mean())
    lazy = dd.from_pandas(X.assign(y=Y), npartitions=3)
    on_dask = scorecard_pipeline().fit(lazy[list(X)], lazy["y"])
    pd.testing.assert_frame_equal(on_dask[-1].summary(), model[-1].summary())


@pytest.mark.filterwarnings("ignore:The limit of", "ignore:Forcing in")
def test_options_go_to_the_steps_that_take_them():
    model = scorecard_pipeline(
        bad_label=0, alpha=3, keep=["region"], min_iv=0.05, max_features=4, max_bins=3
    )
    binner, classifier = model.fit(X, 1 - Y)
    assert (binner.bad_label_, classifier.bad_label_) == (0, 0)
    assert (classifier.alpha, binner.screen.alpha, binner.screen.min_iv) == (3, 0.05, 0.05)
    assert len(classifier.selected_features_) == 4
    assert "region" in classifier.selected_features_
    given = Screen(0.01, keep="term")
    assert scorecard_pipeline(screen=given, keep=["region"])[0].screen.keep == ["term", "region"]
    assert given.keep == "term"
    for options in (
        {"positive": False},
        {"p_remove": 0.1},
        {"p_enter": 0.9},
        {"selection": None},
        {"screen": None},
    ):
        scorecard_pipeline(**options).fit(X[["age", "income"]], Y)
    with pytest.raises(TypeError, match="no option 'max_feature'. Did you mean 'max_features'"):
        scorecard_pipeline(max_feature=3)


def test_weights_are_routed_to_both_steps_and_have_no_scale():
    weights, model = np.where(Y, 1.0, 10.0), scorecard_pipeline(weight_type="sampling")
    with sklearn.config_context(enable_metadata_routing=True):
        search = GridSearchCV(
            model, {"woebinner__screen__alpha": [0.01, 0.05]}, scoring=auroc, cv=2
        )
        best = search.fit(X, Y, sample_weight=weights).best_estimator_
        scaled = clone(best).fit(X, Y, sample_weight=weights * 1000)
    pd.testing.assert_frame_equal(best[-1].summary(), scaled[-1].summary())
    pds = Scorecard.from_estimator(best).predict_pd(X)
    assert np.average(pds, weights=weights) == pytest.approx(np.average(Y, weights=weights))

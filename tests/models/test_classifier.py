import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit
from scipy.stats import chi2
from sklearn.pipeline import make_pipeline

from skscore import Scorecard, ScorecardClassifier, ScorecardWarning, WOEBinner, WorstBest
from tests.data import load_portfolio, reference
from tests.models.problems import assert_as_printed, regression, ridge_logistic


def glm(X, y, weights=None):
    design = sm.add_constant(X) if X.shape[1] else np.ones((len(y), 1))
    model = sm.GLM(1 - y, design, sm.families.Binomial(), freq_weights=weights)
    return model.fit(tol=1e-12)


def test_published_stepwise_model():
    published = reference("scorecard")["stepwise"]
    pipeline = make_pipeline(WOEBinner("monotone"), ScorecardClassifier())
    model = pipeline.fit(*load_portfolio("credit_card"))[-1]
    steps, summary = model.steps_, model.summary()
    assert steps["feature"].tolist() == published["added"]
    assert set(steps["action"]) == {"add"}
    assert_as_printed(steps["deviance"], published["deviance"], digits=8)
    assert_as_printed(steps["chi2"], published["chi2"], digits=8)
    assert_as_printed(steps["p_value"], published["p_value"], units=1, digits=8)
    assert summary.index.tolist() == published["terms"]
    assert_as_printed(summary["estimate"], published["estimate"])
    assert_as_printed(summary["std_error"], published["std_error"], units=1)
    assert_as_printed(summary["p_value"], published["wald_p_value"], units=1)
    assert_as_printed([model.chi2_], [published["chi2_against_constant"]], digits=3)


@pytest.mark.filterwarnings("ignore:The coefficient of 'UtilRate' has the wrong sign")
def test_published_full_model():
    published = reference("scorecard")["full_model"]
    pipeline = make_pipeline(WOEBinner("monotone"), ScorecardClassifier(selection=None))
    summary = pipeline.fit(*load_portfolio("credit_card"))[-1].summary()
    assert summary.index.tolist() == published["terms"]
    assert_as_printed(summary["estimate"], published["estimate"])
    assert_as_printed(summary["std_error"], published["std_error"], units=1)


@pytest.mark.parametrize("n", [500, 60_000])
@pytest.mark.parametrize("weighted", [False, True])
def test_agrees_with_statsmodels(n, weighted):
    X, y = regression(n=n)
    X = X * [1, 1e4, 1e-3, 1] + [0, 0, 0, 2020]
    weights = np.random.default_rng(1).choice([0, 0.4, 2.5], n) if weighted else None
    model = ScorecardClassifier(selection=None).fit(X, y, sample_weight=weights)
    expected, summary = glm(X, y, weights), model.summary()
    assert_allclose(summary["estimate"], expected.params, rtol=1e-7)
    assert_allclose(summary["std_error"], expected.bse, rtol=1e-5)
    assert_allclose(summary["z"], expected.tvalues, rtol=1e-5)
    assert_allclose(
        [model.deviance_, model.null_deviance_], [expected.deviance, expected.null_deviance]
    )
    assert model.p_value_ == pytest.approx(chi2.sf(expected.null_deviance - expected.deviance, 4))


@pytest.mark.parametrize("labels", [(0, 1), ("good", "bad"), (False, True), (1, 0)])
def test_ridge_and_class_order_follow_scikit_learn(labels):
    X, y = regression()
    y = np.array(labels)[y]
    model = ScorecardClassifier(None, alpha=20, bad_label=labels[1]).fit(X, y)
    expected = ridge_logistic(20, solver="newton-cholesky", tol=1e-12).fit(X, y)
    assert_allclose(model.coef_, expected.coef_, rtol=1e-7)
    assert_allclose(model.decision_function(X), expected.decision_function(X), atol=1e-7)
    assert_allclose(model.predict_proba(X), expected.predict_proba(X), atol=1e-7)
    assert_array_equal(model.predict(X), expected.predict(X))
    bad_column = list(model.classes_).index(labels[1])
    assert_allclose(
        expit(-model.score_samples(X)), expected.predict_proba(X)[:, bad_column], atol=1e-7
    )


def exhaustive_path(X, y, weights, inside, p_enter, p_remove):
    """Stepwise selection that fits every candidate, in statsmodels."""

    def deviance(columns):
        return glm(X[sorted(columns)], y, weights).deviance

    path = []
    while True:
        here = deviance(inside)
        gains = {name: here - deviance(inside | {name}) for name in set(X) - inside}
        if gains and chi2.sf(max(gains.values()), 1) < p_enter:
            name, action = max(gains, key=gains.get), "add"
        else:
            gains = {name: deviance(inside - {name}) - here for name in inside}
            if not gains or chi2.sf(min(gains.values()), 1) <= p_remove:
                return path
            name, action = min(gains, key=gains.get), "remove"
        inside = inside ^ {name}
        path.append((action, name, pytest.approx(gains[name], abs=1e-6)))


@pytest.mark.filterwarnings("ignore::skscore.ScorecardWarning")
@pytest.mark.parametrize("seed", range(10))
def test_stepwise_follows_the_path_of_trying_every_candidate(seed):
    rng = np.random.default_rng(seed)
    X, y = regression(seed, 400, rng.choice([0, 0, 0.3, 0.5, 1.5], 7), correlation=0.6)
    X["sum"] = X["a"] + X["b"] + X["c"] + rng.normal(0, 0.4, 400)  # enters early, leaves late
    X["skewed"] = np.exp(2 * X["d"])  # its score test is far from its likelihood ratio
    weights = rng.integers(1, 4, 400) if seed % 2 else None
    start = "full" if seed % 3 == 0 else "constant"
    steps = ScorecardClassifier(start=start).fit(X, y, sample_weight=weights).steps_
    expected = exhaustive_path(X, y, weights, set(X) if start == "full" else set(), 0.05, 0.1)
    assert list(steps[["action", "feature", "chi2"]].itertuples(index=False, name=None)) == expected


def test_a_proxy_that_entered_first_is_removed():
    X, y = regression(n=4000, slopes=(1, 1), correlation=0)
    X["proxy"] = X["a"] + X["b"] + np.random.default_rng(5).normal(0, 0.4, 4000)
    steps = ScorecardClassifier().fit(X, y).steps_
    assert steps.iloc[[0, -1], :2].to_numpy().tolist() == [["add", "proxy"], ["remove", "proxy"]]


@pytest.mark.filterwarnings("ignore:The coefficient of")
@pytest.mark.parametrize("start", ["constant", "full"])
@pytest.mark.filterwarnings("ignore:The limit of")
def test_keep_and_max_features(start):
    X, y = regression(n=3000, slopes=(0.0, 0.5, 2.0, 0.6))
    with pytest.warns(ScorecardWarning, match="Forcing in 'a' has pushed 'd' off"):
        model = ScorecardClassifier(start=start, keep=["a"], max_features=2).fit(X, y)
    assert model.selected_features_ == ["a", "c"]
    assert model.coef_[0, [1, 3]].tolist() == [0, 0]


def test_collinear_columns_are_dropped_by_name():
    X, y = regression()
    wide = X.assign(copy=X["a"], total=X["b"] - 2 * X["c"] + 1, level=3.0)
    message = (
        "'copy' is collinear with 'a'; 'total' is collinear with 'b', 'c'; 'level' is .* intercept"
    )
    with pytest.warns(ScorecardWarning, match=message):
        model = ScorecardClassifier(selection=None).fit(wide, y)
    assert_allclose(model.summary()["estimate"], glm(X, y).params)


@pytest.mark.filterwarnings("ignore:The coefficient of")
@pytest.mark.parametrize("selection", ["stepwise", None])
@pytest.mark.parametrize("share", [1, 0.1], ids=["complete", "quasi"])
def test_separation_gives_a_finite_model_and_names_the_column(selection, share):
    X, y = regression()
    X["leak"] = (y == 0) * (np.arange(len(y)) < share * len(y)) * 1.0
    with pytest.warns(ScorecardWarning, match="separated by 'leak', so"):
        model = ScorecardClassifier(selection).fit(X, y)
    assert np.isfinite(model.summary()).all(axis=None)
    assert 3 < model.summary().loc["leak", "estimate"] < 30


def test_a_wrong_sign_is_named():
    with pytest.warns(ScorecardWarning, match="coefficient of 'b' has the wrong sign"):
        ScorecardClassifier().fit(*regression(slopes=(1, -1)))


def test_nothing_selected_is_an_intercept_that_scores():
    X = pd.DataFrame({"a": [-1.0, 1.0] * 20})
    y = [0, 0, 0, 0, 0, 0, 1, 1] * 5
    with pytest.warns(ScorecardWarning, match="only an intercept"):
        model = ScorecardClassifier().fit(X, y)
    assert_allclose(model.score_samples(X), np.log(3))
    assert model.steps_.empty
    with pytest.warns(ScorecardWarning, match="only an intercept"):
        model.set_params(scaling=WorstBest(0, 100)).fit(X, y)
    assert_allclose(model.score_samples(X), 50)


def test_rows_with_gaps_are_left_out_and_have_no_score():
    X, y = regression()
    X.loc[:9, "a"] = np.nan
    with pytest.warns(ScorecardWarning, match="Left out 10 of 800 rows, which have gaps in 'a'"):
        model = ScorecardClassifier(selection=None).fit(X, y)
    assert_allclose(model.summary()["estimate"], glm(X[10:], y[10:]).params)
    assert_array_equal(np.isnan(model.score_samples(X)), X["a"].isna())
    assert_array_equal(np.isnan(model.predict_proba(X)[:, 0]), X["a"].isna())
    with pytest.warns(ScorecardWarning, match="10 row.* no score"):
        assert_array_equal(np.isnan(model.predict(X)), X["a"].isna())


def test_columns_match_by_name():
    X, y = regression()
    model = ScorecardClassifier().fit(X, y)
    assert_array_equal(
        model.score_samples(X.assign(z="text").iloc[:, ::-1]), model.score_samples(X)
    )
    assert model.predict_proba(X[:0]).shape == (0, 2)
    with pytest.raises(ValueError, match="no column 'c'"):
        model.predict(X.drop(columns="c"))


def test_steps_that_disagree_about_bad_are_never_silent():
    X, y = regression()
    model = make_pipeline(WOEBinner(bad_label=0), ScorecardClassifier())
    with pytest.warns(ScorecardWarning, match="the binner's bad_label"):
        model.fit(X, y)
    with pytest.raises(ValueError, match="same bad_label"):
        Scorecard.from_estimator(model)


@pytest.mark.parametrize(
    ("settings", "change", "message"),
    [
        ({}, {"a": "text"}, "'a' must hold numbers.*WOEBinner"),
        ({}, {"b": np.inf}, "infinity in 'b'"),
        ({"keep": ["aa"]}, {}, "Did you mean 'a'"),
        ({"keep": ["a", "b"], "max_features": 1}, {}, "keep has 2 columns"),
        ({"p_enter": 0.2}, {}, "above p_remove"),
        ({"selection": "forward"}, {}, "selection='forward' is not one of"),
        ({"scaling": (600, 50, 20)}, {}, "PointsOddsPDO"),
        ({"alpha": -1}, {}, "alpha=-1"),
    ],
)
def test_mistakes_are_named(settings, change, message):
    X, y = regression()
    with pytest.raises(ValueError, match=message):
        ScorecardClassifier(**settings).fit(X.assign(**change), y)


def test_progress_is_shown_when_asked(capsys):
    ScorecardClassifier(verbose=True).fit(*regression())
    assert "Stepwise selection" in capsys.readouterr().err


def test_a_pure_bin_that_gets_absurd_points_is_named():
    # The third bin has no bads, so only the other two limit the slope, to ln(3) / 0.01.
    X = pd.DataFrame({"date": [0, 0, 0.01, 0.01, 2]})
    with pytest.warns(ScorecardWarning, match="'date' can move the log-odds by more than"):
        model = ScorecardClassifier(None).fit(X, [0, 1, 0, 1, 0], [100, 100, 300, 100, 30])
    assert model.summary()["estimate"]["date"] == pytest.approx(np.log(3) / 0.01)


@pytest.mark.parametrize("position", [0, 60, 119])
def test_with_more_columns_than_rows_every_column_is_a_candidate(position):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(80, 120))
    y = (rng.logistic(size=80) < -1 - 3 * X[:, position]).astype(int)
    assert ScorecardClassifier(max_features=1).fit(X, y).selected_features_ == [f"x{position}"]


def test_a_full_model_of_more_columns_than_rows_says_what_it_drops():
    rng = np.random.default_rng(0)
    with pytest.warns(ScorecardWarning) as said:
        ScorecardClassifier(None).fit(rng.normal(size=(20, 30)), [0, 0, 0, 1] * 5)
    assert "support only 19 of the 30 columns" in str(said[0].message)

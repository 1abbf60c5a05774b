import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit
from sklearn.frozen import FrozenEstimator
from sklearn.metrics import log_loss
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

from skscore import (
    JointScorecard,
    PointsOddsPDO,
    Scorecard,
    ScorecardClassifier,
    ScorecardWarning,
    WOEBinner,
    WorstBest,
    auroc,
)
from skscore.datasets import make_portfolio

FEATURES = ["age", "income", "utilisation", "months_since_arrears", "purpose"]


@pytest.fixture(scope="module")
def loans():
    generated = make_portfolio(6000)
    return generated.data[FEATURES], generated.target


def ordinary_points(model, feature):
    table = model.card_.table()
    return table.loc[(table["feature"] == feature) & table["bin"].str.startswith("["), "points"]


@pytest.mark.parametrize("trend", [None, {"u": "ascending", "v": "descending"}])
@pytest.mark.parametrize("seed", range(3))
def test_reaches_the_optimum_of_the_documented_objective(seed, trend):
    rng = np.random.default_rng(seed)
    n, strength = 400, 2.0
    u, v, level = rng.integers(6, size=n), rng.integers(5, size=n), rng.integers(3, size=n)
    y = rng.random(n) > expit(1 + np.sin(u) + 0.3 * u - 0.4 * v + 0.5 * level)
    gap, weights = rng.random(n) < 0.1, rng.uniform(0.5, 2, n)
    X = pd.DataFrame({"u": np.where(gap, np.nan, u), "v": v, "w": np.array(list("abc"))[level]})
    model = JointScorecard(smoothing=strength, trend=trend, keep=list(X))
    model.fit(X, y, sample_weight=weights)

    def steps_penalty(effects):
        k = effects.size - 1
        return cp.quad_form(cp.diff(effects), np.eye(k) - np.ones((k, k)) / (k + 1 / 0.3))

    intercept, by_u, by_v, by_w = cp.Variable(), cp.Variable(7), cp.Variable(5), cp.Variable(3)
    shares = np.bincount(u[~gap], weights[~gap]) / weights[~gap].sum()
    penalty = (
        steps_penalty(by_u[:6])
        + cp.square(by_u[6] - shares @ by_u[:6]) / 40
        + steps_penalty(by_v)
        + cp.sum_squares(by_w - cp.sum(by_w) / 3) / 10
    )
    log_odds = intercept + by_u[np.where(gap, 6, u)] + by_v[v] + by_w[level]
    loss = weights @ cp.logistic(cp.multiply(2 * y - 1, log_odds)) + strength / 2 * penalty
    rules = [cp.diff(by_u[:6]) >= 0, cp.diff(by_v) <= 0] if trend else []
    anchors = [by_u[0] == 0, by_v[0] == 0, by_w[0] == 0]
    cp.Problem(cp.Minimize(loss), rules + anchors).solve(solver="CLARABEL")
    assert_allclose(model.score_samples(X), log_odds.value, atol=5e-4)


def test_is_nearer_the_true_risk_than_woe_regression():
    train, test = make_portfolio(8000, 1), make_portfolio(8000, 2)
    identifiers = ["loan_id", "application_date", "year"]
    errors = []
    for model in (JointScorecard(), make_pipeline(WOEBinner(), ScorecardClassifier())):
        model.fit(train.data.drop(columns=identifiers), train.target)
        errors.append(np.mean((model.predict_proba(test.data)[:, 1] - test.true_pd) ** 2))
    assert errors[0] < errors[1]


@pytest.mark.parametrize("max_bins", [None, 4])
def test_trends_hold_exactly_on_the_points(loans, max_bins):
    trend = {"income": "ascending", "age": "descending", "utilisation": "auto"}
    model = JointScorecard(trend=trend, max_bins=max_bins, scaling=PointsOddsPDO(600, 50, 20))
    model.fit(*loans)
    assert (np.diff(ordinary_points(model, "income")) > 0).all()
    assert (np.diff(ordinary_points(model, "age")) < 0).all()
    assert (np.diff(ordinary_points(model, "utilisation")) < 0).all()
    assert len(ordinary_points(model, "income")) > 2


def test_a_peak_turns_near_the_safest_age(loans):
    model = JointScorecard(trend={"age": "peak"}).fit(*loans)
    ages = pd.concat([loans[0][:1]] * 60).assign(age=np.arange(20, 80))
    assert model.summary().loc["age", "trend"] == "peak"
    assert abs(20 + model.score_samples(ages).argmax() - 44) < 8


def test_max_bins_shortens_the_card_at_little_cost(loans):
    X, y = loans
    fine, coarse = JointScorecard().fit(X, y), JointScorecard(max_bins=5).fit(X, y)
    table = coarse.card_.table()
    assert table[table["bin"] != "<missing>"].groupby("feature").size().max() == 5
    assert log_loss(y, coarse.predict_proba(X)) < 1.02 * log_loss(y, fine.predict_proba(X))
    assert coarse.predict_proba(X)[:, 1].mean() == pytest.approx(y.mean())


def test_noise_and_one_of_two_twins_leave_the_card():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(20_000, 3)), columns=["signal", "noise", "more noise"])
    y = rng.random(len(X)) < expit(X["signal"] - 2)
    X = X.assign(twin=X["signal"], constant=1, letters=rng.choice(list("abcdef"), len(X)))
    assert JointScorecard().fit(X, y).selected_features_ == ["signal"]
    assert JointScorecard(keep=["noise"]).fit(X, y).selected_features_ == ["signal", "noise"]


def test_nothing_useful_is_an_intercept_and_a_warning():
    X, y = pd.DataFrame({"a": [1, 2] * 40}), [0, 0, 0, 0, 0, 0, 1, 1] * 10
    with pytest.warns(ScorecardWarning, match="only an intercept"):
        assert_allclose(JointScorecard().fit(X, y).predict_proba(X)[:, 1], 0.25)


def test_points_are_centred_so_that_unknown_is_neutral(loans):
    X, y = loans
    card = JointScorecard(base_points=True).fit(X, y).card_
    assert_allclose(card.points(X)[FEATURES].mean(), 0, atol=1e-12)
    assert card.points(X[:1].assign(age=np.nan))["age"].tolist() == [0]


@pytest.mark.parametrize(("unknown", "pick"), [("riskiest", np.min), ("safest", np.max)])
def test_the_binner_handles_the_input(loans, unknown, pick):
    X, y = loans
    binner = WOEBinner(
        "quantile",
        bins={"age": [25, 40, 41, 60]},
        special_codes={"months_since_arrears": [-1, -9, -7]},
        exclude=["purpose"],
        unknown=unknown,
    )
    card = JointScorecard(binner, max_bins=3, base_points=True).fit(X, y).card_
    table = card.table(unknown=True).set_index(["feature", "bin"])["points"]
    assert not hasattr(binner, "cuts_")
    assert "purpose" not in card.features
    assert table["age"].index[:-1].tolist() == [
        "[-inf, 25)",
        "[25, 40)",
        "[40, 41)",
        "[41, 60)",
        "[60, inf]",
    ]
    assert table["age"]["<unknown>"] == pick(table["age"][:-1])
    arrears = table["months_since_arrears"]
    assert arrears["-9"] < arrears["-7"] == 0 < arrears["-1"]


def test_unknown_values_can_be_unscored_or_refused(loans):
    X, y = loans
    gap = X[:1].assign(age=np.nan)
    assert np.isnan(JointScorecard(WOEBinner(unknown="nan")).fit(X, y).score_samples(gap))
    with pytest.raises(ValueError, match="'age'"):
        JointScorecard(WOEBinner(unknown="error")).fit(X, y).score_samples(gap)


def test_weights_equal_repeated_rows(loans):
    X, y = loans[0][:1500], loans[1][:1500]
    weights = np.random.default_rng(0).integers(4, size=len(y))
    model = JointScorecard(trend="auto", max_bins=6)
    weighted = model.fit(X, y, sample_weight=weights).card_.table()
    rows = X.index.repeat(weights)[::-1]
    pd.testing.assert_frame_equal(
        model.fit(X.loc[rows], y[rows]).card_.table(), weighted, atol=1e-7
    )


def test_a_search_gives_an_ordinary_card(loans):
    X, y = loans[0], loans[1].map({0: "good", 1: "bad"})
    model = JointScorecard(FrozenEstimator(WOEBinner().fit(X, y)), scaling=WorstBest(300, 850))
    search = GridSearchCV(model, {"max_bins": [2, 6]}, scoring=auroc, cv=2).fit(X, y)
    card = Scorecard.from_estimator(search)
    assert search.best_params_ == {"max_bins": 6}
    assert card.score_range == pytest.approx((300, 850))
    assert_array_equal(card.score_samples(X), search.score_samples(X))
    assert_array_equal(card.predict_pd(X), search.predict_proba(X)[:, 0])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"trend": {"incom": "ascending"}}, "Did you mean 'income'"),
        ({"trend": {"purpose": "ascending"}}, "categories have no order"),
        ({"trend": "up"}, "trend='up' is not one of"),
        ({"smoothing": 0}, "smoothing=0"),
        ({"max_bins": 0}, "max_bins=0"),
        ({"binner": WOEBinner(bad_label=0), "bad_label": 1}, "the binner's is 0"),
    ],
)
def test_mistakes_are_named(loans, settings, message):
    with pytest.raises(ValueError, match=message):
        JointScorecard(**settings).fit(*loans)

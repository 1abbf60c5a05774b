import cvxpy as cp
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit
from sklearn.base import clone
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
    Screen,
    WOEBinner,
    WorstBest,
    auroc,
)
from skscore.datasets import make_portfolio
from skscore.models.joint import fitting

FEATURES = ["age", "income", "utilisation", "months_since_arrears", "purpose"]


@pytest.fixture(scope="module")
def loans():
    generated = make_portfolio(6000)
    return generated.data[FEATURES], generated.target


def ordinary_points(model, feature):
    table = model.card_.table()
    return table.loc[(table["feature"] == feature) & table["bin"].str.startswith("["), "points"]


@pytest.fixture(params=["dense", "warmed up", "screened", "cycling"])
def each_solver(request, monkeypatch):
    """Small data, sent down the paths of tall and of wide data."""
    limits = {
        "warmed up": ["_WORTH_WARMING_UP"],
        "screened": ["_FEW_BINS"],
        "cycling": ["_FEW_BINS", "_MANY_BINS", "_MOST_BINS"],
    }
    for limit in limits.get(request.param, []):
        monkeypatch.setattr(fitting, limit, 1)


def wide(n_rows, n_columns, seed=0):
    """x0, x1 and x2 carry risk, x2 in a U. x3 repeats x0, and the rest is noise."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.normal(size=(n_rows, n_columns))).add_prefix("x")
    true_pd = expit(-3.3 + X["x0"] + 0.7 * X["x1"] + 0.35 * X["x2"] ** 2).to_numpy()
    return X.assign(x3=X["x0"]), (rng.random(n_rows) < true_pd).astype(int), true_pd


def one_good_in_ten(X, y):
    kept = (y == 1) | (np.arange(len(y)) % 10 == 0)
    return X[kept], y[kept], np.where(y[kept] == 1, 1.0, 10.0)


@pytest.mark.usefixtures("each_solver")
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
@pytest.mark.usefixtures("each_solver")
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
    applicant = loans[0].dropna().query("months_since_arrears > 10 and utilisation > 0.2")[:1]
    ages = pd.concat([applicant] * 60).assign(age=np.arange(20, 80))
    assert model.summary().loc["age", "trend"] == "peak"
    assert abs(20 + model.score_samples(ages).argmax() - 44) < 8


@pytest.mark.usefixtures("each_solver")
def test_max_bins_shortens_the_card_at_little_cost(loans):
    X, y = loans
    fine, coarse = JointScorecard().fit(X, y), JointScorecard(max_bins=5).fit(X, y)
    table = coarse.card_.table()
    assert table[table["bin"] != "<missing>"].groupby("feature").size().max() == 5
    assert log_loss(y, coarse.predict_proba(X)) < 1.02 * log_loss(y, fine.predict_proba(X))
    assert coarse.predict_proba(X)[:, 1].mean() == pytest.approx(y.mean())


@pytest.mark.usefixtures("each_solver")
def test_noise_and_one_of_two_twins_leave_the_card():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(20_000, 3)), columns=["signal", "noise", "more noise"])
    y = rng.random(len(X)) < expit(X["signal"] - 2)
    X = X.assign(twin=X["signal"], constant=1, letters=rng.choice(list("abcdef"), len(X)))
    assert JointScorecard().fit(X, y).selected_features_ == ["signal"]
    assert JointScorecard(keep=["noise"]).fit(X, y).selected_features_ == ["signal", "noise"]


@pytest.mark.usefixtures("each_solver")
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


@pytest.mark.usefixtures("each_solver")
def test_weights_equal_repeated_rows(loans):
    X, y = loans[0][:1500], loans[1][:1500]
    weights = np.random.default_rng(0).integers(4, size=len(y))
    model = JointScorecard(trend="auto", max_bins=6)
    weighted = model.fit(X, y, sample_weight=weights).card_.table()
    rows = X.index.repeat(weights)[::-1]
    pd.testing.assert_frame_equal(
        model.fit(X.loc[rows], y[rows]).card_.table(), weighted, atol=1e-7
    )


@pytest.mark.usefixtures("each_solver")
def test_smoothing_follows_the_roughness_of_each_feature():
    """Effects are drawn from the documented prior, in which a step has variance 1 / strength."""
    rng, n = np.random.default_rng(0), 40_000
    for strength in (8, 400):
        X = pd.DataFrame(rng.integers(30, size=(n, 6))).add_prefix("x")
        steps = rng.normal(size=(6, 30)) + rng.normal(size=(6, 1)) * np.sqrt(0.3)
        effects = steps.cumsum(axis=1) / np.sqrt(strength)
        log_odds = np.take_along_axis(effects, X.to_numpy().T, axis=1).sum(axis=0)
        y = rng.random(n) < expit(log_odds - log_odds.mean())
        found = JointScorecard(keep=list(X), bad_label=True).fit(X, y).summary()["smoothing"]
        assert strength / 1.7 < found.median() < strength * 1.7

    zigzag = rng.random(n) < expit(-1.5 + 0.03 * X["x0"] + X["x1"] % 2)
    found = JointScorecard().fit(X[["x0", "x1"]], zigzag).summary()["smoothing"]
    assert found["x0"] > 5 * found["x1"]


def test_wide_data_gives_the_card_of_its_useful_columns():
    X, y, _ = wide(4000, 300)
    model = JointScorecard(smoothing=100, keep=["x299"]).fit(X, y)
    chosen = model.selected_features_
    assert {"x0", "x1", "x2", "x299"} <= set(chosen) - {"x3"}
    assert "x3" not in chosen
    assert len(chosen) <= 8
    alone = JointScorecard(smoothing=100, keep=chosen).fit(X[chosen], y)
    assert_allclose(model.score_samples(X), alone.score_samples(X), atol=1e-5)


def test_more_bins_than_a_dense_solver_takes_can_all_be_kept():
    X, y, _ = wide(3000, 210)
    X = X.drop(columns="x3")
    model = JointScorecard(smoothing=1000, keep=list(X)).fit(X, y)
    assert model.converged_
    assert len(model.card_.table()) > 8000
    assert model.predict_proba(X)[:, 1].mean() == pytest.approx(y.mean(), rel=1e-5)


def test_bins_that_nearly_separate_the_classes_do_not_throw_cycling_off():
    X, y, _ = wide(3000, 40)
    X["x39"] = np.where((y == 1) & (X["x39"] > 0), 1, 0)
    model = JointScorecard().fit(X, y)
    assert model.converged_
    assert model.predict_proba(X[X["x39"] == 1])[:, 1].mean() > 0.9


@pytest.mark.parametrize("fits_on_a_worker", [True, False])
def test_wide_data_on_dask(monkeypatch, fits_on_a_worker):
    X, y, _ = wide(3000, 40)
    frame = X.round(1).assign(y=y, weight=1.0 + np.arange(len(y)) % 2)
    lazy = dd.from_pandas(frame, npartitions=3)
    model = JointScorecard(trend={"x0": "descending"}, keep=["x9"], weight_type="sampling")
    expected = clone(model).fit(frame.drop(columns="y"), y, sample_weight="weight")
    if not fits_on_a_worker:
        monkeypatch.setattr(fitting, "_MOST_VALUES_ON_A_WORKER", 0)
    model.fit(lazy.drop(columns="y"), lazy["y"], sample_weight="weight")
    gaps = np.abs(model.predict_proba(frame) - expected.predict_proba(frame))
    assert {"x0", "x1", "x2", "x9"} <= set(model.selected_features_)
    assert gaps.mean() < (1e-9 if fits_on_a_worker else 0.01)


@pytest.mark.parametrize("n_columns", [10, 40])
def test_sampled_goods_give_the_true_level_and_keep_noise_off(n_columns):
    X_new, _, true_pd = wide(10_000, n_columns, seed=99)
    levels, noise = [], []
    for seed in range(6):
        X, y, weights = one_good_in_ten(*wide(20_000, n_columns, seed)[:2])
        model = JointScorecard(weight_type="sampling", bad_label=1).fit(X, y, weights)
        levels.append(model.predict_proba(X_new)[:, 1].mean())
        noise.append(len(set(model.selected_features_) - {"x0", "x1", "x2"}) / (n_columns - 3))
    assert np.mean(levels) == pytest.approx(true_pd.mean(), rel=0.05)
    assert np.mean(noise) < 0.08


@pytest.mark.usefixtures("each_solver")
@pytest.mark.parametrize("smoothing", ["auto", 50])
def test_the_scale_of_sampling_weights_changes_nothing(smoothing):
    X, y, weights = one_good_in_ten(*wide(8000, 6)[:2])
    model = JointScorecard(None, smoothing, "auto", max_bins=6, weight_type="sampling")
    expected = model.fit(X, y, weights).score_samples(X)
    for factor in (1000, 1 / weights.sum()):
        assert_allclose(model.fit(X, y, factor * weights).score_samples(X), expected, atol=1e-7)


@pytest.mark.parametrize("frozen", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {"screen": True},
        {"pool": {"income": {None: "nearest"}, "months_since_arrears": {-9: "riskiest"}}},
        {"separate_unknown": True, "valid_range": {"utilisation": (0, 0.7)}},
        {"shrinkage": 20, "round_cuts": True},
    ],
    ids=lambda options: next(iter(options)),
)
@pytest.mark.filterwarnings("ignore:The rows that pool adds", "ignore:.*outside valid_range")
def test_binner_options_under_sampling_weights_by_name(loans, options, frozen):
    X, y = loans
    X = X.assign(noise=np.arange(len(X)) % 7, weight=np.where(y == 1, 1.0, 4.0))
    binner = WOEBinner("quantile", special_codes={"months_since_arrears": [-1, -9]}, **options)
    if frozen:  # on other rows, and with the weights as a feature that gives the target away
        binner = FrozenEstimator(binner.fit(X[:2000].assign(weight=X["age"]), y[:2000]))
    trend = {"income": "ascending", "noise": "auto"}
    model = JointScorecard(binner, trend=trend, max_bins={"noise": 2, "income": 4})
    model.set_params(weight_type="sampling").fit(X, y, sample_weight="weight")
    card = model.card_
    assert {"income", "utilisation"} <= set(card.features) <= set(FEATURES)
    assert frozen or model.binner_.weight_type == "sampling"
    mean_pd = np.average(card.predict_pd(X), weights=X["weight"])
    assert mean_pd == pytest.approx(np.average(y, weights=X["weight"]), rel=1e-4)
    for term in card.__skscore_record__().terms:
        assert sum(term.bins.rows) == len(X)
        assert term.bins.sizes.sum() == X["weight"].sum()
    if "pool" in options:
        assert card.table().query("feature == 'income'")["bin"].str.contains(", <missing>").any()
    scaled = clone(model).fit(X.assign(weight=1000 * X["weight"]), y, sample_weight="weight")
    assert_allclose(scaled.score_samples(X), card.score_samples(X), atol=1e-6)


@pytest.mark.usefixtures("each_solver")
def test_a_perfect_fit_does_not_inflate_sampling_weights():
    X, y, weights = one_good_in_ten(*wide(8000, 6)[:2])
    X = X.assign(leak=y)
    model = JointScorecard(smoothing=30, weight_type="sampling").fit(X, y, weights)
    copies = JointScorecard(smoothing=30).fit(
        X.loc[X.index.repeat(weights)], y.repeat(weights.astype(int))
    )
    assert np.ptp(model.score_samples(X)) <= np.ptp(copies.score_samples(X)) + 1e-6


def test_a_binner_can_say_that_weights_are_sampling_weights():
    X, y, weights = one_good_in_ten(*wide(8000, 6)[:2])
    told = JointScorecard(WOEBinner("quantile"), weight_type="sampling").fit(X, y, weights)
    model = JointScorecard(WOEBinner("quantile", weight_type="sampling")).fit(X, y, weights)
    assert_array_equal(model.score_samples(X), told.score_samples(X))


def test_kept_features_pass_the_screen_unless_it_is_frozen():
    X, y, _ = wide(3000, 6)
    binner = WOEBinner("quantile", screen=Screen(alpha=1e-4))
    assert "x5" in JointScorecard(binner, keep=["x5"]).fit(X, y).selected_features_
    assert binner.screen.keep is None
    with pytest.raises(ValueError, match="'x5', which the frozen binner's screen left out"):
        JointScorecard(FrozenEstimator(binner.fit(X, y)), keep=["x5"]).fit(X, y)
    with pytest.warns(ScorecardWarning, match="only an intercept|No column passes"):
        model = JointScorecard(binner).fit(X[["x4", "x5"]], y)
    assert_allclose(model.predict_proba(X)[:, 1], y.mean())


def test_a_woe_fixed_by_hand_is_not_silently_ignored(loans):
    with pytest.warns(ScorecardWarning, match="fits every bin's points itself"):
        JointScorecard(WOEBinner(fixed_woe={"income": {"<missing>": 1.0}})).fit(*loans)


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

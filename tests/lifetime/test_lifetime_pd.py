import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from sklearn.frozen import FrozenEstimator
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from statsmodels.duration.hazard_regression import PHReg

from skscore import (
    JointScorecard,
    LifetimePD,
    Scorecard,
    ScorecardClassifier,
    ScorecardWarning,
    WOEBinner,
    calibration,
    expected_credit_loss,
    rmse_grouped,
    validate,
)
from skscore.datasets import make_panel, make_portfolio
from tests.data import reference
from tests.lifetime.panels import MORTGAGE
from tests.test_dask import pieces

ROLES = {
    "id_var": "loan_id",
    "age_var": "age",
    "loan_vars": ["score_group", "ltv"],
    "macro_vars": ["gdp", "unemployment"],
}
BUILT_IN = [("logistic", "breslow"), ("probit", "breslow"), ("cox", "breslow"), ("cox", "efron")]


@pytest.fixture(scope="module")
def panel():
    generated = make_panel(1200)
    return generated.data, generated.target


@pytest.mark.parametrize(("model", "ties"), BUILT_IN)
def test_matches_r_on_the_mortgage_panel(mortgages, model, ties):
    expected = reference("lifetime")[f"cox_{ties}" if model == "cox" else model]
    fitted = LifetimePD(model, ties=ties, **MORTGAGE).fit(*mortgages)
    summary = fitted.summary()
    assert summary.index.tolist() == expected["terms"]
    assert_allclose(summary["estimate"], expected["estimate"], rtol=1e-5)
    assert_allclose(
        summary["std_error"],
        expected.get("std_error") or expected["std_error_from_expected_information"],
        rtol=1e-5,
    )
    assert fitted.deviance_ == pytest.approx(
        expected.get("deviance") or -2 * expected["log_partial_likelihood"]
    )
    if loan := expected.get("one_loan"):
        X = pd.DataFrame(
            {
                "id": 1,
                "age": loan["age"],
                **dict(zip(expected["terms"], loan["values"], strict=True)),
            }
        )
        assert_allclose(fitted.predict_proba(X)[:, 1], loan["conditional_pd"], rtol=1e-5)
        assert_allclose(fitted.predict_lifetime(X), loan["cumulative_pd"], rtol=1e-5)


@pytest.mark.parametrize(("model", "ties"), BUILT_IN)
def test_recovers_the_true_coefficients(model, ties):
    truth = make_panel(20_000, model=model)
    fitted = LifetimePD(model, ties=ties, **ROLES).fit(truth.data, truth.target)
    summary = fitted.summary()
    assert len(summary) == (5 if model == "cox" else 7)
    assert (
        (summary["estimate"] - truth.coefficients[summary.index]).abs() < 3.5 * summary["std_error"]
    ).all()
    assert np.abs(fitted.predict_proba(truth.data)[:, 1] / truth.true_pd - 1).mean() < 0.1


@pytest.mark.parametrize("ties", ["breslow", "efron"])
def test_cox_on_staggered_intervals_matches_statsmodels(panel, ties):
    X, y = panel[0][:3000], panel[1][:3000]
    X = X.assign(age=X["age"] + X["loan_id"] % 4 / 4)  # each row now spans several event times
    fitted = LifetimePD(
        "cox", ties=ties, id_var="loan_id", age_var="age", loan_vars=["ltv", "gdp"]
    ).fit(X, y)
    expected = PHReg(X["age"], X[["ltv", "gdp"]], status=y, entry=X["age"] - 0.9, ties=ties).fit()
    assert_allclose(
        fitted.summary()[["estimate", "std_error"]].T, [expected.params, expected.bse], rtol=1e-6
    )


@pytest.mark.parametrize(
    ("model", "ties"), [*BUILT_IN, (make_pipeline(WOEBinner(), ScorecardClassifier()), "efron")]
)
def test_weights_equal_copies_of_the_loan(panel, model, ties):
    X, y = panel
    weights = X["loan_id"] % 3
    rows = X.index.repeat(weights)
    copies = X.loc[rows].assign(
        loan_id=X["loan_id"][rows] * 10 + X.loc[rows].groupby(level=0).cumcount()
    )
    estimator = LifetimePD(model, ties=ties, **ROLES)
    assert_allclose(
        estimator.fit(X, y, weights).predict_proba(X),
        estimator.fit(copies, y[rows]).predict_proba(X),
        rtol=1e-7,
    )


@pytest.mark.parametrize("model", ["logistic", "cox"])
def test_row_order_labels_frames_and_the_unit_of_age_do_not_matter(panel, model):
    X, y = panel
    expected = LifetimePD(model, **ROLES).fit(X, y).predict_lifetime(X)
    order = np.random.default_rng(0).permutation(len(X))
    other = pl.from_pandas(
        X.assign(age=X["age"] / 12, loan_id=X["loan_id"].astype(str)).iloc[order]
    )
    fitted = LifetimePD(model, **ROLES).fit(other, y[order].map({0: "good", 1: "bad"}))
    assert fitted.time_interval_ == pytest.approx(1 / 12)
    assert_allclose(fitted.predict_lifetime(other), expected[order], rtol=1e-7)


def test_cox_drops_what_age_explains(panel):
    X, y = panel
    with pytest.warns(ScorecardWarning, match="Dropped 'gdp', which cannot be told apart from age"):
        LifetimePD("cox", **ROLES).fit(X.assign(gdp=np.sqrt(X["age"])), y)


FUTURE = pd.DataFrame(
    {"id": ["b", "a", "b", "a", "a"], "age": [8, 3, 7, 1, 2], "p": [0.5, 0.5, 0.2, 0.1, 0.2]}
)


@pytest.fixture(scope="module")
def given_pds():
    return LifetimePD(lambda rows: rows["p"], id_var="id", age_var="age").fit(
        FUTURE, [1, 0, 0, 0, 0]
    )


def test_chaining_by_hand(given_pds):
    assert_allclose(given_pds.predict_lifetime(FUTURE, "survival"), [0.4, 0.36, 0.8, 0.9, 0.72])
    assert_allclose(given_pds.predict_lifetime(FUTURE), [0.6, 0.64, 0.2, 0.1, 0.28])
    assert_allclose(given_pds.predict_lifetime(FUTURE, "marginal"), [0.4, 0.36, 0.2, 0.1, 0.18])
    assert_allclose(
        given_pds.plot(FUTURE).ax_.lines[1].get_xydata(), [[1, 0.1], [2, 0.28], [3, 0.64]]
    )
    with pytest.raises(ValueError, match=r"not one period .* apart in loan\(s\) 'a'"):
        given_pds.predict_lifetime(FUTURE[:4])


def test_expected_credit_loss_by_hand(given_pds):
    # 21% a year is 10% a half year. With an LGD of one half, these exposures make the discounted
    # losses given default 100 for each period of loan a and 1,000 for each of b.
    base = FUTURE.assign(ead=[2420, 266.2, 2200, 220, 242])
    settings = {"lgd": 0.5, "ead": "ead", "rate": 0.21, "periods_per_year": 2}
    scenarios = {"base": base, "ruin": base.assign(p=1.0)[::-1]}
    result = expected_credit_loss(
        given_pds, scenarios, weights={"ruin": 0.25, "base": 0.75}, **settings
    )
    assert result.by_scenario.to_dict() == pytest.approx({"base": 664, "ruin": 1100})
    assert result.by_loan.to_dict() == pytest.approx({"a": 73, "b": 700})
    assert result.by_period.to_dict() == pytest.approx({1: 432.5, 2: 313.5, 3: 27})
    assert result.total == pytest.approx(773)
    assert [bar.get_height() for bar in result.plot().ax_.patches] == pytest.approx(
        [432.5, 313.5, 27]
    )
    assert expected_credit_loss(given_pds, base, horizon=2, **settings).total == pytest.approx(628)
    with pytest.raises(ValueError, match="adding up to 1"):
        expected_credit_loss(given_pds, scenarios, **settings)
    with pytest.raises(ValueError, match="rate holds 5, .* Write 5% as 0.05"):
        expected_credit_loss(given_pds, base, **settings | {"rate": 5})
    with pytest.raises(ValueError, match="same loans and periods, but differ in 'b'"):
        expected_credit_loss(given_pds, {1: base, 2: base[1:]}, weights=[0.5, 0.5], **settings)


def test_a_frozen_scorecard_is_used_as_it_is(panel):
    X, y = panel
    model = make_pipeline(WOEBinner(), ScorecardClassifier()).fit(X[["ltv", "period"]], y)
    assert_allclose(
        LifetimePD(FrozenEstimator(model), **ROLES).fit(X[:500], y[:500]).predict_proba(X),
        model.predict_proba(X),
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda f: pd.concat([f, f[f["loan_id"] == 7][:1]]), r"more than once in loan\(s\) 7"),
        (
            lambda f: f.assign(default=f["default"].mask((f["loan_id"] == 3) & (f["age"] == 1), 1)),
            r"after a default in loan\(s\) 3",
        ),
        (lambda f: f.assign(ltv=f["ltv"].mask(f.index < 2)), "'ltv' has 2 missing"),
        (
            lambda f: f.assign(score_group=f["score_group"].mask(f.index < 1)),
            "'score_group' has 1 missing",
        ),
        (lambda f: f.rename(columns={"gdp": "GDP"}), "macro_vars names 'gdp'.*Did you mean 'GDP'"),
    ],
)
def test_faulty_panels_are_named(panel, change, message):
    frame = change(panel[0].assign(default=panel[1]))
    with pytest.raises(ValueError, match=message):
        LifetimePD(**ROLES).fit(frame, frame["default"])


def test_an_unseen_level_is_an_error(panel):
    with pytest.raises(ValueError, match="'score_group' has the level.* 'new'"):
        LifetimePD(**ROLES).fit(*panel).predict_proba(panel[0].assign(score_group="new"))


def test_validation_and_model_selection(panel):
    X, y = panel
    model, other = (LifetimePD(kind, **ROLES).fit(X, y) for kind in ("cox", "logistic"))
    frame = X.assign(y=y, ours=model.predict_proba(X)[:, 1], theirs=other.predict_proba(X)[:, 1])
    for keys in (["age"], ["age", "score_group"]):
        table = calibration(model, X, y, group_by=keys, reference=other).table
        assert_allclose(
            table["pd"], frame.groupby(keys)[["y", "ours", "theirs"]].mean().to_numpy().T.ravel()
        )
    low = frame[frame["score_group"] == "low risk"]
    segments = validate(model, X, y, segment_by="score_group").segments
    assert segments.loc["low risk", "auroc"] == pytest.approx(roc_auc_score(low["y"], low["ours"]))

    kinds = ["logistic", "probit", "cox", lambda rows: np.full(len(rows), 0.2)]
    options = {"scoring": rmse_grouped.by("age"), "cv": GroupKFold(3)}
    with pytest.warns(ScorecardWarning, match="mean PD on the panel is 20"):
        search = GridSearchCV(model, {"model": kinds}, **options).fit(X, y, groups=X["loan_id"])
    assert search.cv_results_["rank_test_score"][-1] == 4
    assert search.cv_results_["mean_test_score"][2] == pytest.approx(
        cross_val_score(model, X, y, groups=X["loan_id"], **options).mean()
    )


@pytest.mark.xdist_group("dask")
@pytest.mark.parametrize("model", ["logistic", "probit"])
def test_on_dask(client, panel, model):
    frame = panel[0].assign(default=panel[1])
    frame.loc[frame["loan_id"] < 150, "score_group"] = "new"
    frame = frame.sort_values(["default", "score_group"])
    data = pieces(frame, [0, 0, 3000, len(frame) - 50])
    lazy, expected = (
        LifetimePD(model, **ROLES).fit(each, each["default"]) for each in (data, frame)
    )
    pd.testing.assert_frame_equal(lazy.summary(), expected.summary(), atol=1e-8, rtol=0)
    assert_allclose(lazy.predict_proba(data).compute(), expected.predict_proba(frame))
    with pytest.raises(TypeError, match="shuffle.*map_partitions"):
        lazy.predict_lifetime(data)
    chained = data.shuffle("loan_id", shuffle_method="tasks").map_partitions(
        lambda part: pd.Series(lazy.predict_lifetime(part), part.index), meta=(None, float)
    )
    assert_allclose(np.sort(chained.compute()), np.sort(expected.predict_lifetime(frame)))
    twice = pieces(pd.concat([frame, frame[:1]]), [0, 5000])
    with pytest.raises(ValueError, match="more than once"):
        lazy.fit(twice, twice["default"])
    with pytest.raises(TypeError, match="run on Dask"):
        LifetimePD("cox", **ROLES).fit(data, data["default"])


def test_the_generated_portfolio_is_seeded_and_its_pd_is_true():
    loans = make_portfolio(50_000, random_state=3)
    pd.testing.assert_frame_equal(loans.frame, make_portfolio(50_000, random_state=3).frame)
    assert calibration(loans.true_pd, None, loans.target).tests["hosmer_lemeshow"][0] > 0.01
    by_age = loans.true_pd.groupby(
        pd.cut(loans.data["age"], [0, 30, 60, 100]), observed=True
    ).mean()
    assert by_age.iloc[0] > by_age.iloc[1] < by_age.iloc[2]


def test_a_card_and_a_statsmodels_result_are_used_as_they_are(panel):
    X, y = panel
    card = Scorecard.from_estimator(JointScorecard().fit(X[["ltv", "period"]], y))
    assert_allclose(LifetimePD(card, **ROLES).fit(X, y).predict_proba(X), card.predict_proba(X))
    result = sm.Logit(y, sm.add_constant(X[["gdp", "age"]])).fit(disp=0)
    assert_allclose(LifetimePD(result, **ROLES).fit(X, y).predict_proba(X)[:, 1], result.predict())

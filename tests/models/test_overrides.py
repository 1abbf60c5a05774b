"""Whatever is set by hand either does what was meant, or says what it cost."""

import warnings
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from skscore import (
    ConstrainedScorecard,
    Constraint,
    JointScorecard,
    Scorecard,
    ScorecardClassifier,
    ScorecardWarning,
    Screen,
    ShortScorecard,
    WOEBinner,
    scorecard_pipeline,
)
from skscore.datasets import make_portfolio


def applicants(n=8000):
    """Riskier people take long loans, but given the bureau score a long loan is safer."""
    rng = np.random.default_rng(0)
    bureau, income, noise, error = rng.normal(size=(4, n))
    long_term = (rng.normal(size=n) - bureau > 0.5).astype(int)
    y = (rng.random(n) < expit(-2 - 1.2 * bureau - 0.5 * income - 0.5 * long_term)).astype(int)
    X = pd.DataFrame({"bureau": bureau, "long_term": long_term, "income": income, "noise": noise})
    X.loc[rng.random(n) < 0.15, "income"] = np.nan
    return X, y, bureau + 0.35 * error


X, Y, TWIN = applicants()


def fitted(model, frame=X):
    """The model, and the kind and columns of each finding of its steps."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        model.fit(frame, Y)
    findings = [finding for step in model for finding in step.findings_]
    assert sorted(str(warning.message) for warning in said) == sorted(f.text for f in findings)
    return model, {(finding.kind, name) for finding in findings for name in finding.columns}


@pytest.fixture(scope="module")
def default():
    return scorecard_pipeline().fit(X, Y)


@pytest.mark.parametrize("keep", [["bureau"], ["income"], ["income", "bureau"]])
def test_keeping_what_would_be_chosen_changes_nothing(default, keep):
    model = scorecard_pipeline(keep=keep).fit(X, Y)
    assert_array_equal(model.predict_proba(X), default.predict_proba(X))
    forced, both = (fitted(scorecard_pipeline(keep=k))[0] for k in (["noise"], ["noise", *keep]))
    assert "noise" in forced.card_.features
    assert_array_equal(both.predict_proba(X), forced.predict_proba(X))


@pytest.mark.parametrize("selection", ["score", "stepwise"])
def test_a_kept_feature_does_not_bar_one_that_reverses_its_sign(selection):
    model, found = fitted(scorecard_pipeline(keep=["long_term"], selection=selection))
    assert model.card_.features == ("bureau", "long_term", "income")
    assert found == {("wrong_sign", "long_term")}


def test_kept_features_that_inflate_each_other_bar_no_other():
    model, _ = fitted(scorecard_pipeline(keep=["bureau", "twin"], max_vif=2), X.assign(twin=TWIN))
    assert {"bureau", "twin", "income"} <= set(model.card_.features)


@pytest.mark.parametrize(
    ("options", "lost", "cause"),
    [
        ({"keep": ["noise"], "max_features": 1}, "bureau", "Forcing in 'noise'"),
        ({"keep": ["long_term"], "max_vif": 1.1}, "bureau", "Forcing in 'long_term'"),
        ({"keep": ["long_term"], "max_correlation": 0.4}, "bureau", "because of keep"),
        ({"max_missing": 0.1}, "income", "because of max_missing"),
        ({"trend": {"bureau": "descending"}}, "bureau", "trend='descending'"),
        ({"min_bin_size": {"bureau": 0.6}}, "bureau", "min_bin_size=0.6"),
        ({"min_bads": {"bureau": 2000}}, "bureau", "min_bads=2000"),
        ({"min_rate_gap": {"bureau": 0.9}}, "bureau", "min_rate_gap=0.9"),
        ({"bins": {"bureau": [600, 700]}}, "bureau", "all its rows on one side"),
    ],
)
def test_a_strong_column_that_a_setting_loses_is_named(options, lost, cause):
    model, found = fitted(scorecard_pipeline(**options))
    assert lost not in model.card_.features
    assert ("strong_column_lost", lost) in found
    assert any(cause in finding.text for step in model for finding in step.findings_)


def test_a_weak_column_that_a_setting_loses_is_not():
    assert fitted(scorecard_pipeline(min_bin_size={"noise": 0.6}))[1] == set()


FOR_INCOME = {
    "keep": ["income"],
    "bins": {"income": [-1, 0, 1]},
    "trend": {"income": "ascending"},
    "pool": {"income": {None: "nearest"}},
    "max_bins": {"income": 4},
    "min_bin_size": {"income": 0.1},
    "min_bads": {"income": 40},
    "n_prebins": {"income": 10},
}


@pytest.mark.parametrize("pair", list(combinations(FOR_INCOME, 2)), ids=" ".join)
def test_two_overrides_both_hold_and_leave_other_columns_alone(default, pair):
    model = scorecard_pipeline(**{name: FOR_INCOME[name] for name in pair}).fit(X, Y)
    assert model.card_.features == ("bureau", "income")
    for other in ("bureau", "long_term", "noise"):
        assert_array_equal(model[0].cuts_[other], default[0].cuts_[other])
    cuts, table = model[0].cuts_["income"].tolist(), model[0].bin_table("income")
    bins = table.head(len(cuts) + 1)
    holds = {
        "keep": True,
        "bins": cuts == [-1, 0, 1],
        "trend": bins["woe"].is_monotonic_increasing,
        "pool": len(table) == len(bins),
        "max_bins": len(bins) <= 4,
        "min_bin_size": (bins["good"] + bins["bad"]).min() >= 800,
        "min_bads": bins["bad"].min() >= 40,
        "n_prebins": len(bins) <= 6,
    }
    assert all(holds[name] for name in pair)


def test_a_limit_for_one_column_through_set_params(default):
    model = scorecard_pipeline().set_params(woebinner__max_bins={"income": 2}).fit(X, Y)
    assert_array_equal(model[0].cuts_["bureau"], default[0].cuts_["bureau"])


@pytest.mark.parametrize(
    "options",
    [
        {"pool": {"income": {None: "riskiest"}}},
        {"pool": {"income": {None: "riskiest"}}, "bins": {"income": [-2, -1, 0, 1]}},
        {"pool": {"income": {None: -3}}, "trend": {"income": "ascending"}},
        {"bins": {"income": [0]}, "trend": {"income": "descending"}},
    ],
)
def test_an_order_that_is_undone_is_named(options):
    assert ("order_changed", "income") in fitted(scorecard_pipeline(**options))[1]


def constrained(**options):
    binner = WOEBinner(screen=Screen(alpha=0.001), exclude=["long_term"])
    return make_pipeline(binner, ConstrainedScorecard(**options))


@pytest.mark.parametrize("absent", ["noise", "long_term"])
def test_bounds_on_columns_that_the_binner_leaves_out(absent):
    expected = constrained(upper={"bureau": 0.5}).fit(X, Y).predict_proba(X)
    lapsing = constrained(
        lower={absent: 0},
        upper={"bureau": 0.5, absent: 1},
        constraints=[Constraint({absent: 1}, upper=2)],
    )
    assert_allclose(lapsing.fit(X, Y).predict_proba(X), expected)
    with pytest.warns(ScorecardWarning, match="now holds 'bureau' alone"):
        shared = constrained(constraints=[Constraint({"bureau": 1, absent: 1}, upper=0.5)]).fit(
            X, Y
        )
    assert_allclose(shared.predict_proba(X), expected, rtol=1e-6)
    for model in (
        constrained(lower={absent: 0.1}),
        constrained(constraints=[Constraint({absent: 1}, lower=0.1)]),
        make_pipeline(constrained()[0], ScorecardClassifier(keep=[absent])),
    ):
        with pytest.raises(ValueError, match=f"needs '{absent}', which the binner leaves out"):
            model.fit(X, Y)
    with pytest.raises(ValueError, match="Did you mean 'bureau'"):
        constrained(lower={"buraeu": 0}).fit(X, Y)


def test_points_that_run_against_the_bad_rates_have_a_finding_from_any_model(default):
    backwards = "The points of '{}' run against the bad rates"
    frame = X[["bureau", "long_term"]]
    with pytest.warns(ScorecardWarning, match=backwards.format("long_term")):
        joint = JointScorecard(keep=["long_term"]).fit(frame, Y)
    assert [finding.kind for finding in joint.findings_] == ["wrong_sign"]
    foreign = make_pipeline(WOEBinner(), LogisticRegression()).fit(frame, Y)
    with pytest.warns(ScorecardWarning, match=backwards.format("long_term")):
        Scorecard.from_estimator(foreign)
    with pytest.warns(ScorecardWarning, match=backwards.format("bureau")):
        Scorecard.from_coefficients(foreign[0], {"bureau": -1}, 2)
    card = default.card_
    worst = card.table()["bin"].iloc[0]
    with pytest.warns(ScorecardWarning, match=backwards.format("bureau")):
        card.with_edits({"bureau": {worst: 900}})


@pytest.mark.parametrize("kept", range(4))
def test_giving_all_bins_the_same_points_is_no_wrong_sign(kept):
    loans = make_portfolio(4000)
    card = scorecard_pipeline().fit(loans.data[["utilisation"]], loans.target).card_
    table = card.table()
    flat = card.with_edits({"utilisation": dict.fromkeys(table["bin"], table["points"][kept])})
    assert flat.table()["points"].nunique() == 1


@pytest.mark.parametrize("make", [scorecard_pipeline, ShortScorecard])
def test_a_range_or_a_pool_that_hides_much_risk_is_pointed_out(make):
    rng = np.random.default_rng(0)
    ratio, is_odd = rng.uniform(0, 50, 4000), np.arange(4000) < 400
    y = rng.random(4000) < np.where(is_odd, 0.8, 0.05 + ratio / 1000)
    frame = pd.DataFrame({"ratio": np.where(is_odd, 80, ratio), "other": y + rng.normal(size=4000)})
    with pytest.warns(ScorecardWarning, match="10.0% of the rows have a value of 'ratio' outside"):
        make(valid_range={"ratio": (0, 50)}).fit(frame, y)
    with pytest.warns(ScorecardWarning, match="value of 'other' outside valid_range"):
        make(valid_range={"other": (0, 1)}).fit(frame, y)
    with warnings.catch_warnings(record=True, action="always") as caught:
        make(pool={"ratio": {None: 1}}, bins={"ratio": [49]}).fit(frame.replace(80, np.nan), y)
    assert any("the IV of 'ratio' falls" in str(warning.message) for warning in caught)
    make(valid_range={"ratio": (0.5, 100)}).fit(frame, y)  # a few ordinary rows are no matter

"""Derived features, against the same model on a column that pandas has worked out."""

import json
import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from sklearn.base import clone
from sklearn.compose import ColumnTransformer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import skscore as sk

pytestmark = pytest.mark.filterwarnings("ignore::skscore.ScorecardWarning")

DERIVED = {"ltv": "amount / value"}
LIMITS = {"special_codes": {"value": [-9]}, "valid_range": {"amount": (0, None)}}
RAW = ["amount", "value"]


def portfolio(n=3000):
    rng = np.random.default_rng(0)
    value = rng.integers(50, 500, n)
    ltv = rng.uniform(0.2, 1.2, n)
    X = pd.DataFrame({"amount": np.round(value * ltv), "value": value})
    X["age"], X["year"] = rng.integers(18, 80, n), rng.integers(2020, 2023, n)
    y = (rng.logistic(size=n) < 4 * ltv - X["age"] / 25 - 2).astype(int)
    X.loc[:59, "value"] = [0, -9] * 30
    X.loc[60:119, "amount"] = [np.nan, -1] * 30
    return X, y


X, y = portfolio()
BY_HAND = X.assign(ltv=X["amount"].where(X["amount"] >= 0) / X["value"].where(X["value"] > 0))

MODELS = {
    "pipeline": lambda **given: sk.scorecard_pipeline(keep=["ltv"], **given),
    "joint": lambda **given: sk.JointScorecard(sk.WOEBinner("quantile", **given), keep=["ltv"]),
    "short": lambda **given: sk.ShortScorecard(keep=["ltv"], **given),
}


@pytest.fixture(scope="module")
def model():
    return sk.scorecard_pipeline(derived=DERIVED, exclude=[*RAW, "year"], **LIMITS).fit(X, y)


@pytest.mark.parametrize("kind", MODELS)
@pytest.mark.parametrize("weights", [None, 1 + np.arange(len(X)) % 3])
def test_the_same_card_as_from_a_column(kind, weights):
    options = {"exclude": RAW, "trend": {"ltv": "descending"}, **LIMITS}
    ours = MODELS[kind](derived=DERIVED, **options).fit(X, y, weights)
    theirs = MODELS[kind](**options).fit(BY_HAND, y, weights)
    assert_frame_equal(ours.card_.table(details=True), theirs.card_.table(details=True))
    assert_array_equal(ours.predict_proba(X), theirs.predict_proba(BY_HAND))
    assert_frame_equal(ours.card_.reasons(X), theirs.card_.reasons(BY_HAND))
    assert ours.card_.derived == DERIVED
    assert {*RAW} <= {*ours.card_.features} <= {*X}
    if kind != "pipeline":
        assert ours.selected_features_ == theirs.selected_features_
        assert_frame_equal(ours.summary(), theirs.summary())


def test_every_way_to_score(model, tmp_path):
    card, expected = model.card_, model.score_samples(X)
    card.save(tmp_path / "card.json")
    assert json.loads((tmp_path / "card.json").read_text())["version"] == 3
    assert_array_equal([card.score_one(row) for row in X[:200].to_dict("records")], expected[:200])
    for each in (sk.Scorecard.load(tmp_path / "card.json"), pickle.loads(pickle.dumps(card))):
        assert_array_equal(each.score_samples(X[[*card.features]].assign(ltv=0)), expected)
    assert_array_equal(card.score_samples(pl.from_pandas(X)), expected)
    assert_array_equal(card.score_samples(X.to_numpy()), expected)
    assert_array_equal(card.score_samples(dd.from_pandas(X, 3)).compute(), expected)


def test_scoring_asks_for_the_raw_columns(model):
    with pytest.raises(ValueError, match="no column 'value'"):
        model.card_.score_samples(BY_HAND.drop(columns="value"))
    with pytest.raises(ValueError, match="no column 'value'"):
        model.card_.score_one({"amount": 1, "age": 30})
    with pytest.raises(ValueError, match="'value' must hold numbers"):
        model.card_.score_one({"amount": 1, "value": "n/a", "age": 30})


def test_a_fit_on_dask_or_an_array():
    binner = sk.WOEBinner(derived=DERIVED, bins={"ltv": [0.5, 1]}, screen=True, **LIMITS)
    expected = clone(binner).set_params(derived=None).fit(BY_HAND, y).bin_table("ltv")
    lazy = dd.from_pandas(X.assign(y=y), 3)
    assert_frame_equal(binner.fit(lazy[[*X]], lazy["y"]).bin_table("ltv"), expected)
    assert_allclose(binner.bin_table("ltv", X, y)["bad"], expected["bad"])
    plain = sk.WOEBinner(derived={"sum": "x2 + x3"}, exclude=[0, 1]).fit(X.to_numpy(), y)
    assert plain.get_feature_names_out().tolist() == ["x2", "x3", "sum"]


def test_codes_for_all_columns_are_not_looked_for_in_a_result():
    frame = pd.DataFrame({"a": [1.0, -9, 1, 1], "b": np.float32([10, 1, -9.9, 2])})
    binner = sk.WOEBinner(derived={"d": "a - b"}, special_codes=[-9, -9.9], bins={"d": [-5]})
    labels = binner.set_params(output="label").fit_transform(frame, [0, 1, 0, 1])["d"]
    assert labels.tolist() == ["[-inf, -5)", "<missing>", "<missing>", "[-5, inf]"]


def test_a_card_follows_the_columns_through_earlier_steps():
    def after(first):
        steps = ColumnTransformer([("own", first, RAW)]).set_output(transform="pandas")
        binner = sk.WOEBinner(derived={"ltv": "own__amount / own__value"})
        return make_pipeline(steps, binner, sk.ScorecardClassifier(None)).fit(X, y)

    fitted = after("passthrough")
    card = sk.Scorecard.from_estimator(fitted)
    assert card.derived == DERIVED
    assert_allclose(card.predict_proba(X), fitted.predict_proba(X))
    with pytest.raises(TypeError, match="StandardScaler"):
        sk.Scorecard.from_estimator(after(StandardScaler()))


@pytest.mark.parametrize(
    ("derived", "message"),
    [
        ({"ltv": "amont / value"}, "Did you mean 'amount'"),
        ({"age": "amount / value"}, "X has a column of that name"),
        (DERIVED | {"twice": "2 * ltv"}, "cannot read another"),
        ({"ltv": 3}, "must be text"),
        ("ltv=amount / value", "must be a dict"),
    ],
)
def test_mistakes(derived, message):
    with pytest.raises((ValueError, TypeError), match=message):
        sk.WOEBinner(derived=derived).fit(X, y)


@pytest.mark.parametrize("kind", ["pipeline", "short"])
def test_the_editor_treats_it_as_any_feature(kind):
    from skscore.editor.view import detail

    def edited(rows, **given):
        model = MODELS[kind](exclude=RAW, **LIMITS, **given).fit(rows, y)
        return sk.BinEditor(model, rows, y, test=(rows, y)).set_bins("ltv", [0.5, 0.9])

    ours, theirs = edited(X, derived=DERIVED), edited(BY_HAND)
    assert_frame_equal(ours.summary(), theirs.summary())
    assert_array_equal(ours.model.predict_proba(X), theirs.model.predict_proba(BY_HAND))
    formula = {"formula": "amount / value"}
    assert detail(ours._bench, "ltv") == detail(theirs._bench, "ltv") | formula
    assert "amount / value" in ours.code()
    assert "ltv" not in ours.drop("ltv").model.card_.derived


def test_the_monitor_and_the_report_show_the_formula(model, tmp_path):
    plain = sk.scorecard_pipeline(exclude=[*RAW, "year"]).fit(BY_HAND, y)
    result = sk.monitor(model, X, y, by="year")
    assert_frame_equal(result.features, sk.monitor(plain, BY_HAND, y, by="year").features)
    shifts = sk.stability(model, X[:1500], X[1500:]).features
    assert_frame_equal(shifts, sk.stability(plain, BY_HAND[:1500], BY_HAND[1500:]).features)
    assert json.loads(result.to_json())["derived"] == DERIVED
    assert "amount / value" in result.write_html(tmp_path / "monitor.html").read_text()
    sk.write_report(model, X, y, tmp_path / "report.html")
    assert "ltv = amount / value" in (tmp_path / "report.html").read_text()
    assert "ltv = amount / value" in model.card_._repr_html_()


@pytest.mark.parametrize("in_parts", [False, True])
def test_the_fit_checks_the_inputs_of_formulas(in_parts):
    frame = X.assign(job=np.where(X["age"] > 40, "Office", "Sales"), y=y)
    frame = dd.from_pandas(frame, npartitions=2) if in_parts else frame
    derived = DERIVED | {"desk": "job in ['office', 'Sales']"}
    binner = sk.WOEBinner(derived=derived, exclude=RAW, valid_range={"amount": (0, 150)})
    binner.fit(frame.drop(columns="y"), frame["y"])
    said = " ".join(finding.text for finding in binner.findings_)
    share = ((X["amount"] < 0) | (X["amount"] > 150)).mean()
    assert f"{share:.1%} of the rows have a value of 'amount' outside valid_range" in said
    assert "'value' has -9" in said
    assert "'office', which matches no training row. Did you mean 'Office'?" in said
    assert "'Sales'" not in said


def test_a_zero_divisor_at_scoring_names_the_formula():
    binner = sk.WOEBinner(derived=DERIVED, exclude=RAW).fit(X, y)
    with pytest.warns(sk.ScorecardWarning, match="ltv = amount / value .* 'amount', 'value'"):
        binner.transform(X.assign(value=0))

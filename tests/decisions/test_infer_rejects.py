"""infer_rejects."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from skscore import JointScorecard, infer_rejects
from skscore.datasets import make_portfolio
from tests.data import data_path, reference

CASE = reference("decisions")["reject_inference"]


def logistic(X, y, weights=None):
    return sm.GLM(y, sm.add_constant(X), sm.families.Binomial(), var_weights=weights).fit(tol=1e-12)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"odds": 1}, CASE["fuzzy"]["estimate"]),
        ({}, CASE["fuzzy_odds_times_2"]),
        ({"reject_share": 0.5}, CASE["fuzzy_odds_times_2_rejects_half_the_weight"]),
        (
            {"method": "parcelling", "odds": 1.5, "bands": CASE["bands"]["pd_cuts"]},
            CASE["parcelling_rate_times_1.5"],
        ),
    ],
)
def test_the_reference_coefficients(options, expected):
    loans = pd.read_csv(data_path("credit_card.csv"))
    rejected = loans.eval(
        "(CustIncome < 35000 and CustID % 3 != 0) or (TmWBank < 12 and CustID % 2 == 0) "
        "or CustID % 20 == 0"
    )
    X, y = loans[["CustAge", "CustIncome", "TmWBank"]] / [1, 1000, 1], loans["status"]
    model = logistic(X[~rejected], y[~rejected])
    assert_allclose(model.params, CASE["accepts_only"], rtol=1e-7)
    inferred = infer_rejects(model, X[~rejected], y[~rejected], X[rejected], **options)
    assert_allclose(logistic(*inferred).params, expected, rtol=1e-7)


@pytest.fixture(scope="module")
def applicants():
    loans = make_portfolio(2000)
    frame = loans.data[["age", "utilisation", "housing"]]
    frame = frame.assign(y=np.where(loans.target, "bad", "good"), w=1.0 + loans.data["inquiries"])
    accepted, rejected = frame[frame["utilisation"] < 0.7], frame[frame["utilisation"] >= 0.7]
    return JointScorecard().fit(accepted.iloc[:, :3], accepted["y"]), accepted, rejected


@pytest.mark.parametrize("method", ["fuzzy", "parcelling"])
def test_every_kind_of_table_refits_to_the_same_card(applicants, method):
    model, accepted, rejected = applicants
    columns, scores = ["age", "utilisation", "housing"], []
    for convert in (pd.DataFrame, pl.from_pandas, lambda f: dd.from_pandas(f, npartitions=2)):
        ours, theirs = convert(accepted), convert(rejected)
        weights = {"sample_weight": ours["w"], "rejected_weight": "w"}
        X, y, w = infer_rejects(model, ours[columns], ours["y"], theirs, method=method, **weights)
        assert np.asarray(w).sum() == pytest.approx(accepted["w"].sum() + rejected["w"].sum())
        scores.append(JointScorecard().fit(X, y, w).card_.predict_pd(rejected))
    assert_allclose(scores[1:], [scores[0]] * 2, rtol=1e-6)
    assert scores[0].mean() > model.card_.predict_pd(rejected).mean()


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda f: f.drop(columns="w"), {}, "no column 'w'"),
        (pl.from_pandas, {}, "same kind of table"),
        (pd.DataFrame, {"method": "parcelling", "bands": [0.99]}, "Band 2 holds no accepted"),
        (pd.DataFrame, {"odds": 0}, "above 0"),
    ],
)
def test_refusals(applicants, change, options, message):
    model, accepted, rejected = applicants
    with pytest.raises((TypeError, ValueError), match=message):
        infer_rejects(model, accepted, accepted["y"], change(rejected), **options)


def test_reject_share_is_a_share_of_the_weight():
    loans = make_portfolio(1500)
    X, y = loans.data[["utilisation"]], loans.target
    weights, rejected_weight = 1 + np.arange(1000) % 3, 1 + np.arange(500) % 7
    model = JointScorecard().fit(X, y)
    *_, inferred = infer_rejects(
        model,
        X[:1000],
        y[:1000],
        X[1000:],
        reject_share=0.4,
        sample_weight=weights,
        rejected_weight=rejected_weight,
    )
    assert np.sum(inferred[1000:]) / np.sum(inferred) == pytest.approx(0.4)

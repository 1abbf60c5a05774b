"""One set of rules for identifiers, dates, weights, the target and leaks."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from sklearn.pipeline import make_pipeline

import skscore as sk
from skscore import ScorecardWarning
from skscore._core.roles import is_named_as_identifier, may_hold_dates

N = 4000
RNG = np.random.default_rng(0)
BASE = pd.DataFrame({"ratio": RNG.normal(size=N), "other": RNG.normal(size=N)})
PDS = 1 / (1 + np.exp(1.5 - BASE["ratio"]))
Y = (RNG.random(N) < PDS).astype(int)


def reasons(X, y=Y, weights=None, **options):
    binner = sk.WOEBinner(screen=sk.Screen(alpha=1, **options), shrinkage=5)
    return binner.fit(X, y, weights).summary()["reason"]


def searched(X, y=Y, weights=None, pds=PDS, **options):
    return sk.SegmentValidator(**options).validate(pds, X, y, weights).features


@pytest.mark.parametrize(
    "name", ["id", "CustID", "ID_CLIENT", "loan_id_hash", "loanId", "account_no", "Loan Number"]
)
def test_names_of_identifiers(name):
    assert is_named_as_identifier(name)


@pytest.mark.parametrize(
    "name",
    ["paid", "VALID", "LOAN", "DAYS_ID_PUBLISH", "id_check_score", "years_with_id", "id_age"],
)
def test_names_of_quantities(name):
    assert not is_named_as_identifier(name)


@pytest.mark.parametrize(
    ("name", "values", "is_identifier"),
    [
        ("x", 7000 + RNG.permutation(N), True),
        ("x", [f"A{k}" for k in range(N)], True),
        ("customer_id", RNG.integers(900, size=N), True),
        ("customer_id", [f"C{k}" for k in RNG.integers(900, size=N)], True),
        ("x", RNG.integers(900, size=N), False),
        ("days_since_id_issued", RNG.integers(3000, size=N), False),
        ("branch_id", RNG.integers(40, size=N), False),
        ("dealer_id", [f"D{k}" for k in RNG.zipf(1.5, N)], False),
    ],
)
def test_the_screen_and_the_search_agree_on_identifiers(name, values, is_identifier):
    X = BASE.assign(**{name: values})
    assert (reasons(X)[name] == "identifier") == is_identifier
    assert (name not in searched(X)) == is_identifier


@pytest.mark.parametrize("as_text", [False, True])
@pytest.mark.parametrize("lazy", [False, True])
def test_copies_of_rows_do_not_hide_a_serial_number(as_text, lazy):
    serial = pd.Series(np.arange(N) + 5000)
    X = BASE.assign(serial="A" + serial.astype(str) if as_text else serial, y=Y)
    X = X.loc[X.index.repeat(1 + X.index % 3)].reset_index(drop=True)
    X = dd.from_pandas(X, npartitions=2) if lazy else X
    assert reasons(X[["ratio", "other", "serial"]], X["y"])["serial"] == "identifier"


def test_a_quantity_alone_is_not_taken_for_copies():
    score = pd.DataFrame({"score": np.round(650 - 60 * BASE["ratio"])})
    assert reasons(score)["score"] == ""
    assert reasons(score.assign(country="NL"))["score"] == ""


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([2019, 2020, 2024], True),
        ([2019.0, np.nan, 2024.0], True),
        ([202106, 202201], True),
        ([20210615, 20220101], True),
        (45_001 + np.arange(40), True),
        ([1900, 2000, 2100], False),
        ([1950.5, 2000.25], False),
        ([500, 2019, 2024], False),
        ([2024, 2024], False),
    ],
)
def test_numbers_that_may_be_dates(values, expected):
    assert may_hold_dates(pd.Series(values)) == expected


@pytest.mark.parametrize("spell", [lambda year: year, lambda year: "Jan " + year.astype(str)])
def test_the_screen_warns_of_a_year_that_would_be_on_the_card(spell):
    year = pd.Series(2018 + np.arange(N) % 7)
    X, y = BASE.assign(issued=spell(year)), Y.where(year < 2023, Y * (np.arange(N) % 3 == 0))
    with pytest.warns(ScorecardWarning, match="'issued' may hold dates"):
        reasons(X, y)
    assert reasons(X, y, keep="issued")["issued"] == ""


@pytest.mark.parametrize("factor", [1, 0.01])
def test_a_column_of_weights_is_no_predictor(factor):
    weights = np.where(Y, 1.0, 2.0) + np.arange(N) % 2
    X = BASE.assign(w=weights * factor)
    assert reasons(X, Y, weights)["w"] == "holds the weights"
    assert "w" not in searched(X, weights=weights)
    assert "w" not in sk.JointScorecard().fit(X, Y, weights).card_.features
    with pytest.warns(ScorecardWarning, match="'w' holds the weights"):
        sk.WOEBinner().fit(X, Y, weights)


@pytest.mark.parametrize("method", ["holdout", "in_sample"])
def test_the_target_in_the_frame_is_not_searched(method):
    X = BASE.assign(default=Y, status=Y.map({0: "paid", 1: "lost"}))
    assert searched(X, method=method) == ("ratio", "other")


@pytest.mark.parametrize("kind", ["amount", "missing", "text"])
def test_hundreds_of_bads_without_a_good_are_a_leak(kind):
    is_marked = (Y == 1) & (Y.cumsum() <= 150)  # a sixth of the bads
    values = {
        "amount": np.where(is_marked, RNG.gamma(2, 300, N), 0),
        "missing": np.where(is_marked, RNG.gamma(2, 300, N), np.nan),
        "text": np.where(is_marked, "sold", "open"),
    }
    X = BASE.assign(recovered=values[kind])
    with pytest.warns(ScorecardWarning, match="'recovered' .* likely a leak"):
        assert reasons(X)["recovered"] == "likely a leak"
    with pytest.warns(ScorecardWarning, match="'recovered' gives the outcome away"):
        assert searched(X) == ("ratio", "other")


def test_a_strong_flag_that_has_goods_is_no_leak():
    flag = np.where(Y == 1, Y.cumsum() <= 150, (1 - Y).cumsum() <= 15)
    assert reasons(BASE.assign(flag=flag))["flag"] == ""


def test_a_model_that_was_fitted_with_weights_needs_them_on_such_a_sample():
    kept = (Y == 1) | (Y.index % 4 == 0)
    X, y, weights = BASE[kept], Y[kept], np.where(Y[kept], 1.0, 4.0)
    steps = sk.WOEBinner(weight_type="sampling"), sk.ScorecardClassifier(weight_type="sampling")
    model = make_pipeline(*steps)
    model.fit(X, y, **{f"{name}__sample_weight": weights for name, _ in model.steps})
    card = sk.Scorecard.from_estimator(model)
    calls = [sk.validate, sk.calibration, sk.cutoffs, sk.rmse_grouped, sk.Scorecard.calibrated]
    for call, judged in [(call, card) for call in calls] + [(sk.ar, model)]:
        with pytest.warns(ScorecardWarning, match="without their weights"):
            call(judged, X[::2], y[::2])
        call(judged, X[::2], y[::2], sample_weight=weights[::2])
        call(judged, BASE, Y)  # the population itself needs none

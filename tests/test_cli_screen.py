"""skscore fit: its default model, the screen's flags and sampling weights."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.pipeline import make_pipeline

from skscore import PointsOddsPDO, Scorecard, ScorecardClassifier, WOEBinner, scorecard_pipeline
from skscore.datasets import make_portfolio
from tests.test_cli import run

LOANS = make_portfolio(3000, n_noise=3, n_duplicates=1).frame
X = LOANS[["loan_id", "age", "income", "utilisation", "utilisation_copy_1", "noise_1", "noise_3"]]
Y = LOANS["default"]
POINTS = PointsOddsPDO(600, 50, 20)


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def fit(frame, *flags, status=0):
    frame.assign(default=Y).to_csv("loans.csv", index=False)
    common = ["--target", "default", "--test-size", 0, "--out", "card.json"]
    return " ".join(run("fit", "loans.csv", *common, *flags, status=status).split())


@pytest.mark.parametrize("model", [[], ["--model", "short"], ["--model", "joint"]])
def test_a_derived_feature_is_fitted_and_scored_from_its_columns(model):
    flags = ["--derive", "load = Utilisation / AGE", "--exclude", "age,utilisation", *model]
    printed = fit(X[["age", "utilisation"]], *flags, "--keep", "LOAD", "--special-codes", "age=30")
    assert "load = utilisation / age" in printed
    card = Scorecard.load("card.json")
    assert card.table(details=True)["share"].iloc[-1] == (X["age"] == 30).mean()
    run("score", "card.json", "loans.csv", "--out", "scored.csv")
    assert_allclose(pd.read_csv("scored.csv")["score"], card.score_samples(X), atol=1e-4)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("income / age", "must be NAME=FORMULA"),
        ("age=income / 2", "that name is taken"),
        ("a=default + age", "which is the target"),
        ("a=incom / age", "Did you mean 'income'"),
    ],
)
def test_mistakes_in_a_formula(formula, message):
    assert message in fit(X, "--derive", formula, status=1)


@pytest.mark.filterwarnings("ignore::skscore.ScorecardWarning")
@pytest.mark.parametrize(
    ("flags", "model"),
    [
        ([], scorecard_pipeline()),
        (
            ["--max-features", 2, "--keep", "NOISE_1"],
            scorecard_pipeline(max_features=2, keep="noise_1"),
        ),
        (["--method", "tree", "--min-iv", 0.1], scorecard_pipeline(method="tree", min_iv=0.1)),
        (["--model", "stepwise"], make_pipeline(WOEBinner(), ScorecardClassifier(scaling=POINTS))),
        (
            ["--method", "monotone"],
            make_pipeline(WOEBinner("monotone"), ScorecardClassifier(scaling=POINTS)),
        ),
        (
            ["--model", "full", "--screen-alpha", 0.05],
            make_pipeline(WOEBinner(screen=True), ScorecardClassifier(None, scaling=POINTS)),
        ),
    ],
)
def test_the_flags_give_the_librarys_card(flags, model):
    fit(X, *flags)
    assert_allclose(Scorecard.load("card.json").score_samples(X), model.fit(X, Y).score_samples(X))


def test_it_says_what_was_left_out_and_why():
    frame = X.assign(when=LOANS["application_date"], recovered=Y * X["age"], same=1)
    frame["age"] += 20 * (LOANS["year"] == 2024)
    output = fit(frame, "--period", "when", "--max-psi", 0.25, "--max-correlation", 0.8)
    for line in (
        "identifier loan_id",
        "no better than noise noise_",
        "in 2024 age",
        "not split: constant same",
        "correlated 0.9",
    ):
        assert line in output
    assert "'recovered' tells goods from bads almost perfectly" in output
    assert "holds dates" not in output
    assert "--max-psi needs --period" in fit(X, "--max-psi", 0.1, status=1)
    assert "--min-iv does not apply" in fit(X, "--model", "short", "--min-iv", 0.1, status=1)
    assert "does not apply" in fit(X, "--model", "joint", "--max-features", 2, status=1)


@pytest.mark.parametrize("flags", [[], ["--model", "joint"], ["--model", "short"]])
def test_sampling_weights(flags):
    frame = X.assign(w=np.where(Y, 1, 10))
    assert fit(frame, "--weight", "w", *flags).count("Pass --weight-type 'sampling'") == 1
    assert "Warning" not in fit(frame, "--weight", "w", "--weight-type", "sampling", *flags)
    pds = Scorecard.load("card.json").predict_pd(X)
    assert np.average(pds, weights=frame["w"]) == pytest.approx(np.average(Y, weights=frame["w"]))


def test_saved_bins_keep_the_codes_of_an_excluded_input():
    frame = X[["age", "utilisation"]].assign(age=X["age"].where(X.index % 10 > 0, -9))
    flags = ["--derive", "load = utilisation / age", "--exclude", "age"]
    fit(frame, *flags, "--keep", "load", "--special-codes=-9", "--save-bins", "bins.json")
    first = Scorecard.load("card.json").score_samples(frame)
    fit(frame, *flags, "--keep", "load", "--bins", "bins.json")
    assert_allclose(Scorecard.load("card.json").score_samples(frame), first)

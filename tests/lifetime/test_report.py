"""The report's page for a LifetimePD."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit
from sklearn.frozen import FrozenEstimator

from skscore import LifetimePD, ScorecardWarning, calibration, write_report
from skscore.evaluation.over_time import OverTime
from skscore.report._write_report import summarise
from tests.lifetime.panels import KEYS, ROLES
from tests.test_dask import pieces


def test_the_page_has_the_models_figures_and_keeps_text_as_text(loans, tmp_path):
    X, y = loans[0].replace({"score_group": {"low risk": "<i>$low$"}}), loans[1]
    options = {"age": "spline", "prepayment": "paid", "cluster_by": "period"}
    model = LifetimePD(loan_vars="score_group", **options, **KEYS).fit(X, y)
    arguments = {"group_by": ["score_group", "age"], "X_reference": X[:5000], "data_id": "<i>"}
    path = write_report(FrozenEstimator(model), X, y, tmp_path / "page.html", **arguments)
    page = path.read_text(encoding="utf-8")
    # No loan enters late or leaves unfinished, so the observed curve ends at the plain share.
    assert f"observed {y.sum() / X['loan_id'].nunique():.2%}" in page
    assert f"{model.summary('prepayment')['estimate'].iloc[1]:#.4g}" in page
    for text in ("Lifetime PD validation", "By score_group", "Clustered by period", "PSI of the"):
        assert text in page
    assert "&lt;i&gt;$low$" in page
    assert "<i>" not in page


def test_the_rows_of_the_fit_are_recognised(loans, tmp_path):
    X, y = loans
    held_out = X["loan_id"].isin(X["loan_id"].unique()[::3])
    training, test = (X[~held_out], y[~held_out]), (X[held_out], y[held_out])
    model = LifetimePD(**ROLES).fit(*training)
    alone = write_report(model, *training, tmp_path / "alone.html").read_text("utf-8")
    assert "measured only on the rows of its fit" in alone
    both = write_report(model, *test, tmp_path / "both.html", samples={"dev": training})
    assert "“dev” holds the rows of the fit" in both.read_text("utf-8")
    assert "measured only on the rows of its fit" not in both.read_text("utf-8")


def test_the_page_shows_what_was_warned_of(loans, tmp_path):
    X, y = loans
    model = LifetimePD(lambda rows: rows["age"].to_numpy() // 2 / 400, **ROLES).fit(X, y)
    with pytest.warns(ScorecardWarning, match="PD of 0") as said:
        path = write_report(
            model, pl.from_pandas(X), y, tmp_path / "page.html", sample_weight=np.full(len(X), 2)
        )
    page = path.read_text(encoding="utf-8")
    assert len(said) == 1
    assert f"1,500 of {len(X):,} row(s) have a PD of 0" in page
    assert "never paid off early" in page
    assert f"{2 * len(X):,} weighted rows" in page


@pytest.mark.xdist_group("dask")
def test_on_dask(client, loans, tmp_path):
    X, y = loans
    model, data = LifetimePD(**ROLES).fit(X, y), pieces(X.assign(y=y), [0, 4000])
    page = write_report(model, data, data["y"], tmp_path / "page.html").read_text(encoding="utf-8")
    assert f"observed {y.mean():.2%}" in page


def test_the_headline_does_not_rest_on_a_last_loan(loans, tmp_path):
    X, y = loans
    oldest = X["age"].max()
    kept = (X["age"] < oldest) | (X.index == X.index[(X["age"] == oldest) & (y == 1)][0])
    model = LifetimePD(**ROLES).fit(X, y)
    page = write_report(model, X[kept], y[kept], tmp_path / "page.html").read_text(encoding="utf-8")
    assert f"Default by age {oldest - 1:g}" in page
    assert "observed 100.00%" not in page


def panel(seed, by_age=0.0, by_period=0.0):
    """Loans that open in six months. The log-odds are higher at ages 4 to 6, or from month 10."""
    rng, n = np.random.default_rng(seed), 3000
    rows = pd.DataFrame({"loan": np.repeat(np.arange(n), 9), "age": np.tile(np.arange(1, 10), n)})
    rows["balance"] = 100 - 3 * rows["age"] + rows["loan"] % 7
    months = rows["age"] + rows["loan"] % 6
    rows["as_of"] = (np.datetime64("2023-12") + months.to_numpy()).astype("datetime64[s]")
    rows["risk"] = np.repeat(rng.normal(size=n), 9)
    shocks = by_age * rows["age"].between(4, 6) + by_period * (months >= 10)
    is_bad = pd.Series(rng.random(len(rows)) < expit(rows["risk"] + shocks - 4))
    is_open = is_bad.groupby(rows["loan"]).cumsum() - is_bad == 0
    return rows[is_open], is_bad[is_open].astype(int)


@pytest.mark.parametrize(
    ("fault", "section"),
    [({}, None), ({"by_age": 0.8}, "By age"), ({"by_period": 1.0}, "By calendar period")],
)
def test_the_pds_are_tested_by_age_and_by_calendar_period(fault, section):
    model = LifetimePD(id_var="loan", age_var="age", loan_vars=["risk"]).fit(*panel(0, **fault))
    X, y = panel(1, **fault)
    summary = summarise(model, X, y)
    alarms = summary.findings().query("verdict != 'note'")
    assert alarms["section"].tolist()[:1] == ([section] if section else [])

    sheets = {table.sheet: table.frame for table in summary.tables()}
    rows = pd.DataFrame({"bad_rate": y, "mean_pd": model.predict_proba(X)[:, 1]})
    for sheet, key in (("By age", "age"), ("By calendar period", "as_of")):
        assert_allclose(sheets[sheet][list(rows)], rows.groupby(X[key]).mean())


def test_a_calendar_period_may_be_named_and_its_absence_is_said():
    X, y = panel(1, by_period=1.0)
    model = LifetimePD(id_var="loan", age_var="age", loan_vars=["risk"]).fit(*panel(0, 0, 1.0))
    without = summarise(model, X.drop(columns="as_of"), y).findings()
    assert "not tested by calendar period" in " ".join(without["finding"])
    quarters = X["as_of"].dt.to_period("Q").astype(str)
    for rows, period in ((X.assign(quarter=quarters), "quarter"), (X, quarters.to_numpy())):
        worst = summarise(model, rows, y, period=period).findings().iloc[0]
        assert "at calendar period 2024Q4" in worst["finding"]


@pytest.mark.parametrize("weight", [1, 50])
def test_a_wrong_shape_over_many_thin_ages_is_found_and_a_right_one_is_not(weight):
    """Each of 120 ages expects two bads. The first 30 have 1.8 times their PD, or just their PD."""
    rng, ages = np.random.default_rng(0), np.arange(12_000) // 100
    options = {"sample_weight": np.full(len(ages), weight), "weight_type": "sampling"}

    def p_values(factor):
        y = (rng.random(len(ages)) < 0.02 * np.where(ages < 30, factor, 1)).astype(int)
        result = calibration(np.full(len(ages), 0.02), None, y, group_by=ages, **options)
        tested = OverTime.of(result.tests, is_training=False)
        assert tested.runs["defaults"].tolist() == (weight * np.bincount(ages // 10, y)).tolist()
        return tested.verdict.p_value, result.tests["hosmer_lemeshow"][0]

    right, wrong = (np.array([p_values(factor) for _ in range(20)]) for factor in (1, 1.8))
    assert (right[:, 0] < 0.05).sum() <= 3
    with_runs, without = (wrong < 0.01).sum(axis=0)
    assert with_runs >= 14
    assert with_runs > without

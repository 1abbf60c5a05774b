"""The screen: its level, what it fails and flags, and its tables."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit
from scipy.stats import binom, chi2_contingency
from sklearn.base import clone
from sklearn.pipeline import make_pipeline

from skscore import Scorecard, ScorecardClassifier, ScorecardWarning, Screen, WOEBinner
from skscore.datasets import make_portfolio
from tests.binning.samples import fit_counts

LOANS = make_portfolio(6000, n_noise=4, n_duplicates=1)
X, Y = LOANS.data.drop(columns=["year", "application_date"]), LOANS.target

NOISE = {
    "numbers": lambda rng, n: rng.normal(size=n),
    "gaps": lambda rng, n: np.where(
        rng.random(n) < rng.choice([0.002, 0.3, 0.9]), np.nan, rng.random(n)
    ),
    "zeros": lambda rng, n: (rng.random(n) < 0.06) * rng.exponential(size=n),
    "flag": lambda rng, n: rng.random(n) < rng.choice([0.02, 0.1, 0.5]),
    "50 levels": lambda rng, n: pd.Categorical(rng.integers(50, size=n)),
    "uneven levels": lambda rng, n: pd.Categorical(rng.geometric(0.15, n)),
}


def screened(X, y, weights=None, weight_type="frequency", **options):
    binner = WOEBinner(screen=Screen(**options), shrinkage=5, weight_type=weight_type)
    return binner.fit(X, y, weights).summary()


@pytest.mark.filterwarnings("ignore:No column passes", "ignore:Nearly all of the")
@pytest.mark.parametrize(("n_bad", "sampled"), [(15, False), (300, False), (300, True)])
@pytest.mark.parametrize("kind", NOISE)
def test_noise_passes_no_more_often_than_alpha(kind, n_bad, sampled):
    rng, n, n_columns = np.random.default_rng(n_bad), 1200, 200
    y = (np.arange(n) < n_bad).astype(int)
    noise = pd.DataFrame({k: NOISE[kind](rng, n) for k in range(n_columns)})
    weights = np.where(y, 1, rng.choice([5, 30], n)) if sampled else None
    binner = WOEBinner("quantile", screen=Screen(0.1), shrinkage=5, weight_type="sampling")
    assert binner.fit(noise, y, weights).summary()["kept"].sum() <= binom.ppf(0.995, n_columns, 0.1)


def test_two_categories_give_pearsons_test():
    found = fit_counts([400, 300], [30, 45], ["a", "b"], screen=True).summary()["p_value"].item()
    assert found == pytest.approx(chi2_contingency([[400, 300], [30, 45]], correction=False).pvalue)


@pytest.mark.parametrize(
    "log_odds",
    [
        lambda x: 0.35 * x,
        lambda x: 0.3 * x**2,
        lambda x: 3.0 * (x > 2.2),
        lambda x: np.abs(x) < 0.5,
    ],
    ids=["slope", "valley", "rare tail", "band"],
)
def test_real_effects_of_any_shape_pass(log_odds):
    rng = np.random.default_rng(0)
    x = rng.normal(size=3000)
    assert screened(pd.DataFrame({"x": x}), rng.random(3000) < expit(log_odds(x) - 2.8))[
        "kept"
    ].item()


def test_a_rare_flag_with_few_bads_passes_on_its_exact_tail():
    assert fit_counts([1950, 18], [22, 10], [0, 1], screen=True).summary()["kept"].item()


def test_failed_columns_leave_the_output_and_keep_their_tables():
    binner = WOEBinner(screen=True).fit(X, Y)
    summary = binner.summary()
    kept = summary.index[summary["kept"]].tolist()
    assert list(binner.transform(X[kept])) == binner.get_feature_names_out().tolist() == kept
    assert summary.loc[["loan_id", "region"], "reason"].tolist() == [
        "identifier",
        "no better than noise",
    ]
    assert binner.bin_table("region")["bad"].sum() == Y.sum()
    assert binner.plot_screen(5).ax_.get_title().endswith("the strongest 5")


def test_serial_numbers_fail_even_if_they_carry_risk():
    rng, n = np.random.default_rng(0), 3000
    y = rng.random(n) < np.linspace(0.02, 0.3, n)
    frame = pd.DataFrame(
        {
            "row": np.arange(n),
            "sampled": np.sort(rng.choice(30 * n, n, replace=False)) + 10**9,
            "CustID": np.arange(n) // 3 * 1_000_003,
            "text": [f"L{k}" for k in range(n)],
            "income": np.sort(rng.lognormal(16, 0.6, n)).round(),
            "days": np.sort(rng.integers(5000, size=n)),
        }
    )
    assert screened(frame, y)["reason"].tolist() == ["identifier"] * 4 + [""] * 2
    assert screened(frame, y, keep="row").loc["row", "kept"]


@pytest.mark.parametrize("share_of_bads", [1.0, 0.4])
def test_a_leak_is_flagged_and_kept(share_of_bads):
    rng = np.random.default_rng(0)
    leaky = X[["age"]].assign(
        recovered=Y * (rng.random(len(Y)) < share_of_bads) * rng.random(len(Y))
    )
    with pytest.warns(ScorecardWarning, match="'recovered' tells goods from bads almost perfectly"):
        assert screened(leaky, Y).loc["recovered", ["kept", "reason"]].tolist() == [
            True,
            "likely a leak",
        ]
    screened(leaky, Y, keep=["recovered"])


@pytest.mark.filterwarnings("ignore:.*is a strong predictor")
def test_limits():
    assert screened(X, Y, max_missing=0.05).loc["income", "reason"] == "7% missing"
    summary = screened(X, Y, alpha=1, min_iv=0.1)
    assert summary["kept"].equals((summary["iv"] >= 0.1) & (summary.index != "loan_id"))
    twins = ["utilisation", "utilisation_copy_1"]
    summary = screened(X, Y, max_correlation=0.9).loc[twins].sort_values("iv")
    correlation = WOEBinner(shrinkage=5).fit_transform(X[twins], Y).corr().iloc[0, 1]
    assert summary["reason"].tolist() == [
        f"correlated {correlation:.2f} with {summary.index[1]}",
        "",
    ]
    assert screened(X, Y, max_correlation=0.9, keep=twins).loc[twins, "kept"].all()


def test_the_false_discovery_rate_is_held_as_statsmodels_holds_it():
    from statsmodels.stats.multitest import multipletests

    wide = make_portfolio(2000, n_noise=120)
    summary = screened(wide.data.iloc[:, 3:], wide.target, alpha=0.5, max_fdr=0.2)
    assert summary["kept"].tolist() == multipletests(summary["p_value"], 0.2, "fdr_bh")[0].tolist()


def test_periods_by_hand():
    frame = pd.DataFrame({"x": [0, 1, 0, 1] * 2, "year": [2020, 2020, 2021, 2021] * 2})
    weights = [700, 200, 300, 600, 20, 80, 10, 90]
    binner = WOEBinner(screen=Screen(period="year", max_psi=0.25, keep="x"))
    table = binner.fit(frame, [0] * 4 + [1] * 4, weights).period_table("x")
    assert_allclose(table["share"], [0.72, 0.28, 0.31, 0.69])
    assert_allclose(table["woe"], np.log(np.array([700 / 20, 200 / 80, 300 / 10, 600 / 90]) / 9))
    psi = 0.41 * np.log(0.72 / 0.31) + 0.41 * np.log(0.69 / 0.28)
    assert binner.summary().loc["x", "psi"] == pytest.approx(psi)
    assert binner.summary().loc["x", "reason"].startswith("in keep, though: PSI 0.72")


@pytest.mark.parametrize(
    ("convert", "first"),
    [
        (lambda dates: dates, "2021"),
        (lambda dates: dates.dt.tz_localize("UTC"), "2021"),
        (lambda dates: dates.dt.date, "2021"),
        (lambda dates: dates.dt.to_period("Q"), "2021"),
        (
            lambda dates: dates.dt.strftime("%Y-%m").mask(dates.index % 50 == 0),
            "2021",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:.*is a strong predictor")
def test_a_drifting_column_fails_on_its_psi(convert, first):
    dates = LOANS.data["application_date"]
    frame = X[["age", "utilisation"]].assign(when=convert(dates))
    frame["age"] += 15 * (dates.dt.year == 2024)
    binner = WOEBinner(screen=Screen(period="when", max_psi=0.25)).fit(frame, Y)
    assert binner.summary()["kept"].to_dict() == {"age": False, "utilisation": True}
    assert binner.period_table("age")["period"].iloc[0] == first
    assert len(binner.plot_periods("age").woe_ax_.lines) > 2


@pytest.mark.parametrize("weight_type", ["frequency", "sampling"])
def test_dask_and_polars_give_the_same_verdicts(weight_type):
    frame = LOANS.data.assign(w=np.random.default_rng(0).integers(1, 4, len(Y)), y=Y).drop(
        columns="year"
    )
    screen = Screen(max_correlation=0.9, period="application_date", max_psi=0.1)
    binner = WOEBinner(
        screen=screen, round_cuts=True, separate_unknown=True, weight_type=weight_type
    )
    expected = clone(binner).fit(frame.drop(columns="y"), Y, "w").summary()
    lazy = dd.from_pandas(frame, npartitions=3)
    for rows, y in ((lazy.drop(columns="y"), lazy["y"]), (pl.from_pandas(frame).drop("y"), Y)):
        pd.testing.assert_frame_equal(clone(binner).fit(rows, y, "w").summary(), expected)


def test_when_nothing_passes_the_model_has_only_an_intercept():
    model = make_pipeline(WOEBinner(screen=True), ScorecardClassifier())
    with pytest.warns(ScorecardWarning) as said:
        model.fit(X[["region", "loan_id"]], Y)
    assert [str(w.message)[:12] for w in said] == ["No column pa", "No predictor"]
    assert_allclose(Scorecard.from_estimator(model).predict_pd(X), Y.mean())


@pytest.mark.parametrize(
    ("screen", "message"),
    [
        ("yes", "must be True, None or a Screen"),
        (Screen(alpha=2), "alpha=2"),
        (Screen(max_psi=0.1), "max_psi needs period"),
        (Screen(period="regoin"), "Did you mean 'region'"),
        (Screen(period="loan_id"), "over 1,000 values"),
        (Screen(keep=["agee"]), "Did you mean 'age'"),
    ],
)
def test_bad_settings(screen, message):
    with pytest.raises(ValueError, match=message):
        WOEBinner(screen=screen).fit(X, Y)


def test_the_correlation_is_that_of_the_weighted_rows():
    rng = np.random.default_rng(0)
    a, is_heavy = rng.normal(size=4000), np.arange(4000) % 2 == 0
    frame = pd.DataFrame({"a": a, "b": np.where(is_heavy, a, rng.normal(size=4000))})
    y, weights = rng.random(4000) < expit(a - 1), np.where(is_heavy, 9, 1)
    woe = WOEBinner(shrinkage=5).fit(frame, y, weights).transform(frame)
    covariance = np.cov(woe.T, fweights=weights)
    correlation = covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])
    assert woe.corr().iloc[0, 1] < 0.7 < correlation
    reason = screened(frame, y, weights, max_correlation=0.7).loc["b", "reason"]
    assert reason == f"correlated {correlation:.2f} with a"

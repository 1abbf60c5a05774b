"""Sampling weights and groups in every validation call."""

from dataclasses import fields

import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn
import statsmodels.api as sm
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline

from skscore import (
    Scorecard,
    ScorecardClassifier,
    ScorecardWarning,
    SegmentValidator,
    WOEBinner,
    ar,
    calibration,
    rmse_grouped,
    stability,
    validate,
    write_report,
)

CALLS = {
    "validate": lambda model, X, y, w, **options: validate(
        model, X, y, sample_weight=w, segment_by="region", reference=X["pd"].round(1), **options
    ),
    "calibration": lambda model, X, y, w, **options: calibration(
        model, X, y, sample_weight=w, **options
    ),
    "stability": lambda model, X, y, w, **options: stability(
        model, X, X.assign(pd=X["pd"] * 0.9), reference_weight=w, new_weight=w, **options
    ),
    "segments": SegmentValidator(features=["region", "z"]).validate,
    "coarse segments": lambda model, X, *data, **options: SegmentValidator(
        features=["region"]
    ).validate(X["pd"].round(1).clip(0.05), X, *data, **options),
    "in_sample": SegmentValidator("in_sample", features=["region"], cp=0.001).validate,
}
every_call = pytest.mark.parametrize("call", CALLS.values(), ids=list(CALLS))
WEIGHTED = ["count", "defaults", "expected_defaults"]
WEIGHTED += ["true_bads", "false_bads", "true_goods", "false_goods"]
ROWS = ["rows", "reference_rows", "new_rows", "groups"]


def loans(n_rows=3000, seed=0):
    """The PDs are right, except that the odds are tripled in the north."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame({"x": rng.normal(size=n_rows), "z": rng.normal(size=n_rows)})
    X = X.assign(region=rng.choice(["north", "south", "west"], n_rows), pd=expit(X["x"] - 2))
    return X, rng.random(n_rows) < expit(X["x"] - 2 + 1.1 * (X["region"] == "north")).to_numpy()


def assert_same_statistics(found, expected, *, apart_from=()):
    for field in fields(expected):
        ours, theirs = getattr(found, field.name), getattr(expected, field.name)
        if isinstance(theirs, pd.Series):
            ours, theirs = (series.to_frame().T.infer_objects() for series in (ours, theirs))
        if isinstance(theirs, pd.DataFrame):
            ours, theirs = (
                t.drop(columns=list(apart_from), errors="ignore") for t in (ours, theirs)
            )
            assert_frame_equal(ours, theirs, check_dtype=False, rtol=1e-7, atol=1e-12)
        elif isinstance(theirs, float):
            assert ours == pytest.approx(theirs)


@every_call
@pytest.mark.parametrize("factor", [1000, 1 / 7000])
def test_the_scale_of_sampling_weights_changes_no_statistic(call, factor):
    X, y = loans()
    weights = np.where(y, 1, 4) * np.random.default_rng(0).choice([0, 1, 2.5], len(y))
    expected = call("pd", X, y, weights, weight_type="sampling")
    found = call("pd", X, y, weights * factor, weight_type="sampling")
    assert_same_statistics(found, expected, apart_from=WEIGHTED)


@every_call
def test_equal_sampling_weights_give_the_unweighted_statistics(call):
    X, y = loans()
    found = call("pd", X, y, np.full(len(y), 9.0), weight_type="sampling")
    assert_same_statistics(found, call("pd", X, y, None), apart_from=WEIGHTED + ROWS)


def test_tables_show_rows_beside_weighted_counts():
    X, y = loans()
    weights = np.where(y, 1, 4) * (np.arange(3000) >= 100)
    ranked, calibrated, moved, segments = (
        call("pd", X, y, weights, weight_type="sampling") for call in list(CALLS.values())[:4]
    )
    for table in (ranked.segments, calibrated.tests, segments.segments, segments.tree[:1]):
        assert table[["count", "rows"]].sum().tolist() == [weights.sum(), 2900]
    assert ranked.stats["rows"] == ranked.table["rows"].iloc[-1] == 2900
    assert moved.bands[["reference_rows", "new_rows"]].sum().tolist() == [2900, 2900]
    assert calibrated.plot().ax_.get_xlabel() == "decile"


@pytest.mark.parametrize("name", ["validate", "calibration", "stability", "in_sample"])
def test_grouped_copies_are_worth_one_row(name):
    X, y = loans()
    rows = np.repeat(np.arange(len(y)), 3)
    copies = X.iloc[rows].assign(loan_id=[f"L{row}" for row in rows])
    found = CALLS[name]("pd", copies, y[rows], None, groups="loan_id")
    assert_same_statistics(found, CALLS[name]("pd", X, y, None), apart_from=WEIGHTED + ROWS)


@pytest.mark.parametrize("clustered", [False, True])
def test_the_auroc_s_error_is_a_sandwich_of_placements_as_in_statsmodels(clustered):
    X, y = loans(1500)
    rng = np.random.default_rng(1)
    weights, pds = rng.uniform(1, 5, len(y)), X["pd"].to_numpy()
    groups = np.argsort(np.argsort(pds + 0.1 * y)) // 4 if clustered else None
    found = validate(pds, None, y, sample_weight=weights, weight_type="sampling", groups=groups)
    riskier, placements = pds[y][:, None] > pds[~y], np.empty(len(y))
    placements[y] = np.average(riskier, axis=1, weights=weights[~y])
    placements[~y] = np.average(riskier, axis=0, weights=weights[y])
    robust = {"cov_type": "cluster", "cov_kwds": {"groups": groups}}
    fit = sm.WLS(placements, np.c_[y, ~y] * 1.0, weights).fit(
        **(robust if clustered else {"cov_type": "HC0"})
    )
    error = (found.stats["auroc_upper"] - found.stats["auroc"]) / stats.norm.ppf(0.975)
    # The two differ only in their corrections for few observations.
    assert error == pytest.approx(np.sqrt(fit.cov_params().sum()), rel=0.004)


def test_calibration_s_error_is_near_the_clustered_one_of_statsmodels():
    rng, n_loans = np.random.default_rng(0), 20_000
    rows = np.repeat(np.arange(n_loans), rng.integers(1, 9, n_loans))
    y, weights = (rng.random(n_loans) < 0.2)[rows], rng.uniform(1, 3, n_loans)[rows]
    pds = np.full(len(rows), 0.2)
    tests = calibration(pds, None, y, sample_weight=weights, groups=rows).tests
    fit = sm.WLS(y - pds, np.ones(len(y)), weights).fit(
        cov_type="cluster", cov_kwds={"groups": rows}
    )
    assert stats.norm.isf(tests["z"].item()) == pytest.approx(fit.tvalues[0], rel=0.02)


def test_a_group_stays_on_one_side_of_the_holdout():
    rng = np.random.default_rng(0)
    groups = np.repeat(np.arange(300), 7)
    X, pds = pd.DataFrame({"z": rng.normal(size=2100)}), np.full(2100, 0.2)
    y = (rng.random(300) < 0.2)[groups]
    held = SegmentValidator().validate(pds, X, y, groups=groups).holdout.sum()
    assert held["count"] % 7 == held["defaults"] % 7 == 0
    assert held["count"] == pytest.approx(700, rel=0.25)


@every_call
def test_weights_that_are_plainly_not_frequencies_bring_one_warning(call):
    X, y = loans()
    weights = np.where(y, 1, 4) / np.where(y, 1, 4).sum()
    with pytest.warns(ScorecardWarning, match="weight_type='sampling'") as caught:
        result = call("pd", X, y, weights)
    assert len(caught) == 1
    assert [finding.kind for finding in result.findings] == ["not_frequencies"]
    assert not call("pd", X, y, np.where(y, 1, 4), weight_type="frequency").findings
    with pytest.raises(ValueError, match="weight_type='survey' is not one of"):
        call("pd", X, y, weights, weight_type="survey")


def test_the_model_s_weight_type_is_the_default():
    X, y = loans()
    weights = np.where(y, 1, 4)
    model = make_pipeline(WOEBinner(), ScorecardClassifier(None, weight_type="sampling"))
    steps = {f"{name}__sample_weight": weights for name in model.named_steps}
    model.fit(X[["x", "region"]], y, **steps)
    for form in (model, Scorecard.from_estimator(model)):
        for call in list(CALLS.values())[:4]:
            stated = call(form, X, y, weights, weight_type="sampling")
            assert_same_statistics(call(form, X, y, weights), stated)
    assert "rows" not in validate(model, X, y, sample_weight=weights, weight_type="frequency").stats


def test_scorers_whose_value_does_not_depend_on_the_type_are_silent():
    X, y = loans()
    model, weights = LogisticRegression().fit(X[["x"]], y), np.where(y, 1, 4)
    for scorer in (ar, rmse_grouped):
        stated = scorer(model, X, y, sample_weight=weights, weight_type="sampling")
        assert scorer(model, X, y, sample_weight=weights) == stated


def test_the_column_that_holds_the_weights_is_not_searched():
    X, y = loans()
    X = X.assign(weight=np.where(y, 1.0, 4.0))
    result = SegmentValidator(weight_type="sampling").validate("pd", X, y, X["weight"] * 3)
    assert result.features == ("x", "z", "region")


@pytest.mark.parametrize("name", ["validate", "calibration", "segments"])
@pytest.mark.parametrize(
    "label",
    [
        lambda X, ids: X.assign(loan_id=ids),
        lambda X, ids: pl.from_pandas(X.assign(AccountNo=ids.astype(str))),
        lambda X, ids: X.set_axis(pd.Index(ids, name="customer")),
    ],
)
def test_repeated_identifiers_with_one_outcome_are_pointed_out(name, label):
    X, y = loans(600)
    rows = np.repeat(np.arange(600), 4)
    with pytest.warns(ScorecardWarning, match="repeat one outcome.*groups=") as caught:
        CALLS[name]("pd", label(X.iloc[rows], rows), y[rows], None)
    assert len(caught) == 1


def test_branches_and_panels_with_one_default_a_loan_are_not_pointed_out():
    X, y = loans(600)
    rows = np.repeat(np.arange(600), 4)
    panel = X.iloc[rows].assign(loan_id=rows)
    assert not calibration("pd", panel, y[rows] & (np.arange(2400) % 4 == 3)).findings
    assert not calibration("pd", X.assign(branch_id=np.arange(600) % 40), y).findings


def test_mistakes_in_groups_are_named():
    X, y = loans(600)
    with pytest.raises(ValueError, match="Did you mean 'region'"):
        validate("pd", X, y, groups="regoin")
    with pytest.raises(ValueError, match="groups has 1 missing"):
        calibration("pd", X, y, groups=[None, *range(599)])
    with pytest.raises(ValueError, match="groups has 2 rows"):
        validate("pd", X, y, groups=[1, 2])
    with pytest.raises(ValueError, match="or be a pair"):
        stability("pd", X, X, groups=X["region"])
    for call in CALLS.values():
        with pytest.warns(ScorecardWarning, match="only 3 distinct"):
            call("pd", X, y, None, groups="region")


@pytest.mark.filterwarnings("ignore:.*Fit on one row a loan")  # the fit's, not the scorer's
def test_the_scorer_takes_groups_by_name_or_by_routing():
    X, y = loans(1000)
    rows = np.repeat(np.arange(1000), 3)
    X, y = X[["x", "z"]].iloc[rows].assign(loan_id=rows), y[rows]
    model = make_pipeline(WOEBinner(exclude=["loan_id", "x"]), LogisticRegression())
    by_name = SegmentValidator(groups="loan_id")
    expected = cross_val_score(model, X, y, groups=rows, cv=GroupKFold(2), scoring=by_name)
    with sklearn.config_context(enable_metadata_routing=True):
        routed = SegmentValidator().set_score_request(groups=True)
        found = cross_val_score(
            model, X, y, params={"groups": rows}, cv=GroupKFold(2), scoring=routed
        )
    assert min(expected) < 0
    assert_allclose(found, expected)


def test_the_report_takes_both(tmp_path):
    X, y = loans(600)
    model = make_pipeline(WOEBinner(), ScorecardClassifier()).fit(X[["x"]], y)
    rows = np.repeat(np.arange(600), 4)
    X, y, weights = X.iloc[rows].assign(loan_id=rows), y[rows], np.where(y, 1, 4)[rows]
    options = {"sample_weight": weights, "weight_type": "sampling", "groups": "loan_id"}
    page = write_report(model, X, y, tmp_path / "report.html", X_reference=X, **options)
    lower = validate(model, X, y, **options).stats["auroc_lower"]
    assert f"{lower:.3f}" in page.read_text(encoding="utf-8")


def test_a_fit_warns_of_snapshots_unless_their_weights_share_one_observation():
    X, y = loans(600)
    rows = np.repeat(np.arange(600), 4)
    X, y, binner = X[["x"]].iloc[rows].assign(loan_id=rows), y[rows], WOEBinner(exclude="loan_id")
    with pytest.warns(ScorecardWarning, match="'loan_id' repeat one outcome.*1/m"):
        binner.fit(X, y)
    assert not binner.fit(X, y, np.full(len(y), 1 / 4)).findings_


def test_round_amounts_named_loan_are_no_identifier():
    amounts = np.repeat(np.arange(1000, 6000, 100), 3)
    is_bad = amounts < 2000
    frame = pd.DataFrame({"LOAN": amounts, "pd": np.where(is_bad, 0.6, 0.1)})
    assert not validate("pd", frame, is_bad).findings
    with pytest.warns(ScorecardWarning, match="repeat one outcome"):
        validate("pd", frame.assign(LOAN=amounts // 100), is_bad)

"""The baseline is true of the card as it is now: no alarm without a change, and one with it."""

import json
import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy.stats import chi2
from sklearn.metrics import roc_auc_score

from skscore import (
    JointScorecard,
    PointsOddsPDO,
    Scorecard,
    ScorecardWarning,
    ShiftSlope,
    WOEBinner,
    infer_rejects,
    monitor,
    scorecard_pipeline,
    stability,
)
from skscore.datasets import make_portfolio

FEATURES = ["age", "income", "utilisation", "inquiries", "housing"]
TRAINING, TEST, LIVE = (make_portfolio(12_000, random_state=seed).frame for seed in range(3))
Y, THIRDS = LIVE["default"], np.arange(12_000) % 3


def card_for(frame, features=FEATURES):
    return Scorecard.from_estimator(scorecard_pipeline().fit(frame[features], frame["default"]))


def gini_of(card, frame):
    return 2 * roc_auc_score(frame["default"], -np.sign(card.slope) * card.score_samples(frame)) - 1


def flattened(card, feature):
    rows = card.table().query("feature == @feature")
    return card.with_edits({feature: dict.fromkeys(rows["bin"], round(rows["points"].mean()))})


def shuffled_in_last_third():
    y = Y.to_numpy().copy()
    y[THIRDS == 2] = np.random.default_rng(0).permutation(y[THIRDS == 2])
    return y


def periods_of(result, kind):
    return result.alerts.loc[result.alerts["kind"] == kind, "period"].tolist()


@pytest.fixture(scope="module")
def card():
    return card_for(TRAINING).with_points(scaling=PointsOddsPDO(600, 50, 20), rounding="points")


def test_every_comparison_is_with_the_given_sample(card):
    older = TEST.assign(age=TEST["age"] + 9)
    known = older.index % 4 > 0
    rebased = card.with_baseline(older, older["default"].where(known))
    assert_array_equal(rebased.score_samples(LIVE), card.score_samples(LIVE))
    result, direct = monitor(rebased, LIVE, Y, by=THIRDS * 0), stability(card, older, LIVE)
    assert result.training["mean_score"] == pytest.approx(card.score_samples(older).mean())
    assert result.training["accuracy_ratio"] == pytest.approx(gini_of(card, older[known]))
    assert result.training["expected_accuracy_ratio"] == result.training["accuracy_ratio"]
    columns = ["psi", "points_shift"]
    assert_allclose(result.features.loc[0][columns], direct.features[columns], atol=1e-12)
    assert "age" in result.alerts["feature"].tolist()
    assert monitor(rebased, older, by=THIRDS * 0).table["psi"].item() == pytest.approx(0, abs=1e-12)


def test_without_enough_outcomes_the_gini_stays(card):
    rebased = card.with_baseline(TEST, TEST["default"])
    with pytest.warns(ScorecardWarning, match="a Gini needs 10 of each"):
        few = rebased.with_baseline(LIVE[:30], Y[:30])
    for again in (few, rebased.with_baseline(LIVE)):
        found = monitor(again, LIVE, by=THIRDS).training["accuracy_ratio"]
        assert found == pytest.approx(gini_of(card, TEST))
    with pytest.raises(ValueError, match="No row|no rows|all zero"):
        card.with_baseline(LIVE[:0])


@pytest.mark.parametrize("make_model", [scorecard_pipeline, JointScorecard])
def test_the_optimism_of_a_small_fit_is_allowed_for(make_model):
    gaps, flagged = [], 0
    for first in range(0, 9000, 1500):
        training = TRAINING[first : first + 1500]
        X = training[[*FEATURES, "employment", "purpose", "months_since_arrears"]]
        small = Scorecard.from_estimator(make_model().fit(X, training["default"]))
        result = monitor(small, LIVE, Y, by=THIRDS)
        gaps.append(result.training.iloc[1:].to_numpy() - gini_of(small, LIVE))
        flagged += len(periods_of(result, "accuracy_ratio"))
    as_measured, as_expected = np.mean(gaps, axis=0)
    assert as_measured > 0.06
    # A smoothed card does not record its degrees of freedom, so its estimate is rougher.
    assert abs(as_expected) < (as_measured if make_model is JointScorecard else 0.04)
    assert flagged == 0


@pytest.mark.parametrize("baseline", ["training", "before the edit", "after the edit"])
def test_an_edit_is_no_fall_but_a_real_fall_is_found(card, baseline):
    card = card.with_points(rounding=None)  # so that equal points are equal effects
    if baseline == "before the edit":
        card = card.with_baseline(TEST, TEST["default"])
    edited = flattened(flattened(card, "utilisation"), "age")
    if baseline == "after the edit":
        edited = edited.with_baseline(TEST, TEST["default"])
    rows = TRAINING if baseline == "training" else TEST
    assert gini_of(card, rows) - gini_of(edited, rows) > 0.1
    result = monitor(edited, LIVE, shuffled_in_last_third(), by=THIRDS)
    assert result.training["accuracy_ratio"] == pytest.approx(gini_of(edited, rows), abs=0.03)
    assert result.training["mean_score"] == pytest.approx(edited.score_samples(rows).mean())
    assert periods_of(result, "accuracy_ratio") == [2]
    assert periods_of(result, "psi") == []


def test_a_later_calibration_moves_the_baseline_with_the_card(card):
    rebased = card.with_points(rounding=None).with_baseline(TEST, TEST["default"])
    moved = rebased.calibrated(TEST, default_rate=0.2, accuracy_ratio=0.3)
    before, after = (monitor(c, LIVE, Y, by=THIRDS) for c in (rebased, moved))
    assert after.status == "ok"
    assert_allclose(after.table["psi"], before.table["psi"])
    assert after.training["accuracy_ratio"] == pytest.approx(gini_of(moved, TEST))
    assert after.training["mean_score"] == pytest.approx(moved.score_samples(TEST).mean())


def test_low_pds_are_usual_only_if_the_baseline_of_the_calibrated_card_shows_them(card):
    sample = TEST, TEST["default"]
    low = card.calibrated(TEST, default_rate=0.03)
    for unaware in (low, card.with_baseline(*sample).calibrated(TEST, default_rate=0.03)):
        assert periods_of(monitor(unaware, LIVE, Y, by=THIRDS), "default_rate") == [0, 1, 2]
    worse = Y.mask((THIRDS == 1) & (LIVE.index % 11 == 0), 1)
    result = monitor(low.with_baseline(*sample), LIVE, worse, by=THIRDS)
    assert periods_of(result, "default_rate") == [1]
    assert f"{TEST['default'].mean() / 0.03:.2f} times" in result.basis


def test_a_balanced_baseline_is_mixed_as_the_population(card):
    balanced = TEST.groupby("default").head(int(TEST["default"].sum()))
    rebased = card.with_baseline(balanced, balanced["default"])
    assert monitor(rebased, LIVE, by=THIRDS).table["psi"].min() > 0.07
    corrected = rebased.for_population(0.5, TEST["default"].mean())
    assert monitor(corrected, LIVE, by=THIRDS).table["psi"].max() < 0.025


def test_after_reject_inference_the_baseline_has_only_real_outcomes(card):
    cutoff = np.quantile(card.score_samples(TRAINING), 0.35)
    accepted, booked = (card.score_samples(rows) > cutoff for rows in (TRAINING, LIVE))
    X, y = TRAINING[FEATURES], TRAINING["default"]
    *rows, weights = infer_rejects(card, X[accepted], y[accepted], X[~accepted], odds=3)
    model = scorecard_pipeline(weight_type="sampling").fit(*rows, sample_weight=weights)
    alerts = monitor(model, LIVE, Y.where(booked), by=THIRDS).alerts
    assert alerts["text"].str.contains("inferred outcomes").any()
    rebased = Scorecard.from_estimator(model).with_baseline(X, y.where(accepted))
    assert monitor(rebased, LIVE, Y.where(booked), by=THIRDS).status == "ok"


def test_a_card_from_coefficients_gets_all_from_its_baseline():
    binner = WOEBinner().fit(TRAINING[["age"]], TRAINING["default"])
    typed = Scorecard.from_coefficients(binner, [1], 2.4)
    with pytest.warns(ScorecardWarning, match="baseline has no outcomes"):
        assert monitor(typed.with_baseline(TEST), LIVE, Y, by=THIRDS).table["psi"].max() < 0.02
    result = monitor(typed.with_baseline(TEST, TEST["default"]), LIVE, Y, by=THIRDS)
    assert result.training["accuracy_ratio"] == pytest.approx(gini_of(typed, TEST))


def test_weights_dask_files_and_pickles_give_one_baseline(card, tmp_path):
    rows = TEST[:3000].assign(w=TEST["inquiries"] % 3, y=TEST["default"].where(TEST.index % 5 > 0))
    copies, lazy = rows.loc[rows.index.repeat(rows["w"])], dd.from_pandas(rows, npartitions=3)
    rebased = card.with_baseline(copies, copies["y"])
    rebased.save(tmp_path / "card.json")
    assert Scorecard.load(tmp_path / "card.json") == rebased == pickle.loads(pickle.dumps(rebased))
    expected = monitor(rebased, LIVE, Y, by=THIRDS)
    found = monitor(card.with_baseline(lazy, lazy["y"], sample_weight="w"), LIVE, Y, by=THIRDS)
    assert_frame_equal(found.table, expected.table)
    assert_frame_equal(found.features, expected.features)
    assert_allclose(found.training, expected.training)


@pytest.mark.parametrize(
    ("part", "key", "value"),
    [
        ("baseline_rows", "unseen", []),
        ("baseline_rows", "observations", [0, 0, 0]),
        ("baseline_rows", "cuts", [1, 0]),
        ("baseline_rows", "score", {"intercept": 0, "effects": []}),
        ("baseline_outcomes", "accuracy_ratio", 40),
        ("baseline_outcomes", "observations", [10, 0]),
    ],
)
def test_a_damaged_baseline_is_refused(card, tmp_path, part, key, value):
    card.with_baseline(TEST[:999], TEST["default"][:999]).save(path := tmp_path / "card.json")
    document = json.loads(path.read_text("utf-8"))
    assert document["version"] == 3
    document[part][key] = value
    path.write_text(json.dumps(document), "utf-8")
    with pytest.raises(ValueError, match=f"{part}.{key}"):
        Scorecard.load(path)


def test_alpha_is_shared_among_the_tests_of_a_period(card):
    for y, n_tests in ((None, 1 + len(card.features)), (Y, 3 + len(card.features))):
        result = monitor(card, LIVE, y, by=THIRDS, alpha=0.05)
        n_bins = (card.table()["feature"] == "age").sum()
        expected = chi2.isf(0.05 / n_tests, n_bins - 1) * (1 / 12_000 + 1 / 4000)
        assert result.features.loc[(0, "age"), "critical_value"] == pytest.approx(expected)


def test_a_reversed_scale_changes_only_the_sign_of_the_points(card):
    live = LIVE.assign(age=LIVE["age"] - 9 * (THIRDS == 0))
    results = []
    for slope in (20, -20):
        scaled = card.with_points(scaling=ShiftSlope(500, slope), rounding=None)
        scaled = scaled.with_baseline(TEST, TEST["default"])
        result = monitor(scaled, live, shuffled_in_last_third(), by=THIRDS)
        assert result.training["accuracy_ratio"] == pytest.approx(gini_of(scaled, TEST))
        assert result.table.loc[1, "accuracy_ratio"] == pytest.approx(gini_of(scaled, LIVE[1::3]))
        assert result.alerts["text"].str.startswith("'age' has shifted towards more risk").any()
        results.append(result)
    usual, reversed_ = results
    assert_allclose(reversed_.table["points_shift"], -usual.table["points_shift"])
    assert_frame_equal(*(r.alerts.drop(columns="text") for r in results))


def towns(n_rows, seed):
    """Zipf's law over 5,000 names. The rows without a name are risky."""
    rng, share = np.random.default_rng(seed), 1 / np.arange(1, 5001)
    town, lacks = rng.choice(5000, n_rows, p=share / share.sum()), rng.random(n_rows) < 0.04
    log_odds = -2 + np.where(lacks, 2, 0.9 * (town == 0) - 0.9 * (town == 1))
    names = pd.Series([f"town {k}" for k in town]).mask(lacks)
    return pd.DataFrame({"town": names, "default": rng.logistic(log_odds) > 0})


@pytest.mark.filterwarnings("ignore:Column 'town'")
@pytest.mark.parametrize("baseline_seed", [None, 0, 2])
def test_the_usual_new_names_of_a_long_tail_are_no_shift(baseline_seed):
    card = card_for(towns(10_000, 0), ["town"])
    if baseline_seed is not None:
        card = card.with_baseline(towns(10_000, baseline_seed))
    live, month = towns(8000, 1), np.arange(8000) % 4
    live.loc[month == 2, "town"] = live["town"].str.upper()
    live.loc[(month == 3) & (live["town"] == "town 0"), "town"] = "renamed"
    result = monitor(card, live, by=month)
    assert result.table["unseen"].min() > 0.1
    assert (result.table["status"] != "ok").tolist() == [False, False, True, True]
    assert result.table["psi"][:2].max() < 0.02


def test_a_baseline_with_sampling_weights_counts_by_its_effective_size():
    model = scorecard_pipeline(weight_type="sampling")
    weights = np.where(np.arange(12_000) % 10 == 0, 50.0, 1.0)
    fitted = model.fit(TRAINING[FEATURES], TRAINING["default"], weights).card_
    result = monitor(fitted.with_baseline(TEST, sample_weight=weights), LIVE, by=np.zeros(12_000))
    kish = weights.sum() ** 2 / (weights**2).sum()
    plain = monitor(fitted.with_baseline(TEST), LIVE, by=np.zeros(12_000))
    # The critical value of a PSI is a chi-square times the sum of the samples' inverse sizes.
    found, usual = (r.features["critical_value"].iloc[0] for r in (result, plain))
    assert found / usual == pytest.approx((1 / kish + 1 / 12_000) / (2 / 12_000), rel=0.05)

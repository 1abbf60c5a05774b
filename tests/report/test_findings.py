"""What the report calls a failure, a warning or a note, and in which order."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit, logit
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

import skscore as sk
from skscore.datasets import make_portfolio
from skscore.evaluation import verdicts
from skscore.report._write_report import summarise
from tests.report.conftest import FEATURES


def findings(*arguments, **options):
    return summarise(*arguments, **options).findings()


def said(found, *severities):
    return " ".join(found.loc[found["verdict"].isin(severities), "finding"])


def with_outcomes(X, pds, size):
    """Each row as a bad and as a good, weighted as `size` loans with these true PDs would be."""
    bads = np.round(size * pds)
    rows = pd.concat([X.assign(w=bads), X.assign(w=size - bads)], ignore_index=True)
    return rows, np.repeat([1, 0], len(X))


@pytest.fixture(scope="module")
def card(model):
    return sk.Scorecard.from_estimator(model)


@pytest.fixture(scope="module")
def X(loans):
    return loans[1].data[FEATURES]


@pytest.mark.parametrize(
    ("p_value", "size", "is_training", "severity"),
    [
        (1e-4, 0.25, False, "failure"),
        (1e-4, 0.25, True, "note"),
        (1e-30, 0.02, True, ""),
        (1e-30, 0.02, False, "note"),
        (1e-30, 0.15, False, "warning"),
        (0.005, 0.9, False, "warning"),
        (0.03, 0.9, False, "note"),
        (0.03, 0.02, False, ""),
        (0.2, 0.9, False, ""),
        (np.nan, 0.9, False, ""),
    ],
)
def test_the_rule(p_value, size, is_training, severity):
    assert verdicts.judge(p_value, size, verdicts.MISS, is_training).severity == severity


@pytest.mark.parametrize(
    ("factor", "severity"), [(1.04, "note"), (1.15, "warning"), (1.3, "failure")]
)
def test_a_sure_miss_counts_by_its_size(card, X, factor, severity):
    rows = with_outcomes(X[:500], np.minimum(factor * card.predict_pd(X[:500]), 1), 1000)
    found = findings(card, *rows, sample_weight="w", weight_type="frequency")
    assert found["verdict"].iloc[0] == severity
    assert "the PDs are too low" in found["finding"].iloc[0]


def test_a_miss_on_the_rows_of_the_fit_is_a_note_and_on_others_a_failure(loans, card, X):
    youngest = card.table().iloc[0]
    edited = card.with_edits({youngest["feature"]: {youngest["bin"]: youngest["points"] - 100}})
    development = loans[0].data[FEATURES], loans[0].target
    found = findings(edited, X, loans[1].target, samples={"development": development})
    assert "In “test”, the PDs" in said(found, "failure")
    assert "In “development”, the PDs" in said(found, "note")
    assert "In “development”" not in said(found, "failure", "warning")


def test_the_larger_miss_comes_before_the_surer_one(card, X):
    pds = card.predict_pd(X[:500])
    sure = with_outcomes(X[:500], np.minimum(1.3 * pds, 1), 10_000)
    large = with_outcomes(X[:500], np.minimum(2 * pds, 1), 20)
    options = {"sample_weight": "w", "weight_type": "frequency", "samples": {"large": large}}
    failures = said(findings(card, *sure, data_id="sure", **options), "failure")
    assert failures.index("“large”, the PDs are too low") < failures.index(
        "“sure”, the PDs are too"
    )


def test_unseen_categories_count_by_their_share(loans, card, X):
    for n_rows, severity in ((2, "note"), (300, "warning")):
        odd = X.assign(housing=X["housing"].astype(str).mask(X.index < n_rows, "boat"))
        with pytest.warns(sk.ScorecardWarning, match="unseen"):
            assert "'boat'" in said(findings(card, odd, loans[1].target), severity)


@pytest.mark.parametrize("source", ["sample", "training baseline", "held-out baseline"])
def test_a_fall_in_the_gini_is_found(loans, card, X, source):
    y, options = loans[1].target.to_numpy().copy(), {}
    if source == "sample":
        options["samples"] = {"development": (loans[0].data[FEATURES], loans[0].target)}
    elif source == "held-out baseline":
        other = make_portfolio(6000, 2)
        card = card.with_baseline(other.data[FEATURES], other.target)
    assert "Gini" not in said(findings(card, X, y, **options), "failure", "warning")
    y[:2500] = np.random.default_rng(0).permutation(y[:2500])
    assert "to be expected from" in said(findings(card, X, y, **options), "failure")


def test_the_flattery_of_a_fit_is_no_fall():
    """Thirty weak features in ten bins each, on few rows, lose much of their Gini on new ones."""
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(9000, 30))).add_prefix("x")
    y = (rng.random(9000) < expit(X.sum(axis=1) / 5 - 1.5)).astype(int)
    binner = sk.WOEBinner("quantile", max_bins=10)
    with warnings.catch_warnings(action="ignore"):
        model = make_pipeline(binner, sk.ScorecardClassifier(selection=None)).fit(
            X[:3000], y[:3000]
        )
    old, new = (sk.validate(model, X[at], y[at]).stats for at in (slice(3000), slice(3000, None)))
    assert old["accuracy_ratio"] - new["accuracy_ratio"] > 0.15
    found = findings(model, X[3000:], y[3000:], samples={"development": (X[:3000], y[:3000])})
    assert "Gini" not in said(found, "failure", "warning")


def test_a_gini_near_zero_is_a_failure_only_on_enough_rows(card, X):
    few = with_outcomes(X[:20], np.full(20, 0.5), 2)
    many = with_outcomes(X[:500], np.full(500, 0.1), 1000)
    for rows, severity in ((few, "warning"), (many, "failure")):
        found = findings(card, *rows, sample_weight="w", weight_type="frequency")
        assert "not shown to be better than chance" in said(found, severity)


@pytest.mark.parametrize("way", ["default_rate", "population", "outcomes and rate", "both moments"])
def test_a_calibrated_card_is_judged_against_its_aim(loans, card, X, tmp_path, way):
    old, y_old, y = loans[0].data[FEATURES], loans[0].target, loans[1].target
    aimed = {
        "default_rate": lambda: card.calibrated(old, default_rate=0.03),
        "population": lambda: card.for_population(y_old.mean(), 0.03),
        "outcomes and rate": lambda: card.calibrated(old, y_old, default_rate=0.03),
        "both moments": lambda: card.calibrated(old, default_rate=0.03, accuracy_ratio=0.3),
    }[way]()
    aimed.with_grades(sk.RatingScale(["A", "B", "C"], [0.02, 0.04])).save(tmp_path / "card.json")
    aimed = sk.Scorecard.load(tmp_path / "card.json")

    as_in_the_fit = findings(aimed, X, y)
    assert not said(as_in_the_fit, "failure", "warning")
    assert "calibrated to 3.00%" in said(as_in_the_fit, "note")
    weighted = {"sample_weight": "w", "weight_type": "frequency"}
    as_aimed = findings(aimed, *with_outcomes(X[:900], aimed.predict_pd(X[:900]), 200), **weighted)
    assert "PD" not in said(as_aimed, "failure", "warning")
    worse = with_outcomes(X[:900], expit(logit(card.predict_pd(X[:900])) + 0.7), 200)
    assert "before calibration are too low" in said(findings(aimed, *worse, **weighted), "failure")


def test_a_card_that_misses_its_aim_is_told_so(loans, card, X):
    aimed = card.calibrated(X[card.predict_pd(X) < 0.1], default_rate=0.03)
    found = findings(aimed, X, loans[1].target)
    assert "but the card was calibrated to 3.00%" in said(found, "warning")


def test_a_card_calibrated_to_outcomes_alone_must_match_outcomes(loans, card, X):
    y = loans[1].target
    calm = (y == 0) | (X.index % 3 == 0)
    found = findings(card.calibrated(X[calm], y[calm]), X, y)
    assert "the PDs are too low" in said(found, "failure")


@pytest.mark.parametrize("as_card", [False, True])
def test_a_wrong_sign_is_a_failure_once_other_rows_bear_it_out(loans, X, as_card):
    old, y_old = loans[0].data[FEATURES], loans[0].target
    model = make_pipeline(sk.WOEBinner(), LogisticRegression()).fit(old, y_old)
    model[-1].coef_[0, 0] *= -1
    with warnings.catch_warnings(action="ignore"):
        model = sk.Scorecard.from_estimator(model) if as_card else model
        on_its_own, on_others = findings(model, old, y_old), findings(model, X, loans[1].target)
    assert not said(on_its_own, "failure")
    assert "'age' has the wrong sign" in said(on_its_own, "warning")
    assert "only on the rows of its fit" in said(on_its_own, "warning")
    assert "'age' has the wrong sign" in said(on_others, "failure")


def test_a_leak_is_a_failure_once_other_rows_bear_it_out(loans):
    old, new = (each.data[FEATURES].assign(lost=each.target * each.data["age"]) for each in loans)
    with pytest.warns(sk.ScorecardWarning):
        model = sk.scorecard_pipeline().fit(old, loans[0].target)
    assert "'lost' tells goods from bads" in said(findings(model, new, loans[1].target), "failure")
    assert "'lost' tells goods from bads" in said(findings(model, old, loans[0].target), "warning")


def test_chance_alone_adds_little_to_the_miss_of_many_groups():
    rng = np.random.default_rng(0)
    pds, groups = np.full(40_000, 0.05), np.arange(40_000) % 200

    def mean_miss(true_pds):
        outcomes = (rng.random((8, 40_000)) < true_pds).astype(int)
        results = [sk.calibration(pds, None, y, group_by=groups) for y in outcomes]
        return np.mean([verdicts.judge_groups(result.tests, False)[1] for result in results])

    # Each group expects 10 bads, and by chance misses that by about 2.5.
    assert mean_miss(0.05) < 0.06
    true_pds = rng.normal(0.05, 0.015, 200).clip(0)
    assert mean_miss(true_pds[groups]) == pytest.approx(
        np.abs(true_pds / 0.05 - 1).mean(), abs=0.03
    )


def test_a_correct_model_is_seldom_given_a_warning(model, loans):
    """Outcomes are drawn from the model's own PDs. Three tests at 1% each allow about 3%."""
    X = loans[1].data[[*FEATURES, "region"]][:2000]
    pds, rng = model.predict_proba(X[FEATURES])[:, 1], np.random.default_rng(0)
    outcomes = (rng.random((60, len(X))) < pds).astype(int)
    n_warned = sum(bool(said(findings(model, X, y), "failure", "warning")) for y in outcomes)
    assert n_warned <= stats.binom.ppf(0.99, 60, 0.03)

"""Whatever a user calls a model gives the right PDs, scores and label of default."""

import dask.dataframe as dd
import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import StackingClassifier, VotingClassifier
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import FixedThresholdClassifier, cross_val_predict
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import make_pipeline, make_union

from skscore import (
    ConstrainedScorecard,
    JointScorecard,
    PointsOddsPDO,
    Scorecard,
    ScorecardClassifier,
    ScorecardWarning,
    Scores,
    SegmentValidator,
    WOEBinner,
    auroc,
    calibration,
    stability,
    validate,
)
from tests.adapter.samples import NUMBERS, TEXT, X, Y

EVERYONE = np.zeros(len(Y))


def pipeline(bad_label=None):
    return make_pipeline(WOEBinner(bad_label=bad_label), ScorecardClassifier(bad_label=bad_label))


def observed_and_predicted(model, rows, y, **options):
    return calibration(model, rows, y, group_by=EVERYONE, **options).table["pd"].tolist()


WRAPPERS = {
    "threshold": lambda inner: FixedThresholdClassifier(inner, threshold=0.8),
    "calibrated": lambda inner: CalibratedClassifierCV(inner, cv=2),
    "voting": lambda inner: VotingClassifier([("a", inner), ("b", inner)], voting="soft"),
    "stacking": lambda inner: StackingClassifier([("a", inner)], cv=2),
    "one against the rest": OneVsRestClassifier,
    "union": lambda inner: make_pipeline(make_union(inner[0]), LogisticRegression()),
}


@pytest.mark.parametrize("wrap", WRAPPERS)
def test_the_bad_label_survives_a_wrapper(wrap):
    model = WRAPPERS[wrap](pipeline(bad_label=0)).fit(X, 1 - Y)
    for wrapped in (model, FrozenEstimator(model)):
        observed, predicted = observed_and_predicted(wrapped, X, 1 - Y)
        assert observed == pytest.approx(Y.mean())
        assert predicted == pytest.approx(Y.mean(), abs=0.03)


def test_a_guess_from_recoded_labels_warns_and_does_not_mislead_validation():
    with pytest.warns(ScorecardWarning, match="1 is taken as the default, but 7.%.*recodes y"):
        model = WRAPPERS["voting"](pipeline()).fit(X, TEXT)
    assert observed_and_predicted(model, X, TEXT) == pytest.approx([Y.mean()] * 2)


def test_a_bad_label_lost_to_recoding_is_explained():
    with pytest.raises(ValueError, match="bad_label='bad' is not in y.*recodes y as 0 and 1"):
        cross_val_predict(pipeline("bad"), X, TEXT, cv=2, method="predict_proba")


@pytest.mark.parametrize(("n_bad", "n_good"), [(5459, 5000), (7, 3), (60, 40)])
def test_a_narrow_or_uncertain_majority_is_no_warning(n_bad, n_good):
    y = np.repeat([1, 0], [n_bad, n_good])
    assert WOEBinner().fit(np.zeros((len(y), 1)), y).findings_ == []


def test_a_threshold_wrapper_is_ranked_by_its_credit_scores():
    inner = make_pipeline(WOEBinner(), ScorecardClassifier(scaling=PointsOddsPDO(600, 50, 20)))
    stats = validate(FixedThresholdClassifier(inner, threshold=0.3).fit(X, Y), X, Y).stats
    assert stats.equals(validate(inner.fit(X, Y), X, Y).stats)


def test_columns_that_the_model_never_saw_may_group_the_rows():
    model = LogisticRegression().fit(X[["c", "a"]], Y)
    table = calibration(model, X, Y, group_by="home").tests.set_index("home")
    expected = X.assign(pd=model.predict_proba(X[["c", "a"]])[:, 1]).groupby("home")["pd"].mean()
    assert_allclose(table["pd"], expected)


def test_statsmodels_results():
    frame, binomial = X.assign(y=Y, status=TEXT, paid=1 - Y), sm.families.Binomial()
    design = sm.add_constant(X[["c", "a"]])
    expected = sm.GLM(Y, design, family=binomial).fit().fittedvalues.to_numpy()
    shuffled = X.set_axis([0] * len(X))
    for result, rows, y, bad_label in [
        (sm.GLM(Y, design, family=binomial).fit(), shuffled, Y, None),
        (sm.Logit(Y, design).fit(disp=0), X, TEXT, None),
        (sm.Logit(Y, design.to_numpy()).fit(disp=0), X[["c", "a"]].to_numpy(), Y, None),
        (smf.glm("y ~ a + c", frame, family=binomial).fit(), shuffled, Y, None),
        (smf.glm("status ~ a + c", frame, family=binomial).fit(), X, TEXT, None),
        (smf.logit("paid ~ a + c", frame).fit(disp=0), X, 1 - Y, 0),
    ]:
        stats = validate(result, rows, y, bad_label=bad_label).stats
        assert stats["auroc"] == pytest.approx(roc_auc_score(Y, expected))
        assert observed_and_predicted(result, rows, y, bad_label=bad_label) == pytest.approx(
            [Y.mean()] * 2
        )
    assert SegmentValidator(bad_label=0).validate(result, X, 1 - Y).features == ("b", "home")
    with pytest.warns(ScorecardWarning, match="137 row.* have no score"):
        validate(smf.logit("y ~ b + home", frame).fit(disp=0), shuffled, Y)
    with pytest.raises(TypeError, match="Gaussian model, which gives no PDs"):
        validate(sm.GLM(Y, design).fit(), X, Y)


@pytest.mark.parametrize("higher_is_safer", [True, False])
def test_scores_of_another_system(higher_is_safer):
    points = (600 + (-50 if higher_is_safer else 50) * X["a"]).round()
    frame, expected = X.assign(bureau=points), roc_auc_score(Y, X["a"].mul(50).add(600).round())
    lazy = dd.from_pandas(frame.assign(y=Y), npartitions=3)
    for values, rows, y in [("bureau", frame, Y), (points, None, Y), ("bureau", lazy, lazy["y"])]:
        scores = Scores(values, higher_is_safer)
        result = validate(scores, rows, y)
        assert result.stats["auroc"] == pytest.approx(expected, abs=1e-4)
        assert result.table["score"].iloc[0] == (points.min() if higher_is_safer else points.max())
        assert auroc(scores, rows, y) == pytest.approx(expected, abs=1e-4)
    stats = validate(pipeline().fit(X, Y), frame, Y, reference=scores).stats
    assert stats["reference_auroc"] == pytest.approx(expected, abs=1e-4)
    moved = stability(scores, frame, frame.assign(bureau=points + 30)).psi
    assert moved == stability(Scores((points, points + 30)), None, None).psi > 0.1
    with pytest.raises(TypeError, match="only rank the rows, but this needs PDs"):
        calibration(scores, frame, Y)


def test_weights_by_the_name_of_their_column():
    weights = np.random.default_rng(0).integers(1, 4, len(Y))
    frame, model = X.assign(n=weights), pipeline().fit(X, Y)
    lazy = dd.from_pandas(frame.assign(y=Y), npartitions=2)
    expected = roc_auc_score(Y, model.predict_proba(X)[:, 1], sample_weight=weights)
    assert validate(model, frame, Y, sample_weight="n").stats["auroc"] == pytest.approx(expected)
    assert auroc(model, lazy, lazy["y"], sample_weight="n") == pytest.approx(expected)
    assert observed_and_predicted(model, frame, Y, sample_weight="n")[0] == pytest.approx(
        np.average(Y, weights=weights)
    )
    assert (
        stability(model, frame, frame, reference_weight="n").psi
        == stability(model, X, X, reference_weight=weights).psi
    )
    assert "n" not in SegmentValidator().validate(model, frame, Y, "n").features
    for estimator in (WOEBinner(), JointScorecard()):
        named, given = clone(estimator).fit(frame, Y, "n"), clone(estimator).fit(X, Y, weights)
        assert named.summary().equals(given.summary())
    with pytest.raises(ValueError, match="Pass the column itself"):
        ScorecardClassifier().fit(NUMBERS.assign(n=weights), Y, "n")


@pytest.mark.parametrize("step", ["woebinner", "scorecardclassifier"])
def test_weights_that_reach_only_some_steps_warn(step):
    weights = np.random.default_rng(0).integers(1, 4, len(Y))
    with pytest.warns(ScorecardWarning, match="was fitted with weights, but"):
        model = pipeline().fit(X, Y, **{f"{step}__sample_weight": weights})
    for use in (Scorecard.from_estimator, lambda fitted: validate(fitted, X, Y)):
        with pytest.warns(ScorecardWarning, match="was fitted with weights, but") as said:
            use(model)
        assert len(said) == 1


def test_kinds_of_plot_in_any_case_and_several_at_once():
    model = make_pipeline(WOEBinner(), ConstrainedScorecard(0, n_bootstrap=5, random_state=0)).fit(
        X, Y
    )
    displays = validate(model, X, Y).plot(["CAP", "Roc", "ks"])
    assert [display.ax_.get_title()[:3] for display in displays] == ["Cum", "ROC", "KS "]
    assert stability(model, X, X).plot("Features").ax_.get_title() == "PSI by feature"
    assert len({d.ax_ for d in model[-1].plot(("Bootstrap", "comparison"))}) == 2
    with pytest.raises(ValueError, match="ax has 1 axes for 2 kinds"):
        validate(model, X, Y).plot(["cap", "ks"], displays[0].ax_)
    with pytest.raises(ValueError, match="kind='lift' is not one of"):
        validate(model, X, Y).plot(["cap", "lift"])

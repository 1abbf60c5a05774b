"""A card equals its estimator, or is refused with the reason."""

import pickle

import numpy as np
import pandas as pd
import pytest
import skops.io
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.compose import ColumnTransformer, make_column_selector, make_column_transformer
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import RFE, SelectKBest
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression, RidgeClassifier, SGDClassifier
from sklearn.model_selection import FixedThresholdClassifier, TunedThresholdClassifierCV
from sklearn.pipeline import FeatureUnion, make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer
from sklearn.svm import SVC, LinearSVC

from skscore import (
    ConstrainedScorecard,
    JointScorecard,
    PointsOddsPDO,
    Scorecard,
    ScorecardClassifier,
    ScorecardWarning,
    ShortScorecard,
    WOEBinner,
    WorstBest,
    stability,
    write_report,
)
from tests.adapter.samples import NUMBERS, TEXT, X, Y
from tests.models.problems import imbalanced_learn

POINTS = PointsOddsPDO(600, 50, 20)

make_sampling_pipeline, RandomUnderSampler = imbalanced_learn()


def ours(**options):
    return ScorecardClassifier(None, scaling=POINTS, **options)


def plain():
    return make_pipeline(WOEBinner(), ours())


def assert_equal_to_its_card(model, rows=X):
    card = Scorecard.from_estimator(model)
    assert_allclose(card.predict_proba(rows), model.predict_proba(rows), atol=1e-12)
    if hasattr(model, "score_samples"):
        assert_allclose(card.score_samples(rows), model.score_samples(rows), atol=1e-9)
    return card


def by_columns(*branches, **options):
    return make_column_transformer(*branches, **options)


MODELS = {
    "discriminant": make_pipeline(WOEBinner(), LinearDiscriminantAnalysis()),
    "sgd": make_pipeline(WOEBinner(), SGDClassifier("log_loss", alpha=0.1, random_state=0)),
    "no intercept": make_pipeline(WOEBinner(), LogisticRegression(fit_intercept=False)),
    "rfe last": make_pipeline(WOEBinner(), RFE(LogisticRegression(), n_features_to_select=2)),
    "selector": make_pipeline(WOEBinner(), SelectKBest(k=2), ours()),
    "named selector": make_pipeline(WOEBinner(), SelectKBest(k=2), ours()).set_output(
        transform="pandas"
    ),
    "sampler first": make_sampling_pipeline(
        RandomUnderSampler(sampling_strategy=0.6, random_state=0), WOEBinner(), ours()
    ),
    "sampler between": make_sampling_pipeline(
        WOEBinner(), RandomUnderSampler(random_state=0), ours()
    ),
    "by name": make_pipeline(
        by_columns((WOEBinner(), ["home", "c"]), (WOEBinner("tree"), ["a"])), ours()
    ),
    "by position": make_pipeline(by_columns((WOEBinner(), [2, 0]), remainder=WOEBinner()), ours()),
    "by slice and mask": make_pipeline(
        by_columns(
            (WOEBinner(), slice("b", "c")),
            (WOEBinner(), [True, False, False, False]),
            ("drop", ["home"]),
        ),
        LogisticRegression(),
    ),
    "by type": make_pipeline(
        by_columns((WOEBinner(), make_column_selector(dtype_include="number")), (WOEBinner(), [])),
        ours(),
    ).set_output(transform="pandas"),
    "weighted branches": make_pipeline(
        ColumnTransformer(
            [("x", WOEBinner(), ["a"]), ("y", WOEBinner(), ["b"])], transformer_weights={"y": 3}
        ),
        ours(),
    ),
    "chosen first": make_pipeline(by_columns(("passthrough", ["c", "a"])), WOEBinner(), ours()),
    "chosen after": make_pipeline(WOEBinner(), by_columns(("passthrough", ["c", "a"])), ours()),
    "union": make_pipeline(
        FeatureUnion(
            [
                ("x", WOEBinner(exclude=["a"])),
                ("y", make_pipeline(WOEBinner(exclude=["c"]), SelectKBest(k=1))),
            ]
        ),
        ours(),
    ),
    "fixed threshold": FixedThresholdClassifier(plain(), threshold=0.2),
    "tuned threshold": TunedThresholdClassifierCV(JointScorecard(), cv=2, thresholds=3),
}


@pytest.mark.parametrize("labels", [Y, TEXT], ids=["numbers", "text"])
@pytest.mark.parametrize("name", MODELS)
def test_a_card_equals_its_model(name, labels):
    card = assert_equal_to_its_card(clone(MODELS[name]).fit(X, labels))
    assert set(card.features) <= set(X)
    assert set(card.table()["feature"]) == set(card.features)


@pytest.mark.parametrize("final", [ours(), ConstrainedScorecard(lower=0)])
@pytest.mark.parametrize("columns", [["home", "c", "a", "b"], ["c", "a"]])
def test_columns_in_another_order_or_a_subset(final, columns):
    binner = WOEBinner().fit(X, Y)
    model = make_pipeline(binner, clone(final).fit(binner.transform(X)[columns], Y))
    assert set(assert_equal_to_its_card(model).features) == set(columns)


def test_an_order_that_cannot_be_known_is_refused():
    steps = make_pipeline(WOEBinner(), SelectKBest(k=2)).fit(X, Y)
    final = ours().fit(steps[0].transform(X)[["b", "a"]], Y)
    with pytest.raises(ValueError, match="another order"):
        Scorecard.from_estimator(make_pipeline(steps, final))


def test_two_terms_may_read_one_column(tmp_path):
    binners = make_union(WOEBinner(bins={"a": [0]}), WOEBinner(bins={"a": [-1, 1]}))
    card = assert_equal_to_its_card(make_pipeline(binners, ours()).fit(X[["a"]], Y), X[["a"]])
    assert card.features == ("a",)
    assert list(card.points(X)) == ["woebinner-1__a", "woebinner-2__a"]
    assert card.score_one({"a": 0.5}) == card.score_samples(pd.DataFrame({"a": [0.5]}))[0]
    assert len(stability(card, X, X).features) == 2
    card.save(tmp_path / "card.json")
    assert Scorecard.load(tmp_path / "card.json") == card


@pytest.mark.parametrize("final", [LinearSVC(), RidgeClassifier(), SVC(kernel="linear")])
def test_a_classifier_without_probabilities_gives_its_decisions_and_a_warning(final):
    model = make_pipeline(WOEBinner(), clone(final)).fit(X, Y)
    with pytest.warns(ScorecardWarning, match="gives no probabilities"):
        card = Scorecard.from_estimator(model)
    assert_allclose(card.score_samples(X), -model.decision_function(X), atol=1e-9)


@pytest.mark.parametrize(
    ("steps", "reason"),
    [
        ([WOEBinner(), SGDClassifier("modified_huber", alpha=1, random_state=0)], "not logistic"),
        ([WOEBinner(), SVC()], "not a linear classifier"),
        ([WOEBinner(), CalibratedClassifierCV(ours(), cv=2)], "not a linear classifier"),
        ([WOEBinner(), PCA(2), LogisticRegression()], "what PCA does"),
        (
            [FunctionTransformer(np.abs), WOEBinner(), LogisticRegression()],
            "what FunctionTransformer",
        ),
        (
            [by_columns((WOEBinner(), ["b"]), remainder="passthrough"), LogisticRegression()],
            "'a' reaches the model without",
        ),
        ([WOEBinner(), WOEBinner(), LogisticRegression()], "a second WOEBinner"),
    ],
)
def test_what_a_card_cannot_equal_is_refused(steps, reason):
    with pytest.raises(TypeError, match=reason):
        Scorecard.from_estimator(clone(make_pipeline(*steps)).fit(NUMBERS, Y))


@pytest.mark.parametrize("scaling", [POINTS, WorstBest(300, 850)])
@pytest.mark.parametrize("final", [ScorecardClassifier(max_features=2), ConstrainedScorecard(0)])
@pytest.mark.filterwarnings("ignore:The limit of")
def test_edited_coefficients_count_everywhere(final, scaling):
    model = make_pipeline(WOEBinner(), clone(final).set_params(scaling=scaling)).fit(X, Y)
    model[-1].intercept_ -= np.log(10)
    model[-1].coef_[0, 1:3] = 0, -0.5
    woe = model[0].transform(X).to_numpy()
    assert_allclose(model.decision_function(X), woe @ model[-1].coef_[0] + model[-1].intercept_)
    card = assert_equal_to_its_card(model)
    assert "b" not in card.features
    summary = model[-1].summary()
    assert summary.loc[["b", "c"], "estimate"].tolist() == [0, 0.5]
    assert summary.loc["(Intercept)"].drop("estimate").isna().all()
    model[-1].coef_ = [1.0]
    with pytest.raises(ValueError, match="coef_ one for each of the 4 columns"):
        model.predict_proba(X)


@pytest.mark.parametrize(
    "edit",
    [
        lambda binner: binner.cuts_.update(a=[0.0]),
        lambda binner: binner.cuts_["a"].fill(0),
        lambda binner: setattr(binner, "cuts_", {}),
        lambda binner: binner.groups_["home"][0].append("boat"),
    ],
)
def test_an_edit_of_the_cuts_is_not_ignored_in_silence(edit):
    model = plain().fit(X, Y)
    edit(model[0])
    for use in (
        lambda: model.predict_proba(X),
        model[0].bin_table,
        lambda: Scorecard.from_estimator(model),
    ):
        with pytest.warns(ScorecardWarning, match=r"has no effect.*WOEBinner\(bins="):
            use()


@pytest.mark.filterwarnings("ignore:The limit of", "ignore:Forcing in")
def test_an_array_keeps_its_numbering_when_a_column_is_excluded():
    model = make_pipeline(WOEBinner(exclude=[0]), ScorecardClassifier(keep=[2], max_features=1))
    rows = NUMBERS.to_numpy()
    assert assert_equal_to_its_card(model.fit(rows, Y), rows).features == ("x2",)
    assert model[-1].selected_features_ == model[-1].summary().index[1:].tolist() == ["x2"]
    woe = model[0].transform(rows)
    assert type(woe.sum()) is np.float64
    assert ours().fit(woe[:, ::-1], Y).selected_features_ == ["x0", "x1"]


def test_a_named_frame_after_a_fit_on_an_array_warns():
    model = plain().fit(NUMBERS.to_numpy(), Y)
    for scorer in (model, Scorecard.from_estimator(model)):
        with pytest.warns(ScorecardWarning, match="fitted without feature names"):
            scorer.score_samples(NUMBERS)
        scorer.score_samples(pd.DataFrame(NUMBERS.to_numpy()))


@pytest.mark.parametrize("final", [ScorecardClassifier(), ConstrainedScorecard(upper=0.5)])
def test_the_report_names_features_as_the_card_does(final, tmp_path):
    rows = X.rename(columns={"a": "debt", "b": "年收入"})
    model = make_pipeline(WOEBinner(), SelectKBest(k=2), final).fit(rows, Y)
    page = write_report(model, rows, Y, tmp_path / "report.html").read_text(encoding="utf-8")
    section = page[page.index('id="Model"') : page.index('id="Candidates"')]
    assert "debt" in section
    assert "年收入" in section
    assert "x0" not in section


def test_a_frozen_binner_is_counted_again_on_the_new_rows():
    frozen = FrozenEstimator(WOEBinner().fit(X[["a", "c"]], Y))
    gaps = np.random.default_rng(1).random(len(X)) < np.where(Y, 0.5, 0.1)
    new = X[["a", "c"]].assign(a=X["a"].mask(gaps))
    pds = JointScorecard(frozen).fit(new, Y).predict_proba(new)[:, 1]
    assert pds.mean() == pytest.approx(Y.mean(), abs=1e-6)
    assert pds[gaps].mean() == pytest.approx(Y[gaps].mean(), abs=0.02)


@pytest.mark.parametrize(
    "model",
    [
        plain(),
        make_pipeline(WOEBinner(), ScorecardClassifier()),
        make_pipeline(WOEBinner(), ConstrainedScorecard(0, 1, n_bootstrap=5, random_state=0)),
        make_pipeline(WOEBinner(), ConstrainedScorecard()),
        make_pipeline(JointScorecard()),
        make_pipeline(ShortScorecard()),
    ],
)
def test_skops_and_pickle_keep_a_fitted_pipeline_whole(model):
    model = clone(model).fit(X, TEXT)
    saved = skops.io.dumps(model)
    trusted = skops.io.get_untrusted_types(data=saved)
    for loaded in (skops.io.loads(saved, trusted=trusted), pickle.loads(pickle.dumps(model))):
        assert_array_equal(loaded.score_samples(X), model.score_samples(X))
        pd.testing.assert_frame_equal(loaded[-1].summary(), model[-1].summary())
        for name in {"steps_", "bootstrap_"} & set(vars(model[-1])):
            pd.testing.assert_frame_equal(getattr(loaded[-1], name), getattr(model[-1], name))
        assert Scorecard.from_estimator(loaded) == Scorecard.from_estimator(model)

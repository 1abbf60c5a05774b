"""The editor with each kind of model and of data, and where it meets the screen."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal, assert_series_equal
from sklearn import config_context
from sklearn.base import clone
from sklearn.feature_selection import SelectKBest, mutual_info_classif
from sklearn.frozen import FrozenEstimator
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.tree import DecisionTreeClassifier

from skscore import (
    BinEditor,
    ConstrainedScorecard,
    JointScorecard,
    Scorecard,
    ScorecardClassifier,
    ScorecardWarning,
    Screen,
    WOEBinner,
    scorecard_pipeline,
)
from tests.editor.loans import OPTIONS, fit, labels, loans, rebuilt
from tests.models.problems import imbalanced_learn, ridge_logistic

X, y = loans()
NUMBERS = X[["age", "income", "ratio"]]


@pytest.fixture(scope="module")
def screened():
    """Among noise, with a twin of age, an identifier and a period."""
    rng = np.random.default_rng(3)
    noise = {f"noise_{k}": rng.normal(size=len(y)) for k in range(12)}
    more = {"twin": X.age + rng.normal(0, 5, len(y)), "year": rng.integers(2020, 2023, len(y))}
    wide = X.assign(**noise, **more, loan_id=[f"L{k}" for k in range(len(y))])
    return scorecard_pipeline(
        conservative=False,
        n_prebins=30,
        min_bin_size=0.02,
        max_correlation=0.7,
        period="year",
        **OPTIONS,
    ).fit(wide, y), wide


def passing(model):
    return set(model[0].get_feature_names_out())


def test_without_edits_the_model_is_the_one_given(screened):
    model, wide = screened
    edited = BinEditor(model, wide, y).model
    assert_frame_equal(edited[0].summary(), model[0].summary())
    assert_frame_equal(edited[0].period_table("age"), model[0].period_table("age"))
    assert_array_equal(edited.score_samples(wide), model.score_samples(wide))


def test_neither_the_model_given_nor_one_handed_out_is_altered(screened):
    model, wide = screened
    before = pickle.dumps(model)
    editor = BinEditor(model, wide, y)
    first = editor.model
    editor.merge("age", 0, 1).drop("income").include("noise", force=True)
    assert pickle.dumps(model) == before
    assert_array_equal(first.score_samples(wide), model.score_samples(wide))
    editor.model[0].bins["age"].clear()
    assert editor.model[0].bins["age"] == model[0].cuts_["age"][1:].tolist()


def test_an_edit_lets_no_other_column_through_the_screen(screened):
    model, wide = screened
    assert model[0].summary().at["twin", "reason"].startswith("correlated")
    editor = BinEditor(model, wide, y).set_bins("age", [68])  # now unlike its twin
    assert passing(editor.model) == passing(model)
    assert_series_equal(editor.model[0].summary()["p_value"], model[0].summary()["p_value"])
    assert passing(editor.drop("age").model) == passing(model) - {"age"}
    assert editor.summary().at["twin", "reason"] == model[0].summary().at["twin", "reason"]


def test_bins_that_were_fitted_to_noise_do_not_pass_the_screen():
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(len(y), 40))).add_prefix("n")
    found = WOEBinner(trend=None, n_prebins=100, min_bin_size=0.01, screen=True).fit(noise, y)
    by_hand = clone(found).set_params(bins=found.cuts_).fit(noise, y)
    assert_frame_equal(by_hand.bin_table(), found.bin_table())
    assert by_hand.summary()["kept"].sum() <= 6  # 2 are expected


def test_only_decides_what_passes_and_the_checks_are_still_shown():
    screen = Screen(only=["noise", "age"], keep=["ratio"])
    summary = WOEBinner(screen=screen).fit(X[["age", "income", "ratio", "noise"]], y).summary()
    assert summary["kept"].tolist() == [True, False, True, True]
    assert summary["reason"].tolist()[:3] == ["", "not chosen", ""]
    assert summary.at["noise", "reason"] == "chosen, though: no better than noise"


def test_a_feature_that_is_out_says_why_and_can_be_brought_in(screened):
    model, wide = screened
    editor = BinEditor(model, wide, y)
    reasons = editor.summary()["reason"]
    assert (reasons["noise"], reasons["loan_id"]) == ("no better than noise", "identifier")
    assert "year" not in reasons
    assert passing(editor.set_bins("noise", [0]).model) == passing(model) | {"noise"}
    assert editor.summary().at["noise", "reason"] == "not selected beside the others"
    editor.include("twin", force=True)
    assert editor.summary().at["twin", "used"]
    assert "twin" in rebuilt(editor).fit(wide, y)[-1].selected_features_
    assert editor.drop("twin").model[-1].keep is None


def test_clones_and_the_code_keep_all_bins_on_other_rows(screened):
    model, wide = screened
    editor = BinEditor(model, wide, y).split("age", 67).pool("income", None, "nearest")
    for unfitted in (clone(editor.model), rebuilt(editor)):
        binner = unfitted[0].fit(wide[:500], y[:500])
        assert set(binner.get_feature_names_out()) == passing(model)
        for name in passing(model):
            assert binner.bin_table(name)["bin"].tolist() == labels(editor, name)
    assert cross_val_score(editor.model, wide, y, cv=2, scoring="roc_auc").min() > 0.7


def test_a_model_of_other_rows_keeps_its_bins_and_is_counted_on_these():
    binner = WOEBinner().fit(NUMBERS[:800], y[:800])
    editor = BinEditor(binner, X[["noise", "ratio", "income", "age"]], y)
    assert_frame_equal(editor.bin_table("age"), binner.bin_table("age", NUMBERS, y))
    assert editor.summary().at["noise", "reason"] == "excluded"
    with pytest.raises(ValueError, match="no column 'age'"):
        BinEditor(binner, X[["ratio", "income"]], y)


def test_the_code_keeps_the_requests_for_weights(screened):
    model, wide = screened
    weights = np.random.default_rng(0).integers(1, 4, len(y))
    with config_context(enable_metadata_routing=True):
        editor = BinEditor(model, wide, y, weights).merge("age", 0, 1)
        fresh = rebuilt(editor).fit(wide, y, sample_weight=weights)
    assert_array_equal(fresh.score_samples(wide), editor.model.score_samples(wide))


def test_pooled_gaps_reach_the_card_its_reasons_and_the_plot():
    editor = BinEditor(scorecard_pipeline(), NUMBERS, y).set_bins("income", [15_000, 30_000])
    model = editor.pool("income", None, "riskiest").model
    card = Scorecard.from_estimator(model)
    rows = pd.DataFrame({"age": 65, "income": [np.nan, 100], "ratio": np.float32(0)})
    assert card.score_samples(rows)[0] == card.score_samples(rows)[1]
    assert card.score_one(rows.iloc[0].to_dict()) == card.score_one(rows.iloc[1].to_dict())
    reasons = card.reasons(rows, 1)
    assert reasons.iloc[0].tolist() == reasons.iloc[1].tolist()
    assert "income" in reasons.iloc[0].tolist()
    label = "[-inf, 15000), <missing>"
    assert label in card.table()["bin"].tolist()
    assert model[0].plot("income").ax_.get_xticklabels()[0].get_text() == "under 15,000, or missing"


MODELS = {
    "plain": lambda: make_pipeline(WOEBinner("monotone"), ScorecardClassifier()),
    "constrained": lambda: make_pipeline(WOEBinner(), ConstrainedScorecard(lower={"age": 0})),
    "selector": lambda: make_pipeline(WOEBinner(), SelectKBest(k=2), ridge_logistic(2)),
    "tree": lambda: make_pipeline(WOEBinner(), DecisionTreeClassifier(max_depth=2)),
    "nested": lambda: make_pipeline(make_pipeline(WOEBinner()), ScorecardClassifier(None)),
    "imputer": lambda: make_pipeline(
        SimpleImputer().set_output(transform="pandas"), WOEBinner(), ScorecardClassifier()
    ),
    "frozen binner": lambda: make_pipeline(
        FrozenEstimator(WOEBinner().fit(NUMBERS, y)), ScorecardClassifier()
    ),
    "frozen": lambda: FrozenEstimator(scorecard_pipeline().fit(NUMBERS, y)),
    "search": lambda: GridSearchCV(scorecard_pipeline(), {"woebinner__max_bins": [3, 4]}, cv=2),
}


@pytest.mark.parametrize("kind", MODELS)
def test_each_kind_of_model_follows_an_edit(kind):
    model = MODELS[kind]().fit(NUMBERS, y)
    editor = BinEditor(model, NUMBERS, y)
    assert_allclose(editor.model.predict_proba(NUMBERS), model.predict_proba(NUMBERS))
    pds = editor.set_bins("age", [45]).model.predict_proba(NUMBERS)
    assert not np.allclose(pds, model.predict_proba(NUMBERS))
    assert_allclose(rebuilt(editor).fit(NUMBERS, y).predict_proba(NUMBERS), pds)
    assert editor.summary()["used"].sum() == (2 if kind == "selector" else 3)


def test_a_drop_that_a_later_step_forbids_changes_nothing():
    editor = BinEditor(
        make_pipeline(WOEBinner(), ConstrainedScorecard(lower={"age": 0.1})), NUMBERS, y
    )
    with pytest.raises(ValueError, match="lower needs 'age', which the binner leaves out"):
        editor.drop("age")
    assert editor.summary().at["age", "used"]


def test_a_feature_that_cannot_be_forced_in_is_an_error():
    editor = BinEditor(MODELS["selector"](), NUMBERS, y)
    with pytest.raises(ValueError, match="cannot be forced in"):
        editor.include(editor.summary()["used"].idxmin(), force=True)


def test_a_later_change_to_the_frame_does_not_reach_the_editor():
    frame = NUMBERS.assign(term=12)
    editor = BinEditor(MODELS["plain"](), frame, y)
    frame["outcome"] = y
    assert "outcome" not in editor.merge("age", 0, 1).model.feature_names_in_
    assert editor.summary().at["term", "reason"] == "not split: constant"


def test_functions_are_written_by_name_or_refused():
    model = make_pipeline(WOEBinner(), SelectKBest(mutual_info_classif, k=1))
    assert rebuilt(BinEditor(model, NUMBERS[:300], y[:300]))[1].score_func is mutual_info_classif
    editor = BinEditor(make_pipeline(FunctionTransformer(lambda X: X), WOEBinner()), NUMBERS, y)
    with pytest.raises(TypeError, match="cannot be written as code"):
        editor.code()


def test_what_cannot_be_edited_is_refused_with_the_remedy():
    with_samplers, RandomUnderSampler = imbalanced_learn()
    card = Scorecard.from_estimator(scorecard_pipeline().fit(NUMBERS, y))
    for model, message in [
        (JointScorecard(), r"JointScorecard\(editor.model\)"),
        (card, "with_edits"),
        (MODELS["search"](), "Fit a search first"),
        (LogisticRegression(), "needs a WOEBinner"),
        (None, "needs a WOEBinner"),
        (with_samplers(RandomUnderSampler(), WOEBinner(), LogisticRegression()), "after a sampler"),
    ]:
        with pytest.raises(TypeError, match=message):
            BinEditor(model, NUMBERS, y)
    binner = BinEditor(WOEBinner(), NUMBERS, y).set_bins("age", [25, 45]).model
    table = JointScorecard(binner).fit(NUMBERS, y).card_.table()
    assert table.query("feature == 'age'")["bin"].tolist() == [
        "[-inf, 25)",
        "[25, 45)",
        "[45, inf]",
    ]


@pytest.mark.parametrize(
    ("convert", "feature"),
    [
        (lambda X: pl.DataFrame(X.to_dict("list"), nan_to_null=True), "income"),
        (lambda X: X.to_numpy(), 1),
        (lambda X: X.astype(np.float32), "income"),
        (lambda X: X.set_axis([7, 8, 9], axis=1).set_axis(X.index[::-1]), 8),
    ],
    ids=["polars", "array", "float32", "numbered"],
)
def test_any_table_and_text_labels_give_the_same_model(convert, feature):
    def edited(X, y, feature):
        editor = BinEditor(scorecard_pipeline(), X, y, test=(X, y))
        editor.set_bins(feature, [20_000]).pool(feature, None, 0).include(feature, force=True)
        assert_array_equal(*(editor.bin_table(feature, test=t)["bad"] for t in (True, False)))
        return rebuilt(editor).fit(X, y).score_samples(X)

    words = np.where(y, "bad", "good")
    assert_allclose(edited(convert(NUMBERS), words, feature), edited(NUMBERS, y, "income"))


def test_weights_may_be_a_column_and_are_missed_when_absent():
    weighted = NUMBERS.assign(w=np.random.default_rng(0).integers(1, 4, len(y)))
    editor = BinEditor(scorecard_pipeline(), weighted, y, "w", test=(weighted, y))
    expected = fit(scorecard_pipeline(), NUMBERS, y, weighted.w)
    assert_array_equal(editor.model.score_samples(weighted), expected.score_samples(NUMBERS))
    assert_frame_equal(editor.bin_table("age", test=True), expected[0].bin_table("age"))
    with pytest.raises(ValueError, match="holds the weights"):
        editor.include("w")
    with pytest.warns(ScorecardWarning, match="fitted with weights"):
        BinEditor(expected, NUMBERS, y)


def test_columns_without_bins_and_a_screen_that_passes_nothing():
    odd = X[["noise"]].assign(empty=None, gaps=np.nan, constant=1, day=pd.Timestamp("2024-01-01"))
    with pytest.warns(ScorecardWarning):
        editor = BinEditor(scorecard_pipeline(exclude="day"), odd, y)
    assert not editor.summary()["used"].any()
    with pytest.raises(TypeError, match="holds dates"):
        editor.include("day")
    for name in ("empty", "gaps", "constant", "noise"):
        editor.include(name)
    assert rebuilt(editor)[0].fit(odd, y).get_feature_names_out().tolist() == list(odd)[:4]

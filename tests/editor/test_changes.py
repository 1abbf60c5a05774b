"""The record of edits: in the model, its card, the card's file and the report. Redo and reset."""

import pickle

import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.pipeline import make_pipeline

from skscore import (
    BinEditor,
    JointScorecard,
    Scorecard,
    ScorecardClassifier,
    ScorecardWarning,
    WOEBinner,
    scorecard_pipeline,
    write_report,
)
from tests.editor.loans import labels, loans, rebuilt

X, y = loans(1500)
X = X[["age", "income", "ratio", "noise"]]
RECORD = [
    ["age", "merge", "", "under 30 | 30 to 39", "under 40", "Too <b>few</b> bads"],
    ["ratio", "drop", "", "included", "excluded", ""],
]


def changes(model):
    return Scorecard.from_estimator(model).changes.to_numpy().tolist()


def new_editor():
    binner = WOEBinner(bins={"age": [30, 40, 50]}, screen=True)
    return BinEditor(make_pipeline(binner, ScorecardClassifier()), X, y)


@pytest.fixture(scope="module")
def edited():
    return new_editor().merge("age", 0, 1, reason=RECORD[0][-1]).drop("ratio")


def test_the_record_goes_wherever_the_model_goes(edited, tmp_path):
    model = edited.model
    for copy in (
        model,
        pickle.loads(pickle.dumps(model)),
        clone(model).fit(X, y),
        rebuilt(edited).fit(X, y),
        JointScorecard(model[0]).fit(X, y),
        BinEditor(model, X, y).model,
    ):
        assert changes(copy) == RECORD
    Scorecard.from_estimator(model).save(tmp_path / "card.json")
    assert changes(Scorecard.load(tmp_path / "card.json")) == RECORD


def test_the_report_lists_only_what_was_changed_or_given(edited, tmp_path):
    write_report(edited.model, X, y, tmp_path / "model.html", workbook=tmp_path / "model.xlsx")
    sheets = pd.read_excel(tmp_path / "model.xlsx", sheet_name=None, engine="openpyxl")
    assert sheets["Changes"]["Feature"].tolist() == ["age", "ratio"]
    assert sheets["Changes"]["Reason"][0] == RECORD[0][-1]
    assert sheets["Bins by hand"]["Feature"].tolist() == ["age"]


def test_parameters_that_are_altered_after_the_editor_are_recorded(edited):
    model = clone(edited.model)
    model[0].bins["income"] = [20_000]
    after = "under 20,000 | 20,000 or more | missing"
    assert changes(model.fit(X, y)) == [
        *RECORD,
        ["income", "parameters", "", "as the editor left it", after, ""],
    ]
    with pytest.raises(ValueError, match="changes must be None, or the record"):
        WOEBinner(changes={"age": [30]}).fit(X, y)


def test_undo_redo_and_reset_keep_the_record_true():
    editor = new_editor()
    start = editor.code()
    assert changes(editor.set_bins("age", [30, 40, 50]).model) == []
    editor.merge("age", "under 30", "30 to 39", reason=RECORD[0][-1]).drop("ratio")
    assert changes(editor.undo().undo().redo().model) == RECORD[:1]
    assert changes(editor.redo().model) == RECORD
    with pytest.raises(ValueError, match="no edit to redo"):
        editor.undo().set_bins("noise", [0]).redo()
    assert changes(editor.model)[-1][:5] == ["noise", "include", "", "screened out", "included"]
    editor.drop("ratio").reset("age").reset("noise")
    assert changes(editor.model) == RECORD[1:]
    assert len(labels(editor, "age")) == 4
    assert editor.reset("ratio").code() == start
    with pytest.raises(ValueError, match="'age' has no edits to reset"):
        editor.reset("age")
    assert changes(editor.undo().model) == RECORD[1:]


def test_edits_tell_what_they_cost():
    editor = BinEditor(scorecard_pipeline(), X, y)
    with pytest.warns(ScorecardWarning, match="'income' is no longer in the model"):
        editor.set_bins("income", []).pool("income", None, 6000).summary()
    # The missing values are riskier than both bins, and so many that they turn the order round.
    rows = pd.DataFrame({"x": [1] * 100 + [2] * 100 + [None] * 100})
    outcomes = [k < bads for bads in (20, 10, 60) for k in range(100)]
    with pytest.warns(ScorecardWarning, match="breaks the trend"):
        BinEditor(WOEBinner(), rows, outcomes).pool("x", None, 2)

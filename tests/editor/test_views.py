"""The widget's side in Python, and the static page."""

import json
import pickle
import sys

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from skscore import BinEditor, Scorecard, WOEBinner, scorecard_pipeline
from tests.editor.loans import OPTIONS, PURPOSES, labels, loans

X, y = loans()
X_TEST, Y_TEST = loans(1000, seed=1)


@pytest.fixture
def editor():
    bins = {"age": [30, 50], "grade": [["A", "B"], ["C", "D", "E"]]}
    bins["purpose"] = [PURPOSES[:3], PURPOSES[3:]]
    return BinEditor(
        scorecard_pipeline(bins=bins, rounding=None, **OPTIONS), X, y, test=(X_TEST, Y_TEST)
    )


def widget_of(editor):
    pytest.importorskip("anywidget")
    data, _ = editor._repr_mimebundle_()
    assert "application/vnd.jupyter.widget-view+json" in data
    return editor._widget


def ask(widget, action, feature, **details):
    request = {"action": action, "feature": feature, "revision": widget.shown["revision"]}
    widget.answer(request | details)
    json.dumps([widget.shown, widget.overview], allow_nan=False)
    return widget.shown


def test_the_table_comes_first_and_the_points_and_auroc_follow(editor):
    widget = widget_of(editor)
    shown = ask(widget, "merge", "age", bins=[0, 1])
    assert shown["feature"]["rows"][0]["label"] == "20 to 49"
    assert shown["wants_refit"]
    assert shown["feature"]["rows"][0]["points"] == ""
    rows = ask(widget, "refit", "age")["feature"]["rows"]
    points = Scorecard.from_estimator(editor.model).table().query("feature == 'age'")["points"]
    assert [row["points"] for row in rows[:2]] == [f"{value:.1f}" for value in points[:2]]
    assert rows[1]["test"]["bad_rate"]["value"] == pytest.approx(Y_TEST[X_TEST.age >= 50].mean())
    auroc = roc_auc_score(Y_TEST, editor.model.predict_proba(X_TEST)[:, 1])
    assert widget.overview["figures"][-1].startswith(f"Test AUROC {auroc:.4f} (-")


def test_every_feature_can_be_shown(editor):
    widget = widget_of(editor.drop("ratio"))
    for name in X:
        shown = ask(widget, "choose", name)
        assert (shown["feature"]["name"], shown["error"]) == (name, "")
        assert (shown["feature"]["rows"] is None) == (name == "ratio")
    odd = X[["age"]].assign(empty=None, gaps=np.nan, constant=1, flag=y % 2 * (X.age > 30))
    widget = widget_of(BinEditor(WOEBinner(), odd, y, test=(odd, y)))
    assert not any(ask(widget, "choose", name)["error"] for name in odd)


def test_a_click_on_an_old_picture_is_ignored_and_a_mistake_is_shown(editor):
    widget = widget_of(editor)
    old = widget.shown["revision"]
    editor.split("age", 40)
    assert len(widget.shown["feature"]["ruler"]["cuts"]) == 3
    assert ask(widget, "merge", "age", bins=[0, 1], revision=old)["n_edits"] == 1
    shown = ask(widget, "split", "income", at="1,500")
    assert (shown["n_edits"], shown["error"][:23]) == (1, "'1,500' is not a number")


def test_test_rows_that_the_model_refuses_are_shown_as_a_note():
    test = X_TEST[["age"]].mask(X_TEST.age > 60), Y_TEST
    widget = widget_of(BinEditor(scorecard_pipeline(unknown="error"), X[["age"]], y, test=test))
    assert "unknown='error'" in widget.overview["notes"][0]
    assert widget.shown["feature"]["rows"][-1]["label"] == "any other value"


def test_categories_move_and_codes_are_pooled_by_position(editor):
    widget = widget_of(editor)
    ask(widget, "regroup", "grade", category="C", bin=0)
    assert "in order" in ask(widget, "regroup", "grade", category="A", bin=1)["error"]
    ask(widget, "pool", "grade", code=0, target=1)
    assert labels(editor, "grade") == ["A, B, C", "D, E, <missing>"]
    assert ask(widget, "choose", "arrears")["feature"]["codes"] == ["no file", "never", "<missing>"]
    ask(widget, "pool", "arrears", code=1, target=0)
    assert labels(editor, "arrears")[0].endswith(", never")
    assert pickle.loads(pickle.dumps(editor)).code() == editor.code()


def test_each_category_of_a_group_shows_its_own_count_and_bad_rate(editor):
    rows = ask(widget_of(editor), "choose", "grade")["feature"]["rows"]
    assert rows[0]["categories"] == [
        {"name": grade, "counts": f"{sum(X.grade == grade)}, {y[X.grade == grade].mean():.1%} bad"}
        for grade in "AB"
    ]


def test_without_the_extra_a_static_page_names_it_and_keeps_text_as_text(editor, monkeypatch):
    monkeypatch.setitem(sys.modules, "anywidget", None)
    page = editor.merge("purpose", 0, 1).undo()._repr_mimebundle_()["text/html"]
    assert "skscore[notebook]" in page
    assert "it&#39;s &lt;b&gt;" in page
    assert "no better than noise" in page
    assert '<img src="data:image/svg+xml' in page

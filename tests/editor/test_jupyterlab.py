"""The widget in real JupyterLab, by mouse and by keyboard."""

import ast
import re

import pytest

from tests.editor.lab import CHROMIUM, PATIENCE, notebook, run_cell

SET_UP = """
from skscore import BinEditor, scorecard_pipeline
from tests.editor.loans import PURPOSES, loans

X, y = loans()
bins = {"income": [15000, 20000, 30000], "purpose": [PURPOSES[:3], PURPOSES[3:]]}
editor = BinEditor(scorecard_pipeline(bins=bins), X, y, test=loans(1000, seed=1))
editor
"""
CHECK = """
binner = editor.model[0]
reasons = [edit["reason"] for edit in binner.changes["edits"]]
print((binner.bins["income"], binner.bins["purpose"], binner.pool, binner.exclude, reasons))
"""
CROWD = "editor.set_bins('income', [9000, 9500, *range(10_000, 60_000, 5000), 123_456]);"
OVERLAPS = """(editor) => {
    const labels = [...editor.querySelectorAll("svg text, .names span, .cut span")].filter(
        (label) => label.checkVisibility({ visibilityProperty: true }));
    const meet = (a, b) =>
        a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    if (labels.length < 30) return ["too few labels are shown"];
    return labels.flatMap((a, k) => labels.slice(0, k)
        .filter((b) => meet(a.getBoundingClientRect(), b.getBoundingClientRect()))
        .map((b) => [a.textContent, b.textContent]));
}"""
MARKUP = 'it\'s <b>"new"</b>'


def test_clicks_and_keys_edit_the_python_object(tmp_path):
    pytest.importorskip("jupyterlab")
    expect = pytest.importorskip("playwright.sync_api").expect
    if not CHROMIUM:
        pytest.skip("Chromium is not installed")
    expect.set_options(timeout=1000 * PATIENCE)
    with notebook(tmp_path, SET_UP, CHECK, "editor.set_bins('age', [66]);", CROWD) as page:
        errors = []
        page.on("pageerror", lambda error: errors.append(error.stack))
        editor = run_cell(page, 0).locator(".skscore-editor")
        labels = editor.locator("td.label")

        def shows(*texts):
            expect(labels).to_have_text(list(texts))
            expect(editor.get_by_role("status")).to_contain_text("Test AUROC")

        def click(name):
            editor.get_by_role("button", name=name, exact=True).click()

        editor.get_by_role("option", name="income").click()
        shows("under 15,000", "15,000 to 19,999", "20,000 to 29,999", "30,000 or more", "missing")
        click("Merge 15,000 to 19,999 and 20,000 to 29,999")
        shows("under 15,000", "15,000 to 29,999", "30,000 or more", "missing")
        editor.get_by_label("Split at").fill("15000")
        page.keyboard.press("Enter")
        expect(editor.get_by_role("alert")).to_contain_text("already has a cut at 15000")
        editor.get_by_label("Split at").fill("45000")
        page.keyboard.press("Enter")
        split = ["under 15,000", "15,000 to 29,999", "30,000 to 44,999", "45,000 or more"]
        shows(*split, "missing")
        editor.get_by_label("Pool with").select_option("45,000 or more")
        click("Pool")
        shows(*split[:3], "45,000 or more, or missing")
        editor.get_by_role("button", name="Undo").press("Enter")
        shows(*split, "missing")
        click("Redo")
        shows(*split[:3], "45,000 or more, or missing")
        click("Undo")
        shows(*split, "missing")
        editor.get_by_label("Reason for the next edit").fill("Too few")
        click("Pool")  # with the nearest in risk
        pooled = [split[0], "15,000 to 29,999, or missing", *split[2:]]
        shows(*pooled)

        track, cut = editor.locator(".track"), editor.get_by_role("slider").first
        near_the_start = {"x": 0.08 * track.bounding_box()["width"], "y": 15}
        for move in (
            lambda: track.click(position=near_the_start),
            lambda: cut.drag_to(track, target_position=near_the_start),
            lambda: cut.press("ArrowLeft"),
        ):
            move()
            expect(cut).not_to_have_attribute("aria-valuenow", "15000")
            assert 5000 < float(cut.get_attribute("aria-valuenow")) < 15000
            page.keyboard.press("Control+z")
            shows(*pooled)

        editor.get_by_role("searchbox").fill("purp")
        page.keyboard.press("Enter")
        editor.locator(".chip", has_text="tv").drag_to(editor.locator(".chip", has_text="car"))
        expect(labels.first.locator(".category")).to_have_text(["car", "nearest", MARKUP, "tv"])
        expect(labels.first.locator("small").first).to_have_text(re.compile(r"\d+, [\d.]+% bad"))
        assert editor.locator("b").count() == 0
        editor.get_by_role("searchbox").fill("")
        editor.get_by_role("option", name="ratio").click()
        expect(editor.locator(".heading strong")).to_have_text("ratio")
        click("Drop")
        expect(editor.get_by_role("option", name="ratio")).to_contain_text("dropped")
        click("Copy code")
        expect(editor.get_by_label("Code", exact=True)).to_be_visible()
        assert "exclude=['ratio']" in editor.get_by_label("Code", exact=True).input_value()

        assert ast.literal_eval(run_cell(page, 1).inner_text()) == (
            [15000, 30000, 45000],
            [["car", "nearest", MARKUP, "tv"], ["a, b", "$x$"]],
            {"income": {None: 15000}},
            ["ratio"],
            ["", "", "Too few", "", ""],
        )
        run_cell(page, 2)
        expect(labels.last).to_have_text("66 or more")
        page.set_viewport_size({"width": 700, "height": 900})
        run_cell(page, 3)
        expect(labels.first).to_have_text("under 9,000")
        expect(editor.get_by_role("status")).to_contain_text("Test AUROC")
        assert editor.evaluate(OVERLAPS) == []
        click("Reset")
        expect(labels.first).to_have_text("under 15,000")
        assert not [stack for stack in errors if "blob:" in stack]  # the widget's script is a blob

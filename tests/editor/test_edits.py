import random
from contextlib import suppress
from math import log

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

from skscore import BinEditor, ScorecardWarning, WOEBinner, scorecard_pipeline
from skscore._core.findings import collecting
from tests.editor.loans import GRADES, OPTIONS, PURPOSES, fit, labels, loans, rebuilt

X, y = loans()
BINS = {
    "age": [30, 40, 50],
    "income": [15000, 30000],
    "arrears": [10, 20],
    "grade": [["A"], ["B", "C"], ["D", "E"]],
    "purpose": [PURPOSES[:1], PURPOSES[1:3], PURPOSES[3:]],
}


@pytest.fixture
def editor():
    return BinEditor(WOEBinner(bins=BINS, **OPTIONS).fit(X, y), X, y)


def test_the_counts_of_an_edit_are_those_of_the_rows(editor):
    table = editor.merge("income", 0, 1).split("income", 40_000).bin_table("income")
    masks = [X.income < 30_000, X.income.between(30_000, 39_999), X.income >= 40_000]
    bad = np.array([y[mask].sum() for mask in (*masks, X.income.isna())])
    good = np.array([(1 - y)[mask].sum() for mask in (*masks, X.income.isna())])
    assert_array_equal(table[["good", "bad"]].T, [good, bad])
    assert_allclose(table["woe"], np.log(good / bad) - log(good.sum() / bad.sum()))


def test_bins_are_named_by_position_label_or_category(editor):
    editor.merge("age", "[30, 40)", 2).merge("purpose", "car", "tv").merge("grade", "A", "B, C")
    bins = editor.model.bins
    assert bins["age"] == [30, 50]
    assert bins["purpose"] == [["car", *PURPOSES[3:]], PURPOSES[1:3]]
    assert bins["grade"] == [["A", "B", "C"], ["D", "E"]]


def test_categories_are_split_off_and_ordered_ones_cut(editor):
    editor.split("purpose", ["tv", "a, b"]).split("grade", "E")
    assert editor.model.bins["purpose"][2:] == [["$x$"], ["a, b", "tv"]]
    assert labels(editor, "grade") == ["A", "B, C", "D", "E", "<missing>"]


def test_merging_a_missing_or_special_bin_pools_it(editor):
    editor.merge("income", "<missing>", 0).merge("arrears", "no file", 1, 2)
    assert labels(editor, "income")[0] == "[-inf, 15000), <missing>"
    assert labels(editor, "arrears") == ["[-inf, 10)", "[10, inf], no file", "never"]
    assert labels(editor.pool("arrears", -8, None), "arrears")[1:3] == ["[10, inf]", "no file"]


def test_gaps_stay_with_their_bin_through_later_edits(editor):
    editor.pool("income", None, 16_000).set_bins("income", [20_000, 30_000])
    assert labels(editor, "income")[1] == "[20000, 30000), <missing>"
    editor.pool("income", None, 29_000).split("income", 25_000)
    assert labels(editor, "income")[2] == "[25000, 30000), <missing>"
    editor.pool("purpose", None, "a, b").split("purpose", "a, b")
    assert labels(editor, "purpose")[2] == "$x$, tv, <missing>"


def test_a_rule_for_pooling_is_settled_once(editor):
    editor.pool("income", None, "riskiest")
    refitted = rebuilt(editor).set_params(bad_label=0).fit(X, y)  # now the last bin is the riskiest
    assert refitted.bin_table("income")["bin"][0] == "[-inf, 15000), <missing>"


def test_gaps_may_stand_in_a_group_and_none_searches_again(editor):
    editor.pool("grade", None, "A").set_bins("grade", [GRADES[:2], [*GRADES[2:], None]])
    assert labels(editor, "grade") == ["A, B", "C, D, E, <missing>"]
    expected = WOEBinner(**OPTIONS).fit(X, y).bin_table("age")
    assert_frame_equal(editor.set_bins("age", None).bin_table("age"), expected)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (("merge", "Age ", 0, 1), "Did you mean 'age'"),
        (("merge", "age", 0), "two or more"),
        (("merge", "age", 1, 1), "two or more"),
        (("merge", "age", 0, 2), "not neighbours"),
        (("merge", "grade", 0, 2), "not neighbours"),
        (("merge", "age", 0, 9), "from 0 to 4"),
        (("merge", "age", -1, 0), "from 0 to 4"),
        (("merge", "age", 0, "[30, 41)"), r"Did you mean '\[30, 40\)'"),
        (("split", "age", 30), "already has a cut"),
        (("split", "age", 500), "run from 20 to 69"),
        (("split", "age", 29.5), "without rows"),
        (("split", "age", "35"), "finite number"),
        (("split", "age", np.nan), "finite number"),
        (("split", "grade", "B"), "already starts a bin"),
        (("split", "purpose", "car"), "already is a whole bin"),
        (("split", "purpose", ["tv", "nearest"]), "categories of one bin"),
        (("split", "purpose", "cars"), "Did you mean 'car'"),
        (("set_bins", "age", 30), "must be a list"),
        (("set_bins", "age", ["30"]), "cannot be text"),
        (("set_bins", "age", [5]), "outside valid_range"),
        (("set_bins", "purpose", [1, 2]), "holds categories"),
        (("set_bins", "purpose", [["cars"], PURPOSES]), "Did you mean 'car'"),
        (("set_bins", "grade", [GRADES, ["A"]]), "more than once"),
        (("pool", "income", None, "closest"), "in no ordinary bin"),
        (("pool", "arrears", -9, "nerest"), "in no ordinary bin"),
        (("pool", "income", None, None), "is not pooled"),
        (("pool", "purpose", "car", "tv"), "not a special code"),
        (("include", "age"), "already included"),
        (("undo",), "no edit to undo"),
    ],
    ids=str,
)
def test_an_impossible_edit_is_an_error_and_changes_nothing(editor, edit, message):
    code, table = editor.code(), editor.model.bin_table()
    with pytest.raises(ValueError, match=message):
        getattr(editor, edit[0])(*edit[1:])
    assert editor.code() == code
    assert_frame_equal(pd.concat(map(editor.bin_table, X), ignore_index=True), table)


def test_a_dropped_feature_comes_back_only_when_asked_and_with_its_bins(editor):
    editor.split("age", 60).drop("age")
    with pytest.raises(ValueError, match=r"include\('age'\)"):
        editor.merge("age", 0, 1)
    assert "age" not in editor.model.get_feature_names_out()
    assert editor.include("age").model.bins["age"] == [30, 40, 50, 60]
    with pytest.raises(ValueError, match="last feature"):
        BinEditor(WOEBinner(), X[["age"]], y).drop("age")


def test_undo_goes_back_edit_by_edit(editor):
    start, one = editor.code(), editor.merge("age", 0, 1).code()
    editor.drop("income").pool("grade", None, "nearest")
    assert editor.undo().undo().code() == one != start == editor.undo().code()


def test_a_fixed_woe_lasts_as_long_as_its_bin():
    fixed = {"income": {"<missing>": -0.25, "[-inf, 15000)": -2.0}}
    editor = BinEditor(WOEBinner(bins=BINS, fixed_woe=fixed), X, y).split("income", 40_000)
    assert editor.bin_table("income")["woe"].iloc[[0, -1]].tolist() == [-2, -0.25]
    with pytest.warns(ScorecardWarning, match=r"changes '\[-inf, 15000\)'"):
        editor.merge("income", 0, 1)
    assert editor.model.fixed_woe == {"income": {"<missing>": -0.25}}


def test_a_small_bin_and_a_broken_trend_are_marked():
    ages = np.repeat([20, 30, 40, 50], [100, 100, 6, 100])
    bad = np.concatenate([np.arange(n) < k for n, k in ((100, 50), (100, 30), (6, 4), (100, 10))])
    editor = BinEditor(WOEBinner(bins={"x0": [30, 50]}), ages[:, None], bad)
    assert editor.summary()["marks"].tolist() == [""]
    assert editor.split("x0", 40).summary()["marks"].tolist() == ["breaks the trend, small bin"]


_NUMBERS = [-9, -1, 0, 0.3, 0.7, 25, 33.5, 30_000.5]


def random_edit(rng, editor):
    name = rng.choice(list(X))
    kind = rng.choice(["merge", "split", "pool", "set_bins"] * 3 + ["drop", "include", "undo"])
    is_numeric = name not in ("grade", "purpose", "branch", "owner")
    values = X[name].dropna().drop_duplicates()[:30].tolist() + _NUMBERS * is_numeric
    if kind == "merge":
        first = rng.randrange(len(editor.bin_table(name)))
        return kind, name, first, rng.choice([first - 1, first + 1, 0])
    if kind == "pool":
        target = rng.choice(["nearest", "riskiest", None, rng.choice(values)])
        return kind, name, rng.choice([None, None, -8, -1]), target
    if kind == "set_bins":
        chosen = rng.sample(values, min(len(values), rng.randrange(5)))
        return kind, name, chosen if is_numeric else [chosen[:1], [*chosen[1:], None]]
    return (kind,) if kind == "undo" else (kind, name, rng.choice(values))[: 2 + (kind == "split")]


@pytest.mark.parametrize("weight_type", [None, "frequency", "sampling"])
@settings(max_examples=8)
@given(seed=st.integers(0, 2**32), is_pipeline=st.booleans())
def test_any_edits_give_the_tables_of_a_fresh_fit_of_the_code(weight_type, seed, is_pipeline):
    weights = weight_type and np.random.default_rng(seed).choice([0, 0.5, 1, 3.25], len(y))
    options, rng = OPTIONS | {"weight_type": weight_type or "frequency"}, random.Random(seed)
    with collecting():  # random bins are often small, or leave categories out
        model = scorecard_pipeline(**options) if is_pipeline else WOEBinner(**options)
        editor, n_done = BinEditor(model, X, y, weights), 0
        for _ in range(30):
            with suppress(ValueError):  # a refused edit that left a trace would show below
                kind, *arguments = random_edit(rng, editor)
                getattr(editor, kind)(*arguments)
                n_done += 1
        assert n_done >= 5
        fresh = fit(rebuilt(editor), X, y, weights)
        binners = [m[0] if is_pipeline else m for m in (fresh, editor.model)]
        for name in binners[0].summary().index:
            for binner in binners:
                assert_frame_equal(editor.bin_table(name), binner.bin_table(name), check_exact=True)
        if is_pipeline:
            assert_array_equal(editor.model.score_samples(X), fresh.score_samples(X))

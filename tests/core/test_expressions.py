"""The language of formulas and rules, against pandas and against values worked by hand."""

import pickle
import re
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

from skscore._core.expressions.formula import Formula
from skscore._core.expressions.syntax import parse, quoted
from skscore._core.frames.table import Table

NAN = np.nan
X = pd.DataFrame(
    {
        "a": pd.array([1, 3, None, 0], "Int64"),
        "b": [2, 0, 4, 0],
        "home": ["own ", "rent", None, " "],
        "owner": pd.array([True, False, None, True], "boolean"),
        "yield": [Decimal("0.1"), Decimal("0.2"), None, Decimal(1)],
        "违约 `x`": [1, 2, 3, np.inf],
    }
)


def values(text, frame=X):
    table = Table(frame)
    formula = pickle.loads(pickle.dumps(Formula.on(table, text, "It")))
    found = formula.values(table)
    if isinstance(frame, pd.DataFrame):
        assert_array_equal([formula.value_of(row) for row in frame.to_dict("records")], found)
    return found


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a / b", [0.5, NAN, NAN, NAN]),
        (" -a\n+ +b * -2 ", [-5, -3, NAN, 0]),
        ("yield + 0.2", [0.1 + 0.2, 0.4, NAN, 1.2]),
        ("`违约 ``x``` * b", [2, 0, 12, NAN]),
        ("owner * 1e3", [1000, 0, NAN, 1000]),
        ("a != 1", [0, 1, 0, 1]),
        ("not a == 1", [0, 1, 1, 1]),
        ("a not in [1, -3]", [0, 1, 1, 1]),
        ("0 < a <= 3", [1, 1, 0, 0]),
        ("(a / b).isna()", [0, 1, 1, 1]),
        ("home == 'own'", [1, 0, 0, 0]),
        ("'own' != home", [0, 1, 0, 0]),
        ("home.isna()", [0, 0, 1, 1]),
        ("""home in ("rent", 'it\\'s', 'Own')""", [0, 1, 0, 0]),
        ("not owner or a == 1", [1, 1, 1, 0]),
        ("(owner == True) + (b > 0)", [2, 0, 1, 1]),
    ],
)
def test_as_worked_by_hand(text, expected):
    assert_array_equal(values(text), expected)


@pytest.mark.parametrize(
    "text",
    [
        "a - b - c / a / b * -c",
        "(a + b) * (c - 0.1)",
        "a < b or b < c and not c > 3",
        "2 <= a < b <= 4 or `d e` in ['x', 'y'] and c not in [1, 2]",
    ],
)
def test_as_in_pandas_where_nothing_is_missing(text):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.integers(1, 6, (200, 3)), columns=list("abc"))
    frame["d e"] = rng.choice(list("xyz"), 200)
    expected = frame.eval(text, engine="python")
    assert_array_equal(values(text, frame), expected)
    assert_array_equal(values(text, pl.from_pandas(frame)), expected)


def test_integers_do_not_overflow():
    assert values("a * a", pd.DataFrame({"a": np.int8([100])})).tolist() == [10_000]


@pytest.mark.parametrize(
    ("text", "problem", "place"),
    [
        ("a ** 2", "not allowed", "a ** 2"),
        ("1 + log(a)", "not allowed", "log(a)"),
        ("b + a.real", "not allowed", "a.real"),
        ("a[0]", "not allowed", "a[0]"),
        ("a.isna(1)", "not allowed", "a.isna(1)"),
        ("__import__('os').getcwd()", "not allowed", "__import__('os').getcwd()"),
        ("`违约` % 2", "cannot have '%'", "%"),
        ("(a > 1) & b", "Write 'and'", "&"),
        ("a # b", "cannot have '#'", "#"),
        ("`a / b", "not closed", "`"),
        ("net pay / b", "cannot be read", "pay"),
        ("a if b else 1", "cannot be read", "if"),
        ("a + 'x'", "has text", "'x'"),
        ("home < 'x'", "has text", "'x'"),
        ("home == ' '", "blank text", "' '"),
        ("home == 'x' 'y'", "nothing between", "'x' 'y'"),
        ("a in b", "needs a list", "b"),
        ("a in [1, 'x']", "only numbers", "'x'"),
        ("a + 1 or b", "a rule is needed", "a + 1"),
        ("a * 1e999", "too large", "1e999"),
    ],
)
def test_an_error_shows_the_place(text, problem, place):
    with pytest.raises(ValueError, match=re.escape(problem)) as caught:
        parse(text, "It")
    assert f"See {place!r} at character {text.rindex(place) + 1} of" in str(caught.value)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("", "cannot be read"),
        ("a /", "See the end of"),
        ("1 + 2", "reads no column"),
        ("a > 1 or a == 'x'", "both as text and as a number"),
        ("a" + " " * 2000, "the most is 2,000"),
        ("a" + "+a" * 900, "50 steps deep"),
        ("-" * 1900 + "a", "50 steps deep"),
        ("a" + " or a" * 300, "50 steps deep"),
        ("a" + "<a" * 900, "50 steps deep"),
        ("(" * 9 + "a" + ")" * 9, "brackets more than 8"),
        ("0 < (0 < a < 1) < 1", "inside a chain"),
    ],
    ids=lambda given: given[:20],
)
def test_limits(text, problem):
    with pytest.raises(ValueError, match=problem):
        parse(text, "It")


def test_a_rule_says_which_rows_meet_it():
    rule = Formula.on(Table(X), "owner", "bad", rule=True)
    assert rule.holds(Table(X)).tolist() == [True, False, False, True]
    with pytest.raises(ValueError, match="bad has a number where a rule is needed"):
        parse("a / b", "bad", rule=True)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("hom == 'own'", "Did you mean 'home'"),
        ("home * 2", "'home' as numbers, but it holds text"),
        ("a == '1'", "'a' as text, but it holds numbers"),
    ],
)
def test_columns_must_suit_the_formula(text, problem):
    with pytest.raises((ValueError, TypeError), match=problem):
        values(text)


@pytest.mark.parametrize("name", ["a", "and", "True", "in debt", "1st", "`", "`a`", "é", "x.isna"])
def test_any_name_can_be_written(name):
    renamed = Formula.on(Table(X), "a / b + (home == 'a')", "It").renamed(
        {"a": name, "b": "a b", "home": "b"}
    )
    assert tuple(renamed.tree.kinds_read()) == renamed.columns == (name, "a b", "b")
    assert renamed.text == f"{quoted(name)} / `a b` + (b == 'a')"

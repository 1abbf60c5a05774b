"""Where databases differ from NumPy."""

import re
import sqlite3
import subprocess
import sys
from contextlib import closing
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import sqlglot
from numpy.testing import assert_allclose, assert_array_equal
from sqlglot import exp

from skscore import RatingScale, Scorecard, ShiftSlope, WOEBinner
from tests.card import cards
from tests.card.cards import card_on
from tests.card.engines import Database, plain_rows

CARD = Scorecard.load(cards.VERSION_1)
TYPES = {"age": "double precision", "home": "text"}


def assert_agrees(database, card, X, kind):
    database.create(dict.fromkeys(X, kind), plain_rows(X))
    found = database.score(card, keep=["id"])
    assert_allclose(found["score"], card.score_samples(X), rtol=0, atol=1e-9)
    assert_allclose(found["pd"], card.predict_pd(X), rtol=0, atol=1e-9)


def test_as_worked_by_hand(database):
    database.create(TYPES, plain_rows(cards.APPLICANTS))
    found = database.score(CARD)
    assert list(found) == [
        "id",
        "age",
        "home",
        "base_points",
        "points_age",
        "points_home",
        "score",
        "pd",
    ]
    assert_array_equal(found["score"], cards.SCORES)
    assert_allclose(found["pd"], cards.PDS)
    types = {"ratio": "double precision", "term": "numeric", "owner": "boolean"}
    held = [0, 3] if database.dialect == "mysql" else [0, 1, 2, 3]  # MariaDB has no infinities
    database.create(types, [*plain_rows(cards.WOE_APPLICANTS.iloc[held]), [1, 12, None]])
    found = database.score(Scorecard.load(cards.WOE_VERSION_1))
    assert_allclose(found["score"], [*cards.WOE_SCORES[held], np.nan])
    assert_allclose(found["pd"], [*cards.WOE_PDS[held], np.nan])


@pytest.mark.parametrize(
    ("total", "score"), [(0.5, 1), (2.5, 3), (-2.5, -3), (0.49999999999999994, 0), (-0.2, 0)]
)
def test_halves_round_away_from_zero(database, total, score):
    card = card_on({"x": [0, 1]}, coefficient=0, intercept=total).with_points(rounding="score")
    database.create({}, [[]])
    assert repr(database.score(card)["score"].item()) == repr(float(score))


def test_cuts_are_read_to_the_last_bit(database):
    rng = np.random.default_rng(0)
    cuts = np.sort(rng.normal(size=60) * 10.0 ** rng.integers(-30, 30, 60))
    values = [*cuts, *np.nextafter(cuts, -np.inf)]
    card = card_on({"x": [-1e40, *cuts]}, cuts=True)
    assert_agrees(database, card, pd.DataFrame({"x": values}), "double precision")


def test_sqlite_reads_short_decimals_to_the_last_bit():
    with closing(sqlite3.connect(":memory:")) as connection:
        # These lie so near the middle of two doubles that some versions take the wrong one.
        cuts = [0.002877, 0.005754, 0.011227, 0.011508]
        X = pd.DataFrame({"x": [*cuts, *np.nextafter(cuts, 0)]})
        assert_agrees(
            Database("sqlite", connection), card_on({"x": [0, *cuts]}, cuts=True), X, "real"
        )


def test_decimal_columns(database):
    card, texts = card_on({"x": [0, 0.0101, 0.3]}, cuts=True), ["0.0100", "0.0101", "0.2999", "0.3"]
    database.create({"x": "decimal(9, 4)"}, [[text] for text in texts])
    expected = card.score_samples(pd.DataFrame({"x": map(Decimal, texts)}))
    assert_allclose(database.score(card)["score"], expected)


def test_long_integer_categories_stay_apart(database):
    levels = [7, 2**60, 2**60 + 1]
    assert_agrees(database, card_on({"x": levels}), pd.DataFrame({"x": levels}), "bigint")


def test_the_columns_collation_is_ignored(database):
    kind = {
        "mysql": "varchar(9) COLLATE utf8mb4_general_ci",
        "spark": "string COLLATE UTF8_LCASE_RTRIM",
    }.get(database.dialect, "text COLLATE NOCASE")
    if database.dialect == "postgres":
        database.connection.execute(
            "CREATE COLLATION pg_temp.nocase "
            "(provider = icu, locale = 'und-u-ks-level2', deterministic = false)"
        )
        kind = "text COLLATE pg_temp.nocase"
    levels = ["rent", "Rent", "rent "]
    assert_agrees(database, card_on({"x": levels}), pd.DataFrame({"x": levels}), kind)


def test_columns_of_fixed_width(database):
    """Some engines hand these back with their padding, and others without."""
    kind = "text" if database.dialect == "spark" else "char(10)"  # its views have no such type
    database.create({"x": kind}, [["own       "], ["rent"], ["other"]])
    for levels in (["own", "rent"], ["own       ", "rent      "]):
        assert_allclose(
            database.score(card_on({"x": levels}))["score"], np.log([1.5, 0.75, np.nan])
        )


@pytest.mark.parametrize("database", ["mysql"], indirect=True)
@pytest.mark.parametrize("mode", ["", "ANSI,NO_BACKSLASH_ESCAPES", "TRADITIONAL"])
def test_mariadb_in_any_mode_and_character_set(database, mode):
    levels = ["a\\b", "it's", "two\nlines", "é", "e", "E "]
    card = card_on({"x": levels}).with_grades(RatingScale(["A\\", "É"], [0.35]))
    X = pd.DataFrame({"x": [*levels, "\xa0é ", "É"]})
    database.create({"x": "varchar(20) CHARACTER SET latin1"}, plain_rows(X))
    database.connection.execute("SET sql_mode = %s", [mode])
    try:
        found = database.score(card, "loans", reasons=2, wording={"x": "é\\"})
    finally:
        database.connection.execute("SET sql_mode = DEFAULT")
    odds = 3.5 / np.array([1, 2, 3, 4, 5, 6, 4, np.nan])
    assert_allclose(found["score"], np.log(odds))
    assert found["grade"].tolist() == ["A\\", *"É" * 6, None]
    assert found["reason_1"].tolist() == [None, *["é\\"] * 6, None]


def test_reasons_as_worked_by_hand(database):
    database.create({"AGE": "double precision", "HOME": "text"}, plain_rows(cards.APPLICANTS))
    options = {"columns": str.upper, "prefix": "c_", "keep": "id"}
    found = database.score(CARD, reasons=3, **options)
    assert list(found)[5:] == [
        "c_pd",
        *(f"c_{name}_{rank}" for rank in (1, 2, 3) for name in ("reason", "points_lost")),
    ]
    assert found.iloc[:, 6:].to_numpy().tolist() == [
        ["age", 23, "home", 14, None, None],
        [None] * 6,
        ["age", 30, None, None, None, None],
        ["age", 15, "home", 14, None, None],
        [None] * 6,
    ]
    found = database.score(CARD, reasons=2, wording={"age": "Both", "home": "Both"}, **options)
    assert found.iloc[0, 6:].tolist() == ["Both", 37, None, None]


def assert_ties_go_by_order(database, n_features, n_reasons):
    names = [f"x{k}" for k in range(n_features)]
    database.create(dict.fromkeys(names, "integer"), [[0] * (n_features - 10) + [1] * 10])
    found = database.score(card_on({name: [0, 1] for name in names}), reasons=n_reasons, keep="id")
    assert found.filter(like="reason").iloc[0].tolist() == names[-10:][:n_reasons]


def test_many_reasons_do_not_make_an_engine_paste_step_into_step(database):
    assert_ties_go_by_order(database, 10, 7)


@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
def test_more_reasons_than_a_function_takes_arguments(database):
    assert_ties_go_by_order(database, 130, 1)


def test_reasons_of_a_card_with_no_features(database):
    database.create({}, [[]], "skscore_step_0")
    found = database.score(card_on({"x": [0, 1]}, coefficient=0), "skscore_step_0", reasons=1)
    assert found.iloc[0, -2:].tolist() == [None, None]


@pytest.mark.parametrize("database", ["duckdb", "sqlite"], indirect=True)
def test_a_graded_card_scores_a_table_that_has_an_older_score(database):
    card = CARD.with_grades(RatingScale(["A", "B"], [0.6]))
    database.create(TYPES | {"score": "integer"}, [[20, "own", 999]])
    expected = card.grade(pd.DataFrame([[20, "own"]], columns=list(TYPES)))
    (row,) = database.connection.execute(card.to_sql("loans", database.dialect)).fetchall()
    assert [row[-1]] == list(expected)


@pytest.mark.parametrize("stale", ["points_age", "reason_1", "score"])
def test_reasons_never_read_results_left_in_the_table(database, stale):
    database.create(TYPES | {stale: "integer"}, [[20, "own", 999]])
    with pytest.raises(Exception, match="(?i)ambiguous|duplicate"):
        database.score(CARD, reasons=2)
    assert database.score(CARD, reasons=2, keep="id")["points_lost_1"].tolist() == [23]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"agee": "AGE"}}, "Did you mean 'age'"),
        ({"columns": {"age": "home"}}, "both 'age' and 'home'"),
        ({"columns": {"age": "HOME"}}, "the same column"),
        ({"columns": {"age": "score"}}, "name of a result"),
        ({"columns": {"age": "reason_1"}, "reasons": 1}, "name of a result"),
        ({"columns": ["AGE", "HOME"]}, "must be a dict"),
        ({"columns": len}, "must be text"),
        ({"reasons": -1}, "reasons=-1"),
    ],
)
def test_mistakes_in_columns_and_reasons(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        CARD.to_sql("loans", **options)


def test_other_names_of_dialects():
    assert CARD.to_sql("loans", "Databricks") == CARD.to_sql("loans", "spark")
    assert CARD.to_sql("loans", "MariaDB") == CARD.to_sql("loans", "mysql")


def test_extreme_log_odds_do_not_overflow(database):
    database.create({"x": "integer"}, [[0], [1], [None]])
    assert_array_equal(
        database.score(card_on({"x": [0, 1]}, coefficient=1e4))["pd"], [0, 1, np.nan]
    )


def test_more_features_than_an_expression_may_be_deep(database):
    columns = {f"x{k}": [0] for k in range(1010)}
    card = card_on(columns, intercept=1).with_points(scaling=ShiftSlope(500, 20))
    assert_agrees(database, card, pd.DataFrame(columns), "integer")


def test_a_column_called_like_a_result(database):
    card = card_on({"Score": [0, 1], "pd": [0, 1]})
    with pytest.raises(ValueError, match="has the name of a result.*prefix"):
        card.to_sql("loans", database.dialect)
    database.create({"Score": "integer", "pd": "integer"}, [[0, 1], [1, 1]])
    found = database.score(card, prefix="card_")
    assert found["pd"].tolist() == [1, 1]
    # Odds of 2 and 1 against 4/3 overall.
    assert_allclose(found["card_score"], np.log([1.5 * 0.75, 0.75 * 0.75]))
    assert_allclose(database.score(card, keep="id")["score"], found["card_score"])


def test_results_left_in_the_table_are_not_reused(database):
    database.create(TYPES | {"points_age": "integer"}, [[40, "own", 999]])
    cursor = database.connection.execute(CARD.to_sql("loans", database.dialect))
    assert cursor.fetchall()[0][-2] == 556


def test_a_lost_column_is_the_databases_error(database):
    database.create({"age": "integer"}, [[40]])
    with pytest.raises(Exception, match="home"):
        database.score(CARD)


def test_text_in_a_numeric_sqlite_column_gets_no_score():
    with closing(sqlite3.connect(":memory:")) as connection:
        database = Database("sqlite", connection)
        database.create(TYPES, [["", "own"], ["n/a", "own"], [40, "own"]], 'a.b"')
        assert_array_equal(database.score(CARD, ["main", 'a.b"'])["score"], [np.nan, np.nan, 556])


@pytest.mark.parametrize(
    ("columns", "arguments", "message"),
    [
        ({"x": [0, 1]}, ("loans", "postgress"), "Did you mean 'postgres'"),
        ({"x": [0, 1]}, ("risk..loans",), "schema.name"),
        ({"x": [0, 1], "X": [0, 1]}, ("loans",), "'x' and 'X' are the same column"),
        ({"x" * 60 + "a": [0], "x" * 60 + "b": [0]}, ("loans", "PostgreSQL"), "the same column"),
        ({"x": ["a\0"]}, ("loans",), "cannot be quoted safely"),
        ({"x": ["${a}"]}, ("loans", "spark"), "cannot be quoted safely"),
        ({"x": ["a\\\nb"]}, ("loans", "sqlserver"), "cannot be quoted safely"),
    ],
)
def test_mistakes(columns, arguments, message):
    with pytest.raises(ValueError, match=message):
        card_on(columns).to_sql(*arguments)


def sizes(n_features, dialect):
    """How much 21 more grades, and a tenth reason, add to the query."""
    card = card_on({f"x{k}": list(range(6)) for k in range(n_features)}, cuts=True)
    few, many = (
        card.with_grades(RatingScale([f"G{k}" for k in range(n)], np.linspace(0, 1, n + 1)[1:]))
        for n in (2, 23)
    )
    by_grades = len(many.to_sql("loans", dialect)) - len(few.to_sql("loans", dialect))
    nine, ten = (len(card.to_sql("loans", dialect, reasons=n)) for n in (9, 10))
    return by_grades, ten - nine


@pytest.mark.parametrize("dialect", ["bigquery", "tsql"])
def test_grades_and_reasons_add_the_same_to_a_larger_card(dialect):
    assert sizes(12, dialect) == sizes(2, dialect)


@pytest.mark.parametrize("dialect", ["bigquery", "tsql"])
@pytest.mark.parametrize("database", ["duckdb"], indirect=True)
def test_reasons_that_are_sorted_as_rows(database, dialect):
    """These engines are not at hand, so the query is translated for one that is."""
    card = card_on({name: [0, 1, 2] for name in "abc"}, cuts=True)
    X = pd.DataFrame([[0, 0, 0], [1, 2, 0], [1, 1, 2], [2, None, 2]], columns=list("abc"))
    database.create(dict.fromkeys(X, "double"), plain_rows(X))
    query = sqlglot.parse_one(card.to_sql("loans", dialect, reasons=4, keep="id"), dialect)
    if dialect == "bigquery":  # DuckDB spells the fields of one row as a lateral join
        one_row = query.expressions.pop().find(exp.Select)
        one_row.set("kind", None)
        query = query.select("r.*").join(exp.Lateral(this=one_row.subquery("r")))
    query.find(exp.Lateral).set("cross_apply", None)
    rows = sorted(database.connection.execute(query.sql("duckdb")).fetchall())
    assert [row[-8::2] for row in rows] == [
        (None, None, None, None),
        ("b", "a", None, None),
        ("c", "a", "b", None),
        (None, None, None, None),
    ]
    assert_allclose(rows[2][-7:-2:2], np.log([3, 2, 2]))


PLACES = [f"place {k}" for k in range(1100)]


def card_of_places(**options):
    X = pd.DataFrame({"x": [*PLACES, "a", "a ", "b"] * 2, "z": [0, 1] * 1103})
    groups = [PLACES, ["a"], ["a ", "b"]]
    y = np.arange(len(X)) % 4 == 0
    binner = WOEBinner(bins={"x": groups, "z": [1]}, **options).fit(X, y)
    return Scorecard.from_coefficients(binner, [1, 1], 0)


@pytest.mark.filterwarnings("ignore::skscore.ScorecardWarning")
@pytest.mark.parametrize("keep", [None, "id"])
@pytest.mark.parametrize(
    ("options", "rounding", "n_listed"),
    [({}, None, 1), ({}, "points", 1), ({"pool": {"x": {None: "place 0"}}}, None, 0)],
)
def test_many_categories_are_listed_once_at_most(database, options, rounding, n_listed, keep):
    card = card_of_places(**options).with_points(rounding=rounding)
    card = card.with_grades(RatingScale(["A", "B"], [0.6]))
    assert card.to_sql("loans", database.dialect).count("'place 7'") == n_listed
    X = pd.DataFrame({"x": ["place 7", " place 8 ", "a", "a ", " a", "b ", "new", "", None]})
    X["z"] = np.arange(len(X)) % 2
    database.create({"x": "text", "z": "integer"}, plain_rows(X))
    found = database.score(card, keep=keep, reasons=1, wording={"z": {"[1, inf]": "One"}})
    assert list(found)[-8:-2] == ["points_x", "points_z", "score", "pd", "grade", "wording_z"]
    assert ("x" in found) == (keep is None)
    assert_allclose(found["score"], card.score_samples(X), atol=1e-9)
    assert_allclose(found["pd"], card.predict_pd(X), atol=1e-9)
    assert found["grade"].tolist() == card.grade(X).tolist()


@pytest.mark.filterwarnings("ignore::skscore.ScorecardWarning")
def test_sql_server_gets_many_categories_as_rows():
    query = sqlglot.parse_one(card_of_places().to_sql("loans", "tsql"), "tsql")
    assert [row.expressions[0].name for row in query.find(exp.Values).expressions] == [
        f"{place}|" for place in PLACES
    ]


def test_a_query_that_the_engine_would_refuse_is_not_written():
    with pytest.raises(ValueError, match="characters, and bigquery allows 1,048,576"):
        card_on({"x": ["a" * 200_000, "b"]}).to_sql("loans", "bigquery")
    with pytest.raises(ValueError, match="1,703 columns, and postgres allows 1,664"):
        card_on({"x": [0, 1]}).to_sql("loans", "postgres", keep=[f"c{k}" for k in range(1700)])
    with pytest.raises(ValueError, match="longer name than the 128"):
        card_on({"x" * 125: [0, 1]}).to_sql("loans", "tsql")
    # Each of 200 grades repeats a score of 200 cuts, each with a name and two constants.
    card = card_on({"x": list(range(200))}, cuts=True)
    scale = RatingScale([f"G{k}" for k in range(200)], np.linspace(0, 1, 201)[1:])
    with pytest.raises(ValueError, match="expand 'grade' to 12.,... names and constants"):
        card.with_grades(scale).to_sql("loans", "tsql")


@pytest.mark.filterwarnings("ignore::skscore.ScorecardWarning")
def test_sql_server_nests_case_ten_deep():
    binner = WOEBinner(derived={"r": "not " * 12 + "x0"}, exclude=[0]).fit([[0], [1]], [0, 1])
    with pytest.raises(ValueError, match="nest CASE more than the 10 deep"):
        Scorecard.from_coefficients(binner, [1], 0).to_sql("loans", "tsql")


def test_bigquery_gets_result_names_that_it_allows():
    card = card_on({"int.rate": [0, 1], "Debt/Income (%)": [0, 1]})
    query = card.to_sql(
        "l", "bigquery", columns={"int.rate": "a", "Debt/Income (%)": "b"}, reasons=1
    )
    assert re.findall("AS `(points_.*)`", query)[:2] == [
        "points_int_rate",
        "points_Debt_Income _%_",
    ]
    assert "'Debt/Income (%)'" in query
    with pytest.raises(ValueError, match="'a.b' and 'a/b' are the same column name"):
        card_on({"a.b": [0, 1], "a/b": [0, 1]}).to_sql("loans", "bigquery")


def test_sqlglot_is_imported_only_when_used():
    code = "import sys, skscore; assert 'sqlglot' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)

"""Every way to run a card gives the same points, score, PD, grade and reasons on random cards."""

import os

import numpy as np
import pandas as pd
import pytest
import sqlglot
from numpy.testing import assert_allclose
from sqlglot import exp

from skscore import JointScorecard, Scorecard
from tests.card.engines import plain_rows, python_scorer, storable
from tests.card.random_cards import AWKWARD, SQL_TYPES, random_case

pytestmark = pytest.mark.filterwarnings("ignore::skscore.ScorecardWarning")

SEEDS = range(int(os.environ.get("SKSCORE_RANDOM_CARDS", 20)))
N_REASONS = 4


@pytest.fixture(params=SEEDS)
def case(request):
    return random_case(request.param)


def assert_close(found, expected):
    assert_allclose(np.array(found, float), expected, atol=1e-9, rtol=0)


def texts(values):
    return [None if pd.isna(value) else value for value in values]


def assert_agrees(found, case, rows, *, about=("reason", "points_lost")):
    assert_close(found["score"], case.model.score_samples(rows))
    assert_close(found["pd"], case.model.predict_proba(rows)[:, 1])
    if case.card.grades is not None:
        assert texts(found["grade"]) == texts(case.card.grade(rows))
    reasons = case.card.reasons(rows, N_REASONS, **case.reasons)
    for name in (f"{kind}_{rank + 1}" for kind in about for rank in range(N_REASONS)):
        if name.startswith("points_lost"):
            assert_close(found[name], reasons[name])
        else:
            assert texts(found[name]) == texts(reasons[name])


def assert_same_points(found, card, rows):
    points = card.points(rows).add_prefix("points_")
    points = points.rename(columns={"points_(Base points)": "base_points"})
    assert_close(found[list(points)], points)


def test_the_cards_hold_all_that_a_card_can():
    cases = list(map(random_case, SEEDS))
    cards = [case.card._record for case in cases]
    terms = [term for card in cards for term in card.terms]
    all_bins = [term.bins for term in terms]
    counts = {
        "joint": sum(isinstance(case.model, JointScorecard) for case in cases),
        "two terms on a column": sum(
            len(c.terms) > len({t.column for t in c.terms}) for c in cards
        ),
        "lowest": sum(card.lowest is not None for card in cards),
        "calibrated": sum(bool(card.calibrations) for card in cards),
        "grades": sum(card.grades is not None for card in cards),
        "edits": sum(bool(term.edits) for term in terms),
        "no score": sum(None in term.effects for term in terms),
        "pooled codes": sum(bool(bins.pooled) for bins in all_bins),
        "pooled gaps": sum(bins.slot_of_gaps < bins.n_ordinary for bins in all_bins),
        "codes with missing": sum(
            b.missing_is_pooled and b.gap_slot >= b.n_ordinary for b in all_bins
        ),
        "codes with codes": sum(slot >= b.n_ordinary for b in all_bins for slot, _ in b.pooled),
        "points moved whole": sum(bool(card.calibration_points) for card in cards),
        "unknown apart": sum(bins.slot_of_gaps != bins.slot_of_others for bins in all_bins),
        "shrinkage": sum(bool(bins.given_woe) for bins in all_bins),
        "formulas": sum(term.formula is not None for term in terms),
        "rules": sum("of rules" in card.names for card in cards),
        "float32": sum(bins.precision == "float32" for bins in all_bins),
        "twins": sum(
            b.is_numeric and len(b.comparison.exact) > len(b.slot_of_key) for b in all_bins
        ),
    }
    assert [name for name, count in counts.items() if not count] == []


def test_card_one_row_and_reloaded_file(tmp_path, case):
    card, rows = case.card, case.rows
    card.save(tmp_path / "card.json")
    loaded = Scorecard.load(tmp_path / "card.json")
    assert loaded == card
    scores, pds = case.model.score_samples(rows), case.model.predict_proba(rows)[:, 1]
    assert_close(loaded.score_samples(rows), scores)
    assert_close(loaded.predict_pd(rows), pds)
    assert_close([card.score_one(row) for row in rows.to_dict("records")], scores)
    assert_close([card.pd_one(row) for row in rows.to_dict("records")], pds)


def test_reasons_are_the_sums_of_the_points_lost(case):
    """Against a sum by wording of what each feature costs on its own."""
    card, wording = case.card, case.reasons["wording"]
    apart = card.reasons(case.rows, 20, against="best")
    together = card.reasons(case.rows, 20, against="best", wording=wording)
    for alone, shared in zip(plain_rows(apart), plain_rows(together), strict=True):
        expected = {}
        for name, label, lost in zip(alone[::3], alone[1::3], alone[2::3], strict=True):
            if name is not None:
                text = wording[name]
                text = text if isinstance(text, str) else text.get(label, name)
                expected[text] = expected.get(text, 0) + lost
        given = [text for text in shared[::3] if text is not None]
        assert sorted(given) == sorted(expected)
        assert_close([expected[text] for text in given], sorted(expected.values())[::-1])
        assert_close(shared[2::3][: len(given)], [expected[text] for text in given])


def test_python_file(case):
    score = python_scorer(case.card, columns=case.columns, **case.reasons)
    found = pd.DataFrame(map(score, case.rows.rename(columns=case.columns).to_dict("records")))
    assert_agrees(found, case, case.rows, about=("reason", "bin", "points_lost"))
    assert_same_points(found, case.card, case.rows)


def test_sql(database, case):
    rows = storable(case.rows, database.dialect)
    values = plain_rows(rows)
    for row in values[::2]:  # a gap in a float column may be NULL or NaN
        row[:2] = [np.nan if value is None else value for value in row[:2]]
    names = rows.rename(columns=case.columns).columns
    database.create(dict(zip(names, SQL_TYPES, strict=True)), values, "new loans")
    options = {"columns": case.columns, "keep": ["id"] if len(rows) % 2 else None}
    found = database.score(case.card, "new loans", reasons=N_REASONS, **options, **case.reasons)
    assert_agrees(found, case, rows)
    assert_same_points(found, case.card, rows)


@pytest.mark.parametrize("seed", SEEDS[:4])
@pytest.mark.parametrize("dialect", ["databricks", "bigquery", "snowflake", "tsql"])
def test_text_survives_in_the_dialects_that_are_not_run(dialect, seed):
    case = random_case(seed)
    if dialect == "bigquery" and "a b\nc" in case.rows:
        with pytest.raises(ValueError, match="cannot be quoted safely"):
            case.card.to_sql("db.loans", dialect)
        return
    (query,) = sqlglot.parse(case.card.to_sql("db.loans", dialect, reasons=2), dialect)
    found = {item.name.removesuffix("|") for item in query.find_all(exp.Literal, exp.National)}
    assert found >= set(AWKWARD)
    assert {column.name for column in query.find_all(exp.Column)} >= {"*", *case.card.features}


@pytest.mark.xdist_group("java")
def test_pmml(run_pmml, case):
    rows = case.rows.rename(columns=case.columns)
    found = run_pmml(case.card, rows, columns=case.columns, **case.reasons)
    assert_agrees(found, case, case.rows, about=["reason"])

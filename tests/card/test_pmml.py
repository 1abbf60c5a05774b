from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skscore import Scorecard, ShiftSlope
from tests.card import cards
from tests.card.cards import card_on
from tests.card.engines import plain_rows

pytestmark = pytest.mark.xdist_group("java")

CARD = Scorecard.load(cards.VERSION_1)


def test_the_model_is_a_scorecard_in_the_order_of_the_schema():
    root, space = ElementTree.fromstring(CARD.to_pmml()), "{http://www.dmg.org/PMML-4_4}"
    assert (root.tag, root.get("version")) == (f"{space}PMML", "4.4")
    assert [child.tag.removeprefix(space) for child in (*root, *root[-1])] == [
        *("Header", "DataDictionary", "Scorecard"),
        *("MiningSchema", "Output", "LocalTransformations", "Characteristics"),
    ]


def test_as_worked_by_hand(run_pmml):
    found = run_pmml(CARD, cards.APPLICANTS)
    assert list(found) == ["score", "pd", "reason_1", "reason_2"]
    assert_array_equal(found["score"], cards.SCORES)
    assert_allclose(found["pd"], cards.PDS)
    found = run_pmml(Scorecard.load(cards.WOE_VERSION_1), cards.WOE_APPLICANTS, n_reasons=0)
    assert_allclose(found, np.column_stack([cards.WOE_SCORES, cards.WOE_PDS]))


def test_booleans_however_they_arrive(run_pmml):
    X = pd.DataFrame({"x": [False, 0, 0.0, "False", True, 1, 1.0, "true", None]})
    scores = run_pmml(card_on({"x": [False, True]}), X)["score"]
    assert_allclose(scores, np.log([1.5] * 4 + [0.75] * 4 + [np.nan]))


@pytest.mark.parametrize("slope", [20, -20])
def test_reason_codes(run_pmml, slope):
    card = CARD.with_points(scaling=ShiftSlope(500, slope))
    wording = {"age": {"<missing>": "Age <18 & unknown"}, "home": "H1"}
    best = run_pmml(card, cards.APPLICANTS, wording=wording)
    assert best.loc[3, ["reason_1", "reason_2"]].tolist() == ["Age <18 & unknown", "H1"]
    average = run_pmml(card, cards.APPLICANTS, against="average")
    assert average.loc[3, ["reason_1", "reason_2"]].tolist() == ["home", "age"]


def test_reasons_that_cost_nothing_tie_or_share_a_wording(run_pmml):
    card = card_on({"z": [0, 1], "a": [0, 1], "b": [0, 1]})
    X = pd.DataFrame({"z": [0, 1, 1, 0], "a": [0, 1, 0, 0], "b": [0, 1, 1, 1]})
    assert plain_rows(run_pmml(card, X).filter(like="reason")) == [
        [None, None, None],
        ["z", "a", "b"],
        ["z", "b", None],
        ["b", None, None],
    ]
    shared = run_pmml(card, X, wording={"a": "Debt", "b": "Debt"}).filter(like="reason")
    assert plain_rows(shared)[1:3] == [["Debt", "z", None], ["z", "Debt", None]]


@pytest.mark.parametrize(("total", "score"), [(2.5, 3), (-2.5, -3), (0.49999999999999994, 0)])
def test_halves_round_away_from_zero_with_no_features(run_pmml, total, score):
    card = card_on({"x": [0, 1]}, coefficient=0, intercept=total).with_points(rounding="score")
    found = run_pmml(card, pd.DataFrame({"x": [0]}))
    assert found["score"].item() == score
    assert found["pd"].item() == pytest.approx(1 / (1 + np.exp(total)))


@pytest.mark.parametrize("cuts", [True, False])
def test_many_bins_and_extreme_odds(run_pmml, cuts):
    X = pd.DataFrame({"x": np.arange(150) / 7})
    card = card_on({"x": X["x"].tolist()}, cuts=cuts, coefficient=200)
    found = run_pmml(card, X)
    assert_allclose(found["score"], card.score_samples(X), rtol=0, atol=1e-9)
    assert_allclose(found["pd"], card.predict_pd(X), rtol=0, atol=1e-9)


def test_features_called_like_outputs_or_working_fields(run_pmml):
    columns = {"score": [0, 1], "skscore_effect_score": [0, 1]}
    with pytest.raises(ValueError, match="'score' has the name of a result.*prefix"):
        card_on(columns).to_pmml()
    found = run_pmml(card_on(columns), pd.DataFrame(columns), prefix="card_")
    odds = np.array([1.5, 0.75]) ** 2
    assert_allclose(found[["card_score", "card_pd"]].T, [np.log(odds), 1 / (1 + odds)])


@pytest.mark.parametrize(
    ("levels", "message"), [(["a\x07"], "XML cannot carry"), ([2**60], "too long for PMML")]
)
def test_what_pmml_cannot_hold_is_refused(levels, message):
    with pytest.raises(ValueError, match=message):
        card_on({"x": levels}).to_pmml()


def test_patterns_have_only_escapes_that_both_pcre_and_java_read():
    document = card_on({"x": ["rent", "own"]}).to_pmml()
    assert "\\x{00a0}" in document
    assert "\\u" not in document

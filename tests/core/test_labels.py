"""Labelled input is matched by its labels or refused, and never paired by position in silence."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import make_scorer
from sklearn.model_selection import cross_val_score

import skscore as sk
from tests.common.inputs import Inputs, panel

SCALE = sk.RatingScale([1, 2, 3], [0.03, 0.08], pd=[0.02, 0.05, 0.12])
LOANS, PANEL = Inputs(), Inputs(is_panel=True)


@pytest.mark.parametrize(
    "counts",
    [
        pd.Series([300, 100, 200], [3.0, 1.0, 2.0]),
        pd.Series([300, 100, 200], ["3", "1", "2"]),
        {3: 300, 1: 100, 2: 200},
        pd.Series([100, 200, 300]),
    ],
)
def test_counts_meet_their_grades(counts):
    # The mean PD is (2 + 10 + 36) / 600 = 0.08, so scaling to 0.04 halves each.
    moved = SCALE.calibrated(counts, 0.04, method="scaling")
    np.testing.assert_allclose(moved.pd, [0.01, 0.025, 0.06])


@pytest.mark.parametrize("index", [["A", "B", "C"], [7, 8, 9], [1, 1.0, 2]])
def test_other_labels_are_refused(index):
    with pytest.raises(ValueError, match="not one of|more than once"):
        SCALE.calibrated(pd.Series([100, 200, 300], index), 0.04)


def test_a_scale_takes_bounds_and_pds_by_grade():
    upper, pds = {3: 1, 1: 0.03, 2: 0.08}, pd.Series({2: 0.05, 3: 0.12, 1: 0.02})
    assert sk.RatingScale([1, 2, 3], upper, pds) == SCALE


def test_initial_counts_meet_their_grades():
    def tested(counts):
        return sk.validate_grades(LOANS.card, *LOANS.rows, initial={"counts": counts}).tests

    pd.testing.assert_frame_equal(tested(pd.Series({"D": 9, "A": 1})), tested([1, 0, 0, 9]))


def test_bounds_and_coefficients_meet_their_features():
    woe = LOANS.model[0].transform(LOANS.X)
    upper = pd.Series([0.1, 0.2, 0.3, 0.4, 0.5], woe.columns)[::-1]
    fits = [
        sk.ConstrainedScorecard(0, u, n_bootstrap=0).fit(woe, LOANS.y) for u in (upper, dict(upper))
    ]
    np.testing.assert_allclose(fits[0].coef_, fits[1].coef_)


def test_rows_whose_labels_are_in_another_order_bring_a_warning():
    X, y = (data.set_axis(pd.Index(data.index, name="loan")) for data in LOANS.rows)
    with pytest.warns(sk.ScorecardWarning, match=r"pass y.loc\[X.index\]"):
        sk.validate(LOANS.card, X.sort_values("age"), y)
    with pytest.warns(sk.ScorecardWarning, match=r"pass y.loc\[X.index\]"):
        sk.WOEBinner(shrinkage=5).fit(LOANS.features()[500:].sort_values("age"), LOANS.y[500:])


def test_stages_refuse_pds_whose_loans_are_in_another_order():
    now = pd.Series([0.01, 0.2], ["a", "b"])
    with pytest.raises(ValueError, match="pair by position"):
        sk.assign_stages(now, now[::-1])


def test_terms_and_exposures_by_loan_meet_their_loans():
    book = panel().query("age == 3")[:3]
    by_loan = pd.Series([3, 2, 1], pd.Index(book["loan_id"][::-1]))
    future = sk.future_rows(PANEL.model, book, pd.DataFrame({"gdp": [1.0] * 3}), remaining=by_loan)
    assert future["base"].groupby("loan_id").size().tolist() == [1, 2, 3]
    terms = {"lgd": 1, "rate": 0, "periods_per_year": 1}
    each, weighted = (
        sk.expected_credit_loss(PANEL.model, future, ead=ead, **terms).by_loan
        for ead in (1, by_loan)
    )
    np.testing.assert_allclose(weighted, each * [1, 2, 3])


def test_make_scorer_is_told_to_pass_the_scorer_itself():
    with pytest.raises(TypeError, match="without make_scorer"):
        cross_val_score(
            LOANS.model,
            LOANS.features(),
            LOANS.y,
            scoring=make_scorer(sk.ar),
            cv=2,
            error_score="raise",
        )

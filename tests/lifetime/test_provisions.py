"""Future rows, stages, and the loss by stage and scenario."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skscore import (
    LifetimePD,
    ScorecardWarning,
    assign_stages,
    expected_credit_loss,
    forward_pd,
    future_rows,
    remaining_pd,
)
from tests.data import reference

STAGING = reference("provisions")["staging"]
BOOK = pd.DataFrame(
    {
        "id": ["b", "a", "c"],
        "age": [6, 0, 2],
        "left": [3, 3, 2],
        "owed": [900.0, 300, 100],
        "p": 0.9,
    },
    index=[5, 5, 1],
)
MACRO = pd.DataFrame(
    {
        "scenario": ["mild"] * 3 + ["hard"] * 3,
        "period": [3, 1, 2, 1, 2, 3],
        "p": [0.5, 0.1, 0.2, 0.5, 0.5, 0.5],
    }
)
TERMS = {"lgd": 0.5, "ead": "owed", "rate": 0, "periods_per_year": 2, "weights": [0.75, 0.25]}


@pytest.fixture(scope="module")
def model():
    """Its conditional PD is the macro variable `p`."""
    estimator = LifetimePD(lambda rows: rows["p"], id_var="id", age_var="age", macro_vars="p")
    return estimator.set_params(time_interval=1).fit(BOOK, [0, 1, 0])


@pytest.fixture(scope="module")
def future(model):
    return future_rows(model, BOOK, MACRO, remaining="left", amortise="owed")


def test_stages_match_the_reference():
    inputs = [STAGING[name] for name in ("pd_now", "pd_at_origination", "days_past_due")]
    assert_array_equal(assign_stages(*inputs, forborne=STAGING["forborne"]), STAGING["stage"])


def test_the_pd_expected_at_origination_matches_the_reference():
    case = STAGING["remaining_life"]
    curve = case["cumulative_pd_at_origination_by_year"]
    assert forward_pd(curve[-1], curve[1]) == pytest.approx(case["forward_pd"])
    assert_allclose(forward_pd([curve[-1]], curve[1], years=3), [case["annualised"]])


@pytest.mark.parametrize(
    ("now", "then", "options", "stage"),
    [
        (0.3, 0.1, {"ratio": None}, 2),  # 0.3 / 0.1 < 3 in floating point.
        (0.25, 0.1, {"ratio": None}, 1),
        (0.004, 0, {}, 2),
        (0, 0, {"low_risk": 0, "rise": 0}, 1),
        (0.003, 0.0001, {}, 1),
        (0.003, 0.0001, {"low_risk": 0.002}, 2),
        (0.004, 0.001, {"backstop_ratio": None}, 1),
        (0.015, 0.01, {"ratio": 1.5}, 2),
        (0.015, 0.01, {"ratio": 1.5, "rise": 0.01}, 1),
        (0.01, 0.01, {"days_past_due": 90}, 2),
        (0.01, 0.01, {"days_past_due": 90, "stage_3_days": 89}, 3),
        (0.01, 0.01, {"days_past_due": 20, "stage_2_days": 15}, 2),
        (np.nan, 0.01, {"defaulted": True}, 3),
    ],
)
def test_each_threshold(now, then, options, stage):
    assert assign_stages([now], [then], **options).tolist() == [stage]


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        (([np.nan], [0.1]), "pd_now holds nan"),
        (([0.1], [5]), "pd_at_origination holds 5.*Write 5% as 0.05"),
        (([0.1], [0.1], [np.nan]), "days_past_due holds nan"),
        (([0.1, 0.2], [0.1]), "pd_now has 2, pd_at_origination has 1"),
        ((BOOK.set_index("id")["p"], BOOK.set_index("id")["p"][::-1]), "order of 'id'"),
    ],
)
def test_faulty_inputs_get_no_stage(inputs, message):
    with pytest.raises(ValueError, match=message):
        assign_stages(*inputs)


def test_future_rows_by_hand(model, future):
    assert list(future) == ["mild", "hard"]
    assert future["mild"][["id", "age", "period", "p"]].to_dict("list") == {
        "id": [*"bbbaaacc"],
        "age": [7, 8, 9, 1, 2, 3, 3, 4],
        "period": [1, 2, 3, 1, 2, 3, 1, 2],
        "p": [0.1, 0.2, 0.5, 0.1, 0.2, 0.5, 0.1, 0.2],
    }
    assert_allclose(future["hard"]["owed"], [900, 600, 300, 300, 200, 100, 100, 50])
    polars = future_rows(
        model, pl.from_pandas(BOOK), pl.from_pandas(MACRO), remaining="left", amortise="owed"
    )
    assert polars["mild"].to_dict(as_series=False) == future["mild"].to_dict("list")


def test_an_annuity_and_the_time_after_the_forecast(model):
    options = {"remaining": 3, "amortise": "owed", "rate": 0.21, "periods_per_year": 2}
    macro = {"only": pd.DataFrame({"period": [41, 42], "p": [0.1, 0.2]})}
    rows = future_rows(model, BOOK[:1], macro, after_forecast={"p": 0.3}, **options)["only"]
    payment = 900 * 0.1 / (1 - 1.1**-3)
    assert_allclose(rows["owed"], [900, 990 - payment, payment / 1.1])
    assert rows[["period", "p"]].to_numpy().tolist() == [[41, 0.1], [42, 0.2], [43, 0.3]]
    rows = future_rows(model, BOOK[:1], macro, after_forecast="last", **options)["only"]
    assert rows["p"].tolist() == [0.1, 0.2, 0.2]


def test_a_loan_past_maturity_keeps_a_row(model):
    with pytest.warns(ScorecardWarning, match="2 loan.* past maturity.*'a', 'c'"):
        rows = future_rows(model, BOOK, MACRO, remaining=[2, 0, -4])
    assert rows["hard"]["id"].tolist() == [*"bbac"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"remaining": 4}, "has 3 period.*a loan has 4 left. Set after_forecast"),
        ({"remaining": 4, "after_forecast": {"q": 1}}, "a value for just 'p'"),
        ({"remaining": 2.5}, "whole periods"),
        ({"book": pd.concat([BOOK, BOOK[:1]])}, r"more than one row for loan\(s\) 'b'"),
        ({"macro": MACRO.drop(columns="p")}, "macro has no column 'p'"),
        ({"macro": None}, "macro has no column 'p'"),
        ({"macro": MACRO.drop(columns="scenario")}, "gaps or repeats"),
        ({"macro": MACRO.assign(age=1)}, "belongs to the loans"),
        ({"macro": MACRO.replace({"period": {3: 4}})}, "not evenly spaced"),
        ({"macro": MACRO.drop(index=3)}, "start in different periods"),
        (
            {"macro": MACRO.assign(period=MACRO["period"].map({1: "now", 2: "next", 3: "last"}))},
            "order in time",
        ),
        ({"amortise": "owed", "rate": 0.05}, "periods_per_year=None"),
    ],
)
def test_a_faulty_book_or_forecast_is_named(model, change, message):
    with pytest.raises(ValueError, match=message):
        future_rows(model, **{"book": BOOK, "macro": MACRO, "remaining": 2} | change)


def test_remaining_pd_by_hand(model, future):
    pds = remaining_pd(model, future, periods_per_year=2, weights=[0.75, 0.25])
    three = 1 - (0.75 * 0.36 + 0.25 * 0.125) ** (1 / 1.5)
    assert pds.index.tolist() == ["b", "a", "c"]
    assert_allclose(pds, [three, three, 0.75 * 0.28 + 0.25 * 0.75])
    assert assign_stages(pds, [0.1, 0.5, 0.5], [0, 0, 99]).to_dict() == {"b": 2, "a": 1, "c": 3}


def test_loss_by_stage_by_hand(model, future):
    # The marginal PDs are 0.1, 0.18, 0.36 when mild, and 0.5, 0.25, 0.125 when hard.
    a = 0.5 * (0.75 * (30 + 36) + 0.25 * (150 + 50))
    b = 0.5 * (0.75 * (90 + 108 + 108) + 0.25 * (450 + 150 + 37.5))
    stages = {"c": 3, "a": 1, "b": 2, "repaid": 1}
    rows = {name: X.assign(stage=X["id"].map(stages)) for name, X in future.items()}
    for stage in (stages, pd.Series(stages).rename_axis("id"), "stage", rows["mild"]["stage"]):
        loss = expected_credit_loss(model, rows, stage=stage, **TERMS)
        assert loss.by_stage.to_dict() == pytest.approx({1: a, 2: b, 3: 50})
    assert loss.by_loan.to_dict() == pytest.approx({"a": a, "b": b, "c": 50})
    assert loss.total == pytest.approx(loss.by_period.sum())
    assert_allclose(loss.stages[["loans", "exposure"]], [[1, 300], [1, 900], [1, 100]])
    assert "50.00%" in repr(loss)
    ax = loss.plot().ax_
    assert_allclose(ax.lines[1].get_ydata(), [225 + 75 + 50, 75 + 25, 18.75])
    assert [text.get_text() for text in ax.get_legend().texts][::2] == ["Weighted", "hard: 468.75"]


def test_a_stage_may_follow_the_scenario_and_a_year_may_end_within_a_period(model, future):
    rows = {"mild": future["mild"][:3].assign(stage=1), "hard": future["hard"][:3].assign(stage=2)}
    loss = expected_credit_loss(model, rows, stage="stage", **TERMS | {"periods_per_year": 1.5})
    assert_allclose(loss.by_stage, [0.75 * 0.5 * (90 + 108 / 2), 0.25 * 0.5 * 637.5, 0])
    assert_allclose(loss.stages["loans"], [0.75, 0.25, 0])


@pytest.mark.parametrize(
    ("stage", "message"),
    [
        ({"a": 1, "b": 2}, r"no value for loan\(s\) 'c'"),
        ({"a": 1, "b": 2, "c": 4}, "must be 1, 2 or 3"),
        ([1, 2, 3], "3 values for 8 rows.* index is named 'id'"),
        ([1, 1, 2, 1, 1, 1, 1, 1], r"changes from row to row in loan\(s\) 'b'"),
    ],
)
def test_faulty_stages_are_named(model, future, stage, message):
    with pytest.raises(ValueError, match=message):
        expected_credit_loss(model, future, stage=stage, **TERMS)


@pytest.mark.parametrize("name", ["lgd", "ead", "rate", "stage"])
def test_one_array_is_refused_for_scenarios_in_different_orders(model, future, name):
    values = future["mild"]["id"].map({"a": 1, "b": 2, "c": 3}) / (1 if name == "stage" else 10)
    columns = {scenario: X.assign(v=values) for scenario, X in future.items()}
    reordered = columns | {"hard": columns["hard"][::-1]}
    with pytest.raises(ValueError, match=f"{name} is one array for all scenarios"):
        expected_credit_loss(model, reordered, **TERMS | {name: values.to_numpy()})
    assert_allclose(
        expected_credit_loss(model, reordered, **TERMS | {name: "v"}).by_loan,
        expected_credit_loss(model, future, **TERMS | {name: values.to_numpy()}).by_loan,
    )

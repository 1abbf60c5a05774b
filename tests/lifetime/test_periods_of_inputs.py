"""A model's PDs and a forecast must be for the periods that the provision takes them for."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.linear_model import LogisticRegression

from skscore import LifetimePD, Scorecard, ScorecardWarning, future_rows, scorecard_pipeline

BOOK = pd.DataFrame({"id": [1, 2], "age": [3, 5]})
GDP = [1.25, 1.75, 2.25, -1.0, -2.0]
KEYS = {"id_var": "id", "age_var": "age"}


@pytest.fixture(scope="module")
def model():
    estimator = LifetimePD(lambda rows: [0.5] * len(rows), macro_vars="gdp", **KEYS)
    return estimator.set_params(time_interval=1).fit(BOOK.assign(gdp=1.0), [0, 1])


def path_used(model, book, macro):
    return list(future_rows(model, book, macro, remaining=2)["base"]["gdp"])[:2]


QUARTERS = pd.period_range("2023Q2", periods=5, freq="Q")
CALENDARS = [
    ([38, 39, 40, 41, 42], 40),
    ([1, 2, 3, 4, 5], 3.0),
    ([2023.25, 2023.5, 2023.75, 2024, 2024.25], 2023.75),
    ([202310, 202311, 202312, 202401, 202402], 202312),
    (["q8", "q9", "q10", "q11", "q12"], "q10"),
    (QUARTERS, QUARTERS[2]),
    (QUARTERS.astype(str), "Q4 2023"),
    (QUARTERS.astype(str), pd.Timestamp("2023-12-31")),
    (QUARTERS.start_time, pd.Timestamp("2023-12-31")),
    (QUARTERS.end_time.normalize(), "2023-12-31"),
    (QUARTERS.start_time, "2023-10-01"),
]


@pytest.mark.parametrize("column", ["period", "quarter"])
@pytest.mark.parametrize(("periods", "today"), CALENDARS)
def test_past_periods_are_left_out_of_a_forecast(model, periods, today, column):
    macro, book = pd.DataFrame({column: periods, "gdp": GDP}), BOOK.assign(**{column: today})
    with pytest.warns(ScorecardWarning, match="begins with 3 period"):
        assert path_used(model, book, macro) == [-1, -2]
    assert path_used(model, book, macro[3:]) == [-1, -2]


def test_history_in_one_scenario_of_a_polars_table(model):
    macro = {"base": pl.DataFrame({"period": range(38, 43), "gdp": GDP})}
    macro["other"] = macro["base"][3:]
    with pytest.warns(ScorecardWarning, match="38 to 40"):
        assert path_used(model, pl.from_pandas(BOOK.assign(period=40)), macro) == [-1, -2]


@pytest.mark.parametrize(("first", "message"), [(36, "none of it lies"), (43, "3 periods after")])
def test_a_forecast_of_other_periods_is_pointed_out(model, first, message):
    macro = pd.DataFrame({"period": first + np.arange(5), "gdp": GDP})
    with pytest.warns(ScorecardWarning, match=message):
        assert path_used(model, BOOK.assign(period=40), macro) == GDP[:2]


def test_periods_may_count_from_the_reporting_date(model):
    macro = pd.DataFrame({"period": range(1, 6), "gdp": GDP})
    assert path_used(model, BOOK.assign(period=40), macro) == GDP[:2]


def test_without_a_calendar_the_books_own_economy_gives_history_away(model):
    with pytest.warns(ScorecardWarning, match="first 3 row"):
        path_used(model, BOOK.assign(gdp=2.25), pd.DataFrame({"gdp": GDP}))
    for today, path in ((2.25, [2.25] * 3), (2.25, [1, 2, 2.25]), (-1.0, GDP)):
        assert path_used(model, BOOK.assign(gdp=today), pd.DataFrame({"gdp": path})) == path[:2]


@pytest.fixture(scope="module")
def quarters():
    """A panel of three years, its defaults, and a card for the first year."""
    rng = np.random.default_rng(0)
    risk = rng.normal(size=20_000)
    ends = rng.geometric(1 / (1 + np.exp(4.2 - 0.6 * risk)))
    yearly = scorecard_pipeline().fit(pd.DataFrame({"risk": risk}), ends <= 4)
    loan = np.repeat(np.arange(20_000), np.minimum(ends, 12))
    X = pd.DataFrame({"id": loan, "risk": risk[loan]})
    X["age"] = X.groupby("id").cumcount() + 1
    return X, X["age"] == ends[loan], Scorecard.from_estimator(yearly)


def test_pds_for_another_length_of_period_are_pointed_out(quarters):
    X, y, card = quarters
    ratio = card.predict_pd(X).mean() / y.mean()
    with pytest.warns(ScorecardWarning, match=f"{ratio:.2g} times .* 12-month card"):
        LifetimePD(card, loan_vars="risk", **KEYS).fit(X, y)
    for years in (1 / 2, 1 / 12):
        with pytest.warns(ScorecardWarning, match="times the panel's"):
            LifetimePD(lambda X, k=years: 1 - (1 - card.predict_pd(X)) ** k, **KEYS).fit(X, y)
    with pytest.warns(ScorecardWarning, match="Class weights"):
        LifetimePD(LogisticRegression(class_weight="balanced"), **KEYS).fit(X, y)


def test_both_ways_in_the_manual_give_the_true_lifetime_pd(quarters):
    X, y, card = quarters
    loans = X[X["age"] == 1]
    future = loans.drop(columns="age").merge(pd.DataFrame({"age": range(1, 13)}), how="cross")
    truth = 1 - (1 - 1 / (1 + np.exp(4.2 - 0.6 * loans["risk"]))) ** 12
    X, future = (rows.assign(score=card.score_samples(rows)) for rows in (X, future))
    for model in ("logistic", lambda rows: 1 - (1 - card.predict_pd(rows)) ** (1 / 4)):
        fitted = LifetimePD(model, loan_vars="score", **KEYS).fit(X, y)
        found = fitted.predict_lifetime(future)[future["age"] == 12]
        assert found.mean() == pytest.approx(truth.mean(), rel=0.1)


def test_sampled_goods_count_by_their_weights(quarters):
    X, y, card = quarters
    is_bad_loan = y.groupby(X["id"]).transform("any")
    kept = is_bad_loan | (X["id"] % 5 == 0)
    model = LifetimePD(lambda rows: card.predict_pd(rows) / 4, weight_type="sampling", **KEYS)
    model.fit(X[kept], y[kept], sample_weight=np.where(is_bad_loan[kept], 1, 5))
    assert model.findings_ == []

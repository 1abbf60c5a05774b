"""future_rows: today's book and a forecast of the economy, as the rows that a provision needs."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.findings import note
from skscore._core.frames.columns import Floats, Ints
from skscore._core.frames.table import Table, is_frame, stacked
from skscore._core.messages import listing
from skscore._core.parameters import check_number, column_names
from skscore._core.periods import Periods
from skscore.lifetime._lifetime_pd import lifetime_model, period_of
from skscore.lifetime.panel import SLACK, Panel, read_ages
from skscore.lifetime.scenarios import by_row


def future_rows(
    model: Any,
    book: Any,
    macro: Any = None,
    *,
    remaining: Any,
    scenario_var: str = "scenario",
    period_var: str = "period",
    after_forecast: str | Mapping[str, float] | None = None,
    amortise: str | Sequence[str] | None = None,
    rate: Any = None,
    periods_per_year: float | None = None,
) -> dict[Any, Any]:
    """Give each loan of today's book a row for every period left, under each scenario.

    The age advances, the macro variables follow the forecast, and the columns in `amortise` run
    down. All other columns keep today's value.

    Parameters
    ----------
    model : fitted LifetimePD, or a search over one
    book : DataFrame
        One row for each loan, with the age that it has reached at the reporting date.
    macro : DataFrame, or a dict of them by scenario, optional
        A row for each scenario and future period, from the first after the reporting date. It
        must hold the model's `macro_vars`. Its columns replace those of the book.
    remaining : int, column name, or array with a value for each loan
        The number of periods to maturity. A loan at or past maturity gets one, with a warning.
    scenario_var, period_var : str, default="scenario" and "period"
        The columns of `macro` that name the scenario and give the order of its rows. Without the
        first there is one scenario, "base". Without the second the rows are taken as they come.
    after_forecast : "last" or dict, optional
        For loans that outlive the forecast: keep its last values, or take these long-run values
        by column. By default such loans are an error.
    amortise : str or list of str, optional
        Columns, such as the balance, that fall to 0 at maturity. A row has the value at the
        start of its period, so the first has today's.
    rate : float, column name, or array with a value for each loan, optional
        With this effective annual rate they fall as an annuity's balance does, and without it in
        a straight line.
    periods_per_year : float, optional
        Required with `rate`.

    Returns
    -------
    dict
        A frame for each scenario, as `expected_credit_loss` and `remaining_pd` take them.

    Examples
    --------
    >>> import pandas as pd
    >>> from skscore import LifetimePD, future_rows
    >>> from skscore.datasets import make_panel
    >>> panel = make_panel()
    >>> model = LifetimePD(id_var="loan_id", age_var="age", macro_vars="gdp")
    >>> model = model.fit(panel.data, panel.target)
    >>> book = pd.DataFrame({"loan_id": [7], "age": [4], "balance": [900.0]})
    >>> macro = pd.DataFrame({"gdp": [1.0, 0.5, 2.0]})
    >>> future_rows(model, book, macro, remaining=3, amortise="balance")["base"]
       loan_id  age  balance  gdp
    0        7  5.0    900.0  1.0
    1        7  6.0    600.0  0.5
    2        7  7.0    300.0  2.0
    """
    lifetime, table = lifetime_model(model), Table(book)
    id_var, age_var = lifetime.roles_.keys()
    if not table.is_frame:
        raise TypeError("book must be a frame, with one row for each loan.")
    today = Panel.of(table, id_var, age_var)
    today.refuse(
        today.continues,
        "book has more than one row for {loans}. Keep each loan's row at the reporting date.",
    )
    terms = _periods_left(remaining, table, today)
    loans = np.repeat(np.arange(table.n_rows), terms)
    elapsed = np.arange(len(loans)) - (terms.cumsum() - terms)[loans]

    changes = {age_var: read_ages(table, age_var)[loans] + (elapsed + 1) * period_of(lifetime)}
    owed = _share_owed(_growth(rate, periods_per_year, table)[loans], elapsed, terms[loans])
    for name in column_names("amortise", amortise, table.names):
        changes[name] = table.numbers(name)[loans] * owed

    future, rows = {}, Table(stacked([table.take(loans)]))
    for name, path in _paths(macro, scenario_var, period_var).items():
        absent = [column for column in lifetime.roles_.macro if column not in path]
        if absent:
            raise ValueError(f"macro has no column {listing(absent)} for scenario {name!r}.")
        path = _extended(path, name, int(terms.max(initial=0)), after_forecast, period_var)
        if period_var == age_var:
            path = path.drop(columns=period_var, errors="ignore")
        if clash := [column for column in path if column in (id_var, *changes)]:
            raise ValueError(f"macro has the column {listing(clash)}, which belongs to the loans.")
        forecast = {column: path[column].to_numpy()[elapsed] for column in path}
        future[name] = rows.with_columns(changes | forecast)
    return future


def _periods_left(remaining: Any, table: Table, today: Panel) -> Ints:
    terms = by_row("remaining", remaining, table, -np.inf, np.inf)
    fractional = terms[np.abs(terms - np.rint(terms)) > SLACK]
    if len(fractional):
        raise ValueError(
            f"remaining holds {fractional[0]:g}, but must count whole periods. Convert it to the "
            f"panel's periods, and round it."
        )
    matured = np.rint(terms[today.order]) < 1
    if matured.any():
        note(
            "past_maturity",
            f"{matured.sum():,} loan(s) are at or past maturity, and get one more period so that "
            f"they carry a loss: {listing(today.ids[today.loans[matured]])}. Drop those that are "
            f"repaid, or set remaining to the life that you expect.",
        )
    return np.rint(terms).clip(min=1).astype(np.intp)


def _growth(rate: Any, periods_per_year: float | None, table: Table) -> Floats:
    """The logarithm of one period's interest factor, for each loan."""
    if rate is None:
        return np.zeros(table.n_rows)
    check_number("periods_per_year", periods_per_year, 0, exclusive=True)
    assert periods_per_year is not None
    return np.log1p(by_row("rate", rate, table, -0.5, 1)) / periods_per_year


def _share_owed(growth: Floats, elapsed: Ints, terms: Ints) -> Floats:
    """An annuity owes the present value of its payments left. At no interest that is a line."""
    straight = 1 - elapsed / terms
    left, whole = np.expm1(-growth * (terms - elapsed)), np.expm1(-growth * terms)
    return np.asarray(np.divide(left, whole, out=straight, where=growth != 0))


def _paths(macro: Any, scenario_var: str, period_var: str) -> dict[Any, pd.DataFrame]:
    """Each scenario's variables, in the order of its periods."""
    if macro is None:
        return {"base": pd.DataFrame()}
    if isinstance(macro, Mapping):
        paths = {name: _as_pandas(path) for name, path in macro.items()}
    elif scenario_var in (whole := _as_pandas(macro)):
        if whole[scenario_var].isna().any():
            raise ValueError(f"Column {scenario_var!r} of macro has gaps. Name every scenario.")
        paths = dict(iter(whole.groupby(scenario_var, sort=False, observed=True)))
    else:
        paths = {"base": whole}
    if not paths or not all(len(path) for path in paths.values()):
        raise ValueError("macro has no rows. Give each scenario at least one period.")
    paths = {name: _in_order(path, name, period_var) for name, path in paths.items()}
    starts = {path[period_var].iloc[0] for path in paths.values() if period_var in path}
    if len(starts) > 1:
        raise ValueError(
            f"The scenarios start in different periods, {listing(sorted(starts))}. Each must "
            f"begin with the period after the reporting date."
        )
    return {name: path.drop(columns=scenario_var, errors="ignore") for name, path in paths.items()}


def _as_pandas(frame: Any) -> pd.DataFrame:
    if isinstance(frame, pd.DataFrame):
        return frame.rename(columns=str)
    if not is_frame(frame):
        raise TypeError("macro must be a frame, or a dict with a frame for each scenario.")
    table = Table(frame)
    return pd.DataFrame({name: table.raw(name) for name in table.names})


def _in_order(path: pd.DataFrame, name: Any, period_var: str) -> pd.DataFrame:
    if period_var not in path:
        return path
    periods = path[period_var]
    if periods.isna().any() or periods.duplicated().any():
        raise ValueError(
            f"Column {period_var!r} has gaps or repeats in scenario {name!r}. Give one row for "
            f"each period, and name the column of scenarios in scenario_var."
        )
    if len(path) < 2:
        return path
    read = Periods.of(period_var, periods, "D")
    if read.spans is not None:
        steps = np.diff([span.ordinal for span in read.spans])
    else:  # labels such as "m1" and "m2" have an order, but no distance
        numbers = pd.to_numeric(pd.Series(read.labels), errors="coerce")
        steps = np.diff(numbers) if numbers.notna().all() else np.ones(1)
    if len(read.labels) < len(path) or steps.max() > 1.5 * steps.min():
        raise ValueError(
            f"The periods of scenario {name!r} are not evenly spaced. Give a row for every period."
        )
    return path.iloc[np.argsort(read.codes(periods))]


def _extended(
    path: pd.DataFrame, name: Any, needed: int, after_forecast: Any, period_var: str
) -> pd.DataFrame:
    if not isinstance(after_forecast, Mapping | pd.Series | None) and after_forecast != "last":
        raise ValueError(f"after_forecast={after_forecast!r} must be 'last' or a dict.")
    if len(path) >= needed or not len(path.columns):
        return path
    if after_forecast is None:
        raise ValueError(
            f"Scenario {name!r} has {len(path)} period(s), but a loan has {needed} left. Set "
            f"after_forecast to long-run values by column, or to 'last'."
        )
    variables = path.drop(columns=period_var, errors="ignore")
    later = variables.iloc[[-1] * (needed - len(path))].reset_index(drop=True)
    if not isinstance(after_forecast, str):
        if set(after_forecast.keys()) != set(variables.columns):
            raise ValueError(f"after_forecast must have a value for just {listing(variables)}.")
        later = pd.DataFrame(dict(after_forecast), later.index)
    if period_var in path and path[period_var].dtype.kind in "iuf":
        periods = path[period_var].to_numpy()
        step = periods[-1] - periods[-2] if len(periods) > 1 else 1
        later[period_var] = periods[-1] + step * np.arange(1, len(later) + 1)
    return pd.concat([path, later])

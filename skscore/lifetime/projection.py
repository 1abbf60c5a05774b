"""future_rows: today's book and a forecast of the economy, as the rows that a provision needs."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from skscore._core.findings import note
from skscore._core.frames.columns import Floats, Ints
from skscore._core.frames.table import Table, stacked
from skscore._core.messages import listing
from skscore._core.parameters import check_number, column_names
from skscore.lifetime._lifetime_pd import lifetime_model, period_of
from skscore.lifetime.forecast import extended, read_paths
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
        must hold the model's `macro_vars`. Its columns replace those of the book. If the book has
        the column `period_var` too, rows up to the book's period are left out, with a warning.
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
    for name, path in read_paths(macro, scenario_var, period_var, table, lifetime.roles_).items():
        absent = [column for column in lifetime.roles_.macro if column not in path]
        if absent:
            raise ValueError(f"macro has no column {listing(absent)} for scenario {name!r}.")
        path = extended(path, name, int(terms.max(initial=0)), after_forecast, period_var)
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

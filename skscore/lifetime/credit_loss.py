"""Expected credit loss."""

import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from skscore._inputs.columns import Floats, read_numbers
from skscore._inputs.messages import listing
from skscore._inputs.parameters import check_number
from skscore._inputs.table import Table
from skscore._inputs.target import as_vector
from skscore.card.unwrap import steps_of
from skscore.lifetime._lifetime_pd import LifetimePD
from skscore.lifetime.panel import SLACK

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from skscore.plots import CreditLossDisplay


@dataclass(frozen=True, eq=False, repr=False)
class CreditLossResult:
    """What `expected_credit_loss` returns.

    Attributes
    ----------
    total : float
    by_loan, by_period : Series
        Weighted over the scenarios. Period 1 is each loan's first row.
    by_scenario : Series
        Each scenario's total, before weighting.

    Examples
    --------
    >>> import pandas as pd
    >>> from skscore import LifetimePD, expected_credit_loss
    >>> X = pd.DataFrame({"id": [7, 7], "age": [1, 2]})
    >>> model = LifetimePD(lambda rows: [0.5, 0.5], id_var="id", age_var="age").fit(X, [0, 1])
    >>> loss = expected_credit_loss(model, X, lgd=1, ead=100, rate=0, periods_per_year=1)
    >>> loss.by_period.tolist()
    [50.0, 25.0]
    """

    total: float
    by_loan: pd.Series
    by_period: pd.Series
    by_scenario: pd.Series

    def plot(self, ax: "Axes | None" = None) -> "CreditLossDisplay":
        """Draw the loss by period."""
        from skscore.plots import CreditLossDisplay

        return CreditLossDisplay(self.by_period).plot(ax)

    def __repr__(self) -> str:
        head = f"Expected credit loss {self.total:,.2f} on {len(self.by_loan):,} loan(s)"
        return f"{head}\n{self.by_scenario.to_string(float_format='{:,.2f}'.format)}"

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


def expected_credit_loss(
    model: Any,
    scenarios: Any,
    *,
    lgd: Any,
    ead: Any,
    rate: Any,
    periods_per_year: float,
    weights: Mapping[Any, float] | Sequence[float] | None = None,
    horizon: int | None = None,
) -> CreditLossResult:
    """Sum marginal PD * LGD * EAD over the loans' future periods, discounted, over scenarios.

    A loan's k-th row is discounted by (1 + rate) ** (k / periods_per_year): losses fall at the
    end of their period.

    Parameters
    ----------
    model : fitted LifetimePD, or a search over one
    scenarios : DataFrame, or a dict of them by name
        A row for each loan and future period, with that scenario's macro variables.
    lgd, ead, rate : float, column name, or array with a value for each row
        Loss given default as a share, exposure at default, and the effective annual rate (0.05).
    periods_per_year : float
    weights : dict or sequence, optional
        The scenarios' probabilities, which add up to 1. Required if there are several.
    horizon : int, optional
        Count only each loan's first periods; `periods_per_year` gives the 12-month loss.

    Returns
    -------
    CreditLossResult

    Examples
    --------
    >>> import pandas as pd
    >>> from skscore import LifetimePD, expected_credit_loss
    >>> X = pd.DataFrame({"id": [7, 7], "age": [1, 2]})
    >>> model = LifetimePD(lambda rows: [0.5, 0.5], id_var="id", age_var="age").fit(X, [0, 1])
    >>> expected_credit_loss(model, X, lgd=0.5, ead=100, rate=0.25, periods_per_year=1).total
    28.0
    """
    lifetime, *others = steps_of(model)
    if others or not isinstance(lifetime, LifetimePD):
        raise TypeError(f"model must be a fitted LifetimePD, not {type(model).__name__}.")
    check_number("periods_per_year", periods_per_year, 0, exclusive=True)
    check_number("horizon", horizon, 1, integer=True, optional=True)
    scenarios = scenarios if isinstance(scenarios, Mapping) else {"base": scenarios}
    shares = _shares(weights, list(scenarios))
    losses, first_ages = {}, {}
    for name, X in scenarios.items():
        (panel, marginal), table = lifetime._chain(X, "marginal"), Table(X)
        if np.isnan(marginal).any():
            unscored = listing(panel.ids[np.unique(panel.loans[np.isnan(marginal)])])
            raise ValueError(f"In scenario {name!r}, loan(s) {unscored} have rows without a PD.")
        share, exposure, interest = (
            _by_row(parameter, given, table, *limits)[panel.order]
            for parameter, given, *limits in (
                ("lgd", lgd, 0, 2),
                ("ead", ead, 0, np.inf),
                ("rate", rate, -0.5, 1),
            )
        )
        loss = marginal * share * exposure / (1 + interest) ** (panel.periods / periods_per_year)
        index = pd.MultiIndex.from_arrays(
            [panel.ids[panel.loans], panel.periods], names=[panel.ids.name, "period"]
        )
        losses[name] = pd.Series(loss, index)[panel.periods <= (horizon or np.inf)]
        first_ages[name] = pd.Series(panel.ages[panel.periods == 1], panel.ids)
    table = pd.concat(losses, axis=1)
    uneven = table.isna().any(axis=1)
    if uneven.any():
        loans = listing(table.index[uneven].get_level_values(0).unique())
        raise ValueError(
            f"The scenarios must have the same loans and periods, but differ in {loans}."
        )
    _refuse_other_starts(pd.concat(first_ages, axis=1), lifetime.time_interval_ or 0)
    weighted = (table @ shares).rename("ecl")
    return CreditLossResult(
        float(weighted.sum()),
        weighted.groupby(level=0, observed=True).sum(),
        weighted.groupby(level=1).sum(),
        table.sum().rename("ecl").rename_axis("scenario"),
    )


def _refuse_other_starts(first_ages: pd.DataFrame, interval: float) -> None:
    apart = first_ages.max(axis=1) - first_ages.min(axis=1) > SLACK * interval
    if apart.any():
        raise ValueError(
            f"Loan(s) {listing(first_ages.index[apart])} start at different ages in different "
            f"scenarios. Each must begin with the period after the reporting date."
        )


def _shares(weights: Any, names: list[Any]) -> Floats:
    if isinstance(weights, Mapping | pd.Series):
        weights = [weights[name] for name in names] if set(weights.keys()) == set(names) else []
    shares = np.asarray([1.0] if weights is None else weights, dtype=np.float64)
    if shares.shape != (len(names),) or (shares < 0).any() or not abs(shares.sum() - 1) < 1e-6:
        raise ValueError(
            f"weights must give each scenario ({listing(names)}) a share, adding up to 1."
        )
    return shares


def _by_row(parameter: str, given: Any, table: Table, low: float, high: float) -> Floats:
    if isinstance(given, str):
        values = table.numbers(given)
    else:
        given = np.full(table.n_rows, given) if np.ndim(given) == 0 else given
        values = read_numbers(as_vector(given, parameter), parameter)
    if len(values) != table.n_rows:
        raise ValueError(f"{parameter} has {len(values):,} values for {table.n_rows:,} rows.")
    wrong = values[~((values >= low) & (values <= high) & np.isfinite(values))]
    if len(wrong):
        hint = " Write 5% as 0.05." if high < np.inf else ""
        raise ValueError(
            f"{parameter} holds {wrong[0]:g}, but must be from {low:g} to {high:g}.{hint}"
        )
    return values

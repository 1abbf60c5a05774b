"""Expected credit loss."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from skscore._core.display import notebook_view
from skscore._core.findings import Finding, reporting
from skscore._core.frames.columns import Floats, read_numbers
from skscore._core.messages import listing
from skscore._core.parameters import check_number
from skscore.lifetime._lifetime_pd import lifetime_model
from skscore.lifetime.scenarios import Scenarios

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
    by_stage : Series or None
        If stages were given.
    stages : DataFrame or None
        By stage: the number of `loans`, their `exposure` in the first period, the `ecl`, and the
        `coverage`, which is its share of the exposure. Weighted over the scenarios.
    scenario_periods : DataFrame
        The loss by period, with a column for each scenario, before weighting.
    findings : tuple of Finding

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
    stages: pd.DataFrame | None = None
    scenario_periods: pd.DataFrame | None = None
    findings: tuple[Finding, ...] = ()

    @property
    def by_stage(self) -> pd.Series | None:
        """The loss by stage, if stages were given."""
        return None if self.stages is None else self.stages["ecl"]

    def plot(self, ax: "Axes | None" = None) -> "CreditLossDisplay":
        """Draw the weighted loss by period, and that of each scenario.

        Parameters
        ----------
        ax : Axes, optional

        Returns
        -------
        CreditLossDisplay

        Examples
        --------
        >>> import pandas as pd
        >>> from skscore import LifetimePD, expected_credit_loss
        >>> X = pd.DataFrame({"id": [7, 7], "age": [1, 2]})
        >>> model = LifetimePD(lambda rows: [0.5, 0.5], id_var="id", age_var="age").fit(X, [0, 1])
        >>> loss = expected_credit_loss(model, X, lgd=1, ead=100, rate=0, periods_per_year=1)
        >>> loss.plot().ax_.get_title()
        'Expected credit loss 75.00'
        """
        from skscore.plots import CreditLossDisplay

        return CreditLossDisplay(self.by_period, self.scenario_periods).plot(ax)

    def __repr__(self) -> str:
        parts = [self._headline(), self.by_scenario.to_string(float_format="{:,.2f}".format)]
        if self.stages is not None:
            formats = {
                "loans": "{:,.0f}",
                "exposure": "{:,.2f}",
                "ecl": "{:,.2f}",
                "coverage": "{:.2%}",
            }
            formatters: Any = {name: form.format for name, form in formats.items()}
            parts.append(self.stages.reset_index().to_string(index=False, formatters=formatters))
        return "\n".join(parts)

    def _repr_html_(self) -> str:
        tables = {self._headline(): self.by_scenario.to_frame("ecl")}
        tables |= {} if self.stages is None else {"By stage": self.stages}
        return notebook_view(tables, self.findings)

    def _headline(self) -> str:
        return f"Expected credit loss {self.total:,.2f} on {len(self.by_loan):,} loan(s)"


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
    stage: Any = None,
) -> CreditLossResult:
    """Sum marginal PD * LGD * EAD over the loans' future periods, discounted, over scenarios.

    A loan's k-th row is discounted by (1 + rate) ** (k / periods_per_year): losses fall at the
    end of their period. If the model has prepayment, a loan can default only while it is open, so
    the EAD must not allow for prepayment again.

    Parameters
    ----------
    model : fitted LifetimePD, or a search over one
    scenarios : DataFrame, or a dict of them by name
        A row for each loan and future period, with that scenario's macro variables, as
        `future_rows` makes them.
    lgd, ead, rate : float, column name, or array with a value for each row
        Loss given default as a share, exposure at default, and the effective annual rate (0.05).
    periods_per_year : float
    weights : dict or sequence, optional
        The scenarios' probabilities, which add up to 1. Required if there are several.
    horizon : int, optional
        Count only each loan's first periods; `periods_per_year` gives the 12-month loss.
    stage : int, column name, array with a value for each row, or stages by loan, optional
        Stage 1 carries the loss from defaults in the next 12 months, stage 2 the lifetime loss,
        and stage 3 the LGD * EAD of its first row. Stages by loan are a dict, or a Series whose
        index is named as the model's `id_var`. By default every loan has its lifetime loss.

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
    lifetime = lifetime_model(model)
    check_number("periods_per_year", periods_per_year, 0, exclusive=True)
    check_number("horizon", horizon, 1, integer=True, optional=True)
    with reporting() as findings:
        future = Scenarios.of(lifetime, scenarios, weights)
        pds = np.array([lifetime.predict_lifetime(s.X, "marginal")[s.rows] for s in future.each])
    panel, periods = future.panel, future.panel.periods
    stages = None if stage is None else _read_stages(stage, future)
    future.refuse_gaps(pds if stages is None else np.where(stages == 3, 0, pds))
    exposure = future.values("ead", ead, 0, np.inf)
    if_defaulted = future.values("lgd", lgd, 0, 2) * exposure
    discount = (1 + future.values("rate", rate, -0.5, 1)) ** (periods / periods_per_year)
    losses = pds * if_defaulted / discount
    if stages is not None:
        # Where a year does not end with a period, the last one counts in part.
        within_year = np.clip(periods_per_year - periods + 1, 0, 1)
        losses = np.select(
            [stages == 1, stages == 3],
            [losses * within_year, if_defaulted * (periods == 1)],
            losses,
        )
    counted = periods <= (horizon or np.inf)
    losses = losses * counted

    names = pd.Index([each.name for each in future.each], name="scenario", tupleize_cols=False)
    by_row = pd.DataFrame(losses.T[counted], columns=names)
    scenario_periods = by_row.groupby(periods[counted]).sum().rename_axis("period")
    by_loan = pd.Series(np.bincount(panel.loans, future.shares @ losses), panel.ids, name="ecl")
    return CreditLossResult(
        float(by_loan.sum()),
        by_loan.groupby(level=0, observed=True).sum(),
        (scenario_periods @ future.shares).rename("ecl"),
        scenario_periods.sum().rename("ecl"),
        None if stages is None else _stage_table(stages, losses, exposure, future),
        scenario_periods,
        tuple(findings),
    )


def _read_stages(stage: Any, future: Scenarios) -> Floats:
    """The stage of each row, with a row for each scenario."""
    panel = future.panel
    is_by_loan = isinstance(stage, pd.Series) and stage.index.name == panel.ids.name
    if isinstance(stage, Mapping) or (is_by_loan and stage.index.is_unique):
        by_loan = pd.Series(stage)
        places = by_loan.index.get_indexer(panel.ids)
        if (places < 0).any():
            raise ValueError(f"stage has no value for loan(s) {listing(panel.ids[places < 0])}.")
        stages = np.tile(read_numbers(by_loan, "stage")[places][panel.loans], (len(future.each), 1))
    elif np.ndim(stage) == 1 and len(stage) != len(panel.loans):
        raise ValueError(
            f"stage has {len(stage):,} values for {len(panel.loans):,} rows. To give one for each "
            f"loan, pass a dict, or a Series whose index is named {panel.ids.name!r}."
        )
    else:
        stages = future.values("stage", stage, 1, 3)
    wrong = stages[~np.isin(stages, (1, 2, 3))]
    if len(wrong):
        raise ValueError(f"stage holds {wrong[0]:g}, but must be 1, 2 or 3.")
    panel.refuse(
        (np.diff(stages) != 0).any(axis=0),
        "stage changes from row to row in {loans}. Give all rows the stage at the reporting date.",
    )
    return stages


def _stage_table(
    stages: Floats, losses: Floats, exposure: Floats, future: Scenarios
) -> pd.DataFrame:
    """A loan whose stage depends on the scenario counts in each stage with that one's share."""
    is_first = np.broadcast_to(future.panel.periods == 1, stages.shape)
    amounts = {"loans": is_first, "exposure": exposure * is_first, "ecl": losses}
    table = pd.DataFrame(
        {
            name: [future.shares @ (values * (stages == k)).sum(axis=1) for k in (1, 2, 3)]
            for name, values in amounts.items()
        },
        pd.Index([1, 2, 3], name="stage"),
    )
    return table.assign(loans=table["loans"].round(6), coverage=table["ecl"] / table["exposure"])

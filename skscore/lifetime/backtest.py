"""cumulative_default: what a panel's loans did over their life, beside what the model expected."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from skscore._core.display import notebook_view
from skscore._core.findings import Finding, Remarks, listening, pass_on, reporting
from skscore._core.frames.columns import Ints
from skscore._core.frames.partitions import add_by_key
from skscore._core.keys import Grouping, label_of
from skscore._core.messages import suggestion
from skscore._core.parameters import column_name
from skscore._core.target import Rows, read_rows
from skscore.adapter import as_model
from skscore.lifetime._lifetime_pd import LifetimePD, lifetime_model, period_of
from skscore.lifetime.cox import Clock
from skscore.lifetime.panel import read_ages
from skscore.lifetime.roles import read_payoffs

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from skscore.plots import CumulativeDefaultDisplay


@dataclass(frozen=True, eq=False, repr=False)
class CumulativeDefaultResult:
    """What `cumulative_default` returns.

    Attributes
    ----------
    table : DataFrame
        By `segment` and `age`: the number of `rows`, the weighted `at_risk`, `defaults` and
        `payoffs`, and the model's `expected_defaults`. Then the cumulative shares: default
        `observed` and `predicted`, `observed_payoff`, `predicted_payoff` and `still_open`.
    findings : tuple of Finding

    Examples
    --------
    >>> from skscore import LifetimePD, cumulative_default
    >>> from skscore.datasets import make_panel
    >>> X, y = make_panel().data, make_panel().target
    >>> model = LifetimePD(id_var="loan_id", age_var="age", loan_vars="ltv").fit(X, y)
    >>> len(cumulative_default(model, X, y).table)
    12
    """

    table: pd.DataFrame
    findings: tuple[Finding, ...] = ()

    def plot(self, ax: "Axes | None" = None) -> "CumulativeDefaultDisplay":
        """Draw both curves of each segment.

        Parameters
        ----------
        ax : Axes, optional

        Returns
        -------
        CumulativeDefaultDisplay

        Examples
        --------
        >>> from skscore import LifetimePD, cumulative_default
        >>> from skscore.datasets import make_panel
        >>> X, y = make_panel().data, make_panel().target
        >>> model = LifetimePD(id_var="loan_id", age_var="age", loan_vars="ltv").fit(X, y)
        >>> cumulative_default(model, X, y).plot().ax_.get_ylabel()
        'Cumulative default'
        """
        from skscore.plots import CumulativeDefaultDisplay

        return CumulativeDefaultDisplay(self.table).plot(ax)

    def __repr__(self) -> str:
        last = self.table.drop_duplicates("segment", keep="last")
        shown = last[["segment", "age", "observed", "predicted"]]
        shares = dict.fromkeys(("observed", "predicted"), "{:.2%}".format)
        text = shown.to_string(index=False, formatters={**shares, "age": "{:g}".format})
        return f"Cumulative default by the last age\n{text}"

    def _repr_html_(self) -> str:
        last = self.table.drop_duplicates("segment", keep="last").set_index("segment")
        return notebook_view({"Cumulative default by the last age": last}, self.findings)


def cumulative_default(
    model: Any,
    X: Any,
    y: Any,
    *,
    segment_by: Any = None,
    sample_weight: Any = None,
    prepayment: Any = None,
) -> CumulativeDefaultResult:
    """Set the observed cumulative default by age (Aalen-Johansen) beside the model's.

    The observed curve chains the shares of the rows at each age that default and that are paid
    off. The model's curve chains its mean chances on the same rows. Loans may therefore enter
    late, skip periods or leave unfinished.

    Parameters
    ----------
    model : fitted LifetimePD, or a search over one
    X, y : the panel, in memory or on Dask
    segment_by : column name, array, or a list of these, optional
    sample_weight : array-like or column name, optional
        The curves do not depend on the weights' scale.
    prepayment : str, optional
        The column that flags payoff; by default the model's. Name it for a model without
        prepayment, to see by how much that model overstates default.

    Returns
    -------
    CumulativeDefaultResult

    Examples
    --------
    >>> from skscore import LifetimePD, cumulative_default
    >>> from skscore.datasets import make_panel
    >>> X, y = make_panel().data, make_panel().target
    >>> model = LifetimePD(id_var="loan_id", age_var="age", loan_vars="score_group").fit(X, y)
    >>> cumulative_default(model, X, y, segment_by="score_group").table["segment"].nunique()
    3
    """
    lifetime = lifetime_model(model)
    if lifetime.roles_.age is None:
        raise ValueError("Cumulative default goes by age. Set age_var and fit again.")
    segments, keys = (None, {}) if segment_by is None else Grouping.of("segment_by", segment_by, X)
    with reporting() as findings:
        rows, labels = read_rows(
            X, y, sample_weight, lifetime.bad_label_, both_classes=False, extras=keys
        )
        if sample_weight is None and (weighting := as_model(lifetime).weighting):
            weighting.note_if_weights_are_lacking(labels.weighting)
        flag = lifetime.roles_.prepayment if prepayment is None else prepayment
        found = rows.reduce(
            partial(_sum_by_age, lifetime, segments, flag, rows.distributed), add_by_key
        )
        pass_on(found["remarks"].findings())
    sums = pd.concat([sums for sums in found["sums"] if len(sums)], ignore_index=True)
    ranks, names = _segment_names(segments, sums["segment"])
    sums["segment"] = ranks
    # Each row covers a whole period, so ages between the periods' ends are counted together.
    clock = Clock.of(sums["age"].to_numpy(), period_of(lifetime))
    if not clock.on_grid:
        periods = np.ceil(clock.periods(sums["age"].to_numpy()))
        sums["age"] = clock.origin + periods * clock.interval
    else:
        sums["age"] = sums.groupby(clock.periods(sums["age"].to_numpy()))["age"].transform("max")
    table = _curves(_totals(sums))
    table["segment"] = names.take(table["segment"]).reset_index(drop=True)
    return CumulativeDefaultResult(table, tuple(findings))


def _segment_names(segments: Grouping | None, keys: pd.Series) -> tuple[Ints, pd.Series]:
    """Each key's place among the sorted segments, and the segments' names."""
    if segments is None:
        return np.zeros(len(keys), np.intp), pd.Series(["all"])
    distinct = list(dict.fromkeys(keys))
    frame = segments.frame(distinct)
    place = {distinct[position]: k for k, position in enumerate(frame.index)}
    labels = pd.Series([label_of(key) for key in place])
    return np.array([place[key] for key in keys]), frame.iloc[:, 0] if frame.shape[
        1
    ] == 1 else labels


def _sum_by_age(
    model: LifetimePD, segments: Grouping | None, prepayment: Any, in_parts: bool, rows: Rows
) -> dict[str, Any]:
    """The "sums" are a list of one frame, as lists add up."""
    table = model.roles_.table(rows.X, model.selected_features_)
    weights = np.ones(table.n_rows) if rows.weights is None else rows.weights
    paid = np.zeros(table.n_rows, dtype=bool)
    if isinstance(prepayment, str) and prepayment not in table.names:
        raise ValueError(
            f"X has no column {prepayment!r}. The observed curve needs the flag of payoff. "
            f"{suggestion(prepayment, table.names)}"
        )
    if prepayment is not None:
        paid = read_payoffs(table, column_name("prepayment", prepayment, table.names), rows.is_bad)
    codes, keys = (segments or Grouping((), (), ())).split(rows.extras, table.n_rows)
    with listening(remarks := Remarks(in_parts)):
        pds = as_model(model).pds(rows.X, model.bad_label_)
        payoffs = 0.0 if model.roles_.prepayment is None else model.predict_prepayment(rows.X)
    if n_gaps := np.count_nonzero(np.isnan(pds + payoffs) & (weights > 0)):
        raise ValueError(f"The model gives no PD for {n_gaps:,} row(s). Leave them out.")
    frame = pd.DataFrame(
        {
            "segment": codes,
            "age": read_ages(table, str(model.roles_.age)),
            "rows": 1,
            "at_risk": weights,
            "defaults": weights * rows.is_bad,
            "payoffs": weights * paid,
            "expected_defaults": weights * pds,
            "expected_payoffs": weights * payoffs,
        }
    )
    sums = _totals(frame[weights > 0])
    sums["segment"] = pd.Series([keys[code] for code in sums["segment"]], dtype=object)
    return {"sums": [sums], "remarks": remarks}


def _totals(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.groupby(["segment", "age"]).sum().reset_index()


def _curves(sums: pd.DataFrame) -> pd.DataFrame:
    segments = sums["segment"]

    def chained(defaults: str, payoffs: str) -> tuple[pd.Series, pd.Series, pd.Series]:
        h, u = sums[defaults] / sums["at_risk"], sums[payoffs] / sums["at_risk"]
        still_open = (1 - h - u).clip(lower=0).groupby(segments).cumprod()
        before = still_open.groupby(segments).shift(fill_value=1.0)
        ended = ((before * chance).groupby(segments).cumsum() for chance in (h, u))
        return next(ended), next(ended), still_open

    observed, observed_payoff, still_open = chained("defaults", "payoffs")
    predicted, predicted_payoff, _ = chained("expected_defaults", "expected_payoffs")
    return sums.drop(columns="expected_payoffs").assign(
        observed=observed,
        predicted=predicted,
        observed_payoff=observed_payoff,
        predicted_payoff=predicted_payoff,
        still_open=still_open,
    )

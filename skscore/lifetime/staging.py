"""IFRS 9 stages, and the two PDs over the remaining life that they compare."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.findings import reporting
from skscore._core.frames.columns import Bools, Floats, read_numbers
from skscore._core.parameters import check_number
from skscore._core.target import as_vector, is_reordered
from skscore.adapter import as_model
from skscore.lifetime._lifetime_pd import lifetime_model
from skscore.lifetime.scenarios import Scenarios, check_range

# 0.3 / 0.1 is below 3 in floating point. A value this close to a threshold counts as on it.
_ROUNDING = 1e-9


def assign_stages(
    pd_now: Any,
    pd_at_origination: Any,
    days_past_due: Any = 0,
    *,
    forborne: Any = False,
    defaulted: Any = False,
    ratio: float | None = 2.0,
    rise: float = 0.005,
    backstop_ratio: float | None = 3.0,
    low_risk: float = 0.003,
    stage_2_days: float = 30,
    stage_3_days: float = 90,
) -> Any:
    """Put each loan in stage 1, 2 or 3 of IFRS 9.

    The standard sets no threshold on the PD. The defaults are an example of a policy.

    Parameters
    ----------
    pd_now, pd_at_origination : array-like
        The annualised PD over the remaining life: today's, and the one that was expected at
        origination for the same span. See `remaining_pd` and `forward_pd`.
    days_past_due : array-like, default=0
    forborne, defaulted : array-like of bool, default=False
        Loans that are at least in stage 2, and loans in stage 3, whatever else holds.
    ratio, rise : float, default=2.0 and 0.005
        Stage 2 if the PD has risen by at least this factor and by at least this amount.
        `ratio=None` turns the rule off.
    backstop_ratio : float or None, default=3.0
        Stage 2 if the PD has risen by at least this factor, by whatever amount.
    low_risk : float, default=0.003
        Up to this PD, no rise counts. Arrears and forbearance still do.
    stage_2_days, stage_3_days : float, default=30 and 90
        A loan is in the stage when it is *more* than this many days past due.

    Returns
    -------
    Series or ndarray of int
        A Series if an input is one, with the index of the first. Inputs pair by position.

    Examples
    --------
    >>> from skscore import assign_stages
    >>> assign_stages([0.012, 0.025, 0.01, 0.01], 0.01, days_past_due=[0, 0, 31, 91])
    array([1, 2, 2, 3])
    """
    check_number("ratio", ratio, 1, optional=True)
    check_number("backstop_ratio", backstop_ratio, 1, optional=True)
    check_number("rise", rise, 0, 1)
    check_number("low_risk", low_risk, 0, 1)
    check_number("stage_2_days", stage_2_days, 0)
    check_number("stage_3_days", stage_3_days, stage_2_days)
    given = {
        "pd_now": pd_now,
        "pd_at_origination": pd_at_origination,
        "days_past_due": days_past_due,
        "forborne": forborne,
        "defaulted": defaulted,
    }
    index, (now, then, days, *flags) = _shared_index(given), _paired(given)
    check_range("days_past_due", days, 0, np.inf)
    is_forborne, is_defaulted = map(_flags, ("forborne", "defaulted"), flags)
    third = is_defaulted | (days > stage_3_days)
    second = is_forborne | (days > stage_2_days)
    # A loan whose stage is settled without its PDs need not have any.
    for name, pds in (("pd_now", now), ("pd_at_origination", then)):
        check_range(name, pds[~(np.isnan(pds) & (second | third))], 0, 1)

    def reaches(threshold: Floats) -> Bools:
        return np.asarray(now >= threshold * (1 - _ROUNDING))

    risen = np.zeros(len(now), dtype=bool)
    if ratio is not None:
        risen |= reaches(ratio * then) & reaches(then + rise)
    if backstop_ratio is not None:
        risen |= reaches(backstop_ratio * then)
    second |= risen & (now > np.maximum(low_risk, then) * (1 + _ROUNDING))
    stages = np.where(third, 3, np.where(second, 2, 1))
    return stages if index is None else pd.Series(stages, index, name="stage")


def remaining_pd(
    model: Any,
    scenarios: Any,
    *,
    periods_per_year: float,
    weights: Mapping[Any, float] | Sequence[float] | None = None,
) -> pd.Series:
    """Each loan's PD over its future rows, weighted over the scenarios, as an annual rate.

    It is the risk of a loan that stays on the book. Prepayment is left out of it, since a loan
    that is likely to be paid off early is no safer in the years for which it is not.

    Parameters
    ----------
    model, scenarios, periods_per_year, weights
        As for `expected_credit_loss`.

    Returns
    -------
    Series
        1 - (1 - PD) ** (1 / years) by loan, in the order in which the loans first appear.

    Examples
    --------
    >>> import pandas as pd
    >>> from skscore import LifetimePD, remaining_pd
    >>> X = pd.DataFrame({"id": 7, "age": [1, 2, 3, 4]})
    >>> model = LifetimePD(lambda rows: [0.1] * 4, id_var="id", age_var="age").fit(X, [0, 0, 0, 1])
    >>> remaining_pd(model, X, periods_per_year=2).round(2).to_dict()
    {7: 0.19}
    """
    lifetime = lifetime_model(model)
    check_number("periods_per_year", periods_per_year, 0, exclusive=True)
    predict = partial(as_model(lifetime).pds, bad_label=lifetime.bad_label_)
    with reporting():
        future = Scenarios.of(lifetime, scenarios, weights)
        pds = np.array([predict(each.X)[each.rows] for each in future.each])
    future.refuse_gaps(pds)
    panel = future.panel
    lengths = np.bincount(panel.loans)
    survival = np.array([panel.running_product(1 - row)[lengths.cumsum() - 1] for row in pds])
    weighted = np.average(survival, axis=0, weights=future.shares)
    return pd.Series(1 - weighted ** (periods_per_year / lengths), panel.ids, name="pd")


def forward_pd(at_maturity: Any, at_present: Any, *, years: Any = None) -> Any:
    """The PD that a cumulative curve from origination implied for the life that is left.

    With C(T) at maturity and C(t) at the present age, it is (C(T) - C(t)) / (1 - C(t)).

    Parameters
    ----------
    at_maturity, at_present : float or array-like
        The original cumulative PD at both ages, from a curve without prepayment.
    years : float or array-like, optional
        The remaining life. If it is given, the PD is annualised, as `assign_stages` takes it.

    Returns
    -------
    float, ndarray or Series

    Examples
    --------
    >>> from skscore import forward_pd
    >>> round(forward_pd(0.072, 0.025), 4), round(forward_pd(0.072, 0.025, years=3), 4)
    (0.0482, 0.0163)
    """
    given = {"at_maturity": at_maturity, "at_present": at_present}
    given["years"] = 1 if years is None else years
    index, (end, now, span) = _shared_index(given), _paired(given)
    check_range("at_maturity", end, 0, 1)
    check_range("at_present", now, 0, 1)
    if ((now > end) | (now == 1)).any():
        raise ValueError("at_present must be below 1, and not above at_maturity. Are they swapped?")
    if not (np.isfinite(span) & (span > 0)).all():
        raise ValueError("years must be above 0 for every loan.")
    pds = 1 - ((1 - end) / (1 - now)) ** (1 / span)
    if index is not None:
        return pd.Series(pds, index, name="pd")
    return pds if any(np.ndim(values) for values in given.values()) else float(pds[0])


def _paired(given: dict[str, Any]) -> list[Floats]:
    """The inputs as arrays of one length. A single number stands for all loans."""
    arrays = {
        name: read_numbers(as_vector(values if np.ndim(values) else [values], name), name)
        for name, values in given.items()
    }
    lengths = {name: len(arrays[name]) for name, values in given.items() if np.ndim(values)}
    if len(set(lengths.values())) > 1:
        found = ", ".join(f"{name} has {length:,}" for name, length in lengths.items())
        raise ValueError(f"Each input needs one value for each loan, but {found}.")
    return [np.broadcast_to(values, max(lengths.values(), default=1)) for values in arrays.values()]


def _shared_index(given: dict[str, Any]) -> pd.Index | None:
    """The index of the first Series. Another one by the same ids must be in the same order."""
    indexes = [(name, each.index) for name, each in given.items() if isinstance(each, pd.Series)]
    for name, index in indexes[1:]:
        first, wanted = indexes[0]
        is_named = index.name is not None and index.name == wanted.name
        if is_reordered(wanted, index) or (is_named and not index.equals(wanted)):
            raise ValueError(
                f"{name} and {first} differ in the values or the order of "
                f"{index.name or 'index'!r}, and inputs pair by position. Pass "
                f"{name}.loc[{first}.index]."
            )
    return indexes[0][1] if indexes else None


def _flags(name: str, values: Floats) -> Bools:
    if not np.isin(values, (0, 1)).all():
        raise ValueError(f"{name} must be True or False (1 or 0) for every loan, without gaps.")
    return np.asarray(values == 1)

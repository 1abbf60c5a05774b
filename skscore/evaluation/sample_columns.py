"""What the other columns of a validation sample are: leaks of the outcome, and calendar time."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.findings import collecting
from skscore._core.frames.partitions import is_dask
from skscore._core.frames.table import Table
from skscore._core.periods import Periods
from skscore._core.roles import gives_outcome_away
from skscore._core.target import read_rows
from skscore.card import Scorecard
from skscore.evaluation.segments.features import read_feature

_MOST_ROWS = 200_000
_MOST_PERIODS = 1000
# Panels have a few repeated or misdated rows.
_LEAST_IN_STEP = 0.95


def likely_leaks(card: Scorecard, X: Any, y: Any, exclude: Collection[str]) -> list[str]:
    """The columns of X that give the outcome away, whether or not the card reads them."""
    record = card.__skscore_record__()
    columns, on_card = Table(X), record.columns
    with collecting():  # the validation of the same rows says all that there is to say
        pds = np.nan_to_num(np.asarray(card.predict_pd(X))) if record.has_pds else None
        _, labels = read_rows(None, y, None, record.known_bad_label)
    is_bad = np.asarray(y) == labels.bad_label
    leaks = []
    for name in columns.names:
        if name in exclude:
            continue
        # Read as the tree reads them, since a date of last payment leaks as well as an amount does.
        _, values = read_feature(columns, name, None)
        if gives_outcome_away(values, is_bad, None if name in on_card else pds):
            leaks.append(name)
    return leaks


def calendar_column(X: Any, id_var: str, age_var: str, exclude: Collection[str]) -> str | None:
    """The column of a panel that holds the calendar period, if there is one.

    It is the one that moves on by a period whenever a loan's age does, but is not the age itself
    under another name. A balance or a macro variable does not keep step in that way.
    """
    columns = Table(X.head(_MOST_ROWS) if is_dask(X) else X)
    if id_var not in columns.names or age_var not in columns.names:
        return None

    def first_rows(name: str) -> pd.Series:
        return pd.Series(columns.raw(name))[:_MOST_ROWS].reset_index(drop=True)

    loans, _ = pd.factorize(first_rows(id_var))
    ages, _ = pd.factorize(first_rows(age_var), sort=True)
    order = np.lexsort((ages, loans))
    is_next_age = (np.diff(loans[order]) == 0) & (np.diff(ages[order]) == 1)
    if not is_next_age.any():
        return None
    for name in columns.names:
        if name in (id_var, age_var, *exclude):
            continue
        periods = _in_order_of_time(name, first_rows(name))
        if periods is None or np.array_equal(periods, ages):
            continue
        if (np.diff(periods[order])[is_next_age] == 1).mean() >= _LEAST_IN_STEP:
            return name
    return None


def _in_order_of_time(name: str, values: pd.Series) -> Any:
    """The number of each row's period, or None if the values cannot be periods."""
    try:
        if not 1 < values.nunique() <= _MOST_PERIODS:
            return None
        codes = Periods.of(name, values, "M").codes(values)
    except (TypeError, ValueError):  # the values have no order
        return None
    return codes

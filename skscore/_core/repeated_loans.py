"""Noticing that rows repeat a loan and its outcome, where the caller has given no groups."""

from typing import Any

import numpy as np
import pandas as pd

from skscore._core.findings import note
from skscore._core.frames.columns import Bools
from skscore._core.frames.table import Table, is_frame
from skscore._core.messages import flag_name
from skscore._core.roles import may_name_loans
from skscore._core.target import Rows, as_vector
from skscore._core.weights import Weighting

_FEWEST_LOANS = 20
_FEWEST_REPEATED_BADS = 5
# Variances that are a fifth too small turn a nominal 5% into about 8%.
_LEAST_COPIES = 1.25
_LEAST_AGREEMENT = 0.5


def note_repeated_loans(X: Any, is_bad: Bools) -> None:
    """For a validation call, which takes `groups`."""
    if found := _repeating_identifier(X, is_bad):
        name, is_column = found
        groups = (
            flag_name("groups", name) if is_column else f"groups=X.index.get_level_values({name!r})"
        )
        _note(name, is_column, f"Pass {groups}.")


def note_repeated_loans_in_a_fit(rows: Rows, weighting: Weighting) -> None:
    """Frequency weights that share one observation out among a loan's rows are the remedy."""
    is_shared_out = not weighting.is_sampling and weighting.mean * _LEAST_COPIES <= 1
    if not is_shared_out and (found := _repeating_identifier(rows.X, rows.is_bad)):
        _note(*found, "Fit on one row a loan, or give a loan's m rows frequency weights of 1/m.")


def _repeating_identifier(X: Any, is_bad: Bools) -> tuple[str, bool] | None:
    """A column or level of the index that is named like one, and whether it is a column."""
    if not is_frame(X):
        return None
    table = Table(X)
    for name in filter(may_name_loans, table.names):
        if _repeats_outcomes(table.raw(name), is_bad):
            return name, True
    for name in filter(may_name_loans, X.index.names if isinstance(X, pd.DataFrame) else ()):
        if _repeats_outcomes(X.index.get_level_values(name).to_series(), is_bad):
            return name, False
    return None


def _repeats_outcomes(column: Any, is_bad: Bools) -> bool:
    """Whether the other rows of a bad's identifier are bad too, far beyond chance.

    A panel in which a loan defaults once, in its last row, does not count: its tests hold.
    """
    values = as_vector(column, "groups")
    # The bads alone, which are few, clear a column of distinct values.
    codes, _ = pd.factorize(values[is_bad])
    copies = np.bincount(codes[codes >= 0])
    if (copies > 1).sum() < _FEWEST_REPEATED_BADS or copies @ copies < _LEAST_COPIES * copies.sum():
        return False
    codes, distinct = pd.factorize(values)
    if distinct.dtype.kind in "iuf" and not (distinct % 100).any():  # a column "loan" of amounts
        return False
    known = codes >= 0
    sizes, bads = np.bincount(codes[known]), np.bincount(codes[known], is_bad[known])
    agreement, chance = bads @ (bads - 1) / (bads @ (sizes - 1)), is_bad.mean()
    return len(distinct) >= _FEWEST_LOANS and agreement > chance + _LEAST_AGREEMENT * (1 - chance)


def _note(name: str, is_column: bool, remedy: str) -> None:
    note(
        "repeated_loans",
        f"Rows with the same value of {'' if is_column else 'the index '}{name!r} repeat one "
        f"outcome, so they are not independent. Taken as such, they make p-values too small and "
        f"intervals too narrow. {remedy}",
        [name] if is_column else [],
    )

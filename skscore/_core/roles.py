"""Signs that a column names rows, and does not describe them."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.findings import note
from skscore._core.frames.columns import Bools, Floats
from skscore._core.frames.table import Table
from skscore._core.messages import flag_name
from skscore._core.target import Rows, as_vector
from skscore._core.weights import Weighting

# id, loan_id, ID_CLIENT, CustID, loanId and loan_id_hash, but not paid or VALID.
NAMED_AS_IDENTIFIER = re.compile(r"(?<![A-Za-z])(?i:id|uuid|guid)(?![A-Za-z])|[a-z]I[Dd](?![a-z])")

_MOST_CODES = 100

_NAMED_AS_LOAN = re.compile(
    r"(?i)(loan|account|acct|contract|facility|application|customer|cust|client|borrower|obligor)"
    r"[ _.-]?(id|no|nr|nbr|num|number|sequence[ _]number|key|ref|reference|code)?"
)
_FEWEST_LOANS = 20
_FEWEST_REPEATED_BADS = 5
# Variances that are a fifth too small turn a nominal 5% into about 8%.
_LEAST_COPIES = 1.25
_LEAST_AGREEMENT = 0.5


@dataclass(frozen=True)
class Ties:
    """How often a column's whole numbers repeat, and how often a quantity's would at the least.

    The counts of partitions add up. Ties between partitions are missed, on both sides alike.
    """

    n_rows: int = 0
    n_repeats: int = 0
    by_chance: float = 0.0
    most_distinct: int = 0
    are_whole: bool = True

    @classmethod
    def of(cls, ordered: Floats) -> "Ties":
        """From sorted values."""
        if not len(ordered):
            return cls()
        some = ordered[:: 1 + len(ordered) // 64]
        if (some != np.floor(some)).any() or not np.isfinite(ordered[[0, -1]]).all():
            return cls(are_whole=False)
        n_rows, n_repeats = len(ordered), int(np.count_nonzero(ordered[1:] == ordered[:-1]))
        # Draws repeat least if they are spread evenly over the whole numbers of their range.
        width = ordered[-1] - ordered[0] + 1
        by_chance = n_rows + width * np.expm1(-n_rows / width)
        return cls(n_rows, n_repeats, float(by_chance), n_rows - n_repeats)

    def __add__(self, other: "Ties") -> "Ties":
        return Ties(
            self.n_rows + other.n_rows,
            self.n_repeats + other.n_repeats,
            self.by_chance + other.by_chance,
            max(self.most_distinct, other.most_distinct),
            self.are_whole and other.are_whole,
        )

    def show_a_serial_number(self, name: str) -> bool:
        """Far fewer repeats than any quantity would have, or many values under a name like ID."""
        if not self.are_whole:
            return False
        if NAMED_AS_IDENTIFIER.search(name):
            return self.most_distinct > min(_MOST_CODES, max(20, self.n_rows / 2))
        return self.by_chance >= 10 and self.n_repeats <= self.by_chance / 10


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
    if not hasattr(X, "columns"):
        return None
    table = Table(X)
    for name in filter(may_name_loans, table.names):
        if _repeats_outcomes(table.raw(name), is_bad):
            return name, True
    for name in filter(may_name_loans, X.index.names if isinstance(X, pd.DataFrame) else ()):
        if _repeats_outcomes(X.index.get_level_values(name).to_series(), is_bad):
            return name, False
    return None


def may_name_loans(name: Any) -> bool:
    return isinstance(name, str) and bool(
        NAMED_AS_IDENTIFIER.search(name) or _NAMED_AS_LOAN.fullmatch(name)
    )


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
        [name] * is_column,
    )

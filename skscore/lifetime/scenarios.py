"""Several scenarios of the same future rows, and their weights."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.frames.columns import Floats, Ints, read_numbers
from skscore._core.frames.table import Table
from skscore._core.messages import listing
from skscore._core.target import as_vector
from skscore.lifetime._lifetime_pd import LifetimePD, period_of, read_future
from skscore.lifetime.panel import SLACK, Panel


@dataclass(frozen=True)
class Scenario:
    """`rows` picks from X the rows in the order that all scenarios share."""

    name: Any
    X: Any
    table: Table
    rows: Ints


@dataclass(frozen=True)
class Scenarios:
    """Frames with the same loans and periods. The loans and ages of `panel` hold for each."""

    panel: Panel
    each: list[Scenario]
    shares: Floats

    @classmethod
    def of(cls, model: LifetimePD, scenarios: Any, weights: Any) -> "Scenarios":
        frames = scenarios if isinstance(scenarios, Mapping) else {"base": scenarios}
        shares = _shares(weights, list(frames))
        read = [read_future(model, X) for X in frames.values()]
        first = read[0][1]
        each = [
            Scenario(name, X, table, panel.order[_matching_rows(first, panel, period_of(model))])
            for (name, X), (table, panel) in zip(frames.items(), read, strict=True)
        ]
        return cls(first, each, shares)

    def values(self, parameter: str, given: Any, low: float, high: float) -> Floats:
        """A number, a column or an array, with a row for each scenario, in the shared order."""
        found = np.array([by_row(parameter, given, s.table, low, high)[s.rows] for s in self.each])
        is_by_position = not (isinstance(given, str) or is_by_label(given, self.each[0].table))
        if is_by_position and (found != found[0]).any():
            raise ValueError(
                f"{parameter} is one array for all scenarios, but their rows are in different "
                f"orders, so it would meet the wrong loans. Make it a column of each scenario, "
                f"and pass that column's name."
            )
        return found

    def refuse_gaps(self, pds: Floats) -> None:
        """`pds` has a row for each scenario."""
        for scenario, gaps in zip(self.each, np.isnan(pds), strict=True):
            if gaps.any():
                loans = listing(self.panel.ids[np.unique(self.panel.loans[gaps])])
                raise ValueError(
                    f"In scenario {scenario.name!r}, loan(s) {loans} have rows without a PD."
                )


def by_row(parameter: str, given: Any, table: Table, low: float, high: float) -> Floats:
    """A number, a column's name, an array or a Series by loan, as a checked value for each row."""
    if is_by_label(given, table):
        labels = table.raw(given.index.name)
        places = given.index.get_indexer(labels)
        if (places < 0).any():
            raise ValueError(
                f"{parameter} has no value for {listing(pd.unique(labels[places < 0]))}."
            )
        given = given.to_numpy()[places]
    if isinstance(given, str):
        values = table.numbers(given)
    else:
        given = np.full(table.n_rows, given) if np.ndim(given) == 0 else given
        values = read_numbers(as_vector(given, parameter), parameter)
    if len(values) != table.n_rows:
        raise ValueError(f"{parameter} has {len(values):,} values for {table.n_rows:,} rows.")
    check_range(parameter, values, low, high)
    return values


def is_by_label(given: Any, table: Table) -> bool:
    """Whether this is a Series whose index is named as a column, such as the loans' identifier."""
    return (
        isinstance(given, pd.Series) and given.index.name in table.names and given.index.is_unique
    )


def check_range(parameter: str, values: Floats, low: float, high: float) -> None:
    wrong = values[~((values >= low) & (values <= high) & np.isfinite(values))]
    if len(wrong):
        hint = " Write 5% as 0.05." if high <= 2 and wrong[0] > high else ""
        raise ValueError(
            f"{parameter} holds {wrong[0]:g}, but must be from {low:g} to {high:g}.{hint}"
        )


def _shares(weights: Mapping[Any, float] | Sequence[float] | None, names: list[Any]) -> Floats:
    if isinstance(weights, Mapping | pd.Series):
        weights = [weights[name] for name in names] if set(weights.keys()) == set(names) else []
    shares = np.asarray([1.0] if weights is None else weights, dtype=np.float64)
    if shares.shape != (len(names),) or (shares < 0).any() or not abs(shares.sum() - 1) < 1e-6:
        raise ValueError(
            f"weights must give each scenario ({listing(names)}) a share, adding up to 1."
        )
    return shares


def _matching_rows(first: Panel, other: Panel, period: float) -> Ints:
    """For each row of the first panel, the row of the other with the same loan and period."""
    lengths = [pd.Series(np.bincount(panel.loans), panel.ids) for panel in (first, other)]
    both = pd.concat(lengths, axis=1, keys=["first", "other"], sort=False)
    uneven = both.index[both["first"] != both["other"]]
    if len(uneven):
        raise ValueError(
            f"The scenarios must have the same loans and periods, but differ in {listing(uneven)}."
        )
    starts = other.loans.searchsorted(other.ids.get_indexer(first.ids))
    rows = starts[first.loans] + first.periods - 1
    apart = np.abs(other.ages[rows] - first.ages) > SLACK * period
    if (apart := apart & (first.periods == 1)).any():
        raise ValueError(
            f"Loan(s) {listing(first.ids[first.loans[apart]])} start at different ages in "
            f"different scenarios. Each must begin with the period after the reporting date."
        )
    return np.asarray(rows)

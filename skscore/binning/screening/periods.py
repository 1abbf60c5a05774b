"""Each feature's goods and bads by period, and the PSI and IV that follow from them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from skscore._core import periods as calendar
from skscore._core.frames.columns import Floats, level_key
from skscore._core.frames.partitions import Partitions
from skscore._core.frames.table import Table
from skscore._core.statistics.psi import BinCounts, Shift
from skscore._core.target import Rows
from skscore._core.weights import Weighting
from skscore.binning.assign import assign_column
from skscore.binning.bins import Bins
from skscore.binning.level_counts import count_classes
from skscore.binning.woe import information_values, weight_of_evidence

_MOST_DISTINCT = 1000
_MOST_PERIODS = 12


@dataclass(frozen=True)
class Periods:
    """`counts` has, for each feature, an array by period, slot and class (goods, then bads)."""

    column: str
    labels: tuple[str, ...]
    counts: dict[str, Floats]
    weighting: Weighting

    @classmethod
    def of(
        cls, all_bins: Sequence[Bins], rows: Partitions[Rows], column: str, weighting: Weighting
    ) -> "Periods":
        """One pass. Dates count by month, and many periods are joined into longer ones."""
        periods = calendar.Periods.of_partitions("period", rows.map(partial(_column, column)), "M")
        if len(periods.labels) > _MOST_DISTINCT:
            raise ValueError(
                f"period={column!r} has over {_MOST_DISTINCT:,} values. Give dates, or periods "
                f"such as months."
            )
        counts = rows.reduce(partial(_count, all_bins, column, periods))
        keys = np.flatnonzero(counts.any(axis=(1, 2))).tolist()
        if len(keys) < 2:
            raise ValueError(f"period={column!r} must name a column with at least two periods.")
        joined = _joined(periods, keys)
        stacked = np.array([counts[group].sum(axis=0) for group in joined.values()])
        by_feature = np.split(stacked, np.cumsum([bins.n_slots for bins in all_bins])[:-1], axis=1)
        names = [bins.name for bins in all_bins]
        return cls(column, tuple(joined), dict(zip(names, by_feature, strict=True)), weighting)

    def merged(self, edges: Mapping[str, Sequence[int]]) -> "Periods":
        """With the ordinary bins of some features merged, as `Bins.merged` does it."""
        counts = dict(self.counts)
        for name, own in edges.items():
            starts = [*own[:-1], *range(own[-1], counts[name].shape[1])]
            counts[name] = np.add.reduceat(counts[name], starts, axis=1)
        return replace(self, counts=counts)

    def psi(self, name: str) -> tuple[Floats, Floats]:
        """By period, the PSI against all the other periods, and the most that chance explains."""
        sizes = self.counts[name].sum(axis=2)
        unit, found = self.weighting.row_unit, []
        for own, others in zip(sizes, np.maximum(sizes.sum(axis=0) - sizes, 0), strict=True):
            others[others < 1e-9 * unit] = 0  # what subtraction leaves of an empty bin
            old, new = (BinCounts(counts, counts.sum() / unit) for counts in (others, own))
            found.append(Shift.of(old, new, alpha=0.05 / len(sizes)))
        return np.array([s.psi for s in found]), np.array([s.critical_value for s in found])

    def woe_and_iv(self, name: str) -> tuple[Floats, Floats]:
        """By period and slot; NaN for a period that lacks a class."""
        woe, iv = np.full((2, *self.counts[name].shape[:2]), np.nan)
        for k, (good, bad) in enumerate(self.counts[name].transpose(0, 2, 1)):
            if good.any() and bad.any():
                totals = good.sum(), bad.sum()
                woe[k] = weight_of_evidence(good, bad, *totals, self.weighting.observation)
                iv[k] = information_values(good, bad, *totals, woe[k])
        return woe, iv

    def table(self, bins: Bins) -> pd.DataFrame:
        counts, (woe, iv) = self.counts[bins.name], self.woe_and_iv(bins.name)
        sizes = counts.sum(axis=2)
        table = pd.DataFrame(
            {
                "feature": bins.name,
                "period": np.repeat(self.labels, bins.n_slots),
                "bin": bins.labels * len(self.labels),
                "good": counts[..., 0].ravel(),
                "bad": counts[..., 1].ravel(),
                "share": (sizes / sizes.sum(axis=1, keepdims=True)).ravel(),
                "woe": np.where(sizes > 0, woe, np.nan).ravel(),
                "period_iv": iv.sum(axis=1).repeat(bins.n_slots),
                "period_psi": self.psi(bins.name)[0].repeat(bins.n_slots),
            }
        )
        return table[np.tile(sizes.any(axis=0), len(self.labels))].reset_index(drop=True)


def _column(name: str, rows: Rows) -> Any:
    return Table(rows.X).raw(name)


def _count(all_bins: Sequence[Bins], column: str, periods: calendar.Periods, rows: Rows) -> Floats:
    """By period, the goods and bads of all features' slots. Rows without a period are left out."""
    table, n_periods = Table(rows.X), len(periods.labels)
    codes, counts = periods.codes(table.raw(column)), []
    for bins in all_bins:
        cells = np.where(codes < 0, -1, codes * bins.n_slots + assign_column(bins, table))
        by_cell = count_classes(cells, n_periods * bins.n_slots, rows.is_bad, rows.weights)[:-1]
        counts.append(by_cell.reshape(n_periods, bins.n_slots, 2))
    return np.concatenate(counts, axis=1)


def _joined(periods: calendar.Periods, held: list[int]) -> dict[str, list[int]]:
    """At most a dozen periods by label: quarters or years of the calendar, or else even runs."""
    if len(held) > _MOST_PERIODS and periods.spans is not None:
        for frequency in ("M", "Q", "Y"):
            longer: dict[str, list[int]] = {}
            for k in held:
                longer.setdefault(str(periods.spans[k].asfreq(frequency)), []).append(k)
            if 1 < len(longer) <= _MOST_PERIODS:
                return longer
    step = math.ceil(len(held) / _MOST_PERIODS)
    joined = {}
    for start in range(0, len(held), step):
        run = held[start : start + step]
        ends = dict.fromkeys(level_key(periods.labels[k]) for k in (run[0], run[-1]))
        joined[" to ".join(ends)] = run
    return joined

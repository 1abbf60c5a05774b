"""Each feature's goods and bads by period, and the PSI and IV that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtri

from skscore._core.frames.columns import Floats, Ints, level_key
from skscore._core.frames.partitions import Partitions
from skscore._core.frames.table import Table
from skscore._core.target import Rows, as_vector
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
        by_key = rows.reduce(partial(_count, all_bins, column), partial(_merge, column))
        keys = [key for key, counts in by_key.items() if counts.any()]
        if len(keys) < 2:
            raise ValueError(f"period={column!r} must name a column with at least two periods.")
        dtype = rows.reduce(partial(_dtype, column), lambda first, _: first)
        is_ordered = isinstance(dtype, pd.CategoricalDtype) and dtype.ordered
        keys.sort(key=list(dtype.categories).index if is_ordered else None)
        joined = _joined(keys)
        stacked = np.array([sum(by_key[key] for key in group) for group in joined.values()])
        by_feature = np.split(stacked, np.cumsum([bins.n_slots for bins in all_bins])[:-1], axis=1)
        names = [bins.name for bins in all_bins]
        return cls(column, tuple(joined), dict(zip(names, by_feature, strict=True)), weighting)

    def psi(self, name: str) -> tuple[Floats, Floats]:
        """By period, the PSI against all the other periods, and the most that chance explains."""
        sizes = self.counts[name].sum(axis=2)
        sizes = sizes[:, sizes.any(axis=0)]
        everyone = self.weighting.good + self.weighting.bad
        sizes = sizes * (everyone.total / everyone.squares if self.weighting.is_sampling else 1)
        own, others = sizes, sizes.sum(axis=0) - sizes
        n_own, n_others = own.sum(axis=1), others.sum(axis=1)
        # An empty bin gets half an observation inside the logarithm.
        ratios = np.where(own > 0, own, 0.5) / np.where(others > 1e-9, others, 0.5)
        gaps = own / n_own[:, None] - others / n_others[:, None]
        psi = (gaps * np.log(ratios * (n_others / n_own)[:, None])).clip(min=0).sum(axis=1)
        critical = chdtri(max(sizes.shape[1] - 1, 1), 0.05 / len(sizes))
        return psi, critical * (1 / n_own + 1 / n_others)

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


def _dtype(column: str, rows: Rows) -> Any:
    return Table(rows.X).raw(column).dtype


def _read(values: Any, column: str) -> tuple[Ints, list[Any]]:
    """Each row's period, -1 for a gap, and the periods. A date stands for its month."""
    codes, uniques = pd.factorize(as_vector(values, column))
    distinct = pd.Index(np.asarray(uniques, dtype=object) if uniques.dtype.kind == "O" else uniques)
    if distinct.inferred_type in ("datetime64", "datetime", "date"):
        months, distinct = pd.factorize(pd.DatetimeIndex(distinct).tz_localize(None).to_period("M"))
        codes = np.append(months, -1)[codes]
    return codes, distinct.tolist()


def _count(all_bins: Sequence[Bins], column: str, rows: Rows) -> dict[Any, Floats]:
    """By period, the goods and bads of all features' slots. Rows without a period are left out."""
    table = Table(rows.X)
    codes, keys = _read(table.raw(column), column)
    _refuse_too_many(column, len(keys))
    if not keys:
        return {}
    counts = []
    for bins in all_bins:
        cells = np.where(codes < 0, -1, codes * bins.n_slots + assign_column(bins, table))
        by_cell = count_classes(cells, len(keys) * bins.n_slots, rows.is_bad, rows.weights)[:-1]
        counts.append(by_cell.reshape(len(keys), bins.n_slots, 2))
    return dict(zip(keys, np.concatenate(counts, axis=1), strict=True))


def _merge(column: str, left: dict[Any, Floats], right: dict[Any, Floats]) -> dict[Any, Floats]:
    merged = left | {key: left[key] + n if key in left else n for key, n in right.items()}
    _refuse_too_many(column, len(merged))
    return merged


def _refuse_too_many(column: str, n_periods: int) -> None:
    if n_periods > _MOST_DISTINCT:
        raise ValueError(
            f"period={column!r} has over {_MOST_DISTINCT:,} values. Give dates, or periods such as "
            f"months."
        )


def _joined(keys: list[Any]) -> dict[str, list[Any]]:
    """At most a dozen periods by label: quarters or years of the calendar, or else even runs."""
    if isinstance(keys[0], pd.Period):
        for frequency in (keys[0].freq, "Q", "Y"):
            longer: dict[str, list[Any]] = {}
            for key in keys:
                longer.setdefault(str(key.asfreq(frequency)), []).append(key)
            if 1 < len(longer) <= _MOST_PERIODS:
                return longer
    step = -(-len(keys) // _MOST_PERIODS)
    runs = [keys[start : start + step] for start in range(0, len(keys), step)]
    return {" to ".join(dict.fromkeys(map(level_key, (run[0], run[-1])))): run for run in runs}

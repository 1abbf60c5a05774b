"""The search for ratios of two columns that say more than the columns do apart.

Each ratio is cut into bands, and the smooth model's residuals y - p are summed in each. If the
model is right, sum(residuals)^2 / sum(variances) over the bands is at most a chi-square. It is
less, in fact, since the model has already fitted what the two columns say alone.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
from scipy.special import chdtri, expit

from skscore._core.expressions.syntax import quoted
from skscore._core.frames.columns import Floats, Ints
from skscore._core.frames.partitions import Partitions
from skscore._core.frames.table import Table
from skscore._core.target import Rows
from skscore.binning.assign import assign_column
from skscore.binning.bins import Bins

# The search takes the strongest columns: at least so many, and more while pairs times rows stay
# within the budget. A pair costs as much on a few rows as on the last number of them.
_FEWEST_COLUMNS, _BUDGET, _FEWEST_ROWS = 30, 10_000_000, 5000
# A column with fewer fine bins is a flag or a small count, whose ratios mean little.
_FEWEST_BINS = 8
_N_BANDS = 12
# The bands are the quantiles of so many rows of each partition.
_ROWS_FOR_CUTS = 1024
# The chance that any ratio passes by luck, shared among all that are tried (Bonferroni).
_FALSE_ALARM_RATE = 0.01
# On many rows any misfit is significant, so a ratio must also add this share to the model's gain.
_LEAST_SHARE = 0.01
# Once a ratio is taken, only so many of the next best are scored again.
_RUNNERS_UP = 40


@dataclass(frozen=True)
class Ratio:
    """Of two columns, by name. Without a `bottom` it is the one column itself."""

    top: str
    bottom: str = ""

    @property
    def formula(self) -> str:
        return f"{quoted(self.top)} / {quoted(self.bottom)}"

    def name_beside(self, taken: Collection[str]) -> str:
        name = f"{self.top}_per_{self.bottom}"
        while name in taken:
            name += "_"
        return name


@dataclass(frozen=True)
class _Part:
    """One partition: the candidate columns, with NaN for no ordinary value, and the model's fit."""

    columns: dict[str, Floats]
    log_odds: Floats
    is_good: Floats
    weights: Floats

    def values(self, ratio: Ratio, rows: Ints | slice = slice(None)) -> Floats:
        top = self.columns[ratio.top][rows]
        if not ratio.bottom:
            return top
        bottom = self.columns[ratio.bottom][rows]
        with np.errstate(all="ignore"):
            return np.where(bottom == 0, np.nan, top / bottom)

    def bands(self, ratio: Ratio, cuts: Floats) -> Ints:
        """The last band has the missing values."""
        values = self.values(ratio)
        bands = np.isnan(values).astype(np.int8) * _N_BANDS
        for cut in cuts:  # with so few cuts this is several times as fast as a binary search
            bands += values >= cut
        return bands.astype(np.intp)


def ratio_named(name: Any, columns: Collection[str]) -> Ratio | None:
    """The ratio that `Ratio.name_beside` would give this name, unless a column has it."""
    if isinstance(name, str) and name not in columns:
        for top in columns:
            bottom = name.removeprefix(f"{top}_per_")
            if bottom != name and bottom in columns:
                return Ratio(top, bottom)
    return None


def candidate_columns(all_bins: Sequence[Bins], n_rows: float) -> list[Bins]:
    """The strongest numeric columns, with the best divisors last."""
    numeric = [b for b in all_bins if b.is_numeric and b.name and b.formula is None]
    numeric = [bins for bins in numeric if bins.n_ordinary >= _FEWEST_BINS]
    n_columns = max(_FEWEST_COLUMNS, int(np.sqrt(2 * _BUDGET / max(n_rows, _FEWEST_ROWS))))
    strongest = sorted(numeric, key=lambda bins: -round(bins.iv, 10))[:n_columns]
    # A divisor that is always positive gives a ratio that is monotone in both columns.
    return sorted(strongest, key=_share_near_or_below_zero, reverse=True)


def _share_near_or_below_zero(bins: Bins) -> float:
    starts = np.array([(bins.seen_range or (0.0,))[0], *bins.cuts])
    sizes = bins.sizes[: bins.n_ordinary]
    return round(float(sizes[starts <= 0].sum() / sizes.sum()), 10)


def best_ratios(
    columns: Sequence[Bins],
    refused: Collection[Ratio],
    most: int,
    rows: Partitions[Rows],
    model: tuple[float, Sequence[tuple[Bins, Floats]]],
    gain: float,
    is_sampling: bool,
) -> list[Ratio]:
    """At most so many ratios of these columns, each far beyond chance given the earlier ones.

    `model` has the smooth model's intercept and its effects by slot, and `gain` its gain in
    log-likelihood over a constant.
    """
    alone = [Ratio(bins.name) for bins in columns]
    ratios = [Ratio(top.name, bottom.name) for top, bottom in combinations(columns, 2)]
    ratios = [r for r in ratios if r not in refused and Ratio(r.bottom, r.top) not in refused]
    if not ratios:
        return []
    chance = chdtri(_N_BANDS, _FALSE_ALARM_RATE / len(ratios))
    parts = rows.map(partial(_read, columns, *model)).persist()
    some_values = parts.reduce(partial(_some, alone + ratios), _side_by_side)
    cuts = dict(zip(alone + ratios, map(_cuts, some_values), strict=True))
    found: list[Ratio] = []
    while ratios and len(found) < most:
        tried = {ratio: cuts[ratio] for ratio in alone + ratios}
        sums = parts.reduce(partial(_residual_sums, tried, is_sampling))
        residuals, information, variances = sums.transpose(1, 0, 2)
        # One unit of information more keeps a band of a few safe loans from looking decisive.
        # The missing band does not count, since a flag for a zero divisor is no ratio.
        by_band = (residuals**2 / (variances + 1))[:, :-1]
        chi_squares = dict(zip(tried, by_band.sum(axis=1), strict=True))
        # A ratio gets no credit for what the model has missed in one of its columns alone.
        missed = {one.top: max(chi_squares[one] - _N_BANDS, 0) for one in alone}
        merits = {r: chi_squares[r] - max(missed[r.top], missed[r.bottom]) for r in ratios}
        best, *ratios = sorted(ratios, key=lambda r: -round(merits[r], 6))[: 1 + _RUNNERS_UP]
        place = list(tried).index(best)
        effects = residuals[place] / (information[place] + 1)
        if merits[best] < chance or effects @ residuals[place] / 2 < _LEAST_SHARE * gain:
            break
        found.append(best)
        parts = parts.map(partial(_with_effects, best, cuts[best], effects))
    return found


def _read(
    columns: Sequence[Bins], intercept: float, terms: Sequence[tuple[Bins, Floats]], rows: Rows
) -> _Part:
    table = Table(rows.X)
    log_odds = np.full(table.n_rows, intercept)
    for bins, effects in terms:
        log_odds += effects.take(assign_column(bins, table))
    values = {}
    for bins in columns:
        is_ordinary = assign_column(bins, table) < bins.n_ordinary
        values[bins.name] = np.where(is_ordinary, table.numbers(bins.name), np.nan)
    weights = np.ones(table.n_rows) if rows.weights is None else rows.weights
    return _Part(values, log_odds, (~rows.is_bad).astype(np.float64), weights)


def _some(ratios: Sequence[Ratio], part: _Part) -> Floats:
    """Each ratio in rows at equal steps of weight, in the order of their risk."""
    if not part.weights.any():
        return np.empty((len(ratios), 0))
    order = np.argsort(part.log_odds)
    below = part.weights[order].cumsum()
    steps = (np.arange(_ROWS_FOR_CUTS) + 0.5) / _ROWS_FOR_CUTS * below[-1]
    taken = order[np.searchsorted(below, steps)]
    return np.array([part.values(ratio, taken) for ratio in ratios])


def _side_by_side(left: Floats, right: Floats) -> Floats:
    return np.hstack([left, right])


def _cuts(values: Floats) -> Floats:
    known = np.sort(values[~np.isnan(values)])
    if not len(known):
        return np.zeros(_N_BANDS - 1)
    return known[np.arange(1, _N_BANDS) * len(known) // _N_BANDS]


def _residual_sums(cuts: Mapping[Ratio, Floats], is_sampling: bool, part: _Part) -> Floats:
    """By ratio: each band's residuals, its information, and the variance of those residuals."""
    fitted = expit(part.log_odds)
    residuals = part.weights * (part.is_good - fitted)
    information = part.weights * fitted * (1 - fitted)
    sums = np.empty((len(cuts), 3, _N_BANDS + 1))
    for (ratio, own_cuts), own in zip(cuts.items(), sums, strict=True):
        bands = part.bands(ratio, own_cuts)
        own[0] = np.bincount(bands, residuals, _N_BANDS + 1)
        own[1:] = np.bincount(bands, information, _N_BANDS + 1)
        if is_sampling:  # the sandwich's variance, where it is the greater
            own[2] = np.maximum(own[1], np.bincount(bands, residuals**2, _N_BANDS + 1))
    return sums


def _with_effects(ratio: Ratio, cuts: Floats, effects: Floats, part: _Part) -> _Part:
    log_odds = part.log_odds + effects[part.bands(ratio, cuts)]
    return _Part(part.columns, log_odds, part.is_good, part.weights)

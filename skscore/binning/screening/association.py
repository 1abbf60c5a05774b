"""Whether a column is related to the target at all, judged on bins that never saw the target.

Neighbouring pre-bins are joined into cells by their size alone. Three tests then share the level:

- Cochran and Armitage's, for a trend over the cells of an ordered column;
- Pearson's chi-square, for any difference between the cells;
- an exact binomial tail for each cell that is too small for those approximations, and for the
  first and last pre-bin, since risk often lies in a thin tail.
"""

import numpy as np
from scipy.special import chdtrc

from skscore._core.frames.columns import Floats, Ints
from skscore._core.statistics.rates import binomial_tail, chi_square_p_value
from skscore.binning.bins import Bins

_MOST_ORDERED_CELLS = 10
# The approximations hold where a cell is expected to have this many of the rarer class.
_LEAST_EXPECTED = 3.0
_SHARES = {"trend": 0.6, "any": 0.3, "small": 0.1}


def association_p_value(prebins: Bins, squares: Floats | None) -> float:
    """The chance of so strong a relation in noise. `squares` are those of any sampling weights."""
    counts = np.array([prebins.good, prebins.bad]).T
    if squares is None:
        squares = counts
    else:  # in independent observations of each class
        units = squares.sum(axis=0) / counts.sum(axis=0)
        counts, squares = counts / units, squares / units**2
    if counts[:, 1].sum() > counts[:, 0].sum():
        counts, squares = counts[:, ::-1], squares[:, ::-1]
    rate = counts[:, 1].sum() / counts.sum()
    cells, n_ordered = _cells(prebins, counts.sum(axis=1) * rate)
    sums = np.vstack([counts.T, squares.T])
    sizes, rare = _observations(np.array([np.bincount(cells, row) for row in sums]), rate)
    # An outer pre-bin that is a cell by itself is judged there.
    filled = np.flatnonzero(counts[: prebins.n_ordinary].any(axis=1))
    ends = [k for k in {*filled[:1], *filled[-1:]} if n_ordered and (cells == cells[k]).sum() > 1]
    tails = _observations(sums[:, ends], rate)
    return _combined(sizes, rare, np.arange(len(sizes)) < n_ordered, tails)


def _observations(sums: Floats, rate: float) -> tuple[Floats, Floats]:
    """All and rare observations. Where weights are heavier than the sample's, there are fewer."""
    common, rare, common_squares, rare_squares = sums
    heaviness = (1 - rate) * (rare_squares + 1) / (rare + 1)
    heaviness += rate * (common_squares + 1) / (common + 1)
    return (common + rare) / heaviness, rare / heaviness


def _cells(prebins: Bins, expected: Floats) -> tuple[Ints, int]:
    """The cell of each slot, and how many of the first cells are in order."""
    n, own = prebins.n_ordinary, expected[: prebins.n_ordinary]
    if not own.any():
        return np.arange(len(expected)), 0
    if prebins.ordered:
        n_cells = int(np.clip(own.sum() / (1.5 * _LEAST_EXPECTED), 2, _MOST_ORDERED_CELLS))
        cells = _equal_parts(own, n_cells)
    else:
        # Pre-bins are sorted by their odds, so the small ones are joined in the order of names.
        groups, cells = prebins.groups or (), np.arange(n)
        small = sorted(np.flatnonzero(own < _LEAST_EXPECTED).tolist(), key=groups.__getitem__)
        if own[small].any():
            n_cells = max(1, int(own[small].sum() / (1.5 * _LEAST_EXPECTED)))
            cells[small] = n + _equal_parts(own[small], n_cells)
    first = int(cells.max()) + 1
    return np.append(cells, first + np.arange(len(expected) - n)), first * prebins.ordered


def _equal_parts(sizes: Floats, n_parts: int) -> Ints:
    """Neighbours in parts of about equal size. One that fills a part has it to itself."""
    shares = sizes / sizes.sum()
    parts = np.floor((shares.cumsum() - shares / 2) * n_parts + 1e-9)
    is_large = shares >= 1 / n_parts - 1e-9
    starts = (np.diff(parts) > 0) | is_large[1:] | is_large[:-1]
    return np.append(0, starts.cumsum())


def _combined(
    sizes: Floats, rare: Floats, in_order: np.ndarray, ends: tuple[Floats, Floats]
) -> float:
    """By Bonferroni's rule, over those of the tests that apply."""
    rate = rare.sum() / sizes.sum()
    is_large = sizes * rate >= _LEAST_EXPECTED - 1e-9
    is_small, ordered = ~is_large & (sizes > 0), is_large & in_order
    p_values = {}
    if is_large.sum() > 1:
        p_values["any"] = chi_square_p_value(sizes[is_large], rare[is_large])
    if ordered.sum() > 2 or ordered.sum() == 2 < is_large.sum():
        p_values["trend"] = _trend(sizes[ordered], rare[ordered])
    size, seen = np.append(sizes[is_small], ends[0]), np.append(rare[is_small], ends[1])
    if len(size) and np.count_nonzero(sizes) > 1:
        tails = binomial_tail(size, seen, rate)
        p_values["small"] = float(tails.min()) * len(tails)
    total = sum(_SHARES[test] for test in p_values)
    return min([1.0, *(p * total / _SHARES[test] for test, p in p_values.items())])


def _trend(sizes: Floats, rare: Floats) -> float:
    rate = rare.sum() / sizes.sum()
    if not 0 < rate < 1:
        return 1.0
    ranks = sizes.cumsum() - sizes / 2 - sizes.sum() / 2  # their mean over the rows is 0
    return float(chdtrc(1, (ranks @ rare) ** 2 / (rate * (1 - rate) * (sizes @ ranks**2))))

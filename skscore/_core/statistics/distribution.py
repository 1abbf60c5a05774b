"""Sorted values with their weights: fast sorts, quantiles, and summaries that add up."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from skscore._core.frames.columns import Floats, Ints

_LARGEST = np.finfo(np.float64).max
_FEW_ROWS = 4096
_BLOCK_ROWS = 16_384
# The bit patterns of positive normal floats, which are ordered as the floats are.
_FIRST_NORMAL, _N_NORMAL = 1 << 52, 0x7FE << 52

_SKETCH_SIZE = 8192
_MOST_REFINEMENTS = 6


def sort_keys(keys: NDArray[np.uint64]) -> None:
    """Sort in place. All keys may move by one even number, which keeps gaps and lowest bits."""
    lowest, highest = (int(keys.min()) & ~1, int(keys.max())) if len(keys) else (0, 0)
    if highest - lowest >= _N_NORMAL:
        keys.sort()
        return
    keys += np.uint64((_FIRST_NORMAL - lowest) % 2**64)
    keys.view(np.float64).sort()


def sort_with_order(values: Floats) -> tuple[Floats, Ints]:
    """Sorted values and the positions they came from. NaN comes last.

    np.sort is vectorised and several times faster than np.argsort, so each row's position rides
    in the lowest bits of its value. Values that differ only in those bits may come out swapped;
    a stable sort, near linear on almost sorted input, puts them right.
    """
    if len(values) < _FEW_ROWS:
        order = np.argsort(values)
        return values[order], order
    mask = (1 << len(values).bit_length()) - 1
    # Infinities and NaN cannot carry bits through a sort, so they take the largest finite keys.
    keys = np.clip(values, -_LARGEST / 2, _LARGEST / 2)
    np.fmin(keys, _LARGEST, out=keys)
    order = keys.view(np.int64)
    order &= ~mask
    order |= np.arange(len(values))
    keys.sort()
    order &= mask
    ordered = values.take(order)
    if (ordered[1:] < ordered[:-1]).any():
        repair = np.argsort(ordered, kind="stable")
        return ordered.take(repair), order.take(repair)
    return ordered, order


@dataclass(frozen=True)
class Distribution:
    """Ascending values. `below[i]` is the weight of the first i; None means one each."""

    values: Floats
    below: Floats | None = None

    @classmethod
    def weighted(cls, values: Floats, weights: Floats) -> "Distribution":
        below = np.zeros(len(values) + 1)
        np.cumsum(weights, out=below[1:])
        return cls(values, below)

    def _weight_below(self, positions: Ints) -> Floats:
        return positions.astype(np.float64) if self.below is None else self.below[positions]

    @property
    def total(self) -> float:
        return float(len(self.values) if self.below is None else self.below[-1])

    def weight_below(self, cuts: Floats) -> Floats:
        return self._weight_below(self.values.searchsorted(cuts))

    def value_at(self, weights: Floats) -> Floats:
        """The value that holds each point of the cumulative weight."""
        at = weights.astype(np.intp) if self.below is None else self.below.searchsorted(weights) - 1
        return np.asarray(self.values[at.clip(0, len(self.values) - 1)])

    def weights(self) -> Floats:
        return np.ones(len(self.values)) if self.below is None else np.diff(self.below)

    def _first_of_each_value(self) -> Ints:
        return np.flatnonzero(np.append(True, self.values[1:] != self.values[:-1]))

    def nearest_count_cuts(self, n_bins: int, *, split_top: bool = False) -> Floats:
        """For each j/n, the value after the one whose cumulative weight is nearest.

        The larger wins a tie. No value follows the largest; `split_top` cuts before it instead.
        """
        size = len(self.values)
        total = size if self.below is None else self.below[-1]
        slack = total * 1e-11  # so that ties fall the same way at any scale of the weights
        targets = np.arange(1, n_bins) * (total / n_bins) - slack
        if self.below is None:
            holders = self.values[targets.astype(np.intp)]
        else:
            holders = self.values[self.below.searchsorted(targets) - 1]
        start, stop = self.values.searchsorted(holders), self.values.searchsorted(holders, "right")
        middle = (self._weight_below(start) + self._weight_below(stop)) / 2
        cut_after = (middle <= targets + 2 * slack) | (start == 0)
        if split_top:
            cut_after &= stop < size
        positions = np.where(cut_after, stop, start)  # they never fall
        usable = positions < size
        usable[1:] &= positions[1:] > positions[:-1]
        return self._usable(self.values[positions[usable]])

    def quantile_cuts(self, n_bins: int) -> Floats:
        """Up to n_bins bins of equal weight; bins that ties would waste go to the other values."""
        cuts = self.nearest_count_cuts(n_bins, split_top=True)
        if len(cuts) == n_bins - 1:
            return cuts
        is_new = self.values[1:] != self.values[:-1]
        if np.count_nonzero(is_new) < n_bins:
            return self._usable(self.values[1:][is_new])
        for doubling in range(1, _MOST_REFINEMENTS + 1):
            finer = self.nearest_count_cuts(n_bins << doubling, split_top=True)
            if len(finer) >= n_bins:
                break
            cuts = finer
        return cuts

    def uniform_cuts(self, n_bins: int) -> Floats:
        """Bins of equal width between the finite extremes."""
        low, high = self.finite_range() or (0.0, 0.0)
        if low == high:
            return np.empty(0)
        shares = np.arange(1, n_bins) / n_bins
        exact = (low * (1 - shares) + high * shares).tolist()
        # Labels show the very number compared, so spare them 0.30000000000000004, unless the
        # values lie so close together that those digits matter.
        leeway = (high / n_bins - low / n_bins) * 1e-6
        short = [float(f"{cut:.14g}") for cut in exact]
        cuts = np.unique(
            [s if abs(s - e) <= leeway else e for s, e in zip(short, exact, strict=True)]
        )
        return cuts[(cuts > low) & (cuts <= high)]

    def finite_range(self) -> tuple[float, float] | None:
        start, stop = self.values.searchsorted(-np.inf, "right"), self.values.searchsorted(np.inf)
        if start >= stop:
            return None
        return float(self.values[start]) + 0.0, float(self.values[stop - 1]) + 0.0

    def are_whole_numbers(self) -> bool:
        """Whether there are finite values, all whole and small enough to count in ones."""
        extremes = self.finite_range()
        if extremes is None or max(map(abs, extremes)) >= 2**53:
            return False
        # Blocks stay within the cache, and the first one clears nearly any column with fractions.
        blocks = (self.values[k : k + _BLOCK_ROWS] for k in range(0, len(self.values), _BLOCK_ROWS))
        return all((np.rint(block) == block).all() for block in blocks)

    def examples(self) -> list[float]:
        """A few values from all over the range."""
        return list(self.values[:: 1 + len(self.values) // 32].tolist())

    def _usable(self, cuts: Floats) -> Floats:
        return cuts[(cuts > self.values[0]) & (cuts < np.inf)]

    def sketch(self) -> "Distribution":
        """A summary of bounded size that can be added to others.

        Up to 16,384 distinct values are kept exactly. Beyond that, neighbours pool onto the lowest
        of them, which moves no value's rank by more than 1/4,096 of the weight.
        """
        if not len(self.values):
            return Distribution(np.empty(0), np.zeros(1))
        starts = self._first_of_each_value()
        below = self._weight_below(np.append(starts, len(self.values)))
        if len(starts) > 2 * _SKETCH_SIZE:
            step = below[-1] / _SKETCH_SIZE
            keep = (np.diff(below[:-1] // step, prepend=-1) > 0) | (np.diff(below) >= step)
            keep[:2] = keep[-2:] = True  # the finite extremes
            starts, below = starts[keep], below[np.append(keep, True)]
        return Distribution(self.values[starts], below)

    def __add__(self, other: "Distribution") -> "Distribution":
        values = np.concatenate([self.values, other.values])
        weights = np.append(self.weights(), other.weights())
        order = np.argsort(values, kind="stable")
        return Distribution.weighted(values[order], weights[order]).sketch()


def distribution_of(values: Floats, weights: Floats | None, *, bounded: bool) -> Distribution:
    """Of the values that are not NaN; if `bounded`, as a summary to add to other partitions'."""
    counted = ~np.isnan(values) if weights is None else ~np.isnan(values) & (weights > 0)
    if weights is None:
        distribution = Distribution(np.sort(values[counted]))
    else:
        ordered, order = sort_with_order(values[counted])
        distribution = Distribution.weighted(ordered, weights[counted][order])
    return distribution.sketch() if bounded else distribution


def band_cuts(distribution: Distribution, n_bands: int) -> Floats:
    """The lower edge of each band but the first. Ties stay together, so there may be fewer."""
    return distribution.quantile_cuts(n_bands) if len(distribution.values) else np.empty(0)

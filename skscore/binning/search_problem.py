"""What every binning algorithm is given: counts per pre-bin, and limits.

An algorithm answers with edges: bin k pools the pre-bins from edges[k] up to edges[k + 1].
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeAlias

import numpy as np
from scipy.special import ndtri

from skscore._core.frames.columns import Bools, Floats
from skscore._core.weights import Weighting
from skscore.binning.bins import Bins
from skscore.binning.rules import Rules
from skscore.binning.woe import chi_square_per_iv, information_values, weight_of_evidence

Edges: TypeAlias = list[int]

_USUAL_MIN_SIZE, _LEAST_MIN_SIZE = 0.05, 0.01
_MOST_PARTS = 100_000
# Under `conservative`, a smaller bin than this must be rare but strong: its odds are twice or half
# the sample's, and its own part of the chi-square is far beyond chance.
_CONSERVATIVE_MIN_SIZE = 0.03
_STRONG_WOE, _STRONG_CHI2 = 0.7, 15.0


@dataclass(frozen=True)
class Problem:
    """The ordinary pre-bins of a feature. Totals and `min_size` count all rows, gaps too."""

    good: Floats
    bad: Floats
    all_good: float
    all_bad: float
    trend: str | None
    max_bins: int
    min_size: float
    max_p_value: float | None
    min_rate_gap: float | None
    observation: float = 1.0
    # What one independent good and one bad weigh, for the test between neighbours.
    units: tuple[float, float] = (1.0, 1.0)
    # The least goods and bads of a bin. They count `rows`, which has the goods and the bads of each
    # pre-bin without their sampling weights, or else the weights themselves.
    min_bads: float = 0.0
    rows: Floats | None = None
    # Whether cuts and turns must be earned by evidence, and a strong bin may be under `min_size`.
    conservative: bool = False
    allows_strong_bins: bool = False

    @classmethod
    def of(
        cls, prebins: Bins, rules: Rules, weighting: Weighting, rows: Floats | None = None
    ) -> "Problem":
        n = prebins.n_ordinary
        all_good, all_bad = sum(prebins.good), sum(prebins.bad)
        good, bad = np.array(prebins.good[:n]), np.array(prebins.bad[:n])
        if weighting.is_sampling:
            observation = weighting.observation
        else:
            observation = _observation(np.concatenate([good, bad]), weighting.mean)
        return cls(
            good,
            bad,
            all_good,
            all_bad,
            rules.trend if prebins.ordered else None,
            min(n, rules.max_bins or n),
            _least_share(prebins, rules) * (all_good + all_bad) * (1 - 1e-9),
            rules.max_p_value,
            rules.min_rate_gap,
            observation,
            weighting.units,
            min_bads=(rules.min_bads or 0) * (1 - 1e-9),
            rows=None if rows is None else rows[:n],
            conservative=rules.conservative,
            allows_strong_bins=rules.conservative and rules.min_bin_size is None,
        )

    def __len__(self) -> int:
        return len(self.good)

    def pooled(self, edges: Edges) -> "Problem":
        """The same problem with these bins as its pre-bins."""
        good, bad = (np.add.reduceat(counts, edges[:-1]) for counts in (self.good, self.bad))
        rows = None if self.rows is None else np.add.reduceat(self.rows, edges[:-1])
        return replace(self, good=good, bad=bad, rows=rows, max_bins=min(self.max_bins, len(good)))

    @property
    def chi_square_per_iv(self) -> float:
        return chi_square_per_iv(self.all_good / self.units[0], self.all_bad / self.units[1])

    def large_enough(self) -> Bools:
        """Entry [i, j] says if the bin from boundary i up to j meets the limits on size."""
        good, bad = counts_between(self.good), counts_between(self.bad)
        allowed = good + bad >= self.min_size
        if self.allows_strong_bins:
            totals = self.all_good, self.all_bad
            woe = weight_of_evidence(good, bad, *totals, self.observation)
            chi2 = information_values(good, bad, *totals, woe) * self.chi_square_per_iv
            allowed |= (np.abs(woe) >= _STRONG_WOE) & (chi2 >= _STRONG_CHI2)
        allowed &= good + bad > 0
        if self.min_bads:
            if self.rows is not None:
                good, bad = counts_between(self.rows[:, 0]), counts_between(self.rows[:, 1])
            allowed &= np.minimum(good, bad) >= self.min_bads
        return np.triu(allowed, 1)

    @property
    def tests_neighbours(self) -> bool:
        return self.max_p_value is not None or bool(self.min_rate_gap)

    def differ(self, good: Floats, bad: Floats, next_good: Floats, next_bad: Floats) -> Bools:
        """Whether neighbouring bins are far enough apart; the test is the two-sided pooled z."""
        size, next_size = good + bad, next_good + next_bad
        with np.errstate(invalid="ignore", divide="ignore"):
            gap = np.abs(bad / size - next_bad / next_size)
            apart: Bools = gap >= (self.min_rate_gap or 0) - 1e-12
            if self.max_p_value is not None:
                if self.units != (1, 1):
                    bad, next_bad = bad / self.units[1], next_bad / self.units[1]
                    size, next_size = (
                        good / self.units[0] + bad,
                        next_good / self.units[0] + next_bad,
                    )
                    gap = np.abs(bad / size - next_bad / next_size)
                rate = (bad + next_bad) / (size + next_size)
                z = gap / np.sqrt(rate * (1 - rate) * (1 / size + 1 / next_size))
                apart &= z >= -ndtri(self.max_p_value / 2)
        return apart


def counts_between(counts: Floats) -> Floats:
    """Entry [i, j] is the sum over the pre-bins between boundaries i and j, in either order."""
    below = np.concatenate([[0.0], counts.cumsum()])
    return np.abs(below - below[:, None])


def _least_share(prebins: Bins, rules: Rules) -> float:
    """Of all rows, in an ordinary bin."""
    if rules.min_bin_size is not None:
        return rules.min_bin_size
    if rules.conservative:
        return _CONSERVATIVE_MIN_SIZE
    # When one value holds nearly all rows, leave room for the rest to form a bin.
    shares = prebins.sizes[: prebins.n_ordinary] / (sum(prebins.good) + sum(prebins.bad))
    rest = shares.sum() - shares.max()
    # Gaps and special codes can keep such a value from being most of all the rows.
    crowded_out = 0 < rest < min(_USUAL_MIN_SIZE, shares.max()) - 1e-9
    if shares.max() > 1 - 2 * _USUAL_MIN_SIZE + 1e-9 or crowded_out:
        return float(max(_LEAST_MIN_SIZE, rest / 2))
    return _USUAL_MIN_SIZE


def _observation(counts: Floats, mean_weight: float) -> float:
    """The weight of one observation: the counts' common divisor, and at most an average row.

    Searching with half of this, not half of 1, keeps cuts the same at any scale of the weights.
    """
    if counts.all() or not counts.any():
        return mean_weight  # no bin can lack just one class
    smallest = float(counts[counts > 0].min())
    if mean_weight == 1 and (counts == np.rint(counts)).all():
        return 1.0
    parts = 1
    for ratio in (counts / smallest).tolist():
        if abs(ratio * parts - round(ratio * parts)) > 1e-6:
            parts *= Fraction(ratio * parts).limit_denominator(_MOST_PARTS).denominator
            if parts > _MOST_PARTS or abs(ratio * parts - round(ratio * parts)) > 1e-6:
                return min(smallest, mean_weight)  # the weights have no common divisor
    return min(smallest / parts, mean_weight)

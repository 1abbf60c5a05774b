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

Edges: TypeAlias = list[int]

_USUAL_MIN_SIZE, _LEAST_MIN_SIZE = 0.05, 0.01
_MOST_PARTS = 100_000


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

    @classmethod
    def of(cls, prebins: Bins, rules: Rules, weighting: Weighting) -> "Problem":
        n = prebins.n_ordinary
        all_good, all_bad = sum(prebins.good), sum(prebins.bad)
        total = all_good + all_bad
        share = rules.min_bin_size
        if share is None:
            # When one value holds nearly all rows, leave room for the rest to form a bin.
            shares = prebins.sizes[:n] / total
            share = _USUAL_MIN_SIZE
            rest = shares.sum() - shares.max()
            # Gaps and special codes can keep such a value from being most of all the rows.
            crowded_out = 0 < rest < min(_USUAL_MIN_SIZE, shares.max()) - 1e-9
            if shares.max() > 1 - 2 * _USUAL_MIN_SIZE + 1e-9 or crowded_out:
                share = max(_LEAST_MIN_SIZE, rest / 2)
        good, bad = np.array(prebins.good[:n]), np.array(prebins.bad[:n])
        return cls(
            good,
            bad,
            all_good,
            all_bad,
            rules.trend if prebins.ordered else None,
            min(n, rules.max_bins or n),
            share * total * (1 - 1e-9),
            rules.max_p_value,
            rules.min_rate_gap,
            weighting.observation
            if weighting.is_sampling
            else _observation(np.concatenate([good, bad]), weighting.mean),
            weighting.units,
        )

    def __len__(self) -> int:
        return len(self.good)

    def pooled(self, edges: Edges) -> "Problem":
        """The same problem with these bins as its pre-bins."""
        good, bad = (np.add.reduceat(counts, edges[:-1]) for counts in (self.good, self.bad))
        return replace(self, good=good, bad=bad, max_bins=min(self.max_bins, len(good)))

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

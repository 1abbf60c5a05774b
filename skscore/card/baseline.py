"""How the training rows scored, which a card keeps so that later rows can be held against it."""

from dataclasses import dataclass, replace

import numpy as np

from skscore._core.frames.columns import Bools, Floats
from skscore._core.statistics.distribution import Distribution
from skscore._core.statistics.ranking import gini
from skscore._core.weights import Weighting

N_BANDS = 10

_N_CELLS = 8192
# Cells start at no round fraction of the range, where the scores of a small card could lie.
_OFFSET = 0.38196601125


@dataclass(frozen=True)
class Baseline:
    """The weight of the training goods and bads in bands [low, high) of the log-odds of good.

    The log-odds are those before any edits by hand. `observations` says how many independent rows
    the goods and the bads were worth.
    """

    cuts: tuple[float, ...]
    good: tuple[float, ...]
    bad: tuple[float, ...]
    observations: tuple[float, float]
    accuracy_ratio: float

    def moved(self, shift: float, slope: float) -> "Baseline":
        return replace(self, cuts=tuple(shift + slope * cut for cut in self.cuts))


@dataclass(frozen=True)
class ScoreGrid:
    """Fine, equal cells between the least and greatest possible log-odds.

    Counts on it add up over partitions, so a baseline takes one pass and no sort, and does not
    depend on the order of the rows.
    """

    lowest: float
    highest: float

    @property
    def _width(self) -> float:
        return max(self.highest - self.lowest, 1e-6) / (_N_CELLS - 1)

    def counts(self, log_odds: Floats, is_good: Bools, weights: Floats | None) -> Floats:
        """The weight of the bads and of the goods of each cell in turn."""
        cells = ((log_odds - self.lowest) * (1 / self._width) + _OFFSET).astype(np.int16)
        return np.bincount(cells + cells + is_good, weights, 2 * _N_CELLS).astype(np.float64)

    def baseline(self, counts: Floats, weighting: Weighting) -> Baseline:
        """From the counts of all rows."""
        bad, good = counts.reshape(-1, 2).T
        filled = np.flatnonzero(good + bad)
        good, bad = good[filled], bad[filled]
        ranks = np.arange(len(filled), dtype=np.float64)
        starts = Distribution.weighted(ranks, good + bad).quantile_cuts(N_BANDS).astype(np.intp)
        # Midway between filled cells, a cut is clear of the scores that occur.
        middles = (filled[starts - 1] + 1 + filled[starts]) / 2
        sizes = weighting.effective_rows
        return Baseline(
            tuple((self.lowest + (middles - _OFFSET) * self._width).tolist()),
            tuple(np.add.reduceat(good, [0, *starts]).tolist()),
            tuple(np.add.reduceat(bad, [0, *starts]).tolist()),
            (float(sizes[0]), float(sizes[1])),
            gini(good[::-1], bad[::-1]),
        )

"""A node's rows, their sums by cell, and the least-squares cut through a line of cells."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skscore._core.frames.columns import Floats, Ints
from skscore.evaluation.segments.sample import TOLERANCE

# The lines of every array of terms or sums. Size counts all rows. The others count only the
# weight that grows the tree: that weight, times the residual, and times its absolute value.
SIZE, WEIGHT, RESIDUAL, ABSOLUTE = range(4)


class Cut(NamedTuple):
    """The fall in the sum of squares when the cells up to `last_cell` are the first child."""

    gain: float
    last_cell: int
    gaps_first: bool


@dataclass(frozen=True)
class NodeRows:
    """Positions of a node's rows in ascending order, their terms, and the least size of a child."""

    rows: Ints
    terms: Floats
    totals: Floats
    min_size: float

    @property
    def mean(self) -> float:
        return float(self.totals[RESIDUAL] / self.totals[WEIGHT]) if self.totals[WEIGHT] else 0.0

    def sums_by_cell(self, codes: Ints, n_cells: int) -> Floats:
        here = codes.take(self.rows).astype(np.intp)
        return np.array([np.bincount(here, term, n_cells) for term in self.terms])

    def best_cut(self, running: Floats, gaps: Floats) -> Cut | None:
        """Scan running sums over cells in order, with the gaps on either side."""
        best = self._scan(running)
        if not gaps[SIZE]:
            if best is None:
                return None
            # Should gaps come later, they join the larger side.
            share = running[SIZE, best.last_cell] / self.totals[SIZE]
            return best._replace(gaps_first=bool(share >= 0.5 - TOLERANCE))
        other = self._scan(running + gaps[:, None])
        if other and (not best or other.gain > best.gain * (1 + TOLERANCE)):
            return other._replace(gaps_first=True)
        return best

    def gain_ceilings(self, cells: Floats, running: Floats) -> Floats:
        """For each cell, a gain that no cut within it or at its end can exceed."""
        size, weight = self.totals[SIZE], self.totals[WEIGHT]
        before = running - cells
        # Inside a cell the centred residual strays from its midway value by at most half the sum
        # of absolute terms, and w (W - w), being concave, is least at one of the ends.
        midway = before + cells / 2
        reach = np.abs(midway[RESIDUAL] - self.mean * midway[WEIGHT])
        reach += (cells[ABSOLUTE] + abs(self.mean) * cells[WEIGHT]) / 2
        least = np.minimum(*(end[WEIGHT] * (weight - end[WEIGHT]) for end in (before, running)))
        ceilings = np.divide(
            reach**2 * weight, least, out=np.full(len(least), np.inf), where=least > 0
        )
        fits = (running[SIZE] >= self.min_size) & (before[SIZE] <= size - self.min_size)
        return np.where(fits, ceilings, -np.inf)

    def _scan(self, running: Floats) -> Cut | None:
        size, weight = self.totals[SIZE], self.totals[WEIGHT]
        # Each side needs its size, and some of the rows that grow the tree.
        some = weight * TOLERANCE
        by_size = running[SIZE].searchsorted([self.min_size, size - self.min_size])
        by_weight = running[WEIGHT].searchsorted([some, weight - some])
        start, stop = max(by_size[0], by_weight[0]), min(by_size[1], by_weight[1])
        if start >= stop:
            return None
        # With weight w and centred residual r on one side, the gain is r² W / (w (W - w)).
        weights = running[WEIGHT, start:stop]
        centred = running[RESIDUAL, start:stop] - self.mean * weights
        gains = centred**2 / (weights * (weight - weights))
        tied = np.flatnonzero(gains >= gains.max() * (1 - TOLERANCE))
        # Held-out rows between two growing rows tie; cut in their middle.
        run = tied[weights[tied] <= weights[tied[0]] + some]
        best = run[(len(run) - 1) // 2]
        return Cut(float(gains[best] * weight), int(start + best), False)

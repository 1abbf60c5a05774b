"""Sums over the rows of each grade, from which every test of a rating scale follows."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from skscore._core.frames.columns import Floats, Ints
from skscore._core.weights import ratio
from skscore.evaluation.sample import Assessed

_GOOD, _BAD, _GOOD_SQUARES, _BAD_SQUARES, _EXPECTED = range(5)


@dataclass(frozen=True)
class GradeSums:
    """By cell: the weight of goods and bads, their sums of squared weights, and expected bads."""

    lines: Floats

    @classmethod
    def of(cls, cells: Ints, n_cells: int, part: Assessed, pds: Floats) -> "GradeSums":
        """Of the rows that have a cell, a weight and an outcome."""
        kept = (cells >= 0) & (part.weights > 0) & ~np.isnan(part.outcomes)
        weights, bad = part.weights[kept], part.outcomes[kept]
        sides = weights * (1 - bad), weights * bad
        terms = [*sides, *(side * weights for side in sides), weights * pds[kept]]
        return cls(np.array([np.bincount(cells[kept], t, n_cells) for t in terms], np.float64))

    def __add__(self, other: "GradeSums") -> "GradeSums":
        return GradeSums(self.lines + other.lines)

    def __sub__(self, other: "GradeSums") -> "GradeSums":
        return GradeSums(np.maximum(self.lines - other.lines, 0))

    @property
    def good(self) -> Floats:
        return np.asarray(self.lines[_GOOD])

    @property
    def bad(self) -> Floats:
        return np.asarray(self.lines[_BAD])

    @property
    def count(self) -> Floats:
        return self.good + self.bad

    @property
    def rate(self) -> Floats:
        return ratio(self.bad, self.count)

    @property
    def mean_pd(self) -> Floats:
        return ratio(self.lines[_EXPECTED], self.count)

    def as_type(self, weight_type: str) -> "GradeSums":
        """A frequency weight is so many observations of weight 1, each its own square."""
        if weight_type == "sampling":
            return self
        return GradeSums(self.lines[[_GOOD, _BAD, _GOOD, _BAD, _EXPECTED]])

    def clustered(self, factors: Floats) -> "GradeSums":
        """With each cell's variance multiplied by a factor, for rows that come in groups."""
        lines = self.lines.copy()
        lines[[_GOOD_SQUARES, _BAD_SQUARES]] *= factors
        return GradeSums(lines)

    @property
    def observations(self) -> Floats:
        """About how many independent rows each cell holds."""
        squares = self.lines[[_GOOD_SQUARES, _BAD_SQUARES]]
        return np.asarray(ratio(self.lines[:2] ** 2, squares, 0.0).sum(axis=0))

    def at(self, index: Any) -> "GradeSums":
        return GradeSums(np.array([line[index] for line in self.lines]))

    def merged(self, edges: Ints) -> "GradeSums":
        return GradeSums(np.add.reduceat(self.lines, edges[:-1], axis=1))

    def spans(self) -> "GradeSums":
        """Cell [i, j] has the cells from i up to j together."""
        running = np.pad(self.lines.cumsum(axis=1), ((0, 0), (1, 0)))
        return GradeSums(np.maximum(running[:, None, :] - running[:, :, None], 0))

    def sizes(self, whole: "GradeSums") -> tuple[Floats, Floats]:
        """How many loans one good and one bad observation stand for; where none, as in `whole`."""
        totals = whole.lines.reshape(len(whole.lines), -1).sum(axis=1)
        usual = np.nan_to_num(ratio(totals[[_GOOD_SQUARES, _BAD_SQUARES]], totals[:2]), nan=1.0)
        good, bad = (
            ratio(self.lines[squares], self.lines[side], usual[side])
            for side, squares in ((_GOOD, _GOOD_SQUARES), (_BAD, _BAD_SQUARES))
        )
        return good, bad


def difference_z(first: GradeSums, second: GradeSums, whole: GradeSums) -> Floats:
    """How far the first's default rate exceeds the second's, in errors of their pooled rate.

    Under sampling weights a rate r has the variance r (1 - r) / count, times the loans that an
    observation stands for: those of a bad with the weight 1 - r, and those of a good with r.
    """
    pooled = ratio(first.bad + second.bad, first.count + second.count)
    spread = np.zeros(pooled.shape)
    for side in (first, second):
        good, bad = side.sizes(whole)
        spread += ratio(pooled * good + (1 - pooled) * bad, side.count)
    return ratio(first.rate - second.rate, np.sqrt(pooled * (1 - pooled) * spread))

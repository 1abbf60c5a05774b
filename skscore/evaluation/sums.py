"""The one table of sums: goods, bads and expected bads by cell, from which rates are tested.

A cell is a decile, a grade, a segment or a period. The sums of partitions add up.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from skscore._core.frames.columns import Bools, Floats, Ints
from skscore._core.weights import (
    BAD_EXPECTED,
    BAD_SPREAD,
    GOOD_EXPECTED,
    GroupSums,
    Ids,
    design_effects,
    group_sums_by_cell,
    rate_sums,
    ratio,
    residual_terms,
    squares_of_groups,
)

_GOOD, _BAD, _GOOD_SQUARES, _BAD_SQUARES, _EXPECTED, _ROWS, _SPREADS = range(7)


@dataclass(frozen=True)
class Sums:
    """`lines` has a column for each cell.

    The lines are the weight of goods and of bads, their sums of squared weights, the expected
    bads and the rows. If the sums were taken for tests, the lines of `rate_sums` follow, and
    `groups` has each cell's residuals by loan or customer.
    """

    lines: Floats
    groups: tuple[GroupSums, ...] | None = None

    @classmethod
    def of(
        cls,
        cells: Ints,
        n_cells: int,
        is_bad: Bools,
        pds: Floats,
        weights: Floats | None,
        groups: Ids | None = None,
        *,
        for_tests: bool = False,
    ) -> "Sums":
        """Of rows that all have a positive weight and an outcome."""
        by_class = 2 * cells.astype(np.intp, copy=False) + is_bad

        def summed(values: Floats | None) -> Floats:
            return np.bincount(by_class, values, 2 * n_cells).reshape(-1, 2).T.astype(np.float64)

        rows = summed(None)
        sides, squares = (rows, rows) if weights is None else (summed(weights), summed(weights**2))
        expected = summed(pds if weights is None else weights * pds).sum(axis=0)
        lines = np.vstack([sides, squares, expected, rows.sum(axis=0)])
        if not for_tests:
            return cls(lines)
        weights = np.ones(len(pds)) if weights is None else weights
        lines = np.vstack([lines, rate_sums(cells, n_cells, is_bad, pds, weights)])
        if groups is None:
            return cls(lines)
        terms = residual_terms(is_bad, pds, weights)
        return cls(lines, tuple(group_sums_by_cell(groups, cells, range(n_cells), terms).values()))

    @classmethod
    def side_by_side(cls, tables: Sequence["Sums"]) -> "Sums":
        groups = tuple(cell for table in tables for cell in table.groups or ())
        return cls(np.hstack([table.lines for table in tables]), groups or None)

    def by_key(self, keys: Sequence[Hashable]) -> dict[Any, "Sums"]:
        """An equal run of the cells for each key. Partitions may differ in their keys."""
        width = self.lines.shape[1] // max(len(keys), 1)
        runs = {key: slice(k * width, (k + 1) * width) for k, key in enumerate(keys)}
        return {
            key: Sums(self.lines[:, run], self.groups and self.groups[run])
            for key, run in runs.items()
        }

    def __add__(self, other: "Sums") -> "Sums":
        pairs = zip(self.groups or (), other.groups or (), strict=True)
        return Sums(self.lines + other.lines, tuple(a + b for a, b in pairs) or None)

    def __sub__(self, other: "Sums") -> "Sums":
        return Sums(np.maximum(self.lines[:_SPREADS] - other.lines[:_SPREADS], 0))

    def design_effects(self, is_sampling: bool) -> Floats:
        """What to divide each cell's counts by before a test of its rate."""
        if self.groups is None:
            return self._design_effects_of_rows(is_sampling)
        # A clustered variance is the same whatever the weights stand for.
        lines = self.lines[_SPREADS:].copy()
        lines[BAD_SPREAD:] = np.transpose([squares_of_groups(cell) for cell in self.groups])
        return design_effects(lines)

    def clustering(self, is_sampling: bool) -> Floats:
        """The part of each cell's design effect that comes from the groups."""
        return self.design_effects(is_sampling) / self._design_effects_of_rows(is_sampling)

    def _design_effects_of_rows(self, is_sampling: bool) -> Floats:
        return design_effects(self.lines[_SPREADS:]) if is_sampling else np.ones(len(self.count))

    @property
    def binomial_variances(self) -> Floats:
        """The sum of w PD (1 - PD): the variance of the defaults, if the PDs are right."""
        return np.asarray(self.lines[_SPREADS:][[BAD_EXPECTED, GOOD_EXPECTED]].sum(axis=0))

    @property
    def rows(self) -> Ints:
        return self.lines[_ROWS].astype(np.int64)

    @property
    def expected(self) -> Floats:
        return np.asarray(self.lines[_EXPECTED])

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

    def as_type(self, is_sampling: bool) -> "Sums":
        """A frequency weight is so many observations of weight 1, each its own square."""
        if is_sampling:
            return self
        lines = self.lines.copy()
        lines[[_GOOD_SQUARES, _BAD_SQUARES]] = lines[[_GOOD, _BAD]]
        return replace(self, lines=lines)

    def clustered(self, factors: Floats) -> "Sums":
        """With each cell's variance multiplied by a factor, for rows that come in groups."""
        lines = self.lines.copy()
        lines[[_GOOD_SQUARES, _BAD_SQUARES]] *= factors
        return Sums(lines)

    @property
    def observations(self) -> Floats:
        """About how many independent rows each cell holds."""
        squares = self.lines[[_GOOD_SQUARES, _BAD_SQUARES]]
        return np.asarray(ratio(self.lines[:2] ** 2, squares, 0.0).sum(axis=0))

    def at(self, index: Any) -> "Sums":
        return Sums(np.array([line[index] for line in self.lines]))

    def merged(self, edges: Ints) -> "Sums":
        return Sums(np.add.reduceat(self.lines, edges[:-1], axis=1))

    def spans(self) -> "Sums":
        """Cell [i, j] has the cells from i up to j together."""
        running = np.pad(self.lines.cumsum(axis=1), ((0, 0), (1, 0)))
        return Sums(np.maximum(running[:, None, :] - running[:, :, None], 0))

    def sizes(self, whole: "Sums") -> tuple[Floats, Floats]:
        """How many loans one good and one bad observation stand for; where none, as in `whole`."""
        totals = whole.lines.reshape(len(whole.lines), -1).sum(axis=1)
        usual = np.nan_to_num(ratio(totals[[_GOOD_SQUARES, _BAD_SQUARES]], totals[:2]), nan=1.0)
        good, bad = (
            ratio(self.lines[squares], self.lines[side], usual[side])
            for side, squares in ((_GOOD, _GOOD_SQUARES), (_BAD, _BAD_SQUARES))
        )
        return good, bad


def difference_z(first: Sums, second: Sums, whole: Sums) -> Floats:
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

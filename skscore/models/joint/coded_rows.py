"""The logistic loss, gradient and Hessian from bin codes, with no indicator matrix."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import TypeAlias

import numpy as np

from skscore._core.frames.columns import Bools, Floats, Ints
from skscore._core.frames.table import Features
from skscore._core.target import Rows
from skscore.binning.assign import add_up, assign_column, look_up
from skscore.binning.bins import Bins, columns_of
from skscore.card.baseline import ScoreGrid
from skscore.models.design import logit, row_terms
from skscore.models.joint.terms import Term, consecutive, spans_of

_BLOCK_ROWS = 16_384
_MOST_CELLS = 2048  # such a table stays in the fastest cache

# Terms, each with its place among the coefficients.
_Bundle: TypeAlias = list[tuple[Term, slice]]


@dataclass(frozen=True)
class RowSums:
    """What a pass over the rows gives. Those of partitions add up.

    `squares` sums the square of each row's slope. `curvature` is nothing, the Hessian's diagonal
    or the whole Hessian, as was asked for.
    """

    loss: float
    squares: float
    gradient: Floats
    curvature: Floats

    def __add__(self, other: "RowSums") -> "RowSums":
        return RowSums(
            self.loss + other.loss,
            self.squares + other.squares,
            self.gradient + other.gradient,
            self.curvature + other.curvature,
        )


@dataclass(frozen=True)
class CodedRows:
    """One partition: each feature's slot by row, whether the row is good, and weights."""

    slots: list[Ints]
    is_good: Bools
    weights: Floats | None

    @classmethod
    def of(cls, all_bins: Sequence[Bins], features: Features, rows: Rows) -> "CodedRows":
        table = features.match(rows.X, columns_of(all_bins), "JointScorecard")
        slots = [assign_column(bins, table) for bins in all_bins]
        return cls(slots, ~rows.is_bad, rows.weights)

    @staticmethod
    def joined(parts: Sequence["CodedRows"]) -> "CodedRows":
        columns = zip(*(part.slots for part in parts), strict=True)
        weights = [part.weights for part in parts if part.weights is not None]
        return CodedRows(
            [np.concatenate(pieces) for pieces in columns],
            np.concatenate([part.is_good for part in parts]),
            np.concatenate(weights) if weights else None,
        )

    def scaled(self, factor: float) -> "CodedRows":
        return self if self.weights is None else replace(self, weights=self.weights * factor)

    def recoded(self, terms: Sequence[Term]) -> "CodedRows":
        """With the slots of just these terms' bins, in their order."""
        slots = [
            look_up(
                term.recode.astype(np.min_scalar_type(term.bins.n_slots)), self.slots[term.source]
            )
            for term in terms
        ]
        return replace(self, slots=slots)

    def codes(self, term: Term, rows: slice = slice(None)) -> Ints:
        """Each row's slot in the term's bins, in the integers that NumPy indexes with."""
        slots = self.slots[term.source][rows]
        return slots.astype(np.intp) if term.is_as_coded else term.recode.take(slots)

    def gradient(self, terms: Sequence[Term], point: Floats, *, diagonal: bool = False) -> RowSums:
        """The sums that take time in proportion to the number of features."""
        bundles = _bundles(terms)
        loss = squares = 0.0
        spans = consecutive([math.prod(span.stop - span.start for _, span in b) for b in bundles])
        size = spans[-1].stop if spans else 1
        slopes, curvatures = np.zeros(size), np.zeros(size * diagonal)
        for codes, block_loss, slope, curvature in self._blocks(bundles, point):
            loss += block_loss
            squares += float(slope @ slope)
            _add_by_slot(slopes, spans, codes, slope)
            if diagonal:
                _add_by_slot(curvatures, spans, codes, curvature)
        by_slot = partial(_unbundled, bundles, spans)
        return RowSums(
            loss, squares, by_slot(slopes), by_slot(curvatures) if diagonal else curvatures
        )

    def hessian(self, terms: Sequence[Term], point: Floats) -> RowSums:
        """Two features' block of the Hessian is their cross-tabulation, weighted by curvature."""
        spans = spans_of(terms)
        loss = squares = 0.0
        gradient, diagonal = np.zeros(len(point)), np.zeros(len(point))
        hessian = np.zeros((len(point),) * 2)
        alone = [[member] for member in zip(terms, spans, strict=True)]
        for codes, block_loss, slope, curvature in self._blocks(alone, point):
            loss += block_loss
            squares += float(slope @ slope)
            _add_by_slot(gradient, spans, codes, slope)
            _add_by_slot(diagonal, spans, codes, curvature)
            _add_cross_tables(hessian, spans, codes, curvature)
        hessian[1:, 0] = diagonal[1:]
        for span in spans:
            hessian[: span.start, span] = hessian[span, : span.start].T
        np.fill_diagonal(hessian, diagonal)
        return RowSums(loss, squares, gradient, hessian)

    def score_counts(
        self, intercept: float, effects: Mapping[int, Floats], grid: ScoreGrid
    ) -> Floats:
        """Count the rows that have a score. `effects` is by feature's number and coded slot."""
        slots = [self.slots[source] for source in effects]
        log_odds = add_up(intercept, list(effects.values()), slots, len(self.is_good))
        scored = ~np.isnan(log_odds)
        weights = None if self.weights is None else self.weights[scored]
        return grid.counts(log_odds[scored], self.is_good[scored], weights)

    def _blocks(
        self, bundles: Sequence[_Bundle], point: Floats
    ) -> Iterator[tuple[list[Ints], float, Floats, Floats]]:
        """For each block: the bundles' cells, the loss, and each row's slope and curvature."""
        effects = [reduce(np.add.outer, [point[s] for _, s in b]).ravel() for b in bundles]
        for start in range(0, len(self.is_good), _BLOCK_ROWS):
            rows = slice(start, start + _BLOCK_ROWS)
            is_good = self.is_good[rows]
            codes = [self._cells(bundle, rows) for bundle in bundles]
            linear = np.full(len(is_good), point[0])
            for by_slot, column in zip(effects, codes, strict=True):
                linear += by_slot.take(column, mode="wrap")
            weights = None if self.weights is None else self.weights[rows]
            loss, slope, root = row_terms(logit, linear, is_good, weights)
            yield codes, loss, slope, root * root

    def _cells(self, bundle: _Bundle, rows: slice) -> Ints:
        """Each row's place in the table of the bundle's slots."""
        if len(bundle) == 1:
            return self.codes(bundle[0][0], rows)
        cells = np.zeros(len(self.is_good[rows]), np.uint16)
        for term, span in bundle:
            own = self.slots[term.source][rows] if term.is_as_coded else self.codes(term, rows)
            cells *= span.stop - span.start
            np.add(cells, own, out=cells, casting="unsafe")
        return cells.astype(np.intp)

    def __sizeof__(self) -> int:
        """Dask decides by this when to spill to disk."""
        arrays = [*self.slots, self.is_good, self.weights]
        return sum(array.nbytes for array in arrays if array is not None)


def _bundles(terms: Sequence[Term]) -> list[_Bundle]:
    """Neighbouring terms whose slots make one small table, which a pass then takes as one term."""
    bundles: list[_Bundle] = []
    n_cells = _MOST_CELLS + 1
    for term, span in zip(terms, spans_of(terms), strict=True):
        n_cells *= span.stop - span.start
        if n_cells > _MOST_CELLS:
            bundles.append([])
            n_cells = span.stop - span.start
        bundles[-1].append((term, span))
    return bundles


def _unbundled(bundles: Sequence[_Bundle], spans: Sequence[slice], sums: Floats) -> Floats:
    """From sums by the bundles' cells, those by each term's slots."""
    margins = [sums[:1]]
    for bundle, cells in zip(bundles, spans, strict=True):
        table = sums[cells].reshape([span.stop - span.start for _, span in bundle])
        axes = range(table.ndim)
        margins += [table.sum(axis=tuple(j for j in axes if j != k)) for k in axes]
    return np.concatenate(margins)


def _add_by_slot(sums: Floats, spans: list[slice], codes: list[Ints], values: Floats) -> None:
    sums[0] += values.sum()
    for span, column in zip(spans, codes, strict=True):
        sums[span] += np.bincount(column, values, span.stop - span.start)


def _add_cross_tables(lower: Floats, spans: list[slice], codes: list[Ints], values: Floats) -> None:
    """Add to the blocks below the diagonal."""
    widths = [span.stop - span.start for span in spans]
    cells, widest = np.empty(len(values), np.intp), max(widths, default=0)
    for j, (span, width) in enumerate(zip(spans, widths, strict=True)):
        starts = codes[j] * widest
        for k in range(j):
            table = np.bincount(np.add(starts, codes[k], out=cells), values, width * widest)
            lower[span, spans[k]] += table.reshape(width, widest)[:, : widths[k]]

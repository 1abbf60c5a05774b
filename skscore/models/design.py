"""One partition's predictors, and the binomial loss, gradient and Hessian summed over its rows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from skscore._core.frames.columns import Bools, Floats, Ints
from skscore._core.newton import Quadratic

# A column of more distinct values than this is not WOE.
MOST_LEVELS = 256

# From each row's margin (the linear predictor, signed so that positive fits the outcome): its
# loss, minus the loss's derivative, and the square root of its second derivative.
Link: TypeAlias = Callable[[Floats], tuple[Floats, Floats, Floats]]
_BLOCK_CELLS = 300_000
_CHUNK_ROWS = 25_000
_WORST_MARGIN = -600.0
_SAMPLE_RUN, _SAMPLE_EVERY = 64, 16


@dataclass(frozen=True)
class SomeRows:
    """The loss and its gradient, with the diagonal and some rows of a matrix of products."""

    loss: float
    gradient: Floats
    diagonal: Floats
    rows: Floats

    def __add__(self, other: "SomeRows") -> "SomeRows":
        return SomeRows(
            self.loss + other.loss,
            self.gradient + other.gradient,
            self.diagonal + other.diagonal,
            self.rows + other.rows,
        )


@dataclass(frozen=True)
class StepMoments:
    """For each step, which moves a row's log-odds by z from a probability p.

    `third` sums p (1 - p) (1 - 2p) z^3 and `fourth` sums p (1 - p) z^4. If `overshoot` is at most
    1, every p + p (1 - p) z is a probability.
    """

    third: Floats
    fourth: Floats
    overshoot: Floats

    def __add__(self, other: "StepMoments") -> "StepMoments":
        overshoot = np.maximum(self.overshoot, other.overshoot)
        return StepMoments(self.third + other.third, self.fourth + other.fourth, overshoot)


@dataclass(frozen=True)
class DistinctValues:
    """Of some columns, up to one more than MOST_LEVELS of each."""

    values: list[Floats]

    def __add__(self, other: "DistinctValues") -> "DistinctValues":
        pairs = zip(self.values, other.values, strict=True)
        return DistinctValues([np.union1d(*pair)[: MOST_LEVELS + 1] for pair in pairs])


def logit(margin: Floats) -> tuple[Floats, Floats, Floats]:
    """With e = exp(-margin): log(1 + e), e / (1 + e), and sqrt(e) / (1 + e)."""
    bounded = np.maximum(margin, _WORST_MARGIN)
    root = np.exp(-0.5 * bounded)
    total = root * root
    total += 1
    root_curvature = root / total
    return np.log(total) + (bounded - margin), root * root_curvature, root_curvature


def row_terms(
    link: Link, linear: Floats, event: Bools, weights: Floats | None
) -> tuple[float, Floats, Floats]:
    """The summed loss, and by row its derivative in `linear` and the root of its curvature."""
    sign = 2.0 * event - 1.0
    loss, pull, root_curvature = link(sign * linear)
    pull *= -sign
    if weights is None:
        return float(loss.sum()), pull, root_curvature
    return float(loss @ weights), pull * weights, root_curvature * np.sqrt(weights)


def _chances(point: Floats, block: Floats) -> Floats:
    """The logit's probabilities. NumPy's exp is vectorised, and several times as fast as expit."""
    against = -point[1:] @ block
    against -= point[0]
    with np.errstate(over="ignore"):
        np.exp(against, out=against)
    against += 1
    return np.asarray(np.reciprocal(against, out=against))


def _own_products(lines: Floats) -> Floats:
    """`@` keeps the GIL when its result is small, however long the sum. `np.dot` does not."""
    return np.asarray(np.dot(lines, lines.T))


@dataclass(frozen=True)
class Design:
    """Predictors with one row of `values` per column of X, whether the event happened, weights."""

    values: Floats
    event: Bools
    weights: Floats | None

    @staticmethod
    def joined(parts: Sequence["Design"]) -> "Design":
        weights = [part.weights for part in parts if part.weights is not None]
        values, events = np.hstack([part.values for part in parts]), [part.event for part in parts]
        return Design(values, np.concatenate(events), np.concatenate(weights) if weights else None)

    def __len__(self) -> int:
        return len(self.event)

    @property
    def n_columns(self) -> int:
        return len(self.values)

    def block(self, columns: Ints, rows: slice | Ints) -> Floats:
        """The given columns (ascending) of some rows; a view where possible."""
        if isinstance(rows, slice) and len(columns) == 1:
            return self.values[columns[0] : columns[0] + 1, rows]
        values = self.values[:, rows] if isinstance(rows, slice) else self.values.take(rows, axis=1)
        return values if len(columns) == self.n_columns else values[columns]

    def blocks(self, columns: Ints) -> Iterator[tuple[slice, Floats]]:
        """Pieces small enough to stay in the cache through all the work on them."""
        size = min(12_500, max(1024, _BLOCK_CELLS // (len(columns) + 1)))
        for start in range(0, len(self), size):
            rows = slice(start, start + size)
            yield rows, self.block(columns, rows)

    def take(self, rows: Ints) -> "Design":
        weights = None if self.weights is None else self.weights[rows]
        return Design(self.block(np.arange(self.n_columns), rows), self.event[rows], weights)

    def sample(self) -> "Design":
        """A sixteenth of the rows, evenly spread. It only ever suggests where to start."""
        starts = np.arange(0, len(self), _SAMPLE_RUN * _SAMPLE_EVERY)
        rows = (starts[:, None] + np.arange(_SAMPLE_RUN)).ravel()
        return self.take(rows[rows < len(self)])

    def chunks(self) -> list["Design"]:
        """Views of a fixed size, so that sums do not depend on how many threads share them."""
        pieces = [slice(start, start + _CHUNK_ROWS) for start in range(0, len(self), _CHUNK_ROWS)]
        return [
            Design(
                self.values[:, rows],
                self.event[rows],
                None if self.weights is None else self.weights[rows],
            )
            for rows in pieces
        ]

    def with_weights(self, weights: Floats) -> "Design":
        return replace(self, weights=weights)

    def quadratic(self, columns: Ints, point: Floats, link: Link = logit) -> Quadratic:
        """The negative log-likelihood at `point`: the intercept, then these columns' slopes."""
        size = len(columns) + 1
        loss, gradient, hessian = 0.0, np.zeros(size), np.zeros((size, size))
        for rows, block in self.blocks(columns):
            weights = None if self.weights is None else self.weights[rows]
            linear = point[1:] @ block + point[0]
            part, pull, root = row_terms(link, linear, self.event[rows], weights)
            scaled = np.empty((size, len(root)))
            scaled[0] = root
            np.multiply(block, root, out=scaled[1:])
            loss += part
            gradient[0] += pull.sum()
            gradient[1:] += block @ pull
            hessian += _own_products(scaled)
        return Quadratic(loss, gradient, hessian)

    def products(
        self, columns: Ints, point: Floats, wanted: Ints, *, of_gradients: bool
    ) -> SomeRows:
        """The rows `wanted` of the logit's Hessian at `point`, or of `score_squares`.

        Among many columns this costs far less than the whole matrix.
        """
        size, used = len(columns) + 1, np.flatnonzero(point[1:])
        loss, total = 0.0, np.zeros((len(wanted) + 2, size))
        slopes = wanted[wanted > 0] - 1
        for rows, block in self.blocks(columns):
            weights = None if self.weights is None else self.weights[rows]
            few = 3 * len(used) < size
            linear = point[0] + (point[1:][used] @ block[used] if few else point[1:] @ block)
            part, pull, root = row_terms(logit, linear, self.event[rows], weights)
            factor = np.square(pull if of_gradients else root)
            left = np.empty((len(wanted) + 1, len(factor)))
            left[0], left[-1] = factor, pull  # the intercept comes first, if it is wanted
            scaled = block.take(
                slopes, axis=0, out=left[len(wanted) - len(slopes) : -1], mode="clip"
            )
            scaled *= factor
            loss += part
            total[:-1, 0] += left.sum(axis=1)
            total[:-1, 1:] += left @ block.T
            total[-1] += np.append(factor.sum(), np.square(block) @ factor)
        return SomeRows(loss, total[-2], total[-1], total[:-2])

    def step_moments(self, columns: Ints, point: Floats, steps: Floats) -> StepMoments:
        """How far from quadratic the logit's loss is along each of these steps from `point`."""
        found = StepMoments(*np.zeros((3, len(steps))))
        for rows, block in self.blocks(columns):
            chance = _chances(point, block)
            curvature = chance * (1 - chance) * (1 if self.weights is None else self.weights[rows])
            moves = steps[:, 1:] @ block
            moves += steps[:, :1]
            power = moves * moves
            power *= moves
            third = np.dot(power, curvature * (1 - 2 * chance))
            power *= moves
            fourth = np.dot(power, curvature)
            rise = np.multiply(moves, chance, out=power).max(axis=1)
            power -= moves
            found += StepMoments(third, fourth, np.maximum(rise, power.max(axis=1)))
        return found

    def distinct_values(self, columns: Ints, event: bool | None) -> DistinctValues:
        """Among all rows, or among those with this outcome."""
        rows = slice(None) if event is None else np.flatnonzero(self.event == event)
        values = (self.block(columns[k : k + 1], slice(None))[0][rows] for k in range(len(columns)))
        return DistinctValues([pd.unique(column)[: MOST_LEVELS + 1] for column in values])

    def score_squares(self, columns: Ints, point: Floats, link: Link = logit) -> Floats:
        """The sum over rows of each row's gradient times itself: the variance of the gradient."""
        total = np.zeros((len(columns) + 1,) * 2)
        for _, scores in self.row_gradients(columns, point, link):
            total += _own_products(scores)
        return total

    def row_gradients(
        self, columns: Ints, point: Floats, link: Link = logit
    ) -> Iterator[tuple[slice, Floats]]:
        """Block by block, a column for each row with its weighted part of the gradient."""
        for rows, block in self.blocks(columns):
            weights = None if self.weights is None else self.weights[rows]
            _, pull, _ = row_terms(link, point[1:] @ block + point[0], self.event[rows], weights)
            yield rows, np.vstack([pull, block * pull])

    def logit_gradient(self, columns: Ints, point: Floats) -> Floats:
        """The gradient alone, at a quarter of the cost of `quadratic`."""
        gradient = np.zeros(len(columns) + 1)
        for rows, block in self.blocks(columns):
            residual = _chances(point, block)
            residual -= self.event[rows]
            if self.weights is not None:
                residual *= self.weights[rows]
            gradient[0] += residual.sum()
            gradient[1:] += block @ residual
        return gradient

    def gram(self, columns: Ints, centre: Floats) -> Floats:
        """Weighted cross products of a column of ones and these columns less `centre`."""
        total = np.zeros((len(columns) + 1,) * 2)
        for rows, block in self.blocks(columns):
            shifted = np.empty((len(columns) + 1, block.shape[1]))
            shifted[0] = 1
            np.subtract(block, centre[:, None], out=shifted[1:])
            if self.weights is not None:
                shifted *= np.sqrt(self.weights[rows])
            total += _own_products(shifted)
        return total


@dataclass(frozen=True)
class PackedDesign(Design):
    """A design that keeps a column of few distinct values, such as WOE, in one byte a row.

    Workers can then hold for all passes what they would otherwise read and bin again each time.
    """

    packed: tuple[tuple[Floats | None, np.ndarray], ...] = ()

    @classmethod
    def of(cls, design: Design) -> "PackedDesign":
        packed: list[tuple[Floats | None, np.ndarray]] = []
        for column in design.values:
            codes, levels = pd.factorize(column, use_na_sentinel=False)
            few = len(levels) <= MOST_LEVELS
            packed.append((levels, codes.astype(np.uint8)) if few else (None, column.copy()))
        return cls(np.empty((len(packed), 0)), design.event, design.weights, tuple(packed))

    def block(self, columns: Ints, rows: slice | Ints) -> Floats:
        block = np.empty((len(columns), len(self.event[rows])))
        for out, column in zip(block, columns, strict=True):
            levels, data = self.packed[column]
            if levels is None:
                out[:] = data[rows]
            else:
                levels.take(data[rows], out=out, mode="wrap")
        return block

    def take(self, rows: Ints) -> "PackedDesign":
        return PackedDesign.of(super().take(rows))

    def __sizeof__(self) -> int:
        """Dask decides by this when to spill to disk."""
        arrays = [self.event, self.weights, *(data for _, data in self.packed)]
        return sum(array.nbytes for array in arrays if array is not None)

"""The checked rows that a regression is fitted on, wherever they are."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from operator import methodcaller

import numpy as np

from skscore._core.findings import note
from skscore._core.frames.columns import Floats, Ints
from skscore._core.frames.partitions import Partitions
from skscore._core.frames.table import Table
from skscore._core.messages import listing
from skscore._core.newton import Quadratic
from skscore._core.statistics.ranking import gini
from skscore._core.target import Rows
from skscore._core.weights import Weighting
from skscore.card.baseline import Baseline, ScoreGrid
from skscore.models.design import MOST_LEVELS, Design, Link, PackedDesign, logit

BIN_FIRST = "Put a WOEBinner before the model, as in make_pipeline(WOEBinner(), ...)."

_ROWS_WORTH_SAMPLING = 50_000
_ROWS_TO_SHOW_BINS = 3000


@dataclass(frozen=True)
class _Survey:
    low: Floats
    high: Floats
    n_gaps: Ints
    n_rows: int
    weight_by_outcome: Floats

    def __add__(self, other: "_Survey") -> "_Survey":
        return _Survey(
            np.minimum(self.low, other.low),
            np.maximum(self.high, other.high),
            self.n_gaps + other.n_gaps,
            self.n_rows + other.n_rows,
            self.weight_by_outcome + other.weight_by_outcome,
        )


@dataclass(frozen=True)
class Training:
    """Complete rows of positive weight, with each column's extremes.

    A column that was all gaps is in `absent`, and must not be used.
    """

    parts: Partitions[Design]
    names: tuple[str, ...]
    low: Floats
    high: Floats
    absent: tuple[int, ...]
    n_rows: int
    event_weight: float
    total_weight: float

    @classmethod
    def of(cls, designs: Partitions[Design], names: Sequence[str]) -> "Training":
        """Survey the rows, and leave out (with a warning) what is missing."""
        if designs.distributed:
            designs = designs.map(PackedDesign.of).persist()
        survey = designs.reduce(_survey)
        absent = np.flatnonzero(survey.n_gaps == survey.n_rows)
        present = np.flatnonzero(survey.n_gaps < survey.n_rows)
        if len(absent):
            note(
                "all_missing",
                f"Dropped {listing(names[j] for j in absent.tolist())}: every value is missing.",
                [names[j] for j in absent.tolist()],
            )
        if survey.n_gaps[present].any():
            gapped = listing(names[j] for j in present.tolist() if survey.n_gaps[j])
            designs, n_rows = designs.map(partial(_complete_rows, present)).persist(), survey.n_rows
            survey = designs.reduce(_survey)
            if not survey.weight_by_outcome.all():
                raise ValueError(
                    f"The rows without gaps in {gapped} do not hold both classes. {BIN_FIRST}"
                )
            note(
                "rows_left_out",
                f"Left out {n_rows - survey.n_rows:,} of {n_rows:,} rows, which have gaps in "
                f"{gapped}. A WOEBinner before the model gives gaps a bin.",
            )
        infinite = [
            names[j] for j in present.tolist() if np.isinf([survey.low[j], survey.high[j]]).any()
        ]
        if infinite:
            raise ValueError(f"X holds infinity in {listing(infinite)}. {BIN_FIRST}")
        survey.low[absent] = survey.high[absent] = 0
        others, events = survey.weight_by_outcome.tolist()
        extremes = survey.low, survey.high
        return cls(
            designs,
            tuple(names),
            *extremes,
            tuple(absent.tolist()),
            survey.n_rows,
            events,
            others + events,
        )

    @classmethod
    def of_goods(
        cls, rows: Partitions[Rows], names: Sequence[str], n_threads: int = 0
    ) -> "Training":
        """For a regression of being good on every column of X; in chunks if `n_threads` is set."""
        designs = rows.map(_design_of_goods)
        if n_threads and not designs.distributed:
            designs = Partitions(*designs.parts[0].chunks(), n_threads=n_threads)
        return cls.of(designs, names)

    @property
    def informative(self) -> Ints:
        """The columns that are not all zero, as the WOE of an unsplit feature is."""
        return np.flatnonzero((self.low != 0) | (self.high != 0))

    @property
    def null_intercept(self) -> float:
        return float(np.log(self.event_weight / (self.total_weight - self.event_weight)))

    @property
    def null_deviance(self) -> float:
        weights = np.array([self.event_weight, self.total_weight - self.event_weight])
        return float(-2 * weights @ np.log(weights / self.total_weight))

    @cached_property
    def sample(self) -> "Training | None":
        """A fraction of the rows to find a starting point on, if there are enough to gain by it."""
        if self.n_rows < _ROWS_WORTH_SAMPLING:
            return None
        parts = self.parts.map(methodcaller("sample")).persist()
        if not parts.distributed:
            parts = Partitions(Design.joined(parts.parts))
        weight = float(parts.reduce(_survey).weight_by_outcome.sum())
        return replace(self, parts=parts, n_rows=0, total_weight=weight)

    def quadratic(self, columns: Ints, point: Floats, link: Link = logit) -> Quadratic:
        """One pass: the negative log-likelihood at the intercept and these columns' slopes."""
        result: Quadratic = self.parts.reduce(methodcaller("quadratic", columns, point, link))
        return result

    def bins_behind(self, columns: Ints) -> Floats:
        """One pass: how many bins each column of WOE shows; 1 for a column that is not WOE."""
        # Thousands of rows of the rarer class show every bin that matters, at far less cost.
        rate = self.event_weight / self.total_weight
        event = rate < 0.5 if min(rate, 1 - rate) * self.n_rows >= _ROWS_TO_SHOW_BINS else None
        found = self.parts.reduce(methodcaller("distinct_values", columns, event))
        return np.array([len(v) if len(v) <= MOST_LEVELS else 1 for v in found.values], np.float64)

    def reach(self, columns: Ints, step: Floats) -> float:
        """A bound on how far a step moves any row's linear predictor."""
        ends = step[1:] * self.low[columns], step[1:] * self.high[columns]
        return float(max(step[0] + np.maximum(*ends).sum(), -step[0] - np.minimum(*ends).sum()))


def _design_of_goods(rows: Rows) -> Design:
    table = Table(rows.X)
    values = table.float_matrix()
    if values is None:
        values = np.array([table.numbers(name, BIN_FIRST) for name in table.names])
    design = Design(values, ~rows.is_bad, rows.weights)
    if rows.weights is None or rows.weights.all():
        return design
    return design.take(np.flatnonzero(rows.weights))


def _survey(design: Design) -> _Survey:
    low, high = np.full(design.n_columns, np.inf), np.full(design.n_columns, -np.inf)
    n_gaps = np.zeros(design.n_columns, dtype=np.int64)
    for _, block in design.blocks(np.arange(design.n_columns)):
        lowest = block.min(axis=1)
        low, high = np.minimum(low, lowest), np.maximum(high, block.max(axis=1))
        if np.isnan(lowest).any():
            n_gaps += np.isnan(block).sum(axis=1)
    if design.weights is None:
        events = np.count_nonzero(design.event)
        weights = np.array([len(design) - events, events], dtype=np.float64)
    else:
        weights = np.array([design.weights @ ~design.event, design.weights @ design.event])
    return _Survey(low, high, n_gaps, len(design), weights)


def _complete_rows(columns: Ints, design: Design) -> Design:
    complete = np.ones(len(design), dtype=bool)
    for rows, block in design.blocks(columns):
        complete[rows] = ~np.isnan(block).any(axis=0)
    return design.take(np.flatnonzero(complete))


def baseline_of_regression(
    training: Training, columns: Ints, point: Floats, weighting: Weighting
) -> Baseline:
    """`point` has the intercept and these columns' slopes, on the log-odds of good."""
    grid, counts = _score_counts(training, columns, point)
    return grid.baseline(counts / weighting.scale, weighting)  # as the weights were given


def gini_of_regression(training: Training, columns: Ints, point: Floats) -> float:
    """One pass: the Gini of the training rows, for a `point` on the log-odds of good."""
    _, counts = _score_counts(training, columns, point)
    bad, good = counts.reshape(-1, 2).T
    return gini(good[::-1], bad[::-1])


def _score_counts(training: Training, columns: Ints, point: Floats) -> tuple[ScoreGrid, Floats]:
    ends = point[1:] * training.low[columns], point[1:] * training.high[columns]
    grid = ScoreGrid(point[0] + np.minimum(*ends).sum(), point[0] + np.maximum(*ends).sum())
    return grid, training.parts.reduce(partial(_count, grid, columns, point))


def _count(grid: ScoreGrid, columns: Ints, point: Floats, design: Design) -> Floats:
    log_odds = np.empty(len(design))
    for rows, block in design.blocks(columns):
        np.matmul(point[1:], block, out=log_odds[rows])
    log_odds += point[0]
    return grid.counts(log_odds, design.event, design.weights)

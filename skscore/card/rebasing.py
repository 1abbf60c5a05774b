"""with_baseline: counting a sample for `monitor` to compare with, in place of the training rows."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from skscore._core.findings import Remarks, collecting, listening, note, pass_on
from skscore._core.frames.columns import Bools, Column, Floats, Levels, read_column
from skscore._core.frames.table import Table
from skscore._core.statistics.ranking import Tally, gini
from skscore._core.target import Rows, advising_to_recode, read_rows
from skscore._core.weights import ClassWeights, Weighting, ratio
from skscore.card.baseline import BaselineOutcomes, BaselineRows, ByOutcome, FrozenScore, ScoreGrid
from skscore.card.record import CardRecord
from skscore.card.scoring import Placed
from skscore.card.term import Term

# With fewer goods or bads than this, the error of a Gini is too far from normal to test it.
FEWEST_OF_A_CLASS = 10

_GOOD, _BAD, _UNKNOWN = range(3)


def with_baseline(card: CardRecord, X: Any, y: Any, sample_weight: Any) -> CardRecord:
    """The card with this sample as its baseline. Without outcomes it keeps the Gini that it had."""
    with advising_to_recode():
        counts = _count(card, X, y, sample_weight)
    outcomes = None if y is None else _outcomes(card, counts)
    return replace(
        card,
        baseline_rows=_rows(card, counts),
        baseline_outcomes=outcomes or card.baseline_outcomes,
    )


def with_held_out_gini(card: CardRecord, X: Any, y: Any, sample_weight: Any) -> CardRecord:
    """Only the outcomes are taken from these rows. Shifts are still measured against training."""
    with collecting():  # validation says what there is to say of the same rows
        return replace(card, baseline_outcomes=_outcomes(card, _count(card, X, y, sample_weight)))


def note_unscored(n_rows: int) -> None:
    """For a baseline or a monitored sample, where such rows still count in the shares."""
    if n_rows:
        note("unscored", f"{n_rows:,} row(s) have no score and are left out of means and the Gini.")


def unseen_rows(term: Term, table: Table, column: Column | None = None) -> Bools:
    """Which rows have a category that training did not see. `column` spares reading it again."""
    bins = term.bins
    if column is None and not bins.is_numeric:
        column = read_column(bins.raw(table), bins.name, as_levels=True)
    if bins.is_numeric or bins.other_slot is not None or not isinstance(column, Levels):
        return np.zeros(table.n_rows, dtype=bool)
    is_unseen = [bins.slot_of_level(key) is None for key in column.keys]
    return np.asarray(np.array([*is_unseen, False])[column.codes])  # the last is for code -1


def lenient(card: CardRecord) -> CardRecord:
    """The card that gives no score to the values that this one refuses, so they can be counted."""
    return replace(card, terms=tuple(replace(term, strict=False) for term in card.terms))


@dataclass(frozen=True)
class _Counts:
    """One partition's weights, with a line for each outcome in `cells`, `slots` and `squares`.

    `cells` are those of a ScoreGrid, and then one for no score. `tally` has the scored rows with
    an outcome.
    """

    cells: Floats
    slots: list[Floats]
    unseen: Floats
    squares: Floats
    tally: Tally
    n_unscored: int
    remarks: Remarks

    @classmethod
    def of(cls, card: CardRecord, in_parts: bool, rows: Rows) -> "_Counts":
        with listening(remarks := Remarks(in_parts)):
            placed = Placed.of(lenient(card), rows.X)
        log_odds, grid = placed.log_odds(), _grid(card)
        weights = np.ones(len(log_odds)) if rows.weights is None else rows.weights
        outcomes = np.where(rows.is_bad, _BAD, _GOOD)
        if rows.is_known is not None:
            outcomes[~rows.is_known] = _UNKNOWN

        def by_outcome(cells: Any, n_cells: int) -> Floats:
            sums = np.bincount(outcomes * n_cells + cells, weights, 3 * n_cells)
            return sums.reshape(3, n_cells).astype(np.float64)

        is_scored = ~np.isnan(log_odds)
        cells = np.full(len(log_odds), grid.n_cells)
        cells[is_scored] = grid.cells(log_odds[is_scored])
        ranked = is_scored & (outcomes != _UNKNOWN)
        risks = -np.sign(card.slope) * placed.scores()[ranked]
        pairs = zip(placed.slots, card.terms, strict=True)
        pds = placed.pds()[ranked] if card.has_pds else np.zeros(len(risks))
        return cls(
            by_outcome(cells, grid.n_cells + 1),
            [by_outcome(slots, len(term.effects)) for slots, term in pairs],
            np.array([weights[unseen_rows(term, placed.table)].sum() for term in card.terms]),
            np.bincount(outcomes, weights**2, 3).astype(np.float64),
            Tally.of(risks, rows.is_bad[ranked], weights[ranked], pds).bounded(),
            int((~is_scored & (weights > 0)).sum()),
            remarks,
        )

    def __add__(self, other: "_Counts") -> "_Counts":
        return _Counts(
            self.cells + other.cells,
            [ours + theirs for ours, theirs in zip(self.slots, other.slots, strict=True)],
            self.unseen + other.unseen,
            self.squares + other.squares,
            self.tally + other.tally,
            self.n_unscored + other.n_unscored,
            self.remarks + other.remarks,
        )

    def units(self, weight_type: str) -> Floats:
        """The weight of one independent row of each outcome: sum of w^2 / sum of w (Kish)."""
        if weight_type == "frequency":
            return np.ones(3)
        return np.asarray(ratio(self.squares, self.cells.sum(axis=1), 1.0))


def _count(card: CardRecord, X: Any, y: Any, sample_weight: Any) -> _Counts:
    rows, labels = read_rows(
        X,
        y,
        sample_weight,
        card.known_bad_label,
        both_classes=False,
        unknown_outcomes=True,
        classes=card.known_classes,
    )
    if sample_weight is None and card.weighting is not None:
        card.weighting.note_if_weights_are_lacking(labels.weighting)
    if card.weight_type == "frequency":
        has_outcomes = labels.weighting.n_rows > 0
        weighting = labels.weighting if has_outcomes else Weighting(labels.unknown, ClassWeights())
        weighting.note_unless_frequencies()
    counts: _Counts = rows.reduce(partial(_Counts.of, card, rows.distributed))
    # New categories are part of what a baseline records.
    pass_on(finding for finding in counts.remarks.findings() if finding.kind != "unseen")
    if not counts.cells[:, :-1].any():
        raise ValueError("No row of X has both a score and a weight, so it cannot be a baseline.")
    note_unscored(counts.n_unscored)
    return counts


def _grid(card: CardRecord) -> ScoreGrid:
    ranges = np.reshape([term.effect_range() for term in card.terms], (-1, 2))
    return ScoreGrid(*(card.intercept + ranges.sum(axis=0)))


def _rows(card: CardRecord, counts: _Counts) -> BaselineRows:
    scored, unscored = counts.cells[:, :-1], counts.cells[:, -1]
    cuts, bands = _grid(card).bands(scored)
    totals = counts.cells.sum(axis=1)
    return BaselineRows(
        FrozenScore.of(card.intercept, card.terms),
        cuts,
        _as_tuples(np.column_stack([bands, unscored])),
        tuple(map(_as_tuples, counts.slots)),
        tuple(np.minimum(counts.unseen / totals.sum(), 1.0).tolist()),
        tuple((totals / counts.units(card.weight_type)).tolist()),
    )


def _outcomes(card: CardRecord, counts: _Counts) -> BaselineOutcomes | None:
    good, bad, expected = counts.tally.sums.sum(axis=1).tolist()
    units = counts.units(card.weight_type).tolist()
    n_good, n_bad = good / units[_GOOD], bad / units[_BAD]
    if min(n_good, n_bad) < FEWEST_OF_A_CLASS:
        if good or bad:
            note(
                "no_baseline",
                f"The baseline has {n_good:,.0f} good(s) and {n_bad:,.0f} bad(s), and a Gini needs "
                f"{FEWEST_OF_A_CLASS} of each. The card keeps any Gini that it had.",
            )
        return None
    return BaselineOutcomes(
        FrozenScore.of(card.intercept, card.terms),
        gini(counts.tally.good, counts.tally.bad),
        bad / (good + bad),
        expected / (good + bad),
        (n_good, n_bad),
    )


def _as_tuples(lines: Floats) -> ByOutcome:
    return tuple(map(tuple, lines.tolist()))

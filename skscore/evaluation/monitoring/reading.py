"""One pass over the rows, which leaves a few sums for each period."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from skscore._core.findings import Remarks, collecting
from skscore._core.frames.columns import Bools, Floats, Ints, Levels
from skscore._core.frames.table import Table
from skscore._core.periods import Periods
from skscore._core.statistics.ranking import Tally
from skscore._core.target import Rows
from skscore._core.weights import rows_by_cell
from skscore.binning.assign import add_up
from skscore.binning.bins import NO_RANGE, Bins
from skscore.card.record import CardRecord
from skscore.card.scoring import Placed
from skscore.evaluation.sample import Scored
from skscore.evaluation.sums import Sums

ODD_VALUES = ("missing", "unseen", "out_of_range")

# The monitor's own tables show these, period by period.
_MEASURED = ("unseen", "sudden_gaps", "far_from_training")


@dataclass(frozen=True)
class PeriodSums:
    """The sums of one period.

    `bands` and each of `slots` have a line of weights and one of their squares. `odd` has the
    weight of each of ODD_VALUES for each term, and then for the rows with any. `scored` has the
    weight, score and PD of the rows with a score; the rest is of those that also have an outcome.
    """

    bands: Floats
    slots: tuple[Floats, ...]
    odd: Floats
    scored: Floats
    grades: Floats
    tally: Tally
    outcomes: Sums

    def __add__(self, other: "PeriodSums") -> "PeriodSums":
        sums = {f.name: getattr(self, f.name) + getattr(other, f.name) for f in fields(self)}
        sums["slots"] = tuple(a + b for a, b in zip(self.slots, other.slots, strict=True))
        return PeriodSums(**sums)


def sums_by_period(card: CardRecord, periods: Periods, rows: Rows) -> dict[Any, Any]:
    """By the position of each period that has rows, with -1 for no period; and the "remarks"."""
    # What would stop scoring is what a monitor is there to count.
    lenient = replace(card, terms=tuple(replace(term, strict=False) for term in card.terms))
    with collecting() as found:
        placed = Placed.of(lenient, rows.X)
    remarks = Remarks(found=[finding for finding in found if finding.kind not in _MEASURED])
    part = Scored.of(rows, [placed.pds()], [placed.scores()], remarks)
    n_bands = 2 + (len(card.baseline.cuts) if card.baseline else 0)
    codes, n_periods = periods.codes(rows.extras["by"]) + 1, len(periods.labels) + 1
    weights = np.ones(len(codes)) if rows.weights is None else rows.weights

    def weighed(cells: Any, n_cells: int) -> Floats:
        """By period, the weights and their squares in each cell."""
        places, size = codes * n_cells + cells, n_periods * n_cells
        sums = [np.bincount(places, w, size) for w in (weights, weights**2)]
        return np.reshape(sums, (2, n_periods, n_cells)).swapaxes(0, 1).astype(np.float64)

    in_bands = weighed(_bands(placed), n_bands)
    in_slots = [weighed(s, t.bins.n_slots) for s, t in zip(placed.slots, card.terms, strict=True)]
    odd = np.array(
        [
            [np.bincount(codes[flags], weights[flags], n_periods) for flags in kinds]
            for kinds in _odd_values(placed)
        ],
        dtype=np.float64,
    )
    sums: dict[Any, Any] = {"remarks": remarks}
    for k, at in enumerate(rows_by_cell(part.of_kept(codes), n_periods)):
        if in_bands[k, 0].any():
            slots = tuple(counts[k] for counts in in_slots)
            sums[k - 1] = PeriodSums(in_bands[k], slots, odd[..., k], *_of_scored(card, part, at))
    return sums


def _of_scored(card: CardRecord, part: Scored, at: Ints) -> tuple[Floats, Floats, Tally, Sums]:
    """The last four fields of `PeriodSums`, for these of the scored rows."""
    scores, pds, is_bad = part.scores[0][at], part.pds[0][at], part.is_bad[at]
    weights = np.ones(len(at)) if part.weights is None else part.weights[at]
    grades = np.zeros(len(card.grades.names) if card.grades else 0)
    if len(grades):
        grades += np.bincount(card.grade_bands.positions(scores), weights, len(grades))
    totals = np.array([weights.sum(), weights @ scores, weights @ pds])
    if part.is_known is not None:
        known = part.is_known[at]
        scores, pds, is_bad, weights = scores[known], pds[known], is_bad[known], weights[known]
    tally = Tally.of(-np.sign(card.slope) * scores, is_bad, weights).bounded()
    outcomes = Sums.of(np.zeros(len(pds), np.intp), 1, is_bad, pds, weights, for_tests=True)
    return totals, grades, tally, outcomes


def _bands(placed: Placed) -> Any:
    """The band of the baseline, which knows nothing of edits by hand; the last for no score."""
    card = placed.card
    effects = [term.as_fitted().effect_array() for term in card.terms]
    # An edit may have given points to values that had none.
    for fitted, term in zip(effects, card.terms, strict=True):
        np.copyto(fitted, term.effect_array(), where=np.isnan(fitted))
    log_odds = add_up(card.intercept, effects, placed.slots, placed.table.n_rows)
    cuts = card.baseline.cuts if card.baseline else ()
    return np.append(cuts, np.nan).searchsorted(log_odds, "right").clip(max=len(cuts) + 1)


def _odd_values(placed: Placed) -> Iterator[Bools]:
    """For each term and then for any term, which rows hold each of ODD_VALUES."""
    in_any = np.zeros((len(ODD_VALUES), placed.table.n_rows), dtype=bool)
    for term in placed.card.terms:
        flags = _flags(term.bins, placed.table)
        in_any |= flags
        yield flags
    yield in_any


def _flags(bins: Bins, table: Table) -> Bools:
    column = table.column(bins.name, as_levels=not bins.is_numeric)
    if not isinstance(column, Levels):
        return np.array([np.isnan(column), np.zeros(len(column), bool), _is_outside(bins, column)])
    unseen = np.array([bins.slot_of_level(key) is None for key in column.keys], dtype=bool)
    outside = np.zeros(len(unseen), dtype=bool)
    if column.value_type == "number" and (bins.is_numeric or bins.valid_range != NO_RANGE):
        outside = _is_outside(bins, np.array(column.keys, dtype=np.float64)) & unseen
    unseen &= ~outside & (not bins.is_numeric)
    by_level = (np.append(flags, False)[column.codes] for flags in (unseen, outside))
    return np.array([column.codes < 0, *by_level])


def _is_outside(bins: Bins, values: Floats) -> Bools:
    """Beyond what training saw, or where that is not known, beyond the valid range."""
    low, high = bins.seen_range or bins.valid_range
    # Storage as float32 must not put the training extremes themselves outside.
    outside = (values < low - abs(low) * 1e-7) | (values > high + abs(high) * 1e-7)
    if bins.is_numeric and bins.slot_of_key and outside.any():
        outside &= ~np.isin(values, list(bins.comparison_for("float32").exact))
    return np.asarray(outside)

"""One pass over the rows, which leaves a few sums for each period."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from scipy.special import expit

from skscore._core.findings import Remarks, collecting
from skscore._core.frames.columns import Bools, Floats, Ints, Levels, read_column
from skscore._core.frames.table import Table
from skscore._core.periods import Periods
from skscore._core.statistics.ranking import Tally, gini
from skscore._core.target import Rows
from skscore._core.weights import rows_by_cell
from skscore.binning.bins import NO_RANGE, Bins
from skscore.card.baseline import FrozenScore
from skscore.card.rebasing import lenient, unseen_rows
from skscore.card.record import CardRecord
from skscore.card.scoring import Placed
from skscore.card.term import Term
from skscore.evaluation.monitoring.reference import Population
from skscore.evaluation.sample import Scored
from skscore.evaluation.sums import Sums

ODD_VALUES = ("missing", "unseen", "out_of_range")

# The monitor's own tables show these, period by period.
_MEASURED = ("unseen", "sudden_gaps", "far_from_training")


@dataclass(frozen=True)
class PeriodSums:
    """The sums of one period.

    `bands` and each of `slots` have a line of weights and one of their squares. `bands_if_rare` is
    `bands` with the new categories of long tails scored as rare ones. `odd` has the weight of each
    of ODD_VALUES for each term, and then for the rows with any. `scored` has the weight, score and
    PD of the rows with a score; `tally` and `outcomes` are of those that also have an outcome.
    """

    bands: Floats
    bands_if_rare: Floats
    slots: tuple[Floats, ...]
    odd: Floats
    unscored: float
    scored: Floats
    grades: Floats
    tally: Tally
    outcomes: Sums

    @property
    def count(self) -> float:
        return float(self.bands[0].sum())

    def __add__(self, other: "PeriodSums") -> "PeriodSums":
        sums = {f.name: getattr(self, f.name) + getattr(other, f.name) for f in fields(self)}
        sums["slots"] = tuple(a + b for a, b in zip(self.slots, other.slots, strict=True))
        return PeriodSums(**sums)


@dataclass(frozen=True)
class EditEffect:
    """How well a card ranks before and after its edits, if its PDs from before are right.

    Each row counts as its old PD of a bad and the rest of a good, and is ranked by either score.
    No outcome is used, so a real fall in the Gini cannot pass for the effect of an edit.
    """

    before: Tally
    after: Tally

    @classmethod
    def of(cls, old: FrozenScore, placed: Placed, weights: Floats) -> "EditEffect":
        then, now = old.log_odds(placed.slots, len(weights)), placed.log_odds()
        both = ~np.isnan(then + now)
        pds = expit(-then[both])
        sums = weights[both] * np.array([1 - pds, pds])
        before, after = (Tally.of_sums(-odds[both], sums).bounded() for odds in (then, now))
        return cls(before, after)

    def __add__(self, other: "EditEffect") -> "EditEffect":
        return EditEffect(self.before + other.before, self.after + other.after)

    @property
    def share_of_gini_kept(self) -> float:
        if np.count_nonzero(self.before.bad) < 2:  # these rows all scored alike, and show nothing
            return 1.0
        return gini(self.after.good, self.after.bad) / gini(self.before.good, self.before.bad)


def sums_by_period(
    card: CardRecord,
    population: Population,
    before_edits: FrozenScore | None,
    periods: Periods,
    rows: Rows,
) -> dict[Any, Any]:
    """By the position of each period that has rows, with -1 for no period.

    There are also "remarks", "n_unscored" and, given the score from before edits, "edit_effect".
    """
    with collecting() as found:
        placed = Placed.of(lenient(card), rows.X)
    remarks = Remarks(found=[finding for finding in found if finding.kind not in _MEASURED])
    pds = placed.pds() if card.has_pds else np.full(placed.table.n_rows, np.nan)
    part = Scored.of(rows, [pds], [placed.scores()], remarks)
    codes, n_periods = periods.codes(rows.extras["by"]) + 1, len(periods.labels) + 1
    weights = np.ones(len(codes)) if rows.weights is None else rows.weights

    def counted(cells: Any, n_cells: int) -> Floats:
        """By period, the weights and their squares in each cell."""
        places, size = codes * n_cells + cells, n_periods * n_cells
        sums = [np.bincount(places, w, size) for w in (weights, weights**2)]
        return np.reshape(sums, (2, n_periods, n_cells)).swapaxes(0, 1).astype(np.float64)

    def weight_of(flags: Bools) -> Floats:
        return np.bincount(codes[flags], weights[flags], n_periods).astype(np.float64)

    n_bands = len(population.cuts) + 2
    bands = bands_if_rare = counted(_bands(population, placed.slots, len(codes)), n_bands)
    if any(population.tails):
        as_rare = _slots_if_rare(population, placed)
        bands_if_rare = counted(_bands(population, as_rare, len(codes)), n_bands)
    in_slots = [counted(s, t.bins.n_slots) for s, t in zip(placed.slots, card.terms, strict=True)]
    odd = np.array([[weight_of(flags) for flags in kinds] for kinds in _odd_values(placed)])
    unscored = weight_of(part.is_unscored)
    sums: dict[Any, Any] = {"remarks": remarks}
    sums["n_unscored"] = int((part.is_unscored & (weights > 0)).sum())
    if before_edits is not None:
        sums["edit_effect"] = EditEffect.of(before_edits, placed, weights)
    for k, at in enumerate(rows_by_cell(part.of_kept(codes), n_periods)):
        if bands[k, 0].any():
            slots = tuple(counts[k] for counts in in_slots)
            of_all = bands[k], bands_if_rare[k], slots, odd[..., k], float(unscored[k])
            sums[k - 1] = PeriodSums(*of_all, *_of_scored(card, part, at))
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


def _bands(population: Population, slots: list[Ints], n_rows: int) -> Ints:
    """Each row's band of the score as it was when the baseline was taken; the last for none."""
    log_odds, cuts = population.score.log_odds(slots, n_rows), np.array(population.cuts)
    return np.where(np.isnan(log_odds), len(cuts) + 1, cuts.searchsorted(log_odds, "right"))


def _slots_if_rare(population: Population, placed: Placed) -> list[Ints]:
    """Each term's slots, with the new categories of a long tail in the bin of the rare ones."""
    slots = list(placed.slots)
    for k, (term, tail) in enumerate(zip(placed.card.terms, population.tails, strict=True)):
        # Rows that lose their score to a new category are a matter for an alert, however usual.
        if tail is not None and term.effects[term.bins.slot_of_others] is not None:
            slots[k] = np.where(unseen_rows(term, placed.table), tail.slot, slots[k])
    return slots


def _odd_values(placed: Placed) -> Iterator[Bools]:
    """For each term and then for any term, which rows hold each of ODD_VALUES."""
    in_any = np.zeros((len(ODD_VALUES), placed.table.n_rows), dtype=bool)
    for term in placed.card.terms:
        flags = _odd_values_of(term, placed.table)
        in_any |= flags
        yield flags
    yield in_any


def _odd_values_of(term: Term, table: Table) -> Bools:
    bins = term.bins
    column = read_column(bins.raw(table), bins.name, as_levels=not bins.is_numeric)
    unseen = unseen_rows(term, table, column)
    if not isinstance(column, Levels):
        return np.array([np.isnan(column), unseen, _is_outside(bins, column)])
    outside = np.zeros(table.n_rows, dtype=bool)
    if column.value_type == "number" and (bins.is_numeric or bins.valid_range != NO_RANGE):
        by_level = _is_outside(bins, np.array(column.keys, dtype=np.float64))
        outside = np.append(by_level, False)[column.codes]  # the last is for a missing value
        if not bins.is_numeric:
            outside &= unseen
    return np.array([column.codes < 0, unseen & ~outside, outside])


def _is_outside(bins: Bins, values: Floats) -> Bools:
    """Beyond what training saw, or where that is not known, beyond the valid range."""
    low, high = bins.seen_range or bins.valid_range
    # Storage as float32 must not put the training extremes themselves outside.
    outside = (values < low - abs(low) * 1e-7) | (values > high + abs(high) * 1e-7)
    if bins.is_numeric and bins.slot_of_key and outside.any():
        outside &= ~np.isin(values, list(bins.comparison_for("float32").exact))
    return np.asarray(outside)

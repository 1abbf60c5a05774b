"""Noticing what training did not see: new categories, a column nearly all missing, other units.

A batch that is merely unusual, such as one age group, is for `stability` and `monitor` to measure.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np
from scipy.special import bdtrc

from skscore._core.findings import Finding
from skscore._core.frames.columns import Bools, Column, Floats, Ints, Levels
from skscore._core.messages import listing
from skscore.binning.bins import NO_RANGE, Bins

# Fewer rows than this say nothing about their column.
FEWEST_ROWS = 5

_GLANCE_ROWS, _SAMPLE_ROWS = 32, 256
_CHANCE, _RARELY, _NEARLY_ALL = 1e-6, 0.05, 0.9
# How many times larger or smaller than the largest cut a value must be to suggest other units.
_OTHER_UNITS = 20
# A what-if grid varies no more features than this.
_MOST_VARIED = 3
_UNITS = "Check its units: 50% is read as 0.5, but 50 without its % sign is not."


@dataclass(frozen=True)
class Oddities:
    """Counts of a column's rows, which add up over chunks.

    `numbers` leaves out gaps and special codes, and `nonzero` also zeros, which no change of units
    moves. Of those, `far` are far outside the training range, and `huge` and `tiny` are out of all
    proportion to the cuts. `least` and `greatest` are the extremes of the numbers.
    """

    rows: int = 0
    gaps: int = 0
    numbers: int = 0
    nonzero: int = 0
    far: int = 0
    huge: int = 0
    tiny: int = 0
    least: float = math.inf
    greatest: float = -math.inf

    @classmethod
    def of(cls, bins: Bins, column: Column, step: int = 1) -> "Oddities":
        """Of every `step`-th row."""
        if isinstance(column, Levels):
            codes = column.codes[::step]
            return cls(len(codes), _count(codes < 0))
        values = column[::step]
        is_number = values == values
        n_rows, n_gaps = len(values), len(values) - _count(is_number)
        if not bins.cuts:
            return cls(n_rows, n_gaps)
        for code in bins.slot_of_key:
            is_number &= values != code
        numbers = values[is_number]
        nonzero = numbers[numbers != 0]
        (low, high), sizes, top = _plausible_range(bins), np.abs(nonzero), _largest_cut(bins)
        tests = (
            (nonzero < low) | (nonzero > high),
            sizes > top * _OTHER_UNITS,
            # Small whole numbers are counts or codes, such as -1, and not what a division leaves.
            (sizes < top / _OTHER_UNITS) & (sizes != np.floor(sizes)),
        )
        far, huge, tiny = map(_count, tests)
        least, greatest = numbers.min(initial=math.inf), numbers.max(initial=-math.inf)
        return cls(n_rows, n_gaps, len(numbers), len(nonzero), far, huge, tiny, least, greatest)

    def of_one_applicant(self) -> "Oddities":
        """Without the counts that are odd only if the rows are independent."""
        return replace(self, gaps=0, huge=0, tiny=0)

    def __add__(self, other: "Oddities") -> "Oddities":
        counts = zip(astuple(self)[:-2], astuple(other)[:-2], strict=True)
        total = Oddities(*(ours + theirs for ours, theirs in counts))
        return replace(
            total, least=min(self.least, other.least), greatest=max(self.greatest, other.greatest)
        )


@dataclass(frozen=True)
class ScoredColumn:
    """What one feature's column held: the rows of each unseen category, oddities and slots."""

    bins: Bins
    unseen: Counter[str]
    oddities: Oddities
    rows_by_slot: Ints

    @classmethod
    def of(
        cls, bins: Bins, unseen: Counter[str], oddities: Oddities, slots: Ints
    ) -> "ScoredColumn":
        return cls(bins, unseen, oddities, np.bincount(slots, minlength=bins.n_slots + 1))

    def __add__(self, other: "ScoredColumn") -> "ScoredColumn":
        return ScoredColumn(
            self.bins,
            self.unseen + other.unseen,
            self.oddities + other.oddities,
            self.rows_by_slot + other.rows_by_slot,
        )

    @property
    def is_held(self) -> bool:
        """Whether all rows share one bin, which so many different applicants would rarely do."""
        bins, used = self.bins, np.flatnonzero(self.rows_by_slot)
        if len(used) != 1 or used[0] == bins.slot_of_gaps or used[0] >= bins.n_slots:
            return False
        return bool(_share(bins.sizes, bins.sizes[used[0]]) ** self.rows_by_slot.sum() < _RARELY)

    @property
    def is_set_by_hand(self) -> bool:
        """Whether all rows have one value from the training range, as in partial dependence."""
        value, (low, high) = self.oddities.least, self.bins.seen_range or (math.nan, math.nan)
        return value == self.oddities.greatest and low <= value <= high and not self.oddities.gaps


@dataclass(frozen=True)
class Surprises:
    """The `Counts` of all the columns that a binner or a card has read."""

    columns: Sequence[ScoredColumn]

    def __add__(self, other: "Surprises") -> "Surprises":
        return Surprises([a + b for a, b in zip(self.columns, other.columns, strict=True)])

    def findings(self) -> list[Finding]:
        found = unseen_categories({column.bins: column.unseen for column in self.columns})
        for column, counts in zip(self.columns, self._independent_counts(), strict=True):
            if counts.rows >= FEWEST_ROWS and (finding := _surprise(column.bins, counts)):
                found.append(finding)
        return found

    def findings_of_a_file(self) -> list[Finding]:
        """A file is all that there is, so unlike a batch it is judged however few its rows."""
        found: list[Finding | None] = []
        for column, counts in zip(self.columns, self._independent_counts(), strict=True):
            bins, name = column.bins, column.bins.name
            if not bins.has_counts:  # an imported card knows no training to compare with
                found += unseen_categories({bins: column.unseen})
                continue
            if n_rows := column.unseen.total():
                text = f"{n_rows:,} row(s) have a category of {name!r} that training did not see."
                found.append(Finding("unseen", text, (name,)))
            if bins.sizes[bins.slot_of_gaps]:
                found.append(sudden_gaps(bins, counts))
            elif n_rows := column.oddities.gaps:
                text = f"{n_rows:,} row(s) have no value of {name!r}, which was never missing in "
                found.append(Finding("unseen_missing", text + "training.", (name,)))
            found.append(other_units(bins, counts, fewest_rows=1))
        return list(dict.fromkeys(finding for finding in found if finding))

    def _independent_counts(self) -> list[Oddities]:
        """Each column's oddities, less those that only show the rows to be made up.

        A what-if grid copies one applicant and varies a few features. One held feature only marks
        a segment, so a grid takes two, and has no more varied features than held ones.
        """
        ordinary = [c for c in self.columns if not _surprise(c.bins, c.oddities)]
        n_held = sum(column.is_held for column in ordinary)
        n_varied = sum(np.count_nonzero(column.rows_by_slot) > 1 for column in ordinary)
        is_grid = n_held > 1 and n_varied <= min(n_held, _MOST_VARIED)
        return [
            c.oddities.of_one_applicant() if is_grid or c.is_set_by_hand else c.oddities
            for c in self.columns
        ]


def unseen_in(bins: Bins, column: Column) -> Counter[str]:
    """The rows of each category that training did not see."""
    if bins.is_numeric or not isinstance(column, Levels):
        return Counter()
    unseen = [code for code, key in enumerate(column.keys) if bins.slot_of_level(key) is None]
    if bins.valid_range != NO_RANGE and column.value_type == "number":
        low, high = bins.valid_range
        unseen = [code for code in unseen if low <= float(column.keys[code]) <= high]
    if bins.other_slot is not None:
        # The card expects other categories, but not its own in another letter case.
        listed = {key.casefold() for key in bins.slot_of_key}
        unseen = [code for code in unseen if column.keys[code].strip().casefold() in listed]
    rows = column.rows_by_level().tolist() if unseen else []
    return Counter({column.keys[code]: rows[code] for code in unseen if rows[code]})


def unseen_categories(by_feature: dict[Bins, Counter[str]]) -> list[Finding]:
    """One finding for all features, which shows a few of the new categories of each."""
    unseen = {bins: rows for bins, rows in by_feature.items() if rows}
    if not unseen:
        return []
    parts = []
    for bins, rows in unseen.items():
        parts.append(f"{bins.name!r} in {rows.total():,} row(s) ({listing(sorted(rows), 3)})")
    treated = "unknown" if all(bins.unknown_apart for bins in unseen) else "missing"
    text = f"Categories unseen in training are treated as {treated}: {'; '.join(parts)}."
    if not any(bins.has_counts for bins in unseen):
        text = f"The card's table does not list some categories: {'; '.join(parts)}."
    return [Finding("unseen", text, tuple(bins.name for bins in unseen))]


def surprising_counts(bins: Bins, column: Column) -> Oddities | None:
    """None for a column with no surprise. A glance, or else a sample, clears one without a pass."""
    n_rows = len(column.codes if isinstance(column, Levels) else column)
    if n_rows < FEWEST_ROWS or _looks_ordinary(bins, column, 1 + n_rows // _GLANCE_ROWS):
        return None
    counts = Oddities.of(bins, column, step := 1 + n_rows // _SAMPLE_ROWS)
    if step > 1:
        most = max(counts.huge, counts.tiny)
        is_suspect = counts.far or 4 * most > counts.nonzero or 4 * counts.gaps > 3 * counts.rows
        if not is_suspect:
            return None
        counts = Oddities.of(bins, column)
    return counts if _surprise(bins, counts) else None


def _surprise(bins: Bins, counts: Oddities) -> Finding | None:
    return sudden_gaps(bins, counts) or other_units(bins, counts)


def _looks_ordinary(bins: Bins, column: Column, step: int) -> bool:
    """In plain Python, since for a small batch NumPy's overhead would show in the scoring time."""
    if isinstance(column, Levels):
        codes = column.codes[::step].tolist()
        return bool(2 * codes.count(-1) < len(codes))
    values, special = column[::step].tolist(), bins.slot_of_key
    numbers = sorted(
        [value for value in values if value and value == value and value not in special]
    )
    if 2 * len(numbers) < len(values):
        return False
    if not bins.cuts:
        return True
    (low, high), top = _plausible_range(bins), _largest_cut(bins)
    least, middle, greatest = numbers[0], numbers[len(numbers) // 2], numbers[-1]
    is_sized = top / _OTHER_UNITS <= abs(middle) and max(-least, greatest) <= top * _OTHER_UNITS
    return bool(low <= least and greatest <= high and is_sized)


def sudden_gaps(bins: Bins, counts: Oddities) -> Finding | None:
    if counts.gaps < _NEARLY_ALL * counts.rows:
        return None
    share = _share(bins.sizes, bins.sizes[bins.slot_of_gaps])
    is_sudden = counts.gaps == counts.rows or share < 0.5
    if not (is_sudden and _is_unlikely(counts.gaps, counts.rows, share)):
        return None
    then = f"at most {math.ceil(100 * share)}% were" if share else "none was"
    if bins.formula is not None:
        return Finding(
            "sudden_gaps",
            f"The formula {bins.name} = {bins.formula.text} has no value in {counts.gaps:,} of "
            f"{counts.rows:,} rows, where in training {then} missing. Check "
            f"{listing(bins.formula.columns)} for missing values, special codes, values outside "
            f"valid_range and divisors of zero.",
            (bins.name,),
        )
    return Finding(
        "sudden_gaps",
        f"Column {bins.name!r} is missing in {counts.gaps:,} of {counts.rows:,} rows, where in "
        f"training {then}. Check that it was loaded and joined.",
        (bins.name,),
    )


def other_units(bins: Bins, counts: Oddities, fewest_rows: int = FEWEST_ROWS) -> Finding | None:
    if not counts.nonzero:
        return None
    top, sizes = _largest_cut(bins), bins.sizes[: bins.n_ordinary]

    def is_beyond_chance(count: int, reached: Floats) -> bool:
        """Whether the bins that such values fall in held too few rows to explain them."""
        return _is_unlikely(count, counts.numbers, _share(sizes, reached.sum()))

    # A few wild values are outliers or typing errors, and not the column's fault.
    if counts.far >= max(fewest_rows, counts.nonzero / 5, counts.numbers / 50):
        assert bins.seen_range is not None
        low, high = bins.seen_range
        count, where = counts.far, f"far from its range then, {low:.6g} to {high:.6g}"
    elif (
        counts.huge >= max(fewest_rows, counts.numbers / 2)
        and (len(bins.cuts) >= 3 or bins.seen_range is None)
        and top > 0
        and is_beyond_chance(counts.huge, sizes[[-1 if bins.cuts[-1] == top else 0]])
    ):
        count, where = counts.huge, f"over {_OTHER_UNITS} times its largest cut, {top:.6g}"
    elif counts.tiny >= max(fewest_rows, _NEARLY_ALL * counts.nonzero) and is_beyond_chance(
        counts.tiny, sizes[_slots_within(bins, top / _OTHER_UNITS)]
    ):
        count, where = counts.tiny, f"under 1/{_OTHER_UNITS} of its largest cut, {top:.6g}"
    else:
        return None
    return Finding(
        "far_from_training",
        f"Column {bins.name!r} is far outside training: {count:,} of its {counts.numbers:,} values "
        f"are {where}. {_UNITS}",
        (bins.name,),
    )


def _count(flags: Bools) -> int:
    return int(np.count_nonzero(flags))


def _plausible_range(bins: Bins) -> tuple[float, float]:
    """The training range and as much again on each side, but for positive values not down to 0."""
    if bins.seen_range is None:
        return -math.inf, math.inf
    low, high = bins.seen_range
    span = high - low or math.inf
    return max(low - span, low / _OTHER_UNITS) if low > 0 else low - span, high + span


def _largest_cut(bins: Bins) -> float:
    return max(abs(bins.cuts[0]), abs(bins.cuts[-1]))


def _slots_within(bins: Bins, reach: float) -> slice:
    first, last = np.searchsorted(bins.cuts, [-reach, reach], "right")
    return slice(first, last + 1)


def _share(sizes: Floats, part: float) -> float:
    return min(float(part / sizes.sum()), 1.0) if sizes.any() else 1.0


def _is_unlikely(count: int, n_rows: int, share: float) -> bool:
    return bool(bdtrc(count - 1, n_rows, share) < _CHANCE)

"""Put values in their slots."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from skscore._core.findings import note_counts, pass_on, rows_are_in_parts
from skscore._core.frames.columns import (
    Column,
    Floats,
    Ints,
    Levels,
    Precision,
    precision_of,
    read_column,
    telling_example,
)
from skscore._core.frames.table import Table
from skscore._core.frames.threads import thread_map
from skscore._core.messages import listing
from skscore.binning.bins import NO_RANGE, Bins
from skscore.binning.surprises import (
    Oddities,
    ScoredColumn,
    Surprises,
    surprising_counts,
    unseen_categories,
    unseen_in,
)

_BLOCK_ROWS = 65_536
_MOST_CUTS_TO_COMPARE = 128
_TYPE_WORDS = {"number": "numbers", "text": "text", "bool": "booleans"}


def assign_table(
    all_bins: Sequence[Bins],
    table: Table,
    *,
    strict: Sequence[bool] | None = None,
    n_threads: int = 1,
    already_read: Mapping[str, Column] | None = None,
) -> list[Ints]:
    """The slot of every row for each feature, with one warning for all unseen categories.

    A column that cannot be what training saw is pointed out too, unless it is `already_read` by
    the fit. For the features that `strict` marks, a value that has no bin is an error.
    """
    already_read = already_read or {}
    raw = {bins.name: bins.raw(table) for bins in all_bins if bins.name not in already_read}

    in_parts = rows_are_in_parts()

    def assign_one(position: int) -> tuple[Ints, Counter[str], Oddities | None]:
        bins = all_bins[position]
        column, precision = already_read.get(bins.name), bins.precision
        if column is None:
            column = read_column(raw[bins.name], bins.name, as_levels=not bins.is_numeric)
            precision = precision_of(raw[bins.name].dtype)
        slots = assign(bins, column, precision)
        if strict and strict[position]:
            _refuse_unknown(bins, slots, column)
        oddities = None
        if bins.name not in already_read:
            oddities = Oddities.of(bins, column) if in_parts else surprising_counts(bins, column)
        return slots, unseen_in(bins, column), oddities

    results = list(thread_map(assign_one, range(len(all_bins)), n_threads))
    if any(oddities for *_, oddities in results):
        columns = [
            ScoredColumn.of(bins, unseen, oddities or Oddities(), slots)
            for bins, (slots, unseen, oddities) in zip(all_bins, results, strict=True)
        ]
        note_counts(tuple(all_bins), Surprises(columns))
    else:  # the usual case, which is spared the counting of slots
        pairs = zip(all_bins, results, strict=True)
        pass_on(unseen_categories({bins: unseen for bins, (_, unseen, _) in pairs if unseen}))
    return [slots for slots, *_ in results]


def assign_column(bins: Bins, table: Table) -> Ints:
    """The slot of each row, without a word about unseen categories."""
    raw = bins.raw(table)
    column = read_column(raw, bins.name, as_levels=not bins.is_numeric)
    return assign(bins, column, precision_of(raw.dtype))


def assign(bins: Bins, column: Column, precision: Precision = "float64") -> Ints:
    """The slot of each value. `precision` is what the numbers were stored in."""
    dtype = np.min_scalar_type(bins.n_slots)
    if not isinstance(column, Levels):
        return _assign_numbers(bins, column, precision, dtype)
    if bins.is_numeric:
        if column.value_type != "number":
            _refuse_type(bins, column, np.ones(len(column.keys), dtype=bool))
            return np.full(len(column.codes), bins.slot_of_gaps, dtype)
        by_level = _assign_numbers(bins, np.array(column.keys, dtype=np.float64), precision, dtype)
    else:
        found, others = list(map(bins.slot_of_level, column.keys)), bins.slot_of_others
        by_level = np.array([others if slot is None else slot for slot in found], dtype)
        if column.value_type != bins.value_type and bins.slot_of_key:
            _refuse_type(bins, column, np.array([slot is None for slot in found], bool))
    return look_up(np.append(by_level, dtype.type(bins.slot_of_gaps)), column.codes)


def look_up(values: np.ndarray, slots: Ints, out: np.ndarray | None = None) -> np.ndarray:
    """values[slots], in blocks, so that widening the small integers stays within the cache."""
    out = np.empty(len(slots), values.dtype) if out is None else out
    for start in range(0, len(slots), _BLOCK_ROWS):
        rows = slice(start, start + _BLOCK_ROWS)
        values.take(slots[rows], out=out[rows], mode="wrap")
    return out


def add_up(start: float, values: Sequence[Floats], slots: Sequence[Ints], n_rows: int) -> Floats:
    """For each row, `start` plus the value of its slot in every feature, added in order."""
    totals = np.full(n_rows, start)
    for first in range(0, n_rows, _BLOCK_ROWS):
        rows = slice(first, first + _BLOCK_ROWS)
        for by_slot, column in zip(values, slots, strict=True):
            totals[rows] += by_slot.take(column[rows], mode="wrap")
    return totals


def _assign_numbers(bins: Bins, values: Floats, precision: Precision, dtype: np.dtype) -> Ints:
    slots, rule = np.empty(len(values), dtype), bins.comparison_for(precision)
    cuts, gaps = np.array(rule.cuts)[:, None], dtype.type(bins.slot_of_gaps)
    codes = {code: slot for code, slot in rule.exact.items() if code in bins.slot_of_key}
    twins = np.array([twin for twin in rule.exact if twin not in codes])[:, None]
    for start in range(0, len(values), _BLOCK_ROWS):
        block = np.ascontiguousarray(values[start : start + _BLOCK_ROWS])
        out = slots[start : start + _BLOCK_ROWS]
        if len(cuts) <= _MOST_CUTS_TO_COMPARE:
            # Counting the cuts passed is vectorised, and beats a binary search per row.
            np.add.reduce((block >= cuts).view(np.uint8), axis=0, dtype=dtype, out=out)
            out += np.isnan(block).view(np.uint8) * gaps  # NaN passes no cut
        else:
            out[:] = np.searchsorted(cuts[:, 0], block, side="right")
            np.putmask(out, np.isnan(block), gaps)
        if bins.valid_range != NO_RANGE:
            np.putmask(out, (block < rule.low) | (block > rule.high), rule.outside)
        # Twins are all but absent from most columns, and one test rules them all out.
        has_twins = len(twins) > _MOST_CUTS_TO_COMPARE or (len(twins) and (block == twins).any())
        for code, slot in (rule.exact if has_twins else codes).items():
            np.putmask(out, block == code, slot)
    return slots


def _refuse_type(bins: Bins, column: Levels, unmatched: np.ndarray) -> None:
    """A level of another type may be a known one spelt differently, so it is never "unseen"."""
    held = np.flatnonzero(unmatched & (column.rows_by_level() > 0))
    if len(held):
        example = telling_example([column.keys[code] for code in held])
        if not any(bins.good) and not any(bins.bad):  # an imported card had no training
            raise TypeError(
                f"The bins of {bins.name!r} are for {_TYPE_WORDS[bins.value_type]}, but the column "
                f"holds {_TYPE_WORDS[column.value_type]}, such as {example!r}. Convert the column, "
                f"or correct the bins."
            )
        raise TypeError(
            f"Column {bins.name!r} held {_TYPE_WORDS[bins.value_type]} in training but now holds "
            f"{_TYPE_WORDS[column.value_type]}, such as {example!r}. Convert it to "
            f"the training type."
        )


def _refuse_unknown(bins: Bins, slots: Ints, column: Column) -> None:
    rows = np.flatnonzero(slots == bins.n_slots - 1)
    if not len(rows):
        return
    first = rows[0]
    value = (
        [*column.keys, None][column.codes[first]] if isinstance(column, Levels) else column[first]
    )
    raise ValueError(
        f"Column {bins.name!r} has {len(rows):,} missing, out-of-range or unseen value(s), the "
        f"first {listing([value])} at position {first}, and unknown='error'. Clean the column or "
        f"choose another `unknown`."
    )

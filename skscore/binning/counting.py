"""The passes over the rows that binning makes. All that leaves them is counts."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from skscore._core.expressions.formula import raw_values
from skscore._core.frames.columns import Column, Floats, Levels, read_column
from skscore._core.frames.partitions import Partitions
from skscore._core.frames.table import Table
from skscore._core.frames.threads import thread_count, thread_map
from skscore._core.roles import CopyTest, Suspicion
from skscore._core.statistics.distribution import Distribution
from skscore._core.target import Rows
from skscore.binning.assign import assign_column
from skscore.binning.bins import NO_RANGE, Bins
from skscore.binning.level_counts import LevelCounts, count_classes, level_prebins
from skscore.binning.numeric_counts import (
    Outcomes,
    Sketch,
    candidate_bins,
    numeric_prebins,
    sketch_numbers,
)
from skscore.binning.rules import Rules
from skscore.binning.undeclared_codes import LikelyCodes, likely_codes

_Summary = Sketch | LevelCounts
# Keeping numbers can hold a copy of each column, and only saves time on small frames.
_FEW_ROWS = 10_000


@dataclass(frozen=True)
class Prebinned:
    """A column's pre-bins. `column`, if it is cheap to keep, spares fit_transform a second read."""

    bins: Bins
    warnings: list[str] = field(default_factory=list)
    column: Column | None = None
    suspicion: Suspicion = field(default_factory=Suspicion)
    likely_codes: Sequence[LikelyCodes] = field(default=(), kw_only=True)
    rows: Floats | None = None  # under sampling weights, the unweighted goods and bads by slot


def prebin(
    rows: Partitions[Rows], rules: Sequence[Rules], n_jobs: int | None
) -> Iterator[Prebinned]:
    """Pre-bins with exact counts, column by column."""
    if rows.distributed:
        return _prebin_in_two_passes(rows, rules)
    (part,) = rows.parts
    table, outcomes = Table(part.X), Outcomes(part.is_bad, part.weights)
    # Fetched here, since pandas is not thread-safe, and converted on the threads.
    raw = {rule.name: raw_values(table, rule.name, rule.formula) for rule in rules}
    copies = CopyTest(raw, part.weights)

    def prebin_column(rule: Rules) -> Prebinned:
        column = read_column(raw[rule.name], rule.name, as_levels=rule.as_levels)
        if not isinstance(column, Levels):
            kept = column if len(column) <= _FEW_ROWS else None
            bins, sketch = numeric_prebins(column, outcomes, rule, copies.of(rule.name))
            return replace(_of_numbers(bins, sketch, rule), column=kept)
        counts = LevelCounts.of(column, part.is_bad, part.weights, copies.of(rule.name))
        return Prebinned(*_prebin_levels(counts, rule), column, counts.suspicion(rule))

    found = thread_map(prebin_column, rules, thread_count(n_jobs, table.n_rows))
    return map(_with_formula, found, rules)


def recount(
    all_bins: Sequence[Bins],
    rows: Partitions[Rows],
    view: Callable[[Any], Table] = Table,
    powers: Sequence[int] = (1,),
) -> list[Floats]:
    """Goods and bads by slot for each feature, in one pass.

    There are two columns for each power of the weights: 0 counts rows, and 2 sums their squares.
    """
    return rows.reduce(partial(_count, all_bins, view, powers), _add_each)


def _with_formula(found: Prebinned, rule: Rules) -> Prebinned:
    if rule.formula is None:
        return found
    return replace(found, bins=replace(found.bins, formula=rule.formula))


def _of_numbers(bins: Bins, sketch: Sketch, rule: Rules) -> Prebinned:
    return Prebinned(
        bins, suspicion=sketch.suspicion(rule), likely_codes=likely_codes(sketch.values)
    )


def _prebin_levels(levels: LevelCounts, rule: Rules) -> tuple[Bins, list[str]]:
    meant_as_numbers = rule.fixed_cuts is not None or rule.valid_range != NO_RANGE
    if levels.keys or rule.as_levels or not meant_as_numbers:
        return level_prebins(levels, rule)
    # A column of nothing but None does not show its type, but its cuts or its range do.
    bins = candidate_bins(Distribution(np.empty(0)), rule)
    counts = np.zeros((bins.n_slots, 2))
    counts[bins.slot_of_gaps] = levels.counts[-1]
    return bins.with_counts(counts[:, 0], counts[:, 1]), []


def _prebin_in_two_passes(rows: Partitions[Rows], rules: Sequence[Rules]) -> Iterator[Prebinned]:
    summaries = rows.reduce(partial(_summarise, rules), partial(_merge_summaries, rules))
    candidates = [
        _of_numbers(candidate_bins(summary.values, rule), summary, rule)
        if isinstance(summary, Sketch)
        else Prebinned(*_prebin_levels(summary, rule), None, summary.suspicion(rule))
        for summary, rule in zip(summaries, rules, strict=True)
    ]
    candidates = list(map(_with_formula, candidates, rules))
    counts = recount([found.bins for found in candidates], rows)
    for found, count in zip(candidates, counts, strict=True):
        yield replace(found, bins=found.bins.with_counts(count[:, 0], count[:, 1]))


def _summarise(rules: Sequence[Rules], rows: Rows) -> list[_Summary]:
    table, outcomes = Table(rows.X), Outcomes(rows.is_bad, rows.weights)
    summaries: list[_Summary] = []
    raw = {rule.name: raw_values(table, rule.name, rule.formula) for rule in rules}
    copies = CopyTest(raw, rows.weights)
    for rule in rules:
        column = read_column(raw[rule.name], rule.name, as_levels=rule.as_levels)
        if isinstance(column, Levels):
            summaries.append(
                LevelCounts.of(column, rows.is_bad, rows.weights, copies.of(rule.name))
            )
        else:
            summaries.append(sketch_numbers(column, outcomes, rule, copies.of(rule.name)))
    return summaries


def _merge_summaries(
    rules: Sequence[Rules], left: list[_Summary], right: list[_Summary]
) -> list[_Summary]:
    return [_merge(rule.name, *pair) for rule, *pair in zip(rules, left, right, strict=True)]


def _merge(name: str, left: _Summary, right: _Summary) -> _Summary:
    if isinstance(left, Sketch) and isinstance(right, Sketch):
        return left + right
    if isinstance(left, LevelCounts) and isinstance(right, LevelCounts):
        return left + right
    # A partition of nothing but gaps does not show the column's type.
    filled = [
        s for s in (left, right) if len(s.keys if isinstance(s, LevelCounts) else s.values.values)
    ]
    if len(filled) == 2:
        raise TypeError(f"Column {name!r} holds numbers in some partitions and text in others.")
    return filled[0] if filled else left


def _count(
    all_bins: Sequence[Bins], view: Callable[[Any], Table], powers: Sequence[int], rows: Rows
) -> list[Floats]:
    table = view(rows.X)
    weights, counts = [_power(rows.weights, power) for power in powers], []
    for bins in all_bins:
        slots = assign_column(bins, table)
        counts.append(
            np.hstack([count_classes(slots, bins.n_slots, rows.is_bad, w)[:-1] for w in weights])
        )
    return counts


def _power(weights: Floats | None, power: int) -> Floats | None:
    if weights is None or power == 1:
        return weights
    return np.where(weights > 0, weights**power, 0)


def _add_each(left: Sequence[Floats], right: Sequence[Floats]) -> list[Floats]:
    return [a + b for a, b in zip(left, right, strict=True)]

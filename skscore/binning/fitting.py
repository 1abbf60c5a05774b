"""The stages of a binner's fit: count, search, adjust, screen."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from skscore._core.findings import note
from skscore._core.frames.columns import Column, Floats
from skscore._core.frames.partitions import Partitions
from skscore._core.roles import has_telling_cells
from skscore._core.target import Rows
from skscore._core.weights import Weighting
from skscore.binning.adjust import pooled, with_final_woe, with_fixed_woe, without_empty_gap_bin
from skscore.binning.bins import Bins
from skscore.binning.counting import Prebinned, prebin, recount
from skscore.binning.formula_inputs import (
    note_input_out_of_range,
    note_unmatched_texts,
    rules_of_excluded_inputs,
)
from skscore.binning.rules import Rules
from skscore.binning.screening import Screen
from skscore.binning.screening.association import association_p_value
from skscore.binning.screening.verdicts import Candidate, Screening, screen_columns
from skscore.binning.search import find_bins
from skscore.binning.side_effects import (
    note_changed_order,
    note_costly_pooling,
    note_lost_signal,
    note_rows_out_of_range,
)
from skscore.binning.undeclared_codes import repeated_codes


@dataclass
class Binned:
    """By column: its bins, why it was not split, its share of gaps, and perhaps its values."""

    bins: dict[str, Bins] = field(default_factory=dict)
    why_not_split: dict[str, str] = field(default_factory=dict)
    missing_shares: dict[str, float] = field(default_factory=dict)
    already_read: dict[str, Column] = field(default_factory=dict)
    screening: Screening | None = None
    likely_codes: dict[str, list[float]] = field(default_factory=dict)

    def merged(
        self, edges: Mapping[str, Sequence[int]], shrinkage: float, weighting: Weighting
    ) -> "Binned":
        """With the ordinary bins of some columns merged, as `Bins.merged` does it."""
        all_bins, reasons, screening = dict(self.bins), dict(self.why_not_split), self.screening
        for name, own in edges.items():
            all_bins[name] = with_final_woe(all_bins[name].merged(own), shrinkage, weighting)
            if len(own) == 2:
                reasons[name] = "its bins had the same points"
        if screening is not None and screening.periods is not None:
            screening = replace(screening, periods=screening.periods.merged(edges))
        return replace(self, bins=all_bins, why_not_split=reasons, screening=screening)


def bin_columns(
    rows: Partitions[Rows],
    weighting: Weighting,
    all_rules: Sequence[Rules],
    *,
    fixed_woe: Mapping[str, Any],
    screen: Screen | None,
    n_jobs: int | None,
    advance: Callable[[], None],
) -> Binned:
    found, candidates = Binned(), []
    counted = _with_squares(prebin(rows, all_rules, n_jobs), rows, weighting)
    afresh = {} if screen is None else _without_bins_by_hand(rows, weighting, all_rules, n_jobs)
    for rules, (prebinned, squares) in zip(all_rules, counted, strict=True):
        name, prebins = rules.name, prebinned.bins
        for message in prebinned.warnings:
            note("categories", message, [name])
        if rules.conservative and "min_bads" not in rules.given and _is_telling(prebins, weighting):
            # A leak has bins of one class. Left unsplit, it would escape the check for leaks.
            rules = replace(rules, min_bads=None)
        searched, found.why_not_split[name] = find_bins(prebins, rules, weighting, prebinned.rows)
        bins = without_empty_gap_bin(pooled(searched, rules.pool))
        unfixed, _ = afresh.get(name, (prebinned, squares))
        note_lost_signal(searched, unfixed, rules, weighting)
        note_changed_order(searched, bins, rules)
        if rules.pool and rules.conservative:
            note_costly_pooling(searched, bins)
        note_rows_out_of_range(bins, weighting)
        bins = with_final_woe(bins, rules.shrinkage, weighting)
        found.bins[name] = bins = with_fixed_woe(bins, fixed_woe.get(name))
        found.missing_shares[name] = prebins.missing_share
        if prebinned.likely_codes:
            found.likely_codes[name] = _repeated_codes(prebinned, weighting)
        if prebinned.column is not None:
            found.already_read[name] = prebinned.column
        if screen is not None:
            tested, squares = afresh.get(name, (prebinned, squares))
            candidates.append(
                Candidate(
                    bins,
                    association_p_value(tested.bins, squares),
                    found.missing_shares[name],
                    prebinned.suspicion,
                    _is_telling(tested.bins, weighting) or _is_telling(bins, weighting),
                )
            )
        advance()
    note_unmatched_texts(rows, all_rules)
    if inputs := rules_of_excluded_inputs(all_rules):
        for prebinned in prebin(rows, inputs, n_jobs):
            note_input_out_of_range(prebinned.bins, all_rules, weighting)
            if prebinned.likely_codes:
                found.likely_codes[prebinned.bins.name] = _repeated_codes(prebinned, weighting)
    if screen is not None:
        found.screening = screen_columns(screen, candidates, rows, weighting)
    return found


def _repeated_codes(prebinned: Prebinned, weighting: Weighting) -> list[float]:
    prebins = prebinned.bins
    ordinary_share = prebins.sizes[: prebins.n_ordinary].sum() / prebins.sizes.sum()
    n_ordinary = ordinary_share * (weighting.good.n_rows + weighting.bad.n_rows)
    return repeated_codes(prebinned.likely_codes, n_ordinary)


def _is_telling(bins: Bins, weighting: Weighting) -> bool:
    return has_telling_cells(np.array(bins.good), np.array(bins.bad), *weighting.effective_rows)


def _without_bins_by_hand(
    rows: Partitions[Rows], weighting: Weighting, all_rules: Sequence[Rules], n_jobs: int | None
) -> dict[str, tuple[Prebinned, Floats | None]]:
    """Pre-bins for the screen to test. Bins by hand may have been fitted to this very target."""
    free = [
        replace(rules, fixed_cuts=None, fixed_groups=None, trend_by_name=False)
        for rules in all_rules
        if rules.is_fixed
    ]
    counted = _with_squares(prebin(rows, free, n_jobs), rows, weighting) if free else ()
    return {rules.name: found for rules, found in zip(free, counted, strict=True)}


def _with_squares(
    all_prebinned: Iterable[Prebinned], rows: Partitions[Rows], weighting: Weighting
) -> Iterable[tuple[Prebinned, Floats | None]]:
    """Under sampling weights, one more pass counts each pre-bin's rows and squared weights."""
    if not weighting.is_sampling:
        return ((prebinned, None) for prebinned in all_prebinned)
    listed = list(all_prebinned)
    sums = recount([prebinned.bins for prebinned in listed], rows, powers=(0, 2))
    counted = []
    for prebinned, by_slot in zip(listed, sums, strict=True):
        unweighted, squares = by_slot[:, :2], by_slot[:, 2:]
        bins = replace(prebinned.bins, rows=tuple(unweighted.sum(axis=1).tolist()))
        counted.append((replace(prebinned, bins=bins, rows=unweighted), squares))
    return counted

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
from skscore.binning.rules import Rules
from skscore.binning.screening import Screen
from skscore.binning.screening.association import association_p_value
from skscore.binning.screening.verdicts import Candidate, Screening, screen_columns
from skscore.binning.search import find_bins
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
        bins, found.why_not_split[name] = find_bins(prebins, rules, weighting)
        bins = without_empty_gap_bin(pooled(bins, rules.pool))
        bins = with_final_woe(bins, rules.shrinkage, weighting)
        found.bins[name] = bins = with_fixed_woe(bins, fixed_woe.get(name))
        found.missing_shares[name] = prebins.missing_share
        if prebinned.likely_codes:
            ordinary_share = prebins.sizes[: prebins.n_ordinary].sum() / prebins.sizes.sum()
            n_ordinary = ordinary_share * (weighting.good.n_rows + weighting.bad.n_rows)
            found.likely_codes[name] = repeated_codes(prebinned.likely_codes, n_ordinary)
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
                    any(
                        has_telling_cells(
                            np.array(b.good), np.array(b.bad), *weighting.effective_rows
                        )
                        for b in (tested.bins, bins)
                    ),
                )
            )
        advance()
    if screen is not None:
        found.screening = screen_columns(screen, candidates, rows, weighting)
    return found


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
    return [
        (replace(p, bins=replace(p.bins, rows=tuple(s[:, :2].sum(axis=1).tolist()))), s[:, 2:])
        for p, s in zip(listed, sums, strict=True)
    ]

"""What the search for a short card may do with each feature: its fine bins, and its limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from skscore._core.findings import collecting
from skscore._core.frames.columns import Bools, Floats
from skscore._core.frames.partitions import Partitions
from skscore._core.target import Rows
from skscore._core.weights import Weighting
from skscore.binning.bins import Bins
from skscore.binning.counting import Prebinned, recount
from skscore.binning.fitting import bin_columns
from skscore.binning.optimal import resolve_trend
from skscore.binning.rules import Rules
from skscore.binning.search import find_bins
from skscore.binning.search_problem import Problem, counts_between
from skscore.binning.side_effects import note_lost_signal

# By default a bin holds this share of the rows, or this many bads.
LEAST_SHARE, ENOUGH_BADS = 0.02, 30


@dataclass(frozen=True)
class Candidate:
    """A feature's fine bins, and the limits on the bins that may be made of them.

    `allowed[i, j]` says whether the fine bins from i up to j are large enough for one bin. With
    `edges` there is nothing to choose, and the points follow `trend` if there is one.
    """

    bins: Bins
    problem: Problem | None = None
    allowed: Bools | None = None
    edges: tuple[int, ...] | None = None
    trend: str | None = None
    follows_bad_rate: bool = False


def free_candidate(
    bins: Bins, rules: Rules, weighting: Weighting, rows: Floats | None
) -> Candidate:
    """Under sampling weights, `rows` has the unweighted goods and bads of each fine bin."""
    if bins.n_ordinary < 2:
        return Candidate(bins, edges=tuple(range(bins.n_ordinary + 1)), follows_bad_rate=True)
    problem = Problem.of(bins, rules, weighting, rows)
    # The trend is that of the feature's own bad rate. Categories come sorted by theirs.
    trend = resolve_trend(problem) if bins.ordered else "ascending"
    problem = replace(problem, trend=trend, allows_strong_bins=False)
    if rules.min_bin_size is not None:
        allowed = problem.large_enough()
    else:
        total = problem.all_good + problem.all_bad
        allowed = replace(problem, min_size=LEAST_SHARE * total * (1 - 1e-9)).large_enough()
        bads = counts_between(problem.bad if problem.rows is None else problem.rows[:, 1])
        allowed |= replace(problem, min_size=0).large_enough() & (bads >= ENOUGH_BADS - 1e-9)
    is_own_trend = not bins.ordered or rules.trend in ("auto", "monotonic")
    return Candidate(bins, problem, allowed, None, trend, is_own_trend)


def note_costly_limits(bins: Bins, rules: Rules, weighting: Weighting, rows: Floats | None) -> None:
    """Warn if the user's trend or limits leave a strong column nothing to offer."""
    is_usual = rules.trend == "auto" and rules.min_bin_size is None and (rules.min_bads or 0) <= 5
    if not is_usual:
        found, _ = find_bins(bins, rules, weighting, rows)
        note_lost_signal(found, Prebinned(bins, rows=rows), rules, weighting)


def refined(
    by_hand: Sequence[Bins],
    fine_rules: Mapping[str, Rules],
    rows: Partitions[Rows],
    weighting: Weighting,
) -> dict[str, tuple[Bins, tuple[int, ...]]]:
    """By feature: its bins by hand, split further into fine bins, and their edges among those.

    The smooth model is then the same whether or not bins are given, so giving a card's own bins
    gives that card again.
    """
    if not by_hand:
        return {}
    with collecting():  # the card will not have these bins, so their findings would mislead
        fine = bin_columns(
            rows,
            weighting,
            [fine_rules[bins.name] for bins in by_hand],
            fixed_woe={},
            screen=None,
            n_jobs=None,
            advance=lambda: None,
        ).bins
    splits = [_split(bins, fine[bins.name]) for bins in by_hand]
    powers = (1, 0) if weighting.is_sampling else (1,)
    all_counts = recount([bins for bins, _ in splits], rows, powers=powers)
    found = {}
    for (bins, edges), counts in zip(splits, all_counts, strict=True):
        unweighted = tuple(counts[:, 2:].sum(axis=1).tolist()) if weighting.is_sampling else ()
        counted = replace(bins.with_counts(counts[:, 0], counts[:, 1]), rows=unweighted)
        found[bins.name] = counted, edges
    return found


def _split(by_hand: Bins, fine: Bins) -> tuple[Bins, tuple[int, ...]]:
    n = by_hand.n_ordinary
    layout: dict[str, object]
    if by_hand.is_numeric and fine.is_numeric:
        cuts = sorted({*by_hand.cuts, *fine.cuts})
        layout = {"cuts": tuple(cuts)}
        edges = [0, *(cuts.index(cut) + 1 for cut in by_hand.cuts), len(cuts) + 1]
    elif by_hand.groups is not None and fine.groups is not None:
        groups: list[tuple[str, ...]] = []
        edges = [0]
        for group in by_hand.groups:
            parts: dict[int, list[str]] = {}
            for key in group:
                parts.setdefault(fine.slot_of_key.get(key, -1), []).append(key)
            order = list(parts) if by_hand.ordered else sorted(parts)
            groups += [tuple(parts[slot]) for slot in order]
            edges.append(len(groups))
        layout = {"groups": tuple(groups)}
    else:  # numbers that were grouped as categories
        return by_hand, tuple(range(n + 1))
    beyond = edges[-1] + np.arange(by_hand.n_slots - n)
    return by_hand.moved([*edges[:-1], *beyond.tolist()], **layout), tuple(edges)

"""What the search for a short card may do with each feature: its fine bins, and its limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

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


@dataclass(frozen=True)
class Offer:
    """A column that passed the screen, before the smooth model has judged it.

    Under sampling weights, `rows` has the unweighted goods and bads of each fine bin. `edges` has
    those of any bins by hand.
    """

    bins: Bins
    rules: Rules
    weighting: Weighting
    rows: Floats | None
    edges: tuple[int, ...] | None

    @cached_property
    def problem(self) -> Problem:
        problem = Problem.of(self.bins, self.rules, self.weighting, self.rows)
        return replace(problem, allows_strong_bins=False)

    @cached_property
    def allowed(self) -> Bools:
        problem = self.problem
        if self.rules.min_bin_size is not None:
            return problem.large_enough()
        total = problem.all_good + problem.all_bad
        has_share = replace(problem, min_size=LEAST_SHARE * total * (1 - 1e-9)).large_enough()
        bads = counts_between(problem.bad if problem.rows is None else problem.rows[:, 1])
        has_bads = replace(problem, min_size=0).large_enough() & (bads >= ENOUGH_BADS - 1e-9)
        return has_share | has_bads

    @property
    def is_barred(self) -> bool:
        """Whether the limits allow no cut at all."""
        if self.edges is not None or self.bins.n_ordinary < 2:
            return False
        has_cut = (self.allowed[0, 1:-1] & self.allowed[1:-1, -1]).any()
        return self.rules.max_bins == 1 or not has_cut

    def unsplit(self) -> "Offer":
        """In fine bins it would explain much that the card cannot, and so hide other features."""
        return replace(self, bins=self.bins.merged([0, self.bins.n_ordinary]), rows=None)

    def note_costly_limits(self) -> None:
        """Warn if the trend or the limits leave a strong column nothing to offer."""
        rules = self.rules
        is_usual = rules.trend == "auto" and rules.min_bin_size is None and rules.min_bads in (5, 0)
        if self.edges is None and (self.is_barred or not is_usual):
            found, _ = find_bins(self.bins, rules, self.weighting, self.rows)
            note_lost_signal(found, Prebinned(self.bins, rows=self.rows), rules, self.weighting)

    def candidate(self, is_as_found: bool) -> Candidate:
        """Bins by hand follow a trend if it names their column, or if a fit found them."""
        bins = self.bins
        if bins.n_ordinary < 2:
            edges = tuple(range(bins.n_ordinary + 1))
            return Candidate(bins, edges=edges, follows_bad_rate=self.edges is None)
        if self.edges is not None and not (self.rules.trend_by_name or is_as_found):
            return Candidate(bins, edges=self.edges)
        # The trend is that of the feature's own bad rate. Categories come sorted by theirs.
        trend = self._trend() if bins.ordered else "ascending"
        if self.edges is not None:
            return Candidate(bins, edges=self.edges, trend=trend)
        is_own_trend = not bins.ordered or self.rules.trend in ("auto", "monotonic")
        problem = replace(self.problem, trend=trend)
        return Candidate(bins, problem, self.allowed, None, trend, is_own_trend)

    def _trend(self) -> str | None:
        trend = resolve_trend(self.problem, self.allowed)
        if self.rules.trend in ("auto", "monotonic") and trend == "ascending":
            # That is also the programme's answer to a tie, where no cut earns its price.
            trend = resolve_trend(
                replace(self.problem, trend="monotonic", conservative=False), self.allowed
            )
        return trend


def offers_of(
    passed: Sequence[Bins],
    all_rules: Mapping[str, Rules],
    fine_rules: Mapping[str, Rules],
    rows: Partitions[Rows],
    weighting: Weighting,
) -> list[Offer]:
    """`passed` has fine bins, or else bins by hand, whose columns `fine_rules` has rules for."""
    by_hand = [bins for bins in passed if all_rules[bins.name].is_fixed and bins.n_ordinary]
    split = _refined(by_hand, fine_rules, rows, weighting)
    pairs = [split.get(bins.name, (bins, None)) for bins in passed]
    unweighted: Sequence[Floats | None] = [None] * len(pairs)
    if weighting.is_sampling and pairs:
        unweighted = recount([bins for bins, _ in pairs], rows, powers=(0,))
    return [
        Offer(bins, all_rules[bins.name], weighting, counts, edges)
        for (bins, edges), counts in zip(pairs, unweighted, strict=True)
    ]


def _refined(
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

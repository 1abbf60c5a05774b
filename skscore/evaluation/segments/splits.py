"""The least-squares split of one node on one feature, and a tree of such splits."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skscore._core.frames.columns import Bools, Floats, Ints
from skscore._core.statistics.distribution import sort_with_order
from skscore.evaluation.segments.features import Feature
from skscore.evaluation.segments.node_rows import RESIDUAL, SIZE, WEIGHT, NodeRows

_BLOCK_ROWS = 256
_CEILING_LEEWAY = 1e-6


@dataclass(frozen=True)
class Split:
    """Which rows go to the first child.

    For categories, `first` says so by position, gaps last. Otherwise values below `cut` do; with
    no cut all values do, and the gaps are the other child. A gap follows the first of the
    `surrogates` that can place its row, and otherwise `gaps_first`.
    """

    feature: Feature
    gaps_first: bool
    cut: float | None = None
    first: Bools | None = None
    surrogates: tuple["Surrogate", ...] = ()

    @property
    def features(self) -> list[Feature]:
        return [self.feature, *(surrogate.split.feature for surrogate in self.surrogates)]

    def sends_first(self, values: Mapping[str, np.ndarray], rows: Ints) -> Bools:
        own = values[self.feature.name].take(rows)
        first = self.goes_first(own)
        if self.surrogates:
            waiting = np.flatnonzero(self.feature.is_gap(own))
            for split, is_reversed, seen in self.surrogates:
                other = values[split.feature.name].take(rows[waiting])
                placed = ~split.feature.is_gap(other) if seen is None else seen.take(other)
                first[waiting[placed]] = split.goes_first(other[placed]) != is_reversed
                waiting = waiting[~placed]
        return first

    def goes_first(self, values: np.ndarray) -> Bools:
        if self.first is not None:
            return self.first.take(values)
        if self.cut is None:
            return ~np.isnan(values)
        return ~(values >= self.cut) if self.gaps_first else values < self.cut


class Surrogate(NamedTuple):
    """A split that stands in for another. Of unordered categories it places only those `seen`."""

    split: Split
    is_reversed: bool = False
    seen: Bools | None = None


class Proposal(NamedTuple):
    """A split, the fall in the sum of squares, and how many cuts or levels it was chosen from."""

    split: Split
    gain: float
    n_choices: int


class LevelSplitter:
    """Splits categories: in their own order if they have one, or else by mean residual."""

    def __init__(self, feature: Feature, codes: Ints) -> None:
        self.feature, self.codes = feature, codes

    def propose(self, node: NodeRows, inside: Bools) -> Proposal | None:
        n_levels = len(self.feature.keys or ())
        cells = node.sums_by_cell(self.codes, n_levels + 1)
        held = np.flatnonzero(cells[SIZE, :-1])
        if not self.feature.ordered:
            means = np.full(n_levels + 1, node.mean)
            np.divide(cells[RESIDUAL], cells[WEIGHT], out=means, where=cells[WEIGHT] > 0)
            held = held[np.argsort(means[held].round(12), kind="stable")]
        best = node.best_cut(cells[:, held].cumsum(axis=1), gaps=cells[:, -1])
        if best is None:
            return None
        first = np.full(n_levels + 1, best.gaps_first)  # levels the node lacks go with the gaps
        first[held] = np.arange(len(held)) <= best.last_cell
        if self.feature.ordered:
            last = n_levels if best.last_cell == len(held) - 1 else held[best.last_cell]
            first[:-1] = np.arange(n_levels) <= last
        return Proposal(Split(self.feature, best.gaps_first, first=first), best.gain, len(held))


class ValueSplitter:
    """Splits numbers or dates at the best of all cuts, without visiting most of them.

    Going through a node's rows in sorted order is slow, as each is somewhere else in memory. So
    the sorted values are parted once into blocks, a node is summed by block, and only the blocks
    that could hold a cut as good as the best between blocks are opened.
    """

    def __init__(self, feature: Feature, values: Floats, terms: Floats, short_cuts: bool) -> None:
        self.feature, self.values, self.terms, self.short_cuts = feature, values, terms, short_cuts
        ordered, self.order = sort_with_order(values)
        present = ordered[: ordered.searchsorted(np.nan)]
        self.n_distinct = 1 + int(np.count_nonzero(present[1:] != present[:-1]))
        # Equal values share a block, and a frequent value gets one to itself.
        marks = present[::_BLOCK_ROWS]
        starts, stops = present.searchsorted(marks), present.searchsorted(marks, side="right")
        edges = np.unique(np.concatenate([starts, stops[stops > starts + 1], [len(present)]]))
        self.starts, self.lengths = edges[:-1], np.diff(edges)
        self.is_mixed = present[edges[:-1]] != present[edges[1:] - 1]
        self.blocks = np.empty(len(values), np.min_scalar_type(len(edges)))
        numbers = np.arange(len(edges), dtype=self.blocks.dtype)  # the last is for gaps
        self.blocks[self.order] = numbers.repeat(np.diff(edges, append=len(values)))

    def propose(self, node: NodeRows, inside: Bools) -> Proposal | None:
        """The best split of a node, whose rows are those marked `inside`."""
        cells = node.sums_by_cell(self.blocks, len(self.starts) + 1)
        cells, gaps = cells[:, :-1], cells[:, -1]
        values, running = self._open(self._promising(node, cells, gaps), cells, inside)
        best = node.best_cut(running, gaps)
        if best is None:
            return None
        cut = None
        if best.last_cell + 1 < len(values):
            low, high = values[best.last_cell : best.last_cell + 2].tolist()
            cut = high if self.feature.is_temporal else between(low, high, self.short_cuts)
        return Proposal(Split(self.feature, best.gaps_first, cut), best.gain, self.n_distinct)

    def _promising(self, node: NodeRows, cells: Floats, gaps: Floats) -> Ints:
        """The blocks where the best cut may be."""
        held = np.flatnonzero(cells[SIZE])
        if len(held) * _BLOCK_ROWS <= 4096:  # quicker to open than to rule out
            return held
        cells = cells[:, held]
        running = cells.cumsum(axis=1)
        between_blocks = node.best_cut(running, gaps)
        ceilings = node.gain_ceilings(cells, running)
        if gaps[SIZE]:
            ceilings = np.maximum(ceilings, node.gain_ceilings(cells, running + gaps[:, None]))
        may_win = ceilings >= (between_blocks.gain * (1 - _CEILING_LEEWAY) if between_blocks else 0)
        may_win[1:] |= may_win[:-1].copy()  # a cut at a block's end lies halfway to the next value
        return held[may_win]

    def _open(self, opened: Ints, cells: Floats, inside: Bools) -> tuple[Floats, Floats]:
        """The node's distinct values in these blocks, and the running sums up to each."""
        # Shut blocks bring their sums whole. So does a block of one value, through its first row.
        by_row = np.zeros(len(self.starts), dtype=bool)
        by_row[opened] = self.is_mixed[opened]
        lengths = np.where(by_row, self.lengths, 1)[opened]
        offsets = self.starts[opened] - (lengths.cumsum() - lengths)
        rows = self.order.take(offsets.repeat(lengths) + np.arange(lengths.sum()))
        rows = rows.compress(inside.take(rows) | ~by_row[opened].repeat(lengths))
        blocks, values = self.blocks.take(rows), self.values.take(rows)
        running = (self.terms.take(rows, axis=1) * by_row.take(blocks)).cumsum(axis=1)
        running += (cells * ~by_row).cumsum(axis=1).take(blocks, axis=1)
        ends = np.flatnonzero(values != np.append(values[1:], np.nan))
        return values.take(ends), running.take(ends, axis=1)


def between(low: float, high: float, short: bool) -> float:
    """The midpoint without the noise of binary fractions or, if `short`, in as few digits."""
    middle, leeway = low / 2 + high / 2, (high / 2 - low / 2) * (0.5 if short else 1e-6)
    for digits in range(1, 18):
        cut = float(f"{middle:.{digits}g}")
        if abs(cut - middle) <= leeway and low < cut <= high:
            return cut
    return high  # neighbouring floats have nothing between them


@dataclass(frozen=True)
class Node:
    """A leaf, or a split with its first and second child.

    `residual` is the mean over the rows that grew the tree.
    """

    residual: float
    split: Split | None = None
    children: tuple["Node", ...] = ()

    def branches(self) -> list[tuple[bool, "Node"]]:
        """Each child and whether it is the first, the one of lower residual ahead."""
        pairs = list(zip((True, False), self.children, strict=False))
        return sorted(pairs, key=lambda pair: pair[1].residual)

    def walk(self) -> Iterator["Node"]:
        yield self
        for _, child in self.branches():
            yield from child.walk()

    def leaves(self) -> list["Node"]:
        return [node for node in self.walk() if node.split is None]


def rows_by_leaf(node: Node, values: Mapping[str, np.ndarray], rows: Ints) -> list[Ints]:
    """The rows that end in each leaf, in the order of `Node.leaves`."""
    if node.split is None:
        return [rows]
    first = node.split.sends_first(values, rows)
    return [
        leaf
        for is_first, child in node.branches()
        for leaf in rows_by_leaf(child, values, rows.compress(first == is_first))
    ]

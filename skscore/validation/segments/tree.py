"""A regression tree on the residuals: growing, pruning, and sending rows to their leaves."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skscore._inputs.columns import Floats, Ints
from skscore.validation.segments.sample import TOLERANCE, Sample
from skscore.validation.segments.splits import LevelSplitter, Proposal, Split, ValueSplitter
from skscore.validation.segments.sums import SIZE, WEIGHT, NodeRows

_MAX_DEPTH = 30
_FIRST_SPLITS_TRIED = 5
_CLEAR_OF_NOISE = 50  # in variances of one row: a first split this good needs no second look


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


def grow_tree(sample: Sample, growing: Floats, min_size: float, cp: float | None) -> Node:
    """Grow as far as the leaf size allows, then drop every branch that does not pay for itself.

    A split costs `cp` times the root's sum of squares or, if `cp` is None, a little more than
    the same search would gain on noise. Only the `growing` part of each weight brings its
    outcome, but all rows count towards the size of a leaf.
    """
    return _Grower(sample, growing, min_size, cp).grow(np.arange(len(growing)), depth=0)[0]


def rows_by_leaf(node: Node, values: Mapping[str, np.ndarray], rows: Ints) -> list[Ints]:
    """The rows that end in each leaf, in the order of `Node.leaves`."""
    if node.split is None:
        return [rows]
    first = node.split.goes_first(values[node.split.feature.name].take(rows))
    return [
        leaf
        for is_first, child in node.branches()
        for leaf in rows_by_leaf(child, values, rows.compress(first == is_first))
    ]


class _Option(NamedTuple):
    profit: float  # gain less cost
    split: Split


class _Grower:
    def __init__(self, sample: Sample, growing: Floats, min_size: float, cp: float | None) -> None:
        self.values, self.cp = sample.values_by_name(), cp
        self.min_size = min_size * (1 - TOLERANCE)
        residuals = sample.is_bad - sample.pds
        weighted = growing * residuals
        self.terms = np.array([sample.weights, growing, weighted, np.abs(weighted)])
        self.squares = weighted * residuals
        self.variances = growing * sample.pds * (1 - sample.pds)
        self.splitters = [
            ValueSplitter(feature, values, self.terms, short_cuts=cp is None)
            if feature.keys is None
            else LevelSplitter(feature, values)
            for feature, values in zip(sample.features, sample.values, strict=True)
        ]
        # The luckiest of k features gains about 2 ln k more than a typical one.
        self.margin = 2 * math.log(3 + len(self.splitters))
        self.clear_profit = _CLEAR_OF_NOISE * self.squares.sum() / max(growing.sum(), 1)
        self.fixed_cost = cp * self._squares(self._node(np.arange(len(growing)))) if cp else 0.0

    def grow(self, rows: Ints, depth: int) -> tuple[Node, float]:
        """The best subtree on these rows, and its gains less its costs."""
        leaf, options = self._options(rows)
        if not options or depth == _MAX_DEPTH:
            return leaf, 0.0
        profit, split = _best(options)
        if depth == 0 and self.cp is None and profit < self.clear_profit:
            profit, split = self._look_ahead(rows, options)
        # A split that loses may still open the way to one that gains more.
        grown = [self.grow(side, depth + 1) for side in self._sides(rows, split)]
        children, profits = zip(*grown, strict=True)
        profit += sum(profits)
        return (Node(leaf.residual, split, children), profit) if profit > 0 else (leaf, 0.0)

    def _look_ahead(self, rows: Ints, options: list[_Option]) -> _Option:
        """Judge the best first splits together with the splits that would follow them.

        A segment defined by two features shows only faintly in each, often less than noise does.
        """
        # Rounded, so that equal options keep their order.
        leading = sorted(options, key=lambda option: -float(f"{option.profit:.9g}"))
        with_next = []
        for profit, split in leading[:_FIRST_SPLITS_TRIED]:
            for side in self._sides(rows, split):
                profit += max([0.0, *(option.profit for option in self._options(side)[1])])
            with_next.append(_Option(profit, split))
        chosen = _best(with_next).split
        return next(option for option in leading if option.split is chosen)

    def _options(self, rows: Ints) -> tuple[Node, list[_Option]]:
        """These rows as a leaf, and their best split on each feature that has one."""
        node = self._node(rows)
        leaf, squares, weight = Node(node.mean), self._squares(node), node.totals[WEIGHT]
        if node.totals[SIZE] < 2 * self.min_size or squares <= self.fixed_cost:
            return leaf, []
        # Without a default, residuals hardly vary; the model still says how much they might have.
        noise = max(squares, float(self.variances.take(rows).sum()))
        inside = np.zeros(len(self.squares), dtype=bool)
        inside[rows] = True
        options = []
        for splitter in self.splitters:
            proposal = splitter.propose(node, inside)
            if proposal is None or proposal.gain <= TOLERANCE**2 * weight:
                continue
            cost = self.fixed_cost
            if self.cp is None:
                cost = noise / weight * (_chance_gain(proposal, noise) + self.margin)
            options.append(_Option(proposal.gain - cost, proposal.split))
        return leaf, options

    def _node(self, rows: Ints) -> NodeRows:
        terms = self.terms.take(rows, axis=1)
        return NodeRows(rows, terms, terms.sum(axis=1), self.min_size)

    def _squares(self, node: NodeRows) -> float:
        """The sum of squares of the residuals about their mean."""
        about_zero = float(self.squares.take(node.rows).sum())
        about_mean = about_zero - float(node.totals[WEIGHT]) * node.mean**2
        return about_mean if about_mean > about_zero * TOLERANCE else 0.0

    def _sides(self, rows: Ints, split: Split) -> tuple[Ints, Ints]:
        goes_first = split.goes_first(self.values[split.feature.name].take(rows))
        return rows.compress(goes_first), rows.compress(~goes_first)


def _best(options: list[_Option]) -> _Option:
    """The first of the most profitable, so that rounding never decides between equals."""
    most = max(option.profit for option in options)
    return next(option for option in options if option.profit >= most - abs(most) * TOLERANCE)


def _chance_gain(proposal: Proposal, n_events: float) -> float:
    """A gain that the best of so many choices often reaches on noise, in variances of one row.

    Charging it keeps a column of many levels from winning every split by luck. For `n_events`,
    the node's total variance will do: it is near the number of defaults wherever they are rare.
    """
    freedom = max(proposal.n_choices - 1, 1)
    if proposal.split.feature.ordered:
        # Neighbouring cuts gain much the same, so more of them soon add nothing.
        return min(2 + 1.5 * math.log(freedom), 7.5)
    # Halving normal means at their median explains 2/π of their sum of squares. Where
    # most levels have no default at all, parting them from the rest explains nearly all of it.
    explained = 2 / math.pi + (1 - 2 / math.pi) / (1 + n_events / freedom)
    return explained * freedom + 1.4 * math.sqrt(freedom)

"""Growing a regression tree on the residuals, and dropping the branches that do not pay."""

import math
from typing import NamedTuple

import numpy as np

from skscore._core.frames.columns import Bools, Floats, Ints
from skscore.evaluation.segments.level import levelled
from skscore.evaluation.segments.node_rows import ABSOLUTE, RESIDUAL, SIZE, WEIGHT, NodeRows
from skscore.evaluation.segments.sample import TOLERANCE, SearchedRows
from skscore.evaluation.segments.splits import (
    LevelSplitter,
    Node,
    Proposal,
    Split,
    ValueSplitter,
)
from skscore.evaluation.segments.surrogates import with_surrogates

_MAX_DEPTH = 30
_FIRST_SPLITS_TRIED = 5
_CLEAR_OF_NOISE = 50  # in variances of one row: a first split this good needs no second look
_LEVEL_IS_OFF = 3  # in standard errors


def grow_tree(sample: SearchedRows, growing: Floats, min_size: float, cp: float | None) -> Node:
    """Grow as far as the leaf size allows, then drop every branch that does not pay for itself.

    A split costs `cp` times the root's sum of squares or, if `cp` is None, a little more than
    the same search would gain on noise. Only the `growing` part of each weight brings its
    outcome, but all rows count towards the size of a leaf.

    With `cp`, a split is judged on the rows that have a value, and gaps follow surrogates. Without
    it, gaps take the side that fits better, and a node whose level is off is searched as if that
    had been mended.
    """
    return _Grower(sample, growing, min_size, cp).grow(np.arange(len(growing)), depth=0)[0]


class _Option(NamedTuple):
    profit: float  # gain less cost
    split: Split


class _Grower:
    def __init__(
        self, sample: SearchedRows, growing: Floats, min_size: float, cp: float | None
    ) -> None:
        self.values, self.cp = sample.values_by_name(), cp
        self.min_size = min_size * (1 - TOLERANCE)
        self.sample, every_row = sample, np.arange(len(growing))
        self.design_effect = float(sample.design_effects_of_leaves([every_row], growing)[0])
        self.terms = np.array([sample.weights, growing, growing, growing])
        self.squares, self.variances = np.empty((2, len(growing)))
        self._set_residuals(slice(None), sample.pds)
        self.own_sums = np.array([growing, self.terms[RESIDUAL], self.variances])
        self.splitters = [
            ValueSplitter(feature, values, self.terms, short_cuts=cp is None)
            if feature.keys is None
            else LevelSplitter(feature, values)
            for feature, values in zip(sample.features, sample.values, strict=True)
        ]
        # The luckiest of k features gains about 2 ln k more than a typical one.
        self.margin = 2 * math.log(3 + len(self.splitters))
        self.clear_profit = _CLEAR_OF_NOISE * self.squares.sum() / max(growing.sum(), 1)
        self.clear_profit *= self.design_effect
        self.fixed_cost = cp * self._squares(self._node(every_row)) if cp else 0.0

    def grow(self, rows: Ints, depth: int) -> tuple[Node, float]:
        """The best subtree on these rows, and its gains less its costs."""
        weight, excess, variance = self.own_sums.take(rows, axis=1).sum(axis=1)
        leaf = Node(float(excess / weight) if weight else 0.0)
        # A node keeps its parent's PDs while they fit. Levelling anew would fit noise.
        if self.cp is None and self._is_off(
            self.terms[RESIDUAL, rows].sum(), self.variances[rows].sum()
        ):
            pds = self.sample.pds[rows]
            if self._is_off(excess, variance):
                pds, _ = levelled(pds, self.sample.is_bad[rows], self.terms[WEIGHT, rows])
            self._set_residuals(rows, pds)
        options = self._options(rows)
        if not options or depth == _MAX_DEPTH:
            return leaf, 0.0
        profit, split = _best(options)
        if depth == 0 and self.cp is None and profit < self.clear_profit:
            profit, split = self._look_ahead(rows, options)
        if self.cp is not None and split.feature.has_gaps:
            split = with_surrogates(
                split, self.sample.features, self.values, self.sample.weights, rows
            )
            profit = self._gain(rows, split) - self.fixed_cost
        # A split that loses may still open the way to one that gains more.
        grown = [self.grow(side, depth + 1) for side in self._sides(rows, split)]
        children, profits = zip(*grown, strict=True)
        profit += sum(profits)
        return (Node(leaf.residual, split, children), profit) if profit > 0 else (leaf, 0.0)

    def _is_off(self, excess: float, variance: float) -> bool:
        return bool(excess**2 > _LEVEL_IS_OFF**2 * self.design_effect * variance)

    def _set_residuals(self, rows: Ints | slice, pds: Floats) -> None:
        """In place, since the splitters share the terms. A node's rows are all its own."""
        residuals, weights = self.sample.is_bad[rows] - pds, self.terms[WEIGHT, rows]
        weighted = weights * residuals
        self.terms[RESIDUAL, rows], self.terms[ABSOLUTE, rows] = weighted, np.abs(weighted)
        self.squares[rows], self.variances[rows] = weighted * residuals, weights * pds * (1 - pds)

    def _look_ahead(self, rows: Ints, options: list[_Option]) -> _Option:
        """Judge the best first splits together with the splits that would follow them.

        A segment defined by two features shows only faintly in each, often less than noise does.
        """
        # Rounded, so that equal options keep their order.
        leading = sorted(options, key=lambda option: -float(f"{option.profit:.9g}"))
        with_next = []
        for profit, split in leading[:_FIRST_SPLITS_TRIED]:
            for side in self._sides(rows, split):
                profit += max([0.0, *(option.profit for option in self._options(side))])
            with_next.append(_Option(profit, split))
        chosen = _best(with_next).split
        return next(option for option in leading if option.split is chosen)

    def _options(self, rows: Ints) -> list[_Option]:
        """These rows' best split on each feature that has one."""
        node = self._node(rows)
        squares, weight = self._squares(node), node.totals[WEIGHT]
        if node.totals[SIZE] < 2 * self.min_size or squares <= self.fixed_cost:
            return []
        # Without a default, residuals hardly vary; the model still says how much they might have.
        noise = max(squares, float(self.variances.take(rows).sum()))
        inside = np.zeros(len(self.squares), dtype=bool)
        inside[rows] = True
        options = []
        for splitter in self.splitters:
            proposal = self._propose(splitter, node, inside)
            if proposal is None or proposal.gain <= TOLERANCE**2 * weight:
                continue
            cost = self.fixed_cost
            if self.cp is None:
                by_chance = _chance_gain(proposal, noise / self.design_effect) + self.margin
                cost = self.design_effect * noise / weight * by_chance
            options.append(_Option(proposal.gain - cost, proposal.split))
        return options

    def _propose(
        self, splitter: LevelSplitter | ValueSplitter, node: NodeRows, inside: Bools
    ) -> Proposal | None:
        feature = splitter.feature
        if self.cp is not None and feature.has_gaps:
            inside = inside & ~feature.is_gap(self.values[feature.name])
            node = self._node(np.flatnonzero(inside))
            if node.totals[SIZE] < 2 * self.min_size:
                return None
        return splitter.propose(node, inside)

    def _gain(self, rows: Ints, split: Split) -> float:
        """The fall in the sum of squares once every row has been sent to a side."""
        sides = [self._squares(self._node(side)) for side in self._sides(rows, split)]
        return self._squares(self._node(rows)) - sum(sides)

    def _node(self, rows: Ints) -> NodeRows:
        terms = self.terms.take(rows, axis=1)
        return NodeRows(rows, terms, terms.sum(axis=1), self.min_size)

    def _squares(self, node: NodeRows) -> float:
        """The sum of squares of the residuals about their mean."""
        about_zero = float(self.squares.take(node.rows).sum())
        about_mean = about_zero - float(node.totals[WEIGHT]) * node.mean**2
        return about_mean if about_mean > about_zero * TOLERANCE else 0.0

    def _sides(self, rows: Ints, split: Split) -> tuple[Ints, Ints]:
        goes_first = split.sends_first(self.values, rows)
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

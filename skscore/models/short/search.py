"""Choosing a short card's features and cuts, so that it comes near a smooth model.

Cuts that are chosen on the outcomes themselves fit their noise. So a smooth model on fine bins is
fitted first, and the short card is made to match its PDs. Near that model's effects t, the loss of
other effects e is (e - t)' H (e - t) / 2, where H is the Hessian. The search needs nothing but H
and t, so it reads no rows.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from skscore._core.frames.columns import Floats, Ints
from skscore._core.newton import solve_symmetric
from skscore.binning.bins import Bins
from skscore.binning.optimal import best_steps
from skscore.binning.woe import rises
from skscore.models.joint.terms import consecutive
from skscore.models.short.candidates import Candidate

# Each row of the card must earn this share of the smooth model's gain over a constant, and at
# least this much log-likelihood. Smaller steps lengthen the card and add nothing on new rows.
_SHARE_OF_A_ROW, _LEAST_OF_A_ROW = 0.0005, 0.1
# The search goes this many features beyond the limit, since an early choice may become needless.
_EXTRA_FEATURES = 3
# So many of the features that look best alone are tried with all other points refitted.
_FEATURES_TRIED = 3
# It settles the constant that the intercept and each feature could trade.
_RIDGE = 0.05


@dataclass(frozen=True)
class Steps:
    """A feature's bins as edges among its fine bins, and the direction of each step between."""

    edges: tuple[int, ...]
    signs: tuple[float, ...]

    def slots(self, fine: Bins) -> Ints:
        """The slot on the card of each fine slot."""
        n_bins = len(self.edges) - 1
        ordinary = np.repeat(np.arange(n_bins), np.diff(self.edges))
        return np.append(ordinary, n_bins + np.arange(fine.n_slots - fine.n_ordinary))

    def n_rows(self, fine: Bins) -> int:
        return len(self.edges) - 1 + int(np.count_nonzero(fine.sizes[fine.n_ordinary :]))


# By the number of a candidate.
Chosen: TypeAlias = dict[int, Steps]


@dataclass(frozen=True)
class Draft:
    """A card with its best effects by fine slot, and its gain in log-likelihood over a constant."""

    chosen: Chosen
    effects: Floats
    gain: float
    worth: float  # the gain, less the price of the rows


@dataclass(frozen=True)
class _Part:
    """A feature's slots on a card: how many fine slots each joins, and its row of the Hessian."""

    fine_slots: Ints
    widths: Ints
    hessian: Floats
    n_rows: int


class Search:
    def __init__(self, candidates: Sequence[Candidate], hessian: Floats, smooth: Floats) -> None:
        self.candidates, self.hessian, self.smooth = candidates, hessian, smooth
        self.spans = consecutive([candidate.bins.n_slots for candidate in candidates])
        self.targets = hessian @ smooth
        self._constant_gain = self.targets[0] ** 2 / hessian[0, 0] / 2
        self.smooth_gain = gain_over_constant(hessian, smooth)
        self.price = max(_SHARE_OF_A_ROW * self.smooth_gain, _LEAST_OF_A_ROW)
        self._intercept = _Part(np.array([0]), np.array([1]), hessian[:1], 1)
        self._parts: dict[tuple[int, tuple[int, ...]], _Part] = {}
        self._diagonal = hessian.diagonal().copy()

    def best(self, max_features: int, keep: Collection[int] = ()) -> Draft:
        """Add features one at a time, then remove the least useful, cutting all anew each time."""
        draft = self.fitted({})
        for number in keep:
            steps = self._steps(number, draft)[0] or self._forced_steps(number, draft)
            draft = self.fitted(draft.chosen | {number: steps})
        draft = self._cut_anew(draft)
        while len(draft.chosen) < max_features + _EXTRA_FEATURES:
            longer = self._with_one_more(draft)
            if longer is None or not self._is_better(longer, draft):
                break
            draft = self._cut_anew(longer)
        while shorter := [self.without(draft, n) for n in draft.chosen if n not in keep]:
            best = self._first_best(shorter)
            if len(draft.chosen) <= max_features and self._is_better(draft, best):
                break
            draft = self._cut_anew(best)
        return draft

    def fitted(self, chosen: Chosen) -> Draft:
        """The best effects for these bins: least squares in the metric of the Hessian."""
        parts = [self._intercept, *(self._part(number, steps) for number, steps in chosen.items())]
        rows = np.concatenate([part.fine_slots for part in parts])
        widths = np.concatenate([part.widths for part in parts])
        starts = widths.cumsum() - widths
        by_fine_slot = np.vstack([part.hessian for part in parts]).take(rows, axis=1)
        hessian = np.add.reduceat(by_fine_slot, starts, axis=1)
        targets = np.add.reduceat(self.targets[rows], starts)
        ridge = np.full(len(targets), _RIDGE)
        ridge[0] = 0
        solution = solve_symmetric(hessian + np.diag(ridge), targets)
        effects = np.zeros(len(self.targets))
        effects[rows] = solution.repeat(widths)
        gain = float(solution @ targets / 2 - self._constant_gain)
        n_steps = sum(part.n_rows - 1 for part in parts)
        return Draft(chosen, effects, gain, gain - self.price * n_steps)

    def _part(self, number: int, steps: Steps) -> _Part:
        if (number, steps.edges) not in self._parts:
            span, bins = self.spans[number], self.candidates[number].bins
            widths = np.bincount(steps.slots(bins))
            # The fine slots of a bin are neighbours, so their sum is a reduceat.
            hessian = np.add.reduceat(self.hessian[span], widths.cumsum() - widths)
            fine_slots = np.arange(span.start, span.stop)
            self._parts[number, steps.edges] = _Part(
                fine_slots, widths, hessian, steps.n_rows(bins)
            )
        return self._parts[number, steps.edges]

    def without(self, draft: Draft, number: int) -> Draft:
        return self.fitted({n: steps for n, steps in draft.chosen.items() if n != number})

    def in_order_of_use(self, chosen: Chosen) -> list[Draft]:
        """Cards of one, two and more of these features, each with the best next one added."""
        path = [self.fitted({})]
        while rest := [number for number in chosen if number not in path[-1].chosen]:
            longer = [self.fitted(path[-1].chosen | {n: chosen[n]}) for n in rest]
            path.append(self._first_best([replace(d, worth=d.gain) for d in longer]))
        return path[1:]

    def _with_one_more(self, draft: Draft) -> Draft | None:
        # No steps gain more than the fine bins would, so most features need not be cut at all.
        others = [n for n in range(len(self.candidates)) if n not in draft.chosen]
        bounds = {n: _gain(*self._residual_sums(n, draft)) - self.price for n in others}
        found: list[tuple[float, int, Steps]] = []
        for number in sorted(others, key=lambda n: -self._rounded(bounds[n])):
            if len(found) >= _FEATURES_TRIED and bounds[number] < found[_FEATURES_TRIED - 1][0]:
                break
            steps, worth = self._steps(number, draft)
            if steps is not None:
                found.append((worth, number, steps))
                found.sort(key=lambda option: (-self._rounded(option[0]), option[1]))
        tried = [self.fitted(draft.chosen | {n: s}) for _, n, s in found[:_FEATURES_TRIED]]
        return self._first_best(tried) if tried else None

    def _cut_anew(self, draft: Draft) -> Draft:
        """Each feature in turn gets the best steps, given the points of the others."""
        for number in list(draft.chosen):
            steps, _ = self._steps(number, draft)
            if steps is not None and steps != draft.chosen[number]:
                other = self.fitted(draft.chosen | {number: steps})
                # The fit ignores the signs, so a draft that breaks its own may look too good.
                if self._is_better(other, draft) or not self._obeys_signs(number, draft):
                    draft = other
        return draft

    def _residual_sums(self, number: int, draft: Draft) -> tuple[Floats, Floats]:
        """By fine slot: the weight times what the others leave to explain, and the weight."""
        span = self.spans[number]
        weights = self._diagonal[span]
        left = self.targets[span] - self.hessian[span] @ draft.effects
        return left + weights * draft.effects[span], weights

    def _steps(self, number: int, draft: Draft) -> tuple[Steps | None, float]:
        """A feature's best steps and their worth, or None if it has none to offer."""
        candidate = self.candidates[number]
        steps = self._best_steps(candidate, *(sums := self._residual_sums(number, draft)))
        slots = steps.slots(candidate.bins)
        totals, weights = (np.bincount(slots, values).astype(np.float64) for values in sums)
        if candidate.follows_bad_rate:
            effects = (totals / (weights + _RIDGE))[slots]
            if runs_against_bad_rate(candidate.bins, effects):
                return None, 0.0
        n_rows = steps.n_rows(candidate.bins)
        return steps if n_rows > 1 else None, _gain(totals, weights) - self.price * (n_rows - 1)

    def _best_steps(self, candidate: Candidate, totals: Floats, weights: Floats) -> Steps:
        n = candidate.bins.n_ordinary
        edges = candidate.edges
        if edges is None:
            assert candidate.problem is not None
            assert candidate.allowed is not None
            limits = candidate.problem, candidate.allowed
            edges = tuple(best_steps(*limits, totals[:n], weights[:n], self.price))
        if len(edges) < 3 or candidate.trend is None:
            return Steps(edges, (0.0,) * max(len(edges) - 2, 0))
        sums = np.add.reduceat([totals[:n], weights[:n] + 1e-300], edges[:-1], axis=1)
        return Steps(edges, tuple(np.where(rises(candidate.trend, sums[0] / sums[1]), 1.0, -1.0)))

    def _forced_steps(self, number: int, draft: Draft) -> Steps:
        """For a feature in `keep` that would otherwise have no points: its own best bins."""
        candidate = self.candidates[number]
        bins = candidate.bins
        # With WOE in place of what is left to explain, the steps are those of the feature alone.
        weights = self._diagonal[self.spans[number]]
        return self._best_steps(candidate, weights * bins.woe, weights)

    def _obeys_signs(self, number: int, draft: Draft) -> bool:
        steps = draft.chosen[number]
        levels = draft.effects[self.spans[number]][list(steps.edges[:-1])]
        return bool((np.diff(levels) * steps.signs >= 0).all())

    def _rounded(self, worth: float) -> int:
        """Sums vary in their last digits with the order of the rows, and ties must not."""
        return round(worth / self.price * 1e4)

    def _is_better(self, draft: Draft, other: Draft) -> bool:
        return draft.worth > other.worth + 1e-4 * self.price

    def _first_best(self, drafts: Sequence[Draft]) -> Draft:
        most = max(drafts, key=lambda draft: draft.worth)
        return next(draft for draft in drafts if not self._is_better(most, draft))


def gain_over_constant(hessian: Floats, optimum: Floats) -> float:
    """In log-likelihood, as the quadratic around the optimum has it."""
    targets = hessian @ optimum
    return max(float(optimum @ targets - targets[0] ** 2 / hessian[0, 0]) / 2, 0.0)


def _gain(totals: Floats, weights: Floats) -> float:
    """Of an effect for each cell over one for all: the sum of total^2 / weight, halved."""
    return float((totals**2 / (weights + _RIDGE)).sum() - totals.sum() ** 2 / weights.sum()) / 2


def runs_against_bad_rate(bins: Bins, effects: Floats) -> bool:
    """Whether the bads get better effects than the goods, in all bins or in the ordinary ones."""
    good, bad = np.array(bins.good), np.array(bins.bad)
    for slots in (slice(None), slice(bins.n_ordinary)):
        if good[slots].any() and bad[slots].any():
            of_goods, of_bads = (effects[slots] @ c[slots] / c[slots].sum() for c in (good, bad))
            if of_goods < of_bads - 1e-9:
                return True
    return False

"""The points of the bins that the search chose, and the Gini as features are added."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import methodcaller

import numpy as np

from skscore._core.frames.columns import Floats
from skscore._core.frames.partitions import Partitions
from skscore._core.statistics.ranking import gini
from skscore.binning.adjust import pooled, without_empty_gap_bin
from skscore.binning.rules import Rules
from skscore.binning.side_effects import note_costly_pooling
from skscore.card.baseline import ScoreGrid
from skscore.models.joint.coded_rows import CodedRows
from skscore.models.joint.dense import Curvature, DenseSolver
from skscore.models.joint.fitting import JointFit
from skscore.models.joint.terms import Term, n_parameters, spans_of
from skscore.models.short.search import Draft, Search, Steps, runs_against_bad_rate

# The smooth model has done the shrinking, so this penalty only keeps empty bins in place.
_STRENGTH = 0.05
# It leaves the log-odds within about 1e-5 of the optimum.
_TOLERANCE = 1e-10


@dataclass
class Points:
    """The exact fit of the chosen bins to the smooth model's PDs.

    The loss against those PDs is the loss against the outcomes, less a term that is linear in the
    effects. `slopes` has that term's gradient, and `hessian` the smooth model's Hessian, both for
    the parameters that the fit started with, whose places `spans` has by feature.
    """

    fit: JointFit
    slopes: Floats
    hessian: Floats
    spans: list[slice]
    converged: bool = True

    @classmethod
    def of(
        cls, fit: JointFit, search: Search, draft: Draft, all_rules: Mapping[str, Rules]
    ) -> "Points":
        """`fit` has the candidates as its terms, and from now on has those of the draft."""
        gradient = fit.rows.reduce(methodcaller("gradient", fit.terms, search.smooth)).gradient
        # As if the smooth model's intercept were exact, so the card's PDs add up to the bads.
        gradient = gradient - search.hessian[0] * (gradient[0] / search.hessian[0, 0])
        fine = [fit.terms[number] for number in sorted(draft.chosen)]
        spans = [search.spans[number] for number in sorted(draft.chosen)]
        terms, intercept, start = [], draft.effects[0], []
        for number, before, span in zip(sorted(draft.chosen), fine, spans, strict=True):
            term = _with_steps(before, draft.chosen[number], all_rules[before.bins.name])
            sizes = before.bins.sizes + 1e-9 * before.bins.sizes.sum()
            totals = np.bincount(term.recode, sizes * draft.effects[span], term.bins.n_slots)
            effects = totals / (np.bincount(term.recode, sizes, term.bins.n_slots) + 1e-300)
            # The solver keeps the mean of a feature's effects at zero.
            intercept += effects @ term.reference
            start.append(effects - effects @ term.reference)
            terms.append(term)
        join = _joining(terms, spans, len(gradient))
        # Passes are several times as fast over the card's own slots as over the fine ones.
        fit.rows = fit.rows.map(methodcaller("recoded", terms)).persist()
        terms = [
            replace(t, source=k, recode=np.arange(t.bins.n_slots)) for k, t in enumerate(terms)
        ]
        fit.start_from(terms, np.concatenate([[intercept], *start]))
        return cls(fit, join @ gradient, join @ search.hessian @ join.T, spans_of(terms))

    def settle(
        self,
        checked: Collection[str],
        fixed: Collection[str],
        keep: Collection[str],
        points_of: Callable[[JointFit], Sequence[Floats]],
    ) -> None:
        """Fit, and simplify until no neighbours have equal points and no feature runs backwards.

        `checked` names the features that must follow their own bad rate, and `fixed` those whose
        bins were given by hand.
        """
        fit = self.fit
        while True:
            self._solve()
            terms, point, has_changed = [], [fit.point[:1]], False
            for term, effects, points in zip(fit.terms, fit.effects(), points_of(fit), strict=True):
                name = term.bins.name
                simpler: tuple[Term, Floats] | None = term, effects
                if name in checked and runs_against_bad_rate(term.bins, effects):
                    simpler = _turned_round(term, effects)
                elif np.ptp(points[term.bins.sizes > 0]) < 1e-9:
                    simpler = None
                elif name not in fixed:
                    simpler = _without_equal_neighbours(term, effects, points)
                if simpler is None and name in keep:
                    simpler = term, effects
                has_changed |= simpler is None or simpler[0] is not term
                if simpler is not None:
                    terms.append(simpler[0])
                    point.append(simpler[1])
            if not has_changed:
                return
            fit.start_from(terms, np.concatenate(point))

    def _solve(self) -> None:
        fit = self.fit
        join = _joining(
            fit.terms, [self.spans[term.source] for term in fit.terms], len(self.slopes)
        )
        # That Hessian is near enough for Newton's steps, whose gradients are exact.
        curvature = Curvature(fit.point, join @ self.hessian @ join.T)
        solver = DenseSolver(
            fit.rows, fit.terms, fit.total_weight, curvature, fit.after_pass, -join @ self.slopes
        )
        solution = solver.solve(fit.point, _TOLERANCE)
        fit.point, self.converged = solution.point, solution.converged


def _without_equal_neighbours(term: Term, effects: Floats, points: Floats) -> tuple[Term, Floats]:
    n = term.bins.n_ordinary
    steps = 1 + np.flatnonzero(np.abs(np.diff(points[:n])) > 1e-9)
    if len(steps) >= n - 1:
        return term, effects
    return term.pooled([0, *steps.tolist(), n], effects)


def _turned_round(term: Term, effects: Floats) -> tuple[Term, Floats] | None:
    """The next remedy for a feature that runs backwards, or None if it has to go.

    First it loses its turn, and then all its cuts, since its other bins may still be useful.
    """
    bins, n = term.bins, term.bins.n_ordinary
    if n < 2:
        return None
    if not (bins.ordered and abs(term.signs.sum()) < n - 1):
        return term.pooled([0, n], effects)
    good, bad, places = np.array(bins.good[:n]), np.array(bins.bad[:n]), np.arange(n)
    rises = places @ good * bad.sum() >= places @ bad * good.sum()
    flat = np.append(np.zeros(n), effects[n:])
    return replace(term, signs=np.full(n - 1, 1.0 if rises else -1.0)), flat


def _with_steps(fine: Term, steps: Steps, rules: Rules) -> Term:
    """The term on the card's bins, with the special and missing bins that `pool` names joined."""
    term, _ = fine.pooled(list(steps.edges), np.zeros(fine.bins.n_slots))
    before = term.bins
    after = without_empty_gap_bin(pooled(before, rules.pool))
    note_costly_pooling(before, after)
    # Codes that never occurred all get neutral points, so one row does for them.
    unseen = [code for slot, code in after.coded if code.codes and not after.sizes[slot]]
    unseen = [code for code in unseen if code in after.specials]
    after = pooled(after, [(code.label, unseen[0]) for code in unseen[1:]])
    slots = list(range(before.n_ordinary))
    for special in before.specials:
        slots.append(after.slot_of_key[special.codes[0]] if special.codes else after.slot_of_gaps)
    recode = np.array([*slots, after.n_slots - 1])[term.recode]
    return replace(term, bins=after, recode=recode, signs=np.array(steps.signs), strength=_STRENGTH)


def _joining(terms: Sequence[Term], spans: Sequence[slice], n_before: int) -> Floats:
    """The matrix that sums earlier parameters, at these spans, into the parameters of the terms."""
    matrix = np.zeros((n_parameters(terms), n_before))
    matrix[0, 0] = 1
    for term, before, now in zip(terms, spans, spans_of(terms), strict=True):
        matrix[now.start + term.recode, np.arange(before.start, before.stop)] = 1
    return matrix


@dataclass(frozen=True)
class Spread:
    """How some features' effects spread the training rows.

    `ginis` has the Gini of the first one, two and more of them. `shares` has each one's covariance
    with the score, over the variance of the score.
    """

    ginis: list[float]
    shares: list[float]

    @classmethod
    def of(cls, rows: Partitions[CodedRows], effects: Mapping[int, Floats]) -> "Spread":
        """`effects` has those of each coded slot, by the number of the coded column."""
        if not effects:
            return cls([], [])
        reach = sum(float(np.abs(values).max()) for values in effects.values())
        work = partial(_sums_along, effects, ScoreGrid(-reach, reach))
        counts, moments = rows.reduce(work, lambda a, b: (a[0] + b[0], a[1] + b[1]))
        by_cell = counts.reshape(len(effects), -1, 2)
        sums, products = moments.T
        covariances = products - sums * sums.sum() / by_cell[0].sum()
        shares = covariances / covariances.sum() if covariances.sum() > 1e-9 else 0 * covariances
        return cls([gini(cells[::-1, 1], cells[::-1, 0]) for cells in by_cell], shares.tolist())


def _sums_along(
    effects: Mapping[int, Floats], grid: ScoreGrid, rows: CodedRows
) -> tuple[Floats, Floats]:
    """By feature: the counts by score so far, and its effects' sum and product with the score."""
    log_odds, counts = np.zeros(len(rows.is_good)), []
    for source, values in effects.items():
        log_odds += values.take(rows.slots[source])
        counts.append(grid.counts(log_odds, rows.is_good, rows.weights))
    weights = np.ones(len(log_odds)) if rows.weights is None else rows.weights
    factors = np.array([weights, weights * log_odds])
    moments = [factors @ values.take(rows.slots[source]) for source, values in effects.items()]
    return np.array(counts), np.array(moments)

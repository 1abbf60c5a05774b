"""Fitting one feature at a time with the others held still: time is linear in the features.

Each step needs the rows as the last one left them, so all rows must be in one partition.
"""

from collections.abc import Callable, Collection, Sequence

import numpy as np

from skscore._core.frames.columns import Floats
from skscore._core.newton import TOLERANCE, Quadratic, solve_symmetric
from skscore.models.constrained_step import constrained_step
from skscore.models.design import logit, row_terms
from skscore.models.joint.coded_rows import CodedRows
from skscore.models.joint.smoothing import LoneFit, pooled_strengths, worth
from skscore.models.joint.terms import Term, spans_of, trend_region

# Screening visits every feature this many times, and after each visit sweeps over those inside.
_FULL_SWEEPS = 4
_SWEEPS_BETWEEN = 3
# With the others held still, a newcomer shows only part of its worth, since its correlated
# neighbours have yet to make room. So it enters at this share of the bar that it needs to stay.
_ENTRY = 0.6
_MOST_SWEEPS = 500
_MOST_HALVINGS = 30
_ROUNDING = 1e-12

# From a feature's number and the loss's gradient and curvature by slot: its new effects, with any
# change of the intercept in them, and by how much they may raise the penalised loss.
_Rule = Callable[[int, Floats, Floats], tuple[Floats, float]]


def screen(
    terms: Sequence[Term],
    log_odds: float,
    total_weight: float,
    keep: Collection[str],
    rows: CodedRows,
    *,
    choose_smoothing: bool,
    most_weight: float | None,
) -> tuple[list[Term], Floats]:
    """The terms that seem to earn a place, with their smoothing, and their rough parameters.

    Given `most_weight`, the weights are sampling weights, and are rescaled up to that total.
    """
    point = np.append(log_odds, np.zeros(sum(term.bins.n_slots for term in terms)))
    screening = _Screening(_Cycle(rows, terms, point), total_weight, keep)
    everyone = screening.strongest_first()
    for _ in range(_FULL_SWEEPS):
        for sweep in range(1 + _SWEEPS_BETWEEN):
            if most_weight is not None:
                screening.rescale(most_weight)
            order = [k for k in everyone if sweep == 0 or k in screening.inside]
            screening.sweep(order, _ENTRY if sweep < 2 else 1.0)
            if choose_smoothing:
                screening.update_strengths()
    return screening.survivors()


def solve_by_cycling(
    terms: Sequence[Term], start: Floats, total_weight: float, rows: CodedRows
) -> tuple[Floats, bool]:
    """The minimum of the penalised loss under the terms' trends, and whether it was reached."""
    cycle = _Cycle(rows, terms, start)
    regions = [trend_region([term], intercept=False) for term in terms]
    decrement = 0.0

    def best_effects(k: int, gradient: Floats, curvature: Floats) -> tuple[Floats, float]:
        nonlocal decrement
        penalty, effects, region = cycle.penalty(k), cycle.effects[k], regions[k]
        here = Quadratic(np.nan, gradient + penalty @ effects, penalty + np.diag(curvature))
        if region is None:
            step = -solve_symmetric(here.hessian, here.gradient)
        else:
            step = constrained_step(region, effects, here)
        decrement += float(step @ here.hessian @ step)
        # Effects that break their trend must move, whatever it costs.
        return effects + step, 0.0 if region is None or region.holds(effects) else np.inf

    for _ in range(_MOST_SWEEPS):
        decrement = 0.0
        cycle.sweep(range(len(terms)), best_effects)
        if decrement <= TOLERANCE * total_weight:
            return cycle.point(range(len(terms))), True
    return cycle.point(range(len(terms))), False


class _Cycle:
    """The effects of all terms, and each row's log-odds under them."""

    def __init__(self, rows: CodedRows, terms: Sequence[Term], point: Floats) -> None:
        self.rows, self.terms = rows, terms
        self.strengths = np.array([term.strength for term in terms])
        self.intercept = float(point[0])
        self.effects = [point[span] for span in spans_of(terms)]
        self._linear = np.full(len(rows.is_good), self.intercept)
        for term, effects in zip(terms, self.effects, strict=True):
            if effects.any():
                self._linear += effects.take(rows.codes(term))
        self._evaluate()

    def penalty(self, k: int) -> Floats:
        return np.asarray(self.strengths[k] * self.terms[k].roughness)

    def point(self, chosen: Sequence[int]) -> Floats:
        return np.concatenate([[self.intercept], *(self.effects[k] for k in chosen)])

    def dispersion(self) -> float:
        """The variance of the loss's slope over its curvature, which is about 1 for plain rows."""
        return float(self._slope @ self._slope / self._curvature.sum())

    def scale_weights(self, factor: float) -> None:
        self.rows = self.rows.scaled(factor)
        self._evaluate()

    def sweep(self, order: Sequence[int], rule: _Rule) -> None:
        """Update the terms in turn on the loss's quadratic model, then check on the loss itself."""
        before = self.intercept, list(self.effects), self._linear.copy()
        allowed = self._penalised_loss(order) * (1 + _ROUNDING)
        for k in order:
            allowed += self._update(k, rule)
        for _ in range(_MOST_HALVINGS):
            self._evaluate()
            if self._penalised_loss(order) <= allowed:
                break
            self.intercept = (self.intercept + before[0]) / 2
            self.effects = [(a + b) / 2 for a, b in zip(self.effects, before[1], strict=True)]
            self._linear = (self._linear + before[2]) / 2

    def _update(self, k: int, rule: _Rule) -> float:
        term = self.terms[k]
        codes, width = self.rows.codes(term), term.bins.n_slots
        gradient, curvature = (
            np.asarray(np.bincount(codes, by_row, width), np.float64)
            for by_row in (self._slope, self._curvature)
        )
        effects, cost = rule(k, gradient, curvature)
        if effects is not self.effects[k]:
            move = (effects - self.effects[k]).take(codes, mode="wrap")
            self._linear += move
            move *= self._curvature
            self._slope += move
            level = float(term.reference @ effects) if np.ptp(effects) else float(effects[0])
            self.intercept += level
            self.effects[k] = effects - level
        return cost

    def _evaluate(self) -> None:
        rows = self.rows
        self._loss, self._slope, root = row_terms(logit, self._linear, rows.is_good, rows.weights)
        self._curvature = root * root

    def _penalised_loss(self, order: Sequence[int]) -> float:
        moved = [(self.effects[k], self.penalty(k)) for k in order if self.effects[k].any()]
        return self._loss + sum(float(effects @ matrix @ effects) for effects, matrix in moved) / 2


class _Screening:
    """Cycling in which a feature is inside only while it beats noise."""

    def __init__(self, cycle: _Cycle, total_weight: float, keep: Collection[str]) -> None:
        self.cycle, self.total_weight, self.keep = cycle, total_weight, keep
        self._fits: dict[int, LoneFit] = {}

    @property
    def inside(self) -> Collection[int]:
        return self._fits.keys()

    def strongest_first(self) -> list[int]:
        """By what each feature explains alone, which the counts in its bins tell."""
        explained = []
        for k, term in enumerate(self.cycle.terms):
            sizes = term.bins.sizes * self.total_weight / term.bins.sizes.sum()
            good = np.array(term.bins.good) * self.total_weight / term.bins.sizes.sum()
            rate = good.sum() / sizes.sum()
            fit = LoneFit.of(self.cycle.penalty(k), good - rate * sizes, rate * (1 - rate) * sizes)
            explained.append(np.inf if term.bins.name in self.keep else round(fit.wald, 6))
        return list(np.argsort(np.negative(explained), kind="stable").tolist())

    def sweep(self, order: Sequence[int], leniency: float) -> None:
        cycle = self.cycle

        def effects_if_useful(k: int, gradient: Floats, curvature: Floats) -> tuple[Floats, float]:
            effects = cycle.effects[k]
            target = curvature * effects - gradient
            fit = LoneFit.of(cycle.penalty(k), target, curvature)
            ratio = worth(fit.wald, fit.freedom, self.total_weight, len(cycle.terms))
            if ratio >= leniency or cycle.terms[k].bins.name in self.keep:
                self._fits[k] = fit
                return fit.effects, 0.0
            self._fits.pop(k, None)
            if not effects.any():
                return effects, 0.0
            return np.full(len(effects), target.sum() / curvature.sum()), fit.wald

        cycle.sweep(order, effects_if_useful)

    def update_strengths(self) -> None:
        """Features outside take the common strength of those inside."""
        if not self._fits:
            return
        inside, strengths = list(self._fits), self.cycle.strengths
        freedom = np.array([fit.freedom for fit in self._fits.values()])
        roughness = np.array([fit.penalty for fit in self._fits.values()]) / strengths[inside]
        own, strengths[:] = pooled_strengths(freedom, roughness)
        strengths[inside] = own

    def rescale(self, most_weight: float) -> None:
        factor = 1 / max(self.cycle.dispersion(), self.total_weight / most_weight)
        self.cycle.scale_weights(factor)
        self.total_weight *= factor

    def survivors(self) -> tuple[list[Term], Floats]:
        inside, cycle = sorted(self.inside), self.cycle
        terms = [cycle.terms[k].with_strength(cycle.strengths[k]) for k in inside]
        return terms, cycle.point(inside)

"""Stepwise selection by likelihood-ratio tests.

The path is that of fitting every candidate at every step, but most fits are spared by a bound.
Let a Newton step with decrement D move each row's log-odds by z. If every p + p (1 - p) z is a
probability, those solve the score equations, so by duality the deviance can fall by at most

    D - sum(p (1 - p) (1 - 2p) z^3) / 3 + (1/6 + U/2) sum(p (1 - p) z^4),

where U <= 1 is the greatest share by which any p or 1 - p falls. If no |z| exceeds T <= 1, that
is at most D (1 + T/3 + 2 T^2/3), which needs no pass over the rows. A candidate whose bound is
below the best so far cannot win.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from operator import methodcaller
from typing import Any

import numpy as np
from scipy.special import chdtri

from skscore._core.frames.columns import Floats, Ints
from skscore._core.newton import Quadratic, Solution, approach, inverse, solve_symmetric
from skscore.models.design import StepMoments
from skscore.models.selection.local import LocalModel, Neighbours
from skscore.models.selection.search import Search

# Within this Newton decrement of the optimum, one more step gives the deviance to about 1e-10 of
# itself. The bounds are taken at such a point, and allow for that.
_NEAR, _NEAR_A_ROW = 1e-2, 1e-8
_MARGIN, _TIE = 1.001, 1e-9
# Candidates that may come this close to the best score statistic get the sharper bound.
_CLOSE = 0.9


@dataclass(frozen=True)
class _Move:
    column: int
    columns: Ints
    solution: Solution
    chi2: float
    local: LocalModel | None = None


class LikelihoodStepwise(Search):
    _local: LocalModel | None = None

    def run(self, advance: Callable[[], None]) -> Solution:
        """Add the best term; only if none qualifies, remove the worst; stop when neither does."""
        super().run(advance)
        visited = {tuple(self.columns)}
        while True:
            action, move = "add", self._best_addition()
            if move is None:
                action, move = "remove", self._best_removal()
            if move is None or tuple(move.columns) in visited:
                break
            self.columns, self.solution, self._local = move.columns, move.solution, move.local
            visited.add(tuple(self.columns))
            self.record(action, move.column, move.chi2)
            self.hold_limits()
            if self.columns is not move.columns:
                self._local = None
            advance()
        if self._local is not None:
            self.solution = self.regression.fit(self.columns, self.solution.point)
        return self.solution

    def _best_addition(self) -> _Move | None:
        if len(self.columns) >= min(len(self.candidates), self.criteria.max_features):
            return None
        # One pass over all candidates gives each its first Newton step and its score statistic.
        inside, point = self.inside, self.solution.point
        local = self._local or LocalModel(self.regression, self.candidates, inside, point)
        here = local.neighbours(inside)
        ranked = np.argsort(-here.gains / here.design_effects, kind="stable")
        ranked = ranked[
            here.is_new[ranked] & ((here.slopes[ranked] > 0) | (not self.criteria.positive))
        ]
        best, bar = None, float(chdtri(1, self.criteria.p_enter))
        ceilings, estimates = self._ceilings(here), here.gains / here.design_effects
        rivals = ranked[ceilings[ranked] > max(bar, _CLOSE * estimates[ranked].max(initial=0))]
        if len(rivals) > 1:
            ceilings[rivals], estimates[rivals] = self._from_the_rows(here, rivals)
            ranked = ranked[np.argsort(-estimates[ranked].round(8), kind="stable")]
        for position, term in enumerate(ranked.tolist()):
            if ceilings[term] <= bar:
                continue
            (terms, start), effect = here.with_term(term), here.design_effects[term]
            if not self.keeps_inflation(terms, ranked[position:]):
                continue
            columns = self.columns_of(terms)
            # The first candidate nearly always wins, so its last pass serves the next step too.
            near = (
                None if position else self._near_the_fit(columns, start, local.hessian_with(term))
            )
            after = (
                None if near is None else LocalModel(self.regression, self.candidates, terms, near)
            )
            solution = (
                after.solution() if after else self._fit_unless_beaten(columns, start, bar * effect)
            )
            chi2 = 2 * (self.solution.loss - solution.loss) / effect
            # Of candidates that tie, the earlier one stays the best.
            to_beat = bar if best is None else bar * (1 + _TIE)
            if chi2 > to_beat and self.keeps_signs(inside, point, terms, solution.point):
                best, bar = (
                    _Move(int(self.candidates[term - 1]), columns, solution, chi2, after),
                    chi2,
                )
        return best

    def _ceilings(self, here: Neighbours) -> Floats:
        """By term, the most that its test statistic can be, from the columns' extremes alone."""
        training = self.regression.training
        low, high = (
            np.append(1.0, ends[self.candidates]) for ends in (training.low, training.high)
        )
        moves = -here.explained * here.slopes
        ends = moves * low[here.inside, None], moves * high[here.inside, None]
        own = here.slopes * low, here.slopes * high
        up = np.maximum(*ends).sum(axis=0) + np.maximum(*own)
        reach = np.maximum(up, -np.minimum(*ends).sum(axis=0) - np.minimum(*own))
        return np.where(reach <= 1, here.gains * _slack(reach), np.inf) / here.design_effects

    def _from_the_rows(self, here: Neighbours, rivals: Ints) -> tuple[Floats, Floats]:
        """One pass: sharper ceilings for these terms, and close estimates of their statistics."""
        terms = np.union1d(here.inside, rivals)
        point, steps = np.zeros(len(terms)), np.zeros((len(rivals), len(terms)))
        point[terms.searchsorted(here.inside)] = here.point
        steps[:, terms.searchsorted(here.inside)] = -(here.explained * here.slopes).T[rivals]
        steps[np.arange(len(rivals)), terms.searchsorted(rivals)] = here.slopes[rivals]
        sums = methodcaller("step_moments", self.columns_of(terms), point, steps)
        found: StepMoments = self.regression.training.parts.reduce(sums)
        cubic, effects = here.gains[rivals] - found.third / 3, here.design_effects[rivals]
        most = (cubic + found.fourth * (1 / 6 + found.overshoot / 2)) * _MARGIN
        return np.where(found.overshoot <= 1, most, np.inf) / effects, (
            cubic + found.fourth / 6
        ) / effects

    def _near_the_fit(self, columns: Ints, start: Floats, hessian: Floats) -> Floats | None:
        """A point close to the optimum, by gradients alone; None if they converge slowly."""
        training = self.regression.training
        if training.sample is not None:
            # The step has moved the Hessian, and missed the optimum, by as much as in a sample.
            before = np.zeros(len(start))
            before[np.append(True, np.isin(columns, self.columns))] = self.solution.point
            old, new = (training.sample.quadratic(columns, p) for p in (before, start))
            multiple = training.total_weight / training.sample.total_weight
            hessian = hessian + (new.hessian - old.hessian) * multiple
            if (np.linalg.eigvalsh(hessian) <= 0).any():
                return None
            miss = new.gradient - old.gradient - old.hessian @ (start - before)
            start = start - solve_symmetric(hessian, miss * multiple)
        enough = min(_NEAR, _NEAR_A_ROW * training.total_weight)
        gradient = partial(self.regression.logit_gradient, columns)
        point, arrived = approach(gradient, start, hessian, enough)
        return point if arrived else None

    def _fit_unless_beaten(self, columns: Ints, start: Floats, bar: float) -> Solution:
        def beaten(here: Quadratic, step: Floats) -> bool:
            so_far = 2 * (self.solution.loss - here.loss)
            return so_far + self._most_gain(columns, step, -float(here.gradient @ step)) <= bar

        return self.regression.fit(columns, start, give_up=beaten)

    def _most_gain(self, columns: Ints, step: Floats, decrement: float) -> float:
        reach = self.regression.training.reach(columns, step)
        return float(decrement * _slack(reach)) if reach <= 1 else np.inf

    def _best_removal(self) -> _Move | None:
        point, covariance = self.solution.point, inverse(self.solution.hessian)
        wald = point**2 / covariance.diagonal()
        effects = np.ones(len(point))
        if self.regression.is_sampled:
            sandwich = self.regression.covariance(self.columns, self.solution)
            effects = sandwich.diagonal() / covariance.diagonal()
        wald /= effects
        too_many = len(self.columns) > self.criteria.max_features
        best, bar = None, np.inf if too_many else float(chdtri(1, self.criteria.p_remove))
        for k in 1 + np.argsort(wald[1:], kind="stable"):
            column = int(self.columns[k - 1])
            step = -covariance[k] * point[k] / covariance[k, k]
            # The same duality, along a share of the step, bounds the rise in deviance from below.
            reach = self.regression.training.reach(self.columns, step)
            share = 0.5 / max(reach, 0.5)
            least = wald[k] * share * (2 - share * _slack(share * reach))
            if column in self.criteria.keep or least >= bar:
                continue
            columns = np.delete(self.columns, k - 1)
            solution = self.regression.fit(columns, np.delete(point + step, k))
            chi2 = max(0.0, 2 * (solution.loss - self.solution.loss)) / effects[k]
            if chi2 < bar:
                best, bar = _Move(column, columns, solution, chi2), chi2
        return best


def _slack(reach: Any) -> Any:
    return 1 + reach / 3 + 2 * reach**2 / 3

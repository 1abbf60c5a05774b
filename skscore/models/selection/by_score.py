"""Stepwise selection by score and Wald tests, which needs few fits however wide the data.

Each round searches on the quadratic around the last fit, where a step is a little algebra, and
then fits what it found. It ends when a round changes nothing, so the last tests are those at the
final fit.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import chdtri

from skscore._core.frames.columns import Ints
from skscore._core.newton import Solution
from skscore.models.selection.local import LocalModel, Neighbours
from skscore.models.selection.search import Search

_MOST_ROUNDS = 12


class ScoreStepwise(Search):
    def run(self, advance: Callable[[], None]) -> Solution:
        self.solution = self.regression.fit(self.columns)
        fitted = {tuple(self.inside)}
        for _ in range(_MOST_ROUNDS):
            n_steps = len(self.steps)
            found = self._search()
            if tuple(found.inside) in fitted:
                del self.steps[n_steps:]
                break
            fitted.add(tuple(found.inside))
            # The quadratic around the constant model is a poor guide to the size of the effects.
            start = found.point if len(self.columns) else None
            self.columns = self.columns_of(found.inside)
            self.solution = self.regression.fit(self.columns, start)
            deviance = self.regression.deviance(self.columns, self.solution)
            self.steps[-1] = self.steps[-1]._replace(deviance=deviance)
            advance()
        self.hold_limits()
        return self.solution

    def _search(self) -> Neighbours:
        """Remove what breaks a limit; else add the best term; else remove the worst."""
        local = LocalModel(
            self.regression, self.candidates, self.inside, self.solution.point, explore=True
        )
        if not len(self.columns):  # the limit on variance inflation needs the same sums
            self.constant_hessian = local.hessian
        here = local.neighbours(self.inside)
        visited = {tuple(here.inside)}
        while True:
            ranked = np.argsort(-(here.gains / here.design_effects).round(8), kind="stable")
            if self.criteria.positive:
                ranked = ranked[here.slopes[ranked] > 0]
            place = self.offender(here.inside, here.point, here.covariance)
            is_forced = place is not None
            term = None if is_forced else self._best_addition(here, ranked)
            if term is not None:
                action, terms, change = "add", here.with_term(term)[0], here.gains[term]
            else:
                if place is None:
                    place = self._worst_term(here)
                if place is None:
                    return here
                term = int(here.inside[place])
                action, terms, change = "remove", np.delete(here.inside, place), here.losses[place]
            if tuple(terms) in visited and not is_forced:
                return here
            visited.add(tuple(terms))
            chi2 = float(change / here.design_effects[term])
            self.record(action, int(self.candidates[term - 1]), chi2, fitted=False)
            here = local.neighbours(terms, ranked)

    def _best_addition(self, here: Neighbours, ranked: Ints) -> int | None:
        if len(here.inside) > self.criteria.max_features:
            return None
        bar = float(chdtri(1, self.criteria.p_enter))
        for position, term in enumerate(ranked.tolist()):
            if here.gains[term] <= bar * here.design_effects[term]:
                break
            terms, point = here.with_term(term)
            if self.keeps_signs(here.inside, here.point, terms, point) and self.keeps_inflation(
                terms, ranked[position:]
            ):
                return int(term)
        return None

    def _worst_term(self, here: Neighbours) -> int | None:
        chi2 = np.where(
            self.may_leave(here.inside), here.losses / here.design_effects[here.inside], np.inf
        )
        too_many = len(here.inside) - 1 > self.criteria.max_features
        if too_many or chi2.min() < chdtri(1, self.criteria.p_remove):
            return int(chi2.argmin())
        return None

"""The loss near one point, as a quadratic in every candidate, and what each addition would do.

A term is a position among the intercept (0) and the candidates. Only the rows of the Hessian that
belong to terms in the model are needed, so they are summed when they are first asked for.
"""

from dataclasses import dataclass
from operator import methodcaller

import numpy as np

from skscore._core.frames.columns import Bools, Floats, Ints
from skscore._core.newton import Solution, inverse, solve_symmetric
from skscore.models.design import SomeRows
from skscore.models.regression import Regression

# A pass over the rows costs about the same for one row of the Hessian as for this many.
ROWS_A_PASS = 32

_UNEXPLAINED = 1e-11


class Products:
    """The Hessian of the penalised loss at `point`, or the variance of its gradient."""

    def __init__(
        self,
        regression: Regression,
        candidates: Ints,
        point: Floats,
        first: Ints,
        *,
        of_gradients: bool = False,
    ) -> None:
        self._regression, self._candidates, self._point = regression, candidates, point
        self._of_gradients = of_gradients
        self._ridge = np.append(0.0, regression.ridge[candidates])
        self._rows: dict[int, Floats] = {}
        sums, linear_penalty = self._fetch(first), regression.linear_penalties(candidates)
        self.loss = sums.loss + float(self._ridge @ point**2 / 2 + linear_penalty @ point)
        self.gradient = sums.gradient + self._ridge * point + linear_penalty
        self.diagonal = sums.diagonal + self._ridge

    def rows(self, terms: Ints, likely: Ints | None = None) -> Floats:
        """If a pass is needed, it also sums the rows of the first few `likely` terms."""
        absent = [term for term in terms.tolist() if term not in self._rows]
        if absent:
            more = [] if likely is None else [t for t in likely.tolist() if t not in self._rows]
            self._fetch(np.union1d(absent, more[:ROWS_A_PASS]).astype(np.intp))
        return np.array([self._rows[term] for term in terms.tolist()])

    def unpenalised(self, terms: Ints, likely: Ints | None = None) -> Floats:
        """The square matrix of these terms, without the ridge."""
        return self.rows(terms, likely)[:, terms] - np.diag(self._ridge[terms])

    def _fetch(self, terms: Ints) -> SomeRows:
        training, size = self._regression.training, len(self._point)
        if not self._of_gradients and (size <= 2 * ROWS_A_PASS or 2 * len(terms) > size):
            # By its symmetry, the whole matrix costs no more than half of its rows.
            whole, terms = training.quadratic(self._candidates, self._point), np.arange(size)
            found = SomeRows(
                whole.loss, whole.gradient, whole.hessian.diagonal().copy(), whole.hessian
            )
        else:
            found = training.parts.reduce(
                methodcaller(
                    "products",
                    self._candidates,
                    self._point,
                    terms,
                    of_gradients=self._of_gradients,
                )
            )
        found.rows[np.arange(len(terms)), terms] += self._ridge[terms]
        self._rows.update(zip(terms.tolist(), found.rows, strict=True))
        return found


@dataclass(frozen=True)
class Neighbours:
    """On the quadratic, the best model of the terms `inside`, and its one-term changes.

    Arrays by term are 0 where they do not apply. Adding term j gives it `slopes[j]`, moves the
    others by that times minus `explained[:, j]`, and lowers the deviance by `gains[j]`. Removing
    the k-th term inside raises it by `losses[k]`. Under sampling weights such changes are larger
    than a chi-square by the factor `design_effects[j]`.
    """

    inside: Ints
    point: Floats
    covariance: Floats
    explained: Floats
    is_new: Bools
    slopes: Floats
    gains: Floats
    design_effects: Floats

    @property
    def losses(self) -> Floats:
        return np.asarray(self.point**2 / self.covariance.diagonal())

    def with_term(self, term: int) -> tuple[Ints, Floats]:
        """The terms after an addition, in order, and their coefficients."""
        slope, at = self.slopes[term], self.inside.searchsorted(term)
        moved = self.point - self.explained[:, term] * slope
        return np.insert(self.inside, at, term), np.insert(moved, at, slope)


class LocalModel:
    """The quadratic around a fit of the terms `inside`."""

    def __init__(
        self,
        regression: Regression,
        candidates: Ints,
        inside: Ints,
        fitted: Floats,
        *,
        explore: bool = False,
    ) -> None:
        """With `explore`, terms will be added, so where all are few they are summed at once."""
        point = np.zeros(len(candidates) + 1)
        point[inside] = fitted
        few = len(point) <= len(inside) + 5 * ROWS_A_PASS
        first = np.arange(len(point)) if explore and few else inside
        self.hessian = Products(regression, candidates, point, first)
        self._variance = None
        if regression.is_sampled:
            self._variance = Products(regression, candidates, point, first, of_gradients=True)
        # The quadratic's gradient at x is the Hessian times x, less this.
        self._target = fitted @ self.hessian.rows(inside) - self.hessian.gradient
        self._inside, self._fitted = inside, fitted

    def solution(self) -> Solution:
        """One Newton step from a point that was close already."""
        hessian = self.hessian.rows(self._inside)[:, self._inside]
        gradient = self.hessian.gradient[self._inside]
        step = -solve_symmetric(hessian, gradient)
        loss = self.hessian.loss + float(gradient @ step) / 2
        return Solution(self._fitted + step, loss, hessian, step, 1, True)

    def hessian_with(self, term: int) -> Floats:
        """Of the terms inside and one more, in order."""
        at, terms = self._inside.searchsorted(term), np.union1d(self._inside, [term])
        rows = self.hessian.rows(self._inside)[:, terms]
        return np.insert(rows, at, np.insert(rows[:, at], at, self.hessian.diagonal[term]), axis=0)

    def neighbours(self, inside: Ints, likely: Ints | None = None) -> Neighbours:
        cross, diagonal = self.hessian.rows(inside, likely), self.hessian.diagonal
        covariance = inverse(cross[:, inside])
        point, explained = covariance @ self._target[inside], covariance @ cross
        information = diagonal - (cross * explained).sum(axis=0)
        is_new = information > _UNEXPLAINED * diagonal
        is_new[inside] = False
        information[~is_new] = np.inf
        pull = self._target - point @ cross
        effects = np.ones(len(diagonal))
        if self._variance is not None:
            spread = self._variance.rows(inside, likely)
            within = spread[:, inside]
            variance = self._variance.diagonal + (
                explained * (within @ explained - 2 * spread)
            ).sum(axis=0)
            effects[is_new] = variance[is_new] / information[is_new]
            effects[inside] = (covariance @ within @ covariance).diagonal() / covariance.diagonal()
        slopes = pull / information
        return Neighbours(
            inside,
            point,
            covariance,
            explained,
            is_new,
            slopes,
            slopes * pull,
            effects.clip(min=1e-12),
        )

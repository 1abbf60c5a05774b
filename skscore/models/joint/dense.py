"""Newton's method on all effects at once. It reads only sums, so the rows may lie anywhere."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import methodcaller

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import OptimizeResult
from scipy.optimize import minimize as scipy_minimize

from skscore._core.frames.columns import Floats, Ints
from skscore._core.frames.partitions import Partitions
from skscore._core.newton import Quadratic, Solution, minimize, newton_step
from skscore.binning.bins import Bins
from skscore.models.constrained_step import minimize_within
from skscore.models.joint.coded_rows import CodedRows, RowSums
from skscore.models.joint.smoothing import penalty_blocks, with_penalty
from skscore.models.joint.terms import Term, spans_of, trend_region

# A row's curvature changes by about the same share as its log-odds move. A Hessian is kept while
# they have moved less than this in the root mean square, and no single effect has moved further.
_TYPICAL_MOVE = 0.05
_LARGEST_MOVE = 0.25
_MOST_WARM_UP_PASSES = 10
_PRIOR_SHARE = 1e-3


@dataclass(frozen=True)
class Curvature:
    """The loss's Hessian, and the point where it was summed."""

    point: Floats
    hessian: Floats

    def holds_at(self, point: Floats) -> bool:
        move = point - self.point
        if np.abs(move).max() > _LARGEST_MOVE:
            return False
        return bool(move @ self.hessian @ move <= _TYPICAL_MOVE**2 * self.hessian[0, 0])

    def restricted(self, kept: Ints) -> "Curvature | None":
        """For a model of some of the parameters, if the others were all but zero."""
        if len(kept) == len(self.point):
            return self
        point = np.zeros(len(self.point))
        point[kept] = self.point[kept]
        if not self.holds_at(point):
            return None
        return Curvature(self.point[kept], self.hessian[np.ix_(kept, kept)])


class DenseSolver:
    """Minimises the penalised loss under the terms' trends.

    A Hessian costs a pass for each pair of features and a gradient one for each feature, so the
    Hessian is summed anew only when the fit has moved. The gradient is always exact, and so is the
    optimum. After `solve`, `last_pass` has the last point visited and the loss's model there.
    `linear_penalty` is what the loss rises by for each unit of each parameter.
    """

    last_pass: tuple[Floats, Quadratic]

    def __init__(
        self,
        rows: Partitions[CodedRows],
        terms: Sequence[Term],
        total_weight: float,
        curvature: Curvature | None,
        after_pass: Callable[[], None],
        linear_penalty: Floats | None = None,
    ) -> None:
        self.linear_penalty = linear_penalty
        self.rows, self.terms, self.total_weight = rows, terms, total_weight
        self.curvature, self.after_pass = curvature, after_pass
        self._penalties = list(
            zip(spans_of(terms), penalty_blocks(terms, total_weight), strict=True)
        )
        self._penalised: Floats | None = None
        self._factor: Floats | None = None

    def warm_up(self, start: Floats) -> Floats:
        """From the constant model, come near the optimum by L-BFGS, so that one Hessian will do.

        It works in units that make each feature's own block of the Hessian the identity. A fit
        gives each bin about its own default rate, so the counts in the bins tell those blocks.
        """
        whole = self.total_weight / (2 + 2 * np.cosh(start[0]))
        units = np.zeros((len(start),) * 2)
        units[0, 0] = 1
        for term, (span, penalty) in zip(self.terms, self._penalties, strict=True):
            curvature = self.total_weight * _curvature_shares(term.bins)
            # The intercept offsets each feature's mean, or all features would move it together.
            mean = curvature / curvature.sum()
            block = penalty + np.diag(curvature) - np.outer(curvature, mean)
            # A move of length 1 then changes the log-odds by about 1 in the root mean square.
            sizes, directions = np.linalg.eigh(block / whole)
            units[span, span] = directions / np.sqrt(np.maximum(sizes, 1e-12))
            units[0, span] = -mean @ units[span, span]
        last = np.zeros(len(start))

        def loss_and_gradient(move: Floats) -> tuple[float, Floats]:
            point = start + units @ move
            sums: RowSums = self.rows.reduce(methodcaller("gradient", self.terms, point))
            self.after_pass()
            loss, gradient = self._with_penalty(point, sums)
            return loss / whole, gradient @ units / whole

        def stop_when_near(intermediate_result: OptimizeResult) -> None:
            if np.linalg.norm(intermediate_result.x - last) < _TYPICAL_MOVE / 4:
                raise StopIteration
            last[:] = intermediate_result.x

        found = scipy_minimize(
            loss_and_gradient,
            np.zeros(len(start)),
            jac=True,
            method="L-BFGS-B",
            callback=stop_when_near,
            options={"maxfun": _MOST_WARM_UP_PASSES},
        )
        return np.asarray(start + units @ found.x)

    def solve(self, start: Floats, tolerance: float) -> Solution:
        region = trend_region(self.terms)
        if region is not None:
            return minimize_within(
                region, self._objective, start, self.total_weight, tolerance=tolerance
            )
        return minimize(
            self._objective, start, self.total_weight, step_rule=self._step, tolerance=tolerance
        )

    def _objective(self, point: Floats) -> Quadratic:
        sums: RowSums
        if self.curvature is not None and self.curvature.holds_at(point):
            sums = self.rows.reduce(methodcaller("gradient", self.terms, point))
        else:
            self._penalised = self._factor = None
            sums = self.rows.reduce(methodcaller("hessian", self.terms, point))
            self.curvature = Curvature(point, sums.curvature)
        self.after_pass()
        self.last_pass = point, Quadratic(sums.loss, sums.gradient, self.curvature.hessian)
        if self._penalised is None:
            self._penalised = with_penalty(self.curvature.hessian, self.terms, self.total_weight)
        return Quadratic(*self._with_penalty(point, sums), self._penalised)

    def _with_penalty(self, point: Floats, sums: RowSums) -> tuple[float, Floats]:
        pull = np.concatenate([[0.0], *(block @ point[span] for span, block in self._penalties)])
        loss, gradient = sums.loss + float(point @ pull) / 2, sums.gradient + pull
        if self.linear_penalty is None:
            return loss, gradient
        return loss + float(point @ self.linear_penalty), gradient + self.linear_penalty

    def _step(self, point: Floats, here: Quadratic) -> Floats:
        """Newton's step, with one factorisation for as long as the Hessian is kept."""
        if self._factor is None:
            factor, failed = lapack.dpotrf(here.hessian.T, lower=True, clean=False)
            if failed:
                return newton_step(point, here)
            self._factor = factor
        return -np.asarray(lapack.dpotrs(self._factor, here.gradient, lower=True)[0])


def _curvature_shares(bins: Bins) -> Floats:
    """By slot, its share of the weight times p (1 - p), with p drawn a little to the mean."""
    shares, bad = bins.sizes / bins.sizes.sum(), np.array(bins.bad) / bins.sizes.sum()
    rates = (bad + _PRIOR_SHARE * bad.sum()) / (shares + _PRIOR_SHARE)
    return np.asarray(shares * rates * (1 - rates))

"""Newton's method for a smooth convex loss. It sees a loss, a gradient and a Hessian, no rows."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.linalg import lapack

from skscore._core.frames.columns import Floats

# Stop when the Newton decrement per unit of weight is below this. The step is still taken, and
# since convergence is quadratic it leaves an error of about the same size.
TOLERANCE = 1e-13
MAX_ITER = 100

_MOST_HALVINGS = 60
_SUFFICIENT_DECREASE = 1e-4
_ROUNDING = 1e-13
_SLOWEST_RATE = 0.1


@dataclass(frozen=True)
class Quadratic:
    """A loss with its gradient and Hessian at one point. Those of partitions add up."""

    loss: float
    gradient: Floats
    hessian: Floats

    def __add__(self, other: "Quadratic") -> "Quadratic":
        return Quadratic(
            self.loss + other.loss, self.gradient + other.gradient, self.hessian + other.hessian
        )

    def penalised(self, point: Floats, penalty: Floats) -> "Quadratic":
        """Plus point' penalty point / 2, for a symmetric matrix."""
        pull = penalty @ point
        return self + Quadratic(float(point @ pull) / 2, pull, penalty)


@dataclass(frozen=True)
class Solution:
    """Where the solver stopped. The Hessian is from before `last_step`."""

    point: Floats
    loss: float
    hessian: Floats
    last_step: Floats
    n_iter: int
    converged: bool


Objective: TypeAlias = Callable[[Floats], Quadratic]
StepRule: TypeAlias = Callable[[Floats, Quadratic], Floats]


def solve_symmetric(matrix: Floats, right: Floats) -> Floats:
    """Solve a positive semi-definite system, scaled so that the columns' units do not matter."""
    scale = np.sqrt(matrix.diagonal())
    scale[scale == 0] = 1
    by_row = scale if right.ndim == 1 else scale[:, None]
    scaled = matrix / scale / scale[:, None]
    _, solution, failed = lapack.dposv(scaled, right / by_row)
    if failed:
        solution = np.linalg.lstsq(scaled, right / by_row, rcond=1e-14)[0]
    return np.asarray(solution / by_row)


def inverse(hessian: Floats) -> Floats:
    scale = np.sqrt(hessian.diagonal())
    factor, failed = lapack.dpotrf(hessian / scale / scale[:, None]) if scale.all() else (None, 1)
    if failed:
        return solve_symmetric(hessian, np.eye(len(hessian)))
    upper, _ = lapack.dpotri(factor, overwrite_c=True)  # a third of the work of solving for I
    return np.asarray((upper + np.triu(upper, 1).T) / scale / scale[:, None])


def newton_step(point: Floats, here: Quadratic) -> Floats:
    return -solve_symmetric(here.hessian, here.gradient)


def minimize(
    objective: Objective,
    start: Floats,
    total_weight: float,
    *,
    step_rule: StepRule = newton_step,
    tolerance: float = TOLERANCE,
    max_iter: int = MAX_ITER,
    give_up: Callable[[Quadratic, Floats], bool] | None = None,
) -> Solution:
    """Take Newton steps, halved until the loss falls enough.

    Under constraints, `start` must be feasible and `step_rule` must lead to a feasible point.
    `give_up` sees each evaluation with its step, and may end the search unconverged.
    """
    point, here = start, objective(start)
    step, n_iter = np.zeros_like(start), 0
    for n_iter in range(1, max_iter + 1):
        step = step_rule(point, here)
        slope = float(here.gradient @ step)
        curvature = float(step @ here.hessian @ step)
        if curvature <= tolerance * total_weight and -slope <= 1e3 * tolerance * total_weight:
            loss = here.loss + slope + curvature / 2
            return Solution(point + step, loss, here.hessian, step, n_iter, True)
        if give_up is not None and give_up(here, step):
            break
        found = _line_search(objective, point, here, step, slope)
        if found is None:
            break
        point, here = found
    return Solution(point, here.loss, here.hessian, step, n_iter, False)


def approach(
    gradient: Callable[[Floats], Floats],
    start: Floats,
    hessian: Floats,
    enough: float,
    step_rule: StepRule = newton_step,
) -> tuple[Floats, bool]:
    """Step with one fixed, roughly right Hessian for as long as that converges fast.

    Returns the point, and whether the decrement left there is expected to be below `enough`.
    """
    point, last_point, last_decrement = start, start, np.inf
    while True:
        step = step_rule(point, Quadratic(np.nan, gradient(point), hessian))
        decrement = float(step @ hessian @ step)
        rate = decrement / last_decrement
        if not rate <= _SLOWEST_RATE:
            return (point if rate < 1 else last_point), False
        if decrement * (rate or 1) <= enough:
            return point + step, True
        point, last_point, last_decrement = point + step, point, decrement


def _line_search(
    objective: Objective, point: Floats, here: Quadratic, step: Floats, slope: float
) -> tuple[Floats, Quadratic] | None:
    for halvings in range(_MOST_HALVINGS):
        size = 0.5**halvings
        there = objective(point + size * step)
        if there.loss - here.loss <= _SUFFICIENT_DECREASE * size * slope + _ROUNDING * abs(
            here.loss
        ):
            return point + size * step, there
    return None

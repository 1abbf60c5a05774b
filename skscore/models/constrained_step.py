"""The Newton step inside a region: a small quadratic programme, solved by DAQP."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.linalg import lapack

from skscore._core.frames.columns import Floats
from skscore._core.newton import Objective, Quadratic, Solution, minimize
from skscore.models.constraints import Region

_DAMPING = (0.0, 1e-8, 1e-5, 1e-2)
_SMALLEST_PIVOT = 1e-4
_ON_THE_BOUND = 1e-9
_FAR = 1e30  # DAQP's infinity


class StepError(RuntimeError):
    """The quadratic programme could not be solved."""


def minimize_within(
    region: Region | None,
    objective: Objective,
    start: Floats,
    total_weight: float,
    *,
    feasible: bool = False,
    **options: Any,
) -> Solution:
    """`minimize` under constraints. A coefficient that ends on a bound equals it exactly."""
    if region is None or region.is_free.all():
        return minimize(objective, start, total_weight, **options)
    step_rule = partial(constrained_step, region)
    if not feasible:
        # One whole step lands in the region, and all later points lie between feasible ones.
        start = start + step_rule(start, objective(start))
    solution = minimize(objective, start, total_weight, step_rule=step_rule, **options)
    point = onto_bounds(region, solution.point, solution.hessian)
    return replace(solution, point=point, converged=solution.converged and region.holds(point))


def onto_bounds(region: Region, point: Floats, hessian: Floats) -> Floats:
    """Put coefficients that are within rounding of a bound, or of a constrained zero, on it."""
    point = np.clip(point, region.low, region.high)
    near = _ON_THE_BOUND / np.maximum(_units(hessian), 1)
    zero = np.where(region.in_rows, np.clip(0, region.low, region.high), np.inf)
    for bound in (zero, region.low, region.high):
        point = np.where(np.abs(point - bound) <= near, bound, point)
    return point


def constrained_step(region: Region, point: Floats, here: Quadratic) -> Floats:
    """The step to the minimum, within the region, of the loss's quadratic model."""
    import daqp

    # Solve for step * units, in which the Hessian's diagonal is 1 whatever the columns' scale.
    units, size = _units(here.hessian), here.hessian[0, 0]
    hessian = here.hessian / units / units[:, None] / size
    gradient = here.gradient / units / size
    used = region.rows.any(axis=1)
    rows, values = region.rows[used] / units, region.rows[used] @ point
    norms = np.linalg.norm(rows, axis=1)
    low = np.append((region.low - point) * units, (region.row_low[used] - values) / norms)
    high = np.append((region.high - point) * units, (region.row_high[used] - values) / norms)

    # Collinear columns make the Hessian singular. Damping shortens steps but moves no optimum.
    factor, failed = lapack.dpotrf(hessian)
    singular = failed or factor.diagonal().min() < _SMALLEST_PIVOT
    for damping in _DAMPING[bool(singular) :]:
        step, _, outcome, _ = daqp.solve(
            np.ascontiguousarray(hessian + damping * np.eye(len(point))),
            gradient,
            np.ascontiguousarray(rows / norms[:, None]),
            np.minimum(high, _FAR),
            np.maximum(low, -_FAR),
            np.zeros(len(low), dtype=np.intc),
            primal_tol=1e-11,
        )
        if outcome == 1:
            return np.asarray(step / units)
    raise StepError(
        f"The constrained Newton step failed (DAQP exit flag {outcome}). The constraints may be "
        f"at the very edge of feasibility; loosen them or remove redundant ones."
    )


def _units(hessian: Floats) -> Floats:
    """Each column's root mean square, weighted by curvature; 1 for a column of zeros."""
    units = np.sqrt(hessian.diagonal() / hessian[0, 0])
    return np.where(units > 0, units, 1.0)

"""Refits on resampled rows. A resample is a new vector of weights, so X is never copied."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from skscore._core.frames.columns import Floats, Ints
from skscore._core.frames.threads import single_threaded_blas, thread_map
from skscore._core.newton import Solution, approach
from skscore.models.constrained_step import StepError, constrained_step, onto_bounds
from skscore.models.constraints import Region
from skscore.models.design import Design
from skscore.models.regression import Regression, SeparationError

# A draw is solved to about a hundredth of a standard error, and closer on few rows.
_DECREMENT, _DECREMENT_A_ROW = 1e-4, 1e-9
_FEWEST_ROWS = 10

_Numbered = tuple[int, tuple[Design, Ints]]


def bootstrap(
    regression: Regression,
    columns: Ints,
    region: Region,
    full: Solution,
    *,
    n_draws: int,
    random_state: Any,
    max_iter: int,
    n_threads: int,
    advance: Callable[[], None],
) -> list[Floats | str]:
    """Each draw's coefficients, or why it failed. The draws do not depend on `n_threads`."""
    training = regression.training
    # A row with a sampling weight is one observation, which keeps its weight when it is drawn.
    by_row = regression.is_sampled
    size = training.n_rows if by_row else round(training.total_weight)
    if size < _FEWEST_ROWS:
        raise ValueError(
            f"The weights add up to {training.total_weight:g}, too few rows to resample. If they "
            f"are not counts of observations, pass weight_type='sampling'."
        )
    parts = training.parts.map(partial(_with_order, columns)).enumerate().persist()
    part_weights = np.array(parts.reduce(partial(_size, by_row)))
    entropy = _entropy(random_state)
    step_rule, enough = partial(constrained_step, region), min(_DECREMENT, _DECREMENT_A_ROW * size)

    def refit(draw: int) -> Floats | str:
        rng = np.random.default_rng([entropy, draw])
        sizes = rng.multinomial(size, part_weights / part_weights.sum())
        resampled = parts.map(partial(_resample, by_row, (entropy, draw), sizes)).persist()
        if not resampled.reduce(_weight_by_outcome).all():
            return "one class only"
        drawn = replace(regression, training=replace(training, parts=resampled))
        try:
            # The full fit's Hessian is close to the draw's, so gradients alone usually suffice.
            gradient = partial(drawn.logit_gradient, columns)
            point, arrived = approach(gradient, full.point, full.hessian, enough, step_rule)
            if arrived:
                return onto_bounds(region, point, full.hessian)
            solution = drawn.fit(columns, point, region=region, feasible=True, max_iter=max_iter)
        except SeparationError:
            return "classes separated"
        except StepError:
            return "no constrained step"
        return solution.point if solution.converged else "no convergence"

    results = []
    with single_threaded_blas():
        for result in thread_map(refit, range(n_draws), n_threads):
            results.append(result)
            advance()
    return results


def _entropy(random_state: Any) -> int:
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**31))
    return int(check_random_state(random_state).randint(2**31 - 1))


def _with_order(columns: Ints, design: Design) -> tuple[Design, Ints]:
    """Rank the rows by their content, so that shuffling them changes no draw."""
    mix = np.sqrt(np.arange(2, len(columns) + 2) + np.pi)
    key = design.event + (0.0 if design.weights is None else np.e * design.weights)
    for rows, block in design.blocks(columns):
        key[rows] += (mix[:, None] * block).sum(axis=0)
    return design, np.argsort(np.argsort(key))


def _size(by_row: bool, part: _Numbered) -> list[float]:
    _, (design, _) = part
    return [len(design) if design.weights is None or by_row else design.weights.sum()]


def _resample(by_row: bool, seed: tuple[int, int], sizes: Ints, part: _Numbered) -> Design:
    number, (design, rank) = part
    if not len(design):
        return design.with_weights(np.empty(0))
    rng = np.random.default_rng([*seed, number + 1])
    if design.weights is None or by_row:
        counts = np.bincount(rng.integers(len(design), size=sizes[number]), minlength=len(design))
    else:
        by_rank = np.bincount(rank, design.weights)
        counts = rng.multinomial(sizes[number], by_rank / by_rank.sum())
    kept = design.weights if by_row and design.weights is not None else 1.0
    return design.with_weights(np.asarray(counts[rank] * kept, dtype=np.float64))


def _weight_by_outcome(design: Design) -> Floats:
    return np.bincount(design.event, design.weights, 2).astype(np.float64)

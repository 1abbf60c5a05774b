"""Binomial regression on chosen columns, kept finite when the classes separate."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import methodcaller
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from scipy.special import ndtr

from skscore._core.findings import note
from skscore._core.frames.columns import Floats, Ints
from skscore._core.frames.threads import single_threaded_blas
from skscore._core.messages import listing
from skscore._core.newton import (
    TOLERANCE,
    Objective,
    Quadratic,
    Solution,
    approach,
    inverse,
    minimize,
)
from skscore.models.constrained_step import minimize_within
from skscore.models.constraints import Region
from skscore.models.design import Link, logit
from skscore.models.training import Training

T = TypeVar("T")

# A separating predictor is held as if its effect, from one extreme to the other, had a normal
# prior with this standard deviation in log-odds.
_PRIOR_SD = 10.0
_STILL_MOVING = 0.05
_WILD_LOG_ODDS = 200.0

INTERCEPT = "(Intercept)"


class SeparationError(Exception):
    """The likelihood keeps rising as these columns' coefficients grow."""

    def __init__(self, columns: Ints) -> None:
        super().__init__(columns)
        self.columns = columns


@dataclass(frozen=True)
class Regression:
    """The rows, a ridge for each column, the link, and whether the weights are for sampling.

    `linear_penalty`, if it is set, is what the loss rises by for each unit of each coefficient.
    """

    training: Training
    ridge: Floats
    link: Link = logit
    is_sampled: bool = False
    linear_penalty: Floats | None = None

    def objective(self, columns: Ints) -> Objective:
        """The penalised loss as a function of the intercept and these columns' slopes."""
        penalty = np.diag(np.append(0.0, self.ridge[columns]))
        loss = partial(self.training.quadratic, columns, link=self.link)
        if self.linear_penalty is None:
            return lambda point: loss(point).penalised(point, penalty)
        linear_penalty, flat = self.linear_penalties(columns), np.zeros_like(penalty)
        return lambda p: (
            loss(p).penalised(p, penalty)
            + Quadratic(float(linear_penalty @ p), linear_penalty, flat)
        )

    def linear_penalties(self, columns: Ints) -> Floats:
        """For the intercept and these columns."""
        if self.linear_penalty is None:
            return np.zeros(len(columns) + 1)
        return np.append(0.0, self.linear_penalty[columns])

    def logit_gradient(self, columns: Ints, point: Floats) -> Floats:
        """The gradient of `objective`, if the link is the logit."""
        data: Floats = self.training.parts.reduce(methodcaller("logit_gradient", columns, point))
        return data + np.append(0.0, self.ridge[columns]) * point + self.linear_penalties(columns)

    def fit(
        self,
        columns: Ints,
        start: Floats | None = None,
        *,
        region: Region | None = None,
        **options: Any,
    ) -> Solution:
        """Minimise from `start`; the options are the solver's. May raise SeparationError."""
        start = self.starting_point(columns) if start is None else start
        problem = self.objective(columns), start, self.training.total_weight
        solution = minimize_within(region, *problem, **options)
        if solution.converged and self.is_still_moving(columns, solution):
            moves = np.abs(solution.last_step[1:]) * self._spans()[columns]
            raise SeparationError(columns[moves >= 0.1 * moves.max()])
        return solution

    def is_still_moving(self, columns: Ints, solution: Solution) -> bool:
        """Whether the loss has stopped falling although the predictions have not settled."""
        return bool(np.abs(solution.last_step[1:]) @ self._spans()[columns] > _STILL_MOVING)

    def starting_point(self, columns: Ints) -> Floats:
        """The constant model or, to save passes over many rows, the fit to a sample of them."""
        constant = np.zeros(len(columns) + 1)
        constant[0] = self.training.null_intercept * (self.link is logit)
        sample = self.training.sample
        if sample is None:
            return constant
        share = sample.total_weight / self.training.total_weight
        rough = Regression(sample, self.ridge * share + self._holding_ridge(), self.link)
        found = minimize(
            rough.objective(columns), constant, sample.total_weight, tolerance=1e-5, max_iter=10
        )
        if not found.converged or self.training.reach(columns, found.point) > _WILD_LOG_ODDS:
            return constant
        if self.link is not logit:
            return found.point
        gradient, enough = (
            partial(self.logit_gradient, columns),
            TOLERANCE * self.training.total_weight / 3,
        )
        return approach(gradient, found.point, found.hessian / share, enough)[0]

    def gradient_variance(self, columns: Ints, point: Floats) -> Floats:
        """One pass: how the gradient of the loss would vary from sample to sample.

        The ridge counts as a prior, as it does where the Hessian stands in for this variance.
        """
        squares = self.training.parts.reduce(
            methodcaller("score_squares", columns, point, self.link)
        )
        return np.asarray(squares + np.diag(np.append(0.0, self.ridge[columns])))

    def covariance(self, columns: Ints, solution: Solution) -> Floats:
        """Of the estimates: the inverse Hessian, or under sampling weights the sandwich."""
        bread = inverse(solution.hessian)
        if not self.is_sampled:
            return bread
        with single_threaded_blas():
            return bread @ self.gradient_variance(columns, solution.point) @ bread

    def deviance(self, columns: Ints, solution: Solution) -> float:
        """Minus twice the log-likelihood, without the penalty."""
        penalty = self.ridge[columns] @ solution.point[1:] ** 2 / 2
        return max(
            0.0,
            2 * float(solution.loss - penalty - self.linear_penalties(columns) @ solution.point),
        )

    def holding(self, columns: Ints) -> "Regression":
        """The same regression, with these columns' coefficients held finite."""
        ridge = self.ridge.copy()
        ridge[columns] += self._holding_ridge()[columns]
        return replace(self, ridge=ridge)

    def _spans(self) -> Floats:
        return self.training.high - self.training.low

    def _holding_ridge(self) -> Floats:
        return (self._spans() / _PRIOR_SD) ** 2


def fit_finitely(regression: Regression, fit: Callable[[Regression], T]) -> tuple[Regression, T]:
    """Run `fit`; while predictors separate the classes, penalise just those and run it again."""
    held: set[int] = set()
    while True:
        try:
            with single_threaded_blas():
                result = fit(regression)
            break
        except SeparationError as separation:
            held.update(separation.columns.tolist())
            regression = regression.holding(separation.columns)
    if held:
        names = listing(regression.training.names[j] for j in sorted(held))
        note(
            "separation",
            f"The classes are separated by {names}, so the likelihood has no maximum. A weak "
            f"penalty keeps those coefficients finite; do not trust their size or p-values. Check "
            f"for a leak of the target, or use larger bins.",
            [regression.training.names[j] for j in sorted(held)],
        )
    return regression, result


def warn_unless_converged(solution: Solution) -> None:
    if not solution.converged:
        note(
            "not_converged",
            f"The solver stopped after {solution.n_iter} iteration(s) without converging. Raise "
            f"max_iter if the model has it, or drop nearly collinear predictors.",
        )


def wald_table(terms: Sequence[str], estimates: Floats, information: Floats) -> pd.DataFrame:
    """Estimates with standard errors, z statistics and two-sided p-values."""
    return coefficient_table(terms, estimates, inverse(information))


def coefficient_table(terms: Sequence[str], estimates: Floats, covariance: Floats) -> pd.DataFrame:
    """The same from the covariance of the estimates, such as a sandwich."""
    errors = np.sqrt(covariance.diagonal())
    z = estimates / errors
    return pd.DataFrame(
        {"estimate": estimates, "std_error": errors, "z": z, "p_value": 2 * ndtr(-np.abs(z))},
        index=pd.Index(terms, name="term"),
    )

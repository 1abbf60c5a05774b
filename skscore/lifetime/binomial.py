"""Logistic and probit models of an event on a panel's rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import expit, log_ndtr, ndtr

from skscore._core.findings import note
from skscore._core.frames.columns import Floats, Ints
from skscore._core.frames.partitions import Partitions
from skscore._core.newton import Solution
from skscore._core.target import Rows
from skscore.lifetime.predictors import Predictors
from skscore.lifetime.standard_errors import Estimates, RowDerivatives
from skscore.models.collinearity import collinear_columns, describe_collinear
from skscore.models.design import Link, logit, row_terms
from skscore.models.regression import INTERCEPT, Regression, fit_finitely, warn_unless_converged
from skscore.models.training import Training

_LOG_ROOT_TWO_PI = np.log(2 * np.pi) / 2


@dataclass(frozen=True)
class BinomialFit:
    columns: Ints
    solution: Solution
    log_likelihood: float
    is_probit: bool

    def pds(self, matrix: Floats, ages: Floats | None) -> Floats:
        linear = self.solution.point[0] + self.solution.point[1:] @ matrix[self.columns]
        return np.asarray((ndtr if self.is_probit else expit)(linear))


def independent_columns(training: Training, n_terms: int) -> Ints:
    """The first columns but those, named in a warning, that earlier ones explain."""
    columns = np.arange(n_terms)
    collinear = collinear_columns(training, columns)
    if collinear:
        note(
            "redundant",
            f"Dropped as redundant: {describe_collinear(collinear, training.names)}.",
            [training.names[j] for j in collinear],
        )
    return np.delete(columns, list(collinear))


def fit_binomial(
    rows: Partitions[Rows], predictors: Predictors, *, is_probit: bool
) -> tuple[BinomialFit, Estimates]:
    training = Training.of(rows.map(predictors.design), predictors.terms)
    columns = independent_columns(training, len(training.names))
    link = _probit if is_probit else logit
    regression = Regression(training, np.zeros(len(training.names)), link)
    regression, solution = fit_finitely(regression, lambda held: held.fit(columns))
    warn_unless_converged(solution)
    information = solution.hessian
    if is_probit:  # Newton's steps use the observed information, standard errors the expected
        expected = Regression(training, regression.ridge, _expected_probit)
        information = expected.objective(columns)(solution.point).hessian
    fit = BinomialFit(columns, solution, -regression.deviance(columns, solution) / 2, is_probit)
    terms = [INTERCEPT, *(training.names[j] for j in columns)]
    derivatives = partial(_by_row, predictors, fit, link)
    ridge = np.append(0.0, regression.ridge[columns])
    return fit, Estimates(terms, solution.point, solution.hessian, information, ridge, derivatives)


def _by_row(
    predictors: Predictors, fit: BinomialFit, link: Link, part: Rows
) -> Iterator[RowDerivatives]:
    design = predictors.design(part)
    for rows, block in design.blocks(fit.columns):
        x = np.vstack([np.ones(block.shape[1]), block])
        weights = None if design.weights is None else design.weights[rows]
        _, pull, root = row_terms(link, fit.solution.point @ x, design.event[rows], weights)
        yield RowDerivatives(rows, x * pull, (x * root,))


def _probit(margin: Floats) -> tuple[Floats, Floats, Floats]:
    log_probability = log_ndtr(margin)
    hazard = np.exp(-(margin**2) / 2 - _LOG_ROOT_TWO_PI - log_probability)
    return -log_probability, hazard, np.sqrt(hazard * np.maximum(hazard + margin, 0))


def _expected_probit(margin: Floats) -> tuple[Floats, Floats, Floats]:
    """As `_probit`, with the curvature density^2 / (p (1 - p))."""
    log_probability, log_density = log_ndtr(margin), -(margin**2) / 2 - _LOG_ROOT_TWO_PI
    root = np.exp(log_density - (log_probability + log_ndtr(-margin)) / 2)
    return -log_probability, np.exp(log_density - log_probability), root

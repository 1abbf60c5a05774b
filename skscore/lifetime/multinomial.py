"""A multinomial logit of default and payoff, against staying open.

With linear predictors a and b, default has the chance e^a / (1 + e^a + e^b), and payoff likewise.
The coefficients are those of default followed by those of payoff, each with its intercept first.
A design carries the flag of payoff as its last column, so that it follows its rows to the workers.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from skscore._core.frames.columns import Floats, Ints
from skscore._core.frames.partitions import Partitions
from skscore._core.frames.table import Table
from skscore._core.newton import Objective, Quadratic, Solution
from skscore._core.target import Rows
from skscore.lifetime.binomial import independent_columns
from skscore.lifetime.panel import counted_rows
from skscore.lifetime.predictors import Predictors
from skscore.lifetime.roles import read_payoffs
from skscore.lifetime.standard_errors import Estimates, RowDerivatives
from skscore.models.design import Design
from skscore.models.regression import INTERCEPT, Regression, fit_finitely, warn_unless_converged
from skscore.models.training import Training


@dataclass(frozen=True)
class MultinomialFit:
    predictors: Predictors
    columns: Ints
    solution: Solution
    log_likelihood: float

    def chances(self, table: Table) -> tuple[Floats, Floats]:
        logs = _log_chances(self.solution.point, self.predictors.matrix(table)[self.columns])
        return np.exp(logs[1]), np.exp(logs[2])


def fit_multinomial(
    rows: Partitions[Rows], predictors: Predictors, prepayment: str
) -> tuple[MultinomialFit, Estimates]:
    design = partial(_design, predictors, prepayment)
    terms = predictors.terms
    training = Training.of(rows.map(design), [*terms, prepayment])
    columns = independent_columns(training, len(terms))
    names = [terms[j] for j in columns]
    # The care for separation looks at one column for each slope. Payoff's intercept has no span.
    stacked = replace(
        training,
        names=(*names, INTERCEPT, *(f"{name} (for payoff)" for name in names)),
        low=np.r_[training.low[columns], 1, training.low[columns]],
        high=np.r_[training.high[columns], 1, training.high[columns]],
    )
    slopes = np.arange(len(stacked.names))
    regression = _MultinomialRegression(stacked, np.zeros(len(slopes)), used=columns)
    held, solution = fit_finitely(regression, lambda each: each.fit(slopes))
    warn_unless_converged(solution)
    fit = MultinomialFit(predictors, columns, solution, -held.deviance(slopes, solution) / 2)
    derivatives = partial(_by_row, design, columns, solution.point)
    return fit, Estimates(
        [INTERCEPT, *names] * 2,
        solution.point,
        solution.hessian,
        solution.hessian,
        np.append(0.0, held.ridge),
        derivatives,
    )


@dataclass(frozen=True)
class _MultinomialRegression(Regression):
    used: Ints = field(kw_only=True)

    def objective(self, columns: Ints) -> Objective:
        penalty = np.diag(np.append(0.0, self.ridge))

        def evaluate(point: Floats) -> Quadratic:
            found: Quadratic = self.training.parts.reduce(partial(_quadratic, self.used, point))
            return found.penalised(point, penalty)

        return evaluate

    def starting_point(self, columns: Ints) -> Floats:
        """The constant model."""
        defaults, payoffs = self.training.event_weight, self.training.parts.reduce(_payoff_weight)
        still_open = max(self.training.total_weight - defaults - payoffs, defaults)
        start = np.zeros((2, len(self.used) + 1))
        start[:, 0] = np.log(np.array([defaults, payoffs]) / still_open)
        return start.ravel()


def _design(predictors: Predictors, prepayment: str, rows: Rows) -> Design:
    design = predictors.design(rows)
    paid = read_payoffs(Table(rows.X), prepayment, rows.is_bad)[counted_rows(rows)]
    return replace(design, values=np.vstack([design.values, paid]))


def _payoffs(design: Design, rows: slice) -> Floats:
    return np.asarray(design.block(np.array([design.n_columns - 1]), rows)[0])


def _payoff_weight(design: Design) -> float:
    paid = _payoffs(design, slice(None))
    return float(paid.sum() if design.weights is None else paid @ design.weights)


def _log_chances(point: Floats, block: Floats) -> Floats:
    """Three rows: for staying open, for default and for payoff."""
    coefficients = point.reshape(2, -1)
    linear = np.zeros((3, block.shape[1]))
    linear[1:] = coefficients[:, 1:] @ block + coefficients[:, :1]
    linear -= linear.max(axis=0)
    return np.asarray(linear - np.log(np.exp(linear).sum(axis=0)))


def _row_terms(
    design: Design, rows: slice, block: Floats, point: Floats
) -> tuple[float, Floats, Floats, Floats]:
    """The loss, each row's two residuals, the three chances, and the weights."""
    default, paid = design.event[rows], _payoffs(design, rows)
    weights = np.ones(len(paid)) if design.weights is None else design.weights[rows]
    outcomes, logs = np.array([1 - paid - default, default, paid]), _log_chances(point, block)
    chances = np.exp(logs)
    loss = -float((outcomes * logs).sum(axis=0) @ weights)
    return loss, (chances - outcomes)[1:] * weights, chances, weights


def _quadratic(columns: Ints, point: Floats, design: Design) -> Quadratic:
    total = Quadratic(0.0, np.zeros(len(point)), np.zeros((len(point), len(point))))
    for rows, block in design.blocks(columns):
        loss, residuals, (s, h, u), weights = _row_terms(design, rows, block, point)
        x = np.vstack([np.ones(len(s)), block])
        # The outcomes have the covariance [[h(1 - h), -hu], [-hu, u(1 - u)]], and 1 - h = s + u.
        hs, us, hu = ((x * (product * weights)) @ x.T for product in (h * s, u * s, h * u))
        hessian = np.block([[hs + hu, -hu], [-hu, us + hu]])
        total += Quadratic(loss, (residuals @ x.T).ravel(), hessian)
    return total


def _by_row(
    design_of: Callable[[Rows], Design], columns: Ints, point: Floats, part: Rows
) -> Iterator[RowDerivatives]:
    design = design_of(part)
    for rows, block in design.blocks(columns):
        _, residuals, (s, h, u), weights = _row_terms(design, rows, block, point)
        x = np.vstack([np.ones(len(s)), block])
        # These are the two columns of the Cholesky factor of the outcomes' covariance.
        no_default = np.maximum(s + u, 1e-300)
        first = np.sqrt(weights * h / no_default) * np.array([no_default, -u])
        second = np.sqrt(weights * u * s / no_default) * np.array([[0], [1]])
        gradients, *roots = (
            (pair[:, None] * x).reshape(len(point), -1) for pair in (residuals, first, second)
        )
        yield RowDerivatives(rows, gradients, tuple(roots))

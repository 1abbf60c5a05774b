"""Cox regression, and its baseline hazard: Breslow's steps with a pooled tail, or a spline."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from skscore._core.findings import note
from skscore._core.frames.columns import Bools, Floats, Ints
from skscore._core.frames.partitions import Partitions
from skscore._core.messages import listing
from skscore._core.newton import Objective, Quadratic, Solution, minimize
from skscore._core.target import Rows
from skscore.lifetime.ageing import AgeSpline, EventsByAge
from skscore.lifetime.binomial import independent_columns
from skscore.lifetime.panel import SLACK
from skscore.lifetime.partial_likelihood import PartialLikelihood, covered
from skscore.lifetime.predictors import Predictors
from skscore.lifetime.standard_errors import Estimates
from skscore.models.collinearity import explained_columns
from skscore.models.regression import (
    Regression,
    SeparationError,
    fit_finitely,
    warn_unless_converged,
)
from skscore.models.training import Training

# An exponent is cut off here. The chance is then 1, and sums of hazards stay finite.
_LARGEST_LOG = 300.0
# This ridge, per event, only matters at a knot with no events near it. It keeps that knot finite.
_KNOT_RIDGE = 1e-8
_NO_CURVATURE = 1e-13


@dataclass(frozen=True)
class Clock:
    """Ages as periods since the first. Where all lie on a grid, rounding errors are removed."""

    origin: float
    interval: float
    on_grid: bool

    @classmethod
    def of(cls, ages: Floats, interval: float) -> "Clock":
        distinct = np.sort(pd.unique(ages))
        # The error of a rounded interval adds up over the years, so measure it on the whole span.
        n_periods = np.rint(np.diff(distinct) / interval).sum()
        measured = np.ptp(distinct) / n_periods if n_periods else interval
        periods = (distinct - distinct[0]) / measured
        deviations = np.append(periods - np.rint(periods), measured / interval - 1)
        on_grid = bool((np.abs(deviations) <= SLACK).all())
        return cls(distinct[0], measured if on_grid else interval, on_grid)

    def periods(self, ages: Floats) -> Floats:
        periods = (ages - self.origin) / self.interval
        whole = np.rint(periods)
        return np.where(self.on_grid & (np.abs(periods - whole) <= SLACK), whole, periods.round(9))


@dataclass(frozen=True)
class _CoxRegression(Regression):
    """Cox has no intercept. An idle one lets it share the solver and the care for separation."""

    likelihood: PartialLikelihood = field(kw_only=True)

    def objective(self, columns: Ints) -> Objective:
        penalty = np.diag(np.append(1.0, self.ridge[columns]))

        def evaluate(point: Floats) -> Quadratic:
            found = self.likelihood.quadratic(columns, point[1:])
            padded = Quadratic(
                found.loss, np.append(0, found.gradient), np.pad(found.hessian, (1, 0))
            )
            return padded.penalised(point, penalty)

        return evaluate

    def starting_point(self, columns: Ints) -> Floats:
        return np.zeros(len(columns) + 1)


@dataclass(frozen=True)
class CoxOptions:
    interval: float
    ties: str
    extrapolation_factor: float
    smooth: bool
    sampled: bool


@dataclass(frozen=True)
class SmoothBaseline:
    """The logarithm of one period's hazard is an intercept plus a spline in age."""

    spline: AgeSpline
    coefficients: Floats

    @classmethod
    def of(
        cls, spline: AgeSpline, ages: Floats, events: Floats, exposure: Floats
    ) -> "SmoothBaseline":
        """A Poisson regression of the events at each age, with the loans' risks as exposure."""
        codes, distinct = pd.factorize(ages)
        observed, at_risk = np.bincount(codes, events), np.bincount(codes, exposure)
        x = np.vstack([np.ones(len(distinct)), spline.basis(distinct)])
        penalty = np.diag(np.arange(len(x)) > 0) * _KNOT_RIDGE * observed.sum()

        def objective(point: Floats) -> Quadratic:
            linear = point @ x
            expected = at_risk * np.exp(np.minimum(linear, _LARGEST_LOG))
            loss = float(expected.sum() - observed @ linear)
            found = Quadratic(loss, x @ (expected - observed), (x * expected) @ x.T)
            return found.penalised(point, penalty)

        start = np.append(np.log(observed.sum() / at_risk.sum()), np.zeros(len(x) - 1))
        solution = minimize(objective, start, observed.sum())
        warn_unless_converged(solution)
        return cls(spline, solution.point)

    def at(self, ages: Floats) -> Floats:
        linear = self.coefficients[0] + self.coefficients[1:] @ self.spline.basis(ages)
        return np.asarray(np.exp(linear))


@dataclass(frozen=True)
class CoxFit:
    """`hazards[k]` is Breslow's cumulative hazard over the first k event times, at `centre`.

    `tail` is the hazard of each period past the last. Without it, that of the last period goes on.
    A `smooth` baseline takes the place of both.
    """

    columns: Ints
    solution: Solution
    log_likelihood: float
    centre: Floats
    clock: Clock
    times: Floats
    hazards: Floats
    last_period: float
    extrapolation_factor: float
    tail: float | None = None
    smooth: SmoothBaseline | None = None

    def pds(self, matrix: Floats, ages: Floats | None) -> Floats:
        assert ages is not None
        pds = -np.expm1(-self.increments(matrix, ages))
        return np.asarray(np.minimum(pds * self._growth(ages), 1))

    def increments(self, matrix: Floats, ages: Floats, *, extrapolated: bool = False) -> Floats:
        """Each row's hazard over its period; if `extrapolated`, with the factor past the end."""
        linear = self.solution.point[1:] @ (matrix[self.columns] - self.centre[:, None])
        hazards = self._baseline(ages) * np.exp(np.minimum(linear, _LARGEST_LOG))
        return np.asarray(hazards * self._growth(ages) if extrapolated else hazards)

    def _baseline(self, ages: Floats) -> Floats:
        if self.smooth is not None:
            return self.smooth.at(ages)
        periods = self.clock.periods(ages)
        first, stop = covered(self.times, np.minimum(periods, self.last_period))
        steps = self.hazards[stop] - self.hazards[first]
        return (
            steps if self.tail is None else np.where(periods > self.last_period, self.tail, steps)
        )

    def _growth(self, ages: Floats) -> Floats:
        beyond = np.maximum(self.clock.periods(ages) - self.last_period, 0)
        with np.errstate(over="ignore"):
            return np.asarray(np.minimum(self.extrapolation_factor**beyond, np.exp(_LARGEST_LOG)))


def fit_cox(
    rows: Partitions[Rows],
    predictors: Predictors,
    ages: Floats,
    ends: Bools,
    seen: EventsByAge,
    options: CoxOptions,
) -> tuple[CoxFit, Estimates]:
    """`ages` are those of the counted rows, and `ends` marks those with an event of any kind."""
    training = Training.of(rows.map(predictors.design), predictors.terms)
    (design,) = training.parts.parts
    clock = Clock.of(ages, options.interval)
    periods = clock.periods(ages)
    likelihood = PartialLikelihood(design, periods, options.ties, sampled=options.sampled)
    independent = independent_columns(training, len(training.names))
    columns = _not_functions_of_age(training, likelihood, independent)
    regression = _CoxRegression(training, np.zeros(len(training.names)), likelihood=likelihood)
    held, solution = fit_finitely(regression, partial(_fit_or_separate, columns))
    warn_unless_converged(solution)

    slopes, hessian = solution.point[1:], solution.hessian[1:, 1:]
    risk = likelihood.weights * np.exp(slopes @ likelihood.values[columns])
    events, in_tail = likelihood.weights * design.event, ages >= seen.tail_start()
    smooth = None
    if options.smooth:
        # A loan that ends within a period was at risk for half of it on average. Counting all of
        # it would put the chances too low by half the rate at which loans end.
        spline = AgeSpline.of(seen, options.interval)
        smooth = SmoothBaseline.of(spline, ages, events, risk * (1 - ends / 2))
    fit = CoxFit(
        columns,
        solution,
        float(held.ridge[columns] @ slopes**2 / 2 - solution.loss),
        likelihood.centre[columns],
        clock,
        likelihood.times,
        np.append(0, (likelihood.deaths / likelihood.at_risk(risk)).cumsum()),
        periods.max(),
        options.extrapolation_factor,
        float(events[in_tail].sum() / risk[in_tail].sum()),
        smooth,
    )
    terms = [training.names[j] for j in columns]
    return fit, Estimates(
        terms,
        slopes,
        hessian,
        hessian,
        held.ridge[columns],
        lambda _: [likelihood.by_row(columns, slopes)],
    )


def _fit_or_separate(columns: Ints, regression: Regression) -> Solution:
    """Under separation, one step can land so far out that no curvature is left to move on by."""
    solution, training = regression.fit(columns), regression.training
    spans = (training.high - training.low)[columns]
    is_flat = solution.hessian.diagonal()[1:] < _NO_CURVATURE * training.event_weight * spans**2
    is_far = np.abs(solution.point[1:]) * spans > -np.log(_NO_CURVATURE) / 2
    separated = columns[is_flat & is_far & (regression.ridge[columns] == 0)]
    if len(separated):
        raise SeparationError(separated)
    return solution


def _not_functions_of_age(training: Training, likelihood: PartialLikelihood, columns: Ints) -> Ints:
    """The baseline hazard absorbs whatever is the same for all loans of one age."""
    information = likelihood.quadratic(columns, np.zeros(len(columns))).hessian
    variances = likelihood.values[columns].var(axis=1)
    varies = information.diagonal() > 1e-11 * training.event_weight * variances
    kept = columns[varies]
    kept = np.delete(kept, list(explained_columns(information[np.ix_(varies, varies)])))
    if len(kept) < len(columns):
        names = listing(training.names[j] for j in np.setdiff1d(columns, kept))
        note("redundant", f"Dropped {names}, which cannot be told apart from age in a Cox model.")
    return kept

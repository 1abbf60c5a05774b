"""Cox's partial likelihood on rows that each cover one period of a loan's age.

Sums over risk sets are sums by event time, so a pass is linear in rows.

Tied events make a sum of *terms*. With risk r = weight * exp(x'b), a term's denominator is the
risk of all rows at that time, less a share of the risk of those that have the event. Breslow has
one term for each time, with share 0. Efron has m terms for m events, with shares k / m.
"""

from dataclasses import dataclass

import numpy as np

from skscore._core.frames.columns import Floats, Ints
from skscore._core.newton import Quadratic
from skscore.lifetime.standard_errors import RowDerivatives
from skscore.models.design import Design

# Efron's sum has a term for each default. Past this many at one age, a midpoint rule takes over.
_MOST_TERMS = 20_000
_EDGE = 1e-7


def covered(times: Floats, periods: Floats) -> tuple[Ints, Ints]:
    """The event times from `first` up to `stop` lie in each row's interval (period - 1, period]."""
    return times.searchsorted(periods - 1 + _EDGE), times.searchsorted(periods, "right")


@dataclass(frozen=True)
class _RiskSets:
    """Each row's x'b and risk, and each term's denominator.

    By event time, row 0 of `everyone` (at risk) and of `dying` (with the event) has the sum of
    risk, and the other rows have the sums of risk times each predictor.
    """

    linear: Floats
    risk: Floats
    everyone: Floats
    dying: Floats
    denominators: Floats


class PartialLikelihood:
    """The predictors are centred, which changes no coefficient and keeps exp(x'b) in range."""

    def __init__(self, design: Design, periods: Floats, ties: str, *, sampled: bool) -> None:
        self.weights = np.ones(len(design)) if design.weights is None else design.weights
        self.centre = design.values @ self.weights / self.weights.sum()
        self.values = design.values - self.centre[:, None]
        self.events = np.flatnonzero(design.event)
        self.times, self.event_time = np.unique(periods[self.events], return_inverse=True)
        self.first, self.stop = covered(self.times, periods)
        self.deaths = np.bincount(self.event_time, self.weights[self.events])
        n_tied = np.bincount(self.event_time) if sampled else self.deaths
        self._lay_out_terms(n_tied if ties == "efron" else np.ones(len(self.times)))
        # Where no row covers two event times, a risk set is a plain group of rows.
        spans = self.stop - self.first
        self._own_time = None
        if spans.max() <= 1:
            self._own_time = np.where(spans == 1, self.first, len(self.times))

    def at_risk(self, values: Floats) -> Floats:
        """The sum of the rows' values over each event time's risk set."""
        n = len(self.times) + 1
        if self._own_time is not None:
            return np.asarray(np.bincount(self._own_time, values, n)[:-1])
        changes = np.bincount(self.first, values, n) - np.bincount(self.stop, values, n)
        return np.asarray(changes.cumsum()[:-1])

    def quadratic(self, columns: Ints, slopes: Floats) -> Quadratic:
        """The loss is Σ log(denominator) over the terms, less Σ x'b over the events."""
        x, events = self.values[columns], self.events
        sets = self._risk_sets(x, slopes)
        if not (sets.denominators > 1e-150).all():  # The step was far too long.
            return Quadratic(np.inf, np.zeros(len(x)), np.eye(len(x)))
        loss = self._weight @ np.log(sets.denominators) - self.weights[events] @ sets.linear[events]
        expected = self._expected(sets, 1.0)
        # The Hessian is Σ over the terms of the covariance of x under the risks: E xx' - Ex Ex'.
        hessian = (x * expected) @ x.T - self._products_of_means(sets)
        np.fill_diagonal(hessian, hessian.diagonal().clip(min=0))  # Rounding, under separation.
        return Quadratic(float(loss), x @ expected - x[:, events] @ self.weights[events], hessian)

    def by_row(self, columns: Ints, slopes: Floats) -> RowDerivatives:
        """Minus the score residuals: (x - its mean at risk) times (expected - observed) events."""
        x, events, time = self.values[columns], self.events, self._time
        sets = self._risk_sets(x, slopes)
        expected = self._expected(sets, 1.0)
        sums = sets.everyone[1:, time] - self._share * sets.dying[1:, time]
        gradients, observed = np.empty_like(x), np.empty((len(x), len(events)))
        for j, means in enumerate(sums / sets.denominators):
            gradients[j] = x[j] * expected - self._expected(sets, means)
            observed[j] = x[j, events] - (self._by_time(means) / self.deaths)[self.event_time]
        root = np.zeros_like(x)
        np.divide(gradients, np.sqrt(expected.clip(min=0)), out=root, where=expected > 0)
        gradients[:, events] -= self.weights[events] * observed
        return RowDerivatives(slice(None), gradients, (root,))

    def _lay_out_terms(self, n_tied: np.ndarray) -> None:
        """Give each term its event time, its share and its weight."""
        m = np.ceil(np.minimum(n_tied, _MOST_TERMS).round(9)).clip(min=1)
        self._time = np.repeat(np.arange(len(m)), m.astype(np.intp))
        k = np.arange(len(self._time)) - (m.cumsum() - m)[self._time]
        midpoint = np.maximum(1 / m - 1 / n_tied, 0) / 2
        self._share = k / m[self._time] + midpoint[self._time]
        self._weight = (self.deaths / m)[self._time]

    def _risk_sets(self, x: Floats, slopes: Floats) -> _RiskSets:
        linear = slopes @ x
        linear -= linear.max()
        risk = self.weights * np.exp(linear)
        weighted = [risk, *(risk * row for row in x)]
        everyone = np.array([self.at_risk(row) for row in weighted])
        dying = np.array(
            [np.bincount(self.event_time, row[self.events]) for row in weighted], float
        )
        denominators = everyone[0, self._time] - self._share * dying[0, self._time]
        return _RiskSets(linear, risk, everyone, dying, denominators)

    def _by_time(self, values: Floats) -> Floats:
        """The weighted sum of the terms' values at each event time."""
        return np.asarray(np.bincount(self._time, self._weight * values))

    def _expected(self, sets: _RiskSets, factor: Floats | float) -> Floats:
        """Each row's expected events, with a factor on each term's part of them."""
        steps = factor / sets.denominators
        hazard = np.append(0, self._by_time(steps).cumsum())
        expected = sets.risk * (hazard[self.stop] - hazard[self.first])
        left_early = self._by_time(self._share * steps)[self.event_time]
        expected[self.events] -= sets.risk[self.events] * left_early
        return np.asarray(expected)

    def _products_of_means(self, sets: _RiskSets) -> Floats:
        """Σ m m' over the terms, for m = (everyone - share * dying) / denominator, expanded."""
        everyone, dying, squares = sets.everyone[1:], sets.dying[1:], sets.denominators**2
        cross = (everyone * self._by_time(self._share / squares)) @ dying.T
        products = (everyone * self._by_time(1 / squares)) @ everyone.T - cross - cross.T
        return np.asarray(products + (dying * self._by_time(self._share**2 / squares)) @ dying.T)

"""From a checked panel to the fitted chances of default and payoff."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy.special import exprel

from skscore._core.findings import collecting, pass_on
from skscore._core.frames.columns import Floats
from skscore._core.frames.partitions import Partitions
from skscore._core.frames.table import Table
from skscore._core.target import Labels, Rows
from skscore.adapter.refitting import is_given
from skscore.lifetime.ageing import AgeSpline, EventsByAge
from skscore.lifetime.binomial import BinomialFit, fit_binomial
from skscore.lifetime.cox import CoxFit, CoxOptions, fit_cox
from skscore.lifetime.multinomial import MultinomialFit, fit_multinomial
from skscore.lifetime.panel import counted_rows, read_ages
from skscore.lifetime.predictors import Predictors
from skscore.lifetime.roles import Roles, read_payoffs
from skscore.lifetime.standard_errors import Dependence, summary_table
from skscore.lifetime.wrapped import WrappedModel, fit_wrapped, note_wrong_level


@dataclass(frozen=True)
class EventModel:
    """A regression of one event, with what turns a table into its input."""

    predictors: Predictors
    age: str | None
    fit: BinomialFit | CoxFit

    def pds(self, table: Table) -> Floats:
        ages = None if self.age is None else read_ages(table, self.age)
        return self.fit.pds(self.predictors.matrix(table), ages)


@dataclass(frozen=True)
class DefaultThenPayoff:
    """A model of default, and perhaps one of payoff among the loans that did not default.

    Taken in this order, the two chances cannot add up to more than 1.
    """

    default: EventModel | WrappedModel
    payoff: EventModel | WrappedModel | None = None

    def chances(self, table: Table) -> tuple[Floats, Floats]:
        pds = self.default.pds(table)
        if self.payoff is None:
            return pds, np.zeros(len(pds))
        return pds, (1 - pds) * self.payoff.pds(table)


@dataclass(frozen=True)
class CauseSpecificHazards:
    """Two Cox models, whose hazards a and b share the chance 1 - exp(-(a + b)) as a : b."""

    predictors: Predictors
    age: str
    default: CoxFit
    payoff: CoxFit

    def chances(self, table: Table) -> tuple[Floats, Floats]:
        matrix, ages = self.predictors.matrix(table), read_ages(table, self.age)
        a = self.default.increments(matrix, ages, extrapolated=True)
        b = self.payoff.increments(matrix, ages)
        per_unit = exprel(-(a + b))  # This is (1 - exp(-x)) / x, and 1 at 0.
        return a * per_unit, b * per_unit


Hazards: TypeAlias = DefaultThenPayoff | CauseSpecificHazards | MultinomialFit


@dataclass(frozen=True)
class Fitted:
    """`tables` has the coefficients of "default" and "prepayment", where these are regressions.

    `fits` has the regressions whose likelihoods add up, or else the user's model of default.
    """

    hazards: Hazards
    tables: dict[str, pd.DataFrame]
    fits: tuple[Any, ...]


@dataclass(frozen=True)
class Fitter:
    """The panel's rows, and the settings that every kind of model shares."""

    rows: Partitions[Rows]
    roles: Roles
    interval: float | None
    smooth: bool
    dependence: Dependence

    def binomial(self, *, is_probit: bool) -> Fitted:
        predictors = Predictors.of(self.rows, self.roles.variables)
        if self.roles.prepayment is not None and not is_probit:
            return self._multinomial(predictors, self.roles.prepayment)
        default, table = self._binomial(self.rows, predictors, is_probit)
        if self.roles.prepayment is None:
            return Fitted(DefaultThenPayoff(default), {"default": table}, (default.fit,))
        with _about_payoff():
            payoff, other = self._binomial(self._payoffs_of_survivors(), predictors, is_probit)
        tables = {"default": table, "prepayment": other}
        return Fitted(DefaultThenPayoff(default, payoff), tables, (default.fit, payoff.fit))

    def cox(self, ties: str, extrapolation_factor: float) -> Fitted:
        if self.interval is None:
            raise ValueError(
                "All rows have one age, which does not show a period. Set time_interval."
            )
        age, sampled = str(self.roles.age), self.dependence.sampled
        predictors = Predictors.of(self.rows, [*self.roles.loan, *self.roles.macro])
        (part,) = self.rows.parts
        paid = np.zeros_like(part.is_bad)
        if self.roles.prepayment is not None:
            paid = read_payoffs(Table(part.X), self.roles.prepayment, part.is_bad)
        ages = read_ages(Table(part.X), age)[counted_rows(part)]
        ends = (part.is_bad | paid)[counted_rows(part)]

        def fit(events: Rows, factor: float, interval: float) -> tuple[CoxFit, pd.DataFrame]:
            rows: Partitions[Rows] = Partitions(events)
            options = CoxOptions(interval, ties, factor, self.smooth, sampled)
            seen = EventsByAge.of(rows, age, sampled=sampled)
            found, estimates = fit_cox(rows, predictors, ages, ends, seen, options)
            return found, summary_table(estimates, rows, self.dependence)

        default, table = fit(part, extrapolation_factor, self.interval)
        if self.roles.prepayment is None:
            hazards = DefaultThenPayoff(EventModel(predictors, age, default))
            return Fitted(hazards, {"default": table}, (default,))
        with _about_payoff():
            payoff, other = fit(replace(part, is_bad=paid), 1.0, self.interval)
        both = CauseSpecificHazards(predictors, age, default, payoff)
        return Fitted(both, {"default": table, "prepayment": other}, (default, payoff))

    def wrapped(self, model: Any, y: Any, labels: Labels) -> Fitted:
        """Payoff gets another clone or, if the model is not one to fit, a logistic regression."""
        (part,), variables = self.rows.parts, self.roles.variables
        default = fit_wrapped(model, part.X, variables, y, part.weights, labels)
        note_wrong_level(default, part, labels, was_given=is_given(model))
        if self.roles.prepayment is None:
            return Fitted(DefaultThenPayoff(default), {}, (default,))
        if self.roles.prepayment in default.columns:
            raise ValueError(
                f"model reads {self.roles.prepayment!r}, which flags payoff and is not known in "
                f"advance. Fit it again without that column."
            )
        with _about_payoff():
            if not is_given(model):
                clone = self._clone_for_payoff(model, labels)
                return Fitted(DefaultThenPayoff(default, clone), {}, (default,))
            predictors = Predictors.of(self.rows, variables)
            payoff, table = self._binomial(self._payoffs_of_survivors(), predictors, False)
        return Fitted(DefaultThenPayoff(default, payoff), {"prepayment": table}, (default,))

    def _binomial(
        self, rows: Partitions[Rows], predictors: Predictors, is_probit: bool
    ) -> tuple[EventModel, pd.DataFrame]:
        predictors = self._with_ageing(rows, predictors)
        fit, estimates = fit_binomial(rows, predictors, is_probit=is_probit)
        table = summary_table(estimates, rows, self.dependence)
        return EventModel(predictors, self.roles.age, fit), table

    def _multinomial(self, predictors: Predictors, prepayment: str) -> Fitted:
        predictors = self._with_ageing(self.rows, predictors)
        fit, estimates = fit_multinomial(self.rows, predictors, prepayment)
        table = summary_table(estimates, self.rows, self.dependence)
        half = len(table) // 2
        return Fitted(fit, {"default": table.iloc[:half], "prepayment": table.iloc[half:]}, (fit,))

    def _clone_for_payoff(self, model: Any, labels: Labels) -> WrappedModel:
        """The clone sees a payoff under the label of default, so that its settings still apply."""
        (part,) = self.rows.parts
        table, survivors = Table(part.X), np.flatnonzero(~part.is_bad)
        paid = read_payoffs(table, str(self.roles.prepayment), part.is_bad)[survivors]
        y = labels.classes[np.where(paid == (labels.classes[1] == labels.bad_label), 1, 0)]
        weights = None if part.weights is None else part.weights[survivors]
        return fit_wrapped(model, table.take(survivors), self.roles.variables, y, weights, labels)

    def _with_ageing(self, rows: Partitions[Rows], predictors: Predictors) -> Predictors:
        if not self.smooth:
            return predictors
        age = str(self.roles.age)
        seen = EventsByAge.of(rows, age, sampled=self.dependence.sampled)
        period = self.interval or float(np.diff(seen.ages).min(initial=np.inf))
        return replace(predictors, spline=(age, AgeSpline.of(seen, period)))

    def _payoffs_of_survivors(self) -> Partitions[Rows]:
        return self.rows.map(partial(_payoff_as_event, str(self.roles.prepayment)))


def _payoff_as_event(prepayment: str, rows: Rows) -> Rows:
    """Rows that defaulted could not be paid off, and so get no weight."""
    weights = np.where(rows.is_bad, 0.0, 1.0 if rows.weights is None else rows.weights)
    paid = read_payoffs(Table(rows.X), prepayment, rows.is_bad)
    return replace(rows, is_bad=paid, weights=weights)


@contextmanager
def _about_payoff() -> Iterator[None]:
    """Say of the block's findings that they are not about the model of default."""
    with collecting() as found:
        yield
    for finding in found:
        pass_on([replace(finding, text=f"In the model of prepayment: {finding.text}")])

"""LifetimePD."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import logit
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skscore._core.findings import RowCount, keeps_findings, note, note_counts
from skscore._core.frames.columns import Floats
from skscore._core.frames.partitions import Partitions, is_dask
from skscore._core.frames.table import Table, record_features
from skscore._core.parameters import check_choice, check_number, column_names, draw_kinds
from skscore._core.target import Labels, Rows, for_likelihood, read_rows
from skscore._core.weights import check_weight_type
from skscore.adapter import final_step, steps_of
from skscore.adapter.refitting import is_given, settings_of
from skscore.lifetime.ageing import age_range, note_unseen_ages
from skscore.lifetime.cox import CoxFit
from skscore.lifetime.fitting import DefaultThenPayoff, EventModel, Fitted, Fitter
from skscore.lifetime.panel import KINDS, Panel, chain, inspect_panel, read_ages
from skscore.lifetime.roles import Roles
from skscore.lifetime.standard_errors import Dependence
from skscore.lifetime.wrapped import WrappedModel, stated_bad_label
from skscore.models.base import LogOddsClassifier


class LifetimePD(LogOddsClassifier):
    """The probability of default in each period of a loan's life, fitted on a panel.

    A panel has one row per loan and period, up to and including a default. `predict_proba` gives
    the conditional PD, that of a loan that has survived so far; `predict_lifetime` chains it.

    Parameters
    ----------
    model : {"logistic", "probit", "cox"}, classifier or callable, default="logistic"
        In the first two, age is a predictor; in "cox" it is the time axis. Categories are
        dummies against their first level. A classifier or Pipeline is cloned and fitted on the
        loan variables, the age and the macro variables (wrap a fitted one in `FrozenEstimator`).
        A function takes the frame and returns conditional PDs. Any model's PDs must be for one
        period of the panel; `fit` warns if they are far from the panel's default rate.
    id_var, age_var : str
        The columns of the loan's identifier and of its age. Without them rows are independent,
        and there is no lifetime PD; if X has column names, that brings a warning.
    loan_vars, macro_vars : list of str, optional
        The predictors. If neither is given, all other columns.
    ties : {"breslow", "efron"}, default="breslow"
        For "cox".
    time_interval : float, optional
        The length of a period, in the unit of the age. By default the least step within a loan.
    extrapolation_factor : float, default=1.0
        For "cox": past the last training age, the PD is multiplied by this each period.
    bad_label : optional
        The label of default, as for `WOEBinner`.
    age : {"linear", "spline"}, default="linear"
        With "linear", age is one term, and Cox has Breslow's baseline, a step at each default.
        With "spline", its effect is a smooth curve that is level beyond the ages seen. Use that
        for provisions.
    prepayment : str, optional
        A column that is 1 or True in the period in which a loan is paid off. Payoff then competes
        with default. The column is never a predictor, and prediction does not need it.
    weight_type : {"frequency", "sampling"}, default="frequency"
        With "sampling", standard errors are sandwiches and nothing depends on the weights' scale.
        If all rows of each loan share a weight, the loan is the unit that was drawn.
    cluster_by : str, optional
        A column by which standard errors are clustered. Name the calendar period, or macro
        variables will look far more significant than they are.

    Attributes
    ----------
    time_interval_ : float or None
    ages_seen_ : tuple of two floats, or None
        The least and the greatest age in training.
    roles_ : object
        The names of the columns, as `id`, `age`, `loan`, `macro`, `prepayment` and `cluster`.
    log_likelihood_ : float
        For "cox", the partial one. With `prepayment`, that of both events.
    deviance_ : float
        Minus twice that.
    model_ : object
        The fitted classifier or the function, if one was given.
    selected_features_ : list of str
    converged_, classes_, bad_label_

    Examples
    --------
    >>> from skscore import LifetimePD
    >>> from skscore.datasets import make_panel
    >>> panel = make_panel()
    >>> model = LifetimePD(id_var="loan_id", age_var="age", loan_vars=["ltv"], macro_vars=["gdp"])
    >>> model.fit(panel.data, panel.target).summary().index.tolist()
    ['(Intercept)', 'ltv', 'age', 'gdp']
    """

    def __init__(
        self,
        model: Any = "logistic",
        *,
        id_var: Any = None,
        age_var: Any = None,
        loan_vars: Sequence[Any] | None = None,
        macro_vars: Sequence[Any] | None = None,
        ties: str = "breslow",
        time_interval: float | None = None,
        extrapolation_factor: float = 1.0,
        bad_label: Any = None,
        age: str = "linear",
        prepayment: Any = None,
        weight_type: str = "frequency",
        cluster_by: Any = None,
    ) -> None:
        self.model = model
        self.id_var = id_var
        self.age_var = age_var
        self.loan_vars = loan_vars
        self.macro_vars = macro_vars
        self.ties = ties
        self.time_interval = time_interval
        self.extrapolation_factor = extrapolation_factor
        self.bad_label = bad_label
        self.age = age
        self.prepayment = prepayment
        self.weight_type = weight_type
        self.cluster_by = cluster_by

    @keeps_findings
    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Check the panel, and fit the conditional PD and any chance of payoff.

        Parameters
        ----------
        X : DataFrame or array
        y : array-like
            Whether the loan defaulted in the row's period.
        sample_weight : array-like or column name, optional
            Read according to `weight_type`.

        Returns
        -------
        self

        Examples
        --------
        >>> from skscore import LifetimePD
        >>> from skscore.datasets import make_panel
        >>> panel = make_panel(prepayment=True)
        >>> model = LifetimePD(id_var="loan_id", age_var="age", loan_vars="ltv", prepayment="paid")
        >>> model = model.fit(panel.data, panel.target)
        >>> model.ages_seen_
        (1.0, 12.0)
        """
        self._features = record_features(self, X)
        self._check_parameters(is_dask(X))
        self.roles_ = roles = Roles.of(self._features, self.get_params(deep=False), sample_weight)
        self._check_roles()
        bad_label = stated_bad_label(self.model) if self.bad_label is None else self.bad_label
        sampled = "sampling" in (self.weight_type, *settings_of(self.model, "weight_type").values())
        weight_type = "sampling" if sampled else "frequency"
        rows, labels = read_rows(X, y, sample_weight, bad_label, weight_type=weight_type)
        self._weighting = labels.weighting
        if self._learns():
            rows = for_likelihood(rows, labels)
        self.classes_, self.bad_label_ = labels.classes, labels.bad_label
        self.time_interval_, weighted_by_loan = inspect_panel(
            rows, roles, self.time_interval, sampled=sampled
        )
        self.ages_seen_ = None if roles.age is None else age_range(rows, roles.age)
        drawn_by = roles.id if sampled and weighted_by_loan else None
        fitted = self._fit_model(rows, Dependence(sampled, drawn_by, roles.cluster), y, labels)

        self._hazards = fitted.hazards
        # Plain lists can be saved by any means, and read by any version of pandas.
        self._tables = {event: table.to_dict("tight") for event, table in fitted.tables.items()}
        self._outside = self._describe_outside()
        variables = roles.variables
        if isinstance(self.model, str):
            self.log_likelihood_ = sum(fit.log_likelihood for fit in fitted.fits)
            self.deviance_ = -2 * self.log_likelihood_
            self.converged_ = all(fit.solution.converged for fit in fitted.fits)
        else:
            (wrapped,) = fitted.fits
            self.model_ = wrapped.model
            for_payoff = [] if roles.prepayment is None else variables
            variables = list(dict.fromkeys([*wrapped.columns, *for_payoff]))
        self.selected_features_ = variables
        return self

    def predict_lifetime(self, X: Any, kind: str = "cumulative") -> Floats:
        """Chain the conditional chances of each loan, from the first of its rows that is given.

        Parameters
        ----------
        X : DataFrame or array
            Consecutive periods of each loan, in any order.
        kind : {"cumulative", "marginal", "survival", "prepaid"}, default="cumulative"
            The chance of default by the end of the row's period, of default in that period, of
            being still open at its end, or of payoff by its end.

        Returns
        -------
        ndarray
            A value for each row, in the order of X.

        Examples
        --------
        >>> from skscore import LifetimePD
        >>> from skscore.datasets import make_panel
        >>> panel = make_panel(prepayment=True)
        >>> model = LifetimePD(id_var="loan_id", age_var="age", loan_vars="ltv", prepayment="paid")
        >>> model = model.fit(panel.data, panel.target)
        >>> kinds = "cumulative", "prepaid", "survival"
        >>> sum(model.predict_lifetime(panel.data[:3], kind) for kind in kinds)
        array([1., 1., 1.])
        """
        check_is_fitted(self)
        check_choice("kind", kind, KINDS)
        if kind == "prepaid":
            self._require_prepayment()
        table, panel = read_future(self, X)
        pds, payoffs = self._chances(table)
        return panel.unsorted(chain(panel, pds[panel.order], payoffs[panel.order], kind))

    def predict_prepayment(self, X: Any) -> Any:
        """The chance of payoff in each row's period, for a loan that is open at its start.

        Parameters
        ----------
        X : DataFrame or array

        Returns
        -------
        ndarray, or a Dask Series for a Dask frame

        Examples
        --------
        >>> from skscore import LifetimePD
        >>> from skscore.datasets import make_panel
        >>> panel = make_panel(prepayment=True)
        >>> model = LifetimePD(id_var="loan_id", age_var="age", loan_vars="ltv", prepayment="paid")
        >>> model = model.fit(panel.data, panel.target)
        >>> model.predict_prepayment(panel.data).mean().round(2).item()
        0.02
        """
        check_is_fitted(self)
        self._require_prepayment()
        return self._by_row(self._payoffs, X, "prepayment")

    def summary(self, event: str = "default") -> pd.DataFrame:
        """The coefficients. A positive one makes the event more likely.

        Parameters
        ----------
        event : {"default", "prepayment"}, default="default"

        Returns
        -------
        DataFrame
            `estimate`, `std_error`, `z` and `p_value` by term. With `cluster_by`, the p-value is
            that of the estimate over `corrected_error`, on `df` degrees of freedom.

        Examples
        --------
        >>> from skscore import LifetimePD
        >>> from skscore.datasets import make_panel
        >>> panel = make_panel(prepayment=True)
        >>> model = LifetimePD(id_var="loan_id", age_var="age", loan_vars="ltv", prepayment="paid")
        >>> model = model.fit(panel.data, panel.target)
        >>> model.summary("prepayment").index.tolist()
        ['(Intercept)', 'ltv', 'age']
        """
        check_is_fitted(self)
        check_choice("event", event, ("default", "prepayment"))
        if event == "prepayment":
            self._require_prepayment()
        if event not in self._tables:
            raise TypeError(
                "summary is for 'logistic', 'probit' and 'cox'. Ask model_ for its own."
            )
        return pd.DataFrame.from_dict(self._tables[event], "tight").astype(np.float64)

    def plot(self, X: Any, kind: str | Sequence[str] = "cumulative", ax: Any = None) -> Any:
        """Draw `predict_lifetime` against age, a curve for each loan in X.

        Parameters
        ----------
        X, kind
            As for `predict_lifetime`. A list of kinds gives a list of displays.
        ax : Axes, optional

        Returns
        -------
        LifetimeDisplay

        Examples
        --------
        >>> from skscore import LifetimePD
        >>> from skscore.datasets import make_panel
        >>> panel = make_panel(prepayment=True)
        >>> model = LifetimePD(id_var="loan_id", age_var="age", loan_vars="ltv", prepayment="paid")
        >>> model = model.fit(panel.data, panel.target)
        >>> model.plot(panel.data[:30]).ax_.get_ylabel()
        'Cumulative PD'
        """
        from skscore.plots import LifetimeDisplay

        _, panel = read_future(self, X)

        def draw(one: str, on: Any) -> LifetimeDisplay:
            values = self.predict_lifetime(X, one)[panel.order]
            curves = {"loan": panel.ids[panel.loans], "age": panel.ages, "value": values}
            return LifetimeDisplay(pd.DataFrame(curves), one).plot(on)

        return draw_kinds(kind, KINDS, ax, draw)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = not isinstance(self.model, str)
        return tags

    def _check_parameters(self, on_dask: bool) -> None:
        if isinstance(self.model, str):
            check_choice("model", self.model, ("logistic", "probit", "cox"))
        if on_dask and self.model not in ("logistic", "probit"):
            raise TypeError(
                "Only model='logistic' and 'probit' run on Dask. Fit this one in memory, on a "
                "sample of the loans."
            )
        check_choice("ties", self.ties, ("breslow", "efron"))
        check_choice("age", self.age, ("linear", "spline"))
        check_weight_type(self.weight_type)
        check_number("time_interval", self.time_interval, 0, optional=True, exclusive=True)
        check_number("extrapolation_factor", self.extrapolation_factor, 0)
        if not isinstance(self.model, str) and (
            self.age == "spline" or self.cluster_by is not None
        ):
            raise ValueError(
                "age='spline' and cluster_by are for model='logistic', 'probit' and 'cox'. A "
                "model of your own gets the age as it is, and has its own standard errors."
            )

    def _check_roles(self) -> None:
        needs_age = self.roles_.id is not None or self.model == "cox" or self.age == "spline"
        if self.roles_.age is None and needs_age:
            raise ValueError("Set age_var: a panel, a spline and Cox all need the loans' ages.")
        if self.roles_.id is None and hasattr(self, "feature_names_in_"):
            note(
                "no_panel",
                "Without id_var the panel is not checked, there is no lifetime PD, and a column "
                "of ids may be taken for a predictor. Set id_var and age_var.",
            )

    def _require_prepayment(self) -> None:
        if self.roles_.prepayment is None:
            raise ValueError(
                "This model has no prepayment. Set prepayment to the column that flags payoff, "
                "and fit again."
            )

    def _fit_model(
        self, rows: Partitions[Rows], dependence: Dependence, y: Any, labels: Labels
    ) -> Fitted:
        fitter = Fitter(rows, self.roles_, self.time_interval_, self.age == "spline", dependence)
        if not isinstance(self.model, str):
            return fitter.wrapped(self.model, y, labels)
        if self.model == "cox":
            return fitter.cox(self.ties, self.extrapolation_factor)
        return fitter.binomial(is_probit=self.model == "probit")

    def _learns(self) -> bool:
        """Whether anything is estimated from the panel."""
        return (
            isinstance(self.model, str) or self.prepayment is not None or not is_given(self.model)
        )

    def _describe_outside(self) -> str | None:
        """What the model does outside the ages seen, or None if it learned nothing from them."""
        if not isinstance(self.model, str):
            return "No data support the model there." if self._learns() else None
        if self.model == "cox" or self.age == "spline":
            return "The hazard of the nearest ages is carried on, which no data support there."
        return (
            "The linear trend in age is carried on, which can put a lifetime PD far off. Fit with "
            "age='spline', which levels out."
        )

    def _chances(self, table: Table) -> tuple[Floats, Floats]:
        """The conditional chances of default and payoff, with a warning where they are unsafe."""
        pds, payoffs = self._hazards.chances(table)
        age = self.roles_.age
        if self._outside and self.ages_seen_ and age in self.selected_features_:
            ages, period = read_ages(table, age), self.time_interval_ or 0.0
            note_unseen_ages(ages, self.ages_seen_, period, age, self._outside)
        remedy = "Check the model and those rows, or put a floor under the PD."
        if self.model == "cox" and self.age == "linear":
            remedy = "Cox gives that at ages with no default in training. Fit with age='spline'."
        predicate = f"have a PD of 0, and so no loss. {remedy}"
        note_counts(predicate, RowCount("zero_pd", int((pds == 0).sum()), len(pds), predicate))
        return pds, payoffs

    def _pds(self, X: Any) -> Floats:
        return self._chances(self.roles_.table(X, self.selected_features_))[0]

    def _payoffs(self, X: Any) -> Floats:
        return self._chances(self.roles_.table(X, self.selected_features_))[1]

    def _log_odds(self, X: Any) -> Floats:
        return np.asarray(-logit(self._pds(X)))

    def _probabilities(self, X: Any) -> Floats:
        pds = self._pds(X)
        if self.classes_[1] == self.bad_label_:
            return np.column_stack([1 - pds, pds])
        return np.column_stack([pds, 1 - pds])

    def _upgrade(self) -> None:
        state: Any = vars(self)
        if "_fit" not in state:
            return
        fit, predictors = state.pop("_fit"), state.pop("_predictors", None)
        features, id_, age = self._features, state.pop("_id"), state.pop("_age")
        variables = [name for name in self.selected_features_ if name != age]
        listed = column_names("macro_vars", self.macro_vars, features.names)
        macro = tuple(name for name in variables if name in listed)
        loan = tuple(name for name in variables if name not in macro)
        self.roles_ = Roles(features, id_, age, loan, macro)
        self._tables, self._outside, self.ages_seen_ = {}, self._describe_outside(), None
        if isinstance(fit, CoxFit):
            first = float(fit.clock.origin)
            self.ages_seen_ = first, first + float(fit.last_period * fit.clock.interval)
        if not isinstance(fit, WrappedModel):
            self._tables["default"] = vars(fit).pop("summary").to_dict("tight")
            fit = EventModel(predictors, self.roles_.age, fit)
        self._hazards = DefaultThenPayoff(fit)


def is_lifetime(model: Any) -> bool:
    return isinstance(final_step(model), LifetimePD)


def lifetime_model(model: Any) -> LifetimePD:
    lifetime, *others = steps_of(model)
    if others or not isinstance(lifetime, LifetimePD):
        raise TypeError(f"model must be a fitted LifetimePD, not {type(model).__name__}.")
    check_is_fitted(lifetime)
    return lifetime


def read_future(model: LifetimePD, X: Any) -> tuple[Table, Panel]:
    """X by the model's names, and its loans, each of which must have consecutive periods."""
    if is_dask(X):
        raise TypeError(
            "A lifetime PD does not run on Dask, as a loan's rows may lie in many partitions. "
            "Bring them together with X.shuffle(id_var), and call this on each partition "
            "through map_partitions(..., meta=(None, float))."
        )
    keys = model.roles_.keys()
    table = model.roles_.table(X, [*model.selected_features_, *keys])
    panel = Panel.of(table, *keys)
    panel.refuse_repeats()
    panel.refuse_skips(period_of(model))
    return table, panel


def period_of(model: LifetimePD) -> float:
    if model.time_interval_ is None:
        raise ValueError(
            "The training rows did not show a period. Set time_interval and fit again."
        )
    return model.time_interval_

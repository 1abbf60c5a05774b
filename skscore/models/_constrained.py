"""ConstrainedScorecard."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from skscore._core.findings import keeps_findings, note
from skscore._core.frames.columns import Floats, Ints
from skscore._core.frames.threads import single_threaded_blas, thread_count
from skscore._core.messages import listing, progress
from skscore._core.newton import Solution
from skscore._core.parameters import check_number, draw_kinds
from skscore.binning.origin import Origin, origin_of
from skscore.card.scaling import Scaling
from skscore.models.base import WOERegression
from skscore.models.bootstrap import bootstrap
from skscore.models.collinearity import collinear_columns, describe_collinear, inflation_of
from skscore.models.constraints import Region, without_left_out
from skscore.models.regression import (
    INTERCEPT,
    Regression,
    SeparationError,
    coefficient_table,
    fit_finitely,
)
from skscore.models.training import Training

_Bound = float | Mapping[Any, float | None] | Sequence[float | None] | None
_ZERO = 1e-6


class ConstrainedScorecard(WOERegression):
    """Logistic regression on WOE columns under bounds and linear constraints.

    Constraints speak of coefficients on the log-odds of good. They make ordinary p-values
    invalid, so significance comes from a bootstrap. A coefficient at zero leaves the card.

    Parameters
    ----------
    lower, upper : float, dict or sequence, optional
        A number bounds every predictor but not the intercept. A dict is by name, and a vector
        has the intercept first.
    constraints : list of Constraint or scipy.optimize.LinearConstraint, optional
        A matrix has the intercept's column first.
    n_bootstrap : int, default=0
        Number of refits on resampled rows.
    max_zero_share : float, optional
        Fix at zero the predictors that are zero in a larger share of the draws, and refit on all
        rows. The draws, and the columns of `summary` that come from them, are from before that.
    alpha : float, default=0.0
        Ridge penalty, as in `ScorecardClassifier`.
    random_state : int, RandomState, Generator or None
        Seed of the draws.
    n_jobs : int, optional
        Threads over draws. The draws are the same whatever it is.
    max_iter : int, default=100
        Most Newton steps.
    scaling, rounding, base_points, bad_label
        As in `ScorecardClassifier`.
    verbose : bool, default=False
        Show the progress of the bootstrap.
    weight_type : {"frequency", "sampling"}, default="frequency"
        Whether a weight of 3 is three observations, or one that stands for three loans.

    Attributes
    ----------
    coef_, intercept_, selected_features_, deviance_, null_deviance_, classes_, bad_label_
        As in `ScorecardClassifier`.
    converged_ : bool
    n_iter_ : int
    active_constraints_ : list of str
        Those that hold with equality, such as ``"age <= 1"``.
    bootstrap_ : DataFrame
        A row per successful draw and a column per term; only if `n_bootstrap` is set.
    n_failed_draws_ : int
    fixed_at_zero_ : list of str
        The predictors that `max_zero_share` removed.

    Examples
    --------
    >>> from sklearn.pipeline import make_pipeline
    >>> from skscore import ConstrainedScorecard, WOEBinner
    >>> from skscore.datasets import make_portfolio
    >>> loans = make_portfolio(5000)
    >>> X = loans.data[["age", "utilisation"]]
    >>> model = make_pipeline(WOEBinner(), ConstrainedScorecard(lower=0, upper={"age": 0.5}))
    >>> model.fit(X, loans.target)[-1].active_constraints_
    ['age <= 0.5']
    """

    def __init__(
        self,
        lower: _Bound = None,
        upper: _Bound = None,
        constraints: Sequence[Any] | None = None,
        *,
        n_bootstrap: int = 0,
        max_zero_share: float | None = None,
        alpha: float = 0.0,
        random_state: Any = None,
        n_jobs: int | None = None,
        max_iter: int = 100,
        scaling: Scaling | None = None,
        rounding: str | None = None,
        base_points: bool = False,
        bad_label: Any = None,
        verbose: bool = False,
        weight_type: str = "frequency",
    ) -> None:
        self.lower = lower
        self.upper = upper
        self.constraints = constraints
        self.n_bootstrap = n_bootstrap
        self.max_zero_share = max_zero_share
        self.alpha = alpha
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.max_iter = max_iter
        self.scaling = scaling
        self.rounding = rounding
        self.base_points = base_points
        self.bad_label = bad_label
        self.verbose = verbose
        self.weight_type = weight_type

    @keeps_findings
    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Fit by maximum likelihood under the constraints.

        Parameters
        ----------
        X : DataFrame or array
        y : array-like
        sample_weight : array-like, optional

        Returns
        -------
        self

        Examples
        --------
        >>> from skscore import ConstrainedScorecard
        >>> X, y = [[-1]] * 3 + [[1]] * 3, [1, 1, 0, 1, 0, 0]
        >>> model = ConstrainedScorecard(upper=0.5).fit(X, y)
        >>> model.coef_.round(3)
        array([[-0.5]])
        """
        self._check_solver_parameters()
        regression = self._start_fit(X, y, sample_weight)
        training = regression.training
        region = self._read_region(training, origin_of(X))
        self._region = region
        regression, columns, solution = self._solve(regression, region)
        self.n_failed_draws_, self.fixed_at_zero_ = 0, []
        if self.n_bootstrap:
            self._bootstrap(regression, columns, region, solution)
        if self.max_zero_share is not None:
            shares = _zero_shares(self.bootstrap_).iloc[1:]
            self.fixed_at_zero_ = shares.index[shares > self.max_zero_share].tolist()
        if self.fixed_at_zero_:
            zeros = [region.terms.index(name) for name in self.fixed_at_zero_]
            region = region.with_zeros(zeros, replacing_bounds=False)
            region.check_feasible(f" once max_zero_share fixes {listing(self.fixed_at_zero_)} at 0")
            regression, columns, solution = self._solve(regression, region)

        self._estimates = self._by_term(training, columns, solution.point[None]).iloc[0]
        self._unconstrained = self._fit_unconstrained(regression, columns, solution)
        self._wald = None
        if region.is_free.all():
            terms = region.on(_terms_of(columns)).terms
            self._wald = coefficient_table(
                terms, solution.point, regression.covariance(columns, solution)
            ).assign(vif=np.append(1.0, inflation_of(regression.training, columns)))
        point = np.zeros(len(region.terms))
        point[_terms_of(columns)] = solution.point
        self.active_constraints_ = region.active(point)
        self._finish_fit(regression, columns, solution)
        return self

    def summary(self) -> pd.DataFrame:
        """By term, the `estimate` on the log-odds of good, zeros included.

        A bootstrap adds `ci_lower` and `ci_upper` (the 2.5th and 97.5th percentiles) and
        `zero_share`. `std_error`, `z`, `p_value` and `vif` are there only without constraints.

        Returns
        -------
        DataFrame

        Examples
        --------
        >>> from skscore import ConstrainedScorecard
        >>> X, y = [[-1]] * 3 + [[1]] * 3, [1, 1, 0, 1, 0, 0]
        >>> model = ConstrainedScorecard(upper=0.5).fit(X, y)
        >>> float(model.summary().loc["x0", "estimate"].round(3))
        0.5
        """
        check_is_fitted(self)
        table = self._estimates.to_frame("estimate") if self._wald is None else self._wald.copy()
        if hasattr(self, "bootstrap_"):
            table["ci_lower"] = self.bootstrap_.quantile(0.025)
            table["ci_upper"] = self.bootstrap_.quantile(0.975)
            table["zero_share"] = _zero_shares(self.bootstrap_)
        return self._with_edits(table)

    def plot(self, kind: str | Sequence[str] = "comparison", ax: Any = None) -> Any:
        """Draw the predictors' coefficients.

        "comparison" sets them beside the unconstrained ones, "bootstrap" is a box plot of the
        draws with the bounds, and "zero_share" shows how often each is zero. A list of kinds
        gives a list of displays.

        Parameters
        ----------
        kind : str or list of str
        ax : Axes, or for a list of kinds as many Axes, optional

        Returns
        -------
        CoefficientsDisplay, or a list of them

        Examples
        --------
        >>> from skscore import ConstrainedScorecard
        >>> X, y = [[-1]] * 3 + [[1]] * 3, [1, 1, 0, 1, 0, 0]
        >>> model = ConstrainedScorecard(upper=0.5).fit(X, y)
        >>> type(model.plot()).__name__
        'CoefficientsDisplay'
        """
        from skscore.plots import CoefficientsDisplay

        check_is_fitted(self)
        region = self._region
        table = self.summary().assign(
            unconstrained=self._unconstrained,
            lower=pd.Series(region.low, region.terms),
            upper=pd.Series(region.high, region.terms),
        )
        draws = getattr(self, "bootstrap_", None)
        display = partial(CoefficientsDisplay, table.iloc[1:], draws, self.max_zero_share)
        kinds = ("comparison", "bootstrap", "zero_share")
        return draw_kinds(kind, kinds, ax, lambda one, on: display().plot(one, on))

    def _check_solver_parameters(self) -> None:
        check_number("n_bootstrap", self.n_bootstrap, 0, integer=True)
        check_number("max_zero_share", self.max_zero_share, 0, 1, optional=True)
        check_number("max_iter", self.max_iter, 1, integer=True)
        if self.max_zero_share is not None and not self.n_bootstrap:
            raise ValueError("max_zero_share needs a bootstrap. Set n_bootstrap, say to 500.")

    def _read_region(self, training: Training, origin: Origin) -> Region:
        given = without_left_out(self.lower, self.upper, self.constraints, origin)
        region = Region.of((INTERCEPT, *training.names), *given)
        region.check_feasible()
        bound = [j + 1 for j in training.absent if not region.is_free[j + 1]]
        if bound:
            region = region.with_zeros(bound, replacing_bounds=True)
            region.check_feasible(" once the all-missing predictors are dropped")
        return region

    def _solve(self, regression: Regression, region: Region) -> tuple[Regression, Ints, Solution]:
        columns = self._estimable(regression.training, region)
        within = region.on(_terms_of(columns))
        regression, solution = fit_finitely(
            regression, lambda held: held.fit(columns, region=within, max_iter=self.max_iter)
        )
        return regression, columns, solution

    def _estimable(self, training: Training, region: Region) -> Ints:
        """The columns whose coefficient is not plainly zero."""
        low, high, free = region.low[1:], region.high[1:], region.is_free[1:]
        varying = [j for j in training.informative.tolist() if low[j] != 0 or high[j] != 0]
        order = sorted(varying, key=lambda j: not free[j])
        collinear = {} if self.alpha else collinear_columns(training, order)
        # Only a free column, explained by other free terms, can go at no cost in likelihood.
        dropped = {j: others for j, others in collinear.items() if free[j] and region.is_free[0]}
        if dropped:
            note(
                "redundant",
                f"Dropped as redundant: {describe_collinear(dropped, training.names)}.",
                [training.names[j] for j in dropped],
            )
        if tied := {j: others for j, others in collinear.items() if j not in dropped}:
            note(
                "collinear",
                f"Coefficients may not be unique: {describe_collinear(tied, training.names)}.",
                [training.names[j] for j in tied],
            )
        demanded = (low > 0) | (high < 0) | (region.in_rows[1:] & (low < high))
        return np.union1d([j for j in varying if j not in dropped], demanded.nonzero()).astype(
            np.intp
        )

    def _bootstrap(
        self, regression: Regression, columns: Ints, region: Region, full: Solution
    ) -> None:
        training = regression.training
        with progress("Bootstrap", self.n_bootstrap, self.verbose) as advance:
            results = bootstrap(
                regression,
                columns,
                region.on(_terms_of(columns)),
                full,
                n_draws=self.n_bootstrap,
                random_state=self.random_state,
                max_iter=self.max_iter,
                n_threads=thread_count(self.n_jobs, training.n_rows),
                advance=advance,
            )
        failures = Counter(result for result in results if isinstance(result, str))
        self.n_failed_draws_ = failures.total()
        causes = ", ".join(f"{cause}: {count}" for cause, count in failures.most_common())
        report = f"{self.n_failed_draws_} of {self.n_bootstrap} bootstrap draws failed ({causes})"
        if self.n_failed_draws_ == self.n_bootstrap:
            raise RuntimeError(f"{report}. Bound the coefficients, or set alpha.")
        if failures:
            note(
                "failed_draws",
                f"{report} and are left out of bootstrap_, so its intervals may be too narrow.",
            )
        points = {draw: point for draw, point in enumerate(results) if not isinstance(point, str)}
        self.bootstrap_ = self._by_term(training, columns, np.array(list(points.values())))
        self.bootstrap_.index = pd.Index(list(points), name="draw")

    def _fit_unconstrained(
        self, regression: Regression, columns: Ints, found: Solution
    ) -> pd.Series:
        """For the comparison plot, since the rows are not kept. NaN if it has no optimum."""
        training = regression.training
        start = self._by_term(training, columns, found.point[None]).iloc[0]
        columns = training.informative
        start = start[[INTERCEPT, *(training.names[j] for j in columns)]].to_numpy()
        try:
            with single_threaded_blas():
                point = regression.fit(columns, start, tolerance=1e-9, max_iter=30).point
        except SeparationError:
            point = np.full(len(start), np.nan)
        return self._by_term(training, columns, point[None]).iloc[0]

    @staticmethod
    def _by_term(training: Training, columns: Ints, points: Floats) -> pd.DataFrame:
        """Points as rows of a frame, with zeros for the columns that were not estimated."""
        values = np.zeros((len(points), len(training.names) + 1))
        values[:, _terms_of(columns)] = points
        frame = pd.DataFrame(values, columns=pd.Index([INTERCEPT, *training.names], name="term"))
        return frame.drop(columns=[training.names[j] for j in training.absent])


def _terms_of(columns: Ints) -> Ints:
    return np.append(0, columns + 1)


def _zero_shares(draws: pd.DataFrame) -> pd.Series:
    return (draws.abs() <= _ZERO).mean()

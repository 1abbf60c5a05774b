"""ScorecardClassifier."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import chdtrc
from sklearn.utils.validation import check_is_fitted

from skscore._core.findings import keeps_findings, note
from skscore._core.frames.columns import Ints
from skscore._core.frames.threads import thread_count
from skscore._core.messages import listing, progress
from skscore._core.newton import inverse
from skscore._core.parameters import check_choice, check_number, column_names
from skscore.binning.origin import origin_of, refuse_left_out
from skscore.card.scaling import Scaling
from skscore.models.base import WOERegression
from skscore.models.collinearity import collinear_columns, describe_collinear, inflation_of
from skscore.models.regression import INTERCEPT, Regression, coefficient_table, fit_finitely
from skscore.models.selection.by_likelihood import LikelihoodStepwise
from skscore.models.selection.by_score import ScoreStepwise
from skscore.models.selection.costs import note_cost_of_keep, note_cost_of_limit
from skscore.models.selection.search import Criteria, Search, Step, note_selected_noise
from skscore.models.training import Training

_FEW = 8
_USUAL_MOST_FEATURES = 15
_SEARCHES: dict[str | None, type[Search]] = {
    "stepwise": LikelihoodStepwise,
    "score": ScoreStepwise,
    None: Search,
}


class ScorecardClassifier(WOERegression):
    """Logistic regression on WOE columns, with stepwise selection and credit scores.

    Put it after a `WOEBinner`. Rows with gaps are left out of the fit, and have no score.

    Parameters
    ----------
    selection : {"stepwise", "score", None}, default="stepwise"
        A step adds the term with the best likelihood-ratio test; only if none qualifies does it
        remove the worst. "score" does the same by score and Wald tests, and is far faster on many
        columns. None fits all columns.
    start : {"constant", "full"}, default="constant"
        The model that selection starts from.
    p_enter, p_remove : float, default=0.05 and 0.10
        A term enters below the first p-value and leaves above the second.
    keep : list, optional
        Columns that end in the model whatever their tests say. Listing one that selection would
        choose anyway changes nothing.
    max_features : int or "auto", optional
        Most predictors that selection may end with, `keep` included. The fit warns if that costs
        much. "auto" is 15, or as many as `keep` lists, and no limit with ``selection=None``.
    alpha : float, default=0.0
        Ridge penalty: alpha / 2 times the sum of squared slopes is added to the negative
        log-likelihood. Tests and standard errors then use the penalised likelihood.
    scaling : PointsOddsPDO, ShiftSlope or WorstBest, optional
        By default the score is the log-odds of good.
    rounding : {None, "points", "score", "auto"}, default=None
        Round each predictor's points, or their sum; halves go away from zero. "auto" rounds the
        points, unless the scale is so coarse that doubling the odds is worth under 5 of them.
    base_points : bool, default=False
        Give the intercept a row of its own instead of sharing it among the predictors.
    bad_label : optional
        The label of default, as for `WOEBinner`.
    n_jobs : int, optional
        Threads over rows. The result is the same whatever it is.
    verbose : bool, default=False
        Show the progress of selection.
    positive : bool, default=False
        Admit no term that makes a coefficient negative, and remove any that is.
    max_vif : float, optional
        Likewise for a variance inflation factor above this.
    bin_penalty : float, default=0.0
        WOE fitted to these rows flatters a feature by about its number of bins less one. Each
        coefficient times that number, times this, is added to the negative log-likelihood, so 1
        takes the flattery out. It needs `positive`, and `summary` then shows no p-values.
    weight_type : {"frequency", "sampling"}, default="frequency"
        Whether a weight of 3 is three observations, or one that stands for three loans.

    Attributes
    ----------
    coef_, intercept_ : ndarray
        On the log-odds of ``classes_[1]``, with 0 for a column that is not in the model.
        `summary` has them on the log-odds of good.
    selected_features_ : list of str
    steps_ : DataFrame
        `action`, `feature`, `deviance`, `chi2` and `p_value` of each step. With "score",
        only the steps after which the model was refitted have a deviance.
    deviance_, null_deviance_ : float
    chi2_, p_value_ : float
        The likelihood-ratio test against the constant model. With a `bin_penalty`, the p-value
        is NaN.
    converged_, n_iter_, classes_, bad_label_, findings_

    Examples
    --------
    >>> from sklearn.pipeline import make_pipeline
    >>> from skscore import ScorecardClassifier, WOEBinner
    >>> from skscore.datasets import make_portfolio
    >>> loans = make_portfolio(5000)
    >>> X = loans.data[["age", "utilisation", "region"]]
    >>> model = make_pipeline(WOEBinner(), ScorecardClassifier()).fit(X, loans.target)
    >>> model[-1].steps_["feature"].tolist()
    ['utilisation', 'age']
    """

    def __init__(
        self,
        selection: str | None = "stepwise",
        *,
        start: str = "constant",
        p_enter: float = 0.05,
        p_remove: float = 0.10,
        keep: Sequence[Any] | None = None,
        max_features: int | str | None = None,
        alpha: float = 0.0,
        scaling: Scaling | None = None,
        rounding: str | None = None,
        base_points: bool = False,
        bad_label: Any = None,
        n_jobs: int | None = None,
        verbose: bool = False,
        positive: bool = False,
        max_vif: float | None = None,
        bin_penalty: float = 0.0,
        weight_type: str = "frequency",
    ) -> None:
        self.selection = selection
        self.start = start
        self.p_enter = p_enter
        self.p_remove = p_remove
        self.keep = keep
        self.max_features = max_features
        self.alpha = alpha
        self.scaling = scaling
        self.rounding = rounding
        self.base_points = base_points
        self.bad_label = bad_label
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.positive = positive
        self.max_vif = max_vif
        self.bin_penalty = bin_penalty
        self.weight_type = weight_type

    @keeps_findings
    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Select and fit by maximum likelihood.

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
        >>> from skscore import ScorecardClassifier
        >>> X, y = [[-1]] * 3 + [[1]] * 3, [1, 1, 0, 1, 0, 0]
        >>> model = ScorecardClassifier(selection=None).fit(X, y)
        >>> model.coef_.round(3)
        array([[-0.693]])
        """
        self._check_selection_parameters()
        regression = self._start_fit(X, y, sample_weight, thread_count(self.n_jobs))
        names = regression.training.names
        refuse_left_out("keep", self.keep, origin_of(X))
        keep = [names.index(name) for name in column_names("keep", self.keep, names)]
        most = self._most_features(len(keep), len(names))
        candidates = self._candidates(regression.training, keep)
        if self.bin_penalty:
            penalty = np.zeros(len(names))
            penalty[candidates] = self.bin_penalty * (
                regression.training.bins_behind(candidates) - 1
            )
            regression = replace(regression, linear_penalty=penalty)
        criteria = Criteria((), self.p_enter, self.p_remove, most, self.positive, self.max_vif)
        _, (search, unforced) = fit_finitely(
            regression, partial(self._select, candidates, keep, criteria)
        )
        regression, columns, solution = search.regression, search.columns, search.solution
        steps = search.steps
        self.steps_ = pd.DataFrame(steps, columns=list(Step._fields))
        self._has_p_values = not self.bin_penalty
        if not self._has_p_values:
            del self.steps_["p_value"]
        self._inflation = inflation_of(regression.training, columns)
        self._terms, self._solution = [INTERCEPT, *(names[j] for j in columns)], solution
        self._covariance = regression.covariance(columns, solution)
        self._finish_fit(regression, columns, solution)
        self.chi2_, self.p_value_ = self._test_against_constant(regression.is_sampled)
        if not self._has_p_values:
            self.p_value_ = np.nan
        if self.selection is not None:
            note_cost_of_limit(search)
        if unforced is not None:
            note_cost_of_keep(search, unforced)
        if self.selection is not None and not self.bin_penalty:
            wald = (solution.point**2 / self._covariance.diagonal())[1:]
            chosen = ~np.isin(columns, keep)
            note_selected_noise(regression, columns[chosen], wald[chosen])
        return self

    def summary(self) -> pd.DataFrame:
        """The coefficients, on the log-odds of good.

        Returns
        -------
        DataFrame
            By term: `estimate`, `std_error`, `z`, `p_value` and the variance inflation `vif` (1 for
            the intercept). They take the bins as given, so with a `bin_penalty`, which is for bins
            that were fitted to the same rows, there is no `z` or `p_value`.

        Examples
        --------
        >>> from skscore import ScorecardClassifier
        >>> woe, y = [[-1], [-1], [-1], [1], [1], [1]], [1, 1, 0, 1, 0, 0]
        >>> model = ScorecardClassifier(None).fit(woe, y)
        >>> model.summary().loc["x0"].round(3).tolist()
        [0.693, 0.866, 0.8, 0.423, 1.0]
        """
        check_is_fitted(self)
        table = coefficient_table(self._terms, self._solution.point, self._covariance)
        table["vif"] = np.append(1.0, self._inflation)
        return self._with_edits(
            table if self._has_p_values else table.drop(columns=["z", "p_value"])
        )

    def _upgrade(self) -> None:
        super()._upgrade()
        if not hasattr(self, "_covariance") and hasattr(self, "_solution"):
            self._covariance = inverse(self._solution.hessian)
            self._inflation = np.full(len(self._terms) - 1, np.nan)
            self._has_p_values = True
        if not getattr(self, "_has_p_values", True):
            self.p_value_ = np.nan

    def _check_selection_parameters(self) -> None:
        check_choice("selection", self.selection, tuple(_SEARCHES))
        check_choice("positive", self.positive, (False, True))
        check_number("max_vif", self.max_vif, 1, optional=True)
        check_number("bin_penalty", self.bin_penalty, 0)
        if self.bin_penalty and not self.positive:
            raise ValueError("bin_penalty would reward a negative coefficient. Set positive=True.")
        check_choice("start", self.start, ("constant", "full"))
        check_number("p_enter", self.p_enter, 0, 1)
        check_number("p_remove", self.p_remove, 0, 1)
        if self.max_features != "auto":
            check_number("max_features", self.max_features, 0, integer=True, optional=True)
        if self.selection is None and self.max_features not in (None, "auto"):
            raise ValueError("max_features needs selection='stepwise'; None fits every column.")
        if self.selection is not None and self.p_enter > self.p_remove:
            raise ValueError(
                f"p_enter={self.p_enter} is above p_remove={self.p_remove}, so a term could enter "
                f"and leave for ever. Raise p_remove."
            )

    def _test_against_constant(self, is_sampled: bool) -> tuple[float, float]:
        chi2, n_terms = max(0.0, self.null_deviance_ - self.deviance_), len(self.selected_features_)
        if is_sampled and n_terms:  # Rao and Scott: divide by the mean design effect
            naive = inverse(self._solution.hessian)[1:, 1:]
            chi2 /= float(np.trace(inverse(naive) @ self._covariance[1:, 1:])) / len(naive)
        return chi2, float(chdtrc(n_terms, chi2)) if n_terms else 1.0

    def _most_features(self, n_kept: int, n_columns: int) -> int:
        if self.max_features is None or self.selection is None:
            return n_columns
        if isinstance(self.max_features, str):
            return max(_USUAL_MOST_FEATURES, n_kept)
        if n_kept > self.max_features:
            raise ValueError(f"keep has {n_kept} columns but max_features={self.max_features}.")
        return self.max_features

    def _candidates(self, training: Training, keep: list[int]) -> Ints:
        informative = training.informative.tolist()
        useless = [training.names[j] for j in keep if j not in informative]
        if useless:
            note(
                "useless_keep",
                f"keep lists {listing(useless)}, which is all zero or missing and so is left out.",
                useless,
            )
        order = sorted(informative, key=lambda j: j not in keep)
        collinear = {} if self.alpha else collinear_columns(training, order)
        # Once there are as many columns as distinct rows, each later one is explained by nearly
        # all of those. That says nothing about it, and forward selection never takes them all.
        n_independent = len(order) - len(collinear)
        crowded = {
            j for j, others in collinear.items() if len(others) > max(_FEW, n_independent / 2)
        }
        if crowded and self.selection is not None and self.start == "constant":
            collinear = {j: others for j, others in collinear.items() if j not in crowded}
        elif crowded:
            note(
                "too_wide",
                f"The rows can support only {n_independent:,} of the {len(order):,} columns, so "
                f"the last ones are dropped whatever their worth. Use stepwise selection with "
                f"start='constant', or a ridge (alpha).",
            )
        if collinear:
            note(
                "redundant",
                f"Dropped as redundant: {describe_collinear(collinear, training.names)}.",
                [training.names[j] for j in collinear],
            )
        return np.array([j for j in informative if j not in collinear], dtype=np.intp)

    def _select(
        self, candidates: Ints, keep: list[int], criteria: Criteria, regression: Regression
    ) -> tuple[Search, Search | None]:
        """The final search and, if it had to force columns in, the one that forced none.

        A column of `keep` is forced only once a search has ended without it. So listing one that
        would be chosen anyway changes neither the path nor its penalty.
        """
        wanted = set(keep).intersection(candidates.tolist())
        unforced = search = self._search(regression, candidates, criteria)
        while missing := wanted.difference(search.columns.tolist()):
            criteria = replace(criteria, keep=sorted({*criteria.keep, *missing}))
            search = self._search(regression, candidates, criteria)
        return search, None if search is unforced else unforced

    def _search(self, regression: Regression, candidates: Ints, criteria: Criteria) -> Search:
        forced = np.array(criteria.keep, dtype=np.intp)
        if regression.linear_penalty is not None:
            # A forced column cannot leave, so a penalty would push its coefficient below zero.
            penalty = regression.linear_penalty.copy()
            penalty[forced] = 0
            regression = replace(regression, linear_penalty=penalty)
        first = candidates if self.selection is None or self.start == "full" else forced
        search = _SEARCHES[self.selection](regression, candidates, first, criteria)
        with progress("Stepwise selection", None, self.verbose and bool(self.selection)) as advance:
            search.run(advance)
        return search

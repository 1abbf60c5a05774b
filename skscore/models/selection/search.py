"""What every search for terms shares: its rules, its steps, and the limits on a model."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, chdtri

from skscore._core.findings import note
from skscore._core.frames.columns import Floats, Ints
from skscore._core.messages import flag_name, listing
from skscore._core.newton import Solution, inverse
from skscore.models.collinearity import variance_inflation
from skscore.models.regression import Regression
from skscore.models.selection.local import Products

# Choosing cuts and a trend is worth about this many degrees of freedom beyond the bins' own.
_FOR_THE_SEARCH = 2
_CLEAR_OF_NOISE = 50.0
_FEWEST, _MANY = 3, 6


class Step(NamedTuple):
    action: str
    feature: str
    deviance: float
    chi2: float
    p_value: float


@dataclass(frozen=True)
class Criteria:
    """The estimator's rules. `keep` has positions among all columns."""

    keep: Collection[int]
    p_enter: float
    p_remove: float
    max_features: int
    positive: bool
    max_vif: float | None


@dataclass
class Search:
    """It starts from `columns` and ends with them holding the selection.

    By itself it only removes what breaks the limits on signs and variance inflation.
    """

    regression: Regression
    candidates: Ints
    columns: Ints
    criteria: Criteria
    steps: list[Step] = field(default_factory=list)
    constant_hessian: Products | None = None

    def run(self, advance: Callable[[], None]) -> Solution:
        self.solution = self.regression.fit(self.columns)
        self.hold_limits()
        return self.solution

    def hold_limits(self) -> None:
        """Remove the worst offender and refit, until there is none."""
        while self.criteria.positive or self.criteria.max_vif is not None:
            point, covariance = self.solution.point, inverse(self.solution.hessian)
            k = self.offender(self.inside, point, covariance)
            if k is None:
                return
            column, before = int(self.columns[k - 1]), self.solution.loss
            start = np.delete(point - covariance[k] * point[k] / covariance[k, k], k)
            self.columns = np.delete(self.columns, k - 1)
            self.solution = self.regression.fit(self.columns, start)
            self.record("remove", column, max(0.0, 2 * (self.solution.loss - before)))

    @property
    def inside(self) -> Ints:
        """The model's terms: 0 for the intercept, and k for the k-th candidate."""
        return np.append(0, 1 + self.candidates.searchsorted(self.columns))

    def columns_of(self, terms: Ints) -> Ints:
        return self.candidates[terms[1:] - 1]

    def may_leave(self, terms: Ints) -> np.ndarray:
        return np.append(False, ~np.isin(self.columns_of(terms), list(self.criteria.keep)))

    def offender(self, terms: Ints, point: Floats, covariance: Floats) -> int | None:
        """The place among `terms` of the one that most breaks a limit and may leave, if any."""
        may_leave = self.may_leave(terms)
        z = point / np.sqrt(covariance.diagonal())
        if self.criteria.positive and (z[may_leave] < 0).any():
            return int(np.where(may_leave, z, np.inf).argmin())
        if self.criteria.max_vif is None or not may_leave.any():
            return None
        worst = np.append(False, self._too_inflated(terms))
        if not worst.any():
            return None
        # Of the terms that inflate one another, the least significant goes.
        guilty = worst & may_leave if (worst & may_leave).any() else may_leave
        return int(np.where(guilty, np.abs(z), np.inf).argmin())

    def keeps_signs(self, before: Ints, old: Floats, after: Ints, new: Floats) -> bool:
        """Whether a change of terms turns no coefficient negative, but for those in `keep`.

        A weak feature that is forced in must not bar a strong one that would reverse its sign.
        """
        if not self.criteria.positive:
            return True
        negative = after[1:][new[1:] < 0]
        turned = negative[~np.isin(negative, before[1:][old[1:] < 0])]
        return all(int(self.candidates[term - 1]) in self.criteria.keep for term in turned)

    def keeps_inflation(self, terms: Ints, likely: Ints) -> bool:
        return self.criteria.max_vif is None or not self._too_inflated(terms, likely).any()

    def record(self, action: str, column: int, chi2: float, *, fitted: bool = True) -> None:
        deviance = self.regression.deviance(self.columns, self.solution) if fitted else np.nan
        name = self.regression.training.names[column]
        self.steps.append(Step(action, name, deviance, chi2, float(chdtrc(1, chi2))))

    def _too_inflated(self, terms: Ints, likely: Ints | None = None) -> np.ndarray:
        """For the terms after the intercept, whether the variance inflation is above the limit."""
        assert self.criteria.max_vif is not None
        gram = self._cross_products().unpenalised(terms, likely)
        too_high = variance_inflation(gram) > self.criteria.max_vif
        if too_high.any() and len(self.criteria.keep) > 1:
            # Kept terms that inflate one another would do so in any model, and bar nothing.
            held = np.flatnonzero(~self.may_leave(terms))
            by_themselves = variance_inflation(gram[np.ix_(held, held)]) > self.criteria.max_vif
            too_high[held[1:][by_themselves] - 1] = False
        return too_high

    def _cross_products(self) -> Products:
        """The Hessian of a constant model is proportional to the columns' cross products."""
        if self.constant_hessian is None:
            origin = np.zeros(len(self.candidates) + 1)
            self.constant_hessian = Products(self.regression, self.candidates, origin, self.inside)
        return self.constant_hessian


def note_selected_noise(regression: Regression, columns: Ints, wald: Floats) -> None:
    """Warn if many of these columns, each by itself, do no better than noise in as many bins.

    `wald` has each one's chi-square in the model, which spares the passes where all are strong.
    """
    training, doubtful = regression.training, columns[wald < _CLEAR_OF_NOISE]
    if len(doubtful) < _FEWEST:
        return
    constant = np.append(training.null_intercept, np.zeros(len(doubtful)))
    found = training.quadratic(doubtful, constant)
    information = found.hessian.diagonal()[1:] - found.hessian[0, 1:] ** 2 / found.hessian[0, 0]
    alone = found.gradient[1:] ** 2 / information.clip(min=1e-300)
    n_bins = training.bins_behind(doubtful)
    weak = doubtful[(n_bins > 2) & (alone < chdtri(n_bins - 1 + _FOR_THE_SEARCH, 0.05))]
    # In a small sample a few real features are this weak too, so a few must be half of the model.
    if len(weak) >= _FEWEST and len(weak) >= (0.25 if len(weak) >= _MANY else 0.5) * len(columns):
        names = [training.names[j] for j in weak]
        note(
            "noise",
            f"{len(weak)} of the {len(columns)} selected features do no better than noise would "
            f"once it is binned ({listing(names, 4)}). Their p-values ignore that the bins were "
            f"fitted to the target. Use {flag_name('scorecard_pipeline()')}, which screens such "
            f"columns out.",
            names,
        )

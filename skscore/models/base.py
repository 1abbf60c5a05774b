"""What the scorecard estimators share: from the log-odds of good to every kind of prediction."""

from abc import ABC, abstractmethod
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skscore._core.findings import note
from skscore._core.frames.columns import Floats, Ints
from skscore._core.frames.partitions import map_rows
from skscore._core.frames.table import record_features
from skscore._core.messages import flag_name, listing
from skscore._core.newton import Solution
from skscore._core.parameters import check_number
from skscore._core.saving import ReleasedEstimator
from skscore._core.target import for_likelihood, read_rows
from skscore.binning.origin import note_if_weights_are_uneven, origin_of
from skscore.card.baseline import Baseline
from skscore.card.scaling import (
    PointScale,
    Scaling,
    automatic_rounding,
    check_scale_parameters,
    class_probabilities,
    toward_second_class,
)
from skscore.models.regression import INTERCEPT, Regression, warn_unless_converged
from skscore.models.training import BIN_FIRST, Training, baseline_of_regression

NO_PREDICTORS = "No predictor is in the model. It has only an intercept, and scores all rows alike."
_WIDEST_EFFECT = 25


def predicted_labels(classes: np.ndarray, decision: Floats) -> np.ndarray:
    """The second class where the decision is positive. A row with no score gets no label."""
    labels: np.ndarray = classes[(decision > 0).astype(np.intp)]
    unscored = np.isnan(decision)
    if not unscored.any():
        return labels
    note("unscored", f"{unscored.sum():,} row(s) have no score, so their predicted label is NaN.")
    labels = labels.astype(np.float64 if labels.dtype.kind in "iuf" else object)
    labels[unscored] = np.nan
    return labels


class LogOddsClassifier(ClassifierMixin, ReleasedEstimator, ABC):
    """A binary classifier whose predictions all follow from the log-odds of good."""

    classes_: np.ndarray
    bad_label_: Any

    __metadata_request__fit: ClassVar = {"sample_weight": True}
    __metadata_request__score: ClassVar = {"sample_weight": True}

    @abstractmethod
    def _log_odds(self, X: Any) -> Floats: ...

    def decision_function(self, X: Any) -> Any:
        """The log-odds of `classes_[1]`; NaN for a row with no score.

        Parameters
        ----------
        X : DataFrame or array
            Columns match by name. A Dask frame gives a lazy result.

        Returns
        -------
        ndarray of shape (n_rows,)

        Examples
        --------
        >>> from skscore import ScorecardClassifier
        >>> X, y = [[-1]] * 3 + [[1]] * 3, [1, 1, 0, 1, 0, 0]
        >>> model = ScorecardClassifier(selection=None).fit(X, y)
        >>> model.decision_function([[1]]).round(3)
        array([-0.693])
        """
        return self._by_row(self._decision, X, "decision")

    def predict_proba(self, X: Any) -> Any:
        """The probability of each class, in the order of `classes_`.

        Parameters
        ----------
        X : DataFrame or array
            Columns match by name. A Dask frame gives a lazy result.

        Returns
        -------
        ndarray of shape (n_rows, 2)

        Examples
        --------
        >>> from skscore import ScorecardClassifier
        >>> X, y = [[-1]] * 3 + [[1]] * 3, [1, 1, 0, 1, 0, 0]
        >>> model = ScorecardClassifier(selection=None).fit(X, y)
        >>> model.predict_proba([[1]]).round(3)
        array([[0.667, 0.333]])
        """
        return self._by_row(self._probabilities, X)

    def predict(self, X: Any) -> Any:
        """The more likely label.

        Parameters
        ----------
        X : DataFrame or array
            Columns match by name. A Dask frame gives a lazy result.

        Returns
        -------
        ndarray of shape (n_rows,)

        Examples
        --------
        >>> from skscore import ScorecardClassifier
        >>> X, y = [[-1]] * 3 + [[1]] * 3, [1, 1, 0, 1, 0, 0]
        >>> model = ScorecardClassifier(selection=None).fit(X, y)
        >>> model.predict([[-1], [1]])
        array([1, 0])
        """
        return self._by_row(self._labels, X, "label")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.classifier_tags.multi_class = False
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "selected_features_")

    def _by_row(self, method: Any, X: Any, name: str | None = None) -> Any:
        """Apply one of the estimator's own methods to each partition."""
        return map_rows(partial(method.__func__, self._snapshot()), X, name)

    def _snapshot(self) -> Self:
        """A copy for a lazy result, which a later fit must not change."""
        check_is_fitted(self)
        return copy(self)

    def _decision(self, X: Any) -> Floats:
        return toward_second_class(self.classes_, self.bad_label_) * self._log_odds(X)

    def _probabilities(self, X: Any) -> Floats:
        return class_probabilities(self._decision(X))

    def _labels(self, X: Any) -> np.ndarray:
        return predicted_labels(self.classes_, self._decision(X))


class ScoringClassifier(LogOddsClassifier):
    """One that also gives credit scores."""

    @abstractmethod
    def _scores(self, X: Any) -> Floats: ...

    def score_samples(self, X: Any) -> Any:
        """Credit scores; unless the scaling says otherwise, higher is safer.

        Parameters
        ----------
        X : DataFrame or array
            Columns match by name. A Dask frame gives a lazy result.

        Returns
        -------
        ndarray of shape (n_rows,)

        Examples
        --------
        >>> from skscore import ScorecardClassifier
        >>> X, y = [[-1]] * 3 + [[1]] * 3, [1, 1, 0, 1, 0, 0]
        >>> model = ScorecardClassifier(selection=None).fit(X, y)
        >>> model.score_samples([[1]]).round(3)
        array([0.693])
        """
        return self._by_row(self._scores, X, "score")


class WOERegression(ScoringClassifier):
    """A logistic regression on columns of WOE, with points."""

    alpha: float
    scaling: Scaling | None
    rounding: str | None
    base_points: bool
    bad_label: Any
    weight_type: str
    n_features_in_: int
    _baseline: Baseline | None = None  # the oldest pickles lack it

    def _start_fit(self, X: Any, y: Any, sample_weight: Any, n_threads: int = 0) -> Regression:
        self._features = record_features(self, X)
        check_number("alpha", self.alpha, 0)
        rounding = None if self.rounding == "auto" else self.rounding
        check_scale_parameters(self.scaling, rounding, self.base_points)
        if isinstance(sample_weight, str):
            raise ValueError(
                f"sample_weight={sample_weight!r} names a column, but every column of WOE is a "
                f"predictor of {type(self).__name__}. Pass the column itself."
            )
        rows, labels = read_rows(X, y, sample_weight, self.bad_label, weight_type=self.weight_type)
        self._weighting = labels.weighting
        if (of_binner := origin_of(X).weighting) is not None:
            steps = [("WOEBinner", of_binner), (type(self).__name__, labels.weighting)]
            note_if_weights_are_uneven(steps)
        self.classes_, self.bad_label_ = labels.classes, labels.bad_label
        training = Training.of_goods(for_likelihood(rows, labels), self._features.names, n_threads)
        ridge = np.full(len(training.names), float(self.alpha))
        return Regression(training, ridge, is_sampled=labels.weighting.is_sampling)

    def _finish_fit(self, regression: Regression, columns: Ints, solution: Solution) -> None:
        training = regression.training
        warn_unless_converged(solution)
        self.converged_, self.n_iter_ = solution.converged, solution.n_iter
        self.deviance_ = regression.deviance(columns, solution)
        self.null_deviance_ = training.null_deviance

        slopes = np.zeros(len(training.names))
        slopes[columns] = solution.point[1:]
        sign = toward_second_class(self.classes_, self.bad_label_)
        self.coef_, self.intercept_ = sign * slopes[None, :] + 0.0, sign * solution.point[:1]
        used = np.flatnonzero(slopes)
        self._extremes = np.array([training.low, training.high])
        self._scale = PointScale(self.scaling, self.rounding, self.base_points, 0.0, ())
        if self.rounding == "auto":
            self._scale = replace(
                self._scale, rounding=automatic_rounding(self.__skscore_scale__())
            )
        self._fitted_point = np.append(solution.point[0], slopes)
        assert self._weighting is not None
        self._baseline = baseline_of_regression(training, columns, solution.point, self._weighting)
        ends = (slopes * self._extremes).T[used]
        self.selected_features_ = list(self.__skscore_slopes__())
        self._warn_of_signs()
        # A predictor that separates the classes outright is held by a ridge, and has been named.
        extreme = used[
            (np.ptp(ends, axis=1) > _WIDEST_EFFECT) & (regression.ridge[used] <= self.alpha)
        ]
        if len(extreme):
            note(
                "extreme_points",
                f"{listing(training.names[j] for j in extreme.tolist())} can move the log-odds by "
                f"more than {_WIDEST_EFFECT}, so some PDs are all but 0 or 1. A bin that lacks a "
                f"class can do that: use larger bins, or a ridge (alpha).",
                [training.names[j] for j in extreme],
            )

    def __skscore_slopes__(self) -> dict[str, float]:
        slopes, names = self._point()[1:], self._features.names
        return {names[j]: float(slopes[j]) for j in np.flatnonzero(slopes)}

    def __skscore_scale__(self) -> PointScale:
        point = self._point()
        ends = np.sort(point[1:] * self._extremes, axis=0).T[np.flatnonzero(point[1:])]
        ranges = tuple(map(tuple, ends.tolist()))
        return replace(self._scale, intercept=float(point[0]), effect_ranges=ranges)

    def __skscore_baseline__(self) -> Baseline | None:
        shift, *edits = self._point() - self._fitted_point
        return None if self._baseline is None or any(edits) else self._baseline.moved(shift, 1.0)

    def _point(self) -> Floats:
        """The intercept and the slopes on the log-odds of good, as they are now.

        `coef_` and `intercept_` are the one record of them, so that an edit counts everywhere.
        """
        if not hasattr(self, "coef_"):
            check_is_fitted(self)
        point = np.append(
            np.asarray(self.intercept_, np.float64), np.asarray(self.coef_, np.float64)
        )
        if len(point) != self.n_features_in_ + 1 or not np.isfinite(point).all():
            raise ValueError(
                f"intercept_ must be one finite number, and coef_ one for each of the "
                f"{self.n_features_in_} columns."
            )
        return toward_second_class(self.classes_, self.bad_label_) * point + 0.0

    def _with_edits(self, summary: pd.DataFrame) -> pd.DataFrame:
        """A coefficient that was edited after the fit shows as it is now, without statistics."""
        point, terms = self._point(), [INTERCEPT, *self._features.names]
        for k in np.flatnonzero(point != self._fitted_point):
            summary.loc[terms[k]] = np.nan
            summary.loc[terms[k], "estimate"] = point[k]
        return summary

    def _upgrade(self) -> None:
        slopes = self.__dict__.pop("_slopes", None)
        if slopes is None:
            return
        # The oldest pickles kept the range of each used column's effects, and not of its values.
        names = self._features.names
        self._extremes = np.zeros((2, len(names)))
        self._fitted_point = np.array([self._scale.intercept, *(slopes.get(n, 0.0) for n in names)])
        for (name, slope), ends in zip(slopes.items(), self._scale.effect_ranges, strict=True):
            self._extremes[:, names.index(name)] = np.divide(ends, slope)

    def _warn_of_signs(self) -> None:
        slopes = self.__skscore_slopes__()
        negative = [name for name, slope in slopes.items() if slope < 0]
        if not slopes:
            note("no_predictors", NO_PREDICTORS)
        elif len(negative) == len(slopes):
            note(
                "wrong_sign",
                f"Every coefficient has the wrong sign ({listing(negative)}). Check that X holds "
                f"WOE, and that the binner's bad_label is this model's, {self.bad_label_!r}.",
                negative,
            )
        elif negative:
            note(
                "wrong_sign",
                f"The coefficient of {listing(negative)} has the wrong sign for WOE: safer bins "
                f"get fewer points. Exclude such features, or use "
                f"{flag_name('ConstrainedScorecard(lower=0)')}.",
                negative,
            )

    def _effects(self, X: Any) -> tuple[int, Any]:
        """The number of rows, and each predictor's term of the log-odds in turn."""
        slopes = self.__skscore_slopes__()
        table = self._features.match(X, list(slopes), type(self).__name__)
        columns = table.number_columns(list(slopes), BIN_FIRST)
        return table.n_rows, (
            s * column for s, column in zip(slopes.values(), columns, strict=True)
        )

    def _log_odds(self, X: Any) -> Floats:
        n_rows, effects = self._effects(X)
        return _sum(self._point()[0], effects, n_rows)

    def _scores(self, X: Any) -> Floats:
        (n_rows, effects), scale = self._effects(X), self.__skscore_scale__()
        return scale.finish(_sum(scale.base, map(scale.points, effects), n_rows))


def _sum(start: float, terms: Any, n_rows: int) -> Floats:
    totals = np.full(n_rows, start)
    for term in terms:
        totals += term
    if np.isinf(totals).any():
        raise ValueError(f"X holds infinity at row {np.isinf(totals).argmax()}. {BIN_FIRST}")
    return totals

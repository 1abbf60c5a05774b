"""The methods of a Scorecard that score applicants."""

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any

from skscore._core.frames.columns import Floats
from skscore._core.frames.partitions import map_rows
from skscore._core.parameters import check_number
from skscore.card.export.source import Wording
from skscore.card.one_row import OneRowScorer
from skscore.card.reasons import MOST_REASONS, feature_reasons, reasons_frame
from skscore.card.record import CardRecord
from skscore.card.scoring import Placed


class ScoringMethods:
    """Scores, PDs, grades, points and reasons, for a class that holds a record."""

    def __skscore_record__(self) -> CardRecord:
        raise NotImplementedError

    def score_samples(self, X: Any, *, n_jobs: int | None = None) -> Floats:
        """The credit score of each row. `n_jobs` is the number of threads over columns.

        Parameters
        ----------
        X : DataFrame or array
            Columns match by name. A Dask frame gives a lazy result.
        n_jobs : int, optional

        Returns
        -------
        ndarray of shape (n_rows,)

        Examples
        --------
        >>> from skscore import Scorecard, WOEBinner
        >>> binner = WOEBinner().fit([[20]] * 3 + [[60]] * 3, [1, 1, 0, 1, 0, 0])
        >>> card = Scorecard.from_coefficients(binner, [1], 0)
        >>> card.score_samples([[20], [60]]).round(3)
        array([-0.693,  0.693])
        """
        scores: Floats = self._by_row(Placed.scores, X, "score", n_jobs)
        return scores

    def predict_pd(self, X: Any) -> Floats:
        """The probability of default of each row. Scaling and rounding do not affect it.

        Parameters
        ----------
        X : DataFrame or array
            Columns match by name. A Dask frame gives a lazy result.

        Returns
        -------
        ndarray of shape (n_rows,)

        Examples
        --------
        >>> from skscore import Scorecard, WOEBinner
        >>> binner = WOEBinner().fit([[20]] * 3 + [[60]] * 3, [1, 1, 0, 1, 0, 0])
        >>> card = Scorecard.from_coefficients(binner, [1], 0)
        >>> card.predict_pd([[20], [60]]).round(3)
        array([0.667, 0.333])
        """
        pds: Floats = self._by_row(Placed.pds, X, "pd")
        return pds

    def predict_proba(self, X: Any) -> Floats:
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
        >>> from skscore import Scorecard, WOEBinner
        >>> binner = WOEBinner().fit([[20]] * 3 + [[60]] * 3, [1, 1, 0, 1, 0, 0])
        >>> card = Scorecard.from_coefficients(binner, [1], 0)
        >>> card.predict_proba([[60]]).round(3)
        array([[0.667, 0.333]])
        """
        probabilities: Floats = self._by_row(Placed.probabilities, X)
        return probabilities

    def grade(self, X: Any) -> Any:
        """The grade of each row, as ordered categories with the best first. See `with_grades`.

        Parameters
        ----------
        X : DataFrame or array
            Columns match by name. A Dask frame gives a lazy result.

        Returns
        -------
        Series, or for an array Categorical

        Examples
        --------
        >>> from skscore import RatingScale, Scorecard, WOEBinner
        >>> binner = WOEBinner().fit([[20]] * 3 + [[60]] * 3, [1, 1, 0, 1, 0, 0])
        >>> card = Scorecard.from_coefficients(binner, [1], 0)
        >>> card = card.with_grades(RatingScale(["A", "B"], [0.5]))
        >>> list(card.grade([[20], [60]]))
        ['B', 'A']
        """
        return self._by_row(Placed.grades, X, "grade")

    def points(self, X: Any) -> Any:
        """Each row's points by feature, after the base points if they are a row of the card.

        Parameters
        ----------
        X : DataFrame or array
            Columns match by name. A Dask frame gives a lazy result.

        Returns
        -------
        DataFrame, or for an array ndarray

        Examples
        --------
        >>> from skscore import Scorecard, WOEBinner
        >>> binner = WOEBinner().fit([[20]] * 3 + [[60]] * 3, [1, 1, 0, 1, 0, 0])
        >>> card = Scorecard.from_coefficients(binner, [1], 0)
        >>> card.points([[60]]).round(3)
        array([[0.693]])
        """
        return self._by_row(Placed.points, X)

    def score_one(self, applicant: Mapping[Any, Any]) -> float:
        """The score of one applicant given as a dict, in microseconds. None is a missing value.

        Parameters
        ----------
        applicant : dict
            Values by column name.

        Returns
        -------
        float

        Examples
        --------
        >>> from skscore import Scorecard, WOEBinner
        >>> binner = WOEBinner().fit([[20]] * 3 + [[60]] * 3, [1, 1, 0, 1, 0, 0])
        >>> card = Scorecard.from_coefficients(binner, [1], 0)
        >>> round(card.score_one({"x0": 60}), 3)
        0.693
        """
        return self._one_row.score(applicant)

    def pd_one(self, applicant: Mapping[Any, Any]) -> float:
        """The probability of default of one applicant, given as for `score_one`.

        Parameters
        ----------
        applicant : dict
            Values by column name.

        Returns
        -------
        float

        Examples
        --------
        >>> from skscore import Scorecard, WOEBinner
        >>> binner = WOEBinner().fit([[20]] * 3 + [[60]] * 3, [1, 1, 0, 1, 0, 0])
        >>> card = Scorecard.from_coefficients(binner, [1], 0)
        >>> round(card.pd_one({"x0": 60}), 3)
        0.333
        """
        return self._one_row.pd(applicant)

    def grade_one(self, applicant: Mapping[Any, Any]) -> str | None:
        """The grade of one applicant, given as for `score_one`; None if there is no score.

        Parameters
        ----------
        applicant : dict
            Values by column name.

        Returns
        -------
        str or None

        Examples
        --------
        >>> from skscore import RatingScale, Scorecard, WOEBinner
        >>> binner = WOEBinner().fit([[20]] * 3 + [[60]] * 3, [1, 1, 0, 1, 0, 0])
        >>> card = Scorecard.from_coefficients(binner, [1], 0)
        >>> card = card.with_grades(RatingScale(["A", "B"], [0.5]))
        >>> card.grade_one({"x0": 60})
        'A'
        """
        return self.__skscore_record__().grade_bands.name_of(self._one_row.score(applicant))

    def reasons(
        self,
        X: Any,
        n: int = 4,
        *,
        against: str = "best",
        wording: Wording = None,
    ) -> Any:
        """The features that cost each applicant most points, the costliest first.

        Parameters
        ----------
        X : frame or array
            Applicants. A Dask frame stays lazy.
        n : int, default=4
            Reasons per applicant. Ties go to the feature that is first on the card.
        against : {"best", "average"}, default="best"
            Compare with the feature's safest bin, or with its mean points in training.
        wording : dict, optional
            By feature, the text to give in place of its name, or a dict of texts by bin label.
            Features with the same text are one reason, whose loss is the sum of theirs.

        Returns
        -------
        frame
            A row per applicant, with `reason_1`, `bin_1`, `points_lost_1`, `reason_2` and so on.
            Points lost are positive, also where low scores are the safe ones. A feature that
            costs nothing is no reason, and a row with no score has none: those cells are missing.

        Examples
        --------
        >>> import pandas as pd
        >>> from skscore import PointsOddsPDO, Scorecard, WOEBinner
        >>> X = pd.DataFrame({"age": [20, 20, 20, 50, 50, 50]})
        >>> card = Scorecard.from_coefficients(WOEBinner().fit(X, [1, 1, 0, 1, 0, 0]), [1], 0)
        >>> card = card.with_points(scaling=PointsOddsPDO(600, 1, 20), rounding="points")
        >>> card.reasons(X.iloc[[0, 5]], n=1, wording={"age": "Short history"})
                reason_1       bin_1  points_lost_1
        0  Short history  [-inf, 50)           40.0
        5           <NA>        <NA>            NaN
        """
        check_number("n", n, 1, MOST_REASONS, integer=True)
        return self._by_row(
            partial(reasons_frame, feature_reasons(self.__skscore_record__(), against, wording), n),
            X,
        )

    @cached_property
    def _one_row(self) -> OneRowScorer:
        return OneRowScorer(self.__skscore_record__())

    def _by_row(
        self,
        result: Callable[[Placed], Any],
        X: Any,
        name: str | None = None,
        n_jobs: int | None = None,
    ) -> Any:
        return map_rows(partial(_placed_result, result, self.__skscore_record__(), n_jobs), X, name)


def _placed_result(
    result: Callable[[Placed], Any], card: CardRecord, n_jobs: int | None, X: Any
) -> Any:
    return result(Placed.of(card, X, n_jobs))

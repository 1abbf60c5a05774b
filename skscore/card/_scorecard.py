"""Scorecard."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from skscore._core.frames.table import Features
from skscore._core.messages import listing
from skscore._core.parameters import column_names
from skscore._core.weights import Weighting
from skscore.binning import WOEBinner
from skscore.binning.changes import Change
from skscore.card import calibrating, editing, rebasing
from skscore.card.baseline import Baseline, BaselineOutcomes, BaselineRows
from skscore.card.building import record_of_coefficients, record_of_model
from skscore.card.export_methods import ExportMethods
from skscore.card.file import document
from skscore.card.importing.rows import as_frame
from skscore.card.importing.table import record_of_table
from skscore.card.record import Calibration, CardRecord, Grades
from skscore.card.scaling import PointScale, Scaling
from skscore.card.scoring_methods import ScoringMethods
from skscore.card.tables import card_html, changes_table, grades_table, points_table
from skscore.card.term import Term

if TYPE_CHECKING:
    from skscore.plots import PointsDisplay

_UNCHANGED: Any = type("Unchanged", (), {"__repr__": lambda _: "<unchanged>"})()


@dataclass(frozen=True, repr=False)
class Scorecard(ScoringMethods, ExportMethods):
    """A points table that scores raw applicants. It is small, frozen and holds no training rows.

    Make one with `from_estimator`, `from_coefficients`, `from_table` or `load`. Columns match by
    name, and extra ones are ignored. A row with no score is NaN. A Dask frame is scored lazily.

    Attributes
    ----------
    features : tuple of str
        The columns that the card reads. For a derived feature, they are those of its formula.
    derived : dict
        The formula of each derived feature on the card.
    intercept : float
        Of the log-odds of good.
    scaling, rounding, base_points
        As on the estimators; `with_points` changes them.
    shift, slope : float
        Score = shift + slope * the log-odds of good, before rounding.
    score_range : tuple of float
        The lowest and the highest possible score.
    grades : frame or None
        After `with_grades`: each `grade` with its `worst_score`, `upper_pd` and any own `pd`.
    calibrations : frame
        What `calibrated` and `for_population` did, in order: the `shift` and `slope` that took
        the old log-odds of good to the new, and what was aimed at.
    changes : frame
        What was changed by hand: the edits of a `BinEditor` in order, and then each bin whose
        points `with_edits` set. The columns are `feature`, `change`, `bin` (for points), `before`,
        `after` and `reason`.
    classes_, bad_label_
        The target's labels in the order of `predict_proba`, and the one that means default.

    Examples
    --------
    >>> import pandas as pd
    >>> from skscore import PointsOddsPDO, Scorecard, WOEBinner
    >>> X = pd.DataFrame({"age": [20, 20, 20, 50, 50, 50]})
    >>> binner = WOEBinner().fit(X, [1, 1, 0, 1, 0, 0])
    >>> card = Scorecard.from_coefficients(binner, {"age": 1.0}, 0.0)
    >>> card = card.with_points(scaling=PointsOddsPDO(600, 1, 20), rounding="points")
    >>> card.table()
      feature         bin  points
    0     age  [-inf, 50)   580.0
    1     age   [50, inf]   620.0
    >>> card.score_one({"age": 64})
    620.0
    """

    # These are the fields of CardRecord, in its order, under the names that were released.
    _predictors: tuple[Term, ...]
    intercept: float
    _classes: tuple[Any, Any]
    bad_label_: Any
    _inputs: Features
    scaling: Scaling | None = None
    rounding: str | None = None
    base_points: bool = False
    _lowest: float | None = None
    _weight_type: str = "frequency"
    _calibrations: tuple[Calibration, ...] = ()
    _grades: Grades | None = None
    _baseline: Baseline | None = None
    _changes: tuple[Change, ...] = ()
    _calibration_points: float = 0.0
    _baseline_rows: BaselineRows | None = None
    _baseline_outcomes: BaselineOutcomes | None = None
    _imported: bool = False
    _has_pds: bool = True

    def __post_init__(self) -> None:
        self.__skscore_record__()  # which checks the fields

    @classmethod
    def from_estimator(cls, estimator: Any) -> "Scorecard":
        """The card of a fitted model. It scores as the model does, or is refused with the reason.

        Parameters
        ----------
        estimator : fitted model
            One of our models, or a pipeline of binners, any selectors and a linear classifier.
            It may be inside a search or a threshold wrapper, and may have samplers. Binners may
            stand in a `ColumnTransformer` or `FeatureUnion`.

        Returns
        -------
        Scorecard

        Examples
        --------
        >>> from sklearn.linear_model import LogisticRegression
        >>> from sklearn.pipeline import make_pipeline
        >>> from skscore import Scorecard, WOEBinner
        >>> from skscore.datasets import make_portfolio
        >>> loans = make_portfolio(2000)
        >>> model = make_pipeline(WOEBinner(), LogisticRegression())
        >>> Scorecard.from_estimator(model.fit(loans.data[["age"]], loans.target)).features
        ('age',)
        """
        return (
            estimator
            if isinstance(estimator, Scorecard)
            else card_of(record_of_model(estimator), cls)
        )

    @classmethod
    def from_coefficients(
        cls,
        binner: WOEBinner,
        coefficients: Mapping[Any, float] | Sequence[float],
        intercept: float,
    ) -> "Scorecard":
        """An unscaled card from a fitted binner and coefficients on the log-odds of good.

        `coefficients` is a dict by feature, or has one number for each binned feature. Features
        that it leaves out or gives 0 are not on the card.

        Parameters
        ----------
        binner : fitted WOEBinner
        coefficients : dict or array-like
        intercept : float

        Returns
        -------
        Scorecard

        Examples
        --------
        >>> from skscore import Scorecard, WOEBinner
        >>> binner = WOEBinner().fit([[20]] * 3 + [[60]] * 3, [1, 1, 0, 1, 0, 0])
        >>> card = Scorecard.from_coefficients(binner, [1], 0)
        >>> card.table()["points"].round(3).tolist()
        [-0.693, 0.693]
        """
        return card_of(record_of_coefficients(binner, coefficients, intercept), cls)

    @classmethod
    def from_table(cls, table: Any, *, scaling: Scaling | None = None) -> "Scorecard":
        """A card from a table of feature, bin and points, such as the one that a bank uses now.

        Bins that overlap or leave a hole, and labels with two readings, are errors that name the
        rows. A value that no row holds gets no score.

        Parameters
        ----------
        table : frame, or the path of a file
            As `table`, a report's workbook, MATLAB, optbinning or scorecardpy give it, or with
            labels such as "< 25", "25 - 34", "35+", "(25, 35]", "rent, own", "Missing" and "Other".
        scaling : PointsOddsPDO or ShiftSlope, optional
            What the points mean; it does not change them. Without it the card gives scores and
            refuses PDs, until `calibrated` fits a scaling to outcomes. More points are then safer.

        Returns
        -------
        Scorecard

        Examples
        --------
        >>> import pandas as pd
        >>> from skscore import PointsOddsPDO, Scorecard
        >>> bins = ["< 25", "25 - 34", "35+", "Missing"]
        >>> table = pd.DataFrame({"feature": "age", "bin": bins, "points": [560, 580, 600, 570]})
        >>> card = Scorecard.from_table(table, scaling=PointsOddsPDO(600, 49, 20))
        >>> card.score_one({"age": 34}), round(card.pd_one({"age": 35}), 6)
        (580.0, 0.02)
        """
        if isinstance(table, str | os.PathLike):
            from skscore.io.points import read_card

            return card_of(read_card(table, scaling), cls)
        return card_of(record_of_table(as_frame(table), scaling), cls)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Scorecard":
        """Read a file that `save` wrote. No code in it is run.

        A damaged, inconsistent or newer file raises a ValueError that says what is wrong.

        Parameters
        ----------
        path : str or path

        Returns
        -------
        Scorecard

        Examples
        --------
        >>> import tempfile
        >>> from skscore import Scorecard, WOEBinner
        >>> binner = WOEBinner().fit([[20]] * 3 + [[60]] * 3, [1, 1, 0, 1, 0, 0])
        >>> card = Scorecard.from_coefficients(binner, [1], 0)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     card.save(f"{folder}/card.json")
        ...     Scorecard.load(f"{folder}/card.json").features
        ('x0',)
        """
        return card_of(document.load(path), cls)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the card as JSON that later releases will read. A failed write changes nothing.

        Parameters
        ----------
        path : str or path

        Examples
        --------
        >>> import os, tempfile
        >>> from skscore import Scorecard, WOEBinner
        >>> binner = WOEBinner().fit([[20]] * 3 + [[60]] * 3, [1, 1, 0, 1, 0, 0])
        >>> card = Scorecard.from_coefficients(binner, [1], 0)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     card.save(f"{folder}/card.json")
        ...     os.listdir(folder)
        ['card.json']
        """
        document.save(self._record, path)

    def with_points(
        self,
        *,
        scaling: Scaling | None = _UNCHANGED,
        rounding: str | None = _UNCHANGED,
        base_points: bool = _UNCHANGED,
        missing: str = _UNCHANGED,
        lowest: float | None = _UNCHANGED,
    ) -> "Scorecard":
        """A new card with other points; what is not given stays as it is.

        Parameters
        ----------
        scaling, rounding, base_points
            As on the estimators.
        missing : {"no_score", "zero_woe", "min_points", "max_points"}
            What values without a bin get. The least and most points are those under this call's
            scaling; a later change of scaling keeps the same bins.
        lowest : float or None
            Each feature's least points become this number, and a row of base points makes up the
            difference, so scores are unchanged. None undoes it.

        Returns
        -------
        Scorecard

        Examples
        --------
        >>> import pandas as pd
        >>> from skscore import PointsOddsPDO, Scorecard, WOEBinner
        >>> X = pd.DataFrame({"age": [20, 20, 20, 50, 50, 50]})
        >>> card = Scorecard.from_coefficients(WOEBinner().fit(X, [1, 1, 0, 1, 0, 0]), [1], 0)
        >>> card = card.with_points(scaling=PointsOddsPDO(600, 1, 20), rounding="points", lowest=0)
        >>> card.table()["points"].tolist()
        [580.0, 0.0, 40.0]
        """
        given: dict[str, Any] = {
            "scaling": scaling,
            "rounding": rounding,
            "base_points": base_points,
            "missing": missing,
            "lowest": lowest,
        }
        changes = {key: value for key, value in given.items() if value is not _UNCHANGED}
        return card_of(editing.with_points(self._record, **changes), type(self))

    def with_edits(
        self, edits: Mapping[Any, Mapping[str, float]], *, reason: str | None = None
    ) -> "Scorecard":
        """A new card with some points set by hand. PDs follow, by the card's scaling.

        Parameters
        ----------
        edits : dict
            By feature, a dict of points by bin. A bin is named by its `bin` or its `label`, as
            `table(unknown=True, details=True)` shows them.
        reason : str, optional
            Why. It is kept in `changes`, in the card's file and in the report.

        Returns
        -------
        Scorecard
            Its table, file and report keep the fitted points beside the new ones.

        Examples
        --------
        >>> import pandas as pd
        >>> from skscore import PointsOddsPDO, Scorecard, WOEBinner
        >>> X = pd.DataFrame({"age": [20, 20, 20, 50, 50, 50]})
        >>> card = Scorecard.from_coefficients(WOEBinner().fit(X, [1, 1, 0, 1, 0, 0]), [1], 0)
        >>> card = card.with_points(scaling=PointsOddsPDO(600, 1, 20), rounding="points")
        >>> card = card.with_edits({"age": {"[50, inf]": 610}}, reason="Policy")
        >>> card.table()
          feature         bin  points  fitted_points
        0     age  [-inf, 50)   580.0          580.0
        1     age   [50, inf]   610.0          620.0
        >>> card.changes
          feature  change        bin  before  after  reason
        0     age  points  [50, inf]   620.0  610.0  Policy
        """
        return card_of(editing.with_edits(self._record, edits, reason), type(self))

    def calibrated(
        self,
        X: Any,
        y: Any = None,
        *,
        default_rate: float | None = None,
        accuracy_ratio: float | None = None,
        sample_weight: Any = None,
    ) -> "Scorecard":
        """A new card whose mean PD on X is a given default rate. The ranking stays as it is.

        The scaling keeps its meaning, so where 600 points meant odds of 50 they still do, and the
        scores move. A target that is not given is fitted to y, or without y stays as it is.

        With `default_rate` alone, whole points all move every score by one whole number. A new
        slope stretches the points, which are rounded afresh, so close scores may then swap places.

        A card that was imported without a scaling keeps its points, and gains the scaling that
        fits. It needs y, or else both targets.

        Parameters
        ----------
        X : frame or array
            The portfolio. It may be a Dask frame.
        y : array-like, optional
            Outcomes. With these alone, the shift and slope are those of greatest likelihood.
        default_rate : float, optional
            The mean PD to reach, such as the long-run average.
        accuracy_ratio : float, optional
            The slope is set so that the PDs, if right, would show this accuracy ratio on X.
        sample_weight : array-like or str, optional
            Frequencies or sampling weights, which give the same card.

        Returns
        -------
        Scorecard

        Examples
        --------
        >>> import pandas as pd
        >>> from skscore import Scorecard, WOEBinner
        >>> X = pd.DataFrame({"age": [20, 20, 20, 50, 50, 50]})
        >>> card = Scorecard.from_coefficients(WOEBinner().fit(X, [1, 1, 0, 1, 0, 0]), [1], 0)
        >>> float(card.calibrated(X, default_rate=0.03).predict_pd(X).mean().round(9))
        0.03
        """
        found = calibrating.calibrated(
            self._record, X, y, default_rate, accuracy_ratio, sample_weight
        )
        return card_of(found, type(self))

    def for_population(self, sample_rate: float, population_rate: float) -> "Scorecard":
        """A new card for a population with another share of bads than the training sample had.

        Parameters
        ----------
        sample_rate : float
            The share of bads in the fit, after any weights.
        population_rate : float
            Their true share.

        Returns
        -------
        Scorecard
            Everyone's odds are multiplied by one number. `monitor` expects the population's mix.

        Examples
        --------
        >>> import pandas as pd
        >>> from skscore import Scorecard, WOEBinner
        >>> X = pd.DataFrame({"age": [20, 20, 20, 50, 50, 50]})
        >>> card = Scorecard.from_coefficients(WOEBinner().fit(X, [1, 1, 0, 1, 0, 0]), [1], 0)
        >>> round(card.for_population(0.5, 0.2).pd_one({"age": 20}), 4)
        0.3333
        """
        found = calibrating.for_population(self._record, sample_rate, population_rate)
        return card_of(found, type(self))

    def with_baseline(self, X: Any, y: Any = None, *, sample_weight: Any = None) -> "Scorecard":
        """A new card that `monitor` compares with this sample, in place of the training rows.

        Give it rows that the model did not see, after any edits and calibration. The card keeps
        only counts of them, and scores as before.

        Parameters
        ----------
        X : frame or array
            Applicants of the kind that will be monitored. It may be a Dask frame.
        y : array-like, optional
            Real outcomes, which give the Gini to compare with. A missing value is an outcome that
            is not known, such as a reject's. Without y the card keeps the Gini that it had.
        sample_weight : array-like or str, optional
            Of the same type as in the card's fit.

        Returns
        -------
        Scorecard

        Examples
        --------
        >>> from skscore import JointScorecard, monitor
        >>> from skscore.datasets import make_portfolio
        >>> loans, test, live = (make_portfolio(3000, random_state=seed) for seed in range(3))
        >>> card = JointScorecard().fit(loans.data[["age", "utilisation"]], loans.target).card_
        >>> card = card.with_baseline(test.data, test.target)
        >>> monitor(card, live.data, live.target, by="year").status
        'ok'
        """
        return card_of(rebasing.with_baseline(self._record, X, y, sample_weight), type(self))

    def with_grades(self, scale: Any) -> "Scorecard":
        """A new card that also gives rating grades, as do its file and its exports.

        Parameters
        ----------
        scale : RatingScale or None
            Its bounds become scores by the card's scaling, and a grade follows from the score as
            printed. None removes the grades.

        Returns
        -------
        Scorecard

        Examples
        --------
        >>> import pandas as pd
        >>> from skscore import PointsOddsPDO, RatingScale, Scorecard, WOEBinner
        >>> X = pd.DataFrame({"age": [20, 20, 20, 50, 50, 50]})
        >>> card = Scorecard.from_coefficients(WOEBinner().fit(X, [1, 1, 0, 1, 0, 0]), [1], 0)
        >>> card = card.with_points(scaling=PointsOddsPDO(600, 1, 20), rounding="points")
        >>> card = card.with_grades(RatingScale(["A", "B"], [0.5, 1]))
        >>> card.grades
          grade  worst_score  upper_pd
        0     A        600.0       0.5
        1     B         -inf       1.0
        >>> list(card.grade(X)), card.grade_one({"age": 64})
        (['B', 'B', 'B', 'A', 'A', 'A'], 'A')
        """
        return card_of(editing.with_grades(self._record, scale), type(self))

    @property
    def grades(self) -> pd.DataFrame | None:
        return None if self._grades is None else grades_table(self._record)

    @property
    def calibrations(self) -> pd.DataFrame:
        return calibrating.calibrations_table(self._record)

    @property
    def changes(self) -> pd.DataFrame:
        return changes_table(self._record)

    @property
    def features(self) -> tuple[str, ...]:
        return self._record.columns

    @property
    def derived(self) -> dict[str, str]:
        return self._record.formulas

    @property
    def classes_(self) -> np.ndarray:
        has_text = any(isinstance(label, str) for label in self._classes)
        return np.array(self._classes, dtype=object if has_text else None)

    @property
    def shift(self) -> float:
        return self._record.scale.line[0]

    @property
    def slope(self) -> float:
        return self._record.slope

    @property
    def score_range(self) -> tuple[float, float]:
        return self._record.score_range

    def table(self, *, unknown: bool = False, details: bool = False) -> pd.DataFrame:
        """The columns `feature`, `bin` and `points`, and after `with_edits` also `fitted_points`.

        With `unknown=True`, each feature in which a value can lack a bin gains an ``<unknown>``
        row with the points of such values (NaN for no score).

        Parameters
        ----------
        unknown : bool, default=False
        details : bool, default=False
            Add `label`, which is the bin in plain words such as "1 to 2" or "under 25", and its
            `share`, `bad_rate` and `woe` in the training rows. Where a `bin` does not spell out
            all its codes or categories, `exact_bin` is added too, for `from_table` to read.

        Returns
        -------
        DataFrame

        Examples
        --------
        >>> from skscore import Scorecard, WOEBinner
        >>> binner = WOEBinner().fit([[20]] * 3 + [[60]] * 3, [1, 1, 0, 1, 0, 0])
        >>> card = Scorecard.from_coefficients(binner, [1], 0)
        >>> card.table(unknown=True)["points"].round(3).tolist()
        [-0.693, 0.693, 0.0]
        >>> card.table(details=True).round(2)
          feature         bin  points       label  share  bad_rate   woe
        0      x0  [-inf, 60)   -0.69    under 60    0.5      0.67 -0.69
        1      x0   [60, inf]    0.69  60 or more    0.5      0.33  0.69
        """
        return points_table(self._record, unknown=unknown, details=details)

    def plot(self, features: Any = None, ax: Any = None) -> "PointsDisplay":
        """Draw the points by bin: a panel for each feature, on `ax` (as many Axes) if given.

        Parameters
        ----------
        features : str or list of str, optional
            By default, all.
        ax : Axes, or as many Axes as features, optional

        Returns
        -------
        PointsDisplay

        Examples
        --------
        >>> from skscore import Scorecard, WOEBinner
        >>> binner = WOEBinner().fit([[20]] * 3 + [[60]] * 3, [1, 1, 0, 1, 0, 0])
        >>> card = Scorecard.from_coefficients(binner, [1], 0)
        >>> type(card.plot()).__name__
        'PointsDisplay'
        """
        from skscore.plots import PointsDisplay

        card = self._record
        names = column_names("features", card.names if features is None else features, card.names)
        table = self.table(details=True).set_index("feature").loc[names].reset_index()
        steps = {term.name: term.n_in_order for term in card.terms if term.n_in_order}
        return PointsDisplay(table, steps).plot(ax)

    def __repr__(self) -> str:
        lowest, highest = self.score_range
        features = listing(self.features) or "no features"
        return f"<Scorecard on {features}; scores {lowest:g} to {highest:g}>"

    def _repr_html_(self) -> str:
        return card_html(self._record)

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __skscore_record__(self) -> CardRecord:
        return self._record

    def __skscore_inputs__(self) -> Features:
        return self._inputs

    def __skscore_weighting__(self) -> Weighting | None:
        return self._record.weighting

    def __skscore_scale__(self) -> PointScale:
        return self._record.scale

    @cached_property
    def _record(self) -> CardRecord:
        return CardRecord(*(getattr(self, field.name) for field in fields(Scorecard)))


def card_of(record: CardRecord, kind: type[Scorecard] = Scorecard) -> Scorecard:
    """The front to a record."""
    return kind(*(getattr(record, field.name) for field in fields(record)))

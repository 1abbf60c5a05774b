"""RatingScale."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from skscore._core.frames.columns import Floats
from skscore._core.keys import in_order_of
from skscore._core.messages import listing
from skscore._core.parameters import check_choice, check_number
from skscore.adapter import score_line_of
from skscore.card.record import Grades
from skscore.evaluation.grades.central_tendency import METHODS, calibrated_pds
from skscore.evaluation.grades.search import Demands, best_edges, candidates
from skscore.evaluation.sample import SampleDesign, read_sample


@dataclass(frozen=True, init=False)
class RatingScale:
    """A master scale: rating grades as bands of PD, the best grade first.

    Parameters
    ----------
    grades : list
        The names, which are kept as text.
    upper_pd : list of float
        The highest PD in each grade, rising to 1. The final 1 may be left out.
    pd : list of float, optional
        The PD that each grade stands for. `validate_grades` tests these, or else the model's.

    Examples
    --------
    >>> from skscore import RatingScale
    >>> RatingScale(["A", "B", "C"], [0.01, 0.05], pd=[0.004, 0.02, 0.12])
    RatingScale(grades=('A', 'B', 'C'), upper_pd=(0.01, 0.05, 1.0), pd=(0.004, 0.02, 0.12))
    """

    grades: tuple[str, ...]
    upper_pd: tuple[float, ...]
    pd: tuple[float, ...] | None

    def __init__(
        self, grades: Iterable[Any], upper_pd: Iterable[float], pd: Iterable[float] | None = None
    ) -> None:
        names = _names(grades)
        upper = _numbers("upper_pd", in_order_of(names, "upper_pd", upper_pd), 1)
        if len(upper) == len(names) - 1:
            upper = (*upper, 1.0)
        _check_one_each("upper_pd", upper, names)
        if upper[-1] != 1 or not all(low < high for low, high in pairwise((0, *upper))):
            raise ValueError(
                f"upper_pd must rise from above 0 to 1, so that every PD has one grade, but is "
                f"{listing(upper, 30)}. List the best grade first, and end with 1."
            )
        own = None if pd is None else _numbers("pd", in_order_of(names, "pd", pd), 1)
        if own is not None:
            _check_one_each("pd", own, names)
            if any(low > high for low, high in pairwise(own)):
                raise ValueError(f"pd must not fall from the best grade on: {listing(own, 30)}.")
        vars(self).update(grades=names, upper_pd=upper, pd=own)

    @classmethod
    def fit(
        cls,
        model: Any,
        X: Any,
        y: Any,
        n_grades: int = 7,
        *,
        min_share: float = 0.02,
        max_share: float | None = None,
        alpha: float = 0.05,
        sample_weight: Any = None,
        weight_type: str | None = None,
        bad_label: Any = None,
    ) -> "RatingScale":
        """Find grades whose default rates rise, whose neighbours differ, and none of them crowded.

        Of all such scales it gives the one of greatest likelihood. If the rows cannot support
        `n_grades`, it gives fewer and warns.

        Parameters
        ----------
        model : fitted classifier, Scorecard, array of PDs, or the name of a column of PDs
            Calibrate a card first, since the bounds are in its PDs.
        X : DataFrame, array or None
        y : array-like
        n_grades : int, default=7
        min_share : float, default=0.02
            The least share of the rows in a grade.
        max_share : float, optional
            The greatest. By default 0.3, or 1.5 / n_grades if that is more.
        alpha : float, default=0.05
            Each grade's default rate exceeds the one before at this one-sided level.
        sample_weight : array-like or column name, optional
        weight_type : {"frequency", "sampling"}, optional
            By default the model's.
        bad_label : optional
            Only needed if neither the model nor the labels say which is the default.

        Returns
        -------
        RatingScale
            Its grades are "1", "2" and so on, and each one's `pd` is the model's mean PD in it.

        Examples
        --------
        >>> from skscore import RatingScale
        >>> from skscore.datasets import make_portfolio
        >>> loans = make_portfolio()
        >>> RatingScale.fit(loans.true_pd, None, loans.target, n_grades=5).grades
        ('1', '2', '3', '4', '5')
        """
        check_number("n_grades", n_grades, 2, 50, integer=True)
        check_number("min_share", min_share, 0, 0.5)
        check_number("max_share", max_share, 1 / n_grades, 1, optional=True)
        check_number("alpha", alpha, 0, 1, exclusive=True)
        if y is None:
            raise ValueError("A scale is fitted to outcomes, but the target y is None.")
        design = SampleDesign(weight_type)
        sample = read_sample(
            {"model": model}, X, y, sample_weight, bad_label, design=design, with_scores=True
        )
        bounds, sums = candidates(sample, score_line_of(model))
        edges = best_edges(sums, Demands(n_grades, min_share, max_share, alpha))
        pds = np.maximum.accumulate(sums.merged(edges).mean_pd)
        return cls(range(1, len(edges)), bounds[edges[1:-1] - 1], np.minimum(pds, 1))

    def calibrated(
        self,
        counts: Iterable[float],
        default_rate: float,
        *,
        accuracy_ratio: float | None = None,
        method: str = "log_odds",
        floor: float = 0.0,
        defaults: Iterable[float] | None = None,
    ) -> "RatingScale":
        """A scale with the same bounds, whose grades' own PDs average a given default rate.

        Parameters
        ----------
        counts : list of float, or a dict or Series by grade
            The borrowers in each grade.
        default_rate : float
            The central tendency.
        accuracy_ratio : float, optional
            What the new PDs are to imply. It sets their slope.
        method : {"log_odds", "scaling", "qmm"}, default="log_odds"
            Move the PDs' log-odds, or multiply the PDs, or fit a logistic curve to the grades'
            normal ranks. The last is Tasche's quasi moment matching, which by default keeps the
            accuracy ratio that the old PDs imply.
        floor : float, default=0
            The least PD.
        defaults : list of float, optional
            By grade. With these, "qmm" ranks the survivors and not all borrowers.

        Returns
        -------
        RatingScale

        Examples
        --------
        >>> from skscore import RatingScale
        >>> scale = RatingScale(["A", "B"], [0.02], pd=[0.01, 0.03])
        >>> [round(pd, 6) for pd in scale.calibrated([500, 500], 0.04, method="scaling").pd]
        [0.02, 0.06]
        """
        check_choice("method", method, METHODS)
        check_number("floor", floor, 0, 1)
        check_number("default_rate", default_rate, floor, 1, exclusive=True)
        check_number("accuracy_ratio", accuracy_ratio, 0, 1, optional=True, exclusive=True)
        sizes = survivors = self._by_grade("counts", counts)
        if defaults is not None:
            survivors = sizes - self._by_grade("defaults", defaults)
        if survivors.min() < 0 or not survivors.any():
            raise ValueError("counts must hold some survivors, and no fewer rows than defaults.")
        pds = calibrated_pds(self.pd, sizes, survivors, default_rate, accuracy_ratio, method, floor)
        return type(self)(self.grades, self.upper_pd, pds)

    def _by_grade(self, parameter: str, given: Any) -> Floats:
        values = _numbers(parameter, in_order_of(self.grades, parameter, given, 0), math.inf)
        _check_one_each(parameter, values, self.grades)
        return np.array(values)

    def __skscore_grades__(self) -> Grades:
        return Grades(self.grades, self.upper_pd, self.pd)


def _names(grades: Any) -> tuple[str, ...]:
    if not isinstance(grades, Iterable):
        raise TypeError(f"grades={grades!r} must be a list of names. To find some, use fit.")
    names = tuple(map(str, grades))
    if len(names) < 2 or len(set(names)) < len(names) or not all(names):
        raise ValueError(f"grades must be two or more different names, not {list(names)}.")
    return names


def _numbers(parameter: str, values: Any, most: float) -> tuple[float, ...]:
    if not isinstance(values, Iterable):
        raise TypeError(f"{parameter}={values!r} must be a list with a number for each grade.")
    given = list(values)
    for position, value in enumerate(given):
        check_number(f"{parameter}[{position}]", value, 0, most)
    return tuple(map(float, given))


def _check_one_each(parameter: str, values: Sequence[float], names: Sequence[str]) -> None:
    if len(values) != len(names):
        raise ValueError(f"{parameter} has {len(values)} values for {len(names)} grades.")

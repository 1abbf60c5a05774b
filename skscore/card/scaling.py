"""From the log-odds of good to points, scores and probabilities."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from scipy.special import expit

from skscore._core.frames.columns import Floats
from skscore._core.parameters import check_choice, check_number

# With fewer points to double the odds, whole points would blur the ranking.
_LEAST_PDO_TO_ROUND = 5


@dataclass(frozen=True)
class PointsOddsPDO:
    """Score `points` at `odds` goods to one bad, and `pdo` points more for twice the odds.

    A negative `pdo` makes low scores the safe ones.

    Examples
    --------
    >>> from skscore import PointsOddsPDO
    >>> PointsOddsPDO(points=600, odds=50, pdo=20)
    PointsOddsPDO(points=600, odds=50, pdo=20)
    """

    points: float
    odds: float
    pdo: float

    def __post_init__(self) -> None:
        check_number("points", self.points)
        check_number("odds", self.odds, 0, exclusive=True)
        _check_not_zero("pdo", self.pdo)

    def __skscore_line__(self, lowest: float, highest: float) -> tuple[float, float]:
        slope = self.pdo / math.log(2)
        return self.points - slope * math.log(self.odds), slope


@dataclass(frozen=True)
class ShiftSlope:
    """Score = `shift` + `slope` * the log-odds of good.

    Examples
    --------
    >>> from skscore import ShiftSlope
    >>> ShiftSlope(shift=500, slope=30)
    ShiftSlope(shift=500, slope=30)
    """

    shift: float
    slope: float

    def __post_init__(self) -> None:
        check_number("shift", self.shift)
        _check_not_zero("slope", self.slope)

    def __skscore_line__(self, lowest: float, highest: float) -> tuple[float, float]:
        return self.shift, self.slope


@dataclass(frozen=True)
class WorstBest:
    """The riskiest possible applicant scores `worst`, and the safest `best`, before rounding.

    Examples
    --------
    >>> from skscore import WorstBest
    >>> WorstBest(worst=300, best=850)
    WorstBest(worst=300, best=850)
    """

    worst: float
    best: float

    def __post_init__(self) -> None:
        check_number("worst", self.worst)
        check_number("best", self.best)
        if self.worst == self.best:
            raise ValueError(f"worst and best are both {self.best!r}, but must differ.")

    def __skscore_line__(self, lowest: float, highest: float) -> tuple[float, float]:
        # With no predictors there is one score, and it goes in the middle.
        slope = (self.best - self.worst) / (highest - lowest or 1.0)
        return (self.worst + self.best - slope * (lowest + highest)) / 2, slope


Scaling: TypeAlias = PointsOddsPDO | ShiftSlope | WorstBest


def check_scale_parameters(scaling: Any, rounding: Any, base_points: Any) -> None:
    if not isinstance(scaling, Scaling | None):
        raise ValueError(
            f"scaling={scaling!r} must be None, PointsOddsPDO(points, odds, pdo), "
            f"ShiftSlope(shift, slope) or WorstBest(worst, best)."
        )
    check_choice("rounding", rounding, (None, "points", "score"))
    check_choice("base_points", base_points, (False, True))


@dataclass(frozen=True)
class PointScale:
    """The arithmetic of points, shared by estimators and cards so that they agree to the bit.

    A score is `base`, plus each predictor's `points` in order, and then `finish`.
    `set_aside` is a number of points that the predictors do not share: see `CardRecord`.
    """

    scaling: Scaling | None
    rounding: str | None
    base_points: bool
    intercept: float
    effect_ranges: tuple[tuple[float, float], ...]
    set_aside: float = 0.0

    @cached_property
    def line(self) -> tuple[float, float]:
        """Shift and slope."""
        if self.scaling is None:
            return 0.0, 1.0
        # Unlike sum, fsum gives the same bits in every version of Python.
        lowest = self.intercept + math.fsum(low for low, _ in self.effect_ranges)
        highest = self.intercept + math.fsum(high for _, high in self.effect_ranges)
        shift, slope = self.scaling.__skscore_line__(lowest, highest)
        return float(shift), float(slope)

    @property
    def has_base_row(self) -> bool:
        return self.base_points or not self.effect_ranges

    @property
    def intercept_points(self) -> float:
        shift, slope = self.line
        return shift + slope * self.intercept

    @property
    def shared_points(self) -> float:
        """Each predictor's share of the intercept's points, unless those have a row."""
        if self.has_base_row:
            return 0.0
        return (self.intercept_points - self.set_aside) / len(self.effect_ranges)

    @property
    def base(self) -> float:
        base = np.array(self.intercept_points if self.has_base_row else 0.0)
        return float(round_half_away(base) if self.rounding == "points" else base)

    def points(self, effects: Floats) -> Floats:
        """The points for one predictor's terms of the log-odds."""
        points = self.line[1] * effects
        if not self.has_base_row:
            points += self.shared_points
        return round_half_away(points) if self.rounding == "points" else points

    def effect_of(self, points: float) -> float:
        """The effect that has these points before any rounding."""
        return float((points - self.shared_points) / self.line[1])

    def finish(self, totals: Floats) -> Floats:
        return round_half_away(totals) if self.rounding == "score" else totals


def automatic_rounding(scale: PointScale) -> str | None:
    """What `rounding="auto"` comes to: whole points, unless they would blur the score."""
    points_to_double_odds = abs(scale.line[1]) * math.log(2)
    return "points" if points_to_double_odds >= _LEAST_PDO_TO_ROUND - 1e-9 else None


def round_half_away(values: Floats) -> Floats:
    whole = np.trunc(values)
    return whole + np.sign(values) * (np.abs(values - whole) >= 0.5) + 0.0  # never -0.0


def _check_not_zero(parameter: str, value: float) -> None:
    check_number(parameter, value)
    if value == 0:
        raise ValueError(f"{parameter}=0 would give every applicant the same score.")


def toward_second_class(classes: Sequence[Any] | np.ndarray, bad_label: Any) -> int:
    """The sign that turns the log-odds of good into those of `classes[1]`."""
    return -1 if classes[1] == bad_label else 1


def class_probabilities(decision: Floats) -> Floats:
    """A column per class, from the log-odds of the second."""
    return np.column_stack([expit(-decision), expit(decision)])

"""The one record of a card. Scoring, reasons, the file and every export read it."""

import math
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import logit

from skscore._core.frames.columns import Floats, Ints, ValueType
from skscore._core.frames.table import Features
from skscore._core.parameters import check_number
from skscore._core.weights import ClassWeights, Weighting, check_weight_type
from skscore.binning.changes import Change
from skscore.card.baseline import Baseline, BaselineOutcomes, BaselineRows
from skscore.card.scaling import PointScale, Scaling, check_scale_parameters, round_half_away
from skscore.card.term import Term

# A PD on a bound belongs to the better grade, in whatever order an engine adds the points.
_LEEWAY_IN_LOG_ODDS = 1e-9

BASE_POINTS = "(Base points)"


@dataclass(frozen=True)
class Grades:
    """A rating scale, best grade first: each grade's name, highest PD and own PD, if it has one."""

    names: tuple[str, ...]
    upper_pd: tuple[float, ...]
    pd: tuple[float, ...] | None = None

    def on(self, scale: PointScale) -> "GradeBands":
        """The bounds as scores. A printed score stands for the PD that the scaling gives it."""
        shift, slope = scale.line
        limits = shift - slope * (logit(self.upper_pd[:-1]) + _LEEWAY_IN_LOG_ODDS)
        if scale.rounding is not None:
            limits = (np.ceil(limits) if slope > 0 else np.floor(limits)) + 0.0
        return GradeBands(self.names, tuple(limits.tolist()), slope > 0)

    def positions(self, pds: Floats) -> Ints:
        """The grade of each PD, counted from 0; -1 for NaN."""
        bounds = np.array(self.upper_pd[:-1])
        bounds += bounds * (1 - bounds) * _LEEWAY_IN_LOG_ODDS
        return np.where(np.isnan(pds), -1, bounds.searchsorted(pds))


@dataclass(frozen=True)
class GradeBands:
    """`worst_scores` has the riskiest score that is still in each grade but the last."""

    names: tuple[str, ...]
    worst_scores: tuple[float, ...]
    higher_is_safer: bool

    def positions(self, scores: Floats) -> Ints:
        """The grade of each score, counted from 0; -1 for no score."""
        toward_risk = -1 if self.higher_is_safer else 1
        found = (toward_risk * np.array(self.worst_scores)).searchsorted(toward_risk * scores)
        return np.where(np.isnan(scores), -1, found)

    def name_of(self, score: float) -> str | None:
        """The grade of one score, in plain Python."""
        if math.isnan(score):
            return None
        for name, worst in zip(self.names, self.worst_scores, strict=False):
            if score >= worst if self.higher_is_safer else score <= worst:
                return name
        return self.names[-1]


@dataclass(frozen=True)
class Calibration:
    """One change that was made to the fitted card: new log-odds of good = shift + slope * old.

    `settings` has what `method` was given, such as the default rate that was aimed at.
    """

    method: str
    shift: float
    slope: float
    settings: tuple[tuple[str, float], ...] = ()


@dataclass(frozen=True)
class CardRecord:
    """A card's terms, intercept, scale and grades, and what is known of how it was made.

    The log-odds of good are the intercept plus an effect from each term. Points follow from those.

    `calibration_points` is how far calibration has moved the scores since the points were rounded.
    Sharing it out before the rounding would round every bin afresh, and so reorder applicants. It
    is rounded once instead, and each term then takes a whole number of it.

    An `imported` card was read from a table of points. It has no counts, and its labels are only
    a convention. Unless it `has_pds`, its intercept and effects are points and not log-odds.
    """

    terms: tuple[Term, ...]
    intercept: float
    classes: tuple[Any, Any]
    bad_label: Any
    inputs: Features
    scaling: Scaling | None = None
    rounding: str | None = None
    base_points: bool = False
    lowest: float | None = None
    weight_type: str = "frequency"
    calibrations: tuple[Calibration, ...] = ()
    grades: Grades | None = None
    baseline: Baseline | None = None
    changes: tuple[Change, ...] = ()
    calibration_points: float = 0.0
    baseline_rows: BaselineRows | None = None
    baseline_outcomes: BaselineOutcomes | None = None
    imported: bool = False
    has_pds: bool = True

    def __post_init__(self) -> None:
        check_number("intercept", self.intercept)
        check_scale_parameters(self.scaling, self.rounding, self.base_points)
        check_number("lowest", self.lowest, optional=True)
        check_weight_type(self.weight_type)
        if self.rounding == "points" and self.lowest is not None and self.lowest % 1:
            raise ValueError(f"lowest={self.lowest!r} must be whole, as the points are rounded.")
        if self.calibration_points and not self.rounds_shared_points:
            raise ValueError("calibration_points needs rounded points, without base points.")
        if not self.has_pds and (self.scaling is not None or self.grades is not None):
            raise ValueError("A card without PDs can have no scaling and no grades.")

    def require_pds(self, purpose: str = "this") -> None:
        if not self.has_pds:
            raise ValueError(
                f"The card was imported without a scaling, so it gives scores but no PDs, which "
                f"{purpose} needs. Import it with the scaling of its points, or fit one to "
                f"outcomes by card.calibrated(X, y)."
            )

    @property
    def known_bad_label(self) -> Any:
        """What a sample's defaults must be called; None if the card never saw a target."""
        return None if self.imported else self.bad_label

    @property
    def known_classes(self) -> tuple[Any, ...]:
        return () if self.imported else self.classes

    @property
    def rounds_shared_points(self) -> bool:
        """Whether the intercept's points are shared among the terms, and then rounded."""
        return self.rounding == "points" and bool(self.terms) and not self.base_points

    @property
    def weighting(self) -> Weighting | None:
        """What the baseline shows of sampling weights, as if each class's were all alike."""
        if self.weight_type != "sampling" or self.baseline is None:
            return None
        totals = sum(self.baseline.good), sum(self.baseline.bad)
        good, bad = (
            ClassWeights(round(n), total, total**2 / n, total / n, total / n)
            for total, n in zip(totals, self.baseline.observations, strict=True)
        )
        return Weighting(good, bad, "sampling")

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns that the terms read."""
        return tuple(dict.fromkeys(column for term in self.terms for column in term.columns))

    @property
    def column_types(self) -> dict[str, ValueType]:
        """What each of the `columns` held in training."""
        return {each.name: each.value_type for term in self.terms for each in term.inputs}

    @property
    def formulas(self) -> dict[str, str]:
        """By the name of each term that has one."""
        return {term.name: term.formula for term in self.terms if term.formula is not None}

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(term.name for term in self.terms)

    @cached_property
    def scale(self) -> PointScale:
        # By the fitted effects, so that an edit of one bin moves no other bin's points.
        ranges = tuple(term.as_fitted().effect_range() for term in self.terms)
        return PointScale(
            self.scaling,
            self.rounding,
            self.base_points,
            self.intercept,
            ranges,
            self.calibration_points,
        )

    @property
    def slope(self) -> float:
        return self.scale.line[1]

    @property
    def decimals(self) -> int:
        """How many to show of its points."""
        return 0 if self.rounding == "points" else 2 if abs(self.slope) >= 5 else 4

    @cached_property
    def grade_bands(self) -> GradeBands:
        if self.grades is None:
            raise ValueError("The card has no grades. Give it a RatingScale, by with_grades.")
        return self.grades.on(self.scale)

    @property
    def has_base_row(self) -> bool:
        return self.scale.has_base_row or self.lowest is not None

    @cached_property
    def base(self) -> float:
        """The points that every score starts from."""
        if self.lowest is None:
            return float(self._as_typed(np.array(self.scale.base)))
        moved = sum(map(self._calibration_share, self.terms))
        return self.scale.base + moved - math.fsum(map(self.offset, self.terms))

    @cached_property
    def points(self) -> list[Floats]:
        """For each term, by slot; NaN for no score."""
        return [self.points_of(term) for term in self.terms]

    def points_of(self, term: Term) -> Floats:
        points = self.scale.points(term.effect_array())
        if self.lowest is not None:
            points = points - self._anchor_points(term) + self.lowest
        else:
            points = points + self._calibration_share(term)
        for slot, _ in term.edits:  # the number that was typed, less the error of the round trip
            points[slot] = round(points[slot], 9) + 0.0
        return self._as_typed(points)

    def _as_typed(self, points: Floats) -> Floats:
        """An imported card's points, less the error of their way to log-odds and back."""
        return points.round(10) + 0.0 if self.imported and self.has_pds else points

    def offset(self, term: Term) -> float:
        """What is added to each of this term's points, once the scale has given them."""
        if self.lowest is None:
            return self._calibration_share(term)
        return self.lowest - self._anchor_points(term)

    def _calibration_share(self, term: Term) -> float:
        """Equal whole shares, with one point more for as many of the first terms as it takes."""
        if not self.calibration_points:
            return 0.0
        total = float(round_half_away(np.array(self.calibration_points)))
        share, left_over = divmod(total, len(self.terms))
        return share + 1 if self.names.index(term.name) < left_over else share

    def _anchor_points(self, term: Term) -> float:
        return float(self.scale.points(np.array([term.anchor], dtype=np.float64))[0])

    @property
    def score_range(self) -> tuple[float, float]:
        totals = np.full(2, self.base)
        for term, points in zip(self.terms, self.points, strict=True):
            reached = points[: term.n_reachable]
            totals += np.nanmin(reached), np.nanmax(reached)
        lowest, highest = self.scale.finish(totals).tolist()
        return lowest, highest

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

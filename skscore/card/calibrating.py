"""Moving a card's PDs along a line in the log-odds, which leaves the ranking as it is."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from skscore._core.findings import Remarks, listening, note, pass_on
from skscore._core.frames.columns import Floats
from skscore._core.frames.partitions import Partitions
from skscore._core.newton import Quadratic, minimize
from skscore._core.parameters import check_number
from skscore._core.statistics.distribution import Distribution
from skscore._core.target import Rows, advising_to_recode, read_rows
from skscore.card.moments import shift_for_mean, slope_for_ratio
from skscore.card.record import Calibration, CardRecord
from skscore.card.scaling import ShiftSlope, WorstBest
from skscore.card.scoring import Placed
from skscore.card.term import Term

_MOST_STEPS = 50
# The method of the calibration that gave an imported card its first PDs.
FITTED_SCALING = "fitted_scaling"


def for_population(card: CardRecord, sample_rate: float, population_rate: float) -> CardRecord:
    """The prior correction: sampling by outcome multiplies everyone's odds by one number."""
    card.require_pds("for_population")
    rates = {"sample_rate": sample_rate, "population_rate": population_rate}
    for name, rate in rates.items():
        check_number(name, rate, 0, 1, exclusive=True)
    if card.calibrations:
        note(
            "corrected_twice",
            f"The card's PDs were already moved by {card.calibrations[-1].method}, and "
            f"for_population moves them again. It belongs on the card as it was fitted.",
        )
    shift = float(logit(sample_rate) - logit(population_rate))
    return moved(card, Calibration("for_population", shift, 1.0, _settings(rates)))


def calibrated(
    card: CardRecord,
    X: Any,
    y: Any,
    default_rate: float | None,
    accuracy_ratio: float | None,
    sample_weight: Any,
) -> CardRecord:
    """What is not given is estimated from y, or without y stays as it is."""
    targets = {"default_rate": default_rate, "accuracy_ratio": accuracy_ratio}
    for name, target in targets.items():
        check_number(name, target, 0, 1, optional=True, exclusive=True)
    if y is None and default_rate is None and accuracy_ratio is None:
        raise ValueError("There is nothing to calibrate to. Give default_rate, or the outcomes y.")
    if np.isscalar(y):
        raise TypeError(f"y={y!r} must hold the outcomes. For a rate, write default_rate={y!r}.")
    if y is None and (default_rate is None or accuracy_ratio is None):
        card.require_pds("a calibration to only one target")
    with advising_to_recode():
        rows, labels = read_rows(
            X,
            y,
            sample_weight,
            card.known_bad_label,
            both_classes=False,
            unknown_outcomes=True,
            classes=card.known_classes,
        )
    if sample_weight is None and card.weighting is not None:
        card.weighting.note_if_weights_are_lacking(labels.weighting)
    parts = rows.map(partial(_Risks.of, card, y is not None, rows.distributed)).persist()
    survey = parts.reduce(partial(_Survey.of, parts.distributed))
    survey.report(has_outcomes=y is not None)
    risks, weights = survey.distribution.values, survey.distribution.weights()

    def mean_pd(slope: float, shift: float) -> float:
        return parts.reduce(partial(_expected_bads, shift, slope)) / survey.weight

    before = mean_pd(1.0, 0.0) if card.has_pds else None
    rate = default_rate or (before if y is None else survey.bad / survey.weight)
    assert rate is not None
    if accuracy_ratio is not None:
        slope = slope_for_ratio(risks, weights, rate, accuracy_ratio)
    else:
        slope = 1.0 if y is None or len(risks) == 1 else _fitted_slope(parts, survey)
    shift = shift_for_mean(partial(mean_pd, slope), (slope * risks[0], slope * risks[-1]), rate)
    settings = _settings(targets | {"default_rate": rate, "mean_pd_before": before})
    if y is not None and default_rate is not None:
        # This shows that the rate was chosen, and is not that of the outcomes.
        settings += _settings({"sample_rate": survey.bad / survey.weight})
    method = "calibrated" if y is None else "calibrated_to_outcomes"
    change = Calibration(method, -shift, slope, settings)
    return moved(card, change) if card.has_pds else _with_meaning(card, change)


def _with_meaning(card: CardRecord, change: Calibration) -> CardRecord:
    """A card without PDs keeps its points, and gains the scaling: the inverse of the change."""
    scaling = ShiftSlope(-change.shift / change.slope, 1 / change.slope)
    new = moved(card, replace(change, method=FITTED_SCALING))
    return replace(new, scaling=scaling, has_pds=True, calibration_points=0.0)


def moved(card: CardRecord, change: Calibration) -> CardRecord:
    """The card whose log-odds of good are `change.shift + change.slope` times this one's."""
    new = replace(
        card,
        intercept=change.shift + change.slope * card.intercept,
        terms=tuple(_steepened(term, change.slope) for term in card.terms),
        calibrations=(*card.calibrations, change),
        baseline=card.baseline and card.baseline.moved(change.shift, change.slope),
        calibration_points=0.0,
    )
    # WorstBest ties the scores to their range, so under it a shift moves no points.
    keeps_rounding = change.slope == 1 and not isinstance(card.scaling, WorstBest)
    if not (keeps_rounding and card.rounds_shared_points):
        return new
    return replace(new, calibration_points=card.calibration_points + card.slope * change.shift)


def calibrations_table(card: CardRecord) -> pd.DataFrame:
    """A row for each change, in the order made."""
    rows = [
        {"method": c.method, "shift": c.shift, "slope": c.slope, **dict(c.settings)}
        for c in card.calibrations
    ]
    return pd.DataFrame(rows, columns=None if rows else ["method", "shift", "slope"])


def _settings(given: dict[str, Any]) -> tuple[tuple[str, float], ...]:
    return tuple((name, float(value)) for name, value in given.items() if value is not None)


def _steepened(term: Term, slope: float) -> Term:
    def times(value: float | None) -> float | None:
        return None if value is None else slope * value

    return replace(
        term,
        effects=tuple(map(times, term.effects)),
        coefficient=times(term.coefficient),
        edits=tuple((slot, times(effect)) for slot, effect in term.edits),
        anchor=times(term.anchor),
    )


@dataclass(frozen=True)
class _Risks:
    """One partition's distinct log-odds of default, ascending, with their weight and their bads."""

    values: Floats
    weights: Floats
    bads: Floats
    n_unscored: int
    n_unknown: int
    remarks: Remarks

    @classmethod
    def of(cls, card: CardRecord, has_outcomes: bool, in_parts: bool, rows: Rows) -> "_Risks":
        with listening(remarks := Remarks(in_parts)):
            risks = -Placed.of(card, rows.X).log_odds()
        weights = np.ones(len(risks)) if rows.weights is None else rows.weights
        n_unknown = (
            np.count_nonzero(~rows.is_known) if has_outcomes and rows.is_known is not None else 0
        )
        unscored = np.isnan(risks)
        kept = ~unscored & (weights > 0)
        codes, values = pd.factorize(risks[kept], sort=True)
        terms = weights[kept], (weights * rows.is_bad)[kept]
        totals, bads = np.array([np.bincount(codes, term) for term in terms], dtype=np.float64)
        return cls(values, totals, bads, int(unscored.sum()), int(n_unknown), remarks)


@dataclass(frozen=True)
class _Survey:
    distribution: Distribution
    weight: float
    bad: float
    n_unscored: int
    n_unknown: int
    remarks: Remarks

    @classmethod
    def of(cls, bounded: bool, part: _Risks) -> "_Survey":
        distribution = Distribution.weighted(part.values, part.weights)
        return cls(
            distribution.sketch() if bounded else distribution,
            float(part.weights.sum()),
            float(part.bads.sum()),
            part.n_unscored,
            part.n_unknown,
            part.remarks,
        )

    def __add__(self, other: "_Survey") -> "_Survey":
        return _Survey(
            self.distribution + other.distribution,
            self.weight + other.weight,
            self.bad + other.bad,
            self.n_unscored + other.n_unscored,
            self.n_unknown + other.n_unknown,
            self.remarks + other.remarks,
        )

    def report(self, *, has_outcomes: bool) -> None:
        pass_on(self.remarks.findings())
        if self.n_unknown:
            raise ValueError(
                f"The target y has {self.n_unknown:,} missing value(s) (NaN or None). Drop the "
                f"rows whose outcome is unknown."
            )
        if not self.weight:
            raise ValueError("No row has both a score and a weight, so there is no mean PD.")
        if has_outcomes and not 0 < self.bad < self.weight:
            raise ValueError(
                "The target y has only one class. Leave it out, and give default_rate."
            )
        if self.n_unscored:
            note("unscored", f"{self.n_unscored:,} row(s) have no score and are left out.")


def _expected_bads(shift: float, slope: float, part: _Risks) -> float:
    return float(part.weights @ expit(shift + slope * part.values))


def _fitted_slope(parts: Partitions[_Risks], survey: _Survey) -> float:
    """Of the logistic regression of default on the card's log-odds."""
    start = np.array([logit(survey.bad / survey.weight), 0.0])
    fit = minimize(
        lambda point: parts.reduce(partial(_loss, point)),
        start,
        survey.weight,
        max_iter=_MOST_STEPS,
    )
    # Without a maximum the slope grows without end, while the loss flattens out.
    if not fit.converged or np.abs(fit.last_step).max() > 1e-3:
        raise ValueError(
            "The card separates these goods from these bads outright, so no slope can be fitted. "
            "Use more rows, or leave y out and give default_rate."
        )
    if fit.point[1] <= 0:
        raise ValueError(
            f"In these rows the card does not rank risk: the fitted slope is {fit.point[1]:.3g}. "
            f"Check y, or leave it out and give default_rate. If this is an imported card whose "
            f"higher points mean more risk, give from_table a scaling with a negative slope, such "
            f"as scaling=ShiftSlope(0, -1)."
        )
    return float(fit.point[1])


def _loss(point: Floats, part: _Risks) -> Quadratic:
    design = np.array([np.ones(len(part.values)), part.values])
    linear = point @ design
    pds = expit(linear)
    loss = part.weights @ np.logaddexp(0, linear) - part.bads @ linear
    hessian = (design * (part.weights * pds * expit(-linear))) @ design.T
    return Quadratic(float(loss), design @ (part.weights * pds - part.bads), hessian)

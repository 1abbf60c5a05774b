"""Tests of whether a leaf's defaults agree with its PDs."""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from skscore._inputs.columns import Floats

_RATE_LIMIT = 1e-5
_SMALLEST_PD = 1e-12
_LARGEST_TILT = 100.0


def z_test(count: Floats, observed_rate: Floats, predicted_rate: Floats) -> Floats:
    """One-sided p-values in the direction seen, with the variance of the observed rate."""
    rate = observed_rate.clip(_RATE_LIMIT, 1 - _RATE_LIMIT)
    z = (predicted_rate - rate) / np.sqrt(rate * (1 - rate) / count)
    return np.asarray(ndtr(-np.abs(z)))


def chance_of_at_least(events: float, chances: Floats, weights: Floats) -> float:
    """The probability of so many events or more, among independent rows with these chances.

    A normal tail is far too thin where few defaults are expected. This is the saddlepoint
    approximation, in Barndorff-Nielsen's form with a continuity correction, from the cumulant
    function K(s) = Σ weight · ln(1 + chance · (eˢ - 1)).
    """
    target = events - 0.5
    if target <= 1e-6:
        return 1.0
    chances = chances.clip(_SMALLEST_PD, 1 - _SMALLEST_PD)
    odds_against = (1 - chances) / chances

    def tilted(s: float) -> Floats:
        return 1 / (1 + odds_against * math.exp(-s))

    s = brentq(lambda s: (weights * tilted(s)).sum() - target, -_LARGEST_TILT, _LARGEST_TILT)
    at_saddle = tilted(s)
    variances = weights * at_saddle * (1 - at_saddle)
    deviation = math.sqrt(variances.sum())
    u = 2 * math.sinh(s / 2) * deviation
    if abs(u) < 1e-2 and abs(s) < 1e-2:
        # At the mean the formula is 0/0, and its limit is a sixth of the skewness.
        skewness = (variances * (1 - 2 * at_saddle)).sum() / deviation**3
        return float(ndtr(-u - skewness / 6))
    cumulant = (weights * np.log1p(chances * math.expm1(s))).sum()
    w = math.copysign(math.sqrt(2 * abs(s * target - cumulant)), s)
    return float(ndtr(-w - math.log(u / w) / w))


def holm(p_values: Floats) -> Floats:
    """Adjusted so that the chance of any false alarm is at most the level they are held to."""
    order = np.argsort(p_values)
    adjusted = np.empty_like(p_values)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)

"""Tests of counts of defaults against PDs."""

import math
from bisect import bisect_left
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import betainc, chdtrc, ndtr, ndtri

from skscore._core.frames.columns import Bools, Floats

_LEAST_EXPECTED = 1
_LEAST_HARMONIC_MEAN = 3
_AMPLE = 25  # a group that expects this many is taken as normal
_STEPS = 4096
_MOST_EVENTS = 150

_FARTHEST_YEAR = 9.0
_RATE_LIMIT = 1e-5
_SMALLEST_PD = 1e-12
_LARGEST_TILT = 100.0


def hosmer_lemeshow(z: Floats, counts: Floats, pds: Floats, dispersion: float = 1.0) -> float:
    """The chance of so large a sum of squared z among groups of these sizes and PDs.

    `dispersion` exceeds 1 where the groups' z are correlated, as they are when a loan has rows in
    several. The chi-square is then rescaled to the statistic's variance (Satterthwaite).
    """
    statistic = float(z @ z)
    p_value = float(chdtrc(len(z) / dispersion, statistic / dispersion))
    chances = np.minimum(pds, 1 - pds)  # z squared is the same for defaults and survivors
    counts, chances = counts[chances > 0], chances[chances > 0]
    expected = counts * chances * (1 + 1e-9)
    if not (len(counts) and 0 < statistic < np.inf) or (
        expected.min() >= _LEAST_EXPECTED and (1 / expected).mean() <= 1 / _LEAST_HARMONIC_MEAN
    ):
        return p_value
    exact = _exact_tail(statistic, counts, chances, expected < _AMPLE)
    return max(exact, p_value) if dispersion > 1 + 1e-9 else exact


def _exact_tail(statistic: float, counts: Floats, chances: Floats, is_sparse: Bools) -> float:
    """Convolve the sparse groups' own distributions of z squared, on a grid up to the statistic.

    Where a group expects 0.01 defaults, one default gives a z squared of 100. That happens once
    in a hundred times, and a chi-square takes it for impossible.
    """
    events = np.arange(_MOST_EVENTS + 1.0)
    below, beyond, rounded_off = np.append(1.0, np.zeros(_STEPS - 1)), 0.0, 0.0
    for count, chance in zip(counts[is_sparse], chances[is_sparse], strict=True):
        # Effective counts are fractions, for which the incomplete beta function is still the tail.
        possible = events[1:][events[1:] < count + 1 - 1e-9]
        at_least = np.concatenate([[1], betainc(possible, count - possible + 1, chance), [0]])
        masses = np.maximum(-np.diff(at_least), 0)
        squares = (events[: len(masses)] - count * chance) ** 2 / (count * chance * (1 - chance))
        exact = np.minimum(squares / statistic * _STEPS, _STEPS)
        steps = np.minimum(np.floor(exact + 0.5 + 1e-7), _STEPS).astype(np.intp)
        rounded_off += masses @ (exact - steps)
        own = np.bincount(steps, masses, _STEPS + 1)
        # What passes the statistic is added up as it leaves, which keeps small p-values accurate.
        beyond += below @ own[::-1].cumsum()[:-1]
        before, below = below, np.zeros(_STEPS)
        for step in np.flatnonzero(own[:-1]):
            below[step:] += own[step] * before[: _STEPS - step]
    # The leeway keeps the observed outcome itself in the tail, however its terms were rounded.
    leeway = min(is_sparse.sum() / 2, 1.5 * np.sqrt(is_sparse.sum())) + 1e-6
    lacking = (_STEPS - np.arange(_STEPS) - rounded_off - leeway) * (statistic / _STEPS)
    n_ample = int((~is_sparse).sum())
    rest = chdtrc(n_ample, np.maximum(lacking, 0)) if n_ample else lacking <= 0
    return float(min(beyond + below @ rest, 1.0))


def jeffreys(count: Any, defaults: Any, pd: Any) -> Any:
    """The chance that the true rate is below the PD, after Jeffreys' prior, Beta(1/2, 1/2)."""
    return betainc(defaults + 0.5, np.maximum(count - defaults, 0) + 0.5, pd)


def binomial_tail(count: Any, defaults: Any, pd: Any) -> Any:
    """The chance of so many defaults or more among independent loans.

    It is the incomplete beta function I_pd(defaults, count - defaults + 1), which also takes the
    fractions that effective counts are.
    """
    some = defaults > 0
    tail = betainc(np.where(some, defaults, 1), np.maximum(count - defaults, 0) + 1, pd)
    return np.where(some, tail, 1.0)


def excess_z(count: Floats, defaults: Floats, pd: Floats) -> Floats:
    """The defaults above those expected, in binomial standard errors."""
    excess = defaults - count * pd
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(excess == 0, 0, excess / np.sqrt(count * pd * (1 - pd)))


def upper_tail(count: float, defaults: float, pd: float, rho: float = 0.0) -> float:
    """The chance of so many defaults or more, in the one-factor model with asset correlation rho.

    Given the year's factor z, borrowers default independently, each with the chance
    Phi((Phi^-1(PD) - sqrt(rho) z) / sqrt(1 - rho)) (Vasicek, 2002).
    """
    if defaults <= 0 or not rho or not 0 < pd < 1:
        return float(binomial_tail(count, defaults, pd))
    from scipy.integrate import quad

    shapes = defaults, max(count - defaults, 0) + 1
    threshold, loading, rest = ndtri(pd), math.sqrt(rho), math.sqrt(1 - rho)

    def in_a_year(z: float) -> float:
        return float(betainc(*shapes, ndtr((threshold - loading * z) / rest))) * math.exp(
            -z * z / 2
        )

    # For a large portfolio the integrand is nearly a step, at the year whose rate is that observed.
    step = (threshold - rest * ndtri(defaults / (count + 1))) / loading
    marks = step + np.array([-1, -0.1, -1e-2, -1e-3, 0, 1e-3, 1e-2, 0.1, 1])
    marks = np.append(marks[np.abs(marks) < _FARTHEST_YEAR], 0.0)
    area = quad(in_a_year, -_FARTHEST_YEAR, _FARTHEST_YEAR, points=marks, epsabs=1e-11, limit=200)
    return min(float(area[0]) / math.sqrt(2 * math.pi), 1.0)


def critical_defaults(count: float, pd: float, rho: float, alpha: float) -> float:
    """The fewest defaults that fail the binomial test; NaN if no number would."""
    possible = range(math.floor(count + 1e-9) + 1)
    found = bisect_left(possible, True, key=lambda k: upper_tail(count, k, pd, rho) <= alpha)
    return float(found) if found < len(possible) else math.nan


def two_sided(one_sided: Any) -> Any:
    # One minus a p-value cannot be told from 0 below the precision of a float.
    return 2 * np.minimum(one_sided, np.maximum(1 - one_sided, np.finfo(float).eps))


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


def chi_square_p_value(sizes: Floats, rare: Floats) -> float:
    """Of Pearson's test that cells of these sizes, with so many events, share one rate."""
    rate = rare.sum() / sizes.sum()
    if not 0 < rate < 1:
        return 1.0
    statistic = ((rare - sizes * rate) ** 2 / sizes).sum() / (rate * (1 - rate))
    return float(chdtrc(len(sizes) - 1, statistic))

"""Moving a set of log-odds so that their PDs have a given mean and imply a given accuracy ratio."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit

from skscore._core.frames.columns import Floats
from skscore._core.statistics.ranking import gini

# The steepest change of slope that is tried, in log-odds for each standard deviation of the risks.
_STEEPEST = 256.0


def implied_accuracy_ratio(pds: Floats, weights: Floats) -> float:
    """The accuracy ratio that these ascending PDs would show if they were exactly right."""
    return gini(weights * (1 - pds), weights * pds)


def shift_for_mean(
    mean_pd: Callable[[float], float], extremes: tuple[float, float], target: float
) -> float:
    """The shift of the log-odds of default at which `mean_pd(shift)` is the target.

    `extremes` has the least and the greatest log-odds, which bracket the root.
    """
    low, high = logit(target) - extremes[1] - 1, logit(target) - extremes[0] + 1
    return float(brentq(lambda shift: mean_pd(shift) - target, low, high, xtol=1e-13))


def shift_of(risks: Floats, weights: Floats, target: float, floor: float = 0.0) -> float:
    """The shift of ascending log-odds that makes the mean of their floored PDs the target."""
    shares, finite = weights / weights.sum(), risks[np.isfinite(risks)]
    # A PD of 0 or 1 stays as it is and a floor holds others up, so the root may lie further out.
    margin = 40.0 if floor or len(finite) < len(risks) else 0.0

    def mean_pd(shift: float) -> float:
        return float(shares @ np.maximum(expit(risks + shift), floor))

    return shift_for_mean(mean_pd, (finite[0] - margin, finite[-1] + margin), target)


def slope_for_ratio(
    risks: Floats, weights: Floats, default_rate: float, ratio: float, floor: float = 0.0
) -> float:
    """The factor on ascending log-odds at which, shifted to the default rate, they imply `ratio`.

    This is Tasche's moment matching: the implied ratio rises with the slope, so one root is nested
    in another.
    """

    def excess(slope: float) -> float:
        shift = shift_of(slope * risks, weights, default_rate, floor)
        pds = np.maximum(expit(shift + slope * risks), floor)
        return implied_accuracy_ratio(pds, weights) - ratio

    finite = np.isfinite(risks)
    spread = float(np.sqrt(np.cov(risks[finite], aweights=weights[finite], ddof=0))) or 1.0
    low, high = 1e-9 / spread, 2 / spread
    while (gap := excess(high)) < 0 and high * spread < _STEEPEST:
        low, high = high, 2 * high
    if gap < 0 or excess(low) > 0:
        nearest = f"at most {gap + ratio:.4f}" if gap < 0 else f"at least {excess(low) + ratio:.4f}"
        raise ValueError(
            f"accuracy_ratio={ratio:g} cannot be reached: at a default rate of {default_rate:g} "
            f"these {len(risks):,} distinct risk(s) imply {nearest}."
        )
    return float(brentq(excess, low, high, xtol=1e-13))

"""Bringing the PDs of rating grades to a default rate, and perhaps to an accuracy ratio."""

from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit, ndtri

from skscore._core.frames.columns import Floats
from skscore._core.statistics.ranking import share_below
from skscore.card.moments import implied_accuracy_ratio, shift_of, slope_for_ratio

METHODS = ("log_odds", "scaling", "qmm")


def calibrated_pds(
    pds: Any,
    counts: Floats,
    survivors: Floats,
    default_rate: float,
    ratio: float | None,
    method: str,
    floor: float,
) -> Floats:
    """The floor is inside each equation, so the mean is met and the order kept."""
    if pds is None and (method != "qmm" or ratio is None):
        raise ValueError(
            "The scale has no PDs to move. Give it `pd`, or pass method='qmm' and accuracy_ratio."
        )
    if method == "scaling" and ratio is not None:
        raise ValueError("method='scaling' has no slope to set. Use 'log_odds' or 'qmm'.")
    if pds is not None:
        pds = np.array(pds)
        _check_reachable(pds, counts, default_rate, floor, method)
    if method == "scaling":
        return _scaled(pds, counts / counts.sum(), default_rate, floor)
    if method == "qmm":
        ratio = implied_accuracy_ratio(pds, counts) if ratio is None else ratio
        # An empty grade at either end would otherwise lie at infinity.
        ranks = share_below(survivors)
        least = survivors[survivors > 0].min() / survivors.sum() / 4
        risks = ndtri(ranks.clip(least, 1 - least))
    else:
        risks = logit(pds)
    if ratio is not None:
        risks = risks * slope_for_ratio(risks, counts, default_rate, ratio, floor)
    return np.maximum(expit(risks + shift_of(risks, counts, default_rate, floor)), floor)


def _check_reachable(pds: Floats, counts: Floats, target: float, floor: float, method: str) -> None:
    """A PD of 0 stays at the floor, and in log-odds one of 1 stays at 1."""
    least = np.average(np.where((pds == 1) & (method == "log_odds"), 1, floor), weights=counts)
    most = np.average(np.where((pds == 0) & (method != "qmm"), floor, 1), weights=counts)
    if not least < target < most:
        raise ValueError(
            f"default_rate={target:g} cannot be reached: with these PDs and floor={floor:g}, the "
            f"mean lies between {least:g} and {most:g}."
        )


def _scaled(pds: Floats, shares: Floats, target: float, floor: float) -> Floats:
    def excess(factor: float) -> float:
        return float(shares @ np.clip(factor * pds, floor, 1)) - target

    factor = brentq(excess, 0, 1 / pds[pds > 0].min(), xtol=1e-15)
    return np.asarray(np.clip(factor * pds, floor, 1))

"""The population stability index of two sets of counts, its critical value, and how to read it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtri

from skscore._core.frames.columns import Floats
from skscore._core.messages import flag_name
from skscore._core.parameters import check_number
from skscore._core.weights import effective_size

CUSTOMARY_LIMITS = (0.10, 0.25)


@dataclass(frozen=True)
class BinCounts:
    """A sample's weight by bin, what it is worth in observations, and its rows if they differ."""

    counts: Floats
    size: float
    dispersion: float = 1.0
    rows: Floats | None = None

    @classmethod
    def of(
        cls, counts: Floats, products: Floats | None = None, rows: Floats | None = None
    ) -> "BinCounts":
        """`products` is as for `effective_size`, and None where the weights are frequencies."""
        if products is None:
            return cls(counts, float(counts.sum()), rows=rows)
        return cls(counts, *effective_size(counts, products), rows)


def compare(
    labels: Sequence[str], old: BinCounts, new: BinCounts, alpha: float
) -> tuple[pd.DataFrame, float]:
    """The bins that hold rows in either sample, and the critical value of their PSI."""
    held = (old.counts + new.counts) > 0
    counts = np.array([old.counts[held], new.counts[held]], dtype=np.float64)
    shares, noise = counts / counts.sum(axis=1, keepdims=True), 1 / np.array([old.size, new.size])
    # An empty bin gets half an observation, but never more than half the other sample's share.
    floor = np.minimum(0.5 * noise[:, None], shares[::-1] / 2)
    finite = np.where(shares > 0, shares, floor)
    table = pd.DataFrame(
        {
            "bin": np.array(labels, dtype=object)[held],
            "reference_share": shares[0],
            "new_share": shares[1],
            "psi": (shares[1] - shares[0]) * np.log(finite[1] / finite[0]),
        }
    )
    for name, sample in (("reference_rows", old), ("new_rows", new)):
        if sample.rows is not None:
            table[name] = sample.rows[held].astype(np.int64)
    dispersion = np.average([old.dispersion, new.dispersion], weights=noise)
    quantile = dispersion * chdtri(max(len(table) - 1, 1) / dispersion, alpha)
    return table, float(quantile * noise.sum())


def reading(psi: float, critical_value: float, limits: Sequence[float] = CUSTOMARY_LIMITS) -> str:
    """The size of a shift. It is "inconclusive" if it reaches a limit that noise alone could."""
    if psi < limits[0]:
        return "stable"
    if psi <= critical_value:
        return "inconclusive"
    return "moderate" if psi < limits[1] else "large"


def read_limits(limits: Any) -> tuple[float, float]:
    if np.shape(limits) != (2,):
        raise ValueError(
            f"{flag_name('limits', limits)} must be two PSI values, such as (0.1, 0.25)."
        )
    low, high = limits
    check_number("limits[0]", low, 0, exclusive=True)
    check_number("limits[1]", high, low)
    return float(low), float(high)


def mean_points(points: Floats, counts: Floats) -> float:
    """A feature's average points, over the bins that have some."""
    scored = ~np.isnan(points) & (counts > 0)
    return float(np.average(points[scored], weights=counts[scored])) if scored.any() else np.nan

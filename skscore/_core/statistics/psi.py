"""The population stability index of two sets of counts, its critical value, and how to read it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtri

from skscore._core.frames.columns import Bools, Floats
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


@dataclass(frozen=True)
class Shift:
    """Two samples compared in the bins that either of them holds rows in, which `held` marks.

    A bin's part of the PSI is (new share - old share) * ln(new share / old share). For two samples
    of n and m rows from one population, the PSI over k bins is about (1/n + 1/m) times a chi-square
    with k - 1 degrees of freedom (Yurdakul, 2018), which gives the critical value.
    """

    old: BinCounts
    new: BinCounts
    held: Bools
    shares: Floats
    parts: Floats
    critical_value: float

    @classmethod
    def of(cls, old: BinCounts, new: BinCounts, alpha: float) -> "Shift":
        held = (old.counts + new.counts) > 0
        counts = np.array([old.counts[held], new.counts[held]], dtype=np.float64)
        shares = counts / counts.sum(axis=1, keepdims=True)
        noise = 1 / np.array([old.size, new.size])
        # An empty bin gets half an observation, but never more than half the other sample's share.
        floor = np.minimum(0.5 * noise[:, None], shares[::-1] / 2)
        finite = np.where(shares > 0, shares, floor)
        parts = (shares[1] - shares[0]) * np.log(finite[1] / finite[0])
        dispersion = noise @ [old.dispersion, new.dispersion] / noise.sum()
        quantile = dispersion * chdtri(max(len(parts) - 1, 1) / dispersion, alpha)
        return cls(old, new, held, shares, parts, float(quantile * noise.sum()))

    @property
    def psi(self) -> float:
        return float(self.parts.sum())

    @property
    def pearson(self) -> float:
        """Pearson's statistic on the scale of the PSI, so that it has the same critical value."""
        pooled = np.average(self.shares, axis=0, weights=[self.old.size, self.new.size])
        return float(((self.shares[1] - self.shares[0]) ** 2 / pooled).sum())

    def table(self, labels: Sequence[str]) -> pd.DataFrame:
        table = pd.DataFrame(
            {
                "bin": np.array(labels, dtype=object)[self.held],
                "reference_share": self.shares[0],
                "new_share": self.shares[1],
                "psi": self.parts,
            }
        )
        for name, sample in (("reference_rows", self.old), ("new_rows", self.new)):
            if sample.rows is not None:
                table[name] = sample.rows[self.held].astype(np.int64)
        return table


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

"""Bands of equal weight over PDs or scores."""

import numpy as np

from skscore._inputs.columns import Floats
from skscore._inputs.sorting import sort_with_order
from skscore.binning.distribution import Distribution


def distribution_of(values: Floats, weights: Floats | None, *, bounded: bool) -> Distribution:
    """Of the values that are not NaN; if `bounded`, as a summary to add to other partitions'."""
    counted = ~np.isnan(values) if weights is None else ~np.isnan(values) & (weights > 0)
    if weights is None:
        distribution = Distribution(np.sort(values[counted]))
    else:
        ordered, order = sort_with_order(values[counted])
        distribution = Distribution.weighted(ordered, weights[counted][order])
    return distribution.sketch() if bounded else distribution


def band_cuts(distribution: Distribution, n_bands: int) -> Floats:
    """The lower edge of each band but the first. Ties stay together, so there may be fewer."""
    return distribution.quantile_cuts(n_bands) if len(distribution.values) else np.empty(0)

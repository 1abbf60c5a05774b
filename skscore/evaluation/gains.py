"""The gains table: goods and bads by band of the score."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.display import shortest_cutoff
from skscore._core.frames.columns import Floats
from skscore._core.parameters import check_number
from skscore._core.statistics.distribution import Distribution
from skscore._core.statistics.ranking import Tally
from skscore._core.weights import ratio

# Scores this close, relative to their size, differ only by the order in which points were added.
_TIE = 1e-12


def gains_table(tally: Tally, direction: int, bands: int | Sequence[float]) -> pd.DataFrame:
    """A row for each band, the riskiest first. The tally's risks are `direction` times scores."""
    # Merits rise with safety, so a band runs from its cut-off up to the next one.
    merits, sums = -tally.risks[::-1], tally.sums[:, ::-1]
    if isinstance(bands, Integral):
        check_number("bands", bands, 1, integer=True)
        edges = _quantile_edges(merits, sums[0] + sums[1], int(bands))
    else:
        edges = np.unique(-direction * _given_scores(bands))
    band = edges.searchsorted(merits, "right")
    goods, bads, expected, *rows = (np.bincount(band, line, len(edges) + 1) for line in sums)
    count = goods + bads
    approved, approved_bads = count[::-1].cumsum()[::-1], bads[::-1].cumsum()[::-1]
    with np.errstate(divide="ignore", invalid="ignore"):
        odds = goods / bads
    return pd.DataFrame(
        {
            "cutoff": -direction * np.append(-np.inf, edges) + 0.0,
            **({"rows": rows[0].astype(np.int64)} if rows else {}),
            "count": count,
            "goods": goods,
            "bads": bads,
            "bad_rate": ratio(bads, count),
            "mean_pd": ratio(expected, count),
            "odds": odds,
            "lift": ratio(bads, count) / (bads.sum() / count.sum()),
            "cumulative_share": count.cumsum() / count.sum(),
            "cumulative_goods": goods.cumsum() / goods.sum(),
            "cumulative_bads": bads.cumsum() / bads.sum(),
            "approval_rate": approved / count.sum(),
            "bad_rate_of_approved": ratio(approved_bads, approved),
        },
        pd.RangeIndex(1, len(count) + 1, name="band"),
    )


def _quantile_edges(merits: Floats, weights: Floats, n_bands: int) -> Floats:
    """Where each band but the first begins, as short numbers. Tied scores stay together."""
    is_new = np.append(True, ~np.isclose(merits[1:], merits[:-1], rtol=_TIE, atol=0))
    starts = np.flatnonzero(is_new)
    ranks = np.arange(len(starts), dtype=np.float64)
    distribution = Distribution.weighted(ranks, np.add.reduceat(weights, starts))
    firsts = starts[distribution.nearest_count_cuts(n_bands, split_top=True).astype(np.intp)]
    return np.array([shortest_cutoff(merits[k], merits[k - 1 : k], True) for k in firsts])


def _given_scores(bands: Any) -> Floats:
    scores = np.asarray(bands)
    if scores.ndim != 1 or scores.dtype.kind not in "iuf" or np.isnan(scores).any():
        raise ValueError(
            f"bands={bands!r} must be a whole number of bands, or a list of the scores that "
            f"divide them, such as [500, 550, 600]."
        )
    # The outer bands are open already, so infinite edges add nothing.
    return np.asarray(scores[np.isfinite(scores)], dtype=np.float64)

"""Bins as tables for people."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from skscore._core.frames.columns import Floats
from skscore.binning.bins import Bins, with_unknown
from skscore.binning.woe import information_values, shape_of, weight_of_evidence


def bin_table(bins: Bins, counts: Floats | None = None, unknown: str = "neutral") -> pd.DataFrame:
    """A row per bin, from the training counts or from others.

    `counts` has goods and bads by slot, and after those may have their unweighted rows.
    """
    good, bad = np.array([bins.good, bins.bad]) if counts is None else counts.T[:2]
    rows = np.array(bins.rows) if counts is None else counts[:, 2:].sum(axis=1)
    has_rows = bool(bins.rows) if counts is None else counts.shape[1] > 2
    shown = bins.n_slots if good[-1] + bad[-1] > 0 else bins.n_bins
    good, bad = good[:shown], bad[:shown]
    if counts is None:
        woe = with_unknown(bins, bins.woe, unknown)[:shown]
    else:
        observation = (good.sum() + bad.sum()) / rows.sum() if has_rows else 1.0
        woe = weight_of_evidence(good, bad, good.sum(), bad.sum(), observation)
    with np.errstate(divide="ignore", invalid="ignore"):
        odds, bad_rate = good / bad, bad / (good + bad)
    return pd.DataFrame(
        {
            "feature": bins.name,
            "bin": bins.labels[:shown],
            **({"rows": rows[:shown].astype(np.int64)} if has_rows else {}),
            "good": good,
            "bad": bad,
            "odds": odds,
            "bad_rate": bad_rate,
            "woe": woe,
            "iv": information_values(
                good, bad, good.sum(), bad.sum(), bins.woe[:shown] if counts is None else woe
            ),
            "flag": np.select(
                [good + bad == 0, bad == 0, good == 0], ["empty", "no bads", "no goods"], ""
            ),
        }
    )


def summary_table(
    all_bins: Sequence[Bins], reasons: Mapping[str, str], missing_shares: Mapping[str, float]
) -> pd.DataFrame:
    """A row per feature."""
    rows = []
    for bins in all_bins:
        ordinary = np.flatnonzero(bins.sizes[: bins.n_ordinary])
        rows.append(
            {
                "feature": bins.name,
                "type": "numeric"
                if bins.is_numeric
                else "ordinal"
                if bins.ordered
                else "categorical",
                "n_bins": bins.n_bins,
                "iv": bins.iv,
                "ar": bins.accuracy_ratio,
                "trend": (shape_of(bins.woe[ordinary]) if bins.ordered else None) or "",
                "missing_share": missing_shares.get(bins.name, bins.missing_share),
                "note": reasons.get(bins.name, ""),
            }
        )
    return pd.DataFrame(rows).set_index("feature")

"""Divide the rows into a part that grows the tree and a part that tests it.

A hash of a row's features and PD decides its part, so neither the order of the rows nor their
outcomes have a say, and copies of a row stay together, as one row with their total weight would.
With groups, a hash of the group decides.
"""

from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.stats import binom

from skscore._core.frames.columns import Floats
from skscore.evaluation.segments.features import Feature
from skscore.evaluation.segments.sample import TOLERANCE, SearchedRows

Hashes: TypeAlias = NDArray[np.uint64]

# Finding a segment among thousands of candidates takes more rows than confirming one.
GROWING_SHARE = 2 / 3

_COMMON_SHARE_OF_LEAF = 0.05
_FEWEST_COMMON = 3
_ODD_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio


def growing_weights(sample: SearchedRows, min_size: float, seed: int) -> Floats:
    """How much of each row's weight goes to growing the tree. The rest is held out."""
    if sample.groups is not None:
        hashes = _mixed(_mixed(sample.groups + np.uint64(seed << 32)))
        return np.where(_uniform(hashes) < GROWING_SHARE, sample.weights, 0.0)
    hashes = hash_rows(sample.features, sample.values, sample.pds, seed)
    growing = np.where(_uniform(hashes) < GROWING_SHARE, sample.weights, 0.0)
    is_sampling = sample.mean_weight is not None
    observations = np.ones(len(hashes)) if is_sampling else sample.weights
    many = max(_FEWEST_COMMON, _COMMON_SHARE_OF_LEAF * min_size)
    common = _rows_with_many_copies(hashes, observations, many)
    if len(common):
        with_outcome = _mixed(_mixed(hashes[common] ^ sample.is_bad[common]))
        deal = _deal_out_rows if is_sampling else _deal_out
        growing[common] = deal(with_outcome, sample.weights[common])
    return growing


def hash_rows(features: list[Feature], values: list[np.ndarray], pds: Floats, seed: int) -> Hashes:
    """A number for each row that depends only on what the row holds."""
    # Single precision drops the last digits of a PD, which can vary with the row's position.
    bits = np.abs(pds).astype(np.float32).view(np.uint32).astype(np.uint64)
    hashes = _mixed(bits + np.uint64(seed << 32))
    for feature, column in zip(features, values, strict=True):
        if feature.keys is None:
            # One bit pattern for every NaN, and one for 0.0 and -0.0.
            hashes ^= np.fmin(column + 0.0, np.inf).view(np.uint64)
        else:
            hashes ^= column
        _mixed(hashes)
    return _mixed(hashes)


def _mixed(hashes: Hashes) -> Hashes:
    """In place, let every bit change every other."""
    for _ in range(2):
        hashes ^= hashes >> np.uint64(32)
        hashes *= _ODD_MULTIPLIER
    return hashes


def _uniform(hashes: Hashes) -> Floats:
    return np.asarray(((hashes >> np.uint64(12)) + 0.5) / 2.0**52)


def _rows_with_many_copies(hashes: Hashes, weights: Floats, many: float) -> np.ndarray:
    many *= 1 - TOLERANCE
    # Summing by the leading bits clears most rows without a hash table.
    buckets = (hashes >> np.uint64(64 - len(hashes).bit_length())).astype(np.intp)
    suspects = np.flatnonzero(np.bincount(buckets, weights)[buckets] >= many)
    groups, _ = pd.factorize(hashes[suspects])
    return suspects[np.bincount(groups, weights[suspects])[groups] >= many]


def _deal_out(hashes: Hashes, weights: Floats) -> Floats:
    """Divide each group of equal rows as if a coin were tossed for every unit of its weight.

    With a few grades and a few regions, say, a segment is made of a handful of such groups. Kept
    whole, they would leave it with nothing to grow on or nothing to test on.
    """
    groups, distinct = pd.factorize(hashes)
    totals = np.bincount(groups, weights)
    units = np.maximum(np.floor(totals + 0.5 + TOLERANCE), 1)
    shares = binom.ppf(_uniform(distinct), units, GROWING_SHARE) / units
    return np.asarray(shares[groups] * weights)


def _deal_out_rows(hashes: Hashes, weights: Floats) -> Floats:
    """Like `_deal_out` for sampling weights: a coin for every row, which is never divided."""
    ranks = np.unique(weights, return_inverse=True)[1].astype(np.uint64)
    groups, distinct = pd.factorize(hashes ^ _mixed(_mixed(ranks)))
    n_growing = binom.ppf(_uniform(distinct), np.bincount(groups), GROWING_SHARE)
    # The rows of a group are alike in all that matters, so it is the same which of them go.
    place = pd.Series(groups).groupby(groups).cumcount().to_numpy()
    return np.where(place < n_growing[groups], weights, 0.0)

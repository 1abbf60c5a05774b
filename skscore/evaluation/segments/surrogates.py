"""Surrogate splits, which place the rows that lack the value a split asks for.

The rules are those of Therneau and Atkinson, *An Introduction to Recursive Partitioning Using the
RPART Routines*: each other feature predicts the split as well as one cut can, a row without a value
counts against it, and it is kept only if it beats sending every row to the larger side.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from skscore._core.frames.columns import Floats, Ints
from skscore.evaluation.segments.features import Feature
from skscore.evaluation.segments.sample import TOLERANCE
from skscore.evaluation.segments.splits import Split, Surrogate, between

_MOST_SURROGATES = 5
_FEWEST_EACH_WAY = 2


def with_surrogates(
    split: Split,
    features: Sequence[Feature],
    values: Mapping[str, np.ndarray],
    weights: Floats,
    rows: Ints,
) -> Split:
    """The split of these rows, with its best surrogates in order."""
    own = values[split.feature.name]
    rows = rows[~split.feature.is_gap(own[rows])]
    is_first, weights = split.goes_first(own[rows]), weights[rows]
    sides = np.array([weights * is_first, weights * ~is_first])
    found = []
    for feature in features:
        column = values[feature.name][rows]
        known = ~feature.is_gap(column)
        if feature.name != split.feature.name and known.any():
            distinct, codes = np.unique(column[known], return_inverse=True)
            votes = np.array([np.bincount(codes, side[known]) for side in sides], np.float64)
            best = _best_cut if feature.ordered else _best_set
            found.append(best(feature, distinct, votes, split.gaps_first))
    majority = sides.sum(axis=1).max() * (1 + TOLERANCE)
    kept = [pair for pair in found if pair is not None and pair[0] > majority]
    kept.sort(key=lambda pair: -float(f"{pair[0]:.9g}"))
    return replace(split, surrogates=tuple(surrogate for _, surrogate in kept[:_MOST_SURROGATES]))


def _best_cut(
    feature: Feature, distinct: np.ndarray, votes: Floats, _: bool
) -> tuple[float, Surrogate] | None:
    """The weight that agrees with the split, and the cut. `votes` is by side and distinct value."""
    below = votes.cumsum(axis=1)[:, :-1]
    above = votes.sum(axis=1, keepdims=True) - below
    fits = np.minimum(below.sum(axis=0), above.sum(axis=0)) >= _FEWEST_EACH_WAY * (1 - TOLERANCE)
    if not fits.any():
        return None
    agreements = ((below + above[::-1]) * fits).T
    best = np.argmax(agreements.ravel() >= agreements.max() * (1 - TOLERANCE))
    at, is_reversed = divmod(int(best), 2)
    low, high = distinct[at : at + 2].tolist()
    if feature.keys is not None:
        split = Split(feature, False, first=np.arange(len(feature.keys) + 1) <= low)
    else:
        split = Split(feature, False, high if feature.is_temporal else between(low, high, False))
    return float(agreements.max()), Surrogate(split, bool(is_reversed))


def _best_set(
    feature: Feature, distinct: np.ndarray, votes: Floats, first_is_larger: bool
) -> tuple[float, Surrogate] | None:
    """Each category goes where most of its rows went, and on a tie to the larger side."""
    is_first = np.where(
        np.isclose(votes[0], votes[1], TOLERANCE, 0), first_is_larger, votes[0] > votes[1]
    )
    sizes = np.bincount(is_first, votes.sum(axis=0), 2)
    if sizes.min() < _FEWEST_EACH_WAY * (1 - TOLERANCE):
        return None
    first, seen = np.zeros((2, len(feature.keys or ()) + 1), dtype=bool)
    first[distinct], seen[distinct] = is_first, True
    return float(votes.max(axis=0).sum()), Surrogate(Split(feature, False, first=first), seen=seen)

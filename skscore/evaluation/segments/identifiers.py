"""Telling identifiers, which the tree must not see, from columns that describe the rows."""

import numpy as np

from skscore._core.frames.columns import Floats
from skscore._core.roles import NAMED_AS_IDENTIFIER
from skscore.evaluation.segments.features import Feature
from skscore.evaluation.segments.holdout import hash_rows

_FEW_VALUES = 20
_MOST_CODES = 100
_MOST_COPIES = 20
_WIDEST_SERIAL_STEP = 20


def without_identifiers(
    columns: list[tuple[Feature, np.ndarray]], pds: Floats, total_weight: float
) -> list[tuple[Feature, np.ndarray]]:
    """Leave out serial numbers, text that most rows have to themselves, and columns named ID."""
    n_distinct_rows = 0
    kept = []
    for feature, values in columns:
        n_values, is_dense = _census(feature, values)
        is_identifier = False
        if n_values > _FEW_VALUES and NAMED_AS_IDENTIFIER.search(feature.name):
            is_identifier = n_values > min(_MOST_CODES, total_weight / 2)
        if (
            not is_identifier
            and is_dense
            and n_values > max(_FEW_VALUES, total_weight / _MOST_COPIES)
        ):
            # Counted without copies, so that repeating a row is the same as weighting it.
            n_distinct_rows = n_distinct_rows or _count_distinct_rows(columns, pds)
            is_identifier = n_values >= n_distinct_rows * (1 if feature.keys is None else 0.5)
        if not is_identifier:
            kept.append((feature, values))
    return kept


def _census(feature: Feature, values: np.ndarray) -> tuple[int, bool]:
    """How many values could name rows, and whether they lie as close as serial numbers do."""
    if feature.keys is not None:
        return len(feature.keys), True
    if feature.is_temporal or (values[:100] > np.floor(values[:100])).any():
        return 0, False
    ordered = np.sort(values)
    ordered = ordered[: ordered.searchsorted(np.nan)]
    if not len(ordered) or (ordered != np.floor(ordered)).any():
        return 0, False
    n_values = _count_runs(ordered)
    return n_values, bool(ordered[-1] - ordered[0] <= _WIDEST_SERIAL_STEP * n_values)


def _count_distinct_rows(columns: list[tuple[Feature, np.ndarray]], pds: Floats) -> int:
    features, values = [feature for feature, _ in columns], [values for _, values in columns]
    return _count_runs(np.sort(hash_rows(features, values, pds, seed=0)))


def _count_runs(ordered: np.ndarray) -> int:
    return 1 + int(np.count_nonzero(ordered[1:] != ordered[:-1]))

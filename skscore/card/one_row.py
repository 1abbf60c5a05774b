"""Scoring one applicant in plain Python, where NumPy's overhead would be nearly all the cost."""

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from skscore._inputs.columns import level_key, value_type_of
from skscore.card.predictor import Predictor
from skscore.card.scaling import PointScale

_NUMBER_TYPES = frozenset({int, np.float64, np.float32, np.int64, np.int32})


class OneRowScorer:
    """Sums the points of everyday values, and leaves warnings and errors to the batch path."""

    def __init__(self, predictors: Sequence[Predictor], scale: PointScale) -> None:
        self.base = scale.base
        self.lookups = []
        for predictor in predictors:
            bins, points = predictor.bins, scale.points(predictor.effect_array()).tolist()
            self.lookups.append(
                (
                    bins.name,
                    bins.cuts if bins.is_numeric else None,
                    points,
                    {key: points[slot] for key, slot in bins.slot_of_key.items()},
                    *bins.valid_range,
                    bins.value_type,
                    None if predictor.strict else points[-1],
                )
            )

    def total(self, row: Mapping[str, Any]) -> float | None:
        """The sum of the points, or None if the row needs the batch path."""
        total = self.base
        for name, cuts, points, by_key, low, high, value_type, unknown in self.lookups:
            try:
                value = row[name]
            except KeyError:
                return None
            kind = type(value)
            if cuts is not None:
                if kind is not float:
                    if kind not in _NUMBER_TYPES and value is not None:
                        return None
                    value = math.nan if value is None else float(value)
                if by_key and value in by_key:
                    found = by_key[value]
                else:
                    found = points[bisect_right(cuts, value)] if low <= value <= high else unknown
            elif kind is str:
                found = by_key.get(value) if value_type == "text" else None
            elif value is None or (kind is float and math.isnan(value)):
                found = unknown
            elif value_type != "text" and value_type_of(value) == value_type:
                found = by_key.get(level_key(value))
            else:
                return None
            if found is None:
                return None
            total += found
        return total

"""The rows under validation, and their sums."""

from dataclasses import dataclass

import numpy as np

from skscore._inputs.columns import Bools, Floats
from skscore.validation.segments.features import Feature

# Sums of floats vary in their last digits with the order of the rows. Comparisons allow for it.
TOLERANCE = 1e-9


@dataclass(frozen=True)
class Sample:
    """Rows of positive weight, with an array of values for each feature."""

    features: list[Feature]
    values: list[np.ndarray]
    pds: Floats
    is_bad: Bools
    weights: Floats

    def values_by_name(self) -> dict[str, np.ndarray]:
        return {f.name: values for f, values in zip(self.features, self.values, strict=True)}


def in_content_order(
    columns: list[tuple[Feature, np.ndarray]],
) -> list[tuple[Feature, np.ndarray]]:
    """Columns in an order set by what they hold, so that their place in X decides nothing."""

    def signature(column: tuple[Feature, np.ndarray]) -> tuple[object, ...]:
        feature, values = column
        if feature.keys is not None:
            return (1, feature.keys, feature.name)
        low = np.fmin.reduce(values, initial=np.inf)
        return (0, float(low), float(np.fmax.reduce(values, initial=-np.inf)), feature.name)

    return sorted(columns, key=signature)

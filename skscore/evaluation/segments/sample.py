"""The rows under validation, and their sums."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from skscore._core.frames.columns import Bools, Floats, Ints
from skscore._core.weights import (
    Ids,
)
from skscore.evaluation.segments.features import Feature
from skscore.evaluation.sums import Sums

# Sums of floats vary in their last digits with the order of the rows. Comparisons allow for it.
TOLERANCE = 1e-9


@dataclass(frozen=True)
class SearchedRows:
    """Rows of positive weight, with an array of values for each feature.

    Sampling weights are divided by their mean, which is `mean_weight`. For frequencies it is None.
    """

    features: list[Feature]
    values: list[np.ndarray]
    pds: Floats
    is_bad: Bools
    weights: Floats
    mean_weight: float | None = None
    groups: Ids | None = None

    def beats_flat_pd(self) -> bool:
        """Whether the Brier score is better, by over a thousandth, than the default rate's."""
        rate = np.average(self.is_bad, weights=self.weights)
        brier = np.average((self.is_bad - self.pds) ** 2, weights=self.weights)
        return bool(brier < 0.999 * rate * (1 - rate))

    def design_effects(
        self, rows: Ints, cells: Ints, n_cells: int, weights: Floats, pds: Floats
    ) -> Floats:
        """By cell, the weight that is worth one observation. The arrays are those of `rows`."""
        if self.mean_weight is None and self.groups is None:
            return np.ones(n_cells)
        groups = None if self.groups is None else self.groups[rows]
        sums = Sums.of(cells, n_cells, self.is_bad[rows], pds, weights, groups, for_tests=True)
        return sums.design_effects(is_sampling=True)

    def design_effects_of_leaves(self, leaves: Sequence[Ints], weights: Floats) -> Floats:
        rows = np.concatenate(leaves)
        cells = np.repeat(np.arange(len(leaves)), [len(leaf) for leaf in leaves])
        return self.design_effects(rows, cells, len(leaves), weights[rows], self.pds[rows])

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

"""From rows with their PDs to a result: choose the columns, grow the tree, test the leaves."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.findings import note
from skscore._core.frames.columns import Floats
from skscore._core.frames.table import Features, Table
from skscore._core.keys import note_few_groups
from skscore._core.messages import flag_name
from skscore._core.parameters import column_names
from skscore.adapter import as_model
from skscore.evaluation.sample import Design, read_scored
from skscore.evaluation.segments._result import SegmentResult
from skscore.evaluation.segments.features import Feature, read_feature
from skscore.evaluation.segments.growing import grow_tree
from skscore.evaluation.segments.holdout import growing_weights
from skscore.evaluation.segments.identifiers import without_identifiers
from skscore.evaluation.segments.level import without_unconfirmed_splits
from skscore.evaluation.segments.sample import TOLERANCE, Sample, in_content_order
from skscore.evaluation.segments.splits import rows_by_leaf
from skscore.evaluation.segments.tables import (
    holdout_tests,
    in_sample_tests,
    leaf_counts,
    level_test,
    node_table,
    segment_table,
)

_SMALLEST_LEAF = 30
_FLAT = 0.05  # about the standard deviation of the log-odds


@dataclass(frozen=True)
class ColumnChoice:
    """The validator's `features` and `exclude`, and whether to skip the model's own columns."""

    features: Any
    exclude: Any
    prefer_unused: bool


def read_sample(
    model: Any,
    table: Table,
    y: Any,
    sample_weight: Any,
    bad_label: Any,
    design: Design,
    choice: ColumnChoice,
) -> Sample:
    """The rows that have a PD and a positive weight, with the columns that the tree may see."""
    models = {"model": model}
    (rows,) = read_scored(
        models, table.data, y, sample_weight, bad_label, both_classes=False, design=design
    ).parts
    weights = rows.weights_or_ones()
    rows.remarks.report(weights.sum())
    counts = weights > 0
    pds, is_bad, weights = rows.pds[0][counts], rows.is_bad[counts], weights[counts]
    mean_weight = float(weights.mean()) if design.is_sampling(models) else None
    weights = weights / (mean_weight or 1)
    _note_light_weights(weights, design)
    groups = None if rows.groups is None else rows.groups[counts]
    if groups is not None:
        note_few_groups(len(pd.unique(groups)))
    kept = None
    if len(pds) < table.n_rows:
        kept = np.ones(table.n_rows, dtype=bool) if rows.kept is None else rows.kept.copy()
        kept[np.flatnonzero(kept)] = counts

    excluded = column_names("exclude", choice.exclude, table.names)
    if choice.features is not None:
        names = column_names("features", choice.features, table.names)
        names = [name for name in names if name not in excluded]
        if not names:
            raise ValueError("features is empty. Name at least one column, or pass None.")
        columns = [read_feature(table, name, kept) for name in names]
    else:
        apart = [name for name in (sample_weight, design.groups) if isinstance(name, str)]
        named = [name for name in table.names if name not in apart + excluded]
        # PDs that hardly vary make no use of any column, whichever the model reads.
        is_flat = pds.std() < _FLAT * pds.mean() * (1 - pds.mean())
        skips_used = choice.prefer_unused and not is_flat
        used = as_model(model).columns_read(table.names) if skips_used else []
        pd_column = [model] if isinstance(model, str) else []
        for names in ([name for name in named if name not in {*used, *pd_column}], named):
            columns = [read_feature(table, name, kept) for name in names]
            columns = [column for column in columns if not _holds_weights(*column, weights)]
            columns = without_identifiers(columns, pds, float(weights.sum()))
            if columns:
                break
        else:
            raise ValueError(
                "X has no column to search for segments, identifiers aside. Add columns that "
                "describe the rows, or name some in `features`."
            )
    columns = in_content_order(columns)
    return Sample(
        [f for f, _ in columns],
        [values for _, values in columns],
        pds,
        is_bad,
        weights,
        mean_weight,
        groups,
    )


def _holds_weights(feature: Feature, values: np.ndarray, weights: Floats) -> bool:
    """Weights often follow the outcome, so their column would be a leak."""
    if feature.keys is not None or not values[0] > 0:
        return False
    return bool(np.ptp(weights)) and all(
        np.allclose(values[:n] / values[0], weights[:n] / weights[0], rtol=1e-6, atol=0)
        for n in (100, len(values))
    )


def find_segments(
    sample: Sample, table: Table, method: str, min_leaf: float, alpha: float, cp: float, seed: int
) -> SegmentResult:
    """Grow the tree and test its leaves."""
    min_size = max(_SMALLEST_LEAF, round(round(min_leaf * float(sample.weights.sum()), 6)))
    is_holdout = method == "holdout"
    growing = growing_weights(sample, min_size, seed) if is_holdout else sample.weights
    root = grow_tree(sample, growing, min_size, None if is_holdout else cp)

    values = sample.values_by_name()
    while True:
        leaves, holdout = rows_by_leaf(root, values, np.arange(len(growing))), None
        if not is_holdout:
            p_values, signs = in_sample_tests(sample, leaves)
            break
        p_values, signs, holdout = holdout_tests(sample, growing, root, leaves)
        # Only an alarm leads to pruning, so pruning cannot add to the chance of a false one.
        if not (p_values < alpha).any():
            break
        tested, root = (
            root,
            without_unconfirmed_splits(root, sample, growing, p_values < alpha, alpha),
        )
        if root is tested:
            break
    counts = leaf_counts(sample, sample.weights, leaves)
    return SegmentResult(
        segments=segment_table(root, counts, p_values, signs, alpha),
        tree=node_table(root, counts),
        holdout=holdout,
        features=tuple(name for name in table.names if name in values),
        method=method,
        alpha=alpha,
        _root=root,
        _columns=Features(tuple(table.names), table.is_frame),
        level=level_test(sample, alpha),
    )


def _note_light_weights(weights: Floats, design: Design) -> None:
    total = float(weights.sum())
    # Of weights that add up to about 1, reading the rows has already warned.
    is_said = total < 2.01 and design.weight_type is None and design.groups is None
    if total * (1 + TOLERANCE) < 2 * _SMALLEST_LEAF <= len(weights) and not is_said:
        note(
            "weights",
            f"sample_weight adds up to {total:.4g}, and weights count as rows, so no two segments "
            f"of {_SMALLEST_LEAF} rows can be formed. Pass {flag_name('weight_type', 'sampling')}.",
        )

"""From rows with their PDs to a result: choose the columns, grow the tree, test the leaves."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.findings import note
from skscore._core.frames.columns import Bools, Floats
from skscore._core.frames.table import Features, Table
from skscore._core.keys import note_few_groups
from skscore._core.messages import flag_name, listing
from skscore._core.parameters import column_names
from skscore._core.roles import (
    CopyTest,
    Ties,
    gives_outcome_away,
    holds_target,
    multiple_of_weights,
)
from skscore.adapter import as_model
from skscore.evaluation.sample import SampleDesign, read_sample
from skscore.evaluation.segments._result import SegmentResult
from skscore.evaluation.segments.features import Feature, read_feature
from skscore.evaluation.segments.growing import grow_tree
from skscore.evaluation.segments.holdout import growing_weights
from skscore.evaluation.segments.level import without_unconfirmed_splits
from skscore.evaluation.segments.sample import TOLERANCE, SearchedRows, in_content_order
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
    """The validator's `features` and `exclude`, and whether to skip used columns and leaks."""

    features: Any
    exclude: Any
    prefer_unused: bool
    skips_leaks: bool


def read_searched_rows(
    model: Any,
    table: Table,
    y: Any,
    sample_weight: Any,
    bad_label: Any,
    design: SampleDesign,
    choice: ColumnChoice,
) -> SearchedRows:
    """The rows that have a PD and a positive weight, with the columns that the tree may see."""
    sample = read_sample({"model": model}, table.data, y, sample_weight, bad_label, design=design)
    rows = sample.reduce(lambda part: part)  # in memory there is one partition
    pds, is_bad, weights, kept = rows.pds[0], rows.is_bad, rows.weights_or_ones(), rows.kept
    mean_weight = float(weights.mean()) if sample.is_sampling else None
    weights = weights / (mean_weight or 1)
    _note_light_weights(weights, design)
    if rows.groups is not None:
        note_few_groups(len(pd.unique(rows.groups)))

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
        unused = [name for name in named if name not in {*used, *pd_column}]
        for names in (unused, named):
            columns = [read_feature(table, name, kept) for name in names]
            columns = _describing_rows(columns, pds, is_bad, weights)
            # A segment in which all loans default is what the search is for, so tails may stay.
            leaks = [
                feature.name
                for feature, values in (columns if choice.skips_leaks else ())
                if gives_outcome_away(values, is_bad, allows_tails=True)
            ]
            if len(leaks) < len(columns):
                columns = [column for column in columns if column[0].name not in leaks]
                _note_leaks(leaks)
                break
        if not columns:
            raise ValueError(
                "X has no column to search for segments, identifiers aside. Add columns that "
                "describe the rows, or name some in `features`."
            )
    columns = in_content_order(columns)
    return SearchedRows(
        [f for f, _ in columns],
        [values for _, values in columns],
        pds,
        is_bad,
        weights,
        mean_weight,
        rows.groups,
    )


def _describing_rows(
    columns: list[tuple[Feature, np.ndarray]], pds: Floats, is_bad: Bools, weights: Floats
) -> list[tuple[Feature, np.ndarray]]:
    """The columns that are neither identifiers, nor the weights, nor the target."""
    # The PDs stand for the model's own columns, in which copies of a row agree too.
    compared = {feature.name: values for feature, values in columns} | {"": pds.astype(np.float32)}
    copies, kept, are_weighted = CopyTest(compared, weights), [], bool(np.ptp(weights))
    for feature, values in columns:
        if holds_target(values, is_bad):
            continue
        if are_weighted and feature.keys is None and multiple_of_weights(values, weights):
            continue
        if not _ties(feature, values, copies.of(feature.name)).show_an_identifier(feature.name):
            kept.append((feature, values))
    return kept


def _note_leaks(names: list[str]) -> None:
    if names:
        note(
            "leak",
            f"{listing(names)} gives the outcome away, so it was not searched for segments. Add "
            f"it to `exclude`, or to `features` to search it all the same.",
            names,
        )


def _ties(feature: Feature, values: np.ndarray, are_copies: CopyTest) -> Ties:
    if feature.keys is not None:
        return Ties.of_text(np.bincount(values)[: len(feature.keys)], are_copies)
    if feature.is_temporal or (values[:100] > np.floor(values[:100])).any():  # spares a sort
        return Ties(could_name_rows=False)
    ordered = np.sort(values)
    return Ties.of_numbers(ordered[: ordered.searchsorted(np.nan)], are_copies)


def find_segments(
    sample: SearchedRows,
    table: Table,
    method: str,
    min_leaf: float,
    alpha: float,
    cp: float,
    seed: int,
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


def _note_light_weights(weights: Floats, design: SampleDesign) -> None:
    total = float(weights.sum())
    # Of weights that add up to about 1, reading the rows has already warned.
    is_said = total < 2.01 and design.weight_type is None and design.groups is None
    if total * (1 + TOLERANCE) < 2 * _SMALLEST_LEAF <= len(weights) and not is_said:
        note(
            "weights",
            f"sample_weight adds up to {total:.4g}, and weights count as rows, so no two segments "
            f"of {_SMALLEST_LEAF} rows can be formed. Pass {flag_name('weight_type', 'sampling')}.",
        )

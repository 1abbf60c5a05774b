"""A grown tree as tables: its nodes, and its leaves with their tests."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from skscore._inputs.columns import Floats, Ints
from skscore.validation.segments.rules import ALL_ROWS, Condition, rule
from skscore.validation.segments.sample import TOLERANCE, Sample
from skscore.validation.segments.significance import chance_of_at_least, holm, z_test
from skscore.validation.segments.tree import Node

_SUMS = ["count", "defaults", "expected_defaults"]


def leaf_counts(sample: Sample, weights: Floats, leaves: Sequence[Ints]) -> pd.DataFrame:
    """Rows, defaults, expected defaults and both rates, for each leaf."""
    terms = (weights, weights * sample.is_bad, weights * sample.pds)
    sums = [[term.take(rows).sum() for term in terms] for rows in leaves]
    return _with_rates(pd.DataFrame(sums, columns=_SUMS).rename_axis("segment"))


def in_sample_tests(counts: pd.DataFrame) -> tuple[Floats, Floats]:
    """Each leaf's p-value and the sign of its gap. A tree that found no split tests nothing."""
    count, observed, predicted = counts[["count", "observed_rate", "predicted_rate"]].to_numpy().T
    p_values = z_test(count, observed, predicted) if len(counts) > 1 else np.array([np.nan])
    return p_values, np.sign(observed - predicted)


def holdout_tests(
    sample: Sample, growing: Floats, root: Node, leaves: Sequence[Ints]
) -> tuple[Floats, Floats, pd.DataFrame]:
    """Adjusted p-values, the sign of the gap that each leaf is tested for, and the evidence.

    The growing rows choose the direction, so the held-out rows can test one side only.
    """
    held_out = sample.weights - growing
    signs = np.array([1.0 if leaf.residual > 0 else -1.0 for leaf in root.leaves()])
    p_values = np.empty(len(leaves))
    for at, rows in enumerate(leaves):
        rows = rows[held_out[rows] > TOLERANCE * sample.weights[rows]]
        weights, happened, chances = held_out[rows], sample.is_bad[rows], sample.pds[rows]
        if signs[at] < 0:  # too few defaults are too many survivors
            happened, chances = ~happened, 1 - chances
        p_values[at] = chance_of_at_least(float(weights[happened].sum()), chances, weights)
    evidence = leaf_counts(sample, held_out, leaves).assign(unadjusted_p_value=p_values)
    return holm(p_values), signs, evidence


def segment_table(
    root: Node, counts: pd.DataFrame, p_values: Floats, signs: Floats, alpha: float
) -> pd.DataFrame:
    """One row per leaf."""
    table = counts.copy()
    table.insert(0, "rule", [rule(path) for node, path, _ in _paths(root) if not node.children])
    table["p_value"] = p_values
    is_flagged = p_values < alpha
    table["verdict"] = np.select(
        [is_flagged & (signs > 0), is_flagged & (signs < 0)],
        ["underestimate", "overestimate"],
        "equal",
    )
    return table


def node_table(root: Node, counts: pd.DataFrame) -> pd.DataFrame:
    """One row per node, each followed by those below it."""
    sums, n_leaves = counts[_SUMS].to_numpy(), 0
    records: list[dict[str, Any]] = []
    number: dict[int, int] = {}
    for node, path, parent in _paths(root):
        number[id(node)] = len(records)
        record: dict[str, Any] = {
            "parent": None if parent is None else number[id(parent)],
            "depth": len(path),
            "condition": str(path[-1]) if path else ALL_ROWS,
            "takes_gaps": path[-1].gaps if path else True,
            "segment": None if node.children else n_leaves,
        }
        below = sums[n_leaves : n_leaves + len(node.leaves())].sum(axis=0)
        records.append(record | dict(zip(_SUMS, below, strict=True)))
        n_leaves += not node.children
    table = pd.DataFrame(records).astype({"parent": "Int64", "segment": "Int64"})
    return _with_rates(table).rename_axis("node")


def _paths(
    node: Node, path: tuple[Condition, ...] = (), parent: Node | None = None
) -> Iterator[tuple[Node, tuple[Condition, ...], Node | None]]:
    yield node, path, parent
    if node.split is not None:
        for is_first, child in node.branches():
            yield from _paths(child, (*path, Condition.of(node.split, is_first)), node)


def _with_rates(table: pd.DataFrame) -> pd.DataFrame:
    table["observed_rate"] = table["defaults"] / table["count"]
    table["predicted_rate"] = table["expected_defaults"] / table["count"]
    whole = table[["count", "defaults"]].round()
    if np.allclose(whole, table[["count", "defaults"]], rtol=1e-12, atol=0):
        table[["count", "defaults"]] = whole.astype(np.int64)
    return table

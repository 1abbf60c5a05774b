"""A grown tree as tables: its nodes, and its leaves with their tests."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.frames.columns import Floats, Ints
from skscore._core.statistics.rates import chance_of_at_least, holm, z_test
from skscore.evaluation.segments.rules import ALL_ROWS, Condition, rule, surrogate_conditions
from skscore.evaluation.segments.sample import TOLERANCE, SearchedRows
from skscore.evaluation.segments.splits import Node

_SUMS = ["count", "rows", "defaults", "expected_defaults"]


def leaf_counts(sample: SearchedRows, weights: Floats, leaves: Sequence[Ints]) -> pd.DataFrame:
    """Loans, defaults, expected defaults and both rates by leaf; with sampling weights, rows."""
    weights = weights * (sample.mean_weight or 1)
    terms = (weights, weights > 0, weights * sample.is_bad, weights * sample.pds)
    sums = [[term.take(rows).sum() for term in terms] for rows in leaves]
    table = pd.DataFrame(sums, columns=_SUMS).rename_axis("segment")
    return _with_rates(table if sample.mean_weight else table.drop(columns="rows"))


def in_sample_tests(sample: SearchedRows, leaves: Sequence[Ints]) -> tuple[Floats, Floats]:
    """Each leaf's p-value and the sign of its gap. A tree that found no split tests nothing."""
    counts = leaf_counts(sample, sample.weights, leaves)
    count, observed, predicted = counts[["count", "observed_rate", "predicted_rate"]].to_numpy().T
    count = (
        count / (sample.mean_weight or 1) / sample.design_effects_of_leaves(leaves, sample.weights)
    )
    p_values = z_test(count, observed, predicted) if len(counts) > 1 else np.array([np.nan])
    return p_values, np.sign(observed - predicted)


def holdout_tests(
    sample: SearchedRows, growing: Floats, root: Node, leaves: Sequence[Ints]
) -> tuple[Floats, Floats, pd.DataFrame]:
    """Adjusted p-values, the sign of the gap that each leaf is tested for, and the evidence.

    The growing rows choose the direction, so the held-out rows can test one side only.
    """
    held_out = sample.weights - growing
    signs = np.array([1.0 if leaf.residual > 0 else -1.0 for leaf in root.leaves()])
    p_values = _tails(sample, held_out, leaves, signs)
    evidence = leaf_counts(sample, held_out, leaves).assign(unadjusted_p_value=p_values)
    return holm(p_values), signs, evidence


def level_test(sample: SearchedRows, alpha: float) -> pd.Series:
    """All rows together, tested on both sides. No search went before, so none is held out."""
    everything = [np.arange(len(sample.pds))]
    table = leaf_counts(sample, sample.weights, everything)
    signs = np.where(table["defaults"] > table["expected_defaults"], 1.0, -1.0)
    p_values = np.minimum(2 * _tails(sample, sample.weights, everything, signs), 1)
    table = table.assign(p_value=p_values, verdict=_verdicts(p_values, signs, alpha))
    return table.iloc[0].rename("level")


def _tails(sample: SearchedRows, weights: Floats, leaves: Sequence[Ints], signs: Floats) -> Floats:
    """By leaf, the chance of so many defaults or, where the sign is negative, of so few."""
    leaves = [rows[weights[rows] > TOLERANCE * sample.weights[rows]] for rows in leaves]
    effects, p_values = sample.design_effects_of_leaves(leaves, weights), np.empty(len(leaves))
    for at, rows in enumerate(leaves):
        counts, happened, chances = (
            weights[rows] / effects[at],
            sample.is_bad[rows],
            sample.pds[rows],
        )
        if signs[at] < 0:  # too few defaults are too many survivors
            happened, chances = ~happened, 1 - chances
        p_values[at] = chance_of_at_least(float(counts[happened].sum()), chances, counts)
    return p_values


def _verdicts(p_values: Floats, signs: Floats, alpha: float) -> np.ndarray:
    sides = [(p_values < alpha) & (signs > 0), (p_values < alpha) & (signs < 0)]
    return np.select(sides, ["underestimate", "overestimate"], "equal")


def segment_table(
    root: Node, counts: pd.DataFrame, p_values: Floats, signs: Floats, alpha: float
) -> pd.DataFrame:
    """One row per leaf."""
    table = counts.copy()
    table.insert(0, "rule", [rule(path) for node, path, _ in _paths(root) if not node.children])
    return table.assign(p_value=p_values, verdict=_verdicts(p_values, signs, alpha))


def node_table(root: Node, counts: pd.DataFrame) -> pd.DataFrame:
    """One row per node, each followed by those below it."""
    summed = counts.filter(_SUMS)
    sums, n_leaves = summed.to_numpy(), 0
    records: list[dict[str, Any]] = []
    number: dict[int, int] = {}
    has_surrogates = any(node.split and node.split.surrogates for node in root.walk())
    for node, path, parent in _paths(root):
        number[id(node)] = len(records)
        split = None if parent is None else parent.split
        is_first = parent is not None and node is parent.children[0]
        record: dict[str, Any] = {
            "parent": None if parent is None else number[id(parent)],
            "depth": len(path),
            "condition": str(path[-1]) if path else ALL_ROWS,
            "takes_gaps": split is None or split.gaps_first == is_first,
            "segment": None if node.children else n_leaves,
        }
        if has_surrogates:
            record["surrogates"] = "; ".join(surrogate_conditions(split, is_first) if split else ())
        below = sums[n_leaves : n_leaves + len(node.leaves())].sum(axis=0)
        records.append(record | dict(zip(summed, below, strict=True)))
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
    return table.astype({"rows": np.int64}) if "rows" in table else table

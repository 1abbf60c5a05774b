"""What a card file keeps for the monitor: the training rows' scores, and any later baseline."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from itertools import pairwise
from typing import Any

from skscore.card.baseline import Baseline, BaselineOutcomes, BaselineRows, ByOutcome, FrozenScore
from skscore.card.file.terms import read_count
from skscore.card.file.text import Node
from skscore.card.term import Term


def baseline_document(part: Baseline | BaselineRows | BaselineOutcomes | None) -> Any:
    return None if part is None else _with_lists(asdict(part))


def read_baseline(node: Node) -> Baseline | None:
    if node.value is None:
        return None
    node.require_keys("cuts", "good", "bad", "observations", "accuracy_ratio")
    cuts = _read_cuts(node["cuts"])
    good, bad = (_read_counts(node[key], len(cuts) + 1) for key in ("good", "bad"))
    n_good, n_bad = _read_counts(node["observations"], 2)
    if not all(0 < total < math.inf for total in (sum(good), sum(bad), n_good, n_bad)):
        node.fail("must have both goods and bads, in finite numbers")
    return Baseline(cuts, good, bad, (n_good, n_bad), node["accuracy_ratio"].number())


def read_baseline_rows(node: Node, terms: Sequence[Term]) -> BaselineRows | None:
    if node.value is None:
        return None
    node.require_keys("score", "cuts", "bands", "slots", "unseen", "observations")
    cuts = _read_cuts(node["cuts"])
    bands = _read_by_outcome(node["bands"], len(cuts) + 2)
    observations = _read_counts(node["observations"], 3)
    totals = list(map(sum, bands))
    if not 0 < sum(totals) < math.inf:
        node["bands"].fail("must hold rows, in finite numbers")
    if any((total > 0) != (size > 0) for total, size in zip(totals, observations, strict=True)):
        node["observations"].expected("above 0 for just the outcomes that have rows")
    slots = []
    for item, term in zip(node["slots"].exactly(len(terms)), terms, strict=True):
        slots.append(_read_by_outcome(item, len(term.effects)))
        pairs = zip(map(sum, slots[-1]), totals, strict=True)
        if not all(math.isclose(own, total, rel_tol=1e-6) for own, total in pairs):
            item.fail("must add up to the same as the bands")
    unseen = tuple(_read_within(item, 0, 1) for item in node["unseen"].exactly(len(terms)))
    score = _read_score(node["score"], terms)
    return BaselineRows(score, cuts, bands, tuple(slots), unseen, observations)


def read_baseline_outcomes(node: Node, terms: Sequence[Term]) -> BaselineOutcomes | None:
    if node.value is None:
        return None
    node.require_keys("score", "accuracy_ratio", "bad_rate", "mean_pd", "observations")
    n_good, n_bad = _read_counts(node["observations"], 2)
    if not (n_good and n_bad):
        node["observations"].expected("two numbers above 0")
    return BaselineOutcomes(
        _read_score(node["score"], terms),
        _read_within(node["accuracy_ratio"], -1, 1),
        _read_within(node["bad_rate"], 0, 1),
        _read_within(node["mean_pd"], 0, 1),
        (n_good, n_bad),
    )


def _with_lists(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_lists(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_with_lists(item) for item in value]
    return value


def _read_score(node: Node, terms: Sequence[Term]) -> FrozenScore:
    node.require_keys("intercept", "effects")
    effects = tuple(
        tuple(effect.number_or_none() for effect in item.exactly(len(term.effects)))
        for item, term in zip(node["effects"].exactly(len(terms)), terms, strict=True)
    )
    return FrozenScore(node["intercept"].number(), effects)


def _read_cuts(node: Node) -> tuple[float, ...]:
    cuts = tuple(item.number() for item in node.items())
    if not all(low < high for low, high in pairwise(cuts)):
        node.expected("in rising order")
    return cuts


def _read_counts(node: Node, size: int) -> tuple[float, ...]:
    return tuple(map(read_count, node.exactly(size)))


def _read_by_outcome(node: Node, size: int) -> ByOutcome:
    return tuple(_read_counts(line, size) for line in node.exactly(3))


def _read_within(node: Node, low: float, high: float) -> float:
    if not low - 1e-9 <= node.number() <= high + 1e-9:  # a sum of shares may round past its bound
        node.expected(f"from {low} to {high}")
    return node.number()

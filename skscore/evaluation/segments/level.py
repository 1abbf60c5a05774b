"""Telling a fault of the level, which all rows share, from a fault of a segment.

PDs that are off by one constant are most wrong where they are highest. A tree would follow that
pattern, or plain noise, and every leaf would then fail its test without differing from the others.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from skscore._core.frames.columns import Bools, Floats, Ints
from skscore.evaluation.segments.sample import SearchedRows
from skscore.evaluation.segments.splits import Node

_LIMIT = 1e-9
_LEAST_LEFT = 0.1
_NEWTON_STEPS = 50
_BEYOND_DOUBT = 5  # in standard errors, whichever the direction


def levelled(pds: Floats, is_bad: Bools, weights: Floats) -> tuple[Floats, Floats]:
    """The PDs brought to these rows' default rate by one constant, and how fast each moves with it.

    It multiplies the odds, multiplies the PDs or is added to them, whichever fits best.
    """
    pds, shares = pds.clip(_LIMIT, 1 - _LIMIT), weights / weights.sum()
    rate, mean = float(np.clip(shares @ is_bad, _LIMIT, 1 - _LIMIT)), float(shares @ pds)
    against, moved = (1 - pds) / pds, pds
    for _ in range(_NEWTON_STEPS):
        step = (rate - shares @ moved) / (shares @ (moved * (1 - moved)))
        if abs(step) < 1e-6:
            break
        against *= np.exp(-np.clip(step, -1, 1))
        moved = (1 / (1 + against)).clip(_LIMIT / 2, 1 - _LIMIT / 2)
    # Were these let reach 0 or 1, a single row that went the other way would rule them out.
    scaled = np.minimum(pds * (rate / mean), 1 - _LEAST_LEFT * (1 - pds))
    added = (pds + (rate - mean)).clip(_LEAST_LEFT * pds, 1 - _LEAST_LEFT * (1 - pds))
    choices = (moved, moved * (1 - moved)), (scaled, pds), (added, np.ones(len(pds)))
    survived = 1.0 - is_bad
    return max(choices, key=lambda choice: shares @ np.log(np.abs(survived - choice[0])))


def without_unconfirmed_splits(
    root: Node, sample: SearchedRows, growing: Floats, is_flagged: Bools, alpha: float
) -> Node:
    """Undo the splits that lead to a flagged leaf without parting rows that differ.

    A split stands if the held-out rows confirm it, or one below it, with `alpha` shared among the
    splits. `root` itself is returned if nothing is undone.
    """
    values, everything = sample.values_by_name(), np.arange(len(growing))
    critical = float(-ndtri(alpha / max(len(is_flagged) - 1, 1)))

    def differs(inside: Ints, rows: Ints) -> bool:
        """On the held-out rows, and in the direction that the growing rows showed."""
        first = np.isin(rows, inside, kind="table")
        found = _contrast(sample, sample.weights[rows] - growing[rows], rows, first)
        if not critical < abs(found) < _BEYOND_DOUBT:
            return abs(found) > critical
        return found * _contrast(sample, growing[rows], rows, first) > 0

    def prune(node: Node, rows: Ints, flags: Iterator[bool]) -> _Pruned:
        if node.split is None:
            return _Pruned(node, rows, next(flags), False)
        first = node.split.sends_first(values, rows)
        below = {side: prune(child, rows[first == side], flags) for side, child in node.branches()}
        sides = below[True], below[False]
        flagged = [side for side in sides if side.is_flagged]
        stands = any(side.stands for side in sides) or differs(sides[0].rows, rows)
        if not stands and len(flagged) == 1 and node is not root:
            # Its sibling may be too small to show a difference that the whole rest does show.
            stands = flagged[0].node.split is None and differs(flagged[0].rows, everything)
        if flagged and not stands:
            return _Pruned(Node(node.residual), rows, True, False)
        children = sides[0].node, sides[1].node
        if any(new is not old for new, old in zip(children, node.children, strict=True)):
            node = replace(node, children=children)
        return _Pruned(node, rows, bool(flagged), stands)

    return prune(root, everything, iter(is_flagged)).node


class _Pruned(NamedTuple):
    """A subtree, its rows, whether any leaf is flagged, and whether any split is confirmed."""

    node: Node
    rows: Ints
    is_flagged: bool
    stands: bool


def _contrast(sample: SearchedRows, weights: Floats, rows: Ints, first: Bools) -> float:
    """The first side's excess of defaults in standard errors, once the PDs are levelled."""
    if not (weights[first].any() and weights[~first].any()):
        return 0.0
    counted = weights > 0
    rows, weights, sides = rows[counted], weights[counted], (~first[counted]).astype(np.intp)
    pds, slopes = levelled(sample.pds[rows], sample.is_bad[rows], weights)
    excess = np.bincount(sides, weights * (sample.is_bad[rows] - pds))
    variances = np.bincount(sides, weights * pds * (1 - pds))
    # Levelling gives each side its share of the joint excess, so the two enter crosswise.
    shares = np.bincount(sides, weights * slopes)[::-1] / (weights @ slopes)
    variance = shares**2 @ (variances * sample.design_effects(rows, sides, 2, weights, pds))
    return float((shares[0] * excess[0] - shares[1] * excess[1]) / np.sqrt(variance))

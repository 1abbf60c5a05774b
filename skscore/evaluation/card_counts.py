"""One pass over a sample: its goods and bads in a card's bins, and how its features correlate."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from skscore._core.findings import collecting
from skscore._core.frames.columns import Floats
from skscore._core.frames.partitions import add_by_key
from skscore._core.target import Rows, read_rows
from skscore.binning.assign import assign_column
from skscore.card.record import CardRecord
from skscore.models.collinearity import variance_inflation

_BLOCK_ROWS = 50_000


@dataclass(frozen=True)
class CardCounts:
    """For each term, the goods and bads by slot; and the weighted products of 1 and the effects."""

    card: CardRecord
    by_slot: list[Floats]
    products: Floats

    @classmethod
    def of(cls, card: CardRecord, X: Any, y: Any, sample_weight: Any) -> "CardCounts":
        with collecting():  # the validation of the same rows says all that there is to say
            rows, _ = read_rows(X, y, sample_weight, card.bad_label)
            sums = rows.reduce(partial(_sums, card), add_by_key)
        return cls(card, [sums[k] for k in range(len(card.terms))], sums["products"])

    @property
    def is_training(self) -> bool:
        """Whether every bin holds just what it held in the fit."""
        pairs = zip(self.card.terms, self.by_slot, strict=True)
        same = [np.allclose(counts.T, [t.bins.good, t.bins.bad]) for t, counts in pairs]
        return bool(same) and all(same)

    def inflation(self) -> Floats:
        """Each feature's variance inflation: 1 / (1 - R squared of its points on the others')."""
        squares, sums = self.products.diagonal(), self.products[0]
        varies = (squares - sums**2 / sums[0] > 1e-12 * squares)[1:]
        kept, inflation = np.append(True, varies), np.full(len(varies), np.nan)
        inflation[varies] = variance_inflation(self.products[np.ix_(kept, kept)])
        return inflation


def _sums(card: CardRecord, rows: Rows) -> dict[Any, Floats]:
    table = card.inputs.match(rows.X, card.columns, "the card")
    weights = np.ones(table.n_rows) if rows.weights is None else rows.weights
    slots = [assign_column(term.bins, table) for term in card.terms]
    sums: dict[Any, Any] = {"products": np.zeros((len(slots) + 1,) * 2)}
    for k, (term, own) in enumerate(zip(card.terms, slots, strict=True)):
        cells = 2 * own.astype(np.intp) + rows.is_bad
        sums[k] = np.bincount(cells, weights, 2 * term.bins.n_slots).reshape(-1, 2)
    effects = [np.nan_to_num(term.effect_array()) for term in card.terms]
    for first in range(0, table.n_rows, _BLOCK_ROWS):
        part = slice(first, first + _BLOCK_ROWS)
        looked_up = (values[own[part]] for values, own in zip(effects, slots, strict=True))
        block = np.array([np.ones(len(weights[part])), *looked_up])
        sums["products"] += (block * weights[part]) @ block.T
    return sums

"""One pass over a sample: its goods and bads in a card's bins, and how its features correlate."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from skscore._core.findings import collecting
from skscore._core.frames.columns import Floats
from skscore._core.frames.partitions import add_by_key
from skscore._core.statistics.ranking import Tally, delong_variance, gini
from skscore._core.target import Rows, read_rows
from skscore._core.weights import ratio
from skscore.card.record import CardRecord
from skscore.evaluation.discrimination import ValidationResult
from skscore.evaluation.verdicts import gini_error
from skscore.models.collinearity import variance_inflation

_BLOCK_ROWS = 50_000
# With fewer goods or bads, a Gini is too far from normal to be tested.
_FEWEST_OF_A_CLASS = 20


@dataclass(frozen=True)
class CardCounts:
    """For each term, the goods and bads by slot; and the weighted products of 1 and the points."""

    card: CardRecord
    by_slot: list[Floats]
    products: Floats

    @classmethod
    def of(cls, card: CardRecord, X: Any, y: Any, sample_weight: Any) -> "CardCounts":
        with collecting():  # the validation of the same rows says all that there is to say
            rows, _ = read_rows(X, y, sample_weight, card.known_bad_label)
            sums = rows.reduce(partial(_sums, card), add_by_key)
        return cls(card, [sums[k] for k in range(len(card.terms))], sums["products"])

    @property
    def is_training(self) -> bool:
        """Whether every bin holds just what it held in the fit."""
        pairs = zip(self.card.terms, self.by_slot, strict=True)
        same = [np.allclose(counts, term.counts) for term, counts in pairs]
        return bool(same) and all(same)

    def inflation(self) -> Floats:
        """Each feature's variance inflation: 1 / (1 - R squared of its points on the others')."""
        squares, sums = self.products.diagonal(), self.products[0]
        varies = (squares - sums**2 / sums[0] > 1e-12 * squares)[1:]
        kept, inflation = np.append(True, varies), np.full(len(varies), np.nan)
        inflation[varies] = variance_inflation(self.products[np.ix_(kept, kept)])
        return inflation

    def contributions(self) -> Floats:
        """Each feature's share of the score's variance: cov(its points, score) / var(score).

        The shares add up to 1. One is negative if the feature works against all the others.
        """
        total, sums = self.products[0, 0], self.products[0, 1:]
        with_score = (self.products[1:, 1:] - np.outer(sums, sums) / total).sum(axis=1)
        return ratio(with_score, with_score.sum())

    def share_without_a_bin(self, columns: tuple[str, ...]) -> float:
        """The greatest share of the rows that falls in no bin, among these columns' features."""
        shares = [
            counts[-1].sum() / counts.sum()
            for term, counts in zip(self.card.terms, self.by_slot, strict=True)
            if {term.column, *term.columns} & set(columns)
        ]
        return float(max(shares, default=0.0))

    def rankings(self, of_card: ValidationResult) -> pd.DataFrame:
        """By feature: the `gini` of its points alone, and the one-sided `p_value` that it is 0.

        The points were fixed in the fit, so on other rows the search for bins cannot flatter them.
        The variance is DeLong's. For sampling weights and groups, it is multiplied by the design
        effect that they have on the Gini of the whole card.
        """
        good, bad = np.diff(of_card.table[["false_bads", "true_bads"]].T, prepend=0)
        stats = of_card.stats
        unit = stats["count"] / stats["rows"] if "rows" in stats else 1.0  # of sampling weights
        as_frequencies = 4 * delong_variance(good / unit, bad / unit)
        design_effect = gini_error(stats) ** 2 / as_frequencies if as_frequencies else 1.0
        rows = []
        for points, counts in zip(self.card.points, self.by_slot, strict=True):
            risks = -points if self.card.slope > 0 else points
            is_scored = ~np.isnan(risks)
            tally = Tally.of_sums(risks[is_scored] + 0.0, counts[is_scored].T / unit)
            own = gini(tally.good, tally.bad)
            error = 2 * np.sqrt(design_effect * delong_variance(tally.good, tally.bad))
            with np.errstate(divide="ignore", invalid="ignore"):  # all rows may be in one bin
                rows.append((own, ndtr(-own / error)))
        table = pd.DataFrame(rows, list(self.card.names), ["gini", "p_value"], dtype=np.float64)
        if min(good.sum(), bad.sum()) / unit < _FEWEST_OF_A_CLASS:
            table["p_value"] = np.nan
        return table


def observed_bins(counts: Floats) -> pd.DataFrame:
    """For goods and bads by slot: `count`, `goods`, `bads`, `share`, `bad_rate`, `woe` and `iv`.

    WOE is ln(share of the goods / share of the bads), as observed and with no shrinking, so that
    samples can be compared. A bin that lacks goods or bads has none.
    """
    goods, bads = counts.T
    count, has_both = goods + bads, (goods > 0) & (bads > 0)
    of_goods, of_bads = ratio(goods, goods.sum()), ratio(bads, bads.sum())
    woe = np.log(np.where(has_both, ratio(of_goods, of_bads), np.nan))
    return pd.DataFrame(
        {
            "count": count,
            "goods": goods,
            "bads": bads,
            "share": ratio(count, count.sum()),
            "bad_rate": ratio(bads, count),
            "woe": woe,
            "iv": (of_goods - of_bads) * woe,
        }
    )


def _sums(card: CardRecord, rows: Rows) -> dict[Any, Floats]:
    table = card.inputs.match(rows.X, card.columns, "the card")
    weights = np.ones(table.n_rows) if rows.weights is None else rows.weights
    slots = [term.slots(table) for term in card.terms]
    sums: dict[Any, Any] = {"products": np.zeros((len(slots) + 1,) * 2)}
    for k, (term, own) in enumerate(zip(card.terms, slots, strict=True)):
        cells = 2 * own.astype(np.intp) + rows.is_bad
        sums[k] = np.bincount(cells, weights, 2 * term.n_slots).reshape(-1, 2)
    # The points as printed, which may be rounded. A value without any counts as the mean bin.
    centred = [np.nan_to_num(points - np.nanmean(points)) for points in card.points]
    for first in range(0, table.n_rows, _BLOCK_ROWS):
        part = slice(first, first + _BLOCK_ROWS)
        looked_up = (values[own[part]] for values, own in zip(centred, slots, strict=True))
        block = np.array([np.ones(len(weights[part])), *looked_up])
        sums["products"] += (block * weights[part]) @ block.T
    return sums

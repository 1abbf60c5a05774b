"""Why an applicant did not score better."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.frames.columns import Floats, Ints
from skscore._core.messages import suggestion
from skscore._core.parameters import by_column, check_choice
from skscore.card.record import CardRecord
from skscore.card.scoring import Placed
from skscore.card.term import Term

MOST_REASONS = 1000

_BLOCK_CELLS = 2**18


@dataclass(frozen=True)
class FeatureReasons:
    """The points that one feature is held against, and by slot the loss and its wording."""

    baseline: float
    lost: Floats
    texts: tuple[str, ...]


def features_by_reason(features: list[FeatureReasons]) -> dict[str, list[int]]:
    """Each wording, in the order that settles ties, with the features that can give it.

    A reason costs the sum of those features' losses, added in this order by every engine.
    """
    found: dict[str, list[int]] = {}
    for position, feature in enumerate(features):
        for text in dict.fromkeys(feature.texts):
            found.setdefault(text, []).append(position)
    return found


def feature_reasons(card: CardRecord, against: str, wording: Any) -> list[FeatureReasons]:
    check_choice("against", against, ("best", "average"))
    # Wording may cover training columns that selection left off the card.
    known = (*card.inputs.names, *card.names, *(term.column for term in card.terms))
    given = by_column("wording", wording, dict.fromkeys(known))
    toward_safety = np.sign(card.slope)
    found = []
    for k, (term, points) in enumerate(zip(card.terms, card.points, strict=True)):
        bins = term.bins
        merit = toward_safety * points
        on_table = merit[: bins.n_bins]
        baseline = on_table.max()
        if against == "average":
            mean = np.average(on_table, weights=_sizes(card, k)[: bins.n_bins])
            # A bin that is exactly average must not lose the rounding error of the mean.
            nearest = on_table[np.abs(on_table - mean).argmin()]
            baseline = nearest if abs(nearest - mean) <= 1e-13 * np.abs(on_table).max() else mean
        texts = _texts(term, given.get(term.name, given.get(term.column, {})))
        found.append(FeatureReasons(float(toward_safety * baseline), baseline - merit, texts))
    return found


def _sizes(card: CardRecord, position: int) -> Floats:
    """The rows in each slot of a term: those of training, or for an imported card its baseline."""
    if not card.imported:
        return card.terms[position].bins.sizes
    if card.baseline_rows is None:
        raise ValueError(
            "An imported card has no training rows to take an average of. Give it a sample by "
            "card.with_baseline(X), or take reasons against the best bin."
        )
    return np.asarray(np.sum(card.baseline_rows.slots[position], axis=0))


def _texts(term: Term, wording: Any) -> tuple[str, ...]:
    bins = term.bins
    if isinstance(wording, str):
        return (wording,) * bins.n_slots
    where = f"wording[{term.name!r}]"
    if not isinstance(wording, Mapping) or not all(isinstance(t, str) for t in wording.values()):
        raise ValueError(f"{where}={wording!r} must be text, or a dict of texts by bin label.")
    for label in wording:
        if label not in bins.labels:
            raise ValueError(
                f"{where} names {label!r}, which is not a bin. {suggestion(label, bins.labels)}"
            )
    return tuple(wording.get(label, term.name) for label in bins.labels)


def reasons_frame(features: list[FeatureReasons], n: int, rows: Placed) -> Any:
    table = rows.table
    texts = list(chain.from_iterable(feature.texts for feature in features))
    labels = list(chain.from_iterable(term.labels for term in rows.card.terms))
    columns = {}
    ranked = zip(*_costliest(features, rows.slots, table.n_rows, n), strict=True)
    for rank, (chosen, lost) in enumerate(ranked, 1):
        columns[f"reason_{rank}"] = _text_column(texts, chosen)
        columns[f"bin_{rank}"] = _text_column(labels, chosen)
        columns[f"points_lost_{rank}"] = lost
    return table.own_frame(pd.DataFrame(columns))


def _costliest(
    features: list[FeatureReasons], slots: list[Ints], n_rows: int, n: int
) -> tuple[Ints, Floats]:
    """By rank and row, a position among the slots of all features (or -1), and the points lost."""
    chosen, lost = np.full((n, n_rows), -1, np.int32), np.full((n, n_rows), np.nan)
    if not features:
        return chosen, lost
    reasons = features_by_reason(features)
    starts = np.cumsum([0, *(len(feature.lost) for feature in features[:-1])])
    shares = [
        [(k, np.array([own == text for own in features[k].texts])) for k in members]
        for text, members in reasons.items()
    ]
    step = 1 + _BLOCK_CELLS // len(reasons)
    for first in range(0, n_rows, step):
        rows = slice(first, first + step)
        block = [column[rows].astype(np.intp) for column in slots]
        totals = np.zeros((len(block[0]), len(reasons)), order="F")
        positions = np.zeros(totals.shape, np.intp, order="F")
        for total, position, members in zip(totals.T, positions.T, shares, strict=True):
            greatest = np.zeros(len(total))
            for k, gives_it in members:
                loss = (features[k].lost * gives_it)[block[k]]  # NaN, for no score, stays NaN
                total += loss
                np.putmask(position, loss > greatest, starts[k] + block[k])
                np.maximum(greatest, loss, out=greatest)
        order = np.argsort(-totals, axis=1, kind="stable")[:, :n]
        top = np.take_along_axis(totals, order, axis=1)
        counts = (top > 0) & ~np.isnan(totals).any(axis=1, keepdims=True)
        ranks = slice(top.shape[1])
        chosen[ranks, rows] = np.where(counts, np.take_along_axis(positions, order, axis=1), -1).T
        lost[ranks, rows] = np.where(counts, top, np.nan).T
    return chosen, lost


def _text_column(texts: list[str], chosen: Ints) -> Any:
    """Typed as text even where every row is missing, so that chunks and partitions agree."""
    return pd.array([*texts, None], dtype="string").take(chosen)

"""Scoring one applicant in plain Python, where NumPy's overhead would be nearly all the cost."""

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from skscore._core.frames.columns import Floats, level_key, precision_of, value_type_of
from skscore._core.frames.table import Table
from skscore.card.record import CardRecord
from skscore.card.scoring import Placed

_NUMBER_TYPES = frozenset({int, np.float64, np.int64, np.int32})
_NARROW_TYPES = (np.float32, np.float16)


class OneRowScorer:
    """Sums the points of everyday values, and leaves warnings and errors to the batch path."""

    def __init__(self, card: CardRecord) -> None:
        self.card, self.rounds = card, card.rounding == "score"
        self.points = _Sum(card, card.base, card.points)
        self.effects = _Sum(card, card.intercept, [term.effect_array() for term in card.terms])

    def score(self, applicant: Mapping[Any, Any]) -> float:
        if type(applicant) is not dict:
            applicant = _as_dict(applicant)
        total = self.points.of(applicant)
        if total is None:
            return float(self.placed(applicant).scores()[0])
        return float(self.card.scale.finish(np.array(total))) if self.rounds else total

    def pd(self, applicant: Mapping[Any, Any]) -> float:
        self.card.require_pds()
        if type(applicant) is not dict:
            applicant = _as_dict(applicant)
        total = self.effects.of(applicant)
        return float(self.placed(applicant).pds()[0] if total is None else expit(-total))

    def placed(self, applicant: Mapping[Any, Any]) -> Placed:
        """The applicant as a batch of one."""
        row = pd.DataFrame(
            {
                key: pd.Series([value], dtype=None if type(value) in _NARROW_TYPES else object)
                for key, value in applicant.items()
            }
        )
        Table(row).require(self.card.columns)
        return Placed.of(self.card, row)


class _Sum:
    """A start, plus for each term the worth of the slot that a row falls in."""

    def __init__(self, card: CardRecord, start: float, worths: Sequence[Floats]) -> None:
        self.start, self.lookups = start, []
        for term, by_slot in zip(card.terms, worths, strict=True):
            bins, points = term.bins, by_slot.tolist()
            if term.strict:
                points[-1] = None
            rule = bins.comparison if bins.is_numeric else None
            exact = rule.exact if rule else bins.slot_of_key
            self.lookups.append(
                (
                    term.column,
                    None if bins.formula is None else bins.formula.value_of,
                    rule.cuts if rule else None,
                    points,
                    {key: points[slot] for key, slot in exact.items()},
                    *((rule.low, rule.high) if rule else bins.valid_range),
                    bins,
                    points[bins.slot_of_gaps],
                )
            )

    def of(self, row: Mapping[str, Any]) -> float | None:
        """The sum, or None if the row needs the batch path."""
        total = self.start
        for column, formula, cuts, points, by_key, low, high, bins, of_a_gap in self.lookups:
            try:
                value: Any = row[column] if formula is None else formula(row)
            except (KeyError, TypeError):
                return None
            kind = type(value)
            if cuts is not None and (kind is float or kind in _NUMBER_TYPES):
                if kind is not float:
                    value = float(value)
                if value in by_key:
                    found = by_key[value]
                elif low <= value <= high:
                    found = points[bisect_right(cuts, value)]
                else:
                    found = of_a_gap if value != value else points[bins.slot_of_others]
            elif kind is str:
                found = by_key.get(value) if bins.value_type == "text" else None
                if found is None and bins.value_type == "text":
                    slot = bins.slot_of_level(value)
                    found = None if slot is None else points[slot]
            elif value is None or ((kind is float or kind in _NARROW_TYPES) and math.isnan(value)):
                found = of_a_gap
            elif cuts is not None:
                if kind not in _NARROW_TYPES:
                    return None
                found = points[bins.comparison_for(precision_of(value.dtype)).slot(float(value))]
            elif bins.value_type != "text" and value_type_of(value) == bins.value_type:
                found = by_key.get(level_key(value))
            else:
                return None
            if found is None:
                return None
            total += found
        return total


def _as_dict(applicant: Any) -> dict[Any, Any]:
    if not isinstance(applicant, Mapping | pd.Series):
        raise TypeError(
            f"One applicant is a dict by column, not a {type(applicant).__name__}. Use "
            f"score_samples, predict_pd or grade for a table."
        )
    return dict(applicant)

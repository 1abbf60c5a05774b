"""A card's record, from a fitted model or from given coefficients."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.findings import note
from skscore._core.parameters import by_column, check_number
from skscore.adapter import (
    baseline_of,
    changes_of,
    encoding_of,
    final_step,
    findings_of,
    read_linear,
    record_of,
    weight_type_of,
)
from skscore.card.direction import note_backward_terms
from skscore.card.record import CardRecord
from skscore.card.scaling import PointScale, ShiftSlope, WorstBest
from skscore.card.term import Term


def record_of_model(model: Any) -> CardRecord:
    """The card that scores as the model does. The error says why, if there is none."""
    held: CardRecord | None = record_of(model)
    if held is not None:
        return held
    linear = read_linear(model)
    terms = tuple(Term.from_woe(t.name, t.bins, t.coefficient, t.unknown) for t in linear.terms)
    warned_of = {c for f in findings_of(model) if f.kind == "wrong_sign" for c in f.columns}
    warned_of = {linear.names.get(own, own) for own in warned_of}
    note_backward_terms(term for term in terms if term.name not in warned_of)
    card = CardRecord(
        terms,
        linear.intercept,
        linear.classes,
        linear.bad_label,
        linear.inputs,
        weight_type=linear.weight_type,
        baseline=baseline_of(model),
        changes=changes_of(model),
    )
    return card if linear.scale is None else _on_the_scale_of(card, linear.scale)


def _on_the_scale_of(card: CardRecord, fitted: PointScale) -> CardRecord:
    card = replace(
        card, scaling=fitted.scaling, rounding=fitted.rounding, base_points=fitted.base_points
    )
    pairs = zip(card.scale.line, fitted.line, strict=True)
    if not isinstance(fitted.scaling, WorstBest) or all(
        math.isclose(*pair, rel_tol=1e-13, abs_tol=1e-12) for pair in pairs
    ):
        return card
    note(
        "wider_range",
        "The model's training rows did not reach every extreme bin, so the card's range is wider "
        "than WorstBest asked. It keeps the model's scores; card.with_points(scaling=...) "
        "rescales it.",
    )
    return replace(card, scaling=ShiftSlope(*fitted.line))


def record_of_coefficients(binner: Any, coefficients: Any, intercept: float) -> CardRecord:
    """An unscaled card of the features whose coefficient is not zero, in the binner's order."""
    encoding = encoding_of(binner)
    if encoding is None:
        raise TypeError(f"binner must be a fitted WOEBinner, not {type(binner).__name__}.")
    if isinstance(coefficients, Mapping | pd.Series):
        by_name = by_column("coefficients", dict(coefficients), encoding.bins)
    elif np.shape(coefficients) == (len(encoding.bins),):
        by_name = dict(zip(encoding.bins, coefficients, strict=True))
    else:
        raise ValueError(
            f"coefficients must be a dict by feature, or one number for each of the "
            f"{len(encoding.bins)} binned features, not shape {np.shape(coefficients)}."
        )
    for name, coefficient in by_name.items():
        check_number(f"coefficients[{name!r}]", coefficient)
    check_number("intercept", intercept)
    terms = tuple(
        Term.from_woe(name, bins, float(by_name[name]), encoding.unknown)
        for name, bins in encoding.bins.items()
        if by_name.get(name, 0) != 0
    )
    note_backward_terms(terms)
    fitted = final_step(binner)
    classes = tuple(fitted.classes_.tolist())
    return CardRecord(
        terms,
        float(intercept),
        classes,
        fitted.bad_label_,
        encoding.inputs,
        weight_type=weight_type_of(binner),
        changes=changes_of(binner),
    )

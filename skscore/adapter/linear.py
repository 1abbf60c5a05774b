"""A model as a sum of terms, each the WOE of some bins times a coefficient, or why it is not."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import expit
from sklearn.utils.validation import check_is_fitted

from skscore._core.findings import note
from skscore._core.frames.table import Features
from skscore._core.messages import listing
from skscore.adapter.columns import Flow, Traced, as_seen_by, inputs_of, through
from skscore.adapter.wrappers import bad_label_of, note_uneven_weights, steps_of, weight_type_of
from skscore.binning.bins import Bins
from skscore.binning.encode import Encoding


@dataclass(frozen=True)
class WOETerm:
    """Its effect on the log-odds of good is `coefficient` times the WOE of `bins`."""

    name: str
    bins: Bins
    coefficient: float
    unknown: str


@dataclass(frozen=True)
class LinearModel:
    """The terms whose coefficient is not zero, in the order in which the binners give them.

    `scale` is the final step's PointScale, if it has one. `names` turns that step's names for its
    columns, such as x0 after a selector, into those of the terms.
    """

    terms: tuple[WOETerm, ...]
    intercept: float
    classes: tuple[Any, Any]
    bad_label: Any
    inputs: Features
    scale: Any
    names: dict[str, str]
    weight_type: str


def encoding_of(binner: Any) -> Encoding | None:
    """What a fitted WOEBinner does, frozen or not; None for anything else."""
    step, *others = steps_of(binner)
    if others or not hasattr(step, "__skscore_encoding__"):
        return None
    encoding: Encoding = step.__skscore_encoding__()
    return encoding


def record_of(model: Any) -> Any:
    """The CardRecord of a card, or of an estimator that holds one; None for anything else."""
    step, *others = steps_of(model)
    return None if others or not hasattr(step, "__skscore_record__") else step.__skscore_record__()


def read_linear(model: Any) -> LinearModel:
    """Raises a TypeError or ValueError, with the reason, unless a card can equal the model."""
    steps = steps_of(model)
    if hasattr(steps[-1], "get_support") and hasattr(steps[-1], "estimator_"):
        steps = [*steps, *steps_of(steps[-1].estimator_)]  # RFE selects, and then predicts
    *transformers, final = steps
    if hasattr(final, "fit"):
        check_is_fitted(final)
    inputs = inputs_of(steps[0])
    is_ours = hasattr(final, "__skscore_slopes__")
    if not transformers or inputs is None or not (is_ours or _looks_linear(final)):
        raise _refusal(steps, f"{type(final).__name__} is not a linear classifier after a binner")
    flow = through(transformers, Flow.of(inputs.names, inputs.from_frame))
    if flow.mixed_by is not None:
        raise _refusal(steps, f"A card cannot hold what {flow.mixed_by} does")
    bad_label, classes = bad_label_of(model), tuple(final.classes_.tolist())
    if bad_label is not None and (len(classes) != 2 or bad_label not in classes):
        raise ValueError(
            f"The binner takes {bad_label!r} for the default, but {type(final).__name__} was "
            f"fitted on the labels {listing(classes)}. Fit both on the same two labels."
        )
    if bad_label is None:
        raise _refusal(steps, "There is no WOEBinner")
    scale = final.__skscore_scale__() if is_ours else None
    slopes, intercept = (
        (final.__skscore_slopes__(), scale.intercept)
        if scale is not None
        else _foreign_coefficients(final, steps, -1 if classes[1] == bad_label else 1)
    )
    seen = as_seen_by(final, flow, list(slopes) if is_ours else None)
    order = {id(column): position for position, column in enumerate(flow.columns)}
    used = sorted(slopes, key=lambda own: order[id(seen[own])])
    names = _term_names(seen, used)
    terms = tuple(_term(names[own], seen[own], slopes[own], steps) for own in used)
    note_uneven_weights(model)
    return LinearModel(
        terms, intercept, classes, bad_label, inputs, scale, names, weight_type_of(model)
    )


def _term_names(seen: dict[str, Traced], used: list[str]) -> dict[str, str]:
    """A term has its column's name, unless several terms read that column."""
    readers = Counter(seen[own].source for own in used)
    names = {own: c.name if readers[c.source] > 1 else c.source for own, c in seen.items()}
    taken: Counter[str] = Counter()
    for own in used:
        taken[name := names[own]] += 1
        if taken[name] > 1:
            names[own] = f"{name} ({taken[name]})"
    return names


def _term(name: str, column: Traced, slope: float, steps: list[Any]) -> WOETerm:
    if column.changed_by is not None and column.changed_by.startswith("WOEBinner"):
        raise ValueError(f"A card needs WOEBinner(output='woe'), not {column.changed_by}.")
    if column.changed_by is not None:
        raise _refusal(steps, f"A card cannot hold what {column.changed_by} does to {name!r}")
    if column.bins is None:
        raise _refusal(steps, f"{column.source!r} reaches the model without being binned")
    return WOETerm(name, column.bins, slope * column.factor, column.unknown)


def _looks_linear(final: Any) -> bool:
    return all(hasattr(final, name) for name in ("coef_", "intercept_", "decision_function"))


def _foreign_coefficients(
    final: Any, steps: list[Any], sign: int
) -> tuple[dict[str, float], float]:
    """On the log-odds of good, once trial rows have shown that they are the whole model."""
    owner, inputs = type(final).__name__, inputs_of(final)
    slopes = np.ravel(final.coef_.toarray() if sparse.issparse(final.coef_) else final.coef_)
    slopes, intercept = slopes.astype(np.float64), float(np.ravel(final.intercept_)[0])
    if inputs is None or len(slopes) != len(inputs.names):
        raise _refusal(steps, f"{owner} does not have one coefficient for each column")
    rows = np.random.default_rng(0).normal(size=(8, len(slopes))) / (1 + np.abs(slopes).sum())
    X = pd.DataFrame(rows, columns=inputs.names) if inputs.from_frame else rows
    linear = rows @ slopes + intercept
    if not np.allclose(final.decision_function(X), linear, rtol=1e-5, atol=1e-6):
        raise _refusal(steps, f"The decisions of {owner} do not follow from its coefficients")
    if not hasattr(final, "predict_proba"):
        note(
            "no_probabilities",
            f"{owner} gives no probabilities. The card's scores are its decisions, but the PDs "
            f"read those as log-odds, which they are not. Use the card only to rank.",
        )
    elif not np.allclose(final.predict_proba(X)[:, 1], expit(linear), rtol=1e-5, atol=1e-7):
        raise _refusal(steps, f"The probabilities of {owner} are not logistic, as a card's are")
    by_name = dict(zip(inputs.names, (sign * slopes).tolist(), strict=True))
    return {name: slope for name, slope in by_name.items() if slope}, sign * intercept


def _refusal(steps: list[Any], reason: str) -> TypeError:
    return TypeError(
        f"{reason}. A card needs a JointScorecard, or a pipeline of WOEBinners, any feature "
        f"selectors and a linear classifier; or a search over one, refitted. For coefficients from "
        f"elsewhere, use Scorecard.from_coefficients. Got "
        f"{', '.join(type(step).__name__ for step in steps)}."
    )

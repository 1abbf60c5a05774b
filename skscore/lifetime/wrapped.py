"""A user's own classifier or function as the model of conditional PD."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from skscore._core.findings import collecting, note
from skscore._core.frames.columns import Floats, read_numbers
from skscore._core.frames.table import Table
from skscore._core.messages import listing
from skscore._core.statistics.rates import binomial_tail
from skscore._core.target import Labels, Rows, as_vector
from skscore.adapter import as_model, bad_label_of, is_estimator
from skscore.adapter.refitting import columns_taken, fit_clone, gives_pds, is_given, settings_of

# PDs are for another length of period if they miss the panel's rate by this factor, beyond chance.
# The least such slip, a year for half a year, gives a factor of nearly 2.
_WRONG_LEVEL, _CHANCE = 1.5, 0.001


@dataclass(frozen=True)
class WrappedModel:
    """A fitted classifier with the columns that it takes, or a function of the whole frame."""

    model: Any
    columns: tuple[str, ...]
    bad_label: Any

    def pds(self, table: Table) -> Floats:
        if not table.n_rows:
            return np.empty(0)
        if is_estimator(self.model):
            return as_model(self.model).pds(table.select(self.columns), self.bad_label)
        pds = read_numbers(as_vector(self.model(table.data), "model(X)"), "model(X)")
        if len(pds) != table.n_rows or ((pds < 0) | (pds > 1)).any():
            raise ValueError(
                f"model(X) must give one PD from 0 to 1 for each of the {table.n_rows:,} rows."
            )
        return pds


def stated_bad_label(model: Any) -> Any:
    """The label of default that the model was given or fitted with, if any."""
    if is_given(model):
        return bad_label_of(model)
    stated = settings_of(model, "bad_label").values()
    return next((label for label in stated if label is not None), None)


def fit_wrapped(
    model: Any, X: Any, variables: Sequence[str], y: Any, weights: Floats | None, labels: Labels
) -> WrappedModel:
    if not gives_pds(model):
        raise TypeError(
            f"model must be 'logistic', 'probit', 'cox', a classifier with predict_proba or a "
            f"function from a frame to PDs, not {type(model).__name__}."
        )
    if is_given(model):
        variables = columns_taken(model, variables)
    else:
        told = {"bad_label": labels.bad_label, "weight_type": labels.weighting.weight_type}
        model = fit_clone(model, Table(X).select(variables), y, weights, **told)
    if is_estimator(model):
        fitted = as_model(model)
        if fitted.bad_label not in (None, labels.bad_label):
            raise ValueError(
                f"model takes {fitted.bad_label!r} for the default, not {labels.bad_label!r}. "
                f"Set bad_label."
            )
        if fitted.classes and set(fitted.classes) != set(labels.classes):
            raise ValueError(
                f"model predicts {listing(fitted.classes)}, but y holds {listing(labels.classes)}."
            )
    return WrappedModel(model, tuple(variables), labels.bad_label)


def note_wrong_level(fitted: WrappedModel, rows: Rows, labels: Labels, *, was_given: bool) -> None:
    """Warn if the model's mean PD on the panel is far from the panel's rate for one period."""
    try:
        with collecting():  # prediction has its own say about these rows
            pds = fitted.pds(Table(rows.X))
    except Exception:  # a function may need columns that only the future rows have
        return
    weights = np.where(np.isnan(pds), 0.0, 1.0 if rows.weights is None else rows.weights)
    if not weights[rows.is_bad].any():
        return
    mean_pd = float(np.average(np.nan_to_num(pds), weights=weights))
    rate = float(np.average(rows.is_bad, weights=weights))
    if rate / _WRONG_LEVEL < mean_pd < rate * _WRONG_LEVEL:
        return
    # Sampling weights count as the independent defaults that they are worth.
    bads = labels.weighting.effective_rows[1]
    count = bads / rate
    too_many = binomial_tail(count, bads, mean_pd)
    too_few = binomial_tail(count, count - bads, 1 - mean_pd)
    if min(too_many, too_few) > _CHANCE:
        return
    if was_given:
        remedy = (
            "Its PDs are taken for one period of the panel, so a 12-month card on quarters gives "
            "about four times the loss. Make the card's score a column in loan_vars and fit "
            "model='logistic', or pass a function for 1 - (1 - PD) ** (1 / periods_per_year)."
        )
    else:
        remedy = "Class weights and resampling do that. Fit without them, or calibrate the model."
    note(
        "wrong_pd_level",
        f"The model's mean PD on the panel is {mean_pd:.2%}, {mean_pd / rate:.2g} times the "
        f"panel's default rate of {rate:.2%} a period. {remedy}",
    )

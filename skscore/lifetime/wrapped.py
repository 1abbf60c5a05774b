"""A user's own classifier or function as the model of conditional PD."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from skscore._core.frames.columns import Floats, read_numbers
from skscore._core.frames.table import Table
from skscore._core.messages import listing
from skscore._core.target import Labels, as_vector
from skscore.adapter import as_model, bad_label_of, is_estimator
from skscore.adapter.refitting import columns_taken, fit_clone, gives_pds, is_given, settings_of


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

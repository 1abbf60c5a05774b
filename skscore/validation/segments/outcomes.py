"""A model, or a column of PDs, paired with what happened."""

from typing import Any

import numpy as np

from skscore._inputs.columns import Bools, Floats, read_numbers
from skscore._inputs.messages import listing
from skscore._inputs.table import Table
from skscore._inputs.target import as_vector, read_rows
from skscore.card.unwrap import bad_label_of, steps_of


def read_outcomes(
    model: Any, table: Table, y: Any, sample_weight: Any, bad_label: Any
) -> tuple[Floats, Bools, Floats | None]:
    """Each row's PD, whether it defaulted, and its weight."""
    is_model = hasattr(model, "predict_proba")
    if not is_model and (hasattr(model, "fit") or callable(model)):
        raise TypeError(
            f"{type(model).__name__} has no predict_proba. Pass a fitted probabilistic "
            f"classifier, a Scorecard, or an array of PDs."
        )
    own_label = bad_label_of(model)
    if None not in (own_label, bad_label) and own_label != bad_label:
        raise ValueError(f"bad_label={bad_label!r}, but the model takes {own_label!r} for bad.")
    bad_label = own_label if bad_label is None else bad_label
    parts, labels = read_rows(table.data, y, sample_weight, bad_label, both_classes=False)
    (rows,) = parts.parts
    if is_model:
        probabilities = np.asarray(model.predict_proba(_own_columns(model, table)), np.float64)
        classes = list(model.classes_)
        if len(classes) != 2 or not {labels.bad_label, *labels.classes} <= set(classes):
            raise ValueError(
                f"The model's classes are {listing(classes)}, but y holds "
                f"{listing(labels.classes)}. Both must use the same two labels."
            )
        pds = probabilities[:, classes.index(labels.bad_label)]
    else:
        pds = read_numbers(as_vector(model, "The PDs"), "The PDs")
    _check_pds(pds, table.n_rows, rows.weights)
    return np.ascontiguousarray(pds), rows.is_bad, rows.weights


def _own_columns(model: Any, table: Table) -> Any:
    """X less the columns that the model never saw, which scikit-learn would refuse."""
    names = list(getattr(steps_of(model)[0], "feature_names_in_", ()))
    if table.is_frame and names and names != table.labels and set(names) <= set(table.labels):
        return table.data[names]
    return table.data


def _check_pds(pds: Floats, n_rows: int, weights: Floats | None) -> None:
    if len(pds) != n_rows:
        raise ValueError(f"There are {len(pds):,} PDs for {n_rows:,} rows. Rows pair by position.")
    is_wrong = ~((pds >= 0) & (pds <= 1))
    wrong = np.flatnonzero(is_wrong if weights is None else is_wrong & (weights > 0))
    if len(wrong):
        raise ValueError(
            f"{len(wrong):,} PD(s) are missing or outside 0 to 1, the first {pds[wrong[0]]} at "
            f"position {wrong[0]}. Drop rows that have no score, and give PDs as fractions."
        )

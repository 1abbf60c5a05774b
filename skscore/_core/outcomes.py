"""Rows of which some, or all, have no outcome yet."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.findings import collecting
from skscore._core.frames.columns import Floats, is_gap
from skscore._core.frames.partitions import Partitions, partitions_of
from skscore._core.messages import flag_name, listing
from skscore._core.target import as_vector, guess_bad_label, read_rows, read_weights, weights_from


@dataclass(frozen=True)
class Applicants:
    """One partition. An outcome is 1 for a bad, 0 for a good, and NaN where it is not known."""

    X: Any
    outcomes: Floats
    weights: Floats
    extras: tuple[Any, ...] = ()


def read_applicants(
    X: Any, y: Any, sample_weight: Any, bad_label: Any, classes: Sequence[Any] = (), **extras: Any
) -> tuple[Partitions[Applicants], Any]:
    """Like `read_rows`, but y may be None or have gaps. Also returns the label of default.

    `classes` has the labels that the model was fitted on, if it says.
    """
    sample_weight = weights_from(X, sample_weight)
    inputs = partitions_of(X=X, y=y, sample_weight=sample_weight, **extras)
    if y is not None:
        held = partitions_of(y=y).reduce(_count_labels)
        if held:
            labels = pd.Series(list(held))
            _, found = read_rows(
                None,
                labels,
                list(held.values()),
                bad_label,
                both_classes=False,
                check_guess=bool(classes),
            )
            bad_label = found.bad_label
        if classes and (strangers := [label for label in held if label not in classes]):
            raise ValueError(
                f"y holds {listing(strangers)}, but the model was fitted on {listing(classes)}. "
                f"Leave an outcome that is not known as a gap."
            )
    if bad_label is None and classes:
        with collecting() as doubts:
            bad_label = guess_bad_label(list(classes), dict.fromkeys(classes, 1.0))
        if doubts:
            raise ValueError(
                f"The labels {listing(classes)} do not say which is the default. Set "
                f"{flag_name('bad_label')}."
            )
    return inputs.map(partial(_read_part, ("X", "y", *extras), bad_label)), bad_label


def _count_labels(pieces: tuple[Any]) -> Counter[Any]:
    codes, labels = pd.factorize(as_vector(pieces[0], "y"))
    counts = np.bincount(codes + 1, minlength=len(labels) + 1)[1:].tolist()
    return Counter({k: n for k, n in zip(labels.tolist(), counts, strict=True) if not is_gap(k)})


def _read_part(names: tuple[str, ...], bad_label: Any, pieces: tuple[Any, ...]) -> Applicants:
    X, y, sample_weight, *extras = pieces
    lengths = {
        name: data.shape[0] if hasattr(data, "shape") else len(data)
        for name, data in zip(names, (X, y, *extras), strict=True)
        if data is not None
    }
    if not lengths:
        raise ValueError("X is None. Pass the applicants.")
    (first, n_rows), *others = lengths.items()
    for name, length in others:
        if length != n_rows:
            raise ValueError(
                f"Found inconsistent numbers of samples: {name} has {length:,} rows and {first} "
                f"has {n_rows:,}. Rows pair by position."
            )
    outcomes = np.full(n_rows, np.nan)
    if y is not None:
        codes, labels = pd.factorize(as_vector(y, "y"))
        by_code = [np.nan if is_gap(label) else label == bad_label for label in labels.tolist()]
        outcomes = np.array([*by_code, np.nan], dtype=np.float64)[codes]
    weights = read_weights(sample_weight, n_rows)
    return Applicants(X, outcomes, np.ones(n_rows) if weights is None else weights, tuple(extras))

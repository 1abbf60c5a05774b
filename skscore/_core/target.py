"""Targets and weights: which label means default, and how much each row counts."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skscore._core.findings import Finding, collecting, note, pass_on
from skscore._core.frames.columns import Bools, Floats, as_array, is_gap, read_numbers
from skscore._core.frames.partitions import Partitions, add_by_key, partitions_of
from skscore._core.frames.table import column_or_values, n_rows_of, schema_of
from skscore._core.messages import flag_name, listing, suggestion
from skscore._core.weights import ClassWeights, Weighting

_MOST_LABELS_TRACKED = 20

_BAD_WORDS = {"bad", "default", "defaulted", "delinquent", "charged off", "chargeoff", "true"}
_GOOD_WORDS = {"good", "non default", "nondefault", "no default", "not default", "performing"}
_CLEAR_MAJORITY = 0.6
RECODING = (
    "scikit-learn recodes y as 0 and 1, in sorted order, inside cross_val_predict, "
    "CalibratedClassifierCV, voting and stacking; give those y as 1 for a default and 0 otherwise."
)


@dataclass(frozen=True)
class Labels:
    """The classes of a target, sorted as in `classes_`, and the weights of each side.

    `unknown` has the weights of the rows without an outcome, where those are allowed.
    """

    classes: NDArray[Any]
    bad_label: Any
    weighting: Weighting
    unknown: ClassWeights = field(default_factory=ClassWeights)

    @property
    def good(self) -> float:
        return self.weighting.good.total

    @property
    def bad(self) -> float:
        return self.weighting.bad.total


@dataclass(frozen=True)
class Rows:
    """One partition of the input. X is as the user gave it; `weights` is None if all are 1.

    `extras` has the other arrays that were paired with the rows. `is_known` says which rows have
    an outcome, and is None if all do.
    """

    X: Any
    is_bad: Bools
    weights: Floats | None
    extras: Mapping[str, Any] = field(default_factory=dict)
    is_known: Bools | None = None


def read_rows(
    X: Any,
    y: Any,
    sample_weight: Any,
    bad_label: Any,
    *,
    weight_type: str = "frequency",
    both_classes: bool = True,
    check_guess: bool = True,
    unknown_outcomes: bool = False,
    classes: Sequence[Any] = (),
    extras: Mapping[str, Any] | None = None,
) -> tuple[Partitions[Rows], Labels]:
    """Check the target and the weights, and pair them with X and any `extras` by position.

    On Dask this is one pass over y and the weights. With `both_classes=False` a sample that
    holds only goods or only bads is accepted. `check_guess=False` is for PDs that were given as
    numbers, which themselves say how common defaults are meant to be. With `unknown_outcomes`, y
    may be None or have missing values, and must keep to the model's `classes` if it has any.
    """
    if y is None and not unknown_outcomes:
        raise ValueError("This step requires y to be passed, but the target y is None.")
    sample_weight = weights_from(X, sample_weight)
    given = {"X": X, "y": y, "sample_weight": sample_weight, **(extras or {})}
    _note_other_order(given)
    parts = outcomes = partitions_of(**given).map(partial(_read_part, tuple(given)))
    if parts.distributed and y is not None:  # apart from X, Dask need not read the other columns
        alone = {"X": None, "y": y, "sample_weight": sample_weight}
        outcomes = partitions_of(**alone).map(partial(_read_part, tuple(alone)))
    census = outcomes.reduce(_census)
    if census.n_missing and not unknown_outcomes:
        raise ValueError(
            f"The target y has {census.n_missing:,} missing value(s) (NaN or None). Drop the rows "
            f"whose outcome is unknown."
        )
    if unknown_outcomes and not census.by_label:
        labels = _without_outcomes(census, bad_label, classes, weight_type)
    else:
        labels = _resolve(census, bad_label, both_classes, weight_type)
    if unknown_outcomes:
        _check_labels_of_the_fit(census, classes)
    if check_guess and bad_label is None:
        check_guessed_label(labels.bad_label, census.by_label)
    return parts.map(partial(_mark_bads, labels.bad_label)), labels


def for_likelihood(rows: Partitions[Rows], labels: Labels) -> Partitions[Rows]:
    """The rows of a fit whose tests and penalties depend on what the weights stand for.

    Sampling weights are brought to `Weighting.scale`. Others that look like them bring a warning.
    """
    labels.weighting.note_unless_frequencies()
    scale = labels.weighting.scale
    return rows if scale == 1 else rows.map(partial(_scaled, scale))


def _scaled(scale: float, rows: Rows) -> Rows:
    return rows if rows.weights is None else replace(rows, weights=rows.weights * scale)


def weights_from(X: Any, sample_weight: Any) -> Any:
    """The weights themselves, if they were given as the name of a column of X."""
    if not isinstance(sample_weight, str):  # a number is one weight for all rows
        return sample_weight
    names = () if X is None else schema_of(X).names
    if names and sample_weight not in names:  # a step after the binner gets only binned columns
        raise ValueError(
            f"sample_weight names {sample_weight!r}, which is not a column of X. Pass the "
            f"column itself, or its name. {suggestion(sample_weight, names)}"
        )
    return column_or_values("sample_weight", sample_weight, X)


def as_vector(values: Any, name: str) -> Any:
    """A Series or a one-dimensional array, from anything that holds one value per row."""
    if isinstance(values, pd.Series):
        return values
    if nw.dependencies.is_into_series(values):
        return nw.from_native(values, series_only=True).to_numpy()
    if isinstance(values, str):
        raise ValueError(f"{name}={values!r} must hold one value a row. Pass the column itself.")
    vector = as_array(values)
    if vector.ndim == 2 and vector.shape[1] == 1:
        note(
            "column_vector",
            f"A column-vector {name} was passed when a 1d array was expected. It is flattened.",
        )
        return vector[:, 0]
    if vector.ndim != 1:
        raise ValueError(f"{name} should be a 1d array, one value a row, not shape {vector.shape}.")
    return vector


def read_weights(sample_weight: Any, n_rows: int) -> Floats | None:
    """Weights as float64, or None if there are none."""
    if sample_weight is None:
        return None
    if np.isscalar(sample_weight) and not isinstance(sample_weight, str):
        sample_weight = np.full(n_rows, sample_weight)
    weights = read_numbers(as_vector(sample_weight, "sample_weight"), "sample_weight")
    if len(weights) != n_rows:
        raise ValueError(
            f"{flag_name('sample_weight')} has {len(weights):,} values for {n_rows:,} rows."
        )
    wrong = np.flatnonzero(~((weights >= 0) & (weights < np.inf)))
    if len(wrong):
        raise ValueError(
            f"{flag_name('sample_weight')} has {len(wrong):,} negative, infinite or NaN value(s), "
            f"the first {weights[wrong[0]]} at position {wrong[0]}. A weight is 0 or more."
        )
    return weights


@dataclass(frozen=True)
class _Part:
    """Row i has the label `values[codes[i]]`, or no outcome where the code is -1."""

    X: Any
    codes: NDArray[Any]
    values: list[Any]
    weights: Floats | None
    extras: dict[str, Any]


@dataclass(frozen=True)
class _Census:
    by_label: dict[Any, ClassWeights]
    unknown: ClassWeights
    n_missing: int

    def __add__(self, other: "_Census") -> "_Census":
        by_label = add_by_key(self.by_label, other.by_label)
        return _Census(by_label, self.unknown + other.unknown, self.n_missing + other.n_missing)


def _read_part(names: tuple[str, ...], pieces: tuple[Any, ...]) -> _Part:
    extras = dict(zip(names, pieces, strict=True))
    X, y, sample_weight = (extras.pop(name) for name in ("X", "y", "sample_weight"))
    y = None if y is None else as_vector(y, "y")
    given = {"y": y, "X": X, **extras}
    lengths = {name: n_rows_of(data) for name, data in given.items() if data is not None}
    if not lengths:
        raise ValueError("X is None. Pass the applicants.")
    (first, n_rows), *others = lengths.items()
    for name, length in others:
        if length != n_rows:
            raise ValueError(
                f"Found inconsistent numbers of samples: {name} has {length:,} rows and {first} "
                f"has {n_rows:,}. Rows pair by position."
            )
    if y is not None and y.dtype.kind == "c":
        raise ValueError("Complex data not supported: the target y.")
    codes, values = (np.full(n_rows, -1, np.int8), []) if y is None else _factorize(y)
    return _Part(X, codes, values, read_weights(sample_weight, n_rows), extras)


def _note_other_order(given: Mapping[str, Any]) -> None:
    """Rows pair by position, which is surely wrong where two indexes name the same loans."""
    indexes = [(k, v.index) for k, v in given.items() if isinstance(v, pd.Series | pd.DataFrame)]
    for name, index in indexes[1:]:
        if is_reordered(indexes[0][1], index):
            first = indexes[0][0]
            note(
                "matched_by_position",
                f"{name} has the same labels in its index as {first}, but in another order, and "
                f"rows pair by position. To match them by label, pass {name}.loc[{first}.index].",
            )


def is_reordered(first: pd.Index, other: pd.Index) -> bool:
    """Whether two indexes hold the same labels in two orders. Mere row numbers are no labels."""
    if len(first) != len(other) or first.equals(other) or not first.is_unique:
        return False
    is_named = first.name is not None and first.name == other.name
    are_row_numbers = first.dtype.kind in "iu" and (first.min(), first.max()) == (0, len(first) - 1)
    if are_row_numbers and not is_named:
        return False
    return bool(other.is_unique and other.isin(first).all())


def _factorize(y: Any) -> tuple[NDArray[Any], list[Any]]:
    if isinstance(y.dtype, np.dtype) and y.dtype.kind in "biuf" and len(y):
        # Comparing is several times faster than hashing, and two labels are the rule.
        numbers = np.asarray(y)
        low, high = numbers.min(), numbers.max()
        is_high = numbers == high
        if np.count_nonzero(is_high) + np.count_nonzero(numbers == low) == len(y):
            return is_high.view(np.int8), [low.item(), high.item()]
    codes, uniques = pd.factorize(y)
    values = uniques.tolist()
    if any(map(is_gap, values[:_MOST_LABELS_TRACKED])):  # Arrow keeps NaN apart from null
        kept = [code for code, value in enumerate(values) if not is_gap(value)]
        return pd.Index(kept).get_indexer(codes), [values[code] for code in kept]
    return codes, values


def _census(part: _Part) -> _Census:
    def weights_of(code: int) -> ClassWeights:
        here = part.codes == code
        weights = None if part.weights is None else part.weights.compress(here)
        return ClassWeights.of(int(np.count_nonzero(here)), weights)

    labels = part.values[:_MOST_LABELS_TRACKED]
    by_label = {label: weights_of(code) for code, label in enumerate(labels)}
    n_missing = int(np.count_nonzero(part.codes < 0))
    return _Census(by_label, weights_of(-1) if n_missing else ClassWeights(), n_missing)


def _mark_bads(bad_label: Any, part: _Part) -> Rows:
    code = part.values.index(bad_label) if bad_label in part.values else -2
    is_known = part.codes >= 0 if part.codes.min(initial=0) < 0 else None
    return Rows(part.X, part.codes == code, part.weights, part.extras, is_known)


def _check_labels_of_the_fit(census: _Census, classes: Sequence[Any]) -> None:
    others = [label for label in census.by_label if label not in classes]
    if classes and others:
        raise ValueError(
            f"y holds {listing(others)}, but the model was fitted on {listing(classes)}. Leave an "
            f"outcome that is not known as a missing value."
        )


def _without_outcomes(
    census: _Census, bad_label: Any, classes: Sequence[Any], weight_type: str
) -> Labels:
    if bad_label is None and classes:
        with collecting() as doubts:
            bad_label = guess_bad_label(list(classes), dict.fromkeys(classes, 1.0))
        if doubts:
            raise ValueError(
                f"The labels {listing(classes)} do not say which is the default. Set "
                f"{flag_name('bad_label')}."
            )
    nobody = Weighting(ClassWeights(), ClassWeights(), weight_type)
    return Labels(np.array(classes), bad_label, nobody, census.unknown)


def _resolve(census: _Census, bad_label: Any, both_classes: bool, weight_type: str) -> Labels:
    weights = {label: float(held.total) for label, held in census.by_label.items()}
    if not weights:
        raise ValueError("There are no rows: found 0 sample(s) while a minimum of 1 is required.")
    same_type = len({isinstance(label, str) for label in weights}) == 1
    classes = sorted(weights, key=None if same_type else str)
    _check_binary(classes)
    if not sum(weights.values()) + census.unknown.total:
        raise ValueError("Every sample_weight is zero. At least one weight must be non-zero.")
    weighed = [label for label in classes if weights[label] > 0]
    if both_classes and len(weighed) == 1:
        where = " among rows of non-zero weight" if len(classes) == 2 else ""
        raise ValueError(
            f"The target y has only one class{where}, {weighed[0]!r}. Both goods and bads are "
            f"needed."
        )
    if bad_label is None:
        bad_label = guess_bad_label(classes, weights)
    elif bad_label in classes:
        bad_label = classes[classes.index(bad_label)]
    elif len(classes) == 2 or isinstance(bad_label, str) != isinstance(classes[0], str):
        advice = "A fitted model needs y with the labels that it was fitted on."
        if classes == [0, 1]:
            advice = f"{RECODING} {advice}"
        raise ValueError(
            f"{flag_name('bad_label', bad_label)} is not in y, which holds {listing(classes)}. "
            f"{advice}"
        )
    bad = census.by_label.get(bad_label, ClassWeights())
    good = sum((w for label, w in census.by_label.items() if label != bad_label), ClassWeights())
    as_objects = any(isinstance(label, str) for label in classes)
    labels = np.array(classes, dtype=object if as_objects else None)
    return Labels(labels, bad_label, Weighting(good, bad, weight_type), census.unknown)


def _check_binary(classes: list[Any]) -> None:
    fractions = [label for label in classes if isinstance(label, float) and not label.is_integer()]
    if fractions:
        raise ValueError(
            f"Unknown label type: continuous. The target y holds {listing(fractions, 3)}, but "
            f"must hold one label for goods and one for bads."
        )
    if len(classes) > 2:
        count = f"{len(classes)}{' or more' if len(classes) >= _MOST_LABELS_TRACKED else ''}"
        raise ValueError(
            f"Only binary classification is supported. The target y has {count} classes: "
            f"{listing(classes)}. Map them to goods and bads, or drop the indeterminate rows."
        )


def guess_bad_label(classes: list[Any], weights: dict[Any, float]) -> Any:
    if set(classes) <= {0, 1} or set(classes) <= {-1, 1}:
        return classes[-1] if classes[-1] == 1 else 1
    if set(classes) in ({"0", "1"}, {"-1", "1"}):
        return "1"
    if all(isinstance(label, str) for label in classes):
        words = [" ".join(re.split(r"[\s_-]+", label.strip().casefold())) for label in classes]
        says_bad = [word in _BAD_WORDS for word in words]
        if sum(says_bad) == 1:
            return classes[says_bad.index(True)]
        says_good = [word in _GOOD_WORDS for word in words]
        if len(classes) == 2 and sum(says_good) == 1:
            return classes[says_good.index(False)]
    if len(classes) == 1:
        raise ValueError(
            f"The target y has only one class, {classes[0]!r}. Set {flag_name('bad_label')}."
        )
    rarer = min(reversed(classes), key=weights.__getitem__)
    note(
        "guessed_bad_label",
        f"The labels {listing(classes)} do not say which is the default, so the rarer one, "
        f"{rarer!r}, is taken as bad. Set {flag_name('bad_label')} to choose.",
    )
    return rarer


@contextmanager
def advising_to_recode() -> Iterator[None]:
    """For a call that takes no `bad_label`: advice to set it becomes advice to recode y."""

    def reworded(text: str) -> str:
        advice = "Give y as 1 for a default and 0 otherwise."
        return re.sub(r"(Set|If it means good, pass) bad_label.*", advice, text)

    found: list[Finding] = []
    try:
        with collecting() as found:
            yield
    except ValueError as error:
        if reworded(str(error)) == str(error):
            raise
        raise ValueError(reworded(str(error))) from None
    finally:
        pass_on(replace(finding, text=reworded(finding.text)) for finding in found)


def check_guessed_label(bad_label: Any, weights: dict[Any, ClassWeights]) -> None:
    """Defaults are rarely most of a portfolio. If 1 is, it probably stands for repaid."""
    if len(weights) < 2 or bad_label not in (1, "1"):
        return
    bad, everyone = weights[bad_label], sum(weights.values(), ClassWeights())
    share, n_rows = min(bad.total / everyone.total, bad.n_rows / everyone.n_rows), everyone.n_rows
    # Three standard errors above a half, so that a small sample does not warn by chance.
    if share > max(_CLEAR_MAJORITY, 0.5 + 1.5 / math.sqrt(n_rows)):
        other = next(label for label in weights if label != bad_label)
        note(
            "bad_majority",
            f"{bad_label!r} is taken as the default, but {share:.0%} of the rows have it. If it "
            f"means good, pass {flag_name('bad_label', other)}; if not, "
            f"{flag_name('bad_label', bad_label)}."
            + (f" {RECODING}" if flag_name("bad_label") == "bad_label" else ""),
        )

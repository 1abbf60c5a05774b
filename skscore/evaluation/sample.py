"""Models' PDs and scores, paired with the target and the weights."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import expit

from skscore._core.findings import Finding, collecting, note, pass_on
from skscore._core.frames.columns import Bools, Floats, read_numbers
from skscore._core.frames.partitions import Partitions
from skscore._core.frames.table import column_or_values
from skscore._core.keys import groups_from, read_ids
from skscore._core.outcomes import Applicants, read_applicants
from skscore._core.roles import note_repeated_loans
from skscore._core.target import Rows, as_vector, read_rows
from skscore._core.weights import ClassWeights, Ids, Weighting, check_weight_type
from skscore.adapter import Model, agreed_bad_label, as_model, is_estimator


@dataclass(frozen=True)
class Remarks:
    """What came up while partitions were scored. They add up, so they reach the client too."""

    n_unscored: int = 0
    findings: tuple[Finding, ...] = ()

    def __add__(self, other: "Remarks") -> "Remarks":
        # Each partition says the same thing with its own counts, so the first stands for all.
        topics = {(finding.kind, finding.columns) for finding in self.findings}
        new = tuple(f for f in other.findings if (f.kind, f.columns) not in topics)
        return Remarks(self.n_unscored + other.n_unscored, self.findings + new)

    def report(self, weight_left: float) -> None:
        pass_on(self.findings)
        if not weight_left:
            raise ValueError("No row has a score, so there is nothing to measure.")
        if self.n_unscored:
            note("unscored", f"{self.n_unscored:,} row(s) have no score and are left out.")


@dataclass(frozen=True)
class Scored:
    """One partition's rows that every model has a PD for. `kept` is None if that is all of them."""

    X: Any
    pds: list[Floats]
    scores: list[Floats]
    is_bad: Bools
    weights: Floats | None
    keys: tuple[Any, ...]
    kept: Bools | None
    findings: tuple[Finding, ...] = ()
    groups: Ids | None = None

    @property
    def remarks(self) -> Remarks:
        return Remarks(0 if self.kept is None else len(self.kept) - len(self.is_bad), self.findings)

    def weights_or_ones(self) -> Floats:
        return np.ones(len(self.is_bad)) if self.weights is None else self.weights


@dataclass(frozen=True)
class Design:
    """How the rows were drawn, for a call that tests: its `weight_type` and `groups` as given."""

    weight_type: str | None = None
    groups: Any = None

    def is_sampling(self, models: Mapping[str, Any]) -> bool:
        adapted = [as_model(model, name) for name, model in models.items()]
        return resolve_weight_type(self.weight_type, *adapted) == "sampling"


def read_scored(
    models: Mapping[str, Any],
    X: Any,
    y: Any,
    sample_weight: Any,
    bad_label: Any,
    *,
    keys: Mapping[str, Any] | None = None,
    with_scores: bool = False,
    both_classes: bool = True,
    design: Design | None = None,
) -> Partitions[Scored]:
    """Pair the models' PDs with the target, the weights and any arrays in `keys`.

    With `with_scores` only the ranking is needed, so a model may lack PDs. Rows that a model
    cannot score are left out: add up the partitions' `remarks`, and report them. With a `design`,
    weights and identifiers that plainly contradict it are pointed out.
    """
    if is_estimator(X) or is_estimator(y):
        raise TypeError("The arguments are out of order: the model comes first, then X and y.")
    adapted = [as_model(model, name) for name, model in models.items()]
    arrays = {model.name: model.values for model in adapted}
    if X is None and any(values is None for values in arrays.values()):
        raise ValueError("X is None, which is only possible when the model is an array of PDs.")
    bad_label = agreed_bad_label(bad_label, *adapted)
    groups = None if design is None else groups_from(X, design.groups)
    extras = {**arrays, **(keys or {}), "groups": groups}
    rows, labels = read_rows(
        X,
        y,
        sample_weight,
        bad_label,
        both_classes=both_classes,
        check_guess=any(model.classes for model in adapted),
        **extras,
    )
    # A clustered variance is the same whatever the weights stand for.
    assumes_independence = design is not None and groups is None
    if design is not None and assumes_independence:
        resolve_weighting(labels.weighting, design.weight_type, *adapted)
    light = [model.on(None) for model in adapted]
    return rows.map(partial(_score, light, labels.bad_label, with_scores, assumes_independence))


def _score(
    models: Sequence[Model], bad_label: Any, with_scores: bool, check_repeats: bool, rows: Rows
) -> Scored:
    pds, scores = [], []
    with collecting() as found:
        if check_repeats:
            note_repeated_loans(rows.X, rows.is_bad)
        for light, values in zip(models, rows.extras, strict=False):
            model = light.on(values)
            if model.has_pds or not with_scores:
                pds.append(model.pds(rows.X, bad_label))
            else:
                pds.append(np.full(len(rows.is_bad), np.nan))
            scores.append(model.scores(rows.X) if with_scores and model.direction else pds[-1])
    keys, ids = rows.extras[len(models) : -1], read_ids(rows.extras[-1], len(rows.is_bad))
    return without_unscored(
        Scored(rows.X, pds, scores, rows.is_bad, rows.weights, keys, None, tuple(found), ids)
    )


def without_unscored(scored: Scored) -> Scored:
    gaps = [np.isnan(values) for values in scored.scores]
    if not any(gap.any() for gap in gaps):
        return scored
    kept = ~np.logical_or.reduce(gaps)
    return replace(
        scored,
        pds=[values[kept] for values in scored.pds],
        scores=[values[kept] for values in scored.scores],
        is_bad=scored.is_bad[kept],
        weights=None if scored.weights is None else scored.weights[kept],
        kept=kept,
        groups=None if scored.groups is None else scored.groups[kept],
    )


def resolve_weight_type(given: Any, *models: Model) -> str:
    """What the caller says that the weights stand for, or else what the models were fitted with."""
    if given is None:
        return "sampling" if any(m.weight_type == "sampling" for m in models) else "frequency"
    check_weight_type(given)
    return str(given)


def resolve_weighting(weighting: Weighting, given: Any, *models: Model) -> Weighting:
    """The sample's weighting under `resolve_weight_type`. Only an unstated type is questioned."""
    weighting = replace(weighting, weight_type=resolve_weight_type(given, *models))
    if given is None:
        weighting.note_unless_frequencies()
    return weighting


@dataclass(frozen=True)
class Assessed:
    """One partition, with each model's PDs and scores. Rows with no score have no weight.

    A model without scores has its PDs there, and one without PDs has NaN for them. `keys` has the
    arrays that were paired with the rows, by name.
    """

    X: Any
    pds: list[Floats]
    scores: list[Floats]
    outcomes: Floats
    weights: Floats
    given_weights: Floats
    keys: dict[str, Any]
    remarks: Remarks

    def overview(self) -> "Overview":
        sides = [
            self.weights[side]
            for side in (self.outcomes == 0, self.outcomes == 1, np.isnan(self.outcomes))
        ]
        good, bad, unknown = (ClassWeights.of(len(weights), weights) for weights in sides)
        return Overview(self.remarks, good, bad, unknown)


@dataclass(frozen=True)
class Overview:
    """What came up in scoring, and the weights of the goods, the bads and the undecided rows."""

    remarks: Remarks
    good: ClassWeights
    bad: ClassWeights
    unknown: ClassWeights

    def __add__(self, other: "Overview") -> "Overview":
        return Overview(
            self.remarks + other.remarks,
            self.good + other.good,
            self.bad + other.bad,
            self.unknown + other.unknown,
        )

    def report(self, *, needs_outcomes: bool = False) -> None:
        self.remarks.report((self.good + self.bad + self.unknown).total)
        if needs_outcomes and self.unknown.n_rows:
            raise ValueError(
                f"The target y is missing in {self.unknown.n_rows:,} row(s). Drop the rows whose "
                f"outcome is unknown."
            )

    def weight_type(self, given: Any, *models: Model) -> str:
        """What the weights stand for, with a warning if they do not look like it."""
        return resolve_weighting(Weighting(self.good, self.bad), given, *models).weight_type


def read_assessed(
    models: Sequence[Model],
    X: Any,
    y: Any,
    sample_weight: Any,
    bad_label: Any,
    keys: Mapping[str, Any] | None = None,
) -> Partitions[Assessed]:
    """Like `read_scored`, but y may be None or have gaps."""
    if is_estimator(X) or is_estimator(y):
        raise TypeError("The arguments are out of order: the model comes first, then X and y.")
    if X is None and any(model.values is None for model in models):
        raise ValueError("X is None, which is only possible when the model is an array.")
    classes = next((model.classes for model in models if model.classes), [])
    extras = {**{model.name: model.values for model in models}, **(keys or {})}
    rows, bad_label = read_applicants(
        X, y, sample_weight, agreed_bad_label(bad_label, *models), classes, **extras
    )
    light = [model.on(None) for model in models]
    return rows.map(partial(_assess, light, bad_label, tuple(keys or ())))


def columns_or_arrays(X: Any, **given: Any) -> dict[str, Any]:
    """Those of these arguments that are not None, with any name of a column of X as the column."""
    found = {name: value for name, value in given.items() if value is not None}
    for name, value in found.items():
        if np.isscalar(value) and not isinstance(value, str):
            raise TypeError(f"{name}={value!r} must name a column of X, or hold one value a row.")
    return {name: column_or_values(name, value, X) for name, value in found.items()}


def read_amounts(values: Any, name: str, weights: Floats) -> Floats:
    """Numbers of 0 or more, in each row that has a weight."""
    amounts = np.where(weights > 0, read_numbers(as_vector(values, name), name), 0.0)
    wrong = np.flatnonzero(~((amounts >= 0) & (amounts < np.inf)))
    if len(wrong):
        raise ValueError(
            f"{name} has {len(wrong):,} negative, infinite or missing value(s), the first at "
            f"position {wrong[0]}. Fill them in, or drop those rows."
        )
    return amounts


def with_pds(model: Model) -> Model:
    """The model, unless it is Scores, which refuse with the reason."""
    if not model.has_pds:
        model.pds(None, None)
    return model


def printed_pds(line: tuple[float, float] | None, part: Assessed) -> Floats:
    """The PDs that the first model's scores stand for as printed, which decide its grades."""
    return part.pds[0] if line is None else np.asarray(expit((line[0] - part.scores[0]) / line[1]))


def _assess(
    models: Sequence[Model], bad_label: Any, names: Sequence[str], rows: Applicants
) -> Assessed:
    pds, scores = [], []
    with collecting() as found:
        for light, values in zip(models, rows.extras, strict=False):
            model = light.on(values)
            absent = np.full(len(rows.weights), np.nan)
            pds.append(model.pds(rows.X, bad_label) if model.has_pds else absent)
            scores.append(model.scores(rows.X) if model.direction else pds[-1])
    unscored = np.isnan(scores).any(axis=0)
    return Assessed(
        rows.X,
        pds,
        scores,
        rows.outcomes,
        np.where(unscored, 0.0, rows.weights),
        rows.weights,
        dict(zip(names, rows.extras[len(models) :], strict=True)),
        Remarks(int(unscored.sum()), tuple(found)),
    )

"""The one way to read a scored sample: models' PDs and scores, with outcomes, weights and keys."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
from scipy.special import expit

from skscore._core.findings import Remarks, listening, note, pass_on
from skscore._core.frames.columns import Bools, Floats, Ints, read_numbers
from skscore._core.frames.partitions import Partitions, add_by_key
from skscore._core.frames.table import column_or_values, is_column_name
from skscore._core.keys import Grouping, Key, read_ids
from skscore._core.repeated_loans import note_repeated_loans
from skscore._core.statistics.distribution import Distribution, distribution_of
from skscore._core.target import Labels, Rows, as_vector, read_rows
from skscore._core.weights import ClassWeights, Ids, Weighting, check_weight_type
from skscore.adapter import Model, agreed_bad_label, as_model, is_estimator

T = TypeVar("T")


@dataclass(frozen=True)
class SampleDesign:
    """How the rows were drawn, for a call that tests: its `weight_type` and `groups` as given."""

    weight_type: str | None = None
    groups: Any = None


@dataclass(frozen=True)
class Scored:
    """The rows of one partition that have a weight, and a score from every model.

    `rows` has all that were given, and `kept` and `is_unscored` mark rows among those. `kept` is
    None if none is left out, `weights` if all are 1, and `is_known` if all have an outcome. A model
    without scores has its PDs in their place, and one without PDs has NaN for them.
    """

    rows: Rows
    kept: Bools | None
    pds: list[Floats]
    scores: list[Floats]
    is_bad: Bools
    is_known: Bools | None
    weights: Floats | None
    groups: Ids | None
    is_unscored: Bools
    remarks: Remarks

    @classmethod
    def of(cls, rows: Rows, pds: list[Floats], scores: list[Floats], remarks: Remarks) -> "Scored":
        is_unscored = np.isnan(scores[0])
        for values in scores[1:]:
            is_unscored |= np.isnan(values)
        is_left_out = is_unscored if rows.weights is None else is_unscored | (rows.weights == 0)
        kept = ~is_left_out if is_left_out.any() else None
        groups = read_ids(rows.extras.get("groups"), len(rows.is_bad))

        def of_kept(values: Any) -> Any:
            return values if kept is None or values is None else values[kept]

        return cls(
            rows,
            kept,
            [of_kept(values) for values in pds],
            [of_kept(values) for values in scores],
            of_kept(rows.is_bad),
            of_kept(rows.is_known),
            of_kept(rows.weights),
            of_kept(groups),
            is_unscored,
            remarks,
        )

    def of_kept(self, values: Any) -> Any:
        """From a value for each row that was given, those of the rows here."""
        return values if self.kept is None else values[self.kept]

    def weights_or_ones(self) -> Floats:
        return np.ones(len(self.is_bad)) if self.weights is None else self.weights

    def bads(self, pds: Floats) -> Floats:
        """Each row's outcome as 0 or 1, or its PD if it has none."""
        return np.where(True if self.is_known is None else self.is_known, self.is_bad, pds)

    def printed_pds(self, line: tuple[float, float] | None) -> Floats:
        """The PDs that the first model's scores stand for as printed, which decide its grades."""
        if line is None:
            return self.pds[0]
        shift, slope = line
        return np.asarray(expit((shift - self.scores[0]) / slope))

    def segments(self, grouping: Grouping) -> tuple[Ints, list[Key]]:
        codes, keys = grouping.split(self.rows.extras, len(self.rows.is_bad))
        return self.of_kept(codes), keys

    def amounts(self, name: str) -> Floats:
        """A key that holds numbers of 0 or more."""
        amounts = read_numbers(as_vector(self.rows.extras[name], name), name)
        is_wrong = ~((amounts >= 0) & (amounts < np.inf))
        wrong = np.flatnonzero(is_wrong if self.kept is None else is_wrong & self.kept)
        if len(wrong):
            raise ValueError(
                f"{name} has {len(wrong):,} negative, infinite or missing value(s), the first at "
                f"position {wrong[0]}. Fill them in, or drop those rows."
            )
        return np.asarray(self.of_kept(amounts))


@dataclass(frozen=True)
class Coverage:
    """How many rows are measured, how many of those have no outcome, and how many no score."""

    n_rows: int
    n_unknown: int
    n_unscored: int
    remarks: Remarks

    @classmethod
    def of(cls, part: Scored) -> "Coverage":
        n_unknown = 0 if part.is_known is None else np.count_nonzero(~part.is_known)
        n_unscored = int(np.count_nonzero(part.is_unscored))
        return cls(len(part.is_bad), int(n_unknown), n_unscored, part.remarks)

    def __add__(self, other: "Coverage") -> "Coverage":
        return Coverage(
            self.n_rows + other.n_rows,
            self.n_unknown + other.n_unknown,
            self.n_unscored + other.n_unscored,
            self.remarks + other.remarks,
        )


@dataclass
class Sample:
    """Checked rows, wherever they are, with the models that score them.

    `coverage` is known after the first `reduce`, which also reports what came up in scoring.
    """

    models: list[Model]
    rows: Partitions[Rows]
    labels: Labels
    is_sampling: bool
    has_groups: bool
    score: Callable[[Rows], Scored]
    expects_unscored: bool = False
    _coverage: Coverage | None = None

    @cached_property
    def parts(self) -> Partitions[Scored]:
        return self.rows.map(self.score)

    @property
    def coverage(self) -> Coverage:
        if self._coverage is None:
            self.reduce(_nothing)
        assert self._coverage is not None
        return self._coverage

    def reduce(self, function: Callable[[Scored], T], merge: Any = add_by_key) -> T:
        """One pass. By default the function gives a dict of things that add up."""
        if self._coverage is not None:
            return self.parts.reduce(function, merge)
        first_pass = partial(_with_coverage, function), partial(_merge_pairs, merge)
        result, self._coverage = self.parts.reduce(*first_pass)
        pass_on(self._coverage.remarks.findings())
        if not self._coverage.n_rows:
            raise ValueError("No row has a score, so there is nothing to measure.")
        if not self.expects_unscored:
            note_unscored(self._coverage.n_unscored)
        return result

    def distribution(self, line: tuple[float, float] | None = None) -> Distribution:
        """Of the first model's PDs; with the `line` of its scores, of those PDs as printed."""
        summarise = partial(_distribution, line, self.rows.distributed)
        return self.reduce(summarise, Distribution.__add__)


def read_sample(
    models: Mapping[str, Any],
    X: Any,
    y: Any,
    sample_weight: Any,
    bad_label: Any,
    *,
    keys: Mapping[str, Any] | None = None,
    design: SampleDesign | None = None,
    needs_pds: bool = True,
    with_scores: bool = False,
    both_classes: bool = False,
    unknown_outcomes: bool = False,
    expects_unscored: bool = False,
) -> Sample:
    """Pair the models, by the names of their parameters, with the rows.

    `keys` has further columns by parameter, as names or as arrays. With a `design`, weights and
    identifiers that plainly contradict it are pointed out. With `unknown_outcomes`, y may be None
    or have missing values.
    """
    if is_estimator(X) or is_estimator(y):
        raise TypeError("The arguments are out of order: the model comes first, then X and y.")
    adapted = [as_model(model, name) for name, model in models.items()]
    if X is None and any(model.values is None for model in adapted):
        raise ValueError("X is None, which is only possible when the model is an array of PDs.")
    for model in adapted if needs_pds else ():
        model.require_pds()
    groups = None if design is None else design.groups
    extras = {model.name: model.values for model in adapted}
    extras |= _columns(X, {**(keys or {}), "groups": groups})
    classes = next((model.classes for model in adapted if model.classes), [])
    rows, labels = read_rows(
        X,
        y,
        sample_weight,
        agreed_bad_label(bad_label, *adapted),
        both_classes=both_classes,
        check_guess=bool(classes),
        unknown_outcomes=unknown_outcomes,
        classes=classes,
        extras=extras,
    )
    if sample_weight is None:
        for model in adapted:
            if model.weighting is not None:
                model.weighting.note_if_weights_are_lacking(labels.weighting)
    is_sampling = design is not None and _is_sampling(design, adapted, labels)
    light = [model.on(None) for model in adapted]
    checks_repeats = design is not None and groups is None
    scorer = _Scorer(light, labels.bad_label, with_scores, checks_repeats, rows.distributed)
    return Sample(adapted, rows, labels, is_sampling, groups is not None, scorer, expects_unscored)


def note_unscored(n_rows: int) -> None:
    if n_rows:
        note("unscored", f"{n_rows:,} row(s) have no score and are left out.")


def _columns(X: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    """Those of these arguments that are not None, with any name of a column of X as the column."""
    found = {name: value for name, value in given.items() if value is not None}
    for name, value in found.items():
        if np.isscalar(value) and not is_column_name(value):
            raise TypeError(f"{name}={value!r} must name a column of X, or hold one value a row.")
    return {name: column_or_values(name, value, X) for name, value in found.items()}


def _is_sampling(design: SampleDesign, models: Sequence[Model], labels: Labels) -> bool:
    """As the caller says, or else as in the models' fits. Only an unstated type is questioned."""
    if design.weight_type is not None:
        check_weight_type(design.weight_type)
        return design.weight_type == "sampling"
    if any(model.weight_type == "sampling" for model in models):
        return True
    if design.groups is None:  # a clustered variance is the same whatever the weights stand for
        has_outcomes = labels.weighting.n_rows > 0
        weighting = labels.weighting if has_outcomes else Weighting(labels.unknown, ClassWeights())
        weighting.note_unless_frequencies()
    return False


@dataclass(frozen=True)
class _Scorer:
    """Scores one partition. It is sent to the workers, so its models hold no arrays."""

    models: Sequence[Model]
    bad_label: Any
    with_scores: bool
    checks_repeats: bool
    in_parts: bool

    def __call__(self, rows: Rows) -> Scored:
        pds, scores = [], []
        with listening(remarks := Remarks(self.in_parts)):
            if self.checks_repeats and rows.is_known is None:
                note_repeated_loans(rows.X, rows.is_bad)
            for light in self.models:
                model = light.on(rows.extras[light.name])
                if model.has_pds:
                    pds.append(model.pds(rows.X, self.bad_label))
                else:
                    pds.append(np.broadcast_to(np.nan, len(rows.is_bad)))
                by_score = model.direction and (self.with_scores or not model.has_pds)
                scores.append(model.scores(rows.X) if by_score else pds[-1])
        return Scored.of(rows, pds, scores, remarks)


def _nothing(part: Scored) -> dict[Any, Any]:
    return {}


def _with_coverage(function: Callable[[Scored], T], part: Scored) -> tuple[T, Coverage]:
    return function(part), Coverage.of(part)


def _merge_pairs(merge: Any, left: tuple[T, Coverage], right: tuple[T, Coverage]) -> Any:
    return merge(left[0], right[0]), left[1] + right[1]


def _distribution(line: tuple[float, float] | None, bounded: bool, part: Scored) -> Distribution:
    return distribution_of(part.printed_pds(line), part.weights, bounded=bounded)

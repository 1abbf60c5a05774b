"""stability: how far a new population has moved from a reference one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.display import Printable
from skscore._core.findings import Finding, collecting, pass_on, returns_findings
from skscore._core.frames.columns import Floats, number_text
from skscore._core.frames.partitions import add_by_key
from skscore._core.frames.table import Features
from skscore._core.keys import note_few_groups, read_ids
from skscore._core.parameters import check_number, draw_kinds
from skscore._core.statistics.distribution import Distribution, band_cuts, distribution_of
from skscore._core.statistics.psi import (
    CUSTOMARY_LIMITS,
    BinCounts,
    Shift,
    mean_points,
    read_limits,
    reading,
)
from skscore._core.target import Rows
from skscore._core.weights import by_cell_and_group, group_sums_by_cell
from skscore.adapter import (
    Model,
    agreed_bad_label,
    as_model,
    encoding_of,
    is_estimator,
    steps_of,
)
from skscore.binning.assign import assign_column
from skscore.binning.bins import Bins, columns_of
from skscore.card.building import record_of_model
from skscore.evaluation.sample import SampleDesign, read_sample

_FEATURE_COLUMNS = ["psi", "critical_value", "shifted", "points_shift", "reading"]


@dataclass(frozen=True, eq=False, repr=False)
class StabilityResult(Printable):
    """What `stability` returns.

    Attributes
    ----------
    psi : float
        The population stability index of the score.
    critical_value : float
        The PSI that two samples of these sizes from one population exceed with probability alpha.
    bands : DataFrame
        By `band` of the score: `reference_share`, `new_share` and its part of `psi`. With
        sampling weights, also `reference_rows` and `new_rows`.
    features : DataFrame
        By feature of the card: `psi` over its bins, `critical_value`, whether it has `shifted`
        by more than that, `points_shift`, the change in its mean points, and its `reading`. Empty
        for a model without bins.
    bins : DataFrame
        Like `bands`, by `feature` and `bin`.
    findings : list of Finding
        What the call warned of.
    limits : tuple of float
        As given.

    Examples
    --------
    >>> from skscore import stability
    >>> stability(([0.1, 0.2], [0.1, 0.2, 0.2, 0.2]), None, None).bands["new_share"].tolist()
    [0.25, 0.75]
    """

    psi: float
    critical_value: float
    bands: pd.DataFrame
    features: pd.DataFrame
    bins: pd.DataFrame
    findings: Sequence[Finding] = ()
    limits: tuple[float, float] = CUSTOMARY_LIMITS

    @property
    def reading(self) -> str:
        """The PSI of the score against `limits`: "stable", "moderate" or "large".

        It is "inconclusive" if it reaches the lower limit but not the critical value.
        """
        return reading(self.psi, self.critical_value, self.limits)

    def plot(self, kind: str | Sequence[str] = "score", ax: Any = None) -> Any:
        """Draw both samples by band of the "score", or the PSI of the "features", or both.

        Parameters
        ----------
        kind : str or list of str
        ax : Axes, or for a list of kinds as many Axes, optional

        Returns
        -------
        StabilityDisplay, or a list of them

        Examples
        --------
        >>> from skscore import stability
        >>> stability(([0.1, 0.2], [0.2, 0.1]), None, None).plot().ax_.get_ylabel()
        'Share of the sample'
        """
        from skscore.plots import StabilityDisplay

        display = partial(
            StabilityDisplay, self.bands, self.features, self.limits, self.critical_value
        )
        return draw_kinds(kind, ("score", "features"), ax, lambda one, on: display().plot(one, on))

    def _sections(self) -> dict[str, pd.DataFrame]:
        title = f"PSI of the score {self.psi:.4f} (critical value {self.critical_value:.4f})"
        title += f": {self.reading}"
        return {title: self.bands} | ({} if self.features.empty else {"Features": self.features})


@returns_findings
def stability(
    model: Any,
    X_reference: Any,
    X_new: Any,
    *,
    reference_weight: Any = None,
    new_weight: Any = None,
    n_bands: int = 10,
    alpha: float = 0.05,
    bad_label: Any = None,
    weight_type: str | None = None,
    groups: Any = None,
    limits: tuple[float, float] = CUSTOMARY_LIMITS,
) -> StabilityResult:
    """The population stability index (PSI) of the score and of each feature. It needs no target.

    Parameters
    ----------
    model : fitted classifier, Scorecard, the name of a column of PDs, or a pair of arrays of PDs
        Or `Scores` of a column's name, or of a pair of arrays.
    X_reference, X_new : DataFrame or array
        The bands are quantiles of the reference sample alone. None if the model is a pair.
    reference_weight, new_weight : array-like or column name, optional
    n_bands : int, default=10
        Rows with no score form one more band.
    alpha : float, default=0.05
        Level of the critical values.
    bad_label : optional
        Only needed for a classifier that does not say which class is the default.
    weight_type : {"frequency", "sampling"}, optional
        Whether a weight counts observations, or says how many loans one sampled row stands for.
        By default, as in the model's fit.
    groups : column name, or a pair of arrays, optional
        The loan or customer of each row of the two samples, if rows repeat them.
    limits : pair of float, default=(0.10, 0.25)
        The PSI from which a shift is read as moderate, and as large.

    Returns
    -------
    StabilityResult

    Examples
    --------
    >>> from skscore import JointScorecard, stability
    >>> from skscore.datasets import make_portfolio
    >>> loans = make_portfolio(4000)
    >>> X = loans.data[["age", "utilisation"]]
    >>> model = JointScorecard().fit(X, loans.target)
    >>> stability(model, X, X.assign(age=X["age"] - 5)).features["shifted"].to_dict()
    {'age': True, 'utilisation': False}
    """
    check_number("n_bands", n_bands, 2, integer=True)
    check_number("alpha", alpha, 0, 1, exclusive=True)
    limits = read_limits(limits)
    adapted = as_model(model)
    given: Any = (None, None) if adapted.values is None else adapted.values
    if not (isinstance(given, tuple | list) and len(given) == 2) or (
        adapted.values is not None and not np.ndim(given[0])
    ):
        raise ValueError("For PDs from elsewhere, pass a pair: (reference PDs, new PDs).")
    label, samples = _bad_class(adapted, bad_label), []
    given_rows = zip((X_reference, X_new), (reference_weight, new_weight), strict=True)
    with collecting() as doubts:
        for (X, weights), pds, ids in zip(given_rows, given, _pair_of(groups), strict=True):
            sample = read_sample(
                {"model": adapted.on(pds)},
                X,
                None,
                weights,
                label,
                design=SampleDesign(weight_type, ids),
                needs_pds=False,
                unknown_outcomes=True,
            )
            samples.append(sample)
    pass_on(doubts[-1:])
    for name, sample in zip(("X_reference", "X_new"), samples, strict=True):
        if not sample.labels.unknown.n_rows:
            raise ValueError(f"{name} has no rows of positive weight.")
    reader = _Reader(adapted.on(None), label, samples[0].is_sampling, *_features_of(model))
    reference = samples[0].rows
    cuts = band_cuts(reference.reduce(partial(reader.distribution, reference.distributed)), n_bands)
    sums = [sample.rows.reduce(partial(reader.sums, cuts), add_by_key) for sample in samples]

    of_score = Shift.of(_bin_counts(sums[0], None), _bin_counts(sums[1], None), alpha)
    bands, features, tables = of_score.table(_band_labels(cuts)), {}, {}
    for name, (bins, points) in reader.features.items():
        old, new = (_bin_counts(summed, name) for summed in sums)
        shift = Shift.of(old, new, alpha)
        tables[name], psi, limit = shift.table(bins.labels), shift.psi, shift.critical_value
        moved = mean_points(points, new.counts) - mean_points(points, old.counts)
        features[name] = psi, limit, psi > limit, moved, reading(psi, limit, limits)
    by_bin = (
        pd.concat(tables, names=["feature"]).reset_index(0)
        if tables
        else bands[:0].assign(feature="")
    )
    return StabilityResult(
        of_score.psi,
        of_score.critical_value,
        bands.rename(columns={"bin": "band"}),
        pd.DataFrame(
            list(features.values()), pd.Index(list(features), name="feature"), _FEATURE_COLUMNS
        ),
        by_bin.reset_index(drop=True),
        limits=limits,
    )


@dataclass(frozen=True)
class _Reader:
    """Counts one partition of a sample. Rows without a score count too, in a band of their own."""

    model: Model
    bad_label: Any
    is_sampling: bool
    features: dict[str, tuple[Bins, Floats]]
    inputs: Features | None

    def scores(self, rows: Rows) -> Floats:
        model = self.model.on(rows.extras["model"])
        # Unseen categories are what stability looks for, and show in its tables.
        with collecting():
            return model.scores(rows.X) if model.direction else model.pds(rows.X, self.bad_label)

    def distribution(self, bounded: bool, rows: Rows) -> Distribution:
        return distribution_of(self.scores(rows), rows.weights, bounded=bounded)

    def sums(self, cuts: Floats, rows: Rows) -> dict[Any, Any]:
        """By feature, and under None by band of the score with the unscored rows last."""
        scores, weights = self.scores(rows), rows.weights
        ids = read_ids(rows.extras.get("groups"), len(scores))
        sums: dict[Any, Any] = {}
        terms = [weights]
        if self.is_sampling:
            terms += [None, None] if weights is None else [weights**2, np.sign(weights)]
        for name, slots, n_slots in self._slots(cuts, scores, rows.X):
            sums["totals", name] = np.array([np.bincount(slots, t, n_slots) for t in terms], float)
            if ids is not None:
                keys = [("groups", name, slot) for slot in range(n_slots)]
                sizes = np.ones(len(scores)) if weights is None else weights
                sums |= group_sums_by_cell(ids, slots, keys, sizes[None])
        return sums

    def _slots(self, cuts: Floats, scores: Floats, X: Any) -> Iterator[tuple[str | None, Any, int]]:
        yield None, np.append(cuts, np.nan).searchsorted(scores, "right"), len(cuts) + 2
        if self.inputs is not None:
            needed = columns_of(bins for bins, _ in self.features.values())
            table = self.inputs.match(X, needed, "the model")
            for name, (bins, _) in self.features.items():
                yield name, assign_column(bins, table), bins.n_slots


def _bin_counts(sums: dict[Any, Any], name: str | None) -> BinCounts:
    counts, *of_sampling = sums["totals", name]
    products, rows = of_sampling or (None, None)
    if ("groups", name, 0) in sums:
        weights = by_cell_and_group([sums["groups", name, slot] for slot in range(len(counts))])
        note_few_groups(weights.shape[1])
        products = (weights @ weights.T).toarray()
    return BinCounts.of(counts, products, rows)


def _pair_of(groups: Any) -> Sequence[Any]:
    if groups is None or isinstance(groups, str | int):
        return groups, groups
    if not (isinstance(groups, tuple | list) and len(groups) == 2):
        raise ValueError("groups must name a column, or be a pair: (reference groups, new groups).")
    return groups


def _bad_class(model: Model, given: Any) -> Any:
    """PSI is nearly the same for either class's probability, so as a last resort any will do."""
    label = agreed_bad_label(given, model)
    return model.classes[-1] if label is None and model.classes else label


def _features_of(model: Any) -> tuple[dict[str, tuple[Bins, Floats]], Features | None]:
    """The bins and points of each feature, if the model has them, and the columns of its fit."""
    if not is_estimator(model):
        return {}, None
    try:
        with collecting():  # what it says of the card's PDs or range does not concern the PSI
            card = record_of_model(model)
    except (TypeError, ValueError):  # not a scorecard, but it may still start with bins
        encoding = encoding_of(steps_of(model)[0])
        if encoding is None:
            return {}, None
        return {
            n: (b, np.full(b.n_slots, np.nan)) for n, b in encoding.bins.items()
        }, encoding.inputs
    return {t.name: (t.bins, p) for t, p in zip(card.terms, card.points, strict=True)}, card.inputs


def _band_labels(cuts: Floats) -> list[str]:
    edges = [number_text(edge) for edge in (-np.inf, *cuts, np.inf)]
    return [*(f"[{low}, {high})" for low, high in pairwise(edges)), "<no score>"]

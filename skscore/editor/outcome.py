"""What a fitted model makes of each feature, and the bins that deserve a second look."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from skscore._core.findings import Finding, collecting
from skscore._core.frames.columns import Floats
from skscore.adapter import as_model, candidates_of, read_linear
from skscore.adapter.editable import Editable
from skscore.binning.bins import Bins
from skscore.binning.woe import rises, shape_of
from skscore.card import Scorecard
from skscore.editor.sample import Sample
from skscore.metrics import auroc_score

SMALL, AGAINST_TREND, WRONG_SIGN = "small bin", "breaks the trend", "wrong sign"
_SMALL_SHARE = 0.05
_SHAPES = ("ascending", "descending", "peak", "valley")


@dataclass(frozen=True)
class Outcome:
    """`reasons` says why a column is not used. Only a model that makes a card has `points`."""

    fitted: Editable
    findings: list[Finding]
    used: frozenset[str]
    reasons: dict[str, str]
    coefficients: dict[str, float] = field(default_factory=dict)
    points: dict[str, Floats] = field(default_factory=dict)

    @classmethod
    def of(cls, fitted: Editable, findings: list[Finding]) -> Self:
        summary = fitted.binner.summary()
        passing = set(fitted.binner.__skscore_encoding__().bins)
        reasons = {name: summary.at[name, "reason"] for name in set(summary.index) - passing}
        if fitted.gives_pds:
            later = candidates_of(fitted.model)["reason"]
            reasons |= {name: why for name, why in later.items() if why and name in passing}
        outcome = cls(fitted, findings, frozenset(passing - set(reasons)), reasons)
        try:
            with collecting():  # the fit has said whatever these would
                terms = () if fitted.bins_for_itself else read_linear(fitted.model).terms
                card = Scorecard.from_estimator(fitted.model).__skscore_record__()
        except (TypeError, ValueError):  # the model is no card
            return outcome
        return replace(
            outcome,
            coefficients={term.bins.name: term.coefficient for term in terms},
            points={t.column: p for t, p in zip(card.terms, card.points, strict=True)},
        )

    def auroc(self, sample: Sample) -> float:
        bad_label = self.fitted.binner.bad_label_
        pds = as_model(self.fitted.model).pds(sample.X, bad_label)
        return auroc_score(sample.y, pds, sample_weight=sample.weights, bad_label=bad_label)


def marks_of(bins: Bins, first: Bins, trend: str | None, min_size: float | None) -> list[list[str]]:
    """By slot. Unless the binner names a trend, it is that of `first`, the bins before any edit."""
    marks: list[list[str]] = [[] for _ in range(bins.n_slots)]
    shares = bins.sizes / bins.sizes.sum()
    for slot in np.flatnonzero((shares > 0) & (shares < (min_size or _SMALL_SHARE) - 1e-12)):
        marks[slot].append(SMALL)
    held = _held(bins)
    if bins.ordered and len(held) > 1:
        shape = trend if trend in _SHAPES else shape_of(first.woe[_held(first)])
        for slot in held[1:][_steps_against(bins.woe[held], shape if first.ordered else None)]:
            marks[slot].append(AGAINST_TREND)
    return marks


def _held(bins: Bins) -> np.ndarray:
    return np.flatnonzero(bins.sizes[: bins.n_ordinary])


def _steps_against(woe: Floats, shape: str | None) -> np.ndarray:
    """Whether each step to the next bin goes the wrong way. With no shape, the ends decide."""
    steps = np.diff(woe).round(12)
    if shape is None or shape not in _SHAPES:
        shape = "ascending" if woe[-1] >= woe[0] else "descending"
    return np.where(rises(shape, woe), steps < 0, steps > 0)

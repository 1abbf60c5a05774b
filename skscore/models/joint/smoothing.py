"""Choosing each feature's smoothing, and which features stay, on the loss's quadratic model."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import blas
from scipy.special import chdtri

from skscore._core.frames.columns import Floats
from skscore._core.newton import Quadratic, inverse, solve_symmetric
from skscore.models.joint.terms import Term, spans_of

# Each feature's strength is drawn to the common one by this many degrees of freedom.
_POOLING = 4.0
_UPDATES = 4
_NOISE_ADMITTED = 3
_STRENGTHS = (1e-2, 1e6)


@dataclass(frozen=True)
class LoneFit:
    """One feature's best effects while the others are held still, and what they are worth."""

    effects: Floats
    wald: float
    freedom: float
    penalty: float

    @classmethod
    def of(cls, penalty: Floats, target: Floats, curvature: Floats) -> "LoneFit":
        """`target` is minus the gradient at zero effects. A constant is fitted but not counted."""
        covariance = inverse(penalty + np.diag(curvature))
        effects = covariance @ target
        wald = effects @ target - target.sum() ** 2 / curvature.sum()
        freedom = max(float(covariance.diagonal() @ curvature) - 1, 0.0)
        return cls(effects, float(wald), freedom, float(effects @ penalty @ effects))


def penalty_blocks(terms: Sequence[Term], total_weight: float) -> list[Floats]:
    """The roughness penalties, and a term that only settles what the intercept leaves open."""
    return [
        term.strength * term.roughness + total_weight * np.outer(term.reference, term.reference)
        for term in terms
    ]


def with_penalty(hessian: Floats, terms: Sequence[Term], total_weight: float) -> Floats:
    penalised = hessian.copy()
    for span, block in zip(spans_of(terms), penalty_blocks(terms, total_weight), strict=True):
        penalised[span, span] += block
    return penalised


def worth(wald: ArrayLike, freedom: ArrayLike, total_weight: float, n_screened: int) -> Floats:
    """A Wald statistic over the least that earns a place on the card.

    Noise has about 1 per degree of freedom. As in BIC, the bar rises with the number of rows. The
    best of many noise columns looks good, so after screening it is also a chi-square quantile
    that only a few of them would pass.
    """
    freedom = np.maximum(freedom, 1e-9)
    bar = freedom * max(1.0, math.log(total_weight / 100) / 2)
    if n_screened > _NOISE_ADMITTED:
        quantile = chdtri(np.maximum(freedom, 1), _NOISE_ADMITTED / n_screened)
        bar = np.maximum(bar, quantile * np.minimum(freedom, 1))
    return np.asarray(np.divide(wald, bar))


def pooled_strengths(freedom: Floats, roughness: Floats) -> tuple[Floats, float]:
    """A Fellner-Schall update towards the greatest marginal likelihood, and the common strength.

    At the optimum, a feature's strength is its degrees of freedom over its roughness.
    """
    common = float(np.clip(freedom.sum() / max(roughness.sum(), 1e-300), *_STRENGTHS))
    return (freedom + _POOLING) / (roughness + _POOLING / common), common


def updated_strengths(
    terms: Sequence[Term], point: Floats, data: Quadratic, total_weight: float
) -> list[Term]:
    """Several updates of the strengths, with all effects free to follow each."""
    spans, penalties = spans_of(terms), [term.roughness for term in terms]
    for _ in range(_UPDATES):
        covariance, effects = _posterior(terms, point, data, total_weight)
        freedom = _degrees_of_freedom(covariance, data, spans)
        roughness = [effects[s] @ p @ effects[s] for s, p in zip(spans, penalties, strict=True)]
        strengths, _ = pooled_strengths(freedom, np.array(roughness))
        terms = [t.with_strength(s) for t, s in zip(terms, strengths, strict=True)]
    return list(terms)


def useful_terms(
    terms: Sequence[Term],
    point: Floats,
    data: Quadratic,
    total_weight: float,
    keep: Collection[str],
    n_screened: int,
) -> tuple[list[int], Floats]:
    """Drop, one at a time, features that explain no more than noise would, given the others.

    Returns the numbers of the terms that stay, and all parameters with the others' at zero.
    """
    covariance, effects = _posterior(terms, point, data, total_weight)
    spans, penalties = dict(enumerate(spans_of(terms))), penalty_blocks(terms, total_weight)
    while spans:
        # The covariance inverts Hessian plus penalty, so the freedom is what the penalty leaves.
        freedom = [
            len(penalties[k]) - np.vdot(covariance[s, s], penalties[k]) for k, s in spans.items()
        ]
        wald = [effects[s] @ solve_symmetric(covariance[s, s], effects[s]) for s in spans.values()]
        ratios = worth(wald, freedom, total_weight, n_screened)
        ratios[[terms[k].bins.name in keep for k in spans]] = np.inf
        if ratios.min() >= 1:
            break
        # Conditioning on zero lets correlated features take over, so twins do not both leave.
        # Of two that tie, the later goes.
        span = spans.pop(list(spans)[np.flatnonzero(ratios <= ratios.min() * (1 + 1e-6))[-1]])
        shared = covariance[span].copy()
        gain = inverse(shared[:, span]) @ shared
        effects = effects - effects[span] @ gain
        covariance = blas.dgemm(-1, gain.T, shared, 1, covariance.T, overwrite_c=True).T
    return list(spans), effects


def _posterior(
    terms: Sequence[Term], point: Floats, data: Quadratic, total_weight: float
) -> tuple[Floats, Floats]:
    covariance = inverse(with_penalty(data.hessian, terms, total_weight))
    return covariance, covariance @ (data.hessian @ point - data.gradient)


def _degrees_of_freedom(covariance: Floats, data: Quadratic, spans: Sequence[slice]) -> Floats:
    by_parameter = np.einsum("ij,ij->i", covariance, data.hessian)
    return np.maximum([by_parameter[span].sum() for span in spans], 0)

"""Choosing each feature's smoothing, and which features stay, on the loss's quadratic model."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from skscore._inputs.columns import Floats
from skscore.models.joint.coded import spans_of
from skscore.models.joint.terms import Term
from skscore.models.newton import Quadratic, inverse, solve_symmetric

# Each feature's strength is drawn to the common one by this many degrees of freedom.
_POOLING = 4.0
_UPDATES = 4
_STRENGTHS = (1e-2, 1e6)


def penalty_matrix(terms: Sequence[Term], total_weight: float) -> Floats:
    """The roughness penalties, and a term that only settles what the intercept leaves open."""
    blocks = [
        term.strength * term.roughness() + total_weight * np.outer(*[term.reference()] * 2)
        for term in terms
    ]
    return np.asarray(block_diag(0.0, *blocks))


def updated_strengths(
    terms: Sequence[Term], point: Floats, data: Quadratic, total_weight: float
) -> list[Term]:
    """Fellner-Schall updates towards the greatest marginal likelihood.

    At the optimum, a feature's strength is its degrees of freedom over its roughness.
    """
    spans, penalties = spans_of(terms), [term.roughness() for term in terms]
    for _ in range(_UPDATES):
        covariance, effects = _posterior(terms, point, data, total_weight)
        freedom = _degrees_of_freedom(covariance, data, spans)
        roughness = np.array(
            [effects[s] @ p @ effects[s] for s, p in zip(spans, penalties, strict=True)]
        )
        common = np.clip(freedom.sum() / max(roughness.sum(), 1e-300), *_STRENGTHS)
        strengths = (freedom + _POOLING) / (roughness + _POOLING / common)
        terms = [replace(t, strength=float(s)) for t, s in zip(terms, strengths, strict=True)]
    return list(terms)


def useful_terms(
    terms: Sequence[Term],
    point: Floats,
    data: Quadratic,
    total_weight: float,
    keep: Collection[str],
) -> tuple[list[Term], Floats]:
    """Drop, one at a time, features that explain no more than noise would, given the others.

    Noise has a Wald statistic of about 1 per degree of freedom. As in BIC, the bar rises with the
    number of rows. Returns the terms that stay and their parameters.
    """
    bar = max(1.0, np.log(total_weight / 100) / 2)
    covariance, effects = _posterior(terms, point, data, total_weight)
    spans = dict(enumerate(spans_of(terms)))
    while spans:
        freedom = _degrees_of_freedom(covariance, data, list(spans.values()))
        wald = [effects[s] @ solve_symmetric(covariance[s, s], effects[s]) for s in spans.values()]
        ratios = wald / np.maximum(freedom, 1e-12)
        ratios[[terms[k].bins.name in keep for k in spans]] = np.inf
        if ratios.min() >= bar:
            break
        # Conditioning on zero lets correlated features take over, so twins do not both leave.
        # Of two that tie, the later goes.
        span = spans.pop(list(spans)[np.flatnonzero(ratios <= ratios.min() * (1 + 1e-6))[-1]])
        gain = solve_symmetric(covariance[span, span], covariance[span]).T
        effects = effects - gain @ effects[span]
        covariance = covariance - gain @ covariance[span]
    kept = np.concatenate([effects[:1], *(effects[span] for span in spans.values())])
    return [terms[k] for k in spans], kept


def _posterior(
    terms: Sequence[Term], point: Floats, data: Quadratic, total_weight: float
) -> tuple[Floats, Floats]:
    covariance = inverse(data.hessian + penalty_matrix(terms, total_weight))
    return covariance, covariance @ (data.hessian @ point - data.gradient)


def _degrees_of_freedom(covariance: Floats, data: Quadratic, spans: Sequence[slice]) -> Floats:
    by_parameter = np.einsum("ij,ij->i", covariance, data.hessian)
    return np.maximum([by_parameter[span].sum() for span in spans], 0)

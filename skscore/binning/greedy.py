"""The binning methods that take one best step at a time: adjacent pooling, ChiMerge and a tree."""

from itertools import pairwise

import numpy as np

from skscore.binning.search_problem import Edges, Problem
from skscore.binning.woe import weight_of_evidence

_TIE = 1e-12


def pooling_trend(problem: Problem) -> str:
    """The trend asked for; or else rising if the last pre-bin has at least the first one's WOE."""
    if problem.trend in ("ascending", "descending"):
        return problem.trend
    woe = weight_of_evidence(
        problem.good, problem.bad, problem.all_good, problem.all_bad, problem.observation
    )
    return "ascending" if woe[-1] >= woe[0] - _TIE else "descending"


def monotone_edges(problem: Problem) -> Edges:
    """Pool up to where the running share of goods is lowest (rising) or highest, and repeat."""
    sign = 1 if problem.trend == "ascending" else -1
    edges = [0]
    while edges[-1] < len(problem):
        good, bad = problem.good[edges[-1] :].cumsum(), problem.bad[edges[-1] :].cumsum()
        share = sign * good / (good + bad)
        edges.append(edges[-1] + 1 + int(np.flatnonzero(share <= share.min() + _TIE)[-1]))
    return edges


def chimerge_edges(problem: Problem) -> Edges:
    """Merge down to max_bins, and on until no bin is too small."""
    edges = list(range(len(problem) + 1))
    while len(edges) > 2:
        bins = problem.pooled(edges)
        small = bins.good + bins.bad < problem.min_size
        if len(bins) <= problem.max_bins and not small.any():
            break
        chi2 = _chi_square(bins)
        if small.any():
            chi2[~(small[:-1] | small[1:])] = np.inf
        del edges[1 + int(chi2.argmin())]
    return edges


def _chi_square(bins: Problem) -> np.ndarray:
    """Of each neighbouring pair, as a share of all rows so that the weights' scale drops out."""
    good, bad = (counts / (bins.all_good + bins.all_bad) for counts in (bins.good, bins.bad))
    size = good + bad
    cross = good[:-1] * bad[1:] - good[1:] * bad[:-1]
    margins = size[:-1] * size[1:] * (good[:-1] + good[1:]) * (bad[:-1] + bad[1:])
    chi2 = np.zeros(len(cross))
    np.divide((size[:-1] + size[1:]) * cross**2, margins, out=chi2, where=margins > 0)
    return np.round(chi2, 14)


def tree_edges(problem: Problem) -> Edges:
    """Split until max_bins is reached or no split of the allowed size helps."""
    edges = [0, len(problem)]
    while len(edges) <= problem.max_bins:
        gains = np.concatenate([_gains(problem, *span) for span in pairwise(edges)])
        if gains.max() <= 0:
            break
        edges = sorted([*edges, int(gains.argmax())])
    return edges


def _gains(problem: Problem, start: int, stop: int) -> np.ndarray:
    """The fall in impurity from a cut before each pre-bin of one bin."""
    bad = problem.bad[start:stop].cumsum()
    size = bad + problem.good[start:stop].cumsum()
    left, right = size[:-1], size[-1] - size[:-1]
    gap = bad[:-1] / left - (bad[-1] - bad[:-1]) / right
    gains = gap**2 * left * right / (size[-1] * (problem.all_good + problem.all_bad))
    allowed = np.minimum(left, right) >= problem.min_size
    return np.append(0.0, np.round(gains, 14) * allowed)

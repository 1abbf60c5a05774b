"""From pre-bins to bins: run the chosen algorithm, and hold its result to the limits."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from skscore._core.frames.columns import Floats
from skscore._core.statistics.distribution import Distribution
from skscore._core.weights import Weighting
from skscore.binning.bins import Bins
from skscore.binning.greedy import chimerge_edges, monotone_edges, pooling_trend, tree_edges
from skscore.binning.optbinning_solver import optbinning_edges
from skscore.binning.optimal import optimal_edges
from skscore.binning.rules import UNSUPERVISED, Rules
from skscore.binning.search_problem import Edges, Problem

_MOST_PREBINS = 100
_ALGORITHMS: dict[str, Callable[[Problem], Edges]] = {
    "monotone": monotone_edges,
    "tree": tree_edges,
    "chimerge": chimerge_edges,
}


def find_bins(
    prebins: Bins, rules: Rules, weighting: Weighting, rows: Floats | None = None
) -> tuple[Bins, str]:
    """The bins and, if there is only one ordinary bin, the reason.

    Under sampling weights, `rows` has the unweighted goods and bads of each pre-bin.
    """
    if rules.is_fixed:
        return prebins, "fixed by hand" if prebins.n_ordinary < 2 else ""
    if not prebins.sizes[: prebins.n_ordinary].any():
        return prebins, "all values are missing or special"
    if rules.max_bins == 1:
        return prebins.merged([0, prebins.n_ordinary]), "max_bins is 1"
    if prebins.n_ordinary == 1:
        pooled = prebins.groups is not None and len(prebins.groups[0]) > 1
        return prebins, "every category is too rare to stand alone" if pooled else "constant"
    problem = Problem.of(prebins, rules, weighting, rows)
    if not prebins.is_numeric and len(problem) > max(_MOST_PREBINS, rules.n_prebins):
        # Hundreds of categories first become pre-bins of about equal size.
        n = len(problem)
        ranks = Distribution.weighted(np.arange(n, dtype=np.float64), prebins.sizes[:n])
        cuts = ranks.quantile_cuts(max(_MOST_PREBINS, rules.n_prebins))
        coarse = [0, *cuts.astype(int).tolist(), n]
        prebins, problem = prebins.merged(coarse), problem.pooled(coarse)
    edges = _edges(problem, rules)
    return prebins.merged(edges), _why_not_split(problem) if len(edges) == 2 else ""


def _edges(problem: Problem, rules: Rules) -> Edges:
    if rules.method == "optimal":
        return (optbinning_edges if rules.solver == "optbinning" else optimal_edges)(problem)
    if rules.method == "monotone":
        problem = replace(problem, trend=pooling_trend(problem))
    if rules.method in (*UNSUPERVISED, "monotone"):  # their cuts are not chosen by IV
        problem = replace(problem, conservative=False)
    algorithm = _ALGORITHMS.get(rules.method)
    edges = algorithm(problem) if algorithm else list(range(len(problem) + 1))
    found = problem.pooled(edges)
    trend_holds = found.trend is None or rules.method == "monotone"
    sizes_hold = len(found) <= found.max_bins and (found.good + found.bad >= found.min_size).all()
    if found.min_bads:
        sizes_hold &= found.large_enough().diagonal(1).all()
    if trend_holds and sizes_hold and not found.tests_neighbours:
        return edges
    # Limits that the algorithm does not know are met by the merges that lose least IV.
    return [edges[k] for k in optimal_edges(found)]


def _why_not_split(problem: Problem) -> str:
    def has_room(limits: Problem) -> bool:
        allowed = limits.large_enough()
        return bool((allowed[0] & allowed[:, -1]).any())

    if not has_room(replace(problem, min_bads=0.0)):
        return "too few rows for two bins of min_bin_size"
    if not has_room(problem):
        return "too few bads or goods for two bins of min_bads"
    return "no split separates risk within the trend and limits"

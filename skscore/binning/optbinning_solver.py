"""The same problem, handed to optbinning's constraint solver."""

from dataclasses import replace

import numpy as np

from skscore.binning.optimal import optimal_edges, resolve_trend
from skscore.binning.search_problem import Edges, Problem
from skscore.binning.woe import information_values, weight_of_evidence

# optbinning names trends by the event rate, which moves against the WOE.
_BY_EVENT_RATE = {
    "ascending": "descending",
    "descending": "ascending",
    "peak": "valley",
    "valley": "peak",
    "convex": "concave",
    "concave": "convex",
    None: None,
}
_ROWS_WHEN_RESCALED = 1e6


def optbinning_edges(problem: Problem) -> Edges:
    """Solve on two weighted rows per pre-bin, so optbinning never sees the data."""
    from optbinning import OptimalBinning  # takes seconds, so only when it is used

    n, counts = len(problem), np.concatenate([problem.good, problem.bad])
    if problem.max_bins == 1 or 2 * problem.min_size > counts.sum() or problem.max_p_value == 0:
        return [0, n]
    # optbinning cuts weights to integers. Only a significance test depends on their scale.
    max_p_value = problem.max_p_value if problem.units == (1, 1) else None
    whole = (counts == np.rint(counts)).all() or max_p_value is not None
    whole &= problem.units == (1, 1)
    weights = np.rint(counts * (1 if whole else _ROWS_WHEN_RESCALED / counts.sum()))
    held = weights > 0
    if not (held[:n].any() and held[n:].any()):
        return [0, n]
    problem = replace(problem, trend=resolve_trend(problem))
    solver = OptimalBinning(
        user_splits=np.arange(1, n) - 0.5,
        monotonic_trend=_BY_EVENT_RATE[problem.trend],
        max_n_bins=problem.max_bins,
        min_bin_size=problem.min_size / counts.sum() or None,
        max_pvalue=max_p_value,
        min_event_rate_diff=problem.min_rate_gap or 0,
    ).fit(np.tile(np.arange(n), 2)[held], np.repeat([0, 1], n)[held], weights[held])
    if solver.status not in ("OPTIMAL", "FEASIBLE"):
        raise RuntimeError(f"optbinning ended with status {solver.status}. Try fewer n_prebins.")
    edges = [0, *np.ceil(solver.splits).astype(int).tolist(), n]
    if problem.trend in ("convex", "concave"):
        return _hold_curvature(problem, edges)
    # optbinning met the limits on rounded counts and rates; they must hold on the true ones.
    return [edges[k] for k in optimal_edges(problem.pooled(edges))]


def _hold_curvature(problem: Problem, edges: Edges) -> Edges:
    """optbinning bends the bad rate; merge further until the WOE itself bends that way."""
    sign = 1 if problem.trend == "convex" else -1

    def faults_and_loss(candidate: Edges) -> tuple[int, float]:
        bins = problem.pooled(candidate)
        counts = bins.good, bins.bad, bins.all_good, bins.all_bad
        woe = weight_of_evidence(*counts, problem.observation)
        faults = np.count_nonzero(sign * np.diff(woe, 2) < -1e-12)
        if problem.tests_neighbours:
            apart = problem.differ(bins.good[:-1], bins.bad[:-1], bins.good[1:], bins.bad[1:])
            faults += np.count_nonzero(~apart)
        if problem.min_bads and len(bins) > 1:
            faults += np.count_nonzero(~bins.large_enough().diagonal(1))
        return int(faults), -information_values(*counts, woe).sum()

    while faults_and_loss(edges)[0]:
        merges = [edges[:k] + edges[k + 1 :] for k in range(1, len(edges) - 1)]
        edges = min(merges, key=faults_and_loss)
    return edges

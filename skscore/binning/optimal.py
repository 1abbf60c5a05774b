"""The bins of greatest information value, by an exact dynamic programme.

Number the boundaries of the pre-bins 0 to n. Layer k holds, for each trend and each pair i < j,
the best IV of k + 1 bins that cover 0 to j and end with the bin from i to j. A bin may follow
another if the trend and the tests between neighbours allow it.
"""

from collections.abc import Callable

import numpy as np

from skscore._core.frames.columns import Floats
from skscore.binning.search_problem import Edges, Problem
from skscore.binning.woe import information_values, weight_of_evidence

# IV is counted in whole units of 1e-11, so sums are exact and ties do not hang on rounding.
_UNITS = 1e11
_COST_OF_A_BIN = 20

# The direction of a trend's last stretch, and the trend that it turns from.
_DIRECTION = {"ascending": 1, "descending": -1, "peak": -1, "valley": 1, None: 0}
_TURNS_FROM = {"peak": "ascending", "valley": "descending"}
_TRENDS_TO_SOLVE: dict[str | None, tuple[str | None, ...]] = {
    "auto": ("ascending", "descending", "peak", "valley"),
    "monotonic": ("ascending", "descending"),
    "peak": ("ascending", "peak"),
    "valley": ("descending", "valley"),
}


def optimal_edges(problem: Problem) -> Edges:
    """Maximise IV under all of the problem's limits."""
    programme = _Programme(problem)
    return programme.edges(programme.chosen_trend())


def resolve_trend(problem: Problem) -> str | None:
    """The definite trend that "auto" or "monotonic" comes to."""
    if problem.trend not in ("auto", "monotonic"):
        return problem.trend
    return _Programme(problem).chosen_trend()


class _Programme:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.n = problem, len(problem)
        self.trends = _TRENDS_TO_SOLVE.get(problem.trend, (problem.trend,))
        # Entry [i, j] describes the bin between boundaries i and j, in either order.
        self.good, self.bad = _between(problem.good), _between(problem.bad)
        totals = problem.all_good, problem.all_bad
        self.woe = weight_of_evidence(self.good, self.bad, *totals, problem.observation)
        self.iv = information_values(self.good, self.bad, *totals, self.woe)
        size, boundary = self.good + self.bad, np.arange(self.n + 1)
        allowed = (size >= problem.min_size) & (size > 0) & (boundary[:, None] < boundary)
        allowed[0, -1] = True
        self.gain = np.where(allowed, np.rint(self.iv * _UNITS) - _COST_OF_A_BIN, -np.inf)
        self.layers = self._fill_layers()

    def _fill_layers(self) -> Floats:
        follow = self._any_follower() if self.problem.tests_neighbours else self._sorted_follower()
        turns = [
            (k, self.trends.index(_TURNS_FROM[trend]))
            for k, trend in enumerate(self.trends)
            if trend in _TURNS_FROM
        ]
        first = np.full((len(self.trends), self.n + 1, self.n + 1), -np.inf)
        first[:, 0] = self.gain[0]
        layers = [first]
        while len(layers) < self.problem.max_bins:
            layer = follow(layers[-1]) + self.gain
            for turned, straight in turns:
                np.maximum(layer[turned], layer[straight], out=layer[turned])
            if layer.max() == -np.inf:
                break
            layers.append(layer)
        return np.array(layers)

    def _sorted_follower(self) -> Callable[[Floats], Floats]:
        """Quadratic: among the bins at a boundary, sorted by WOE, a follower sees a prefix."""
        if self.trends == (None,):
            return lambda layer: layer.max(axis=1)[:, :, None]
        size = self.n + 1
        boundary = np.arange(size)
        order = np.argsort(self.woe, axis=0)
        rank = np.empty_like(order)
        rank[order, boundary] = boundary[:, None]
        rising = np.array([_DIRECTION[trend] > 0 for trend in self.trends])[:, None, None]
        offsets = np.arange(len(self.trends))[:, None, None] * size**2
        gather = offsets + np.where(rising, order, order[::-1]) * size + boundary
        scatter = offsets + np.where(rising, rank.T, self.n - rank.T) * size + boundary[:, None]
        return lambda layer: np.maximum.accumulate(layer.take(gather), axis=1).take(scatter)

    def _any_follower(self) -> Callable[[Floats], Floats]:
        """Cubic: try every pair of neighbours, one shared boundary at a time."""
        directions = np.array([_DIRECTION[trend] for trend in self.trends])[:, None, None]
        allowed = {
            j: self._may_follow(np.arange(j)[:, None], j, np.arange(j + 1, self.n + 1), directions)
            for j in range(1, self.n)
        }

        def follow(layer: Floats) -> Floats:
            best = np.full_like(layer, -np.inf)
            for j, pairs in allowed.items():
                best[:, j, j + 1 :] = np.where(pairs, layer[:, :j, j, None], -np.inf).max(axis=1)
            return best

        return follow

    def _may_follow(
        self, start: np.ndarray, middle: int, stop: np.ndarray | int, direction: np.ndarray | int
    ) -> np.ndarray:
        first, second = (start, middle), (middle, stop)
        allowed = direction * (self.woe[second] - self.woe[first]) >= 0
        if self.problem.tests_neighbours:
            allowed &= self.problem.differ(
                self.good[first], self.bad[first], self.good[second], self.bad[second]
            )
        return np.asarray(allowed)

    def chosen_trend(self) -> str | None:
        if self.problem.trend not in ("auto", "monotonic"):
            return self.problem.trend
        best = self.layers[..., -1].max(axis=(0, 2)) / _UNITS
        straight = int(best[:2].argmax())
        if self.problem.trend == "monotonic":
            return self.trends[straight]
        turned = 2 + int(best[2:].argmax())
        # What the raw pre-bins have beyond the best single turn is noise. It stands in for the
        # sample size, which would make the choice depend on the scale of the weights.
        n_bins = 1 + int(self.layers[:, turned, :, -1].max(axis=1).argmax())
        noise = (self.iv.diagonal(1).sum() - best[turned]) / max(self.n - n_bins, 1)
        clearly = max(0.1 * best[straight], 5 * noise, 0.002)
        return self.trends[turned if best[turned] - best[straight] > clearly else straight]

    def edges(self, trend: str | None) -> Edges:
        """Walk back from the best last bin."""
        state = self.trends.index(trend)
        depth, start = divmod(int(self.layers[:, state, :, -1].argmax()), self.n + 1)
        edges = [self.n, start]
        for k in range(depth, 0, -1):
            middle, stop = edges[-1], edges[-2]
            value = self.layers[k, state, middle, stop]
            if trend in _TURNS_FROM:
                straight = self.trends.index(_TURNS_FROM[trend])
                if self.layers[k, straight, middle, stop] == value:
                    state, trend = straight, _TURNS_FROM[trend]
            starts = (
                self.layers[k - 1, state, :, middle] == value - self.gain[middle, stop]
            ).nonzero()[0]
            if len(starts) > 1:
                starts = starts[self._may_follow(starts, middle, stop, _DIRECTION[trend])]
            edges.append(int(starts[0]))
        return edges[::-1]


def _between(counts: Floats) -> Floats:
    below = np.concatenate([[0.0], counts.cumsum()])
    return np.abs(below - below[:, None])

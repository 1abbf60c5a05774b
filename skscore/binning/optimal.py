"""The bins of greatest information value, by an exact dynamic programme.

Number the boundaries of the pre-bins 0 to n. Layer k holds, for each trend and each pair i < j,
the best IV of k + 1 bins that cover 0 to j and end with the bin from i to j. A bin may follow
another if the trend and the tests between neighbours allow it.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from skscore._core.frames.columns import Bools, Floats
from skscore.binning.search_problem import Edges, Problem, counts_between
from skscore.binning.woe import information_values, weight_of_evidence

# IV is counted in whole units of 1e-11, so sums are exact and ties do not hang on rounding.
_UNITS = 1e11
_COST_OF_A_BIN = 20

# Under `conservative`, a cut must add this chi-square and this IV. The first is what a cut made at
# random adds to noise; the second keeps large samples from cuts that are worth under a point.
_CHI2_OF_A_CUT, _IV_OF_A_CUT = 1.0, 0.001
# A turn must add this chi-square beyond the price of its cuts, and this share of the IV. The search
# makes the statistic larger than a table's, so the bar is set by simulation (benchmarks/noise.py),
# for the hardest monotone case: a risk that is flat over most rows.
_CHI2_OF_A_TURN, _SHARE_OF_A_TURN = 9.5, 0.05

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


def resolve_trend(problem: Problem, allowed: Bools | None = None) -> str | None:
    """The definite trend that "auto" or "monotonic" comes to. `allowed` is as in `best_steps`."""
    if problem.trend not in ("auto", "monotonic"):
        return problem.trend
    return _Programme(problem, allowed).chosen_trend()


def best_steps(
    problem: Problem, allowed: Bools, totals: Floats, weights: Floats, price: float
) -> Edges:
    """The steps that fit totals / weights best by least squares, under the problem's trend.

    A bin whose pre-bins have the sums t and w gets the level t / w, and gains t^2 / 2w. Each cut
    costs `price`. `allowed[i, j]` says whether a bin may run from boundary i up to boundary j.
    """
    below, scale = np.append(0.0, totals.cumsum()), weights.sum()
    sums = np.triu(below - below[:, None])
    levels = (sums + sums.T) / np.maximum(counts_between(weights), 1e-12 * scale)
    gains = (levels * sums / 2 - price) / scale
    programme = _Programme(replace(problem, conservative=False), allowed, (levels, gains))
    return programme.edges(problem.trend)


class _Programme:
    """By default a bin's level is its WOE, and its gain its part of the IV.

    `objective` gives other levels and gains, and `allowed` other limits on the size of a bin.
    """

    def __init__(
        self,
        problem: Problem,
        allowed: Bools | None = None,
        objective: tuple[Floats, Floats] | None = None,
    ) -> None:
        self.problem, self.n = problem, len(problem)
        self.trends = _TRENDS_TO_SOLVE.get(problem.trend, (problem.trend,))
        # Entry [i, j] describes the bin between boundaries i and j, in either order.
        if objective is None:
            self.good, self.bad = counts_between(problem.good), counts_between(problem.bad)
            totals = problem.all_good, problem.all_bad
            woe = weight_of_evidence(self.good, self.bad, *totals, problem.observation)
            objective = woe, information_values(self.good, self.bad, *totals, woe)
        if allowed is None:
            allowed = problem.large_enough()
        self.woe, self.iv = objective
        gains = np.rint(self.iv * _UNITS) - _COST_OF_A_BIN
        self.gain = np.where(allowed, gains, -np.inf)
        self.gain[0, -1] = gains[0, -1]  # one bin for all is always allowed
        self.layers = self._fill_layers()
        # By number of cuts, trend and start of the last bin: the IV less the price of the cuts.
        self.worth = self.layers[..., -1] - self._prices()[:, None, None]

    def _prices(self) -> Floats:
        """What each number of cuts must earn, in units of IV."""
        problem, n_cuts = self.problem, np.arange(len(self.layers), dtype=np.float64)
        if not problem.conservative:
            return np.zeros(len(n_cuts))
        # Whether a feature is worth having is for the screen and the model to say. So the first
        # cut is free, unless missing values and special codes already make a second bin.
        others = problem.all_good + problem.all_bad - problem.good.sum() - problem.bad.sum()
        if others <= max(problem.min_size, 1e-9 * problem.all_good):
            n_cuts = np.maximum(n_cuts - 1, 0)
        price = max(_CHI2_OF_A_CUT / problem.chi_square_per_iv, _IV_OF_A_CUT)
        return n_cuts * round(price * _UNITS)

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
        best = self.worth.max(axis=(0, 2)) / _UNITS
        straight = int(best[:2].argmax())
        if self.problem.trend == "monotonic":
            return self.trends[straight]
        turned = 2 + int(best[2:].argmax())
        if self.problem.conservative:
            bar = _CHI2_OF_A_TURN / self.problem.chi_square_per_iv
            bar = max(bar, _SHARE_OF_A_TURN * best[straight])
        else:
            # What the raw pre-bins have beyond the best single turn is noise. It stands in for
            # the sample size, which would make the choice depend on the scale of the weights.
            n_bins = 1 + int(self.worth[:, turned].max(axis=1).argmax())
            noise = (self.iv.diagonal(1).sum() - best[turned]) / max(self.n - n_bins, 1)
            bar = max(0.1 * best[straight], 5 * noise, 0.002)
        return self.trends[turned if best[turned] - best[straight] > bar else straight]

    def edges(self, trend: str | None) -> Edges:
        """Walk back from the best last bin."""
        state = self.trends.index(trend)
        depth, start = divmod(int(self.worth[:, state].argmax()), self.n + 1)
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

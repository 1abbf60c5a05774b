"""One feature of a joint model: its bins, its penalty, its trend, and how its bins merge."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.optimize import isotonic_regression

from skscore._core.frames.columns import Floats, Ints
from skscore.binning.bins import Bins
from skscore.models.constraints import Region

# Prior variances, as multiples of that of the step between two neighbouring bins.
_CATEGORY_VARIANCE = 10.0
_SPECIAL_VARIANCE = 40.0
_SLOPE_VARIANCE = 0.3
_UNKNOWN_VARIANCE = 1e-5


@dataclass(frozen=True)
class Term:
    """A feature with one effect per slot.

    `recode` maps the slots in which the rows were coded to those of `bins`. `positions` place the
    ordinary bins on the scale of the original ones. `signs` has, for each step to the next
    ordinary bin, 1 if the effect may not fall, -1 if it may not rise, and 0 if it is free.
    """

    source: int
    bins: Bins
    recode: Ints
    positions: Floats
    signs: Floats
    strength: float

    @classmethod
    def of(cls, source: int, bins: Bins, strength: float) -> "Term":
        n = bins.n_ordinary
        positions = np.arange(n, dtype=np.float64)
        return cls(
            source, bins, np.arange(bins.n_slots), positions, np.zeros(max(n - 1, 0)), strength
        )

    def with_strength(self, strength: float) -> "Term":
        return replace(self, strength=float(strength))

    @cached_property
    def is_as_coded(self) -> bool:
        return bool((self.recode == np.arange(len(self.recode))).all())

    @cached_property
    def reference(self) -> Floats:
        """Weights that average the effects of the ordinary rows, or of all if there are none."""
        sizes = self.bins.sizes.copy()
        if sizes[: self.bins.n_ordinary].any():
            sizes[self.bins.n_ordinary :] = 0
        return np.asarray(sizes / sizes.sum())

    @cached_property
    def roughness(self) -> Floats:
        """The matrix of the penalty. Adding a constant to all effects does not change it."""
        n, identity = self.bins.n_ordinary, np.eye(self.bins.n_slots)
        apart = (identity - self.reference)[n:]
        penalty: Floats = apart.T @ apart / _SPECIAL_VARIANCE
        if self.bins.has_unknown and self.bins.sizes[-1]:
            # These rows have no bin on the card, so they must not get an effect of their own.
            from_mean = identity[-1] - self.bins.sizes / self.bins.sizes.sum()
            penalty += np.outer(from_mean, from_mean) / _UNKNOWN_VARIANCE
        if n < 2:
            return penalty
        if not self.bins.ordered:
            spread = identity[:n] - identity[:n].mean(axis=0)
            return penalty + spread.T @ spread / _CATEGORY_VARIANCE
        # A random walk with a common drift, so that a steady slope costs less than a zigzag.
        steps, spacing = np.diff(identity[:n], axis=0), np.diff(self.positions)
        rise = steps.sum(axis=0)
        drift = np.outer(rise, rise) / (1 / _SLOPE_VARIANCE + spacing.sum())
        return np.asarray(penalty + (steps.T / spacing) @ steps - drift)

    def with_trend(self, trend: str | None, effects: Floats) -> "Term":
        """Hold a trend; its direction or turning point is the one nearest to `effects`."""
        n = self.bins.n_ordinary
        if trend is None or n < 2:
            return self
        values, weights = effects[:n], self.bins.sizes[:n] + 1e-9 * self.bins.sizes.sum()

        def misfit(span: slice, sign: int) -> float:
            fit = isotonic_regression(values[span], weights=weights[span], increasing=sign > 0)
            return float(weights[span] @ (fit.x - values[span]) ** 2)

        if trend in ("peak", "valley"):
            first = 1 if trend == "peak" else -1
            turn = min(
                range(1, n), key=lambda k: misfit(slice(k), first) + misfit(slice(k, n), -first)
            )
            return replace(self, signs=first * np.sign(turn - 1.0 - np.arange(n - 1)))
        sign = {"ascending": 1, "descending": -1}.get(trend)
        sign = sign or min((1, -1), key=lambda direction: misfit(slice(n), direction))
        return replace(self, signs=np.full(n - 1, float(sign)))

    def merged(self, effects: Floats, max_bins: int | None) -> tuple["Term", Floats]:
        """Pool the neighbours that differ least, down to max_bins, and any that are equal."""
        term, n = self, self.bins.n_ordinary
        if n < 2:
            return term, effects
        if not self.bins.ordered:
            term, effects = self._sorted_by(effects)
        sizes = term.bins.sizes[:n] + 1e-9 * term.bins.sizes.sum()
        edges = list(range(n + 1))
        while len(edges) > 2:
            weights, steps = (
                np.add.reduceat(sizes, edges[:-1]),
                np.diff(_means(term.bins, edges, effects)),
            )
            costs = steps**2 / (1 / weights[:-1] + 1 / weights[1:]) * (np.abs(steps) > 1e-9)
            if len(weights) <= (max_bins or n) and costs.all():
                break
            del edges[1 + int(costs.argmin())]
        return term.pooled(edges, effects)

    def pooled(self, edges: Sequence[int], effects: Floats) -> tuple["Term", Floats]:
        """Bin k joins the ordinary bins from edges[k] up to edges[k + 1], at their mean effect."""
        n = self.bins.n_ordinary
        if not n:
            return self, effects
        new_slot = [k for k, (a, b) in enumerate(pairwise(edges)) for _ in range(a, b)]
        new_slot += range(len(edges) - 1, len(edges) - 1 + len(effects) - n)
        return replace(
            self,
            bins=self.bins.merged(edges),
            recode=np.array(new_slot)[self.recode],
            positions=_means(self.bins, edges, self.positions),
            signs=self.signs[np.array(edges[1:-1], dtype=np.intp) - 1],
        ), np.append(_means(self.bins, edges, effects), effects[n:])

    def centred(self, effects: Floats) -> tuple[Floats, float]:
        """Effects that average zero over the training rows, and the mean taken out of them."""
        sizes, n = self.bins.sizes, self.bins.n_ordinary
        mean = float(sizes @ effects / sizes.sum())
        centred = effects - mean
        for k in np.flatnonzero(self.signs):  # the solver holds a trend only to rounding
            if self.signs[k] * (centred[k + 1] - centred[k]) < 1e-9:
                centred[k + 1] = centred[k]
        # Without rows or ordered neighbours, nothing is known about a bin.
        centred[(sizes == 0) & (np.arange(len(sizes)) >= n * self.bins.ordered)] = 0
        return centred, mean

    def _sorted_by(self, effects: Floats) -> tuple["Term", Floats]:
        bins, n = self.bins, self.bins.n_ordinary
        order = np.append(np.argsort(effects[:n], kind="stable"), np.arange(n, bins.n_slots))
        groups = tuple((bins.groups or ())[k] for k in order[:n])
        bins = bins.moved(np.argsort(order).tolist(), groups=groups)
        return replace(self, bins=bins, recode=np.argsort(order)[self.recode]), effects[order]


def _means(bins: Bins, edges: Sequence[int], values: Floats) -> Floats:
    """Of the ordinary bins' values between these edges, weighted by size."""
    sizes = bins.sizes[: bins.n_ordinary] + 1e-9 * bins.sizes.sum()
    totals = np.add.reduceat(sizes * values[: bins.n_ordinary], edges[:-1])
    return np.asarray(totals / np.add.reduceat(sizes, edges[:-1]))


def spans_of(terms: Sequence[Term], first: int = 1) -> list[slice]:
    """Where each term's effects lie among the parameters, which start with the intercept."""
    return consecutive([term.bins.n_slots for term in terms], first)


def consecutive(sizes: Sequence[int], first: int = 1) -> list[slice]:
    edges = np.cumsum([first, *sizes]).tolist()
    return [slice(start, stop) for start, stop in pairwise(edges)]


def n_parameters(terms: Sequence[Term]) -> int:
    return 1 + sum(term.bins.n_slots for term in terms)


def trend_region(terms: Sequence[Term], *, intercept: bool = True) -> Region | None:
    """The parameters that obey the terms' trends, or None if all do."""
    spans = spans_of(terms, int(intercept))
    held = [
        (span.start + k, term.signs[k])
        for term, span in zip(terms, spans, strict=True)
        for k in np.flatnonzero(term.signs)
    ]
    if not held:
        return None
    size = spans[-1].stop
    rows = np.zeros((len(held), size))
    for row, (k, sign) in zip(rows, held, strict=True):
        row[k], row[k + 1] = -sign, sign
    far = np.full(size, np.inf)
    return Region(("",) * size, -far, far, rows, np.zeros(len(rows)), np.full(len(rows), np.inf))

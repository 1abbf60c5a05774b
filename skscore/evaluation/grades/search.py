"""The search for a rating scale: the most likely grades that rise, differ and are not crowded."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import ndtri, xlogy

from skscore._core.findings import note
from skscore._core.frames.columns import Floats, Ints
from skscore._core.statistics.distribution import Distribution, band_cuts
from skscore.card.record import Grades
from skscore.evaluation.grades.formulas import crowding_limit
from skscore.evaluation.sample import Sample, Scored
from skscore.evaluation.sums import Sums, difference_z

_N_CANDIDATES = 100
# A bound may move across this share of the rows to become a rounder number.
_ROUNDING_SHARE = 0.002


@dataclass(frozen=True)
class Demands:
    n_grades: int
    min_share: float
    max_share: float | None
    alpha: float

    def most(self, n_grades: int) -> float:
        return crowding_limit(n_grades) if self.max_share is None else self.max_share


def candidates(sample: Sample, line: tuple[float, float] | None) -> tuple[Floats, Sums]:
    """Round bounds at about each hundredth of the rows, and the sums of the slices between."""
    distribution = sample.distribution(line)
    cuts = band_cuts(distribution, _N_CANDIDATES)
    bounds = _round_bounds(distribution, cuts) if len(cuts) else cuts
    slices = Grades((), (*bounds.tolist(), 1.0))
    sums = sample.reduce(partial(_sums, line, slices), Sums.__add__)
    return bounds, sums.as_type(sample.is_sampling)


def best_edges(sums: Sums, demands: Demands) -> Ints:
    """Grade k is the slices from edges[k] up to edges[k + 1]. Warns of a demand that is not met."""
    for crowded in (False, True):
        for n_grades in range(min(demands.n_grades, len(sums.count)), 1, -1):
            most = 1.0 if crowded else demands.most(n_grades)
            edges = _search(sums, n_grades, most, demands)
            if edges is not None:
                _note_shortfalls(sums.merged(edges), demands)
                return edges
    raise ValueError(
        f"No two grades of these rows differ in default rate at alpha={demands.alpha:g}. The "
        f"model does not rank them, or there are too few defaults: give the scale by hand."
    )


def _note_shortfalls(grades: Sums, demands: Demands) -> None:
    n_grades, largest = len(grades.count), grades.count.max() / grades.count.sum()
    if n_grades < demands.n_grades:
        note(
            "fewer_grades",
            f"These rows support only {n_grades} grades that differ from their neighbours, not "
            f"{demands.n_grades}. For more, raise alpha or max_share, or use more rows.",
        )
    if largest > demands.most(n_grades) + 1e-9:
        note(
            "crowded_grade",
            f"One grade holds {largest:.0%} of the rows, more than {demands.most(n_grades):.0%}: "
            f"they share one score, or do not differ in default rate.",
        )


def _search(sums: Sums, n_grades: int, most: float, demands: Demands) -> Ints | None:
    """A dynamic programme whose state is the last grade, since the next is tested against it."""
    spans = sums.spans()  # [i, j] is the grade of the slices from i up to j
    n, total = len(sums.count), sums.count.sum()
    shares, rates = spans.count / total, np.nan_to_num(spans.rate)
    widths = np.arange(n + 1) - np.arange(n + 1)[:, None]
    # One slice cannot be divided, so it is never too large.
    fits = (shares >= demands.min_share - 1e-9) & ((shares <= most + 1e-9) | (widths == 1))
    worth = shares * (xlogy(rates, rates) + xlogy(1 - rates, 1 - rates))
    worth = np.where(fits & (widths > 0), worth, -np.inf)
    # [i, j, k] says whether the grade from j to k is clearly riskier than that from i to j.
    rises = difference_z(spans.at(np.s_[None, :, :]), spans.at(np.s_[:, :, None]), sums)
    allowed = rises > max(-ndtri(demands.alpha), 0.0)
    best, choices = np.where(np.arange(n + 1)[:, None] == 0, worth, -np.inf), []
    for _ in range(n_grades - 1):
        before = np.where(allowed, best[:, :, None], -np.inf)
        choices.append(before.argmax(axis=0))
        best = before.max(axis=0) + worth
    if np.isinf(best[:, n]).all():
        return None
    edges = [n, int(best[:, n].argmax())]
    for choice in reversed(choices):
        edges.append(int(choice[edges[-1], edges[-2]]))
    return np.array(edges[::-1])


def _sums(line: tuple[float, float] | None, slices: Grades, part: Scored) -> Sums:
    cells = slices.positions(part.printed_pds(line))
    return Sums.of(cells, len(slices.upper_pd), part.is_bad, part.pds[0], part.weights)


def _round_bounds(distribution: Distribution, cuts: Floats) -> Floats:
    """For each cut, a PD of few digits that puts nearly the same rows on or below it."""
    values, below = distribution.values, np.append(0, distribution.weights().cumsum())
    at, leeway = values.searchsorted(cuts), _ROUNDING_SHARE * below[-1]
    lows = values[np.maximum(below.searchsorted(below[at] - leeway) - 1, 0)]
    highs = values[np.minimum(below.searchsorted(below[at] + leeway, "right") - 1, len(values) - 1)]
    bounds = np.unique([_roundest(low, high) for low, high in zip(lows, highs, strict=True)])
    return np.asarray(bounds[(bounds > 0) & (bounds < 1)])


def _roundest(low: float, high: float) -> float:
    """The number of fewest digits that is clearly between two PDs."""
    middle, margin = (low + high) / 2, (high - low) * 1e-3
    for digits in range(1, 17):
        rounded = round(middle, digits - 1 - math.floor(math.log10(middle)))
        if low + margin < rounded < high - margin:
            return float(rounded)
    return middle

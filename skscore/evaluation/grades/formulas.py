"""The ECB's and the Basel Committee's measures of a scale: concentration, migration and years."""

import math

import numpy as np
from scipy.special import ndtr, ndtri, stdtr
from scipy.stats import multinomial

from skscore._core.frames.columns import Floats, Ints
from skscore._core.weights import ratio

COLOURS = ("green", "yellow", "orange", "red")
_CHANCES = (0.5, 0.3, 0.15, 0.05)


def crowding_limit(n_grades: int) -> float:
    """The greatest share that one grade should hold: 30%, or more where the grades are few."""
    return max(0.3, 1.5 / n_grades)


def concentration(counts: Floats) -> dict[str, float]:
    """Herfindahl's sum of squared shares, their coefficient of variation, and the ECB's index."""
    n_grades, hhi = len(counts), float(np.square(counts / counts.sum()).sum())
    return {
        "hhi": hhi,
        "cv": math.sqrt(max(n_grades * hhi - 1, 0)),
        "concentration_index": 1 + math.log(hhi) / math.log(n_grades) if n_grades > 1 else math.nan,
    }


def concentration_z(cv: float, initial_cv: float, n_grades: int) -> float:
    """How far the concentration has risen. The number of borrowers plays no part in it."""
    if n_grades < 2 or cv < 1e-7:
        return math.nan
    return math.sqrt(n_grades - 1) * (cv - initial_cv) / math.sqrt(cv**2 * (0.5 + cv**2))


def bandwidths(moves: Floats) -> dict[str, float]:
    """How far the downgraded (upper) and the upgraded (lower) moved, as a share of the farthest."""
    start, end = np.indices(moves.shape)
    farthest = np.maximum(start, len(moves) - 1 - start)
    return {
        name: float(ratio((abs(end - start) * moves)[side].sum(), (farthest * moves)[side].sum()))
        for name, side in (("upper_bandwidth", end > start), ("lower_bandwidth", end < start))
    }


def migration_tests(moves: Floats, squares: Floats) -> list[tuple[int, int, float, float]]:
    """For each move: from, to, z and p, which is small if a move one grade shorter is less common.

    The last column has those who left. `squares` has each cell's sum of squared weights, which for
    frequencies is its count and gives the ECB's variance.
    """
    found = []
    for start, (row, row_squares) in enumerate(zip(moves, squares, strict=True)):
        for end in range(len(moves) if row.any() else 0):
            if end == start:
                continue
            nearer = end - int(np.sign(end - start))
            signs = np.zeros(len(row))
            signs[nearer], signs[end] = 1, -1
            gap = signs @ row / row.sum()
            z = float(ratio(gap * row.sum(), np.sqrt(row_squares @ (signs - gap) ** 2)))
            found.append((start, end, z, float(ndtr(z))))
    return found


def normal_test(excess_rates: Floats) -> tuple[float, float, float]:
    """From each year's default rate less its PD: z, and its p-value as normal and as t."""
    n_years, spread = len(excess_rates), excess_rates.std(ddof=1)
    z = excess_rates.mean() * math.sqrt(n_years) / spread if spread > 1e-15 else math.nan
    return float(z), float(ndtr(-z)), float(stdtr(n_years - 1, -z))


def colours_of(z: Floats) -> Ints:
    """Each year's position in COLOURS, from its standardised excess of defaults."""
    return np.asarray(ndtri(np.cumsum(_CHANCES[:-1])).searchsorted(z - 1e-12))


def traffic_lights(colours: Ints) -> tuple[float, float]:
    """V, whose digits count the colours, and the chance of a set of colours as bad."""
    n_years, seen = len(colours), np.bincount(colours, minlength=len(COLOURS))
    p_value = float(multinomial.pmf(seen, n_years, _CHANCES))
    # Outcomes that agree on the first k colours and have fewer of the next are worse.
    for k in range(len(COLOURS) - 1):
        chances = [*_CHANCES[: k + 1], sum(_CHANCES[k + 1 :])]
        for fewer in range(seen[k]):
            counts = [*seen[:k], fewer, n_years - seen[:k].sum() - fewer]
            p_value += float(multinomial.pmf(counts, n_years, chances))
    return float(seen @ [1000, 100, 10, 1]) if n_years < 10 else math.nan, min(p_value, 1.0)

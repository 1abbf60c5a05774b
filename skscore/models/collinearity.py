"""Columns that earlier ones already explain."""

from collections.abc import Sequence
from operator import methodcaller

import numpy as np
from scipy.linalg import solve_triangular

from skscore._core.frames.columns import Floats, Ints
from skscore._core.frames.threads import single_threaded_blas
from skscore._core.messages import listing
from skscore.models.training import Training

_UNEXPLAINED = 1e-11  # share of a column's sum of squares
_PARTNER = 1e-5


def collinear_columns(training: Training, order: Sequence[int] | Ints) -> dict[int, list[int]]:
    """Each column that the intercept and those before it in `order` explain, with its partners."""
    order = np.asarray(order, dtype=np.intp)
    # What is independent on some of the rows is independent on all.
    with single_threaded_blas():
        if training.sample is not None and not explained_columns(_gram(training.sample, order)):
            return {}
        found = explained_columns(_gram(training, order))
    return {int(order[j - 1]): [int(order[k - 1]) for k in found[j] if k] for j in found}


def describe_collinear(collinear: dict[int, list[int]], names: Sequence[str]) -> str:
    shown = [
        f"{names[j]!r} is collinear with {listing(names[k] for k in partners) or 'the intercept'}"
        for j, partners in collinear.items()
    ]
    return "; ".join(shown[:10]) + (f"; and {len(shown) - 10} more" if len(shown) > 10 else "")


def _gram(training: Training, order: Ints) -> Floats:
    columns = np.sort(order)
    centre = training.low[columns] / 2 + training.high[columns] / 2
    centre[(training.low[columns] < 0) & (training.high[columns] > 0)] = 0
    gram: Floats = training.parts.reduce(methodcaller("gram", columns, centre))
    positions = np.append(0, 1 + np.searchsorted(columns, order))
    return gram[np.ix_(positions, positions)]


def explained_columns(gram: Floats) -> dict[int, list[int]]:
    """A Cholesky factorisation that skips, and reports, each column whose pivot vanishes."""
    scale = np.sqrt(gram.diagonal())
    scale[scale == 0] = 1
    gram = gram / scale / scale[:, None]
    factor = np.zeros_like(gram)
    kept: list[int] = []
    found = {}
    for j in range(len(gram)):
        rest = gram[j:, j] - factor[j:, :j] @ factor[j, :j]
        if rest[0] > _UNEXPLAINED:
            factor[j:, j] = rest / np.sqrt(rest[0])
            kept.append(j)
        else:
            shares = solve_triangular(factor[np.ix_(kept, kept)].T, factor[j, kept])
            found[j] = [k for k, share in zip(kept, shares, strict=True) if abs(share) > _PARTNER]
    return found


def variance_inflation(gram: Floats) -> Floats:
    """1 / (1 - R^2) of each column on the others, from cross products that start with ones."""
    centred = gram[1:, 1:] - np.outer(gram[0, 1:], gram[0, 1:]) / gram[0, 0]
    spread = np.sqrt(centred.diagonal().clip(min=1e-300))
    values, vectors = np.linalg.eigh(centred / spread / spread[:, None])
    inflation = vectors**2 @ (1 / values.clip(min=1e-14))
    return np.asarray(np.where(inflation > 1e11, np.inf, inflation))


def inflation_of(training: Training, columns: Ints) -> Floats:
    """One pass: the variance inflation of these columns."""
    with single_threaded_blas():
        return variance_inflation(_gram(training, columns))

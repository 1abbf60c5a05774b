"""Standard errors for rows that are a weighted sample, or that share shocks within clusters.

All are sandwiches, H⁻¹ (Σ s s') H⁻¹, where H is the Hessian of the loss and s is the gradient of
one independent unit: a row, a loan or a cluster.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import stdtr

from skscore._core.findings import note
from skscore._core.frames.columns import Floats
from skscore._core.frames.partitions import Partitions
from skscore._core.frames.table import Table
from skscore._core.messages import listing
from skscore._core.newton import inverse
from skscore._core.target import Rows, as_vector
from skscore.lifetime.panel import counted_rows
from skscore.models.regression import coefficient_table, wald_table

# With more clusters than this, the correction for having few is too small to pay for.
_FEW_CLUSTERS = 500


@dataclass(frozen=True)
class RowDerivatives:
    """A row for each coefficient, and a column for each of a partition's counted `rows`.

    `gradients` are those of the weighted loss. Its Hessian is the sum of r r' over all `roots`.
    """

    rows: slice
    gradients: Floats
    roots: tuple[Floats, ...]


@dataclass(frozen=True)
class Estimates:
    """What a fit found. Plain errors come from `information`, and sandwiches from `hessian`.

    Both include `ridge`, the penalty that keeps a coefficient finite under separation.
    """

    terms: Sequence[str]
    values: Floats
    hessian: Floats
    information: Floats
    ridge: Floats
    derivatives: Callable[[Rows], Iterable[RowDerivatives]]


@dataclass(frozen=True)
class Dependence:
    """How the rows came about.

    `sampled` says that weights are sampling weights, and `drawn_by` names the column of ids if
    whole loans were drawn. `cluster` names a column within whose values rows share a shock.
    """

    sampled: bool = False
    drawn_by: str | None = None
    cluster: str | None = None


def summary_table(
    estimates: Estimates, rows: Partitions[Rows], dependence: Dependence
) -> pd.DataFrame:
    """`estimate`, `std_error`, `z` and `p_value`; under clusters, also what `p_value` rests on."""
    if not estimates.terms:  # A Cox model may have nothing but its baseline.
        return coefficient_table([], np.empty(0), np.empty((0, 0)))
    if dependence == Dependence():
        return wald_table(estimates.terms, estimates.values, estimates.information)
    sums = rows.reduce(partial(_sum_rows, estimates, dependence))
    bread = inverse(estimates.hessian)

    def variances(meat: Floats) -> Floats:
        return np.asarray(np.einsum("ij,jk,ki->i", bread, meat, bread, optimize=True).clip(min=0))

    of_prior = variances(np.diag(estimates.ridge))  # The ridge counts as a prior.
    of_rows = variances(sums.within_units)
    of_loans = of_rows if sums.by_loan is None else variances(_outer(sums.by_loan))
    if sums.by_cluster is None:
        return coefficient_table(estimates.terms, estimates.values, np.diag(of_loans + of_prior))

    n_clusters, size = sums.by_cluster.shape
    if n_clusters < 2:
        raise ValueError(f"cluster_by={dependence.cluster!r} has one value, but needs several.")
    # A drawn loan ties together rows of several clusters. Adding that is two-way clustering.
    others = np.maximum(of_loans - of_rows, 0) + of_prior
    scale = n_clusters / (n_clusters - 1) * (sums.n_rows - 1) / max(sums.n_rows - size, 1)
    plain = scale * variances(_outer(sums.by_cluster))
    corrected, df = plain, np.full(size, n_clusters - 1.0)
    if sums.hessians is not None:
        hessians = sums.hessians.loc[sums.by_cluster.index].to_numpy().reshape(-1, size, size)
        corrected, df = _bell_mccaffrey(sums.by_cluster.to_numpy(), hessians, estimates.hessian)
    table = coefficient_table(estimates.terms, estimates.values, np.diag(plain + others))
    table["corrected_error"], table["df"] = np.sqrt(corrected + others), df
    table["p_value"] = 2 * stdtr(df, -np.abs(table["estimate"] / table["corrected_error"]))
    untested = table.index[np.isnan(df)]
    if len(untested):
        table.loc[untested, ["std_error", "z"]] = np.nan
        note(
            "too_few_clusters",
            f"The model fits each of the {n_clusters} values of {dependence.cluster!r} exactly, "
            f"so there is no standard error for {listing(untested)}. Use fewer variables that "
            f"are constant within a cluster, or more clusters.",
            [str(dependence.cluster)],
        )
    return table


def _bell_mccaffrey(gradients: Floats, hessians: Floats, hessian: Floats) -> tuple[Floats, Floats]:
    """Variances that hold with few clusters (CR2), and their degrees of freedom.

    The fit leans towards each cluster, and so shrinks its gradient s_g. In coordinates where H is
    the identity, multiplying by (I - H_g)^(-1/2) undoes that. If the gradients had the variances
    H_g, their effects on one coefficient would have a known covariance C over the clusters, and
    Satterthwaite's tr(C)² / tr(C²) gives the degrees of freedom. These are few where one period,
    such as a recession, decides a term.
    """
    units = np.sqrt(hessian.diagonal())
    whiten = _inverse_root(hessian / np.outer(units, units), 1e-14) / units
    gradients, hessians = gradients @ whiten.T, whiten @ hessians @ whiten.T
    undo = _inverse_root(np.eye(len(units)) - hessians, 1e-6)
    variances, df = np.full((2, len(units)), np.nan)
    for j, direction in enumerate(whiten.T):
        readers = undo @ direction
        pulls = np.einsum("gik,gk->gi", hessians, readers)
        covariance = np.diag((pulls * readers).sum(axis=1)) - pulls @ pulls.T
        # This is 1, unless a single cluster decides some of the coefficient and leaves no trace.
        seen = covariance.trace() / (direction @ direction)
        if seen > 1e-4:
            variances[j] = ((readers * gradients).sum(axis=1) ** 2).sum() / seen
            df[j] = covariance.trace() ** 2 / (covariance**2).sum()
    return variances, df


def _inverse_root(matrices: Floats, least: float) -> Floats:
    """Of symmetric matrices. Directions with an eigenvalue below `least` are left out."""
    values, vectors = np.linalg.eigh(matrices)
    roots = (values > least) / np.sqrt(values.clip(min=least))
    return np.asarray((vectors * roots[..., None, :]) @ vectors.swapaxes(-1, -2))


@dataclass(frozen=True)
class _Sums:
    """Gradients summed by loan and by cluster, and the clusters' Hessians while they are few.

    `within_units` is Σ s s' over the rows or, if there are both loans and clusters, over the
    parts that a loan has in each cluster.
    """

    n_rows: float
    within_units: Floats
    by_loan: pd.DataFrame | None
    by_cluster: pd.DataFrame | None
    hessians: pd.DataFrame | None

    def __add__(self, other: "_Sums") -> "_Sums":
        hessians = _add(self.hessians, other.hessians)
        return _Sums(
            self.n_rows + other.n_rows,
            self.within_units + other.within_units,
            _add(self.by_loan, other.by_loan),
            _add(self.by_cluster, other.by_cluster),
            hessians if hessians is not None and len(hessians) <= _FEW_CLUSTERS else None,
        )


def _add(left: pd.DataFrame | None, right: pd.DataFrame | None) -> pd.DataFrame | None:
    if left is None or right is None:
        return None
    if left.empty or right.empty:
        return right if left.empty else left
    return pd.concat([left, right]).groupby(level=0, sort=False, observed=True).sum()


def _outer(gradients: pd.DataFrame) -> Floats:
    return np.asarray(gradients.to_numpy().T @ gradients.to_numpy())


def _sum_rows(estimates: Estimates, dependence: Dependence, rows: Rows) -> _Sums:
    clusters, labels = None, pd.Index([])
    if dependence.cluster is not None:
        clusters, labels = _codes(rows, dependence.cluster)
    are_few = clusters is not None and len(labels) <= _FEW_CLUSTERS
    size, counted = len(estimates.values), rows.is_bad[counted_rows(rows)]
    by_row = np.empty((size, len(counted)))
    flat = np.zeros((len(labels) * are_few, size**2))
    for block in estimates.derivatives(rows):
        by_row[:, block.rows] = block.gradients
        if clusters is not None and are_few:
            _add_hessians(flat, clusters[block.rows], block.roots)

    gradients = pd.DataFrame(by_row.T, copy=False)
    units, by_loan, by_cluster = gradients, None, None
    if clusters is not None:
        by_cluster = gradients.groupby(clusters).sum().set_axis(labels)
    if dependence.drawn_by is not None:
        loans, ids = _codes(rows, dependence.drawn_by)
        by_loan = gradients.groupby(loans).sum().set_axis(ids)
        units = gradients if clusters is None else gradients.groupby([loans, clusters]).sum()
    n_rows = len(counted) if rows.weights is None or dependence.sampled else rows.weights.sum()
    hessians = pd.DataFrame(flat, labels) if are_few else None
    return _Sums(float(n_rows), _outer(units), by_loan, by_cluster, hessians)


def _add_hessians(flat: Floats, clusters: np.ndarray, roots: tuple[Floats, ...]) -> None:
    """Add each row's part of the Hessian to its cluster's row of `flat`."""
    order = np.argsort(clusters)
    codes, starts = np.unique(clusters[order], return_index=True)
    for root in roots:
        for code, members in zip(codes, np.split(root.T[order], starts[1:]), strict=True):
            flat[code] += (members.T @ members).ravel()


def _codes(rows: Rows, name: str) -> tuple[np.ndarray, pd.Index]:
    values = pd.Series(as_vector(Table(rows.X).raw(name), name))
    codes, labels = pd.factorize(values.iloc[counted_rows(rows)])
    if (codes < 0).any():
        raise ValueError(f"Column {name!r} has missing values. Every row needs its cluster.")
    return codes, labels

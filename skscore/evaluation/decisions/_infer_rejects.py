"""infer_rejects: rows to refit on, with assumed outcomes for the applicants who were rejected."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.findings import reporting
from skscore._core.frames.columns import Floats
from skscore._core.frames.partitions import empty_like, is_dask
from skscore._core.frames.table import Table, is_frame, schema_of, stacked
from skscore._core.messages import listing
from skscore._core.parameters import check_choice, check_number
from skscore._core.statistics.distribution import band_cuts
from skscore._core.target import Rows, read_rows
from skscore.adapter import Model, agreed_bad_label, as_model
from skscore.evaluation.sample import Scored, read_sample
from skscore.evaluation.sums import Sums

_OUTCOME, _WEIGHT = "inferred outcome", "inferred weight"


def infer_rejects(
    model: Any,
    X: Any,
    y: Any,
    X_rejected: Any,
    *,
    method: str = "fuzzy",
    odds: float = 2.0,
    bands: int | Sequence[float] = 10,
    reject_share: float | None = None,
    sample_weight: Any = None,
    rejected_weight: Any = None,
    bad_label: Any = None,
) -> tuple[Any, Any, Any]:
    """The accepted rows, and each rejected one as part of a bad and part of a good.

    The rejects' outcomes are assumed and not learnt: nothing in the data can tell `odds`. Refit
    with several values, and never validate on the inferred rows.

    Parameters
    ----------
    model : fitted classifier, Scorecard, or the name of a column of PDs in both tables
        Fitted on the accepted applicants.
    X, y
        The accepted applicants and their outcomes.
    X_rejected : the same kind of table as X
        It needs all the columns of X.
    method : {"fuzzy", "parcelling"}, default="fuzzy"
        A reject's chance of being bad comes from its own PD, or from the bad rate of the accepted
        in its band of PD.
    odds : float, default=2.0
        How much worse a reject is than an accepted applicant who looks the same. "fuzzy"
        multiplies the odds of default by it, and "parcelling" the bad rate, up to 1.
    bands : int or list of float, default=10
        For "parcelling": how many bands of equal weight among the accepted, or the PDs at which
        one band ends and the next begins.
    reject_share : float, optional
        The rejects' share of all the weight, if they are only a sample.
    sample_weight, rejected_weight : array-like or column name, optional
        Of X and of X_rejected. Frequencies or sampling weights, which give the same rows.
    bad_label : optional
        Only needed if neither the model nor the labels say which is the default.

    Returns
    -------
    X, y, sample_weight
        The accepted, the rejected as bads, and the rejected as goods, numbered afresh. Dask input
        gives Dask collections.

    Examples
    --------
    >>> import pandas as pd
    >>> from skscore import infer_rejects
    >>> accepted, rejected = pd.DataFrame({"pd": [0.1, 0.2]}), pd.DataFrame({"pd": [0.25]})
    >>> X, y, weights = infer_rejects("pd", accepted, [0, 1], rejected, odds=3)
    >>> y.tolist(), weights.tolist()
    ([0, 1, 1, 0], [1.0, 1.0, 0.5, 0.5])
    """
    check_choice("method", method, ("fuzzy", "parcelling"))
    check_number("odds", odds, 0, exclusive=True)
    check_number("reject_share", reject_share, 0, 1, optional=True, exclusive=True)
    adapted = as_model(model)
    adapted.require_pds()
    if adapted.values is not None:
        raise TypeError(
            "model must score both tables: pass a model, or the name of a column of PDs."
        )
    with reporting():
        rows, labels = read_rows(X, y, sample_weight, agreed_bad_label(bad_label, adapted))
        weight_column = sample_weight if isinstance(sample_weight, str) else None
        _check_alike(X, X_rejected, weight_column)
        rejects = read_sample(
            {"model": adapted},
            X_rejected,
            None,
            rejected_weight,
            labels.bad_label,
            unknown_outcomes=True,
        )
        weight_of_rejects = rejects.reduce(_total_weight, operator.add)
        cuts = rates = None
        if method == "parcelling":
            cuts, rates = _bands(adapted, bands, X, y, sample_weight, labels.bad_label)
    factor = 1.0
    if reject_share is not None:
        factor = reject_share / (1 - reject_share) * (labels.good + labels.bad)
        factor /= weight_of_rejects
    good_then_bad = labels.classes[np.argsort(labels.classes == labels.bad_label)]
    layout = _Layout(schema_of(X).labels, good_then_bad, weight_column)
    pieces = [
        *rows.map(layout.accepted).parts,
        *rejects.parts.map(partial(layout.rejected, _Assumption(odds, factor, cuts, rates))).parts,
    ]
    return _joined_lazily(pieces, layout, X) if is_dask(X) else _joined(pieces)


@dataclass(frozen=True)
class _Assumption:
    odds: float
    weight_factor: float
    cuts: Floats | None
    rates: Floats | None

    def chances(self, pds: Floats) -> Floats:
        if self.cuts is None or self.rates is None:
            return self.odds * pds / (1 + (self.odds - 1) * pds)
        return np.minimum(self.odds * self.rates[self.cuts.searchsorted(pds, "right")], 1)


@dataclass(frozen=True)
class _Layout:
    """The columns of X, the labels of good and bad, and any column of X that holds the weights."""

    columns: list[Any]
    outcomes: np.ndarray
    weight_column: str | None

    def accepted(self, rows: Rows) -> tuple[Any, np.ndarray, Floats]:
        weights = np.ones(len(rows.is_bad)) if rows.weights is None else rows.weights
        return self._piece(rows.X, rows.is_bad, weights)

    def rejected(self, assumption: _Assumption, part: Scored) -> tuple[Any, np.ndarray, Floats]:
        rows, chances = np.arange(len(part.rows.is_bad)), assumption.chances(part.pds[0])
        twice = np.tile(part.of_kept(rows), 2)
        weights = np.tile(part.weights_or_ones(), 2) * np.append(chances, 1 - chances)
        is_bad = np.arange(len(twice)) < len(chances)
        X = Table(part.rows.X).take(twice)
        return self._piece(X, is_bad, assumption.weight_factor * weights)

    def _piece(self, X: Any, is_bad: Any, weights: Floats) -> tuple[Any, np.ndarray, Floats]:
        if self.weight_column is not None:
            X = Table(X).with_columns({self.weight_column: weights})
        X = Table(X).select([str(label) for label in self.columns]) if is_frame(X) else X
        return X, self.outcomes[is_bad.astype(np.intp)], weights


def _check_alike(X: Any, X_rejected: Any, weight_column: str | None) -> None:
    if (is_frame(X) or is_frame(X_rejected)) and not (
        isinstance(X, type(X_rejected)) or isinstance(X_rejected, type(X))
    ):
        raise TypeError(
            "X and X_rejected must be the same kind of table, as their rows are joined."
        )
    held = {*schema_of(X_rejected).names, weight_column}
    if absent := [name for name in schema_of(X).names if name not in held]:
        raise ValueError(
            f"X_rejected has no column {listing(absent)}. Drop it from X too: left empty, it would "
            f"tell the new model who was rejected."
        )


def _bands(
    model: Model, bands: Any, X: Any, y: Any, sample_weight: Any, bad_label: Any
) -> tuple[Floats, Floats]:
    """The cuts between bands of PD, and the bad rate of the accepted in each."""
    sample = read_sample({"model": model}, X, y, sample_weight, bad_label)
    if isinstance(bands, Integral):
        check_number("bands", bands, 1, integer=True)
        cuts = band_cuts(sample.distribution(), int(bands)) if int(bands) > 1 else np.empty(0)
    else:
        cuts = np.asarray(bands, dtype=np.float64)
        if cuts.ndim != 1 or not (np.diff(cuts, prepend=0, append=1) > 0).all():
            raise ValueError(f"bands={bands!r} must be a whole number, or rising PDs from 0 to 1.")
    sums = sample.reduce(partial(_band_sums, cuts), operator.add)
    if not sums.count.all():
        raise ValueError(
            f"Band {sums.count.argmin() + 1} holds no accepted applicant, so it has no bad rate. "
            f"Join it to a neighbour, or use method='fuzzy'."
        )
    return cuts, sums.rate


def _band_sums(cuts: Floats, part: Scored) -> Sums:
    cells = cuts.searchsorted(part.pds[0], "right")
    return Sums.of(cells, len(cuts) + 1, part.is_bad, part.pds[0], part.weights)


def _total_weight(part: Scored) -> float:
    return float(part.weights_or_ones().sum())


def _joined(pieces: list[Any]) -> tuple[Any, Any, Any]:
    tables, outcomes, weights = zip(*pieces, strict=True)
    y, sample_weight = np.concatenate(outcomes), np.concatenate(weights)
    return (
        stacked(tables),
        pd.Series(y) if isinstance(tables[0], pd.DataFrame) else y,
        sample_weight,
    )


def _joined_lazily(pieces: list[Any], layout: _Layout, X: Any) -> tuple[Any, Any, Any]:
    import dask.dataframe as dd
    from dask import delayed

    no_rows = Rows(empty_like(X), np.empty(0, bool), None)
    meta = _as_one_frame(layout.accepted(no_rows))
    frames = [delayed(_as_one_frame)(piece) for piece in pieces]
    frame = dd.from_delayed(frames, meta=meta, verify_meta=False)
    return frame[layout.columns], frame[_OUTCOME], frame[_WEIGHT]


def _as_one_frame(piece: tuple[Any, np.ndarray, Floats]) -> pd.DataFrame:
    X, y, weights = piece
    return X.reset_index(drop=True).assign(**{_OUTCOME: y, _WEIGHT: weights})

"""Scorers for cross_val_score and the searches: (estimator, X, y), and greater is better."""

from copy import copy
from typing import Any, Self

import pandas as pd
from sklearn.utils.metadata_routing import MetadataRequest

from skscore._core.frames.table import is_column_name
from skscore._core.weights import check_weight_type
from skscore.adapter import Scores, is_estimator
from skscore.evaluation.calibration import grouped_rmse
from skscore.evaluation.discrimination import discrimination
from skscore.evaluation.sample import read_sample


class Scorer:
    """What scikit-learn needs in order to hand a scorer its fold's weights."""

    _requests: tuple[tuple[str, bool | str | None], ...] = (("sample_weight", True),)
    _on_request: tuple[str, ...] = ()

    def get_metadata_routing(self) -> MetadataRequest:
        """The metadata that this scorer asks for when routing is on.

        Returns
        -------
        MetadataRequest

        Examples
        --------
        >>> from skscore import ar
        >>> ar.get_metadata_routing().score.requests["sample_weight"]
        True
        """
        routing = MetadataRequest(owner=type(self).__name__)
        for parameter, alias in self._requests:
            routing.score.add_request(param=parameter, alias=alias)
        return routing

    def set_score_request(self, **requests: bool | str | None) -> Self:
        """A copy that asks for other metadata, as in ``set_score_request(sample_weight=False)``.

        Parameters
        ----------
        **requests : bool, str or None
            By name of the metadata, as in scikit-learn.

        Returns
        -------
        Scorer

        Examples
        --------
        >>> from skscore import ar
        >>> unweighted = ar.set_score_request(sample_weight=False)
        >>> unweighted.get_metadata_routing().score.requests["sample_weight"]
        False
        """
        unknown = set(requests) - {*dict(self._requests), *self._on_request}
        if unknown:
            raise TypeError(f"{self!r} takes no metadata {sorted(unknown)}.")
        changed = copy(self)
        vars(changed)["_requests"] = tuple((dict(self._requests) | requests).items())
        return changed

    @property
    def __name__(self) -> str:
        """scikit-learn names what `make_scorer` was given by this, also in its error messages."""
        return repr(self)

    def _accept_sample_weight(self) -> bool:
        """With routing off, a weighted search asks this of each scorer in a dict."""
        return dict(self._requests)["sample_weight"] is not False

    def _check_call(self, estimator: Any, y: Any, instead: str, weight_type: Any = None) -> None:
        if weight_type is not None:
            check_weight_type(weight_type)
        if y is None or not (is_estimator(estimator) or isinstance(estimator, Scores)):
            raise TypeError(
                f"{self!r} is a scorer, called as (estimator, X, y). Pass it as `scoring` "
                f"itself, without make_scorer. For arrays use {instead}."
            )


class _Discrimination(Scorer):
    """Scorer: the accuracy ratio (`ar`), `auroc` or `ks` of any probabilistic classifier's PDs.

    Its value is the same for either `weight_type`.

    Examples
    --------
    >>> from sklearn.linear_model import LogisticRegression
    >>> from sklearn.model_selection import cross_val_score
    >>> from skscore import ar
    >>> X, y = [[1], [2], [3], [4], [5], [6]], [0, 0, 0, 1, 1, 1]
    >>> cross_val_score(LogisticRegression(), X, y, scoring=ar, cv=3)
    array([1., 1., 1.])
    """

    def __init__(self, measure: str, metric: str) -> None:
        self._measure, self._metric = measure, metric

    def __call__(
        self,
        estimator: Any,
        X: Any,
        y: Any = None,
        *,
        sample_weight: Any = None,
        bad_label: Any = None,
        weight_type: str | None = None,
    ) -> float:
        self._check_call(estimator, y, f"skscore.metrics.{self._metric}(y_true, risk)", weight_type)
        sample = read_sample(
            {"estimator": estimator},
            X,
            y,
            sample_weight,
            bad_label,
            needs_pds=False,
            both_classes=True,
        )
        return discrimination(self._measure, sample)

    def __repr__(self) -> str:
        return self._measure


class _GroupedRMSE(Scorer):
    """Scorer: minus the grouped RMSE of the PDs, since greater must be better.

    Bare, it groups by decile of PD, or by `group_by` if that is routed to it.
    ``rmse_grouped.by("a", "b")`` groups by columns of X. Its value is the same for either
    `weight_type`.

    It measures calibration alone, and a flat PD at the portfolio's default rate does as well as
    any model, or better. Never select by it alone: pair it with `ar` or `auroc`, which reward
    ranking, or select by "neg_log_loss" or "neg_brier_score", which reward both.

    Examples
    --------
    >>> import pandas as pd
    >>> from sklearn.dummy import DummyClassifier
    >>> from skscore import rmse_grouped
    >>> X, y = pd.DataFrame({"year": [2023, 2023, 2024, 2024]}), [0, 0, 0, 1]
    >>> rmse_grouped.by("year")(DummyClassifier().fit(X, y), X, y)
    -0.25
    """

    def __init__(self, columns: tuple[Any, ...] = ()) -> None:
        self._columns = columns
        self._requests = (("sample_weight", True),) + (() if columns else (("group_by", True),))

    def by(self, *columns: Any) -> "_GroupedRMSE":
        """The scorer that groups by these columns of X, which need not be in the model."""
        if len(columns) == 1 and pd.api.types.is_list_like(columns[0]):
            columns = tuple(columns[0])
        if not columns or not all(map(is_column_name, columns)):
            raise ValueError("rmse_grouped.by takes names of columns of X, as in .by('year').")
        return _GroupedRMSE(columns)

    def __call__(
        self,
        estimator: Any,
        X: Any,
        y: Any = None,
        *,
        sample_weight: Any = None,
        group_by: Any = None,
        bad_label: Any = None,
        weight_type: str | None = None,
    ) -> float:
        self._check_call(
            estimator, y, "skscore.metrics.grouped_rmse(y_true, pd, groups)", weight_type
        )
        if self._columns and group_by is not None:
            raise ValueError(f"{self!r} already has its groups, so it takes no group_by.")
        groups = {str(column): column for column in self._columns} or group_by
        return -grouped_rmse("estimator", estimator, X, y, groups, sample_weight, bad_label)

    def __repr__(self) -> str:
        return "rmse_grouped" + (
            f".by({', '.join(map(repr, self._columns))})" if self._columns else ""
        )


ar = _Discrimination("ar", "accuracy_ratio")
auroc = _Discrimination("auroc", "auroc_score")
ks = _Discrimination("ks", "ks_statistic")
rmse_grouped = _GroupedRMSE()

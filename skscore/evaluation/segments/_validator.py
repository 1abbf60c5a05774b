"""SegmentValidator: where is the model wrong?"""

import math
from collections.abc import Sequence
from copy import deepcopy
from typing import Any, Self

import numpy as np

from skscore._core.findings import reporting, returns_findings
from skscore._core.frames.table import Table
from skscore._core.parameters import check_choice, check_number
from skscore._core.saving import ReleasedEstimator
from skscore.evaluation.sample import SampleDesign
from skscore.evaluation.scorers import Scorer
from skscore.evaluation.segments._result import SegmentResult
from skscore.evaluation.segments.sample import SearchedRows
from skscore.evaluation.segments.search import ColumnChoice, find_segments, read_searched_rows

_SEEDS = 2**32


class SegmentValidator(Scorer, ReleasedEstimator):
    """Find segments of a portfolio where a model's PDs are too high or too low.

    A regression tree is grown on the residuals (default - PD), and each leaf is tested. An
    instance is also a scorer, for `cross_val_score` and the searches.

    Parameters
    ----------
    method : {"holdout", "in_sample"}, default="holdout"
        ``"holdout"`` grows the tree on two thirds of the rows and tests it on the rest, so that
        the chance of any false alarm is at most `alpha`. ``"in_sample"`` grows and tests on all
        rows, as PDtoolkit's ``segment.vld`` does. It often flags a correct model in a small
        sample, and misses real segments in a large one.
    min_leaf : float, default=0.03
        The least share of all rows in a segment. None has fewer than 30.
    alpha : float, default=0.05
        The significance level.
    features : list of str, optional
        The columns that the tree may split on. By default, those that the model does not use
        or, if there are none or that cannot be known, all. Identifiers, the weights and the target
        are left out, and for ``"holdout"`` so are plain leaks of the outcome, with a warning. As a
        scorer it sees all, so that every candidate is judged on the same columns.
    cp : float, default=0.01
        For ``"in_sample"``: the share of the root's sum of squares that a split must explain.
    bad_label : optional
        The label of a default. By default the model's own, or else inferred from `y`.
    random_state : int, Generator, RandomState or None, default=0
        For ``"holdout"``: seeds the choice of held-out rows, which their order never affects.
    weight_type : {"frequency", "sampling"}, optional
        Whether a weight counts observations, or says how many loans one sampled row stands for.
        By default, as in the model's fit.
    groups : str, optional
        The column of X that names each row's loan or customer, if rows repeat them. A group stays
        on one side of the holdout, and variances are clustered.
    exclude : list of str, optional
        Columns that the tree never sees, such as those that were filled in after the outcome.

    Examples
    --------
    >>> from skscore import SegmentValidator
    >>> from skscore.datasets import make_portfolio
    >>> loans = make_portfolio(20_000)
    >>> pds = loans.true_pd.mask(loans.data["region"] == "north", loans.true_pd / 2)
    >>> result = SegmentValidator().validate(pds, loans.data, loans.target)
    >>> result.flagged.query("verdict == 'underestimate'")["rule"].str[:14].unique().tolist()
    ['region = north']
    """

    _on_request = ("groups",)

    def __init__(
        self,
        method: str = "holdout",
        min_leaf: float = 0.03,
        alpha: float = 0.05,
        features: Sequence[Any] | None = None,
        *,
        cp: float = 0.01,
        bad_label: Any = None,
        random_state: int | np.random.Generator | np.random.RandomState | None = 0,
        weight_type: str | None = None,
        groups: Any = None,
        exclude: Sequence[Any] | None = None,
    ) -> None:
        self.method = method
        self.min_leaf = min_leaf
        self.alpha = alpha
        self.features = features
        self.cp = cp
        self.bad_label = bad_label
        self.random_state = random_state
        self.weight_type = weight_type
        self.groups = groups
        self.exclude = exclude

    @returns_findings
    def validate(
        self,
        model: Any,
        X: Any,
        y: Any,
        sample_weight: Any = None,
        *,
        weight_type: str | None = None,
        groups: Any = None,
    ) -> SegmentResult:
        """Search for segments and test them.

        Parameters
        ----------
        model : fitted classifier, Scorecard, array of PDs, or name of a column of PDs
            Rows that have no PD are left out, with a warning.
        X : DataFrame or array
            The model's columns, and any others to search.
        y : array-like
            The outcomes.
        sample_weight : array-like or column name, optional
        weight_type : {"frequency", "sampling"}, optional
        groups : array-like or column name, optional
            These two replace the validator's own, for this call.

        Returns
        -------
        SegmentResult
            With `segments`, `flagged`, `tree`, `level`, `assign` and `plot`.

        Examples
        --------
        >>> from skscore import SegmentValidator
        >>> from skscore.datasets import make_portfolio
        >>> loans = make_portfolio(5000)
        >>> result = SegmentValidator().validate(loans.true_pd / 2, loans.data, loans.target)
        >>> result.flagged["rule"].tolist(), result.level["verdict"]
        (['all rows'], 'underestimate')
        """
        return self._search(model, X, y, sample_weight, weight_type, groups, prefer_unused=True)[0]

    def _search(
        self,
        model: Any,
        X: Any,
        y: Any,
        weights: Any,
        weight_type: Any,
        groups: Any,
        *,
        prefer_unused: bool,
    ) -> tuple[SegmentResult, SearchedRows]:
        check_choice("method", self.method, ("holdout", "in_sample"))
        check_number("min_leaf", self.min_leaf, 0, 0.5)
        check_number("alpha", self.alpha, 0, 1, exclusive=True)
        check_number("cp", self.cp, 0, 1)
        seed = _seed(self.random_state)
        if X is None:
            raise ValueError("X is None, but segments are made of its columns. Pass a frame.")
        table = Table(X)
        design = SampleDesign(
            self.weight_type if weight_type is None else weight_type,
            self.groups if groups is None else groups,
        )
        # "in_sample" gives PDtoolkit's tree, which is grown on whatever it is given.
        choice = ColumnChoice(self.features, self.exclude, prefer_unused, self.method == "holdout")
        sample = read_searched_rows(model, table, y, weights, self.bad_label, design, choice)
        settings = self.method, self.min_leaf, self.alpha, self.cp, seed
        return find_segments(sample, table, *settings), sample

    def __call__(
        self,
        estimator: Any,
        X: Any,
        y: Any = None,
        sample_weight: Any = None,
        *,
        weight_type: str | None = None,
        groups: Any = None,
    ) -> float:
        """Minus the root mean square gap between observed and predicted rates.

        The mean is over the rows of the flagged segments. With none flagged the score is 0.
        Unless `features` is given, a useless model is made to lose: all columns are searched, a
        model that beats a flat PD has its gaps spread over all rows, and one that does not is
        charged with its gaps even if none is flagged.
        """
        self._check_call(estimator, y, "its validate(pds, X, y)")
        with reporting():
            result, sample = self._search(
                estimator, X, y, sample_weight, weight_type, groups, prefer_unused=False
            )
        charged, total = result.flagged, result.flagged["count"].sum()
        if self.features is None and sample.beats_flat_pd():
            total = result.segments["count"].sum()
        elif self.features is None and charged.empty:
            charged, total = result.segments, result.segments["count"].sum()
        gaps = (charged["observed_rate"] - charged["predicted_rate"]).round(14)
        return -math.sqrt(gaps**2 @ charged["count"] / total) if gaps.any() else 0.0

    def __sklearn_clone__(self) -> Self:
        """Nothing is fitted, and a copy keeps what `set_score_request` asked for."""
        return deepcopy(self)


def _seed(random_state: Any) -> int:
    if random_state is None or isinstance(random_state, np.random.Generator):
        return int(np.random.default_rng(random_state).integers(_SEEDS))
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(_SEEDS, dtype=np.int64))
    check_number("random_state", random_state, 0, _SEEDS - 1, integer=True, optional=True)
    return int(random_state)

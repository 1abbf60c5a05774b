"""JointScorecard."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from skscore._core.findings import keeps_findings
from skscore._core.frames.table import record_features
from skscore._core.frames.threads import single_threaded_blas
from skscore._core.messages import listing, progress
from skscore._core.parameters import by_column, check_choice, check_number, column_names
from skscore._core.roles import weight_columns
from skscore._core.target import for_likelihood, read_rows
from skscore._core.weights import check_weight_type
from skscore.binning import WOEBinner
from skscore.binning.bins import Bins
from skscore.binning.derived import feature_names
from skscore.card.scaling import Scaling, check_scale_parameters
from skscore.models.joint.binners import fit_binner, own_binner, recounted, screened_out
from skscore.models.joint.card_classifier import CardClassifier
from skscore.models.joint.coded_rows import CodedRows
from skscore.models.joint.fitting import FIRST_STRENGTH, JointFit
from skscore.models.joint.terms import Term

if TYPE_CHECKING:
    from skscore.plots import PointsDisplay

DEFAULT_BINNING: dict[str, Any] = {"method": "quantile", "n_prebins": 40}

_TRENDS = (None, "auto", "monotonic", "ascending", "descending", "peak", "valley")


class JointScorecard(CardClassifier):
    """A scorecard on raw columns that fits the points of all bins together.

    WOE regression fixes each feature's shape before it sees the others. Here every bin has its
    own effect, and a penalty keeps neighbouring bins alike. The result is an ordinary `Scorecard`.

    Parameters
    ----------
    binner : WOEBinner, optional
        Gives the bins and the handling of input; a copy of it is fitted. The default is
        ``WOEBinner("quantile", n_prebins=40)``. Start from that one to add `exclude`,
        `special_codes` or `bins`, since fine bins that do not look at the target work best.
    smoothing : "auto" or float, default="auto"
        Strength of the penalty. "auto" picks one for each feature from the training rows.
    trend : str or dict, optional
        Held on the effects of the ordinary bins, for all ordered features or by name:
        "ascending" (more is never riskier), "descending", "peak", "valley", or "auto" (or
        "monotonic") for the direction that the data favour.
    max_bins : int or dict, optional
        Merge the ordinary bins that differ least down to this many, and refit.
    keep : list, optional
        Features that stay on the card even if they add nothing. They pass the binner's screen too.
    scaling, rounding, base_points, bad_label
        As in `ScorecardClassifier`.
    verbose : bool, default=False
        Show the passes over the rows.
    weight_type : {"frequency", "sampling"}, default="frequency"
        Whether a weight of 3 is three observations, or one that stands for three loans. A binner
        that is not frozen gets the same; if either says "sampling", both take it.

    Attributes
    ----------
    card_ : Scorecard
        Effects are centred on the training rows, so an unknown value is neutral.
    binner_ : WOEBinner
        The bins before merging.
    selected_features_ : list of str
    converged_, classes_, bad_label_

    Examples
    --------
    >>> from skscore import JointScorecard
    >>> from skscore.datasets import make_portfolio
    >>> loans = make_portfolio(5000)
    >>> model = JointScorecard(trend={"income": "ascending"}, max_bins=5)
    >>> model = model.fit(loans.data[["age", "income"]], loans.target)
    >>> model.summary()["trend"].to_dict()
    {'age': 'peak', 'income': 'ascending'}
    """

    def __init__(
        self,
        binner: WOEBinner | None = None,
        smoothing: str | float = "auto",
        trend: str | Mapping[Any, str | None] | None = None,
        *,
        max_bins: int | Mapping[Any, int | None] | None = None,
        keep: Any = None,
        scaling: Scaling | None = None,
        rounding: str | None = None,
        base_points: bool = False,
        bad_label: Any = None,
        verbose: bool = False,
        weight_type: str = "frequency",
    ) -> None:
        self.binner = binner
        self.smoothing = smoothing
        self.trend = trend
        self.max_bins = max_bins
        self.keep = keep
        self.scaling = scaling
        self.rounding = rounding
        self.base_points = base_points
        self.bad_label = bad_label
        self.verbose = verbose
        self.weight_type = weight_type

    @keeps_findings
    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Bin, and fit all effects by penalised maximum likelihood.

        Parameters
        ----------
        X : DataFrame or array
            Raw columns.
        y : array-like
            One label for goods and one for bads.
        sample_weight : array-like or str, optional
            A weight for each row, or the name of their column, which is then no feature.

        Returns
        -------
        self

        Examples
        --------
        >>> from skscore import JointScorecard
        >>> from skscore.datasets import make_portfolio
        >>> loans = make_portfolio(5000)
        >>> JointScorecard().fit(loans.data[["age", "income"]], loans.target).selected_features_
        ['age', 'income']
        """
        self._features = record_features(self, X)
        check_scale_parameters(self.scaling, self.rounding, self.base_points)
        automatic = isinstance(self.smoothing, str)
        if automatic:
            check_choice("smoothing", self.smoothing, ("auto",))
        else:
            check_number("smoothing", self.smoothing, 0, exclusive=True)
        check_weight_type(self.weight_type)
        given = WOEBinner(**DEFAULT_BINNING) if self.binner is None else self.binner
        binner, frozen = own_binner(given, self.bad_label)
        # A binner that is fitted here reads the same weights, so either may say what they are.
        weight_type = self.weight_type
        if not frozen:
            weight_type = binner.weight_type if weight_type == "frequency" else weight_type
            fit_binner(binner, X, y, sample_weight, keep=self.keep, weight_type=weight_type)
        self.binner_, encoding = binner, binner.__skscore_encoding__()
        dropped = screened_out(binner)
        trends, max_bins = (
            self._trends(encoding.bins, dropped),
            self._max_bins(encoding.bins, dropped),
        )
        keep = self._keep(encoding.bins, dropped)
        fixed = by_column("bins", binner.bins, feature_names(encoding.inputs.names, binner.derived))

        rows, labels = read_rows(X, y, sample_weight, binner.bad_label_, weight_type=weight_type)
        self._weighting = labels.weighting
        self.classes_, self.bad_label_ = labels.classes, labels.bad_label
        by_name = encoding.bins
        if frozen:
            weight_column = sample_weight if isinstance(sample_weight, str) else None
            names = [name for name in by_name if name != weight_column]
            by_name = recounted(encoding, names, rows, labels.weighting)
        columns = [n for n, bins in by_name.items() if n not in keep and bins.formula is None]
        apart = weight_columns(rows, columns, labels.weighting)
        varying = [
            bins
            for name, bins in by_name.items()
            if name not in apart and np.count_nonzero(bins.sizes) > 1
        ]
        strength = FIRST_STRENGTH if automatic else float(self.smoothing)
        terms = [Term.of(source, bins, strength) for source, bins in enumerate(varying)]
        coded = (
            for_likelihood(rows, labels)
            .map(partial(CodedRows.of, varying, encoding.inputs))
            .persist()
        )
        with single_threaded_blas(), progress("Passes", None, self.verbose) as advance:
            fit = JointFit(coded, labels.weighting, terms, advance)
            fit.select(keep, choose_smoothing=automatic)
            fit.hold_trends(trends)
            self.converged_ = fit.solve()
            if any(max_bins.values()):
                fit.merge(max_bins, fixed)
                self.converged_ = fit.solve()
            fit.merge({}, fixed)  # neighbours that a trend has made equal
        self._strengths = {term.bins.name: term.strength for term in fit.terms}
        self._keep_card(
            fit, keep, "Raise smoothing, or exclude features that nearly repeat others."
        )
        return self

    def summary(self) -> pd.DataFrame:
        """By feature on the card: `n_bins`, `smoothing`, `trend`, `min_points`, `max_points`.

        Returns
        -------
        DataFrame

        Examples
        --------
        >>> from skscore import JointScorecard
        >>> from skscore.datasets import make_portfolio
        >>> loans = make_portfolio(2000)
        >>> model = JointScorecard().fit(loans.data[["utilisation"]], loans.target)
        >>> model.summary().index.tolist()
        ['utilisation']
        """
        check_is_fitted(self)
        table = self._terms_table()
        table.insert(1, "smoothing", [self._strengths[name] for name in table.index])
        return table

    def plot(self, features: Any = None, ax: Any = None) -> "PointsDisplay":
        """Draw the points by bin, a panel for each feature; see `Scorecard.plot`.

        Parameters
        ----------
        features : str or list of str, optional
            By default, all.
        ax : Axes, or as many Axes as features, optional

        Returns
        -------
        PointsDisplay

        Examples
        --------
        >>> from skscore import JointScorecard
        >>> from skscore.datasets import make_portfolio
        >>> loans = make_portfolio(2000)
        >>> model = JointScorecard().fit(loans.data[["utilisation"]], loans.target)
        >>> type(model.plot()).__name__
        'PointsDisplay'
        """
        check_is_fitted(self)
        return self.card_.plot(features, ax)

    def _keep(self, all_bins: Mapping[str, Bins], dropped: set[str]) -> list[str]:
        keep = column_names("keep", self.keep, [*all_bins, *dropped])
        if lost := [name for name in keep if name in dropped]:
            raise ValueError(
                f"keep names {listing(lost)}, which the frozen binner's screen left out. Fit that "
                f"binner with Screen(keep=...)."
            )
        return keep

    def _trends(self, all_bins: Mapping[str, Bins], dropped: set[str]) -> dict[str, str | None]:
        ordered = [name for name, bins in all_bins.items() if bins.ordered]
        if not isinstance(self.trend, Mapping):
            check_choice("trend", self.trend, _TRENDS)
            return dict.fromkeys(ordered, self.trend)
        trends = by_column("trend", self.trend, [*all_bins, *dropped])
        for name, trend in trends.items():
            check_choice(f"trend[{name!r}]", trend, _TRENDS)
            if trend is not None and name in all_bins and name not in ordered:
                raise ValueError(
                    f"trend names {name!r}, whose categories have no order. Make it an ordered "
                    f"pandas Categorical."
                )
        return trends

    def _max_bins(self, all_bins: Mapping[str, Bins], dropped: set[str]) -> dict[str, int | None]:
        if isinstance(self.max_bins, Mapping):
            limits = by_column("max_bins", self.max_bins, [*all_bins, *dropped])
        else:
            limits = dict.fromkeys(all_bins, self.max_bins)
        for limit in limits.values():
            check_number("max_bins", limit, 1, integer=True, optional=True)
        return limits

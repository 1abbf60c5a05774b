"""ShortScorecard."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skscore._core.findings import collecting, keeps_findings, note, pass_on
from skscore._core.frames.columns import Floats
from skscore._core.frames.table import Table, record_features, schema_of
from skscore._core.frames.threads import single_threaded_blas
from skscore._core.messages import flag_name, listing, progress
from skscore._core.parameters import by_column, check_number, column_names
from skscore._core.target import read_rows
from skscore.adapter import candidates_of
from skscore.binning import Screen, WOEBinner
from skscore.binning.changes import is_as_found, recorded_edits
from skscore.binning.derived import feature_names
from skscore.binning.rules import Rules, resolve_rules
from skscore.card.record import CardRecord
from skscore.card.scaling import PointsOddsPDO, Scaling, automatic_rounding, check_scale_parameters
from skscore.models.joint.card_classifier import CardClassifier
from skscore.models.joint.fitting import JointFit
from skscore.models.short.fitting import Points, Spread
from skscore.models.short.ratios import Ratio, ratio_named
from skscore.models.short.search import Draft, Search
from skscore.models.short.smooth import SmoothModel

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from skscore.plots import PathDisplay

_MAX_BINS = 5
_N_FINE_BINS = 40
# These go to the binner of the fine bins as they are.
_OF_THE_INPUT = (
    "exclude",
    "special_codes",
    "valid_range",
    "categorical",
    "bins",
    "derived",
    "bad_label",
)
_OF_ALL_BINS: dict[str, Any] = {"round_cuts": True, "separate_unknown": True}
_LIMITS = ("max_bins", "min_bin_size", "min_bads", "trend", "pool")


class ShortScorecard(CardClassifier):
    """The most accurate scorecard of a given size, fitted on raw columns.

    Features, cuts and points are chosen together, and every bin gets its own points. A smooth
    model on fine bins is fitted first, and the card is made to match its PDs, since cuts that are
    chosen on the outcomes themselves fit their noise. The settings behind the defaults may improve
    between releases.

    Parameters
    ----------
    max_features : int, default=12
        Most features on the card, unless `keep` lists more.
    max_bins : int or dict, default=5
        Most ordinary bins of a feature. Special codes and missing values have further bins.
    min_bin_size : float or dict, optional
        Least share of all rows in an ordinary bin. By default a bin needs 2% or 30 bads.
    min_bads : float or dict, default=5
        Least number of bads, and of goods, in an ordinary bin.
    trend : str, dict or None, default="auto"
        Of the points. "auto" follows the feature's own bad rate, which turns once only on clear
        evidence. Or "monotonic", "ascending", "descending", "peak", "valley", or None for any.
    keep : list, optional
        Features that are on the card whatever they add.
    exclude, special_codes, valid_range, categorical, bins, pool, derived
        As in `WOEBinner`. Bins by hand are never merged, and their points follow a trend only if
        `trend` names their column.
    max_ratios : int, default=0
        Most ratios of two numeric columns that the fit may find and add as derived features.
    scaling : "auto", PointsOddsPDO, WorstBest, ShiftSlope or None, default="auto"
        "auto" is ``PointsOddsPDO(600, 50, 20)``, and None gives the log-odds of good.
    rounding : {"auto", "points", "score", None}, default="auto"
        "auto" gives whole points, unless the scale is too fine for that.
    base_points, bad_label
        As in `ScorecardClassifier`.
    weight_type : {"frequency", "sampling"}, default="frequency"
        Whether a weight of 3 is three observations, or one that stands for three loans.
    n_jobs : int, optional
        Threads for binning.
    verbose : bool, default=False
        Show progress.
    changes : dict, optional
        The record of edits that `BinEditor` leaves.

    Attributes
    ----------
    card_ : Scorecard
    path_ : DataFrame
        By `n_features`, with the most useful first: the `feature` added, the card's `n_rows` so
        far, the `gini` of those features' points on the training rows, and the share of the smooth
        model's gain in likelihood that they have `explained`.
    binner_ : WOEBinner
        The screen, the card's bins, and the fine bins of the other columns.
    selected_features_ : list of str
    converged_, classes_, bad_label_, findings_

    Examples
    --------
    >>> from skscore import ShortScorecard
    >>> from skscore.datasets import make_portfolio
    >>> loans = make_portfolio(n_noise=20)
    >>> model = ShortScorecard(3, exclude="application_date").fit(loans.data, loans.target)
    >>> model.selected_features_
    ['income', 'utilisation', 'months_since_arrears']
    """

    def __init__(
        self,
        max_features: int = 12,
        max_bins: int | Mapping[Any, int] = _MAX_BINS,
        *,
        min_bin_size: float | Mapping[Any, float | None] | None = None,
        min_bads: float | Mapping[Any, float | None] | None = 5,
        trend: str | Mapping[Any, str | None] | None = "auto",
        keep: Sequence[Any] | None = None,
        exclude: Sequence[Any] | None = None,
        special_codes: Sequence[Any] | Mapping[Any, Any] | None = None,
        valid_range: Mapping[Any, tuple[float | None, float | None]] | None = None,
        categorical: Sequence[Any] | None = None,
        bins: Mapping[Any, Sequence[Any]] | None = None,
        pool: Mapping[Any, Mapping[Any, Any]] | None = None,
        derived: Mapping[str, str] | None = None,
        max_ratios: int = 0,
        scaling: Scaling | str | None = "auto",
        rounding: str | None = "auto",
        base_points: bool = False,
        bad_label: Any = None,
        weight_type: str = "frequency",
        n_jobs: int | None = None,
        verbose: bool = False,
        changes: Mapping[str, Any] | None = None,
    ) -> None:
        self.max_features = max_features
        self.max_bins = max_bins
        self.min_bin_size = min_bin_size
        self.min_bads = min_bads
        self.trend = trend
        self.keep = keep
        self.exclude = exclude
        self.special_codes = special_codes
        self.valid_range = valid_range
        self.categorical = categorical
        self.bins = bins
        self.pool = pool
        self.derived = derived
        self.max_ratios = max_ratios
        self.scaling = scaling
        self.rounding = rounding
        self.base_points = base_points
        self.bad_label = bad_label
        self.weight_type = weight_type
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.changes = changes

    @keeps_findings
    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Screen the columns, fit the smooth model, and choose the card that comes nearest to it.

        Parameters
        ----------
        X : DataFrame or array
            Raw columns, in memory or on Dask.
        y : array-like
            One label for goods and one for bads.
        sample_weight : array-like or str, optional
            A weight for each row, or the name of their column, which is then no feature.

        Returns
        -------
        self

        Examples
        --------
        >>> from skscore import ShortScorecard
        >>> from skscore.datasets import make_portfolio
        >>> loans = make_portfolio(3000)
        >>> model = ShortScorecard(max_bins=3).fit(loans.data[["utilisation"]], loans.target)
        >>> len(model.card_.table())
        3
        """
        self._features = record_features(self, X)
        check_number("max_features", self.max_features, 1, integer=True)
        check_scale_parameters(*self._scale_parameters())
        check_number("max_ratios", self.max_ratios, 0, integer=True)
        keep = column_names("keep", self.keep, feature_names(self._features.names, self.derived))
        recorded_edits(self.changes)  # which checks them
        with single_threaded_blas(), progress("Passes", None, self.verbose) as advance:
            smooth = self._with_ratios(partial(self._smooth, X, y, sample_weight, keep, advance))
            fit, all_rules, self.binner_ = smooth.fit, smooth.all_rules, smooth.binner
            # The editor lists all features in keep, whatever they cost.
            search, draft = smooth.best_card(partial(is_as_found, self), self.changes is None)
            number_of = {term.bins.name: number for number, term in enumerate(fit.terms)}
            points = Points.of(fit, search, draft, all_rules)
            checked = [c.bins.name for c in search.candidates if c.follows_bad_rate]
            fixed = [name for name, rules in all_rules.items() if rules.is_fixed]
            points.settle(checked, fixed, keep, self._points_by_slot)
            self.converged_ = points.converged
            self.binner_.set_params(pool=self.pool, changes=self.changes)
            self.binner_.__skscore_replace__([*smooth.barred, *(term.bins for term in fit.terms)])
            self._keep_card(fit, keep, "Exclude features that nearly repeat others.")
            self._describe(fit, search, draft, number_of)
        self._note_what_keep_could_not_do(keep)
        return self

    def summary(self) -> pd.DataFrame:
        """Every column that was offered, and why it is on the card or not.

        Returns
        -------
        DataFrame
            By feature: whether it is `used`, the `reason` if not, and the screen's `p_value`,
            which no search for cuts has flattered. For those on the card also `n_bins`, `trend`,
            `min_points`, `max_points` and the `contribution`: the feature's share of the variance
            of the score in the training rows, as in the report.

        Examples
        --------
        >>> from skscore import ShortScorecard
        >>> from skscore.datasets import make_portfolio
        >>> loans = make_portfolio(3000)
        >>> model = ShortScorecard().fit(loans.data[["loan_id", "age"]], loans.target)
        >>> model.summary()[["used", "reason"]]
                  used      reason
        feature
        loan_id  False  identifier
        age       True
        """
        check_is_fitted(self)
        table = candidates_of(self)[["used", "reason"]]
        # A ratio that the fit found is the best of many, so Bonferroni's factor applies.
        n_tried = pd.Series(self._ratios_tried, dtype=float).reindex(table.index, fill_value=1)
        table["p_value"] = (self.binner_.summary()["p_value"] * n_tried).clip(upper=1)
        on_card = self._terms_table().assign(
            contribution=pd.Series(self._contributions, dtype=float)
        )
        return table.join(on_card.astype({"n_bins": "Int64"})).fillna({"trend": ""})

    def plot(self, ax: "Axes | None" = None) -> "PathDisplay":
        """Draw what each further feature buys. For the points, use ``card_.plot()``.

        Parameters
        ----------
        ax : Axes, optional

        Returns
        -------
        PathDisplay

        Examples
        --------
        >>> from skscore import ShortScorecard
        >>> from skscore.datasets import make_portfolio
        >>> loans = make_portfolio(3000)
        >>> model = ShortScorecard().fit(loans.data[["age", "utilisation"]], loans.target)
        >>> model.plot().ax_.get_xlabel()
        'Gini on the training rows'
        """
        from skscore.plots import PathDisplay

        check_is_fitted(self)
        return PathDisplay(self.path_).plot(ax)

    def _scale_parameters(self) -> tuple[Any, str | None, bool]:
        scaling = PointsOddsPDO(600, 50, 20) if self.scaling == "auto" else self.scaling
        return scaling, None if self.rounding == "auto" else self.rounding, self.base_points

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        # Classes that lie apart allow no bin with five goods and five bads.
        tags.classifier_tags.poor_score = True
        return tags

    def __skscore_binner__(self, names: Sequence[str]) -> WOEBinner:
        """An unfitted binner with the limits on the card's bins, for columns of these names."""
        given = {name: getattr(self, name) for name in (*_OF_THE_INPUT, *_LIMITS, "changes")}
        given["exclude"] = self._exclusions(names)[0]
        if isinstance(self.max_bins, Mapping):  # the others stay at our default
            own = by_column("max_bins", self.max_bins, names)
            given["max_bins"] = dict.fromkeys(names, _MAX_BINS) | own
        return WOEBinner(conservative=True, **_OF_ALL_BINS, weight_type=self.weight_type, **given)

    def _exclusions(self, names: Sequence[str]) -> tuple[Any, list[Ratio]]:
        """The columns in `exclude`, and the ratios that it names as the search would."""
        if not self.max_ratios or self.exclude is None:
            return self.exclude, []
        given = [self.exclude] if isinstance(self.exclude, str | int) else list(self.exclude)
        ratios = [ratio_named(name, names) for name in given]
        columns = [name for name, ratio in zip(given, ratios, strict=True) if ratio is None]
        return columns, [ratio for ratio in ratios if ratio is not None]

    def _with_ratios(self, smooth_with: Callable[[Any], SmoothModel]) -> SmoothModel:
        """The smooth model, fitted again if its residuals show ratios that it lacks."""
        self._ratios_tried: dict[str, int] = {}
        if not self.max_ratios:
            return smooth_with(self.derived)
        with collecting() as findings:  # a second fit would repeat them
            smooth = smooth_with(self.derived)
        _, refused = self._exclusions(feature_names(self._features.names, self.derived))
        ratios, n_tried = smooth.ratios(self.max_ratios, refused)
        if not ratios:
            pass_on(findings)
            return smooth
        derived = dict(self.derived or {})
        for ratio in ratios:
            name = ratio.name_beside(feature_names(self._features.names, derived))
            derived[name], self._ratios_tried[name] = ratio.formula, n_tried
        return smooth_with(derived)

    def _smooth(
        self,
        X: Any,
        y: Any,
        sample_weight: Any,
        keep: list[str],
        advance: Callable[[], None],
        derived: Any,
    ) -> SmoothModel:
        """Bin and screen the columns and these derived features, and fit the smooth model."""
        schema = schema_of(X)
        limits = self.__skscore_binner__(feature_names(schema.names, derived))
        all_rules = _rules_by_name(vars(limits) | {"derived": derived}, schema)
        for rules in all_rules.values():
            if rules.trend in ("convex", "concave"):
                raise ValueError(f"ShortScorecard cannot hold the trend {rules.trend!r}.")
        if excluded := [name for name in keep if name not in all_rules]:
            raise ValueError(f"{listing(excluded)} is in both keep and exclude. Choose one.")
        binner = WOEBinner(
            "quantile",
            n_prebins=_N_FINE_BINS,
            screen=Screen(max_fdr=0.2, keep=keep),
            output="index",  # the WOE is not used, so a warning about an extreme one would mislead
            weight_type=self.weight_type,
            n_jobs=self.n_jobs,
            verbose=self.verbose,
            **_OF_ALL_BINS,
            **{name: getattr(limits, name) for name in _OF_THE_INPUT} | {"derived": derived},
        ).fit(X, y, sample_weight)
        fine_rules = _rules_by_name(vars(binner) | {"bins": None}, schema) if self.bins else {}
        rows, labels = read_rows(
            X, y, sample_weight, binner.bad_label_, weight_type=self.weight_type
        )
        self._weighting = labels.weighting
        self.classes_, self.bad_label_ = labels.classes, labels.bad_label
        sample = rows, labels
        return SmoothModel(binner, all_rules, fine_rules, sample, keep, self.max_features, advance)

    def _points_by_slot(self, fit: JointFit) -> Sequence[Floats]:
        return self._record(fit, [term.bins.name for term in fit.terms]).points

    def _record(self, fit: JointFit, keep: Collection[str]) -> CardRecord:
        record = super()._record(fit, keep)
        if self.rounding != "auto":
            return record
        return replace(record, rounding=automatic_rounding(record.scale))

    def _describe(
        self, fit: JointFit, search: Search, draft: Draft, number_of: dict[str, int]
    ) -> None:
        """Keep each feature's contribution, and the path."""
        card, fitted = self.__skscore_record__(), {term.bins.name: term for term in fit.terms}
        terms = {number_of[term.name]: term for term in card.terms}
        path = search.in_order_of_use({number: draft.chosen[number] for number in terms})
        added = [terms[list(step.chosen)[-1]] for step in path]
        effects = {}
        for term in added:  # of the points as they are printed
            points = card.points_of(term)[fitted[term.name].recode]
            effects[fitted[term.name].source] = (points - points.mean()) / card.slope
        spread = Spread.of(fit.rows, effects)
        self._contributions = dict(zip([term.name for term in added], spread.shares, strict=True))
        self.path_ = pd.DataFrame(
            {
                "feature": [term.name for term in added],
                "n_rows": np.cumsum([term.n_bins for term in added], dtype=np.int64),
                "gini": spread.ginis,
                "explained": [step.gain / (search.smooth_gain or np.nan) for step in path],
            },
            pd.Index(range(1, len(added) + 1), name="n_features"),
        )

    def _note_what_keep_could_not_do(self, keep: list[str]) -> None:
        record: CardRecord = self.__skscore_record__()
        pairs = zip(record.terms, record.points, strict=True)
        with_points = {term.name for term, points in pairs if np.ptp(points[: term.n_bins]) > 1e-9}
        if useless := [name for name in keep if name not in with_points]:
            note(
                "useless_keep",
                f"{flag_name('keep')} lists {listing(useless)}, which gives all applicants the "
                f"same points: it has one value, or adds nothing in the direction of its own "
                f"bad rate.",
                useless,
            )


def _rules_by_name(parameters: Mapping[str, Any], schema: Table) -> dict[str, Rules]:
    return {rules.name: rules for rules in resolve_rules(parameters, schema)}

"""WOEBinner."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import TransformerMixin
from sklearn.utils import ClassifierTags, Tags
from sklearn.utils.validation import check_is_fitted

from skscore._core.findings import keeps_findings
from skscore._core.frames.columns import Column
from skscore._core.frames.partitions import map_rows
from skscore._core.frames.table import record_features, schema_of
from skscore._core.messages import progress
from skscore._core.parameters import by_column, check_choice
from skscore._core.repeated_loans import note_repeated_loans_in_a_fit
from skscore._core.roles import note_weight_columns
from skscore._core.saving import ReleasedEstimator
from skscore._core.target import read_rows, weights_from
from skscore.binning.adjust import note_small_extreme_bins, with_fixed_woe
from skscore.binning.bins import UNKNOWN_POLICIES, Bins
from skscore.binning.changes import recorded_edits
from skscore.binning.derived import feature_names
from skscore.binning.encode import NO_FEATURE, Encoding
from skscore.binning.fitting import Binned, bin_columns
from skscore.binning.from_optbinning import read_binning_process
from skscore.binning.inspection_methods import InspectionMethods
from skscore.binning.origin import Origin, with_origin
from skscore.binning.rules import resolve_rules
from skscore.binning.screening import Screen
from skscore.binning.screening.verdicts import read_screen
from skscore.binning.undeclared_codes import note_likely_codes


class WOEBinner(InspectionMethods, TransformerMixin, ReleasedEstimator):
    """Bin numeric and categorical columns, and replace values by their weight of evidence.

    WOE = ln(share of goods / share of bads), so higher is safer. Intervals are ``[low, high)``.
    The limits and `trend` also take a dict by column.

    Parameters
    ----------
    method : {"optimal", "monotone", "tree", "chimerge", "quantile", "uniform"}, default="optimal"
        "optimal" maximises the information value under the limits. "monotone" is the monotone
        adjacent pooling algorithm.
    max_bins : int, optional
        Most ordinary bins. By default 10 for "optimal", 8 for "tree" and "chimerge", and
        otherwise no limit.
    min_bin_size : float, optional
        Least share of all rows in an ordinary bin. By default 5% for "optimal", "tree" and
        "chimerge" (down to 1% where one value holds nearly all rows), and otherwise no limit.
    n_prebins : int, optional
        Number of pre-bins, whose edges are the candidate cuts. By default 20 for "optimal", 100
        for "tree", 50 for "chimerge", 10 for "monotone", and otherwise `max_bins` or 10.
    min_level_size : float, default=0.01
        Categories with a smaller share of the rows are pooled before their risk is looked at.
    trend : str or None, default="auto"
        Of the WOE: "ascending", "descending", "monotonic" (either), "peak", "valley", "convex",
        "concave" or None. "auto" is monotonic unless one turn is clearly better; for "quantile"
        and "uniform" it is None. Unordered categories are sorted by odds and have no trend;
        naming one for such a column is an error.
    max_p_value : float, optional
        Neighbouring bins must differ in bad rate at this level, by a two-sided z test.
    min_rate_gap : float, optional
        Neighbouring bins must differ in bad rate by this much.
    solver : {"auto", "dp", "optbinning"}, default="auto"
        For "optimal". "dp" is an exact dynamic programme; "auto" takes it unless the trend is
        convex or concave.
    bins : dict, optional
        Bins by hand, never merged: ``{"age": [33, 37], "home": [["rent"], ["own", "other"]]}``.
    special_codes : list or dict, optional
        Values with a bin of their own: a list for all columns, or a dict by column of lists or
        of named groups, as in ``{"arrears": {"no file": [-9, -8]}}``. A group that lists
        None takes the missing values too.
    valid_range : dict, optional
        ``{"age": (0, None)}``. Values outside count as missing; the ends are inside.
    categorical : list, optional
        Numeric columns to treat as categories.
    exclude : list, optional
        Columns that stay in X but out of the model.
    unknown : {"neutral", "riskiest", "safest", "nan", "error"}, default="neutral"
        Missing, out-of-range and unseen values take the ``<missing>`` bin if training made one.
        Otherwise they get WOE 0, that of the riskiest or safest bin, NaN, or an error.
    output : {"woe", "index", "label"}, default="woe"
        "index" is the row in the feature's `bin_table`, or -1 for a value with no bin.
    bad_label : optional
        The label of default. By default 1, True or the label that plainly says so; failing
        that the rarer class, with a warning.
    n_jobs : int, optional
        Threads over columns.
    verbose : bool, default=False
        Show a progress bar.
    screen : Screen or True, optional
        Columns that fail it leave the output, and `summary` says why.
    round_cuts : bool, default=False
        Cuts such as 30 in place of 30.326, wherever that moves few rows.
    pool : dict, optional
        Missing values (None) or special codes share another bin:
        ``{"income": {None: "nearest", -9: 0}}``. The target is "nearest" (in bad rate),
        "riskiest", or a value whose bin it is. None may also stand in a group in `bins`. With the
        target None a code shares the missing values' bin, and with another code that code's.
    shrinkage : float, default=0.0
        Draw the WOE of special and missing bins towards 0, as if each also held this many bads
        (or goods, if those are rarer) at the whole sample's odds.
    separate_unknown : bool, default=False
        Out-of-range and unseen values follow `unknown`, even where gaps have a bin.
    fixed_woe : dict, optional
        By column and bin label, a WOE in place of that of the counts:
        ``{"income": {"<missing>": -0.25}}``.
    weight_type : {"frequency", "sampling"}, default="frequency"
        Whether a weight of 3 is three observations, or one that stands for three loans.
    changes : dict, optional
        The record of edits by hand, which `BinEditor` writes and the card shows as `changes`. It
        has no effect on the fit.
    min_bads : float, optional
        Least number of bads, and of goods, in an ordinary bin. With sampling weights it counts
        rows.
    conservative : bool, default=False
        Bin as `scorecard_pipeline` does. Each cut, and a turn under ``trend="auto"``, must be
        earned by evidence. Limits that are not given default to 6 bins, 5 bads and 30 pre-bins,
        and a bin needs 3% of the rows unless its risk stands far apart.
    derived : dict, optional
        New features by formula: ``{"ltv": "amount / value"}``. They are binned like any other, and
        the card works them out wherever it runs. A formula is missing where one of its columns is
        missing, special or out of range, or where it divides by zero.

    Attributes
    ----------
    cuts_ : dict
        The cut points of each numeric feature.
    groups_ : dict
        The groups of categories, as text, of each categorical feature.
    classes_, bad_label_
        The two labels, and the one taken for default.
    findings_ : list of Finding
        What the fit warned of.

    Examples
    --------
    >>> import pandas as pd
    >>> from skscore import WOEBinner
    >>> X = pd.DataFrame({"age": [20, 20, 20, 20, 50, 50, 50, 50]})
    >>> binner = WOEBinner().fit(X, [1, 1, 1, 0, 1, 0, 0, 0])
    >>> binner.bin_table()[["bin", "good", "bad", "woe"]]
              bin  good  bad       woe
    0  [-inf, 50)   1.0  3.0 -1.098612
    1   [50, inf]   3.0  1.0  1.098612
    """

    __metadata_request__fit: ClassVar = {"sample_weight": True}

    def __init__(
        self,
        method: str = "optimal",
        *,
        max_bins: int | Mapping[Any, int | None] | None = None,
        min_bin_size: float | Mapping[Any, float | None] | None = None,
        n_prebins: int | Mapping[Any, int | None] | None = None,
        min_level_size: float | Mapping[Any, float] = 0.01,
        trend: str | Mapping[Any, str | None] | None = "auto",
        max_p_value: float | Mapping[Any, float | None] | None = None,
        min_rate_gap: float | Mapping[Any, float | None] | None = None,
        solver: str = "auto",
        bins: Mapping[Any, Sequence[Any]] | None = None,
        special_codes: Sequence[Any] | Mapping[Any, Any] | None = None,
        valid_range: Mapping[Any, tuple[float | None, float | None]] | None = None,
        categorical: Sequence[Any] | None = None,
        exclude: Sequence[Any] | None = None,
        unknown: str = "neutral",
        output: str = "woe",
        bad_label: Any = None,
        n_jobs: int | None = None,
        verbose: bool = False,
        screen: Screen | bool | None = None,
        round_cuts: bool = False,
        pool: Mapping[Any, Mapping[Any, Any]] | None = None,
        shrinkage: float = 0.0,
        separate_unknown: bool = False,
        fixed_woe: Mapping[Any, Mapping[str, float]] | None = None,
        weight_type: str = "frequency",
        changes: Mapping[str, Any] | None = None,
        min_bads: float | Mapping[Any, float | None] | None = None,
        conservative: bool = False,
        derived: Mapping[str, str] | None = None,
    ) -> None:
        self.method = method
        self.max_bins = max_bins
        self.min_bin_size = min_bin_size
        self.n_prebins = n_prebins
        self.min_level_size = min_level_size
        self.trend = trend
        self.max_p_value = max_p_value
        self.min_rate_gap = min_rate_gap
        self.solver = solver
        self.bins = bins
        self.special_codes = special_codes
        self.valid_range = valid_range
        self.categorical = categorical
        self.exclude = exclude
        self.unknown = unknown
        self.output = output
        self.bad_label = bad_label
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.screen = screen
        self.round_cuts = round_cuts
        self.pool = pool
        self.shrinkage = shrinkage
        self.separate_unknown = separate_unknown
        self.fixed_woe = fixed_woe
        self.weight_type = weight_type
        self.changes = changes
        self.min_bads = min_bads
        self.conservative = conservative
        self.derived = derived

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Find the bins of every column that is not excluded.

        Parameters
        ----------
        X : DataFrame or array
        y : array-like
        sample_weight : array-like or column name, optional

        Returns
        -------
        self

        Examples
        --------
        >>> from skscore import WOEBinner
        >>> X, y = [[20]] * 3 + [[60]] * 3, [1, 1, 0, 1, 0, 0]
        >>> int(WOEBinner().fit(X, y).summary().loc["x0", "n_bins"])
        2
        """
        self._fit(X, y, sample_weight)
        return self

    def fit_transform(self, X: Any, y: Any = None, sample_weight: Any = None) -> Any:
        """Fit, and transform the same rows.

        Parameters
        ----------
        X : DataFrame or array
        y : array-like
        sample_weight : array-like or column name, optional

        Returns
        -------
        DataFrame or ndarray

        Examples
        --------
        >>> from skscore import WOEBinner
        >>> X, y = [[20]] * 3 + [[60]] * 3, [1, 1, 0, 1, 0, 0]
        >>> WOEBinner().fit_transform(X, y)[0].round(3)
        array([-0.693])
        """
        already_read = self._fit(X, y, sample_weight)
        encode = partial(self._encoding().apply, n_jobs=self.n_jobs, already_read=already_read)
        return with_origin(map_rows(encode, X), Origin(self._left_out(), self._weighting))

    def transform(self, X: Any) -> Any:
        """Replace each value by its bin's WOE, index or label. A Dask frame stays lazy.

        Parameters
        ----------
        X : DataFrame or array

        Returns
        -------
        DataFrame or ndarray
            Of the same kind as X.

        Examples
        --------
        >>> from skscore import WOEBinner
        >>> X, y = [[20]] * 3 + [[60]] * 3, [1, 1, 0, 1, 0, 0]
        >>> WOEBinner().fit(X, y).transform([[60]]).round(3)
        array([[0.693]])
        """
        encode = partial(self.__skscore_encoding__().apply, n_jobs=self.n_jobs)
        return with_origin(map_rows(encode, X), Origin(self._left_out()))

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """The input columns and derived features, less those excluded or failing the screen.

        Parameters
        ----------
        input_features : array-like of str, optional

        Returns
        -------
        ndarray of str

        Examples
        --------
        >>> from skscore import WOEBinner
        >>> X, y = [[20]] * 3 + [[60]] * 3, [1, 1, 0, 1, 0, 0]
        >>> WOEBinner().fit(X, y).get_feature_names_out().tolist()
        ['x0']
        """
        check_is_fitted(self)
        names = self._features.names
        given = names if input_features is None else tuple(input_features)
        if len(given) != len(names):
            raise ValueError(
                f"input_features should have length equal to number of features ({len(names)}), "
                f"got {len(given)}."
            )
        if hasattr(self, "feature_names_in_") and given != names:
            raise ValueError("input_features is not equal to feature_names_in_.")
        passed = self._encoding().bins
        kept = [new for new, old in zip(given, names, strict=True) if old in passed]
        kept += [name for name, bins in passed.items() if bins.formula is not None]
        return np.array(kept or [NO_FEATURE], dtype=object)

    @classmethod
    def from_optbinning(cls, fitted: Any) -> "WOEBinner":
        """A fitted binner with the bins and counts of a fitted `optbinning.BinningProcess`.

        Missing and special values get their own WOE, as with optbinning's
        ``metric_missing="empirical"`` and ``metric_special="empirical"``, unless the process's
        `binning_transform_params` set one. A clone keeps the bins and recounts them.

        Parameters
        ----------
        fitted : BinningProcess

        Returns
        -------
        WOEBinner

        Examples
        --------
        >>> import numpy as np
        >>> from optbinning import BinningProcess
        >>> from skscore import WOEBinner
        >>> X, y = [[20]] * 3 + [[60]] * 3, [1, 1, 0, 1, 0, 0]
        >>> process = BinningProcess(["age"]).fit(np.array(X * 20), y * 20)
        >>> WOEBinner.from_optbinning(process).bin_table()["bad"].tolist()
        [40.0, 20.0]
        """
        all_bins, parameters = read_binning_process(fitted)
        return cls._take_over(cls(**parameters), all_bins, [str(n) for n in fitted.variable_names])

    def __skscore_encoding__(self) -> Encoding:
        """Hand the fitted bins to a model or a card."""
        check_is_fitted(self)
        self._note_edited_attributes()
        return self._encoding()

    def __skscore_bins__(self) -> dict[str, Bins]:
        """Hand over the bins of every column, whether or not it passed the screen."""
        check_is_fitted(self)
        return dict(self._fitted_bins)

    def __skscore_merge__(self, edges: Mapping[str, Sequence[int]]) -> None:
        """Merge the fitted bins of some features, by edges as in `Bins.merged`."""
        assert self._weighting is not None
        found = Binned(self._fitted_bins, self._why_not_split, self._missing_shares)
        found = replace(found, screening=self._screening)
        labels = {str(label): label for label in (*self.cuts_, *self.groups_)}
        self._keep(found.merged(edges, self.shrinkage, self._weighting), labels)

    def __skscore_replace__(self, all_bins: Sequence[Bins]) -> None:
        """Take the bins that a model has made of some columns' own. It screens by no period."""
        new = {bins.name: bins for bins in all_bins}
        reasons = {
            name: "the limits allow no cut that is worth its row"
            for name, bins in new.items()
            if bins.n_ordinary == 1 < self._fitted_bins[name].n_ordinary
        }
        found = Binned(self._fitted_bins | new, self._why_not_split | reasons, self._missing_shares)
        labels = {str(label): label for label in (*self.cuts_, *self.groups_)}
        self._keep(replace(found, screening=self._screening), labels)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.string = True
        tags.target_tags.required = True
        tags.classifier_tags = ClassifierTags(multi_class=False)  # the target must be binary
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "cuts_")

    @keeps_findings
    def _fit(self, X: Any, y: Any, sample_weight: Any) -> dict[str, Column]:
        self._check_output_parameters()
        recorded_edits(self.changes)  # which checks them
        self._features = record_features(self, X)
        schema = schema_of(X)
        names = feature_names(schema.names, self.derived)
        screen = read_screen(self.screen, names)
        if screen is not None and screen.period in (self.derived or ()):
            raise ValueError(f"The screen's period must be a column of X, not {screen.period!r}.")
        others = [
            sample_weight if isinstance(sample_weight, str) else None,
            screen and screen.period,
        ]
        sample_weight = weights_from(X, sample_weight)
        all_rules = resolve_rules(vars(self), schema, filter(None, others))
        fixed_woe = by_column("fixed_woe", self.fixed_woe, names)
        rows, labels = read_rows(X, y, sample_weight, self.bad_label, weight_type=self.weight_type)
        self.classes_, self.bad_label_ = labels.classes, labels.bad_label
        self._weighting = weighting = labels.weighting
        counts_observations = self.conservative or self.min_bads or self.max_p_value is not None
        if screen is not None or counts_observations:
            weighting.note_unless_frequencies()
        if screen is None:
            own_columns = [rules.name for rules in all_rules if rules.formula is None]
            note_weight_columns(rows, own_columns, weighting)
        if not rows.distributed:  # the binner is the one step that sees the identifiers
            note_repeated_loans_in_a_fit(rows.parts[0], weighting)
        with progress("Binning", len(all_rules), self.verbose) as advance:
            found = bin_columns(
                rows,
                weighting,
                all_rules,
                fixed_woe=fixed_woe,
                screen=screen,
                n_jobs=self.n_jobs,
                advance=advance,
            )
        self._keep(found, dict(zip(schema.names, schema.labels, strict=True)))
        note_likely_codes(found.likely_codes)
        if self.output == "woe" and not self.shrinkage:
            own = [bins for name, bins in self._encoding().bins.items() if name not in fixed_woe]
            note_small_extreme_bins(own, weighting)
        return found.already_read

    @keeps_findings
    def _take_over(self, all_bins: list[Bins], names: list[str]) -> Self:
        self._features = record_features(self, pd.DataFrame(columns=names))
        self.classes_, self.bad_label_ = np.array([0, 1]), 1
        fixed = self.fixed_woe or {}
        found = Binned({bins.name: with_fixed_woe(bins, fixed.get(bins.name)) for bins in all_bins})
        self._keep(found, dict(zip(names, names, strict=True)))
        return self

    def _keep(self, found: Binned, label_of: dict[str, Any]) -> None:
        self._fitted_bins, self._why_not_split = found.bins, found.why_not_split
        self._missing_shares, self._screening = found.missing_shares, found.screening
        all_bins = found.bins.values()
        label_of = {name: label_of.get(name, name) for name in found.bins}
        self.cuts_ = {label_of[b.name]: np.array(b.cuts) for b in all_bins if b.groups is None}
        self.groups_ = {
            label_of[b.name]: [list(group) for group in b.groups]
            for b in all_bins
            if b.groups is not None
        }

    def _upgrade(self) -> None:
        self.__dict__.setdefault("_missing_shares", {})
        self.__dict__.setdefault("_screening", None)

    def _encoding(self) -> Encoding:
        self._check_output_parameters()
        kept = self._fitted_bins if self._screening is None else self._screening.kept
        return Encoding(
            {name: self._fitted_bins[name] for name in kept},
            self._features,
            self.unknown,
            self.output,
        )

    def _left_out(self) -> dict[str, str]:
        """Why each column of X that is not in the output was left out."""
        names = feature_names(self._features.names, self.derived)
        reasons = {n: "it is excluded" for n in names if n not in self._fitted_bins}
        if self._screening is not None:
            for name in self._fitted_bins.keys() - set(self._screening.kept):
                reasons[name] = f"it fails the screen ({self._screening.reasons[name]})"
        return reasons

    def _check_output_parameters(self) -> None:
        check_choice("unknown", self.unknown, UNKNOWN_POLICIES)
        check_choice("output", self.output, ("woe", "index", "label"))

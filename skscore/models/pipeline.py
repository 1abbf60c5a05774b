"""scorecard_pipeline, and the Pipeline that it returns."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from sklearn import config_context, get_config, pipeline
from sklearn.base import clone
from sklearn.utils.metadata_routing import process_routing
from sklearn.utils.validation import check_is_fitted

from skscore._core.findings import collecting, pass_on, reporting
from skscore._core.messages import suggestion
from skscore._core.parameters import by_column, column_names
from skscore._core.target import weights_from
from skscore.adapter.refitting import weight_parameters
from skscore.binning import Screen, WOEBinner
from skscore.binning.derived import feature_names
from skscore.card import Scorecard
from skscore.card.scaling import PointsOddsPDO
from skscore.models._classifier import ScorecardClassifier

# docs/screening.md has the measurements behind these.
_SCREEN: dict[str, Any] = {"max_fdr": 0.2}
# What could clash with an option is left to `conservative` and "auto", which the fit resolves. So
# it also gives way to `set_params` and to a search, and holds for the columns that a dict omits.
_BINNER: dict[str, Any] = {
    "conservative": True,
    "round_cuts": True,
    "shrinkage": 5.0,
    "separate_unknown": True,
}
# The screen keeps noise out and the bin penalty discounts weak features, so these tests need only
# turn away what adds next to nothing.
_CLASSIFIER: dict[str, Any] = {
    "selection": "score",
    "p_enter": 0.5,
    "p_remove": 0.6,
    "max_features": "auto",
    "max_vif": 5.0,
    "alpha": 1.0,
    "positive": True,
    "bin_penalty": 1.0,
    "scaling": PointsOddsPDO(600, 50, 20),
    "rounding": "auto",
}


# It has its parent's name because make_pipeline names a step after its class, and programs that
# nest this one address it as "pipeline".
class Pipeline(pipeline.Pipeline):
    """A scikit-learn Pipeline that gives `sample_weight` to all its steps, and has `card_`."""

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None, **params: Any) -> Self:
        """Bin, select and fit.

        Neighbouring bins that get the same whole points are then merged, unless they were given by
        hand, and the classifier is fitted again.

        Parameters
        ----------
        X : DataFrame or array
        y : array-like
        sample_weight : array-like or column name, optional
            For every step, with metadata routing on or off. A column that is named is not binned.
        **params
            As for any Pipeline.

        Returns
        -------
        self
        """
        # Routing would send a column's name to the classifier, which does not see that column.
        is_routed = get_config()["enable_metadata_routing"] and not isinstance(sample_weight, str)
        if sample_weight is not None and is_routed:
            params = params | {"sample_weight": sample_weight}
        elif sample_weight is not None:
            params = self._weights_by_step(X, sample_weight) | params
        with config_context(enable_metadata_routing=is_routed), reporting():
            with collecting() as found:
                super().fit(X, y, **params)
            while edges := self._bins_to_merge():
                binner, classifier = self[0], self[-1]
                # What the classifier found was about a fit that is now replaced.
                found = [finding for finding in found if finding not in classifier.findings_]
                binner.__skscore_merge__(edges)
                with collecting():
                    woe = binner.transform(X)
                    classifier.fit(woe, y, **self._last_step_params(params))
                found += classifier.findings_
            pass_on(found)
        return self

    def score(self, X: Any, y: Any = None, sample_weight: Any = None, **params: Any) -> float:
        """The share of labels that are predicted rightly. The weights may name a column of X."""
        return float(super().score(X, y, weights_from(X, sample_weight), **params))

    @property
    def card_(self) -> Scorecard:
        """The fitted model's card. It is made anew at each use, so that it follows the steps."""
        check_is_fitted(self)
        return Scorecard.from_estimator(self)

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        if isinstance(index, slice):  # some of the steps make no card
            return pipeline.Pipeline(**found.get_params(deep=False))
        return found

    def _bins_to_merge(self) -> dict[str, list[int]]:
        """The edges that join each feature's neighbours with equal whole points, if it has any."""
        steps = [step for _, step in self.steps]
        if [type(step) for step in steps] != [WOEBinner, ScorecardClassifier]:
            return {}
        return _edges_between_equal_points(*steps)

    def _last_step_params(self, params: dict[str, Any]) -> dict[str, Any]:
        name, _ = self.steps[-1]
        if get_config()["enable_metadata_routing"]:
            return dict(process_routing(self, "fit", **params)[name]["fit"])
        prefix = f"{name}__"
        return {k.removeprefix(prefix): v for k, v in params.items() if k.startswith(prefix)}

    def _weights_by_step(self, X: Any, sample_weight: Any) -> dict[str, Any]:
        by_step = dict.fromkeys(weight_parameters(self), weights_from(X, sample_weight))
        for name, step in self.steps:
            if isinstance(step, WOEBinner):  # from a name, it knows to leave that column out
                by_step[f"{name}__sample_weight"] = sample_weight
        return by_step


def scorecard_pipeline(**options: Any) -> Pipeline:
    """A binner and a classifier, set to give a card that can be defended.

    It screens out identifiers and noise. The card has at most 15 features, with positive
    coefficients and no variance inflation above 5. A feature has at most 6 ordinary bins, cut at
    round numbers, each with at least 5 bads and 5 goods and with whole points that differ from its
    neighbours'. A setting gives way to any option that clashes with it. The settings may improve
    between releases; to keep them, write out the two steps that it returns.

    Parameters
    ----------
    **options
        Any parameters of `WOEBinner`, `ScorecardClassifier` and `Screen`. Each goes to all that
        take it, except that `alpha` is the classifier's ridge: for the screen's, pass
        ``screen=Screen(alpha=...)``.

    Returns
    -------
    Pipeline
        With the steps `woebinner` and `scorecardclassifier`, which both get the `sample_weight`
        of its `fit`. Once fitted it has `card_`. Points default to ``PointsOddsPDO(600, 50, 20)``.

    Examples
    --------
    >>> from skscore import scorecard_pipeline
    >>> from skscore.datasets import make_portfolio
    >>> loans = make_portfolio(n_noise=20)
    >>> model = scorecard_pipeline(exclude=["application_date"], max_bins=4)
    >>> model.fit(loans.data, loans.target).card_.features[:2]
    ('age', 'income')
    >>> model[0].summary().loc["loan_id", "reason"]
    'identifier'
    """
    binner, classifier = WOEBinner(**_BINNER), ScorecardClassifier(**_CLASSIFIER)
    own = [step.get_params(deep=False) for step in (binner, classifier)]
    screens = Screen().get_params().keys() - {"alpha"}
    known = {*own[0], *own[1], *screens}
    for name in options.keys() - known:
        raise TypeError(
            f"scorecard_pipeline has no option {name!r}. {suggestion(name, sorted(known))}"
        )
    for step, parameters in zip((binner, classifier), own, strict=True):
        step.set_params(**{name: options[name] for name in options.keys() & parameters})
    screen = _screen(
        options.get("screen", True), {name: options[name] for name in options.keys() & screens}
    )
    binner.set_params(screen=screen)
    # Our own settings give way where an option would clash with them.
    if not classifier.positive and "bin_penalty" not in options:
        classifier.set_params(bin_penalty=0.0)
    if classifier.p_enter > classifier.p_remove:
        classifier.set_params(
            p_enter=options.get("p_enter", classifier.p_remove),
            p_remove=options.get("p_remove", classifier.p_enter),
        )
    return Pipeline([("woebinner", binner), ("scorecardclassifier", classifier)])


def _edges_between_equal_points(
    binner: WOEBinner, classifier: ScorecardClassifier
) -> dict[str, list[int]]:
    """By feature, the edges of its ordinary bins, less those at which the points stay equal."""
    encoding, scale = binner.__skscore_encoding__(), classifier.__skscore_scale__()
    if scale.rounding != "points" or encoding.output != "woe":
        return {}
    names = feature_names(encoding.inputs.names, binner.derived)
    by_hand = {
        *by_column("bins", binner.bins, names),
        *by_column("fixed_woe", binner.fixed_woe, names),
    }
    keep = column_names("keep", classifier.keep, names)
    found = {}
    for name, slope in classifier.__skscore_slopes__().items():
        if name in by_hand:
            continue
        bins = encoding.bins[name]
        points = scale.points(slope * bins.woe[: bins.n_ordinary])
        cuts = (1 + np.flatnonzero(np.diff(points))).tolist()
        if not cuts and name in keep:  # in one bin, it would leave the card
            continue
        if len(cuts) < bins.n_ordinary - 1:
            found[name] = [0, *cuts, bins.n_ordinary]
    return found


def _screen(given: Any, options: dict[str, Any]) -> Any:
    if given is None or given is False:
        for name in options.keys() - {"keep"}:
            raise ValueError(f"{name} belongs to the screen, which screen={given!r} turns off.")
        return given
    if given is True:
        return Screen(**(_SCREEN | options))
    if not isinstance(given, Screen):
        return given  # the binner says what is wrong with it
    if "keep" in options:
        options["keep"] = [*_as_list(given.keep), *_as_list(options["keep"])]
    return clone(given).set_params(**options)


def _as_list(names: Any) -> list[Any]:
    if names is None:
        return []
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]

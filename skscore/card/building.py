"""The parts of a card, taken from fitted estimators or from given coefficients."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from skscore._inputs.messages import listing
from skscore._inputs.parameters import by_column, check_choice, check_number
from skscore.binning import WOEBinner
from skscore.binning.assign import UNKNOWN_POLICIES
from skscore.card.predictor import Predictor
from skscore.card.probabilities import toward_second_class
from skscore.card.unwrap import bad_label_of


def woe_predictors(binner: WOEBinner, coefficients: Any) -> tuple[Predictor, ...]:
    """The features whose coefficient is not zero, in the binner's order."""
    if not isinstance(binner, WOEBinner):
        raise TypeError(f"binner must be a fitted WOEBinner, not {type(binner).__name__}.")
    check_is_fitted(binner)
    check_choice("unknown", binner.unknown, UNKNOWN_POLICIES)
    if isinstance(coefficients, Mapping | pd.Series):
        by_name = by_column("coefficients", dict(coefficients), binner._fitted_bins)
    elif np.shape(coefficients) == (len(binner._fitted_bins),):
        by_name = dict(zip(binner._fitted_bins, coefficients, strict=True))
    else:
        raise ValueError(
            f"coefficients must be a dict by feature, or one number for each of the "
            f"{len(binner._fitted_bins)} binned features, not shape {np.shape(coefficients)}."
        )
    for name, coefficient in by_name.items():
        check_number(f"coefficients[{name!r}]", coefficient)
    return tuple(
        Predictor.from_woe(bins, float(by_name[name]), binner.unknown)
        for name, bins in binner._fitted_bins.items()
        if by_name.get(name, 0) != 0
    )


def read_pipeline(model: Any, steps: list[Any]) -> tuple[dict[str, float], float]:
    """Coefficients and intercept, on the log-odds of good, of binner, selectors and regression."""
    from sklearn.linear_model import LogisticRegression

    binner, *selectors = steps[:-1] or [None]
    final = steps[-1]
    if not (
        isinstance(binner, WOEBinner)
        and all(hasattr(selector, "get_support") for selector in selectors)
        and (hasattr(final, "_scale") or isinstance(final, LogisticRegression))
    ):
        raise TypeError(
            f"A card needs a JointScorecard, or a pipeline of a WOEBinner, any feature selectors "
            f"and a ScorecardClassifier, ConstrainedScorecard or LogisticRegression; or a search "
            f"over one, refitted. Got {', '.join(type(step).__name__ for step in steps)}."
        )
    if binner.output != "woe":
        raise ValueError(f"A card needs WOEBinner(output='woe'), not output={binner.output!r}.")
    names = binner.get_feature_names_out()
    for selector in selectors:
        names = names[selector.get_support()]
    bad_label = bad_label_of(model)
    if len(final.classes_) != 2 or bad_label not in final.classes_.tolist():
        raise ValueError(
            f"The binner takes {bad_label!r} for the default, but {type(final).__name__} was "
            f"fitted on the labels {listing(final.classes_)}. Fit both on the same two labels."
        )
    sign = toward_second_class(final.classes_, bad_label)
    coefficients = dict(zip(names, sign * final.coef_[0], strict=True))
    return coefficients, sign * float(final.intercept_[0])

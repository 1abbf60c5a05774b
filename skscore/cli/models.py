"""The flags of `skscore fit` as a fitted model."""

from enum import StrEnum
from typing import Any

from sklearn.pipeline import make_pipeline

from skscore.binning import WOEBinner
from skscore.card.scaling import PointsOddsPDO, Scaling, ShiftSlope, WorstBest
from skscore.cli.files import own_names
from skscore.models import ConstrainedScorecard, JointScorecard, ScorecardClassifier
from skscore.models.joint._estimator import DEFAULT_BINNING

Model = StrEnum("Model", ["stepwise", "full", "constrained", "joint"])
Method = StrEnum("Method", ["optimal", "monotone", "tree", "chimerge", "quantile", "uniform"])
Rounding = StrEnum("Rounding", ["points", "score"])

_SCALINGS = {"": PointsOddsPDO, "worst-best": WorstBest, "shift-slope": ShiftSlope}


def parse_scaling(text: str) -> Scaling | None:
    if text == "none":
        return None
    kind, _, numbers = text.rpartition(":")
    try:
        values = [float(number) for number in numbers.split(",")]
    except ValueError:
        values = []
    if kind not in _SCALINGS or len(values) != (2 if kind else 3):
        raise ValueError(
            f"--scaling {text!r} must be like 600,50,20 (points, odds, points to double the odds), "
            f"worst-best:300,850, shift-slope:500,30 or none."
        )
    scaling: Scaling = _SCALINGS[kind](*values)
    return scaling


def parse_special_codes(given: list[str] | None, X: Any) -> dict[str, list[Any]]:
    """Codes by column. Without a column, numbers go to numeric columns and words to the rest."""
    by_column: dict[str, dict[Any, None]] = {}
    for text in given or ():
        column, _, codes = text.rpartition("=")
        for name in own_names([column], X.columns) if column else X.columns:
            numeric = X.dtypes[name].kind in "iuf"
            for code in map(str.strip, codes.split(",")):
                value = _number_or_word(code)
                if column or numeric == isinstance(value, float):
                    by_column.setdefault(name, {})[value if numeric else code] = None
    return {name: list(codes) for name, codes in by_column.items()}


def _number_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def fit_model(
    model: Model,
    method: Method | None,
    max_bins: int | None,
    binning: dict[str, Any],
    scale: dict[str, Any],
    X: Any,
    y: Any,
    weights: Any,
) -> Any:
    shared = scale | {"bad_label": binning["bad_label"], "verbose": binning["verbose"]}
    if model is Model.joint:
        chosen: dict[str, Any] = {"method": method.value} if method else DEFAULT_BINNING
        joint = JointScorecard(WOEBinner(**chosen, **binning), max_bins=max_bins, **shared)
        return joint.fit(X, y, weights)
    binner = WOEBinner((method or Method.optimal).value, max_bins=max_bins, n_jobs=-1, **binning)
    final: ScorecardClassifier | ConstrainedScorecard
    if model is Model.constrained:
        final = ConstrainedScorecard(lower=0, **shared)
    else:
        final = ScorecardClassifier("stepwise" if model is Model.stepwise else None, **shared)
    return make_pipeline(binner, final.fit(binner.fit_transform(X, y, weights), y, weights))

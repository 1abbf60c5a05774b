"""The flags of `skscore fit` as a fitted model."""

from collections.abc import Collection
from typing import Any

from pandas.api.types import is_any_real_numeric_dtype
from sklearn.pipeline import make_pipeline

from skscore._core.expressions.syntax import parse, with_names
from skscore._core.parameters import check_number
from skscore.binning import Screen, WOEBinner
from skscore.binning.screening.verdicts import read_screen
from skscore.card.scaling import PointsOddsPDO, Scaling, ShiftSlope, WorstBest
from skscore.cli.files import named_columns
from skscore.cli.flags import FitFlags, Method, Model, Rounding
from skscore.io.spelling import match_columns, name_key
from skscore.models import (
    ConstrainedScorecard,
    JointScorecard,
    ScorecardClassifier,
    ShortScorecard,
    scorecard_pipeline,
)
from skscore.models.joint._estimator import DEFAULT_BINNING

_SCALINGS = {"": PointsOddsPDO, "worst-best": WorstBest, "shift-slope": ShiftSlope}
_NOT_FOR_SHORT = (
    "method", "screen_alpha", "min_iv", "max_missing", "max_correlation", "period", "max_psi",
)  # fmt: skip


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


def parse_derived(
    given: list[str] | None, predictors: list[str], columns: list[str]
) -> dict[str, str]:
    """Formulas by name, with the predictors spelt as the table spells them."""
    derived: dict[str, str] = {}
    for item in given or ():
        name, _, text = (part.strip() for part in item.partition("="))
        if not name or not text or text.startswith("=") or name.endswith(("<", ">", "!")):
            raise ValueError(f'--derive {item!r} must be NAME=FORMULA, as in "ltv=amount / value".')
        if name_key(name) in map(name_key, (*columns, *derived)):
            raise ValueError(f"--derive makes {name!r}, but that name is taken. Choose another.")
        read = parse(text, f"The formula of {name!r}").kinds_read()
        for column in read:
            if name_key(column) in map(name_key, {*columns, *derived} - set(predictors)):
                raise ValueError(
                    f"The formula of {name!r} reads {column!r}, which is the target, the weights "
                    f"or another formula. It can read only the other columns of the table."
                )
        derived[name] = with_names(text, match_columns(read, predictors))
    return derived


def parse_special_codes(
    given: list[str] | None, X: Any, derived: Collection[str] = ()
) -> dict[str, list[Any]]:
    """Codes by column. Without a column, numbers go to numeric columns and words to the rest."""
    by_column: dict[str, dict[Any, None]] = {}
    for text in given or ():
        column, _, codes = text.rpartition("=")
        own_columns = [name for name in X.columns if name not in derived]
        for name in named_columns([column], X.columns) if column else own_columns:
            numeric = is_any_real_numeric_dtype(X.dtypes[name])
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


def check_model(flags: FitFlags) -> None:
    """Refuse, before the file is read, what the estimators would refuse only in their fit."""
    parse_scaling(flags.scaling)
    check_number("max_bins", flags.max_bins, 1, integer=True, optional=True)
    check_number("min_bads", flags.min_bads, 0, optional=True)
    check_number("max_features", flags.max_features, 0, integer=True, optional=True)
    model = _chosen_model(flags)
    if flags.max_features is not None and model not in (None, Model.stepwise, Model.short):
        raise ValueError(f"--max-features does not apply to --model {model}.")
    if model is Model.short:
        check_number("max_features", flags.max_features, 1, integer=True, optional=True)
        for name in _NOT_FOR_SHORT:
            if getattr(flags, name) is not None:
                raise ValueError(
                    f"--{name.replace('_', '-')} does not apply to --model short, which screens "
                    f"and bins for itself."
                )
    read_screen(Screen(**_screen_limits(flags), period=flags.period), [flags.period or ""])


def _chosen_model(flags: FitFlags) -> Model | None:
    """None stands for `scorecard_pipeline`. MATLAB's method of binning asks for MATLAB's model."""
    return flags.model or (Model.stepwise if flags.method is Method.monotone else None)


def _rounding(flags: FitFlags, model: Model | None) -> str | None:
    if flags.rounding is None:
        return "auto" if model in (None, Model.short) else None
    return None if flags.rounding is Rounding.none else flags.rounding.value


def _screen_limits(flags: FitFlags) -> dict[str, Any]:
    limits = {
        "alpha": flags.screen_alpha,
        "min_iv": flags.min_iv,
        "max_missing": flags.max_missing,
        "max_correlation": flags.max_correlation,
        "max_psi": flags.max_psi,
    }
    return {name: value for name, value in limits.items() if value is not None}


def make_estimator(
    flags: FitFlags, binning: dict[str, Any], keep: list[str] | None, period: str | None
) -> Any:
    """`binning` has the binner's parameters. They, `keep` and `period` use the file's names."""
    model = _chosen_model(flags)
    shared = {
        "scaling": parse_scaling(flags.scaling),
        "rounding": _rounding(flags, model),
        "base_points": flags.base_points,
        **{name: binning[name] for name in ("bad_label", "verbose", "weight_type")},
    }
    if flags.min_bads is not None:
        binning = binning | {"min_bads": flags.min_bads}
    if model is Model.short:
        limits = {"max_features": flags.max_features, "max_bins": flags.max_bins}
        given = {name: value for name, value in limits.items() if value is not None}
        return ShortScorecard(keep=keep, n_jobs=-1).set_params(**(binning | shared | given))
    columns = {"keep": keep, "period": period}
    screen = _screen_limits(flags)
    screen.update({name: given for name, given in columns.items() if given})
    if model is not None and screen.keys() - {"keep"}:
        binning = binning | {"screen": Screen(**screen)}
    if model is Model.joint:
        chosen: dict[str, Any] = {"method": flags.method.value} if flags.method else DEFAULT_BINNING
        return JointScorecard(
            WOEBinner(**chosen, **binning), max_bins=flags.max_bins, keep=keep, **shared
        )
    method = (flags.method or Method.optimal).value
    binning = binning | {"method": method, "max_bins": flags.max_bins, "n_jobs": -1}
    if model is None:
        most = "auto" if flags.max_features is None else flags.max_features
        pipeline = scorecard_pipeline(**(binning | shared), max_features=most, keep=keep)
        pipeline[0].screen.set_params(**screen)
        return pipeline
    final: ScorecardClassifier | ConstrainedScorecard
    if model is Model.constrained:
        final = ConstrainedScorecard(lower=0, **shared)
    else:
        selection = "stepwise" if model is Model.stepwise else None
        final = ScorecardClassifier(selection, keep=keep, max_features=flags.max_features, **shared)
    return make_pipeline(WOEBinner(**binning), final)


def fit_model(estimator: Any, X: Any, y: Any, weights: Any) -> Any:
    """Fit, with the weights going to every step."""
    if isinstance(estimator, JointScorecard | ShortScorecard):
        return estimator.fit(X, y, weights)
    return estimator.fit(X, y, **{f"{name}__sample_weight": weights for name, _ in estimator.steps})

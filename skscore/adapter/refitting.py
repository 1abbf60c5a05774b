"""A user's model inside one of our estimators: used as it is, or cloned and fitted."""

from collections.abc import Sequence
from typing import Any

from sklearn import get_config
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import has_fit_parameter

from skscore._core.frames.columns import Floats
from skscore.adapter.columns import inputs_of
from skscore.adapter.linear import record_of
from skscore.adapter.model import is_estimator
from skscore.adapter.wrappers import steps_of


def is_given(model: Any) -> bool:
    """Whether the model is used as it is, and learns nothing from the rows."""
    return isinstance(model, FrozenEstimator) or not hasattr(model, "fit")


def gives_pds(model: Any) -> bool:
    """Whether this is a function, or a model that has probabilities or will once it is fitted."""
    if hasattr(model, "fit"):
        return hasattr(model, "predict_proba")
    return callable(model) or is_estimator(model)


def settings_of(model: Any, name: str) -> dict[str, Any]:
    """The parameters of this name in all steps of a model that is to be fitted, by their paths."""
    parameters = {} if is_given(model) else clone(model).get_params()
    return {key: value for key, value in parameters.items() if key.rpartition("__")[2] == name}


def columns_taken(model: Any, offered: Sequence[str]) -> tuple[str, ...]:
    """The columns that a given model asks for by name or, failing that, the offered ones."""
    first = steps_of(model)[0]
    if not hasattr(first, "fit") and (record := record_of(model)) is not None:
        return tuple(record.columns)
    inputs = inputs_of(first)
    return inputs.names if inputs is not None and inputs.from_frame else tuple(offered)


def fit_clone(
    model: Any, X: Any, y: Any, weights: Floats | None, *, bad_label: Any, weight_type: str
) -> Any:
    """Steps that leave the label of default or the weights' meaning unsaid are told them."""
    unset = [key for key, label in settings_of(model, "bad_label").items() if label is None]
    told = dict.fromkeys(unset, bad_label)
    if weight_type == "sampling":
        told |= dict.fromkeys(settings_of(model, "weight_type"), weight_type)
    fitted = clone(model).set_params(**told)
    fitted.fit(X, y, **_weight_arguments(fitted, weights))
    return fitted


def _weight_arguments(model: Any, weights: Floats | None) -> dict[str, Floats]:
    if weights is None:
        return {}
    if not isinstance(model, Pipeline) or get_config()["enable_metadata_routing"]:
        return {"sample_weight": weights}
    return dict.fromkeys(weight_parameters(model), weights)


def weight_parameters(step: Any, *, is_last: bool = True) -> list[str]:
    """The last step must take weights; any other, however deeply nested, gets them if it can."""
    if isinstance(step, Pipeline):
        return [
            f"{name}__{parameter}"
            for name, inner in step.steps
            for parameter in weight_parameters(inner, is_last=is_last and name == step.steps[-1][0])
        ]
    takes_them = is_last or (hasattr(step, "fit") and has_fit_parameter(step, "sample_weight"))
    return ["sample_weight"] if takes_them else []

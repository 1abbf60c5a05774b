"""The fitted estimators inside pipelines, searches and other wrappers, and what they know."""

from collections.abc import Iterator
from typing import Any

from skscore._core.findings import Finding
from skscore._core.weights import Weighting
from skscore.binning.origin import note_if_weights_are_uneven


def steps_of(model: Any) -> list[Any]:
    """The steps that a row passes through, in order, less wrappers that change no probability."""
    from sklearn.frozen import FrozenEstimator
    from sklearn.model_selection import FixedThresholdClassifier, TunedThresholdClassifierCV
    from sklearn.pipeline import Pipeline

    if isinstance(model, FrozenEstimator):
        return steps_of(model.estimator)
    if isinstance(model, FixedThresholdClassifier | TunedThresholdClassifierCV):
        return steps_of(getattr(model, "estimator_", model.estimator))
    if isinstance(model, Pipeline):
        # The samplers of an imbalanced-learn pipeline act only in fit.
        steps = [s for _, s in model.steps if s not in (None, "passthrough")]
        return [inner for s in steps if not hasattr(s, "fit_resample") for inner in steps_of(s)]
    if hasattr(model, "best_estimator_"):
        return steps_of(model.best_estimator_)
    return [model]


def final_step(model: Any) -> Any:
    """The step that predicts."""
    return steps_of(model)[-1]


def parts_of(model: Any) -> Iterator[Any]:
    """Our own fitted binners, estimators and cards, however deeply they are wrapped."""
    for step in steps_of(model):
        if hasattr(step, "bad_label_"):
            yield step
        else:
            for member in _members(step):
                yield from parts_of(member)


def findings_of(model: Any) -> list[Finding]:
    """What the fits of all the model's parts warned of."""
    return list(
        dict.fromkeys(f for part in parts_of(model) for f in getattr(part, "findings_", ()))
    )


def bad_label_of(model: Any) -> Any:
    """The label that the model's steps take for default, or None if none of them says."""
    outer = list(getattr(final_step(model), "classes_", ())) if steps_of(model) else []
    # Only a wrapper around whole classifiers recodes y, so a step of the model itself never is.
    own = [step for step in steps_of(model) if hasattr(step, "bad_label_")]
    labels = [
        (type(part).__name__, part.bad_label_ if part in own else _before_recoding(part, outer))
        for part in parts_of(model)
    ]
    chosen = [(name, label) for name, label in labels if label is not None]
    for name, label in chosen[1:]:
        if label != chosen[0][1]:
            raise ValueError(
                f"{chosen[0][0]} takes {chosen[0][1]!r} for the default but {name} takes "
                f"{label!r}. Give both the same bad_label and fit again."
            )
    return chosen[0][1] if chosen else None


def _before_recoding(part: Any, outer: list[Any]) -> Any:
    """A wrapped part's label of default, among the labels that the wrapper was given.

    Voting and stacking fit their members on 0 and 1. What a member guessed from those says
    nothing about the labels behind them.
    """
    if len(outer) != 2 or part.classes_.tolist() != [0, 1] or outer == [0, 1]:
        return part.bad_label_
    stated = getattr(part, "bad_label", None)
    if stated is None or stated in outer:
        return stated
    label = outer[int(stated)]
    return label.item() if hasattr(label, "item") else label


def _members(wrapper: Any) -> list[Any]:
    """The estimators that a wrapper holds: its fitted copies, or failing that its parameters."""
    held = {name: v for name, v in getattr(wrapper, "__dict__", {}).items() if name[0] != "_"}
    fitted = _estimators_in([value for name, value in held.items() if name.endswith("_")])
    return fitted or _estimators_in(list(held.values()))


def _estimators_in(value: Any) -> list[Any]:
    if isinstance(value, list | tuple):
        return [found for item in value for found in _estimators_in(item)]
    is_estimator = hasattr(type(value), "fit") or hasattr(type(value), "predict_proba")
    return [value] if is_estimator else []


def score_line_of(model: Any) -> tuple[float, float] | None:
    """The shift and slope from the log-odds of good to the model's scores, if it has scores."""
    final = final_step(model)
    return final.__skscore_scale__().line if hasattr(final, "__skscore_scale__") else None


def baseline_of(model: Any) -> Any:
    """The Baseline that a regression took of its training rows, or None."""
    final = final_step(model)
    if hasattr(final, "get_support") and hasattr(final, "estimator_"):
        final = final_step(final.estimator_)  # RFE selects, and then predicts
    return final.__skscore_baseline__() if hasattr(final, "__skscore_baseline__") else None


def weight_type_of(model: Any) -> str:
    """The type "sampling" if any part of the model was fitted with that `weight_type`."""
    types = [weighting.weight_type for _, weighting in _weightings(model)]
    types += [
        p.__skscore_record__().weight_type
        for p in parts_of(model)
        if hasattr(p, "__skscore_record__")
    ]
    return "sampling" if "sampling" in types else "frequency"


def weighting_of(model: Any) -> Weighting | None:
    """The weights that the step which predicts was fitted with, if it says."""
    found = _weightings(model)
    return found[-1][1] if found else None


def note_uneven_weights(model: Any) -> None:
    """scikit-learn gives weights only to the steps that are named, and no step can tell."""
    note_if_weights_are_uneven(_weightings(model))


def _weightings(model: Any) -> list[tuple[str, Weighting]]:
    held = [
        (p, p.__skscore_weighting__())
        for p in parts_of(model)
        if hasattr(p, "__skscore_weighting__")
    ]
    return [(type(part).__name__, weighting) for part, weighting in held if weighting is not None]

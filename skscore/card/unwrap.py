"""The fitted steps inside pipelines, searches and frozen estimators."""

from typing import Any


def steps_of(model: Any) -> list[Any]:
    """The steps that a row passes through, in order, without their wrappers."""
    from sklearn.frozen import FrozenEstimator
    from sklearn.pipeline import Pipeline

    if isinstance(model, FrozenEstimator):
        return steps_of(model.estimator)
    if isinstance(model, Pipeline):
        steps = [step for _, step in model.steps if step not in (None, "passthrough")]
        return [inner for step in steps for inner in steps_of(step)]
    if hasattr(model, "best_estimator_"):
        return steps_of(model.best_estimator_)
    return [model]


def bad_label_of(model: Any) -> Any:
    """The label that the model's steps take for default, or None if none of them says."""
    chosen = [(type(step).__name__, step.bad_label_) for step in _steps_with_a_bad_label(model)]
    for name, label in chosen[1:]:
        if label != chosen[0][1]:
            raise ValueError(
                f"{chosen[0][0]} takes {chosen[0][1]!r} for the default but {name} takes "
                f"{label!r}. Give both the same bad_label and fit again."
            )
    return chosen[0][1] if chosen else None


def _steps_with_a_bad_label(model: Any) -> list[Any]:
    found = []
    for step in steps_of(model):
        if hasattr(step, "bad_label_"):
            found.append(step)
            continue
        # ColumnTransformer and CalibratedClassifierCV keep fitted copies of what they wrap.
        inner = [transformer for _, transformer, _ in getattr(step, "transformers_", ())]
        inner += [member.estimator for member in getattr(step, "calibrated_classifiers_", ())]
        for part in inner:
            found += _steps_with_a_bad_label(part)
    return found

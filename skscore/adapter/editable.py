"""A model whose one binner can be given other parameters, and be fitted again."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

from sklearn.base import clone
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline

from skscore._core.parameters import column_names
from skscore.adapter.wrappers import steps_of
from skscore.binning import Screen, WOEBinner
from skscore.binning.bins import Bins


@dataclass(frozen=True)
class Editable:
    """A binner, a model that bins for itself, or a pipeline that has one of them as a step.

    It may be fitted or not.
    """

    model: Any

    @classmethod
    def of(cls, model: Any) -> Self:
        """A search gives its best model, and a frozen estimator the one inside it."""
        found = cls(_unwrapped(model))
        steps = found.steps
        binners = [step for step in steps if _makes_bins(step)]
        if len(binners) != 1:
            raise TypeError(_why_not(steps))
        if any(hasattr(step, "fit_resample") for step in steps[: steps.index(binners[0])]):
            raise TypeError(
                "The binner comes after a sampler, so its tables would not count the rows given. "
                "Put the sampler after the binner, or use sample_weight in its place."
            )
        return found

    @property
    def steps(self) -> list[Any]:
        return _steps(self.model)

    @property
    def binning_step(self) -> Any:
        """The step whose parameters hold the bins."""
        return next(step for step in self.steps if _makes_bins(step))

    @property
    def bins_for_itself(self) -> bool:
        return not isinstance(self.binning_step, WOEBinner)

    @property
    def binner(self) -> WOEBinner:
        """A model that bins for itself has one only when it is fitted."""
        step = self.binning_step
        binner: WOEBinner = step.binner_ if self.bins_for_itself else step
        return binner

    @property
    def passing(self) -> dict[str, Bins]:
        """The fitted bins that go on to the model."""
        bins = self.binner.__skscore_encoding__().bins
        if self.bins_for_itself:
            return {name: bins[name] for name in self.binning_step.selected_features_}
        return bins

    def parameters(self, names: Sequence[str]) -> dict[str, Any]:
        """Those of a binner that would bin columns of these names under the model's limits."""
        step = self.binning_step
        binner = step.__skscore_binner__(names) if self.bins_for_itself else step
        return dict(binner.get_params(deep=False))

    def hold(self, passing: list[str], forced: list[Any], names: Sequence[str]) -> None:
        """Let only these features go on to the model, and make it keep the forced ones."""
        step = self.binning_step
        if self.bins_for_itself:
            step.set_params(keep=passing or None, max_features=max(len(passing), 1))
        elif step.screen:
            screen = step.screen if isinstance(step.screen, Screen) else Screen()
            kept = column_names("keep", screen.keep, names)
            screen.set_params(keep=[name for name in passing if name in kept] or None, only=passing)
            step.set_params(screen=screen)
        if self.can_keep:
            self.final.set_params(keep=forced or None)

    @property
    def final(self) -> Any:
        return self.steps[-1]

    @property
    def is_fitted(self) -> bool:
        return hasattr(self.binning_step, "classes_")

    @property
    def gives_pds(self) -> bool:
        return hasattr(self.model, "predict_proba")

    @property
    def can_keep(self) -> bool:
        """Whether the last step selects features, and has `keep` to overrule that."""
        return "keep" in self.final.get_params(deep=False) and not self.bins_for_itself

    def unfitted(self) -> Self:
        fresh = type(self)(clone(self.model))
        if self.bins_for_itself and self.is_fitted:  # the ratios that it found are held too
            fresh.binning_step.set_params(derived=self.binner.derived, max_ratios=0)
        return fresh

    def as_binner_sees(self, X: Any) -> Any:
        """X after the fitted steps that come before the binner."""
        steps = self.steps
        for step in steps[: steps.index(self.binning_step)]:
            X = step.transform(X)
        return X

    def giving_frames(self) -> list[int]:
        """The positions of other libraries' steps that `set_output` has told to give frames."""
        return [
            position
            for position, (step, following) in enumerate(pairwise(self.steps))
            if step is not self.binning_step
            and all(hasattr(step, name) for name in ("set_output", "get_feature_names_out"))
            and hasattr(following, "feature_names_in_")
        ]


def _unwrapped(model: Any) -> Any:
    if isinstance(model, FrozenEstimator):
        return _unwrapped(model.estimator)
    if hasattr(model, "best_estimator_"):
        return _unwrapped(model.best_estimator_)
    if not isinstance(model, Pipeline):
        return model
    # Steps that do not hold the binner stay as they are, frozen or not.
    steps = [(name, _unwrapped(s) if _holds_binner(s) else s) for name, s in model.steps]
    return type(model)(**(model.get_params(deep=False) | {"steps": steps}))


def _holds_binner(step: Any) -> bool:
    return any(_makes_bins(inner) for inner in steps_of(step))


def _makes_bins(step: Any) -> bool:
    return isinstance(step, WOEBinner) or hasattr(step, "__skscore_binner__")


def _steps(model: Any) -> list[Any]:
    """Unlike `steps_of`, this keeps samplers and wrappers, which a new fit must keep too."""
    if not isinstance(model, Pipeline):
        return [model]
    return [s for _, step in model.steps if step not in (None, "passthrough") for s in _steps(step)]


def _why_not(steps: list[Any]) -> str:
    last = steps_of(steps[-1])[-1]
    wanted = (
        "BinEditor needs a WOEBinner, or a pipeline that has exactly one as a step, or a "
        "ShortScorecard."
    )
    if hasattr(type(last), "__skscore_record__") and hasattr(last, "fit"):
        return (
            f"{type(last).__name__} merges bins and fits their points itself. Edit a WOEBinner, "
            f"and pass the result: {type(last).__name__}(editor.model) merges none of its bins."
        )
    if hasattr(type(last), "__skscore_record__"):
        return f"{wanted} A card cannot be fitted again; with_edits sets its points by hand."
    got = ", ".join(type(step).__name__ for step in steps)
    return f"{wanted} Got {got}. Fit a search first, and take any other wrapper off."

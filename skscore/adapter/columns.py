"""Following each column of X through a model's steps, so that it keeps its one name."""

from collections import UserList
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.frames.table import Features, positional_names
from skscore._core.messages import listing
from skscore.adapter.wrappers import steps_of
from skscore.binning.bins import Bins, columns_of
from skscore.binning.encode import NO_FEATURE


@dataclass(frozen=True)
class Traced:
    """A column between two steps: what it is called there, and which column of X it comes from.

    Once it is binned, it holds `factor` times the WOE of `bins`. `changed_by` names a step that
    did anything else to its values.
    """

    name: str
    source: str
    bins: Bins | None = None
    unknown: str = "neutral"
    factor: float = 1.0
    changed_by: str | None = None
    read_by_formula: tuple[str, ...] = ()

    @property
    def sources(self) -> tuple[str, ...]:
        """The columns of X that it needs. A derived feature's `source` is only its name."""
        return self.read_by_formula or (self.source,)


@dataclass(frozen=True)
class Flow:
    """The columns that one step hands to the next.

    `is_frame` is None where that depends on `set_output`, which a fitted step does not show. After
    the step `mixed_by`, which may combine columns, `columns` are just those that went into it.
    """

    columns: tuple[Traced, ...]
    is_frame: bool | None
    mixed_by: str | None = None

    @classmethod
    def of(cls, names: Sequence[str], is_frame: bool | None) -> "Flow":
        return cls(tuple(Traced(name, name) for name in names), is_frame)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def taking(self, positions: Any) -> "Flow":
        return replace(self, columns=tuple(self.columns[k] for k in positions))


def inputs_of(step: Any) -> Features | None:
    """The columns that a step was fitted on, if it says."""
    if hasattr(step, "__skscore_inputs__"):
        inputs: Features = step.__skscore_inputs__()
        return inputs
    if hasattr(step, "feature_names_in_"):
        return Features(tuple(map(str, step.feature_names_in_)), True)
    if hasattr(step, "n_features_in_"):
        return Features(tuple(positional_names(step.n_features_in_)), False)
    return None


def as_seen_by(step: Any, flow: Flow, needed: Sequence[str] | None = None) -> dict[str, Traced]:
    """The flow's columns under the step's own names for them, paired as the step pairs them."""
    inputs, owner = inputs_of(step), type(step).__name__
    by_name = dict(zip(flow.names, flow.columns, strict=True))
    if inputs is None:
        return by_name
    needed = inputs.names if needed is None else needed
    is_ours, fits = hasattr(step, "__skscore_inputs__"), len(inputs.names) == len(flow.columns)
    has_names = (inputs.from_frame or is_ours) and set(needed) <= set(by_name)
    if has_names and (flow.is_frame or not fits):
        return {name: by_name[name] for name in inputs.names if name in by_name}
    if not fits or (flow.is_frame and inputs.from_frame):
        raise ValueError(
            f"{owner} was fitted on {listing(inputs.names)}, but the step before it gives "
            f"{listing(flow.names)}. Fit the steps together, as one pipeline."
        )
    if has_names and inputs.from_frame and flow.is_frame is None and flow.names != [*inputs.names]:
        raise ValueError(
            f"{owner} was fitted on its columns in another order than the step before it gives "
            f"them, which may be without names. Fit the steps together, as one pipeline."
        )
    return dict(zip(inputs.names, flow.columns, strict=True))


def through(steps: Sequence[Any], flow: Flow) -> Flow:
    """What comes out of these transformers."""
    for step in steps:
        if flow.mixed_by is None:
            flow = _through_one(step, flow)
    return flow


def _through_one(step: Any, flow: Flow) -> Flow:
    from sklearn.base import OneToOneFeatureMixin
    from sklearn.compose import ColumnTransformer
    from sklearn.pipeline import FeatureUnion
    from sklearn.preprocessing import FunctionTransformer

    owner = type(step).__name__
    if step == "passthrough" or (isinstance(step, FunctionTransformer) and step.func is None):
        return flow
    if hasattr(step, "__skscore_encoding__"):
        return _binned(step, flow)
    if isinstance(step, FeatureUnion):
        return _joined(step, [(name, each, flow) for name, each in step.transformer_list], flow)
    seen = as_seen_by(step, flow)
    own = replace(flow, columns=tuple(replace(c, name=name) for name, c in seen.items()))
    if isinstance(step, ColumnTransformer):
        branches = [(n, t, own.taking(_positions(c, own.names))) for n, t, c in step.transformers_]
        return _joined(step, branches, own)
    if hasattr(step, "get_support"):
        return replace(own.taking(np.flatnonzero(step.get_support())), is_frame=None)
    if isinstance(step, OneToOneFeatureMixin):
        return Flow(tuple(replace(column, changed_by=owner) for column in own.columns), None)
    return replace(own, mixed_by=owner)


def _binned(binner: Any, flow: Flow) -> Flow:
    encoding = binner.__skscore_encoding__()
    seen, columns = as_seen_by(binner, flow, columns_of(encoding.bins.values())), []
    for name, bins in encoding.bins.items():
        column = seen[name] if bins.formula is None else _derived(bins, seen)
        if encoding.output != "woe":
            column = replace(column, changed_by=f"WOEBinner(output={encoding.output!r})")
        elif column.bins is not None:
            column = replace(column, changed_by="a second WOEBinner")
        bins = bins.on_columns({own: seen[own].source for own in bins.columns})
        columns.append(replace(column, name=name, bins=bins, unknown=encoding.unknown))
    return Flow(tuple(columns) or (Traced(NO_FEATURE, NO_FEATURE),), flow.is_frame or None)


def _derived(bins: Bins, seen: dict[str, Traced]) -> Traced:
    """The column that a formula makes. What earlier steps did to its inputs holds for it too."""
    inputs = [seen[name] for name in bins.columns]
    changed_by = next((c.changed_by for c in inputs if c.changed_by), None)
    if any(column.bins is not None for column in inputs):
        changed_by = "a second WOEBinner"
    elif any(column.factor != 1 for column in inputs):
        changed_by = "transformer_weights"
    sources = tuple(source for column in inputs for source in column.sources)
    return Traced(bins.name, bins.name, changed_by=changed_by, read_by_formula=sources)


def _joined(step: Any, branches: list[tuple[str, Any, Flow]], flow: Flow) -> Flow:
    """The outputs of a ColumnTransformer's or FeatureUnion's branches, side by side."""
    columns, mixed_by = [], None
    for name, transformer, given in branches:
        if transformer == "drop" or not given.columns:
            continue
        result = through(steps_of(transformer), given)
        weight = (step.transformer_weights or {}).get(name, 1.0)
        prefix = f"{name}__" if step.verbose_feature_names_out else ""
        mixed_by = mixed_by or result.mixed_by
        columns += [
            replace(column, name=prefix + column.name, factor=column.factor * weight)
            for column in result.columns
        ]
    return Flow(tuple(columns), None, mixed_by)


def _positions(chosen: Any, names: list[str]) -> list[int]:
    """The columns that a branch of a ColumnTransformer takes, however they were given."""
    positions = pd.Series(range(len(names)), names)
    if isinstance(chosen, slice):
        by_name = isinstance(chosen.start, str) or isinstance(chosen.stop, str)
    else:
        # scikit-learn 1.6 warns when its list of the remaining columns is read item by item.
        chosen = np.atleast_1d(chosen.data if isinstance(chosen, UserList) else chosen).tolist()
        by_name = bool(chosen) and isinstance(chosen[0], str)
    return list((positions.loc if by_name else positions.iloc)[chosen])


def columns_read(model: Any, names: Sequence[str]) -> list[str]:
    """The columns of X that can reach the model's PDs; all, if its steps do not show which."""
    sources = {source for column in _reaching(model, names) for source in column.sources}
    return [name for name in names if name in sources]


def features_used(model: Any, names: Sequence[str]) -> set[str]:
    """As `columns_read`, but a derived feature stands for itself, and not for its columns."""
    *transformers, final = steps_of(model)
    if not transformers and hasattr(final, "__skscore_record__"):
        return {term.column for term in final.__skscore_record__().terms}
    return {column.source for column in _reaching(model, names)}


def _reaching(model: Any, names: Sequence[str]) -> tuple[Traced, ...]:
    *transformers, final = steps_of(model)
    try:
        is_named = getattr(inputs_of(steps_of(model)[0]), "from_frame", True)
        flow = through(transformers, Flow.of(names, is_named or None))
        used = _used_by(final)
        if flow.mixed_by is None:
            seen = as_seen_by(final, flow, used)
            flow = replace(
                flow, columns=tuple(seen[name] for name in (seen if used is None else used))
            )
    except (ValueError, KeyError):
        return Flow.of(names, None).columns
    return flow.columns


def _used_by(final: Any) -> list[str] | None:
    if hasattr(final, "__skscore_record__"):
        return list(final.__skscore_record__().columns)
    if hasattr(final, "__skscore_slopes__"):
        return list(final.__skscore_slopes__())
    return getattr(final, "selected_features_", None)

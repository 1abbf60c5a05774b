"""What a fitted model can tell a report beyond its card."""

import inspect
import re
from dataclasses import dataclass
from typing import Any

import pandas as pd

from skscore.adapter.columns import features_used, inputs_of
from skscore.adapter.linear import read_linear
from skscore.adapter.wrappers import final_step, parts_of, steps_of
from skscore.binning import WOEBinner, changes
from skscore.binning.derived import feature_names

_BY_HAND = ("bins", "pool", "fixed_woe")


@dataclass(frozen=True)
class FitDetails:
    """The last step's name, coefficients, steps of selection and active constraints, if any.

    `settings` has each step's parameters that are not at their defaults, and `by_hand` each
    feature's bins or pooling that were given, other than by the editor. Features have the names
    that they have on the card. A card alone has none of this.
    """

    estimator: str | None = None
    summary: pd.DataFrame | None = None
    steps: pd.DataFrame | None = None
    constraints: tuple[str, ...] = ()
    settings: tuple[tuple[str, str, Any], ...] = ()
    by_hand: tuple[tuple[str, str, Any], ...] = ()


def details_of(model: Any) -> FitDetails:
    final = final_step(model)
    if not hasattr(final, "fit"):
        return FitDetails()
    names = read_linear(model).names if hasattr(final, "__skscore_slopes__") else {}
    steps = getattr(final, "steps_", pd.DataFrame({"feature": []}))
    steps = steps.assign(feature=[names.get(own, own) for own in steps["feature"]])
    return FitDetails(
        type(final).__name__,
        final.summary().rename(index=names) if hasattr(final, "__skscore_scale__") else None,
        None if steps.empty else steps,
        tuple(_renamed(text, names) for text in getattr(final, "active_constraints_", ())),
        tuple(setting for step in steps_of(model) for setting in _settings(step)),
        tuple(given for part in parts_of(model) for given in _by_hand(part)),
    )


def _settings(step: Any) -> list[tuple[str, str, Any]]:
    if not hasattr(step, "get_params"):
        return []
    declared = inspect.signature(type(step)).parameters
    return [
        (type(step).__name__, name, value)
        for name, value in step.get_params(deep=False).items()
        if name not in (*_BY_HAND, "changes")
        and (name not in declared or repr(value) != repr(declared[name].default))
    ]


def _by_hand(part: Any) -> list[tuple[str, str, Any]]:
    binner = getattr(part, "binner_", part)
    return [
        (str(feature), name, value)
        for name in _BY_HAND
        for feature, value in (getattr(binner, name, None) or {}).items()
        if not changes.is_held(binner, name, str(feature))
    ]


def changes_of(model: Any) -> tuple[changes.Change, ...]:
    """What was changed in the model's binners with BinEditor."""
    binners = [getattr(part, "binner_", part) for part in parts_of(model)]
    return tuple(
        change
        for binner in binners
        if isinstance(binner, WOEBinner)
        for change in changes.changes_of(binner)
    )


def _renamed(constraint: str, names: dict[str, str]) -> str:
    return re.sub(r"\S+", lambda word: names.get(word[0], word[0]), constraint)


def candidates_of(model: Any) -> pd.DataFrame:
    """By column of the fit: `iv`, any screen's `p_value`, whether `used`, or else the `reason`."""
    inputs = inputs_of(steps_of(model)[0])
    names = list(inputs.names) if inputs else []
    used = features_used(model, names)
    binners = [getattr(part, "binner_", part) for part in parts_of(model)]
    summaries = [b.summary() for b in binners if hasattr(b, "__skscore_encoding__")]
    binned = {name: row for table in summaries for name, row in table.to_dict("index").items()}
    for binner in binners:
        if hasattr(binner, "__skscore_encoding__"):
            names = feature_names(names, binner.derived)
    redundant = {
        column
        for part in parts_of(model)
        for finding in getattr(part, "findings_", ())
        if finding.kind == "redundant"
        for column in finding.columns
    }

    def reason(name: str) -> str:
        row = binned.get(name)
        if row is None:
            return "excluded" if summaries else "not on the card"
        why_not_split = row["note"] if row["n_bins"] < 2 or row["iv"] == 0 else ""
        if not row.get("kept", True) and row["reason"] != "not split":
            return str(row["reason"])
        if why_not_split:
            return f"not split: {why_not_split}"
        return "repeats other columns" if name in redundant else "not selected beside the others"

    return pd.DataFrame(
        {
            "iv": [binned.get(name, {}).get("iv", float("nan")) for name in names],
            "p_value": [binned.get(name, {}).get("p_value", float("nan")) for name in names],
            "used": [name in used for name in names],
            "reason": ["" if name in used else reason(name) for name in names],
        },
        pd.Index(names, name="feature"),
    )

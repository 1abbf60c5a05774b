"""The record of edits by hand, which BinEditor leaves in a binner's parameter `changes`.

It is a parameter so that it survives `clone`, pickling and `BinEditor.code`. Its value is
``{"edits": [...], "held": {"bins": {...}, "pool": {...}}}``. The editor writes the bins of every
feature into `bins` and `pool`, edited or not, and `held` has a checksum of each entry that it
wrote. An entry without a matching checksum was therefore given as a parameter.
"""

import json
import zlib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np

from skscore.binning.bins import Bins
from skscore.binning.plain_labels import plain_labels

_HELD_PARAMETERS = ("bins", "pool")


@dataclass(frozen=True)
class Change:
    """One edit that was made to the model before its fit. `change` names the editor's method."""

    feature: str
    change: str
    before: str
    after: str
    reason: str = ""

    @classmethod
    def of_bins(cls, change: str, old: Bins, new: Bins, reason: str) -> "Change":
        """`before` and `after` name only the bins that differ."""
        before, after = _contents(old), _contents(new)
        gone = [label for label, held in before.items() if after.get(label) != held]
        come = [label for label, held in after.items() if before.get(label) != held]
        return cls(new.name, change, " | ".join(gone), " | ".join(come), reason)


def _contents(bins: Bins) -> dict[str, frozenset[str]]:
    """Each bin's categories by its label, which shows only the first of many."""
    groups = bins.groups or ()
    labels = plain_labels(bins)[: bins.n_bins]
    return {
        label: frozenset(groups[slot] if slot < len(groups) else ())
        for slot, label in enumerate(labels)
    }


def as_parameter(
    edits: Iterable[Change], binner: Any, given: Collection[tuple[str, str]]
) -> dict[str, Any]:
    """The value of `changes` for a binner whose `bins` and `pool` the editor has written.

    `given` has the parameter and feature of each entry that the user gave before any edits.
    """
    held = {
        parameter: {
            name: _checksum(entry)
            for name, entry in (getattr(binner, parameter) or {}).items()
            if (parameter, name) not in given
        }
        for parameter in _HELD_PARAMETERS
    }
    return {"edits": [asdict(edit) for edit in edits], "held": held}


def recorded_edits(changes: Any) -> tuple[Change, ...]:
    """The edits in the parameter `changes`, which is checked."""
    if changes is None:
        return ()
    keys = {field.name for field in fields(Change)}

    def is_edit(edit: Any) -> bool:
        if not isinstance(edit, Mapping) or set(edit) != keys:
            return False
        return all(isinstance(text, str) for text in edit.values())

    if not (
        isinstance(changes, Mapping)
        and isinstance(changes.get("held"), Mapping)
        and all(isinstance(changes["held"].get(key), Mapping) for key in _HELD_PARAMETERS)
        and isinstance(changes.get("edits"), list | tuple)
        and all(map(is_edit, changes["edits"]))
    ):
        raise ValueError(
            "changes must be None, or the record of edits as BinEditor wrote it. To change bins "
            "by hand, use BinEditor or the parameter bins."
        )
    return tuple(Change(**edit) for edit in changes["edits"])


def is_held(binner: Any, parameter: str, name: str) -> bool:
    """Whether the feature's entry in this parameter is one that the editor wrote."""
    if binner.changes is None or parameter not in _HELD_PARAMETERS:
        return False
    entry = (getattr(binner, parameter) or {}).get(name)
    return bool(binner.changes["held"][parameter].get(name) == _checksum(entry))


def is_as_found(binner: Any, name: str) -> bool:
    """Whether the editor only holds the bins that a fit found, and no one has edited them."""
    edited = {edit.feature for edit in recorded_edits(binner.changes) if edit.change != "include"}
    return is_held(binner, "bins", name) and name not in edited


def changes_of(binner: Any) -> tuple[Change, ...]:
    """A fitted binner's edits, and then each feature whose parameters have been altered since."""
    edits = recorded_edits(binner.changes)
    if binner.changes is None:
        return edits
    last_edit = {edit.feature: edit.change for edit in edits}
    altered = {name for name, change in last_edit.items() if change == "drop"}
    for parameter in _HELD_PARAMETERS:
        held = binner.changes["held"][parameter]
        altered.update(name for name in held if not is_held(binner, parameter, name))
    # A feature that is still dropped has no bins, and so is not listed.
    since = [
        Change(name, "parameters", "as the editor left it", " | ".join(_contents(bins)))
        for name, bins in binner.__skscore_bins__().items()
        if name in altered
    ]
    return (*edits, *since)


def _checksum(entry: Any) -> str:
    """The same for NumPy's numbers and Python's, since `BinEditor.code` writes the latter."""
    listed = list(entry.items()) if isinstance(entry, Mapping) else entry
    return f"{zlib.crc32(json.dumps(listed, default=_as_json).encode()):08x}"


def _as_json(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)

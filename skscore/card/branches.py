"""A feature's bins as tests tried in order, which is how the exports choose one."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from skscore._core.findings import note
from skscore._core.frames.columns import level_key, number_text
from skscore.binning.bins import Bins
from skscore.binning.comparison import narrowed

# Beyond this, neighbouring integers are one and the same double.
EXACT_INTEGERS = 2**53


@dataclass(frozen=True)
class Branch:
    """A value takes the slot of the first test it passes.

    One that passes none takes `Bins.slot_of_others`, and a missing one `Bins.slot_of_gaps`.
    The operand is a tuple of values for "in", and otherwise a number, which may be infinite.
    """

    slot: int
    operator: Literal["in", "<", "<="]
    operand: Any


def branches(bins: Bins) -> list[Branch]:
    if bins.groups is not None:
        values = {slot: _values(bins, keys) for slot, keys in _by_slot(bins.slot_of_key).items()}
        return [Branch(slot, "in", group) for slot, group in values.items() if group]
    rule = bins.comparison
    found = [Branch(slot, "in", codes) for slot, codes in _by_slot(rule.exact).items()]
    *starts, high = rule.edges
    for k, edge in enumerate(starts):
        if k or edge > -math.inf:
            slot_below = k - 1 if k else rule.outside
            found.append(Branch(slot_below, "<=" if k in rule.flipped else "<", edge))
    # Even with no upper limit this is a test: NaN fails it, however an engine sorts NaN.
    return [*found, Branch(len(rule.cuts), "<" if len(starts) in rule.flipped else "<=", high)]


def unpadded_branches(bins: Bins) -> list[Branch]:
    """What a text that passes none of `branches` is tried against, once its padding is removed."""
    by_slot = _by_slot(bins.slot_of_unpadded)
    others = bins.slot_of_others
    return [Branch(slot, "in", texts) for slot, texts in by_slot.items() if slot != others]


def note_what_an_engine_cannot_know(all_bins: Iterable[Bins]) -> None:
    """An export sees numbers, but not whether they were once stored as float32."""
    for bins in all_bins:
        edges = bins.comparison.ambiguous if bins.is_numeric and bins.formula is None else ()
        if edges:
            edge, twin = map(number_text, (edges[0], *narrowed(edges[:1], "float32")))
            note(
                "single_precision",
                f"Single precision stores {edge}, a cut, limit or special code of {bins.name!r}, "
                f"as {twin}, which is in another bin. Keep that column as doubles or whole "
                f"numbers where the export runs, and not as REAL or float32.",
                [bins.name],
            )


def _by_slot(slots: Mapping[Any, int]) -> dict[int, tuple[Any, ...]]:
    grouped: dict[int, list[Any]] = {}
    for value, slot in slots.items():
        grouped.setdefault(slot, []).append(value)
    return {slot: tuple(values) for slot, values in grouped.items()}


def _values(bins: Bins, keys: tuple[str, ...]) -> tuple[Any, ...]:
    """The keys as values of the column's type, less any that no such value could match."""
    if bins.value_type == "text":
        return keys
    if bins.value_type == "bool":
        return tuple(key == "True" for key in keys if key in ("True", "False"))
    return tuple(number for number in map(_number, keys) if number is not None)


def _number(key: str) -> float | None:
    try:
        number = int(key) if key.removeprefix("-").isdecimal() else float(key)
    except ValueError:
        return None
    return number if number == number and level_key(number) == key else None

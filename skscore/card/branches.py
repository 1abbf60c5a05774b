"""A feature's bins as tests tried in order, which is how SQL and PMML choose one."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from skscore._inputs.columns import level_key
from skscore.binning.bins import Bins

# Beyond this, neighbouring integers are one and the same double.
EXACT_INTEGERS = 2**53


@dataclass(frozen=True)
class Branch:
    """A value takes the slot of the first test it passes; if none, or if missing, the last slot.

    The operand is a tuple of values for "in", and otherwise a number, which may be infinite.
    """

    slot: int
    operator: Literal["in", "<", "<="]
    operand: Any


def branches(bins: Bins) -> list[Branch]:
    if bins.groups is not None:
        groups = (*bins.groups, *(special.codes for special in bins.specials))
        values = [_values(bins, keys) for keys in groups]
        return [Branch(slot, "in", group) for slot, group in enumerate(values) if group]
    found = [
        Branch(slot, "in", special.codes)
        for slot, special in enumerate(bins.specials, bins.n_ordinary)
    ]
    low, high = bins.valid_range
    if low > -math.inf:
        found.append(Branch(bins.n_slots - 1, "<", low))
    found += [Branch(slot, "<", cut) for slot, cut in enumerate(bins.cuts)]
    # Even with no upper limit this is a test: NaN fails it, however an engine sorts NaN.
    return [*found, Branch(len(bins.cuts), "<=", high)]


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

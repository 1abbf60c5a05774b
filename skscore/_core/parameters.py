"""Checks of parameter values, shared by every estimator and function."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from skscore._core.messages import flag_name, suggestion


def check_choice(parameter: str, value: Any, choices: Sequence[Any]) -> None:
    """Require one of a few values."""
    if not (isinstance(value, str | bool | np.bool_ | None) and value in choices):
        raise ValueError(
            f"{flag_name(parameter, value)} is not one of {', '.join(map(repr, choices))}."
        )


def check_number(
    parameter: str,
    value: Any,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    integer: bool = False,
    optional: bool = False,
    exclusive: bool = False,
) -> None:
    """Require a finite number from low to high; `exclusive` leaves the ends out."""
    if value is None and optional:
        return
    if isinstance(value, Integral if integer else Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and (low < number < high if exclusive else low <= number <= high):
            return
    wanted = "a whole number" if integer else "a finite number"
    if high < math.inf:
        wanted += f" between {low:g} and {high:g}" if exclusive else f" from {low:g} to {high:g}"
    elif low > -math.inf:
        wanted += f" above {low:g}" if exclusive else f" of at least {low:g}"
    raise ValueError(
        f"{flag_name(parameter, value)} must be {wanted}{', or None' if optional else ''}."
    )


def column_name(parameter: str, key: Any, names: Collection[str]) -> str:
    """The column that a parameter refers to; an array's column i is also known as i."""
    if str(key) in names:
        return str(key)
    if isinstance(key, Integral) and f"x{key}" in names:
        return f"x{key}"
    raise ValueError(
        f"{flag_name(parameter)} names {key!r}, which is not a column. {suggestion(key, names)}"
    )


def column_names(parameter: str, keys: Any, names: Collection[str]) -> list[str]:
    """The columns that a parameter lists; one bare name counts as a list of one."""
    if keys is None:
        return []
    if isinstance(keys, str) or not isinstance(keys, Iterable):
        keys = [keys]
    return list(dict.fromkeys(column_name(parameter, key, names) for key in keys))


def by_column(parameter: str, mapping: Any, names: Collection[str]) -> dict[str, Any]:
    """A dict by column, with its keys checked."""
    if mapping is None:
        return {}
    if not isinstance(mapping, Mapping):
        raise ValueError(f"{parameter}={mapping!r} must be a dict by column name.")
    return {column_name(parameter, key, names): value for key, value in mapping.items()}


def draw_kinds(given: Any, choices: Sequence[str], ax: Any, draw: Callable[[str, Any], Any]) -> Any:
    """One display for one kind. For a list of kinds a list, each on its own Axes or figure."""
    several = isinstance(given, list | tuple) and len(given) > 0
    kinds = list(given) if several else [given]
    kinds = [k.casefold().replace("-", "") if isinstance(k, str) else k for k in kinds]  # K-S
    for kind in kinds:
        check_choice("kind", kind, choices)
    if not several:
        return draw(kinds[0], ax)
    axes = [None] * len(kinds) if ax is None else list(np.ravel(ax))
    if len(axes) != len(kinds):
        raise ValueError(f"ax has {len(axes)} axes for {len(kinds)} kinds of plot.")
    return list(map(draw, kinds, axes))

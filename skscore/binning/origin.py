"""What a model may know of the binner that made its X.

A pipeline hands the next step nothing but a table. That step could not tell a misspelt column from
one that the screen left out, nor see that the binner had other weights. So the binner leaves these
facts here for as long as its output lives. They serve checks of parameters and never enter a fit,
and a copy of the output has none.
"""

import weakref
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from skscore._core.findings import note
from skscore._core.messages import flag_name
from skscore._core.weights import Weighting
from skscore.binning.rules import is_list

Output = TypeVar("Output")


@dataclass(frozen=True)
class Origin:
    """Why each column of the binner's input is not in its output, and the weights of its fit."""

    left_out: Mapping[str, str] = field(default_factory=dict)
    weighting: Weighting | None = None


# By identity, since tables cannot be hashed, and not every kind of table can carry attributes.
_ORIGINS: dict[int, Origin] = {}


def with_origin(output: Output, origin: Origin) -> Output:
    weakref.finalize(output, _ORIGINS.pop, id(output), None)
    _ORIGINS[id(output)] = origin
    return output


def origin_of(X: Any) -> Origin:
    """An empty record, unless X is a binner's output."""
    return _ORIGINS.get(id(X), Origin())


def refuse_left_out(parameter: str, keys: Any, origin: Origin) -> None:
    """Raise if a parameter needs a column that the binner did not hand on, and say why not."""
    for key in keys if is_list(keys) else [keys]:
        if key is not None and str(key) in origin.left_out:
            raise ValueError(
                f"{flag_name(parameter)} needs {key!r}, which the binner leaves out: "
                f"{origin.left_out[str(key)]}. A column reaches the model if it is not in "
                f"{flag_name('exclude')}, and passes the screen or is in the screen's `keep`."
            )


def note_if_weights_are_uneven(steps: Sequence[tuple[str, Weighting]]) -> None:
    """Warn if one of these named steps had weights and another, on the same rows, had none."""
    for name, weighted in steps:
        for other, plain in steps:
            # A step that saw other rows, such as a frozen binner, was fitted apart on purpose.
            same_goods = weighted.good.n_rows == plain.good.n_rows
            same_bads = weighted.bad.n_rows == plain.bad.n_rows
            if same_goods and same_bads and plain.is_uniform and not weighted.is_uniform:
                note(
                    "uneven_weights",
                    f"{name} was fitted with weights, but {other} without. Give every step its "
                    f"sample_weight, by name or through metadata routing, and fit again.",
                )
                return

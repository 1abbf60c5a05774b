"""An unfitted estimator as the Python that rebuilds it."""

import dataclasses
import inspect
import math
import sys
import textwrap
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.pipeline import Pipeline

from skscore._core.frames.columns import is_gap
from skscore._core.saving import ReleasedEstimator

_WIDTH, _INDENT = 100, "    "


def source_of(model: Any, giving_frames: Sequence[Any] = ()) -> str:
    """Code that defines `model`. The steps in `giving_frames` get a call of `set_output`."""
    writer = _Writer(giving_frames)
    body = f"model = {writer.expression(model, 0, len('model = '))}\n"
    if requests := _requests(model, "model"):
        writer.imports.setdefault("sklearn", set()).add("config_context")
        body += "with config_context(enable_metadata_routing=True):\n"
        body += "".join(f"{_INDENT}{line}\n" for line in requests)
    imports = [
        f"from {module} import {', '.join(sorted(names))}\n"
        for module, names in sorted(writer.imports.items())
    ]
    return f"{''.join(imports)}\n{body}"


class _Writer:
    def __init__(self, giving_frames: Sequence[Any]) -> None:
        self.imports: dict[str, set[str]] = {}
        self.giving_frames = {id(step) for step in giving_frames}

    def expression(self, value: Any, depth: int, used: int = 0) -> str:
        """`depth` is the indent of the line that it starts on, of which `used` more is taken."""
        if isinstance(value, np.generic | np.ndarray | pd.Series | pd.Index):
            value = value.tolist()
        if isinstance(value, float) and not math.isfinite(value):
            return f"float('{value}')"
        if value is None or type(value) in (bool, int, float, str, range):
            return repr(value)
        if isinstance(value, str):
            return repr(str(value))
        if is_gap(value):
            return "None"
        if isinstance(value, Decimal):
            return f"{self._imported(Decimal)}('{value}')"
        if inspect.isclass(value) or inspect.isroutine(value) or isinstance(value, np.ufunc):
            return self._imported(value)
        opening, items, closing = self._parts(value, depth)
        texts = [lead + self.expression(item, depth + 1, len(lead)) for lead, item in items]
        is_tuple_of_one = opening == "(" and len(texts) == 1
        line = opening + ", ".join(texts) + ("," if is_tuple_of_one else "") + closing
        if "\n" not in line and len(_INDENT) * depth + used + len(line) < _WIDTH:
            return line
        indent = _INDENT * (depth + 1)
        if all(not lead and np.isscalar(item) for lead, item in items):
            texts = _filled(texts, _WIDTH - len(indent))
        lines = "".join(f"{indent}{text},\n" for text in texts)
        return f"{opening}\n{lines}{_INDENT * depth}{closing}"

    def _parts(self, value: Any, depth: int) -> tuple[str, list[tuple[str, Any]], str]:
        """The opening bracket, each item with the text that leads it, and the closing bracket."""
        if isinstance(value, BaseEstimator):
            arguments = value.get_params(deep=False)
        elif dataclasses.is_dataclass(value):
            arguments = {
                f.name: getattr(value, f.name) for f in dataclasses.fields(value) if f.init
            }
        elif isinstance(value, Mapping):
            return "{", [(f"{self.expression(k, depth)}: ", v) for k, v in value.items()], "}"
        elif isinstance(value, tuple):
            return "(", [("", item) for item in value], ")"
        elif isinstance(value, list | set | frozenset):
            items = value if isinstance(value, list) else sorted(value, key=repr)
            return "[", [("", item) for item in items], "]"
        else:
            raise _unwritable(value)
        defaults = {k: p.default for k, p in inspect.signature(type(value)).parameters.items()}
        stated = [
            (f"{key}=", arguments[key])
            for key, default in defaults.items()
            if key in arguments and not _is_default(arguments[key], default)
        ]
        closing = ").set_output(transform='pandas')" if id(value) in self.giving_frames else ")"
        return f"{self._imported(type(value))}(", stated, closing

    def _imported(self, thing: Any) -> str:
        """Its name, imported from the shortest path that has it."""
        name, parts = thing.__name__, (getattr(thing, "__module__", None) or "numpy").split(".")
        for length in range(1, len(parts) + 1):
            module = ".".join(parts[:length])
            if getattr(sys.modules.get(module), name, None) is thing:
                if module not in ("builtins", "__main__"):
                    self.imports.setdefault(module, set()).add(name)
                return str(name)
        raise _unwritable(thing)


def _filled(texts: list[str], width: int) -> list[str]:
    """Several short items to a line. No item is broken."""
    lines = texts[:1]
    for text in texts[1:]:
        if len(lines[-1]) + len(text) + 3 <= width:
            lines[-1] += f", {text}"
        else:
            lines.append(text)
    return lines


def _is_default(value: Any, default: Any) -> bool:
    return value is default or (type(value) is type(default) and repr(value) == repr(default))


def _requests(model: Any, path: str) -> list[str]:
    """The calls by which steps ask for metadata, such as weights, which no parameter holds."""
    if isinstance(model, Pipeline):
        return [line for name, step in model.steps for line in _requests(step, f"{path}[{name!r}]")]
    lines = []
    for method in ("fit", "score"):
        if hasattr(model, f"set_{method}_request"):
            requests = getattr(getattr(model.get_metadata_routing(), method, None), "requests", {})
            if isinstance(model, ReleasedEstimator) and requests.get("sample_weight") is True:
                requests = {**requests, "sample_weight": None}  # ours ask for weights by default
            asked = [f"{key}={alias!r}" for key, alias in requests.items() if alias is not None]
            if asked:
                lines.append(f"{path}.set_{method}_request({', '.join(asked)})")
    return lines


def _unwritable(value: Any) -> TypeError:
    return TypeError(
        f"The model holds {textwrap.shorten(repr(value), 80)}, which cannot be written as code. "
        f"Use a function that has a name, or a plain value; or keep editor.model with pickle."
    )

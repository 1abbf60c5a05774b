"""Strict JSON within limits, and reading its values with errors that say where they are."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from skscore._core.messages import listing, suggestion

MOST_BYTES = 64 * 2**20
MOST_NESTING = 32

_LINE_WIDTH = 160
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


def encode(document: Any) -> bytes:
    # A lone surrogate has no UTF-8 form, and its backslash form is JSON's own escape.
    return (_layout(document, "") + "\n").encode("utf-8", "backslashreplace")


def _layout(value: Any, indent: str) -> str:
    """What is short stays on one line, so that a bin reads as a row of a table."""
    line = json.dumps(value, ensure_ascii=False, allow_nan=False)
    if len(line) <= _LINE_WIDTH or not isinstance(value, dict | list):
        return line
    inner = indent + "  "
    if isinstance(value, list):
        brackets, items = "[]", [_layout(item, inner) for item in value]
    else:
        brackets, items = "{}", [f'"{key}": {_layout(item, inner)}' for key, item in value.items()]
    return f"{brackets[0]}\n{inner}" + f",\n{inner}".join(items) + f"\n{indent}{brackets[1]}"


def decode(data: bytes) -> "Node":
    if len(data) > MOST_BYTES:
        raise ValueError(f"it is larger than {MOST_BYTES // 2**20} MiB, the limit for a card")
    if not data.strip():
        raise ValueError("it is empty")
    try:
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise ValueError("it is not UTF-8 text, so Scorecard.save did not write it") from None
    if _nesting(data) > MOST_NESTING:
        raise ValueError(f"it is nested more than {MOST_NESTING} deep, the limit for a card")
    try:
        return Node(json.loads(text, object_pairs_hook=_object, parse_constant=_no_constant), "")
    except json.JSONDecodeError as error:
        raise ValueError(f"it is not JSON, or is damaged or cut short ({error})") from None


def _nesting(data: bytes) -> int:
    """The depth of brackets outside strings, found before the parser can recurse into them."""
    unescaped = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), np.uint8)
    is_quote = marks == ord('"')
    brackets = marks[~(np.logical_xor.accumulate(is_quote) | is_quote)]
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    # Depth moves by one at a time, so it passes the limit before a small integer can overflow.
    return int((2 * opens.view(np.int8) - 1).cumsum(dtype=np.int8).max(initial=0))


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"an object has the key {key!r} twice")
        found[key] = value
    return found


def _no_constant(name: str) -> NoReturn:
    raise ValueError(f"it holds {name}, which is not a JSON number")


@dataclass(frozen=True)
class Node:
    """A JSON value, and the path that leads to it."""

    value: Any
    path: str

    def fail(self, problem: str) -> NoReturn:
        raise ValueError(f"{self.path or 'the card'} {problem}")

    def expected(self, wanted: str) -> NoReturn:
        shown = json.dumps(self.value)
        self.fail(f"must be {wanted}, not {shown if len(shown) <= 40 else shown[:37] + '...'}")

    def __getitem__(self, key: str) -> "Node":
        if not isinstance(self.value, dict):
            self.expected("an object")
        if key not in self.value:
            self.fail(f"lacks the key {key!r}")
        return Node(self.value[key], f"{self.path}.{key}".lstrip("."))

    def require_keys(self, *keys: str) -> None:
        """An object with these keys and no others: an ignored key would be a silent change."""
        if not isinstance(self.value, dict):
            self.expected("an object")
        for key in self.value:
            if key not in keys:
                self.fail(f"has the unknown key {key[:40]!r}. {suggestion(key[:40], keys)}")
        absent = [key for key in keys if key not in self.value]
        if absent:
            self.fail(f"lacks the key {listing(absent)}")

    def items(self, at_least: int = 0) -> list["Node"]:
        if not isinstance(self.value, list) or len(self.value) < at_least:
            self.expected("a list that is not empty" if at_least else "a list")
        return [Node(item, f"{self.path}[{k}]") for k, item in enumerate(self.value)]

    def pair(self) -> list["Node"]:
        if not isinstance(self.value, list) or len(self.value) != 2:
            self.expected("a list of two")
        return self.items()

    def exactly(self, length: int) -> list["Node"]:
        if not isinstance(self.value, list) or len(self.value) != length:
            self.expected(f"a list of {length}")
        return self.items()

    def keys_held(self) -> list[str]:
        return list(self.value) if isinstance(self.value, dict) else self.expected("an object")

    def position(self, length: int) -> int:
        if type(self.value) is not int or not 0 <= self.value < length:
            self.expected(f"a whole number from 0 to {length - 1}")
        return self.value

    def text(self) -> str:
        return self.value if isinstance(self.value, str) else self.expected("text")

    def texts(self) -> tuple[str, ...]:
        if isinstance(self.value, list) and set(map(type, self.value)) == {str}:
            return tuple(self.value)
        self.expected("a list of one or more texts")

    def flag(self) -> bool:
        return self.value if isinstance(self.value, bool) else self.expected("true or false")

    def choice(self, choices: Sequence[str | None]) -> Any:
        if self.value not in choices:
            self.expected(f"one of {', '.join(map(json.dumps, choices))}")
        return self.value

    def number(self) -> float:
        if type(self.value) not in (int, float) or abs(self.value) > math.nextafter(math.inf, 0):
            self.expected("a finite number")
        return float(self.value)

    def number_or_none(self) -> float | None:
        return None if self.value is None else self.number()

    def number_or_infinity(self) -> float:
        return float(self.value) if self.value in ("inf", "-inf") else self.number()

"""PMML's elements and expressions, each written so that an evaluator reads what the card holds."""

import re
from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element

from skscore._core.frames.columns import PADDING, number_text

DOUBLE = {"optype": "continuous", "dataType": "double"}
TEXT = {"optype": "categorical", "dataType": "string"}
# Booleans are declared as text, because pypmml reads a gap in a boolean field as false.
SPELLINGS = {True: ("true", "True", "1", "1.0"), False: ("false", "False", "0", "0.0")}

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def add_up(terms: list[Element]) -> Element:
    """With +, which keeps a missing term missing, and in halves, which keeps the nesting low."""
    middle = len(terms) // 2
    return apply("+", add_up(terms[:middle]), add_up(terms[middle:])) if middle else terms[0]


def look_up(name: str, values: Sequence[Any], data_type: str) -> Element:
    """The value at the position that a field holds; missing for None, or past the end."""
    bins = [
        element(
            "DiscretizeBin",
            element("Interval", closure="closedOpen", leftMargin=k, rightMargin=k + 1),
            binValue=value,
        )
        for k, value in enumerate(values)
        if value is not None
    ]
    return element("Discretize", *bins, field=name, dataType=data_type)


def holds(name: str, operator: str, value: Any) -> Element:
    if isinstance(value, str):
        # In an attribute text arrives intact; as a Constant's content, evaluators alter it.
        return apply(operator, element("NormDiscrete", field=name, value=value), 1.0)
    return apply(operator, field(name), *([] if value is None else [value]))


def any_of(tests: list[Element]) -> Element:
    return tests[0] if len(tests) == 1 else apply("or", *tests)


def unpadded(name: str) -> Element:
    """By a pattern, since evaluators differ on which characters trimBlanks removes."""
    # Not a class of characters, as pypmml drops all of a Constant that comes before a "]".
    # PMML's patterns are PCRE and most evaluators' are Java's. Both read \x{...}.
    padding = "|".join(f"\\x{{{ord(character):04x}}}" for character in PADDING)
    return apply("replace", field(name), f"(?s)^(?:{padding})*+(.*?)(?:{padding})*+\\z", "$1")


def derived(name: str, expression: Element) -> Element:
    return element("DerivedField", expression, name=name, **DOUBLE)


def apply(function: str, *arguments: Any) -> Element:
    children = (item if isinstance(item, Element) else constant(item) for item in arguments)
    return element("Apply", *children, function=function)


def field(name: str) -> Element:
    return element("FieldRef", field=name)


def constant(value: float | str) -> Element:
    found = element("Constant", dataType="string" if isinstance(value, str) else "double")
    found.text = text_of(value)
    return found


def element(tag: str, /, *children: Element, **attributes: Any) -> Element:
    found = Element(
        tag, {key: text_of(value) for key, value in attributes.items() if value is not None}
    )
    found.extend(children)
    return found


def text_of(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str):
        return number_text(value)
    if found := _NOT_XML.search(value):
        raise ValueError(
            f"{value!r} holds the character {found[0]!r}, which XML cannot carry. Rename it and "
            f"fit again."
        )
    return value

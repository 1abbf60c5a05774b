"""PMML's elements and expressions, each written so that an evaluator reads what the card holds."""

import re
from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element

from skscore._core.frames.columns import number_text

DOUBLE = {"optype": "continuous", "dataType": "double"}
TEXT = {"optype": "categorical", "dataType": "string"}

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

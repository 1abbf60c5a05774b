"""A formula as PMML's derived fields, one for each step, so that no step is written twice."""

import math
import sys
from xml.etree.ElementTree import Element

from skscore._core.expressions.formula import Formula, Input
from skscore._core.expressions.syntax import ARITHMETIC, Node
from skscore.card.export.pmml_elements import (
    SPELLINGS,
    TEXT,
    any_of,
    apply,
    constant,
    derived,
    element,
    field,
    holds,
    unpadded,
)

_COMPARISONS = {
    "<": "lessThan",
    "<=": "lessOrEqual",
    ">": "greaterThan",
    ">=": "greaterOrEqual",
    "==": "equal",
    "!=": "notEqual",
}


def formula_fields(formula: Formula, name: str, stem: str) -> list[Element]:
    """The last field is `name`, and has the formula's value. The others start with `stem`."""
    steps = _Steps(formula, stem)
    result = steps.name_of(formula.tree)
    return [*steps.fields, derived(name, field(result))]


class _Steps:
    def __init__(self, formula: Formula, stem: str) -> None:
        self.formula, self.stem = formula, stem
        self.fields: list[Element] = []

    def name_of(self, node: Node) -> str:
        """Add the fields that a node needs, and name the one that has its value."""
        return self._added(self._expression(node))

    def _added(self, expression: Element, *, is_text: bool = False) -> str:
        name = f"{self.stem}{len(self.fields)}"
        if is_text:
            self.fields.append(element("DerivedField", expression, name=name, **TEXT))
        else:
            self.fields.append(derived(name, expression))
        return name

    def _expression(self, node: Node) -> Element:
        if node.operator == "column":
            return self._column(self.formula.input_of(node))
        if node.operator == "number":
            return constant(node.value)
        if node.operator == "text in":
            column = self.formula.input_of(node.operands[0])
            texts = [text for text in node.value if text not in column.codes]
            return self._has_text(column, texts, if_missing=0) if texts else constant(0)
        names = list(map(self.name_of, node.operands))
        if node.operator in ARITHMETIC:
            return self._arithmetic(node.operator, *names)
        if node.operator == "isna":
            return apply("if", apply("isMissing", field(names[0])), 1, 0)
        if node.operator == "not":
            return apply("-", 1, field(names[0]))
        if node.operator in ("and", "or"):
            return apply("min" if node.operator == "and" else "max", *map(field, names))
        if node.operator == "in":
            test = any_of([holds(names[0], "equal", value) for value in node.value])
        else:
            test = apply(_COMPARISONS[node.operator], *map(field, names))
        is_missing = any_of([apply("isMissing", field(name)) for name in names])
        return apply("if", is_missing, 0, apply("if", test, 1, 0))

    def _arithmetic(self, operator: str, left: str, right: str) -> Element:
        """Missing where it would be NaN, which an evaluator may sort as a number or refuse."""

        def is_infinite(name: str) -> Element:
            return apply("greaterThan", apply("abs", field(name)), sys.float_info.max)

        def is_zero(name: str) -> Element:
            return apply("equal", apply("abs", field(name)), 0)

        if operator == "*":
            pairs = (left, right), (right, left)
            undefined = any_of([apply("and", is_infinite(a), is_zero(b)) for a, b in pairs])
        elif operator == "/":
            both = apply("and", is_infinite(left), is_infinite(right))
            undefined = apply("or", is_zero(right), both)
        else:  # infinities that cancel
            signs = apply("equal" if operator == "-" else "notEqual", field(left), field(right))
            undefined = apply("and", is_infinite(left), is_infinite(right), signs)
        result = apply("+", apply(operator, field(left), field(right)), 0)  # never -0
        is_missing = any_of([apply("isMissing", field(name)) for name in (left, right)])
        return _unless(is_missing, _unless(undefined, result))

    def _column(self, column: Input) -> Element:
        name = column.name
        if column.value_type == "text":  # all that is asked of it is whether it is missing
            is_blank = self._added(self._has_text(column, ["", *column.codes], if_missing=1))
            return _unless(holds(is_blank, "equal", 1), constant(0))
        is_missing = apply("isMissing", field(name))
        if column.value_type == "bool":
            true, false = (
                any_of([holds(name, "equal", text) for text in SPELLINGS[value]])
                for value in (True, False)
            )
            name = self._added(_unless(is_missing, apply("if", true, 1, apply("if", false, 0))))
            is_missing = apply("isMissing", field(name))
        low, high = column.valid_range
        tests = [_is_code(name, code) for code in column.codes]
        tests += [holds(name, "lessThan", low)] if math.isfinite(low) else []
        tests += [holds(name, "greaterThan", high)] if math.isfinite(high) else []
        value = apply("+", field(name), 0)  # never -0
        return _unless(is_missing, _unless(any_of(tests), value) if tests else value)

    def _has_text(self, column: Input, texts: list[str], if_missing: int) -> Element:
        name = self._added(unpadded(column.name), is_text=True)
        found = apply("if", any_of([holds(name, "equal", text) for text in texts]), 1, 0)
        return apply("if", apply("isMissing", field(column.name)), if_missing, found)


def _is_code(name: str, code: float) -> Element:
    if math.isfinite(code):
        return holds(name, "equal", code)
    beyond = "greaterThan" if code > 0 else "lessThan"
    return holds(name, beyond, math.copysign(sys.float_info.max, code))


def _unless(condition: Element, value: Element) -> Element:
    """An `if` without its third argument gives a missing value."""
    return apply("if", apply("not", condition), value)

"""A formula or a rule with the columns that it reads, worked out for a table or for one row."""

import math
import operator
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from skscore._core.expressions.syntax import Node, parse, with_names
from skscore._core.frames.columns import (
    PADDING,
    Bools,
    Column,
    Floats,
    Levels,
    ValueType,
    is_gap,
    read_column,
    read_numbers,
    value_type_of,
)
from skscore._core.frames.table import Table
from skscore._core.messages import suggestion

# Python's operators mean the same for numbers and for arrays. NaN fails every comparison here.
_OF_TWO: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": lambda left, right: (left < right) | (left > right),
    "and": operator.mul,
    "or": lambda left, right: left + right > 0,
}

_OfRow: TypeAlias = Callable[[Mapping[str, Any]], float]


@dataclass(frozen=True)
class Input:
    """A column that a formula reads. Its `codes`, and numbers out of range, count as missing."""

    name: str
    value_type: ValueType = "number"
    codes: tuple[Any, ...] = ()
    valid_range: tuple[float, float] = (-math.inf, math.inf)

    def numbers(self, table: Table) -> Floats:
        """With NaN for all that counts as missing. Any other text is 0."""
        if self.value_type == "text":
            is_present = self.has_text(table, lambda text: True)
            return np.where(is_present, 0.0, np.nan)
        values = read_numbers(table.raw(self.name), self.name, "A formula calculates with it.")
        low, high = self.valid_range
        if not self.codes and (low, high) == (-math.inf, math.inf):
            return values
        is_valid = (low <= values) & (values <= high) & ~np.isin(values, self.codes)
        return np.where(is_valid, values, np.nan)

    def has_text(self, table: Table, is_wanted: Callable[[str], bool]) -> Bools:
        column = table.column(self.name, as_levels=True)
        assert isinstance(column, Levels)
        if column.value_type != "text" and _has_values(column):
            raise TypeError(
                f"A formula reads {self.name!r} as text, but it holds values such as "
                f"{column.keys[column.codes.max()]}. Convert it to text."
            )
        texts = map(self.text_of, column.keys)
        by_level = [text is not None and is_wanted(text) for text in texts]
        return np.asarray(np.array([*by_level, False])[column.codes])  # the last is for code -1

    def text_of(self, value: Any) -> str | None:
        """One value without its padding, or None if it counts as missing."""
        if not isinstance(value, str):
            if is_gap(value):
                return None
            raise TypeError(f"A formula reads {self.name!r} as text, but it is {value!r}.")
        text = value.strip(PADDING)
        return text if text and text not in self.codes else None

    def number_of(self, value: Any) -> float:
        """As `numbers`, for one value."""
        if self.value_type == "text":
            return math.nan if self.text_of(value) is None else 0.0
        if type(value) is not float:
            if type(value) is not int and is_gap(value):
                return math.nan
            if type(value) is not int and value_type_of(value) == "text":
                raise TypeError(f"A formula calculates with {self.name!r}, but it is {value!r}.")
            value = float(value)
        low, high = self.valid_range
        return value if low <= value <= high and value not in self.codes else math.nan


@dataclass(frozen=True)
class Formula:
    """Arithmetic is in doubles, and is missing where an input is, or where it divides by zero.

    A rule is a formula that gives 1 where it holds and 0 elsewhere. A comparison with a missing
    value does not hold, and `not` turns that round.
    """

    text: str
    inputs: tuple[Input, ...]

    @classmethod
    def on(
        cls,
        table: Table,
        text: Any,
        called: str,
        *,
        rule: bool = False,
        not_columns: Collection[str] = (),
    ) -> "Formula":
        """Check the text against a table, which need have no rows. Errors name it as `called`.

        `not_columns` has the names of other formulas, which a user might take for columns.
        """
        inputs = []
        for name, kinds in parse(text, called, rule=rule).kinds_read().items():
            if name not in table.names:
                advice = suggestion(name, table.names)
                if name in not_columns:
                    advice = "A formula cannot read another: write that one out, in brackets."
                raise ValueError(f"{called} reads {name!r}, which is not a column of X. {advice}")
            inputs.append(Input(name, _value_type(table, name, kinds, called)))
        return cls(text.strip(), tuple(inputs))

    @cached_property
    def tree(self) -> Node:
        return parse(self.text, "The formula")

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(each.name for each in self.inputs)

    def input_of(self, column: Node) -> Input:
        return self.inputs[self.columns.index(column.value)]

    def renamed(self, names: Mapping[str, str]) -> "Formula":
        """The same formula on other columns. `names` has the new name of each."""
        if all(names[name] == name for name in self.columns):
            return self
        inputs = tuple(replace(each, name=names[each.name]) for each in self.inputs)
        return Formula(with_names(self.text, names), inputs)

    def values(self, table: Table) -> Floats:
        """For each row, with NaN for missing."""
        with np.errstate(all="ignore"):
            return self._of_table(self.tree, table) + 0.0  # never -0, nor the user's own array

    def holds(self, table: Table) -> Bools:
        """Whether each row meets the rule. A boolean column on its own is a rule too."""
        return np.asarray(np.abs(self.values(table)) > 0)

    @cached_property
    def value_of(self) -> _OfRow:
        """The same as `values`, as a function of one row, a dict by column, in plain Python."""
        return self._of_row(self.tree)

    def _of_table(self, node: Node, table: Table) -> Floats:
        if node.operator == "column":
            return self.input_of(node).numbers(table)
        if node.operator == "number":
            return np.broadcast_to(np.float64(node.value), table.n_rows)
        if node.operator == "text in":
            is_in = self.input_of(node.operands[0]).has_text(table, node.value.__contains__)
            return is_in.astype(np.float64)
        first, *rest = (self._of_table(operand, table) for operand in node.operands)
        if node.operator == "/":
            found = np.where(rest[0] == 0, np.nan, first / rest[0])
        elif node.operator == "in":
            found = np.isin(first, node.value)
        elif node.operator == "isna":
            found = np.isnan(first)
        elif node.operator == "not":
            found = 1 - first
        else:
            found = _OF_TWO[node.operator](first, rest[0])
        return np.asarray(found, dtype=np.float64)

    def _of_row(self, node: Node) -> _OfRow:
        value = node.value
        if node.operator == "column":
            number_of = self.input_of(node).number_of
            return lambda row: number_of(row[value])
        if node.operator == "number":
            return lambda row: value
        if node.operator == "text in":
            column = self.input_of(node.operands[0])
            return lambda row: float(column.text_of(row[column.name]) in value)
        first, *rest = map(self._of_row, node.operands)
        if node.operator == "in":
            return lambda row: float(first(row) in value)
        if node.operator == "isna":
            return lambda row: float(math.isnan(first(row)))
        if node.operator == "not":
            return lambda row: 1 - first(row)
        (second,) = rest
        if node.operator == "/":
            return lambda row: first(row) / (second(row) or math.nan)
        combine = _OF_TWO[node.operator]
        return lambda row: float(combine(first(row), second(row)))

    def __getstate__(self) -> dict[str, Any]:
        return {"text": self.text, "inputs": self.inputs}


def raw_values(table: Table, name: str, formula: Formula | None) -> Any:
    """A feature's values, as `Table.raw` gives them: those of its formula, or else its column."""
    return table.raw(name) if formula is None else formula.values(table)


def _value_type(table: Table, name: str, kinds: set[str], called: str) -> ValueType:
    """What the column holds, which must suit how the formula reads it."""
    raw = table.raw(name)
    column = read_column(raw, name)
    held = column.value_type if isinstance(column, Levels) else "number"
    if raw.dtype.kind == "b":  # even without rows
        held = "bool"
    if not kinds or (held == "text") == ("text" in kinds):
        return held
    wanted: ValueType = "text" if "text" in kinds else "number"
    if _has_values(column):
        words = {"text": "text", "number": "numbers", "bool": "booleans"}
        raise TypeError(f"{called} reads {name!r} as {words[wanted]}, but it holds {words[held]}.")
    return wanted


def _has_values(column: Column) -> bool:
    return bool((column.codes >= 0 if isinstance(column, Levels) else ~np.isnan(column)).any())

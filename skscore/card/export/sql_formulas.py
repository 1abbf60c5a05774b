"""A formula as an SQL expression in doubles, which is NULL or NaN where the formula is missing."""

import math
from dataclasses import dataclass

from sqlglot import exp

from skscore._core.expressions.formula import Formula, Input
from skscore._core.expressions.syntax import Node
from skscore.card.export.sql_dialects import Dialect, as_double, as_integer, is_in

_ARITHMETIC = {"+": exp.Add, "-": exp.Sub, "*": exp.Mul}
_COMPARISONS: dict[str, type[exp.Expression]] = {
    "<": exp.LT,
    "<=": exp.LTE,
    ">": exp.GT,
    ">=": exp.GTE,
    "==": exp.EQ,
    "!=": exp.NEQ,
}


@dataclass(frozen=True)
class SqlFormula:
    dialect: Dialect
    formula: Formula

    def value(self, node: Node) -> exp.Expression:
        if node.operator == "column":
            return self._column(self.formula.input_of(node))
        if node.operator == "number":
            return self._number(node.value)
        if node.is_rule:
            holds = exp.If(this=self.condition(node), true=self._number(1))
            return exp.Case(ifs=[holds], default=self._number(0))
        left, right = map(self.value, node.operands)
        if node.operator == "/":
            divisor = exp.Nullif(this=right, expression=self._number(0))
            return exp.Paren(this=self.dialect.quotient(left, divisor))
        return exp.Paren(this=_ARITHMETIC[node.operator](this=left, expression=right))

    def condition(self, node: Node) -> exp.Expression:
        """True where the rule holds. Elsewhere it is false or NULL."""
        dialect, first = self.dialect, node.operands[0]
        if node.operator in ("and", "or"):
            left, right = map(self.condition, node.operands)
            join = exp.And if node.operator == "and" else exp.Or
            return exp.Paren(this=join(this=left, expression=right))
        if node.operator == "not":  # SQL's own NOT would leave a NULL as it is
            return exp.EQ(this=self.value(first), expression=self._number(0))
        if node.operator == "text in":
            column = self.formula.input_of(first)
            texts = [text for text in node.value if text not in column.codes]
            if not texts:
                return exp.EQ(this=self._number(0), expression=self._number(1))
            return is_in(dialect.unpadded_text(dialect.column(column.name)), dialect.text, texts)
        if node.operator == "in":
            return is_in(self.value(first), dialect.double, node.value)
        if node.operator == "isna":
            return self._is_missing(first)
        left, right = (dialect.nan_as_null(self.value(operand)) for operand in node.operands)
        if node.operator == "!=" and dialect.name == "bigquery":  # where NaN differs from all
            distance = exp.Abs(this=exp.Sub(this=left, expression=right))
            return exp.GT(this=distance, expression=self._number(0))
        return _COMPARISONS[node.operator](this=left, expression=right)

    def _is_missing(self, node: Node) -> exp.Expression:
        dialect = self.dialect
        if node.operator == "column" and self.formula.input_of(node).value_type == "text":
            column = dialect.column(node.value)
            blank = ["", *self.formula.input_of(node).codes]
            is_blank = is_in(dialect.unpadded_text(column.copy()), dialect.text, blank)
            is_null = exp.Is(this=column, expression=exp.Null())
            return exp.Paren(this=exp.Or(this=is_null, expression=is_blank))
        value = self.value(node)
        if dialect.name == "bigquery":
            return exp.Coalesce(this=exp.IsNan(this=value), expressions=[exp.true()])
        return exp.Is(this=dialect.nan_as_null(value), expression=exp.Null())

    def _column(self, column: Input) -> exp.Expression:
        """As a double, since SQL would divide integers and decimals in its own ways."""
        dialect, (low, high) = self.dialect, column.valid_range
        raw = dialect.column(column.name)
        value = as_double(as_integer(raw) if column.value_type == "bool" else raw)
        tests: list[exp.Expression] = [
            compare(this=value.copy(), expression=dialect.double(end))
            for compare, end in ((exp.GTE, low), (exp.LTE, high))
            if math.isfinite(end)
        ]
        if column.codes:
            is_code = is_in(value.copy(), dialect.double, column.codes)
            tests.append(exp.Not(this=exp.Paren(this=is_code)))
        if not tests:
            return value
        return exp.Case(ifs=[exp.If(this=exp.and_(*tests, copy=False), true=value)])

    def _number(self, value: float) -> exp.Expression:
        # PostgreSQL reads every literal as NUMERIC, and would calculate with two of them as such.
        literal = self.dialect.double(value)
        return as_double(literal) if self.dialect.name == "postgres" else literal

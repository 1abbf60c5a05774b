"""Names, numbers and text, each written so that a database reads exactly what the card holds."""

import math
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from sqlglot import exp

from skscore._core.frames.columns import PADDING, number_text
from skscore._core.messages import suggestion

TABLE_ALIAS = "t"

_NAMES = ("duckdb", "sqlite", "postgres", "mysql", "spark", "bigquery", "snowflake", "tsql")
_ALIASES = {
    "postgresql": "postgres",
    "mariadb": "mysql",
    "databricks": "spark",
    **dict.fromkeys(("sqlserver", "sql server", "mssql"), "tsql"),
}
_EXACT_COLLATIONS = {
    "duckdb": exp.to_identifier("binary", quoted=True),
    "sqlite": exp.var("BINARY"),
    "postgres": exp.to_identifier("C", quoted=True),
    "bigquery": exp.Literal.string(""),
    "snowflake": exp.Literal.string(""),
    "tsql": exp.var("Latin1_General_100_BIN2"),
}
# What quoting does not protect: Spark substitutes variables and SQL Server joins continued lines.
_UNSAFE_ANYWHERE = {"spark": ("${",), "tsql": ("\\\n", "\\\r")}
_UNSAFE_IN_NAMES = {"bigquery": ("`", "\\", "\n", "\r")}
# No column of BigQuery can have one of these in its name, even in quotes.
_BARRED_BY_BIGQUERY = re.compile(r"""[!"$()*,./;?@\[\\\]^`{}~\x00-\x1f]""")
# Where sqlglot would otherwise add a cast against integer division.
_TYPED_DIVISION = ("sqlite", "postgres", "tsql")
_POSTGRES_NAME_BYTES = 63
# SQL Server ignores trailing spaces under every collation, so both sides get this after them.
_END_OF_TEXT = "|"
# MySQL reads a backslash as its sql_mode says, and sqlglot writes control characters with one.
_NEEDS_A_BACKSLASH = re.compile(r"[\\\x00-\x1f]")
# These engines would paste a subquery's expressions into each place that uses them, which grows
# exponentially with the depth. A clause that drops no row makes them work it out once.
_NO_PASTING = {
    "sqlite": {"limit": -1, "offset": 0},
    "postgres": {"offset": 0},
    "mysql": {"limit": 2**63 - 1},
}
# SQLite takes no more than 127 arguments, and some builds 100.
_MOST_ARGUMENTS = 100


@dataclass(frozen=True)
class Dialect:
    name: str

    @classmethod
    def named(cls, given: str) -> "Dialect":
        name = _ALIASES.get(str(given).lower(), str(given).lower())
        if name not in _NAMES:
            advice = suggestion(given, (*_NAMES, "mariadb", "databricks"))
            raise ValueError(f"dialect={given!r} is not supported. {advice}")
        return cls(name)

    def identifier(self, name: str) -> exp.Identifier:
        if not name:
            raise ValueError("SQL cannot refer to a table or column whose name is empty.")
        self._refuse_unsafe(name, _UNSAFE_IN_NAMES.get(self.name, ()))
        return exp.Identifier(this=name, quoted=True)

    def column(self, name: str) -> exp.Expression:
        # Unqualified, a quoted name that the table lacks would be a string to SQLite.
        return exp.Column(this=self.identifier(name), table=exp.to_identifier(TABLE_ALIAS))

    def select(
        self, source: exp.Expression, kept: list[str] | None, results: dict[str, exp.Expression]
    ) -> exp.Select:
        """The source's kept columns, by default all, and then the results."""
        alias = exp.to_identifier(TABLE_ALIAS)
        source.set("alias", exp.TableAlias(this=alias.copy()))
        columns: list[exp.Expression] = (
            [exp.Column(this=exp.Star(), table=alias)]
            if kept is None
            else [self.column(name) for name in kept]
        )
        columns += [exp.Alias(this=e, alias=self.identifier(name)) for name, e in results.items()]
        return exp.Select(expressions=columns).from_(source, copy=False)

    def result_name(self, name: str) -> str:
        """The nearest name that a column can have."""
        return _BARRED_BY_BIGQUERY.sub("_", name) if self.name == "bigquery" else name

    def name_as_compared(self, name: str) -> str:
        """Two quoted names are the same column if this is equal."""
        if self.name == "postgres":
            return name.encode()[:_POSTGRES_NAME_BYTES].decode(errors="ignore")
        return name if self.name == "snowflake" else name.lower()

    def double(self, value: float) -> exp.Expression:
        """A literal with an exponent, since one without is a DECIMAL or an integer."""
        if math.isinf(value):
            if self.name == "sqlite":
                return _number("9e999" if value > 0 else "-9e999")
            if self.name in ("mysql", "tsql"):  # their floats are always finite
                return self.double(math.copysign(sys.float_info.max, value))
            return as_double(exp.Literal.string(str(value)))
        text = number_text(value)
        if self.name == "snowflake":  # where even 1.5e0 is fixed-point
            return as_double(exp.Literal.string(text))
        if self.name == "sqlite" and _is_nearly_a_tie(text, value):
            text = f"{value:.17e}"
        return _number(text if "e" in text else f"{text}e0")

    def is_nan(self, double: exp.Expression) -> exp.Expression | None:
        """The test for NaN, in the engines that can store it."""
        if self.name in ("sqlite", "mysql", "tsql"):
            return None
        if self.name == "bigquery":
            return exp.IsNan(this=double)
        return exp.EQ(this=double, expression=as_double(exp.Literal.string("NaN")))

    def nan_as_null(self, double: exp.Expression) -> exp.Expression:
        """For the engines in which NaN equals itself and is above every number."""
        if self.name in ("sqlite", "mysql", "tsql", "bigquery"):
            return double
        return exp.Nullif(this=double, expression=as_double(exp.Literal.string("NaN")))

    def quotient(self, left: exp.Expression, right: exp.Expression) -> exp.Expression:
        """Of two doubles."""
        return exp.Div(this=left, expression=right, typed=self.name in _TYPED_DIVISION)

    def text(self, value: str) -> exp.Expression:
        """A literal to compare with `exact_text`."""
        self._refuse_unsafe(value)
        if self.name == "tsql":
            return exp.National(this=value + _END_OF_TEXT)
        literal = self.shown_text(value)
        return _cast(literal, "BINARY") if self.name == "spark" else literal

    def shown_text(self, value: str) -> exp.Expression:
        """A literal to give as a result."""
        self._refuse_unsafe(value)
        if self.name == "mysql" and _NEEDS_A_BACKSLASH.search(value):
            return _as_utf8(exp.HexString(this=value.encode().hex()))
        if self.name == "mysql" and not value.isascii():
            return _as_utf8(exp.Literal.string(value))
        return exp.National(this=value) if self.name == "tsql" else exp.Literal.string(value)

    def exact_text(self, column: exp.Expression) -> exp.Expression:
        """The column, compared character for character whatever its collation."""
        if self.name == "mysql":  # where most collations also ignore trailing spaces
            return _cast(_as_utf8(column), "BINARY")
        if self.name == "tsql":
            ended = exp.Add(this=_as_nvarchar(column), expression=self.text(""))
            text: exp.Expression = exp.Paren(this=ended)
        else:
            text = _cast(column, "TEXT")
        if self.name == "spark":
            return _cast(text, "BINARY")
        return exp.Collate(this=text, expression=_EXACT_COLLATIONS[self.name].copy())

    def unpadded_text(self, column: exp.Expression) -> exp.Expression:
        """As `exact_text`, without the padding. The characters are spelt in visible ASCII."""
        codes = [ord(character) for character in PADDING]
        escaped = "".join(f"\\u{code:04x}" for code in codes)
        if self.name == "postgres":
            # Unlike a string, a pattern may name characters that the database's encoding lacks.
            pattern = f"^[{escaped}]+|[{escaped}]+$".replace("\\", "\\\\")
            arguments = _verbatim(f"E'{pattern}'"), self.text(""), self.text("g")
            return _call("REGEXP_REPLACE", self.exact_text(column), *arguments)
        if self.name == "mysql":  # whose TRIM takes one string, and not a set of characters
            in_utf8 = ", ".join(f"0x{character.encode().hex()}" for character in PADDING)
            listed = f"CHAR({in_utf8} USING utf8mb4)"
            ends = _verbatim(f"CONCAT('^[', {listed}, ']+|[', {listed}, ']+$')")
            return self.exact_text(_call("REGEXP_REPLACE", _as_utf8(column), ends, self.text("")))
        if self.name == "spark":
            return self.exact_text(_call("BTRIM", _cast(column, "TEXT"), _verbatim(f"'{escaped}'")))
        if self.name == "tsql":
            collation = _EXACT_COLLATIONS["tsql"].copy()
            whole = exp.Collate(this=_as_nvarchar(column), expression=collation)
            characters = " + ".join(f"NCHAR({code})" for code in codes)
            return self.exact_text(exp.Trim(this=whole, expression=_verbatim(characters)))
        characters = {
            "duckdb": " || ".join(f"CHR({code})" for code in codes),
            "sqlite": f"CHAR({', '.join(map(str, codes))})",
        }.get(self.name, f"'{escaped}'")
        return self.exact_text(_call("TRIM", self.exact_text(column), _verbatim(characters)))

    def greatest(self, numbers: list[exp.Expression]) -> exp.Expression:
        """Of numbers that are not NULL."""
        if len(numbers) > _MOST_ARGUMENTS:
            starts = range(0, len(numbers), _MOST_ARGUMENTS)
            return self.greatest([self.greatest(numbers[k : k + _MOST_ARGUMENTS]) for k in starts])
        name = "MAX" if self.name == "sqlite" else "GREATEST"
        return numbers[0] if len(numbers) == 1 else _call(name, *numbers)

    def first_equal(
        self, subject: exp.Expression, values: list[exp.Expression], results: list[exp.Expression]
    ) -> exp.Expression:
        """The result that goes with the first value that equals the subject."""
        # In these two engines, a CASE would work out the subject again for each value.
        if self.name == "spark":
            position = _call("ARRAY_POSITION", _call("ARRAY", *values), subject)
            return _call("ELEMENT_AT", _call("ARRAY", *results), as_integer(position))
        if self.name == "duckdb":
            position = _call("LIST_POSITION", _call("LIST_VALUE", *values), subject)
            return _call("LIST_EXTRACT", _call("LIST_VALUE", *results), position)
        pairs = zip(values, results, strict=True)
        return exp.Case(this=subject, ifs=[exp.If(this=a, true=b) for a, b in pairs])

    def worked_out_once(self, select: exp.Select) -> exp.Select:
        """The same rows, for a subquery whose results are used many times."""
        for clause, count in _NO_PASTING.get(self.name, {}).items():
            select = getattr(select, clause)(count, copy=False)
        return select

    def _refuse_unsafe(self, text: str, more: tuple[str, ...] = ()) -> None:
        for part in ("\0", *_UNSAFE_ANYWHERE.get(self.name, ()), *more):
            if part in text:
                raise ValueError(
                    f"{text!r} holds {part!r}, which cannot be quoted safely in {self.name} SQL. "
                    f"Rename it and fit again."
                )


def as_double(expression: exp.Expression) -> exp.Expression:
    return _cast(expression, "DOUBLE")


def as_integer(expression: exp.Expression) -> exp.Expression:
    return _cast(expression, "INT")


def is_in(
    subject: exp.Expression, literal: Callable[[Any], exp.Expression], values: Sequence[Any]
) -> exp.Expression:
    if len(values) == 1:
        return exp.EQ(this=subject, expression=literal(values[0]))
    return exp.In(this=subject, expressions=[literal(value) for value in values])


def _cast(expression: exp.Expression, to: str) -> exp.Expression:
    return exp.Cast(this=expression, to=exp.DataType(this=exp.DataType.Type[to]))


def _as_nvarchar(expression: exp.Expression) -> exp.Expression:
    return exp.Cast(this=expression, to=exp.DataType.build("NVARCHAR(MAX)", dialect="tsql"))


def _as_utf8(expression: exp.Expression) -> exp.Expression:
    # Releases of sqlglot represent a character set differently, but all parse it.
    cast: exp.Expression = exp.maybe_parse("CAST(x AS CHAR CHARACTER SET utf8mb4)", dialect="mysql")
    return exp.Cast(this=expression, to=cast.args["to"])


def _call(function: str, *arguments: exp.Expression) -> exp.Expression:
    return exp.Anonymous(this=function, expressions=list(arguments))


def _verbatim(sql: str) -> exp.Expression:
    return exp.Var(this=sql)


def _number(text: str) -> exp.Expression:
    return exp.Literal(this=text, is_string=False)


def _is_nearly_a_tie(text: str, value: float) -> bool:
    """Whether the text is almost midway between two doubles, where SQLite can take the other."""
    spacing = math.ulp(math.nextafter(value, 0))
    return abs(Fraction(text) - Fraction(value)) > Fraction(spacing) * Fraction(45, 100)

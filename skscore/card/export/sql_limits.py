"""What each engine documents that it will not take, so that the export can say so first."""

from typing import Any

from sqlglot import exp

from skscore.card.export.sql_dialects import Dialect

_MOST_RESULT_COLUMNS = {"postgres": 1664, "sqlite": 2000, "tsql": 4096, "bigquery": 10_000}
_LONGEST_NAME = {"tsql": 128, "snowflake": 255, "mysql": 256, "bigquery": 300}
_LONGEST_QUERY = {"bigquery": 1024 * 1024}
# Of SQL Server: its errors 8632 and 125.
_MOST_IDENTIFIERS, _DEEPEST_CASE = 65_535, 10

_INSTEAD = "or score with to_python or to_pmml"


def check_results(dialect: Dialect, passed_on: int, results: list[str]) -> None:
    """`passed_on` is how many of the table's columns the query is known to give back."""
    most = _MOST_RESULT_COLUMNS.get(dialect.name)
    if most is not None and passed_on + len(results) > most:
        raise ValueError(
            f"The query would give {passed_on + len(results):,} columns, and {dialect.name} allows "
            f"{most:,}. Pass fewer through with `keep`, {_INSTEAD}."
        )
    longest, name = _LONGEST_NAME.get(dialect.name), max(results, key=len)
    if longest is not None and len(name) > longest:
        raise ValueError(
            f"The result {name!r} has a longer name than the {longest} characters that "
            f"{dialect.name} allows. Rename the feature and fit again."
        )


def check_length(dialect: Dialect, query: str) -> None:
    longest = _LONGEST_QUERY.get(dialect.name)
    if longest is not None and len(query) > longest:
        raise ValueError(
            f"The query would have {len(query):,} characters, and {dialect.name} allows "
            f"{longest:,}. Ask for fewer reasons, leave out a feature with thousands of "
            f"categories, {_INSTEAD}."
        )


def check_expressions(dialect: Dialect, results: dict[str, exp.Expression]) -> None:
    """`results` has the named expressions of all steps in order, so later ones may read earlier."""
    if dialect.name != "tsql":
        return
    sizes: dict[str, int] = {}
    for name, expression in results.items():
        sizes[name] = expanded_size(expression, sizes)
        if sizes[name] > _MOST_IDENTIFIERS:
            raise ValueError(
                f"SQL Server would expand {name!r} to {sizes[name]:,} names and constants, and it "
                f"allows {_MOST_IDENTIFIERS:,}. Use fewer grades or categories, {_INSTEAD}."
            )
        if any(_case_depth(c) > _DEEPEST_CASE for c in expression.find_all(exp.Case, exp.Nullif)):
            raise ValueError(
                f"{name!r} would nest CASE more than the {_DEEPEST_CASE} deep that SQL Server "
                f"allows. Write the formula with fewer brackets, {_INSTEAD}."
            )


def expanded_size(expression: exp.Expression, sizes: dict[str, int]) -> int:
    """The names and constants that are left once SQL Server has written out all its shorthand.

    It pastes in the results of earlier steps, whose `sizes` are given, and repeats the subject of
    IN, NULLIF and a simple CASE for each comparison.
    """
    total, pending = 0, [(expression, 1)]
    while pending:
        node, copies = pending.pop()
        if isinstance(node, exp.Column):
            total += copies * sizes.get(node.name, 1)
        elif isinstance(node, exp.Literal | exp.National | exp.Null):
            total += copies
        elif isinstance(node, exp.Var):  # the padding, which is spelt as a call for each character
            total += copies * node.name.count("(")
        elif not isinstance(node, exp.Subquery):
            for child in node.iter_expressions():
                pending.append((child, copies * (_uses(node) if child is node.this else 1)))
    return total


def _uses(node: exp.Expression) -> int:
    if isinstance(node, exp.In):
        return len(node.expressions) or 1
    if isinstance(node, exp.Case):
        return len(node.args["ifs"])
    return 2 if isinstance(node, exp.Nullif) else 1


def _case_depth(node: Any) -> int:
    outer = node.find_ancestor(exp.Case, exp.Nullif)
    return 1 if outer is None else 1 + _case_depth(outer)

"""A term's bins as a CASE, and sums of such."""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

from sqlglot import exp

from skscore._core.frames.columns import Floats
from skscore.binning.bins import Bins
from skscore.card.branches import EXACT_INTEGERS, Branch, unpadded_branches
from skscore.card.export.sql_dialects import Dialect, as_double, as_integer
from skscore.card.term import Term

# SQLite and DuckDB refuse expressions 1,000 deep, and a + b + ... is as deep as it is long.
_LONGEST_SUM = 200
# CASE x WHEN ... is shorter than a test for each bin, but some engines trim x again at each WHEN.
_FEW_TEXTS = 10


def number_case(dialect: Dialect, term: Term, by_slot: Floats) -> exp.Expression:
    """The number given for the slot that a row falls in; NULL for no score."""

    def worth(slot: int) -> exp.Expression:
        return exp.Null() if math.isnan(by_slot[slot]) else dialect.double(float(by_slot[slot]))

    case = slot_case(dialect, term, worth)
    # PostgreSQL reads every literal as NUMERIC, and would add them as such.
    return case if isinstance(case, exp.Case) and dialect.name != "postgres" else as_double(case)


def slot_case(
    dialect: Dialect, term: Term, worth: Callable[[int], exp.Expression]
) -> exp.Expression:
    """The worth of the slot that a row falls in."""
    bins = term.bins
    tests = [exp.If(this=_test(dialect, bins, b), true=worth(b.slot)) for b in term.conditions()]
    if bins.slot_of_gaps != bins.slot_of_others:
        tests.insert(0, exp.If(this=_is_gap(dialect, bins), true=worth(bins.slot_of_gaps)))
    otherwise = worth(bins.slot_of_others)
    if not tests:
        return otherwise
    if dialect.name == "sqlite" and bins.value_type != "text":
        # Any column can hold text, which a cast would turn into 0.
        kind = exp.Anonymous(this="TYPEOF", expressions=[dialect.column(bins.name)])
        is_text = exp.In(this=kind, expressions=[dialect.text("text"), dialect.text("blob")])
        tests.insert(0, exp.If(this=is_text, true=exp.Null()))

    def unpadded() -> exp.Expression:
        return dialect.unpadded_text(dialect.column(bins.name))

    # Only the rows that match no category as they stand pay for the trimming.
    again = unpadded_branches(bins)
    texts = {text: branch.slot for branch in again for text in branch.operand}
    if len(texts) > _FEW_TEXTS:
        tests += [
            exp.If(this=_is_in(unpadded(), dialect.text, b.operand), true=worth(b.slot))
            for b in again
        ]
    elif texts:
        ifs = [exp.If(this=dialect.text(text), true=worth(slot)) for text, slot in texts.items()]
        otherwise = exp.Case(this=unpadded(), ifs=ifs, default=otherwise)
    return exp.Case(ifs=tests, default=otherwise)


def _is_gap(dialect: Dialect, bins: Bins) -> exp.Expression:
    is_null = exp.Is(this=dialect.column(bins.name), expression=exp.Null())
    is_nan = dialect.is_nan(as_double(dialect.column(bins.name)))
    return (
        is_null
        if bins.value_type != "number" or is_nan is None
        else exp.Or(this=is_null, expression=is_nan)
    )


def _test(dialect: Dialect, bins: Bins, branch: Branch) -> exp.Expression:
    column = dialect.column(bins.name)
    if branch.operator != "in":
        # Widening the column, not narrowing the cut, puts a REAL on the side NumPy puts it.
        compare = exp.LT if branch.operator == "<" else exp.LTE
        return compare(this=as_double(column), expression=dialect.double(branch.operand))
    values = branch.operand
    if bins.value_type == "text":
        return _is_in(dialect.exact_text(column), dialect.text, values)
    if bins.value_type == "bool":
        return _is_in(as_integer(column), exp.Literal.number, [int(value) for value in values])
    long = {value for value in values if isinstance(value, int) and abs(value) >= EXACT_INTEGERS}
    short = [value for value in values if value not in long]
    tests = [_is_in(column.copy(), exp.Literal.number, sorted(long))] if long else []
    tests += [_is_in(as_double(column), dialect.double, short)] if short else []
    return tests[0] if len(tests) == 1 else exp.Or(this=tests[0], expression=tests[1])


def _is_in(
    subject: exp.Expression, literal: Callable[[Any], exp.Expression], values: Sequence[Any]
) -> exp.Expression:
    if len(values) == 1:
        return exp.EQ(this=subject, expression=literal(values[0]))
    return exp.In(this=subject, expressions=[literal(value) for value in values])


def add_up(terms: list[exp.Expression]) -> exp.Expression:
    """From left to right, as the card adds."""
    if len(terms) > _LONGEST_SUM:
        starts = range(0, len(terms), _LONGEST_SUM)
        return add_up([exp.Paren(this=add_up(terms[k : k + _LONGEST_SUM])) for k in starts])
    return reduce(lambda total, term: exp.Add(this=total, expression=term), terms)

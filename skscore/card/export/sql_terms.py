"""A term's bins as a CASE, and sums of such."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import reduce

from sqlglot import exp

from skscore._core.frames.columns import PADDING, Floats
from skscore.binning.bins import Bins
from skscore.card.branches import EXACT_INTEGERS, Branch, unpadded_branches
from skscore.card.export.sql_dialects import Dialect, as_double, as_integer, is_in
from skscore.card.export.sql_formulas import SqlFormula
from skscore.card.term import Term

# SQLite and DuckDB refuse expressions 1,000 deep, and a + b + ... is as deep as it is long.
_LONGEST_SUM = 200
# CASE x WHEN ... is shorter than a test for each bin, but some engines trim x again at each WHEN.
_FEW_TEXTS = 10
# Above this, a short query matters more than a quick one that shows every category.
_MANY_CATEGORIES = 200


def number_case(dialect: Dialect, term: Term, by_slot: Floats) -> exp.Expression:
    """The number given for the slot that a row falls in; NULL for no score."""

    def worth(slot: int) -> exp.Expression:
        return exp.Null() if math.isnan(by_slot[slot]) else dialect.double(float(by_slot[slot]))

    case = slot_case(dialect, term, worth)
    # PostgreSQL reads every literal as NUMERIC, and would add them as such.
    return case if isinstance(case, exp.Case) and dialect.name != "postgres" else as_double(case)


def effect_by_points(
    dialect: Dialect, term: Term, by_slot: Floats, points: exp.Expression
) -> exp.Expression | None:
    """The term's effect, looked up by its points. None if rounding has made two of them equal."""
    effects: dict[float, float] = {}
    for own, effect in zip(by_slot.tolist(), term.effects, strict=True):
        if effect is not None and effects.setdefault(own, effect) != effect:
            return None
    ifs = [exp.If(this=dialect.double(a), true=dialect.double(b)) for a, b in effects.items()]
    return as_double(exp.Case(this=points, ifs=ifs))


def slot_case(
    dialect: Dialect, term: Term, worth: Callable[[int], exp.Expression]
) -> exp.Expression:
    """The worth of the slot that a row falls in."""
    bins = term.bins
    otherwise = worth(bins.slot_of_others)
    as_others = {slot for slot in range(bins.n_slots) if worth(slot) == otherwise}
    exact, trimmed = _needed_branches(term, as_others)
    tests = [exp.If(this=_test(dialect, bins, b), true=worth(b.slot)) for b in exact]
    if bins.slot_of_gaps != bins.slot_of_others:
        tests.insert(0, exp.If(this=_is_gap(dialect, bins), true=worth(bins.slot_of_gaps)))
    if dialect.name == "sqlite" and term.conditions():
        # Any column can hold text, which a cast would turn into 0.
        for column in term.inputs:
            if column.value_type != "text":
                kind = exp.Anonymous(this="TYPEOF", expressions=[dialect.column(column.name)])
                is_text = is_in(kind, dialect.text, ["text", "blob"])
                tests.insert(0, exp.If(this=is_text, true=exp.Null()))

    def unpadded() -> exp.Expression:
        return dialect.unpadded_text(dialect.column(bins.name))

    # Only the rows that match no category as they stand pay for the trimming.
    texts = {text: branch.slot for branch in trimmed for text in branch.operand}
    if len(texts) > _FEW_TEXTS:
        tests += [
            exp.If(this=_is_listed(dialect, unpadded(), b.operand), true=worth(b.slot))
            for b in trimmed
        ]
    elif texts:
        ifs = [exp.If(this=dialect.text(text), true=worth(slot)) for text, slot in texts.items()]
        otherwise = exp.Case(this=unpadded(), ifs=ifs, default=otherwise)
    return exp.Case(ifs=tests, default=otherwise) if tests else otherwise


def _is_listed(dialect: Dialect, text: exp.Expression, values: tuple[str, ...]) -> exp.Expression:
    if dialect.name != "tsql" or len(values) <= _MANY_CATEGORIES:
        return is_in(text, dialect.text, values)
    # SQL Server writes a list out as one comparison for each value, but not the rows of a table.
    rows = exp.values([(dialect.text(value),) for value in values], "listed", ["category"])
    return exp.In(this=text, query=exp.select("listed.category").from_(rows, copy=False).subquery())


def _needed_branches(term: Term, as_others: set[int]) -> tuple[list[Branch], list[Branch]]:
    """The tests of a value as it stands, and of its trimmed text.

    Thousands of categories are listed once and not twice, and not at all if their slot is in
    `as_others`, and so worth the same as an unseen one.
    """
    bins, exact, trimmed = term.bins, term.conditions(), unpadded_branches(term.bins)
    if bins.is_numeric or len(bins.slot_of_key) <= _MANY_CATEGORIES:
        return exact, trimmed
    if bins.value_type != "text":
        return [branch for branch in exact if branch.slot not in as_others], trimmed
    found = []
    for branch in exact:  # only the texts that trimming would send to another slot
        texts = tuple(
            text
            for text in branch.operand
            if bins.slot_of_unpadded.get(text.strip(PADDING), bins.slot_of_others) != branch.slot
        )
        found += [replace(branch, operand=texts)] if texts else []
    return found, [branch for branch in trimmed if branch.slot not in as_others]


def _number(dialect: Dialect, bins: Bins) -> exp.Expression:
    """The feature's value as a double."""
    if bins.formula is None:
        # Widening the column, not narrowing the cut, puts a REAL on the side NumPy puts it.
        return as_double(dialect.column(bins.name))
    return SqlFormula(dialect, bins.formula).value(bins.formula.tree)


def _is_gap(dialect: Dialect, bins: Bins) -> exp.Expression:
    value = dialect.column(bins.name) if bins.formula is None else _number(dialect, bins)
    is_null = exp.Is(this=value, expression=exp.Null())
    is_nan = dialect.is_nan(_number(dialect, bins))
    return (
        is_null
        if bins.value_type != "number" or is_nan is None
        else exp.Or(this=is_null, expression=is_nan)
    )


def _test(dialect: Dialect, bins: Bins, branch: Branch) -> exp.Expression:
    if branch.operator != "in":
        compare = exp.LT if branch.operator == "<" else exp.LTE
        return compare(this=_number(dialect, bins), expression=dialect.double(branch.operand))
    values = branch.operand
    if bins.formula is not None:
        return is_in(_number(dialect, bins), dialect.double, values)
    column = dialect.column(bins.name)
    if bins.value_type == "text":
        return is_in(dialect.exact_text(column), dialect.text, values)
    if bins.value_type == "bool":
        return is_in(as_integer(column), exp.Literal.number, [int(value) for value in values])
    long = {value for value in values if isinstance(value, int) and abs(value) >= EXACT_INTEGERS}
    short = [value for value in values if value not in long]
    tests = [is_in(column.copy(), exp.Literal.number, sorted(long))] if long else []
    tests += [is_in(as_double(column), dialect.double, short)] if short else []
    return tests[0] if len(tests) == 1 else exp.Or(this=tests[0], expression=tests[1])


def add_up(terms: list[exp.Expression]) -> exp.Expression:
    """From left to right, as the card adds."""
    if len(terms) > _LONGEST_SUM:
        starts = range(0, len(terms), _LONGEST_SUM)
        return add_up([exp.Paren(this=add_up(terms[k : k + _LONGEST_SUM])) for k in starts])
    return reduce(lambda total, term: exp.Add(this=total, expression=term), terms)

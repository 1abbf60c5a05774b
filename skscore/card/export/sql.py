"""A card as one query.

The points, score and PD are one SELECT that never refers to its own results, so no column of the
table can be mistaken for one of them. The grade and the reasons read that SELECT's results, so that
they need not repeat its bins. So do the score and the PD, for a feature with very many categories.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from sqlglot import ErrorLevel, exp

from skscore.card.export import sql_limits, sql_reasons
from skscore.card.export.source import Export
from skscore.card.export.sql_dialects import Dialect, as_double
from skscore.card.export.sql_terms import add_up, effect_by_points, number_case
from skscore.card.record import CardRecord, GradeBands

# EXP overflows soon after this, which some engines treat as an error.
_LARGEST_EXPONENT = 700.0
_MOST_TO_REPEAT = 1000
# Nobody reads a longer query, and indentation would be much of its size.
_LONGEST_TO_INDENT = 500_000


def to_sql(export: Export, table: str | Sequence[str], dialect_name: str, keep: Any) -> str:
    dialect = Dialect.named(dialect_name)
    kept = None if keep is None else _names("keep", [keep] if isinstance(keep, str) else keep)
    export = _with_allowed_names(dialect, export)
    card, score = export.card, f"{export.prefix}score"
    read_back = _read_back(dialect, export)
    points, totals = _points(dialect, export), _totals(dialect, export, read_back)
    results = points | totals
    # Many tables have a column called score already, so where all columns pass through, the grade
    # adds up the columns of points instead, except in the engines that limit a query's size.
    by_points = kept is None and not export.n_reasons and bool(card.terms)
    by_points &= dialect.name not in ("bigquery", "tsql")
    grade, graded = {}, list(points) if by_points else [score]
    if card.grades is not None:
        columns = [dialect.column(name) for name in graded]
        total = _sum_of_points(dialect, card, columns) if by_points else columns[0]
        grade[f"{export.prefix}grade"] = _grade(dialect, card.grade_bands, total)
    wordings = sql_reasons.wordings(dialect, export)
    names = [*results, *grade, *wordings, *sql_reasons.result_names(export)]
    _check_names(dialect, export, kept, names)
    sql_limits.check_results(dialect, len(card.columns if kept is None else kept), names)
    sql_limits.check_expressions(
        dialect, results | grade | wordings | sql_reasons.costs(dialect, export)
    )

    # The wordings come after the grade, but with `keep` only the first SELECT has their columns.
    early = {} if grade and kept is None else wordings
    if read_back:
        needed = None if kept is None else list(dict.fromkeys([*kept, *card.columns]))
        select = dialect.select(_table(dialect, table), needed, points)
    else:
        select = dialect.select(_table(dialect, table), kept, results | early)
    read_later = [f"{export.prefix}points_{name}" for name in read_back] + graded * len(grade)
    if kept is None and (read_later or export.n_reasons):
        guarded = names if export.n_reasons else list(dict.fromkeys(read_later))
        select = sql_reasons.refusing_namesakes(dialect, select, guarded)
    if read_back:
        passed_on = None if kept is None else [*kept, *points]
        select = dialect.select(exp.Subquery(this=select), passed_on, totals | early)
    if grade:
        passed_on = None if kept is None else [*kept, *results]
        late = {name: dialect.column(name) for name in wordings} if early else wordings
        select = dialect.select(exp.Subquery(this=select), passed_on, grade | late)
    if export.n_reasons:
        select = sql_reasons.with_reasons(dialect, export, select)
    # Some releases of sqlglot indent the lines inside a quoted name too.
    pretty = not any("\n" in name.this for name in select.find_all(exp.Identifier))
    query = _text(dialect, select, pretty=pretty)
    if pretty and len(query) > _LONGEST_TO_INDENT:
        query = _text(dialect, select, pretty=False)
    sql_limits.check_length(dialect, query)
    return query


def _text(dialect: Dialect, select: exp.Select, *, pretty: bool) -> str:
    return select.sql(
        dialect.name, pretty=pretty, max_text_width=100, unsupported_level=ErrorLevel.RAISE
    )


def _with_allowed_names(dialect: Dialect, export: Export) -> Export:
    """Results are named after the terms. Reasons have texts of their own, which do not change."""
    card, first = export.card, dict[str, str]()
    for name in card.names:
        if first.setdefault(allowed := dialect.result_name(name), name) != name:
            raise ValueError(
                f"{first[allowed]!r} and {name!r} are the same column name in {dialect.name}. "
                f"Rename one of the features and fit again."
            )
    terms = tuple(replace(term, name=dialect.result_name(term.name)) for term in card.terms)
    prefix = dialect.result_name(export.prefix)
    return replace(export, card=replace(card, terms=terms), prefix=prefix)


def _points(dialect: Dialect, export: Export) -> dict[str, exp.Expression]:
    card, prefix = export.card, export.prefix
    base = {f"{prefix}base_points": as_double(dialect.double(card.base))}
    return (base if card.has_base_row else {}) | {
        f"{prefix}points_{term.name}": number_case(dialect, term, points)
        for term, points in zip(card.terms, card.points, strict=True)
    }


def _totals(dialect: Dialect, export: Export, read_back: list[str]) -> dict[str, exp.Expression]:
    """The score and the PD. The terms in `read_back` have their points in a column already."""
    card, points, effects = export.card, [], []
    for term, by_slot in zip(card.terms, card.points, strict=True):
        effect = None
        if term.name in read_back:
            points.append(dialect.column(f"{export.prefix}points_{term.name}"))
            effect = effect_by_points(dialect, term, by_slot, points[-1].copy())
        else:
            points.append(number_case(dialect, term, by_slot))
        if card.has_pds:
            effects.append(effect or number_case(dialect, term, term.effect_array()))
    base = [dialect.double(card.base)] if card.has_base_row else []
    score = _sum_of_points(dialect, card, [*base, *points])
    totals = {f"{export.prefix}score": score if points else as_double(score)}
    if card.has_pds:
        totals[f"{export.prefix}pd"] = _probability_of_default(dialect, card, effects)
    return totals


def _sum_of_points(
    dialect: Dialect, card: CardRecord, points: list[exp.Expression]
) -> exp.Expression:
    score = add_up(points)
    return _round_half_away(dialect, score) if card.rounding == "score" else score


def _read_back(dialect: Dialect, export: Export) -> list[str]:
    """The terms with so many categories that an inner SELECT should list them, once for all."""
    card = export.card
    # That SELECT passes on the card's columns too, so none may have the name of its results.
    taken = {dialect.name_as_compared(name) for name in card.columns}
    own = [f"{export.prefix}points_{name}" for name in card.names]
    if taken & set(map(dialect.name_as_compared, [*own, f"{export.prefix}base_points"])):
        return []
    return [term.name for term in card.terms if len(term.bins.slot_of_key) > _MOST_TO_REPEAT]


def _names(parameter: str, given: Any) -> list[str]:
    names = list(given) if isinstance(given, Iterable) else [given]
    if not all(isinstance(name, str) for name in names):
        raise TypeError(f"{parameter}={given!r} must be a name or a list of names.")
    return names


def _table(dialect: Dialect, table: str | Sequence[str]) -> exp.Table:
    parts = table.split(".") if isinstance(table, str) else _names("table", table)
    if not 1 <= len(parts) <= 3 or not all(parts):
        raise ValueError(f"table={table!r} must be name, schema.name or catalog.schema.name.")
    names = dict(zip(("this", "db", "catalog"), map(dialect.identifier, parts[::-1]), strict=False))
    return exp.Table(**names)


def _check_names(
    dialect: Dialect, export: Export, kept: list[str] | None, results: list[str]
) -> None:
    for names in (export.card.columns, results):
        seen: dict[str, str] = {}
        for name in names:
            other = seen.get(dialect.name_as_compared(name))
            seen[dialect.name_as_compared(name)] = name
            if other is not None:
                raise ValueError(
                    f"{other!r} and {name!r} are the same column name in {dialect.name}. Rename "
                    f"one of the features and fit again."
                )
    taken = set(map(dialect.name_as_compared, results))
    for name in export.inputs if kept is None else kept:
        if dialect.name_as_compared(name) in taken:
            raise ValueError(
                f"The table's column {name!r} has the name of a result. Give the results a "
                f"prefix, such as 'card_', or leave the column out with `keep`."
            )


def _round_half_away(dialect: Dialect, total: exp.Expression) -> exp.Expression:
    """Count whole halves, which is exact. ROUND takes halves to even in some engines."""
    halves = exp.Floor(this=exp.Mul(this=exp.Abs(this=total.copy()), expression=dialect.double(2)))
    size = exp.Ceil(this=exp.Mul(this=halves, expression=dialect.double(0.5)))
    signed = exp.Mul(this=exp.Sign(this=total), expression=size)
    return exp.Add(this=signed, expression=dialect.double(0))  # never -0


def _grade(dialect: Dialect, bands: GradeBands, score: exp.Expression) -> exp.Expression:
    """The first grade whose worst score is reached; NULL for no score."""
    reaches = exp.GTE if bands.higher_is_safer else exp.LTE
    tests: list[exp.Expression] = [
        reaches(this=score.copy(), expression=dialect.double(worst)) for worst in bands.worst_scores
    ]
    tests.append(exp.Not(this=exp.Is(this=score.copy(), expression=exp.Null())))
    pairs = zip(tests, bands.names, strict=True)
    return exp.Case(ifs=[exp.If(this=test, true=dialect.shown_text(name)) for test, name in pairs])


def _probability_of_default(
    dialect: Dialect, card: CardRecord, terms: list[exp.Expression]
) -> exp.Expression:
    """From the effects of the terms, since rounded points do not tell the log-odds."""
    intercept = dialect.double(card.intercept)
    log_odds = add_up([intercept if terms else as_double(intercept), *terms])
    odds = exp.Exp(this=log_odds)
    whole = exp.Paren(this=exp.Add(this=dialect.double(1), expression=odds))
    default = dialect.quotient(dialect.double(1), whole)
    reach = abs(card.intercept) + sum(max(map(abs, p.effect_range())) for p in card.terms)
    if reach <= _LARGEST_EXPONENT:
        return default
    # LEAST and GREATEST would be shorter, but some engines let them swallow the NULL of no score.
    limits = [
        exp.If(
            this=beyond(this=log_odds.copy(), expression=dialect.double(limit)),
            true=dialect.double(pd),
        )
        for beyond, limit, pd in ((exp.GT, _LARGEST_EXPONENT, 0), (exp.LT, -_LARGEST_EXPONENT, 1))
    ]
    return exp.Case(ifs=limits, default=default)

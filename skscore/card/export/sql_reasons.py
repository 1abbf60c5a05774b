"""Reasons in SQL: a step for each rank, which takes the costliest reason that is not yet given.

The steps read the points that the card's SELECT has worked out, so they repeat no bins, and have no
working columns that `t.*` would pass on. But each step names every reason.

Two engines have limits that the steps would pass: BigQuery on the length of a query, and SQL Server
on an expression, into which it pastes every earlier step. There the reasons are written once, as
rows that the engine sorts.
"""

from functools import partial

from sqlglot import exp

from skscore.card.export.source import Export
from skscore.card.export.sql_dialects import TABLE_ALIAS, Dialect, as_double
from skscore.card.export.sql_terms import add_up, slot_case
from skscore.card.reasons import FeatureReasons, features_by_reason


def result_names(export: Export) -> list[str]:
    return [name for rank in range(1, export.n_reasons + 1) for name in _names(export, rank)]


def wordings(dialect: Dialect, export: Export) -> dict[str, exp.Expression]:
    """A result for each feature that is worded by bin, since its points do not tell its bin."""
    return {
        f"{export.prefix}wording_{term.name}": slot_case(dialect, term, partial(_text, dialect, f))
        for term, f in zip(export.card.terms, export.reasons, strict=True)
        if export.n_reasons and _is_worded_by_bin(f)
    }


def costs(dialect: Dialect, export: Export) -> dict[str, exp.Expression]:
    """What each reason costs, under a description of it."""
    by_reason = features_by_reason(export.reasons) if export.n_reasons else {}
    return {
        f"the cost of {text}": _cost(dialect, export, text, members)
        for text, members in by_reason.items()
    }


def refusing_namesakes(dialect: Dialect, select: exp.Select, names: list[str]) -> exp.Select:
    """Make it an error for the table to have a column with the name of a result.

    Other engines call such a name ambiguous when a step reads it. These two would silently read
    the table's column, unless it meets its namesake in a join.
    """
    if dialect.name not in ("duckdb", "sqlite"):
        return select
    zeros = [exp.alias_(exp.Literal.number(0), dialect.identifier(name)) for name in names]
    row = exp.Select(expressions=zeros).subquery("names_of_results", copy=False)
    columns = [exp.Column(this=dialect.identifier(name)) for name in names]
    all_zero = exp.EQ(this=add_up(list(columns)), expression=exp.Literal.number(0))
    return select.join(row, join_type="cross", copy=False).where(all_zero, copy=False)


def with_reasons(dialect: Dialect, export: Export, scored: exp.Select) -> exp.Select:
    table = next(scored.find_all(exp.Table)).name.lower()
    stem = "skscore_stage" if table.startswith("skscore_step") else "skscore_step"
    n_possible = len(features_by_reason(export.reasons))
    if dialect.name in ("tsql", "bigquery") and n_possible:
        return _sorted_as_rows(dialect, export, f"{stem}_0").with_(f"{stem}_0", scored, copy=False)
    steps = [
        _ranked(dialect, export, rank) for rank in range(1, min(export.n_reasons, n_possible) + 1)
    ] or [{}]
    for rank in range(n_possible + 1, export.n_reasons + 1):
        reason, lost = _names(export, rank)
        steps[-1] |= {reason: _no_text(dialect), lost: as_double(exp.Null())}
    selects = [scored]
    for k, results in enumerate(steps):
        selects.append(dialect.select(exp.table_(f"{stem}_{k}"), None, results))
    query = selects.pop()
    for k, select in enumerate(selects):
        query = query.with_(f"{stem}_{k}", dialect.worked_out_once(select), copy=False)
    return query


def _sorted_as_rows(dialect: Dialect, export: Export, scored: str) -> exp.Select:
    """Each reason's cost is written once, and each rank takes one of the sorted rows."""
    rows = [
        (exp.Literal.number(place), dialect.shown_text(text), _cost(dialect, export, text, members))
        for place, (text, members) in enumerate(features_by_reason(export.reasons).items())
    ]
    listed = exp.Values(
        expressions=[exp.Tuple(expressions=list(row)) for row in rows],
        alias=exp.TableAlias(
            this=exp.to_identifier("costs"),
            columns=[exp.to_identifier(name) for name in ("place", "reason", "lost")],
        ),
    )
    no_score = exp.Is(this=dialect.column(f"{export.prefix}score"), expression=exp.Null())
    turn = "ROW_NUMBER() OVER (ORDER BY costs.lost DESC, costs.place) AS turn"
    ranked = (
        exp.select("costs.reason", "costs.lost", turn, dialect=dialect.name)
        .from_(listed, copy=False)
        .where("costs.lost > 0", exp.Not(this=no_score), copy=False)
    )
    by_rank = [
        exp.alias_(
            exp.maybe_parse(f"MAX(CASE WHEN ranked.turn = {rank} THEN ranked.{column} END)"),
            dialect.identifier(name),
        )
        for rank in range(1, export.n_reasons + 1)
        for column, name in zip(("reason", "lost"), _names(export, rank), strict=True)
    ]
    # Without a GROUP BY there is one row, even for an applicant who has no reasons.
    one_row = exp.Select(expressions=by_rank).from_(ranked.subquery("ranked"), copy=False)
    query = exp.select(f"{TABLE_ALIAS}.*").from_(exp.table_(scored, alias=TABLE_ALIAS))
    if dialect.name == "bigquery":
        one_row.set("kind", "STRUCT")
        return query.select(exp.Dot(this=exp.Subquery(this=one_row), expression=exp.Star()))
    applied = exp.Lateral(
        this=exp.Subquery(this=one_row),
        alias=exp.TableAlias(this=exp.to_identifier("reasons")),
        cross_apply=True,
    )
    return query.select("reasons.*").join(exp.Join(this=applied), copy=False)


def _names(export: Export, rank: int) -> tuple[str, str]:
    return f"{export.prefix}reason_{rank}", f"{export.prefix}points_lost_{rank}"


def _ranked(dialect: Dialect, export: Export, rank: int) -> dict[str, exp.Expression]:
    left = {
        text: _unless_given(dialect, export, rank, text, _cost(dialect, export, text, members))
        for text, members in features_by_reason(export.reasons).items()
    }
    most = dialect.greatest([dialect.double(0), *(cost.copy() for cost in left.values())])
    no_score = exp.Is(this=dialect.column(f"{export.prefix}score"), expression=exp.Null())
    most = exp.Case(ifs=[exp.If(this=no_score, true=dialect.double(0))], default=most)
    costs = [dialect.double(0), *left.values()]
    texts = [exp.Null(), *map(dialect.shown_text, left)]
    reason, lost = _names(export, rank)
    return {
        reason: dialect.first_equal(most.copy(), costs, texts),
        lost: exp.Nullif(this=most, expression=dialect.double(0)),
    }


def _cost(dialect: Dialect, export: Export, text: str, members: list[int]) -> exp.Expression:
    losses: list[exp.Expression] = []
    for position in members:
        name, feature = export.card.names[position], export.reasons[position]
        ends = [dialect.double(feature.baseline), dialect.column(f"{export.prefix}points_{name}")]
        more, less = ends if export.card.slope > 0 else ends[::-1]
        loss: exp.Expression = exp.Paren(this=exp.Sub(this=more, expression=less))
        if _is_worded_by_bin(feature):
            gives_it = _holds(dialect, f"{export.prefix}wording_{name}", text)
            loss = exp.Case(ifs=[exp.If(this=gives_it, true=loss)], default=dialect.double(0))
        losses.append(loss)
    return add_up(losses)


def _unless_given(
    dialect: Dialect, export: Export, rank: int, text: str, cost: exp.Expression
) -> exp.Expression:
    given = [dialect.exact_text(dialect.column(_names(export, k)[0])) for k in range(1, rank)]
    if not given:
        return cost
    is_given = exp.In(this=dialect.text(text), expressions=given)
    return exp.Case(ifs=[exp.If(this=is_given, true=dialect.double(0))], default=cost)


def _no_text(dialect: Dialect) -> exp.Expression:
    """A NULL that is typed as text in every engine."""
    return exp.Nullif(this=dialect.shown_text("-"), expression=dialect.shown_text("-"))


def _holds(dialect: Dialect, column: str, text: str) -> exp.Expression:
    return exp.EQ(this=dialect.exact_text(dialect.column(column)), expression=dialect.text(text))


def _text(dialect: Dialect, feature: FeatureReasons, slot: int) -> exp.Expression:
    return dialect.shown_text(feature.texts[slot])


def _is_worded_by_bin(feature: FeatureReasons) -> bool:
    return len(set(feature.texts)) > 1

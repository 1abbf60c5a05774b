"""skscore export."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from skscore._core.parameters import check_number, column_name
from skscore._core.saving import atomic_path
from skscore.card import Scorecard
from skscore.card.reasons import MOST_REASONS
from skscore.cli.files import check_outputs
from skscore.cli.options import CardFile
from skscore.cli.terminal import say
from skscore.io.writing import write_chunks

Format = StrEnum("Format", ["sql", "pmml", "python", "table"])
Against = StrEnum("Against", ["best", "average"])


def export(
    card: CardFile,
    *,
    to: Annotated[Format, typer.Option(help="table is the points, as .csv, .xlsx or .parquet.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="By default, standard output.")
    ] = None,
    table: Annotated[str, typer.Option(help="The SQL table to score.")] = "applicants",
    dialect: Annotated[
        str,
        typer.Option(
            help="duckdb, sqlite, postgresql, mysql, mariadb, spark, databricks, bigquery, "
            "snowflake or sqlserver."
        ),
    ] = "duckdb",
    prefix: Annotated[str, typer.Option(help="For the names of the results.")] = "",
    keep: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="For SQL to pass through. Repeat, or use commas."),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="FEATURE=COLUMN", help="Where to read a feature. Repeat for more."),
    ] = None,
    upper_case: Annotated[
        bool, typer.Option("--upper-case", help="Read the other features in upper case.")
    ] = False,
    reasons: Annotated[
        int | None, typer.Option(help="How many to give. By default 4, but none in SQL.")
    ] = None,
    against: Annotated[
        Against | None, typer.Option(help="What points are lost against. By default, best.")
    ] = None,
    wording: Annotated[
        Path | None, typer.Option(metavar="FILE", help="JSON: each feature's text as a reason.")
    ] = None,
) -> None:
    """Write a saved card as SQL, PMML, a Python file or a points table."""
    check_outputs([out], [card, wording])
    model = Scorecard.load(card)
    if keep and to is not Format.sql:
        raise ValueError("--keep is only for --to sql.")
    if to is Format.table:
        if column or upper_case or reasons or against or wording:
            raise ValueError("--to table writes the points, and takes no columns or reasons.")
        if out is None:
            raise ValueError("--to table needs --out, such as --out points.csv.")
        write_chunks(out, [model.table(unknown=True)])
        say(f"Wrote {out}.")
        return

    if reasons is None:
        reasons = 0 if to is Format.sql else 4
    check_number("--reasons", reasons, 0, MOST_REASONS, integer=True)
    if (against or wording) and not reasons:
        raise ValueError("--against and --wording need reasons, such as --reasons 4.")
    renamed = _renamed(model, column or [])
    options: dict[str, Any] = {
        "prefix": prefix,
        "columns": lambda name: renamed.get(name, name.upper() if upper_case else name),
        "against": str(against or Against.best),
        "wording": None if wording is None else _read_wording(wording),
    }
    if to is Format.sql:
        kept = [name.strip() for names in keep for name in names.split(",")] if keep else None
        text = model.to_sql(table, dialect, keep=kept, reasons=reasons, **options) + "\n"
    elif to is Format.pmml:
        text = model.to_pmml(n_reasons=reasons, **options)
    else:
        text = model.to_python(reasons=reasons, **options)
    if out is None:
        typer.echo(text.encode(), nl=False)
        return
    with atomic_path(out) as temporary:
        temporary.write_bytes(text.encode())
    say(f"Wrote {out}.")


def _renamed(card: Scorecard, pairs: list[str]) -> dict[str, str]:
    known, renamed = card.__skscore_inputs__().names, {}
    for pair in pairs:
        feature, _, name = pair.rpartition("=")
        if not (feature and name):
            raise ValueError(f"--column {pair!r} must be FEATURE=COLUMN, such as age=AGE_YEARS.")
        renamed[column_name("--column", feature, known)] = name
    return renamed


def _read_wording(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except ValueError as error:
        raise ValueError(
            f'--wording {str(path)!r} must be JSON, such as {{"age": "Short history"}}: {error}.'
        ) from error

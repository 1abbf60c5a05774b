"""skscore export."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from skscore._inputs.atomic import atomic_path
from skscore.card import Scorecard
from skscore.cli.files import check_outputs
from skscore.cli.options import CardFile
from skscore.cli.terminal import say
from skscore.io.writing import write_chunks

Format = StrEnum("Format", ["sql", "pmml", "table"])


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
        typer.Option(help="duckdb, sqlite, postgresql, spark, bigquery, snowflake or sqlserver."),
    ] = "duckdb",
    prefix: Annotated[str, typer.Option(help="For the names of the results.")] = "",
) -> None:
    """Write a saved card as SQL, PMML or a points table."""
    check_outputs([out], [card])
    model = Scorecard.load(card)
    if to is Format.table:
        if out is None:
            raise ValueError("--to table needs --out, such as --out points.csv.")
        write_chunks(out, [model.table(unknown=True)])
    else:
        sql = to is Format.sql
        text = (
            model.to_sql(table, dialect, prefix=prefix) + "\n"
            if sql
            else model.to_pmml(prefix=prefix)
        )
        data = text.encode()
        if out is None:
            typer.echo(data, nl=False)
            return
        with atomic_path(out) as temporary:
            temporary.write_bytes(data)
    say(f"Wrote {out}.")

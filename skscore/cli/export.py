"""skscore export."""

import json
from pathlib import Path
from typing import Any

import typer

from skscore._core.parameters import check_number, column_name
from skscore._core.saving import atomic_path
from skscore.card import Scorecard
from skscore.card.reasons import MOST_REASONS
from skscore.card.tables import table_to_import
from skscore.cli.files import check_outputs
from skscore.cli.flags import Against, ExportFlags, Format
from skscore.cli.terminal import say
from skscore.io.writing import write_chunks


def run(flags: ExportFlags) -> None:
    check_outputs([flags.out], [flags.card, flags.wording])
    model = Scorecard.load(flags.card)
    if flags.keep and flags.to is not Format.sql:
        raise ValueError("--keep is only for --to sql.")
    if flags.to is Format.table:
        if flags.column or flags.upper_case or flags.reasons or flags.against or flags.wording:
            raise ValueError("--to table writes the points, and takes no columns or reasons.")
        if flags.out is None:
            raise ValueError("--to table needs --out, such as --out points.csv.")
        write_chunks(flags.out, [table_to_import(model.__skscore_record__())])
        say(f"Wrote {flags.out}.")
        return

    reasons = flags.reasons
    if reasons is None:
        reasons = 0 if flags.to is Format.sql else 4
    check_number("--reasons", reasons, 0, MOST_REASONS, integer=True)
    if (flags.against or flags.wording) and not reasons:
        raise ValueError("--against and --wording need reasons, such as --reasons 4.")
    renamed = _renamed(model, flags.column or [])
    options: dict[str, Any] = {
        "prefix": flags.prefix,
        "columns": lambda name: renamed.get(name, name.upper() if flags.upper_case else name),
        "against": str(flags.against or Against.best),
        "wording": None if flags.wording is None else _read_wording(flags.wording),
    }
    if flags.to is Format.sql:
        kept = [name.strip() for names in flags.keep or () for name in names.split(",")] or None
        text = model.to_sql(flags.table, flags.dialect, keep=kept, reasons=reasons, **options)
        text += "\n"
    elif flags.to is Format.pmml:
        text = model.to_pmml(n_reasons=reasons, **options)
    else:
        text = model.to_python(reasons=reasons, **options)
    if flags.out is None:
        typer.echo(text.encode(), nl=False)
        return
    with atomic_path(flags.out) as temporary:
        temporary.write_bytes(text.encode())
    say(f"Wrote {flags.out}.")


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

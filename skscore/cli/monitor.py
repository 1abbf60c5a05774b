"""skscore monitor."""

import sys
from contextlib import ExitStack
from dataclasses import replace
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
import typer

import skscore
from skscore._core.findings import note, reporting
from skscore._core.frames.partitions import is_dask
from skscore._core.messages import listing
from skscore._core.saving import atomic_path
from skscore._core.statuses import binary_target, count_statuses, matching_labels
from skscore.card import Scorecard
from skscore.cli import files, folders
from skscore.cli.options import Bad, CardFile, Good, Report, Scheduler, Weight, Weights, reads_files
from skscore.cli.outcomes import split_labels
from skscore.cli.terminal import print_table, say
from skscore.evaluation.monitoring.judging import STATUSES
from skscore.io.options import Options
from skscore.io.spelling import match_columns

# Statuses 1 and 2 mean a mistake in the data and in the command.
FLAGGED = 3

Level = StrEnum("Level", ["watch", "alert"])
Every = StrEnum("Every", ["day", "week", "month", "quarter", "year"])

_SHOWN = {
    "count": ("Rows", ",.0f"),
    "mean_score": ("Score", ".2f"),
    "mean_pd": ("PD", ".2%"),
    "psi": ("PSI", ".3f"),
    "default_rate": ("Defaults", ".2%"),
    "accuracy_ratio": ("AR", ".3f"),
}


@reads_files
def monitor(
    card: CardFile,
    file: Annotated[Path, typer.Argument(help="The rows to watch, or a folder of Parquet files.")],
    *,
    by: Annotated[str, typer.Option(metavar="COLUMN", help="Each row's period, or its date.")],
    every: Annotated[Every, typer.Option(help="The period, if --by holds dates.")] = Every.month,
    target: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The outcome; empty where not yet known.")
    ] = None,
    bad: Bad = None,
    good: Good = None,
    weight: Weight = None,
    weight_type: Annotated[Weights | None, typer.Option(help="By default the card's.")] = None,
    limits: Annotated[str, typer.Option(help="The PSI for watch, and for alert.")] = "0.10,0.25",
    report: Report = None,
    json: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write JSON here; - for standard output.")
    ] = None,
    fail_on: Annotated[
        Level | None, typer.Option(help=f"Exit with status {FLAGGED} if a period is this or worse.")
    ] = None,
    last: Annotated[
        int | None, typer.Option(min=1, help="For --fail-on, look at only so many latest periods.")
    ] = None,
    scheduler: Scheduler = None,
    reading: Options,
) -> None:
    """Hold each period's rows against a saved card's training."""
    to_terminal = json == Path("-")
    files.check_outputs([report, None if to_terminal else json], [card, file])
    if (last and not fail_on) or ((bad or good) and not target):
        raise ValueError("--last needs --fail-on." if last else "--bad and --good need --target.")
    model, needed = Scorecard.load(card), [name for name in (by, target, weight) if name]
    with ExitStack() as stack, reporting() as found:
        if folders.check_scheduler(scheduler, file):
            types, _ = files.card_types(model)
            frame = stack.enter_context(folders.parquet_folder(file, scheduler, reading, types))
            names = match_columns(dict.fromkeys([*model.features, *needed]), list(frame.columns))
            frame = frame[list(names.values())].rename(columns={v: k for k, v in names.items()})
        else:
            frame = files.read_for_card(file, model, needed, reading, others=False)
        result = skscore.monitor(
            model,
            frame,
            _outcomes(model, frame[target], bad, good) if target else None,
            by=by,
            limits=_read_limits(limits),
            every=every.value,
            sample_weight=weight,
            weight_type=weight_type and weight_type.value,
        )
    # The page and the JSON also tell of what came up in reading the file.
    result = replace(result, findings=found)
    if to_terminal:
        sys.stdout.write(result.to_json())
    else:
        _print(result, file.name)
        if json:
            with atomic_path(json) as temporary:
                temporary.write_text(result.to_json(), encoding="utf-8")
    if report:
        result.write_html(report, title=f"Scorecard monitor: {file.name}")
        say(f"Wrote the report to {report}.", stderr=to_terminal)
    statuses = result.table["status"].iloc[-last if last else 0 :]
    if fail_on and statuses.isin(STATUSES[STATUSES.index(fail_on.value) :]).any():
        raise SystemExit(FLAGGED)


def _read_limits(text: str) -> Any:
    try:
        return tuple(float(number) for number in text.split(","))
    except ValueError:
        raise ValueError(f"--limits {text!r} must be two numbers, such as 0.10,0.25.") from None


def _outcomes(card: Scorecard, statuses: Any, bad: list[str] | None, good: list[str] | None) -> Any:
    """The statuses as the card's labels, with a gap for any that is neither good nor bad."""
    held = [label for label in count_statuses(statuses) if label is not None]
    good_label = next(label for label in card.classes_.tolist() if label != card.bad_label_)
    bads, goods = (matching_labels(label, held) for label in (card.bad_label_, good_label))
    if held and (bad or good):
        found = binary_target(
            statuses, bad=split_labels(bad, held) or bads, good=split_labels(good, held)
        )
        bads, goods = found.bad, found.good
    others = [label for label in held if label not in (*bads, *goods)]
    if others and not (bad or good):
        raise ValueError(
            f"The target holds {listing(others)}, but the card's labels are "
            f"{listing(card.classes_.tolist())}. Name the defaults with --bad, and the goods with "
            f"--good; other rows then count as not yet known."
        )
    if others:
        note("undecided", f"Rows whose target is {listing(others)} count as not yet known.")
    recode = partial(_recoded, bads, goods, [None, good_label, card.bad_label_])
    return (
        statuses.map_partitions(recode, meta=("y", object))
        if is_dask(statuses)
        else recode(statuses)
    )


def _recoded(bads: list[Any], goods: list[Any], labels: list[Any], statuses: pd.Series) -> Any:
    sides = statuses.isin(goods).to_numpy(int) + 2 * statuses.isin(bads).to_numpy(int)
    return pd.Series(np.array(labels, dtype=object)[sides], statuses.index, object, "y")


def _print(result: skscore.MonitorResult, name: str) -> None:
    shown = {column: form for column, form in _SHOWN.items() if column in result.table}
    rows = [
        (
            period,
            row["status"],
            *("" if pd.isna(row[c]) else format(row[c], form) for c, (_, form) in shown.items()),
        )
        for period, row in result.table.iterrows()
    ]
    headers = ("Period", "Status", *(header for header, _ in shown.values()))
    print_table(f"{name}: {result.status}", headers, rows, 2)
    for alert in result.alerts.itertuples():
        style = "red" if alert.status == "alert" else "yellow"
        say(f"{alert.period}, {alert.status}: {alert.text}", style=style)

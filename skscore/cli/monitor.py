"""skscore monitor."""

import sys
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import skscore
from skscore._core.findings import note, reporting
from skscore._core.frames.partitions import is_dask
from skscore._core.messages import listing
from skscore._core.statistics.psi import read_limits
from skscore._core.statuses import binary_target, count_statuses, matching_labels
from skscore.card import Scorecard
from skscore.cli import files, folders
from skscore.cli.flags import FLAGGED_STATUS, MonitorFlags
from skscore.cli.outcomes import split_labels
from skscore.cli.terminal import print_table, say, stage
from skscore.evaluation.monitoring.alerts import STATUSES
from skscore.io.reading import open_source
from skscore.io.spelling import match_columns

_SHOWN = {
    "count": ("Rows", ",.0f"),
    "mean_score": ("Score", ".2f"),
    "mean_pd": ("PD", ".2%"),
    "psi": ("PSI", ".3f"),
    "default_rate": ("Defaults", ".2%"),
    "accuracy_ratio": ("Gini", ".3f"),
}


def run(flags: MonitorFlags) -> None:
    is_piped = flags.json == Path("-")
    json_file = None if is_piped else flags.json
    files.check_outputs([flags.report, json_file], [flags.card, flags.file])
    if flags.last and not flags.fail_on:
        raise ValueError("--last needs --fail-on.")
    if (flags.bad or flags.good) and not flags.target:
        raise ValueError("--bad and --good need --target.")
    limits, card = _read_limits(flags.limits), Scorecard.load(flags.card)
    with ExitStack() as cluster, reporting() as found:
        frame = _read(flags, card, cluster)
        with stage("Comparing the periods"):
            result = skscore.monitor(
                card,
                frame,
                _outcomes(card, frame[flags.target], flags.bad, flags.good)
                if flags.target
                else None,
                by=flags.by,
                limits=limits,
                every=flags.every.value,
                sample_weight=flags.weight,
                weight_type=flags.weight_type and flags.weight_type.value,
            )
    # The page and the JSON also tell of what came up in reading the file.
    result = replace(result, findings=found)
    with files.all_or_none(flags.report, json_file) as temporary:
        if json_file:
            temporary[json_file].write_text(result.to_json(), encoding="utf-8")
        if flags.report:
            with stage("Writing the report"):
                title = f"Scorecard monitor: {flags.file.name}"
                result.write_html(temporary[flags.report], title=title)
        if is_piped:
            sys.stdout.write(result.to_json())
        else:
            _print(result, flags.file.name)
    if flags.report:
        say(f"Wrote the report to {flags.report}.", stderr=is_piped)
    statuses = result.table["status"]
    if flags.last:
        statuses = statuses.tail(flags.last)
    if flags.fail_on and statuses.isin(STATUSES[STATUSES.index(flags.fail_on.value) :]).any():
        raise SystemExit(FLAGGED_STATUS)


def _read(flags: MonitorFlags, card: Scorecard, cluster: ExitStack) -> Any:
    """The card's columns and those that the flags name, under those spellings."""
    needed = [name for name in (flags.by, flags.target, flags.weight) if name]
    reading, wanted = files.reading_options(flags), list(dict.fromkeys([*card.features, *needed]))
    if not folders.check_scheduler(flags.scheduler, flags.file):
        return files.read_for_card(open_source(flags.file, reading, wanted), card, needed, reading)
    frame = folders.read_folder(flags.file, reading, files.card_types(card)[0])
    names = match_columns(wanted, list(frame.columns))
    cluster.enter_context(folders.connected(flags.scheduler, frame))
    return frame[list(names.values())].rename(columns={own: name for name, own in names.items()})


def _read_limits(text: str) -> Any:
    try:
        limits = tuple(float(number) for number in text.split(","))
    except ValueError:
        raise ValueError(f"--limits {text!r} must be two numbers, such as 0.10,0.25.") from None
    return read_limits(limits)


def _outcomes(card: Scorecard, statuses: Any, bad: list[str] | None, good: list[str] | None) -> Any:
    """The statuses as the card's labels, and missing where they are neither good nor bad."""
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
    say(result.basis)
    for alert in result.grouped_alerts.itertuples():
        style = "red" if alert.status == "alert" else "yellow"
        say(f"{alert.status.capitalize()} in {alert.text}", style=style)

"""What the commands print: tables, stages, warnings, and errors of one line."""

import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import pandas as pd
import typer
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from skscore._core.display import ks_score_text
from skscore._core.finding_kinds import FAILURE, NOTE
from skscore._core.findings import Finding, listening
from skscore._core.messages import naming_flags
from skscore.cli.flags import FLAG_OF_PARAMETER

_MOST_NAMES = 40
_MOST_FINDINGS = 5
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_console_of_bar: ContextVar[Console | None] = ContextVar("console_of_bar", default=None)


def _plain(text: Any, style: str = "") -> Text:
    """Users' text is neither markup nor a control code."""
    return Text(_CONTROL.sub(lambda found: repr(found[0])[1:-1], str(text)), style)


def say(message: str, *, style: str = "", stderr: bool = False) -> None:
    # Only the console of a running bar can print above it.
    console = (stderr and _console_of_bar.get()) or Console(stderr=stderr)
    console.print(_plain(message, style), soft_wrap=True)


@contextmanager
def plain_messages() -> Iterator[None]:
    """Print each distinct warning once, and end a mistake with one line and exit status 1."""
    said: set[Finding] = set()

    def show(finding: Finding) -> None:
        if finding not in said:
            said.add(finding)
            say(f"Warning: {finding}", style="yellow", stderr=True)

    with listening(show), naming_flags(FLAG_OF_PARAMETER):
        try:
            yield
        except (ValueError, TypeError, OSError, ImportError, RuntimeError) as error:
            say(f"Error: {' '.join(str(error).splitlines())}", style="red", stderr=True)
            raise typer.Exit(1) from None


@contextmanager
def stage(description: str) -> Iterator[Callable[[float], None]]:
    """On a terminal, show a bar while the block runs, and then the time that it took.

    Yields a function that takes the share done. Until that is called, the bar only pulses.
    """
    console = Console(stderr=True)
    if not console.is_terminal:
        yield lambda share: None
        return
    start, token = time.perf_counter(), _console_of_bar.set(console)
    label = TextColumn("{task.description}", markup=False)
    columns = (label, BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    try:
        # Standard output may be a file or a pipe, so it must not be sent to the bar's console.
        with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(_plain(description).plain, total=None)
            # A full bar would stop its clock, though the stage may have more to do.
            yield lambda share: bar.update(task, total=1, completed=min(share, 0.99))
    finally:
        _console_of_bar.reset(token)
    say(f"{description}: {time.perf_counter() - start:.1f} s", style="dim", stderr=True)


def print_table(title: str, headers: Sequence[str], rows: Any, n_text: int = 1) -> None:
    table = Table(
        title=_plain(title, "bold"), title_justify="left", box=box.SIMPLE_HEAD, min_width=len(title)
    )
    for k, header in enumerate(headers):
        table.add_column(header, justify="left" if k < n_text else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(_plain, row))
    Console().print(table)


def print_card(card: Any) -> None:
    table = card.table(details=True)
    digits = card.__skscore_record__().decimals
    features = table["feature"].mask(table["feature"].duplicated(), "")
    rows = zip(features, table["label"], [f"{p:.{digits}f}" for p in table["points"]], strict=True)
    lowest, highest = card.score_range
    print_table(
        f"Scorecard: scores from {lowest:.5g} to {highest:.5g}",
        ("Feature", "Bin", "Points"),
        rows,
        2,
    )
    for name, formula in card.derived.items():
        say(f"{name} = {formula}")


def print_left_out(candidates: pd.DataFrame) -> None:
    """The columns that are not on the card, by reason, the strongest first."""
    left_out = candidates[~candidates["used"]].sort_values("iv", ascending=False, kind="stable")
    rows = []
    for reason, names in left_out.groupby("reason", sort=False).groups.items():
        rest = f" and {len(names) - _MOST_NAMES:,} more" if len(names) > _MOST_NAMES else ""
        rows.append((reason, ", ".join(names[:_MOST_NAMES]) + rest))
    if rows:
        title = f"Left out: {len(left_out):,} of {len(candidates):,} columns"
        print_table(title, ("Why", "Columns"), rows, 2)


def print_findings(findings: pd.DataFrame) -> None:
    """The first of a report's findings, which come worst first. Notes are only counted."""
    alarms = findings[findings["verdict"] != NOTE]
    worst = alarms.head(_MOST_FINDINGS)
    if alarms.empty:
        say("The report has no failure and no warning.")
    for verdict, text in zip(worst["verdict"], worst["finding"], strict=True):
        say(f"{verdict.capitalize()}: {text}", style="red" if verdict == FAILURE else "yellow")
    rest = findings["verdict"][len(worst) :].value_counts(sort=False)
    if len(rest):
        say(f"Also in the report: {', '.join(f'{n} {kind}(s)' for kind, n in rest.items())}.")


def print_figures(title: str, result: Any) -> None:
    """Of what `validate` returns."""
    stats = result.stats
    rows = [
        (
            label,
            f"{stats[name]:.3f}",
            f"{stats[f'{name}_lower']:.3f} to {stats[f'{name}_upper']:.3f}",
        )
        for label, name in (("Accuracy ratio", "accuracy_ratio"), ("AUROC", "auroc"))
    ]
    rows.append(("KS", f"{stats['ks']:.3f}", ""))
    rows.append(("Score at KS", ks_score_text(stats["ks_score"], result.table["score"]), ""))
    size = f"{stats['count']:,.0f} rows, {stats['defaults']:,.0f} bad"
    if "rows" in stats:
        size = f"{stats['rows']:,.0f} rows, weighted {size.replace(' rows', '')}"
    print_table(f"{title}: {size}", ("Measure", "Value", "95% interval"), rows)
